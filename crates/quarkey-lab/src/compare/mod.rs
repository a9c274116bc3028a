//! Rival schemes, held to the same goal as ours.
//!
//! Each gets the same cells and the same reads, and its parameters are searched for the fewest cells
//! that keep the goal's min-entropy at the goal's failure rate. The rivals are reconstructions from
//! the principles that their authors published, not the authors' code.

mod catalogue;
mod codes;
mod outcome;
mod rivals;
mod search;
mod secrecy;
mod source;

pub use outcome::{Method, Outcome};

use self::catalogue::Published;
use self::search::{Target, shorten_by_list};
use self::source::Source;
use crate::model::Model;
use crate::{Monitor, Result};

/// The search gives up on a rival that needs more cells than this.
const MOST_CELLS: usize = 1 << 16;

/// The best that each published scheme does on `model`.
pub fn rivals(
    model: &Model,
    reads: [u64; 2],
    bits: f64,
    failure: f64,
    monitor: &Monitor,
) -> Result<Vec<Outcome>> {
    let (source, target) = (Source::new(model, reads[0], reads[1]), Target { bits, failure });
    let mut outcomes = Vec::new();
    for (done, scheme) in (0..).zip(Published::ALL) {
        monitor.report(scheme.name_and_origin().0, done, Published::ALL.len() as u64)?;
        let mut plan = scheme.plan(&source, target);
        if let (Published::WiretapPolar, Some(proved)) = (scheme, &plan) {
            plan = shorten_by_list(proved, target, monitor)?
                .map(|listed| listed.with_mask(target))
                .or(plan);
        }
        outcomes.push(Outcome::of_rival(scheme, plan.as_ref(), &source, target));
    }
    Ok(outcomes)
}
