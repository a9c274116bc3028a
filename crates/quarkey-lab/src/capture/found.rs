//! What every reader gives back, and the wiped list in which it gathers values.

use std::fmt;
use std::ops::{Deref, DerefMut};

use zeroize::{Zeroize, Zeroizing};

use super::limits::has_room;
use super::readout::Readout;

/// The most readouts in one file.
const MAX_READOUTS: usize = 1_000_000;

/// The most counts or analog values in one file.
pub(super) const MAX_VALUES: usize = 1 << 27;

/// Why a file gives no readout. It names places, never values, since those are secret.
#[derive(Clone, Debug)]
pub(super) enum Fault {
    /// Nothing in it looks like a readout, so it may be a stray file.
    NoData(&'static str),
    Damaged(String),
    NoMemory,
}

impl Fault {
    pub(super) const NOTHING: Self =
        Self::NoData("holds nothing that looks like a readout; if it is one, give its ``format``");

    pub(super) const TOO_SHORT: Self = Self::NoData("holds no readout of 16 cells or more");

    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self::Damaged(cause.into())
    }

    pub(super) fn at(line: usize, cause: impl fmt::Display) -> Self {
        Self::Damaged(format!("line {line}: {cause}"))
    }

    pub(super) fn unless_room(bytes: usize) -> Result<(), Self> {
        if has_room(bytes) { Ok(()) } else { Err(Self::NoMemory) }
    }

    pub(super) fn too_large() -> Self {
        Self::new("is beyond the limit of 256 MiB for a file or 16 MiB for a readout; split it")
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoData(cause) => f.write_str(cause),
            Self::Damaged(cause) => f.write_str(cause),
            Self::NoMemory => f.write_str(
                "needs more memory than is free; read fewer files, or save them as raw bytes",
            ),
        }
    }
}

pub(super) type Parsed<T> = Result<T, Fault>;

/// The readouts of a file, each sound or damaged, and what was assumed to get them.
#[derive(Default)]
pub(super) struct Found {
    pub(super) readouts: Vec<Parsed<Readout>>,
    pub(super) notes: Vec<String>,
    /// How the file was read, to follow "read as".
    pub(super) form: String,
    /// An assumption that nearly always holds, and is worth a word only where a key is made.
    pub(super) caution: Option<String>,
}

impl Found {
    /// Adds the readouts of another part of the file, which may be those of a `device`.
    pub(super) fn join(&mut self, mut part: Self, device: Option<&str>) -> Parsed<()> {
        part.readouts.iter_mut().flatten().for_each(|it| it.device = device.map(str::to_owned));
        self.readouts.append(&mut part.readouts);
        part.notes.retain(|note| !self.notes.contains(note));
        self.notes.append(&mut part.notes);
        (self.form, self.caution) = (part.form, part.caution);
        within_count(self.readouts.len())
    }
}

pub(super) fn within_count(readouts: usize) -> Parsed<()> {
    if readouts > MAX_READOUTS {
        return Err(Fault::new("holds more than 1,000,000 readouts; split it"));
    }
    Ok(())
}

/// A growing list of secret values that wipes each allocation that it outgrows.
#[derive(Default)]
pub(super) struct Buffer<T: Zeroize>(Zeroizing<Vec<T>>);

impl<T: Zeroize + Copy> Buffer<T> {
    #[inline]
    pub(super) fn push(&mut self, value: T) {
        if self.0.len() == self.0.capacity() {
            self.grow();
        }
        self.0.push(value);
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = Vec::with_capacity((2 * self.0.len()).max(64));
        larger.extend_from_slice(&self.0);
        self.0 = larger.into();
    }

    pub(super) fn extend(&mut self, values: &[T]) {
        values.iter().for_each(|&value| self.push(value));
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }
}

impl<T: Zeroize> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Zeroize> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}
