//! `project`.

use super::Answer;
use super::arguments::Project;
use super::input::Lines;
use super::output::{spell, value};
use super::session::{Memory, Session};
use gologc::{Error, ErrorKind, Native, Wanted};
use gologc_frontend::Diagnostic;
use gologc_frontend::model::{ActionId, Kind};
use gologc_runtime::{Controller, Ending, Status};
use serde_json::{Value as Json, json};
use std::collections::HashMap;
use std::path::Path;

/// How many distinct lines of an action list are remembered with their meaning.
const REMEMBERED_LINES: usize = 1 << 16;

enum Query {
    Utility,
    Numbered(u32, Kind),
}

pub fn project(session: &mut Session, options: &Project) -> Answer {
    let mut wanted =
        Wanted { run: options.actions.is_none(), apply: options.actions.is_some(), ..Wanted::default() };
    let queries = options
        .queries
        .iter()
        .map(|text| query(session, text, &mut wanted))
        .collect::<Result<Vec<_>, _>>()?;
    let native = session.compilation.native(&wanted)?;
    let mut home = session.home(&native, 1)?;
    let mut controller = session.start(&native, &mut home)?;
    let obstacle = match &options.actions {
        Some(path) => apply_list(session, &native, &mut controller, path)?,
        None => run_to_end(session, &native, &mut controller)?,
    };
    let (mut values, mut text) = (Vec::new(), String::new());
    for (query, written) in queries.iter().zip(&options.queries) {
        let (kind, bits) = match *query {
            _ if obstacle.is_some() => (Kind::Int, 0),
            Query::Utility => (Kind::Real, controller.utility().to_bits()),
            Query::Numbered(number, kind) => (
                kind,
                controller
                    .read(number, &[])
                    .map_err(|status| session.stopped(status, &native, &mut controller))?,
            ),
        };
        values.push(value(session.model(), if kind == Kind::Bool { Kind::Int } else { kind }, bits));
        text += &format!("{written} = {}\n", spell(session.model(), kind, bits));
    }
    let fields = json!({ "finished": u8::from(obstacle.is_none()), "values": Json::from(values) });
    session.output.result(fields, || {
        obstacle.map_or(format!("finished\n{text}"), |why| format!("not finished: {why}\n"))
    })?;
    Ok(true)
}

fn query(session: &mut Session, text: &str, wanted: &mut Wanted) -> Result<Query, Error> {
    if session.is_utility(text) {
        return Ok(Query::Utility);
    }
    let file = session.add_source("--query", 1, text);
    let expr = session.query(file)?;
    if matches!(expr.kind, Kind::Object | Kind::Text) {
        let error = Diagnostic::error(
            expr.span,
            "a projection takes the mean of a query, so it must be a number or a formula",
        );
        return Err(session
            .error(ErrorKind::Input, error.help(format!("ask about one value, as in `{text} == ...`"))));
    }
    wanted.queries.push(session.compilation.query(&expr));
    Ok(Query::Numbered(wanted.queries.len() as u32 - 1, expr.kind))
}

fn too_many_actions(limit: u64) -> Error {
    Error::fault(format!("the projection takes more than --max-actions ({limit}) actions"))
}

/// Why the run does not finish, if it does not.
fn run_to_end(
    session: &Session,
    native: &Native,
    controller: &mut Controller,
) -> Result<Option<String>, Error> {
    let limit = session.options.max_actions.unwrap_or(u64::MAX);
    let mut saved = Memory::new(8 * native.machine().shape().max_words)?;
    match controller
        .run(limit, saved.words())
        .map_err(|status| session.stopped(status, native, controller))?
    {
        Ending::Finished => Ok(None),
        Ending::Blocked => Ok(Some("the program is blocked".to_owned())),
        Ending::Cycles => Ok(Some("the program runs for ever".to_owned())),
        Ending::OutOfActions => Err(too_many_actions(limit)),
    }
}

fn apply_list(
    session: &mut Session,
    native: &Native,
    controller: &mut Controller,
    path: &Path,
) -> Result<Option<String>, Error> {
    let mut lines = Lines::open(path)?;
    let mut known: HashMap<String, (ActionId, Vec<u64>), foldhash::fast::FixedState> = HashMap::default();
    let (name, limit, mut done) = (lines.name.clone(), session.options.max_actions.unwrap_or(u64::MAX), 0);
    for number in 1.. {
        let Some(line) = lines.next()? else { break };
        if line.is_empty() {
            continue;
        }
        if done == limit {
            return Err(too_many_actions(limit));
        }
        let (action, arguments) = match known.get(line) {
            Some(meaning) => meaning,
            None => {
                let file = session.add_source(&name, number, line);
                let meaning = session.ground_action(file)?;
                session.compilation.checker.sources.forget_from(file);
                if known.len() == REMEMBERED_LINES {
                    known.clear();
                }
                known.entry(line.to_owned()).or_insert(meaning)
            }
        };
        let Err(status) = controller.apply(action.0, arguments) else {
            done += 1;
            continue;
        };
        let file = session.add_source(&name, number, line);
        if !matches!(status, Status::Impossible | Status::BadArgument) {
            let mut error = session.stopped(status, native, controller);
            error.diagnostics[0].related.push((session.content(file), "in this action".to_owned()));
            return Err(error);
        }
        let spelled = super::output::spell_action(session.model(), action.0, arguments);
        session
            .report(&[Diagnostic::warning(session.content(file), format!("`{spelled}` is impossible here"))]);
        session
            .output
            .partial
            .insert("impossible".to_owned(), json!({ "action": spelled, "line": number, "done": done }));
        return Ok(Some(format!("`{spelled}` is impossible at {name}:{number}")));
    }
    Ok(None)
}
