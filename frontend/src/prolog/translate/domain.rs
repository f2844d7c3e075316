//! The terms that something can stand for at run time.

use super::code::Code;
use crate::prolog::engine::Term;
use std::collections::BTreeMap;
use std::rc::Rc;

/// How the generated program represents the terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Bool,
    Int,
    Real,
    Text,
    Object,
}

impl Kind {
    fn of(term: &Term) -> Kind {
        match term {
            Term::Int(_) => Kind::Int,
            Term::Real(_) => Kind::Real,
            Term::Text(_) => Kind::Text,
            _ if term.is("true", 0) || term.is("false", 0) => Kind::Bool,
            _ => Kind::Object,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Kind::Int | Kind::Real)
    }

    fn with(self, other: Kind) -> Kind {
        if self == other || self.is_number() && other.is_number() { self.max(other) } else { Kind::Object }
    }
}

#[derive(Debug, Default, PartialEq)]
struct Members {
    in_order: Vec<Term>,
    places: BTreeMap<Term, usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub kind: Kind,
    /// With none, it has all numbers of its kind.
    members: Option<Rc<Members>>,
}

/// An argument of a fluent, action or procedure, whose domain is inferred.
pub type Slot = (Rc<str>, usize);

#[derive(Debug)]
pub struct Value {
    pub code: Code,
    pub domain: Domain,
    /// The host supplies it, so its domain comes from what it is compared with.
    pub source: Option<Slot>,
}

impl Value {
    pub fn term(code: Code, domain: &Domain) -> Term {
        Term::Value(Rc::new(Value { code, domain: domain.clone(), source: None }))
    }
}

impl Domain {
    pub fn new(terms: impl IntoIterator<Item = Term>) -> Domain {
        let mut members = Members::default();
        for term in terms {
            members.places.entry(term.clone()).or_insert_with(|| {
                members.in_order.push(term);
                members.in_order.len() - 1
            });
        }
        let kind = members.in_order.iter().map(Kind::of).reduce(Kind::with).unwrap_or(Kind::Object);
        Domain { kind, members: Some(members.into()) }
    }

    pub fn numbers(kind: Kind) -> Domain {
        Domain { kind, members: None }
    }

    pub fn truths() -> Domain {
        Domain::new(["false", "true"].map(Term::atom))
    }

    /// That of a constant or a value.
    pub fn of(term: &Term) -> Domain {
        match term {
            Term::Value(value) => value.domain.clone(),
            _ => Domain::new([term.clone()]),
        }
    }

    pub fn finite(&self) -> Option<&[Term]> {
        self.members.as_ref().map(|members| &members.in_order[..])
    }

    pub fn members(&self) -> &[Term] {
        self.finite().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.finite().is_some_and(<[Term]>::is_empty)
    }

    pub fn position(&self, term: &Term) -> Option<usize> {
        self.members.as_ref()?.places.get(term).copied()
    }

    pub fn contains(&self, term: &Term) -> bool {
        if self.members.is_some() {
            self.position(term).is_some()
        } else {
            Kind::of(term).with(self.kind) == self.kind
        }
    }

    pub fn includes(&self, other: &Domain) -> bool {
        match other.finite() {
            Some(members) => members.iter().all(|member| self.contains(member)),
            None => self.members.is_none() && self.kind >= other.kind,
        }
    }

    /// The members of both, if either is finite.
    pub fn common(&self, other: &Domain) -> Vec<Term> {
        let (finite, other) = if self.members.is_some() { (self, other) } else { (other, self) };
        finite.members().iter().filter(|member| other.contains(member)).cloned().collect()
    }

    /// No type has both all numbers and something else.
    pub fn union(&self, other: &Domain) -> Option<Domain> {
        match (self.finite(), other.finite()) {
            (Some(own), Some(more)) => Some(Domain::new(own.iter().chain(more).cloned())),
            (Some([]), _) => Some(other.clone()),
            (_, Some([])) => Some(self.clone()),
            _ => {
                let kinds = [self, other].map(|domain| {
                    domain.members().iter().map(Kind::of).reduce(Kind::with).unwrap_or(domain.kind)
                });
                Some(kinds[0].with(kinds[1])).filter(|kind| kind.is_number()).map(Domain::numbers)
            }
        }
    }

    pub fn range(&self) -> Option<(i64, i64)> {
        let places = &self.members.as_ref().filter(|_| self.kind == Kind::Int)?.places;
        match (places.first_key_value()?.0, places.last_key_value()?.0) {
            (Term::Int(low), Term::Int(high)) => Some((*low, *high)),
            _ => None,
        }
    }

    /// How many values its type has, if that can be a fluent's argument.
    pub fn type_size(&self) -> Option<u64> {
        const SPARSEST: u64 = 1024;
        let count = self.finite()?.len() as u64;
        match self.kind {
            Kind::Bool => Some(2),
            Kind::Object => Some(count),
            _ => self
                .range()
                .map(|(low, high)| high.abs_diff(low).saturating_add(1))
                .filter(|size| *size <= count + SPARSEST),
        }
    }

    /// Its type has the same members.
    pub fn fills_type(&self) -> bool {
        self.finite().is_none_or(|members| self.type_size() == Some(members.len() as u64))
    }

    pub fn is_in_type_order(&self) -> bool {
        self.type_size().is_some() && (self.kind == Kind::Object || self.members().is_sorted())
    }

    pub fn with_kind(&self, kind: Kind) -> Domain {
        Domain { kind, ..self.clone() }
    }

    /// As the argument of a fluent.
    pub fn as_key(&self) -> Domain {
        if self.type_size().is_some() { self.clone() } else { self.with_kind(Kind::Object) }
    }
}

/// All tuples, the leftmost place slowest, unless there are more than `most`.
pub fn product(domains: &[Domain], most: usize) -> Option<Vec<Vec<Term>>> {
    size(domains).filter(|size| *size <= most)?;
    Some(domains.iter().fold(vec![Vec::new()], |tuples, domain| {
        tuples
            .iter()
            .flat_map(|tuple| {
                domain.members().iter().map(|member| [&tuple[..], std::slice::from_ref(member)].concat())
            })
            .collect()
    }))
}

pub fn size(domains: &[Domain]) -> Option<usize> {
    domains.iter().try_fold(1usize, |size, domain| size.checked_mul(domain.finite()?.len()))
}

pub fn column(rows: &[Vec<Term>], index: usize) -> Domain {
    Domain::new(rows.iter().map(|row| row[index].clone()).filter(Term::is_constant))
}
