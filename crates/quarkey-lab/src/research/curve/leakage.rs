//! The leakage bounds against the mask, the bias or the length.

use serde_json::json;

use super::points::{Curve, Kind, Point};
use super::vary::Vary;
use crate::quaternary::leakage::{Leakage, Masses};
use crate::{Error, Monitor, Result};

/// Theorem 1 and the collision bound for a block of `length` symbols with these `masses`, behind a
/// `mask`. One of `mask`, `p0` and `length` is varied; with `p0` the other three masses are equal.
pub fn leakage(
    masses: Option<Masses>,
    mask: usize,
    length: usize,
    vary: &Vary,
    monitor: &Monitor,
) -> Result<Curve> {
    let mut points = Vec::new();
    for (done, &x) in (0..).zip(&vary.values) {
        monitor.report("bounding the leakage", done, vary.values.len() as u64)?;
        let size = || vary.whole(x).map(|n| usize::try_from(n).unwrap_or(usize::MAX));
        let (masses, mask, length) = match vary.name.as_str() {
            "mask" => (masses, size()?, length),
            "length" => (masses, mask, size()?),
            "p0" => (Some(Masses::from_p0(x)?), mask, length),
            _ => return Err(vary.unknown("mask, p0 or length")),
        };
        let masses = masses.ok_or_else(|| Error::Usage("give p0 or the four masses".into()))?;
        crate::quaternary::leakage::usable_rows(length)?;
        let found = Leakage::new(&vec![masses; length], mask)?;
        let details = vec![
            ("theorem1_exact", json!(found.theorem1.exact)),
            ("collision_bits", json!(found.collision.bits)),
            ("collision_exact", json!(found.collision.exact)),
            ("p0", json!(masses.values()[0])),
            ("mask", json!(mask)),
            ("length", json!(length)),
            ("mask_rows", json!(found.mask_rows)),
        ];
        let details = details.into_iter().filter(|detail| detail.0 != vary.name).collect();
        points.push(Point { x, y: Some(found.theorem1.bits), details, ..Point::default() });
    }
    let law = match masses.filter(|_| vary.name != "p0") {
        Some(masses) => {
            format!("the masses {}", masses.values().map(|p| format!("{p:.4}")).join(", "))
        }
        None => "p1 = p2 = p3".into(),
    };
    let notes = vec![
        format!("Bits of one block, assuming independent symbols with {law}. Nothing is sampled: a figure that is not exact is an upper bound."),
        "Theorem 1 is the min-entropy that the secret loses. The collision bound is for Shannon leakage alone, and is not the strength of a key.".into(),
    ];
    Ok(Curve { kind: Kind::Leakage, varied: vary.name.clone(), points, notes })
}
