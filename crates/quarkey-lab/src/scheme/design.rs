//! A design of either scheme, for programs that make whichever they are asked for.

use serde_json::{Value, json};

use super::goal::{Goal, Scheme};
use super::profile::AnyProfile;
use super::summary::Summary;
use crate::capture::Captures;
use crate::model::Model;
use crate::quaternary::design;
use crate::{Monitor, Result, paired};

/// The cells to design for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Cells<'a> {
    /// Those of a model.
    Model(&'a Model),
    /// Those of a product line's captures, with the name that the profile gives them.
    Captures(&'a Captures, &'a str),
}

/// A profile of either scheme, and the reasons for it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnyDesign {
    /// The profile.
    pub profile: AnyProfile,
    /// For the quaternary scheme, about the fewest cells that any code could have behind its quantiser.
    pub limit_cells: Option<usize>,
    /// Why it is as it is.
    pub reasons: Vec<String>,
    /// What was left out of the captures, and what could not be told.
    pub warnings: Vec<String>,
}

impl AnyDesign {
    /// The design with the fewest cells in the goal's scheme.
    pub fn new(cells: Cells<'_>, goal: &Goal, monitor: &Monitor) -> Result<Self> {
        if goal.scheme == Scheme::Paired {
            let paired::Design { profile, reasons, warnings, .. } = match cells {
                Cells::Model(model) => paired::for_model(model, goal, monitor)?,
                Cells::Captures(it, name) => paired::for_captures(it, name, goal, monitor)?,
            };
            return Ok(Self { profile: profile.into(), limit_cells: None, reasons, warnings });
        }
        let design::Design { profile, limit_cells, reasons, warnings, .. } = match cells {
            Cells::Model(model) => design::for_model(model, goal, monitor)?,
            Cells::Captures(it, name) => design::for_captures(it, name, goal, monitor)?,
        };
        Ok(Self { profile: profile.into(), limit_cells: Some(limit_cells), reasons, warnings })
    }

    /// The object that `quarkey design --json` prints.
    pub fn to_json(&self) -> Value {
        let mut json = Value::from(Summary::of(&self.profile).fields);
        json["limit_cells"] = self.limit_cells.into();
        (json["reasons"], json["warnings"]) = (json!(self.reasons), json!(self.warnings));
        json
    }
}
