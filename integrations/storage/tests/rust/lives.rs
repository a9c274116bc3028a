//! Devices whose records lie in littlefs on faulty flash: `lives COMPACT_PROFILE`.

use embedded_storage::nor_flash::{NorFlash, ReadNorFlash};
use littlefs2::consts::{U1, U256};
use littlefs2::fs::Filesystem;
use littlefs2::{io, path};
use quarkey_core::boot::{self, MAY_ENROLL, Setup};
use quarkey_core::paired::Profile;
use quarkey_storage::{FaultyFlash, LittleFs};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

struct Blocks(FaultyFlash<16>);

impl littlefs2::driver::Storage for Blocks {
    const READ_SIZE: usize = 16;
    const WRITE_SIZE: usize = 16;
    const BLOCK_SIZE: usize = 2048;
    const BLOCK_COUNT: usize = 16;
    type CACHE_SIZE = U256;
    type LOOKAHEAD_SIZE = U1;

    fn read(&mut self, at: usize, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(at as u32, out).map(|()| out.len()).map_err(|_| io::Error::IO)
    }

    fn write(&mut self, at: usize, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(at as u32, bytes).map(|()| bytes.len()).map_err(|_| io::Error::IO)
    }

    fn erase(&mut self, at: usize, length: usize) -> io::Result<usize> {
        self.0.erase(at as u32, (at + length) as u32).map(|()| length).map_err(|_| io::Error::IO)
    }
}

fn main() {
    let compact = std::fs::read(std::env::args().nth(1).expect("give a compact profile")).unwrap();
    let (profile, mut setup, mut cuts) =
        (Profile::from_bytes(&compact).unwrap(), Setup::default(), 0);
    setup.enroll = Some(MAY_ENROLL);
    for life in 0..40 {
        // littlefs itself takes what reads right once for sound.
        let mut blocks = Blocks(FaultyFlash::new(16, life).without_weak_bits());
        let (rng, mut given) = (&mut Xoshiro256PlusPlus::seed_from_u64(life), None);
        let chip = Vec::from_iter((0..profile.cell_bytes()).map(|_| rng.random::<u8>()));
        let paths = [path!("key.0"), [path!("key.0"), path!("key.1")][life as usize % 2]];
        Filesystem::format(&mut blocks).unwrap();
        for boots in 0..24 {
            blocks.0.power_up();
            if boots < 16 && rng.random_bool(0.7) {
                blocks.0.cut_power_after(rng.random_range(0..14));
            }
            let mut noise = || (0..5).fold(0xff, |bits, _| bits & rng.random::<u8>());
            let mut cells = Vec::from_iter(chip.iter().map(|byte| byte ^ noise()));
            let booted = Filesystem::mount_and_then(&mut blocks, |filesystem| {
                let (files, work) = (&mut LittleFs::new(filesystem, paths), &mut [0; 2048]);
                Ok(boot::start(&profile, &mut cells, files, &setup, work)
                    .ok()
                    .map(|it| it.key.id()))
            });
            let id = booted.unwrap();
            assert!(given.is_none() || id == given, "life {life}, boot {boots}");
            (given, cuts) = (id, cuts + u32::from(blocks.0.is_off()));
        }
        assert!(given.is_some(), "life {life}");
    }
    assert!(cuts > 80);
    println!("ok: 40 lives in one file and in two, with {cuts} power cuts");
}
