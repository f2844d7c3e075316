//! The entries of a machine.

use super::code::{CALL, Code, word_of};
use super::walk::{Purpose, Walker};
use super::{Shared, Unit, Wanted};
use crate::lir::{self, Block, FunctionId, Operand};
use gologc_frontend::model::ActionId;
use gologc_ir::term;
use gologc_runtime::abi::exit;

/// In the order of `abi::Machine`.
pub struct Entries {
    pub run: Option<FunctionId>,
    pub expand: Option<FunctionId>,
    pub explore: Option<FunctionId>,
    pub apply: Option<FunctionId>,
    pub sense: Option<FunctionId>,
    pub read: Option<FunctionId>,
    pub explain: Option<FunctionId>,
}

impl Unit<'_> {
    pub fn entries(&mut self, wanted: &Wanted) -> Entries {
        let searches = self.has_search && (wanted.run || wanted.explore);
        let mut walk = |needed: bool, purpose| {
            let function = needed.then(|| Walker::lower(self, purpose))?;
            Some(self.module.add_function(function))
        };
        let (run, expand) =
            (walk(wanted.run, Purpose::Run), walk(wanted.expand || searches, Purpose::Expand));
        let (explore, explain) =
            (walk(wanted.explore, Purpose::Explore), walk(wanted.explain, Purpose::Explain));
        let apply = wanted.apply.then(|| self.apply());
        let sense = wanted.sense.then(|| self.sense()).map(|function| self.module.add_function(function));
        let read = (!wanted.queries.is_empty())
            .then(|| self.read(&wanted.queries))
            .map(|function| self.module.add_function(function));
        Entries { run, expand, explore, apply, sense, read, explain }
    }

    /// An entry that does one of several things, by the number in `Call::action`, with values from the slots.
    fn numbered(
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
                actions[index]
                    .requires
                    .iter()
                    .for_each(|condition| code.jump_if(condition.term, false, impossible));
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
            code.store_sensed(ActionId::new(index), &words[..arity], &values);
        })
    }

    fn read(&mut self, queries: &[term::FunctionId]) -> lir::Function {
        let terms = &self.program.theory.terms;
        self.numbered("read", queries.len(), |code, index, slots| {
            let query = &terms[queries[index]];
            let arguments = code.load_words(slots, query.parameters.len());
            code.scope.extend(query.parameters.iter().map(|parameter| parameter.0).zip(arguments));
            let value = code.value(query.body);
            let value = code.canonical(value, terms.domain(query.body).kind);
            code.b.store(slots, 0, value);
        })
    }
}
