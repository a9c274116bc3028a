//! Statistical models of PUF cells.
