//! The packets of GDB's remote protocol, as the appendix of its manual describes them.
//!
//! Acknowledgements stay on: they let either side ask again for a damaged packet, and they show
//! which packets came before a request and so cannot answer it. A server that sends none will do.

use std::fmt;
use std::io::Write;
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use zeroize::Zeroizing;

use super::wire::{Attempt, Fault, POLL, Wire, unhex};
use crate::Monitor;

/// Far more than any request here is answered with.
const LONGEST: usize = 32 * 1024;
/// How often one exchange may be damaged before the connection is given up.
const REPEATS: u32 = 8;

/// All that is ever asked of a server. None of it writes to the target, and only `Detach` may let it
/// run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Request {
    Features,
    WhyHalted,
    Read { address: u64, bytes: usize },
    Detach,
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // The list may be left out, but GDB never does that, and `gdbstub` then ends with an error.
            Self::Features => f.write_str("qSupported:multiprocess-"),
            Self::WhyHalted => f.write_str("?"),
            Self::Read { address, bytes } => write!(f, "m{address:x},{bytes:x}"),
            Self::Detach => f.write_str("D"),
        }
    }
}

type Payload = Zeroizing<Vec<u8>>;

enum Arrival {
    Ack,
    Nack,
    Packet(Payload),
    Damaged,
}

pub(super) struct Connection<'a> {
    wire: Wire<'a, TcpStream>,
    patience: Duration,
    /// Whether the server acknowledged the last request, and so will the next.
    acknowledges: bool,
}

impl<'a> Connection<'a> {
    /// Connects to the first of a server's addresses that answers. Each wait is at most `patience`.
    pub(super) fn open(
        server: &[SocketAddr],
        patience: Duration,
        monitor: &'a Monitor,
    ) -> Attempt<Self> {
        let mut stream = Err(std::io::ErrorKind::AddrNotAvailable.into());
        for address in server {
            stream = stream.or_else(|_| TcpStream::connect_timeout(address, patience));
        }
        let mut stream = stream.map_err(|cause| {
            Fault::Absent(format!("cannot connect ({}); is the GDB server running?", cause.kind()))
        })?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(POLL))?;
        stream.set_write_timeout(Some(patience))?;
        // GDB opens with this, and OpenOCD waits for a first byte before it attaches.
        stream.write_all(b"+")?;
        Ok(Self { wire: Wire::new(stream, monitor), patience, acknowledges: false })
    }

    /// The reply to `request`, with its runs and escapes undone.
    pub(super) fn ask(&mut self, request: Request) -> Attempt<Payload> {
        let text = request.to_string();
        let frame = format!("${text}#{:02x}", checksum(text.as_bytes()));
        let deadline = Instant::now() + self.patience;
        let (mut acknowledged, mut repeats) = (false, 0);
        self.wire.link.write_all(frame.as_bytes())?;
        while repeats <= REPEATS {
            match self.receive(deadline)? {
                Arrival::Ack => acknowledged = true,
                Arrival::Nack => {
                    (acknowledged, repeats) = (false, repeats + 1);
                    self.wire.link.write_all(frame.as_bytes())?;
                }
                Arrival::Damaged => {
                    repeats += 1;
                    self.wire.link.write_all(b"-")?;
                }
                Arrival::Packet(reply) => {
                    // If the link is gone the reply still stands, and the next request finds out.
                    let _ = self.wire.link.write_all(b"+");
                    let stale = self.acknowledges && !acknowledged;
                    if !stale && !is_aside(&reply, request) {
                        self.acknowledges = acknowledged;
                        return Ok(reply);
                    }
                }
            }
        }
        Err(Fault::Passing("packets keep failing their checksum".into()))
    }

    /// Says goodbye and waits briefly for the answer, even after a request to stop. A server may not
    /// survive a client that just goes away: probe-rs's does not.
    pub(super) fn detach(&self) -> Attempt<()> {
        let never_stopped = Monitor::default();
        let wire = Wire::new(self.wire.link.try_clone()?, &never_stopped);
        let mut last = Connection { wire, patience: self.patience / 4, acknowledges: false };
        last.ask(Request::Detach).map(drop)
    }

    fn receive(&mut self, deadline: Instant) -> Attempt<Arrival> {
        // The capacity is never outgrown, so no copy is left behind.
        let mut raw = Zeroizing::new(Vec::with_capacity(LONGEST));
        let mut opener = None;
        loop {
            match (opener, self.wire.byte(deadline)?) {
                (None, b'+') => return Ok(Arrival::Ack),
                (None, b'-') => return Ok(Arrival::Nack),
                (_, byte @ b'$') | (None, byte @ b'%') => {
                    opener = Some(byte);
                    raw.clear();
                }
                (None, _) => {}
                (Some(kind), b'#') => {
                    let digits = [self.wire.byte(deadline)?, self.wire.byte(deadline)?];
                    // A notification is neither a reply nor acknowledged.
                    if kind == b'%' {
                        opener = None;
                        continue;
                    }
                    let mut sum = [0];
                    if unhex(&digits, &mut sum).is_none() || sum != [checksum(&raw)] {
                        return Ok(Arrival::Damaged);
                    }
                    return expand(&raw).map(Arrival::Packet).ok_or_else(malformed);
                }
                (Some(_), _) if raw.len() == LONGEST => return Err(malformed()),
                (Some(_), byte) => raw.push(byte),
            }
        }
    }
}

fn malformed() -> Fault {
    Fault::Passing("a packet is malformed or too long; is this a GDB server?".into())
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// Whether a server sends this of its own accord: console output, or the news that it has halted
/// the target, as QEMU does when a client connects. The late reply to a request that was given up
/// counts too.
fn is_aside(packet: &[u8], request: Request) -> bool {
    match packet {
        _ if request == Request::Detach => !matches!(packet, b"OK" | [] | [b'E', _, _]),
        [b'O', text @ ..] => text.iter().all(u8::is_ascii_hexdigit),
        [b'S' | b'T', high, low, ..] => {
            request != Request::WhyHalted && high.is_ascii_hexdigit() && low.is_ascii_hexdigit()
        }
        _ => false,
    }
}

/// `*` repeats the character before it, 29 times fewer than the code of the one after it. `}` stands
/// before a character with bit 5 flipped.
fn expand(raw: &[u8]) -> Option<Payload> {
    let mut out = Zeroizing::new(Vec::with_capacity(LONGEST));
    let mut raw = raw.iter().copied();
    while let Some(byte) = raw.next() {
        let (byte, count) = match byte {
            b'*' => (*out.last()?, raw.next()?.checked_sub(29)?),
            b'}' => (raw.next()? ^ 0x20, 1),
            _ => (byte, 1),
        };
        let length = Some(out.len() + usize::from(count)).filter(|&length| length <= LONGEST)?;
        out.resize(length, byte);
    }
    Some(out)
}
