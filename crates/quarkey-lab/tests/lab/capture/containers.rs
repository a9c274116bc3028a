//! Containers as Python's gzip and zipfile, NumPy, SciPy and openpyxl write them.

use quarkey_lab::Monitor;
use quarkey_lab::capture::{load_captures, load_readouts};

use super::folders::{folder, layout};
use super::*;

/// Each holds the first readouts of `memory.bin`, which has three for each of two chips.
const FILES: [(&str, &str); 7] = [
    ("log.txt.gz", "log.txt.gz(nominal:3)"),
    ("bits.mat", "bits.mat(nominal:3)"),
    ("folders.zip", "a(room:2,hot:1) b(room:2,hot:1)"),
    ("arrays.npz", "a(nominal:3) b(nominal:3)"),
    ("sheets.xlsx", "a(nominal:3) b(nominal:3)"),
    ("cube.npy", "1(nominal:3) 2(nominal:3)"),
    ("cube.mat", "sram-1(nominal:3) sram-2(nominal:3)"),
];

fn file(name: &str) -> Vec<u8> {
    sample(&format!("containers/{name}"))
}

#[test]
fn every_container_gives_its_devices_and_their_memory() {
    for (name, expected) in FILES {
        let root = folder(&[(name, &file(name))]);
        let captures =
            load_captures(root.path().join(name), &ReadOptions::default(), &Monitor::default())
                .unwrap();
        assert_eq!(layout(&captures), expected);
        let conditions = captures.devices().iter().flat_map(|it| &it.conditions);
        let bytes = conditions.flat_map(|it| &it.readouts).flat_map(|it| it.as_bytes().unwrap());
        assert!(bytes.eq(&file("memory.bin")[..192 * captures.devices().len()]), "{name}");
    }
}

#[test]
fn one_device_of_an_archive_is_chosen_by_name() {
    let (root, mut options) = (folder(&[("a.zip", &file("folders.zip"))]), ReadOptions::default());
    let paths = [root.path().join("a.zip")];
    assert!(load_readouts(&paths, &options).unwrap_err().to_string().contains("``device``"));
    options.device = Some("b".into());
    assert_eq!(
        bytes_of(&load_readouts(&paths, &options).unwrap()).concat(),
        file("memory.bin")[192..320]
    );
    let member = described(file("arrays.npz"), "member=b").unwrap();
    assert_eq!(bytes_of(&member).concat(), file("memory.bin")[192..]);
}

#[test]
fn a_packed_file_that_is_cut_or_changed_gives_no_other_cells() {
    for name in ["log.txt.gz", "folders.zip", "arrays.npz", "cube.mat", "sheets.xlsx"] {
        let whole = file(name);
        let sound = bytes_of(&read(&whole).unwrap());
        for at in (16..whole.len()).step_by(7) {
            let mut changed = whole.clone();
            changed[at] ^= 0x10;
            for found in [read(&whole[..at]), read(changed)].into_iter().flatten() {
                assert!(bytes_of(&found).iter().all(|it| sound.contains(it)), "{name}, {at}");
            }
        }
    }
}

#[test]
fn a_gzip_file_that_was_appended_to_is_read_whole() {
    let once = bytes_of(&read(file("log.txt.gz")).unwrap());
    assert_eq!(bytes_of(&read(file("log.txt.gz").repeat(2)).unwrap()).len(), 2 * once.len());
}

#[test]
fn the_limit_holds_after_unpacking() {
    let mut archive = file("folders.zip");
    let last = archive.windows(4).rposition(|it| it == b"PK\x01\x02").unwrap();
    archive[last + 24..][..4].copy_from_slice(&(257u32 << 20).to_le_bytes());
    assert!(read(archive).unwrap_err().contains("256 MiB"));
}

#[test]
fn other_containers_are_refused_by_name() {
    assert!(read(sample("samples/dump.txt.bz2")).unwrap_err().contains("bzip2"));
    for (at, mark, name) in [
        (0, &b"\xfd7zXZ\0"[..], "xz"),
        (0, b"\x28\xb5\x2f\xfd", "Zstandard"),
        (257, b"ustar", "tar"),
    ] {
        let mut bytes = memory(1, 0.5, 512, 1).remove(0);
        bytes[at..][..mark.len()].copy_from_slice(mark);
        assert!(read(&bytes).unwrap_err().contains(name), "{name}");
    }
}
