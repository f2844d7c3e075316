//! Random programs, each written twice: in a Prolog dialect, and as source text with the same meaning.
//!
//! The compiler runs the Prolog. The oracle reads the source text, so its results owe nothing to the converter.

mod actions;
mod axioms;
mod fluents;
mod formulas;
mod picks;
mod programs;
mod writer;

use super::commands::{MAX_ACTIONS, run};
use super::{Coverage, FILE_NAME, Trial, seeds};
use crate::cases::{gologc_json, shell_line};
use crate::reference::MISSING_ANSWER;
use gologc::prolog::Dialect;
use writer::{Twin, Writer};

const PROGRAMS: u64 = 24;
const MOST_EVENTS: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
enum Command {
    Run,
    Solve,
    SolveAll,
    Policy,
}

/// Plays the host: writes each line after seeing how the run goes with the earlier ones.
fn run_with_events(writer: &mut Writer, source: &str) -> Trial {
    let (mut lines, mut earliest) = (String::new(), 0);
    let mut events_left = if writer.is_classic() { 0 } else { writer.rng.u32(0..=MOST_EVENTS) };
    loop {
        let trial = run(source, &lines, MAX_ACTIONS);
        let (done, is_asking) = (trial.list("actions").len(), trial.prediction.stop == Some(MISSING_ANSWER));
        if is_asking && (events_left == 0 || writer.chance(50)) {
            let action = trial.list("actions")[done - 1].as_str().expect("an action");
            let outcome = writer.rng.choice(&trial.prediction.unnamed).cloned();
            lines += &format!("= {}\n", outcome.unwrap_or_else(|| writer.answer(action)));
            earliest = done;
        } else if events_left > 0 {
            let latest = (earliest + 4).min(done - usize::from(is_asking));
            (events_left, earliest) = (events_left - 1, writer.rng.usize(earliest.min(latest)..=latest));
            lines += &format!("@{earliest} {}\n", writer.event());
        } else {
            return trial;
        }
    }
}

fn draw(dialect: Dialect, command: Command, seed: u64) -> (Twin, Trial) {
    let mut writer =
        Writer::new(fastrand::Rng::with_seed(seed ^ (dialect as u64 + 1) << 48), dialect, command);
    let text = writer.whole_text();
    let trial = match command {
        Command::Run => run_with_events(&mut writer, &text.native),
        Command::Solve => Trial::of(&text.native, &["solve"], ""),
        Command::SolveAll => Trial::of(&text.native, &["solve", "--all"], ""),
        Command::Policy => {
            Trial::of(&text.native, &["policy", "--horizon", &writer.rng.u32(3..=8).to_string()], "")
        }
    };
    (text, trial)
}

/// If there is one, both texts stay on the disk.
fn disagreement(dialect: Dialect, text: &Twin, trial: &Trial) -> Option<String> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("random.pl");
    std::fs::write(&path, &text.prolog).expect("the program is written");
    let args = [&trial.args[..], &["--dialect".to_owned(), dialect.name().to_owned()]].concat();
    let output = gologc_json(&path, &args, &trial.stdin);
    (!trial.accepts(&text.native, &output)).then(|| {
        std::fs::write(folder.keep().join(FILE_NAME), &text.native).expect("the program is written");
        format!(
            "program:  {} (the oracle's is {FILE_NAME} beside it)\ncommand:  {}\ninput:    {:?}\n\
             oracle:   {}\ncompiler: {}\n{}",
            path.display(),
            shell_line(&args),
            trial.stdin,
            trial.prediction,
            output.fields(),
            output.stderr
        )
    })
}

/// The seeds take the commands in turn. A long run goes on after a disagreement, to show them all.
fn compare(dialect: Dialect, commands: &[Command]) -> Coverage {
    let (mut coverage, mut failures) = (Coverage::new(PROGRAMS), Vec::new());
    for seed in seeds(PROGRAMS) {
        let (text, trial) = draw(dialect, commands[seed as usize % commands.len()], seed);
        if trial.is_comparable() {
            let report = disagreement(dialect, &text, &trial);
            failures.extend(report.map(|report| format!("GOLOGC_SEEDS={seed}..{}\n{report}", seed + 1)));
            coverage.trials.push(trial);
        }
    }
    assert!(failures.is_empty(), "{} programs disagree:\n{}", failures.len(), failures.join("\n"));
    coverage.at_least(80, "were compared", |_| true);
    coverage
}

fn did_five_actions(trial: &Trial) -> bool {
    trial.list("actions").len() >= 5
}

fn compare_indigolog(dialect: Dialect) {
    let coverage =
        compare(dialect, &[Command::Run, Command::Run, Command::SolveAll, Command::Run, Command::Solve]);
    coverage.at_least(50, "did five actions", did_five_actions);
    coverage.at_least(20, "had an event", |trial| trial.stdin.contains('@'));
    coverage.at_least(8, "sensed", |trial| trial.has_line("="));
    coverage.at_least(8, "have three executions", |trial| trial.number("count") >= 3);
}

#[test]
fn plain_indigolog() {
    compare_indigolog(Dialect::IndiGologPlain);
}

#[test]
fn full_indigolog() {
    compare_indigolog(Dialect::IndiGologFull);
}

#[test]
fn classic_golog() {
    let coverage = compare(Dialect::Golog, &[Command::Run, Command::SolveAll, Command::Solve]);
    coverage.at_least(35, "did five actions", did_five_actions);
    coverage.at_least(12, "have three executions", |trial| trial.number("count") >= 3);
}

#[test]
fn sgolog() {
    let coverage = compare(Dialect::SGolog, &[Command::Solve, Command::Solve, Command::Run]);
    coverage.at_least(20, "have a plan that branches", |trial| trial.list("branches").len() >= 2);
    coverage.at_least(8, "named an outcome", |trial| trial.has_line("="));
}

#[test]
fn dtgolog() {
    let coverage =
        compare(Dialect::DtGolog, &[Command::Policy, Command::Policy, Command::Policy, Command::Run]);
    let is_fraction = |trial: &Trial| trial.field("value").as_f64().is_some_and(|value| value.fract() != 0.0);
    coverage.at_least(12, "have a value that chance decides", is_fraction);
    coverage.at_least(8, "named an outcome", |trial| trial.has_line("="));
}
