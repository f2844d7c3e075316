//! Terms. A variable is bound in place, and unbound again from the solver's trail.

use super::arguments::Arguments;
use super::effort::{self, VISITS_PER_STEP};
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
    Compound(Rc<str>, Arguments),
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
const VARIABLE_BYTES: usize = size_of::<Variable>() + 32;

static NEXT_AGE: AtomicU64 = AtomicU64::new(0);

impl Variable {
    /// No variable that exists has this age or a higher one.
    pub fn next_age() -> u64 {
        NEXT_AGE.load(atomic::Ordering::Relaxed)
    }
}

impl Drop for Variable {
    fn drop(&mut self) {
        effort::release(VARIABLE_BYTES);
    }
}

impl Term {
    pub fn var(name: &str) -> Term {
        Term::named(name.into())
    }

    fn named(name: Rc<str>) -> Term {
        effort::hold(VARIABLE_BYTES);
        Term::Var(Rc::new(Variable {
            age: NEXT_AGE.fetch_add(1, atomic::Ordering::Relaxed),
            name,
            binding: RefCell::new(None),
        }))
    }

    pub fn atom(name: &str) -> Term {
        Term::Atom(name.into())
    }

    pub fn new(name: &str, arguments: impl IntoIterator<Item = Term>) -> Term {
        let arguments: Arguments = arguments.into_iter().collect();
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
        let name: Rc<str> = CONS.into();
        items
            .into_iter()
            .rfold(tail, |rest, item| Term::Compound(name.clone(), Arguments::from_iter([item, rest])))
    }

    /// The term itself, or what its variable stands for.
    pub fn look(&self) -> Term {
        let mut term = self.clone();
        while let Term::Var(variable) = &term {
            let Some(next) = variable.binding.borrow().clone() else { break };
            effort::visits(1);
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
            effort::visits(2);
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
            effort::visits(VISITS_PER_STEP / 2);
            match term.parts() {
                Some((name, [a, b])) if name == operator => waiting.extend([b.look(), a.look()]),
                _ => operands.push(term),
            }
        }
        operands
    }

    /// The term and all inside it, from the left.
    pub fn walk(&self) -> impl Iterator<Item = Term> + use<> {
        self.walk_into(|_| true)
    }

    /// The unbound variables and run-time values in it, from the left, as often as they occur.
    pub fn open_parts(&self) -> impl Iterator<Item = Term> + use<> {
        self.walk_into(|term| !term.is_fixed()).filter(|term| matches!(term, Term::Var(_) | Term::Value(_)))
    }

    fn walk_into(&self, enters: fn(&Term) -> bool) -> impl Iterator<Item = Term> + use<> {
        let mut waiting = vec![self.clone()];
        std::iter::from_fn(move || {
            let term = waiting.pop()?.look();
            effort::visits(1 + term.arguments().len() as u64 / 2);
            waiting.extend(term.arguments().iter().rev().filter(|argument| enters(argument)).cloned());
            Some(term)
        })
    }

    pub fn variables(&self) -> Vec<Term> {
        let mut seen = std::collections::HashSet::new();
        self.open_parts()
            .filter(|term| matches!(term, Term::Var(variable) if seen.insert(variable.age)))
            .collect()
    }

    /// It is constant, and not just through its variables' bindings.
    pub fn is_fixed(&self) -> bool {
        match self {
            Term::Var(_) | Term::Value(_) => false,
            Term::Compound(_, arguments) => arguments.are_fixed,
            _ => true,
        }
    }

    /// It has no unbound variable and no run-time value.
    pub fn is_constant(&self) -> bool {
        self.is_fixed() || self.open_parts().next().is_none()
    }

    /// A copy with bindings resolved, in which `replace` may put something else for any part.
    pub fn map(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        let _level = effort::descend();
        // Last arguments are followed by a loop, so that the length of a list takes no stack.
        let (mut unfinished, mut term) = (Vec::new(), self.look());
        let innermost = loop {
            effort::visits(1);
            match (replace(&term), &term) {
                (Some(other), _) => break other,
                (None, Term::Compound(name, arguments)) if let [others @ .., last] = &arguments[..] => {
                    effort::visits(2);
                    let others: Vec<Term> = others.iter().map(|argument| argument.map(replace)).collect();
                    unfinished.push((name.clone(), others));
                    term = last.look();
                }
                _ => break term,
            }
        };
        unfinished.into_iter().rfold(innermost, |last, (name, others)| {
            Term::Compound(name, others.into_iter().chain([last]).collect())
        })
    }

    /// A copy with bindings resolved.
    pub fn resolved(&self) -> Term {
        self.map(&mut |term| term.is_fixed().then(|| term.clone()))
    }

    /// A copy with new variables.
    pub fn renamed(&self) -> Term {
        let mut fresh: HashMap<u64, Term> = HashMap::new();
        self.map(&mut |term| match term {
            Term::Var(variable) => {
                Some(fresh.entry(variable.age).or_insert_with(|| Term::named(variable.name.clone())).clone())
            }
            _ => term.is_fixed().then(|| term.clone()),
        })
    }

    /// The standard order of terms.
    pub fn compare(&self, other: &Term) -> Ordering {
        if [self, other].iter().all(|term| !matches!(term, Term::Var(_) | Term::Compound(..))) {
            effort::visits(1);
            return self.compare_outermost(other);
        }
        let (mut next, mut waiting) = (Some((self.look(), other.look())), Vec::new());
        while let Some((a, b)) = next.take().or_else(|| waiting.pop()) {
            effort::visits(1);
            match (a.compare_outermost(&b), &a, &b) {
                (Ordering::Equal, Term::Compound(_, a), Term::Compound(_, b)) if !a.is_shared_with(b) => {
                    effort::visits(a.len() as u64);
                    waiting.extend(a.iter().map(Term::look).zip(b.iter().map(Term::look)).rev());
                }
                (Ordering::Equal, ..) => {}
                (order, ..) => return order,
            }
        }
        Ordering::Equal
    }

    fn compare_outermost(&self, other: &Term) -> Ordering {
        let rank = |term: &Term| match term {
            Term::Var(_) => 0,
            Term::Int(_) | Term::Real(_) => 1,
            Term::Atom(_) => 2,
            Term::Text(_) => 3,
            Term::Value(_) => 4,
            Term::Compound(..) => 5,
        };
        let texts = |a: &str, b: &str| {
            effort::visits(a.len().min(b.len()) as u64 / 256);
            a.cmp(b)
        };
        match (self, other) {
            (Term::Var(a), Term::Var(b)) => a.age.cmp(&b.age),
            (Term::Int(a), Term::Int(b)) => a.cmp(b),
            (Term::Real(a), Term::Real(b)) => a.total_cmp(b),
            (Term::Int(a), Term::Real(b)) => (*a as f64).total_cmp(b).then(Ordering::Greater),
            (Term::Real(a), Term::Int(b)) => a.total_cmp(&(*b as f64)).then(Ordering::Less),
            (Term::Atom(a), Term::Atom(b)) | (Term::Text(a), Term::Text(b)) => texts(a, b),
            (Term::Value(a), Term::Value(b)) => texts(&a.code.text, &b.code.text),
            (Term::Compound(f, a), Term::Compound(g, b)) => a.len().cmp(&b.len()).then_with(|| texts(f, g)),
            (a, b) => rank(a).cmp(&rank(b)),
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
        let _level = effort::descend();
        let joined = |f: &mut std::fmt::Formatter, terms: &[Term]| {
            terms
                .iter()
                .enumerate()
                .try_for_each(|(index, term)| write!(f, "{}{term}", if index > 0 { "," } else { "" }))
        };
        let term = self.look();
        effort::visits(VISITS_PER_STEP / 2 + term.parts().map_or(0, |parts| parts.0.len() as u64));
        match &term {
            Term::Var(_) | Term::Value(_) => f.write_str("_"),
            Term::Int(number) => write!(f, "{number}"),
            Term::Real(number) => write!(f, "{number:?}"),
            Term::Text(text) => {
                effort::visits(text.len() as u64);
                write!(f, "\"{text}\"")
            }
            Term::Atom(name) => f.write_str(name),
            Term::Compound(..) if term.is(CONS, 2) => {
                let (items, tail) = term.items_and_tail();
                f.write_str("[")?;
                joined(f, &items)?;
                if tail.is("[]", 0) { f.write_str("]") } else { write!(f, "|{tail}]") }
            }
            Term::Compound(name, arguments) => {
                write!(f, "{name}(")?;
                joined(f, arguments)?;
                f.write_str(")")
            }
        }
    }
}
