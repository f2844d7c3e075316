//! Means: over the worlds of the belief, and over the runs of a projection test.

use super::Shared;
use super::arithmetic::real;
use super::code::{CALL, Code, word_of};
use crate::lir::{Op, Operand, Symbol, Value};
use gologc_ir::term::{FunctionId, Projection, ProjectionId, TermId};
use gologc_runtime::abi::{NEVER, NONE, UNANSWERED};

impl Code<'_, '_> {
    /// Loops over the worlds of the belief, as the store lays them out.
    pub fn belief(&mut self, function: FunctionId, arguments: &[TermId]) -> Operand {
        let (arguments, callee) = (self.values(arguments), self.unit.term_function(function));
        let b = &mut self.b;
        let (mean, done, id, env) = (
            b.copy(0),
            b.block(),
            b.load(self.state, self.unit.shape.belief_word),
            b.load(CALL, word_of!(Call.env)),
        );
        // While the first belief is being formed, there is none.
        b.exit_when(id, false, done);
        let store = b.load(env, word_of!(Env.store));
        let entry = b.index(store, id);
        let (length, key) = (b.load(entry, 1), b.index(entry, 2));
        let (length, first) = (b.op(Op::And, length, u64::from(u32::MAX)), b.index(key, 1));
        let (end, at) = (b.index(key, length), b.copy(first));
        let again = b.label();
        let world = b.index(at, 2);
        let value = self.call(
            callee,
            &[&[world], &arguments[..]].concat(),
            self.terms.faults(self.terms[function].body),
        );
        let b = &mut self.b;
        let (weight, length) = (b.load(at, 0), b.load(at, 1));
        let (share, next) = (b.op(Op::RealMul, weight, value), b.index(world, length));
        b.update(mean, Op::RealAdd, share);
        b.set(at, next);
        b.exit_if(Op::NotEqual, at, end, again);
        b.start(done);
        mean.into()
    }

    /// Looks a test's value up; `golog_anticipate` says how it is asked.
    pub fn projection_test(&mut self, id: ProjectionId, operands: &[TermId]) -> Operand {
        let (Projection { root, has_until, query }, layout) = (self.terms[id], &self.program.layout);
        let (parameters, start) = &self.program.graph.roots[root];
        let values: Vec<Operand> = operands.iter().map(|&operand| self.stored_value(operand)).collect();
        let (arguments, rest) = values.split_at(parameters.len());
        let (until, captured) = rest.split_at(usize::from(has_until));
        let number = self
            .unit
            .queries
            .iter()
            .position(|&known| Some(known) == query)
            .map_or(NONE, |number| number as u64);
        let head = [
            &[number.into(), until.first().copied().unwrap_or(real(NEVER)), (captured.len() as u64).into()],
            captured,
        ]
        .concat();
        let test =
            self.area(Shared::Test(id), head.len() as u64 + layout.fluent_words + 1 + layout.frame_words);
        self.store_words(test, 0, &head);
        let configuration = self.b.index(test, head.len() as u64);
        let length = self.scoped(|code| {
            code.scope.extend(parameters.iter().copied().zip(arguments.iter().copied()));
            head.len() as u64 + code.write_start(configuration, *start)
        });
        let (env, pending) = (self.b.load(CALL, word_of!(Call.env)), self.interruption(UNANSWERED));
        let answer =
            self.b.compute(Value::Call(Symbol::Runtime("golog_anticipate"), vec![env, test, length.into()]));
        self.b.exit_when(answer, false, pending);
        self.b.load(answer, 0)
    }
}
