//! Tells readouts from the summaries that people keep beside them.

use std::path::PathBuf;

use super::loader::sample;
use super::names::{is_among, name_of};
use super::options::ReadOptions;
use super::readout::Kind;
use super::remark::{Remark, Topic};

/// The `loose` files that are no summaries of the others, or of the `inner` files of the `folders`
/// beside them. A summary says so in its name, or is unlike a readout of those folders.
pub(super) fn without_summaries<'a>(
    mut loose: Vec<PathBuf>,
    folders: &[PathBuf],
    inner: impl Iterator<Item = &'a PathBuf> + Clone,
    options: &ReadOptions,
    said: &mut Vec<Remark>,
) -> Vec<PathBuf> {
    if loose.is_empty() || options.legacy_reading || options.reading.release.is_some() {
        return loose;
    }
    let is_called_so = |path: &PathBuf| {
        let is_telling = |word| is_among(word, "summary statistics stats overview");
        name_of(path).split(|c: char| !c.is_alphabetic()).any(is_telling)
    };
    // Where the loose files are more, they are the readouts, and the folders may hold anything.
    let usual = (inner.clone().count() > loose.len()).then(|| sample(inner, options)).flatten();
    let has_others = usual.is_some() || !loose.iter().all(is_called_so);
    let is_unlike = |path: &PathBuf| {
        let usual = usual.as_ref()?;
        let (own, name) = (sample([path], options)?, name_of(path));
        // Devices may differ in length, but a device does not have both a folder and a file.
        let is_of_a_folder = folders.iter().any(|folder| {
            name.strip_prefix(&name_of(folder))
                .is_some_and(|it| it.starts_with(['_', '-', '.', ' ']))
        });
        let is_other_kind = (own.kind() == Kind::Analog) != (usual.kind() == Kind::Analog);
        Some(is_other_kind || (is_of_a_folder && own.cells() != usual.cells()))
    };
    loose.retain(|path| {
        let is_summary = (has_others && is_called_so(path)) || is_unlike(path) == Some(true);
        let text = "passed over as a summary; if it holds readouts, give it a folder of its own.";
        said.extend(is_summary.then(|| Remark::new(Topic::Note, path.display(), text)));
        !is_summary
    });
    loose
}
