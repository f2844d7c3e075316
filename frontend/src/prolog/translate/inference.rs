//! What one pass over the program leaves for the next. It only grows, and the passes end when it stops.

use super::Translator;
use super::domain::{Domain, Kind, Slot};
use crate::prolog::engine::{Outcome, Term};
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Numbers that are still being added after so many passes are being counted.
const PASSES_BEFORE_WIDENING: usize = 8;
const MOST_MEMBERS: usize = 100_000;
/// For compound terms: their number, times the square of the passes that have added some.
const MOST_GROWTH: usize = 10_000;
const LARGEST_MEMBER: usize = 64;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fact {
    /// An object has this name, so no fluent can.
    Object(String),
    /// Something but the fluent's own axioms reads it.
    Needed(Rc<str>),
    /// It matters whether the fluent has a value.
    Partial(Rc<str>),
    /// An axiom gives the fluent a value for arguments that it does not name.
    Universal(Rc<str>),
    /// The procedure can finish without a step.
    MayFinish(Rc<str>),
    MayNotAct(Rc<str>),
    /// The first procedure can call the second before it does an action.
    CallsAtOnce(Rc<str>, Rc<str>),
    Searches,
    CountsEvents,
    MarksStart,
}

#[derive(Default)]
pub struct Learned {
    /// Each with the passes in which it grew.
    slots: BTreeMap<Slot, (Domain, BTreeSet<usize>)>,
    pub facts: BTreeSet<Fact>,
    pub pass: usize,
    /// Something is new in this pass, and where.
    pub news: Option<Option<Span>>,
}

impl Learned {
    pub fn knows(&self, fact: &Fact) -> bool {
        self.facts.contains(fact)
    }

    pub fn domain(&self, slot: &Slot) -> Domain {
        self.slots.get(slot).map_or_else(|| Domain::new([]), |entry| entry.0.clone())
    }

    /// Whether an argument of a procedure is a computed number.
    pub fn counts(&self, key: &Rc<str>) -> bool {
        self.slots
            .range((key.clone(), 0)..=(key.clone(), usize::MAX))
            .any(|(_, entry)| entry.0.finite().is_none())
    }

    pub fn atoms(&self) -> Domain {
        let members = self.slots.values().flat_map(|entry| entry.0.members());
        Domain::new(members.filter(|member| Domain::of(member).kind == Kind::Object).cloned())
    }
}

impl Translator {
    pub(super) fn learn(&mut self, fact: Fact) {
        if self.learned.facts.insert(fact) {
            self.learned.news.get_or_insert(self.solver.place);
        }
    }

    pub(super) fn widen(&mut self, slot: &Slot, more: &Domain) -> Outcome<()> {
        let (domain, passes) =
            self.learned.slots.entry(slot.clone()).or_insert_with(|| (Domain::new([]), BTreeSet::new()));
        if domain.includes(more) {
            return Ok(());
        }
        let Some(wider) = domain.union(more) else {
            return Err(self.solver.error(
                format!("`{}` takes both computed numbers and other terms in one place", slot.0.trim()),
                "use numbers throughout, such as -1 for none",
            ));
        };
        let builds_terms =
            more.members().iter().any(|member| !member.arguments().is_empty() && !domain.contains(member));
        if builds_terms && passes.len().pow(2) * wider.members().len() > MOST_GROWTH
            || wider.members().len() > MOST_MEMBERS
            || more.members().iter().any(|member| member.walk().nth(LARGEST_MEMBER).is_some())
        {
            return Err(self.solver.error(
                format!(
                    "the terms in `{}` grow without bound, if preconditions are left aside",
                    slot.0.trim()
                ),
                "use a fluent or an argument for each part, or list the terms in the action's declaration",
            ));
        }
        self.solver.spend(wider.members().len() as u64)?;
        passes.insert(self.learned.pass);
        *domain = if wider.kind.is_number() && passes.len() > PASSES_BEFORE_WIDENING {
            Domain::numbers(wider.kind)
        } else {
            wider
        };
        self.learned.news = Some(self.solver.place);
        Ok(())
    }

    /// A value from the host can be whatever the program compares it with.
    pub(super) fn expect(&mut self, term: &Term, domain: &Domain) {
        if let Term::Value(value) = term
            && let Some(slot) = &value.source
        {
            // A comparison of a number with an atom says nothing.
            let _ = self.widen(
                slot,
                &if domain.kind.is_number() && !domain.is_empty() && self.sensed.contains(slot) {
                    Domain::numbers(domain.kind)
                } else {
                    domain.clone()
                },
            );
        }
    }
}
