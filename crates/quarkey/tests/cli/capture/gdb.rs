//! GDB's remote protocol, in all the ways that servers speak it and links spoil it.

use std::net::TcpListener;
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use super::bench::{BYTES, Bench, Outcome, cycles_in, power_up};
use super::server::{FEATURES, Manners, Server, Turn, answer, frame};

/// Two exact readouts must come from a server with these manners. Returns its requests.
#[track_caller]
fn copes_with(manners: impl Manners) -> Vec<String> {
    let bench = Bench::new();
    let server = Server::new(&bench, manners);
    bench.run(&server.flags(2)).is(0, "readout 2 of 2");
    bench.holds(&[0, 1]);
    server.requests()
}

#[track_caller]
fn gives_up_on(manners: impl Manners, words: &str) {
    let bench = Bench::new();
    let server = Server::new(&bench, manners);
    let outcome = bench.run(&format!("{} --timeout 1", server.flags(2)));
    outcome.is(2, words);
    outcome.is(2, &format!("{}: readout 1 of 2 timed out after 1s", server.address));
    assert!(!bench.path("out").exists());
}

fn connections(requests: &[String]) -> usize {
    requests.iter().filter(|it| *it == FEATURES).count()
}

#[test]
fn replies_fit_the_packet_size() {
    let sizes = [("PacketSize=20", 14), ("a+;PacketSize=3FFF", 2048), ("", 128), ("E01", 128)];
    for (features, most) in sizes {
        let requests = copes_with(move |turn: &Turn| match turn.request {
            FEATURES => answer(features),
            _ => turn.plain(),
        });
        let counts = requests.iter().filter_map(|it| it.split_once(','));
        let largest = counts.map(|(_, count)| usize::from_str_radix(count, 16).unwrap()).max();
        assert_eq!(largest, Some(most & !3), "{features}");
    }
}

#[test]
fn short_replies_in_capitals_are_data() {
    // The first is `E0`, and no error.
    copes_with(|turn: &Turn| match turn.read {
        Some((_, count)) => {
            answer(&turn.reply[..2 * count.min(1 + turn.reads % 37)].to_uppercase())
        }
        None => turn.plain(),
    });
}

#[test]
fn runs_and_escapes_are_undone() {
    copes_with(|turn: &Turn| {
        let mut coded = String::new();
        for run in turn.reply.as_bytes().chunk_by(|a, b| a == b) {
            let first = char::from(run[0]);
            coded += &match run.len() {
                // Their counts would be `#` and `$`.
                7 | 8 => format!("{first}*\"{}", first.to_string().repeat(run.len() - 6)),
                4.. => format!("{first}*{}", char::from(run.len() as u8 + 28)),
                _ if first == 'a' => "}A".repeat(run.len()),
                _ => first.to_string().repeat(run.len()),
            };
        }
        answer(&coded)
    });
}

#[test]
fn console_output_notifications_and_halts_are_no_replies() {
    let asides = [frame("O68690a"), frame("O"), frame("Stop:T05").replace('$', "%")].concat();
    let requests = copes_with(move |turn: &Turn| {
        let halt = if turn.request == FEATURES { frame("T02thread:01;") } else { "".into() };
        Some(format!("{halt}+{asides}\r\n{}", frame(&turn.reply)))
    });
    assert_eq!(connections(&requests), 2);
}

#[test]
fn a_readout_stands_however_the_server_takes_the_detach() {
    for last_words in [answer("E01"), answer(""), Some(String::new()), None] {
        let requests = copes_with(move |turn: &Turn| match turn.request {
            "D" => last_words.clone(),
            _ => turn.plain(),
        });
        assert_eq!(connections(&requests), 2);
        assert_eq!(requests.iter().filter(|it| *it == "D").count(), 2);
    }
}

#[test]
fn a_server_need_not_acknowledge() {
    copes_with(|turn: &Turn| Some(frame(&turn.reply)));
}

#[test]
fn damaged_packets_are_sent_again_in_both_directions() {
    let requests = copes_with(|turn: &Turn| match (turn.read, turn.reads % 3) {
        (Some(_), 0) => Some("-".into()),
        (Some(_), 1) => {
            let mut sent = turn.plain()?;
            sent.replace_range(2..3, if &sent[2..3] == "0" { "1" } else { "0" });
            Some(sent)
        }
        _ => turn.plain(),
    });
    assert_eq!(connections(&requests), 2);
}

#[test]
fn a_repeated_reply_shifts_nothing() {
    let requests = copes_with(|turn: &Turn| Some(turn.plain()? + &frame(&turn.reply)));
    assert_eq!(connections(&requests), 2);

    // With its own acknowledgement it passes for the next reply, until the end.
    let bench = Bench::new();
    let server = Server::new(&bench, |turn: &Turn| {
        Some(turn.plain()?.repeat(1 + usize::from(turn.is_read(1))))
    });
    bench.run(&server.flags(1).replace(&format!("--bytes {BYTES}"), "--bytes 1008")).is(0, "");
    assert!(bench.saved() == [&power_up(0)[..1008]]);
}

#[test]
fn a_hidden_limit_is_found() {
    copes_with(|turn: &Turn| match turn.read {
        Some((_, 65..)) => answer("E22"),
        _ => turn.plain(),
    });
}

#[test]
fn a_target_may_need_a_moment() {
    let mut refusals = 12;
    let requests = copes_with(move |turn: &Turn| {
        if turn.cycles == 0 || turn.read.is_none() || refusals == 0 {
            return turn.plain();
        }
        refusals -= 1;
        answer(["E01", "", "E.no target"][refusals % 3])
    });
    assert!(requests.len() < 60, "the requests stay small");
}

#[test]
fn zeros_from_a_target_that_is_not_up_are_not_saved() {
    let mut attached = 0;
    copes_with(move |turn: &Turn| {
        attached += usize::from(turn.request == FEATURES);
        if attached == 2 { turn.out_of(&[0; BYTES]) } else { turn.plain() }
    });
}

#[test]
fn a_link_that_keeps_dropping_still_gets_through() {
    let requests = copes_with(|turn: &Turn| match (turn.read, turn.reads % 14) {
        (Some(_), 6) => None,
        (Some(_), 13) => Some(format!("{}\0", &turn.plain()?[..4])),
        _ => turn.plain(),
    });
    assert!(connections(&requests) > 4);
}

#[test]
fn two_power_ups_are_never_joined() {
    let bench = Bench::new();
    let server = Server::new(&bench, |turn: &Turn| match turn.reads {
        5 if turn.read.is_some() => None,
        6.. => turn.out_of(&power_up(9)),
        _ => turn.plain(),
    });
    bench.run(&server.flags(1)).is(0, "");
    bench.holds(&[9]);
}

#[test]
fn a_connection_that_hangs_is_replaced() {
    copes_with(|turn: &Turn| if turn.is_read(3) { Some("+$12".into()) } else { turn.plain() });
}

#[test]
fn a_server_may_die_with_the_power_and_be_absent_at_first() {
    let bench = Bench::new();
    // An address of its own, where no other test can take the port meanwhile.
    let listener = TcpListener::bind("127.0.0.13:0").or_else(|_| TcpListener::bind("127.0.0.1:0"));
    let server = Server::on(listener.unwrap(), &bench, |turn: &Turn| turn.plain());
    let (address, flags) = (server.address, server.flags(2));
    drop(server);
    let cycle = "while [ -e up ]; do echo > asked; sleep 0.02; done; echo >> cycles";
    let mut command = bench.command(&flags, Some(cycle));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut wait_for = |is_so: &dyn Fn() -> bool| {
        while !is_so() && child.try_wait().unwrap().is_none() {
            sleep(Duration::from_millis(20));
        }
    };
    for cycles in 1..=2 {
        wait_for(&|| cycles_in(&bench.path("")) == cycles);
        sleep(Duration::from_millis(300));
        std::fs::write(bench.path("up"), "").unwrap();
        let listener = TcpListener::bind(address).unwrap();
        let server = Server::on(listener, &bench, |turn: &Turn| turn.plain());
        wait_for(&|| cycles == 1 && bench.path("asked").exists());
        drop(server);
        std::fs::remove_file(bench.path("up")).unwrap();
    }
    Outcome(child.wait_with_output().unwrap()).is(0, "is not there yet");
    bench.holds(&[1, 2]);

    bench.run(&format!("{} --timeout 0.5", flags.replace("reads 2", "reads 3"))).is(2, "connect");
    bench.holds(&[1, 2]);
}

#[test]
fn the_first_address_that_cannot_be_read_is_named() {
    let bench = Bench::new();
    let server = Server::plain(&bench);
    let flags = server.flags(1).replace(&format!("--bytes {BYTES}"), "--bytes 4096 --timeout 2");
    bench.run(&flags).is(2, "cannot read address 0x20000bb9 (error E14)");
    bench.holds(&[]);
}

#[test]
fn a_server_that_is_of_no_use_times_out() {
    let reads_get = |reply: fn(&Turn) -> Option<String>| {
        move |turn: &Turn| if turn.read.is_some() { reply(turn) } else { turn.plain() }
    };
    gives_up_on(|_: &Turn| Some(String::new()), "nothing answers");
    gives_up_on(|_: &Turn| Some("-".into()), "checksum");
    gives_up_on(reads_get(|_| None), "closed the link");
    gives_up_on(reads_get(|turn| answer(&format!("{}00", turn.reply))), "not the bytes asked");
    gives_up_on(reads_get(|turn| answer(&turn.reply[1..])), "not the bytes asked");
    gives_up_on(reads_get(|_| answer("xx")), "not the bytes asked");
    gives_up_on(reads_get(|_| answer("*~")), "malformed");
    gives_up_on(reads_get(|_| answer(&"0*~".repeat(1000))), "too long");
}
