//! Waits, and the rule that the earliest step goes first.

use super::arithmetic::real;
use super::code::{ENV, word_of};
use super::forks::Branch;
use super::steps::Doing;
use super::walk::{Fail, Mode, Purpose, WalkId, Walker};
use crate::lir::{Block, Op, Operand, Var};
use crate::sites::Obstacle;
use gologc_frontend::model::{Binary, Comparison, Kind};
use gologc_ir::graph::{Fork, NodeId};
use gologc_ir::term::Bindings;
use gologc_ir::theory::Condition;
use gologc_runtime::abi::{NEVER, exit, flag};

/// The delays of a fork's earliest steps.
pub struct Timing {
    least: Var,
    /// The branch that has the least, and the least of the others.
    owner: Var,
    second: Var,
    outer: Var,
    /// Whether all other branches come too late.
    unrivalled: Var,
}

fn identity(branch: Branch) -> Operand {
    match branch {
        Branch::Region(region) => u64::from(region.0).into(),
        Branch::Thread(child) => child.before_end,
    }
}

impl Walker<'_, '_> {
    /// Not zero if the caller has set this flag.
    pub fn flag(&mut self, flag: u64) -> Operand {
        let flags = match self.purpose {
            Purpose::Run | Purpose::Peek => self.code.b.load(ENV, word_of!(Env.flags)),
            Purpose::Expand if flag == flag::DEFER => self.code.b.load(ENV, word_of!(Env.flags)),
            Purpose::Step | Purpose::Explain => flag::ONLINE.into(),
            Purpose::Expand | Purpose::Explore => Operand::Const(0),
        };
        self.code.b.op(Op::And, flags, flag)
    }

    pub fn waits_are_tests(&mut self, walk: WalkId) -> Operand {
        if self.walks[walk.0].mode == Mode::Earliest { Operand::Const(0) } else { self.flag(flag::ONLINE) }
    }

    pub fn wait(
        &mut self,
        walk: WalkId,
        conditions: &[Condition],
        delays: &Bindings,
        next: NodeId,
        fail: Fail,
    ) {
        let (never, delay, tests) = (self.fail_block(fail), self.code.b.copy(0), self.waits_are_tests(walk));
        let (offline, found) = (self.code.b.block(), self.code.b.block());
        self.code.b.exit_when(tests, false, offline);
        self.require(walk, conditions, |origin| Obstacle::Condition(origin, None), &[], never);
        self.code.b.jump(found);
        self.code.b.start(offline);
        self.code.scoped(|code| {
            code.each(delays, never);
            let first = code.lookup(delays.binders[0].var);
            let first = code.canonical(first, Kind::Real);
            code.b.set(delay, first);
        });
        self.code.b.start(found);
        self.take_step(walk, &Doing::Wait(delay.into()), next, fail);
    }

    fn time_after(&mut self, delay: Operand) -> Operand {
        let now = self
            .code
            .model
            .clock
            .map_or(Operand::Const(0), |clock| self.code.read_instance(clock, Operand::Const(0)));
        self.code.b.op(Op::RealAdd, now, delay)
    }

    /// Goes on if a step with this delay is one that the walk is looking for.
    pub fn unless_too_late(&mut self, mode: Mode, delay: Operand, dropped: Block) {
        let in_time = self.code.b.block();
        self.code.b.exit_when(delay, false, in_time);
        match mode {
            Mode::Earliest => {
                let soonest = self.code.extreme(Binary::Min, self.counters.soonest.into(), delay, Kind::Real);
                self.code.b.set(self.counters.soonest, soonest);
                self.code.b.jump(dropped);
            }
            Mode::Steps => {
                let (time, deadline) = (self.time_after(delay), self.time_after(self.deadline.into()));
                let later = self.code.compare(Comparison::Greater, time, deadline, Kind::Real);
                self.code.b.exit_when(later, true, dropped);
                if self.purpose == Purpose::Run {
                    let (until, stop) =
                        (self.code.b.load(ENV, word_of!(Env.until)), self.code.leaving(exit::LATE));
                    let later = self.code.compare(Comparison::Greater, time, until, Kind::Real);
                    self.code.b.exit_when(later, true, stop);
                }
            }
            Mode::Finish | Mode::AnyStep => {}
        }
        self.code.b.start(in_time);
    }

    pub fn pass_time(&mut self, delay: Operand, copy: Option<Operand>) {
        let (done, time) = (self.code.b.block(), self.time_after(delay));
        self.code.b.exit_when(delay, false, done);
        self.code.effects(self.code.program.theory.passing_time(), &[delay, time], copy);
        self.code.b.start(done);
    }

    /// Asks each branch for its earliest step. Online all steps are now, and there is nothing to ask.
    pub fn time_branches(&mut self, walk: WalkId, fork: &Fork) -> Timing {
        let (online, soonest, b) = (self.flag(flag::ONLINE), self.counters.soonest, &mut self.code.b);
        let timing = Timing {
            least: b.copy(real(NEVER)),
            owner: b.copy(0),
            second: b.copy(real(NEVER)),
            outer: b.copy(self.deadline),
            unrivalled: b.copy(0),
        };
        if matches!(online, Operand::Const(1..)) {
            return timing;
        }
        let (measured, done) = (b.block(), b.block());
        b.exit_when(online, true, done);
        self.each_branch(fork, true, |this, branch, next| {
            let (at_once, known) = (this.code.b.block(), this.code.b.block());
            this.code.b.set(soonest, real(NEVER));
            this.ask(walk, branch, Mode::Earliest, [known, at_once]);
            this.code.b.start(at_once);
            if this.purpose == Purpose::Run {
                // A run takes one step. If this branch's first is at once, no later branch has a say.
                let b = &mut this.code.b;
                let waits_first = b.block();
                b.exit_if(Op::NotEqual, soonest, real(NEVER), waits_first);
                b.set(timing.second, timing.least);
                b.set(timing.least, 0);
                b.set(timing.owner, identity(branch));
                b.jump(measured);
                b.start(waits_first);
            }
            this.code.b.set(soonest, 0);
            this.code.b.start(known);
            let beaten = this.code.extreme(Binary::Max, timing.least.into(), soonest.into(), Kind::Int);
            let second = this.code.extreme(Binary::Min, timing.second.into(), beaten, Kind::Int);
            let b = &mut this.code.b;
            b.set(timing.second, second);
            b.exit_if(Op::LessOrEqual, timing.least, soonest, next);
            b.set(timing.least, soonest);
            b.set(timing.owner, identity(branch));
            b.jump(next);
        });
        self.code.b.start(measured);
        let (first, next) = (self.time_after(timing.least.into()), self.time_after(timing.second.into()));
        let unrivalled = self.code.compare(Comparison::Greater, next, first, Kind::Real);
        self.code.b.set(timing.unrivalled, unrivalled);
        self.code.b.start(done);
        timing
    }

    /// A branch's steps are dropped if another has an earlier one. Jumps to `outrun` if all of them would be.
    pub fn set_deadline(&mut self, timing: &Timing, branch: Branch, outrun: Block) {
        let owns = self.code.b.op(Op::Equal, timing.owner, identity(branch));
        self.code.b.exit_if(Op::Below, owns, timing.unrivalled, outrun);
        let others = self.code.b.select(owns, timing.second, timing.least);
        let deadline = self.code.extreme(Binary::Min, others, timing.outer.into(), Kind::Int);
        self.code.b.set(self.deadline, deadline);
    }

    /// At the start of each walk.
    pub fn reset_deadline(&mut self) {
        let deadline = if self.purpose == Purpose::Run {
            self.code.b.load(ENV, word_of!(Env.deadline))
        } else {
            real(NEVER)
        };
        self.code.b.set(self.deadline, deadline);
    }

    pub fn restore_deadline(&mut self, timing: &Timing) {
        self.code.b.set(self.deadline, timing.outer);
    }
}
