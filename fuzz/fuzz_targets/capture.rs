//! Any file under any flags gives sound readouts or an error. The last byte chooses the flags,
//! or has the first line taken as a reading.
#![no_main]

use quarkey_lab::capture::{ReadOptions, Reading, parse};

const FORMATS: [&str; 9] =
    ["raw", "ihex", "srec", "hex", "listing", "bits", "bytes", "counts", "analog"];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&flags, content)) = input.split_last() else { return };
    let mut options = ReadOptions::default();
    let mut content = content;
    if (32..64).contains(&flags) {
        let Some(end) = content.iter().position(|&byte| byte == b'\n') else { return };
        let Ok(reading) = String::from_utf8_lossy(&content[..end]).parse::<Reading>() else {
            return;
        };
        assert_eq!(reading.to_string().parse().as_ref(), Ok(&reading));
        (options.reading, content) = (reading, &content[end + 1..]);
    }
    if (64..128).contains(&flags) {
        let choice = usize::from(flags & 3);
        match flags >> 2 & 7 {
            0 => options.columns = vec![(choice + 1).to_string()],
            1 => options.columns = vec!["2".into(), "1".into()],
            2 => options.device_per_column = true,
            3 => options.radix = Some([2, 8, 10, 16][choice]),
            4 => options.word_bytes = Some(1 << choice),
            5 => options.skip_lines = Some(choice),
            _ => options.legacy_reading = true,
        }
    }
    if flags >= 128 {
        options.format = FORMATS.get(usize::from(flags & 15)).and_then(|name| name.parse().ok());
        match flags >> 4 & 7 {
            way @ 0..3 => {
                options.orientation = ["rows", "columns", "single"][way as usize].parse().ok()
            }
            3 => options.count_reads = Some(100),
            4 => options.readout_bytes = Some(4),
            5 => options.range = "1:9".parse().ok(),
            6 => options.word_order = "big".parse().ok(),
            _ => {}
        }
    }
    let Ok(mut read) = parse("file", content, &options) else { return };
    for readout in &read.readouts {
        assert!(readout.value(readout.cells() - 1).is_finite());
        assert!(readout.gaps().windows(2).all(|pair| pair[0].end <= pair[1].start));
        assert!(readout.gaps().iter().all(|gap| gap.end <= readout.cells()));
    }
    if read.readouts.iter().all(|readout| readout.cells() < 1 << 16) {
        read.screen(None);
        assert!(read.readouts.iter().all(|readout| readout.cells() == read.readouts[0].cells()));
    }
    assert!(!read.readouts.is_empty());
});
