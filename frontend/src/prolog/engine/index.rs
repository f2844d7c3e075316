//! The clauses of a large predicate by their first argument, so that a call need not try them all.

use super::database::Clause;
use super::term::Term;
use crate::prolog::{EARLIER, NOW};
use std::collections::BTreeMap;
use std::rc::Rc;

pub struct Index {
    /// All first arguments are constant, so they are keys as a whole. Otherwise only their outermost symbol is.
    is_deep: bool,
    clauses: BTreeMap<Term, Rc<Vec<Clause>>>,
}

impl Index {
    /// `None` if a clause takes any first argument.
    pub fn of(clauses: &[Clause]) -> Option<Index> {
        let is_deep =
            clauses.iter().all(|clause| clause.head().arguments().first().is_some_and(Term::is_fixed));
        let mut index = Index { is_deep, clauses: BTreeMap::new() };
        for clause in clauses {
            let key = index.key(clause.head())?;
            Rc::make_mut(index.clauses.entry(key).or_default()).push(clause.clone());
        }
        Some(index)
    }

    fn key(&self, goal: &Term) -> Option<Term> {
        let first = goal.arguments().first()?.look();
        // The controller's situation can turn out to be any.
        let is_open = |part: &Term| {
            matches!(part, Term::Var(_) | Term::Value(_)) || part.is(NOW, 0) || part.is(EARLIER, 1)
        };
        match first.parts() {
            _ if is_open(&first) => None,
            _ if self.is_deep => Some(first).filter(|first| !first.walk().any(|part| is_open(&part))),
            Some((name, arguments)) => Some(Term::new(name, [Term::Int(arguments.len() as i64)])),
            None => Some(first),
        }
    }

    /// `None` if the goal's first argument rules no clause out.
    pub fn candidates(&self, goal: &Term) -> Option<Rc<Vec<Clause>>> {
        Some(self.clauses.get(&self.key(goal)?).cloned().unwrap_or_default())
    }
}
