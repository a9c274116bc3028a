//! The comparison in words, for a terminal or a page.

use super::{Comparison, Outcome, fewest_cells};

pub(super) const NOTES: [&str; 3] = [
    "The rivals are reconstructions from their published principles, with majority voting, soft \
     decisions where the code allows, and searched parameters.",
    "Secure bits are min-entropy given the sketch, if cells are independent and follow the model. \
     Von Neumann's pairs, quarkey-checked and quarkey-paired keep theirs at any bias; the others must \
     know the bias.",
    "Cells in all are those that a chip must have and keep secret. The rivals' helper \
     data has no header and no defence against forgery, and their code is not constant-time.",
];

const HEADER: [&str; 9] = [
    "scheme",
    "cells in all",
    "at boot",
    "helper bytes",
    "secure bits",
    "failure",
    "method",
    "enrol us",
    "reconstruct us",
];

impl Comparison {
    /// The cells, the reads and the goal, in one sentence.
    pub fn terms(&self) -> String {
        let Self { model, enroll_reads, reads, key_bits, failure, .. } = self;
        format!(
            "`{model}` at {enroll_reads} + {reads} reads, for {key_bits} secure bits and a failure rate of at most {failure:e}."
        )
    }

    /// How ours and the paper's scheme stand against the best rival, and where ours loses.
    pub fn verdict(&self) -> String {
        let [ours, checked, paper, rivals @ .., _paired] = &self.schemes[..] else {
            return String::new();
        };
        if self.best().is_none() {
            return "No scheme meets the goal. Try more reads, a smaller margin or a larger failure rate.".into();
        }
        let Some(rival) = fewest_cells(rivals) else { return "No rival meets the goal.".into() };
        let theirs = rival.pool_cells.unwrap_or_default();
        let standing =
            |who: &str, scheme: &Outcome| match scheme.pool_cells.filter(|_| scheme.meets_goal) {
                Some(cells) => format!(
                    "{who} needs {cells} ({:.2} times as many)",
                    cells as f64 / theirs as f64
                ),
                None => format!("{who} does not meet the goal"),
            };
        let verdict = format!(
            "The best rival is {}, with {theirs} cells in all. On its terms {}, and {}. To keep its bits at \
             any bias {}.",
            rival.name,
            standing("quarkey", ours),
            standing("the paper's scheme", paper),
            standing("quarkey", checked),
        );
        let losses = if ours.meets_goal { losses(ours, rivals) } else { Vec::new() };
        match losses[..] {
            [] => verdict,
            _ => format!("{verdict} Rivals beat quarkey in {}.", losses.join(", ")),
        }
    }

    /// A header, then a row for each scheme, the fewest cells first. Times are in microseconds.
    pub fn table(&self) -> Vec<Vec<String>> {
        let row = |scheme: &Outcome| {
            let whole = |figure: Option<usize>| figure.map(|figure| figure.to_string());
            let time = |figure: Option<f64>| figure.map(|figure| format!("{figure:.0}"));
            let figures = [
                Some(format!("{}{}", scheme.name, if scheme.meets_goal { "" } else { " *" })),
                whole(scheme.pool_cells),
                whole(scheme.cells),
                whole(scheme.helper_bytes),
                scheme.secure_bits.map(|bits| format!("{:.1}", (10.0 * bits).floor() / 10.0)),
                scheme.failure_upper.map(|failure| format!("{failure:.2e}")),
                scheme.failure_method.map(|method| method.to_string()),
                time(scheme.enroll_microseconds),
                time(scheme.reconstruct_microseconds),
            ];
            figures.map(|figure| figure.unwrap_or_else(|| "-".into())).into()
        };
        let mut ranked = Vec::from_iter(&self.schemes);
        ranked.sort_by_key(|scheme| (!scheme.meets_goal, scheme.pool_cells.unwrap_or(usize::MAX)));
        [HEADER.map(str::to_owned).into()].into_iter().chain(ranked.into_iter().map(row)).collect()
    }
}

/// Each cost in which a rival that meets the goal is below ours, with the lowest such rival.
fn losses(ours: &Outcome, rivals: &[Outcome]) -> Vec<String> {
    let costs = |scheme: &Outcome| [scheme.pool_cells, scheme.cells, scheme.helper_bytes];
    let loss = |(at, cost): (usize, &str)| {
        let sound = rivals.iter().filter(|rival| rival.meets_goal);
        let (least, name) =
            sound.filter_map(|rival| Some((costs(rival)[at]?, rival.name))).min()?;
        (least < costs(ours)[at]?).then(|| format!("{cost} ({name}: {least})"))
    };
    ["cells in all", "cells at boot", "helper bytes"]
        .into_iter()
        .enumerate()
        .filter_map(loss)
        .collect()
}

impl Outcome {
    /// Whose scheme it is, its parameters, and why it misses the goal if it does.
    pub fn details(&self) -> String {
        let parameters = self.parameters.as_ref().map_or(String::new(), |text| format!(": {text}"));
        let reason = self
            .reason
            .as_ref()
            .map_or(String::new(), |text| format!(" * Misses the goal: {text}."));
        format!("{}{parameters}.{reason}", self.origin)
    }
}
