//! A way to read a file, as a value that can be printed and handed back.

use std::fmt;
use std::str::FromStr;

use super::choices::{WordOrder, choice};

/// Defines [`Reading`], with a key of its text form for each field.
macro_rules! keys {
    ($($(#[$about:meta])* $key:ident: $value:ty,)+) => {
        /// How to read a file: pairs of `key=value` between spaces, which `docs/reference/files.md` lists.
        /// What it leaves open is recognised by content.
        ///
        /// ```
        /// use quarkey_lab::capture::{ReadOptions, parse};
        ///
        /// let mut options = ReadOptions::default();
        /// options.reading = "after=ram before=crc radix=16 bytes=2 order=big".parse().unwrap();
        /// let read = parse("log.txt", b"7 ram 12ab 34cd crc 99\n", &options)?;
        /// assert_eq!(read.readouts[0].as_bytes().unwrap(), [0x12, 0xab, 0x34, 0xcd]);
        /// # Ok::<(), quarkey_lab::Error>(())
        /// ```
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Reading {
            $($(#[$about])* pub(super) $key: Option<$value>,)+
        }

        impl Reading {
            /// With the values of `other` for the keys that this one leaves open.
            pub(super) fn or(self, other: &Self) -> Self {
                Self { $($key: self.$key.or_else(|| other.$key.clone()),)+ }
            }

            fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
                match key {
                    $(stringify!($key) => {
                        self.$key = Some(value.parse().map_err(|e| format!("`{key}`: {e}"))?);
                    })+
                    _ => {
                        let keys = [$(stringify!($key)),+].join(", ");
                        return Err(format!("`{key}` is no key; choose from {keys}"));
                    }
                }
                Ok(())
            }
        }

        impl fmt::Display for Reading {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let pairs = [$(self.$key.as_ref().map(|it| format!("{}={it}", stringify!($key)))),+];
                f.write_str(&Vec::from_iter(pairs.into_iter().flatten()).join(" "))
            }
        }
    };
}

keys! {
    container: Container,
    /// The one file, sheet or array to take from the container.
    member: Text,
    /// The frozen reader finds the cells, and not the keys from `encoding` to `device`.
    release: Release,
    encoding: Encoding,
    /// The lines to pass over, or the bytes of a raw file.
    skip: usize,
    /// The lines or bytes to read after those.
    take: usize,
    /// Only lines that hold this text are read.
    lines: Text,
    /// The numbers stand after this text on their line.
    after: Text,
    /// The numbers end before this text.
    before: Text,
    split: Split,
    fields: Fields,
    /// A field that must step evenly from line to line. A readout starts where it starts again.
    address: Place,
    radix: Radix,
    /// A field holds numbers of exactly so many digits, with nothing between them.
    digits: usize,
    decimal: Decimal,
    /// Each number is a word of memory of so many bytes.
    bytes: usize,
    order: WordOrder,
    readouts: Cut,
    device: Device,
    /// The bytes that were found are numbers of this type.
    unpack: Packing,
    cells: Cells,
    /// The reads behind counts or shares.
    reads: u64,
    /// Readouts of so many cells follow each other without a mark.
    length: usize,
}

impl Reading {
    /// Whether it says where the numbers are or how they are written, as the frozen reader cannot be told.
    pub(super) fn has_layout(&self) -> bool {
        let Self { container, member, release, unpack, cells, reads, length, .. } = self.clone();
        *self
            != Self { container, member, release, unpack, cells, reads, length, ..Self::default() }
    }
}

impl FromStr for Reading {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut it = Self::default();
        for pair in text.split_whitespace() {
            let (key, value) = pair.split_once('=').ok_or(format!("`{pair}` is not key=value"))?;
            it.set(key, value)?;
        }
        Err(if it.bytes.is_some_and(|bytes| !(1..=8).contains(&bytes)) {
            "`bytes` is from 1 to 8"
        } else if [it.digits, it.length].contains(&Some(0)) || it.reads == Some(0) {
            "`digits`, `reads` and `length` are at least 1"
        } else if it.release.is_some() && it.has_layout() {
            "`release` finds the numbers itself; leave out the keys from `encoding` to `device`"
        } else {
            return Ok(it);
        }
        .into())
    }
}

choice! {
    pub(super) Container {
        None = "none", Gzip = "gzip", Zip = "zip", Xlsx = "xlsx", Mat = "mat", Npy = "npy",
    }
}
choice! { pub(super) Release { V0_1_0 = "0.1.0", V0_1_1 = "0.1.1", } }
choice! { pub(super) Encoding { Raw = "raw", Text = "text", } }
choice! {
    /// What parts the fields of a line.
    pub(super) Split {
        Semicolon = "semicolon", Tab = "tab", Bar = "bar", Comma = "comma", Space = "space",
        /// Whatever cannot be part of a number or a word.
        Words = "words",
    }
}
choice! { pub(super) Radix { Binary = "2", Octal = "8", Decimal = "10", Hex = "16", Base64 = "64", } }
choice! {
    /// The decimal mark. The other one groups thousands.
    pub(super) Decimal { Point = "point", Comma = "comma", }
}
choice! {
    /// Where one readout ends and the next begins.
    pub(super) Cut {
        Rows = "rows", Columns = "columns", Single = "single",
        /// At a blank line or a line of text, or where the address starts again.
        Blocks = "blocks",
    }
}
choice! {
    /// What the numbers stand for.
    pub(super) Cells {
        Memory = "memory", Bits = "bits", Analog = "analog", Counts = "counts",
        /// The share of ones in several reads, from 0 to 1.
        Shares = "shares",
        /// The same from 0 to 100.
        Percent = "percent",
    }
}

/// Any text. `%20` stands for a space, and so on for the other bytes.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Text(pub(super) String);

impl FromStr for Text {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const WRONG: &str = "give some text, with %20 for a space and %25 for a percent sign";
        let mut parts = text.split('%');
        let mut bytes = Vec::from(parts.next().unwrap_or_default());
        for part in parts {
            let (code, rest) = part.split_at_checked(2).ok_or(WRONG)?;
            bytes.push(u8::from_str_radix(code, 16).map_err(|_| WRONG)?);
            bytes.extend(rest.bytes());
        }
        String::from_utf8(bytes).ok().filter(|it| !it.is_empty()).map(Self).ok_or(WRONG)
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.bytes().try_for_each(|byte| match byte {
            b'!'..=b'~' if !b"%'".contains(&byte) => write!(f, "{}", char::from(byte)),
            _ => write!(f, "%{byte:02X}"),
        })
    }
}

/// A field of a line: 1 is the first and -1 the last.
pub(super) type Place = std::num::NonZeroIsize;

/// Ranges of fields, such as `2,4..19`. One with an open end, as `4..`, runs as far as the numbers do.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fields(pub(super) Vec<(Place, Option<Place>)>);

impl FromStr for Fields {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let range = |part: &str| match part.split_once("..").unwrap_or((part, part)) {
            (first, "") => Some((first.parse().ok()?, None)),
            (first, last) => Some((first.parse().ok()?, Some(last.parse().ok()?))),
        };
        let ranges = text.split(',').map(range).collect::<Option<_>>();
        ranges
            .map(Self)
            .ok_or("give fields from 1, or from -1 at the end: 3, 2,5, 4..19, 2..-2 or 4..")
    }
}

impl fmt::Display for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range = |&(first, last): &(Place, Option<Place>)| match last {
            Some(last) if last == first => first.to_string(),
            Some(last) => format!("{first}..{last}"),
            None => format!("{first}.."),
        };
        f.write_str(&Vec::from_iter(self.0.iter().map(range)).join(","))
    }
}

/// What tells the devices of one file apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Device {
    Rows,
    Columns,
    /// The field that names the device of its line.
    Field(Place),
}

impl FromStr for Device {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "rows" => Ok(Self::Rows),
            "columns" => Ok(Self::Columns),
            _ => text.parse().map(Self::Field).map_err(|_| "give rows, columns or a field"),
        }
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rows => f.write_str("rows"),
            Self::Columns => f.write_str("columns"),
            Self::Field(place) => place.fmt(f),
        }
    }
}

/// A type of number in memory, such as `u32be`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Packing {
    /// `u` for unsigned, `i` for signed and `f` for floating point.
    pub(super) class: char,
    pub(super) bytes: usize,
    pub(super) order: WordOrder,
}

impl Packing {
    pub(super) const BYTE: Self = Self { class: 'u', bytes: 1, order: WordOrder::Little };

    /// The bits of the number in these `bytes`.
    pub(super) fn word(self, bytes: &[u8]) -> u64 {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        match self.order {
            WordOrder::Big => bytes.iter().fold(0, append),
            WordOrder::Little => bytes.iter().rev().fold(0, append),
        }
    }

    pub(super) fn value(self, bytes: &[u8]) -> f64 {
        let (word, spare) = (self.word(bytes), 64 - 8 * self.bytes);
        match (self.class, self.bytes) {
            ('u', _) => word as f64,
            ('i', _) => ((word << spare) as i64 >> spare) as f64,
            (_, 4) => f32::from_bits(word as u32).into(),
            _ => f64::from_bits(word),
        }
    }
}

impl FromStr for Packing {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let orders = |class, bytes| {
            [WordOrder::Little, WordOrder::Big].map(|order| Self { class, bytes, order })
        };
        let whole =
            ['u', 'i'].into_iter().flat_map(|class| [1, 2, 3, 4, 8].map(|it| orders(class, it)));
        let mut all = whole.chain([orders('f', 4), orders('f', 8)]).flatten();
        all.find(|it| it.to_string() == text).ok_or("give a type such as u8, i16le, u32be or f64le")
    }
}

impl fmt::Display for Packing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = match (self.bytes, self.order) {
            (1, _) => "",
            (_, WordOrder::Little) => "le",
            (_, WordOrder::Big) => "be",
        };
        write!(f, "{}{}{order}", self.class, 8 * self.bytes)
    }
}
