//! The command line's options.

use super::resources;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use gologc::prolog::{self, Dialect};
use gologc::{Backend, Limits, Target};
use std::path::{Path, PathBuf};

/// Compiles Golog programs to native state machines.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:
  gologc run elevator.golog
  gologc solve river.golog --shortest
  gologc project lift.golog -D CALLS=200 --query served
  gologc policy corridor.golog --horizon 8
  gologc build elevator.golog -o elevator.so
  gologc run domain.pl main.pl --proc 'control(basic)'

Exit status: 0 success; 1 the answer is no; 2 bad source, input or usage; 3 a fault or a limit."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub request: Request,
}

#[derive(Subcommand)]
pub enum Request {
    #[command(flatten)]
    Program(Box<Command>),
    /// Print a script that makes a shell complete commands and flags
    #[command(after_help = "Examples:
  gologc completions bash > ~/.local/share/bash-completion/completions/gologc
  gologc completions fish > ~/.config/fish/completions/gologc.fish")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
pub enum Command {
    /// Report all errors and warnings
    #[command(after_help = "Examples:
  gologc check elevator.golog
  gologc check domain.pl main.pl --json")]
    Check(Common),
    /// Execute the program online
    #[command(after_help = "Examples:
  gologc run elevator.golog
  gologc run elevator.golog --events calls.txt --max-actions 100
  gologc run elevator.golog --proc 'serve(3)' --record replay.txt")]
    Run(Run),
    /// Find an execution that finishes
    #[command(after_help = "Examples:
  gologc solve river.golog --shortest
  gologc solve elevator.golog --all --json")]
    Solve(Solve),
    /// Evaluate queries after the program, or after a list of actions
    #[command(after_help = "Examples:
  gologc project robot.golog --query 'position > 3' --until 60
  gologc project ruin.golog --query won --samples 100000 --seed 7
  gologc project lift.golog --actions log.txt --query floor")]
    Project(Project),
    /// Find the policy with the best expected reward
    #[command(after_help = "Examples:
  gologc policy corridor.golog --horizon 8
  gologc policy corridor.golog --horizon 8 --dot | dot -Tsvg > policy.svg")]
    Policy(Policy),
    /// Resolve the program's choices so that it reaches a goal with some probability
    #[command(after_help = "Examples:
  gologc synthesize robot.golog --goal delivered --probability 0.9")]
    Synthesize(Synthesize),
    /// Check a formula in every reachable state
    #[command(after_help = "Examples:
  gologc verify elevator.golog --always 'not (moving and door_open)'")]
    Verify(Verify),
    /// Print the transition graph in DOT
    #[command(after_help = "Examples:
  gologc graph elevator.golog | dot -Tsvg > elevator.svg")]
    Graph(Common),
    /// Compile a controller to a library with a C header
    #[command(after_help = "Examples:
  gologc build elevator.golog -o elevator.so
  gologc build elevator.golog -o elevator.c --target thumbv7em-none-eabihf --runtime libgolog.a")]
    Build(Build),
    /// Print a Prolog program as source text
    #[command(after_help = "Examples:
  gologc convert domain.pl main.pl > robot.golog")]
    Convert(Common),
}

impl Command {
    /// The events or actions that it reads beside the program.
    pub fn second_input(&self) -> Option<&Path> {
        match self {
            Command::Project(project) => project.actions.as_deref(),
            Command::Run(run) => run.events.as_deref().or(run.stream.then_some("-".as_ref())),
            _ => None,
        }
    }

    pub fn common(&self) -> &Common {
        match self {
            Command::Check(common) | Command::Graph(common) | Command::Convert(common) => common,
            Command::Run(Run { common, .. })
            | Command::Solve(Solve { common, .. })
            | Command::Project(Project { common, .. })
            | Command::Policy(Policy { common, .. })
            | Command::Synthesize(Synthesize { common, .. })
            | Command::Verify(Verify { common, .. })
            | Command::Build(Build { common, .. }) => common,
        }
    }
}

const LARGEST_BOUND: u64 = 1 << 27;
const LONGEST_HORIZON: u64 = i64::MAX as u64;

#[derive(Args)]
pub struct Common {
    /// The program, or - for standard input. A Prolog program can be several files
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The interpreter that the Prolog files were written for [default: a guess]
    #[arg(long, value_name = "NAME", value_parser = dialect())]
    pub dialect: Option<Dialect>,
    /// The procedure or action to call [default: main]
    #[arg(long = "proc", value_name = "CALL")]
    pub entry: Option<String>,
    /// Override a constant
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = assignment)]
    pub overrides: Vec<(String, String)>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Print stages of compilation in place of the result
    #[arg(long, value_name = "STAGES", value_delimiter = ',', num_args = 0..=1, default_missing_value = "axioms,graph,clif")]
    pub emit: Vec<Stage>,
    /// How much code unfolding one procedure, action or define may add; 0 calls them all
    #[arg(long, value_name = "SIZE", default_value_t = Limits::default().unfold, value_parser = value_parser!(u64).range(..=LARGEST_BOUND))]
    pub unfold: u64,
    /// What makes machine code: cranelift, or c for the C printer with $CC and $CFLAGS
    #[arg(long, value_name = "NAME", default_value = "cranelift", value_parser = backend)]
    pub backend: Backend,
    /// How deep `knows` may reason by cases
    #[arg(long, value_name = "K", default_value_t = Limits::default().splits, value_parser = value_parser!(u64).range(..=gologc::Options::MOST_SPLITS))]
    pub splits: u64,
    /// The most unnamed objects of an open type that come into use
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = gologc_frontend::Options::default().max_objects, value_parser = value_parser!(u64).range(..=gologc::Options::MOST_OBJECTS))]
    pub max_objects: u64,
    /// The most clauses in the knowledge
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = Limits::default().max_clauses)]
    pub max_clauses: u64,
    /// The deepest recursion
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = Limits::default().max_depth, value_parser = value_parser!(u64).range(..=LARGEST_BOUND))]
    pub max_depth: u64,
    /// The most threads, where the compiler cannot bound them
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = Limits::default().max_threads, value_parser = value_parser!(u64).range(1..=LARGEST_BOUND))]
    pub max_threads: u64,
    /// The most silent steps and calls between two actions
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = Limits::default().max_silent)]
    pub max_silent: u64,
    /// The most states in one search
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = 50_000_000)]
    pub max_states: u64,
    /// The most memory for searching, in bytes or with K, M or G [default: 4G, or less under a cap]
    #[arg(long, help_heading = "Limits", value_name = "SIZE", default_value_t = resources::default_max_memory(), hide_default_value = true, value_parser = size)]
    pub max_memory: u64,
    /// The most actions in a run or a projection
    #[arg(long, help_heading = "Limits", value_name = "N")]
    pub max_actions: Option<u64>,
    /// The deepest nesting of expressions, blocks and declarations
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = resources::default_max_nesting(), value_parser = value_parser!(u64).range(..=LARGEST_BOUND))]
    pub max_nesting: u64,
    /// The most processor time for compiling
    #[arg(long, help_heading = "Limits", value_name = "SECONDS", default_value_t = 60, value_parser = value_parser!(u64).range(1..))]
    pub max_compile_time: u64,
    /// The most bindings and calls in evaluating constants and the initial state
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = gologc_frontend::Options::default().max_setup)]
    pub max_setup: u64,
    /// The most steps that compile-time Prolog takes in one pass over the program
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = prolog::Options::default().max_inferences)]
    pub max_inferences: u64,
    /// The most rounds of iterative deepening in a Prolog program's search
    #[arg(long, help_heading = "Limits", value_name = "N", default_value_t = prolog::Options::default().max_deepening, value_parser = value_parser!(u64).range(..=LARGEST_BOUND))]
    pub max_deepening: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    /// Each action with the axioms regressed through it
    Axioms,
    /// The transition graph
    Graph,
    /// The low-level IR that all targets share
    Lir,
    /// Cranelift IR
    #[value(alias = "cranelift")]
    Clif,
}

#[derive(Args)]
pub struct Run {
    /// Take events, answers and queries from this file, or - for standard input
    #[arg(long, value_name = "FILE")]
    pub events: Option<PathBuf>,
    /// Talk to another process in JSON lines on standard input and output
    #[arg(long, conflicts_with_all = ["events", "json"])]
    pub stream: bool,
    /// With --stream: take lines before every step too, until one says to go on
    #[arg(long, requires = "stream")]
    pub lockstep: bool,
    /// Write an events file that replays this run
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// The seed for the program's `chance` statements
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Solve {
    /// Find one with the fewest actions
    #[arg(long)]
    pub shortest: bool,
    /// List all distinct action sequences
    #[arg(long, conflicts_with = "shortest")]
    pub all: bool,
    /// Print a plan that splits in DOT
    #[arg(long, conflicts_with = "all")]
    pub dot: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Project {
    /// A number or formula to evaluate at the end, or `utility`
    #[arg(long = "query", value_name = "EXPRESSION", allow_hyphen_values = true)]
    pub queries: Vec<String>,
    /// Project these actions, one a line, in place of a procedure; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "entry")]
    pub actions: Option<PathBuf>,
    /// End each run at this time, if it is blocked or its next step is later
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub until: Option<f64>,
    /// Also list the runs, likeliest first
    #[arg(long, conflicts_with = "samples")]
    pub trace: bool,
    /// The most runs to list
    #[arg(long, value_name = "N", default_value_t = 100, requires = "trace")]
    pub max_traces: usize,
    /// Estimate from this many random runs
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1 << 53), conflicts_with = "actions")]
    pub samples: Option<u64>,
    /// The seed of the samples
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// The index of the first sample, to split one estimate over several processes
    #[arg(long, value_name = "INDEX", default_value_t = 0, value_parser = value_parser!(u64).range(..=1 << 62), requires = "samples")]
    pub first_sample: u64,
    /// How many threads take samples [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1024))]
    pub threads: Option<u64>,
    /// Draw the first query's distribution or, with no query, the continuous fluents of the likeliest run
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Policy {
    /// How many actions to look ahead
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(..=LONGEST_HORIZON))]
    pub horizon: u64,
    /// How many actions of each branch to keep and print [default: all, up to 10,000 decisions]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub depth: Option<u64>,
    /// Print the policy in DOT
    #[arg(long)]
    pub dot: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Synthesize {
    /// The formula that must hold at the end
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub goal: String,
    /// The least probability of that
    #[arg(long, value_name = "P", value_parser = probability)]
    pub probability: f64,
    /// The most actions on a branch
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = value_parser!(u64).range(..=LONGEST_HORIZON))]
    pub horizon: u64,
    /// Print the program in DOT
    #[arg(long)]
    pub dot: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Verify {
    /// The formula that must hold in every state
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub always: String,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Build {
    /// The library (.so, .a or .o) or its source (.c). The header goes beside it
    #[arg(short, long, value_name = "FILE", required_unless_present = "emit")]
    pub output: Option<PathBuf>,
    /// The prefix of the controller's symbols [default: the output's name]
    #[arg(long)]
    pub name: Option<String>,
    /// The workspace that the header proposes for searches
    #[arg(long, value_name = "SIZE", default_value_t = gologc::build::DEFAULT_WORKSPACE_BYTES, value_parser = size)]
    pub workspace: u64,
    /// The machine to build for, such as thumbv7em-none-eabihf [default: this one]
    #[arg(long, value_name = "TRIPLE", value_parser = Target::named)]
    pub target: Option<Target>,
    /// Also write the runtime as a .a, to link with a .c or with a .o for another target
    #[arg(long, value_name = "FILE")]
    pub runtime: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

fn dialect() -> impl TypedValueParser<Value = Dialect> {
    let named = |name: String| {
        Dialect::ALL.into_iter().find(|dialect| dialect.name() == name).ok_or("no such dialect")
    };
    PossibleValuesParser::new(Dialect::ALL.map(Dialect::name)).try_map(named)
}

fn backend(name: &str) -> Result<Backend, &'static str> {
    match name {
        "cranelift" => Ok(Backend::Cranelift),
        "c" => Ok(Backend::C),
        _ => Err("write cranelift or c"),
    }
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn time(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|time| (0.0..f64::MAX).contains(time))
        .ok_or_else(|| "write a time from 0 on, such as 12.5".to_owned())
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|probability| (0.0..=1.0).contains(probability))
        .ok_or("write a number from 0 to 1, such as 0.95")
}

fn size(text: &str) -> Result<u64, String> {
    const LARGEST: u64 = 1 << 46;
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let units = [["", "b", "bytes"], ["k", "kb", "kib"], ["m", "mb", "mib"], ["g", "gb", "gib"]];
    let power = units.iter().position(|names| names.contains(&unit.trim().to_lowercase().as_str()));
    let bytes =
        digits.parse::<u64>().ok().zip(power).map(|(count, power)| count.saturating_mul(1 << (10 * power)));
    bytes.filter(|&bytes| bytes <= LARGEST).ok_or_else(|| "write a size such as 65536, 512M or 4G".to_owned())
}
