//! One self-contained HTML page: text, tables and plots, with no script and no outside file.
//!
//! Every string is escaped, so a file name or a label stays text.

mod drawing;
mod heat_map;
mod plot;
#[cfg(test)]
mod tests;

pub(crate) use heat_map::HeatMap;
pub(crate) use plot::Plot;

use drawing::{data_address, strings};
use minijinja::{Environment, Value, context};

/// The colour of a notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tone {
    Good,
    Warning,
    Bad,
}

/// A page that is built from top to bottom. Figures that follow each other stand side by side.
pub(crate) struct Page {
    title: String,
    blocks: Vec<Value>,
}

impl Page {
    pub(crate) fn new(title: &str) -> Self {
        Self { title: title.to_owned(), blocks: Vec::new() }
    }

    fn add(&mut self, block: Value) -> &mut Self {
        self.blocks.push(block);
        self
    }

    pub(crate) fn heading(&mut self, text: &str) -> &mut Self {
        self.add(context! { kind => "heading", text })
    }

    pub(crate) fn paragraph(&mut self, text: &str) -> &mut Self {
        self.add(context! { kind => "paragraph", text })
    }

    /// A coloured box with a bold `lead`.
    pub(crate) fn notice(&mut self, tone: Tone, lead: &str, text: &str) -> &mut Self {
        let tone = match tone {
            Tone::Good => "good",
            Tone::Warning => "warning",
            Tone::Bad => "bad",
        };
        self.add(context! { kind => "notice", tone, lead, text })
    }

    /// The first column is aligned to the left, the others to the right.
    pub(crate) fn table(
        &mut self,
        header: impl IntoIterator<Item = impl AsRef<str>>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
    ) -> &mut Self {
        self.marked_table(header, rows, &[])
    }

    /// A table in which the cells at these rows and columns stand out, also in black and white.
    pub(crate) fn marked_table(
        &mut self,
        header: impl IntoIterator<Item = impl AsRef<str>>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
        marks: &[[usize; 2]],
    ) -> &mut Self {
        let marked = |(row, cells): (usize, Vec<String>)| -> Vec<Value> {
            let cell = |(column, text): (usize, String)| context! { text, marked => marks.contains(&[row, column]) };
            cells.into_iter().enumerate().map(cell).collect()
        };
        let rows: Vec<_> = rows.into_iter().map(strings).enumerate().map(marked).collect();
        self.add(context! { kind => "table", header => strings(header), rows })
    }

    /// Topics, each with its text.
    pub(crate) fn facts(&mut self, facts: impl IntoIterator<Item = [String; 2]>) -> &mut Self {
        self.add(
            context! { kind => "facts", rows => Vec::from_iter(facts.into_iter().map(strings)) },
        )
    }

    pub(crate) fn plot(&mut self, title: &str, caption: &str, plot: &Plot) -> &mut Self {
        let (svg, legend) = (Value::from_safe_string(plot.svg()), plot.legend());
        let file = Value::from_safe_string(data_address(&plot.file()));
        let name = title.to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "-");
        self.add(context! { kind => "figure", title, caption, svg, legend, file, name })
    }

    /// A heat map takes the whole width of the page.
    pub(crate) fn heat_map(&mut self, title: &str, caption: &str, map: &HeatMap) -> &mut Self {
        let (svg, legend) = (Value::from_safe_string(map.svg()), map.legend());
        self.add(context! { kind => "figure", wide => true, title, caption, svg, legend })
    }

    pub(crate) fn render(&self) -> String {
        let (title, blocks) = (self.title.as_str(), self.blocks.clone());
        // The template's name turns escaping on.
        Environment::new()
            .render_named_str("page.html", include_str!("page.html"), context! { title, blocks })
            .expect("the template is fixed, and a test renders every kind of block")
    }
}
