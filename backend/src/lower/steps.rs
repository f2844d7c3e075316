//! What happens when the walk has found an option: it is taken in place, or written as a record.

use super::Shared;
use super::code::{CALL, ENV, word_of};
use super::walk::{Fail, Mode, Purpose, WalkId, Walker};
use crate::lir::{Block, Op, Operand};
use gologc_frontend::model::ActionId;
use gologc_ir::graph::{NodeId, RegionId};
use gologc_ir::layout::Control;
use gologc_ir::term::{TermId, VarId};
use gologc_runtime::abi::{exit, label};

pub enum Doing {
    /// It may bind a variable.
    Silent(Option<(VarId, TermId)>),
    Action(ActionId, Vec<Operand>),
    /// A search's action: the address of its label and arguments, and the number of those words.
    Planned(Operand, Operand),
}

impl Walker<'_, '_> {
    pub fn finish_option(&mut self, fail: Fail) {
        match self.purpose {
            Purpose::Run => self.code.leave(exit::FINISHED),
            Purpose::Explain => self.code.leave(exit::DONE),
            Purpose::Expand | Purpose::Explore => {
                let next = self.fail_block(fail);
                self.claim_record(next);
                self.code.b.store(self.counters.out, 0, label::FINISH);
                self.code.b.update(self.counters.out, Op::Add, 8);
                self.code.b.jump(next);
            }
        }
    }

    /// A possible step that leaves the walk's region at `point`.
    pub fn take_step(&mut self, walk: WalkId, doing: &Doing, point: NodeId, fail: Fail) {
        match (self.walks[walk.0].mode, self.purpose) {
            (Mode::Finish, _) => self.fail(fail),
            (Mode::AnyStep, _) => self.succeed(walk),
            (_, Purpose::Explain) => self.code.leave(exit::DONE),
            (_, Purpose::Run) => self.run_step(walk, doing, point, fail),
            (_, Purpose::Expand | Purpose::Explore) => {
                let next = self.fail_block(fail);
                self.code.b.update(self.counters.steps, Op::Add, 1);
                self.unless_wanted(doing, next);
                self.record_each_result(walk, doing, point, next);
            }
        }
    }

    fn run_step(&mut self, walk: WalkId, doing: &Doing, point: NodeId, fail: Fail) {
        if let Doing::Silent(binding) = doing {
            self.count_silence();
            self.assign(binding.as_slice());
        }
        let state = self.code.state;
        if self.code.unit.has_threads {
            // The new threads wait aside until the effects are sure not to fault.
            let aside = self.code.area(Shared::Spliced, self.code.unit.shape.max_words);
            let size = self.splice(walk, point, aside);
            self.do_effects(doing, None);
            let root = self.code.b.index(state, self.code.program.layout.fluent_words);
            self.code.b.copy_words(root, Some(aside), size);
            self.count_action(doing);
            return self.code.b.jump(self.thread.restart);
        }
        self.do_effects(doing, None);
        let (main, _) = self.main_walk(Mode::Steps);
        let frame = self.frame_address(state);
        for (block, resting) in self.write_control(walk, state, point) {
            self.code.b.come_back(block);
            if self.code.program.layout.control == Control::Stack {
                self.write_stack(state, resting);
                self.code.b.set(self.thread.pushed, 0);
            }
            self.count_action(doing);
            if !self.stack_is_empty(fail) {
                self.reset_stack();
            }
            self.arrive(main, resting, frame);
            self.goto_later(main, resting, self.walks[main.0].base);
        }
    }

    /// The address of the top frame in a configuration with one thread.
    fn frame_address(&mut self, state: Operand) -> Operand {
        let layout = &self.code.program.layout;
        if layout.control != Control::Stack {
            return self.code.b.index(state, layout.fluent_words);
        }
        let (stack, below) = (
            self.code.b.index(state, layout.fluent_words + 1),
            self.code.b.op(Op::Mul, self.thread.level, layout.frame_words),
        );
        self.code.b.index(stack, below)
    }

    fn write_control(&mut self, walk: WalkId, state: Operand, point: NodeId) -> Vec<(Option<Block>, NodeId)> {
        if let Control::Field(field) = self.code.program.layout.control {
            let frame = self.pack(RegionId::MAIN, point)[&0];
            self.code.write_field(state, field, frame);
            return vec![(self.code.b.leave(), point)];
        }
        let frame = self.frame_address(state);
        self.write_step(walk, frame, point)
    }

    /// Pauses if this was the last action of the budget, and tells the caller which it was.
    fn count_action(&mut self, doing: &Doing) {
        if matches!(doing, Doing::Silent(_)) {
            return;
        }
        let pause = self.code.b.cold_block();
        self.code.aside(pause, |code| {
            if let Doing::Action(action, arguments) = doing {
                code.b.store(CALL, word_of!(Call.action), u64::from(action.0));
                let slots = code.slots();
                code.store_words(slots, 0, arguments);
            }
            code.leave(exit::PAUSED);
        });
        self.code.b.set(self.counters.silent, 0);
        self.code.b.update(self.counters.budget, Op::Sub, 1);
        self.code.b.exit_when(self.counters.budget.into(), false, pause);
    }

    fn do_effects(&mut self, doing: &Doing, copy: Option<Operand>) {
        match *doing {
            Doing::Silent(_) => {}
            Doing::Action(action, ref arguments) => self.code.effects(action, arguments, copy),
            Doing::Planned(words, count) => self.planned_effects(words, count, copy),
        }
    }

    /// While a plan is followed, other actions are passed over.
    fn unless_wanted(&mut self, doing: &Doing, next: Block) {
        if !self.code.unit.has_search || matches!(doing, Doing::Silent(_)) {
            return;
        }
        let b = &mut self.code.b;
        let (wanted, matches) = (b.load(ENV, word_of!(Env.wanted)), b.block());
        b.exit_when(wanted, false, matches);
        match *doing {
            Doing::Silent(_) => {}
            Doing::Action(action, ref arguments) => {
                for (word, &own) in
                    (0..).zip([Operand::from(u64::from(action.0) + 1)].iter().chain(arguments))
                {
                    let other = b.load(wanted, word);
                    b.exit_if(Op::NotEqual, own, other, next);
                }
            }
            Doing::Planned(words, count) => {
                let word = b.copy(0);
                let again = b.label();
                let (own, other) = (b.load_at(words, word), b.load_at(wanted, word));
                b.exit_if(Op::NotEqual, own, other, next);
                b.update(word, Op::Add, 1);
                b.exit_if(Op::NotEqual, word, count, again);
            }
        }
        b.start(matches);
    }

    /// Goes on if this option is to be written now.
    fn claim_record(&mut self, skipped: Block) {
        let (skipping, full, skip) =
            (self.code.b.cold_block(), self.code.leaving(exit::PAUSED), self.counters.skip);
        self.code.aside(skipping, |code| {
            code.b.update(skip, Op::Sub, 1);
            code.b.jump(skipped);
        });
        self.code.b.exit_when(skip.into(), true, skipping);
        let limit = self.code.b.load(ENV, word_of!(Env.out_limit));
        self.code.b.exit_if(Op::Below, limit, self.counters.out, full);
    }

    /// Writes a record's header and the old fluents, and returns the address of its configuration.
    fn open_record(&mut self, doing: &Doing, words: impl Into<Operand>, skipped: Block) -> Operand {
        self.claim_record(skipped);
        let (out, header) = (self.counters.out.into(), self.code.unit.shape.record_header);
        match *doing {
            Doing::Silent(_) => self.code.b.store(out, 0, label::SILENT),
            Doing::Action(action, ref arguments) => {
                self.code.store_words(
                    out,
                    0,
                    &[&[(u64::from(action.0) + 1).into()], &arguments[..]].concat(),
                );
            }
            Doing::Planned(words, count) => self.code.b.copy_words(out, Some(words), count),
        }
        if self.code.unit.has_rewards {
            self.code.b.store(out, header - 1, 0);
        }
        let copy = self.code.b.index(out, header);
        self.code.b.copy_words(copy, Some(self.code.state), words);
        self.do_effects(doing, Some(copy));
        copy
    }

    fn close_record(&mut self, copy: Operand, words: impl Into<Operand>, next: Block) {
        let end = self.code.b.index(copy, words);
        self.code.b.set(self.counters.out, end);
        self.code.b.jump(next);
    }

    fn senses_finitely(&self, action: ActionId) -> bool {
        let model = self.code.model;
        self.purpose == Purpose::Explore
            && model[action].senses.iter().any(|place| model[model[place.fluent].ty].size().is_some())
    }

    /// Writes one record, or when exploring, one for each combination of finite sensed values.
    fn record_each_result(&mut self, walk: WalkId, doing: &Doing, point: NodeId, mut next: Block) {
        let (model, layout) = (self.code.model, &self.code.program.layout);
        let mut sensed = Vec::new();
        match *doing {
            Doing::Planned(words, _) => {
                for action in
                    self.actions().filter(|&action| self.senses_finitely(action)).collect::<Vec<_>>()
                {
                    let (other, words) = (
                        self.code.b.block(),
                        self.code.load_words(words, 1 + model[action].parameters.len()),
                    );
                    self.code.b.exit_if(Op::NotEqual, words[0], u64::from(action.0) + 1, other);
                    self.record_each_result(walk, &Doing::Action(action, words[1..].to_vec()), point, next);
                    self.code.b.start(other);
                }
            }
            Doing::Action(action, _) if self.senses_finitely(action) => {
                for ty in model[action].senses.iter().map(|place| model[place.fluent].ty) {
                    let values = model[ty].size().map(|_| self.code.each_member(ty, &[], &[], next));
                    next = values.map_or(next, |values| values.1);
                    sensed.push(values.map(|values| values.0));
                }
            }
            _ => {}
        }
        let fixed = if matches!(layout.control, Control::Field(_)) {
            self.code.unit.shape.max_words
        } else {
            layout.fluent_words
        };
        let copy = self.open_record(doing, fixed, next);
        match doing {
            Doing::Silent(binding) => self.assign(binding.as_slice()),
            Doing::Action(action, arguments) if !sensed.is_empty() => {
                let shown: Vec<_> = sensed.iter().map(|value| value.unwrap_or(Operand::Const(0))).collect();
                self.code.store_words(self.counters.out.into(), 1 + arguments.len() as u64, &shown);
                let source =
                    (std::mem::replace(&mut self.code.state, copy), std::mem::take(&mut self.code.cache));
                self.code.store_sensed(*action, arguments, &sensed);
                (self.code.state, self.code.cache) = source;
            }
            _ => {}
        }
        let control = self.code.b.index(copy, layout.fluent_words);
        if self.code.unit.has_threads {
            let size = self.splice(walk, point, control);
            return self.close_record(control, size, next);
        }
        for (block, resting) in self.write_control(walk, copy, point) {
            self.code.b.come_back(block);
            if layout.control == Control::Stack {
                let size = self.write_stack(copy, resting);
                self.close_record(control, size, next);
            } else {
                self.close_record(copy, self.code.unit.shape.max_words, next);
            }
        }
    }

    /// The exogenous actions with finite parameters, which leave the program where it is.
    pub fn exogenous_options(&mut self) {
        let (model, shape) = (self.code.model, self.code.unit.shape);
        let mut length = Operand::from(shape.max_words);
        if shape.has_stack != 0 {
            let root = self.code.b.index(self.code.state, shape.fluent_words);
            let size = self.thread_size(root);
            length = self.code.b.op(Op::Add, size, shape.fluent_words);
        }
        let finite = |&id: &ActionId| {
            model[id].parameters.iter().all(|parameter| model[parameter.ty].size().is_some())
        };
        for id in self.actions().filter(|&id| model[id].exogenous).filter(finite) {
            let (action, done) = (self.code.program.theory.action(id), self.code.b.block());
            let (mut next, mut arguments) = (done, Vec::new());
            for &(_, ty) in &action.parameters {
                let value;
                (value, next) = self.code.each_member(ty, &[], &[], next);
                arguments.push(value);
            }
            self.code.scoped(|code| {
                code.bind_parameters(id, &arguments);
                action.requires.iter().for_each(|condition| code.jump_if(condition.term, false, next));
            });
            let copy = self.open_record(&Doing::Action(id, arguments), length, next);
            self.close_record(copy, length, next);
            self.code.b.start(done);
        }
    }
}
