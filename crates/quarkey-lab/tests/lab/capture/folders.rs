//! Folders of devices and conditions, and the screening of one device's readouts.

use std::fs;

use quarkey_lab::Monitor;
use quarkey_lab::capture::{Captures, FindingKind, Readout, load_captures, load_readouts};
use tempfile::TempDir;

use super::*;

pub(super) fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let root = TempDir::new().unwrap();
    for (name, content) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    root
}

pub(super) fn layout(captures: &Captures) -> String {
    join(captures.devices(), " ", |device| {
        let conditions =
            join(&device.conditions, ",", |c| format!("{}:{}", c.name, c.readouts.len()));
        format!("{}({conditions})", device.name)
    })
}

#[test]
fn every_layout_loads_and_stray_files_change_nothing() {
    let m = memory(1, 0.5, 128, 2);
    let log = join(&m, "\n", |bytes| hex(bytes, ""));
    let prose = b"Captured on 2024-05-01 with 3.3 V.\nBoards 1, 2 and 3 were used.\n";
    let root = folder(&[
        ("chip-10/hot/1.bin", &m[0]),
        ("chip-10/Room/1.bin", &m[1]),
        ("chip-10/notes.txt", prose),
        ("chip-2/1.bin", &m[0]),
        ("chip-2/2.hex", intel(&m[1]).as_bytes()),
        ("chip-2/.DS_Store", &m[0]),
        ("chip-2/info.txt", prose),
        ("chip-2/boards.csv", b"board,volts,operator\n1,3.3,A\n2,3.3,B\n3,3.0,A\n"),
        ("chip-3.log", log.as_bytes()),
        ("README", prose),
        ("__MACOSX/chip-2/1.bin", &m[0]),
    ]);
    let captures =
        load_captures(root.path(), &ReadOptions::default(), &Monitor::default()).unwrap();
    assert_eq!(layout(&captures), "chip-2(nominal:2) chip-3.log(nominal:2) chip-10(Room:1,hot:1)");
    assert_eq!((captures.findings(), captures.notes()), (&[][..], &[][..]));
}

#[test]
fn the_enrolment_condition_is_chosen_and_said() {
    let m = memory(1, 0.5, 128, 2);
    let root = folder(&[("a/t100/1", &m[0]), ("a/t20/1", &m[1])]);
    let mut options = ReadOptions::default();
    let captures = load_captures(root.path(), &options, &Monitor::default()).unwrap();
    assert!(captures.nominal() == "t20" && captures.notes()[0].contains("``nominal``"));
    options.nominal = Some("t100".into());
    assert_eq!(bytes_of(&load_readouts(&[root.path().join("a")], &options).unwrap()), m[..1]);
    options.nominal = Some("cold".into());
    let error = load_captures(root.path(), &options, &Monitor::default()).unwrap_err();
    assert!(error.to_string().ends_with("there are: t20, t100"), "{error}");
}

#[test]
fn a_damaged_file_is_skipped_in_a_folder_and_refused_by_name() {
    let m = memory(1, 0.5, 128, 2);
    let broken = intel(&m[0]).replacen(":10", ":11", 1);
    let root = folder(&[
        ("10.hex", intel(&m[1]).as_bytes()),
        ("2.hex", intel(&m[0]).as_bytes()),
        ("3.hex", broken.as_bytes()),
        ("4.hex", b""),
    ]);
    let found = load_readouts(&[root.path()], &ReadOptions::default()).unwrap();
    assert_eq!((bytes_of(&found), found.findings.len()), (m, 2));
    let error = load_readouts(&[root.path().join("3.hex")], &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().contains("3.hex: line 2: "), "{error}");
}

#[test]
fn a_listing_that_lost_its_first_line_stays_in_place() {
    let m = memory(1, 0.5, 128, 1).remove(0);
    let text = address_words(&m);
    let root =
        folder(&[("1", text.as_bytes()), ("2", text.split_once('\n').unwrap().1.as_bytes())]);
    let found = load_readouts(&[root.path()], &ReadOptions::default()).unwrap();
    assert_eq!(bytes_of(&found)[1][4..], m[4..]);
    assert!(!found.readouts[1].covers(31..32));
}

#[test]
fn a_huge_file_is_refused_unread() {
    let root = folder(&[]);
    let path = root.path().join("huge.bin");
    fs::File::create(&path).unwrap().set_len(257 << 20).unwrap();
    assert!(
        load_readouts(&[path], &ReadOptions::default())
            .unwrap_err()
            .to_string()
            .contains("256 MiB")
    );
}

fn screened(readouts: &[Vec<u8>], error_rate: Option<f64>) -> (Vec<Vec<u8>>, Vec<FindingKind>) {
    let mut all = Readouts::from(Vec::from_iter(readouts.iter().cloned().map(Readout::from_bytes)));
    all.screen(error_rate);
    (bytes_of(&all), all.findings.iter().map(|finding| finding.kind).collect())
}

#[test]
fn screening_leaves_out_each_sort_of_bad_readout() {
    let good = memory(1, 0.5, 512, 6);
    let changed = |change: fn(&mut Vec<u8>)| {
        let mut bytes = good[5].clone();
        change(&mut bytes);
        bytes
    };
    for (bad, kind) in [
        (good[0].clone(), FindingKind::DuplicateReadout),
        (changed(|bytes| bytes[7] ^= 1), FindingKind::NoNoise),
        (changed(|bytes| bytes.fill(0xff)), FindingKind::OutlierReadout),
        (changed(|bytes| bytes[256..].rotate_left(1)), FindingKind::OutlierReadout),
        (changed(|bytes| bytes[128..192].fill(0)), FindingKind::OutlierReadout),
        (memory(2, 0.5, 512, 1).remove(0), FindingKind::OutlierReadout),
        (changed(|bytes| bytes.truncate(500)), FindingKind::DamagedFile),
    ] {
        assert_eq!(screened(&[&good[..], &[bad]].concat(), None), (good.clone(), vec![kind]));
    }
}

#[test]
fn equal_readouts_stay_where_noise_allows_them() {
    let one = memory(1, 0.5, 512, 1).remove(0);
    let mut quiet = vec![one.clone(); 8];
    assert_eq!(screened(&quiet, Some(0.05)).0.len(), 1);
    assert_eq!(screened(&quiet, Some(0.0005)), (quiet.clone(), vec![]));
    quiet[3][0] ^= 1;
    assert_eq!(screened(&quiet, None), (quiet.clone(), vec![]));
    let short = vec![one[..8].to_vec(); 8];
    assert_eq!(screened(&short, None), (short.clone(), vec![]));
}
