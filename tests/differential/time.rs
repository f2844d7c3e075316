//! Programs with continuous fluents and waits.

use super::commands::{project, run_with_events};
use super::{Trial, compare_extension};
use crate::generator::Profile;
use serde_json::Value as Json;

const TIMED: Profile =
    Profile { depth: 1, size: 10, fuel: 5, cycle_percent: 10, time: true, ..Profile::PLAIN };
const EXHAUSTIVE: Profile = Profile { size: 5, fuel: 2, ..TIMED };

/// At how many different times the likeliest run acts.
fn moments(trial: &Trial) -> usize {
    let times = trial.list("traces").first().and_then(|trace| trace["times"].as_array());
    let mut times: Vec<f64> = times.into_iter().flatten().filter_map(Json::as_f64).collect();
    times.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
    times.len()
}

#[test]
fn traces() {
    let coverage = compare_extension("timed traces", TIMED, |program| project(program, &["--trace"], ""));
    coverage.at_least(40, "finished", |trial| trial.finished() == 1.0);
    coverage.at_least(30, "acted at three times", |trial| moments(trial) >= 3);
}

#[test]
fn projections_until_a_time() {
    let coverage = compare_extension("until", TIMED, |program| {
        let until = (f64::from(program.rng.u32(1..16)) / 2.0).to_string();
        project(program, &["--trace", "--until", &until], "")
    });
    coverage.at_least(40, "acted at two times", |trial| moments(trial) >= 2);
    coverage.at_least(30, "ended at the limit", |trial| trial.args[3].parse() == Ok(trial.value("now")));
}

#[test]
fn runs_with_a_clock() {
    let profile = Profile { events: Some(20), ..TIMED };
    let coverage = compare_extension("clock", profile, |program| run_with_events(program, 20));
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
    coverage.at_least(40, "were blocked until the clock moved", |trial| {
        trial.stdin.lines().any(|line| line.starts_with("time"))
    });
}

#[test]
fn plans() {
    let coverage = compare_extension("timed plans", Profile { size: 8, fuel: 3, ..TIMED }, |program| {
        let args: &[&str] = if program.rng.bool() { &["solve"] } else { &["solve", "--shortest"] };
        Trial::new(program, args, "")
    });
    coverage.at_least(40, "have a plan of four actions", |trial| trial.number("length") >= 4);
}

#[test]
fn all_executions() {
    let coverage =
        compare_extension("timed all", EXHAUSTIVE, |program| Trial::new(program, &["solve", "--all"], ""));
    coverage.at_least(30, "have three executions", |trial| trial.number("count") >= 3);
}
