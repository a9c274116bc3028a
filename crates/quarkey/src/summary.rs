//! A profile's sizes and claims on a terminal.

use quarkey_lab::scheme::{AnyProfile, Summary};

use crate::output::paragraph;

pub(crate) fn summary(profile: &AnyProfile) -> String {
    let lines = Summary::of(profile).lines;
    lines.iter().map(|(topic, text)| paragraph(&format!("{topic:<14}"), text)).collect()
}
