//! Draws: from the generator, or as a tape lists them.

use super::Shared;
use super::arithmetic::real;
use super::code::{CALL, Code, word_of};
use super::walk::{Fail, Mode, Purpose, WalkId, Walker};
use crate::lir::{Block, Op, Operand, Symbol, UnaryOp, Value};
use crate::sites::Cause;
use gologc_frontend::Span;
use gologc_frontend::arithmetic::{ABSOLUTE_TOLERANCE, ROUNDING};
use gologc_frontend::model::{Binary, Kind};
use gologc_ir::graph::NodeId;
use gologc_ir::layout::Field;
use gologc_ir::term::TermId;
use gologc_runtime::abi::{NONE, UNDRAWN, tape};
use gologc_runtime::tape::{INCREMENT, SCRAMBLING};

/// The step and the mask of wyrand, the generator for samples.
const WYRAND: [u64; 2] = [0xA076_1D64_78BD_642F, 0xE703_7ED1_A0B4_28DB];

/// A branch to such an outcome is predicted well enough.
fn is_near_certain(probability: Operand) -> bool {
    matches!(probability, Operand::Const(bits) if f64::from_bits(bits as u64) > 0.95)
}

impl Code<'_, '_> {
    /// The probabilities of all outcomes, as `arithmetic::distribution` gives them.
    fn distribution(&mut self, written: &[TermId], span: Span) -> Vec<Operand> {
        let (mut probabilities, mut rest) = (self.values(written), real(1.0));
        for probability in &mut probabilities {
            self.fault_if(Op::RealLess, *probability, real(-ABSOLUTE_TOLERANCE), span, Cause::BadProbability);
            *probability = self.extreme(Binary::Max, real(0.0), *probability, Kind::Real);
            rest = self.b.op(Op::RealSub, rest, *probability);
        }
        self.fault_if(Op::RealLess, rest, real(-ABSOLUTE_TOLERANCE), span, Cause::BadProbability);
        let remains = self.b.op(Op::RealLess, real(ROUNDING), rest);
        probabilities.push(self.b.select(remains, rest, real(0.0)));
        probabilities
    }

    /// The next word of the configuration's generator: SplitMix64 or, for samples, wyrand, which takes half the
    /// instructions where words have 64 bits.
    fn random_word(&mut self) -> Operand {
        let generator = Field { word: self.unit.shape.random_word, shift: 0, bits: 64 };
        let old = self.read_field(generator);
        let mut bits = self.b.op(Op::Add, old, if self.unit.samples { WYRAND[0] } else { INCREMENT });
        self.write_field(self.state, generator, bits);
        if self.unit.samples {
            let other = self.b.op(Op::Xor, bits, WYRAND[1]);
            return self.b.op(Op::MulFolded, bits, other);
        }
        // The last round changes only low bits, which a comparison all but never gets to.
        for &(shift, factor) in &SCRAMBLING[..2] {
            let high = self.b.op(Op::ShiftRight, bits, shift);
            let mixed = self.b.op(Op::Xor, bits, high);
            bits = self.b.op(Op::Mul, mixed, factor);
        }
        bits
    }

    /// Whether a random word, as a real in 0..1, is below a probability.
    fn falls_below(&mut self, word: Operand, probability: Operand) -> Operand {
        const DROPPED_BITS: i32 = 11;
        let steps = 2f64.powi(64 - DROPPED_BITS);
        if let Operand::Const(bits) = probability {
            let bound = (f64::from_bits(bits as u64) * steps).ceil();
            return if bound < steps {
                self.b.op(Op::Below, word, (bound as u64) << DROPPED_BITS)
            } else {
                1.into()
            };
        }
        let bits = self.b.op(Op::ShiftRight, word, DROPPED_BITS);
        let whole = self.b.unary(UnaryOp::ToReal, bits);
        let uniform = self.b.op(Op::RealMul, whole, real(1.0 / steps));
        self.b.op(Op::RealLess, uniform, probability)
    }

    /// Jumps to one of the blocks that it returns: one for each probability, and one for what remains.
    pub fn draw(&mut self, written: &[TermId], span: Span) -> Vec<Block> {
        let probabilities = self.distribution(written, span);
        self.draw_among(&probabilities)
    }

    fn tape(&mut self) -> Operand {
        if self.always_random { tape::RANDOM.into() } else { self.b.load(CALL, word_of!(Call.tape)) }
    }

    fn draw_among(&mut self, probabilities: &[Operand]) -> Vec<Block> {
        let blocks: Vec<Block> = probabilities.iter().map(|_| self.b.block()).collect();
        let (mode, listed) = (self.tape(), self.b.cold_block());
        self.b.exit_if(Op::NotEqual, mode, tape::RANDOM, listed);
        let (word, mut below) = (self.random_word(), real(0.0));
        for (&probability, &block) in probabilities.iter().zip(&blocks).take(blocks.len() - 1) {
            below = self.b.op(Op::RealAdd, below, probability);
            let chosen = self.falls_below(word, below);
            if matches!(chosen, Operand::Var(_)) && !probabilities.iter().any(|&one| is_near_certain(one)) {
                self.b.mark_random();
            }
            self.b.exit_when(chosen, true, block);
        }
        // Rounding can leave a sliver, which goes to the last possible outcome.
        for (&probability, &block) in probabilities.iter().zip(&blocks).skip(1).rev() {
            self.b.exit_if(Op::RealLess, real(0.0), probability, block);
            let earlier = self.b.cold_block();
            self.b.start(earlier);
        }
        self.b.jump(blocks[0]);

        self.b.start(listed);
        let (count, too_early) = (probabilities.len(), self.interruption(UNDRAWN));
        let list = self.area(Shared::Probabilities(count), count as u64);
        self.store_words(list, 0, probabilities);
        let outcome = self
            .b
            .compute(Value::Call(Symbol::Runtime("golog_draw"), vec![mode, list, (count as u64).into()]));
        self.b.exit_if(Op::Equal, outcome, NONE, too_early);
        self.b.dispatch(outcome, &blocks);
        blocks
    }

    /// A tape lists the outcomes of one step, so the next step that draws must stop the run.
    pub fn close_tape(&mut self) {
        let (mode, open, done) = (self.tape(), self.b.cold_block(), self.b.block());
        self.aside(open, |code| {
            code.b.store(CALL, word_of!(Call.tape), tape::CLOSED);
            code.b.jump(done);
        });
        self.b.exit_if(Op::Below, tape::CLOSED, mode, open);
        self.b.start(done);
    }

    /// Starts a loop over the outcomes of the effects that follow, and returns the block that goes round.
    pub fn each_outcome(&mut self, done: Block) -> Block {
        let (again, next) = (self.b.label(), self.b.block());
        self.aside(next, |code| {
            let tape = code.b.load(CALL, word_of!(Call.tape));
            let more = code.b.compute(Value::Call(Symbol::Runtime("golog_next_outcome"), vec![tape]));
            code.b.exit_when(more, true, again);
            code.b.jump(done);
        })
    }
}

impl Walker<'_, '_> {
    pub fn chance(&mut self, walk: WalkId, written: &[TermId], outcomes: &[NodeId], fail: Fail) {
        let span = self.span;
        self.each_draw(
            walk,
            fail,
            |code| code.distribution(written, span),
            |this, index, fail| this.goto(walk, outcomes[index], fail),
        );
    }

    /// `go` takes the silent step into one outcome.
    pub fn each_draw(
        &mut self,
        walk: WalkId,
        fail: Fail,
        probabilities: impl FnOnce(&mut Code) -> Vec<Operand>,
        mut go: impl FnMut(&mut Self, usize, Fail),
    ) {
        match (self.walks[walk.0].mode, self.purpose) {
            (Mode::Steps, Purpose::Run | Purpose::Step) => {
                let probabilities = probabilities(&mut self.code);
                for (index, block) in self.code.draw_among(&probabilities).into_iter().enumerate() {
                    self.code.b.start(block);
                    go(self, index, fail);
                }
            }
            (Mode::Steps, Purpose::Expand | Purpose::Explore) => {
                let sign = self.code.b.copy(i64::MIN);
                for (index, probability) in probabilities(&mut self.code).into_iter().enumerate() {
                    let b = &mut self.code.b;
                    let (rest, possible) = (b.block(), b.op(Op::RealLess, real(0.0), probability));
                    b.exit_when(possible, false, rest);
                    let share = b.op(Op::Or, probability, sign);
                    b.set(self.counters.share, share);
                    b.set(sign, 0);
                    go(self, index, Fail::To(rest));
                    self.code.b.start(rest);
                }
                self.fail(fail);
            }
            // All that is asked is whether there is a step.
            _ => go(self, 0, fail),
        }
    }
}
