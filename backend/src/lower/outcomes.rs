//! What the runtime needs to settle a stochastic action's outcome online.

use super::Unit;
use super::code::Code;
use crate::lir::{self, Op, Operand};
use crate::sites::Cause;
use gologc_frontend::model::{ActionId, Comparison};
use gologc_ir::term::TermId;
use gologc_runtime::abi::{exit, nature};

impl Unit<'_> {
    pub fn nature(&mut self) -> lir::Function {
        let count = self.shape.action_count * nature::CASES;
        self.numbered("nature", count as usize, |code, index, slots| {
            let (id, case) = (ActionId::new(index / nature::CASES as usize), index as u64 % nature::CASES);
            let Some(stochastic) = &code.model[id].stochastic else { return };
            let arguments = code.load_words(slots, code.model[id].parameters.len());
            code.bind_parameters(id, &arguments);
            match (case, stochastic.identify) {
                (nature::ADMIT, None) => code.admit_outcome(id, slots),
                (nature::BEGIN, Some(identify)) => {
                    let (parameters, start) = &code.program.graph.roots[identify.root];
                    code.scope.extend(parameters.iter().copied().zip(arguments));
                    code.write_start(code.state, *start);
                }
                (nature::IDENTIFY, Some(_)) => {
                    code.identify(id);
                    let none = code.fault(stochastic.span, Cause::Unidentified, None);
                    code.b.jump(none);
                }
                _ => {}
            }
        })
    }
}

impl Code<'_, '_> {
    /// Writes an outcome into the slots, padded so that equal outcomes are equal words, and then its arm.
    pub fn report(&mut self, slot: usize, arm: usize, action: ActionId, arguments: &[TermId]) {
        let mut words = vec![Operand::from(u64::from(action.0))];
        words.extend(arguments.iter().map(|&argument| self.stored_value(argument)));
        words.resize(1 + self.unit.shape.max_arity as usize, Operand::Const(0));
        words.push((arm as u64).into());
        let slots = self.slots();
        self.store_words(slots, slot as u64, &words);
    }

    /// What reads a hidden fluent is left to the belief, here and in [`Code::identify`].
    fn admit_outcome(&mut self, id: ActionId, slots: Operand) {
        let (action, terms, admitted) =
            (self.program.theory.action(id), self.terms, self.leaving(exit::DONE));
        let first = action.parameters.len() as u64;
        for outcome in &action.outcomes {
            let (named, other) = (self.b.load(slots, first), self.b.block());
            self.b.exit_if(Op::NotEqual, named, u64::from(outcome.action.0), other);
            for (slot, &argument) in
                (first + 1..).zip(&outcome.arguments).filter(|(_, term)| !terms.facts(**term).hidden)
            {
                let (given, own) = (self.b.load(slots, slot), self.value(argument));
                let equal = self.compare(Comparison::Equal, given, own, terms.domain(argument).kind);
                self.b.exit_when(equal, false, other);
            }
            self.b.jump(admitted);
            self.b.start(other);
        }
        self.leave(exit::BLOCKED);
    }

    fn identify(&mut self, id: ActionId) {
        let (action, terms) = (self.program.theory.action(id), self.terms);
        for (arm, outcome) in action.outcomes.iter().enumerate() {
            let (other, impossible) =
                (self.b.block(), self.fault(outcome.span, Cause::ImpossibleOutcome, None));
            self.jump_if(outcome.when, false, other);
            self.report(action.parameters.len(), arm, outcome.action, &outcome.arguments);
            for &condition in outcome.possible.iter().take_while(|&&term| !terms.facts(term).hidden) {
                self.jump_if(condition, false, impossible);
            }
            self.leave(exit::DONE);
            self.b.start(other);
        }
    }
}
