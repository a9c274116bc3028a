//! The simulator beside the reference decoder, on the (256,64) code with list 4 at 15 + 15 reads.
//!
//! Run it with `cargo bench -p quarkey-lab`. Rounds are interleaved and the best of each counts, so
//! that other work on the machine does not bend the ratios.

use std::hint::black_box;
use std::time::Instant;

use quarkey_lab::design::{Goal, Quantiser, Scheme, for_model};
use quarkey_lab::model::Model;
use quarkey_lab::polar::PolarCode;
use quarkey_lab::simulate::Simulator;
use quarkey_lab::{Monitor, Result};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn main() -> Result<()> {
    let monitor = Monitor::default();
    let profile = |quantiser: Quantiser| {
        let mut goal = Goal::default();
        (goal.enroll_reads, goal.reads, goal.failure) = (Some(15), Some(15), 1e-4);
        (goal.scheme, goal.quantiser, goal.pool) = (Scheme::Paper, quantiser, Some(32_768));
        for_model(&Model::default(), &goal, &monitor).map(|design| design.profile)
    };
    let (calibrated, ranked) = (profile(Quantiser::Calibrated)?, profile(Quantiser::Ranked)?);
    println!("code: {}", calibrated.code());
    let code: PolarCode = calibrated.polar_code();
    let rng = &mut StdRng::seed_from_u64(1);
    let costs: Vec<[u8; 4]> = (0..256).map(|_| [0; 4].map(|_| rng.random_range(0..40))).collect();
    let simulators = [Simulator::new(&calibrated, None)?, Simulator::new(&ranked, None)?];

    let mut best = [0.0f64; 4];
    for round in 0..6 {
        let clock = Instant::now();
        for _ in 0..20 {
            black_box(code.decode_by_reference(black_box(&costs), 4)?);
        }
        best[0] = best[0].max(20.0 / clock.elapsed().as_secs_f64());
        for (slot, which, threads) in [(1, 0, 1), (2, 0, 2), (3, 1, 1)] {
            let (simulator, trials) = (&simulators[which], 1 << 21);
            let clock = Instant::now();
            simulator.count(&mut simulator.start(round), 0..trials, Some(threads), &monitor)?;
            best[slot] = best[slot].max(trials as f64 / clock.elapsed().as_secs_f64());
        }
    }
    let [reference, one, two, ranks] = best;
    println!("reference decoder     {reference:>9.0} frames a second");
    println!(
        "calibrated, 1 thread  {one:>9.0} trials a second, {:.0} times as many",
        one / reference
    );
    println!("calibrated, 2 threads {two:>9.0} trials a second, {:.2} times one thread", two / one);
    println!(
        "ranked, 1 thread      {ranks:>9.0} trials a second, {:.2} times the cost",
        one / ranks
    );
    Ok(())
}
