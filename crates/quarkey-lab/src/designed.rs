//! A design of either scheme, for programs that make whichever they are asked for.

use serde_json::{Value, json};

use crate::capture::Captures;
use crate::curve::{self, Counting, Vary};
use crate::design::{self, Goal};
use crate::export::Summary;
use crate::model::Model;
use crate::report::{HeatMap, Page, Tone};
use crate::{AnyProfile, Error, Monitor, Result, paired, profile};

/// The multiples of the error rate at which a design's page counts failures, and its trials at each.
const MARGINS: [f64; 6] = [1.0, 1.25, 1.5, 2.0, 2.5, 3.0];
const TRIALS: u64 = 50_000;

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
    /// A design of the quaternary scheme.
    pub fn quaternary(cells: Cells<'_>, goal: &Goal, monitor: &Monitor) -> Result<Self> {
        let design::Design { profile, limit_cells, reasons, warnings, .. } = match cells {
            Cells::Model(model) => design::for_model(model, goal, monitor)?,
            Cells::Captures(captures, name) => design::for_captures(captures, name, goal, monitor)?,
        };
        Ok(Self { profile: profile.into(), limit_cells: Some(limit_cells), reasons, warnings })
    }

    /// A design of the paired scheme.
    pub fn paired(cells: Cells<'_>, goal: &Goal, monitor: &Monitor) -> Result<Self> {
        if goal.is_custom() {
            let cause = "--thresholds, --length and --mask are for the quaternary scheme";
            return Err(Error::Usage(cause.into()));
        }
        let paired::Design { profile, reasons, warnings, .. } = match cells {
            Cells::Model(model) => paired::for_model(model, goal, monitor)?,
            Cells::Captures(captures, name) => paired::for_captures(captures, name, goal, monitor)?,
        };
        Ok(Self { profile: profile.into(), limit_cells: None, reasons, warnings })
    }

    /// The object that `quarkey design --json` prints.
    pub fn to_json(&self) -> Value {
        let mut json = Value::from(Summary::of(&self.profile).fields);
        json["limit_cells"] = self.limit_cells.into();
        (json["reasons"], json["warnings"]) = (json!(self.reasons), json!(self.warnings));
        json
    }

    /// One self-contained page. It counts the failures on noisier chips, which takes some seconds.
    pub fn html(&self, monitor: &Monitor) -> Result<String> {
        let mut page = Page::new(&format!("Profile {}", &self.profile.digest()[..8]));
        let facts = Summary::of(&self.profile).lines.into_iter();
        let evidence = self.profile.claims().map(|claims| &claims.evidence);
        let command = evidence.map(|it| ("made by", it.command.clone()));
        page.facts(facts.chain(command).map(|(topic, text)| [topic.into(), text]));
        self.warnings.iter().for_each(|it| _ = page.notice(Tone::Warning, "Warning", it));
        page.heading("Why");
        self.reasons.iter().for_each(|reason| _ = page.paragraph(reason));
        if let AnyProfile::Quaternary(profile) = &self.profile {
            let caption =
                "The role of each row of the mother code, a quarter of them on each line.";
            page.heading("The code").heat_map("Rows", caption, &rows(profile));
        }
        if let Some(evidence) = evidence {
            let model: Model = evidence.model.parse()?;
            let margins = MARGINS.into_iter().filter(|&margin| model.with_margin(margin).is_ok());
            let (vary, counting) = (Vary::new("margin", margins.collect())?, Counting::new(TRIALS));
            page.heading("On noisier chips");
            page.paragraph(
                "The margin multiplies the error rate that the profile was designed for.",
            );
            curve::failure(&self.profile, None, &vary, &counting, monitor)?.add_to(&mut page);
        }
        Ok(page.render())
    }
}

fn rows(profile: &profile::Profile) -> HeatMap {
    let mother = profile.code().length.next_power_of_two();
    let mut roles = vec![f64::NAN; mother];
    profile.secret_rows().iter().for_each(|&row| roles[row] = 0.0);
    profile.mask_rows().iter().for_each(|&row| roles[row] = 1.0);
    let width = mother / 4;
    let tick = |part: usize| (part as f64 / 4.0, format!("+{}", width * part / 4));
    let line = |(line, roles): (usize, &[f64])| (format!("row {}", line * width), roles.to_vec());
    HeatMap {
        rows: roles.chunks(width).enumerate().map(line).collect(),
        scale: (0.0, 1.0),
        meanings: ["secret", "mask", "frozen or punctured"].map(String::from),
        ticks: (0..=4).map(tick).collect(),
    }
}
