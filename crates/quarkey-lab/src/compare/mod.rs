//! Rival schemes, held to the same goal as ours.
