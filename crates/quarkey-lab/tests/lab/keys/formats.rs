//! Stored files open in every release. Nothing in `golden` is ever changed, only added.

use std::path::{Path, PathBuf};

use quarkey_lab::capture::{ReadOptions, load_readouts};
use quarkey_lab::device;
use quarkey_lab::number::hex;
use quarkey_lab::profile::Profile;
use quarkey_lab::simulate::Run;

fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name)
}

fn of_each_format(list: &str) -> String {
    ["", "-2"]
        .map(|it| std::fs::read_to_string(golden(&format!("{list}{it}.txt"))).unwrap())
        .concat()
}

#[test]
fn golden_profiles_and_helper_data_give_their_keys() {
    let list = of_each_format("keys") + include_str!("../../golden/keys-ranks.txt");
    for line in list.lines() {
        let [name, readout, key] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let text = Profile::load(golden(&format!("{name}.toml"))).unwrap();
        let compact = Profile::load(golden(&format!("{name}.compact"))).unwrap();
        assert!(text.compact() == compact.compact() && text.claims().is_some());
        let helper = device::load_helper(&compact, &golden(&format!("{name}.helper"))).unwrap();
        let mut readouts = load_readouts(&[golden(readout)], &ReadOptions::default()).unwrap();
        assert_eq!(
            hex(device::reconstruct(&text, &mut readouts, None, &helper).unwrap().as_bytes()),
            key
        );
    }
    assert!(list.lines().count() >= 8);
    let run = Run::load(&golden("run-1.json")).unwrap();
    assert_eq!((run.trials(), run.missing(0..2000).pop()), (1000, Some(0..1000)));
}

#[test]
fn built_in_profiles_keep_their_digests_and_meet_their_goals() {
    let digests = of_each_format("built-in");
    for name in Profile::built_in_names() {
        let profile = Profile::built_in(name).unwrap();
        assert!(digests.contains(&format!("{name} {}\n", profile.digest())), "{name}");
        let claims = profile.claims().unwrap();
        // This one spends no cells on forgery.
        let least = if name == "quaternary-128" { 60.0 } else { 64.0 };
        assert!(claims.failure_upper <= 1e-6 && claims.informed_forgery_bits >= least, "{name}");
        assert!(
            name.starts_with("paper")
                || (claims.secure_bits >= 128.0 && claims.leakage_bits == 0.0),
            "{name}"
        );
        assert_eq!(Profile::parse(name, profile.to_text().as_bytes()).unwrap(), profile);
    }
    assert_eq!(digests.lines().count(), Profile::built_in_names().count());
}

#[test]
fn a_profile_opens_however_it_was_saved_and_never_once_changed() {
    let profile = Profile::load("sram-15-1").unwrap();
    let text = profile.to_text();
    let wide: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [text.replace('\n', "\r\n").into(), format!("\u{feff}\n{text}\n\n").into(), wide] {
        assert_eq!(Profile::parse("p", &saved).unwrap(), profile);
    }
    let error = |bytes: &[u8]| Profile::parse("p", bytes).unwrap_err().to_string();
    assert!(error(text.replace("list = 8", "list = 4").as_bytes()).contains("digest"));
    assert!(error(text.replace("format = 1", "format = 2").as_bytes()).contains("update quarkey"));
    assert!(error(text.replace("format = 1", "format = 9").as_bytes()).contains("update quarkey"));
    for length in (0..text.trim_end().len()).step_by(7) {
        assert!(error(&text.as_bytes()[..length]).starts_with("p: "));
    }
    for byte in 0..profile.compact().len() {
        let mut changed = profile.compact().to_vec();
        changed[byte] ^= 1;
        assert!(
            error(&changed).starts_with("p: ")
                && error(&profile.compact()[..byte]).starts_with("p: ")
        );
    }
}
