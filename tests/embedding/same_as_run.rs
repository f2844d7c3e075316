//! A built library does what `gologc run` does.

use super::library::Library;
use super::run::{Run, Scenario};
use super::snapshots::assert_restores_at_every_move;
use crate::cases::{SavedProgram, gologc_json, in_project};
use crate::generator::{Generator, Profile};
use serde_json::json;

pub fn assert_same_as_run(scenario: &Scenario, args: &[String], events: &str) {
    let (actions, status) = scenario.undisturbed();
    // The command line reports a surprise as a fault.
    let status = if status == "surprise" { "fault" } else { status };
    let output = gologc_json(&scenario.library.source, args, events).fields();
    assert_eq!(json!([actions, status]), json!([output["actions"], output["status"]]), "{}", scenario.name);
}

#[test]
fn conformance_cases() {
    let cases = Scenario::runs_under(&[
        "tests/conformance/core",
        "tests/conformance/online",
        "tests/programs/patrol.golog",
    ]);
    assert!(cases.len() >= 20);
    for (case, scenario) in cases {
        assert_same_as_run(&scenario, &case.args, &case.stdin);
    }
}

#[test]
fn conformance_cases_with_time_and_belief_also_with_snapshots() {
    let cases = Scenario::runs_under(&["tests/conformance/time", "tests/conformance/probability"]);
    assert!(cases.len() >= 11);
    for (case, scenario) in cases {
        assert_same_as_run(&scenario, &case.args, &case.stdin);
        assert_restores_at_every_move(&scenario, 1);
    }
}

#[test]
fn a_seed_gives_the_same_draws() {
    let library = Library::build(&in_project("tests/hosts/oven.golog"), &["--proc", "toss"]);
    let draws = [0, 1, 7, u64::MAX].map(|seed| {
        let mut instance = library.start();
        if seed != 0 {
            assert_eq!(instance.seed(seed), "ok");
        }
        let (actions, _) = Run::new("", Some(40)).finish(&mut instance, 1);
        let args =
            ["run", "--proc", "toss", "--max-actions", "40", "--seed", &seed.to_string()].map(String::from);
        assert_eq!(
            json!(actions),
            gologc_json(&library.source, &args, "").fields()["actions"],
            "seed {seed}"
        );
        actions
    });
    assert!(draws.windows(2).all(|pair| pair[0] != pair[1]));
}

const MAX_ACTIONS: usize = 30;

/// An events file for a generated program, or `None` if it searches for too long.
fn improvise(library: &Library, program: &mut Generator) -> Option<String> {
    const BUDGET: u64 = 3000;
    let (mut instance, mut events, mut done, mut blocks) = (library.start(), String::new(), 0, 0);
    while done < MAX_ACTIONS && blocks < 10 {
        let event = program.ground_action(true).filter(|_| program.chance(30));
        if let Some(event) = event.filter(|event| instance.post(event) == "ok") {
            events += &format!("@{done} {event}\n");
        }
        match instance.step(BUDGET) {
            Ok(action) if instance.awaited().is_some() => {
                let line = program.answer(&action);
                events += &format!("{line}\n");
                if instance.answer(&line[1..]) != "ok" {
                    break;
                }
                done += 1;
            }
            Ok(_) => done += 1,
            Err("blocked") => {
                match program.ground_action(true).filter(|event| instance.post(event) == "ok") {
                    Some(event) => (events, blocks) = (format!("{events}{event}\n"), blocks + 1),
                    None => break,
                }
            }
            Err("thinking" | "no_room") => return None,
            Err(_) => break,
        }
    }
    Some(events)
}

#[test]
fn random_programs_also_with_budgets_and_snapshots() {
    let mut long_runs = 0;
    let seeds = crate::differential::seeds(50);
    for seed in seeds.clone() {
        let profile = Profile {
            depth: 1,
            size: 10,
            fuel: 4,
            cycle_percent: 15,
            search: true,
            events: Some(20),
            ..Profile::PLAIN
        };
        let mut program = Generator::new(fastrand::Rng::with_seed(seed), profile);
        let saved = SavedProgram::new("random.golog", &program.source);
        let mut flags = vec!["--max-depth", "24", "--max-threads", "12"];
        flags.extend(["--unfold", "0"].iter().filter(|_| seed % 2 == 1));
        let library = Library::build(&saved.path, &flags);
        let Some(events) = improvise(&library, &mut program) else { continue };
        let name = format!("{}\nGOLOGC_SEEDS={seed}..{}\n{events}", program.source, seed + 1);
        let scenario = Scenario { name, library, run: Run::new(&events, Some(MAX_ACTIONS)) };
        let limit = MAX_ACTIONS.to_string();
        let args = ["run", "--events", "-", "--max-actions", &limit].into_iter().chain(flags);
        let args: Vec<String> = args.map(String::from).collect();
        assert_same_as_run(&scenario, &args, &events);
        assert_restores_at_every_move(&scenario, 1 + seed % 4 * 20);
        long_runs += usize::from(scenario.undisturbed().0.len() >= 5);
    }
    assert!(long_runs >= seeds.count() / 4, "only {long_runs} programs did five actions");
}
