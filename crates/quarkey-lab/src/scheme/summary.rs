//! A profile's sizes and claims, as lines for people and as fields for scripts.

use serde_json::{Map, Value, json};

use super::claims::Claims;

/// A profile's sizes and claims.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// A topic, and a sentence on it.
    pub lines: Vec<(&'static str, String)>,
    /// The same as JSON fields.
    pub fields: Map<String, Value>,
}

impl Summary {
    /// Adds a line, and the fields that say the same to a script.
    pub(crate) fn add(&mut self, topic: &'static str, text: String, fields: Value) {
        self.lines.push((topic, text));
        if let Value::Object(fields) = fields {
            self.fields.extend(fields);
        }
    }

    pub(crate) fn sizes(
        &mut self,
        cells: [usize; 2],
        reads: [u64; 2],
        [helper_bytes, key_bytes]: [usize; 2],
    ) {
        let text = match cells {
            [cells, pool] if cells == pool => format!("{cells} in all"),
            [cells, pool] => format!("{cells} at each reconstruction, {pool} at enrolment"),
        };
        self.add("cells", text, json!({ "cells": cells[0], "pool_cells": cells[1] }));
        let text = format!("{} to enrol, {} to reconstruct", reads[0], reads[1]);
        self.add("reads", text, json!({ "enroll_reads": reads[0], "reads": reads[1] }));
        let fields = json!({ "helper_bytes": helper_bytes, "key_bits": 8 * key_bytes });
        self.add("helper data", format!("{helper_bytes} bytes"), fields);
    }

    pub(crate) fn secrecy(&mut self, claims: &Claims) {
        let mut fields = claims.to_json();
        fields.as_object_mut().map(|fields| fields.remove("evidence"));
        self.add("strength", format!("{} bits of min-entropy", claims.secure_bits), fields);
        let leakage = match claims.leakage_bits {
            0.0 => "none".into(),
            bits @ 1.0.. => format!("at most {:.1} bits", (10.0 * bits).ceil() / 10.0),
            bits => format!("at most {bits:.2e} bits"),
        };
        self.add("leakage", format!("{leakage}, if {}", claims.assumption), Value::Null);
    }
}
