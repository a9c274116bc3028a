//! Keys from physical unclonable functions: the part that runs on a device.
#![no_std]
