//! Terms. A variable is bound in place, and unbound again from the solver's trail.

use crate::prolog::translate::Value;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::atomic::{self, AtomicU64};

#[derive(Clone, Debug)]
pub enum Term {
    Var(Rc<Variable>),
    Int(i64),
    Real(f64),
    Text(Rc<str>),
    Atom(Rc<str>),
    Compound(Rc<str>, Rc<[Term]>),
    /// Something that is known only when the controller runs. To the solver it is a constant.
    Value(Rc<Value>),
}

#[derive(Debug)]
pub struct Variable {
    /// Older variables have lower ones.
    pub age: u64,
    pub name: Rc<str>,
    pub binding: RefCell<Option<Term>>,
}

const CONS: &str = "[|]";

impl Term {
    pub fn var(name: &str) -> Term {
        Term::named(name.into())
    }

    fn named(name: Rc<str>) -> Term {
        static AGE: AtomicU64 = AtomicU64::new(0);
        Term::Var(Rc::new(Variable {
            age: AGE.fetch_add(1, atomic::Ordering::Relaxed),
            name,
            binding: RefCell::new(None),
        }))
    }

    pub fn atom(name: &str) -> Term {
        Term::Atom(name.into())
    }

    pub fn new(name: &str, arguments: impl IntoIterator<Item = Term>) -> Term {
        let arguments: Rc<[Term]> = arguments.into_iter().collect();
        if arguments.is_empty() { Term::atom(name) } else { Term::Compound(name.into(), arguments) }
    }

    /// A term whose arguments are new variables.
    pub fn general(name: &str, arity: usize) -> Term {
        Term::new(name, (0..arity).map(|_| Term::var("_")))
    }

    pub fn list(items: impl IntoIterator<Item = Term, IntoIter: DoubleEndedIterator>) -> Term {
        Term::list_onto(items, Term::atom("[]"))
    }

    pub fn list_onto(
        items: impl IntoIterator<Item = Term, IntoIter: DoubleEndedIterator>,
        tail: Term,
    ) -> Term {
        items.into_iter().rfold(tail, |rest, item| Term::new(CONS, [item, rest]))
    }

    /// The term itself, or what its variable stands for.
    pub fn look(&self) -> Term {
        let mut term = self.clone();
        while let Term::Var(variable) = &term {
            let Some(next) = variable.binding.borrow().clone() else { break };
            term = next;
        }
        term
    }

    /// The name and arguments of an atom or a compound term. Bindings are not followed.
    pub fn parts(&self) -> Option<(&str, &[Term])> {
        match self {
            Term::Atom(name) => Some((name, &[])),
            Term::Compound(name, arguments) => Some((name, arguments)),
            _ => None,
        }
    }

    pub fn arguments(&self) -> &[Term] {
        self.parts().map_or(&[], |parts| parts.1)
    }

    pub fn functor(&self) -> Option<(Rc<str>, usize)> {
        match self.look() {
            Term::Atom(name) => Some((name, 0)),
            Term::Compound(name, arguments) => Some((name, arguments.len())),
            _ => None,
        }
    }

    pub fn is(&self, name: &str, arity: usize) -> bool {
        self.functor().is_some_and(|functor| (&*functor.0, functor.1) == (name, arity))
    }

    pub fn is_var(&self) -> bool {
        matches!(self.look(), Term::Var(_))
    }

    /// `_` for all but an unbound variable with a name.
    pub fn variable_name(&self) -> Rc<str> {
        if let Term::Var(variable) = self.look() { variable.name.clone() } else { "_".into() }
    }

    /// The items of a list, and what it ends in.
    pub fn items_and_tail(&self) -> (Vec<Term>, Term) {
        let (mut items, mut rest) = (Vec::new(), self.look());
        while let Some((CONS, [item, tail])) = rest.parts() {
            items.push(item.look());
            rest = tail.look();
        }
        (items, rest)
    }

    pub fn items(&self) -> Option<Vec<Term>> {
        let (items, tail) = self.items_and_tail();
        tail.is("[]", 0).then_some(items)
    }

    /// The operands of a run of one operator.
    pub fn chain(&self, operator: &str) -> Vec<Term> {
        let (mut waiting, mut operands) = (vec![self.look()], Vec::new());
        while let Some(term) = waiting.pop() {
            match term.parts() {
                Some((name, [a, b])) if name == operator => waiting.extend([b.look(), a.look()]),
                _ => operands.push(term),
            }
        }
        operands
    }

    /// The term and all inside it, from the left.
    pub fn walk(&self) -> impl Iterator<Item = Term> + use<> {
        let mut waiting = vec![self.clone()];
        std::iter::from_fn(move || {
            let term = waiting.pop()?.look();
            waiting.extend(term.arguments().iter().rev().cloned());
            Some(term)
        })
    }

    pub fn variables(&self) -> Vec<Term> {
        let mut seen = std::collections::HashSet::new();
        self.walk().filter(|term| matches!(term, Term::Var(variable) if seen.insert(variable.age))).collect()
    }

    /// It has no variable and no run-time value.
    pub fn is_constant(&self) -> bool {
        !self.walk().any(|term| matches!(term, Term::Var(_) | Term::Value(_)))
    }

    /// A copy with bindings resolved, in which `replace` may put something else for any part.
    pub fn map(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        let term = self.look();
        replace(&term).unwrap_or_else(|| match &term {
            Term::Compound(name, arguments) => {
                Term::Compound(name.clone(), arguments.iter().map(|argument| argument.map(replace)).collect())
            }
            _ => term,
        })
    }

    /// A copy with new variables.
    pub fn renamed(&self) -> Term {
        let mut fresh: HashMap<u64, Term> = HashMap::new();
        self.map(&mut |term| match term {
            Term::Var(variable) => {
                Some(fresh.entry(variable.age).or_insert_with(|| Term::named(variable.name.clone())).clone())
            }
            _ => None,
        })
    }

    /// The standard order of terms.
    pub fn compare(&self, other: &Term) -> Ordering {
        let rank = |term: &Term| match term {
            Term::Var(_) => 0,
            Term::Int(_) | Term::Real(_) => 1,
            Term::Atom(_) => 2,
            Term::Text(_) => 3,
            Term::Value(_) => 4,
            Term::Compound(..) => 5,
        };
        match (self.look(), other.look()) {
            (Term::Var(a), Term::Var(b)) => a.age.cmp(&b.age),
            (Term::Int(a), Term::Int(b)) => a.cmp(&b),
            (Term::Real(a), Term::Real(b)) => a.total_cmp(&b),
            (Term::Int(a), Term::Real(b)) => (a as f64).total_cmp(&b).then(Ordering::Greater),
            (Term::Real(a), Term::Int(b)) => a.total_cmp(&(b as f64)).then(Ordering::Less),
            (Term::Atom(a), Term::Atom(b)) | (Term::Text(a), Term::Text(b)) => a.cmp(&b),
            (Term::Value(a), Term::Value(b)) => a.code.text.cmp(&b.code.text),
            (Term::Compound(f, a), Term::Compound(g, b)) => (a.len(), f).cmp(&(b.len(), g)).then_with(|| {
                a.iter()
                    .zip(b.iter())
                    .map(|(a, b)| a.compare(b))
                    .find(|order| order.is_ne())
                    .unwrap_or(Ordering::Equal)
            }),
            (a, b) => rank(&a).cmp(&rank(&b)),
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.compare(other).is_eq()
    }
}

impl Eq for Term {}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Term {
    fn cmp(&self, other: &Term) -> Ordering {
        self.compare(other)
    }
}

/// Without quotes or operators, and with `_` for all that is open.
impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let joined = |terms: &[Term]| terms.iter().map(Term::to_string).collect::<Vec<_>>().join(",");
        match self.look() {
            Term::Var(_) | Term::Value(_) => f.write_str("_"),
            Term::Int(number) => write!(f, "{number}"),
            Term::Real(number) => write!(f, "{number:?}"),
            Term::Text(text) => write!(f, "\"{text}\""),
            Term::Atom(name) => f.write_str(&name),
            list @ Term::Compound(..) if list.is(CONS, 2) => match list.items_and_tail() {
                (items, tail) if tail.is("[]", 0) => write!(f, "[{}]", joined(&items)),
                (items, tail) => write!(f, "[{}|{tail}]", joined(&items)),
            },
            Term::Compound(name, arguments) => write!(f, "{name}({})", joined(&arguments)),
        }
    }
}
