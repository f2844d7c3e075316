//! Turns branches on chance, which no processor can predict, into selects.
//!
//! Both arms run, up to the block where they meet, on variables of their own and with their stores held back.
//! If either would leave for a cold block, nothing has changed yet, and the branch is taken as it was.

use super::*;
use std::collections::BTreeMap;

/// The most operations in an arm. Both together should cost less than a mispredicted branch.
const ARM_OPERATIONS: usize = 40;
const ARM_BLOCKS: usize = 32;

/// An arm that is being copied.
#[derive(Default)]
struct Arm {
    renamed: BTreeMap<Var, Var>,
    stores: Vec<(Operand, i64, Operand)>,
}

impl Arm {
    fn operand(&self, operand: Operand) -> Operand {
        match operand {
            Operand::Var(var) => self.renamed.get(&var).map_or(operand, |&new| new.into()),
            Operand::Const(_) => operand,
        }
    }
}

impl Function {
    /// The function must have no records left to expand.
    pub fn speculate(&mut self) {
        // Later branches first, so that a draw among several outcomes is flattened from the inside.
        let random: Vec<Block> =
            self.order.iter().rev().copied().filter(|&block| self[block].random).collect();
        if random.is_empty() {
            return;
        }
        let live = self.live_in(|_| true);
        let mut added: BTreeMap<Block, Vec<Block>> = BTreeMap::new();
        for block in random {
            let Exit::Branch(condition, yes, no) = self[block].exit else { continue };
            let [mut first, mut second] = [yes, no].map(|start| self.trace(start));
            let Some(&join) = first.iter().find(|block| second.contains(block)) else { continue };
            let Some(live) = live.get(join.index()) else { continue };
            for trace in [&mut first, &mut second] {
                trace.truncate(trace.iter().take_while(|&&block| block != join).count());
            }
            let blocks = self.blocks.len();
            self.flatten(block, condition, [&first, &second], join, live);
            added.insert(block, (blocks..self.blocks.len()).map(Block::new).collect());
        }
        let with_added = |block: &Block| [*block].into_iter().chain(added.remove(block).unwrap_or_default());
        self.order = self.order.iter().flat_map(with_added).collect();
        self.prune();
    }

    /// The one successor that is not cold.
    fn likely_successor(&self, block: Block) -> Option<Block> {
        match self[block].exit {
            Exit::Jump(next) => Some(next),
            Exit::Branch(_, yes, no) if self[yes].cold != self[no].cold => {
                Some(if self[yes].cold { no } else { yes })
            }
            _ => None,
        }
    }

    /// The likely path from a block. All but its last block can run ahead of the decision.
    fn trace(&self, start: Block) -> Vec<Block> {
        let (mut path, mut operations) = (vec![start], 0);
        // The parameters point to separate memory, so only their words are known not to overlap.
        let word = |base: Operand, offset: i64| match base {
            Operand::Var(var) if var.index() < self.parameters => Some((var, offset)),
            _ => None,
        };
        let mut stored = Vec::new();
        while let (Some(&block), true) = (path.last(), path.len() < ARM_BLOCKS) {
            for instruction in &self[block].instructions {
                match *instruction {
                    Instruction::Set(_, Value::Copy(_)) => continue,
                    Instruction::Set(_, Value::Call(..)) => return path,
                    Instruction::Set(_, Value::Load(base, offset)) => {
                        let read = word(base, offset);
                        if stored.iter().any(|&other| other == read || read.zip(other).is_none()) {
                            return path;
                        }
                    }
                    Instruction::Store(base, offset, _) => stored.push(word(base, offset)),
                    Instruction::Set(..) => {}
                }
                operations += 1;
            }
            match self.likely_successor(block) {
                Some(next) if operations <= ARM_OPERATIONS => path.push(next),
                _ => break,
            }
        }
        path
    }

    fn flatten(&mut self, head: Block, condition: Operand, traces: [&[Block]; 2], join: Block, live: &[Var]) {
        let mut tail = self.add_block(Vec::new(), Exit::default());
        let branch = std::mem::replace(&mut self[head].exit, Exit::Jump(tail));
        let as_it_was = self.add_block(Vec::new(), branch);
        self[as_it_was].cold = true;
        let arms = traces.map(|trace| self.copy_arm(trace, &mut tail, as_it_was));
        let mut ending = Vec::new();
        for (arm, chosen_if) in arms.iter().zip([true, false]) {
            for &(base, offset, value) in &arm.stores {
                let [old, new] = [(); 2].map(|()| self.add_variable());
                let (yes, no) = if chosen_if { (value, old.into()) } else { (old.into(), value) };
                ending.extend([
                    Instruction::Set(old, Value::Load(base, offset)),
                    Instruction::Set(new, Value::Select(condition, yes, no)),
                    Instruction::Store(base, offset, new.into()),
                ]);
            }
        }
        for &var in live.iter().filter(|var| arms.iter().any(|arm| arm.renamed.contains_key(var))) {
            let [yes, no] = arms.each_ref().map(|arm| arm.operand(var.into()));
            ending.push(Instruction::Set(var, Value::Select(condition, yes, no)));
        }
        self[tail].instructions.extend(ending);
        self[tail].exit = Exit::Jump(join);
    }

    fn copy_arm(&mut self, trace: &[Block], tail: &mut Block, way_out: Block) -> Arm {
        let mut arm = Arm::default();
        for &block in trace {
            for mut instruction in self[block].instructions.clone() {
                instruction.operands_mut().into_iter().for_each(|operand| *operand = arm.operand(*operand));
                match instruction {
                    Instruction::Store(base, offset, value) => arm.stores.push((base, offset, value)),
                    Instruction::Set(old, value) => {
                        let new = self.add_variable();
                        self[new] = self[old];
                        arm.renamed.insert(old, new);
                        self[*tail].instructions.push(Instruction::Set(new, value));
                    }
                }
            }
            if let Exit::Branch(test, yes, _) = self[block].exit {
                let next = self.add_block(Vec::new(), Exit::default());
                let (yes, no) = if self[yes].cold { (way_out, next) } else { (next, way_out) };
                self[*tail].exit = Exit::Branch(arm.operand(test), yes, no);
                *tail = next;
            }
        }
        arm
    }
}
