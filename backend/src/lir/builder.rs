//! Appends to a function, and folds constants on the way.

use super::*;

/// Runs up to this long are copied or filled without a loop.
const UNROLLED_WORDS: i64 = 6;

pub struct Builder {
    function: Function,
    /// None after an exit. What is emitted then cannot be reached, and is dropped.
    current: Option<Block>,
}

pub(super) fn fold(op: Op, a: Operand, b: Operand) -> Option<Operand> {
    use Operand::Const;
    let real = |bits: i64| f64::from_bits(bits as u64);
    Some(match (op, a, b) {
        (_, Const(x), Const(y)) => Const(match op {
            Op::Add => x.wrapping_add(y),
            Op::Sub => x.wrapping_sub(y),
            Op::Mul => x.wrapping_mul(y),
            Op::And => x & y,
            Op::Or => x | y,
            Op::Xor => x ^ y,
            Op::ShiftLeft => x.wrapping_shl(y as u32),
            Op::ShiftRight => (x as u64).wrapping_shr(y as u32) as i64,
            Op::ShiftRightSigned => x.wrapping_shr(y as u32),
            Op::DivUnsigned => (x as u64).checked_div(y as u64)? as i64,
            Op::RemUnsigned => (x as u64).checked_rem(y as u64)? as i64,
            Op::Equal => (x == y).into(),
            Op::NotEqual => (x != y).into(),
            Op::Less => (x < y).into(),
            Op::LessOrEqual => (x <= y).into(),
            Op::Below => ((x as u64) < y as u64).into(),
            Op::BelowOrEqual => (x as u64 <= y as u64).into(),
            Op::RealAdd => (real(x) + real(y)).to_bits() as i64,
            Op::RealSub => (real(x) - real(y)).to_bits() as i64,
            Op::RealLess => (real(x) < real(y)).into(),
            _ => return None,
        }),
        (Op::Add | Op::Sub | Op::Or | Op::Xor | Op::ShiftLeft | Op::ShiftRight, other, Const(0))
        | (Op::Add | Op::Or | Op::Xor, Const(0), other)
        | (Op::Mul | Op::DivUnsigned, other, Const(1))
        | (Op::And, other, Const(-1))
        | (Op::And, Const(-1), other) => other,
        (Op::And | Op::Mul | Op::ShiftLeft | Op::ShiftRight, Const(0), _)
        | (Op::And | Op::Mul, _, Const(0)) => Const(0),
        _ => return None,
    })
}

impl Builder {
    pub fn new(name: &str, parameters: usize) -> Builder {
        let variables = vec![Variable { global: true, range: None }; parameters];
        let function = Function { name: name.to_owned(), parameters, variables, ..Function::default() };
        let mut builder = Builder { function, current: None };
        let entry = builder.block();
        builder.start(entry);
        builder
    }

    pub fn finish(self) -> Function {
        self.function
    }

    pub fn block(&mut self) -> Block {
        self.function.add_block(Vec::new(), Exit::default())
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.function[block].cold = true;
        block
    }

    /// Goes on in an empty block. The present one, if it has no exit yet, falls into it.
    pub fn start(&mut self, block: Block) {
        self.jump(block);
        self.function.order.push(block);
        self.current = Some(block);
    }

    /// Starts a new block that can be jumped back to.
    pub fn label(&mut self) -> Block {
        let block = self.block();
        self.start(block);
        block
    }

    /// Sets the present block aside, without an exit, while another is filled.
    pub fn leave(&mut self) -> Option<Block> {
        self.current.take()
    }

    pub fn come_back(&mut self, block: Option<Block>) {
        self.current = block;
    }

    pub fn variable(&mut self) -> Var {
        self.function.add_variable()
    }

    pub fn global(&mut self) -> Var {
        let var = self.variable();
        self.function[var].global = true;
        var
    }

    /// A new variable with this value.
    pub fn copy(&mut self, value: impl Into<Operand>) -> Var {
        let var = self.variable();
        self.set(var, value);
        var
    }

    /// The same value, with the promise that it is in a range.
    pub fn within(&mut self, value: Operand, range: Interval) -> Operand {
        if range == Interval::FULL || matches!(value, Operand::Const(_)) {
            return value;
        }
        let var = self.copy(value);
        self.function[var].range = Some(range);
        var.into()
    }

    /// Marks the branch that will end the present block as one that chance decides.
    pub fn mark_random(&mut self) {
        self.current.into_iter().for_each(|block| self.function[block].random = true);
    }

    fn push(&mut self, instruction: Instruction) {
        if let Some(block) = self.current {
            self.function[block].instructions.push(instruction);
        }
    }

    pub fn set(&mut self, var: Var, value: impl Into<Operand>) {
        self.push(Instruction::Set(var, Value::Copy(value.into())));
    }

    pub fn compute(&mut self, value: Value) -> Operand {
        let var = self.variable();
        self.push(Instruction::Set(var, value));
        var.into()
    }

    /// The result may be one of the operands, and then changes with it.
    pub fn op(&mut self, op: Op, a: impl Into<Operand>, b: impl Into<Operand>) -> Operand {
        let (a, b) = (a.into(), b.into());
        fold(op, a, b).unwrap_or_else(|| self.compute(Value::Binary(op, a, b)))
    }

    /// `var = var op operand`.
    pub fn update(&mut self, var: Var, op: Op, operand: impl Into<Operand>) {
        let value = self.op(op, var, operand);
        self.set(var, value);
    }

    pub fn unary(&mut self, op: UnaryOp, operand: impl Into<Operand>) -> Operand {
        self.compute(Value::Unary(op, operand.into()))
    }

    pub fn select(&mut self, condition: Operand, yes: impl Into<Operand>, no: impl Into<Operand>) -> Operand {
        match condition {
            Operand::Const(0) => no.into(),
            Operand::Const(_) => yes.into(),
            _ => self.compute(Value::Select(condition, yes.into(), no.into())),
        }
    }

    /// The address so many words on.
    pub fn index(&mut self, base: impl Into<Operand>, words: impl Into<Operand>) -> Operand {
        let bytes = self.op(Op::ShiftLeft, words, 3);
        self.op(Op::Add, base, bytes)
    }

    /// Offsets here are in words.
    pub fn load(&mut self, base: impl Into<Operand>, word: u64) -> Operand {
        self.compute(Value::Load(base.into(), 8 * word as i64))
    }

    pub fn store(&mut self, base: impl Into<Operand>, word: u64, value: impl Into<Operand>) {
        self.push(Instruction::Store(base.into(), 8 * word as i64, value.into()));
    }

    pub fn load_at(&mut self, base: impl Into<Operand>, words: impl Into<Operand>) -> Operand {
        let address = self.index(base, words);
        self.load(address, 0)
    }

    /// Replaces the bits of a word that `mask` has by `bits`.
    pub fn store_bits(&mut self, base: Operand, word: u64, mask: impl Into<Operand>, bits: Operand) {
        let kept = self.op(Op::Xor, mask, -1);
        let old = if kept == Operand::Const(0) { kept } else { self.load(base, word) };
        let old = self.op(Op::And, old, kept);
        let new = self.op(Op::Or, old, bits);
        self.store(base, word, new);
    }

    /// Copies words, or writes zeros if there is no source. The runs may be the same, but not overlap otherwise.
    pub fn copy_words(&mut self, to: Operand, from: Option<Operand>, count: impl Into<Operand>) {
        let count = count.into();
        if let Operand::Const(count @ ..=UNROLLED_WORDS) = count {
            for word in 0..count as u64 {
                let value = from.map_or(Operand::Const(0), |from| self.load(from, word));
                self.store(to, word, value);
            }
            return;
        }
        let (done, position) = (self.block(), self.copy(0));
        if let Some(from) = from {
            self.exit_if(Op::Equal, to, from, done);
        }
        let again = self.label();
        self.exit_if(Op::Equal, position, count, done);
        let value = from.map_or(Operand::Const(0), |from| self.load_at(from, position));
        let target = self.index(to, position);
        self.store(target, 0, value);
        self.update(position, Op::Add, 1);
        self.jump(again);
        self.start(done);
    }

    pub fn exit(&mut self, exit: Exit) {
        if let Some(block) = self.current.take() {
            self.function[block].exit = exit;
        }
    }

    pub fn jump(&mut self, target: Block) {
        self.exit(Exit::Jump(target));
    }

    /// Jumps if the condition's truth is `truth`, and otherwise goes on.
    pub fn exit_when(&mut self, condition: Operand, truth: bool, target: Block) {
        match condition {
            Operand::Const(value) if (value != 0) == truth => self.jump(target),
            Operand::Var(_) if self.current.is_some() => {
                let next = self.block();
                let (yes, no) = if truth { (target, next) } else { (next, target) };
                self.current.into_iter().for_each(|block| self.function[block].goes_on_if_true = !truth);
                self.exit(Exit::Branch(condition, yes, no));
                self.start(next);
            }
            _ => {}
        }
    }

    pub fn exit_if(&mut self, comparison: Op, a: impl Into<Operand>, b: impl Into<Operand>, target: Block) {
        let condition = self.op(comparison, a, b);
        self.exit_when(condition, true, target);
    }

    pub fn switch(&mut self, value: Operand, mut cases: Vec<(u64, Block)>, default: Block) {
        cases.retain(|&(_, target)| target != default);
        match value {
            Operand::Const(value) => {
                self.jump(cases.iter().find(|case| case.0 == value as u64).map_or(default, |case| case.1))
            }
            _ if cases.is_empty() => self.jump(default),
            _ => self.exit(Exit::Switch(value, cases, default)),
        }
    }

    /// A switch on a number that is known to be an index of `targets`.
    pub fn dispatch(&mut self, number: Operand, targets: &[Block]) {
        if let Some(&last) = targets.last() {
            self.switch(number, (0..).zip(targets.iter().copied()).collect(), last);
        }
    }

    pub fn suspend(&mut self, at: Operand, target: Block, class: Class) {
        if self.current.is_some() {
            let next = self.block();
            self.exit(Exit::Suspend { at, target, class, next });
            self.start(next);
        }
    }
}
