//! Profiles that ship with quarkey. Devices depend on them, so a name never changes its meaning.

use super::Profile;

macro_rules! profiles {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../../../profiles/", $name, ".toml")))),+]
    };
}

const BUILT_IN: &[(&str, &str)] = profiles![
    "quaternary-128",
    "paper-256",
    "sram-1-1",
    "sram-15-1",
    "sram-100-1",
    "sram-15-15",
    "sram-100-100",
    "sram-1000-1000",
    "sram-noisy-15-1",
    "bsc15-1-1",
    "bsc15-1e-9",
    "bsc25-1-1",
    "analog20-100-1",
    "paper"
];

impl Profile {
    /// The names of the built-in profiles.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|&(name, _)| name)
    }

    /// The built-in profile of this name.
    pub fn built_in(name: &str) -> Option<Self> {
        let (_, text) = BUILT_IN.iter().find(|&&(known, _)| known == name)?;
        Self::parse(name, text.as_bytes()).ok()
    }
}
