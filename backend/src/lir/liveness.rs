//! Which variables each block needs on entry. Each variable is followed back from its uses, so the cost
//! is the total length of the live ranges.

use super::*;

impl Function {
    /// For each variable, the blocks that read it before they set it, and the blocks that set it.
    pub fn uses_and_definitions(&self) -> (Vec<Vec<Block>>, Vec<Vec<Block>>) {
        let mut uses: Vec<Vec<Block>> = vec![Vec::new(); self.variables.len()];
        let mut definitions = uses.clone();
        for &block in &self.order {
            let mut read = |var: Var, definitions: &[Vec<Block>]| {
                if definitions[var.index()].last() != Some(&block) && uses[var.index()].last() != Some(&block)
                {
                    uses[var.index()].push(block);
                }
            };
            for instruction in &self[block].instructions {
                instruction.reads().for_each(|var| read(var, &definitions));
                if let Instruction::Set(var, _) = instruction {
                    definitions[var.index()].push(block);
                }
            }
            self[block].exit.reads().for_each(|var| read(var, &definitions));
        }
        (uses, definitions)
    }

    pub(super) fn predecessors(&self) -> Vec<Vec<Block>> {
        let mut predecessors = vec![Vec::new(); self.blocks.len()];
        for &block in &self.order {
            self[block].exit.targets().for_each(|target| predecessors[target.index()].push(block));
        }
        predecessors
    }

    pub(super) fn live_in(&self, wanted: impl Fn(Var) -> bool) -> Vec<Vec<Var>> {
        let predecessors = self.predecessors();
        let (uses, definitions) = self.uses_and_definitions();
        let mut live: Vec<Vec<Var>> = vec![Vec::new(); self.blocks.len()];
        let mut sets = vec![None; self.blocks.len()];
        for (var, mut waiting) in
            (0..).map(Var).zip(uses).filter(|(var, uses)| !uses.is_empty() && wanted(*var))
        {
            definitions[var.index()].iter().for_each(|block| sets[block.index()] = Some(var));
            while let Some(block) = waiting.pop() {
                if live[block.index()].last() != Some(&var) {
                    live[block.index()].push(var);
                    waiting.extend(
                        predecessors[block.index()].iter().filter(|before| sets[before.index()] != Some(var)),
                    );
                }
            }
        }
        live
    }
}
