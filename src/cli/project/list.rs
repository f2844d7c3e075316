//! Projects a list of actions, a line at a time.

use super::phrases::Phrases;
use super::recent::Recent;
use super::{Ends, Query};
use crate::cli::input::Lines;
use crate::cli::output::spell_action;
use crate::cli::progress;
use crate::cli::session::Session;
use gologc::{Error, Native};
use gologc_frontend::Diagnostic;
use gologc_frontend::model::ActionId;
use gologc_runtime::{Controller, Status};
use serde_json::json;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

/// How many distinct lines that are not plain are remembered with their meaning.
const REMEMBERED_LINES: usize = 1 << 16;

/// Fluents, with their probability and their rewards weighted by it.
type Worlds = BTreeMap<Vec<u64>, (f64, f64)>;

fn advance(
    worlds: &mut Worlds,
    controller: &mut Controller,
    action: ActionId,
    arguments: &[u64],
    max_states: u64,
) -> Result<(), Status> {
    let mut next = Worlds::new();
    for (fluents, (probability, reward)) in std::mem::take(worlds) {
        let add = |fluents: &[u64], share: f64, gain: f64| {
            let mass = next.entry(fluents.to_vec()).or_default();
            *mass = (mass.0 + probability * share, mass.1 + (reward + probability * gain) * share);
        };
        // SAFETY: the fluents came from this machine, which reads no belief.
        unsafe { controller.outcomes(&fluents, action.0, arguments, add) }?;
        if next.len() as u64 > max_states {
            return Err(Status::TooManyStates);
        }
    }
    *worlds = next;
    if worlds.is_empty() { Err(Status::Impossible) } else { Ok(()) }
}

pub fn project(
    session: &mut Session,
    native: &Native,
    controller: &mut Controller,
    path: &Path,
    queries: &[Query],
    ends: &mut Ends,
    mut listed: Option<&mut Vec<String>>,
) -> Result<(), Error> {
    if native.machine().shape().reads_belief != 0 {
        return Err(Error::input(
            "a list of actions does not say what was sensed, so nothing in it or its queries may read the belief",
        ));
    }
    let uncertain =
        session.model().has_hidden() || session.model().actions.iter().any(|action| action.draws());
    let mut worlds = Worlds::new();
    if session.model().has_hidden() {
        native
            .machine()
            .worlds()
            .for_each(|(probability, fluents)| worlds.entry(fluents.to_vec()).or_default().0 += probability);
    } else {
        worlds.insert(controller.fluents().to_vec(), (1.0, 0.0));
    }
    let (max_states, model) = (session.options.max_states, session.compilation.program.theory.model());
    let plain = !uncertain && listed.is_none();
    ends.obstacle =
        each_action(session, native, controller, path, plain, |controller, action, arguments| {
            listed.iter_mut().for_each(|listed| listed.push(spell_action(&model, action.0, arguments)));
            if uncertain {
                advance(&mut worlds, controller, action, arguments, max_states)
            } else {
                controller.apply(action.0, arguments)
            }
        })?;
    let added = match ends.obstacle {
        Some(_) => Ok(()),
        None if !uncertain => {
            ends.add(queries, 1.0, controller.utility(), |query| controller.read(query, &[]))
        }
        None => worlds.iter().try_for_each(|(fluents, &(probability, reward))| {
            // SAFETY: as in `advance`.
            unsafe { controller.set_fluents(fluents) };
            ends.add(queries, probability, reward, |query| controller.read(query, &[]))
        }),
    };
    added.map_err(|status| session.stopped(status, native, controller))
}

/// Names the first action that is impossible, if one is. For a `plain` list, `apply` does nothing but
/// [`Controller::apply`].
fn each_action(
    session: &mut Session,
    native: &Native,
    controller: &mut Controller,
    path: &Path,
    plain: bool,
    mut apply: impl FnMut(&mut Controller, ActionId, &[u64]) -> Result<(), Status>,
) -> Result<Option<String>, Error> {
    let mut lines = Lines::open(path)?;
    let mut known: HashMap<String, (ActionId, Vec<u64>), foldhash::fast::FixedState> = HashMap::default();
    let (name, limit, mut done) = (lines.name.clone(), session.options.max_actions.unwrap_or(u64::MAX), 0);
    let (mut phrases, mut recent) = (Phrases::default(), Recent::new());
    loop {
        let (bytes, count) = recent.repeat(controller, lines.arrived(), limit - done);
        lines.pass(bytes, count as usize);
        done += count;
        progress::ACTIONS.store(done as usize, Relaxed);
        let (text, mut refusal) = (lines.arrived(), None);
        if done < limit
            && let Some(length) = memchr::memchr(b'\n', text)
            && let Some((action, arguments)) = phrases.read(&text[..length])
        {
            refusal = apply(controller, action, arguments).err();
            if refusal.is_none() {
                if plain {
                    // SAFETY: for a plain list, `apply` is the controller's own.
                    unsafe { recent.insert(text, action, arguments) };
                }
                lines.pass(length + 1, 1);
                done += 1;
                continue;
            }
        }
        let number = lines.number + 1;
        let Some(line) = lines.next()? else { break };
        if line.is_empty() {
            continue;
        }
        if done == limit {
            return Err(session.limit(Status::TooManyActions));
        }
        let (action, arguments) = match known.get(line) {
            Some(meaning) => meaning,
            None => {
                let file = session.add_source(&name, number, line);
                let meaning = session.ground_action(file)?;
                session.compilation.checker.sources.forget_from(file);
                phrases.learn(session.model(), line, meaning.0, &meaning.1);
                if known.len() == REMEMBERED_LINES {
                    known.clear();
                }
                known.entry(line.to_owned()).or_insert(meaning)
            }
        };
        let Some(status) = refusal.or_else(|| apply(controller, *action, arguments).err()) else {
            done += 1;
            continue;
        };
        let file = session.add_source(&name, number, line);
        if !matches!(status, Status::Impossible | Status::BadArgument) {
            let mut error = session.stopped(status, native, controller);
            error.diagnostics[0].related.push((session.content(file), "in this action".to_owned()));
            return Err(error);
        }
        let spelled = spell_action(session.model(), action.0, arguments);
        session
            .report(&[Diagnostic::warning(session.content(file), format!("`{spelled}` is impossible here"))]);
        session.output.keep("impossible", json!({ "action": spelled, "line": number, "done": done }));
        return Ok(Some(format!("`{spelled}` is impossible at {name}:{number}")));
    }
    Ok(None)
}
