//! The committed header is the one that the sources give.

use std::path::Path;

#[test]
fn the_header_is_fresh() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let (mut fresh, header) = (Vec::new(), folder.join("include/quarkey.h"));
    builder.generate().unwrap().write(&mut fresh);
    if std::env::var_os("QUARKEY_BLESS").is_some() {
        std::fs::write(&header, &fresh).unwrap();
    }
    let stale = "include/quarkey.h is stale; run this test with QUARKEY_BLESS=1";
    assert!(std::fs::read(header).unwrap() == fresh, "{stale}");
}
