//! Bounds on what helper data tells of the key.
