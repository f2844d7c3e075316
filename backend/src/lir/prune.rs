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
        // For each variable, a linked list of those that it is computed from. Zero ends a list.
        let (mut first_source, mut sources) = (vec![0; self.variables.len()], vec![(Var(0), 0)]);
        let mut waiting = Vec::new();
        for &block in &self.order {
            waiting.extend(self[block].exit.reads());
            for instruction in &self[block].instructions {
                match instruction {
                    Instruction::Store(..) | Instruction::Set(_, Value::Call(..)) => {
                        waiting.extend(instruction.reads())
                    }
                    Instruction::Set(var, _) => {
                        for source in instruction.reads() {
                            sources.push((source, first_source[var.index()]));
                            first_source[var.index()] = sources.len() as u32 - 1;
                        }
                    }
                }
            }
        }
        let mut needed = vec![false; self.variables.len()];
        while let Some(var) = waiting.pop() {
            needed[var.index()] = true;
            let mut link = std::mem::take(&mut first_source[var.index()]);
            while link != 0 {
                let source;
                (source, link) = sources[link as usize];
                waiting.push(source);
            }
        }
        for block in &mut self.blocks {
            block.instructions.retain(|instruction| match instruction {
                Instruction::Set(var, value) => needed[var.index()] || matches!(value, Value::Call(..)),
                Instruction::Store(..) => true,
            });
        }
    }
}
