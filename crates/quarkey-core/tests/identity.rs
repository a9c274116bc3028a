//! The identity of a key must never change: certificates depend on it.
//!
//! The answers come from Python's `cryptography` 51 and its integers, by the formula in `docs/reference/formats.md`.

use quarkey_core::Key;

#[cfg_attr(not(feature = "identity"), allow(dead_code))]
struct Case {
    key: &'static str,
    private: &'static str,
    public: &'static str,
    /// Of the message `sample`.
    signature: &'static str,
}

const CASES: [Case; 2] = [
    Case {
        key: "07070707070707070707070707070707",
        private: "a8eff42e972ef3ac9bdcb13992c852bda5c1d9bebfa26e4e6a115b9f32f225a8",
        public: "04e833068f862b8c470289a775fd1a5172f2fca1c3d1160feaf9641d4e356f5de9\
                 31624c39075b6402bf9fae80267e01339bc5c12019ce17dbe642a31fde6b6274",
        signature: "e5f04acbb9234ed7477de2435847f191d9725c191aef9352fa2693b7e274ae18\
                 04bd90452d85277c79e8e3a528cd9d1ddc6c152ad064f7efa42349a90a8c84d4",
    },
    Case {
        key: "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f",
        private: "bd520fa0d63ac109dd53b53fd64910c46278a444380f3e711437d63a299aaeee",
        public: "044b21746e69d04951d4f936a793ddd231811e15b06445b4f3aca62723b42c867c\
                 079f69e88a48551e05130466f37e14614997c9943244fcdf153ba50fa87c5db1",
        signature: "ba21c5cf3335a330efaac3d71384cc2191489e987eeb2e6432eaadcceb164a6b\
                 12646be109a136db7127abe4224aeb68209e8492b14d4cc6d62ac9ded33cfe10",
    },
];

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

#[test]
fn private_keys_are_the_known_ones() {
    for case in CASES {
        let mut private = [0xff; 32];
        Key::from_bytes(&bytes(case.key)).unwrap().p256_private_key(&mut private);
        assert_eq!(private[..], bytes(case.private));
    }
}

#[cfg(feature = "identity")]
#[test]
fn public_keys_and_signatures_are_the_known_ones() {
    use sha2::{Digest, Sha256};

    for case in CASES {
        let key = Key::from_bytes(&bytes(case.key)).unwrap();
        assert_eq!(key.p256_public_key()[..], bytes(case.public));
        assert_eq!(key.p256_sign(&Sha256::digest("sample").into())[..], bytes(case.signature));
    }
}
