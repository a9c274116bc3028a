//! What the other crates' sources take from the command line.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Desk;

fn beside(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn text_under(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|it| text_under(&it.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn the_examples_of_the_core_have_what_export_writes() {
    for (profile, file) in [("paired-1k", "paired"), ("quaternary-128", "quaternary")] {
        let kept = fs::read_to_string(beside(&format!("quarkey-core/examples/puf/{file}.rs")));
        assert_eq!(
            Desk::new().ok(&format!("export {profile} --format rust"))["source"],
            kept.unwrap()
        );
    }
}

#[test]
fn every_setting_in_a_message_is_a_flag_and_a_users_text_is_none() {
    let desk = Desk::new();
    let flags = String::from_utf8(desk.run("completions bash").stdout).unwrap();
    let source = text_under(&beside("quarkey-lab/src")).replace("```", "");
    let settings = Vec::from_iter(source.split("``").skip(1).step_by(2));
    assert!(settings.len() > 80);
    for name in settings.iter().map(|it| it.split('=').next().unwrap()) {
        let flag = format!("--{})", name.replace('_', "-").replace("columns", "column"));
        assert!(flags.contains(&flag) || flags.contains(&flag.replace(')', " ")), "{name}");
    }
    desk.fails(
        "inspect ``mine`` --profile paired-1k",
        2,
        "``mine``: is not a file; with --profile,",
    );
}
