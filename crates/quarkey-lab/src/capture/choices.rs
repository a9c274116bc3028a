//! Flags that take one of a few words.

/// An enum that is parsed from one word for each variant.
macro_rules! choice {
    ($(#[$doc:meta])* $scope:vis $name:ident { $($(#[$about:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        $scope enum $name {
            $($(#[$about])* $variant,)+
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self { $(Self::$variant => $word,)+ })
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                match text.to_ascii_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(format!("choose one of {}", [$($word),+].join(", "))),
                }
            }
        }
    };
}
pub(super) use choice;

choice! {
    /// A file's format, and for tables what their numbers mean.
    pub Format {
        /// The bytes of the memory.
        Raw = "raw",
        /// Intel HEX.
        IntelHex = "ihex",
        /// Motorola S-records.
        Srec = "srec",
        /// Hex text without addresses.
        Hex = "hex",
        /// Text with an address on each line.
        Listing = "listing",
        /// Lines, a table or an array of 0 and 1.
        Bits = "bits",
        /// A table or an array of bytes, in decimal.
        Bytes = "bytes",
        /// A table or an array of counts of ones.
        Counts = "counts",
        /// A table or an array of analog values.
        Analog = "analog",
    }
}

choice! {
    /// Where a table, an array or lines of text have their readouts.
    pub Orientation {
        /// Each row is a readout.
        Rows = "rows",
        /// Each column is a readout.
        Columns = "columns",
        /// The whole file, row after row, is one readout.
        Single = "single",
    }
}

choice! {
    /// How a word of several bytes lies in memory.
    pub WordOrder {
        /// Its least significant byte, the last two digits in hex, comes first.
        Little = "little",
        /// Its bytes are in the order written.
        Big = "big",
    }
}
