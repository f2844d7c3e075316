//! The test oracle: an interpreter for sections 1 to 5 of the language that rewrites program terms.
//! It shares only the frontend's model with the compiler, and prefers being plain to being fast.

mod arithmetic;
mod effects;
mod explore;
mod expressions;
mod machine;
mod online;
mod options;
mod program;
mod project;
mod request;
mod search_block;
mod verify;

pub use machine::Stop;
pub use online::MISSING_ANSWER;

use explore::{Findings, Wanted};
use gologc_frontend::Checker;
use gologc_frontend::model::{Expr, Kind};
use machine::{Env, Machine, Outcome, World};
use online::{Line, Run};
use program::{Program, block};
use project::{Ending, project_actions, project_program};
use request::{Command, Query, Request};
use serde_json::{Value as Json, json};
use std::path::Path;

/// How far a correct compiler may differ from the oracle's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    None,
    /// A search cut a cycle, so it may find other executions, or list them in another order.
    WhichExecutions,
    /// Only so many actions of a run are known.
    AfterActions(usize),
    Total,
}

pub struct Prediction {
    /// The `--json` fields and `exit`. There are two if a fault and a goal lie at the same depth.
    pub results: Vec<Json>,
    pub freedom: Freedom,
    /// The fault, or why the oracle gave up.
    pub stop: Option<Stop>,
}

impl Prediction {
    fn new(result: Option<Json>, stop: Option<Stop>) -> Prediction {
        let fault = matches!(stop, Some(Stop::Fault(_))).then(|| json!({"exit": 3}));
        let results: Vec<Json> = result.into_iter().chain(fault).collect();
        Prediction { freedom: if results.is_empty() { Freedom::Total } else { Freedom::None }, results, stop }
    }
}

impl std::fmt::Display for Prediction {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let results: Vec<String> = self.results.iter().map(Json::to_string).collect();
        write!(f, "{} (freedom: {:?}, stop: {:?})", results.join(" or "), self.freedom, self.stop)
    }
}

/// What `gologc` must print, where `args` is its command line without the file.
/// The budget counts roughly the subexpressions evaluated.
pub fn predict(path: &Path, source: &str, args: &[String], stdin: &str, budget: u64) -> Prediction {
    let prediction = Request::new(path, source, args, stdin).and_then(|request| {
        let machine = Machine::new(&request.checker.model, budget);
        // A fault in `initially` is met while compiling, so it is bad source.
        let world = World::initial(&machine).map_err(|_| Stop::Unsupported)?;
        let mut prediction = perform(&request.command, world, entry(&request.checker))
            .unwrap_or_else(|stop| Prediction::new(None, Some(stop)));
        if machine.chose_freely.get() && !matches!(prediction.freedom, Freedom::AfterActions(_)) {
            prediction.freedom = Freedom::Total;
        }
        Ok(prediction)
    });
    prediction.unwrap_or_else(|stop| Prediction::new(None, Some(stop)))
}

/// Whether `main` can do exactly these actions and finish, for each list. `None` if the oracle cannot tell.
pub fn are_executions(path: &Path, source: &str, lists: &[Vec<String>], budget: u64) -> Option<bool> {
    let mut checker = Request::new(path, source, &["solve".to_owned()], "").ok()?.checker;
    let mut read = |list: &Vec<String>| list.iter().map(|text| request::ground(&mut checker, text)).collect();
    let Some(lists) = lists.iter().map(&mut read).collect::<Option<Vec<Vec<_>>>>() else {
        return Some(false);
    };
    let machine = Machine::new(&checker.model, budget);
    let (world, programs) = (World::initial(&machine).ok()?, [entry(&checker)]);
    lists.iter().try_fold(true, |all, list| Some(all && world.can_execute(&programs, list).ok()?))
}

fn entry(checker: &Checker) -> Program<'_> {
    block(checker.entry.as_slice(), &Env::default())
}

fn perform<'m>(command: &'m Command, world: World<'m>, program: Program<'m>) -> Outcome<Prediction> {
    let starts = std::slice::from_ref(&program);
    match command {
        Command::Run { lines, max_actions } => Ok(run(world, program, lines, *max_actions)),
        Command::Solve => {
            let mut prediction = solution(&world, world.depth_first(starts, Wanted::First)?, Wanted::First);
            // In another order, the search may meet a fault or an endless branch first.
            if prediction.freedom == Freedom::WhichExecutions && !world.is_harmless(&program) {
                prediction.freedom = Freedom::Total;
            }
            Ok(prediction)
        }
        Command::SolveShortest => Ok(solution(&world, world.shortest(starts)?, Wanted::First)),
        Command::SolveAll => Ok(solution(&world, world.depth_first(starts, Wanted::All)?, Wanted::All)),
        Command::Project { actions: Some(actions), queries } => {
            means(project_actions(world, actions)?, queries)
        }
        Command::Project { actions: None, queries } => means(project_program(world, program)?, queries),
        Command::Verify(invariant) => verification(&world, &program, invariant),
    }
}

fn run<'m>(
    world: World<'m>,
    program: Program<'m>,
    lines: &'m [Line],
    max_actions: Option<usize>,
) -> Prediction {
    let (machine, mut run) = (world.machine, Run::new(world, lines));
    let ending = run.execute(program, max_actions);
    let (status, exit) = match ending {
        Ok(status) => (Some(status), i32::from(status == "blocked")),
        Err(stop) => (matches!(stop, Stop::Fault(_)).then_some("fault"), 3),
    };
    let is_settled = status.is_some() && !machine.chose_freely.get();
    let (actions, answers) = (machine.spell(&run.actions), run.answers);
    Prediction {
        results: vec![json!({"exit": exit, "status": status, "actions": actions, "answers": answers})],
        freedom: if is_settled { Freedom::None } else { Freedom::AfterActions(run.settled) },
        stop: ending.err(),
    }
}

fn solution(world: &World, findings: Findings, wanted: Wanted) -> Prediction {
    let executions: Vec<_> = findings.executions.iter().map(|actions| world.machine.spell(actions)).collect();
    let result = match (executions.first(), wanted) {
        (None, _) if findings.fault.is_some() => None,
        (None, Wanted::First) => Some(json!({"exit": 1, "status": "none"})),
        (None, Wanted::All) => Some(json!({"exit": 1, "status": "none", "count": 0, "executions": []})),
        (Some(plan), Wanted::First) => {
            Some(json!({"exit": 0, "status": "found", "length": plan.len(), "actions": plan}))
        }
        (Some(_), Wanted::All) => {
            Some(json!({"exit": 0, "status": "found", "count": executions.len(), "executions": executions}))
        }
    };
    let freedom = match findings.fault {
        Some(_) if findings.cut_cycle => Freedom::Total,
        None if findings.cut_cycle && !executions.is_empty() => Freedom::WhichExecutions,
        _ => Freedom::None,
    };
    Prediction { freedom, ..Prediction::new(result, findings.fault) }
}

fn means<'m>(ending: Ending<'m>, queries: &'m [Query]) -> Outcome<Prediction> {
    let mean = |query: &'m Query| match (query, &ending) {
        (Query::Value(expr), _) if matches!(expr.kind, Kind::Object | Kind::Text) => Err(Stop::Unsupported),
        (_, None) => Ok(0.0),
        (Query::Utility, Some((_, utility))) => Ok(*utility),
        (Query::Value(expr), Some((world, _))) => Ok(world.value(expr, &Env::default())?.real()),
    };
    let values = queries.iter().map(mean).collect::<Outcome<Vec<f64>>>()?;
    Ok(Prediction::new(
        Some(json!({"exit": 0, "finished": u8::from(ending.is_some()), "values": values})),
        None,
    ))
}

fn verification<'m>(world: &World<'m>, program: &Program<'m>, invariant: &'m Expr) -> Outcome<Prediction> {
    let verdict = verify::verify(world, program, invariant)?;
    let result = match verdict.violation {
        Some(length) => Some(json!({"exit": 1, "status": "violated", "length": length})),
        None => verdict.fault.is_none().then(|| json!({"exit": 0, "status": "holds"})),
    };
    Ok(Prediction::new(result, verdict.fault))
}
