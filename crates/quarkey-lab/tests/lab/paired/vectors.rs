//! `tests/paired-vectors*.json`, which Rust, C, Python and firmware all pass, and the golden files.
//!
//! With `QUARKEY_BLESS=1` a file that is missing is written. One that exists never changes.

use std::path::{Path, PathBuf};

use quarkey_core::paired::{confirm, enroll, reconstruct};
use quarkey_core::{Error, helper_digest};
use quarkey_lab::capture::{ReadOptions, load_readouts};
use quarkey_lab::number::hex;
use quarkey_lab::paired::Profile;
use quarkey_lab::{AnyProfile, Monitor};
use rand::SeedableRng;
use rand::rngs::StdRng;
use serde_json::{Value, json};

const ABOUT: [&str; 3] = [
    "Bytes are in hex. The profiles are the built-in ones, in their compact form. The chips are simulated.",
    "`enrolment` and `entropy` give `helper` and `key`.",
    "With `helper`, `fresh` confirms the key and gives it with `score`, and `stranger` gives no key.",
];

fn here(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn bless(path: &Path, bytes: impl FnOnce() -> Vec<u8>) {
    if std::env::var_os("QUARKEY_BLESS").is_some() && !path.exists() {
        std::fs::write(path, bytes()).unwrap();
    }
}

fn with_outputs(mut case: Value) -> Value {
    let field = |name: &str| {
        let digits = case[name].as_str().unwrap().as_bytes().chunks(2);
        Vec::from_iter(
            digits.map(|it| u8::from_str_radix(str::from_utf8(it).unwrap(), 16).unwrap()),
        )
    };
    let profile = Profile::built_in(case["name"].as_str().unwrap()).unwrap();
    let device = profile.device();
    let (mut helper, mut work) = (vec![0; device.helper_bytes()], vec![0; device.work_bytes()]);
    let key =
        enroll(&device, &field("enrolment"), &field("entropy"), &mut helper, &mut work).unwrap();
    let found = reconstruct(&device, &field("fresh"), &helper, &mut work).unwrap();
    assert!(
        found.key == key
            && confirm(&device, &field("fresh"), &helper, &mut work).unwrap().key == key
    );
    assert_eq!(
        reconstruct(&device, &field("stranger"), &helper, &mut work).unwrap_err(),
        Error::NotRecovered
    );
    let outputs = [
        ("profile", profile.compact()),
        ("helper", &helper),
        ("helper_digest", &helper_digest(&helper)),
        ("key", key.as_bytes()),
        ("identity", &key.id()),
    ];
    outputs.into_iter().for_each(|(name, bytes)| case[name] = hex(bytes).into());
    case["score"] = found.score.into();
    case
}

#[test]
fn the_vectors_are_what_the_code_and_the_built_in_profiles_give() {
    let names = Vec::from_iter(Profile::built_in_names());
    check_vectors("paired-vectors.json", &names[..3]);
    check_vectors("paired-vectors-2.json", &names[3..]);
}

fn check_vectors(file: &str, names: &[&str]) {
    let path = here(&format!("../../tests/{file}"));
    bless(&path, || {
        let rng = &mut StdRng::seed_from_u64(1);
        let cases = names.iter().map(|name| {
            let bytes = Profile::built_in(name).unwrap().device().cell_bytes();
            let [own, other] = [(); 2].map(|()| super::chip("sram:lambda1=0.2", bytes, rng));
            let [enrolment, fresh, stranger] = [&own, &own, &other].map(|chip| hex(&chip.bits(rng)));
            let entropy = hex(&Vec::from_iter(100..132));
            with_outputs(json!({ "name": name, "enrolment": enrolment, "entropy": entropy, "fresh": fresh, "stranger": stranger }))
        });
        format!("{:#}\n", json!({ "about": ABOUT, "cases": Vec::from_iter(cases) })).into()
    });
    let file: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let cases = file["cases"].as_array().unwrap();
    assert_eq!(cases.len(), names.len());
    for case in cases {
        assert!(with_outputs(case.clone()) == *case, "devices in the field would lose their keys");
    }
}

#[test]
fn the_golden_files_give_their_key() {
    ["paired", "paired-2"].into_iter().for_each(check_golden_files);
}

fn check_golden_files(name: &str) {
    let golden = |end: &str| here(&format!("tests/golden/{name}.{end}"));
    bless(&golden("toml"), || {
        let design = quarkey_lab::paired::for_model(
            &"bsc:error=0.07,ones=0.11".parse().unwrap(),
            &Default::default(),
            &Monitor::default(),
        );
        let (profile, rng) = (design.unwrap().profile, &mut StdRng::seed_from_u64(2));
        let device = profile.device();
        let chip = super::chip("sram", device.cell_bytes(), rng);
        let mut helper = vec![0; device.helper_bytes()];
        let key = enroll(&device, &chip.bits(rng), &[], &mut helper, &mut [0; 9999]).unwrap();
        let files = [
            ("compact", profile.compact().to_vec()),
            ("helper", helper),
            ("bin", chip.bits(rng)),
            ("txt", (hex(key.as_bytes()) + "\n").into()),
        ];
        files.into_iter().for_each(|(end, bytes)| bless(&golden(end), || bytes));
        profile.to_text().into()
    });
    for form in ["toml", "compact"] {
        let profile = AnyProfile::load(golden(form)).unwrap();
        let helper = profile.load_helper(&golden("helper"), None).unwrap();
        let mut readouts = load_readouts(&[golden("bin")], &ReadOptions::default()).unwrap();
        let (key, _) = profile.reconstruct(&mut readouts, None, &helper).unwrap();
        assert_eq!(hex(key.as_bytes()), std::fs::read_to_string(golden("txt")).unwrap().trim());
    }
}

#[test]
fn a_profile_opens_however_it_was_saved_and_never_once_changed() {
    ["paired-128", "paired-1k"].into_iter().for_each(open_and_change);
}

fn open_and_change(name: &str) {
    let profile = AnyProfile::load(name).unwrap();
    let (text, compact) = (profile.to_text(), profile.compact());
    let wide: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [text.replace('\n', "\r\n").into(), format!("\u{feff}\n{text}\n\n").into(), wide] {
        assert_eq!(AnyProfile::parse("p", &saved).unwrap(), profile);
    }
    let error = |bytes: &[u8]| AnyProfile::parse("p", bytes).unwrap_err().to_string();
    assert!(error(text.replace("least_score = ", "least_score = 1").as_bytes()).contains("digest"));
    assert!(
        (0..text.trim_end().len())
            .all(|length| error(&text.as_bytes()[..length]).starts_with("p: "))
    );
    for byte in 0..compact.len() {
        let mut changed = compact.to_vec();
        changed[byte] ^= 1;
        assert!(error(&changed).starts_with("p: ") && error(&compact[..byte]).starts_with("p: "));
    }
    let wrong = quarkey_lab::profile::Profile::parse("p", text.as_bytes()).unwrap_err();
    assert!(wrong.to_string().contains("paired scheme"));
}
