//! The library's messages name settings, which are flags here.

use std::sync::OnceLock;

/// What stands before and after a setting.
const MARK: &str = "``";

static PROGRAM: OnceLock<fn() -> clap::Command> = OnceLock::new();

/// From now on the flags of this `program` are known.
pub(crate) fn learn(program: fn() -> clap::Command) {
    PROGRAM.get_or_init(|| program);
}

/// `text` with each setting as its flag. Whatever names no flag stays, since it may be the user's.
pub(crate) fn with_flags(text: &str) -> String {
    let (mut out, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once(MARK) {
        let found = after.split_once(MARK).and_then(|(it, after)| Some((flag(it)?, after)));
        let (word, after) = found.unwrap_or((MARK.into(), after));
        out.extend([before, &word]);
        rest = after;
    }
    out + rest
}

fn flag(setting: &str) -> Option<String> {
    let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
    let long = if name == "columns" { "column".into() } else { name.replace('_', "-") };
    has(&PROGRAM.get()?(), &long).then(|| format!("--{long} {value}").trim_end().into())
}

fn has(command: &clap::Command, long: &str) -> bool {
    command.get_arguments().any(|it| it.get_long() == Some(long))
        || command.get_subcommands().any(|it| has(it, long))
}
