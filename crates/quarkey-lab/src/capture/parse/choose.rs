//! Chooses among the readings of a file by the cells that they give.

use std::path::Path;

use super::candidate::{Candidate, File};
use super::cells::interpret;
use super::detect::Evidence;
use super::flaw::Flaw;
use crate::capture::container;
use crate::capture::found::{Fault, Found, Parsed};
use crate::capture::frozen;
use crate::capture::options::{Format, ReadOptions};
use crate::capture::reading::{Cells, Encoding, Reading, Release};

/// A text with fewer cells is not taken for a readout unless the frozen reader or the user says so.
const LEAST_GUESSED_CELLS: usize = 64;

/// The reading that the user gave, or else the one that holds up.
pub(super) fn choose(path: &Path, content: &[u8], options: &ReadOptions) -> Parsed<Candidate> {
    let given = &options.reading;
    if given.release.is_some() || options.legacy_reading {
        let (mut found, reading) = of_release(path, content, options)?;
        found.readouts = interpret(found.readouts, given)?;
        return Ok(Candidate { found, reading, flaw: None, is_guess: false });
    }
    let (is_raw, is_array) =
        (options.format == Some(Format::Raw), content.starts_with(b"\x93NUMPY"));
    if let Some(name) =
        container::name(content).filter(|_| !is_raw && !is_array && given.encoding.is_none())
    {
        return Err(Fault::new(Flaw::Container(name).to_string()));
    }
    let looks_like_text = || !is_raw && !is_array && frozen::is_text(content);
    let is_text = given.encoding.map_or_else(looks_like_text, |it| it == Encoding::Text);
    Fault::unless_room(if is_text { 3 * content.len() } else { 0 })?;
    let text = is_text.then(|| frozen::plain_text(content, false));
    let file = File { content, text: text.as_deref().map(String::as_str), options };
    let chosen = if given.has_layout() {
        // What detection cannot fill in keeps its default.
        let it = file.apply(file.propose().map_or(given.clone(), |it| it.reading))?;
        Candidate { is_guess: it.reading != *given, ..it }
    } else {
        let known = of_release(path, content, options);
        better(&file, known.and_then(|(found, reading)| file.judge(found, reading)))?
    };
    match chosen.flaw.filter(|flaw| !flaw.is_mild()) {
        Some(flaw) => Err(Fault::new(flaw.to_string())),
        None => Ok(chosen),
    }
}

fn of_release(path: &Path, content: &[u8], options: &ReadOptions) -> Parsed<(Found, Reading)> {
    let legacy_reading = options.legacy_reading || options.reading.release == Some(Release::V0_1_0);
    let release = Some(if legacy_reading { Release::V0_1_0 } else { Release::V0_1_1 });
    let found = frozen::read(path, content, &ReadOptions { legacy_reading, ..options.clone() })?;
    Ok((found, Reading { release, ..options.reading.clone() }))
}

/// The frozen reader knows the output of many tools, with their checksums and stated lengths. So
/// what it found stands, unless its cells show a flaw or the file has a trait that it does not know.
fn better(file: &File, known: Parsed<Candidate>) -> Parsed<Candidate> {
    let Some(proposal) = file.propose() else { return known };
    let attempt = || file.apply(proposal.reading.clone());
    let is_sound =
        |it: &Candidate| it.flaw.is_none_or(Flaw::is_mild) && it.cells() >= LEAST_GUESSED_CELLS;
    let proposed = || attempt().ok().filter(is_sound);
    let mut doubt = proposal.doubt.map(String::from);
    let rival = match &known {
        Err(Fault::NoMemory) => None,
        _ if proposal.evidence == Evidence::Sure => {
            let failed = |fault: &Fault| {
                format!("could not be read as --reading '{}': {fault}.", proposal.reading)
            };
            attempt().inspect_err(|fault| doubt = Some(failed(fault))).ok().filter(is_sound)
        }
        Err(Fault::NoData(_)) => proposed(),
        // Damage is real unless something else explains it.
        Err(_) => proposed().filter(|it| {
            proposal.evidence == Evidence::Words
                || (it.reading.unpack.is_some() && it.reading.cells != Some(Cells::Analog))
                || it.reading.reads.is_some()
        }),
        // It has taken the time stamps of a log, or some such, and left the data.
        Ok(known) if proposal.logged_bits > 3 * known.bits() => Some(attempt()?),
        Ok(known) => match known.flaw {
            None if !known.is_guess => None,
            Some(flaw) if !flaw.is_mild() => proposed(),
            _ => proposed().filter(|it| it.beats(known, proposal.evidence)),
        },
    };
    let mut chosen = match (known, rival) {
        (Ok(known), Some(rival)) if !known.is_same(&rival) => rival,
        (Err(_), Some(rival)) => rival,
        (known, _) => {
            let mut known = known?;
            // The same cells by a reading that spells everything out, which is easier to correct.
            let same = (file.options.explains && !known.is_guess).then(proposed).flatten();
            if let Some(same) = same.filter(|it| known.is_same(it)) {
                known.reading = same.reading;
            }
            known
        }
    };
    chosen.found.notes.extend(doubt);
    Ok(chosen)
}
