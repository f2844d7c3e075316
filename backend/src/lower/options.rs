//! Writes options as records, for the engines that search.

use super::code::{ENV, word_of};
use super::steps::Doing;
use super::walk::{Purpose, WalkId, Walker};
use crate::lir::{Block, Op, Operand};
use gologc_frontend::model::{ActionId, Sensed};
use gologc_ir::graph::NodeId;
use gologc_ir::layout::Control;
use gologc_runtime::abi::{exit, label};

impl Walker<'_, '_> {
    /// While a plan is followed, other actions are passed over.
    pub fn unless_wanted(&mut self, doing: &Doing, next: Block) {
        if !self.code.unit.has_search || matches!(doing, Doing::Silent(_) | Doing::Outcome) {
            return;
        }
        let b = &mut self.code.b;
        let (wanted, matches) = (b.load(ENV, word_of!(Env.wanted)), b.block());
        b.exit_when(wanted, false, matches);
        match *doing {
            Doing::Silent(_) | Doing::Outcome => {}
            Doing::Wait(_) => {
                let other = b.load(wanted, 0);
                b.exit_if(Op::NotEqual, other, label::WAIT, next);
            }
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

    /// Goes on unless this option is among those to pass over.
    pub fn unless_skipped(&mut self, skipped: Block) {
        let (skipping, skip) = (self.code.b.cold_block(), self.counters.skip);
        self.code.aside(skipping, |code| {
            code.b.update(skip, Op::Sub, 1);
            code.b.jump(skipped);
        });
        self.code.b.exit_when(skip.into(), true, skipping);
    }

    pub fn unless_full(&mut self) {
        let (limit, full) = (self.code.b.load(ENV, word_of!(Env.out_limit)), self.code.leaving(exit::PAUSED));
        self.code.b.exit_if(Op::Below, limit, self.counters.out, full);
    }

    /// Writes a record's header and new fluents. Returns the address of its configuration, and where to go next.
    fn open_record(&mut self, doing: &Doing, words: impl Into<Operand>, mut next: Block) -> (Operand, Block) {
        // Which outcomes of chance remain is known only by doing the effects, also for a record that is skipped.
        let lists_outcomes =
            self.purpose == Purpose::Explore && !matches!(doing, Doing::Outcome) && self.draws(doing);
        if lists_outcomes {
            next = self.code.each_outcome(next);
        } else {
            self.unless_skipped(next);
        }
        self.unless_full();
        let (out, header) = (self.counters.out.into(), self.code.unit.shape.record_header);
        match *doing {
            Doing::Outcome if self.purpose == Purpose::Expand => {
                self.code.store_words(out, 0, &[label::OUTCOME.into(), self.counters.share.into()])
            }
            Doing::Silent(_) | Doing::Outcome => self.code.b.store(out, 0, label::SILENT),
            Doing::Wait(delay) => self.code.store_words(out, 0, &[label::WAIT.into(), delay]),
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
        match *doing {
            Doing::Action(action, ref arguments)
                if lists_outcomes && self.code.model[action].stochastic.is_some() =>
            {
                self.planned_effects(out, (1 + arguments.len() as u64).into(), Some((copy, next)));
            }
            _ => self.do_effects(doing, Some((copy, next))),
        }
        if lists_outcomes {
            self.unless_skipped(next);
        }
        (copy, next)
    }

    fn close_record(&mut self, copy: Operand, words: impl Into<Operand>, next: Block) {
        let end = self.code.b.index(copy, words);
        self.code.b.set(self.counters.out, end);
        self.code.b.jump(next);
    }

    fn senses_finitely(&self, action: ActionId) -> bool {
        let model = self.code.model;
        self.purpose == Purpose::Explore
            && model[action]
                .senses
                .iter()
                .any(|sensed| sensed.stored.is_some() && model[sensed.ty].size().is_some())
    }

    /// Writes one record, or when exploring, one for each combination of finite sensed values.
    pub fn record_each_result(&mut self, walk: WalkId, doing: &Doing, point: NodeId, mut next: Block) {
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
                for &Sensed { ty, ref stored, .. } in &model[action].senses {
                    let values = stored
                        .as_ref()
                        .and(model[ty].size())
                        .map(|_| self.code.each_member(ty, &[], &[], next));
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
        let (copy, next) = self.open_record(doing, fixed, next);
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
            let (copy, next) = self.open_record(&Doing::Action(id, arguments), length, next);
            self.close_record(copy, length, next);
            self.code.b.start(done);
        }
    }
}
