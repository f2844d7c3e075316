//! Programs with chance, processes, hidden fluents and projection tests.

use super::commands::{project, project_action_list, run_with_events, verify};
use super::{Trial, compare_extension};
use crate::generator::{Generator, Profile};

pub const DRAWING: Profile =
    Profile { depth: 1, size: 6, fuel: 3, cycle_percent: 0, draws: true, ..Profile::PLAIN };
pub const WITH_PROCESSES: Profile = Profile { size: 3, fuel: 2, time: true, processes: true, ..DRAWING };
const BELIEVING: Profile =
    Profile { size: 4, fuel: 2, draws: false, hidden: true, deliberates: true, ..DRAWING };

/// Whether the runs that end disagree on a formula.
pub fn is_uncertain(trial: &Trial, formula: &str) -> bool {
    (1e-6..trial.finished() - 1e-6).contains(&trial.value(formula))
}

fn project_perhaps_until(program: &mut Generator, flags: &[&str]) -> Trial {
    let until = program.rng.u32(1..8).to_string();
    let limit: &[&str] = if program.chance(40) { &["--until", &until] } else { &[] };
    project(program, &[flags, limit].concat(), "")
}

#[test]
fn projections_with_cycles() {
    let profile = Profile { random_walks: true, cycle_percent: 40, ..DRAWING };
    let coverage = compare_extension("walks", profile, |program| project(program, &[], ""));
    coverage.at_least(55, "may finish", |trial| trial.finished() > 0.0);
    coverage.at_least(15, "may or may not finish", |trial| (1e-6..0.999).contains(&trial.finished()));
    coverage.at_least(30, "have a mean that is no integer", |trial| trial.value("tally").fract() > 1e-6);
}

#[test]
fn projections_with_hidden_effects() {
    let profile = Profile { size: 4, hidden: true, ..DRAWING };
    let coverage = compare_extension("hidden effects", profile, |program| {
        if program.chance(65) {
            return project(program, &[], "");
        }
        project_action_list(program)
    });
    coverage.at_least(40, "leave a hidden fluent uncertain", |trial| is_uncertain(trial, "h0"));
}

#[test]
fn traces_with_processes() {
    let profile = Profile { size: 2, draws: false, deliberates: true, ..WITH_PROCESSES };
    let coverage =
        compare_extension("processes", profile, |program| project_perhaps_until(program, &["--trace"]));
    coverage.at_least(30, "have two traces", |trial| trial.list("traces").len() >= 2);
    coverage.at_least(30, "had a report", |trial| trial.field("traces").to_string().contains("report("));
}

#[test]
fn projections_with_belief() {
    let coverage = compare_extension("belief", BELIEVING, |program| project(program, &[], ""));
    coverage.at_least(35, "leave a hidden fluent uncertain", |trial| is_uncertain(trial, "h0"));
}

#[test]
fn projections_with_belief_and_processes() {
    let profile = Profile { size: 2, time: true, processes: true, ..BELIEVING };
    let coverage =
        compare_extension("believed processes", profile, |program| project_perhaps_until(program, &[]));
    coverage.at_least(30, "leave a hidden fluent uncertain", |trial| is_uncertain(trial, "h0"));
    coverage.at_least(30, "took time", |trial| trial.value("now") > 0.0);
}

fn has_graded_answer(trial: &Trial) -> bool {
    trial.list("answers").iter().any(|answer| answer.as_f64().is_some_and(|mean| 0.0 < mean && mean < 1.0))
}

#[test]
fn runs_with_belief() {
    let profile = Profile { size: 10, fuel: 4, events: Some(20), ..BELIEVING };
    let coverage = compare_extension("sensing", profile, |program| run_with_events(program, 12));
    coverage.at_least(50, "sensed", |trial| trial.has_line("="));
    coverage.at_least(40, "answered with a probability", has_graded_answer);
}

#[test]
fn runs_with_belief_and_processes() {
    let profile = Profile { size: 6, events: Some(20), time: true, processes: true, ..BELIEVING };
    let coverage = compare_extension("reports", profile, |program| run_with_events(program, 30));
    coverage.at_least(25, "had a report", |trial| trial.has_line("report") && !trial.faults());
    coverage.at_least(40, "answered with a probability", has_graded_answer);
}

#[test]
fn invariants() {
    let profile = Profile { size: 4, fuel: 2, hidden: true, random_walks: true, events: Some(1), ..DRAWING };
    let coverage = compare_extension("verify chance", profile, verify);
    coverage.at_least(8, "hold", |trial| trial.field("status") == "holds");
    coverage.at_least(30, "are violated after an action", |trial| trial.number("length") >= 1);
}
