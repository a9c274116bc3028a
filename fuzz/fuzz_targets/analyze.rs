//! Any readouts give figures that are numbers, and a page. The first four bytes give their shape.
#![no_main]

use quarkey_lab::Monitor;
use quarkey_lab::analyze::analyze;
use quarkey_lab::capture::{Captures, Condition, Device, Readout};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[kind, size, reads, conditions], data)) = input.split_first_chunk() else { return };
    let readout = |bytes: &[u8]| match kind % 5 {
        0 => Readout::from_bytes(bytes.to_vec()),
        1 => Readout::from_bits((0..bytes.len() * 7).map(|i| bytes[i / 7] >> (i % 7) & 1 == 1)),
        2 | 3 => {
            let scale = if kind % 5 == 2 { 2 } else { 1 << 30 };
            let ones = bytes.iter().map(|&byte| u64::from(byte) * scale);
            Readout::from_counts(ones.collect(), 255 * scale).unwrap()
        }
        _ => Readout::from_analog(bytes.iter().map(|&b| f64::from(b).powi(3)).collect()).unwrap(),
    };
    let readouts: Vec<Readout> = data.chunks(usize::from(size) + 2).take(24).map(readout).collect();
    let series: Vec<_> = readouts.chunks(usize::from(reads % 6) + 1).collect();
    let device = |(series, number): (&[&[Readout]], u8)| {
        let named = series.iter().zip(["room", "hot"]);
        let conditions = named.map(|(readouts, name)| Condition::new(name, readouts.to_vec()));
        Device::with_conditions(number.to_string(), conditions.collect())
    };
    let devices = series.chunks(usize::from(conditions % 2) + 1).zip(0..).map(device).collect();
    let Ok(captures) = Captures::new(devices, None) else { return };
    let Ok(analysis) = analyze(&captures, &Monitor::default()) else { return };
    assert!(!format!("{analysis:?}").split("pictures").next().unwrap().contains("NaN"));
    assert!(analysis.html("").contains("</html>"));
});
