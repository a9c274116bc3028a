//! Folders with more levels than device and condition, or with none.

use quarkey_lab::Monitor;
use quarkey_lab::capture::load_captures;

use super::folders::{folder, layout};
use super::*;

/// The layout of two chips' four readouts, each at the path that `name` gives it.
fn laid_out(name: fn(usize, usize) -> String) -> String {
    let chips = [1, 2].map(|seed| memory(seed, 0.5, 128, 4));
    let names = Vec::from_iter((0..8).map(|n| name(n / 4 + 1, n % 4)));
    let files = Vec::from_iter(names.iter().zip(chips.iter().flatten()).map(|(n, m)| (&**n, &**m)));
    let root = folder(&files);
    layout(&load_captures(root.path(), &ReadOptions::default(), &Monitor::default()).unwrap())
}

const CONDITIONS: [&str; 2] = ["room", "hot"];

#[test]
fn dates_and_sittings_between_the_levels_are_joined() {
    let names: [fn(usize, usize) -> String; 4] = [
        |c, n| format!("c{c}/2024-05-0{}/{}/1.bin", n / 2 + 1, CONDITIONS[n % 2]),
        |c, n| format!("c{c}/{}/day{}/1.bin", CONDITIONS[n % 2], n / 2),
        |c, n| format!("c{c}/raw/{} May 2024/{}/1.bin", n / 2 + 1, CONDITIONS[n % 2]),
        |c, n| format!("c{c}/2024050{n}/{}/dumps/1.bin", CONDITIONS[n % 2]),
    ];
    for name in names {
        assert_eq!(laid_out(name), "c1(room:2,hot:2) c2(room:2,hot:2)", "{}", name(1, 0));
    }
    let supplies =
        laid_out(|c, n| format!("c{c}/{}/{}/{n}.bin", ["3v0", "3v3"][n / 2], CONDITIONS[n % 2]));
    assert!(supplies.starts_with("c1(3v0/room:1,3v0/hot:1,3v3/hot:1,3v3/room:1)"), "{supplies}");
}

#[test]
fn names_in_a_flat_folder_give_the_device_and_the_condition() {
    type Case = (fn(usize, usize) -> String, &'static str);
    let cases: [Case; 6] = [
        (|c, n| format!("chip{c}_run{n}.bin"), "chip1(nominal:4) chip2(nominal:4)"),
        (|c, n| format!("run{n}-board_{c}.bin"), "board-1(nominal:4) board-2(nominal:4)"),
        (|c, n| format!("d{c}r{n}.bin"), "d1(nominal:4) d2(nominal:4)"),
        (|c, n| format!("{c}_{n}.bin"), "1(nominal:4) 2(nominal:4)"),
        (|c, n| format!("uno{c}_20240501_12{c}{n}00.bin"), "uno1(nominal:4) uno2(nominal:4)"),
        (|c, n| format!("u{c}_{}_{n}.bin", CONDITIONS[n % 2]), "u1(room:2,hot:2) u2(room:2,hot:2)"),
    ];
    for (name, expected) in cases {
        assert_eq!(laid_out(name), expected);
    }
    // Where the names say that these are chips, their likeness is a finding, not a grouping.
    assert_eq!(laid_out(|c, n| format!("lot{c}_chip{n}.bin")).split(' ').count(), 8);
}

#[test]
#[cfg(unix)]
fn a_loop_of_links_is_named() {
    let root = folder(&[("chip/room/1.bin", &memory(1, 0.5, 64, 1)[0])]);
    std::os::unix::fs::symlink(root.path().join("chip"), root.path().join("chip/again")).unwrap();
    let error = load_captures(root.path(), &ReadOptions::default(), &Monitor::default());
    assert!(error.unwrap_err().to_string().contains("loop of links"));
}
