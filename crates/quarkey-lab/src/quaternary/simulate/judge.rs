//! Which frames the device would lose, 64 at a time.
//!
//! A reconstruction succeeds when the sent word is close to the readout and in the final list. The
//! list keeps the greedy path, so only the frames that the genie finds doubtful are list-decoded.

use quarkey_core::internals::{Code, coarse, gf4_mul};

use super::batch::Batch;
use crate::quaternary::polar::batch::{
    Backend, BatchDecoder, LANES, LaneCosts, Loops, genie, vectorised,
};
use crate::quaternary::polar::random_word;
use crate::scheme::random::{Generator, Stream};

/// How a frame is decoded and accepted.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub(crate) backend: Backend,
    /// With the twists in its bytes, as in a profile.
    pub(crate) code: Code<'a>,
    pub(crate) list: usize,
    pub(crate) decoder_shift: u8,
    pub(crate) max_distance: u32,
    /// Take the likeliest path, with no tag, no greedy path and no closeness check.
    pub(crate) plain: bool,
    /// List-decode only the doubtful frames.
    pub(crate) shortcut: bool,
}

pub(crate) struct Judge<'a> {
    rules: Rules<'a>,
    seed: u64,
    sent: Vec<LaneCosts>,
    /// After [`add`](Self::add), what the genie found for the last block's rows.
    pub(crate) rows: Vec<LaneCosts>,
    queue: Vec<u64>,
    costs: Vec<[u8; 4]>,
    words: Vec<u8>,
    word: Vec<u8>,
    work: Vec<u8>,
    lost: Vec<u64>,
}

impl<'a> Judge<'a> {
    pub(crate) fn new(rules: Rules<'a>, seed: u64) -> Self {
        let code = rules.code;
        Self {
            rules,
            seed,
            sent: vec![LaneCosts::default(); code.symbols()],
            rows: vec![LaneCosts::default(); code.mother()],
            queue: Vec::new(),
            costs: Vec::new(),
            words: Vec::new(),
            word: vec![0; code.mother() * code.blocks],
            work: Vec::new(),
            lost: Vec::new(),
        }
    }

    /// Judges the frames of `batch` that are in `wanted`. Its first frame is trial `first`.
    pub(crate) fn add(&mut self, batch: &Batch, first: u64, wanted: u64) {
        let Rules { backend, code, decoder_shift, max_distance, plain, shortcut, .. } = self.rules;
        let mut distances = [0; LANES];
        vectorised(
            backend,
            Spread { code, decoder_shift, batch, sent: &mut self.sent, distances: &mut distances },
        );
        let far = (0..)
            .zip(distances)
            .fold(0, |far, (lane, d)| far | u64::from(d > max_distance) << lane);
        let failed = if plain { 0 } else { far | batch.hopeless };
        let doubtful = if plain || !shortcut {
            u64::MAX
        } else {
            let blocks = self.sent.chunks(code.rows.len());
            blocks.fold(0, |doubtful, sent| doubtful | genie(backend, code, sent, &mut self.rows))
        };
        self.lost.extend(lanes(wanted & failed).map(|lane| first + lane as u64));
        for lane in lanes(wanted & doubtful & !failed) {
            let trial = first + lane as u64;
            random_word(
                code,
                &mut Generator::new(self.seed, trial, Stream::Word).general(),
                &mut self.word,
            );
            let blocks = self.word.chunks(code.mother()).zip(self.sent.chunks(code.rows.len()));
            for (word, sent) in blocks {
                let word = &word[code.punctured()..];
                self.words.extend(word);
                self.costs.extend(word.iter().zip(sent).map(|(&x, costs)| {
                    [0, 1, 2, 3].map(|value| costs.0[usize::from(x ^ value) % 4][lane % LANES])
                }));
            }
            self.queue.push(trial);
            if self.queue.len() == LANES {
                self.decode_queue();
            }
        }
    }

    /// The trials lost since the last call, in order.
    pub(crate) fn take_lost(&mut self) -> Vec<u64> {
        self.decode_queue();
        self.lost.sort_unstable();
        std::mem::take(&mut self.lost)
    }

    fn decode_queue(&mut self) {
        let Rules { backend, code, list, plain, .. } = self.rules;
        let decoder = BatchDecoder { backend, code, list, keep_greedy: !plain };
        self.work.resize(decoder.work_bytes(), 0);
        let found = &mut [None; LANES][..self.queue.len()];
        decoder.find(&self.costs, &self.words, &mut self.work, found);
        let is_lost = |place: Option<u8>| place.is_none_or(|place| plain && place > 0);
        self.lost.extend(self.queue.drain(..).zip(found).filter(|f| is_lost(*f.1)).map(|f| f.0));
        self.costs.clear();
        self.words.clear();
    }
}

fn lanes(mask: u64) -> impl Iterator<Item = usize> {
    let rest = |mask: &u64| Some(mask & mask.wrapping_sub(1));
    std::iter::successors(Some(mask), rest)
        .take_while(|&mask| mask != 0)
        .map(|m| m.trailing_zeros() as usize)
}

/// Turns the cells' costs into those of the code's symbols, for the zero codeword.
struct Spread<'a> {
    code: Code<'a>,
    decoder_shift: u8,
    batch: &'a Batch,
    sent: &'a mut [LaneCosts],
    distances: &'a mut [u32; LANES],
}

impl Loops for Spread<'_> {
    #[inline(always)]
    fn run(self) {
        let mut distances = self.batch.charges;
        let each = self.batch.slots() / self.sent.len();
        let rows = self.code.rows.iter().cycle();
        for ((sent, slot), row) in self.sent.iter_mut().zip((0..).step_by(each)).zip(rows) {
            let mut errors = self.batch.at(slot);
            if each == 2 {
                for (high, low) in errors.iter_mut().zip(self.batch.at(slot + 1)) {
                    let spread = (*high & 255) | (*high & 0xff00) << 8;
                    *high = (spread | spread << 8).wrapping_add(low | low << 16);
                }
            }
            for (value, costs) in (0..).zip(&mut sent.0) {
                let shift = 8 * u32::from(gf4_mul(value, row >> 2 & 3));
                for lane in 0..LANES {
                    costs[lane] = (errors[lane] >> shift) as u8;
                }
            }
            if self.decoder_shift > 0 {
                let [a, b, c, d] = &sent.0;
                let least: [u8; LANES] =
                    std::array::from_fn(|i| a[i].min(b[i]).min(c[i].min(d[i])));
                for costs in &mut sent.0 {
                    for (cost, least) in costs.iter_mut().zip(least) {
                        *cost = coarse(cost.wrapping_sub(least), self.decoder_shift);
                    }
                }
            }
            for lane in 0..LANES {
                distances[lane] = distances[lane].wrapping_add(errors[lane] & 255);
            }
        }
        *self.distances = distances;
    }
}
