//! A design's page: its claims, its reasons, its code and its failures on noisier chips.

use super::curve::{self, Counting, Vary};
use crate::model::Model;
use crate::report::{Page, Tone};
use crate::scheme::{AnyDesign, Summary};
use crate::{Monitor, Result};

/// The multiples of the error rate at which a design's page counts failures, and its trials at each.
const MARGINS: [f64; 6] = [1.0, 1.25, 1.5, 2.0, 2.5, 3.0];
const TRIALS: u64 = 50_000;

impl AnyDesign {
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
        if let Some(rows) = self.profile.scheme().code_map() {
            let caption =
                "The role of each row of the mother code, a quarter of them on each line.";
            page.heading("The code").heat_map("Rows", caption, &rows);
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
