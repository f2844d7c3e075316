//! The entries of a machine.

use super::code::{CALL, Code, ENV, word_of};
use super::walk::{Purpose, Walker};
use super::{Shared, Unit, Wanted};
use crate::lir::{self, Block, Builder, Exit, FunctionId, Op, Operand, Symbol, Value, Var};
use gologc_frontend::model::ActionId;
use gologc_runtime::abi::{exit, flag, tape};

#[derive(Clone, Copy)]
pub struct Entries {
    pub run: Option<FunctionId>,
    pub step: Option<FunctionId>,
    pub peek: Option<FunctionId>,
    pub expand: Option<FunctionId>,
    pub explore: Option<FunctionId>,
    pub apply: Option<FunctionId>,
    pub sense: Option<FunctionId>,
    pub observe: Option<FunctionId>,
    pub read: Option<FunctionId>,
    pub explain: Option<FunctionId>,
    pub nature: Option<FunctionId>,
    pub know: Option<FunctionId>,
    /// The engines that the machine needs.
    pub searches: bool,
    pub foresees: bool,
    pub believes: bool,
}

impl Entries {
    /// As the fields of `abi::Machine` lie.
    pub fn in_order(&self) -> [Option<FunctionId>; 12] {
        [
            self.run,
            self.step,
            self.peek,
            self.expand,
            self.explore,
            self.apply,
            self.sense,
            self.observe,
            self.read,
            self.explain,
            self.nature,
            self.know,
        ]
    }
}

impl Unit<'_> {
    /// The wanted entries, and those that the engines behind them need.
    pub fn entries(&mut self, wanted: &Wanted) -> Entries {
        let terms = &self.program.theory.terms;
        let foresees = !terms.projections.is_empty();
        let believes =
            terms.model.has_hidden() && (wanted.online || wanted.decide) || self.shape.reads_belief != 0;
        let runs = wanted.run || foresees || believes;
        let searches = self.has_search && (runs || wanted.expand || wanted.explore || wanted.decide);
        let mut walk = |needed: bool, purpose| {
            let function = needed.then(|| Walker::lower(self, purpose, false))?;
            Some(self.module.add_function(function))
        };
        let has_processes = !terms.model.processes.is_empty();
        let (run, step, peek) = (
            walk(runs, Purpose::Run),
            walk(wanted.step, Purpose::Step),
            walk(wanted.peek || runs && has_processes, Purpose::Peek),
        );
        let expand = walk(wanted.expand || wanted.decide || searches, Purpose::Expand);
        let (explore, explain) =
            (walk(wanted.explore, Purpose::Explore), walk(wanted.explain, Purpose::Explain));
        let run = run
            .map(|run| if wanted.samples && terms.model.has_chance() { self.sampling_run(run) } else { run });
        let (names_outcomes, defers) =
            (wanted.run && wanted.online && terms.model.has_outcomes(), self.defers);
        let apply = (wanted.apply
            || believes
            || self.defers
            || names_outcomes
            || runs && terms.model.clock.is_some())
        .then(|| self.apply());
        let mut entry = |needed: bool, build: fn(&mut Self) -> lir::Function| {
            let function = needed.then(|| build(self))?;
            Some(self.module.add_function(function))
        };
        let (sense, observe) = (
            entry(wanted.sense || believes || defers && terms.model.has_knowledge(), Self::sense),
            entry(believes || defers, Self::observe),
        );
        let know = entry(terms.model.has_knowledge(), Self::know);
        let nature = entry(names_outcomes, Self::nature);
        let read = entry(!wanted.queries.is_empty() || foresees, Self::read);
        Entries {
            run,
            step,
            peek,
            expand,
            explore,
            apply,
            sense,
            observe,
            read,
            explain,
            nature,
            know,
            searches,
            foresees,
            believes,
        }
    }

    /// An entry that turns to a version of `run` that knows no tape, whenever it can.
    fn sampling_run(&mut self, general: FunctionId) -> FunctionId {
        let mut sampling = Walker::lower(self, Purpose::Run, true);
        sampling.speculate();
        let (sampling, mut b) = (self.module.add_function(sampling), Builder::new("choose_run", 3));
        let (mode, listing) = (b.load(CALL, word_of!(Call.tape)), b.cold_block());
        b.exit_if(Op::NotEqual, mode, tape::RANDOM, listing);
        for (function, next) in [(sampling, Some(listing)), (general, None)] {
            let result = b.compute(Value::Call(Symbol::Function(function), vec![CALL, Var(1).into(), ENV]));
            b.exit(Exit::Return(result));
            next.into_iter().for_each(|next| b.start(next));
        }
        self.module.add_function(b.finish())
    }

    /// An entry that does one of several things, by the number in `Call::action`, with values from the slots.
    pub fn numbered(
        &mut self,
        name: &str,
        count: usize,
        mut case: impl FnMut(&mut Code, usize, Operand),
    ) -> lir::Function {
        let mut code = Code::new(self, name, 3);
        let (number, slots) = (code.b.load(CALL, word_of!(Call.action)), code.slots());
        let blocks: Vec<Block> = (0..count).map(|_| code.b.block()).collect();
        code.b.dispatch(number, &blocks);
        for (index, block) in blocks.into_iter().enumerate() {
            code.b.start(block);
            code.scoped(|code| case(code, index, slots));
            code.leave(exit::DONE);
        }
        code.finish(|_| {})
    }

    pub fn apply(&mut self) -> FunctionId {
        let actions = &self.program.theory.actions;
        self.function(Shared::Apply, |unit| {
            unit.numbered("apply", actions.len(), |code, index, slots| {
                let (id, impossible) = (ActionId::new(index), code.leaving(exit::BLOCKED));
                let arguments = code.load_words(slots, actions[index].parameters.len());
                code.bind_parameters(id, &arguments);
                let possible = code.b.block();
                if code.model.has_hidden() || code.unit.defers {
                    let flags = code.b.load(ENV, word_of!(Env.flags));
                    code.b.exit_if(Op::And, flags, flag::FORCED, possible);
                }
                actions[index]
                    .requires
                    .iter()
                    .for_each(|condition| code.jump_if(condition.term, false, impossible));
                code.b.start(possible);
                // A block's step comes here from a walk, with that walk's flags.
                let later = if code.unit.defers && code.unit.has_search { flag::DEFER } else { 0 }
                    | if actions[index].outcomes.is_empty() { 0 } else { flag::ONLINE };
                if later != 0 {
                    let (flags, done) = (code.b.load(ENV, word_of!(Env.flags)), code.leaving(exit::DONE));
                    code.b.exit_if(Op::And, flags, later, done);
                }
                code.effects(id, &arguments, None);
            })
        })
    }

    fn sense(&mut self) -> lir::Function {
        let actions = &self.program.theory.actions;
        self.numbered("sense", actions.len(), |code, index, slots| {
            let (arity, senses) = (actions[index].parameters.len(), actions[index].senses.len());
            let words = code.load_words(slots, arity + senses);
            let values: Vec<_> = words[arity..].iter().copied().map(Some).collect();
            code.store_sensed(ActionId::new(index), &words[..arity], &values, None);
        })
    }

    fn observe(&mut self) -> lir::Function {
        let actions = &self.program.theory.actions;
        self.numbered("observe", actions.len(), |code, index, slots| {
            let arguments = code.load_words(slots, actions[index].parameters.len());
            code.bind_parameters(ActionId::new(index), &arguments);
            let sensed = actions[index]
                .senses
                .iter()
                .zip(code.model.actions.get(index).into_iter().flat_map(|action| &action.senses));
            // An unknown value has none to give, so any of its type will do.
            let values: Vec<_> = sensed
                .map(|(&(value, _), declared)| {
                    if code.terms.is_unknown(value) {
                        code.model[declared.ty].member(0).into()
                    } else {
                        code.stored_value(value)
                    }
                })
                .collect();
            code.store_words(slots, arguments.len() as u64, &values);
        })
    }

    fn read(&mut self) -> lir::Function {
        let (terms, queries) = (&self.program.theory.terms, self.queries.clone());
        self.numbered("read", queries.len(), |code, index, slots| {
            let query = &terms[queries[index]];
            let arguments = code.load_words(slots, query.parameters.len());
            code.scope.extend(query.parameters.iter().map(|parameter| parameter.0).zip(arguments));
            let value = code.stored_value(query.body);
            code.b.store(slots, 0, value);
        })
    }
}
