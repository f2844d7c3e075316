//! Domains with unknown fluents, against the oracle's list of possible worlds.

mod ground;
mod levels;
mod open_types;
mod programs;
mod worlds;

use super::{FILE_NAME, Trial};
use crate::cases::{Output, SavedProgram, gologc_json, shell_line};
use crate::generator::knowledge::Domain;
use crate::reference::{MISSING_ANSWER, SURPRISE, Stop};
use fastrand::Rng;

/// More than any of these domains has atoms.
const ENOUGH_SPLITS: &str = "--splits=32";

/// What the compiler made of a program, with all that it takes to repeat that.
struct Compiled {
    output: Output,
    story: String,
}

impl Compiled {
    fn new(source: &str, args: &[String], options: &str, stdin: &str, seed: u64) -> Compiled {
        let saved = SavedProgram::new(FILE_NAME, source);
        let args = [args.to_vec(), options.split_whitespace().map(str::to_owned).collect()].concat();
        let output = gologc_json(&saved.path, &args, stdin);
        let story = format!(
            "{source}\nGOLOGC_SEEDS={seed}..{}\ncommand:  {}\ninput:\n{stdin}\ncompiler: {}\n{}",
            seed + 1,
            shell_line(&args),
            output.fields(),
            output.stderr
        );
        Compiled { output, story }
    }

    fn run(source: &str, options: &str, stdin: &str, seed: u64) -> Compiled {
        Compiled::new(source, &["run".to_owned()], &format!("--events - {options}"), stdin, seed)
    }

    /// The arguments of each `shown` action of a run that must have finished.
    fn shown(&self) -> Vec<Vec<u64>> {
        assert_eq!(self.output.code, 0, "{}", self.story);
        shown(&self.output.fields())
    }
}

fn shown(result: &serde_json::Value) -> Vec<Vec<u64>> {
    let actions = result["actions"].as_array().into_iter().flatten().filter_map(|action| action.as_str());
    let arguments = actions.filter_map(|action| action.strip_prefix("shown(")?.strip_suffix(')'));
    arguments.map(|list| list.split(", ").map(|bits| bits.parse().expect("a number")).collect()).collect()
}

/// A domain whose knowledge has a world, with the procedures that `declare` adds.
fn domain(rng: &mut Rng, objective: bool, max_worlds: usize, declare: impl Fn(&mut Domain)) -> Domain {
    loop {
        let mut domain = Domain::new(rng.fork(), objective, max_worlds);
        declare(&mut domain);
        if Trial::of(&domain.source, &["run", "--max-actions", "0"], "").is_comparable() {
            return domain;
        }
    }
}

/// Plays a host whose answers are possible, and which tries some `unprompted` lines.
fn hosted(domain: &mut Domain, entry: &str, mut unprompted: u32) -> Trial {
    let source = domain.source.clone();
    let run = |events: &str| Trial::of(&source, &["run", "--proc", entry, "--events", "-"], events);
    let mut trial = run("");
    loop {
        let done = trial.list("actions").len();
        let is_asking = trial.prediction.stop == Some(MISSING_ANSWER);
        let line = if is_asking && (unprompted == 0 || domain.chance(60)) {
            domain.answer(trial.list("actions")[done - 1].as_str().expect("an action"))
        } else if unprompted == 0 {
            return trial;
        } else {
            unprompted -= 1;
            let due = if is_asking { format!("@{} ", done - 1) } else { String::new() };
            due + &domain.event()
        };
        let next = run(&format!("{}{line}\n", trial.stdin));
        let is_refused = match next.prediction.stop {
            Some(stop @ Stop::Fault(_)) => {
                stop == SURPRISE || stop != MISSING_ANSWER && !line.starts_with('=')
            }
            _ => false,
        };
        if !is_refused {
            trial = next;
        }
    }
}
