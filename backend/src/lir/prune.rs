//! Removes blocks that cannot be reached and values that nothing needs.

use super::*;

impl Function {
    pub fn prune(&mut self) {
        self.thread_jumps();
        let (mut reached, mut waiting) = (vec![false; self.blocks.len()], vec![self.order[0]]);
        while let Some(block) = waiting.pop() {
            if !std::mem::replace(&mut reached[block.index()], true) {
                waiting.extend(self[block].exit.targets());
            }
        }
        self.order.retain(|block| reached[block.index()]);
        self.drop_unused_values();
    }

    /// Leads edges past blocks that only jump.
    fn thread_jumps(&mut self) {
        const MAX_HOPS: usize = 16;
        let target = |mut block: Block| {
            for _ in 0..MAX_HOPS {
                match self[block].exit {
                    Exit::Jump(next) if self[block].instructions.is_empty() => block = next,
                    _ => break,
                }
            }
            block
        };
        let targets: Vec<Block> = (0..self.blocks.len()).map(Block::new).map(target).collect();
        for block in &mut self.blocks {
            // A record's target is also named where its size is asked for.
            if !matches!(block.exit, Exit::Suspend { .. }) {
                block.exit.targets_mut().into_iter().for_each(|target| *target = targets[target.index()]);
            }
        }
    }

    fn drop_unused_values(&mut self) {
        let mut sources: Vec<Vec<Var>> = vec![Vec::new(); self.variables.len()];
        let mut waiting = Vec::new();
        for &block in &self.order {
            waiting.extend(self[block].exit.reads());
            for instruction in &self[block].instructions {
                match instruction {
                    Instruction::Store(..) | Instruction::Set(_, Value::Call(..)) => {
                        waiting.extend(instruction.reads())
                    }
                    Instruction::Set(var, _) => sources[var.index()].extend(instruction.reads()),
                }
            }
        }
        let mut needed = vec![false; self.variables.len()];
        while let Some(var) = waiting.pop() {
            needed[var.index()] = true;
            waiting.append(&mut sources[var.index()]);
        }
        for block in &mut self.blocks {
            block.instructions.retain(|instruction| match instruction {
                Instruction::Set(var, value) => needed[var.index()] || matches!(value, Value::Call(..)),
                Instruction::Store(..) => true,
            });
        }
    }
}
