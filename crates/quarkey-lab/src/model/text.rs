//! A model's text, as `--model` takes it and a profile records it.

use std::fmt;
use std::str::FromStr;

use super::{Cell, Model, OneProbability, matrix, require};
use crate::stats::normal_inverse;
use crate::{Error, Result};

const EXAMPLES: &str = "`sram`, `sram:lambda1=0.12,lambda2=0.02`, `bsc:error=0.15`, `analog:snr=20`, \
    `qsc:error=0.1` or `matrix:FILE`";

impl FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = text.trim().to_ascii_lowercase();
        let (kind, list) = plain.split_once(':').unwrap_or((&plain, ""));
        let needs = |what: &str| Error::Usage(format!("the model `{kind}` needs {what}"));
        let (model, drift) = match kind.trim() {
            "sram" => {
                let [lambda1, lambda2, ones, drift] =
                    parameters(kind, list, ["lambda1", "lambda2", "ones", "drift"])?;
                let lambda1 = lambda1.unwrap_or(OneProbability::PAPER.lambda1);
                let lambda2 = match (lambda2, ones) {
                    (Some(_), Some(_)) => return Err(needs("`lambda2` or `ones`, not both")),
                    (None, Some(ones)) => {
                        require("ones", ones, 0.0 < ones && ones < 1.0, "between 0 and 1")?;
                        normal_inverse(ones) * lambda1.hypot(1.0)
                    }
                    (_, None) => lambda2.unwrap_or(OneProbability::PAPER.lambda2),
                };
                (Self::sram(lambda1, lambda2)?, drift)
            }
            "bsc" => {
                let [error, ones, drift] = parameters(kind, list, ["error", "ones", "drift"])?;
                let error = error.ok_or_else(|| needs("its error rate, as in `bsc:error=0.15`"))?;
                (Self::bsc(error, ones.unwrap_or(0.5))?, drift)
            }
            "analog" => {
                let [snr, drift] = parameters(kind, list, ["snr", "drift"])?;
                let snr = snr.ok_or_else(|| needs("its `snr`, as in `analog:snr=20`"))?;
                (Self::analog(snr)?, drift)
            }
            "qsc" => {
                let [error] = parameters(kind, list, ["error"])?;
                let error = error.ok_or_else(|| needs("its error rate, as in `qsc:error=0.1`"))?;
                (Self::qsc(error)?, None)
            }
            "matrix" => {
                let given = text.split_once(':').map_or("", |(_, given)| given.trim());
                let model = match matrix::listed(given) {
                    Some(matrix) => Self::symbols(matrix)?,
                    None if given.is_empty() => {
                        return Err(needs("a file, as in `matrix:channel.csv`"));
                    }
                    None => Self::symbols(matrix::read(given.as_ref())?)
                        .map_err(|cause| Error::file(given, cause))?,
                };
                (model, None)
            }
            "ranks" => {
                let [noise, tilt, tail] = parameters(kind, list, ["noise", "tilt", "tail"])?;
                let noise = noise.ok_or_else(|| needs("its noise, as in `ranks:noise=0.1`"))?;
                (Self::ranks(noise, tilt.unwrap_or(0.0), tail.unwrap_or(0.0))?, None)
            }
            _ => return Err(Error::Usage(format!("`{text}` is not a model; write {EXAMPLES}"))),
        };
        model.with_drift(drift.unwrap_or(0.0))
    }
}

impl Model {
    /// The model of this `text` with its parameter `name` set to `value`, whether it has one or not.
    pub(crate) fn varied(text: &str, name: &str, value: f64) -> Result<Self> {
        let plain = text.trim().to_ascii_lowercase();
        let (kind, list) = plain.split_once(':').unwrap_or((&plain, ""));
        if kind.trim() == "matrix" {
            let cause = format!(
                "a matrix has no parameter `{name}`; vary `margin`, which scales its errors"
            );
            return Err(Error::Usage(cause));
        }
        let is_bias = |name: &str| ["ones", "lambda2"].contains(&name);
        let stays = |item: &&str| {
            let own = item.split('=').next().unwrap_or_default().trim();
            own != name && !(is_bias(own) && is_bias(name))
        };
        let others = list.split(',').filter(stays).collect::<Vec<_>>().join(",");
        format!("{kind}:{others},{name}={value}").parse()
    }
}

/// The values that `list` gives to `names`, in their order.
fn parameters<const N: usize>(
    kind: &str,
    list: &str,
    names: [&str; N],
) -> Result<[Option<f64>; N]> {
    let mut values = [None; N];
    let wrong = |cause: String| Error::Usage(format!("in the model `{kind}`, {cause}"));
    for item in list.split(',').map(str::trim).filter(|item| !item.is_empty()) {
        let (name, value) = item.split_once('=').ok_or_else(|| {
            wrong(format!("`{item}` is not NAME=VALUE; write for example {EXAMPLES}"))
        })?;
        let (name, value) = (name.trim(), value.trim());
        let place = names.iter().position(|known| *known == name).ok_or_else(|| {
            wrong(format!("`{name}` is not a parameter; it takes {}", names.join(", ")))
        })?;
        let number = value.parse().ok().filter(|number: &f64| number.is_finite());
        let number = number.ok_or_else(|| {
            wrong(format!("`{name}` must be a number such as 0.15, not `{value}`"))
        })?;
        if values[place].replace(number).is_some() {
            return Err(wrong(format!("`{name}` is given twice")));
        }
    }
    Ok(values)
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cell {
            _ if *self == Self::default() => f.write_str("sram"),
            Cell::Sram { lambda1, lambda2 } => {
                write!(f, "sram:lambda1={lambda1},lambda2={lambda2}")
            }
            Cell::Bsc { error, ones: 0.5 } => write!(f, "bsc:error={error}"),
            Cell::Bsc { error, ones } => write!(f, "bsc:error={error},ones={ones}"),
            Cell::Analog { snr } => write!(f, "analog:snr={snr}"),
            Cell::Symbols { matrix } => {
                let error: f64 = format!("{:.9e}", 3.0 * matrix[0][1]).parse().unwrap_or(0.0);
                match Self::qsc(error).is_ok_and(|symmetric| symmetric == *self) {
                    true => write!(f, "qsc:error={error}"),
                    false => write!(
                        f,
                        "matrix:{}",
                        matrix.map(|row| row.map(|it| it.to_string()).join(",")).join(",")
                    ),
                }
            }
            Cell::Ranks { noise, tilt, tail } => {
                write!(f, "ranks:noise={noise},tilt={tilt},tail={tail}")
            }
        }?;
        if self.drift > 0.0 { write!(f, ",drift={}", self.drift) } else { Ok(()) }
    }
}
