//! Draws, beliefs and projection tests.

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
use gologc_ir::term::{FunctionId, Projection, ProjectionId, TermId};
use gologc_runtime::abi::{NEVER, NONE, UNANSWERED, UNDRAWN, exit, tape};
use gologc_runtime::tape::{INCREMENT, SCRAMBLING};

/// The step and the mask of that generator.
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

    /// A block that leaves as a fault does, to have the runtime do something first.
    pub fn interruption(&mut self, reason: u64) -> Block {
        let block = self.b.cold_block();
        self.aside(block, |code| {
            code.b.store(CALL, word_of!(Call.fault), reason);
            code.leave(exit::FAULT);
        })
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

    /// Loops over the worlds of the belief, as the store lays them out.
    pub fn belief(&mut self, function: FunctionId, arguments: &[TermId]) -> Operand {
        let (arguments, callee) = (self.values(arguments), self.unit.term_function(function));
        let b = &mut self.b;
        let (mean, done, id, env) = (
            b.copy(0),
            b.block(),
            b.load(self.state, self.unit.shape.belief_word),
            b.load(CALL, word_of!(Call.env)),
        );
        // While the first belief is being formed, there is none.
        b.exit_when(id, false, done);
        let store = b.load(env, word_of!(Env.store));
        let entry = b.index(store, id);
        let (length, key) = (b.load(entry, 1), b.index(entry, 2));
        let (length, first) = (b.op(Op::And, length, u64::from(u32::MAX)), b.index(key, 1));
        let (end, at) = (b.index(key, length), b.copy(first));
        let again = b.label();
        let world = b.index(at, 2);
        let value = self.call(
            callee,
            &[&[world], &arguments[..]].concat(),
            self.terms.faults(self.terms[function].body),
        );
        let b = &mut self.b;
        let (weight, length) = (b.load(at, 0), b.load(at, 1));
        let (share, next) = (b.op(Op::RealMul, weight, value), b.index(world, length));
        b.update(mean, Op::RealAdd, share);
        b.set(at, next);
        b.exit_if(Op::NotEqual, at, end, again);
        b.start(done);
        mean.into()
    }

    /// Looks a test's value up; `golog_anticipate` says how it is asked.
    pub fn projection_test(&mut self, id: ProjectionId, operands: &[TermId]) -> Operand {
        let (Projection { root, has_until, query }, layout) = (self.terms[id], &self.program.layout);
        let (parameters, start) = &self.program.graph.roots[root];
        let values: Vec<Operand> = operands.iter().map(|&operand| self.stored_value(operand)).collect();
        let (arguments, rest) = values.split_at(parameters.len());
        let (until, captured) = rest.split_at(usize::from(has_until));
        let number = self
            .unit
            .queries
            .iter()
            .position(|&known| Some(known) == query)
            .map_or(NONE, |number| number as u64);
        let head = [
            &[number.into(), until.first().copied().unwrap_or(real(NEVER)), (captured.len() as u64).into()],
            captured,
        ]
        .concat();
        let test =
            self.area(Shared::Test(id), head.len() as u64 + layout.fluent_words + 1 + layout.frame_words);
        self.store_words(test, 0, &head);
        let configuration = self.b.index(test, head.len() as u64);
        let length = self.scoped(|code| {
            code.scope.extend(parameters.iter().copied().zip(arguments.iter().copied()));
            head.len() as u64 + code.write_start(configuration, *start)
        });
        let (env, pending) = (self.b.load(CALL, word_of!(Call.env)), self.interruption(UNANSWERED));
        let answer =
            self.b.compute(Value::Call(Symbol::Runtime("golog_anticipate"), vec![env, test, length.into()]));
        self.b.exit_when(answer, false, pending);
        self.b.load(answer, 0)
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
