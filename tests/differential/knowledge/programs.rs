//! Whole programs over unknown fluents. With enough splits, the compiler must do as the oracle does.

use super::{Compiled, ENOUGH_SPLITS, domain, hosted};
use crate::differential::{C_STRIDE, Coverage, Trial, one_way, seeds};
use crate::generator::knowledge::Domain;
use crate::reference::{MISSING_ANSWER, SURPRISE};
use fastrand::Rng;
use serde_json::json;

const PROGRAMS: u64 = 8;
const MAX_WORLDS: usize = 36;
/// Each takes a compilation.
const MAX_BRANCHES_RUN: usize = 3;

fn program(salt: u64, seed: u64, searches: bool) -> Domain {
    domain(&mut Rng::with_seed(seed ^ salt << 32), false, MAX_WORLDS, |domain| {
        domain.declare_program(searches)
    })
}

fn compare(salt: u64, searches: bool, trial: fn(&mut Domain) -> Trial) -> Coverage {
    let mut coverage = Coverage::new(PROGRAMS);
    for seed in seeds(PROGRAMS) {
        let mut domain = program(salt, seed, searches);
        let trial = trial(&mut domain);
        if !trial.is_comparable() {
            continue;
        }
        // The salt gives each test of the quick slice a turn with the C printer.
        let way = one_way(seed + C_STRIDE - 2 * salt);
        let compiled =
            Compiled::new(&domain.source, &trial.args, &format!("{ENOUGH_SPLITS} {way}"), &trial.stdin, seed);
        if trial.accepts(&domain.source, &compiled.output) {
            coverage.trials.push(trial);
        } else {
            // The compiler follows an impossible answer that unit propagation does not refute.
            let is_excused = trial.prediction.rules_out_an_answer && matches!(compiled.output.code, 0 | 1);
            println!("seed {seed} differs: {} for {}", compiled.output.fields(), trial.prediction);
            assert!(is_excused, "{}oracle:   {}", compiled.story, trial.prediction);
        }
    }
    coverage.at_least(60, "were compared", |_| true);
    coverage
}

#[test]
fn runs() {
    let coverage = compare(1, false, |domain| hosted(domain, "main", 4));
    coverage.at_least(30, "did three actions", |trial| trial.list("actions").len() >= 3);
    coverage.at_least(15, "left a query unknown", |trial| trial.list("answers").contains(&json!(null)));
}

#[test]
fn runs_that_search() {
    let coverage = compare(2, true, |domain| hosted(domain, "main", 3));
    coverage.at_least(25, "did three actions", |trial| trial.list("actions").len() >= 3);
}

#[test]
fn plan_trees() {
    let coverage = compare(3, false, |domain| {
        let args: &[&str] = if domain.chance(50) { &["solve"] } else { &["solve", "--shortest"] };
        Trial::of(&domain.source, args, "")
    });
    coverage.at_least(15, "have a plan that splits", |trial| trial.list("branches").len() >= 2);
}

#[test]
fn invariants() {
    let coverage = compare(4, false, |domain| {
        // Most random invariants fail at once.
        let trials = (0..8).map(|_| {
            let invariant = format!("{} or not knows({})", domain.formula(0), domain.formula(1));
            Trial::of(&domain.source, &["verify", "--always", &invariant], "")
        });
        trials.max_by_key(|trial| (trial.is_comparable(), trial.number("length"))).expect("an attempt")
    });
    coverage.at_least(30, "are violated after an action", |trial| trial.number("length") >= 1);
}

#[test]
fn a_printed_tree_runs_each_branch() {
    let mut branches_run = 0;
    for seed in seeds(PROGRAMS) {
        let (mut domain, level) = (program(0, seed, false), ["", "--splits=1"][seed as usize % 2]);
        let solved = Compiled::new(&domain.source, &["solve".to_owned()], level, "", seed);
        assert!(matches!(solved.output.code, 0 | 1), "{}", solved.story);
        let fields = solved.output.fields();
        let Ok(mut branches) = serde_json::from_value::<Vec<Vec<String>>>(fields["branches"].clone()) else {
            continue;
        };
        let [printed, entry] =
            ["program", "proc"].map(|field| fields[field].as_str().expect("a printed plan"));
        let source = format!("{}\n{printed}", domain.source);
        Rng::with_seed(seed).shuffle(&mut branches);
        for branch in branches.iter().take(MAX_BRANCHES_RUN) {
            let actions: Vec<_> = branch.iter().filter_map(|step| step.split(" = ").next()).collect();
            let Some(answers) = answers_along(&mut domain, branch, &actions) else { continue };
            let run = Compiled::run(&source, &format!("--proc {entry} {level}"), &answers, seed);
            let expected = json!({"exit": 0, "status": "finished", "actions": actions});
            assert!(run.output.satisfies(&expected), "{}branch:   {branch:?}", run.story);
            branches_run += 1;
        }
    }
    println!("{branches_run} branches were run");
    assert!(branches_run >= 2 || seeds(PROGRAMS).count() < PROGRAMS as usize);
}

/// The answers that lead along a branch. It leaves out those that are the only possible ones, so they are tried
/// on the oracle. `None` if no world gives them all.
fn answers_along(domain: &mut Domain, branch: &[String], actions: &[&str]) -> Option<String> {
    let source = format!("{}\nproc along {{ {}; }}", domain.source, actions.join("; "));
    let run = |answers: &str| Trial::of(&source, &["run", "--proc", "along", "--events", "-"], answers);
    let mut trial = run("");
    while trial.prediction.stop == Some(MISSING_ANSWER) {
        let step = &branch[trial.list("actions").len() - 1];
        let mut line = || step.find("= ").map_or_else(|| domain.answer(step), |at| step[at..].to_owned());
        let mut attempts = (0..40).map(|_| run(&format!("{}{}\n", trial.stdin, line())));
        trial = attempts.find(|next| next.prediction.stop != Some(SURPRISE))?;
    }
    Some(trial.stdin).filter(|_| trial.prediction.results[0]["status"] == "finished")
}
