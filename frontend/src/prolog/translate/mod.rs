//! Clauses to source text, by running the program's Prolog on values that are known only at run time.
//!
//! The files declare no types. So the whole translation is repeated, each pass with the domains that the
//! earlier ones found, until nothing is new. Only the last pass's text and errors count.

mod actions;
mod cases;
mod code;
mod collections;
mod conditions;
mod deepening;
mod domain;
mod effects;
mod fluents;
mod goals;
mod history;
mod inference;
mod names;
mod numbers;
mod pass;
mod procedures;
mod programs;
mod reports;
mod tables;
mod values;

pub use conditions::is_connective;
pub use domain::Value;

use super::engine::{Outcome, Solver, Term, effort};
use super::{Dialect, Options};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

const MOST_PASSES: usize = 200;

struct Translator {
    solver: Solver,
    dialect: Dialect,
    learned: inference::Learned,
    /// The program has said all it can, so a domain that is still empty gets a default.
    settled: bool,
    /// With no entry, the host may name any action.
    host_acts: bool,
    /// With `None` for a term that is no fluent.
    fluents: BTreeMap<Rc<str>, Option<Rc<fluents::Fluent>>>,
    initials: BTreeMap<Rc<str>, fluents::Initial>,
    sensed: BTreeSet<domain::Slot>,
    actions: BTreeMap<Rc<str>, Rc<actions::Action>>,
    action_names: Vec<(Rc<str>, usize)>,
    /// Predicates that list objects, after which types are named.
    sorts: Vec<(Rc<str>, domain::Domain)>,

    // Each pass has its own of the following.
    names: names::Names,
    reached: Vec<Rc<actions::Action>>,
    procedures: Vec<Rc<procedures::Procedure>>,
    errors: Vec<Diagnostic>,
    levels_left: u64,
    /// The goals that are being unfolded.
    calls: Vec<Term>,
    /// Each solution counts, so none are joined.
    counting: bool,
    /// The fluent whose axioms are being translated.
    affected: Option<Rc<str>>,
    caller: Option<deepening::Caller>,
    /// The procedure that is being translated has surely done an action by now.
    has_acted: bool,
}

pub fn translate(
    solver: Solver,
    dialect: Dialect,
    entry: Option<(Term, Span)>,
    options: &Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> String {
    let mut translator = Translator {
        solver,
        dialect,
        learned: Default::default(),
        settled: false,
        host_acts: entry.is_none(),
        fluents: BTreeMap::new(),
        initials: BTreeMap::new(),
        sensed: BTreeSet::new(),
        actions: BTreeMap::new(),
        action_names: Vec::new(),
        sorts: Vec::new(),
        names: Default::default(),
        reached: Vec::new(),
        procedures: Vec::new(),
        errors: Vec::new(),
        levels_left: options.max_nesting,
        calls: Vec::new(),
        counting: false,
        affected: None,
        caller: None,
        has_acted: false,
    };
    let text = effort::bounded(options.max_nesting, || translator.run(entry.as_ref(), options));
    // A bound that is passed leaves variables bound, and those would be freed by recursion.
    translator.solver.undo(0);
    let text =
        text.unwrap_or_else(|overrun| Err(translator.solver.refusal(overrun))).unwrap_or_else(|error| {
            translator.errors = vec![*error];
            String::new()
        });
    let mut found = [translator.errors, translator.solver.warnings].concat();
    found.sort_by_key(|diagnostic| diagnostic.span);
    diagnostics.extend(found);
    text
}

impl Translator {
    fn run(&mut self, entry: Option<&(Term, Span)>, options: &Options) -> Outcome<String> {
        effort::set_steps_left(options.max_inferences);
        self.find_declarations()?;
        let lasting = self.solver.warnings.len();
        for pass in 0..MOST_PASSES {
            (self.learned.pass, self.learned.news) = (pass, None);
            effort::set_steps_left(options.max_inferences);
            (self.names, self.reached, self.procedures, self.errors) = Default::default();
            self.solver.warnings.truncate(lasting);
            let known = (self.sensed.len(), self.fluents.len());
            let text = self.pass(entry, options)?;
            if self.learned.news.is_none()
                && known == (self.sensed.len(), self.fluents.len())
                && std::mem::replace(&mut self.settled, true)
            {
                return Ok(text);
            }
        }
        self.solver.place = self.learned.news.flatten();
        Err(self
            .solver
            .error("this builds new terms without bound", "use numbers, or a fixed set of objects"))
    }

    /// Records an error after which translation can go on.
    fn note_error(&mut self, error: Box<Diagnostic>) -> Outcome<()> {
        if effort::steps_left() == 0 {
            return Err(error);
        }
        if !self.errors.contains(&error) {
            self.errors.push(*error);
        }
        Ok(())
    }
}
