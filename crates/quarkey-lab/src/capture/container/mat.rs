//! The numeric and logical arrays of MATLAB's level 5 files, which `save -v6` and `-v7` write.
//! The numbers of the types and classes are those of MathWorks' "MAT-File Format".
//!
//! The `matfile` crate (0.5) would not do: it refuses `int32` arrays, unpacks without a limit, and prints
//! to standard output.

use flate2::bufread::ZlibDecoder;

use super::array::Array;
use super::deflate::{exactly, peek};
use super::member::{Budget, Member, damaged};
use crate::capture::found::{Fault, Parsed};
use crate::capture::names::escaped;
use crate::capture::options::WordOrder;
use crate::capture::reading::Packing;

const HEADER_BYTES: usize = 128;
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;
/// The classes from `double` to `uint64`, and the flag of complex numbers.
const NUMERIC: std::ops::RangeInclusive<usize> = 6..=15;
const COMPLEX: usize = 0x800;

/// Data elements, one after the other.
struct Elements<'a> {
    rest: &'a [u8],
    order: WordOrder,
}

impl<'a> Elements<'a> {
    fn word(&self, bytes: &[u8]) -> Option<usize> {
        Some(Packing { class: 'u', bytes: 4, order: self.order }.word(bytes.get(..4)?) as usize)
    }

    /// The type and the data of the next one.
    fn take(&mut self) -> Option<(usize, &'a [u8])> {
        let (tag, rest) = self.rest.split_at_checked(8)?;
        let (kind, length) = (self.word(tag)?, self.word(&tag[4..])?);
        // Up to four bytes lie in the tag itself, with their number in the upper half of the type.
        if kind >> 16 != 0 {
            self.rest = rest;
            return Some((kind & 0xffff, tag[4..].get(..kind >> 16)?));
        }
        let data = rest.get(..length)?;
        let padded = if kind == COMPRESSED { length } else { length.next_multiple_of(8) };
        self.rest = rest.get(padded..).unwrap_or_default();
        Some((kind, data))
    }

    /// The name and the array in the elements of a matrix, if it holds real numbers.
    fn array(mut self) -> Option<(String, Array<'a>)> {
        let (flags, axes, name) = (self.take()?.1, self.take()?.1, self.take()?.1);
        let flags = self.word(flags)?;
        (NUMERIC.contains(&(flags & 0xff)) && flags & COMPLEX == 0).then_some(())?;
        let (kind, data) = self.take()?;
        let types = [
            (1, 'i', 1),
            (2, 'u', 1),
            (3, 'i', 2),
            (4, 'u', 2),
            (5, 'i', 4),
            (6, 'u', 4),
            (7, 'f', 4),
            (9, 'f', 8),
            (12, 'i', 8),
            (13, 'u', 8),
        ];
        let (_, class, item_bytes) = types.into_iter().find(|it| it.0 == kind)?;
        let order = if self.order == WordOrder::Big { '>' } else { '<' };
        let shape = axes.chunks(4).map(|it| self.word(it)).collect::<Option<_>>()?;
        let item = format!("{order}{class}{item_bytes}");
        Some((escaped(name), Array { item, item_bytes, shape, by_column: true, data }))
    }
}

pub(super) fn arrays(content: &[u8], budget: &mut Budget) -> Parsed<Vec<Member>> {
    let broken = || damaged("MATLAB file");
    let (order, rest) = match content.split_at_checked(HEADER_BYTES) {
        Some(([.., b'I', b'M'], rest)) => (WordOrder::Little, rest),
        Some(([.., b'M', b'I'], rest)) => (WordOrder::Big, rest),
        _ => return Err(broken()),
    };
    let (mut all, mut members) = (Elements { rest, order }, Vec::new());
    while !all.rest.is_empty() {
        let (mut kind, mut data) = all.take().ok_or_else(broken)?;
        let unpacked;
        if kind == COMPRESSED {
            let length = peek::<8>(data).and_then(|tag| all.word(&tag[4..])).ok_or_else(broken)?;
            budget.spend(length)?;
            unpacked = exactly(ZlibDecoder::new(data), length + 8).ok_or_else(broken)?;
            (kind, data) = Elements { rest: &unpacked, order }.take().ok_or_else(broken)?;
        }
        let array = (Elements { rest: data, order })
            .array()
            .filter(|it| kind == MATRIX && !it.0.is_empty());
        if let Some((name, array)) = array {
            members.extend(array.slices(&name, budget)?);
        }
    }
    if members.is_empty() {
        return Err(Fault::new(
            "holds no array of real numbers; save them outside any struct or cell array",
        ));
    }
    Ok(members)
}
