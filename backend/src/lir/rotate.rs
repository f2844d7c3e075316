//! Repeats the tests at the top of a tight loop at its bottom, so that a round takes one branch and not two or three.

use super::*;

/// In a longer round a branch more makes no difference.
const ROUND_OPERATIONS: usize = 32;
const ROUND_BLOCKS: usize = 12;
const COPIED_OPERATIONS: usize = 8;
/// A larger function is not worth more code.
const FUNCTION_BLOCKS: usize = 600;

impl Function {
    /// The function must have no records left to expand.
    pub fn rotate_loops(&mut self) {
        if self.order.len() > FUNCTION_BLOCKS {
            return;
        }
        let predecessors = self.predecessors();
        let rounds: Vec<_> = self.order.iter().filter_map(|&last| self.round(last, &predecessors)).collect();
        for round in rounds {
            let (last, first_new, mut operations) = (round[round.len() - 1], self.blocks.len(), 0);
            let tests = round[..round.len() - 1].iter().take_while(|&&block| {
                operations += self.operations(block);
                operations <= COPIED_OPERATIONS && !matches!(self[block].exit, Exit::Switch(..))
            });
            let is_test = |(_, block): &(usize, &Block)| matches!(self[**block].exit, Exit::Branch(..));
            let copied = tests.enumerate().filter(is_test).last().map_or(0, |(index, _)| index + 1);
            let mut next = round[copied];
            for pair in round[..=copied].windows(2).rev() {
                let mut copy = self[pair[0]].clone();
                for target in copy.exit.targets_mut() {
                    *target = if *target == pair[1] { next } else { self.detour(*target) };
                }
                next = self.add_block(Vec::new(), Exit::default());
                self[next] = copy;
            }
            if copied > 0 {
                self[last].exit = Exit::Jump(next);
            }
            let after = self.order.iter().take_while(|&&block| block != last).count() + 1;
            self.order.splice(after..after, (first_new..self.blocks.len()).rev().map(Block::new));
        }
    }

    /// A block of its own on a way out of the loop keeps the work for that way out there.
    fn detour(&mut self, target: Block) -> Block {
        let way = self.add_block(Vec::new(), Exit::Jump(target));
        self[way].cold = self[target].cold;
        way
    }

    fn operations(&self, block: Block) -> usize {
        let is_copy = |instruction: &&Instruction| matches!(instruction, Instruction::Set(_, Value::Copy(_)));
        self[block].instructions.iter().filter(|instruction| !is_copy(instruction)).count()
    }

    /// The short path without joins that a block closes by jumping back to its start.
    fn round(&self, last: Block, predecessors: &[Vec<Block>]) -> Option<Vec<Block>> {
        let Exit::Jump(first) = self[last].exit else { return None };
        let mut round = vec![last];
        while round[0] != first {
            let &[before] = &predecessors[round[0].index()][..] else { return None };
            round.insert(0, Some(before).filter(|_| round.len() < ROUND_BLOCKS)?);
        }
        let short = round.iter().map(|&block| self.operations(block)).sum::<usize>() <= ROUND_OPERATIONS;
        (short && round.iter().all(|&block| !self[block].cold)).then_some(round)
    }
}
