//! One readout through a GDB server.

use std::net::{SocketAddr, ToSocketAddrs};

use zeroize::Zeroizing;

use super::packet::{Connection, Request};
use super::wire::{Attempt, Fault, Memory, Watch, is_constant, unhex};
use crate::{Error, Result};

/// The bytes in one request to a server that states no packet size.
const CAUTIOUS: usize = 128;
/// The most bytes in one request, which a slow probe still reads within the timeout.
const LARGEST: usize = 2048;
/// The bytes that are read again to tell one power-up from another. With 1% noise, two power-ups
/// agree in all of them once in a billion.
const WITNESS: usize = 256;

/// The addresses of `HOST:PORT`. There is no default for either part.
pub(super) fn resolve(server: &str) -> Result<Vec<SocketAddr>> {
    let is_port = |text: &str| text.parse::<u16>().is_ok_and(|port| port != 0);
    if !server.rsplit_once(':').is_some_and(|(host, port)| !host.is_empty() && is_port(port)) {
        return Err(Error::Usage(format!("`{server}` is not HOST:PORT, such as localhost:3333")));
    }
    let found = server.to_socket_addrs();
    Ok(found.map_err(|cause| Error::Usage(format!("{server}: {cause}")))?.collect())
}

/// Reads `bytes` from `address` on, over as many connections as it takes.
///
/// If the memory is `known_noisy`, constant bytes mean that the target is not up yet: OpenOCD sends
/// zeros for memory that it cannot read.
pub(super) fn read(
    server: &[SocketAddr],
    address: u64,
    bytes: usize,
    known_noisy: bool,
    watch: &mut Watch<'_>,
) -> Attempt<Memory> {
    let (mut memory, mut filled) = (Zeroizing::new(vec![0; bytes]), 0);
    watch.persist(|watch| {
        let mut target = Target::attach(server, watch)?;
        if !target.still_holds(address, &memory[..filled], watch)? {
            filled = 0;
        }
        while filled < bytes {
            filled += target.read_some(address + filled as u64, &mut memory[filled..], watch)?;
            watch.reached(filled)?;
        }
        filled = 0;
        if target.is_out_of_step() {
            return Err(Fault::Passing("the server sends more replies than were asked for".into()));
        }
        if known_noisy && is_constant(&memory) {
            return Err(Fault::Passing("every byte reads the same; is the board powered?".into()));
        }
        Ok(())
    })?;
    Ok(Memory { address, bytes: memory })
}

struct Target<'a> {
    connection: Connection<'a>,
    /// The most bytes to ask for at once.
    chunk: usize,
    /// What the server offered, until it has been tried a second time.
    offered: Option<usize>,
}

impl<'a> Target<'a> {
    fn attach(server: &[SocketAddr], watch: &Watch<'a>) -> Attempt<Self> {
        // Half the time, so that a connection that hangs is followed by another.
        let connection = Connection::open(server, watch.timeout / 2, watch.monitor)?;
        let mut target = Self { connection, chunk: CAUTIOUS, offered: None };
        target.chunk = chunk_for(&target.connection.ask(Request::Features)?);
        target.offered = Some(target.chunk);
        // GDB always asks this first, so a server may leave halting the target until then.
        target.connection.ask(Request::WhyHalted)?;
        Ok(target)
    }

    /// Fills the start of `out`, and says how much of it: a server may send less than was asked.
    fn read_some(&mut self, address: u64, out: &mut [u8], watch: &Watch<'_>) -> Attempt<usize> {
        loop {
            let bytes = out.len().min(self.chunk);
            let reply = self.connection.ask(Request::Read { address, bytes })?;
            // Data may start with `E` too, but has an even number of digits and nothing else.
            let cause = match (unhex(&reply, &mut out[..bytes]), &reply[..]) {
                (Some(count @ 1..), _) => {
                    // The errors may have come from a target that was waking, and not from size.
                    if let Some(offered) = self.offered.take_if(|offered| *offered > self.chunk) {
                        self.chunk = offered;
                    }
                    return Ok(count);
                }
                (_, []) => "an empty reply".into(),
                (_, code @ [b'E', _, _]) if code.iter().all(u8::is_ascii_hexdigit) => {
                    format!("error {}", code.escape_ascii())
                }
                (_, [b'E', b'.', text @ ..]) => {
                    format!("error: {}", text[..text.len().min(100)].escape_ascii())
                }
                _ => "a reply that is not the bytes asked for".into(),
            };
            if bytes == 1 {
                return Err(Fault::Passing(format!(
                    "the server cannot read address {address:#x} ({cause}); check ``address``, \
                     ``bytes`` and the board's power"
                )));
            }
            // Asking for less suits a server with a hidden limit, and finds where memory ends.
            self.chunk = whole_words(bytes / 2);
            watch.pause()?;
        }
    }

    /// Whether the power has stayed on since `so_far` was read, so that the rest belongs with it.
    fn still_holds(&mut self, address: u64, so_far: &[u8], watch: &Watch<'_>) -> Attempt<bool> {
        let Some(start) = so_far.len().checked_sub(WITNESS) else { return Ok(false) };
        let (mut again, mut filled) = (Zeroizing::new([0; WITNESS]), 0);
        while filled < WITNESS {
            let at = address + (start + filled) as u64;
            filled += self.read_some(at, &mut again[filled..], watch)?;
        }
        Ok(again[..] == so_far[start..] && !is_constant(&again[..]))
    }

    /// Replies carry no address, so one too many would shift the rest. It would be left over now.
    fn is_out_of_step(&mut self) -> bool {
        let is_data = |reply: &[u8]| {
            !reply.is_empty()
                && reply.len().is_multiple_of(2)
                && reply.iter().all(u8::is_ascii_hexdigit)
        };
        self.connection.ask(Request::WhyHalted).is_ok_and(|reply| is_data(&reply))
    }
}

impl Drop for Target<'_> {
    fn drop(&mut self) {
        // The readout, or its fault, stands whatever the server makes of this.
        let _ = self.connection.detach();
    }
}

/// The bytes whose hex fits the server's `PacketSize`, whether or not that counts the frame.
fn chunk_for(features: &[u8]) -> usize {
    let size = features.split(|&byte| byte == b';').find_map(|feature| {
        let digits = str::from_utf8(feature.strip_prefix(b"PacketSize=")?).ok()?;
        usize::from_str_radix(digits.trim_start_matches("0x"), 16).ok().filter(|&size| size > 0)
    });
    size.map_or(CAUTIOUS, |size| whole_words((size.saturating_sub(4) / 2).clamp(1, LARGEST)))
}

/// Probes read aligned words much faster than bytes.
fn whole_words(bytes: usize) -> usize {
    if bytes < 4 { bytes } else { bytes & !3 }
}
