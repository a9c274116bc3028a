//! The `gdbstub` crate, on which probe-rs builds its server. Like that server, this one ends at the
//! first error, and a client that leaves without detaching is one.

use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use gdbstub::arch::{Arch, Registers};
use gdbstub::common::Tid;
use gdbstub::conn::ConnectionExt;
use gdbstub::stub::GdbStub;
use gdbstub::stub::state_machine::GdbStubStateMachine;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::multithread::MultiThreadBase;
use gdbstub::target::{Target, TargetError, TargetResult};

use super::bench::{BYTES, Bench, CYCLE, Outcome, cycles_in, power_up};
use super::server::BASE;

/// It has no registers, and allows nothing but reading its memory.
struct Chip {
    memory: Vec<u8>,
    before_read: Box<dyn FnMut() + Send>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Core;

impl Arch for Core {
    type Usize = u32;
    type Registers = Self;
    type BreakpointKind = usize;
    type RegId = ();
}

impl Registers for Core {
    type ProgramCounter = u32;

    fn pc(&self) -> u32 {
        0
    }

    fn gdb_serialize(&self, _: impl FnMut(Option<u8>)) {}

    fn gdb_deserialize(&mut self, _: &[u8]) -> Result<(), ()> {
        Err(())
    }
}

impl Target for Chip {
    type Arch = Core;
    type Error = &'static str;

    fn base_ops(&mut self) -> BaseOps<'_, Core, Self::Error> {
        BaseOps::MultiThread(self)
    }

    fn guard_rail_implicit_sw_breakpoints(&self) -> bool {
        true
    }
}

impl MultiThreadBase for Chip {
    fn read_registers(&mut self, _: &mut Core, _: Tid) -> TargetResult<(), Self> {
        Err(TargetError::Fatal("registers are read"))
    }

    fn write_registers(&mut self, _: &Core, _: Tid) -> TargetResult<(), Self> {
        Err(TargetError::Fatal("registers are written"))
    }

    fn read_addrs(&mut self, at: u32, out: &mut [u8], _: Tid) -> TargetResult<usize, Self> {
        (self.before_read)();
        let found = self.memory.get(at as usize - BASE..).and_then(|it| it.get(..out.len()));
        out.copy_from_slice(found.ok_or(TargetError::Errno(14))?);
        Ok(out.len())
    }

    fn write_addrs(&mut self, _: u32, _: &[u8], _: Tid) -> TargetResult<(), Self> {
        Err(TargetError::Fatal("memory is written"))
    }

    fn list_active_threads(&mut self, found: &mut dyn FnMut(Tid)) -> Result<(), Self::Error> {
        found(Tid::MIN);
        Ok(())
    }
}

/// Serves one client until it detaches.
fn serve(link: TcpStream, chip: &mut Chip) {
    let mut state = GdbStub::new(link).run_state_machine(chip).unwrap();
    while let GdbStubStateMachine::Idle(mut idle) = state {
        let byte = idle.borrow_conn().read().expect("the client detaches before it leaves");
        state = idle.incoming_data(chip, byte).unwrap();
    }
    assert!(matches!(state, GdbStubStateMachine::Disconnected(_)));
}

/// A server for this many clients, and the flags that reach it.
fn start(
    bench: &Bench,
    clients: usize,
    before_read: impl FnMut() + Send + 'static,
) -> (JoinHandle<()>, String) {
    let (listener, folder) = (TcpListener::bind("127.0.0.1:0").unwrap(), bench.path(""));
    let flags = format!("--gdb {} --address {BASE:#x}", listener.local_addr().unwrap());
    let mut chip = Chip { memory: Vec::new(), before_read: Box::new(before_read) };
    let server = thread::spawn(move || {
        for link in listener.incoming().take(clients) {
            chip.memory = power_up(cycles_in(&folder));
            serve(link.unwrap(), &mut chip);
        }
    });
    (server, flags)
}

#[test]
fn one_server_lasts_for_all_readouts() {
    let bench = Bench::new();
    let (server, flags) = start(&bench, 3, || ());
    bench.run(&format!("{flags} --bytes {BYTES} --reads 3")).is(0, "readout 3 of 3");
    bench.holds(&[0, 1, 2]);
    server.join().unwrap();
}

#[test]
fn it_outlives_a_read_that_fails() {
    let bench = Bench::new();
    let (server, flags) = start(&bench, usize::MAX, || ());
    let beyond = format!("{flags} --bytes 4096 --reads 1 --timeout 2");
    bench.run(&beyond).is(2, "cannot read address 0x20000bb9 (error E0e)");
    bench.run(&format!("{flags} --bytes {BYTES} --reads 1")).is(0, "");
    bench.holds(&[0]);
    assert!(!server.is_finished());
}

#[test]
fn it_outlives_ctrl_c_in_the_middle_of_a_read() {
    let bench = Bench::new();
    let (reading, is_reading) = mpsc::channel();
    let (server, flags) = start(&bench, 1, move || {
        let _ = reading.send(());
        thread::sleep(Duration::from_secs(1));
    });
    let flags = format!("{flags} --bytes {BYTES} --reads 1 --timeout 60");
    let mut command = bench.command(&flags, Some(CYCLE));
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    is_reading.recv().unwrap();
    let interrupt = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());
    Outcome(child.wait_with_output().unwrap()).is(130, "");
    server.join().unwrap();
    bench.holds(&[]);
}
