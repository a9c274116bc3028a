//! The two text formats of our own. Bits need none: they are written as raw bytes.

use std::fmt::Write;

use zeroize::Zeroizing;

/// A file of one readout of counts, which states its number of reads.
///
/// ```
/// let text = quarkey_lab::capture::counts_text(&[0, 97, 100], 100);
/// assert_eq!(*text, "# quarkey counts 1\n# reads 100\n0\n97\n100\n");
/// ```
pub fn counts_text(ones: &[u64], reads: u64) -> Zeroizing<String> {
    // Room for the longest numbers, so that growing leaves no copy behind.
    let mut text = Zeroizing::new(String::with_capacity(64 + 21 * ones.len()));
    let _ = writeln!(text, "# quarkey counts 1\n# reads {reads}");
    for count in ones {
        let _ = writeln!(text, "{count}");
    }
    text
}

/// A CSV file with a row for each analog readout. Every value reads back exactly.
///
/// ```
/// let text = quarkey_lab::capture::analog_csv(&[[1.5, -0.25], [1.0, 2e-9]]);
/// assert_eq!(*text, "# quarkey analog 1\n1.5,-0.25\n1.0,2e-9\n");
/// ```
pub fn analog_csv(readouts: &[impl AsRef<[f64]>]) -> Zeroizing<String> {
    let values: usize = readouts.iter().map(|readout| readout.as_ref().len()).sum();
    let mut text = Zeroizing::new(String::with_capacity(32 + 26 * values + readouts.len()));
    text.push_str("# quarkey analog 1\n");
    for readout in readouts {
        for (cell, value) in readout.as_ref().iter().enumerate() {
            let _ = write!(text, "{}{value:?}", if cell == 0 { "" } else { "," });
        }
        text.push('\n');
    }
    text
}
