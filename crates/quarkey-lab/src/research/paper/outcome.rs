//! What the reproduction found, as text, as data and as a page.

use std::fmt::{self, Write};

use serde::Serialize;
use serde_json::Value;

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
    /// The published value, where it is one number. A percentage is a share.
    pub published_value: Option<f64>,
    /// The same for the computed one. For a failure rate it is the 95% bound.
    pub computed_value: Option<f64>,
}

#[derive(Default, Serialize)]
struct Table {
    title: String,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    /// For each cell of `rows` its number, a list of its numbers, or null.
    values: Vec<Vec<Value>>,
    /// The row and the column of each cell that differs from the paper.
    differs: Vec<[usize; 2]>,
}

/// The numbers that stand as words of their own in a text.
fn numbers(text: &str) -> Vec<f64> {
    let number = |word: &str| match word.strip_suffix('%') {
        Some(percent) => format!("{percent}e-2").parse().ok(),
        None => word.parse().ok(),
    };
    text.split([' ', ',']).filter_map(number).collect()
}

/// One row of Table I, with the published values and the computed ones.
#[derive(Serialize)]
pub(super) struct TableRow {
    pub(super) p0: f64,
    pub(super) mask: usize,
    pub(super) published_entropy: f64,
    pub(super) entropy: f64,
    pub(super) published_leakage: f64,
    pub(super) theorem1_bits: f64,
    pub(super) collision_bits: f64,
    pub(super) published_blocks: u8,
    pub(super) blocks: u8,
    pub(super) key_recovered: bool,
}

/// The claims on one subject, then the figures that the paper lacks, then what they mean.
#[derive(Default, Serialize)]
pub(super) struct Section {
    title: &'static str,
    claims: Vec<Claim>,
    tables: Vec<Table>,
    notes: Vec<String>,
    /// The first claims, which a table shows better.
    #[serde(skip)]
    tabled: usize,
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
        let (name, published, computed) =
            (name.to_string(), published.to_string(), computed.to_string());
        let [published_value, computed_value] =
            [&published, &computed].map(|text| match numbers(text)[..] {
                [only] => Some(only),
                _ => None,
            });
        self.claims.push(Claim {
            name,
            published,
            computed,
            verdict,
            published_value,
            computed_value,
        });
    }

    /// Gives the latest claim its computed value with all digits.
    pub(super) fn exactly(&mut self, value: f64) {
        self.claims.last_mut().into_iter().for_each(|claim| claim.computed_value = Some(value));
    }

    /// Lets the latest table stand for all claims so far, with the cells marked in which it `differs`.
    pub(super) fn stands_for_claims(&mut self, differs: Vec<[usize; 2]>) {
        self.tabled = self.claims.len();
        if let Some(table) = self.tables.last_mut() {
            table.differs = differs;
        }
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
        let rows: Vec<Vec<String>> = rows.into_iter().map(Vec::from).collect();
        let value = |text: &String| match numbers(text)[..] {
            [] => Value::Null,
            [only] => only.into(),
            ref several => several.into(),
        };
        let values = rows.iter().map(|row| row.iter().map(value).collect()).collect();
        let header = header.map(String::from).into();
        self.tables.push(Table { title: title.into(), header, rows, values, differs: Vec::new() });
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
        let claims = &self.claims[self.tabled..];
        let differing = (0..claims.len()).filter(|&row| claims[row].verdict == Verdict::Differs);
        let differs = differing.map(|row| [row, 2]).collect();
        Table { header, rows: claims.iter().map(row).collect(), differs, ..Table::default() }
    }

    /// Its tables in the order in which they are shown, with that of the claims.
    fn shown<'a>(&'a self, claims: &'a Table) -> Vec<&'a Table> {
        let mut tables = Vec::from_iter(&self.tables);
        tables.insert(usize::from(self.tabled > 0), claims);
        tables
    }
}

/// The paper's results, computed anew. `Display` gives them as text.
#[derive(Serialize)]
pub struct Reproduction {
    pub(super) seed: u64,
    pub(super) sections: Vec<Section>,
    pub(super) table1: Vec<TableRow>,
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
        page.paragraph("A marked value differs from the published one.");
        for section in &self.sections {
            page.heading(section.title);
            for table in section.shown(&section.claim_table()) {
                if !table.title.is_empty() {
                    page.paragraph(&table.title);
                }
                page.marked_table(&table.header, &table.rows, &table.differs);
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
        writeln!(f, "{}\nA value with * differs from the published one.", wrapped(PAPER))?;
        for section in &self.sections {
            writeln!(f, "\n{}\n{}", section.title, "=".repeat(section.title.len()))?;
            for (place, table) in section.shown(&section.claim_table()).into_iter().enumerate() {
                let (gap, end) = (
                    if place > 0 { "\n" } else { "" },
                    if table.title.is_empty() { "" } else { "\n" },
                );
                write!(f, "{gap}{}{end}{table}", wrapped(&table.title))?;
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
        let mut marked = self.rows.clone();
        self.differs.iter().for_each(|&[row, column]| marked[row][column] += " *");
        let rows = || [&self.header].into_iter().chain(&marked);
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
