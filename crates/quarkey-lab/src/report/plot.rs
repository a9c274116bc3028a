//! Lines, points and bars on linear or logarithmic axes.

use std::ops::Range;

use minijinja::Value;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::drawing::{Area, Drawn, legend_entry, strings, svg, svg_file};

/// Okabe and Ito's colours, which stay apart for colour-blind readers, and three darker ones.
const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
    RGBColor(102, 51, 170),
    RGBColor(140, 81, 10),
    RGBColor(140, 160, 20),
];

const SIZE: (u32, u32) = (540, 310);
pub(super) const FONT: (&str, u32) = ("sans-serif", 16);

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Line,
    Dashed,
    Points,
    /// Open circles.
    Rings,
    /// Upright lines, each between two points that follow each other.
    Whiskers,
    /// Bars of this width.
    Bars(f64),
}

struct Series {
    name: String,
    shape: Shape,
    points: Vec<(f64, f64)>,
    colour: usize,
}

impl Series {
    fn colour(&self) -> RGBColor {
        COLOURS[self.colour % COLOURS.len()]
    }
}

/// A plot whose axes fit its data. Each series takes the next colour; one without a name has no
/// legend. Points that an axis cannot show, such as 0 on a logarithmic one, are left out.
#[derive(Default)]
pub(crate) struct Plot {
    labels: [String; 2],
    logarithmic: [bool; 2],
    categories: Vec<String>,
    series: Vec<Series>,
}

impl Plot {
    pub(crate) fn new(x_label: &str, y_label: &str) -> Self {
        Self { labels: [x_label.to_owned(), y_label.to_owned()], ..Self::default() }
    }

    pub(crate) fn log_x(mut self) -> Self {
        self.logarithmic[0] = true;
        self
    }

    pub(crate) fn log_y(mut self) -> Self {
        self.logarithmic[1] = true;
        self
    }

    /// Names the places 0, 1, 2, … of the x axis.
    pub(crate) fn categories(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.categories = strings(names);
        self
    }

    fn add(
        mut self,
        name: &str,
        shape: Shape,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let colour = self.series.last().map_or(0, |last| last.colour + 1);
        self.series.push(Series {
            name: name.to_owned(),
            shape,
            points: Vec::from_iter(points),
            colour,
        });
        self
    }

    /// Gives the latest series the colour of the one before it.
    pub(crate) fn alike(mut self) -> Self {
        if let [.., before, latest] = &mut self.series[..] {
            latest.colour = before.colour;
        }
        self
    }

    pub(crate) fn rings(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(name, Shape::Rings, points)
    }

    /// Intervals, each given by its place and its ends. One that starts at 0 on a logarithmic axis
    /// reaches the foot of the plot.
    pub(crate) fn whiskers(self, intervals: impl IntoIterator<Item = (f64, [f64; 2])>) -> Self {
        self.add(
            "",
            Shape::Whiskers,
            intervals.into_iter().flat_map(|(x, ends)| ends.map(|y| (x, y))),
        )
    }

    pub(crate) fn line(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(name, Shape::Line, points)
    }

    pub(crate) fn dashed(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(name, Shape::Dashed, points)
    }

    pub(crate) fn points(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(name, Shape::Points, points)
    }

    /// Bars of one `width`, each given by its centre and height.
    pub(crate) fn bars(
        self,
        name: &str,
        width: f64,
        bars: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.add(name, Shape::Bars(width), bars)
    }

    /// The share of `values` in each bin of this `width`.
    pub(crate) fn histogram(self, name: &str, width: f64, values: &[f64]) -> Self {
        let mut bins: Vec<f64> = values.iter().map(|value| (value / width).floor()).collect();
        bins.sort_by(f64::total_cmp);
        let bar = |bin: &[f64]| ((bin[0] + 0.5) * width, bin.len() as f64 / values.len() as f64);
        self.bars(name, width, bins.chunk_by(|a, b| a == b).map(bar))
    }

    fn named(&self) -> impl Iterator<Item = &Series> {
        self.series
            .iter()
            .filter(|series| !series.name.is_empty() && self.visible(series).count() > 0)
    }

    pub(super) fn legend(&self) -> Vec<Value> {
        let entry = |series: &Series| {
            let shape = match series.shape {
                Shape::Line | Shape::Whiskers => "line",
                Shape::Dashed => "dashed",
                Shape::Points => "points",
                Shape::Rings => "rings",
                Shape::Bars(_) => "bars",
            };
            legend_entry(&series.name, series.colour(), shape)
        };
        self.named().map(entry).collect()
    }

    fn visible<'a>(&'a self, series: &'a Series) -> impl Iterator<Item = (f64, f64)> + Clone + 'a {
        let shows =
            |value: f64, axis: usize| value.is_finite() && (value > 0.0 || !self.logarithmic[axis]);
        series.points.iter().copied().filter(move |&(x, y)| shows(x, 0) && shows(y, 1))
    }

    fn axes(&self) -> (Axis, Axis) {
        let (mut xs, mut ys) = (Vec::new(), Vec::new());
        if !self.categories.is_empty() {
            xs.extend([-0.5, self.categories.len() as f64 - 0.5]);
        }
        for series in &self.series {
            for (x, y) in self.visible(series) {
                let half = if let Shape::Bars(width) = series.shape { width / 2.0 } else { 0.0 };
                xs.extend([x - half, x + half]);
                ys.extend([y, if half > 0.0 { 0.0 } else { y }]);
            }
        }
        let x = Axis::around(&xs, self.logarithmic[0]);
        (Axis { categories: self.categories.clone(), ..x }, Axis::around(&ys, self.logarithmic[1]))
    }

    /// The element for a page, which has the legend beside it.
    pub(super) fn svg(&self) -> String {
        svg(SIZE, |area| self.draw(area))
    }

    /// A file that stands alone, with the legend below the plot.
    pub(crate) fn file(&self) -> String {
        const LINE: u32 = 22;
        let height = SIZE.1 + LINE * self.named().count().div_ceil(2) as u32 + 4;
        svg_file((SIZE.0, height), |area| {
            area.fill(&WHITE)?;
            let (plot, legend) = area.split_vertically(SIZE.1);
            self.draw(&plot)?;
            let style = TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center));
            for (place, series) in (0..).zip(self.named()) {
                let (x, y) = (40 + place % 2 * 250, place / 2 * LINE as i32 + 12);
                let (colour, dash) = (series.colour(), |a, b| [(x + a, y), (x + b, y)]);
                let stroke = colour.stroke_width(2);
                match series.shape {
                    Shape::Points => legend.draw(&Circle::new((x + 11, y), 3, colour.filled()))?,
                    Shape::Rings => legend.draw(&Circle::new((x + 11, y), 4, stroke))?,
                    Shape::Bars(_) => {
                        legend.draw(&PathElement::new(dash(5, 17), colour.stroke_width(12)))?
                    }
                    Shape::Dashed => [dash(0, 8), dash(14, 22)]
                        .into_iter()
                        .try_for_each(|it| legend.draw(&PathElement::new(it, stroke)))?,
                    _ => legend.draw(&PathElement::new(dash(0, 22), stroke))?,
                }
                legend.draw_text(&series.name, &style, (x + 28, y))?;
            }
            Ok(())
        })
    }

    fn draw(&self, area: &Area<'_>) -> Drawn {
        let (x_axis, y_axis) = self.axes();
        let floor = if y_axis.logarithmic { y_axis.range().start } else { 0.0 };
        let mut chart = ChartBuilder::on(area)
            .margin(8)
            .margin_right(20)
            .x_label_area_size(44)
            .y_label_area_size(68)
            .build_cartesian_2d(x_axis, y_axis)?;
        chart
            .configure_mesh()
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .label_style(FONT)
            .bold_line_style(RGBColor(228, 232, 238))
            .light_line_style(TRANSPARENT)
            .draw()?;
        for series in &self.series {
            let colour = series.colour();
            let (points, stroke) = (self.visible(series), colour.stroke_width(2));
            match series.shape {
                Shape::Line => chart.draw_series(LineSeries::new(points, stroke))?,
                Shape::Dashed => chart.draw_series(DashedLineSeries::new(points, 7, 5, stroke))?,
                Shape::Points => {
                    chart.draw_series(points.map(|at| Circle::new(at, 3, colour.filled())))?
                }
                Shape::Rings => chart.draw_series(points.map(|at| Circle::new(at, 4, stroke)))?,
                Shape::Whiskers => {
                    let cap =
                        |at| EmptyElement::at(at) + PathElement::new([(-4, 0), (4, 0)], colour);
                    chart.draw_series(points.map(cap))?;
                    let stem = |&[(x, low), high]: &[(f64, f64); 2]| {
                        PathElement::new([(x, low.max(floor)), high], colour)
                    };
                    chart.draw_series(series.points.as_chunks().0.iter().map(stem))?
                }
                Shape::Bars(width) => chart.draw_series(points.map(|(x, y)| {
                    let corners = [(x - 0.46 * width, y), (x + 0.46 * width, floor)];
                    Rectangle::new(corners, colour.mix(0.7).filled())
                }))?,
            };
        }
        Ok(())
    }
}

/// One type for linear, logarithmic and named axes, so that one piece of code draws every plot.
struct Axis {
    /// The ends, as exponents of ten on a logarithmic axis.
    ends: Range<f64>,
    logarithmic: bool,
    categories: Vec<String>,
}

impl Axis {
    fn around(values: &[f64], logarithmic: bool) -> Self {
        let placed = values.iter().map(|&value| if logarithmic { value.log10() } else { value });
        let placed = placed.filter(|value| value.is_finite());
        let low = placed.clone().reduce(f64::min).unwrap_or(0.0);
        let high = placed.reduce(f64::max).unwrap_or(1.0);
        let spread = high - low > 1e-9 * high.abs().max(1e-200);
        let pad = if spread { 0.04 * (high - low) } else { 0.5 * high.abs().max(1.0) };
        let start = if low == 0.0 && !logarithmic { low } else { low - pad };
        Self { ends: start..high + pad, logarithmic, categories: Vec::new() }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (from, to): (i32, i32)) -> i32 {
        let placed = if self.logarithmic { value.log10() } else { value };
        let share =
            ((placed - self.ends.start) / (self.ends.end - self.ends.start)).clamp(0.0, 1.0);
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (range, span) = (self.range(), self.ends.end - self.ends.start);
        if hint.weight().allow_light_points() {
            Vec::new()
        } else if !self.categories.is_empty() {
            let count = self.categories.len();
            (0..count).step_by(count.div_ceil(8)).map(|place| place as f64).collect()
        } else if !self.logarithmic || span < 0.8 {
            RangedCoordf64::from(range).key_points(8)
        } else {
            let leads: &[f64] = if span < 2.6 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let step = (span / 8.0).ceil() as i32;
            let powers =
                (self.ends.start.floor() as i32..=self.ends.end as i32).filter(|p| p % step == 0);
            let ticks =
                powers.flat_map(|power| leads.iter().map(move |lead| lead * 10f64.powi(power)));
            ticks.filter(|tick| range.contains(tick)).collect()
        }
    }

    fn range(&self) -> Range<f64> {
        let value = |end: f64| if self.logarithmic { 10f64.powf(end) } else { end };
        value(self.ends.start)..value(self.ends.end)
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, &value: &f64) -> String {
        if let Some(name) = self.categories.get(value as usize) {
            return shortened(name, 64 / self.categories.len().min(8));
        }
        // Ticks are sums of steps, and carry their rounding errors.
        let is_zero = !self.logarithmic && value.abs() < 1e-9 * (self.ends.end - self.ends.start);
        let value: f64 =
            if is_zero { 0.0 } else { format!("{value:.6e}").parse().unwrap_or(value) };
        if is_zero || (1e-3..1e5).contains(&value.abs()) {
            value.to_string()
        } else {
            format!("{value:e}")
        }
    }
}

/// Keeps the end of a long name, where names of one series differ.
pub(super) fn shortened(name: &str, most: usize) -> String {
    match name.chars().count().checked_sub(most) {
        None | Some(0) => name.to_owned(),
        Some(excess) => std::iter::once('…').chain(name.chars().skip(excess + 1)).collect(),
    }
}
