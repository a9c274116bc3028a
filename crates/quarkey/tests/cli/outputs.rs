//! One rule holds for the outputs of every command.

use crate::Desk;

const DEVICE: &str = "--profile sram-15-1 --helper h";
const PEM: &[u8] =
    b"-----BEGIN PRIVATE KEY-----\nMC4CAQAwBQYDK2VwBCIEIA==\n-----END PRIVATE KEY-----\n";

fn enrolled() -> Desk {
    let desk = Desk::with_chips();
    desk.ok(&format!("enroll {DEVICE} chips/chip-01"));
    desk
}

#[test]
fn a_file_of_another_kind_needs_force_and_an_earlier_output_does_not() {
    let desk = enrolled();
    for line in [
        format!("reconstruct {DEVICE} later/chip-01 --key-out out"),
        format!("derive {DEVICE} later/chip-01 --label a --bytes 100 --key-out out"),
        format!("csr {DEVICE} later/chip-01 --subject CN=a -o out"),
        "export sram-15-1 -o out".into(),
        "export sram-15-1 --format binary -o out".into(),
        "export paired-1k --format ld -o out".into(),
        "analyze later --html out".into(),
    ] {
        desk.write("out", PEM);
        desk.fails(&line, 2, "--force");
        assert_eq!(desk.read("out"), PEM);
        desk.ok(&format!("{line} --force"));
        assert_ne!(desk.read("out"), PEM);
        desk.ok(&line);
    }
    desk.write("out", PEM);
    for line in
        ["design --model sram -o out", "paper --html out", "compare --model sram --html out"]
    {
        desk.fails(line, 2, "--force");
    }
}

#[test]
fn no_readout_is_replaced_even_by_force() {
    let desk = enrolled();
    let readouts = desk.list("chips/chip-01");
    let (first, before) = (&readouts[0], desk.read(&readouts[0]));
    let forgotten = format!("--key-out {}", readouts.join(" "));
    for line in [
        format!("reconstruct {DEVICE} {forgotten}"),
        format!("derive {DEVICE} --label a --bytes {} {forgotten}", before.len()),
        format!("enroll {DEVICE} {forgotten}"),
        format!("design {first} -o {first}"),
        format!("design chips -o {first}"),
    ] {
        desk.fails(&format!("{line} --force"), 2, "would be lost");
    }
    assert_eq!(desk.read(first), before);
}

#[test]
fn of_enrolments_that_race_one_keeps_both_its_files() {
    let desk = Desk::with_chips();
    for force in ["", "--force"] {
        let enroll = format!("enroll {DEVICE} --key-out k chips/chip-01 {force}");
        let quiet = || std::process::Stdio::null();
        let start = |_| desk.command(&enroll).stdout(quiet()).stderr(quiet()).spawn().unwrap();
        let racing = Vec::from_iter((0..6).map(start));
        let done =
            racing.into_iter().filter_map(|mut it| it.wait().unwrap().success().then_some(()));
        assert_eq!(done.count(), if force.is_empty() { 1 } else { 6 });
        desk.ok(&format!("reconstruct {DEVICE} --key-out again later/chip-01"));
        assert_eq!(desk.read("k"), desk.read("again"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_secret_has_no_name_until_it_is_given_out() {
    use quarkey_lab::store::{Access, Staged};
    let desk = Desk::new();
    let staged = Staged::new(&desk.path("k"), b"secret", Access::Owner).unwrap();
    assert_eq!(desk.list("."), [""; 0]);
    staged.create().unwrap();
    assert_eq!((desk.list("."), desk.read("k")), (vec!["./k".into()], b"secret".into()));
}

#[test]
fn impossible_claims_are_refused_and_a_profile_needs_none() {
    let desk = enrolled();
    let text = |name| quarkey_lab::AnyProfile::load(name).unwrap().to_text();
    for (name, field, value) in [
        ("paired-1k", "secure_bits", "256.0"),
        ("paired-1k", "informed_forgery_bits", "143.0"),
        ("paired-1k", "forgery_bits_at_limit", "200.0"),
        ("paired-1k", "scheme", "\"binary\""),
        ("sram-15-1", "secure_bits", "nan"),
        ("sram-15-1", "secure_bits", "129.0"),
        ("sram-15-1", "forgery_bits", "300.0"),
        ("sram-15-1", "failure_upper", "1e-7"),
        ("sram-15-1", "failures", "99999999"),
        ("sram-15-1", "leakage_bits", "-1.0"),
    ] {
        let start = format!("{field} = ");
        let edit =
            |it: &str| if it.starts_with(&start) { start.clone() + value } else { it.into() };
        desk.write("p", Vec::from_iter(text(name).lines().map(edit)).join("\n"));
        desk.fails("inspect p", 2, &format!("p: its claim `{field}` is impossible"));
    }
    let text = text("sram-15-1");
    let tables = Vec::from_iter(text.split("\n\n").filter(|it| !it.starts_with("[claims")));
    desk.write("p", tables.join("\n\n"));
    assert_eq!(
        desk.reconstruct("later/chip-01"),
        desk.ok(&format!("reconstruct {DEVICE} later/chip-01"))["key_id"]
    );
}

#[test]
#[cfg(unix)]
fn a_terminated_command_leaves_no_hidden_folder() {
    let desk = Desk::new();
    let mut synth = desk.command("synth --devices 1000 --reads 1000 -o chips").spawn().unwrap();
    while desk.list(".").is_empty() {
        std::thread::yield_now();
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill {}", synth.id())])
        .status()
        .unwrap();
    assert!(!synth.wait().unwrap().success());
    assert_eq!(desk.list("."), [""; 0]);
}
