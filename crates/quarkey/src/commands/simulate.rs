//! `quarkey simulate`.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Instant;

use quarkey_lab::model::Model;
use quarkey_lab::number::{hex, parse_count};
use quarkey_lab::scheme::{AnyProfile, Counter, Decoding, Run, Verdict};
use quarkey_lab::{Error, Monitor, Result};
use serde_json::{Value, json};

use crate::output::{INTERRUPTED, Report};
use crate::progress::watch;

/// Measure a profile's failure rate
#[derive(clap::Args)]
#[command(after_help = "Examples:
  quarkey simulate --profile sram-15-1 --trials 1e7
  quarkey simulate --profile sram-15-1 --trials 1e5 --sweep 1,1.5,2,3
  quarkey simulate --profile sram-15-1 --trials 1e9 --shard 1/2 --state a.json
  quarkey simulate --merge a.json b.json")]
pub(crate) struct Args {
    /// A file from `quarkey design`, or the name of a built-in profile
    #[arg(long, required_unless_present = "merge")]
    profile: Option<PathBuf>,
    /// The chips to try it on [default: those of its claims, margin included]
    #[arg(long)]
    model: Option<Model>,
    /// Chips to enrol and reconstruct, such as 1e7
    #[arg(long, value_name = "N", value_parser = parse_count, required_unless_present_any = ["merge", "replay"])]
    trials: Option<u64>,
    /// The same seed gives the same counts
    #[arg(long, value_name = "S", value_parser = parse_count, default_value = "1")]
    seed: u64,
    /// Threads for plain counting [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Run only part I of N of the trials
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<(u64, u64)>,
    /// Keep the counts in this file, also on Ctrl-C, and go on from what it holds
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Add up the state files of several shards
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["profile", "model", "trials", "shard", "state"])]
    merge: Vec<PathBuf>,
    /// Run this one trial through the device's own code
    #[arg(long, value_name = "TRIAL", value_parser = parse_count, conflicts_with_all = ["shard", "state", "merge", "plain"])]
    replay: Option<u64>,
    /// Estimate a very small rate by splitting
    #[arg(long, conflicts_with_all = ["shard", "state", "merge", "replay"])]
    rare: bool,
    /// Count at each of these multiples of the model's error rate
    #[arg(long, value_name = "X,Y,..", value_delimiter = ',', conflicts_with_all = ["shard", "state", "merge", "replay", "rare"])]
    sweep: Vec<f64>,
    /// Decode as the paper does: the likeliest path, with no tag and no closeness check
    #[arg(long)]
    plain: bool,
    /// Decode with a list of 1 to 32 in place of the profile's
    #[arg(long, value_name = "L")]
    list: Option<usize>,
}

fn parse_shard(text: &str) -> std::result::Result<(u64, u64), String> {
    let parts = text.split_once('/').and_then(|(i, n)| Some((i.parse().ok()?, n.parse().ok()?)));
    parts.filter(|(i, n)| (1..=*n).contains(i)).ok_or_else(|| "give a part such as 2/8".into())
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let Some(profile) = &args.profile else { return merge(&args.merge) };
    let profile = AnyProfile::load(profile)?;
    let mut decoding = Decoding::default();
    (decoding.list, decoding.plain) = (args.list, args.plain);
    let simulate = |model: Option<&Model>| profile.simulator_with(model, &decoding);
    let simulator = simulate(args.model.as_ref())?;
    if let Some(trial) = args.replay {
        return Ok(replay(&*simulator, args.seed, trial));
    }
    let trials = args.trials.filter(|&trials| trials > 0);
    let trials = trials.ok_or_else(|| Error::Usage("give at least one trial".into()))?;
    watch(|monitor| {
        if args.rare {
            return estimate(&*simulator, trials, args.seed, monitor);
        }
        let (part, parts) = args.shard.unwrap_or((1, 1));
        let edge = |part: u64| (u128::from(trials) * u128::from(part) / u128::from(parts)) as u64;
        if args.sweep.is_empty() {
            return count(&*simulator, edge(part - 1)..edge(part), &args, monitor);
        }
        let (model, mut points) = (simulator.model().parse::<Model>()?, Vec::new());
        let mut text = format!("{model}\nmargin  error rate    failures      trials  95% bound\n");
        for &margin in &args.sweep {
            let model = model.with_margin(margin)?;
            let Report { mut json, status, .. } =
                count(&*simulate(Some(&model))?, 0..trials, &args, monitor)?;
            let number = |field: &str| json[field].as_f64().unwrap_or(0.0);
            let [failures, done, upper] = ["failures", "trials", "failure_upper"].map(number);
            let errors = 100.0 * model.error_rate();
            text += &format!(
                "{margin:>6}  {errors:>9.2}%  {failures:>10}  {done:>10}  {upper:>9.2e}\n"
            );
            (json["margin"], json["error_rate"]) = (margin.into(), model.error_rate().into());
            points.push(json);
            if status != 0 {
                return Ok(Report { status, ..Report::new(text, json!({ "sweep": points })) });
            }
        }
        Ok(Report::new(text, json!({ "sweep": points })))
    })
}

fn count(
    simulator: &dyn Counter,
    trials: Range<u64>,
    args: &Args,
    monitor: &Monitor,
) -> Result<Report> {
    /// Trials between two saves, which bounds what a power cut loses.
    const STRETCH: u64 = 1 << 26;
    let mut run = simulator.start(args.seed);
    if let Some(path) = args.state.as_deref().filter(|path| path.exists()) {
        run.merge(&Run::load(path)?).map_err(|cause| Error::file(path, cause))?;
    }
    let save = |run: &Run| args.state.as_deref().map_or(Ok(()), |path| run.save(path));
    save(&run)?;
    let (before, clock) = (run.trials(), Instant::now());
    let stretch = if args.state.is_some() { STRETCH } else { u64::MAX };
    let mut status = 0;
    while let (0, Some(gap)) = (status, run.missing(trials.clone()).first()) {
        let end = gap.start.saturating_add(stretch).min(trials.end);
        match simulator.count(&mut run, trials.start..end, args.threads, monitor) {
            Err(Error::Interrupted) => status = INTERRUPTED,
            other => other?,
        }
        save(&run)?;
    }
    let speed = (run.trials() - before) as f64 / clock.elapsed().as_secs_f64().max(1e-9);
    let mut report = Report { status, ..describe(&run) };
    if let Some(bound) = simulator.proved_bound() {
        report.text += &format!("proved bound   {bound:.2e} for a chip that has enrolled\n");
        report.json["proved_bound"] = bound.into();
    }
    report.text += &format!("speed          {speed:.0} trials a second\n");
    (report.json["trials_per_second"], report.json["interrupted"]) =
        (speed.into(), (status != 0).into());
    if status != 0 {
        report.text += match args.state {
            Some(_) => "Interrupted. The same command goes on from here.",
            None => "Interrupted. With --state FILE a run can go on later.",
        };
    }
    Ok(report)
}

fn describe(run: &Run) -> Report {
    let (failures, upper) = (run.failures(), run.failure_upper());
    let mut text = format!(
        "model          {}\ntrials         {} (seed {})\nfailures       {failures}\nwrong keys     {}\n\
         failure rate   at most {upper:.2e} (Clopper-Pearson, 95%)\n",
        run.model(),
        run.trials(),
        run.seed(),
        run.wrong_keys()
    );
    if run.refused() > 0 {
        text += &format!(
            "refused        {} of the failures, at enrolment, for their bias, noise or entropy\n\
             if enrolled    at most {:.2e}\n",
            run.refused(),
            run.enrolled_failure_upper()
        );
        if 2 * run.refused() > failures {
            text += "               `quarkey curve failure` measures the decoder alone, on every chip\n";
        }
    }
    if let Some(trial) = run.failing().first() {
        text += &format!("first failure  see it with --replay {trial}\n");
    }
    let json = json!({
        "trials": run.trials(), "failures": failures, "wrong_keys": run.wrong_keys(),
        "refused": run.refused(), "failure_upper": upper, "estimated": false,
        "enrolled_failure_upper": run.enrolled_failure_upper(),
        "failing_trials": run.failing(), "model": run.model(), "seed": run.seed(),
    });
    Report::new(text, json)
}

fn merge(files: &[PathBuf]) -> Result<Report> {
    let mut run = Run::load(&files[0])?;
    for file in &files[1..] {
        run.merge(&Run::load(file)?).map_err(|cause| Error::file(file, cause))?;
    }
    Ok(describe(&run))
}

fn estimate(simulator: &dyn Counter, trials: u64, seed: u64, monitor: &Monitor) -> Result<Report> {
    let clock = Instant::now();
    let found = simulator.estimate(trials, seed, monitor)?;
    let text = format!(
        "model         {}\nfailure rate  about {:.2e}, standard error {:.1e}\n\
         This is an estimate by splitting, not a count: {} of {} tilted frames failed.",
        simulator.model(),
        found.rate,
        found.error,
        found.failures,
        found.trials
    );
    let json = json!({
        "estimated": true, "failure_estimate": found.rate, "standard_error": found.error,
        "failure_upper": found.upper(), "trials": found.trials, "failures": found.failures,
        "wrong_keys": Value::Null, "model": simulator.model(), "seed": seed,
        "trials_per_second": found.trials as f64 / clock.elapsed().as_secs_f64(),
    });
    Ok(Report::new(text, json))
}

fn replay(simulator: &dyn Counter, seed: u64, trial: u64) -> Report {
    let replay = simulator.replay(seed, trial);
    let meaning = match replay.verdict {
        Verdict::Recovered => "the key came back",
        Verdict::Refused => "enrolment refused the chip for its bias, its noise or its entropy",
        Verdict::TooFar => "the word was decoded, and failed the closeness check or scored too low",
        Verdict::WrongKey => "another key came back",
        _ => "the decoder did not find the word",
    };
    let (helper, fresh, mut json) = (hex(&replay.helper), &replay.measurements, replay.to_json());
    json["trial"] = trial.into();
    let text = format!("Trial {trial}: {meaning}.\nhelper data  {helper}\nmeasurements {fresh:?}");
    Report::new(text, json)
}
