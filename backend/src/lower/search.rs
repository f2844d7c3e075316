//! Blocks that look ahead. The walk only looks their verdict up; if there is none yet it leaves, the runtime
//! deliberates, and the walk starts again.

use super::Shared;
use super::code::{CALL, Code, ENV, word_of};
use super::steps::Doing;
use super::walk::{Fail, Purpose, WalkId, Walker};
use crate::lir::{Block, Op, Operand, Symbol, Value};
use crate::sites::{Cause, Obstacle};
use gologc_frontend::model::least_horizon;
use gologc_ir::graph::{Node, NodeId, Search, Strategy};
use gologc_runtime::abi::{FAILED, ask, exit, label, verdict};

impl Walker<'_, '_> {
    pub fn search(&mut self, walk: WalkId, search: &Search, under_way: bool, fail: Fail) {
        let handle = self.code.variable(search.handle);
        let (progress, start) =
            if under_way { (handle.into(), NodeId::STOP) } else { (Operand::Const(0), search.start) };
        let (layout, decides) =
            (&self.code.program.layout, matches!(search.strategy, Strategy::Decide { .. }));
        let room = layout.fluent_words + 1 + layout.frame_words + u64::from(self.graph.has_decisions());
        let question = self.code.area(Shared::Question, room);
        let mut length = self.code.write_start(question, start);
        let kind = match search.strategy {
            Strategy::Plan { shortest, splits } => {
                (u32::from(shortest) * ask::SHORTEST) | (u32::from(splits) * ask::TREE)
            }
            Strategy::Decide { local, horizon } => {
                if !under_way {
                    let horizon = self.code.value(horizon);
                    self.code.fault_if(Op::Less, horizon, least_horizon(local), self.span, Cause::BadHorizon);
                    self.code.b.store(question, length, horizon);
                    length += 1;
                }
                ask::DECISION | (u32::from(local) * ask::LOCAL)
            }
        };
        let arguments = vec![ENV, u64::from(kind).into(), progress, question, length.into()];
        let answer = self.code.b.compute(Value::Call(Symbol::Runtime("golog_consult"), arguments));
        let [blocked, finishes, steps] = [(); 3].map(|()| self.code.b.block());
        let pending = self.code.leaving(exit::SEARCH);
        let cases =
            vec![(verdict::PENDING, pending), (verdict::BLOCKED, blocked), (verdict::FINISH, finishes)];
        self.code.b.switch(answer, cases, steps);

        self.code.b.start(blocked);
        self.note(walk, if decides { Obstacle::NoSuccess } else { Obstacle::NoPlan }, &[]);
        self.fail(fail);
        self.code.b.start(finishes);
        self.goto(walk, search.next, fail);

        let b = &mut self.code.b;
        b.start(steps);
        // The store keeps a value's length in the lower half of the word before it.
        let (next_progress, words, length) = (b.load(answer, 0), b.index(answer, 1), b.load_at(answer, -1));
        let length = b.op(Op::And, length, u64::from(u32::MAX));
        let count = b.op(Op::Sub, length, 1);
        b.set(handle, next_progress);
        if decides {
            self.decided_draw(walk, search, words, count, fail);
        }
        if self.code.unit.has_waits || decides {
            self.planned_wait(walk, words, search.point, fail);
        }
        self.take_step(walk, &Doing::Planned(words, count), search.point, fail);
    }

    /// A `chance` statement: the step holds a probability and a progress for each outcome. Goes on otherwise.
    fn decided_draw(&mut self, walk: WalkId, search: &Search, words: Operand, count: Operand, fail: Fail) {
        let outcomes = |&node: &NodeId| match &self.graph[node] {
            Node::Chance { outcomes, .. } => Some(outcomes.len() as u64),
            _ => None,
        };
        let Some(most) = self.graph.order.iter().filter_map(outcomes).max() else { return };
        let (kind, other) = (self.code.b.load(words, 0), self.code.b.block());
        self.code.b.exit_if(Op::NotEqual, kind, label::OUTCOME, other);
        let probabilities = |code: &mut Code| {
            let probability = |at: u64| {
                let present = code.b.op(Op::Below, at, count);
                let at = code.b.select(present, at, 0);
                let word = code.b.load_at(words, at);
                code.b.select(present, word, 0)
            };
            (0..most).map(|index| 1 + 2 * index).map(probability).collect()
        };
        self.each_draw(walk, fail, probabilities, |this, index, fail| {
            let (handle, progress) =
                (this.code.variable(search.handle), this.code.b.load(words, 2 + 2 * index as u64));
            this.code.b.set(handle, progress);
            this.take_step(walk, &Doing::Outcome, search.point, fail);
        });
        self.code.b.start(other);
    }

    /// A plan's waits, and the silent steps that lead to them. Goes on if the step is an action.
    fn planned_wait(&mut self, walk: WalkId, words: Operand, point: NodeId, fail: Fail) {
        let [silent, waits, acts, due] = [(); 4].map(|()| self.code.b.block());
        let kind = self.code.b.load(words, 0);
        self.code.b.exit_if(Op::Equal, kind, label::SILENT, silent);
        self.code.b.exit_if(Op::Equal, kind, label::WAIT, waits);
        self.code.b.jump(acts);
        self.code.b.start(silent);
        self.take_step(walk, &Doing::Silent(None), point, fail);
        if !self.code.unit.has_waits {
            self.code.b.start(waits);
            return self.code.b.start(acts);
        }
        self.code.b.start(waits);
        let (delay, tests) = (self.code.b.load(words, 1), self.waits_are_tests(walk));
        self.code.b.exit_when(tests, false, due);
        self.code.b.exit_when(delay, false, due);
        self.note(walk, Obstacle::PlannedWait, &[]);
        self.fail(fail);
        self.code.b.start(due);
        self.take_step(walk, &Doing::Wait(delay), point, fail);
        self.code.b.start(acts);
    }

    /// Applies an action that is known only at run time, and leaves it in the `Call`.
    pub fn planned_effects(&mut self, words: Operand, count: Operand, record: Option<(Operand, Block)>) {
        let (apply, slots) = (self.code.unit.apply(), self.code.slots());
        let b = &mut self.code.b;
        let (label, arguments, arity) = (b.load(words, 0), b.index(words, 1), b.op(Op::Sub, count, 1));
        let action = b.op(Op::Sub, label, 1);
        b.store(CALL, word_of!(Call.action), action);
        b.copy_words(slots, Some(arguments), arity);
        let Some((copy, failed)) = record else {
            self.code.call(apply, &[self.code.state, ENV], true);
            return self.code.load_cache();
        };
        // The reward belongs in the record, not in the run's total.
        let total = b.load(CALL, word_of!(Call.reward));
        b.store(CALL, word_of!(Call.reward), 0);
        self.code.call(apply, &[copy, ENV], false);
        let b = &mut self.code.b;
        let (reward, fault) = (b.load(CALL, word_of!(Call.reward)), b.load(CALL, word_of!(Call.fault)));
        b.store(CALL, word_of!(Call.reward), total);
        if self.code.unit.has_rewards {
            b.store(self.counters.out, self.code.unit.shape.record_header - 1, reward);
        }
        if self.purpose == Purpose::Explore && self.code.model.has_outcomes() {
            let (shape, b) = (self.code.unit.shape, &mut self.code.b);
            // The slots now hold the outcome too.
            let (header, fails) = (b.index(self.counters.out, 1), b.op(Op::Equal, fault, FAILED));
            b.copy_words(
                header,
                Some(slots),
                shape.record_header - 1 - u64::from(self.code.unit.has_rewards),
            );
            let left = b.select(fails, 0, fault);
            b.store(CALL, word_of!(Call.fault), left);
            b.exit_when(fails, true, failed);
        }
        let pass_on = self.code.leaving(exit::FAULT);
        self.code.b.exit_when(fault, true, pass_on);
    }
}
