//! Reading readouts as people save them.
