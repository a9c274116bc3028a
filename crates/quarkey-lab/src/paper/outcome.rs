//! What the reproduction found, as text, as data and as a page.

use std::fmt::{self, Write};

use serde::Serialize;

use crate::report::{Page, Plot, Tone};

/// How a computed value stands to the published one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// They are equal, to the digits that the paper prints or the tolerance that the claim names.
    Agrees,
    /// The computed value is at most the published one.
    HoldsAsBound,
    /// Neither.
    Differs,
    /// The run counted too few frames to tell.
    Undecided,
}

impl Verdict {
    pub(super) fn agrees_if(equal: bool) -> Self {
        if equal { Self::Agrees } else { Self::Differs }
    }

    pub(super) fn holds_if(at_most: bool) -> Self {
        if at_most { Self::HoldsAsBound } else { Self::Differs }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Agrees => "agrees",
            Self::HoldsAsBound => "holds as a bound",
            Self::Differs => "differs",
            Self::Undecided => "undecided",
        })
    }
}

/// One statement of the paper, beside what was computed for it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// The quantity.
    pub name: String,
    /// What the paper says.
    pub published: String,
    /// What this run found.
    pub computed: String,
    /// How the two compare.
    pub verdict: Verdict,
}

#[derive(Serialize)]
struct Table {
    title: String,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

/// The claims on one subject, then the figures that the paper lacks, then what they mean.
#[derive(Default, Serialize)]
pub(super) struct Section {
    title: &'static str,
    claims: Vec<Claim>,
    tables: Vec<Table>,
    notes: Vec<String>,
    #[serde(skip)]
    plots: Vec<(&'static str, &'static str, Plot)>,
}

impl Section {
    pub(super) fn new(title: &'static str) -> Self {
        Self { title, ..Self::default() }
    }

    pub(super) fn claim(
        &mut self,
        name: impl ToString,
        published: impl ToString,
        computed: impl ToString,
        verdict: Verdict,
    ) {
        let (name, published) = (name.to_string(), published.to_string());
        self.claims.push(Claim { name, published, computed: computed.to_string(), verdict });
    }

    /// A claim that agrees if both sides print alike.
    pub(super) fn compare(
        &mut self,
        name: &str,
        published: impl ToString,
        computed: impl ToString,
    ) {
        let verdict = Verdict::agrees_if(published.to_string() == computed.to_string());
        self.claim(name, published, computed, verdict);
    }

    pub(super) fn table<const N: usize>(
        &mut self,
        title: &str,
        header: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) {
        let (header, rows) = (header.map(String::from).into(), rows.into_iter().map(Vec::from));
        self.tables.push(Table { title: title.into(), header, rows: rows.collect() });
    }

    pub(super) fn note(&mut self, text: impl ToString) {
        self.notes.push(text.to_string());
    }

    pub(super) fn plot(&mut self, title: &'static str, caption: &'static str, plot: Plot) {
        self.plots.push((title, caption, plot));
    }

    fn claim_table(&self) -> Table {
        let row = |c: &Claim| {
            vec![c.name.clone(), c.published.clone(), c.computed.clone(), c.verdict.to_string()]
        };
        let header = ["Claim", "Published", "Computed", "Verdict"].map(String::from).into();
        Table { title: String::new(), header, rows: self.claims.iter().map(row).collect() }
    }
}

/// The paper's results, computed anew. `Display` gives them as text.
#[derive(Serialize)]
pub struct Reproduction {
    pub(super) seed: u64,
    pub(super) sections: Vec<Section>,
}

const PAPER: &str = "Y. Bai and Z. Yan, \"A Novel Key Generation Scheme Using Quaternary PUF \
                     Responses and Wiretap Polar Coding\"";

impl Reproduction {
    /// Every claim, in the order of the report.
    pub fn claims(&self) -> impl Iterator<Item = &Claim> {
        self.sections.iter().flat_map(|section| &section.claims)
    }

    /// One self-contained page, with the plots.
    pub fn html(&self) -> String {
        let mut page = Page::new("The paper, reproduced");
        page.paragraph(&format!("{PAPER}. Computed by quarkey with seed {}.", self.seed));
        let all_hold =
            self.claims().all(|c| matches!(c.verdict, Verdict::Agrees | Verdict::HoldsAsBound));
        page.notice(if all_hold { Tone::Good } else { Tone::Warning }, "Claims", &self.summary());
        for section in &self.sections {
            let claims = section.claim_table();
            page.heading(section.title).table(&claims.header, &claims.rows);
            for table in &section.tables {
                page.paragraph(&table.title).table(&table.header, &table.rows);
            }
            for note in &section.notes {
                page.paragraph(note);
            }
            for (title, caption, plot) in &section.plots {
                page.plot(title, caption, plot);
            }
        }
        page.render()
    }

    fn summary(&self) -> String {
        let verdicts =
            [Verdict::Agrees, Verdict::HoldsAsBound, Verdict::Differs, Verdict::Undecided];
        let counts = verdicts.iter().filter_map(|&verdict| {
            let count = self.claims().filter(|claim| claim.verdict == verdict).count();
            (count > 0).then(|| format!("{verdict}: {count}"))
        });
        counts.collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Debug for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.claims()).finish()
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", wrapped(PAPER))?;
        for section in &self.sections {
            writeln!(f, "\n{}\n{}", section.title, "=".repeat(section.title.len()))?;
            write!(f, "{}", section.claim_table())?;
            for table in &section.tables {
                write!(f, "\n{}\n{table}", wrapped(&table.title))?;
            }
            for note in &section.notes {
                writeln!(f, "\n{}", wrapped(note))?;
            }
        }
        writeln!(f, "\nIn all, with seed {} - {}.", self.seed, self.summary())
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = || [&self.header].into_iter().chain(&self.rows);
        let width = |column: usize| rows().map(|row| row[column].len()).max().unwrap_or(0);
        for row in rows() {
            let mut line = String::new();
            for (column, cell) in row.iter().enumerate() {
                write!(line, "  {cell:0$}", width(column))?;
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

fn wrapped(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < 96 => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines.join("\n")
}
