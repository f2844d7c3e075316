//! The test oracle: an interpreter for sections 1 to 8 of the language that rewrites program terms.
//! It shares only the frontend's model with the compiler, and prefers being plain to being fast.

mod arithmetic;
mod belief;
mod chain;
mod effects;
mod explore;
mod expressions;
mod knowledge;
mod machine;
mod online;
mod options;
mod outcomes;
mod plan_tree;
mod policy;
mod program;
mod project;
mod request;
mod search_block;
mod time;
mod verify;

pub use belief::SURPRISE;
pub use machine::Stop;
pub use online::MISSING_ANSWER;

use belief::{Belief, Worlds};
use chain::Branches;
use explore::{Findings, Wanted};
use gologc_frontend::model::{Expr, Kind, Statement};
use machine::{Env, Ground, Machine, Outcome, World};
use online::{Line, Run};
use plan_tree::TreeSearch;
use policy::Objective;
use program::{Program, Term, block};
use project::{Scope, mean, needs_belief, project_actions, project_program};
use request::{Command, Query, Request};
use serde_json::{Value as Json, json};
use std::path::Path;
use std::rc::Rc;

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
    /// The outcomes that would answer the action at which a run stopped.
    pub unnamed: Vec<String>,
    /// It takes an answer for impossible, which the compiler does only if unit propagation refutes it.
    pub rules_out_an_answer: bool,
}

impl Prediction {
    fn new(result: Option<Json>, stop: Option<Stop>) -> Prediction {
        let fault = matches!(stop, Some(Stop::Fault(_))).then(|| json!({"exit": 3}));
        let results: Vec<Json> = result.into_iter().chain(fault).collect();
        let freedom = if results.is_empty() { Freedom::Total } else { Freedom::None };
        Prediction { results, freedom, stop, unnamed: Vec::new(), rules_out_an_answer: false }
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
        let worlds = World::initial(&machine).map_err(|stop| match stop {
            // Contradictory knowledge is refused only if unit propagation shows it.
            SURPRISE => Stop::Unspecified,
            // A fault in `initially` is met while compiling, so it is bad source.
            _ => Stop::Unsupported,
        })?;
        let mut prediction = perform(&request.command, worlds, request.checker.entry.as_slice())
            .unwrap_or_else(|stop| Prediction::new(None, Some(stop)));
        if machine.chose_freely.get() && !matches!(prediction.freedom, Freedom::AfterActions(_)) {
            prediction.freedom = Freedom::Total;
        }
        Ok(Prediction { rules_out_an_answer: machine.ruled_out_an_answer.get(), ..prediction })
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
    let (world, programs) =
        (World::initial(&machine).ok()?.swap_remove(0).1, [block(checker.entry.as_slice(), &Env::default())]);
    lists.iter().try_fold(true, |all, list| Some(all && world.can_execute(&programs, list).ok()?))
}

fn perform<'m>(command: &'m Command, mut worlds: Worlds<'m>, entry: &'m [Statement]) -> Outcome<Prediction> {
    let explores = !matches!(command, Command::Run { .. } | Command::Project { .. });
    let model = worlds[0].1.model();
    let may_split = model.first_split(entry).is_some();
    let weighs_worlds = match command {
        Command::Policy { .. } | Command::Synthesize { .. } => true,
        Command::Solve | Command::SolveShortest => may_split,
        _ => false,
    };
    if explores {
        worlds.iter_mut().for_each(|(_, world)| world.processes = Rc::new(Term::Done));
    }
    if explores && needs_belief(model, entry, &[]) || weighs_worlds && model.has_hidden() {
        let belief = Belief::settled(worlds.clone(), 0.0)?;
        worlds.iter_mut().for_each(|(_, world)| world.belief = belief.clone());
    }
    let (world, program) = (worlds[0].1.clone(), block(entry, &Env::default()));
    let starts = std::slice::from_ref(&program);
    let refuses = !world.model().obstacles(entry).is_empty();
    let refusal = || Ok(Prediction::new(Some(json!({"exit": 2})), None));
    match command {
        Command::Run { lines, max_actions } => Ok(run(worlds, program, lines, *max_actions)),
        Command::Solve | Command::SolveShortest | Command::SolveAll if refuses => refusal(),
        Command::SolveAll if may_split => refusal(),
        Command::Solve | Command::SolveShortest if may_split => {
            tree_solution(&world, &program, matches!(command, Command::SolveShortest))
        }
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
        Command::Project { actions, queries, scope } => {
            projection(worlds, entry, actions.as_deref(), queries, *scope)
        }
        Command::Verify(invariant) => verification(&worlds, &program, invariant),
        Command::Policy { .. } | Command::Synthesize { .. } if model.has_knowledge() => {
            Err(Stop::Unsupported)
        }
        Command::Policy { horizon } => policy(&world, &program, *horizon),
        Command::Synthesize { goal, probability, horizon } => {
            let result = match world.synthesize(&program, goal, *probability, *horizon)? {
                Some((length, probability)) => {
                    json!({"exit": 0, "status": "found", "length": length, "probability": probability})
                }
                None => json!({"exit": 1, "status": "none"}),
            };
            Ok(Prediction::new(Some(result), None))
        }
    }
}

fn run<'m>(
    worlds: Worlds<'m>,
    program: Program<'m>,
    lines: &'m [Line],
    max_actions: Option<usize>,
) -> Prediction {
    let (machine, mut run) = (worlds[0].1.machine, Run::new(worlds[0].1.clone(), lines));
    let ending = run.execute(worlds, program, max_actions);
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
        unnamed: machine.spell(&run.unnamed),
        rules_out_an_answer: false,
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

/// After a cut cycle, the result leaves out what depends on where the cut was.
fn tree_solution<'m>(world: &World<'m>, program: &Program<'m>, shortest: bool) -> Outcome<Prediction> {
    let mut search = TreeSearch::default();
    let Some(plan) = search.find(world, std::slice::from_ref(program), shortest)? else {
        return Ok(Prediction::new(Some(json!({"exit": 1, "status": "none"})), None));
    };
    let (branches, mut result) = (plan.branches(world.model()), json!({"exit": 0, "status": "found"}));
    if shortest || !search.cut_cycle {
        result["length"] = json!(branches.iter().map(Vec::len).max());
    }
    match &branches[..] {
        _ if search.cut_cycle => {}
        [actions] => result["actions"] = json!(actions),
        _ => result["branches"] = json!(branches),
    }
    Ok(Prediction::new(Some(result), None))
}

fn policy<'m>(world: &World<'m>, program: &Program<'m>, horizon: u64) -> Outcome<Prediction> {
    let worth = world.worth(program, Objective::Reward, horizon)?;
    let first = world.machine.spell(worth.first.as_slice()).pop();
    let mut result = json!({"value": worth.value, "success": worth.success, "first": first});
    // The language does not say whether a policy without success is an answer of no.
    if worth.success > 0.0 {
        result["exit"] = json!(0);
    }
    Ok(Prediction::new(Some(result), None))
}

fn projection<'m>(
    mut worlds: Worlds<'m>,
    entry: &'m [Statement],
    actions: Option<&[Ground]>,
    queries: &'m [Query],
    scope: Scope,
) -> Outcome<Prediction> {
    let machine = worlds[0].1.machine;
    let expressions: Vec<&Expr> = queries.iter().filter_map(Query::expression).collect();
    if expressions.iter().any(|expr| matches!(expr.kind, Kind::Object | Kind::Text)) {
        return Err(Stop::Unsupported);
    }
    if actions.is_some() {
        worlds.iter_mut().for_each(|(_, world)| world.processes = Rc::new(Term::Done));
    }
    let belief = match needs_belief(machine.model, entry, &expressions) {
        true => Belief::settled(worlds.clone(), 0.0)?,
        false => Belief::default(),
    };
    let ends = match actions {
        Some(actions) => project_actions(machine, worlds, &belief, actions)?,
        None => project_program(machine, worlds, &belief, &block(entry, &Env::default()), scope)?,
    };
    let values = queries.iter().map(|query| mean(&ends, query.expression(), &Env::default()));
    let values = values.collect::<Outcome<Vec<f64>>>()?;
    let finished: f64 = ends.iter().map(|(flow, _)| flow.probability).sum();
    let mut result = json!({"exit": 0, "finished": finished, "values": values});
    if scope.trace {
        result["traces"] = traces(machine, &ends);
    }
    Ok(Prediction::new(Some(result), None))
}

fn traces(machine: &Machine, ends: &Branches) -> Json {
    let mut merged = Vec::new();
    for (flow, course) in ends {
        match merged.iter_mut().find(|(history, _)| *history == &course.history) {
            Some((_, probability)) => *probability += flow.probability,
            None => merged.push((&course.history, flow.probability)),
        }
    }
    merged.sort_by(|(_, a): &(_, f64), (_, b)| b.total_cmp(a));
    let trace = |(history, probability): (&chain::History, f64)| {
        let (actions, times): (Vec<Ground>, Vec<f64>) =
            history.iter().map(|(action, time)| (action.clone(), f64::from_bits(*time))).unzip();
        json!({"probability": probability, "actions": machine.spell(&actions), "times": times})
    };
    merged.into_iter().map(trace).collect()
}

fn verification<'m>(worlds: &Worlds<'m>, program: &Program<'m>, invariant: &'m Expr) -> Outcome<Prediction> {
    let verdict = verify::verify(worlds, program, invariant)?;
    let result = match verdict.violation {
        Some(length) => Some(json!({"exit": 1, "status": "violated", "length": length})),
        None => verdict.fault.is_none().then(|| json!({"exit": 0, "status": "holds"})),
    };
    Ok(Prediction::new(result, verdict.fault))
}
