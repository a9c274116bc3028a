//! The analysis in words, tables and pictures.

use super::analysis::{AliasingGroup, Analysis, ConditionFigures, ConditionSummary, DeviceFigures};
use super::chance::percent;
use crate::capture::{FindingKind, Kind};
use crate::report::{HeatMap, Page, Plot, Tone};

/// The most devices in the map of the memory.
const MAP_ROWS: usize = 64;

fn or_dash(figure: Option<f64>, show: impl Fn(f64) -> String) -> String {
    figure.map_or("-".into(), show)
}

/// Four significant digits.
fn sigma(value: f64) -> String {
    match value.abs().log10().floor() as i32 {
        power @ -3..=3 => format!("{value:.*}", (3 - power) as usize),
        _ if value == 0.0 => "0".into(),
        _ => format!("{value:.3e}"),
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Analysis {
    /// One or two sentences: whether a design can go ahead, and on what.
    pub fn verdict(&self) -> String {
        let (lead, _, text) = self.judgement();
        format!("{lead} {text}")
    }

    fn judgement(&self) -> (&'static str, Tone, String) {
        let has = |kind| self.findings.iter().any(|finding| finding.kind == kind);
        let kept = format!(
            "{} of {} cells are usable, in {} of {}.",
            self.usable_cells,
            self.cells,
            counted(self.readouts, "readout"),
            counted(self.devices, "device")
        );
        let found = format!("{}; {kept}", counted(self.findings.len(), "finding"));
        if self.usable_cells == 0 {
            ("No start-up values.", Tone::Bad, found)
        } else if self.devices == 1 && has(FindingKind::DuplicateDevice) {
            ("All devices are alike.", Tone::Bad, found)
        } else if has(FindingKind::PoorUniqueness) {
            ("Some devices are alike.", Tone::Bad, found)
        } else if self.error_rate.is_none_or(|rate| rate == 0.0) && !self.shows_drift_alone() {
            ("The noise is not measured.", Tone::Bad, found)
        } else if self.findings.is_empty() {
            ("No findings.", Tone::Good, kept)
        } else {
            ("Read the findings before you design.", Tone::Warning, found)
        }
    }

    /// The main figures in words, each with its name.
    pub fn overview(&self) -> Vec<[String; 2]> {
        let mut rows = Vec::new();
        let mut row =
            |name: &str, value: Option<String>| rows.extend(value.map(|v| [name.to_owned(), v]));
        if let Some(analog) = self.analog {
            let parts = self.shared_sigma.zip(self.unique_sigma).map(|(shared, unique)| {
                format!(" ({} shared by all devices, {} their own)", sigma(shared), sigma(unique))
            });
            row("Process sigma", Some(sigma(analog.process_sigma) + &parts.unwrap_or_default()));
            let noise = analog.noise_sigma.zip(analog.cell_noise_sigma);
            row(
                "Noise sigma",
                noise.map(|(all, own)| {
                    format!("{} ({} without common drift)", sigma(all), sigma(own))
                }),
            );
        }
        let of = if self.kind == Kind::Analog { " of signs" } else { "" };
        row(&format!("Weight{of}"), Some(percent(self.weight)));
        let errors = self.error_rate.zip(self.disagreement);
        let errors = errors.map(|(one, two)| {
            format!("{} at `{}` ({} between two reads)", percent(one), self.nominal, percent(two))
        });
        row(&format!("Error rate{of}"), errors);
        row(&format!("Uniqueness{of}"), self.uniqueness.map(percent));
        let aliasing = self
            .aliasing
            .map(|a| format!("sigma {:.3} ({:.3} by chance)", a.sigma, a.chance_sigma));
        row("Bit aliasing", aliasing);
        let fit = self.fit.filter(|_| self.analog.is_none()).map(|fit| {
            let quality = fit.misfit.zip(fit.chance_misfit);
            let quality = quality.map(|(misfit, chance)| {
                format!("; misfit {} ({} by chance)", percent(misfit), percent(chance))
            });
            format!(
                "lambda1 {:.4}, lambda2 {:.4}{}",
                fit.lambda1,
                fit.lambda2,
                quality.unwrap_or_default()
            )
        });
        row("Model", fit);
        row(
            "Min-entropy",
            self.min_entropy.map(|bits| format!("{bits:.3} bits a cell, if cells are independent")),
        );
        let entropy = self.entropy.as_ref();
        row(
            "Context tree",
            entropy.map(|it| format!("{:.3} bits a cell{of}, Shannon", it.context_tree)),
        );
        row(
            "SP 800-90B",
            entropy.map(|it| {
                format!(
                    "{:.3} bits a cell{of}, the least of {} estimates on {} cells",
                    it.sp800_90b_least,
                    it.sp800_90b.len(),
                    it.samples
                )
            }),
        );
        rows
    }

    /// A heading, then a row for each device and condition.
    pub fn table(&self) -> Vec<Vec<String>> {
        let own: &[&str] = match self.kind {
            Kind::Analog => &["level", "process", "noise", "cell noise"],
            _ => &["weight", "stable", "lambda1", "lambda2", "misfit", "min-entropy"],
        };
        let heading =
            [&["device", "condition", "reads", "errors", "drift", "distance"], own].concat();
        let row = |device: &DeviceFigures, place: usize, figures: &ConditionFigures| {
            let fixed = |value: f64| format!("{value:.3}");
            let mut row = vec![
                device.name.clone(),
                figures.name.clone(),
                figures.reads.to_string(),
                or_dash(figures.error_rate, percent),
                or_dash(figures.drift, fixed),
                or_dash(device.distance.filter(|_| place == 0), percent),
            ];
            match figures.analog {
                Some(a) => row.extend(
                    [Some(a.level), Some(a.process_sigma), a.noise_sigma, a.cell_noise_sigma]
                        .map(|v| or_dash(v, sigma)),
                ),
                None => row.extend([
                    percent(figures.weight),
                    or_dash(figures.stable_share, percent),
                    or_dash(figures.fit.map(|fit| fit.lambda1), fixed),
                    or_dash(figures.fit.map(|fit| fit.lambda2), fixed),
                    or_dash(figures.fit.and_then(|fit| fit.misfit), percent),
                    fixed(figures.min_entropy),
                ]),
            }
            row
        };
        let rows = self.per_device.iter().flat_map(|device| {
            device
                .conditions
                .iter()
                .enumerate()
                .map(move |(place, figures)| row(device, place, figures))
        });
        std::iter::once(heading.into_iter().map(String::from).collect()).chain(rows).collect()
    }

    /// One self-contained page with this `title`. It shows no cell's value.
    pub fn html(&self, title: &str) -> String {
        self.page(title).render()
    }

    pub(crate) fn page(&self, title: &str) -> Page {
        let mut page = Page::new(title);
        let (lead, tone, text) = self.judgement();
        page.notice(tone, lead, &text);
        for finding in &self.findings {
            page.notice(Tone::Warning, finding.kind.name(), &finding.message);
        }
        for line in &self.read_as {
            page.paragraph(&format!("Read: {line}"));
        }
        for note in &self.notes {
            page.paragraph(note);
        }
        match &self.pictures.values {
            Some((width, bins)) => {
                let plot =
                    Plot::new("value", "share of cells").bars("", *width, bins.iter().copied());
                page.plot(
                    "Values",
                    "All devices at enrolment, without the outer thousandth on each side.",
                    &plot,
                );
            }
            None if self.kind == Kind::Analog => {}
            None => self.draw_map(&mut page),
        }
        self.draw_plots(&mut page);
        let table = self.table();
        page.heading("Figures").facts(self.overview());
        if let Some(entropy) = &self.entropy {
            let rows = entropy
                .sp800_90b
                .iter()
                .map(|(name, bits)| [name.replace('_', " "), format!("{bits:.4}")]);
            page.heading("Min-entropy by SP 800-90B").table(["estimator", "bits a cell"], rows).paragraph(
"The sequence is the dominant values of each device in turn, by address. The standard asks \
                 for a million samples, and with fewer its estimates are low. None is a key's strength.");
        }
        page.heading("Devices").table(&table[0], &table[1..]);
        page
    }

    fn draw_map(&self, page: &mut Page) {
        let names = || self.per_device.iter().map(|device| device.name.clone()).take(MAP_ROWS);
        let map = |rows, ticks| HeatMap {
            rows,
            scale: (0.2, 0.8),
            meanings: ["20% ones or fewer", "80% ones or more", "left out"].map(String::from),
            ticks,
        };
        let byte = |eighth: usize| self.pictures.first_byte + self.cells / 8 * eighth / 8;
        let ticks = (0..=8).map(|eighth| (eighth as f64 / 8.0, format!("{:#x}", byte(eighth))));
        let rows = names().zip(self.pictures.map.iter().cloned()).collect();
        let more = if self.devices > MAP_ROWS {
            format!(" The first {MAP_ROWS} devices.")
        } else {
            String::new()
        };
        let caption = format!("The share of ones at enrolment, by byte offset.{more}");
        page.heat_map("Map of the memory", &caption, &map(rows, ticks.collect()));
        if self.class_mask != 0 {
            let weights = |device: &DeviceFigures| {
                device.class_weights.iter().map(|w| w.unwrap_or(f64::NAN)).collect()
            };
            let count = 1usize << self.class_mask.count_ones();
            let tick = |class: usize| ((class as f64 + 0.5) / count as f64, class.to_string());
            let ticks = (0..count).step_by(count.div_ceil(16)).map(tick).collect();
            let caption = format!(
                "The same by class: the bits {:#x} of a cell's index, packed.",
                self.class_mask
            );
            page.heat_map(
                "Address classes",
                &caption,
                &map(names().zip(self.per_device.iter().map(weights)).collect(), ticks),
            );
        }
    }

    fn draw_plots(&self, page: &mut Page) {
        if let Some((reads, bins)) =
            self.pictures.frequencies.as_ref().filter(|_| self.analog.is_none())
        {
            let exact = bins.len() as u64 == reads + 1;
            let (width, first) =
                if exact { (1.0 / *reads as f64, 0.0) } else { (1.0 / bins.len() as f64, 0.5) };
            let side = |side: usize| {
                bins.iter()
                    .zip(0..)
                    .map(move |(bin, n)| ((f64::from(n) + first) * width, bin[side]))
            };
            let plot = Plot::new("one-frequency", "share of cells")
                .log_y()
                .bars("measured", width, side(0))
                .line("fitted model", side(1));
            page.plot(
                "One-frequencies",
                &format!("How often a cell was one in {reads} reads at enrolment."),
                &plot,
            );
        }
        if self.pictures.within.len() + self.pictures.between.len() > 0 {
            let plot = Plot::new("share of cells that differ", "share of pairs")
                .histogram("within a device", 0.01, &self.pictures.within)
                .histogram("between devices", 0.01, &self.pictures.between);
            page.plot(
                "Distances",
                "A good PUF keeps the two far apart, the second near one half.",
                &plot,
            );
        }
        if self.error_rate.is_some() {
            let rates = |rate: fn(&ConditionSummary) -> Option<f64>| {
                self.conditions
                    .iter()
                    .zip(0..)
                    .filter_map(move |(c, place)| Some((f64::from(place), 100.0 * rate(c)?)))
            };
            let plot = Plot::new("condition", "errors, %")
                .categories(self.conditions.iter().map(|condition| &condition.name))
                .bars("mean", 0.6, rates(|condition| condition.error_rate))
                .points("worst device", rates(|condition| condition.worst_error_rate));
            page.plot(
                "Errors by condition",
                "One read against the cell's dominant value at enrolment.",
                &plot,
            );
        }
        let by_lag = |values: &[f64], sign: f64| {
            Vec::from_iter((1..).zip(values).map(|(lag, it)| (f64::from(lag), sign * it)))
        };
        let plot = Plot::new("distance in cells", "correlation")
            .line("measured", by_lag(&self.autocorrelation, 1.0))
            .dashed("95% of independent cells", by_lag(&self.autocorrelation_band, 1.0))
            .dashed("", by_lag(&self.autocorrelation_band, -1.0))
            .alike();
        let outside = self
            .autocorrelation
            .iter()
            .zip(&self.autocorrelation_band)
            .filter(|(r, band)| r.abs() > **band);
        let caption = format!(
            "What remains after the bias of each address class is taken out. {} of {} lie outside the band, and about {} would by chance.",
            outside.count(),
            self.autocorrelation.len(),
            (self.autocorrelation.len() + 10) / 20
        );
        page.plot("Autocorrelation", &caption, &plot);
        self.draw_aliasing(page);
    }

    /// Every cell, sorted so that the picture does not tell which is which.
    fn draw_aliasing(&self, page: &mut Page) {
        let groups = Vec::from_iter(self.aliasing_groups.iter().filter(|group| group.cells > 0));
        let total: usize = groups.iter().map(|group| group.cells).sum();
        if total == 0 {
            return;
        }
        let steps = |height: fn(&AliasingGroup) -> f64| {
            let mut end = 0;
            let ends = groups.iter().flat_map(|group| {
                end += group.cells;
                [end - group.cells, end]
                    .map(|cells| (100.0 * cells as f64 / total as f64, height(group)))
            });
            ends.collect::<Vec<_>>()
        };
        let plot = Plot::new("cells, sorted, %", "share of devices with a one")
            .line("each cell", steps(|it| it.share))
            .dashed("its 95% interval", steps(|it| it.interval[0]))
            .dashed("", steps(|it| it.interval[1]))
            .alike();
        let biased =
            self.aliasing_groups.iter().filter(|it| it.interval[0] > 0.5 || it.interval[1] < 0.5);
        let (seen, due) =
            biased.fold((0, 0.0), |(seen, due), it| (seen + it.cells, due + it.chance_cells));
        let caption = format!(
            "The interval of {seen} of {total} cells leaves out one half, and that of about {due:.0} would by chance."
        );
        page.plot("Bit aliasing", &caption, &plot);
    }
}
