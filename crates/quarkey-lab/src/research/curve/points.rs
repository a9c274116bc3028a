//! A curve's points, with the evidence for each.

use serde_json::{Map, Value, json};

/// One point of a curve.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The value of what is varied.
    pub x: f64,
    /// The failure rate, the cells or the bits. There is none where no design meets the goal.
    pub y: Option<f64>,
    /// Where `y` is counted or estimated, a lower bound on it with 95% confidence.
    pub y_lower: Option<f64>,
    /// The same from above.
    pub y_upper: Option<f64>,
    /// The seed of whatever was random.
    pub seed: Option<u64>,
    /// What else is known, under the same names at each point of a curve.
    pub(super) details: Vec<(&'static str, Value)>,
}

impl Point {
    /// All its fields, in the order of a table's columns.
    pub(super) fn fields(&self) -> Vec<(&'static str, Value)> {
        let mut fields = vec![("x", json!(self.x)), ("y", json!(self.y))];
        if self.y_upper.is_some() {
            fields.extend([("y_lower", json!(self.y_lower)), ("y_upper", json!(self.y_upper))]);
        }
        fields.extend(self.seed.map(|seed| ("seed", json!(seed))));
        fields.extend(self.details.iter().cloned());
        fields
    }

    pub(super) fn detail(&self, name: &str) -> &Value {
        self.details.iter().find(|detail| detail.0 == name).map_or(&Value::Null, |it| &it.1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Failure,
    Cells,
    Leakage,
}

/// Points in the order of the values that were given. `Display` gives them as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    pub(super) kind: Kind,
    /// What is varied.
    pub varied: String,
    /// At least one.
    pub points: Vec<Point>,
    /// What the figures mean and assume.
    pub notes: Vec<String>,
}

impl Curve {
    /// What `y` is.
    pub fn quantity(&self) -> &'static str {
        match self.kind {
            Kind::Failure => "failure rate",
            Kind::Cells => "cells",
            Kind::Leakage => "leakage",
        }
    }

    /// The object that `quarkey curve --json` prints.
    pub fn to_json(&self) -> Value {
        let object = |point: &Point| -> Map<String, Value> {
            point.fields().into_iter().map(|(name, value)| (name.into(), value)).collect()
        };
        let points: Vec<_> = self.points.iter().map(object).collect();
        json!({ "varied": self.varied, "quantity": self.quantity(), "points": points, "notes": self.notes })
    }
}
