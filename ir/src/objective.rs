//! Formulas about unknown fluents, rewritten over *atoms*: a relational instance, or a functional one with a value.
//!
//! The result has only connectives, quantifiers and names above its atoms, and plain terms below them. An
//! unknown value inside any other term is taken out by a case for each value that it may have.

use crate::term::*;
use gologc_frontend::model::{Comparison, FluentId, Kind, TypeId};

/// What to remove next from a term that has unknown parts.
enum Piece {
    /// A formula, or the plain condition of a term that is unknown.
    Formula(TermId),
    /// A read of a functional fluent with plain arguments.
    Read(TermId, FluentId, Vec<TermId>),
    /// A name or a call, and what it stands for.
    Abbreviation(TermId, TermId),
}

/// How cases are joined: as implications that all hold, or as alternatives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Clauses,
    Alternatives,
}

impl Terms {
    pub fn is_unknown(&self, term: TermId) -> bool {
        self.facts(term).unknown
    }

    fn are_plain(&self, terms: &[TermId]) -> bool {
        terms.iter().all(|&term| !self.is_unknown(term))
    }

    /// A formula that holds where this one has the given truth value.
    pub(crate) fn objective(&mut self, formula: TermId, truth: bool, form: Form) -> TermId {
        let signed = |this: &mut Self, term| if truth { term } else { this.not(term) };
        match self[formula].clone() {
            _ if !self.is_unknown(formula) => signed(self, formula),
            Term::Atom(..) => signed(self, formula),
            Term::Not(inner) => self.objective(inner, !truth, form),
            Term::All(parts) | Term::Any(parts) => {
                let conjunction = matches!(self[formula], Term::All(_)) == truth;
                match self.shared_read(&parts).filter(|_| !conjunction) {
                    Some(read) => self.by_cases(formula, read, truth, form),
                    None => {
                        let parts = parts.into_iter().map(|part| self.objective(part, truth, form)).collect();
                        self.short_circuit(parts, conjunction)
                    }
                }
            }
            Term::Exists(bindings) => {
                let body = self.objective(bindings.filter, truth, form);
                if truth {
                    self.exists(Bindings { filter: body, ..bindings })
                } else {
                    self.for_all(bindings.binders, body)
                }
            }
            Term::Let(var, value, body) if !self.is_unknown(value) => {
                let body = self.objective(body, truth, form);
                self.bind(var, value, body)
            }
            Term::If(condition, yes, no) => self.either(condition, [yes, no], truth, form),
            Term::Compare(comparison, a, b) if self.domain(a).kind == Kind::Bool => {
                let (a, b) = if self.is_unknown(b) { (a, b) } else { (b, a) };
                let opposite = self.not(b);
                self.either(a, [b, opposite], truth == (comparison == Comparison::Equal), form)
            }
            _ => match self.literal(formula) {
                Some(literal) => signed(self, literal),
                None => {
                    let piece = self.piece_inside(formula);
                    self.by_cases(formula, piece, truth, form)
                }
            },
        }
    }

    /// Joins parts so that one that is known to decide keeps later ones from faulting.
    fn short_circuit(&mut self, parts: Vec<TermId>, conjunction: bool) -> TermId {
        let mut joined = Vec::new();
        for (index, &part) in parts.iter().enumerate() {
            joined.push(part);
            if self.is_unknown(part) && parts[index + 1..].iter().any(|&later| self.faults(later)) {
                let decisive = if conjunction { self.not(part) } else { part };
                let decided = self.plainly_known(decisive);
                joined.push(if conjunction { self.not(decided) } else { decided });
            }
        }
        if conjunction { self.all(joined) } else { self.any(joined) }
    }

    fn either(&mut self, condition: TermId, branches: [TermId; 2], truth: bool, form: Form) -> TermId {
        let clauses = form == Form::Clauses;
        let cases = [true, false].into_iter().zip(branches).map(|(holds, branch)| {
            let parts =
                vec![self.objective(condition, holds != clauses, form), self.objective(branch, truth, form)];
            self.short_circuit(parts, !clauses)
        });
        let cases: Vec<_> = cases.collect();
        if clauses { self.all(cases) } else { self.any(cases) }
    }

    /// The formula as one atom or its negation, if it is that simple.
    fn literal(&mut self, formula: TermId) -> Option<TermId> {
        let (read, value, holds) = match self[formula] {
            Term::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), a, b)
                if self.is_unknown(a) != self.is_unknown(b) =>
            {
                let (read, value) = if self.is_unknown(a) { (a, b) } else { (b, a) };
                (read, Some(value), comparison == Comparison::Equal)
            }
            _ => (formula, None, true),
        };
        let Term::Read(fluent, mut arguments) = self[read].clone() else { return None };
        arguments.extend(value);
        let atom = self.are_plain(&arguments).then(|| self.intern(Term::Atom(fluent, arguments)))?;
        Some(if holds { atom } else { self.not(atom) })
    }

    /// A functional read that several parts of a disjunction have, and some part more than compares. Taken out
    /// above them all, it decides them together.
    fn shared_read(&mut self, parts: &[TermId]) -> Option<Piece> {
        // Each read, the first part that has it, whether another has, and whether it is inside a term.
        let mut reads: Vec<(TermId, usize, bool, bool)> = Vec::new();
        for (index, &part) in parts.iter().enumerate() {
            let mut waiting = vec![(part, true)];
            while let Some((term, inside)) = waiting.pop() {
                match self[term].clone() {
                    _ if !self.is_unknown(term) => {}
                    Term::Read(_, arguments)
                        if self.domain(term).kind != Kind::Bool && self.are_plain(&arguments) =>
                    {
                        let movable = !self.faults(term)
                            && self.facts(term).free.iter().all(|&var| self.mentions(part, var));
                        match reads.iter_mut().find(|read| read.0 == term) {
                            Some(read) => (read.2, read.3) = (read.2 || read.1 != index, read.3 || inside),
                            None => reads.extend(movable.then_some((term, index, false, inside))),
                        }
                    }
                    other => {
                        let inside = self.literal(term).is_none();
                        waiting.extend(other.operands().into_iter().map(|operand| (operand, inside)));
                    }
                }
            }
        }
        reads.into_iter().find(|read| read.2 && read.3).map(|read| self.piece(read.0))
    }

    /// For a term that is unknown.
    fn piece(&mut self, term: TermId) -> Piece {
        match self[term].clone() {
            _ if self.domain(term).kind == Kind::Bool => Piece::Formula(term),
            Term::Read(fluent, arguments) if self.are_plain(&arguments) => {
                Piece::Read(term, fluent, arguments)
            }
            Term::If(condition, ..) => Piece::Formula(condition),
            _ => self.piece_inside(term),
        }
    }

    fn piece_inside(&mut self, term: TermId) -> Piece {
        match self[term].clone() {
            Term::Let(var, value, body) if !self.is_unknown(value) => {
                Piece::Abbreviation(term, self.substitute(body, &[(var, value)]))
            }
            Term::Call(function, arguments) if self.are_plain(&arguments) => {
                Piece::Abbreviation(term, self.unfold_call(function, &arguments))
            }
            other => match other.operands().into_iter().find(|&operand| self.is_unknown(operand)) {
                Some(operand) => self.piece(operand),
                None => unreachable!("the checker refuses other unknown terms"),
            },
        }
    }

    /// A variable for a read's value, the atom that says that it has it, and whether that is not plainly false.
    fn value_of(&mut self, fluent: FluentId, mut arguments: Vec<TermId>) -> (Binder, TermId, TermId, TermId) {
        let ty = self.model[fluent].ty;
        let var = self.variable("value", self.type_domain(ty), Role::Value);
        let value = self.var(var);
        arguments.push(value);
        let atom = self.intern(Term::Atom(fluent, arguments));
        (Binder { var, ty, values: None }, value, atom, self.maybe(atom))
    }

    pub(crate) fn maybe(&mut self, formula: TermId) -> TermId {
        let opposite = self.not(formula);
        let refuted = self.plainly_known(opposite);
        self.not(refuted)
    }

    fn by_cases(&mut self, formula: TermId, piece: Piece, truth: bool, form: Form) -> TermId {
        match piece {
            Piece::Abbreviation(name, meaning) => {
                let unfolded = self.replace(formula, &[(name, meaning)]);
                self.objective(unfolded, truth, form)
            }
            Piece::Formula(condition) => {
                let branches =
                    [Terms::TRUE, Terms::FALSE].map(|value| self.replace(formula, &[(condition, value)]));
                self.either(condition, branches, truth, form)
            }
            Piece::Read(read, fluent, arguments) => {
                let (binder, value, atom, possible) = self.value_of(fluent, arguments);
                let case = self.replace(formula, &[(read, value)]);
                let case = self.objective(case, truth, form);
                if form == Form::Alternatives {
                    let filter = self.all([possible, case, atom]);
                    return self.exists(Bindings { binders: vec![binder], filter });
                }
                let parts = [self.not(possible), case, self.not(atom)];
                let body = self.any(parts);
                self.for_all(vec![binder], body)
            }
        }
    }

    /// A set that holds every value that a term may have.
    pub(crate) fn possible_values(&mut self, term: TermId) -> TermId {
        if !self.is_unknown(term) {
            return term;
        }
        let case = |this: &mut Self, piece, value, binders, filter| {
            let case = this.replace(term, &[(piece, value)]);
            let values = this.possible_values(case);
            this.gather(Bindings { binders, filter }, values)
        };
        match self.piece(term) {
            Piece::Abbreviation(name, meaning) => case(self, name, meaning, Vec::new(), Terms::TRUE),
            Piece::Formula(condition) => {
                let cases = [true, false].map(|truth| {
                    let formula = self.objective(condition, truth, Form::Clauses);
                    let possible = self.maybe(formula);
                    case(self, condition, Terms::truth(truth), Vec::new(), possible)
                });
                self.union(cases.into())
            }
            Piece::Read(read, fluent, arguments) => {
                let (binder, value, _, possible) = self.value_of(fluent, arguments);
                case(self, read, value, vec![binder], possible)
            }
        }
    }

    /// The bindings of a variable to the value of a term, if that is known.
    pub(crate) fn known_value(&mut self, term: TermId, objects: TypeId) -> Bindings {
        let (ty, values) = match self.domain(term).kind {
            Kind::Bool => (TypeId::BOOL, None),
            Kind::Text => (TypeId::TEXT, None),
            Kind::Object => (objects, None),
            Kind::Int => (TypeId::INT, Some(self.possible_values(term))),
            Kind::Real => (TypeId::REAL, Some(self.possible_values(term))),
        };
        let var = self.variable("known", self.type_domain(ty), Role::Value);
        let value = self.var(var);
        let equation = self.compare(Comparison::Equal, term, value);
        Bindings { binders: vec![Binder { var, ty, values }], filter: self.knows(equation) }
    }
}
