//! What a set of captures says about a PUF.
