//! Random programs must give the same results through the compiler as through the reference interpreter.
//!
//! `GOLOGC_SEEDS=100..5000` runs other seeds. Each test draws its own program from a seed.

mod breadth;
mod commands;
mod decisions;
mod knowledge;
mod printed;
mod probability;
mod prolog;
mod relations;
mod sampling;
mod time;
mod traces;
mod untimed;

use crate::cases::{Output, SavedProgram, gologc_json, shell_line};
use crate::generator::{Generator, Profile};
use crate::reference::{Freedom, Prediction, Stop, are_executions, predict};
use serde_json::{Value as Json, json};
use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

const BUDGET: u64 = 1_500_000;
/// One seed in so many also goes through the C printer.
const C_STRIDE: u64 = 16;
/// From this seed on, a program is compiled in one way only, so that long runs try more programs.
const FIRST_BROAD_SEED: u64 = 10_000;
const FILE_NAME: &str = "random.golog";

/// How many programs each test of time, chance or belief draws.
const EXTENSION_SEEDS: u64 = 24;

pub fn seeds(default_count: u64) -> Range<u64> {
    let Ok(range) = std::env::var("GOLOGC_SEEDS") else { return 0..default_count };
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
        Trial::of(&program.source, args, stdin)
    }

    fn of(source: &str, args: &[&str], stdin: &str) -> Trial {
        let args: Vec<String> = args.iter().map(|&arg| arg.to_owned()).collect();
        let prediction = predict(Path::new(FILE_NAME), source, &args, stdin, BUDGET);
        assert!(
            prediction.stop != Some(Stop::Unsupported),
            "the generator made bad source or input: {}\n{stdin}\n{source}",
            shell_line(&args)
        );
        Trial { args, stdin: stdin.to_owned(), prediction }
    }

    fn field(&self, name: &str) -> &Json {
        self.prediction.results.first().map_or(&Json::Null, |result| &result[name])
    }

    fn number(&self, name: &str) -> u64 {
        self.field(name).as_u64().unwrap_or(0)
    }

    fn finished(&self) -> f64 {
        self.field("finished").as_f64().unwrap_or(0.0)
    }

    /// The mean that a projection found for a query.
    fn value(&self, query: &str) -> f64 {
        let mut queries = self.args.windows(2).filter(|pair| pair[0] == "--query");
        let position = queries.position(|pair| pair[1] == query).expect("a query that was asked");
        self.list("values").get(position).and_then(Json::as_f64).unwrap_or(0.0)
    }

    fn has_line(&self, start: &str) -> bool {
        let is_timing = |c: char| c == '@' || c == ' ' || c.is_ascii_digit();
        self.stdin.lines().any(|line| line.trim_start_matches(is_timing).starts_with(start))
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
            _ if self.field("traces").is_array() => traces::agree(&self.prediction.results[0], output),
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
        if seed >= FIRST_BROAD_SEED {
            return self.assert_agrees_with_options(source, seed, one_way(seed));
        }
        let through_c =
            if seed.is_multiple_of(2 * C_STRIDE) { "--backend=c" } else { "--backend=c --unfold=0" };
        for options in
            ["", "--unfold=0"].into_iter().chain(seed.is_multiple_of(C_STRIDE).then_some(through_c))
        {
            self.assert_agrees_with_options(source, seed, options);
        }
    }

    fn assert_agrees_with_options(&self, source: &str, seed: u64, options: &str) {
        let saved = SavedProgram::new(FILE_NAME, source);
        let args = [self.args.clone(), options.split_whitespace().map(str::to_owned).collect()].concat();
        let output = gologc_json(&saved.path, &args, &self.stdin);
        if !self.accepts(source, &output) {
            let (path, command, input) = (saved.keep(), shell_line(&args), &self.stdin);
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

/// The options for a program that is compiled only once.
fn one_way(seed: u64) -> &'static str {
    match seed % (C_STRIDE * if seed < FIRST_BROAD_SEED { 4 } else { 16 }) {
        C_STRIDE => "--backend=c",
        turn => ["", "--unfold=0"][turn as usize % 2],
    }
}

fn executions(fields: &Json) -> Vec<Vec<String>> {
    let lists = fields.get("executions").cloned().unwrap_or_else(|| json!([fields["actions"]]));
    serde_json::from_value(lists).unwrap_or_default()
}

/// The trials that were compared, to show that a test is not passing on trivial programs.
struct Coverage {
    seeds: usize,
    /// Fewer programs than the default say little about the generator.
    is_telling: bool,
    trials: Vec<Trial>,
}

impl Coverage {
    fn new(default_count: u64) -> Coverage {
        let seeds = seeds(default_count).count();
        Coverage { seeds, is_telling: seeds as u64 >= default_count, trials: Vec::new() }
    }

    fn at_least(&self, percent: usize, what: &str, counts: impl Fn(&Trial) -> bool) {
        let (count, seeds) = (self.trials.iter().filter(|trial| counts(trial)).count(), self.seeds);
        println!("{count} of {seeds} programs {what}");
        assert!(
            !self.is_telling || count * 100 >= percent * seeds,
            "only {count} of {seeds} programs {what}"
        );
    }
}

/// One program for each seed. The name keeps the tests' programs apart.
fn programs(name: &str, default_count: u64, profile: Profile) -> impl Iterator<Item = (u64, Generator)> {
    let salt = name.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(131).wrapping_add(byte.into()));
    seeds(default_count).map(move |seed| {
        let mut rng = fastrand::Rng::with_seed(seed ^ salt << 32);
        let (depth, size) =
            (rng.u32(profile.depth / 2..=profile.depth), rng.u32(profile.size / 2..=profile.size));
        (seed, Generator::new(rng, Profile { depth, size, ..profile }))
    })
}

/// Compares one trial for each seed.
fn compare_seeds(
    name: &str,
    default_count: u64,
    profile: Profile,
    trial: impl Fn(&mut Generator) -> Trial,
) -> Coverage {
    let mut coverage = Coverage::new(default_count);
    for (seed, mut program) in programs(name, default_count, profile) {
        let trial = trial(&mut program);
        if trial.is_comparable() {
            trial.assert_compiler_agrees(&program.source, seed);
            coverage.trials.push(trial);
        }
    }
    coverage.at_least(70, "were compared", |_| true);
    coverage
}

fn compare_extension(name: &str, profile: Profile, trial: impl Fn(&mut Generator) -> Trial) -> Coverage {
    compare_seeds(name, EXTENSION_SEEDS, profile, trial)
}
