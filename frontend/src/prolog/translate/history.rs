//! Classic axioms that look at the last actions. What they read of the past is kept in further fluents.

use super::Translator;
use super::cases::{Case, provided};
use super::fluents::Fluent;
use crate::prolog::engine::{Clause, Outcome, Term};
use crate::prolog::{EARLIER, NOW};

/// How many actions back a situation can lie.
const MEMORY: usize = 2;

/// The present situation, or one before it.
pub fn is_open_situation(term: &Term) -> bool {
    term.is(NOW, 0) || term.is(EARLIER, 1)
}

impl Translator {
    /// A goal for a fluent of our own. It holds after an action if `axiom` of its tuple, that action and the old situation does.
    fn remembered(
        &mut self,
        name: &str,
        tuple: &[Term],
        situation: &Term,
        axiom: impl FnOnce(&[Term], Term, Term) -> Term,
    ) -> Term {
        if !self.solver.database.defines(name, tuple.len() + 1) {
            let (general, action, old) = (Term::general(name, tuple.len()), Term::var("A"), Term::var("S"));
            let head = Term::new(
                name,
                general.arguments().iter().cloned().chain([Term::new("do", [action.clone(), old.clone()])]),
            );
            self.solver.database.add(Clause::new(
                head,
                axiom(general.arguments(), action, old),
                self.solver.place,
            ));
        }
        Term::new(name, tuple.iter().chain([situation]).cloned())
    }

    /// Reads a fluent in the situation before `later`.
    pub(super) fn read_before(
        &mut self,
        fluent: &Fluent,
        tuple: &[Term],
        later: &Term,
    ) -> Outcome<Vec<Case>> {
        let goal = self.remembered(&format!("{} before", fluent.name), tuple, later, |tuple, _, old| {
            fluent.in_situation(tuple, old)
        });
        self.cases(&goal)
    }

    pub(super) fn unify_situation(&mut self, situation: &Term, other: &Term) -> Outcome<Vec<Case>> {
        match other.parts() {
            Some(("s0", [])) if situation.is(NOW, 0) => Ok(provided(self.at_start())),
            Some(("s0", [])) => {
                let goal = self.remembered("any done", &[], situation, |_, _, _| Term::atom("true"));
                self.negation(|this| this.cases(&goal))
            }
            Some(("do", _)) if situation.walk().count() > MEMORY => Err(self.solver.error(
                "this goes through the history of actions, which a compiled program does not keep",
                "keep what matters of the past in a fluent",
            )),
            Some(("do", [last, old])) => {
                let mut all = Vec::new();
                for (name, arity) in self.action_names.clone() {
                    let action = Term::general(&name, arity);
                    let is_it =
                        |tuple: &[Term], done, _| Term::new("=", [done, Term::new(&name, tuple.to_vec())]);
                    let goal =
                        self.remembered(&format!("{name} just done"), action.arguments(), situation, is_it);
                    let cases = self.unify(
                        &Term::list([last.clone(), old.clone()]),
                        &Term::list([action, Term::new(EARLIER, [situation.clone()])]),
                    )?;
                    all.extend(self.each(cases, |this| this.cases(&goal))?);
                }
                Ok(all)
            }
            _ => Ok(Vec::new()),
        }
    }
}
