//! Removes the tests that earlier ones settle, and puts constants in the place of what can have only one value.
//!
//! Values are numbered, and each has a range that branches narrow. What is known holds down a tree of blocks
//! with one predecessor each, and is forgotten where paths join, so the cost is linear.

use super::builder::fold;
use super::ranges::{self, up_to};
use super::*;
use foldhash::HashMap;

/// How far a chain of sums with constants is followed.
const MAX_OFFSETS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Number(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Definition {
    Opaque,
    Const(i64),
    Binary(Op, Number, Number),
    /// A base, an offset, and the state of the memory.
    Load(Number, i64, Number),
}

/// What something was before it changed.
enum Undo {
    Variable(Var, Option<Number>),
    Range(Number, Interval),
    Memory(Number),
}

struct Facts {
    variables: Vec<Option<Number>>,
    values: Vec<(Definition, Interval)>,
    numbers: HashMap<Definition, Number>,
    memory: Number,
    trail: Vec<Undo>,
}

/// Why control has come to a block.
#[derive(Clone, Copy)]
enum Premise {
    None,
    Truth(Number, bool),
    Equals(Number, i64),
}

impl Function {
    /// The function must have no records left to expand.
    pub fn propagate(&mut self) {
        let mut arrivals = vec![0u32; self.blocks.len()];
        arrivals[self.order[0].index()] = 2;
        for target in self.order.iter().flat_map(|&block| self[block].exit.targets()) {
            arrivals[target.index()] += 1;
        }
        let mut facts = Facts {
            variables: vec![None; self.variables.len()],
            values: vec![(Definition::Opaque, Interval::FULL)],
            numbers: HashMap::default(),
            memory: Number(0),
            trail: Vec::new(),
        };
        let joins = self.order.iter().filter(|block| arrivals[block.index()] > 1);
        let mut waiting: Vec<_> = joins.map(|&block| (block, Premise::None, 0)).collect();
        while let Some((block, premise, trail)) = waiting.pop() {
            facts.go_back_to(trail);
            match premise {
                Premise::None => {}
                Premise::Truth(number, truth) => facts.learn(number, truth),
                Premise::Equals(number, value) => facts.narrow(number, Interval::only(value)),
            }
            let BasicBlock { instructions, exit, .. } = &mut self.blocks[block.index()];
            instructions.iter_mut().for_each(|instruction| facts.instruction(instruction, &self.variables));
            let onward = facts.exit(exit).into_iter().filter(|(target, _)| arrivals[target.index()] == 1);
            waiting.extend(onward.map(|(target, premise)| (target, premise, facts.trail.len())));
        }
        self.prune();
    }
}

impl Facts {
    fn go_back_to(&mut self, length: usize) {
        for undo in self.trail.drain(length..).rev() {
            match undo {
                Undo::Variable(var, number) => self.variables[var.index()] = number,
                Undo::Range(number, range) => self.values[number.0 as usize].1 = range,
                Undo::Memory(number) => self.memory = number,
            }
        }
    }

    fn number(&mut self, definition: Definition) -> Number {
        let new = Number(self.values.len() as u32);
        let number = match definition {
            Definition::Opaque => new,
            _ => *self.numbers.entry(definition).or_insert(new),
        };
        if number == new {
            let range = if let Definition::Const(value) = definition {
                Interval::only(value)
            } else {
                Interval::FULL
            };
            self.values.push((definition, range));
        }
        number
    }

    fn range(&self, number: Number) -> Interval {
        self.values[number.0 as usize].1
    }

    fn set(&mut self, var: Var, number: Number) -> Number {
        self.trail.push(Undo::Variable(var, self.variables[var.index()].replace(number)));
        number
    }

    fn change_memory(&mut self) {
        self.trail.push(Undo::Memory(self.memory));
        self.memory = self.number(Definition::Opaque);
    }

    fn peek(&mut self, operand: Operand) -> Number {
        match operand {
            Operand::Const(value) => self.number(Definition::Const(value)),
            Operand::Var(var) => self.variables[var.index()].unwrap_or_else(|| {
                let unknown = self.number(Definition::Opaque);
                self.set(var, unknown)
            }),
        }
    }

    /// Also makes the operand a constant, if it is one.
    fn read(&mut self, operand: &mut Operand) -> Number {
        let number = self.peek(*operand);
        *operand = self.range(number).constant().map_or(*operand, Operand::Const);
        self.peek(*operand)
    }

    /// A contradiction means that the code cannot be reached, and is passed over.
    fn narrow(&mut self, number: Number, bound: Interval) {
        let (definition, old) = self.values[number.0 as usize];
        let range = Interval { low: old.low.max(bound.low), high: old.high.min(bound.high) };
        if range == old || range.low > range.high {
            return;
        }
        self.trail.push(Undo::Range(number, old));
        self.values[number.0 as usize].1 = range;
        // A check of a type bounds a distance from the type's first value.
        if let Definition::Binary(Op::Sub, whole, part) = definition
            && !matches!(self.values[whole.0 as usize].0, Definition::Binary(Op::Sub, ..))
        {
            self.narrow(whole, ranges::of(Op::Add, range, self.range(part)));
        }
    }

    fn learn(&mut self, number: Number, truth: bool) {
        self.narrow(
            number,
            if truth { ranges::without(self.range(number), Interval::only(0)) } else { Interval::only(0) },
        );
        let differs = self.differs_from_zero(number);
        self.narrow(differs, Interval::only(truth.into()));
        if let Definition::Binary(op, a, b) = self.values[number.0 as usize].0 {
            // Between values that are known to differ, every comparison is strict.
            let op = match (op, truth) {
                (Op::Less, false) if self.differ(a, b) => Op::LessOrEqual,
                (Op::LessOrEqual, true) if self.differ(a, b) => Op::Less,
                _ => op,
            };
            let [first, second] = ranges::given(op, truth, self.range(a), self.range(b));
            self.narrow(a, first);
            self.narrow(b, second);
        }
    }

    fn differ(&self, a: Number, b: Number) -> bool {
        let is = |definition, truth| {
            self.numbers.get(&definition).is_some_and(|&known| self.range(known).constant() == Some(truth))
        };
        [(a, b), (b, a)].into_iter().any(|(a, b)| {
            is(Definition::Binary(Op::NotEqual, a, b), 1) || is(Definition::Binary(Op::Equal, a, b), 0)
        })
    }

    /// A range cannot have a hole, so this is kept as a value of its own.
    fn differs_from_zero(&mut self, number: Number) -> Number {
        let zero = self.number(Definition::Const(0));
        self.number(Definition::Binary(Op::NotEqual, number, zero))
    }

    fn truth(&mut self, number: Number) -> Option<bool> {
        let (range, differs) = (self.range(number), self.differs_from_zero(number));
        if !range.contains(0) {
            return Some(true);
        }
        range.constant().or(self.range(differs).constant()).map(|value| value != 0)
    }

    /// The value as another plus a constant.
    fn offset(&self, mut number: Number) -> (Number, i64) {
        let mut offset = 0i64;
        for _ in 0..MAX_OFFSETS {
            let Definition::Binary(Op::Add, base, amount) = self.values[number.0 as usize].0 else { break };
            let Definition::Const(amount) = self.values[amount.0 as usize].0 else { break };
            (number, offset) = (base, offset.wrapping_add(amount));
        }
        (number, offset)
    }

    fn instruction(&mut self, instruction: &mut Instruction, variables: &[Variable]) {
        match instruction {
            Instruction::Store(_, _, value) => {
                self.read(value);
                self.change_memory();
            }
            Instruction::Set(var, value) => {
                let (number, range) = self.value(value);
                self.narrow(number, range);
                self.narrow(number, variables[var.index()].range.unwrap_or(Interval::FULL));
                self.set(*var, number);
                if let Some(constant) = self.range(number).constant()
                    && !matches!(value, Value::Call(..))
                {
                    *value = Value::Copy(constant.into());
                }
            }
        }
    }

    fn value(&mut self, value: &mut Value) -> (Number, Interval) {
        let (definition, range) = match value {
            Value::Copy(operand) => return (self.read(operand), Interval::FULL),
            Value::Binary(op, a, b) => {
                let (x, y) = (self.read(a), self.read(b));
                let (left, right) = (self.range(x), self.range(y));
                let natural = left.low >= 0 && right.low >= 0;
                *op = match *op {
                    Op::Div if natural => Op::DivUnsigned,
                    Op::Rem if natural => Op::RemUnsigned,
                    other => other,
                };
                let masks_nothing = *op == Op::And
                    && natural
                    && right
                        .constant()
                        .is_some_and(|mask| mask & mask.wrapping_add(1) == 0 && left.high <= mask);
                if let Some(same) = if masks_nothing { Some(*a) } else { fold(*op, *a, *b) } {
                    *value = Value::Copy(same);
                    return self.value(value);
                }
                if *op == Op::Sub
                    && let ((first, plus), (second, minus)) = (self.offset(x), self.offset(y))
                    && first == second
                {
                    return (self.number(Definition::Const(plus.wrapping_sub(minus))), Interval::FULL);
                }
                (Definition::Binary(*op, x, y), ranges::of(*op, left, right))
            }
            Value::Select(condition, yes, no) => {
                let (condition, first, second) = (self.peek(*condition), self.read(yes), self.read(no));
                if let Some(truth) = self.truth(condition).or((first == second).then_some(true)) {
                    *value = Value::Copy(if truth { *yes } else { *no });
                    return self.value(value);
                }
                let (first, second) = (self.range(first), self.range(second));
                (Definition::Opaque, first.union(second))
            }
            Value::Load(base, offset) => {
                (Definition::Load(self.peek(*base), *offset, self.memory), Interval::FULL)
            }
            Value::Unary(UnaryOp::TrailingZeros, _) => (Definition::Opaque, up_to(63)),
            Value::Unary(UnaryOp::CountOnes, _) => (Definition::Opaque, up_to(64)),
            Value::Call(..) => {
                self.change_memory();
                (Definition::Opaque, Interval::FULL)
            }
            _ => (Definition::Opaque, Interval::FULL),
        };
        (self.number(definition), range)
    }

    /// Simplifies an exit, and returns where it leads.
    fn exit(&mut self, exit: &mut Exit) -> Vec<(Block, Premise)> {
        let target = match *exit {
            Exit::Branch(condition, yes, no) => {
                let number = self.peek(condition);
                match self.truth(number) {
                    Some(true) => yes,
                    Some(false) => no,
                    None => {
                        return vec![
                            (yes, Premise::Truth(number, true)),
                            (no, Premise::Truth(number, false)),
                        ];
                    }
                }
            }
            Exit::Switch(value, ref cases, default) => {
                let number = self.peek(value);
                let Some(value) = self.range(number).constant() else {
                    let cases = cases.iter().map(|&(case, to)| (to, Premise::Equals(number, case as i64)));
                    return cases.chain([(default, Premise::None)]).collect();
                };
                cases.iter().find(|case| case.0 == value as u64).map_or(default, |case| case.1)
            }
            Exit::Jump(target) => target,
            _ => return Vec::new(),
        };
        *exit = Exit::Jump(target);
        vec![(target, Premise::None)]
    }
}
