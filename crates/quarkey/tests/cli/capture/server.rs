//! A GDB server on loopback, whose manners each test chooses.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use quarkey_lab::number::hex;

use super::bench::{BYTES, Bench, cycles_in, power_up};

pub(crate) const BASE: usize = 0x2000_0000;
pub(crate) const FEATURES: &str = "qSupported:multiprocess-";

/// A request, and what a plain server would make of it.
pub(crate) struct Turn<'a> {
    pub(crate) request: &'a str,
    pub(crate) reply: String,
    /// For a read: its offset and length.
    pub(crate) read: Option<(usize, usize)>,
    /// The reads before this one, on all connections.
    pub(crate) reads: usize,
    pub(crate) cycles: usize,
}

impl Turn<'_> {
    pub(crate) fn plain(&self) -> Option<String> {
        answer(&self.reply)
    }

    /// The reply to this read if the memory were `memory`.
    pub(crate) fn out_of(&self, memory: &[u8]) -> Option<String> {
        self.read.map_or(self.plain(), |(at, count)| answer(&hex(&memory[at..at + count])))
    }

    pub(crate) fn is_read(&self, number: usize) -> bool {
        self.read.is_some() && self.reads == number
    }
}

pub(crate) fn frame(payload: &str) -> String {
    format!("${payload}#{:02x}", payload.bytes().map(usize::from).sum::<usize>() % 256)
}

pub(crate) fn answer(payload: &str) -> Option<String> {
    Some(format!("+{}", frame(payload)))
}

/// What to send for a request. `None` drops the link, and so does a NUL after what it follows.
pub(crate) trait Manners: FnMut(&Turn<'_>) -> Option<String> + Send + 'static {}
impl<T: FnMut(&Turn<'_>) -> Option<String> + Send + 'static> Manners for T {}

pub(crate) struct Server {
    pub(crate) address: SocketAddr,
    requests: Arc<Mutex<Vec<String>>>,
    closing: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Server {
    pub(crate) fn plain(bench: &Bench) -> Self {
        Self::new(bench, |turn: &Turn| turn.plain())
    }

    pub(crate) fn new(bench: &Bench, manners: impl Manners) -> Self {
        Self::on(TcpListener::bind("127.0.0.1:0").unwrap(), bench, manners)
    }

    pub(crate) fn on(listener: TcpListener, bench: &Bench, mut manners: impl Manners) -> Self {
        let (address, folder) = (listener.local_addr().unwrap(), bench.path(""));
        let (requests, closing) = (Arc::<Mutex<_>>::default(), Arc::<AtomicBool>::default());
        let (log, closed) = (Arc::clone(&requests), Arc::clone(&closing));
        let thread = thread::spawn(move || {
            for link in listener.incoming().take_while(|_| !closed.load(Ordering::SeqCst)) {
                let _ = serve(link.unwrap(), cycles_in(&folder), &log, &mut manners);
            }
        });
        Self { address, requests, closing, thread: Some(thread) }
    }

    pub(crate) fn flags(&self, reads: usize) -> String {
        format!("--gdb {} --address {BASE:#x} --bytes {BYTES} --reads {reads}", self.address)
    }

    pub(crate) fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}

/// Every test so checks that nothing was sent that could write to the target.
impl Drop for Server {
    fn drop(&mut self) {
        self.closing.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
        let served = self.thread.take().unwrap().join();
        if !thread::panicking() {
            served.unwrap();
            for request in self.requests() {
                assert!(request.starts_with('m') || [FEATURES, "?", "D"].contains(&&*request));
            }
        }
    }
}

fn serve(
    mut link: TcpStream,
    cycles: usize,
    log: &Mutex<Vec<String>>,
    manners: &mut impl Manners,
) -> io::Result<()> {
    link.set_nodelay(true)?;
    let (mut input, memory) = (BufReader::new(link.try_clone()?), power_up(cycles));
    let mut last = String::new();
    loop {
        let mut byte = [0];
        input.read_exact(&mut byte)?;
        match &byte {
            b"+" => continue,
            b"-" => {
                link.write_all(frame(&last).as_bytes())?;
                continue;
            }
            other => assert_eq!(other, b"$"),
        }
        let (mut request, mut sum) = (Vec::new(), [0; 2]);
        input.read_until(b'#', &mut request)?;
        input.read_exact(&mut sum)?;
        let request = str::from_utf8(&request[..request.len() - 1]).unwrap();
        assert!(frame(request).as_bytes().ends_with(&sum));

        let number = |digits| usize::from_str_radix(digits, 16).unwrap();
        let read = request.strip_prefix('m').and_then(|it| it.split_once(','));
        let read = read.map(|(at, count)| (number(at).wrapping_sub(BASE), number(count)));
        let reply = match (request, read) {
            (_, Some((at, count))) => {
                memory.get(at..).and_then(|it| it.get(..count)).map_or("E14".into(), hex)
            }
            ("?", _) => "S05".into(),
            ("D", _) => "OK".into(),
            _ => "qXfer:features:read+;PacketSize=200;QStartNoAckMode+".into(),
        };
        let mut log = log.lock().unwrap();
        let reads = log.iter().filter(|it| it.starts_with('m')).count();
        log.push(request.into());
        drop(log);
        last.clone_from(&reply);
        let sent = manners(&Turn { request, reply, read, reads, cycles }).unwrap_or("\0".into());
        link.write_all(sent.trim_end_matches('\0').as_bytes())?;
        if sent.ends_with('\0') {
            return Ok(());
        }
    }
}
