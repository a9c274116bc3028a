//! A device's whole life in one call, in Rust: it enrols, confirms, reconstructs and repairs.
#![no_std]
#![no_main]

#[path = "../board.rs"]
mod board;

use core::mem::MaybeUninit;

use quarkey_core::boot::{self, MAY_ENROLL, Setup, Storage};
use quarkey_core::{Defect, Error, paired};
use zeroize::{Zeroize, Zeroizing};

// From `quarkey export --format rust`.
include!(env!("PUF_PROFILE_RS"));

/// Reserves the cells. sections.ld keeps start-up code away from them.
#[unsafe(link_section = ".puf")]
#[used]
static mut RESERVED: MaybeUninit<[u8; PUF_SECRET_BYTES]> = MaybeUninit::uninit();

unsafe extern "C" {
    /// The same bytes under the linker's name, so that their contents are not the compiler's business.
    static mut puf_start: [u8; PUF_SECRET_BYTES];
    safe static stored_helper: Stored;
}

/// A product has two flash pages here, and a test pin or a fuse that says it is at the factory.
#[repr(C)]
struct Stored {
    pages: [[u8; PUF_RECORD_BYTES]; 2],
    at_factory: u8,
}

/// The emulated boards cannot write their flash. So a copy in RAM stands in for each page that is
/// written, and goes to the console, from where it is loaded at the next boot. A product takes
/// `quarkey_storage::Nor` instead.
struct StandIn {
    pages: [[u8; PUF_RECORD_BYTES]; 2],
    is_written: [bool; 4],
}

static mut STAND_IN: StandIn = StandIn { pages: [[0; _]; _], is_written: [false; _] };
static mut WORK: [u8; PUF_START_WORK_BYTES] = [0; _];

impl Storage for StandIn {
    fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        let page =
            if self.is_written[copy] { &self.pages[copy] } else { &stored_helper.pages[copy] };
        out.copy_from_slice(&page[offset..][..out.len()]);
        Ok(())
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
        self.pages[copy].copy_from_slice(record);
        self.is_written[copy] = true;
        board::report([c"copy0", c"copy1"][copy], record);
        Ok(())
    }
}

fn run(cells: &mut [u8], flash: &mut StandIn, work: &mut [u8]) -> Result<(), Error> {
    let before = board::instructions();
    let mut setup = Setup::default();
    setup.enroll = (stored_helper.at_factory == 1).then_some(MAY_ENROLL);
    let profile = paired::Profile::from_bytes(PUF_PROFILE).inspect_err(|_| cells.zeroize())?;
    let booted = boot::start(&profile, cells, flash, &setup, work);
    // Borrowed, because a move may leave a copy that nothing wipes.
    let booted = booted.as_ref().map_err(|error| *error);
    if let Ok(booted) = booted {
        let mut disk_key = Zeroizing::new([0; 16]);
        booted.key.derive(b"disk", &mut disk_key[..])?;
        // A product uses the disk key here.
    }
    let measured = [board::instructions() - before, board::stack_bytes()];
    board::report(c"measured", measured.map(u32::to_le_bytes).as_flattened());
    board::report(c"identity", &booted?.key.id());
    Ok(())
}

/// The exit status is the C interface's number for the error.
#[unsafe(no_mangle)]
extern "C" fn main() -> i32 {
    let (cells, flash, work) = (&raw mut puf_start, &raw mut STAND_IN, &raw mut WORK);
    // SAFETY: this runs once, and nothing else touches these.
    match unsafe { run(&mut *cells, &mut *flash, &mut *work) } {
        Ok(()) => 0,
        Err(Error::HelperBlank) => 17,
        Err(Error::NotRecovered) => 21,
        Err(Error::WarmReset) => 26,
        Err(Error::Unhealthy(Defect::Unchanged)) => 28,
        Err(Error::Unhealthy(Defect::Overwritten)) => 29,
        Err(Error::PowerCycle) => 31,
        Err(_) => 24,
    }
}
