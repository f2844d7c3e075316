//! The options of concurrent forms. The rules are written once, over branches that are either regions of
//! the frame or dynamic threads.

use super::walk::{Fail, Mode, Purpose, Walk, WalkId, Walker};
use crate::lir::{Block, Op, Operand, Var};
use crate::sites::Obstacle;
use gologc_ir::graph::{Discipline, Fork, NodeId, RegionId};

#[derive(Clone, Copy)]
pub enum Branch {
    Region(RegionId),
    Thread(super::threads::Child),
}

/// The one copy of the code that asks a region a question, and the places that it returns to.
pub struct Probe {
    entry: Block,
    frame: Var,
    caller: Var,
    /// For no and for yes: the block that returns, and each caller's target.
    answers: [(Block, Vec<Block>); 2],
}

impl Walker<'_, '_> {
    /// Starts the branches in a copy of the frame, so that a failure has nothing to undo.
    pub fn start_fork(&mut self, walk: WalkId, fork: &Fork, fail: Fail) {
        let fail = self.push_choice(fail);
        if fork.dynamic {
            self.start_threads(fork);
        } else {
            let frame = self.allocate(self.code.program.layout.frame_words, None);
            self.write_frame(walk, frame, fork.point);
            self.code.b.set(self.walks[walk.0].inner, frame);
        }
        self.goto(walk, fork.running, fail);
    }

    pub fn running_fork(&mut self, walk: WalkId, fork: &Fork) {
        let Walk { region, mode, unfinished, .. } = self.walks[walk.0];
        let (exhausted, steps) = (self.fail_block(Fail::Pop), self.code.b.block());
        // A branch's own finish is no option, so a fork at its end need not look for one.
        let finish_is_moot = region != RegionId::MAIN && mode != Mode::Finish && fork.next == NodeId::END;
        let otherwise = if mode == Mode::Finish { Fail::Pop } else { Fail::To(steps) };
        match &fork.discipline {
            Discipline::Guard(conditions) => {
                self.require(walk, conditions, |origin| Obstacle::Condition(origin, None), &[], exhausted);
                return self.visit_guarded(walk, fork);
            }
            Discipline::Concurrent | Discipline::Priority | Discipline::Spawn if !finish_is_moot => {
                self.ask_all(walk, fork, Mode::Finish, false, self.fail_block(otherwise));
                self.goto(walk, fork.next, otherwise);
            }
            Discipline::Race if !(finish_is_moot && unfinished) => {
                let over = self.code.b.block();
                self.ask_all(walk, fork, Mode::Finish, true, over);
                self.fail(otherwise);
                self.code.b.start(over);
                self.goto(walk, fork.next, Fail::Pop);
            }
            Discipline::Interrupts if mode == Mode::Finish => {
                self.ask_all(walk, fork, Mode::AnyStep, true, exhausted);
                self.ask_all(walk, fork, Mode::Finish, false, exhausted);
                self.goto(walk, fork.next, Fail::Pop);
            }
            _ => {}
        }
        if mode == Mode::Finish {
            return;
        }
        self.code.b.start(steps);
        self.branch_steps(walk, fork, exhausted);
        if matches!(fork.discipline, Discipline::Interrupts) && !finish_is_moot {
            // Steps that come too late were passed over, but they are steps.
            if fork.timed {
                self.ask_all(walk, fork, Mode::AnyStep, true, exhausted);
            }
            self.ask_all(walk, fork, Mode::Finish, false, exhausted);
            self.goto(walk, fork.next, Fail::Pop);
        }
        self.code.b.jump(exhausted);
    }

    /// `visit` must end by jumping to the block that it is given, or elsewhere. A new copy has steps, but
    /// no say in whether the fork can finish.
    pub fn each_branch(
        &mut self,
        fork: &Fork,
        new_copy: bool,
        mut visit: impl FnMut(&mut Self, Branch, Block),
    ) {
        if fork.dynamic {
            self.each_thread(|this, child, next| visit(this, Branch::Thread(child), next));
            if new_copy && matches!(fork.discipline, Discipline::Spawn) {
                let (copy, next) = (self.new_copy(fork), self.code.b.block());
                visit(self, Branch::Thread(copy), next);
                self.code.b.start(next);
            }
            return;
        }
        for &region in &fork.regions {
            let next = self.code.b.block();
            visit(self, Branch::Region(region), next);
            self.code.b.start(next);
        }
    }

    /// Asks the branches in order, and jumps to `target` at the first that gives this answer.
    fn ask_all(&mut self, walk: WalkId, fork: &Fork, question: Mode, answer: bool, target: Block) {
        self.each_branch(fork, false, |this, branch, next| {
            this.ask(walk, branch, question, if answer { [next, target] } else { [target, next] });
        });
    }

    /// Jumps to the first target for no, and to the second for yes.
    pub fn ask(&mut self, walk: WalkId, branch: Branch, question: Mode, [no, yes]: [Block; 2]) {
        match branch {
            Branch::Region(region) => self.ask_region(walk, region, question, [no, yes]),
            Branch::Thread(child) => self.ask_thread(child, question, no, yes),
        }
    }

    /// Walks the branches' steps. With priorities, jumps to `outranked` after the first branch that has any.
    fn branch_steps(&mut self, walk: WalkId, fork: &Fork, outranked: Block) {
        let Walk { mode, success, inner, .. } = self.walks[walk.0];
        let ranked =
            matches!(fork.discipline, Discipline::Priority | Discipline::Race | Discipline::Interrupts);
        // Only a walk that lists its options ever comes back from a step.
        let lists = mode == Mode::Steps && matches!(self.purpose, Purpose::Expand | Purpose::Explore);
        let before = self.code.b.copy(self.counters.steps);
        let timing = (fork.timed && mode == Mode::Steps).then(|| self.time_branches(walk, fork));
        self.each_branch(fork, true, |this, branch, next| {
            let exhausted = this.code.b.block();
            timing.iter().for_each(|timing| this.set_deadline(timing, branch, next));
            match branch {
                Branch::Thread(child) => this.visit_steps(fork, child, mode, exhausted),
                Branch::Region(region) if mode != Mode::Steps => {
                    let found = this.code.b.block();
                    this.ask_region(walk, region, mode, [exhausted, found]);
                    this.code.b.start(found);
                    this.succeed(walk);
                }
                Branch::Region(region) => {
                    let child = this.add_walk(region, mode, Fail::To(exhausted));
                    let unfinished = matches!(fork.discipline, Discipline::Race);
                    this.walks[child.0] =
                        Walk { parent: Some(walk), success, unfinished, frame: inner, ..this.walks[child.0] };
                    this.resume(child);
                }
            }
            this.code.b.start(exhausted);
            timing.iter().for_each(|timing| this.restore_deadline(timing));
            if ranked && lists {
                this.code.b.exit_if(Op::NotEqual, this.counters.steps, before, outranked);
            }
            this.code.b.jump(next);
        });
    }

    /// A walk that asks for any step has found one.
    pub fn succeed(&mut self, walk: WalkId) {
        match self.walks[walk.0].success {
            Some(success) => self.code.b.jump(success),
            None => self.succeed_in_thread(),
        }
    }

    fn ask_region(&mut self, walk: WalkId, region: RegionId, question: Mode, targets: [Block; 2]) {
        if !self.probes.contains_key(&(region, question)) {
            let probe = self.lower_probe(region, question);
            self.probes.insert((region, question), probe);
        }
        let Some(probe) = self.probes.get_mut(&(region, question)) else { return };
        self.code.b.set(probe.frame, self.walks[walk.0].inner);
        self.code.b.set(probe.caller, probe.answers[0].1.len() as u64);
        self.code.b.jump(probe.entry);
        probe.answers.iter_mut().zip(targets).for_each(|(answer, target)| answer.1.push(target));
    }

    fn lower_probe(&mut self, region: RegionId, question: Mode) -> Probe {
        let [entry, found, no, yes] = [(); 4].map(|()| self.code.b.block());
        let walk = self.add_walk(region, question, Fail::To(no));
        self.walks[walk.0].success = Some(found);
        self.aside(entry, |this| {
            let saved = this.save_stack();
            this.resume(walk);
            this.code.b.start(found);
            this.cut_stack(saved);
            // These two get their exits once all callers are known.
            for answer in [yes, no] {
                this.code.b.start(answer);
                this.code.b.leave();
            }
        });
        Probe {
            entry,
            frame: self.walks[walk.0].frame,
            caller: self.code.b.variable(),
            answers: [(no, Vec::new()), (yes, Vec::new())],
        }
    }

    pub fn save_stack(&mut self) -> [Var; 2] {
        [self.stack.top, self.stack.choice].map(|var| self.code.b.copy(var))
    }

    /// Drops the choices that were opened since the stack was saved.
    pub fn cut_stack(&mut self, [top, choice]: [Var; 2]) {
        self.code.b.set(self.stack.top, top);
        self.code.b.set(self.stack.choice, choice);
    }

    pub fn finish_probes(&mut self) {
        let mut probes: Vec<Probe> = std::mem::take(&mut self.probes).into_values().collect();
        probes.sort_by_key(|probe| probe.entry);
        for Probe { caller, answers, .. } in probes {
            for (block, targets) in answers {
                self.code.b.come_back(Some(block));
                self.code.b.dispatch(Operand::from(caller), &targets);
            }
        }
    }
}
