//! `quarkey capture` against servers on loopback and a pseudo-terminal, which the tests start.
#![cfg(unix)]

mod bench;
mod gdb;
#[cfg(target_os = "linux")]
mod serial;
mod server;
mod sessions;
mod stub;
