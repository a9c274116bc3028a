//! Each release's reading of a file stays what that release made of it.
//!
//! `0.1.0.txt` and `0.1.1.txt` were written by those releases' own code, and never change. A line has
//! a file, a flag, and the start of the SHA-256 of the cells or `refused`.

use sha2::{Digest, Sha256};

use super::*;

fn digest(read: &Readouts) -> String {
    let mut hash = Sha256::new();
    for it in &read.readouts {
        hash.update(format!("{:?} {} {} {:?}", it.kind(), it.cells(), it.reads(), it.gaps()));
        (0..it.cells()).for_each(|cell| hash.update(it.value(cell).to_le_bytes()));
    }
    hex(&hash.finalize()[..8], "")
}

#[test]
fn every_release_reads_as_it_did() {
    let forms = String::from_utf8(sample("forms.txt")).unwrap();
    let forms = Vec::from_iter(forms.split("=== ").filter_map(|it| it.split_once('\n')));
    for release in ["0.1.0", "0.1.1"] {
        let golden = String::from_utf8(sample(&format!("{release}.txt"))).unwrap();
        assert!(golden.lines().count() > 300);
        // No key came from a file that the first release refused.
        for line in golden.lines().filter(|it| release != "0.1.0" || !it.ends_with("refused")) {
            let [name, flag, expected] = Vec::from_iter(line.split('\t'))[..] else {
                panic!("{line}")
            };
            let form = forms.iter().find(|it| it.0 == name).map(|it| it.1.into());
            let content: Vec<u8> = form.unwrap_or_else(|| sample(&format!("samples/{name}")));
            let found = read_with(content, |options| {
                options.reading = format!("release={release}").parse().unwrap();
                (options.word_order, options.orientation) = (flag.parse().ok(), flag.parse().ok());
            });
            assert_eq!(
                found.map_or("refused".into(), |it| digest(&it)),
                expected,
                "{release}: {line}"
            );
        }
    }
}
