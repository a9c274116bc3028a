//! The flags of every command that reads captures.

use quarkey_lab::capture::{ByteRange, Format, Orientation, ReadOptions, Reading, WordOrder};
use quarkey_lab::number::parse_count;

// How to read files. A doc comment here would replace the help of the commands that flatten it.
#[derive(clap::Args)]
pub(crate) struct ReadArgs {
    /// Use only these bytes, counted from the start of a readout (a byte is 8 cells)
    #[arg(long, value_name = "START:END", help_heading = READING)]
    range: Option<ByteRange>,
    /// The enrolment condition [default: `room` or `nominal`]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    nominal: Option<String>,
    /// Keep this device, of a file that holds several
    #[arg(long, value_name = "NAME", help_heading = READING)]
    device: Option<String>,
    /// Where the numbers are and what they mean, as `convert` prints it: 'after=: radix=16 bytes=4'.
    /// What it leaves open is recognised by content
    #[arg(long, value_name = "KEY=VALUE ...", help_heading = READING)]
    reading: Option<Reading>,
    /// raw, ihex, srec, hex, listing, bits, bytes, counts or analog [default: by content]
    #[arg(long, help_heading = READING)]
    format: Option<Format>,
    /// A table's readouts are its `rows` or `columns`, or it is a `single` one [default: by content]
    #[arg(long, value_name = "WAY", help_heading = READING)]
    orientation: Option<Orientation>,
    /// Words of several bytes are `little` or `big` endian [default: by content]
    #[arg(long, value_name = "ORDER", help_heading = READING)]
    word_order: Option<WordOrder>,
    /// Tables hold counts of ones out of N reads
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = READING)]
    count_reads: Option<u64>,
    /// Files hold readouts of N bytes each, with no mark between them
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = READING)]
    readout_bytes: Option<u64>,
    /// Keep this column of a table: a heading, or a number from 1. May repeat
    #[arg(long, value_name = "NAME", help_heading = READING)]
    column: Vec<String>,
    /// Each column of a table is a device
    #[arg(long, help_heading = READING)]
    device_per_column: bool,
    /// Words of memory are written in base 2, 8, 10 or 16 [default: by content]
    #[arg(long, value_name = "BASE", help_heading = READING)]
    radix: Option<u32>,
    /// Each number is a word of 1, 2, 4 or 8 bytes of memory [default: by content]
    #[arg(long, value_name = "N", help_heading = READING)]
    word_bytes: Option<usize>,
    /// Pass over the first N lines of a text; 0 keeps a first number as data [default: by content]
    #[arg(long, value_name = "N", help_heading = READING)]
    skip_lines: Option<usize>,
    /// Read files as release 0.1.0 did, for a key that was enrolled with it
    #[arg(long, help_heading = READING)]
    legacy_reading: bool,
}

const READING: &str = "Reading files";

impl ReadArgs {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.range = self.range;
        options.nominal.clone_from(&self.nominal);
        options.format = self.format;
        options.orientation = self.orientation;
        options.word_order = self.word_order;
        options.count_reads = self.count_reads;
        options.readout_bytes = self.readout_bytes.map(|n| n.try_into().unwrap_or(usize::MAX));
        options.columns.clone_from(&self.column);
        options.device_per_column = self.device_per_column;
        options.radix = self.radix;
        options.word_bytes = self.word_bytes;
        options.skip_lines = self.skip_lines;
        options.legacy_reading = self.legacy_reading;
        options.device.clone_from(&self.device);
        options.reading = self.reading.clone().unwrap_or_default();
        options
    }
}
