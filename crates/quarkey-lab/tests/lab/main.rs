//! The library, as its users call it. One program builds much faster than several.

mod analysis;
mod capture;
mod forgery;
mod keys;
mod paired;
mod real_captures;
mod vectors;
