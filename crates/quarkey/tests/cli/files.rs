//! Nothing is lost, and no secret is shown unasked.

use crate::Desk;

const ENROLL: &str = "enroll --profile sram-15-1 --helper h chips/chip-01";
const RECONSTRUCT: &str = "reconstruct --profile sram-15-1 --helper h later/chip-01";

#[test]
fn helper_data_is_replaced_only_by_force() {
    let desk = Desk::with_chips();
    let key = desk.ok(ENROLL)["key_id"].take();
    let helper = desk.read("h");
    desk.fails(ENROLL, 2, "--force");
    desk.fails(&format!("{ENROLL} --force --key-out nowhere/k"), 2, "nowhere/k");
    desk.fails(&format!("{ENROLL} --force --key-out ./h"), 2, "twice");
    desk.fails(&format!("{RECONSTRUCT} --key-out h"), 2, "twice");
    desk.fails("enroll --profile sram-15-1 --helper h --force later/chip-01", 1, "15 reads");
    assert_eq!(desk.read("h"), helper);
    assert_eq!(desk.list("."), ["./h", "./chips", "./later"]);
    assert_ne!(desk.ok(&format!("{ENROLL} --force"))["key_id"], key);
}

#[test]
fn a_key_is_shown_only_where_asked() {
    let desk = Desk::with_chips();
    let enrolled = desk.run(&format!("{ENROLL} --key-out k"));
    let hex: String = desk.read("k").iter().map(|byte| format!("{byte:02x}")).collect();
    let quiet = desk.run(&format!("{RECONSTRUCT} --json"));
    for stream in [enrolled.stdout, enrolled.stderr, quiet.stdout, quiet.stderr] {
        assert!(!String::from_utf8(stream).unwrap().contains(&hex));
    }
    assert_eq!(
        desk.run(&format!("{RECONSTRUCT} --key-out -")).stdout,
        format!("{hex}\n").as_bytes()
    );
    assert_eq!(desk.ok(&format!("{RECONSTRUCT} --key-out -"))["key"], hex);
    desk.fails(
        "reconstruct --profile sram-15-1 --helper h --key-out k2 later/chip-02",
        1,
        "chip-02",
    );
    assert!(!desk.path("k2").exists());
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(desk.path("k").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let desk = Desk::with_chips();
    desk.fails(RECONSTRUCT, 2, "h: cannot be read");
    desk.ok(ENROLL);
    let helper = desk.read("h");
    desk.fails(
        "reconstruct --profile sram-1-1 --helper h later/chip-01",
        1,
        "h: the helper data was made with another",
    );
    desk.fails("reconstruct --profile h --helper h later/chip-01", 2, "h: is not a profile");
    desk.fails("reconstruct --profile gone --helper h later/chip-01", 2, "sram-15-1");
    let mut damaged = helper.clone();
    damaged[40] ^= 4;
    for (bytes, cause) in
        [(&damaged[..], "damaged"), (&helper[..50], "truncated"), (&[255; 99], "blank")]
    {
        desk.write("h", bytes);
        desk.fails(RECONSTRUCT, 1, cause);
    }
}

#[test]
fn copies_and_cleared_memory_do_not_enrol() {
    let desk = Desk::with_chips();
    let readout = desk.read(&desk.list("later/chip-01")[0]);
    for index in 0..15 {
        desk.write(&format!("copies/{index}.bin"), &readout);
    }
    desk.write("zeros.bin", [0; 4096]);
    desk.fails("enroll --profile sram-15-1 --helper h copies", 1, "distinct readouts");
    desk.fails("enroll --profile sram-1-1 --helper h zeros.bin", 1, "constant");
    assert!(!desk.path("h").exists());
}

#[test]
fn a_new_design_keeps_the_profile_that_it_replaces() {
    let desk = Desk::new();
    let first = desk.ok("design --model analog:snr=20 --failure 0.01 -o p");
    let text = desk.read("p");
    desk.fails("design --model bsc:error=0.49 -o p", 1, "no design meets the goal");
    assert_eq!(desk.read("p"), text);
    desk.ok("design --model analog:snr=9 --failure 0.01 -o p");
    assert_eq!(desk.read(&format!("p.{}", &first["digest"].as_str().unwrap()[..8])), text);
}

#[test]
fn no_output_replaces_what_a_device_depends_on() {
    let desk = Desk::with_chips();
    desk.ok(ENROLL);
    desk.write("other", desk.read("h"));
    desk.fails(&format!("{RECONSTRUCT} --key-out other"), 2, "helper data");
    desk.fails("export sram-15-1 -o other", 2, "helper data");
    desk.fails("design --model sram -o other", 2, "helper data");
    let readout = desk.list("later/chip-01").remove(0);
    desk.fails(&format!("{RECONSTRUCT} --key-out {readout}"), 2, "one of the readouts");
    desk.fails(&format!("{ENROLL} --force --key-out keys/"), 2, "keys/");
    assert_eq!(desk.read("other"), desk.read("h"));
}

#[test]
fn two_chips_are_not_enrolled_as_one_and_a_wrong_call_is_json_too() {
    let desk = Desk::with_chips();
    desk.fails(&format!("{ENROLL} chips/chip-02"), 1, "one chip");
    assert!(desk.run("enroll --json").stdout.starts_with(br#"{"error":"#));
}
