//! The building blocks, for quarkey's own crates. They may change in any release.

pub use crate::boot::records::Mark;
pub use crate::boot::start::run as start;
pub use crate::key::{derive, identify};
pub use crate::quaternary::enroll::{enroll_labels, labels};
pub use crate::quaternary::helper::{Helper, MAGIC as HELPER_MAGIC, named_profile};
pub use crate::quaternary::layout::{CellKind, Layout, Poolless, Quantiser, limits};
pub use crate::quaternary::polar::code::radix;
pub use crate::quaternary::polar::kernel::{Costs, child, normalise, outer_child};
pub use crate::quaternary::polar::list::{Channel, Decoder, rows_needed};
pub use crate::quaternary::polar::vector::portable::Word;
pub use crate::quaternary::polar::vector::{Job, MAX_LIST, Vector, lanes, run_narrow, vectors};
pub use crate::quaternary::polar::{
    Code, Role, coarse, decode, decoder_bytes, gf4_mul, invert, transform,
};
pub use crate::quaternary::quantiser::{Label, LabelBins};
pub use crate::quaternary::readouts::exceeds;
pub use crate::quaternary::reconstruct::reconstruct_within;
pub use crate::quaternary::tag::{Tagger, key_from_word};
pub use crate::wrap::{MAGIC as WRAPPED_MAGIC, Wrapped};

/// The fields of a profile.
pub fn layout<'a, 'b>(profile: &'b crate::Profile<'a>) -> &'b Layout<'a> {
    &profile.0
}

/// Those of the paired scheme.
pub mod paired {
    use crate::paired::Profile;
    pub use crate::paired::call::{Call, Step};
    pub use crate::paired::confirm::step as confirm_step;
    pub use crate::paired::decoder::transform;
    pub use crate::paired::enroll::{hide, seal, step as enroll_step};
    pub use crate::paired::fault::Fault;
    pub use crate::paired::health::{biased, step as health_step};
    pub use crate::paired::helper::{Helper, START as HELPER_START};
    pub use crate::paired::predict::{BIT, ODDS, Rule, best_prediction, limit, outcomes, rules};
    pub use crate::paired::profile::{BYTE_LAYOUT, Layout, START as PROFILE_START};
    pub use crate::paired::reconstruct::step as reconstruct_step;
    pub use crate::paired::votes::decode;

    /// The fields of a profile.
    pub fn layout<'a>(profile: &Profile<'a>) -> Layout<'a> {
        profile.0
    }

    /// A profile of any fields, such as one that is too weak to be valid.
    pub fn unchecked(layout: Layout<'_>) -> Profile<'_> {
        Profile(layout)
    }
}
