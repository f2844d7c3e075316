//! Turns suspending and resuming into stores, loads and a switch. A record is its target's number and
//! the variables that are live there.

use super::*;
use std::collections::HashMap;

/// The records that a function can write.
#[derive(Clone, Copy, Debug, Default)]
pub struct StackUse {
    /// In words, over all places that write one.
    pub total: u64,
    pub largest: u64,
}

impl Function {
    pub fn expand_records(&mut self) -> StackUse {
        let mut usage = StackUse::default();
        let involved = |&block: &Block| matches!(self[block].exit, Exit::Suspend { .. } | Exit::Resume(..));
        if !self.order.iter().any(involved) {
            return usage;
        }
        let live = self.live_in(|var| !self[var].global);
        let record = self.add_variable();
        let dispatchers = [(); 2].map(|()| self.add_block(Vec::new(), Exit::default()));
        let mut cases: [Vec<(u64, Block)>; 2] = Default::default();
        let mut restorers: HashMap<Block, (u64, Block)> = HashMap::new();
        for block in self.order.clone() {
            for instruction in &mut self[block].instructions {
                if let Instruction::Set(_, value) = instruction
                    && let Value::RecordSize(target) = value
                {
                    *value = Value::Copy(Operand::Const(8 * (1 + live[target.index()].len() as i64)));
                }
            }
            match self[block].exit {
                Exit::Suspend { at, target, class, next } => {
                    let saved = || live[target.index()].iter().copied().zip((8..).step_by(8));
                    let (number, _) = *restorers.entry(target).or_insert_with(|| {
                        let loads = saved()
                            .map(|(var, offset)| Instruction::Set(var, Value::Load(record.into(), offset)));
                        let case = (
                            cases[class as usize].len() as u64,
                            self.add_block(loads.collect(), Exit::Jump(target)),
                        );
                        cases[class as usize].push(case);
                        case
                    });
                    let stores = saved().map(|(var, offset)| Instruction::Store(at, offset, var.into()));
                    self[block].instructions.extend(stores.chain([Instruction::Store(at, 0, number.into())]));
                    self[block].exit = Exit::Jump(next);
                    let words = 1 + saved().count() as u64;
                    usage.total += words;
                    usage.largest = usage.largest.max(words);
                }
                Exit::Resume(at, class) => {
                    self[block].instructions.push(Instruction::Set(record, Value::Copy(at)));
                    self[block].exit = Exit::Jump(dispatchers[class as usize]);
                }
                _ => {}
            }
        }
        for (dispatcher, mut cases) in dispatchers.into_iter().zip(cases) {
            let number = self.add_variable();
            self[dispatcher].instructions.push(Instruction::Set(number, Value::Load(record.into(), 0)));
            match cases.pop() {
                Some((_, only)) if cases.is_empty() => self[dispatcher].exit = Exit::Jump(only),
                Some((_, last)) => self[dispatcher].exit = Exit::Switch(number.into(), cases, last),
                None => {}
            }
        }
        let with_restorer =
            |&block: &Block| restorers.get(&block).map(|case| case.1).into_iter().chain([block]);
        self.order = self.order.iter().flat_map(with_restorer).chain(dispatchers).collect();
        usage
    }

    pub fn set_stack_size(&mut self, words: u64) {
        for instruction in self.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
            if let Instruction::Set(_, value @ Value::StackSize) = instruction {
                *value = Value::Copy((8 * words).into());
            }
        }
    }
}
