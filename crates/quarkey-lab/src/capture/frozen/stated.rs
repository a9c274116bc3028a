//! Holds readouts to the length that their file states, in a debugger's command or in a message.

use super::names::is_among;
use super::notation::unsigned;
use super::text::Lines;
use super::words::tokens;
use crate::capture::found::{Fault, Found};

fn number(token: &str) -> Option<u64> {
    unsigned(token, if token.starts_with("0x") { 16 } else { 10 })
}

/// The bytes that a line says are dumped, and whether it is the declaration of an array.
fn statement(line: &str) -> Option<(u64, bool)> {
    let words: Vec<&str> = tokens(line).map(|token| token.text).collect();
    if let Some((_, rest)) =
        line.split_once("x/").filter(|(it, _)| it.is_empty() || it.ends_with(") "))
    {
        let format = rest.split(' ').next()?;
        let size = ['b', 'h', 'w', 'g'].iter().position(|&size| format.contains(size))?;
        let count = number(format.trim_end_matches(char::is_alphabetic))?;
        return Some((count.checked_mul(1 << size)?, false));
    }
    match words[..] {
        [command @ ("mdb" | "mdh" | "mdw"), _, count] => {
            let size = ["mdb", "mdh", "mdw"].iter().position(|&known| known == command)?;
            Some((number(count)?.checked_mul(1 << size)?, false))
        }
        ["unsigned", "int", name, length] if name.ends_with("_len") => {
            Some((number(length)?, true))
        }
        _ => {
            let counted = words.windows(2).find(|pair| is_among(pair[1], "bytes")).map(|it| it[0]);
            let named =
                words.windows(2).find(|pair| is_among(pair[0], "len length")).map(|it| it[1]);
            Some((number(counted.or(named)?)?, false))
        }
    }
}

/// Refuses readouts that are shorter than every statement. A message or a command may be about
/// something else, so it refuses only where the length is near, and is otherwise worth a note.
pub(crate) fn check(lines: Lines, found: &mut Found, is_strict: bool) {
    let is_message = |line: &&str| {
        line.len() < 120 && line.bytes().any(|byte| matches!(byte | 32, b'/' | b'l' | b'm' | b'y'))
    };
    let messages = lines.iter().filter(|(_, line)| is_message(line));
    let stated = messages.filter_map(|(number, line)| Some((number, statement(line)?)));
    let stated: Vec<(usize, (u64, bool))> = stated.take(64).collect();
    let Some(&(line, (bytes, is_declared))) = stated.iter().min_by_key(|it| it.1.0) else { return };
    for readout in &mut found.readouts {
        let held = readout.as_ref().ok().and_then(|it| it.as_bytes()).map(|it| it.len() as u64);
        let Some(held) = held.filter(|&held| held < bytes) else { continue };
        let cause = format!("states {bytes} bytes, and the readout has {held}");
        if is_declared || (is_strict && 2 * held > bytes) {
            let way_out = if is_declared { "" } else { ", or remove that line" };
            *readout = Err(Fault::at(line, format!("{cause}; capture it again{way_out}")));
        } else if found.notes.len() < 8 && bytes != 8 * held {
            found.notes.push(format!("line {line} {cause}; check that none are lost."));
        }
    }
}
