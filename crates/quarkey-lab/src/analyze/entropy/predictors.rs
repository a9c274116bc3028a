//! The estimators of sections 6.3.7 to 6.3.10, which try to predict each bit from those before it.

use zeroize::Zeroizing;

use super::counts::upper;
use crate::stats::bisect;

/// The longest context of the Markov models and of the dictionary.
const CONTEXT: usize = 16;

/// How well a predictor did.
#[derive(Default)]
pub(super) struct Score {
    pub(super) tries: usize,
    pub(super) right: usize,
    pub(super) longest_run: usize,
    pub(super) run: usize,
}

impl Score {
    fn add(&mut self, is_right: bool) {
        self.tries += 1;
        self.right += usize::from(is_right);
        self.run = if is_right { self.run + 1 } else { 0 };
        self.longest_run = self.longest_run.max(self.run);
    }

    /// The worse of what its share of hits and its longest run of them say.
    pub(super) fn bits(&self) -> f64 {
        let (tries, run) = (self.tries as f64, self.longest_run as f64 + 1.0);
        // Feller's approximation of the chance that no run is longer than the longest.
        let no_longer = |p: f64| {
            let x =
                (0..64).fold(1.0, |x: f64, _| 1.0 + (1.0 - p) * p.powf(run) * x.powf(run + 1.0));
            (1.0 - p * x) / ((run + 1.0 - run * x) * (1.0 - p)) / x.powf(tries + 1.0)
        };
        let local = bisect(0.5, 1.0, |p| no_longer(p) > 0.99);
        -upper(self.right as f64 / tries, self.tries).max(local).log2()
    }
}

/// Follows whichever of `N` predictors was right most often. `guess` gives their guesses at a place.
fn follow_best<const N: usize>(
    bits: &[u8],
    first: usize,
    mut guess: impl FnMut(usize) -> [u8; N],
) -> f64 {
    let (mut score, mut hits, mut best) = (Score::default(), [0u32; N], 0);
    for (place, &bit) in bits.iter().enumerate().skip(first) {
        let guesses = guess(place);
        score.add(guesses[best] == bit);
        let before = hits[best];
        hits.iter_mut().zip(guesses).for_each(|(hits, guess)| *hits += u32::from(guess == bit));
        // Of those that were right and now lead, the last takes over.
        let leading = |count: u32| (0..N).rev().find(|&it| hits[it] == count && guesses[it] == bit);
        if hits.iter().filter(|&&hits| hits >= before).count() > 1 {
            best = leading(before + 1).or_else(|| leading(before)).unwrap_or(best);
        }
    }
    score.bits()
}

/// The guess of a predictor that has none.
const NONE: u8 = 2;

pub(super) fn most_common_in_window(bits: &[u8]) -> Option<f64> {
    const WINDOWS: [usize; 4] = [63, 255, 1023, 4095];
    let mut ones = Zeroizing::new(vec![0; bits.len() + 1]);
    (0..bits.len()).for_each(|place| ones[place + 1] = ones[place] + usize::from(bits[place]));
    let majority = |place: usize, size: usize| {
        place
            .checked_sub(size)
            .map_or(NONE, |start| u8::from(2 * (ones[place] - ones[start]) > size))
    };
    (bits.len() > WINDOWS[3])
        .then(|| follow_best(bits, WINDOWS[0], |place| WINDOWS.map(|size| majority(place, size))))
}

pub(super) fn lag(bits: &[u8]) -> Option<f64> {
    let mut latest = [NONE; 128];
    Some(follow_best(bits, 1, |place| {
        latest.copy_within(..127, 1);
        latest[0] = bits[place - 1];
        latest
    }))
}

/// How often each bit has followed each context of 1 to 16 bits.
struct Followers(Zeroizing<Vec<[u32; 2]>>);

impl Followers {
    fn new() -> Self {
        Self(vec![[0; 2]; 2 << CONTEXT].into())
    }

    /// The counts for the latest `length` bits of `history`.
    fn of(&mut self, history: usize, length: usize) -> &mut [u32; 2] {
        &mut self.0[(1 << length) + history % (1 << length)]
    }
}

/// The commoner follower, or a one if they are level.
fn commoner([zeros, ones]: [u32; 2]) -> u8 {
    if zeros + ones == 0 { NONE } else { u8::from(ones >= zeros) }
}

pub(super) fn markov_models(bits: &[u8]) -> Option<f64> {
    const MOST_ENTRIES: usize = 100_000;
    let (mut followers, mut entries) = (Followers::new(), [0; CONTEXT]);
    let mut history = usize::from(bits[0]);
    Some(follow_best(bits, 2, |place| {
        let latest = usize::from(bits[place - 1]);
        for (length, entries) in (1..place).zip(&mut entries) {
            let count = &mut followers.of(history, length)[latest];
            if *count > 0 || *entries < MOST_ENTRIES {
                *entries += usize::from(*count == 0);
                *count += 1;
            }
        }
        history = history << 1 | latest;
        std::array::from_fn::<_, CONTEXT, _>(|index| commoner(*followers.of(history, index + 1)))
    }))
}

pub(super) fn lz78y(bits: &[u8]) -> Option<f64> {
    const MOST_CONTEXTS: usize = 65_536;
    let (mut followers, mut contexts, mut score) = (Followers::new(), 0, Score::default());
    let mut history =
        bits[..CONTEXT].iter().fold(0, |history, &bit| history << 1 | usize::from(bit));
    for pair in bits[CONTEXT..].windows(2) {
        for length in (1..=CONTEXT).rev() {
            let counts = followers.of(history, length);
            if *counts != [0; 2] || contexts < MOST_CONTEXTS {
                contexts += usize::from(*counts == [0; 2]);
                counts[usize::from(pair[0])] += 1;
            }
        }
        history = history << 1 | usize::from(pair[0]);
        // Of the contexts whose follower is commonest, the longest decides.
        let all = (1..=CONTEXT).map(|length| *followers.of(history, length));
        score.add(all.max_by_key(|[zeros, ones]| *zeros.max(ones)).map(commoner) == Some(pair[1]));
    }
    Some(score.bits())
}
