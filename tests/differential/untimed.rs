//! Programs without time and chance.

use super::commands::{MAX_ACTIONS, project, project_action_list, run, run_with_events, verify};
use super::{Coverage, Trial, compare_seeds};
use crate::generator::{Generator, Profile};

const ONE_RUN: Profile = Profile::PLAIN;
const EXHAUSTIVE: Profile = Profile { depth: 1, size: 7, fuel: 3, cycle_percent: 30, ..ONE_RUN };
const SEARCHING: Profile =
    Profile { depth: 1, size: 10, fuel: 4, cycle_percent: 15, search: true, ..ONE_RUN };
const EXPRESSIONS: Profile = Profile { depth: 4, size: 4, fuel: 4, cycle_percent: 0, ..ONE_RUN };

fn compare(name: &str, profile: Profile, trial: impl Fn(&mut Generator) -> Trial) -> Coverage {
    compare_seeds(name, 50, profile, trial)
}

#[test]
fn runs() {
    let coverage = compare("runs", ONE_RUN, |program| run(&program.source, "", MAX_ACTIONS));
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
    coverage.at_least(45, "finished", |trial| trial.field("status") == "finished");
    coverage.at_least(5, "were blocked", |trial| trial.field("status") == "blocked");
}

#[test]
fn runs_with_deep_expressions() {
    let coverage = compare("expressions", EXPRESSIONS, |program| run(&program.source, "", MAX_ACTIONS));
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
}

#[test]
fn runs_with_events() {
    let coverage = compare("events", Profile { size: 12, events: Some(20), ..ONE_RUN }, |program| {
        run_with_events(program, 8)
    });
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
    coverage.at_least(50, "answered a query", |trial| !trial.list("answers").is_empty());
    coverage.at_least(25, "sensed", |trial| trial.stdin.lines().any(|line| line.starts_with('=')));
}

#[test]
fn runs_with_search() {
    let coverage = compare("search", SEARCHING, |program| run(&program.source, "", MAX_ACTIONS));
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
}

#[test]
fn runs_with_search_and_events() {
    let coverage = compare("replanning", Profile { events: Some(20), ..SEARCHING }, |program| {
        run_with_events(program, 8)
    });
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
}

#[test]
fn all_executions() {
    let coverage = compare("all", EXHAUSTIVE, |program| Trial::new(program, &["solve", "--all"], ""));
    coverage.at_least(35, "have three executions", |trial| trial.number("count") >= 3);
}

#[test]
fn all_executions_with_search() {
    let profile = Profile { size: 7, fuel: 3, ..SEARCHING };
    let coverage = compare("all searching", profile, |program| Trial::new(program, &["solve", "--all"], ""));
    coverage.at_least(25, "have two executions", |trial| trial.number("count") >= 2);
}

#[test]
fn first_plans() {
    let profile = Profile { size: 12, fuel: 5, ..EXHAUSTIVE };
    let coverage = compare("first", profile, |program| Trial::new(program, &["solve"], ""));
    coverage.at_least(40, "have a plan of four actions", |trial| trial.number("length") >= 4);
}

#[test]
fn shortest_plans() {
    let profile = Profile { size: 10, fuel: 4, cycle_percent: 100, ..EXHAUSTIVE };
    let coverage = compare("shortest", profile, |program| Trial::new(program, &["solve", "--shortest"], ""));
    coverage.at_least(40, "need three actions", |trial| trial.number("length") >= 3);
}

#[test]
fn projections() {
    let profile = Profile { depth: 3, size: 8, ..ONE_RUN };
    let coverage = compare("project", profile, |program| project(program, &[], ""));
    coverage.at_least(35, "finished", |trial| trial.finished() == 1.0);
}

#[test]
fn projections_of_action_lists() {
    let coverage = compare("action lists", Profile { depth: 3, size: 2, ..EXPRESSIONS }, project_action_list);
    coverage.at_least(40, "finished", |trial| trial.finished() == 1.0);
}

#[test]
fn invariants() {
    let coverage = compare("verify", Profile { events: Some(1), cycle_percent: 100, ..EXHAUSTIVE }, verify);
    coverage.at_least(15, "hold", |trial| trial.field("status") == "holds");
    coverage.at_least(15, "are violated after an action", |trial| trial.number("length") >= 1);
}
