//! What a curve varies, and through which values.

use std::str::FromStr;

use crate::model::Model;
use crate::{Error, Result};

const MOST_POINTS: usize = 1000;
/// The parameters of all models.
const PARAMETERS: [&str; 9] =
    ["lambda1", "lambda2", "ones", "drift", "error", "snr", "noise", "tilt", "tail"];

/// A parameter of a model or a flag, and its values. Its text is `NAME=V1,V2,...`.
#[derive(Clone, Debug, PartialEq)]
pub struct Vary {
    pub(super) name: String,
    pub(super) values: Vec<f64>,
}

impl Vary {
    /// Takes 1 to 1,000 finite values. In `name`, `_` stands for `-`.
    pub fn new(name: &str, values: Vec<f64>) -> Result<Self> {
        if !(1..=MOST_POINTS).contains(&values.len()) || values.iter().any(|it| !it.is_finite()) {
            return Err(Error::Usage("a curve takes 1 to 1,000 finite values".into()));
        }
        let name = name.trim().trim_start_matches('-').to_ascii_lowercase().replace('_', "-");
        Ok(Self { name, values })
    }

    /// One of its values, as a whole number.
    pub(super) fn whole(&self, value: f64) -> Result<u64> {
        crate::number::parse_count(&value.to_string())
            .map_err(|cause| Error::Usage(format!("for `{}`, {cause}", self.name)))
    }

    /// The model of this `text` with the parameter at `value`. The curve could also vary `flags`.
    pub(super) fn model(&self, text: &str, value: f64, flags: &str) -> Result<Model> {
        match PARAMETERS.contains(&self.name.as_str()) {
            true => Model::varied(text, &self.name, value),
            false => Err(self.unknown(&format!("a parameter of the model, {flags}"))),
        }
    }

    pub(super) fn unknown(&self, known: &str) -> Error {
        Error::Usage(format!("this curve cannot vary `{}`; it varies {known}", self.name))
    }
}

impl FromStr for Vary {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let wrong = || Error::Usage("write NAME=V1,V2,..., as in lambda1=0.12,0.16,0.2".into());
        let (name, list) = text.split_once('=').ok_or_else(wrong)?;
        let values: Option<_> = list.split(',').map(|value| value.trim().parse().ok()).collect();
        Self::new(name, values.ok_or_else(wrong)?)
    }
}
