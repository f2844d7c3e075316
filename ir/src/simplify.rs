//! Constructors that simplify as they build. None changes a term's value, or whether it faults.

use crate::term::*;
use gologc_frontend::interval::{self, Interval};
use gologc_frontend::model::{Binary, Comparison, FluentId, Kind, TypeId, Unary, Value};
use gologc_frontend::{Span, arithmetic};

pub type Substitution = [(VarId, TermId)];

impl Terms {
    pub fn truth(truth: bool) -> TermId {
        if truth { Terms::TRUE } else { Terms::FALSE }
    }

    pub fn value(&mut self, kind: Kind, value: Value) -> TermId {
        self.intern(Term::Value(kind, value.bits()))
    }

    fn number(&mut self, value: Value) -> TermId {
        self.value(if matches!(value, Value::Real(_)) { Kind::Real } else { Kind::Int }, value)
    }

    pub fn var(&mut self, var: VarId) -> TermId {
        self.intern(Term::Var(var))
    }

    pub fn read(&mut self, fluent: FluentId, arguments: Vec<TermId>) -> TermId {
        let declared = &self.model[fluent];
        let index = arguments.iter().zip(&declared.parameters).try_fold(0, |index, (&argument, &ty)| {
            let ty = &self.model[ty];
            Some(index * ty.size()? + ty.position(self.constant(argument)?.bits())?)
        });
        match index {
            Some(index) if declared.constant => self
                .intern(Term::Value(self.model[declared.ty].kind, self.initial[fluent.index()].get(index))),
            _ => self.intern(Term::Read(fluent, arguments)),
        }
    }

    pub fn not(&mut self, operand: TermId) -> TermId {
        use Comparison::*;
        match self[operand].clone() {
            Term::Value(_, truth) => Terms::truth(truth == 0),
            Term::Not(inner) => inner,
            Term::All(parts) | Term::Any(parts) => {
                let negated: Vec<_> = parts.into_iter().map(|part| self.not(part)).collect();
                self.junction(negated, matches!(self[operand], Term::Any(_)))
            }
            Term::Compare(comparison, a, b) => {
                let opposite = match comparison {
                    Equal => NotEqual,
                    NotEqual => Equal,
                    Less => GreaterOrEqual,
                    LessOrEqual => Greater,
                    Greater => LessOrEqual,
                    GreaterOrEqual => Less,
                };
                self.intern(Term::Compare(opposite, a, b))
            }
            _ => self.intern(Term::Not(operand)),
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = TermId>) -> TermId {
        self.junction(parts, true)
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = TermId>) -> TermId {
        self.junction(parts, false)
    }

    fn junction(&mut self, parts: impl IntoIterator<Item = TermId>, conjunction: bool) -> TermId {
        let (neutral, decisive) = (Terms::truth(conjunction), Terms::truth(!conjunction));
        let mut kept = Vec::new();
        for part in parts {
            match (&self[part], conjunction) {
                (Term::All(inner), true) | (Term::Any(inner), false) => kept.extend(inner),
                _ => kept.push(part),
            }
        }
        let mut seen = std::collections::HashSet::from([neutral]);
        kept.retain(|&part| seen.insert(part));
        if let Some(end) = kept.iter().position(|&part| part == decisive) {
            kept.truncate(kept[..end].iter().rposition(|&part| self.faults(part)).map_or(0, |last| last + 1));
            kept.push(decisive);
        }
        match kept[..] {
            [] => neutral,
            [only] => only,
            _ => self.intern(if conjunction { Term::All(kept) } else { Term::Any(kept) }),
        }
    }

    pub fn unary(&mut self, operator: Unary, operand: TermId, span: Span) -> TermId {
        match self.constant(operand).map(|value| arithmetic::unary(operator, value)) {
            Some(Ok(result)) => self.number(result),
            _ => self.intern(Term::Unary(operator, operand, span)),
        }
    }

    pub fn binary(&mut self, operator: Binary, a: TermId, b: TermId, span: Span) -> TermId {
        match self.constant(a).zip(self.constant(b)).map(|(a, b)| arithmetic::binary(operator, a, b)) {
            Some(Ok(result)) => self.number(result),
            _ => self.intern(Term::Binary(operator, a, b, span)),
        }
    }

    pub fn compare(&mut self, comparison: Comparison, mut a: TermId, mut b: TermId) -> TermId {
        use Comparison::*;
        if let (Some(a), Some(b)) = (self.constant(a), self.constant(b)) {
            return Terms::truth(arithmetic::compare(comparison, a, b));
        }
        if !self.faults(a) && !self.faults(b) {
            if a == b {
                return Terms::truth(matches!(comparison, Equal | LessOrEqual | GreaterOrEqual));
            }
            if let Some(outcome) = interval::compare(comparison, self.domain(a).range, self.domain(b).range) {
                return Terms::truth(outcome);
            }
            // One order for equations, with constants on the right.
            if matches!(comparison, Equal | NotEqual)
                && (self.constant(a).is_some(), a) > (self.constant(b).is_some(), b)
            {
                (a, b) = (b, a);
            }
        }
        match (comparison, b) {
            (Equal, Terms::TRUE) | (NotEqual, Terms::FALSE) => a,
            (Equal, Terms::FALSE) | (NotEqual, Terms::TRUE) => self.not(a),
            _ => self.intern(Term::Compare(comparison, a, b)),
        }
    }

    pub fn member(&mut self, operand: TermId, ty: TypeId) -> TermId {
        match self.constant(operand) {
            Some(value) => Terms::truth(self.model[ty].contains(value)),
            None if !self.faults(operand) && self.within(self.domain(operand), ty) => Terms::TRUE,
            None => self.intern(Term::In(operand, ty)),
        }
    }

    pub fn checked(&mut self, operand: TermId, ty: TypeId, span: Span) -> TermId {
        if self.within(self.domain(operand), ty) {
            operand
        } else {
            self.intern(Term::Checked(operand, ty, span))
        }
    }

    pub fn conditional(&mut self, condition: TermId, yes: TermId, no: TermId) -> TermId {
        match (condition, yes, no) {
            (Terms::TRUE, ..) => yes,
            (Terms::FALSE, ..) => no,
            (_, _, Terms::FALSE) => self.all([condition, yes]),
            (_, Terms::TRUE, _) => self.any([condition, no]),
            _ if yes == no && !self.faults(condition) => yes,
            _ => self.intern(Term::If(condition, yes, no)),
        }
    }

    /// Builds a term over `arguments`, naming those that should be evaluated once, and first.
    pub fn sharing(
        &mut self,
        arguments: &[TermId],
        build: impl FnOnce(&mut Self, &[TermId]) -> TermId,
    ) -> TermId {
        let (names, bindings) = self.name_costly(arguments);
        let body = build(self, &names);
        bindings.into_iter().rfold(body, |body, (var, value)| self.bind(var, value, body))
    }

    /// Replaces each argument that is costly, unknown or can fault by a new variable.
    pub fn name_costly(&mut self, arguments: &[TermId]) -> (Vec<TermId>, Vec<(VarId, TermId)>) {
        let mut bindings = Vec::new();
        let names = arguments.iter().map(|&argument| {
            if !self.faults(argument) && !self.is_unknown(argument) && self.facts(argument).size <= 3 {
                return argument;
            }
            let var = self.variable("t", self.domain(argument), Role::Value);
            bindings.push((var, argument));
            self.var(var)
        });
        (names.collect(), bindings)
    }

    pub(crate) fn bind(&mut self, var: VarId, value: TermId, body: TermId) -> TermId {
        if self.is_atom(value) || !self.faults(value) && !self.mentions(body, var) {
            return self.substitute(body, &[(var, value)]);
        }
        self.intern(Term::Let(var, value, body))
    }

    pub fn exists(&mut self, bindings: Bindings) -> TermId {
        match self.narrow(bindings, Terms::TRUE).0 {
            bindings if bindings.binders.is_empty() => bindings.filter,
            bindings => self.intern(Term::Exists(bindings)),
        }
    }

    pub(crate) fn for_all(&mut self, binders: Vec<Binder>, body: TermId) -> TermId {
        let filter = self.not(body);
        let counterexample = self.exists(Bindings { binders, filter });
        self.not(counterexample)
    }

    pub fn sum(&mut self, mut bindings: Bindings, mut body: TermId, span: Span) -> TermId {
        // What is added only under a condition is found faster through the filter.
        let (condition, amount) = match self[body] {
            _ if self.domain(body).kind == Kind::Bool => (body, self.number(Value::Int(1))),
            Term::If(condition, yes, no) if matches!(self[no], Term::Value(_, 0)) => (condition, yes),
            _ => (Terms::TRUE, body),
        };
        (bindings.filter, body) = (self.all([bindings.filter, condition]), amount);
        self.intern(Term::Sum(bindings, body, span))
    }

    pub fn the(&mut self, bindings: Bindings, span: Span) -> TermId {
        self.intern(Term::The(bindings, span))
    }

    pub fn gather(&mut self, mut bindings: Bindings, mut values: TermId) -> TermId {
        if let Term::Gather(inner, inner_values) = self[values].clone()
            && inner.binders.is_empty()
        {
            (bindings.filter, values) = (self.all([bindings.filter, inner.filter]), inner_values);
        }
        let (bindings, values) = self.narrow(bindings, values);
        match (&bindings.binders[..], bindings.filter) {
            ([], Terms::TRUE) => values,
            ([], Terms::FALSE) => self.union(Vec::new()),
            _ => self.intern(Term::Gather(bindings, values)),
        }
    }

    pub fn union(&mut self, mut sets: Vec<TermId>) -> TermId {
        sets.retain(|&set| !self.is_empty_set(set));
        sets.dedup();
        if let [only] = sets[..] { only } else { self.intern(Term::Union(sets)) }
    }

    fn is_empty_set(&self, set: TermId) -> bool {
        matches!(&self[set], Term::Union(parts) if parts.is_empty())
    }

    /// Removes the binders that can have only one value, or none, and substitutes in `body`.
    fn narrow(&mut self, mut bindings: Bindings, mut body: TermId) -> (Bindings, TermId) {
        while !bindings.binders.iter().any(|binder| binder.values.is_some_and(|values| self.faults(values))) {
            let empty = |binder: &Binder| binder.values.is_some_and(|values| self.is_empty_set(values));
            if bindings.filter == Terms::FALSE || bindings.binders.iter().any(empty) {
                return (Bindings { binders: Vec::new(), filter: Terms::FALSE }, body);
            }
            let fixed = |(index, binder)| Some((index, self.only_value(binder, &bindings)?));
            let Some((index, value)) = bindings.binders.iter().enumerate().find_map(fixed) else { break };
            let Binder { var, ty, .. } = bindings.binders.remove(index);
            let member = self.member(value, ty);
            bindings =
                self.rewrite_bindings(&bindings, &mut |this, term| this.substitute(term, &[(var, value)]));
            bindings.filter = self.all([member, bindings.filter]);
            body = self.substitute(body, &[(var, value)]);
        }
        (bindings, body)
    }

    /// An outer atom that the variable must equal, if that is known before anything can fault.
    fn only_value(&self, binder: &Binder, bindings: &Bindings) -> Option<TermId> {
        let fits = |&value: &TermId| {
            self.is_atom(value)
                && !self.facts(value).free.iter().any(|&var| bindings.binds(var))
                && self.within(self.domain(value), binder.ty)
        };
        if binder.values.is_some() {
            return binder.values.filter(fits);
        }
        let mut safe = self.conjuncts(bindings.filter).into_iter().take_while(|&part| !self.faults(part));
        safe.find_map(|part| self.equated(part, binder.var).filter(fits))
    }

    /// The other side of an equation with `var` alone on one side.
    pub fn equated(&self, formula: TermId, var: VarId) -> Option<TermId> {
        let Term::Compare(Comparison::Equal, a, b) = self[formula] else { return None };
        self.opposite(a, b, var)
    }

    /// The integer and its range, if two conjuncts are just a lower and an upper bound on it.
    pub fn bounded_on_both_sides(&self, first: TermId, second: TermId) -> Option<(TermId, Interval)> {
        let bound = |conjunct: TermId| {
            let Term::Compare(comparison, term, limit) = self[conjunct] else { return None };
            let (Term::Value(Kind::Int, limit), Interval { low, high }) = (&self[limit], Interval::FULL)
            else {
                return None;
            };
            let range = match comparison {
                Comparison::Less => Interval { low, high: limit.checked_sub(1)? },
                Comparison::LessOrEqual => Interval { low, high: *limit },
                Comparison::Greater => Interval { low: limit.checked_add(1)?, high },
                Comparison::GreaterOrEqual => Interval { low: *limit, high },
                Comparison::Equal | Comparison::NotEqual => return None,
            };
            Some((term, range))
        };

        let ((term, a), (other, b)) = (bound(first)?, bound(second)?);
        let range = Interval { low: a.low.max(b.low), high: a.high.min(b.high) };
        (term == other && range.low <= range.high).then_some((term, range))
    }

    /// Of two operands, the one that faces `var` and does not mention it.
    pub fn opposite(&self, a: TermId, b: TermId, var: VarId) -> Option<TermId> {
        let faces =
            |&(side, other): &(TermId, TermId)| self[side] == Term::Var(var) && !self.mentions(other, var);
        [(a, b), (b, a)].into_iter().find(faces).map(|(_, other)| other)
    }

    pub fn substitute(&mut self, term: TermId, substitution: &Substitution) -> TermId {
        if !substitution.iter().any(|&(var, _)| self.mentions(term, var)) {
            return term;
        }
        match substitution.iter().find(|&&(var, _)| self[term] == Term::Var(var)) {
            Some(&(_, value)) => value,
            None => self.rewrite_operands(term, &mut |this, operand| this.substitute(operand, substitution)),
        }
    }

    /// Replaces whole subterms, from the top down.
    pub fn replace(&mut self, term: TermId, pairs: &[(TermId, TermId)]) -> TermId {
        match pairs.iter().find(|pair| pair.0 == term) {
            Some(&(_, replacement)) => replacement,
            None => self.rewrite_operands(term, &mut |this, operand| this.replace(operand, pairs)),
        }
    }

    pub fn rewrite_bindings(
        &mut self,
        bindings: &Bindings,
        rewrite: &mut dyn FnMut(&mut Self, TermId) -> TermId,
    ) -> Bindings {
        let rewritten =
            |binder: &Binder| Binder { values: binder.values.map(|set| rewrite(self, set)), ..*binder };
        let binders = bindings.binders.iter().map(rewritten).collect();
        Bindings { binders, filter: rewrite(self, bindings.filter) }
    }

    pub(crate) fn rewrite_operands(
        &mut self,
        id: TermId,
        rewrite: &mut dyn FnMut(&mut Self, TermId) -> TermId,
    ) -> TermId {
        let term = self[id].clone();
        let old = term.operands();
        let new: Vec<TermId> = old.iter().map(|&operand| rewrite(self, operand)).collect();
        if new == old {
            return id;
        }
        let mut rest = new.iter().copied();
        let mut bindings =
            |this: &mut Self, b| this.rewrite_bindings(b, &mut |_, old| rest.next().unwrap_or(old));
        let last = new[new.len() - 1];
        match &term {
            Term::Value(..) | Term::Var(_) | Term::LastUsed(_) | Term::Unknown(_) => id,
            Term::Atom(fluent, _) => self.intern(Term::Atom(*fluent, new)),
            Term::Known(fluent, _, holds) => self.intern(Term::Known(*fluent, new, *holds)),
            Term::Entailed(_) if self.is_unknown(last) => self.intern(Term::Entailed(last)),
            Term::Entailed(_) => last,
            Term::Read(fluent, _) => self.read(*fluent, new),
            Term::Call(function, _) => self.intern(Term::Call(*function, new)),
            Term::Belief(function, _) => self.intern(Term::Belief(*function, new)),
            Term::Project(projection, _) => self.intern(Term::Project(*projection, new)),
            Term::Not(_) => self.not(last),
            Term::All(_) => self.all(new),
            Term::Any(_) => self.any(new),
            Term::Union(_) => self.union(new),
            Term::Unary(operator, _, span) => self.unary(*operator, last, *span),
            Term::Binary(operator, _, _, span) => self.binary(*operator, new[0], last, *span),
            Term::Compare(comparison, ..) => self.compare(*comparison, new[0], last),
            Term::In(_, ty) => self.member(last, *ty),
            Term::Checked(_, ty, span) => self.checked(last, *ty, *span),
            Term::If(..) => self.conditional(new[0], new[1], last),
            Term::Let(var, ..) => self.bind(*var, new[0], last),
            Term::Exists(old) | Term::The(old, _) | Term::Sum(old, ..) | Term::Gather(old, _) => {
                let bindings = bindings(self, old);
                match term {
                    Term::The(_, span) => self.the(bindings, span),
                    Term::Sum(.., span) => self.sum(bindings, last, span),
                    Term::Gather(..) => self.gather(bindings, last),
                    _ => self.exists(bindings),
                }
            }
        }
    }
}
