//! Storage for quarkey's boot call: [`Nor`] over any flash of `embedded-storage`, and with the feature
//! `littlefs` files of `littlefs2`. The feature `faulty` adds a flash on which to test your own.
//!
//! ```
//! use quarkey_core::boot::Storage;
//! use quarkey_storage::{FaultyFlash, Nor};
//!
//! // A product has its HAL's flash here, and two pages that nothing else uses.
//! let mut pages = Nor::new(FaultyFlash::<8>::new(4, 1), [4096, 6144]).unwrap();
//! pages.write(1, b"a record")?;
//! let mut found = [0; 6];
//! pages.read(1, 2, &mut found)?;
//! assert_eq!(&found, b"record");
//! # Ok::<(), quarkey_core::Error>(())
//! ```
#![no_std]

#[cfg(feature = "faulty")]
extern crate alloc;

#[cfg(feature = "faulty")]
mod faulty;
#[cfg(feature = "littlefs")]
mod littlefs;
mod nor;

#[cfg(feature = "faulty")]
pub use faulty::{FaultyFlash, FlashError};
#[cfg(feature = "littlefs")]
pub use littlefs::LittleFs;
pub use nor::Nor;
