//! The walk's stack, in scratch memory. It holds open choices, frames that this walk has pushed, and
//! copies of frames for forks that it has started. Backtracking frees all that is above the choice, and
//! a step frees everything. The machine's own stack never grows with the input.

use super::code::{CALL, Code};
use super::walk::{Fail, Purpose, Walker};
use crate::lir::{Block, Class, Exit, Op, Operand, StackUse, Value, Var};
use crate::sites::Cause;
use gologc_ir::Program;
use gologc_ir::graph::Node;
use gologc_ir::term::Role;
use std::collections::HashSet;

/// How many records each level of calls is given room for, where the text has that many.
const RECORDS_PER_LEVEL: u64 = 8;

pub struct Stack {
    pub top: Var,
    /// The newest choice, or zero. A choice is a link to the one before it, and a record.
    pub choice: Var,
    /// Where the whole walk fails to.
    pub exhausted: Block,
    pop: Block,
    /// Failure blocks at which the stack is known to be empty.
    empty_at: HashSet<Block>,
    /// The words that are allocated apart from records: over all places, and at the largest.
    plain_total: u64,
    plain_largest: u64,
}

impl Stack {
    pub fn new(code: &mut Code, purpose: Purpose) -> Stack {
        let b = &mut code.b;
        let exhausted = if purpose == Purpose::Run { b.cold_block() } else { b.block() };
        let empty_at = HashSet::from([exhausted]);
        Stack {
            top: b.global(),
            choice: b.global(),
            exhausted,
            pop: b.block(),
            empty_at,
            plain_total: 0,
            plain_largest: 0,
        }
    }

    /// Without calls this is a true bound: a walk passes a place once, and once more for each loop
    /// around it that it can go round without a step. With calls it grows with `--max-depth`.
    pub fn words_needed(&self, Program { graph, theory, limits, .. }: &Program, records: StackUse) -> u64 {
        let flags = |live: &Vec<_>| {
            live.iter()
                .filter(|&&var: &&gologc_ir::term::VarId| theory.terms[var].role == Role::Transient)
                .count()
        };
        let passes = 1 + graph.live.iter().map(flags).max().unwrap_or(0) as u64;
        let total = records.total + self.plain_total;
        // Choices stay open when a call returns or jumps, so even calls that take no frames can pile them up.
        let chooses = |node: &Node| matches!(node, Node::Choice(_) | Node::Pick { .. } | Node::Running(_));
        let piles_up = graph.reaches(chooses) && graph.reaches(|node| matches!(node, Node::Enter { .. }));
        let levels = if piles_up { graph.max_depth.max(limits.max_depth) } else { graph.max_depth };
        total * passes + levels * total.min(RECORDS_PER_LEVEL * (records.largest + self.plain_largest))
    }
}

impl Walker<'_, '_> {
    pub fn fail_block(&self, fail: Fail) -> Block {
        match fail {
            Fail::To(block) => block,
            Fail::Pop => self.stack.pop,
        }
    }

    /// A failure to `block`, whose code goes on to `outer` when it is exhausted too.
    pub fn choice_over(&mut self, block: Block, outer: Fail) -> Fail {
        if self.stack_is_empty(outer) {
            self.stack.empty_at.insert(block);
        }
        Fail::To(block)
    }

    pub fn stack_is_empty(&self, fail: Fail) -> bool {
        matches!(fail, Fail::To(block) if self.stack.empty_at.contains(&block))
    }

    pub fn reset_stack(&mut self) {
        let bottom = self.code.b.index(CALL, self.code.unit.stack_offset());
        self.code.b.set(self.stack.top, bottom);
        self.code.b.set(self.stack.choice, 0);
    }

    /// Takes some words from the stack, and after them room for a record of a block.
    pub fn allocate(&mut self, words: u64, record: Option<Block>) -> Operand {
        self.stack.plain_total += words;
        self.stack.plain_largest = self.stack.plain_largest.max(words);
        let (offset, b) = (self.code.unit.stack_offset(), &mut self.code.b);
        let at = b.copy(self.stack.top);
        let record = record.map_or(Operand::Const(0), |block| b.compute(Value::RecordSize(block)));
        let (bytes, capacity) = (b.op(Op::Add, record, 8 * words), b.compute(Value::StackSize));
        b.update(self.stack.top, Op::Add, bytes);
        let (capacity, used) = (b.op(Op::Add, capacity, 8 * offset), b.op(Op::Sub, self.stack.top, CALL));
        self.code.fault_if(Op::Below, capacity, used, self.span, Cause::TooDeep);
        at.into()
    }

    /// Moves a failure onto the stack.
    pub fn push_choice(&mut self, fail: Fail) -> Fail {
        if let Fail::To(block) = fail
            && block != self.stack.exhausted
        {
            let at = self.allocate(1, Some(block));
            let b = &mut self.code.b;
            b.store(at, 0, self.stack.choice);
            b.set(self.stack.choice, at);
            let record = b.index(at, 1);
            b.suspend(record, block, Class::Choice);
        }
        Fail::Pop
    }

    pub fn lower_pop(&mut self) {
        let (Stack { top, choice, exhausted, pop, .. }, b) = (&self.stack, &mut self.code.b);
        b.start(*pop);
        b.exit_when((*choice).into(), false, *exhausted);
        b.set(*top, *choice);
        let (older, record) = (b.load(*top, 0), b.index(*top, 1));
        b.set(*choice, older);
        b.exit(Exit::Resume(record, Class::Choice));
    }
}
