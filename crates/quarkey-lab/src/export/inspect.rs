//! What a profile, helper data or a wrapped secret holds. All of it is public.

use std::fmt;
use std::path::Path;

use quarkey_core::internals::{WRAPPED_MAGIC, Wrapped, named_profile, paired};
use serde_json::{Map, Value, json};

use super::wrapped::{MAX_WRAPPED, refused};
use crate::number::hex;
use crate::quaternary::profile::Profile;
use crate::scheme::refusal::explain;
use crate::scheme::{Summary, record};
use crate::{AnyProfile, Error, Result, store};

/// A file explained. `Display` gives it in words.
#[derive(Clone, Debug)]
pub struct Inspection {
    title: &'static str,
    facts: Summary,
    profile: Option<AnyProfile>,
}

impl Inspection {
    fn new(kind: &str, title: &'static str) -> Self {
        let fields = Map::from_iter([("kind".into(), kind.into())]);
        Self { title, facts: Summary { fields, ..Summary::default() }, profile: None }
    }

    /// The profile, if the file is one of the quaternary scheme.
    pub fn profile(&self) -> Option<&Profile> {
        self.any_profile()?.quaternary()
    }

    /// The profile, if the file is one. Its sizes and claims are not repeated here.
    pub fn any_profile(&self) -> Option<&AnyProfile> {
        self.profile.as_ref()
    }

    /// Adds a line, and the fields that say the same to a script.
    fn add(&mut self, topic: &'static str, text: String, fields: Value) {
        self.facts.add(topic, text, fields);
    }

    /// The same as one JSON object, whose `kind` is `profile`, `helper`, `witness` or `wrapped`.
    pub fn to_json(&self) -> Value {
        self.facts.fields.clone().into()
    }

    /// That object, with the sizes and claims of a profile too: what `quarkey inspect --json` prints.
    pub fn to_full_json(&self) -> Value {
        let mut fields = self.facts.fields.clone();
        fields.extend(self.profile.iter().flat_map(|it| Summary::of(it).fields));
        fields.into()
    }
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        self.facts.lines.iter().try_for_each(|(topic, text)| writeln!(f, "{topic:<13} {text}"))
    }
}

/// Explains a profile, a built-in profile's name, helper data, a record or a wrapped secret.
///
/// Helper data is checked against `profile` or, with none, against a built-in one that it names.
pub fn inspect(path: &Path, profile: Option<&Profile>) -> Result<Inspection> {
    inspect_any(path, profile.cloned().map(AnyProfile::from).as_ref())
}

/// [`inspect`] with a profile of either scheme.
pub fn inspect_any(path: &Path, profile: Option<&AnyProfile>) -> Result<Inspection> {
    let bytes = if path.is_file() { store::read(path, MAX_WRAPPED as u64)? } else { Vec::new() };
    if bytes.starts_with(WRAPPED_MAGIC) {
        let length = Wrapped::parse(&bytes).map_err(|e| refused(path, e))?.ciphertext.len();
        let mut it = Inspection::new("wrapped", "A wrapped secret.");
        it.add("secret", format!("{length} bytes"), json!({ "secret_bytes": length }));
        it.add("cipher", "XChaCha20-Poly1305; only `unwrap` can check it".into(), Value::Null);
        return Ok(it);
    }
    if bytes.starts_with(b"QKPW") {
        let title = "A witness of the boot call. The device needs more power-ups to get its key.";
        return Ok(Inspection::new("witness", title));
    }
    let blank = |fill: &u8| bytes.first() == Some(fill) && bytes.iter().all(|byte| byte == fill);
    if store::is_helper_data(&bytes) || profile.is_some() || [0, 255].iter().any(blank) {
        if !path.is_file() {
            return Err(Error::file(path, "is not a file; with ``profile``, give helper data"));
        }
        let (helper, is_final) = record::open(&bytes);
        let mut it = of_helper(helper, profile).map_err(|refusal| {
            Error::Refused(format!("{}: {}", path.display(), explain(refusal)))
        })?;
        if let Some(is_final) = is_final {
            let text =
                if is_final { "of a final key" } else { "of a provisional key: do not pin it" };
            it.add("record", text.into(), json!({ "final": is_final }));
        }
        return Ok(it);
    }
    Ok(of_profile(AnyProfile::load(path)?))
}

fn of_helper(
    bytes: &[u8],
    given: Option<&AnyProfile>,
) -> std::result::Result<Inspection, quarkey_core::Error> {
    let is_paired = bytes.starts_with(&paired::HELPER_START[..4]);
    let named =
        hex(if is_paired { paired::Helper::whole(bytes)?.profile } else { named_profile(bytes)? });
    let mut it = Inspection::new("helper", "Helper data. It is public, and its checksum is right.");
    it.add("size", format!("{} bytes", bytes.len()), json!({ "helper_bytes": bytes.len() }));
    let digest = hex(&quarkey_core::helper_digest(bytes));
    it.add("digest", digest.clone(), json!({ "helper_digest": digest, "reusable": is_paired }));
    let built_in = AnyProfile::built_in_names()
        .filter_map(|name| Some((name, AnyProfile::built_in(name)?)))
        .find(|(_, profile)| profile.digest().starts_with(&named));
    let name = built_in.as_ref().map(|(name, _)| name);
    let known = name.map_or(String::new(), |name| format!(", the built-in {name}"));
    let fields = json!({ "profile_digest": named, "built_in": name });
    it.add("profile", format!("its digest starts {named}{known}"), fields);
    match given.or(built_in.as_ref().map(|(_, profile)| profile)) {
        None => it.add("contents", "give ``profile`` to see them".into(), Value::Null),
        Some(profile) => profile.scheme().describe_helper(bytes, &mut it.facts)?,
    }
    it.add("tag", "only a reconstruction can check it".into(), Value::Null);
    Ok(it)
}

fn of_profile(profile: AnyProfile) -> Inspection {
    let mut it = Inspection::new("profile", "A profile.");
    it.add("digest", profile.digest(), Value::Null);
    profile.scheme().describe(&mut it.facts);
    if let Some(claims) = profile.claims() {
        it.add("made by", claims.evidence.command.clone(), Value::Null);
    }
    let claims = match profile.claims() {
        Some(_) => {
            "as the file states them; the digest does not cover them, and they are checked only for what is impossible"
        }
        None => "none in this form; inspect the readable one",
    };
    it.add("claims", claims.into(), Value::Null);
    it.profile = Some(profile);
    it
}
