//! Reads a command line and its standard input against a program.

use super::machine::{Ground, Outcome, Stop};
use super::online::{Event, Line};
use super::project::Scope;
use gologc_frontend::model::Expr;
use gologc_frontend::{Checker, Diagnostic, Disk, Options};
use std::path::Path;

pub enum Command {
    Run { lines: Vec<Line>, max_actions: Option<usize> },
    Solve,
    SolveShortest,
    SolveAll,
    Project { actions: Option<Vec<Ground>>, queries: Vec<Query>, scope: Scope },
    Verify(Expr),
    Policy { horizon: u64 },
    Synthesize { goal: Expr, probability: f64, horizon: u64 },
}

pub enum Query {
    Utility,
    Value(Expr),
}

impl Query {
    pub fn expression(&self) -> Option<&Expr> {
        if let Query::Value(expr) = self { Some(expr) } else { None }
    }
}

pub struct Request {
    pub checker: Checker,
    pub command: Command,
}

#[derive(Default)]
struct Flags<'a> {
    options: Options,
    all: bool,
    shortest: bool,
    events: bool,
    actions: bool,
    max_actions: Option<usize>,
    scope: Scope,
    queries: Vec<&'a str>,
    always: Option<&'a str>,
    goal: Option<&'a str>,
    probability: Option<f64>,
    horizon: Option<u64>,
}

impl<'a> Flags<'a> {
    /// `None` for a flag that the oracle does not model, and for input from anywhere but standard input.
    fn parse(args: &'a [String]) -> Option<Self> {
        let (mut flags, mut args) = (Flags::default(), args.iter().map(String::as_str));
        while let Some(flag) = args.next() {
            match flag {
                "--all" => flags.all = true,
                "--shortest" => flags.shortest = true,
                "--events" if args.next()? == "-" => flags.events = true,
                "--actions" if args.next()? == "-" => flags.actions = true,
                "--max-actions" => flags.max_actions = Some(args.next()?.parse().ok()?),
                "--trace" => flags.scope.trace = true,
                "--until" => flags.scope.until = Some(args.next()?.parse().ok()?),
                "--query" => flags.queries.push(args.next()?),
                "--always" => flags.always = Some(args.next()?),
                "--goal" => flags.goal = Some(args.next()?),
                "--probability" => flags.probability = Some(args.next()?.parse().ok()?),
                "--horizon" => flags.horizon = Some(args.next()?.parse().ok()?),
                "--proc" => flags.options.entry = Some(args.next()?.to_owned()),
                "--unfold" => _ = args.next()?,
                "--splits" => _ = args.next()?,
                "--max-objects" => flags.options.max_objects = args.next()?.parse().ok()?,
                "-D" => {
                    let (name, value) = args.next()?.split_once('=')?;
                    flags.options.overrides.push((name.to_owned(), value.to_owned()));
                }
                _ => return None,
            }
        }
        flags.options.clock = true;
        if !flags.actions {
            flags.options.entry.get_or_insert_with(|| "main".to_owned());
        }
        Some(flags)
    }
}

impl Request {
    /// Bad source and bad input are unsupported: what the compiler says about them is no matter of semantics.
    pub fn new(path: &Path, source: &str, args: &[String], stdin: &str) -> Outcome<Request> {
        let flags = Flags::parse(&args[1..]).ok_or(Stop::Unsupported)?;
        let mut checker = Checker::new(path, source, &Disk, &flags.options);
        if checker.take_diagnostics().iter().any(Diagnostic::is_error) {
            return Err(Stop::Unsupported);
        }
        let command = command(&mut checker, &args[0], &flags, stdin).ok_or(Stop::Unsupported)?;
        Ok(Request { checker, command })
    }
}

fn command(checker: &mut Checker, name: &str, flags: &Flags, stdin: &str) -> Option<Command> {
    let input = stdin.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//"));
    Some(match name {
        "run" => {
            let lines =
                input.filter(|_| flags.events).map(|text| line(checker, text)).collect::<Option<_>>()?;
            Command::Run { lines, max_actions: flags.max_actions }
        }
        _ if flags.max_actions.is_some() || flags.all && flags.shortest => return None,
        "solve" if flags.all => Command::SolveAll,
        "solve" if flags.shortest => Command::SolveShortest,
        "solve" => Command::Solve,
        "project" if flags.actions && flags.scope.until.is_some() => return None,
        "project" => {
            let actions = input.map(|text| ground(checker, text)).collect::<Option<_>>()?;
            let queries = flags.queries.iter().map(|&text| {
                expression(checker, text).map(Query::Value).or((text == "utility").then_some(Query::Utility))
            });
            Command::Project {
                actions: flags.actions.then_some(actions),
                queries: queries.collect::<Option<_>>()?,
                scope: flags.scope,
            }
        }
        "policy" => Command::Policy { horizon: flags.horizon? },
        "synthesize" => {
            let file = checker.sources.add("--goal", flags.goal?);
            Command::Synthesize {
                goal: checker.formula(file).ok()?,
                probability: flags.probability.filter(|wanted| (0.0..=1.0).contains(wanted))?,
                horizon: flags.horizon.unwrap_or(12),
            }
        }
        "verify" => {
            let file = checker.sources.add("--always", flags.always?);
            Command::Verify(checker.formula(file).ok()?)
        }
        _ => return None,
    })
}

fn line(checker: &mut Checker, text: &str) -> Option<Line> {
    let (due, text) = match text.strip_prefix('@') {
        Some(timed) => {
            let (due, text) = timed.split_once(char::is_whitespace)?;
            (Some(due.parse().ok()?), text.trim_start())
        }
        None => (None, text),
    };
    let event = if let Some(query) = text.strip_prefix('?') {
        Event::Query(expression(checker, query).filter(|query| checker.model.hidden_read(query).is_none())?)
    } else if let Some(time) = text.strip_prefix("time ") {
        Event::Time(time.trim().parse().ok()?)
    } else if let Some(values) = text.strip_prefix('=') {
        Event::Answer(
            values.split(',').map(|value| expression(checker, value)).collect(),
            ground(checker, values),
        )
    } else {
        Event::Exogenous(ground(checker, text).filter(|ground| checker.model[ground.action].exogenous)?)
    };
    Some(Line { due, event })
}

fn expression(checker: &mut Checker, text: &str) -> Option<Expr> {
    let file = checker.sources.add("query", text);
    checker.query(file).ok()
}

pub fn ground(checker: &mut Checker, text: &str) -> Option<Ground> {
    let file = checker.sources.add("action", text);
    let (action, arguments) = checker.ground_action(file).ok()?;
    Some(Ground { action, arguments: arguments.into() })
}
