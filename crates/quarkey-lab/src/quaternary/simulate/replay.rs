//! One trial again, through the code that runs on a device.

use quarkey_core::Readouts;
use quarkey_core::internals::limits::BINS;
use quarkey_core::internals::{CellKind, Label, Layout, enroll_labels, reconstruct_within};

use super::simulator::Simulator;
use crate::quaternary::polar::random_word;
use crate::scheme::random::{Generator, Stream};
use crate::scheme::{Replay, Verdict};

impl Simulator {
    /// Runs one trial through the device's own reconstruction, tag and all.
    pub fn replay(&self, seed: u64, trial: u64) -> Replay {
        let layout = self.profile.layout();
        let mut replay = self.replay_once(&layout, seed, trial, layout.max_distance);
        if replay.verdict == Verdict::NotDecoded
            && self.replay_once(&layout, seed, trial, u32::MAX).verdict == Verdict::Recovered
        {
            replay.verdict = Verdict::TooFar;
        }
        replay
    }

    pub(super) fn replay_once(
        &self,
        layout: &Layout<'_>,
        seed: u64,
        trial: u64,
        max_distance: u32,
    ) -> Replay {
        let mut frame = self.source.frame();
        if !self.source.draw(layout, &mut Generator::new(seed, trial, Stream::Frame), &mut frame) {
            return Replay { verdict: Verdict::Refused, helper: vec![], measurements: vec![] };
        }
        let cuts = &self.profile.spec.quantiser.fresh_cuts;
        let (mut labels, mut measurements) =
            (vec![0; layout.key_cells()], vec![0; layout.key_cells()]);
        let cells = self.source.groups.iter().flat_map(|group| &group.cells);
        for (&cell, &outcome) in cells.zip(&frame.outcomes) {
            let (bin, fresh) = (usize::from(outcome) / BINS, usize::from(outcome) % BINS);
            let label = Label::of_bin(bin, layout.classes, layout.mirrored);
            labels[cell] = label.0;
            let lowest = cuts.first().map_or(0, |cut| cut - 1);
            measurements[cell] = fresh.checked_sub(1).map_or(lowest, |cut| cuts[cut]);
        }
        let mut word = vec![0; layout.word_length()];
        random_word(
            layout.code,
            &mut Generator::new(seed, trial, Stream::Word).general(),
            &mut word[..layout.code.mother() * layout.code.blocks],
        );
        let (mut helper, mut work) =
            (vec![0; self.helper_bytes], vec![0; layout.reconstruct_bytes(None)]);
        let key = enroll_labels(layout, &frame.levels, &labels, &mut word, &mut work, &mut helper);

        // An analog frame holds measurements, and not the cells that they were made of.
        let layout = &match layout.kind {
            CellKind::Bits => *layout,
            _ => Layout { kind: CellKind::Analog, stencil: &[], centres: &[], ..*layout },
        };
        let start = layout.origin + layout.first;
        let mut values = vec![0; layout.end_of(layout.key_cells()) - start];
        values.iter_mut().step_by(layout.stride).zip(&measurements).for_each(|(to, it)| *to = *it);
        let (ones, means): (Vec<u64>, Vec<i32>) =
            values.iter().map(|&v| (v as u64, v as i32)).unzip();
        let readouts = match layout.kind {
            CellKind::Bits => Readouts::counts(&ones, layout.reads),
            _ => Readouts::analog(&means, layout.reads),
        };
        let verdict = match reconstruct_within(
            layout,
            &readouts.starting_at(start),
            &helper,
            max_distance,
            &mut work,
        ) {
            Ok(found) if found == key => Verdict::Recovered,
            Ok(_) => Verdict::WrongKey,
            Err(_) => Verdict::NotDecoded,
        };
        Replay { verdict, helper, measurements }
    }
}
