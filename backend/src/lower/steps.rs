//! What happens when the walk has found an option, and how one is taken in place.

use super::Shared;
use super::arithmetic::real;
use super::code::{CALL, ENV, word_of};
use super::walk::{Fail, Mode, Purpose, WalkId, Walker};
use crate::lir::{Block, Op, Operand};
use gologc_frontend::model::ActionId;
use gologc_ir::graph::NodeId;
use gologc_ir::layout::Control;
use gologc_ir::term::{TermId, VarId};
use gologc_runtime::abi::{NEVER, NONE, exit, flag, label};

pub enum Doing {
    /// It may bind a variable.
    Silent(Option<(VarId, TermId)>),
    /// An outcome of a `chance` statement.
    Outcome,
    /// A wait, with its delay.
    Wait(Operand),
    Action(ActionId, Vec<Operand>),
    /// A search's action: the address of its label and arguments, and the number of those words.
    Planned(Operand, Operand),
}

impl Walker<'_, '_> {
    pub fn finish_option(&mut self, fail: Fail) {
        match self.purpose {
            Purpose::Run | Purpose::Step | Purpose::Peek => {
                let passed_over = match self.purpose {
                    Purpose::Peek => self.code.b.op(Op::NotEqual, self.counters.soonest, real(NEVER)),
                    _ if self.graph.processes.is_some() => self.flag(flag::STEPS_ONLY),
                    _ => Operand::Const(0),
                };
                self.code.b.exit_when(passed_over, true, self.fail_block(fail));
                let finished = self.code.leaving(exit::FINISHED);
                self.code.b.jump(finished);
            }
            Purpose::Explain => self.code.leave(exit::DONE),
            Purpose::Expand | Purpose::Explore => {
                let next = self.fail_block(fail);
                self.unless_skipped(next);
                self.unless_full();
                self.code.b.store(self.counters.out, 0, label::FINISH);
                self.code.b.update(self.counters.out, Op::Add, 8);
                self.code.b.jump(next);
            }
        }
    }

    /// A possible step that leaves the walk's region at `point`.
    pub fn take_step(&mut self, walk: WalkId, doing: &Doing, point: NodeId, fail: Fail) {
        let mode = self.walks[walk.0].mode;
        if let Doing::Wait(delay) = *doing {
            self.unless_too_late(mode, delay, self.fail_block(fail));
        }
        match (mode, self.purpose) {
            (Mode::Finish, _) => self.fail(fail),
            (Mode::AnyStep | Mode::Earliest, _) => self.succeed(walk),
            (_, Purpose::Explain | Purpose::Peek) => self.code.leave(exit::DONE),
            (_, Purpose::Run | Purpose::Step) => self.run_step(walk, doing, point, fail),
            (_, Purpose::Expand | Purpose::Explore) => {
                let next = self.fail_block(fail);
                self.code.b.update(self.counters.steps, Op::Add, 1);
                self.unless_wanted(doing, next);
                self.record_each_result(walk, doing, point, next);
            }
        }
    }

    fn run_step(&mut self, walk: WalkId, doing: &Doing, point: NodeId, fail: Fail) {
        match *doing {
            Doing::Action(action, ref arguments) if self.code.model[action].exogenous => {
                let (offer, offered) = (self.flag(flag::OFFER_EVENTS), self.code.b.cold_block());
                self.aside(offered, |this| this.leave_with(action, arguments, exit::OFFERED));
                self.code.b.exit_when(offer, true, offered);
            }
            Doing::Action(..) | Doing::Planned(..) => {}
            _ => self.count_silence(),
        }
        if let Doing::Silent(binding) = doing {
            self.assign(binding.as_slice());
        }
        let state = self.code.state;
        if self.code.unit.has_threads {
            // The new threads wait aside until the effects are sure not to fault.
            let aside = self.code.area(Shared::Spliced, self.code.unit.shape.max_words);
            let size = self.splice(walk, point, aside);
            self.do_effects(doing, None);
            let root = self.control_of(state);
            self.code.b.copy_words(root, Some(aside), size);
            self.count_action(doing, None);
            return self.code.b.jump(self.thread.restart);
        }
        self.do_effects(doing, None);
        if let Some(arrival) = self.arrival(point) {
            self.count_action(doing, Some(point));
            return self.code.b.jump(arrival);
        }
        let (main, _) = self.main_walk(Mode::Steps);
        let frame = self.frame_address(state);
        for (block, resting) in self.write_control(walk, state, point) {
            self.code.b.come_back(block);
            if self.code.program.layout.control == Control::Stack {
                self.write_stack(state, resting);
                self.code.b.set(self.thread.pushed, 0);
            }
            self.count_action(doing, None);
            if !self.stack_is_empty(fail) {
                self.reset_stack();
            }
            self.reset_deadline();
            self.arrive(main, resting, frame);
            self.goto_later(main, resting, self.walks[main.0].base);
        }
    }

    /// The address of the top frame in a configuration with one thread.
    fn frame_address(&mut self, state: Operand) -> Operand {
        let (layout, control) = (&self.code.program.layout, self.control_of(state));
        if layout.control != Control::Stack {
            return control;
        }
        let (stack, below) =
            (self.code.b.index(control, 1), self.code.b.op(Op::Mul, self.thread.level, layout.frame_words));
        self.code.b.index(stack, below)
    }

    pub fn write_control(
        &mut self,
        walk: WalkId,
        state: Operand,
        point: NodeId,
    ) -> Vec<(Option<Block>, NodeId)> {
        if matches!(self.code.program.layout.control, Control::Field(_)) {
            self.code.write_counter(state, point);
            return vec![(self.code.b.leave(), point)];
        }
        let frame = self.frame_address(state);
        self.write_step(walk, frame, point)
    }

    /// Tells the caller about an action.
    fn leave_with(&mut self, action: ActionId, arguments: &[Operand], result: u64) {
        let code = &mut self.code;
        if self.purpose == Purpose::Step {
            let senses = code.model[action].senses.len() as u64;
            let mut words =
                [&[(u64::from(action.0) | (arguments.len() as u64) << 32 | senses << 48).into()], arguments]
                    .concat();
            words.resize(1 + code.unit.shape.max_arity.max(1) as usize, Operand::Const(0));
            code.store_words(ENV, 0, &words);
        } else {
            code.b.store(CALL, word_of!(Call.action), u64::from(action.0));
            let slots = code.slots();
            code.store_words(slots, 0, arguments);
        }
        code.leave(result);
    }

    pub fn draws(&self, doing: &Doing) -> bool {
        match doing {
            Doing::Silent(_) | Doing::Wait(_) => false,
            Doing::Outcome => true,
            Doing::Action(action, _) => self.code.model[*action].draws(),
            Doing::Planned(..) => self.code.model.actions.iter().any(|action| action.draws()),
        }
    }

    /// After a step in place: pauses if it was the last that the caller wants. `unwritten` is a point that the
    /// counter does not name yet.
    fn count_action(&mut self, doing: &Doing, unwritten: Option<NodeId>) {
        if self.purpose == Purpose::Run && self.draws(doing) {
            self.code.close_tape();
        }
        let singly = self.purpose == Purpose::Run && self.code.unit.steps_singly;
        if !matches!(doing, Doing::Action(..) | Doing::Planned(..)) {
            if singly {
                self.code.b.store(CALL, word_of!(Call.action), NONE);
                self.code.leave(exit::PAUSED);
            }
            return;
        }
        self.code.b.set(self.counters.silent, 0);
        self.code.b.update(self.counters.budget, Op::Sub, 1);
        if unwritten.is_some_and(|point| self.pausing.contains(&point)) {
            return;
        }
        let pauses = singly || self.purpose == Purpose::Step;
        let pause = if pauses { self.code.b.block() } else { self.code.b.cold_block() };
        self.aside(pause, |this| {
            unwritten.into_iter().for_each(|point| this.code.write_counter(this.code.state, point));
            match doing {
                Doing::Action(action, arguments) => this.leave_with(*action, arguments, exit::PAUSED),
                _ => this.code.leave(exit::PAUSED),
            }
        });
        self.code.b.exit_when(
            if pauses { Operand::Const(0) } else { self.counters.budget.into() },
            false,
            pause,
        );
    }

    /// With a record, the effects go to its configuration, and an outcome that fails jumps to its block.
    pub fn do_effects(&mut self, doing: &Doing, record: Option<(Operand, Block)>) {
        let copy = record.map(|record| record.0);
        match *doing {
            Doing::Silent(_) | Doing::Outcome => {}
            Doing::Wait(delay) => self.pass_time(delay, copy),
            Doing::Action(action, ref arguments) => {
                let later = match (self.purpose, self.code.model[action].stochastic.is_some()) {
                    // Only engines that defer effects list the options of such a program.
                    (Purpose::Expand, true) => return,
                    (Purpose::Expand, false) if self.code.unit.defers => self.flag(flag::DEFER),
                    (_, true) => self.flag(flag::ONLINE),
                    _ => return self.code.effects(action, arguments, copy),
                };
                let done = self.code.b.block();
                self.code.b.exit_when(later, true, done);
                self.code.effects(action, arguments, copy);
                self.code.b.start(done);
            }
            Doing::Planned(words, count) => self.planned_effects(words, count, record),
        }
    }
}
