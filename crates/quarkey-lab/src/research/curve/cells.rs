//! The cells that a key needs, against the chips' noise or bias or against the goal.

use serde_json::json;

use super::points::{Curve, Kind, Point};
use super::vary::Vary;
use crate::error::refusal_apart;
use crate::model::Model;
use crate::quaternary::design::{for_model, limit_cells};
use crate::scheme::Goal;
use crate::{Monitor, Result};

const FLAGS: &str =
    "reads, enroll-reads, both-reads, failure, margin, key-bits, list, length, mask or seed";

/// The cells that a chip of `model` must have, by a whole design at each point or, with `limit_only`,
/// by the finite-length limit, which takes no time.
///
/// `model` is a text, which may leave out the parameter that is varied.
pub fn cells(
    model: &str,
    goal: &Goal,
    vary: &Vary,
    limit_only: bool,
    monitor: &Monitor,
) -> Result<Curve> {
    // The limits come first, so that a wrong value shows before the first long design.
    let ready = |&x: &f64| {
        let (model, goal) = terms(model, goal, vary, x)?;
        let limit = refusal_apart(limit_cells(&model, &goal))?.ok().filter(|it| it.is_finite());
        monitor.report("finding the limits", 0, 1).map(|()| (x, model, goal, limit))
    };
    let jobs = vary.values.iter().map(ready).collect::<Result<Vec<_>>>()?;
    let mut notes = vec![format!(
        "The cells that a chip must have, at the first point for `quarkey design --model {}{}`. \
         The limit is the normal approximation for the best code behind the same quantiser.",
        jobs[0].1,
        jobs[0].2.flags()
    )];
    let mut points = Vec::new();
    for (x, model, goal, limit) in jobs {
        let mut point =
            Point { x, y: limit, details: vec![("limit", json!(limit))], ..Point::default() };
        if !limit_only {
            let found = refusal_apart(for_model(&model, &goal, monitor))?;
            let (design, reason) = (found.as_ref().ok(), found.as_ref().err());
            let (device, claims) =
                (design.map(|it| it.profile.device()), design.map(|it| &it.claims));
            (point.y, point.seed) = (device.map(|it| it.pool_cells() as f64), Some(goal.seed));
            point.details.extend([
                ("scheme", json!(claims.map(|it| &it.scheme))),
                ("secure_bits", json!(claims.map(|it| it.secure_bits))),
                ("helper_bytes", json!(device.map(|it| it.helper_bytes()))),
                ("failure_upper", json!(claims.map(|it| it.failure_upper))),
                ("failures", json!(claims.map(|it| it.evidence.failures))),
                ("trials", json!(claims.map(|it| it.evidence.trials))),
                ("estimated", json!(claims.map(|it| it.evidence.estimated))),
                ("reason", json!(reason)),
            ]);
            notes.extend(reason.map(|reason| format!("At {x}, {reason}.")));
        }
        point.details.push(("model", json!(model.to_string())));
        points.push(point);
    }
    notes.push(match limit_only {
        true => "These are limits and not designs: real codes need more cells.".into(),
        false => "Each point is a design. Its `failure_upper` has 95% confidence, unless it is estimated.".into(),
    });
    Ok(Curve { kind: Kind::Cells, varied: vary.name.clone(), points, notes })
}

fn terms(model: &str, goal: &Goal, vary: &Vary, x: f64) -> Result<(Model, Goal)> {
    let mut goal = goal.clone();
    let (count, size) = (|| vary.whole(x), || vary.whole(x).map(|n| n.min(1 << 20) as usize));
    match vary.name.as_str() {
        "reads" => goal.reads = Some(count()?),
        "enroll-reads" => goal.enroll_reads = Some(count()?),
        "both-reads" => [goal.enroll_reads, goal.reads] = [Some(count()?); 2],
        "failure" => goal.failure = x,
        "margin" => goal.margin = Some(x),
        "key-bits" => goal.key_bits = size()? as u32,
        "list" => goal.list = Some(size()?),
        "length" => goal.length = Some(size()?),
        "mask" => goal.mask = Some(size()?),
        "seed" => goal.seed = count()?,
        _ => return Ok((vary.model(model, x, FLAGS)?, goal)),
    }
    Ok((model.parse()?, goal))
}
