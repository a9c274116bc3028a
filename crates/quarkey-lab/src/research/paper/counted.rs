//! Operations counted in running decoders: a binary one written from the paper's f and g, and the
//! quaternary reference decoder. Both compute every row, frozen or not, as Table II assumes.

use std::collections::BTreeMap;

use crate::quaternary::polar::reference::Counter;

/// A column of Table II.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Operation {
    Call,
    Mux,
    Min,
    /// The largest of so many values.
    Max(usize),
    Add,
    Sub,
    Sign,
    Absolute,
}

/// The arithmetic of one of the functions f, g, f0, f1, f2 and f3, and what it has done.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Meter(pub(super) BTreeMap<Operation, u64>);

impl Meter {
    fn did<T>(&mut self, operation: Operation, result: T) -> T {
        *self.0.entry(operation).or_default() += 1;
        result
    }

    fn f(&mut self, a: i32, b: i32) -> i32 {
        let [sign_a, sign_b] = [a, b].map(|llr| self.did(Operation::Sign, llr.signum()));
        let [size_a, size_b] = [a, b].map(|llr| self.did(Operation::Absolute, llr.abs()));
        let least = self.did(Operation::Min, size_a.min(size_b));
        self.did(Operation::Call, sign_a * sign_b * least)
    }

    fn g(&mut self, a: i32, b: i32, partial_sum: u8) -> i32 {
        let (sum, difference) = (self.did(Operation::Add, a + b), self.did(Operation::Sub, b - a));
        let chosen = self.did(Operation::Mux, if partial_sum == 0 { sum } else { difference });
        self.did(Operation::Call, chosen)
    }
}

/// The meters of f0 to f3.
#[derive(Default)]
pub(super) struct KernelMeters {
    pub(super) meters: [Meter; 4],
    running: usize,
}

impl Counter for KernelMeters {
    fn call(&mut self, function: usize) {
        self.running = function;
        self.meters[function].did(Operation::Call, ());
    }

    fn addition(&mut self) {
        self.meters[self.running].did(Operation::Add, ());
    }

    fn maximum(&mut self, among: usize) {
        self.meters[self.running].did(Operation::Max(among), ());
    }

    fn subtraction(&mut self) {
        self.meters[self.running].did(Operation::Sub, ());
    }
}

/// The codeword that binary successive cancellation finds. `meters` are those of f and g.
pub(super) fn binary(llrs: &[i32], frozen: &[bool], meters: &mut [Meter; 2]) -> Vec<u8> {
    if let [llr] = llrs {
        return vec![u8::from(!frozen[0] && *llr < 0)];
    }
    let (first, second) = llrs.split_at(llrs.len() / 2);
    let pairs = || first.iter().zip(second);
    let inner: Vec<_> = pairs().map(|(&a, &b)| meters[0].f(a, b)).collect();
    let early = binary(&inner, &frozen[..first.len()], meters);
    let inner: Vec<_> =
        pairs().zip(&early).map(|((&a, &b), &sum)| meters[1].g(a, b, sum)).collect();
    let late = binary(&inner, &frozen[first.len()..], meters);
    early.iter().zip(&late).map(|(a, b)| a ^ b).chain(late.iter().copied()).collect()
}
