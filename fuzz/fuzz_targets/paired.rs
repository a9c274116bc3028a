//! Any paired profile, cells, helper data and storage: no panic, a wiped work area, no wrong key.
#![no_main]

use libfuzzer_sys::fuzz_target;
use quarkey_core::boot::{self, MARK_BYTES, Options, Setup, Storage};
use quarkey_core::{Error, helper_digest, paired};
use quarkey_lab::AnyProfile;

struct Pages([Vec<u8>; 2]);

impl Storage for Pages {
    fn read(&mut self, copy: usize, offset: usize, out: &mut [u8]) -> Result<(), Error> {
        out.copy_from_slice(&self.0[copy][offset..][..out.len()]);
        Ok(())
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), Error> {
        self.0[copy] = record.to_vec();
        Ok(())
    }
}

/// `bytes` with the changes that `edits` names: a place in two bytes, then the bits to flip.
fn edited(mut bytes: Vec<u8>, edits: &[u8]) -> Vec<u8> {
    for &[low, high, bits] in edits.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % bytes.len();
        bytes[at] ^= bits;
    }
    bytes
}

/// A profile of each layout.
static BUILT_IN: std::sync::LazyLock<[AnyProfile; 2]> = std::sync::LazyLock::new(|| {
    ["paired-128", "paired-1k"].map(|name| AnyProfile::load(name).unwrap())
});

fuzz_target!(|data: &[u8]| {
    let _ = AnyProfile::parse("fuzz", data);
    let Some((&mode, edits)) = data.split_first() else { return };
    let of = |bit: u8| if mode >> bit & 1 == 1 { edits } else { &[] };
    // The digest is mended, or no change would get past it.
    let compact = BUILT_IN[usize::from(mode >> 7)].compact();
    let mut body = edited(compact[..compact.len() - 32].to_vec(), of(0));
    body.extend(helper_digest(&body));
    let Ok(profile) = paired::Profile::from_bytes(&body) else { return };
    let chip: Vec<u8> = (0u16..)
        .flat_map(|block| helper_digest(&block.to_le_bytes()))
        .take(profile.cell_bytes())
        .collect();
    let (mut helper, mut work) = (vec![0; profile.helper_bytes()], vec![1; profile.work_bytes()]);
    let enrolled =
        paired::enroll(&profile, &edited(chip.clone(), of(1)), edits, &mut helper, &mut work);
    let Ok(key) = enrolled else {
        return assert!(helper.iter().chain(&work).all(|&byte| byte == 0));
    };

    let (mut cells, stored) = (edited(chip, of(2)), edited(helper.clone(), of(3)));
    for call in [paired::reconstruct, paired::confirm] {
        assert!(
            call(&profile, &cells, &stored, &mut work)
                .ok()
                .is_none_or(|it| it.key == key && stored == helper)
        );
        assert!(
            call(&profile, &cells, edits, &mut work).is_err() && work.iter().all(|&byte| byte == 0)
        );
    }
    let record = [&helper[..], b"QK-FINAL"].concat();
    let mut pages = Pages([edited(record.clone(), of(4)), edited(record, of(5))]);
    let mut work = vec![1; work.len() + helper.len() + MARK_BYTES];
    let (mut same_cells, mut same_pages) = (cells.clone(), Pages(pages.0.clone()));
    let (mut setup, mut more) = (Setup::default(), vec![1; boot::work_bytes(&profile)]);
    setup.enroll = Some(boot::MAY_ENROLL);
    let started = boot::start(&profile, &mut same_cells, &mut same_pages, &setup, &mut more);
    assert!(started.ok().is_none_or(|it| it.key == key) && more.iter().all(|&byte| byte == 0));
    let booted = boot::paired(&profile, &mut cells, &mut pages, &Options::default(), &mut work);
    assert!(booted.ok().is_none_or(|it| it.key == key || it.provisional));
});
