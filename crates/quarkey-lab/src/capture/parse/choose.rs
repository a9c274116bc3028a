//! Chooses among the readings of a file by the cells that they give.

use std::path::Path;

use super::candidate::{Candidate, File};
use super::cells::interpret;
use super::detect::{Evidence, Proposal};
use super::fields;
use super::flaw::Flaw;
use crate::capture::found::{Fault, Found, Parsed};
use crate::capture::options::{Format, ReadOptions};
use crate::capture::reading::{Cells, Encoding, Reading, Release};
use crate::capture::{container, frozen};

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
    let text = is_text.then(|| fields::unfolded(frozen::plain_text(content, false)));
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
/// what it found, the `known`, stands unless detection has a [`rival`] that gives other cells.
fn better(file: &File, known: Parsed<Candidate>) -> Parsed<Candidate> {
    let Some(proposal) = file.propose() else { return known };
    let mut doubt = proposal.doubt.map(String::from);
    let rival = match &known {
        Err(Fault::NoMemory) => None,
        // The file has a trait that the frozen reader does not know, so a failure is worth a word.
        _ if proposal.evidence == Evidence::Sure => {
            let attempt = file.apply(proposal.reading.clone());
            if let Err(fault) = &attempt {
                let reading = &proposal.reading;
                doubt = Some(format!("could not be read as ``reading='{reading}'``: {fault}."));
            }
            attempt.ok().filter(is_sound)
        }
        _ => rival(file, &proposal, &known)?,
    };
    let mut chosen = match (known, rival) {
        (Ok(known), Some(rival)) if known.is_same(&rival) => spelled_out(file, &proposal, known),
        (_, Some(rival)) => rival,
        (known, None) => spelled_out(file, &proposal, known?),
    };
    chosen.found.notes.extend(doubt);
    Ok(chosen)
}

/// What the `proposal` gives, where the frozen reader's result leaves room for another.
fn rival(file: &File, proposal: &Proposal, known: &Parsed<Candidate>) -> Parsed<Option<Candidate>> {
    /// A log whose runs of hex hold so many times the frozen reader's cells was misread by it.
    const PASSED_OVER: usize = 3;
    let proposed = || sound(file, proposal);
    let explains_damage = |it: &Candidate| {
        let is_repacked = it.reading.unpack.is_some() && it.reading.cells != Some(Cells::Analog);
        proposal.evidence == Evidence::Words || is_repacked || it.reading.reads.is_some()
    };
    Ok(match known {
        Err(Fault::NoData(_)) => proposed(),
        Err(_) => proposed().filter(explains_damage),
        // It has taken the time stamps of a log, or some such, and left the data.
        Ok(known) if proposal.logged_bits > PASSED_OVER * known.bits() => {
            Some(file.apply(proposal.reading.clone())?)
        }
        Ok(known) => match known.flaw {
            None if !known.is_guess => None,
            Some(flaw) if !flaw.is_mild() => proposed(),
            _ => proposed().filter(|it| it.beats(known, proposal.evidence)),
        },
    })
}

/// The `known` cells under the proposal's reading if that gives them too, since it is easier to correct.
fn spelled_out(file: &File, proposal: &Proposal, mut known: Candidate) -> Candidate {
    let same = (file.options.explains && !known.is_guess).then(|| sound(file, proposal)).flatten();
    if let Some(same) = same.filter(|it| known.is_same(it)) {
        known.reading = same.reading;
    }
    known
}

fn sound(file: &File, proposal: &Proposal) -> Option<Candidate> {
    file.apply(proposal.reading.clone()).ok().filter(is_sound)
}

fn is_sound(it: &Candidate) -> bool {
    it.flaw.is_none_or(Flaw::is_mild) && it.cells() >= LEAST_GUESSED_CELLS
}
