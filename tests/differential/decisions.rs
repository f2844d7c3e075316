//! Programs with outcomes, `optimize` and `local`, and their policies, syntheses and plan trees.

use super::commands::{project, project_action_list, run_with_events, verify};
use super::{Coverage, Trial, one_way, programs};
use crate::generator::{Generator, Profile};

const PROGRAMS: u64 = 8;
/// The most that `project --trace` lists by default.
const MAX_TRACES: usize = 100;

pub const STOCHASTIC: Profile =
    Profile { depth: 1, size: 4, fuel: 2, cycle_percent: 15, outcomes: true, ..Profile::PLAIN };
pub const PARTLY_SEEN: Profile = Profile { size: 3, hidden: true, ..STOCHASTIC };
const OPTIMIZING: Profile = Profile { optimizes: true, ..STOCHASTIC };
const SEARCHING: Profile = Profile { search: true, ..STOCHASTIC };

fn entry(program: &mut Generator, open_percent: u32) -> &'static str {
    program.declare_open_procedure();
    if program.chance(open_percent) { "open" } else { "main" }
}

/// Shortens the horizon until the oracle can expand the tree.
fn within_reach(longest: u32, trial: impl Fn(&str) -> Trial) -> Trial {
    let mut trials = (2..=longest).rev().map(|horizon| trial(&horizon.to_string()));
    trials.find(Trial::is_comparable).unwrap_or_else(|| trial("1"))
}

pub fn policy(program: &mut Generator) -> Trial {
    let (entry, longest) = (entry(program, 50), program.rng.u32(2..=6));
    within_reach(longest, |horizon| {
        Trial::new(program, &["policy", "--proc", entry, "--horizon", horizon], "")
    })
}

/// Most random goals hold at once or never, so this looks for one that takes actions and luck.
pub fn synthesis(program: &mut Generator) -> Trial {
    let (entry, mut trials) = (entry(program, 85), Vec::new());
    for _ in 0..program.rng.usize(2..8) {
        let (goal, probability) =
            (program.goal(), ["0.1", "0.3", "0.5", "0.75", "1"][program.rng.usize(..5)]);
        let args =
            ["synthesize", "--proc", entry, "--goal", &goal, "--probability", probability, "--horizon"];
        let trial = within_reach(5, |horizon| Trial::new(program, &[&args[..], &[horizon]].concat(), ""));
        if is_fraction(&trial, "probability") {
            return trial;
        }
        trials.push(trial);
    }
    trials.into_iter().max_by_key(|trial| trial.number("length")).expect("an attempt")
}

fn plan(program: &mut Generator) -> Trial {
    let entry = entry(program, 40);
    let flags: &[&str] = match program.rng.u32(0..20) {
        0 => &["--all"],
        1..=10 => &["--shortest"],
        _ => &[],
    };
    Trial::new(program, &[&["solve", "--proc", entry], flags].concat(), "")
}

fn is_fraction(trial: &Trial, field: &str) -> bool {
    trial.field(field).as_f64().is_some_and(|probability| (1e-6..0.999).contains(&probability))
}

fn has_value(trial: &Trial) -> bool {
    trial.field("value").as_f64().is_some_and(|value| value != 0.0)
}

fn named_an_outcome(trial: &Trial) -> bool {
    ["= slide", "= win", "= lose", "= hint", "= shake"].iter().any(|start| trial.has_line(start))
}

/// These programs are slow to compile, so each is compiled in one way only.
fn compare(name: &str, profile: Profile, trial: fn(&mut Generator) -> Trial) -> Coverage {
    let mut coverage = Coverage::new(PROGRAMS);
    for (seed, mut program) in programs(name, PROGRAMS, profile) {
        let trial = trial(&mut program);
        if trial.is_comparable() {
            trial.assert_agrees_with_options(&program.source, seed, one_way(seed));
            coverage.trials.push(trial);
        }
    }
    coverage.at_least(50, "were compared", |_| true);
    coverage
}

/// The profile as it is, and with hidden fluents and belief.
fn seen_and_unseen(name: &str, profile: Profile, trial: fn(&mut Generator) -> Trial) -> [Coverage; 2] {
    let hidden = Profile { size: 2, hidden: true, deliberates: true, ..profile };
    [compare(name, profile, trial), compare(&format!("hidden {name}"), hidden, trial)]
}

#[test]
fn projections_of_outcomes() {
    let trial = |program: &mut Generator| {
        let traced = program.chance(30).then(|| project(program, &["--trace"], ""));
        let traced = traced.filter(|trial| trial.list("traces").len() <= MAX_TRACES);
        traced.unwrap_or_else(|| project(program, &[], ""))
    };
    for coverage in seen_and_unseen("outcomes", Profile { draws: true, ..STOCHASTIC }, trial) {
        coverage.at_least(10, "may or may not finish", |trial| is_fraction(trial, "finished"));
    }
}

#[test]
fn projections_of_action_lists() {
    let coverage = compare("outcome lists", Profile { size: 2, ..PARTLY_SEEN }, project_action_list);
    coverage.at_least(25, "may finish", |trial| trial.finished() > 0.0);
}

#[test]
fn projections_of_optimizing_blocks() {
    for coverage in seen_and_unseen("optimize", OPTIMIZING, |program| project(program, &[], "")) {
        coverage.at_least(35, "may finish", |trial| trial.finished() > 0.0);
    }
}

#[test]
fn runs_of_optimizing_blocks() {
    let profile = Profile { size: 6, events: Some(20), ..OPTIMIZING };
    for coverage in seen_and_unseen("optimized runs", profile, |program| run_with_events(program, 6)) {
        coverage.at_least(10, "named an outcome", named_an_outcome);
        coverage.at_least(35, "did five actions", |trial| trial.list("actions").len() >= 5);
    }
}

#[test]
fn optimizing_blocks_with_waits() {
    let profile = Profile { size: 3, time: true, events: Some(20), ..OPTIMIZING };
    let coverage = compare("timed decisions", profile, |program| match program.rng.u32(0..3) {
        0 => project(program, &[], ""),
        1 => policy(program),
        _ => run_with_events(program, 12),
    });
    coverage.at_least(10, "moved the clock", |trial| trial.has_line("time"));
}

#[test]
fn policies() {
    for coverage in seen_and_unseen("policies", Profile { draws: true, ..OPTIMIZING }, policy) {
        coverage.at_least(40, "have a value", has_value);
    }
}

#[test]
fn syntheses() {
    for coverage in seen_and_unseen("syntheses", Profile { draws: true, ..STOCHASTIC }, synthesis) {
        coverage.at_least(25, "need luck", |trial| is_fraction(trial, "probability"));
    }
}

#[test]
fn plan_trees() {
    for coverage in seen_and_unseen("trees", STOCHASTIC, plan) {
        coverage.at_least(20, "have a plan that splits", |trial| trial.list("branches").len() >= 2);
    }
}

#[test]
fn runs_that_follow_plan_trees() {
    let profile = Profile { events: Some(20), ..SEARCHING };
    for coverage in seen_and_unseen("followed trees", profile, |program| run_with_events(program, 8)) {
        coverage.at_least(20, "named an outcome", named_an_outcome);
    }
}

#[test]
fn searches_and_optimizing_blocks_inside_each_other() {
    let profile = Profile { size: 2, optimizes: true, ..SEARCHING };
    let coverage = compare("nested decisions", profile, |program| match program.rng.u32(0..3) {
        0 => project(program, &[], ""),
        1 => policy(program),
        _ => plan(program),
    });
    coverage.at_least(30, "get somewhere", |trial| {
        trial.finished() > 0.0 || has_value(trial) || trial.number("length") > 0
    });
}

#[test]
fn invariants() {
    let profile = Profile { size: 2, events: Some(1), ..OPTIMIZING };
    let coverage = compare("verify outcomes", profile, verify);
    coverage.at_least(30, "are violated after an action", |trial| trial.number("length") >= 1);
}
