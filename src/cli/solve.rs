//! `solve` and `verify`.

use super::Answer;
use super::arguments::{Solve, Verify};
use super::decide::{outlined, show};
use super::outline::Program;
use super::output::{Output, count, spell, spell_action};
use super::progress::Activity;
use super::session::Session;
use gologc::{Error, Native, Wanted};
use gologc_frontend::Diagnostic;
use gologc_frontend::model::{ActionId, Model};
use gologc_runtime::{Found, Goal, Sink};
use serde_json::json;

/// One execution, last action first.
#[derive(Default)]
struct Path(Vec<(u32, Vec<u64>)>);

impl Sink for Path {
    fn action(&mut self, action: u32, slots: &[u64]) {
        self.0.push((action, slots.to_vec()));
    }
}

impl Path {
    fn spell(&self, model: &Model) -> Vec<String> {
        self.0.iter().rev().map(|(action, slots)| spell_action(model, *action, slots)).collect()
    }

    /// A line for each action, with what it sensed.
    fn narrate(&self, model: &Model) -> String {
        let line = |(id, slots): &(u32, Vec<u64>)| {
            let action = &model[ActionId(*id)];
            let values = action.senses.iter().zip(&slots[action.parameters.len()..]);
            let finite = values.filter(|(sensed, _)| model.is_explored(sensed));
            let sensed: String = finite
                .map(|(sensed, &bits)| {
                    format!(", {} = {}", sensed.name, spell(model, model[sensed.ty].kind, bits))
                })
                .collect();
            format!(
                "{}{}{sensed}\n",
                spell_action(model, *id, slots),
                if action.exogenous { " (exogenous)" } else { "" }
            )
        };
        self.0.iter().rev().map(line).collect()
    }
}

/// Prints executions as they are found.
struct Listing<'a> {
    model: &'a Model,
    output: &'a Output,
    path: Path,
    count: u64,
    failure: Option<Error>,
}

impl Sink for Listing<'_> {
    fn action(&mut self, action: u32, slots: &[u64]) {
        self.path.action(action, slots);
    }

    fn end(&mut self) -> bool {
        let actions = std::mem::take(&mut self.path).spell(self.model);
        self.count += 1;
        let written = match (self.output.json, actions.is_empty()) {
            (true, _) => self.output.list_item(&json!(actions)),
            (false, true) => self.output.line("(no actions)"),
            (false, false) => self.output.line(actions.join("; ")),
        };
        self.failure = written.err();
        self.failure.is_none()
    }
}

fn find(session: &mut Session, native: &Native, goal: Goal) -> Result<(Found, Path), Error> {
    session.with_engine(native, Activity::Searching, |session, controller, memory| {
        let mut path = Path::default();
        let found = controller
            .find(goal, memory, &mut path)
            .map_err(|status| session.stopped(status, native, controller))?;
        Ok((found, path))
    })
}

pub fn solve(session: &mut Session, options: &Solve) -> Answer {
    let obstacles = session.compilation.obstacles();
    if !obstacles.is_empty() {
        return Err(Error::new(gologc::ErrorKind::Input, obstacles, session.sources()));
    }
    match session.compilation.first_split() {
        Some(span) if options.all => {
            let error =
                Diagnostic::error(span, "--all lists sequences of actions, but a plan may split here");
            return Err(session.error(gologc::ErrorKind::Input, error.help("leave out --all to get a tree")));
        }
        Some(_) => return solve_tree(session, options),
        None => {}
    }
    let native = session.compilation.native(&Wanted { expand: true, ..Wanted::default() })?;
    // Listing can take exponential time where one search shows that there is nothing to list.
    let (Found { found, states }, path) =
        find(session, &native, if options.shortest { Goal::Shortest } else { Goal::First })?;
    if options.all {
        return list(session, &native, found);
    }
    let actions = path.spell(session.model());
    report(session, found, &actions, states)
}

fn solve_tree(session: &mut Session, options: &Solve) -> Answer {
    let native = session.compilation.native(&Wanted { decide: true, ..Wanted::default() })?;
    let (verdict, outline) = outlined(session, &native, |controller, memory, draw| {
        controller.plan(options.shortest, memory, draw)
    })?;
    if verdict.success == 0.0 {
        return report(session, false, &[], verdict.states);
    }
    let branches = if session.output.json || !outline.splits() {
        outline.branches(session.model(), session.options.max_states)
    } else {
        Some(Vec::new())
    };
    let branches = branches.ok_or_else(|| Error::fault("the plan's branches have more actions than --max-states; without --json it is printed as a program"))?;
    if !outline.splits() && !options.dot {
        return report(session, true, &branches[0], verdict.states);
    }
    let length = outline.length();
    let fields =
        json!({ "status": "found", "length": length, "states": verdict.states, "branches": branches });
    let summary = format!("found: at most {}, {}", count(length, "action"), count(verdict.states, "state"));
    show(
        session,
        &Program::new(&outline, &session.compilation, "plan"),
        "program",
        fields,
        &summary,
        options.dot,
    )?;
    Ok(true)
}

fn report(session: &mut Session, found: bool, actions: &[String], states: u64) -> Answer {
    let searched = count(states, "state");
    if found {
        session.output.result(
            json!({ "status": "found", "length": actions.len(), "states": states, "actions": actions }),
            || {
                format!(
                    "{}found: {}, {searched}\n",
                    actions.iter().map(|action| format!("{action}\n")).collect::<String>(),
                    count(actions.len() as u64, "action")
                )
            },
        )?;
    } else {
        session.output.result(json!({ "status": "none", "states": states }), || {
            format!("none: no execution finishes, {searched}\n")
        })?;
    }
    Ok(found)
}

fn list(session: &mut Session, native: &Native, any: bool) -> Answer {
    session.output.open_list("executions")?;
    let total = session.with_engine(native, Activity::Searching, |session, controller, memory| {
        let model = &session.compilation.checker.model;
        let mut listing =
            Listing { model, output: session.output, path: Path::default(), count: 0, failure: None };
        let result = if any { controller.list_executions(memory, &mut listing) } else { Ok(()) };
        let Listing { count, failure, .. } = listing;
        result.map_err(|status| session.stopped(status, native, controller))?;
        failure.map_or(Ok(count), Err)
    })?;
    let status = if any { "found" } else { "none" };
    session.output.result(json!({ "status": status, "count": total }), || {
        format!("{status}: {}\n", count(total, "execution"))
    })?;
    Ok(any)
}

pub fn verify(session: &mut Session, options: &Verify) -> Answer {
    let file = session.add_source("--always", 1, &options.always);
    let formula = session.check(|checker| checker.formula(file))?;
    let queries = session.compile_queries(&[&formula])?;
    let native = session.compilation.native(&Wanted { explore: true, queries, ..Wanted::default() })?;
    session.report(&unexplored(session.model()));
    let (Found { found, states }, path) = find(session, &native, Goal::Violation)?;
    let searched = count(states, "state");
    if found {
        let (actions, story) = (path.spell(session.model()), path.narrate(session.model()));
        let fields =
            json!({ "status": "violated", "states": states, "length": actions.len(), "actions": actions });
        session.output.result(fields, || {
            format!("{story}violated: after {}, {searched}\n", count(actions.len() as u64, "action"))
        })?;
    } else {
        session
            .output
            .result(json!({ "status": "holds", "states": states }), || format!("holds: {searched}\n"))?;
    }
    Ok(!found)
}

/// Warnings for what the world can do in infinitely many ways.
fn unexplored(model: &Model) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for action in &model.actions {
        if action.exogenous && action.parameters.iter().any(|parameter| model[parameter.ty].size().is_none())
        {
            let message = format!(
                "`verify` leaves out `{}`, as it has a parameter with infinitely many values",
                action.name
            );
            warnings.push(Diagnostic::warning(action.span, message));
        }
        for place in action
            .senses
            .iter()
            .flat_map(|sensed| &sensed.stored)
            .filter(|place| model[model[place.fluent].ty].size().is_none())
        {
            let message = format!(
                "`verify` assumes that sensing leaves `{}` as it is, as it has infinitely many values",
                model[place.fluent].name
            );
            warnings.push(Diagnostic::warning(place.span, message));
        }
    }
    warnings
}
