//! Search blocks. The walk only looks their verdict up; if there is none yet it leaves, the runtime
//! deliberates, and the walk starts again.

use super::Shared;
use super::code::{CALL, ENV, word_of};
use super::steps::Doing;
use super::walk::{Fail, WalkId, Walker};
use crate::lir::{Op, Operand, Symbol, Value};
use crate::sites::Obstacle;
use gologc_ir::graph::{NodeId, Search};
use gologc_runtime::abi::{exit, label, verdict};

impl Walker<'_, '_> {
    pub fn search(&mut self, walk: WalkId, search: &Search, under_way: bool, fail: Fail) {
        let handle = self.code.variable(search.handle);
        let (progress, start) =
            if under_way { (handle.into(), NodeId::STOP) } else { (Operand::Const(0), search.start) };
        let layout = &self.code.program.layout;
        let question = self.code.area(Shared::Question, layout.fluent_words + 1 + layout.frame_words);
        let length = self.code.write_start(question, start);
        let arguments = vec![ENV, i64::from(search.shortest).into(), progress, question, length.into()];
        let answer = self.code.b.compute(Value::Call(Symbol::Runtime("golog_consult"), arguments));
        let [blocked, finishes, steps] = [(); 3].map(|()| self.code.b.block());
        let pending = self.code.leaving(exit::SEARCH);
        let cases =
            vec![(verdict::PENDING, pending), (verdict::BLOCKED, blocked), (verdict::FINISH, finishes)];
        self.code.b.switch(answer, cases, steps);

        self.code.b.start(blocked);
        self.note(walk, Obstacle::NoPlan, &[]);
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
        if self.code.unit.has_waits {
            self.planned_wait(walk, words, search.point, fail);
        }
        self.take_step(walk, &Doing::Planned(words, count), search.point, fail);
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
    pub fn planned_effects(&mut self, words: Operand, count: Operand, copy: Option<Operand>) {
        let (apply, slots) = (self.code.unit.apply(), self.code.slots());
        let b = &mut self.code.b;
        let (label, arguments, arity) = (b.load(words, 0), b.index(words, 1), b.op(Op::Sub, count, 1));
        let action = b.op(Op::Sub, label, 1);
        b.store(CALL, word_of!(Call.action), action);
        b.copy_words(slots, Some(arguments), arity);
        let Some(copy) = copy else {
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
        let pass_on = self.code.leaving(exit::FAULT);
        self.code.b.exit_when(fault, true, pass_on);
    }
}
