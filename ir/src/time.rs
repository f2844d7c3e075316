//! Continuous change: how fluents move, and when a wait's condition can first hold.
//!
//! A condition changes its truth only where one of its comparisons crosses. So a wait tries the delays of
//! those crossings in rising order, and takes the first at which the whole condition holds. It is tested
//! by the very arithmetic that then moves time, so it does hold after the wait.

use crate::term::*;
use crate::theory::{Action, Place, Update};
use gologc_frontend::Span;
use gologc_frontend::arithmetic::{ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE};
use gologc_frontend::model::{Binary, Comparison, FluentId, Kind, TypeId, Unary, Value};
use std::sync::Arc;

/// A strict comparison wakes this many tolerances past its crossing.
const JUST_PAST: f64 = 1.01;

/// A straight piece of a value's course: what it is now, and its rate.
type Line = (TermId, TermId);

impl Terms {
    fn real(&mut self, value: f64) -> TermId {
        self.value(Kind::Real, Value::Real(value))
    }

    fn real_variable(&mut self, name: &str) -> (VarId, TermId) {
        let var = self.variable(name, self.type_domain(TypeId::REAL), Role::Value);
        (var, self.var(var))
    }

    fn rate(&mut self, fluent: FluentId, arguments: &[TermId]) -> TermId {
        match self.model[fluent].rate {
            Some(rate) => self.read(rate, arguments.to_vec()),
            None => self.real(1.0),
        }
    }

    /// A term's value after a delay.
    fn later(&mut self, term: TermId, delay: TermId, span: Span) -> TermId {
        match self[term].clone() {
            _ if !self.facts(term).varies => term,
            Term::Read(fluent, arguments) => {
                let rate = self.rate(fluent, &arguments);
                let change = self.binary(Binary::Multiply, rate, delay, span);
                self.binary(Binary::Add, term, change, span)
            }
            _ => self.rewrite_operands(term, &mut |this, operand| this.later(operand, delay, span)),
        }
    }

    pub(crate) fn passing_time(&mut self) -> Option<Action> {
        let model = Arc::clone(&self.model);
        let clock = model.clock?;
        let ((delay_var, delay), (time_var, time)) =
            (self.real_variable("delay"), self.real_variable("time"));
        let mut updates = vec![Update::Write(Place { fluent: clock, arguments: Vec::new() }, time)];
        for (index, declared) in model.fluents.iter().enumerate().filter(|(_, fluent)| fluent.rate.is_some())
        {
            let binder = |&ty: &TypeId| Binder {
                var: self.variable("x", self.type_domain(ty), Role::Value),
                ty,
                values: None,
            };
            let binders: Vec<Binder> = declared.parameters.iter().map(binder).collect();
            let place = Place {
                fluent: FluentId::new(index),
                arguments: binders.iter().map(|binder| self.var(binder.var)).collect(),
            };
            let old = self.read(place.fluent, place.arguments.clone());
            let write = Update::Write(place, self.later(old, delay, declared.span));
            updates.push(Update::Each(Bindings { binders, filter: Terms::TRUE }, vec![write]));
        }
        let (parameters, size) =
            (vec![(delay_var, TypeId::REAL), (time_var, TypeId::REAL)], 8 * updates.len() as u64);
        Some(Action {
            parameters,
            requires: Vec::new(),
            updates,
            senses: Vec::new(),
            outcomes: Vec::new(),
            size,
        })
    }

    /// The delays after which a formula holds, among all at which it can begin to.
    pub(crate) fn delays(&mut self, formula: TermId, span: Span) -> Bindings {
        let formula = self.expose_time(formula);
        let ((var, delay), zero) = (self.real_variable("delay"), self.real(0.0));
        let crossings = Crossings { terms: self, span }.of(formula);
        let binder = Binder { var, ty: TypeId::REAL, values: Some(self.union(vec![zero, crossings])) };
        Bindings { binders: vec![binder], filter: self.later(formula, delay, span) }
    }

    /// Unfolds the calls and names that stand for something that varies.
    fn expose_time(&mut self, term: TermId) -> TermId {
        let unfolded = match self[term].clone() {
            _ if !self.facts(term).varies => return term,
            Term::Let(var, value, body) => self.substitute(body, &[(var, value)]),
            Term::Call(function, arguments) => {
                let Function { parameters, body, .. } = self[function].clone();
                let (fits, body) = self.instantiate(&parameters, body, &arguments);
                if self.domain(body).kind == Kind::Bool { self.all([fits, body]) } else { body }
            }
            _ => return self.rewrite_operands(term, &mut Self::expose_time),
        };
        self.expose_time(unfolded)
    }
}

struct Crossings<'a> {
    terms: &'a mut Terms,
    span: Span,
}

impl Crossings<'_> {
    fn op(&mut self, operator: Binary, a: TermId, b: TermId) -> TermId {
        self.terms.binary(operator, a, b, self.span)
    }

    fn scaled(&mut self, term: TermId, factor: f64) -> TermId {
        let factor = self.terms.real(factor);
        self.op(Binary::Multiply, term, factor)
    }

    fn when(&mut self, filter: TermId, set: TermId) -> TermId {
        self.terms.gather(Bindings { binders: Vec::new(), filter }, set)
    }

    /// A set built over a variable that has this value.
    fn with(&mut self, value: TermId, set: impl FnOnce(&mut Self, TermId) -> TermId) -> TermId {
        let (var, name) = self.terms.real_variable("t");
        let (binders, set) = (vec![Binder { var, ty: TypeId::REAL, values: Some(value) }], set(self, name));
        self.terms.gather(Bindings { binders, filter: Terms::TRUE }, set)
    }

    /// The set of delays at which a formula's truth, or that of one inside a real, can change.
    /// What does not vary guards what follows it.
    fn of(&mut self, formula: TermId) -> TermId {
        let sets = match self.terms[formula].clone() {
            _ if !self.terms.facts(formula).varies => Vec::new(),
            Term::All(parts) | Term::Any(parts) => {
                let (mut guard, mut sets) = (Terms::TRUE, Vec::new());
                for part in parts {
                    if self.terms.facts(part).varies {
                        let set = self.of(part);
                        sets.push(self.when(guard, set));
                    } else {
                        let goes_on = if matches!(self.terms[formula], Term::All(_)) {
                            part
                        } else {
                            self.terms.not(part)
                        };
                        guard = self.terms.all([guard, goes_on]);
                    }
                }
                sets
            }
            Term::Exists(bindings) => {
                let set = self.of(bindings.filter);
                vec![self.terms.gather(Bindings { filter: Terms::TRUE, ..bindings }, set)]
            }
            Term::If(condition, yes, no) if !self.terms.facts(condition).varies => {
                let (otherwise, yes, no) = (self.terms.not(condition), self.of(yes), self.of(no));
                vec![self.when(condition, yes), self.when(otherwise, no)]
            }
            Term::Compare(_, a, b) if self.terms.domain(a).kind == Kind::Real => {
                let meetings = self.pairs(a, b).into_iter().map(|(left, right)| self.meeting(left, right));
                let meetings: Vec<_> = meetings.collect();
                [meetings, vec![self.of(a), self.of(b)]].concat()
            }
            other => other.operands().into_iter().map(|operand| self.of(operand)).collect(),
        };
        self.terms.union(sets)
    }

    /// When two lines meet, when they have just parted, and a little later in case rounding hides that.
    fn meeting(&mut self, left: Line, right: Line) -> TermId {
        let closing = self.op(Binary::Subtract, left.1, right.1);
        self.with(closing, |this, closing| {
            let (speed, one, zero) = (
                this.terms.unary(Unary::Abs, closing, this.span),
                this.terms.real(1.0),
                this.terms.real(0.0),
            );
            // Comparisons have a tolerance, which slow rates must not fall into.
            let capped = this.op(Binary::Min, speed, one);
            let magnified = this.scaled(capped, 1e100);
            let (moves, gap) = (
                this.terms.compare(Comparison::NotEqual, magnified, zero),
                this.op(Binary::Subtract, right.0, left.0),
            );
            let delays = this.with(gap, |this, gap| {
                let crossing = this.op(Binary::Divide, gap, closing);
                this.with(crossing, |this, crossing| {
                    let (matters, delays) =
                        (this.is_near_or_ahead(left, gap, crossing), this.around(left, speed, crossing));
                    this.when(matters, delays)
                })
            });
            this.when(moves, delays)
        })
    }

    /// False for lines that have crossed and are by now far more than any tolerance apart.
    fn is_near_or_ahead(&mut self, line: Line, gap: TermId, crossing: TermId) -> TermId {
        let (zero, one) = (self.terms.real(0.0), self.terms.real(1.0));
        let [distance, magnitude] = [gap, line.0].map(|term| self.terms.unary(Unary::Abs, term, self.span));
        let scale = self.op(Binary::Max, magnitude, one);
        let reach = self.scaled(scale, 1e-6);
        let ahead = self.terms.compare(Comparison::GreaterOrEqual, crossing, zero);
        let near = self.terms.compare(Comparison::LessOrEqual, distance, reach);
        self.terms.any([ahead, near])
    }

    fn around(&mut self, line: Line, speed: TermId, crossing: TermId) -> TermId {
        let travelled = self.op(Binary::Multiply, line.1, crossing);
        let value = self.op(Binary::Add, line.0, travelled);
        let (magnitude, least) =
            (self.terms.unary(Unary::Abs, value, self.span), self.terms.real(ABSOLUTE_TOLERANCE));
        let relative = self.scaled(magnitude, RELATIVE_TOLERANCE);
        let tolerance = self.op(Binary::Max, relative, least);
        let margin = self.op(Binary::Divide, tolerance, speed);
        self.with(margin, |this, margin| {
            let (just, well, stretched) = (
                this.scaled(margin, JUST_PAST),
                this.scaled(margin, 100.0),
                this.scaled(crossing, 1.0 + 1e-10),
            );
            let (parted, later) =
                (this.op(Binary::Add, crossing, just), this.op(Binary::Add, stretched, well));
            let zero = this.terms.real(0.0);
            let delays = [crossing, parted, later].map(|delay| this.op(Binary::Max, delay, zero));
            this.terms.union(delays.into())
        })
    }

    fn pairs(&mut self, a: TermId, b: TermId) -> Vec<(Line, Line)> {
        let (left, right) = (self.lines(a), self.lines(b));
        left.into_iter().flat_map(|left| right.iter().map(move |&right| (left, right))).collect()
    }

    /// Lines that include all pieces of a real's course. The checker has refused all other shapes.
    fn lines(&mut self, term: TermId) -> Vec<Line> {
        let (varies, zero) = (|this: &Self, term| this.terms.facts(term).varies, self.terms.real(0.0));
        match self.terms[term].clone() {
            _ if !varies(self, term) => vec![(term, zero)],
            Term::Read(fluent, arguments) => vec![(term, self.terms.rate(fluent, &arguments))],
            Term::Unary(operator, operand, _) => {
                let lines = self.lines(operand);
                let negated: Vec<Line> =
                    lines.iter().map(|line| (self.scaled(line.0, -1.0), self.scaled(line.1, -1.0))).collect();
                if operator == Unary::Abs { [lines, negated].concat() } else { negated }
            }
            Term::Binary(Binary::Min | Binary::Max, a, b, _) => [self.lines(a), self.lines(b)].concat(),
            Term::Binary(operator, a, b, _) => {
                let pairs = self.pairs(a, b);
                let combine = |(left, right): (Line, Line)| {
                    let rate = match operator {
                        Binary::Add | Binary::Subtract => self.op(operator, left.1, right.1),
                        _ if varies(self, a) => self.op(operator, left.1, right.0),
                        _ => self.op(operator, left.0, right.1),
                    };
                    (self.op(operator, left.0, right.0), rate)
                };
                pairs.into_iter().map(combine).collect()
            }
            Term::If(condition, yes, no) if varies(self, condition) => {
                [self.lines(yes), self.lines(no)].concat()
            }
            Term::If(condition, yes, no) => {
                let (yes, no) = (self.lines(yes), self.lines(no));
                let either = |index: usize| {
                    let (yes, no) = (yes[index % yes.len()], no[index % no.len()]);
                    (
                        self.terms.conditional(condition, yes.0, no.0),
                        self.terms.conditional(condition, yes.1, no.1),
                    )
                };
                (0..yes.len().max(no.len())).map(either).collect()
            }
            Term::Sum(bindings, body, span) => {
                let rate = self.lines(body)[0].1;
                vec![(term, self.terms.sum(bindings, rate, span))]
            }
            _ => vec![(term, zero)],
        }
    }
}
