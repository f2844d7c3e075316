//! Command lines and inputs that suit a generated program.

use super::Trial;
use crate::generator::Generator;
use crate::reference::{Freedom, MISSING_ANSWER, SURPRISE};

pub const MAX_ACTIONS: usize = 60;

/// A run, stopped before the first action that the language leaves open.
pub fn run(source: &str, events: &str, max_actions: usize) -> Trial {
    let trial =
        Trial::of(source, &["run", "--events", "-", "--max-actions", &max_actions.to_string()], events);
    match trial.prediction.freedom {
        Freedom::AfterActions(settled) if (1..max_actions).contains(&settled) => run(source, events, settled),
        _ => trial,
    }
}

/// Plays the host: writes each event line after seeing how the run goes with the earlier ones.
/// Besides answers, it tries `unprompted` lines.
pub fn run_with_events(program: &mut Generator, mut unprompted: u32) -> Trial {
    let spoiling_percent = 40 / unprompted;
    let (mut events, mut earliest) = (String::new(), 0);
    let mut trial = run(&program.source, &events, MAX_ACTIONS);
    loop {
        let done = trial.list("actions").len();
        let is_asking = trial.prediction.stop == Some(MISSING_ANSWER);
        let mut line = if is_asking && (unprompted == 0 || program.chance(60)) {
            earliest = done;
            match program.rng.choice(&trial.prediction.unnamed) {
                Some(outcome) => format!("= {outcome}"),
                None => program.answer(trial.list("actions")[done - 1].as_str().expect("an action")),
            }
        } else if unprompted == 0 {
            return trial;
        } else if trial.field("status") == "blocked" && program.chance(50) {
            (unprompted, earliest) = (unprompted - 1, done);
            program.event()
        } else {
            let latest = (earliest + 3).min(done - usize::from(is_asking));
            (unprompted, earliest) = (unprompted - 1, program.rng.usize(earliest.min(latest)..=latest));
            format!("@{earliest} {}", program.event())
        };
        line.push('\n');
        let next = run(&program.source, &(events.clone() + &line), MAX_ACTIONS);
        // An impossible event or a surprise ends the run, so few of them are kept.
        let spoils = next.faults() && next.prediction.stop != Some(MISSING_ANSWER);
        let is_plausible_answer = line.starts_with('=')
            && trial.prediction.unnamed.is_empty()
            && next.prediction.stop != Some(SURPRISE);
        if is_plausible_answer || !spoils || program.chance(spoiling_percent) {
            (events, trial) = (events + &line, next);
        }
    }
}

pub fn project(program: &mut Generator, flags: &[&str], stdin: &str) -> Trial {
    let mut queries = program.state_digests();
    queries.push("utility".to_owned());
    queries.extend((0..5).map(|_| program.numeric_query()));
    queries.extend(program.extension_queries());
    let mut args = [&["project"], flags].concat();
    args.extend(queries.iter().flat_map(|query| ["--query", query]));
    Trial::new(program, &args, stdin)
}

pub fn project_action_list(program: &mut Generator) -> Trial {
    let actions: Vec<String> = (0..5).filter_map(|_| program.ground_action(false)).collect();
    project(program, &["--actions", "-"], &(actions.join("\n") + "\n"))
}

/// Most random invariants fail at once or never, so this looks for one that fails later.
pub fn verify(program: &mut Generator) -> Trial {
    let mut trials = Vec::new();
    for _ in 0..program.rng.usize(2..10) {
        let invariant = program.invariant();
        let trial = Trial::new(program, &["verify", "--always", &invariant], "");
        if trial.number("length") > 0 || trial.prediction.stop.is_some() {
            return trial;
        }
        trials.push(trial);
    }
    trials.into_iter().min_by_key(|trial| trial.number("exit")).expect("an attempt")
}
