//! Loops over bindings, by their plan.
//!
//! Each loop is a generator. It leaves the builder in the loop's body, jumps to `done` when it has no
//! more values, and returns the block that fetches the next.

use super::code::Code;
use crate::lir::{Block, Op, Operand, Var};
use gologc_frontend::model::{Binary, Kind, Members, TypeId};
use gologc_ir::plan::{Plan, Scene, Source};
use gologc_ir::term::{Binder, Bindings, Term, TermId};

/// One round of the search for the least value above the last one.
struct Least {
    ty: TypeId,
    started: Var,
    last: Var,
    found: Var,
    best: Var,
}

impl Code<'_, '_> {
    /// Leaves the variables in scope.
    pub fn each(&mut self, bindings: &Bindings, done: Block) -> Block {
        self.each_or_count(bindings, done, None)
    }

    /// With a counter, bindings that can be counted a word at a time are added to it and not visited.
    pub fn each_or_count(&mut self, bindings: &Bindings, done: Block, counter: Option<Var>) -> Block {
        self.each_where(&bindings.binders, self.terms.conjuncts(bindings.filter), done, counter)
    }

    pub fn each_where(
        &mut self,
        binders: &[Binder],
        conjuncts: Vec<TermId>,
        done: Block,
        counter: Option<Var>,
    ) -> Block {
        let (layout, outer) = (&self.program.layout, self.hoisted.len());
        let known: Vec<_> = self.hoisted.iter().map(|&(formula, binder, _)| (formula, binder)).collect();
        let plan = Plan::new(Scene { terms: self.terms, layout, hoisted: &known }, binders, conjuncts);
        plan.before.iter().for_each(|&check| self.jump_if(check, false, done));
        plan.hoisted.iter().for_each(|hoisted| self.hoist(hoisted));
        let mut next = done;
        for (index, level) in plan.levels.iter().enumerate() {
            let counter = counter.filter(|_| index + 1 == plan.levels.len() && level.checks.is_empty());
            let value;
            (value, next) = self.generate(&level.source, level.binder, next, counter);
            self.scope.push((level.binder.var, value));
            level.checks.iter().for_each(|&check| self.jump_if(check, false, next));
        }
        self.hoisted.truncate(outer);
        next
    }

    fn generate(
        &mut self,
        source: &Source,
        binder: Binder,
        done: Block,
        counter: Option<Var>,
    ) -> (Operand, Block) {
        match source {
            Source::Range { lower, upper } => self.each_member(binder.ty, lower, upper, done),
            Source::One(term) => {
                let value = self.value(*term);
                self.position(value, self.terms.domain(*term), binder.ty, done);
                (value, done)
            }
            Source::Set(set) => {
                self.in_rising_order(binder.ty, done, |code, least| code.offer_set(*set, least))
            }
            Source::Union(sources) => self.in_rising_order(binder.ty, done, |code, least| {
                for source in sources {
                    let exhausted = code.b.block();
                    let (value, next) = code.generate(source, binder, exhausted, None);
                    code.offer(value, least, next);
                    code.b.start(exhausted);
                }
            }),
            Source::Neighbours(slice) => self.each_neighbour(slice, binder.ty, done),
            Source::Scan { stride, lanes } => self.scan(binder.ty, *stride, lanes, done, counter),
        }
    }

    /// Counts from `first` to `last`, inclusive.
    fn count(&mut self, first: Operand, last: Operand, done: Block) -> (Operand, Block) {
        self.b.exit_if(Op::Less, last, first, done);
        let (counter, next) = (self.b.copy(first), self.b.block());
        let body = self.b.label();
        self.aside(next, |code| {
            code.b.exit_if(Op::Equal, counter, last, done);
            code.b.update(counter, Op::Add, 1);
            code.b.jump(body);
        });
        (self.b.copy(counter).into(), next)
    }

    pub fn each_member(
        &mut self,
        ty: TypeId,
        lower: &[TermId],
        upper: &[TermId],
        done: Block,
    ) -> (Operand, Block) {
        let Members::Range(low, high) = self.model[ty].members else {
            let (position, next) =
                self.count(0.into(), (self.model[ty].size().unwrap_or(0) as i64 - 1).into(), done);
            return (self.member(ty, position), next);
        };
        let mut tightest = |bounds: &[TermId], start: i64, which: Binary| {
            bounds.iter().fold(start.into(), |best, &bound| {
                let bound = self.value(bound);
                self.extreme(which, best, bound, Kind::Int)
            })
        };
        let (first, last) = (tightest(lower, low, Binary::Max), tightest(upper, high, Binary::Min));
        self.count(first, last, done)
    }

    /// Yields the distinct values that `offer_all` offers. It runs once for each, so sets should be small.
    fn in_rising_order(
        &mut self,
        ty: TypeId,
        done: Block,
        offer_all: impl FnOnce(&mut Self, &Least),
    ) -> (Operand, Block) {
        let (started, last) = (self.b.copy(0), self.b.copy(0));
        let next = self.b.label();
        let least = Least { ty, started, last, found: self.b.copy(0), best: self.b.copy(0) };
        offer_all(self, &least);
        self.b.exit_when(least.found.into(), false, done);
        self.b.set(started, 1);
        self.b.set(last, least.best);
        (self.b.copy(last).into(), next)
    }

    fn offer_set(&mut self, set: TermId, least: &Least) {
        let (terms, done) = (self.terms, self.b.block());
        match &terms[set] {
            Term::Union(parts) => parts.iter().for_each(|&part| self.offer_set(part, least)),
            Term::Gather(bindings, inner) => self.scoped(|code| {
                let next = code.each(bindings, done);
                code.offer_set(*inner, least);
                code.b.jump(next);
            }),
            _ => {
                let value = self.value(set);
                self.position(value, terms.domain(set), least.ty, done);
                self.offer(value, least, done);
            }
        }
        self.b.start(done);
    }

    fn offer(&mut self, value: Operand, least: &Least, next: Block) {
        let at_most =
            if self.model[least.ty].kind == Kind::Real { Op::RealLessOrEqual } else { Op::LessOrEqual };
        let (passed, beaten) = (self.b.op(at_most, value, least.last), self.b.op(at_most, least.best, value));
        self.b.exit_if(Op::And, least.started, passed, next);
        self.b.exit_if(Op::And, least.found, beaten, next);
        self.b.set(least.found, 1);
        self.b.set(least.best, value);
        self.b.jump(next);
    }
}
