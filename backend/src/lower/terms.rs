//! Terms as values and as jumps.

use super::code::Code;
use super::{Shared, Unit};
use crate::lir::{Block, FunctionId, Op, Operand, Var};
use crate::sites::Cause;
use gologc_frontend::Span;
use gologc_frontend::model::{Binary, Kind, TypeId};
use gologc_ir::term::{self, Bindings, Term, TermId};
use gologc_runtime::Status;

impl Unit<'_> {
    /// A define or query as a function of the `Call`, the configuration and its arguments.
    pub fn term_function(&mut self, id: term::FunctionId) -> FunctionId {
        let function = &self.program.theory.terms[id];
        self.function(Shared::Function(id), |unit| {
            let mut code = Code::new(unit, &function.name, 2 + function.parameters.len());
            code.scope.extend(
                function.parameters.iter().zip(2..).map(|(&(var, _), index)| (var, Var(index).into())),
            );
            let value = code.value(function.body);
            code.leave(value);
            code.finish(|_| {})
        })
    }
}

impl Code<'_, '_> {
    pub fn values(&mut self, terms: &[TermId]) -> Vec<Operand> {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    /// A value in the one form in which it is stored and compared as bits.
    pub fn stored_value(&mut self, term: TermId) -> Operand {
        let value = self.value(term);
        self.canonical(value, self.terms.domain(term).kind)
    }

    pub fn value(&mut self, term: TermId) -> Operand {
        let (terms, checked) = (self.terms, self.terms.facts(term).checked);
        match &terms[term] {
            Term::Value(_, bits) => Operand::Const(*bits),
            Term::Var(var) => {
                let value = self.lookup(*var);
                self.b.within(value, terms[*var].domain.range)
            }
            Term::Read(_, arguments) | Term::Call(_, arguments) => {
                let types = self.parameter_types(term);
                let certain = arguments
                    .iter()
                    .zip(types)
                    .all(|(&argument, ty)| terms.within(terms.domain(argument), ty));
                let outside = self.b.block();
                let result = (!certain).then(|| self.b.copy(0));
                let value = self.apply(term, outside);
                let Some(result) = result else { return value };
                self.b.set(result, value);
                self.b.start(outside);
                result.into()
            }
            Term::Belief(function, arguments) => self.belief(*function, arguments),
            Term::Project(projection, operands) => self.projection_test(*projection, operands),
            Term::Known(fluent, arguments, holds) => self.is_known(*fluent, arguments, *holds),
            Term::Entailed(formula) => self.is_entailed(*formula),
            Term::LastUsed(family) => self.last_used(*family),
            Term::Unknown(_) => {
                let unknown = self.interruption(Status::Unknown.refusal());
                self.b.jump(unknown);
                Operand::Const(0)
            }
            Term::Atom(..) => unreachable!("atoms stand only in formulas for the runtime"),
            Term::Not(inner) => {
                let inner = self.value(*inner);
                self.b.op(Op::Xor, inner, 1)
            }
            &Term::Unary(operator, a, span) => {
                let value = self.value(a);
                self.unary(operator, value, terms.domain(a).kind, checked.then_some(span))
            }
            &Term::Binary(operator, a, b, span) => {
                let (x, y) = (self.value(a), self.value(b));
                self.binary(operator, (x, terms.domain(a)), (y, terms.domain(b)), checked.then_some(span))
            }
            &Term::Compare(comparison, a, b) => {
                let (x, y) = (self.value(a), self.value(b));
                self.compare(comparison, x, y, terms.domain(a).kind)
            }
            &Term::Checked(inner, ty, span) => {
                let value = self.value(inner);
                let fault = self.fault(span, Cause::Outside(ty), Some(value));
                self.position(value, terms.domain(inner), ty, fault);
                value
            }
            &Term::If(condition, yes, no) if terms.is_atom(yes) && terms.is_atom(no) => {
                let (condition, yes, no) = (self.value(condition), self.value(yes), self.value(no));
                self.b.select(condition, yes, no)
            }
            &Term::If(condition, yes, no) => {
                let (result, otherwise, done) = (self.b.variable(), self.b.block(), self.b.block());
                self.jump_if(condition, false, otherwise);
                for (branch, next) in [(yes, otherwise), (no, done)] {
                    let value = self.value(branch);
                    self.b.set(result, value);
                    self.b.jump(done);
                    self.b.start(next);
                }
                result.into()
            }
            &Term::Let(var, value, body) => self.scoped(|code| {
                let value = code.value(value);
                code.scope.push((var, value));
                code.value(body)
            }),
            Term::Sum(bindings, body, span) => self.sum(term, bindings, *body, *span),
            Term::The(bindings, span) => self.scoped(|code| {
                let none = code.fault(*span, Cause::NoSuchValue, None);
                code.each(bindings, none);
                code.lookup(bindings.binders[0].var)
            }),
            Term::All(_) | Term::Any(_) | Term::In(..) | Term::Exists(_) => {
                let (result, done) = (self.b.copy(0), self.b.block());
                self.jump_if(term, false, done);
                self.b.set(result, 1);
                self.b.start(done);
                result.into()
            }
            Term::Gather(..) | Term::Union(_) => unreachable!("sets stand only in binders"),
        }
    }

    fn parameter_types(&self, term: TermId) -> Vec<TypeId> {
        match self.terms[term] {
            Term::Read(fluent, _) => self.model[fluent].parameters.clone(),
            Term::Call(function, _) => {
                self.terms[function].parameters.iter().map(|parameter| parameter.1).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A read or a call. Jumps to `outside` if an argument is outside its type.
    fn apply(&mut self, term: TermId, outside: Block) -> Operand {
        let terms = self.terms;
        match &terms[term] {
            Term::Read(fluent, arguments) => {
                let instance = self.instance(*fluent, arguments, None, outside);
                self.read_instance(*fluent, instance)
            }
            Term::Call(function, arguments) => {
                let values = self.values(arguments);
                for ((&value, &argument), ty) in values.iter().zip(arguments).zip(self.parameter_types(term))
                {
                    self.position(value, terms.domain(argument), ty, outside);
                }
                let callee = self.unit.term_function(*function);
                self.call(callee, &[&[self.state], &values[..]].concat(), terms.faults(terms[*function].body))
            }
            _ => self.value(term),
        }
    }

    fn sum(&mut self, term: TermId, bindings: &Bindings, body: TermId, span: Span) -> Operand {
        let (terms, total, done) = (self.terms, self.b.copy(0), self.b.block());
        let counts = terms[body] == Term::Value(Kind::Int, 1);
        self.scoped(|code| {
            let next = code.each_or_count(bindings, done, counts.then_some(total));
            let amount = (code.value(body), terms.domain(term));
            let sum = code.binary(
                Binary::Add,
                (total.into(), terms.domain(term)),
                amount,
                terms.facts(term).checked.then_some(span),
            );
            code.b.set(total, sum);
            code.b.jump(next);
        });
        self.b.start(done);
        total.into()
    }

    /// Jumps to `target` at the first conjunct that is false.
    pub fn unless_all(&mut self, mut conjuncts: &[TermId], target: Block) {
        while let [first, rest @ ..] = conjuncts {
            conjuncts = rest;
            let Some((term, range)) =
                rest.first().and_then(|&second| self.terms.bounded_on_both_sides(*first, second))
            else {
                self.jump_if(*first, false, target);
                continue;
            };
            let value = self.value(term);
            let offset = self.b.op(Op::Sub, value, range.low);
            self.b.exit_if(Op::Below, range.high.abs_diff(range.low), offset, target);
            conjuncts = &rest[1..];
        }
    }

    /// Jumps to `target` if the formula's truth is `truth`, and otherwise goes on.
    pub fn jump_if(&mut self, formula: TermId, truth: bool, target: Block) {
        let terms = self.terms;
        if let Some(value) = self.hoisted_truth(formula) {
            return self.b.exit_when(value, truth, target);
        }
        match (&terms[formula], truth) {
            (Term::Not(inner), _) => self.jump_if(*inner, !truth, target),
            (Term::All(parts), false) => self.unless_all(parts, target),
            (Term::Any(parts), true) => {
                parts.iter().for_each(|&part| self.jump_if(part, truth, target));
            }
            (Term::Exists(bindings), false) => {
                self.scoped(|code| code.each(bindings, target));
            }
            (&Term::In(inner, ty), false) => {
                let value = self.value(inner);
                self.position(value, terms.domain(inner), ty, target);
            }
            (Term::Read(..) | Term::Call(..), false) => {
                let value = self.apply(formula, target);
                self.b.exit_when(value, false, target);
            }
            (
                Term::All(_)
                | Term::Any(_)
                | Term::Exists(_)
                | Term::In(..)
                | Term::Read(..)
                | Term::Call(..),
                _,
            ) => {
                let otherwise = self.b.block();
                self.jump_if(formula, !truth, otherwise);
                self.b.jump(target);
                self.b.start(otherwise);
            }
            (&Term::Let(var, value, body), _) => self.scoped(|code| {
                let value = code.value(value);
                code.scope.push((var, value));
                code.jump_if(body, truth, target);
            }),
            _ => {
                let value = self.value(formula);
                self.b.exit_when(value, truth, target);
            }
        }
    }
}
