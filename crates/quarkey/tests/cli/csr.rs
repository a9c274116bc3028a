//! `quarkey csr`, judged by OpenSSL.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use quarkey_lab::number::hex;
use serde_json::Value;

/// A folder with an enrolled chip.
struct Office(tempfile::TempDir);

impl Office {
    fn new() -> Self {
        let office = Self(tempfile::tempdir().unwrap());
        let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("../quarkey-lab/tests/golden");
        for name in ["binary.toml", "binary.helper", "binary.bin"] {
            fs::copy(golden.join(name), office.0.path().join(name)).unwrap();
        }
        office
    }

    fn quarkey(&self, words: &[&str]) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quarkey"));
        command
            .args(words)
            .args("--profile binary.toml --helper binary.helper binary.bin".split(' '));
        command.current_dir(&self.0).output().unwrap()
    }

    fn csr(&self, subject: &str, file: &str) -> Output {
        self.quarkey(&["csr", "--subject", subject, "-o", file, "--json"])
    }

    /// All that a call of OpenSSL prints; it must succeed.
    #[track_caller]
    fn openssl(&self, line: &str) -> String {
        let done = Command::new("openssl").args(line.split(' ')).current_dir(&self.0).output();
        let done = done.expect("these tests need the `openssl` command");
        let said = String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
        assert!(done.status.success(), "{line}: {said}");
        said
    }

    fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.0.path().join(name)).ok()
    }
}

#[track_caller]
fn ends(output: &Output, status: i32, words: &str) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(status) && said.contains(words), "{said}");
}

#[test]
fn openssl_verifies_and_signs_a_request_for_the_device_key() {
    let office = Office::new();
    let json: Value = serde_json::from_slice(&office.csr("CN=sensor-17", "a.csr").stdout).unwrap();
    assert!(office.openssl("req -in a.csr -noout -verify").contains("verify OK"));
    office.openssl(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=ca -keyout ca.key -out ca.pem",
    );
    office.openssl("x509 -req -in a.csr -CA ca.pem -CAkey ca.key -set_serial 1 -out a.pem");
    assert!(office.openssl("verify -CAfile ca.pem a.pem").contains("a.pem: OK"));

    // The certificate holds the key that a device derives.
    assert!(office.quarkey(&["reconstruct", "--key-out", "key"]).status.success());
    let key = quarkey_core::Key::from_bytes(&office.read("key").unwrap()).unwrap();
    assert_eq!(json["public_key"], hex(&key.p256_public_key()));
    assert_eq!(json["key_id"], hex(&key.id()));
    office.openssl("x509 -in a.pem -noout -pubkey -out public.pem");
    office.openssl("pkey -pubin -in public.pem -outform DER -out public.der");
    assert!(office.read("public.der").unwrap().ends_with(&key.p256_public_key()));

    let printed = office.quarkey(&["csr", "--subject", "CN=sensor-17", "-o", "-"]).stdout;
    assert_eq!(json["request"].as_str().unwrap().as_bytes(), printed);
    assert_eq!(office.read("a.csr"), Some(printed));
}

#[test]
fn subjects_arrive_as_written() {
    let office = Office::new();
    let long = format!("CN={0},O={0},OU={0}", "ü".repeat(64));
    let long_shown = long.replace('=', "=UTF8STRING:").replace(',', "|");
    let subjects = [
        ("CN=a, o = B Ltd ,C=DE", "CN=UTF8STRING:a|O=UTF8STRING:B Ltd|C=PRINTABLESTRING:DE"),
        ("/CN=a,b/O=x\\/y/", "CN=UTF8STRING:a,b|O=UTF8STRING:x/y"),
        (r#"O=Acme\, Inc.,CN="a, b=c""#, "O=UTF8STRING:Acme, Inc.|CN=UTF8STRING:a, b=c"),
        (r"commonName=Zoë 設備 \C3\A9\\+1\ ", r"CN=UTF8STRING:Zoë 設備 é\+1 "),
        (
            "serialNumber=0017,E=a@b.example,DC=b,2.5.4.65=p",
            "serialNumber=PRINTABLESTRING:0017|emailAddress=IA5STRING:a@b.example|DC=IA5STRING:b|\
             pseudonym=UTF8STRING:p",
        ),
        (
            "ST=a,L=b,UID=c,street=d,title=e,SN=f,GN=g",
            "ST=UTF8STRING:a|L=UTF8STRING:b|UID=UTF8STRING:c|street=UTF8STRING:d|\
             title=UTF8STRING:e|SN=UTF8STRING:f|GN=UTF8STRING:g",
        ),
        (&long, &long_shown),
    ];
    for (subject, expected) in subjects {
        ends(&office.csr(subject, "a.csr"), 0, "");
        let said = office
            .openssl("req -in a.csr -noout -verify -subject -nameopt utf8,show_type,sep_multiline");
        let shown: Vec<_> = said.lines().filter_map(|line| line.strip_prefix("    ")).collect();
        assert!(said.contains("verify OK"), "{said}");
        assert_eq!(shown.join("|"), expected);
    }
}

#[test]
fn a_wrong_subject_is_explained() {
    let office = Office::new();
    let long = format!("CN={}", "x".repeat(65));
    let subjects = [
        ("", "such as CN=sensor-17"),
        ("/", "such as CN=sensor-17"),
        ("sensor-17", "such as CN=sensor-17"),
        ("CN=", "CN is empty"),
        ("O=Acme, Inc.,CN=a", "`Inc.` is not NAME=VALUE; within a value write `\\,`"),
        ("XY=a", "`XY` is not one of CN, O,"),
        ("=a", "`` is not one of"),
        ("C=Germany", "two letters"),
        ("serialNumber=a_b", "may hold only"),
        ("E=zoë@b.example", "only ASCII"),
        ("CN=\"a", "quote is not closed"),
        ("CN=a\\", "ends in a backslash"),
        ("CN=\\ff", "not UTF-8"),
        ("CN=a\\00b", "control character"),
        ("CN=a\nb", "control character"),
        (&long, "has 65 characters, and may have 64"),
    ];
    for (subject, words) in subjects {
        ends(&office.csr(subject, "a.csr"), 2, words);
    }
    assert_eq!(office.read("a.csr"), None);
}

#[test]
fn no_file_is_lost_and_another_chip_gets_no_request() {
    let office = Office::new();
    fs::write(office.0.path().join("ca.key"), "an authority's key").unwrap();
    for file in ["binary.helper", "binary.toml", "binary.bin", "ca.key"] {
        let before = office.read(file);
        ends(&office.csr("CN=a", file), 2, file);
        assert_eq!(office.read(file), before);
    }
    ends(&office.quarkey(&["csr", "--subject", "CN=a", "-o", "ca.key", "--force"]), 0, "");
    assert!(office.read("ca.key").unwrap().starts_with(b"-----BEGIN CERTIFICATE REQUEST"));

    let mut stranger = office.read("binary.bin").unwrap();
    stranger.reverse();
    fs::write(office.0.path().join("binary.bin"), stranger).unwrap();
    ends(&office.csr("CN=a", "a.csr"), 1, "not recovered");
    assert_eq!(office.read("a.csr"), None);
}
