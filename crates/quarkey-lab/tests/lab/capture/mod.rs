//! The same memory in any form gives the same cells, and damage is named, never read past.

mod containers;
mod damage;
mod described;
mod folders;
mod forms;
mod frozen;
mod judged;
mod layouts;
mod sheets;
mod tables;
mod tools;

use quarkey_lab::capture::{ReadOptions, Readouts, parse};
use quarkey_lab::model::{Chip, Model};
use rand::SeedableRng;
use rand::rngs::StdRng;

/// Readouts of one chip with this share of `ones`.
fn memory(seed: u64, ones: f64, bytes: usize, reads: usize) -> Vec<Vec<u8>> {
    let mut rng = StdRng::seed_from_u64(seed);
    let model: Model = format!("sram:ones={ones}").parse().unwrap();
    let chip = Chip::new(&model, bytes * 8, &mut rng);
    (0..reads).map(|_| chip.bits(&mut rng)).collect()
}

fn read(content: impl AsRef<[u8]>) -> Result<Readouts, String> {
    read_with(content, |_| {})
}

fn read_with(
    content: impl AsRef<[u8]>,
    set: impl Fn(&mut ReadOptions),
) -> Result<Readouts, String> {
    let mut options = ReadOptions::default();
    set(&mut options);
    parse("dump", content.as_ref(), &options).map_err(|error| error.to_string())
}

fn described(content: impl AsRef<[u8]>, reading: &str) -> Result<Readouts, String> {
    read_with(content, |options| options.reading = reading.parse().unwrap())
}

/// A file in `tests/golden/readings`.
fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/golden/readings/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The counts of 128 oscillators in several readouts.
fn counters(seed: u64, reads: usize) -> Vec<Vec<f64>> {
    let mut rng = StdRng::seed_from_u64(seed);
    let chip = Chip::new(&"analog:snr=30".parse().unwrap(), 128, &mut rng);
    let read = |_| chip.measure(1, &mut rng).iter().map(|z| (2e4 + 300.0 * z).round()).collect();
    (0..reads).map(read).collect()
}

fn analog_of(read: &Readouts) -> Vec<Vec<f64>> {
    read.readouts.iter().map(|readout| readout.as_analog().unwrap_or_default().to_vec()).collect()
}

fn bytes_of(read: &Readouts) -> Vec<Vec<u8>> {
    read.readouts.iter().map(|readout| readout.as_bytes().unwrap_or_default().to_vec()).collect()
}

fn join<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    show: impl Fn(T) -> String,
) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(separator)
}

/// A line for each `width` bytes, made from their offset and values.
fn lines(bytes: &[u8], width: usize, line: impl Fn(usize, &[u8]) -> String) -> String {
    bytes.chunks(width).enumerate().map(|(row, bytes)| line(row * width, bytes) + "\n").collect()
}

fn hex(bytes: &[u8], separator: &str) -> String {
    join(bytes, separator, |byte| format!("{byte:02X}"))
}

fn spaced(bytes: &[u8]) -> String {
    lines(bytes, 16, |_, bytes| hex(bytes, " "))
}

fn intel(bytes: &[u8]) -> String {
    let record = |at: usize, bytes: &[u8]| {
        let body = [&[bytes.len() as u8, (at >> 8) as u8, at as u8, 0], bytes].concat();
        let sum = body.iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte));
        format!(":{}{sum:02X}", hex(&body, ""))
    };
    format!(":020000042000DA\n{}:00000001FF\n", lines(bytes, 16, record))
}

fn little(word: &[u8]) -> u64 {
    word.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn address_words(bytes: &[u8]) -> String {
    lines(bytes, 4, |at, word| format!("{:08x}:{:08x}", 0x2000_0000 + at, little(word)))
}

fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}
