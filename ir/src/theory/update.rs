//! What an action changes, as a tree of writes.

use crate::knowledge::AtomWrite;
use crate::term::{Binder, Bindings, TermId};
use gologc_frontend::Span;
use gologc_frontend::model::{ActionId, FluentId, Model, TypeId};

/// One instance of a fluent. The arguments are within their types, or fault.
#[derive(Clone, Debug)]
pub struct Place {
    pub fluent: FluentId,
    pub arguments: Vec<TermId>,
}

/// All terms read the state before the action. Of two writes to one place, the later wins.
#[derive(Clone, Debug)]
pub enum Update {
    Write(Place, TermId),
    If(TermId, Vec<Update>, Vec<Update>),
    Each(Bindings, Vec<Update>),
    /// As `Each`, for the first binding alone.
    First(Bindings, Vec<Update>),
    Reward(TermId, Span),
    /// Probabilities, and the updates for each and for what remains.
    Chance(Vec<TermId>, Vec<Vec<Update>>, Span),
    /// Tells the runtime which outcome was drawn, from this slot on.
    Report {
        slot: usize,
        arm: usize,
        action: ActionId,
        arguments: Vec<TermId>,
    },
    /// The outcome is impossible.
    Fail,
    /// A fault: the outcomes' probabilities do not add up to 1.
    Incomplete(Span),
    WriteAtom(AtomWrite),
    /// A fault: an unknown value is not known to be in this type.
    MayLeave(TypeId, Span),
}

impl Update {
    /// The lists of updates directly inside this one, in order.
    fn bodies(&self) -> impl Iterator<Item = &[Update]> {
        let (first, rest): (_, &[Vec<Update>]) = match self {
            Update::If(_, yes, no) => (Some(yes), std::slice::from_ref(no)),
            Update::Each(_, body) | Update::First(_, body) => (Some(body), &[]),
            Update::Chance(_, outcomes, _) => (None, outcomes),
            _ => (None, &[]),
        };
        first.into_iter().chain(rest).map(Vec::as_slice)
    }

    /// Whether some update, at any depth, satisfies `test`.
    pub fn any(updates: &[Update], test: fn(&Update) -> bool) -> bool {
        updates.iter().any(|update| test(update) || update.bodies().any(|body| Update::any(body, test)))
    }

    pub fn draws(updates: &[Update]) -> bool {
        Update::any(updates, |update| matches!(update, Update::Chance(..)))
    }

    pub fn rewards(updates: &[Update]) -> bool {
        Update::any(updates, |update| matches!(update, Update::Reward(..)))
    }

    /// Visits the terms of some updates, with the number of loops around each.
    pub fn visit_terms(updates: &[Update], loops: u32, visit: &mut impl FnMut(TermId, u32)) {
        for update in updates {
            match update {
                Update::Write(place, value) => {
                    place.arguments.iter().chain([value]).for_each(|&t| visit(t, loops))
                }
                Update::If(condition, yes, no) => {
                    visit(*condition, loops);
                    [yes, no].into_iter().for_each(|branch| Update::visit_terms(branch, loops, visit));
                }
                Update::Each(bindings, body) | Update::First(bindings, body) => {
                    visit(bindings.filter, loops + 1);
                    Update::visit_terms(body, loops + 1, visit);
                }
                Update::Reward(amount, _) => visit(*amount, loops),
                Update::Report { arguments, .. } => arguments.iter().for_each(|&term| visit(term, loops)),
                Update::WriteAtom(write) => write
                    .place
                    .arguments
                    .iter()
                    .chain([&write.condition, &write.value, &write.unmet, &write.opposite])
                    .for_each(|&term| visit(term, loops)),
                Update::Fail | Update::Incomplete(_) | Update::MayLeave(..) => {}
                Update::Chance(probabilities, outcomes, _) => {
                    probabilities.iter().for_each(|&probability| visit(probability, loops));
                    outcomes.iter().for_each(|outcome| Update::visit_terms(outcome, loops, visit));
                }
            }
        }
    }

    /// Visits the writes, with the most times that each can happen in one action.
    pub fn visit_writes(
        updates: &[Update],
        model: &Model,
        times: u64,
        visit: &mut impl FnMut(&Place, TermId, u64),
    ) {
        for update in updates {
            match update {
                Update::Write(place, value) => visit(place, *value, times),
                Update::Each(bindings, body) => {
                    let sizes =
                        bindings.binders.iter().map(|binder| model[binder.ty].size().unwrap_or(u64::MAX));
                    Update::visit_writes(body, model, sizes.fold(times, u64::saturating_mul), visit);
                }
                _ => update.bodies().for_each(|body| Update::visit_writes(body, model, times, visit)),
            }
        }
    }

    /// Visits the writes of atoms, with the variables of the loops around each.
    pub fn visit_atom_writes(
        updates: &[Update],
        loops: &mut Vec<Binder>,
        visit: &mut impl FnMut(&AtomWrite, &[Binder]),
    ) {
        for update in updates {
            match update {
                Update::WriteAtom(write) => visit(write, loops),
                Update::Each(bindings, body) | Update::First(bindings, body) => {
                    let outer = loops.len();
                    loops.extend(&bindings.binders);
                    Update::visit_atom_writes(body, loops, visit);
                    loops.truncate(outer);
                }
                _ => update.bodies().for_each(|body| Update::visit_atom_writes(body, loops, visit)),
            }
        }
    }
}
