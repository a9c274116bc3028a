//! A curve as a table, as CSV, as a picture and as a page.

use std::fmt;

use serde_json::Value;

use super::points::{Curve, Kind, Point};
use crate::report::{Page, Plot};

/// Fields that are too long for a table.
const LONG: [&str; 3] = ["model", "reason", "mask_rows"];

/// A field as people read it.
fn short(name: &str, value: &Value) -> String {
    match (value, value.as_f64()) {
        (Value::Null, _) => "-".into(),
        (Value::String(text), _) => text.clone(),
        (_, Some(number)) if value.is_f64() => match number.abs() {
            _ if name == "x" || number.fract() == 0.0 => number.to_string(),
            ..0.01 => format!("{number:.2e}"),
            _ => format!("{number:.4}"),
        },
        _ => value.to_string(),
    }
}

impl Curve {
    /// How its [plot](Self::svg) starts, which tells that from other pictures.
    #[doc(hidden)]
    pub const SVG_START: &str = "<svg class=\"quarkey\" ";

    fn title(&self) -> String {
        let (first, rest) = self.quantity().split_at(1);
        format!("{}{rest} against {}", first.to_uppercase(), self.varied)
    }

    /// A heading, then a row for each point.
    fn table(&self) -> Vec<Vec<String>> {
        let shown = |point: &Point| point.fields().into_iter().filter(|it| !LONG.contains(&it.0));
        let heading = |(name, _)| match name {
            "x" => self.varied.clone(),
            "y" if self.kind == Kind::Leakage => "Theorem 1".into(),
            "y" => self.quantity().into(),
            "y_lower" => "at least".into(),
            "y_upper" => "at most".into(),
            "theorem1_exact" | "collision_exact" => "exact".into(),
            other => other.replace('_', " "),
        };
        let row = |point| shown(point).map(|(name, value)| short(name, &value)).collect();
        let headings = self.points.iter().take(1).map(|first| shown(first).map(heading).collect());
        headings.chain(self.points.iter().map(row)).collect()
    }

    /// Every field of every point, under the names that the JSON has.
    pub fn csv(&self) -> String {
        let field = |(_, value): (_, Value)| match value {
            Value::Null => String::new(),
            Value::String(text) => format!("\"{}\"", text.replace('"', "\"\"")),
            Value::Array(_) => format!("\"{value}\""),
            _ => value.to_string(),
        };
        let names = |first: &Point| Vec::from_iter(first.fields().iter().map(|it| it.0)).join(",");
        let row = |point: &Point| Vec::from_iter(point.fields().into_iter().map(field)).join(",");
        let lines = self.points.iter().take(1).map(names).chain(self.points.iter().map(row));
        lines.map(|line| line + "\n").collect()
    }

    pub(crate) fn plot(&self) -> Plot {
        let mut points = Vec::from_iter(&self.points);
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        let series = |y: &dyn Fn(&Point) -> Option<f64>| {
            Vec::from_iter(points.iter().filter_map(|point| Some((point.x, y(point)?))))
        };
        let (main, other) =
            (series(&|it| it.y), |name: &str| series(&|it| it.detail(name).as_f64()));
        let by_method =
            |estimated: bool| series(&|it| it.y.filter(|_| it.detail("estimated") == estimated));
        let plot = match self.kind {
            Kind::Failure => {
                let bounds =
                    points.iter().filter_map(|it| Some((it.x, [it.y_lower?, it.y_upper?])));
                let plot = Plot::new(&self.varied, "failure rate").log_y().line("", main);
                let plot =
                    plot.whiskers(bounds).alike().points("counted", by_method(false)).alike();
                plot.rings("estimated", by_method(true))
                    .alike()
                    .dashed("proved bound", other("proved_bound"))
            }
            Kind::Cells => {
                let designs = series(&|it| it.y.filter(|_| it.seed.is_some()));
                let plot = Plot::new(&self.varied, "cells").line("design", designs.clone());
                plot.points("", designs).alike().dashed("finite-length limit", other("limit"))
            }
            Kind::Leakage => {
                let plot = Plot::new(&self.varied, "bits").log_y().line("Theorem 1", main.clone());
                let plot = plot
                    .points("", main)
                    .alike()
                    .dashed("collision bound", other("collision_bits"));
                plot.points("", other("collision_bits")).alike()
            }
        };
        match points[..] {
            [least, .., most] if least.x > 0.0 && most.x >= 50.0 * least.x => plot.log_x(),
            _ => plot,
        }
    }

    /// The plot as an SVG file.
    pub fn svg(&self) -> String {
        self.plot().file().replacen("<svg ", Self::SVG_START, 1)
    }

    /// One self-contained page, from which the plot can be downloaded.
    pub fn html(&self) -> String {
        let mut page = Page::new("A curve by quarkey");
        self.add_to(&mut page);
        page.render()
    }

    pub(crate) fn add_to(&self, page: &mut Page) {
        let table = self.table();
        page.plot(&self.title(), "", &self.plot());
        if let Some((heading, rows)) = table.split_first() {
            page.table(heading, rows);
        }
        self.notes.iter().for_each(|note| _ = page.paragraph(note));
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = self.table();
        let width =
            |column: usize| table.iter().filter_map(|row| row.get(column)).map(String::len).max();
        for row in &table {
            let cells = row.iter().enumerate();
            let cells =
                cells.map(|(column, cell)| format!("{cell:>0$}", width(column).unwrap_or(0)));
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  "))?;
        }
        Ok(())
    }
}
