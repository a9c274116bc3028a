//! Frames side by side in a vector's lanes: a genie-aided pass, and the list decoder.

use quarkey_core::internals::{
    Channel, Code, Costs, Decoder, Job, MAX_LIST, Vector, child, lanes, normalise, outer_child,
    radix, rows_needed, vectors,
};

use super::backend::{Backend, load};

/// The frames that [`genie`] takes at once.
pub(crate) const LANES: usize = 64;

/// Plain loops that the compiler may turn into vector code.
pub(crate) trait Loops {
    /// Runs them. It must be `#[inline(always)]`, as must all that it calls.
    fn run(self);
}

/// Runs `loops` compiled for the processor features of `backend`.
pub(crate) fn vectorised(backend: Backend, loops: impl Loops) {
    struct Plain<L>(L);
    impl<L: Loops> Job for Plain<L> {
        type Output = ();
        #[inline(always)]
        fn run<V: Vector>(self) {
            self.0.run();
        }
    }
    backend.run(Plain(loops));
}

/// The costs of one symbol's four values in [`LANES`] frames.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct LaneCosts(pub(crate) [[u8; LANES]; 4]);

impl Default for LaneCosts {
    fn default() -> Self {
        Self([[0; LANES]; 4])
    }
}

impl LaneCosts {
    #[inline(always)]
    fn load<V: Vector>(&self, lane: usize) -> Costs<V> {
        let [a, b, c, d] = &self.0;
        let load = load::<V>;
        [load(&a[lane..]), load(&b[lane..]), load(&c[lane..]), load(&d[lane..])]
    }

    #[inline(always)]
    fn store<V: Vector>(&mut self, lane: usize, costs: Costs<V>) {
        for (value, cost) in self.0.iter_mut().zip(costs) {
            value[lane..][..V::WIDTH].copy_from_slice(lanes(&[cost]));
        }
    }
}

/// Successive cancellation of the zero codeword, with a genie that corrects every decision.
///
/// `sent` has the costs of one block's symbols, not normalised. `rows`, of the mother length, gets
/// the costs of each row that is not frozen. The result has a bit for each frame in which zero is
/// not the only best value of some such row.
///
/// Adding a codeword only renames the values, so in every other frame the greedy path is right
/// whatever codeword was sent.
pub(crate) fn genie(
    backend: Backend,
    code: Code<'_>,
    sent: &[LaneCosts],
    rows: &mut [LaneCosts],
) -> u64 {
    backend.run(Genie { code, sent, rows })
}

struct Genie<'a> {
    code: Code<'a>,
    sent: &'a [LaneCosts],
    rows: &'a mut [LaneCosts],
}

impl Job for Genie<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Vector>(self) -> u64 {
        let Self { code, sent, rows } = self;
        let mut doubtful = 0;
        let (skipped, kept) = rows.split_at_mut(code.punctured());
        skipped.fill(LaneCosts::default());
        for (row, costs) in kept.iter_mut().zip(sent) {
            for lane in (0..LANES).step_by(V::WIDTH) {
                row.store(lane, normalise(costs.load::<V>(lane)));
            }
        }
        let mut size = rows.len();
        while size > 1 {
            let step = size / radix(size);
            for (index, node) in rows.chunks_exact_mut(size).enumerate() {
                let mut wanted = [false; 4];
                for (child, wanted) in wanted[..radix(size)].iter_mut().enumerate() {
                    *wanted = !code.all_frozen(index * size + child * step, step);
                }
                if wanted != [false; 4] {
                    split::<V>(node, wanted);
                }
            }
            size = step;
        }
        for lane in (0..LANES).step_by(V::WIDTH) {
            let mut rival = V::splat(255);
            for (row, role) in rows[code.punctured()..].iter().zip(code.rows) {
                if role & 3 != 0 {
                    let costs = row.load::<V>(lane);
                    rival = rival.min(costs[1]).min(costs[2].min(costs[3]));
                }
            }
            for (frame, &cost) in (lane..).zip(lanes(&[rival])) {
                doubtful |= u64::from(cost == 0) << frame;
            }
        }
        doubtful
    }
}

/// Replaces a node's costs by those of its `wanted` children.
#[inline(always)]
fn split<V: Vector>(node: &mut [LaneCosts], wanted: [bool; 4]) {
    let step = node.len() / radix(node.len());
    for k in 0..step {
        for lane in (0..LANES).step_by(V::WIDTH) {
            let (x0, x1) = (node[k].load::<V>(lane), node[k + step].load(lane));
            if radix(node.len()) == 2 {
                node[k].store(lane, outer_child(x0, x1, None));
                node[k + step].store(lane, outer_child(x0, x1, Some(V::splat(0))));
                continue;
            }
            let a = [x0, x1, node[k + 2 * step].load(lane), node[k + 3 * step].load(lane)];
            for index in 0..4 {
                if wanted[index] {
                    node[k + index * step].store(lane, child(index, &a));
                }
            }
        }
    }
}

/// The list decoder, on as many frames as a vector holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BatchDecoder<'a> {
    /// The kind of vector.
    pub(crate) backend: Backend,
    /// The code.
    pub(crate) code: Code<'a>,
    /// The paths kept.
    pub(crate) list: usize,
    /// Whether the first path is the greedy one.
    pub(crate) keep_greedy: bool,
}

impl BatchDecoder<'_> {
    /// The bytes that [`find`](Self::find) needs.
    pub(crate) fn work_bytes(&self) -> usize {
        let rows = rows_needed(self.code.rows.len(), self.code.blocks) + 4 * self.code.symbols();
        (2 * rows + MAX_LIST) * LANES
    }

    /// Decodes frames, and says of each where its list holds the word that was sent.
    ///
    /// `costs` and `words` hold the symbols sent, frame after frame; costs need no normalising.
    /// An entry of `found` is the best place of the word, by metric and then by path, or `None`.
    pub(crate) fn find(
        &self,
        costs: &[[u8; 4]],
        words: &[u8],
        work: &mut [u8],
        found: &mut [Option<u8>],
    ) {
        self.backend.run(Find { decoder: self, costs, words, work, found });
    }
}

struct Find<'a> {
    decoder: &'a BatchDecoder<'a>,
    costs: &'a [[u8; 4]],
    words: &'a [u8],
    work: &'a mut [u8],
    found: &'a mut [Option<u8>],
}

struct Frames<'a, V>(&'a [Costs<V>]);

impl<V: Vector> Channel<V> for Frames<'_, V> {
    #[inline(always)]
    fn at(&self, symbol: usize) -> Costs<V> {
        self.0[symbol]
    }
}

impl Job for Find<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let &BatchDecoder { code, list, keep_greedy, .. } = self.decoder;
        let (symbols, span) = (code.symbols(), V::span(list.next_power_of_two()));
        let (channel, work) = vectors::<V>(self.work).split_at_mut(5 * symbols);
        let (channel, sent) = channel.split_at_mut(4 * symbols);
        let channel = channel.as_chunks_mut().0;
        let at_once = V::WIDTH / span;
        for (batch, found) in self.found.chunks_mut(at_once).enumerate() {
            channel.fill([V::splat(0); 4]);
            sent.fill(V::splat(0));
            for frame in 0..found.len() {
                let mut group = [0; LANES];
                group[frame * span..][..span].fill(255);
                let group = load::<V>(&group);
                let first = (batch * at_once + frame) * symbols;
                let given = self.costs[first..].iter().zip(&self.words[first..]);
                for ((costs, symbol), (given, &word)) in
                    channel.iter_mut().zip(&mut *sent).zip(given)
                {
                    for value in 0..4 {
                        costs[value] = costs[value].or(group.and(V::splat(given[value])));
                    }
                    *symbol = symbol.or(group.and(V::splat(word)));
                }
            }
            for costs in channel.iter_mut() {
                *costs = normalise(*costs);
            }
            let (words, metrics) =
                Decoder::new(code, list, keep_greedy, work).run(&Frames(channel));
            let mut wrong = [V::splat(0); MAX_LIST / 4];
            for (place, symbol) in code.places().zip(&*sent) {
                for (wrong, word) in
                    wrong.iter_mut().zip(&words[place * metrics.len()..][..metrics.len()])
                {
                    *wrong = wrong.or(word.xor(*symbol));
                }
            }
            let (wrong, metrics) = (lanes(&wrong), lanes(metrics));
            for (frame, found) in found.iter_mut().enumerate() {
                let lane = |path: usize| path / span * V::WIDTH + frame * span + path % span;
                let order = |path: usize| (metrics[lane(path)], path);
                let best = (0..list).filter(|&path| wrong[lane(path)] == 0).map(order).min();
                *found =
                    best.map(|best| (0..list).filter(|&path| order(path) < best).count() as u8);
            }
        }
    }
}
