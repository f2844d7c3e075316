//! An action's updates. Everything is evaluated before anything is written, so that all terms read the
//! old state and a fault changes nothing.

use super::Shared;
use super::code::{CALL, Code, word_of};
use crate::lir::{Block, Op, Operand, Var};
use crate::sites::Cause;
use gologc_frontend::model::{ActionId, Binary, FluentId};
use gologc_ir::layout::Storage;
use gologc_ir::theory::{Place, Update};
use gologc_runtime::abi::{FAILED, exit};
use std::collections::BTreeMap;

/// Where the writes to one fluent wait.
enum Staging {
    /// The new value of a small fluent.
    Word(Var),
    /// A whole copy of a large fluent: in the new configuration, or in scratch memory.
    Copy { base: Operand, temporary: bool },
    /// Variables for each of the writes, which are outside loops.
    Variables,
    /// A list of instances and values in scratch memory.
    Log { start: Operand, end: Var },
}

struct Pending {
    fluents: BTreeMap<FluentId, Staging>,
    /// For writes kept in variables: whether each happens, and its fluent, instance and value.
    writes: Vec<(Option<Var>, FluentId, Var, Var)>,
    /// Flags that are cleared and not used yet.
    flags: Vec<Var>,
    reward: Var,
}

impl Code<'_, '_> {
    /// Applies an action's updates in place, or to `copy`, which has the same fluents and is in a record.
    pub fn effects(&mut self, id: ActionId, arguments: &[Operand], copy: Option<Operand>) {
        let action = self.program.theory.action(id);
        let (uses, budget) = (self.unit.action_uses[id.index()], self.program.limits.unfold);
        let small = action.size <= budget / 40 || action.size.saturating_mul(uses) <= 4 * budget;
        if small || uses <= 1 && budget > 0 {
            return self.inline_effects(id, arguments, copy);
        }
        let function = self.unit.function(Shared::Effects(id, copy.is_some()), |unit| {
            let mut code = Code::new(
                unit,
                self.model.actions.get(id.index()).map_or("pass_time", |action| &action.name),
                3 + arguments.len(),
            );
            let arguments: Vec<Operand> =
                (3..3 + arguments.len()).map(|index| Var::new(index).into()).collect();
            code.inline_effects(id, &arguments, copy.map(|_| Var(2).into()));
            code.leave(exit::DONE);
            code.finish(|_| {})
        });
        self.call(function, &[&[self.state, copy.unwrap_or(self.state)], arguments].concat(), true);
        if copy.is_none() {
            self.load_cache();
        }
    }

    pub fn bind_parameters(&mut self, action: ActionId, arguments: &[Operand]) {
        let parameters = self.program.theory.action(action).parameters.iter().map(|parameter| parameter.0);
        self.scope.extend(parameters.zip(arguments.iter().copied()));
    }

    fn inline_effects(&mut self, id: ActionId, arguments: &[Operand], copy: Option<Operand>) {
        let updates = &self.program.theory.action(id).updates;
        let (holder, word) = match copy {
            Some(copy) => (self.b.op(Op::Sub, copy, 8), 0),
            None => (CALL, word_of!(Call.reward)),
        };
        let total = self.b.load(holder, word);
        let drafted = self.draft_effects(id, arguments);
        let mut pending = self.stage(updates, copy);
        self.b.set(pending.reward, total);
        self.scoped(|code| {
            code.bind_parameters(id, arguments);
            code.updates(updates, &mut pending, false);
        });
        if drafted {
            let knowledge = self.conclude(None);
            self.b.store(copy.unwrap_or(self.state), self.unit.shape.knowledge_word, knowledge);
        }
        if Update::rewards(updates) {
            self.b.store(holder, word, pending.reward);
        }
        self.commit(pending, copy.unwrap_or(self.state));
    }

    /// Stores what an action sensed. A place without a value keeps its own. What contradicts the knowledge
    /// goes to `surprised`, or is refused.
    pub fn store_sensed(
        &mut self,
        id: ActionId,
        arguments: &[Operand],
        values: &[Option<Operand>],
        surprised: Option<Block>,
    ) {
        let places = self.program.theory.action(id).senses.iter().zip(values);
        let sensed: Vec<(&Place, Operand)> =
            places.filter_map(|((_, place), value)| Some((place.as_ref()?, (*value)?))).collect();
        let writes: Vec<_> = sensed
            .iter()
            .map(|(place, _)| Update::Write((*place).clone(), gologc_ir::term::Terms::TRUE))
            .collect();
        let mut pending = self.stage(&writes, None);
        self.scoped(|code| {
            code.bind_parameters(id, arguments);
            for (place, value) in sensed {
                let instance = code.place(place);
                code.write(place.fluent, instance, value, &mut pending, false);
            }
            if let Some(knowledge) = code.learn(id, values, surprised) {
                code.b.store(code.state, code.unit.shape.knowledge_word, knowledge);
            }
        });
        self.commit(pending, self.state);
    }

    fn stage(&mut self, updates: &[Update], copy: Option<Operand>) -> Pending {
        // For each fluent: the writes in the text, and the most that can happen.
        let mut counts: BTreeMap<FluentId, (u64, u64)> = BTreeMap::new();
        Update::visit_writes(updates, self.model, 1, &mut |place, _, times| {
            let (written, most) = counts.entry(place.fluent).or_default();
            (*written, *most) = (*written + 1, most.saturating_add(times));
        });
        let mut pending = Pending {
            fluents: BTreeMap::new(),
            writes: Vec::new(),
            flags: Vec::new(),
            reward: self.b.variable(),
        };
        for (fluent, (written, most)) in counts {
            let words = self.program.layout.fluent(fluent).words();
            let staging = match (self.small_fluent(fluent), copy) {
                (Some(word), _) => Staging::Word(self.b.copy(word)),
                (None, Some(copy)) => {
                    Staging::Copy { base: self.large_fluent(copy, fluent), temporary: false }
                }
                (None, None) if most == written => {
                    (0..written).for_each(|_| pending.flags.push(self.b.copy(0)));
                    Staging::Variables
                }
                (None, None) => {
                    let start = self.area(Shared::Staging(fluent), words);
                    if most <= words / 2 {
                        Staging::Log { start, end: self.b.copy(start) }
                    } else {
                        let old = self.large_fluent(self.state, fluent);
                        self.b.copy_words(start, Some(old), words);
                        Staging::Copy { base: start, temporary: true }
                    }
                }
            };
            pending.fluents.insert(fluent, staging);
        }
        pending
    }

    fn updates(&mut self, updates: &[Update], pending: &mut Pending, conditional: bool) {
        for update in updates {
            match update {
                Update::Write(place, value) => {
                    let (instance, value) = (self.place(place), self.value(*value));
                    self.write(place.fluent, instance, value, pending, conditional);
                }
                Update::If(condition, yes, no) => {
                    let (otherwise, done) = (self.b.block(), self.b.block());
                    self.jump_if(*condition, false, otherwise);
                    self.updates(yes, pending, true);
                    self.b.jump(done);
                    self.b.start(otherwise);
                    self.updates(no, pending, true);
                    self.b.start(done);
                }
                Update::Each(bindings, body) | Update::First(bindings, body) => self.scoped(|code| {
                    let done = code.b.block();
                    let next = code.each(bindings, done);
                    code.updates(body, pending, true);
                    code.b.jump(if matches!(update, Update::Each(..)) { next } else { done });
                    code.b.start(done);
                }),
                Update::Chance(probabilities, outcomes, span) => {
                    let (blocks, done) = (self.draw(probabilities, *span), self.b.block());
                    for (block, outcome) in blocks.into_iter().zip(outcomes) {
                        self.b.start(block);
                        self.updates(outcome, pending, true);
                        self.b.jump(done);
                    }
                    self.b.start(done);
                }
                Update::Report { slot, arm, action, arguments } => {
                    self.report(*slot, *arm, *action, arguments);
                    for (parameter, &argument) in self.model[*action]
                        .parameters
                        .iter()
                        .zip(arguments)
                        .filter(|(parameter, _)| self.model.is_open(parameter.ty))
                    {
                        let object = self.value(argument);
                        self.bring_into_use(parameter.ty, object);
                    }
                }
                Update::WriteAtom(write) => self.write_atom(write),
                Update::MayLeave(ty, span) => {
                    let fault = self.fault(*span, Cause::MayLeave(*ty), None);
                    self.b.jump(fault);
                }
                Update::Fail => {
                    let failed = self.interruption(FAILED);
                    self.b.jump(failed);
                }
                Update::Incomplete(span) => {
                    let fault = self.fault(*span, Cause::IncompleteOutcomes, None);
                    self.b.jump(fault);
                }
                Update::Reward(amount, span) => {
                    let amount = self.value(*amount);
                    let total = self.real_binary(Binary::Add, pending.reward.into(), amount, Some(*span));
                    self.b.set(pending.reward, total);
                }
            }
        }
    }

    fn place(&mut self, place: &Place) -> Operand {
        // The arguments are checked already, so this block is never reached.
        let outside = self.leaving(exit::FAULT);
        self.instance(place.fluent, &place.arguments, None, outside)
    }

    fn write(
        &mut self,
        fluent: FluentId,
        instance: Operand,
        value: Operand,
        pending: &mut Pending,
        conditional: bool,
    ) {
        let code = self.encode(fluent, value);
        match pending.fluents[&fluent] {
            Staging::Word(word) => {
                let new = self.with_instance(word.into(), fluent, instance, code);
                self.b.set(word, new);
            }
            Staging::Copy { base, .. } => self.store_instance(base, fluent, instance, code),
            Staging::Variables => {
                let flag = pending.flags.pop().filter(|_| conditional).inspect(|&flag| self.b.set(flag, 1));
                pending.writes.push((flag, fluent, self.b.copy(instance), self.b.copy(code)));
            }
            Staging::Log { end, .. } => {
                self.store_words(end.into(), 0, &[instance, code]);
                self.b.update(end, Op::Add, 16);
            }
        }
    }

    fn commit(&mut self, pending: Pending, state: Operand) {
        for (flag, fluent, instance, code) in pending.writes {
            let done = self.b.block();
            self.b.exit_when(flag.map_or(Operand::Const(1), Operand::from), false, done);
            let base = self.large_fluent(state, fluent);
            self.store_instance(base, fluent, instance.into(), code.into());
            self.b.start(done);
        }
        for (fluent, staging) in pending.fluents {
            let layout = self.program.layout.fluent(fluent);
            match (staging, layout.storage) {
                (Staging::Word(word), Storage::Field(field)) if field.bits > 0 => {
                    self.write_field(state, field, word.into())
                }
                (Staging::Copy { base, temporary: true }, _) => {
                    let target = self.large_fluent(state, fluent);
                    self.b.copy_words(target, Some(base), layout.words());
                }
                (Staging::Log { start, end }, _) => {
                    let (at, done, base) =
                        (self.b.copy(start), self.b.block(), self.large_fluent(state, fluent));
                    let again = self.b.label();
                    self.b.exit_if(Op::Equal, at, end, done);
                    let entry = self.load_words(at.into(), 2);
                    self.store_instance(base, fluent, entry[0], entry[1]);
                    self.b.update(at, Op::Add, 16);
                    self.b.jump(again);
                    self.b.start(done);
                }
                _ => {}
            }
        }
    }
}
