//! Evaluates a formula for a word's worth of values at once. Each value has a lane of `stride` bits, and
//! its truth is the lane's lowest bit.

use super::code::Code;
use crate::lir::{Block, Op, Operand, UnaryOp, Var};
use gologc_frontend::model::TypeId;
use gologc_ir::lanes::{Hoisted, Lanes};
use gologc_ir::layout::low_bits;
use gologc_ir::plan::Slice;
use gologc_ir::term::{Binder, TermId};

#[derive(Clone, Copy)]
struct Chunk {
    ty: TypeId,
    stride: u64,
    lanes: u64,
    /// The position in the type of the first lane's value.
    first: Operand,
}

impl Chunk {
    /// The lowest bit of each of the first lanes.
    fn ones(self, lanes: u64) -> u64 {
        (0..lanes).map(|lane| 1 << (lane * self.stride)).sum()
    }
}

impl Code<'_, '_> {
    fn first_chunk(&self, ty: TypeId, stride: u32) -> Chunk {
        let (size, stride) = (self.model[ty].size().unwrap_or(0), u64::from(stride));
        Chunk { ty, stride, lanes: size.min(64 / stride), first: Operand::Const(0) }
    }

    pub fn hoist(&mut self, hoisted: &Hoisted) {
        let truths = self.lanes(&hoisted.lanes, self.first_chunk(hoisted.binder.ty, 1));
        let truths = self.b.copy(truths);
        self.hoisted.push((hoisted.formula, hoisted.binder, truths));
    }

    /// The truth of a formula, if it is hoisted.
    pub fn hoisted_truth(&mut self, formula: TermId) -> Option<Operand> {
        let &(_, Binder { var, ty, .. }, truths) =
            self.hoisted.iter().find(|hoisted| hoisted.0 == formula)?;
        let (value, never) = (self.lookup(var), self.b.block());
        let position = self.position(value, self.terms.type_domain(ty), ty, never);
        let shifted = self.b.op(Op::ShiftRight, truths, position);
        Some(self.b.op(Op::And, shifted, 1))
    }

    pub fn scan(
        &mut self,
        ty: TypeId,
        stride: u32,
        formula: &Lanes,
        done: Block,
        counter: Option<Var>,
    ) -> (Operand, Block) {
        let mut chunk = self.first_chunk(ty, stride);
        let size = self.model[ty].size().unwrap_or(0);
        let (mut valid, mut next_chunk) = (chunk.ones(chunk.lanes).into(), done);
        if size > chunk.lanes {
            let (first, last_first) = (self.b.copy(0), (size - 1) / chunk.lanes * chunk.lanes);
            let again = self.b.label();
            next_chunk = self.b.block();
            self.aside(next_chunk, |code| {
                code.b.exit_if(Op::Equal, first, last_first, done);
                code.b.update(first, Op::Add, chunk.lanes);
                code.b.jump(again);
            });
            let is_last = self.b.op(Op::Equal, first, last_first);
            (valid, chunk.first) =
                (self.b.select(is_last, chunk.ones(size - last_first), valid), first.into());
        }
        let truths = self.lanes(formula, chunk);
        let truths = self.b.op(Op::And, truths, valid);
        if let Some(counter) = counter {
            let count = self.b.unary(UnaryOp::CountOnes, truths);
            self.b.update(counter, Op::Add, count);
            self.b.jump(next_chunk);
        }
        let waiting = self.b.copy(truths);
        let next = self.b.label();
        self.b.exit_when(waiting.into(), false, next_chunk);
        let (bit, below) = (self.b.unary(UnaryOp::TrailingZeros, waiting), self.b.op(Op::Sub, waiting, 1));
        self.b.update(waiting, Op::And, below);
        let lane = self.b.op(Op::DivUnsigned, bit, chunk.stride);
        let position = self.b.op(Op::Add, chunk.first, lane);
        (self.member(ty, position), next)
    }

    /// Bits other than the lanes' lowest are arbitrary.
    fn lanes(&mut self, formula: &Lanes, chunk: Chunk) -> Operand {
        match formula {
            Lanes::Equals(slice, value) => self.lanes_equal(slice, *value, chunk),
            Lanes::Is(term) => {
                let (value, truths, done) = (self.value(*term), self.b.copy(0), self.b.block());
                let position = self.position(value, self.terms.domain(*term), chunk.ty, done);
                let lane = self.b.op(Op::Sub, position, chunk.first);
                let (inside, shift) =
                    (self.b.op(Op::Below, lane, chunk.lanes), self.b.op(Op::Mul, lane, chunk.stride));
                let bit = self.b.op(Op::ShiftLeft, inside, shift);
                self.b.set(truths, bit);
                self.b.start(done);
                truths.into()
            }
            Lanes::Uniform(term) => {
                let truth = self.value(*term);
                self.b.op(Op::Sub, 0, truth)
            }
            Lanes::Hoisted(formula) => {
                let found = self.hoisted.iter().find(|hoisted| hoisted.0 == *formula);
                found.map_or(Operand::Const(0), |hoisted| hoisted.2.into())
            }
            Lanes::Some(binders, conjuncts, inner) => self.scoped(|code| {
                let (union, done) = (code.b.copy(0), code.b.block());
                let next = code.each_where(binders, conjuncts.clone(), done, None);
                let truths = code.lanes(inner, chunk);
                code.b.update(union, Op::Or, truths);
                code.b.jump(next);
                code.b.start(done);
                union.into()
            }),
            Lanes::Not(inner) => {
                let truths = self.lanes(inner, chunk);
                self.b.op(Op::Xor, truths, -1)
            }
            Lanes::All(parts) | Lanes::Any(parts) => {
                let (op, neutral) =
                    if matches!(formula, Lanes::All(_)) { (Op::And, -1) } else { (Op::Or, 0) };
                parts.iter().fold(Operand::Const(neutral), |all, part| {
                    let truths = self.lanes(part, chunk);
                    self.b.op(op, all, truths)
                })
            }
        }
    }

    /// Finds the fields that equal a value: after an exclusive or they are zero, and adding all ones to
    /// their lower bits carries into the top bit of the others only.
    fn lanes_equal(&mut self, slice: &Slice, value: TermId, chunk: Chunk) -> Operand {
        let encoding = self.program.layout.fluent(slice.fluent).encoding;
        let (fields, value) = (self.window(slice, chunk), self.value(value));
        if (encoding.bits, encoding.base, value) == (1, 0, Operand::Const(1)) {
            return fields;
        }
        let ones = chunk.ones(chunk.lanes);
        let code = self.b.op(Op::Sub, value, encoding.base);
        let (storable, spread) =
            (self.b.op(Op::BelowOrEqual, code, low_bits(encoding.bits)), self.b.op(Op::Mul, code, ones));
        let (difference, lower) = (self.b.op(Op::Xor, fields, spread), ones * low_bits(encoding.bits - 1));
        let lower_difference = self.b.op(Op::And, difference, lower);
        let carried = self.b.op(Op::Add, lower_difference, lower);
        let different = self.b.op(Op::Or, carried, difference);
        let different = self.b.op(Op::ShiftRight, different, u64::from(encoding.bits - 1));
        let equal = self.b.op(Op::Xor, different, -1);
        self.b.select(storable, equal, 0)
    }

    /// The 64 bits of a fluent from the chunk's first instance on; zero for a row outside the types.
    fn window(&mut self, slice: &Slice, chunk: Chunk) -> Operand {
        let (layout, parameter) = (
            self.program.layout.fluent(slice.fluent),
            &self.model[self.model[slice.fluent].parameters[slice.position]],
        );
        let (window, done) = (self.b.copy(0), self.b.block());
        let first =
            self.b.op(Op::Add, chunk.first, parameter.position(self.model[chunk.ty].member(0)).unwrap_or(0));
        let given = (slice.position, first, parameter.size().unwrap_or(1));
        let instance = self.instance(slice.fluent, &slice.arguments, Some(given), done);
        let bit = self.b.op(Op::Mul, instance, u64::from(layout.encoding.bits));
        let bits = match self.small_fluent(slice.fluent) {
            Some(word) => self.b.op(Op::ShiftRight, word, bit),
            None => {
                let (base, word) =
                    (self.large_fluent(self.state, slice.fluent), self.b.op(Op::ShiftRight, bit, 6));
                let has_next = self.b.op(Op::Below, word, layout.words() - 1);
                let next_word = self.b.op(Op::Add, word, has_next);
                let (low, high) = (self.b.load_at(base, word), self.b.load_at(base, next_word));
                // Two shifts, as one by 64 would be one by 0.
                let (high, rest) = (self.b.op(Op::ShiftLeft, high, 1), self.b.op(Op::Xor, bit, 63));
                let (low, high) = (self.b.op(Op::ShiftRight, low, bit), self.b.op(Op::ShiftLeft, high, rest));
                self.b.op(Op::Or, low, high)
            }
        };
        self.b.set(window, bits);
        self.b.start(done);
        window.into()
    }
}
