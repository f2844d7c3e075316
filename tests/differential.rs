//! Random programs must give the same results through the compiler as through the reference interpreter.
//!
//! `GOLOGC_SEEDS=100..5000` runs other seeds. Each test draws its own program from a seed.

use crate::cases::{Output, gologc_json, shell_line};
use crate::generator::{Generator, Profile};
use crate::reference::{Freedom, MISSING_ANSWER, Prediction, Stop, are_executions, predict};
use serde_json::{Value as Json, json};
use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

const DEFAULT_SEEDS: Range<u64> = 0..50;
const BUDGET: u64 = 1_500_000;
/// One seed in so many also goes through the C printer.
const C_STRIDE: u64 = 16;
const MAX_ACTIONS: usize = 60;
const FILE_NAME: &str = "random.golog";

/// Fewer programs than this say little about the generator.
const SEEDS_FOR_COVERAGE: usize = 50;

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("GOLOGC_SEEDS") else { return DEFAULT_SEEDS };
    let bounds = range.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    bounds.expect("GOLOGC_SEEDS has the form FROM..TO")
}

/// A command line, its input, and what the oracle makes of them.
struct Trial {
    args: Vec<String>,
    stdin: String,
    prediction: Prediction,
}

impl Trial {
    fn new(program: &Generator, args: &[&str], stdin: &str) -> Trial {
        let args: Vec<String> = args.iter().map(|&arg| arg.to_owned()).collect();
        let prediction = predict(Path::new(FILE_NAME), &program.source, &args, stdin, BUDGET);
        assert!(
            prediction.stop != Some(Stop::Unsupported),
            "the generator made bad source or input: {}\n{stdin}\n{}",
            shell_line(&args),
            program.source
        );
        Trial { args, stdin: stdin.to_owned(), prediction }
    }

    fn field(&self, name: &str) -> &Json {
        self.prediction.results.first().map_or(&Json::Null, |result| &result[name])
    }

    fn number(&self, name: &str) -> u64 {
        self.field(name).as_u64().unwrap_or(0)
    }

    fn list(&self, name: &str) -> &[Json] {
        self.field(name).as_array().map_or(&[], Vec::as_slice)
    }

    fn faults(&self) -> bool {
        matches!(self.prediction.stop, Some(Stop::Fault(_)))
    }

    fn is_comparable(&self) -> bool {
        matches!(self.prediction.freedom, Freedom::None | Freedom::WhichExecutions)
    }

    fn accepts(&self, source: &str, output: &Output) -> bool {
        match self.prediction.freedom {
            Freedom::WhichExecutions => self.accepts_other_executions(source, output),
            _ => self.prediction.results.iter().any(|result| output.satisfies(result)),
        }
    }

    /// Wherever cycles are cut, the executions are real and distinct, and a shortest one has no cycle to lose.
    fn accepts_other_executions(&self, source: &str, output: &Output) -> bool {
        let (got, expected) = (executions(&output.fields()), executions(&self.prediction.results[0]));
        let least = |lists: &[Vec<String>]| lists.iter().map(Vec::len).min();
        let has_shortest = self.args.iter().any(|arg| arg == "--shortest" || arg == "--all");
        output.satisfies(&json!({"exit": 0, "status": "found"}))
            && !got.is_empty()
            && (!has_shortest || least(&got) == least(&expected))
            && got.iter().collect::<HashSet<_>>().len() == got.len()
            && are_executions(Path::new(FILE_NAME), source, &got, BUDGET) != Some(false)
    }

    fn assert_compiler_agrees(&self, source: &str, seed: u64) {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let path = folder.path().join(FILE_NAME);
        std::fs::write(&path, source).expect("the program is written");
        let through_c =
            if seed.is_multiple_of(2 * C_STRIDE) { "--backend=c" } else { "--backend=c --unfold=0" };
        for options in
            ["", "--unfold=0"].into_iter().chain(seed.is_multiple_of(C_STRIDE).then_some(through_c))
        {
            let args = [self.args.clone(), options.split_whitespace().map(str::to_owned).collect()].concat();
            let output = gologc_json(&path, &args, &self.stdin);
            if !self.accepts(source, &output) {
                let (path, command, input) = (folder.keep().join(FILE_NAME), shell_line(&args), &self.stdin);
                panic!(
                    "{source}\nGOLOGC_SEEDS={seed}..{}\nprogram:  {}\ncommand:  {command}\ninput:\n{input}\n\
                     oracle:   {}\ncompiler: {}\n{}",
                    seed + 1,
                    path.display(),
                    self.prediction,
                    output.fields(),
                    output.stderr
                );
            }
        }
    }
}

fn executions(fields: &Json) -> Vec<Vec<String>> {
    let lists = fields.get("executions").cloned().unwrap_or_else(|| json!([fields["actions"]]));
    serde_json::from_value(lists).unwrap_or_default()
}

/// The trials that were compared, to show that a test is not passing on trivial programs.
struct Coverage {
    seeds: usize,
    trials: Vec<Trial>,
}

impl Coverage {
    fn at_least(&self, percent: usize, what: &str, counts: impl Fn(&Trial) -> bool) {
        let (count, seeds) = (self.trials.iter().filter(|trial| counts(trial)).count(), self.seeds);
        println!("{count} of {seeds} programs {what}");
        assert!(
            seeds < SEEDS_FOR_COVERAGE || count * 100 >= percent * seeds,
            "only {count} of {seeds} programs {what}"
        );
    }
}

/// Compares one trial for each seed. The name keeps the tests' programs apart.
fn compare(name: &str, profile: Profile, trial: impl Fn(&mut Generator) -> Trial) -> Coverage {
    let salt = name.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(131).wrapping_add(byte.into()));
    let mut coverage = Coverage { seeds: seeds().count(), trials: Vec::new() };
    for seed in seeds() {
        let mut rng = fastrand::Rng::with_seed(seed ^ salt << 32);
        let (depth, size) =
            (rng.u32(profile.depth / 2..=profile.depth), rng.u32(profile.size / 2..=profile.size));
        let mut program = Generator::new(rng, Profile { depth, size, ..profile });
        let trial = trial(&mut program);
        if trial.is_comparable() {
            trial.assert_compiler_agrees(&program.source, seed);
            coverage.trials.push(trial);
        }
    }
    coverage.at_least(70, "were compared", |_| true);
    coverage
}

const ONE_RUN: Profile =
    Profile { depth: 2, size: 16, fuel: 8, cycle_percent: 50, search: false, events: None };
const EXHAUSTIVE: Profile = Profile { depth: 1, size: 7, fuel: 3, cycle_percent: 30, ..ONE_RUN };
const SEARCHING: Profile =
    Profile { depth: 1, size: 10, fuel: 4, cycle_percent: 15, search: true, events: None };
const EXPRESSIONS: Profile = Profile { depth: 4, size: 4, fuel: 4, cycle_percent: 0, ..ONE_RUN };

/// A run, stopped before the first action that the language leaves open.
fn run(program: &Generator, events: &str, max_actions: usize) -> Trial {
    let trial =
        Trial::new(program, &["run", "--events", "-", "--max-actions", &max_actions.to_string()], events);
    match trial.prediction.freedom {
        Freedom::AfterActions(settled) if (1..max_actions).contains(&settled) => {
            run(program, events, settled)
        }
        _ => trial,
    }
}

/// Plays the host: writes each event line after seeing how the run goes with the earlier ones.
fn run_with_events(program: &mut Generator) -> Trial {
    let (mut events, mut unprompted, mut earliest) = (String::new(), 8, 0);
    let mut trial = run(program, &events, MAX_ACTIONS);
    loop {
        let done = trial.list("actions").len();
        let is_asking = trial.prediction.stop == Some(MISSING_ANSWER);
        let mut line = if is_asking && (unprompted == 0 || program.chance(60)) {
            earliest = done;
            program.answer(trial.list("actions")[done - 1].as_str().expect("an action"))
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
        let next = run(program, &(events.clone() + &line), MAX_ACTIONS);
        // An impossible event ends the run, so few of them are kept.
        let spoils = next.faults() && next.prediction.stop != Some(MISSING_ANSWER);
        if line.starts_with('=') || !spoils || program.chance(5) {
            (events, trial) = (events + &line, next);
        }
    }
}

fn project(program: &mut Generator, flags: &[&str], stdin: &str) -> Trial {
    let mut queries = program.state_digests();
    queries.push("utility".to_owned());
    queries.extend((0..5).map(|_| program.numeric_query()));
    let mut args = [&["project"], flags].concat();
    args.extend(queries.iter().flat_map(|query| ["--query", query]));
    Trial::new(program, &args, stdin)
}

/// Most random invariants fail at once or never, so this looks for one that fails later.
fn verify(program: &mut Generator) -> Trial {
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

#[test]
fn runs() {
    let coverage = compare("runs", ONE_RUN, |program| run(program, "", MAX_ACTIONS));
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
    coverage.at_least(45, "finished", |trial| trial.field("status") == "finished");
    coverage.at_least(5, "were blocked", |trial| trial.field("status") == "blocked");
}

#[test]
fn runs_with_deep_expressions() {
    let coverage = compare("expressions", EXPRESSIONS, |program| run(program, "", MAX_ACTIONS));
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
}

#[test]
fn runs_with_events() {
    let coverage = compare("events", Profile { size: 12, events: Some(20), ..ONE_RUN }, run_with_events);
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
    coverage.at_least(50, "answered a query", |trial| !trial.list("answers").is_empty());
    coverage.at_least(25, "sensed", |trial| trial.stdin.lines().any(|line| line.starts_with('=')));
}

#[test]
fn runs_with_search() {
    let coverage = compare("search", SEARCHING, |program| run(program, "", MAX_ACTIONS));
    coverage.at_least(50, "did five actions", |trial| trial.list("actions").len() >= 5);
}

#[test]
fn runs_with_search_and_events() {
    let coverage = compare("replanning", Profile { events: Some(20), ..SEARCHING }, run_with_events);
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
    coverage.at_least(35, "finished", |trial| trial.number("finished") == 1);
}

#[test]
fn projections_of_action_lists() {
    let coverage = compare("action lists", Profile { depth: 3, size: 2, ..EXPRESSIONS }, |program| {
        let actions: Vec<String> = (0..5).filter_map(|_| program.ground_action(false)).collect();
        project(program, &["--actions", "-"], &(actions.join("\n") + "\n"))
    });
    coverage.at_least(40, "finished", |trial| trial.number("finished") == 1);
}

#[test]
fn invariants() {
    let coverage = compare("verify", Profile { events: Some(1), cycle_percent: 100, ..EXHAUSTIVE }, verify);
    coverage.at_least(15, "hold", |trial| trial.field("status") == "holds");
    coverage.at_least(15, "are violated after an action", |trial| trial.number("length") >= 1);
}
