//! Calls, returns and dynamic threads.
//!
//! A walk never changes the configuration. The frames that it pushes lie on its own stack, linked
//! downward, and are written out only when it reaches a step.

use super::code::{Code, word_of};
use super::walk::{Fail, Mode, WalkId, Walker};
use super::{Shared, Unit};
use crate::lir::{Block, Builder, Class, Exit, FunctionId, Op, Operand, Symbol, Value, Var};
use crate::sites::Cause;
use gologc_ir::graph::{Discipline, Fork, NodeId};
use gologc_ir::layout::low_bits;
use gologc_runtime::abi::{Visit, splice, thread};

const VISIT_WORDS: u64 = size_of::<Visit>() as u64 / 8;

/// The thread that the walk is in. The first four are as in a `Visit`.
#[derive(Clone, Copy)]
pub struct Thread {
    visit: Var,
    stack: Var,
    pub level: Var,
    pub pushed: Var,
    /// The highest level that this thread may reach.
    ceiling: Var,
    /// Records of where to go if the thread finishes, and if it has any step; or zero.
    on_finish: Var,
    on_step: Var,
    /// The running fork's frame, and where its branches start and end.
    fork: Var,
    first: Var,
    last: Var,
    /// Begins a new walk from the root.
    pub restart: Block,
}

/// A branch's thread, and where the branches before it end and those after it start.
#[derive(Clone, Copy)]
pub struct Child {
    thread: Operand,
    pub before_end: Operand,
    after_start: Operand,
}

impl Thread {
    pub fn new(code: &mut Code) -> Thread {
        let [visit, stack, level, pushed, ceiling, on_finish, on_step, fork, first, last] =
            [(); 10].map(|()| code.b.variable());
        Thread {
            visit,
            stack,
            level,
            pushed,
            ceiling,
            on_finish,
            on_step,
            fork,
            first,
            last,
            restart: code.b.block(),
        }
    }
}

impl Unit<'_> {
    /// A function that writes the frames below the top one: those that were pushed, and then the old ones.
    fn stack_writer(&mut self) -> FunctionId {
        let frame_words = self.shape.frame_words;
        self.function(Shared::StackWriter, |_| {
            let mut b = Builder::new("write_stack", 5);
            let (to, from, level, pushed, old) = (Var(1), Var(2), Var(3), Var(4), b.block());
            let again = b.label();
            b.exit_when(pushed.into(), false, old);
            b.update(level, Op::Sub, 1);
            let (below, frame) = (b.op(Op::Mul, level, frame_words), b.index(pushed, 1));
            let target = b.index(to, below);
            b.copy_words(target, Some(frame), frame_words);
            let link = b.load(pushed, 0);
            b.set(pushed, link);
            b.jump(again);
            b.start(old);
            let words = b.op(Op::Mul, level, frame_words);
            b.copy_words(to.into(), Some(from.into()), words);
            b.exit(Exit::Return(0.into()));
            b.finish()
        })
    }
}

impl Walker<'_, '_> {
    fn frame_words(&self) -> u64 {
        self.code.program.layout.frame_words
    }

    pub fn thread_size(&mut self, thread: Operand) -> Operand {
        let header = self.code.b.load(thread, 0);
        self.code.b.op(Op::And, header, low_bits(thread::SIZE_BITS))
    }

    /// Resuming a thread is returning to its top frame.
    fn enter_thread(&mut self, thread: Operand) {
        let b = &mut self.code.b;
        let (header, stack) = (b.load(thread, 0), b.index(thread, 1));
        let height = b.op(Op::ShiftRight, header, u64::from(thread::SIZE_BITS));
        let height = b.op(Op::And, height, low_bits(thread::HEIGHT_BITS));
        b.set(self.thread.stack, stack);
        b.set(self.thread.level, height);
        b.set(self.thread.pushed, 0);
    }

    pub fn enter_root_thread(&mut self) {
        let root = self.control_of(self.code.state);
        self.enter_thread(root);
        self.code.b.set(self.thread.ceiling, self.graph.max_depth);
        for var in [self.thread.visit, self.thread.on_finish, self.thread.on_step] {
            self.code.b.set(var, 0);
        }
    }

    /// The frames of this thread. With one thread that is known, and need not be saved in records.
    fn own_stack(&mut self) -> Operand {
        if self.code.unit.has_threads {
            return self.thread.stack.into();
        }
        let root = self.control_of(self.code.state);
        self.code.b.index(root, 1)
    }

    fn check_depth(&mut self) {
        let ceiling = if self.code.unit.has_threads {
            self.thread.ceiling.into()
        } else {
            Operand::from(self.graph.max_depth)
        };
        self.code.fault_if(Op::LessOrEqual, ceiling, self.thread.level, self.span, Cause::TooDeep);
    }

    pub fn call(&mut self, walk: WalkId, entry: NodeId, next: NodeId, point: NodeId, fail: Fail) {
        let (fail, returned) = (self.push_choice(fail), self.code.b.block());
        self.check_depth();
        let pushed = self.allocate(1 + self.frame_words(), Some(returned));
        let (frame, record) = (
            self.code.b.index(pushed, 1),
            self.code.b.index(pushed, 1 + self.code.program.layout.frame_words),
        );
        self.code.b.store(pushed, 0, self.thread.pushed);
        self.code.write_main_frame(frame, point);
        self.code.b.suspend(record, returned, Class::Return);
        self.code.b.set(self.thread.pushed, pushed);
        self.code.b.update(self.thread.level, Op::Add, 1);
        self.goto(walk, entry, fail);
        self.code.b.start(returned);
        self.goto(walk, next, fail);
    }

    pub fn lower_return(&mut self, walk: WalkId) {
        let (Thread { level, pushed, visit, on_finish, .. }, frame_words) = (self.thread, self.frame_words());
        let (stack, exhausted) = (self.own_stack(), self.fail_block(Fail::Pop));
        let b = &mut self.code.b;
        let [stored, bottom, unwatched] = [(); 3].map(|()| b.block());
        b.exit_when(pushed.into(), false, stored);
        // A frame above the newest choice will not be needed again.
        let (free, record) = (b.op(Op::Below, self.stack.choice, pushed), b.index(pushed, 1 + frame_words));
        let top = b.select(free, pushed, self.stack.top);
        b.set(self.stack.top, top);
        b.exit(Exit::Resume(record, Class::Return));

        b.start(stored);
        b.exit_when(level.into(), false, bottom);
        b.update(level, Op::Sub, 1);
        let below = b.op(Op::Mul, level, frame_words);
        let frame = b.index(stack, below);
        b.set(self.walks[walk.0].frame, frame);
        self.resume(walk);

        let b = &mut self.code.b;
        b.start(bottom);
        if self.code.unit.has_threads {
            b.exit_when(on_finish.into(), false, unwatched);
            b.exit(Exit::Resume(on_finish.into(), Class::Return));
            b.start(unwatched);
            b.exit_when(visit.into(), true, exhausted);
        }
        self.finish_option(Fail::Pop);
    }

    /// Completes the one thread of a configuration whose top frame is written, and returns its size.
    pub fn write_stack(&mut self, state: Operand, resting: NodeId) -> Operand {
        let (Thread { level, pushed, .. }, layout) = (self.thread, &self.code.program.layout);
        let (writer, from, root) = (self.code.unit.stack_writer(), self.own_stack(), self.control_of(state));
        let b = &mut self.code.b;
        let (to, written) = (b.index(root, 1), b.block());
        if state == self.code.state {
            b.exit_when(pushed.into(), false, written);
        }
        b.compute(Value::Call(
            Symbol::Function(writer),
            vec![super::code::CALL, to, from, level.into(), pushed.into()],
        ));
        b.start(written);
        let height = b.op(Op::Add, level, i64::from(resting != NodeId::END));
        let frames = b.op(Op::Mul, height, layout.frame_words);
        let (size, height) =
            (b.op(Op::Add, frames, 1), b.op(Op::ShiftLeft, height, u64::from(thread::SIZE_BITS)));
        let header = b.op(Op::Or, size, height);
        b.store(root, 0, header);
        size
    }

    fn write_visit(&mut self, at: Operand, top: Operand, kind: u64, siblings: [Operand; 4]) {
        let Thread { visit, stack, level, pushed, .. } = self.thread;
        let fields = [
            (word_of!(Visit.parent), visit.into()),
            (word_of!(Visit.stack), stack.into()),
            (word_of!(Visit.level), level.into()),
            (word_of!(Visit.pushed), pushed.into()),
            (word_of!(Visit.top), top),
            (word_of!(Visit.kind), kind.into()),
        ];
        fields.into_iter().for_each(|(word, value)| self.code.b.store(at, word, value));
        self.code.store_words(at, word_of!(Visit.before_start), &siblings);
    }

    /// Writes all threads after a step to `point`, and returns their size.
    pub fn splice(&mut self, walk: WalkId, point: NodeId, out: Operand) -> Operand {
        let (shape, top, joined) = (self.code.unit.shape, self.code.b.variable(), self.code.b.block());
        let visit = self.code.area(Shared::TopFrame, VISIT_WORDS + shape.frame_words);
        let frame = self.code.b.index(visit, VISIT_WORDS);
        for (block, resting) in self.write_step(walk, frame, point) {
            self.code.b.come_back(block);
            self.code.b.set(top, if resting == NodeId::END { Operand::Const(0) } else { frame });
            self.code.b.jump(joined);
        }
        self.code.b.start(joined);
        self.write_visit(visit, top.into(), thread::LEAF, [Operand::Const(0); 4]);
        let limits = [shape.max_words - shape.fluent_words, shape.frame_words, self.graph.max_threads]
            .map(Operand::from);
        let size = self
            .code
            .b
            .compute(Value::Call(Symbol::Runtime("golog_splice"), [&[visit, out], &limits[..]].concat()));
        self.code.fault_if(Op::Equal, size, splice::TOO_MANY_THREADS, self.span, Cause::TooManyThreads);
        self.code.fault_if(Op::Equal, size, splice::TOO_DEEP, self.span, Cause::TooDeep);
        size
    }

    pub fn start_threads(&mut self, fork: &Fork) {
        let starts = if matches!(fork.discipline, Discipline::Spawn) { &[][..] } else { &fork.branches };
        let size: u64 = starts.iter().map(|&start| self.code.new_thread_size(start)).sum();
        let frame = self.allocate(self.frame_words() + size, None);
        self.code.write_main_frame(frame, fork.point);
        let first = self.code.b.index(frame, self.code.program.layout.frame_words);
        let mut at = first;
        for &start in starts {
            self.code.write_new_thread(at, start);
            let size = self.code.new_thread_size(start);
            at = self.code.b.index(at, size);
        }
        self.set_branches(frame, first, at);
    }

    /// For a fork in the top frame of a stored thread.
    pub fn find_branches(&mut self, frame: Operand) {
        let header = self.code.b.op(Op::Sub, self.thread.stack, 8);
        let size = self.thread_size(header);
        let (first, last) =
            (self.code.b.index(frame, self.code.program.layout.frame_words), self.code.b.index(header, size));
        self.set_branches(frame, first, last);
    }

    fn set_branches(&mut self, frame: Operand, first: Operand, last: Operand) {
        self.code.b.set(self.thread.fork, frame);
        self.code.b.set(self.thread.first, first);
        self.code.b.set(self.thread.last, last);
    }

    pub fn each_thread(&mut self, visit: impl FnOnce(&mut Self, Child, Block)) {
        let (at, done) = (self.code.b.copy(self.thread.first), self.code.b.block());
        let next = self.code.b.label();
        self.code.b.exit_if(Op::Equal, at, self.thread.last, done);
        let (thread, size) = (self.code.b.copy(at).into(), self.thread_size(at.into()));
        let after_start = self.code.b.index(thread, size);
        self.code.b.set(at, after_start);
        visit(self, Child { thread, before_end: thread, after_start }, next);
        self.code.b.start(done);
    }

    fn suspend(&mut self, block: Block) -> Operand {
        let record = self.allocate(0, Some(block));
        self.code.b.suspend(record, block, Class::Return);
        record
    }

    /// Walks a branch. The choice to come back to must be on the stack.
    fn descend(&mut self, child: Child, mode: Mode, on_finish: Operand) {
        self.check_depth();
        let used = self.code.b.op(Op::Add, self.thread.level, 1);
        self.code.b.update(self.thread.ceiling, Op::Sub, used);
        self.code.b.set(self.thread.on_finish, on_finish);
        if mode != Mode::Steps {
            // No step is taken from here, so the path is not recorded. It only must not look like the root.
            self.code.b.set(self.thread.visit, 1);
        }
        self.enter_thread(child.thread);
        let (_, returns) = self.main_walk(mode);
        self.code.b.jump(returns);
    }

    pub fn ask_thread(&mut self, child: Child, question: Mode, no: Block, yes: Block) {
        // The targets may be resumed as other kinds of record, so each gets a block of its own.
        let (saved, refuted, found) = (self.save_stack(), self.code.b.block(), self.code.b.block());
        self.push_choice(Fail::To(refuted));
        let record = self.suspend(found);
        if question != Mode::Finish {
            self.code.b.set(self.thread.on_step, record);
        }
        self.descend(child, question, if question == Mode::Finish { record } else { Operand::Const(0) });
        self.code.b.start(refuted);
        self.code.b.jump(no);
        self.code.b.start(found);
        self.cut_stack(saved);
        self.code.b.jump(yes);
    }

    pub fn succeed_in_thread(&mut self) {
        // Only `peek` asks this of the root.
        let asked_by =
            if self.code.unit.has_threads { self.thread.on_step.into() } else { Operand::Const(0) };
        let root = self.code.b.block();
        self.aside(root, |this| {
            this.code.b.set(this.counters.soonest, 0);
            this.code.b.jump(this.stack.exhausted);
        });
        self.code.b.exit_when(asked_by, false, root);
        self.code.b.exit(Exit::Resume(self.thread.on_step.into(), Class::Return));
    }

    /// Notes how this thread holds the branch, for the splice after a step inside it.
    fn record_path(&mut self, fork: &Fork, child: Child, mode: Mode) {
        if mode != Mode::Steps {
            return;
        }
        let kind = match fork.discipline {
            Discipline::Concurrent => thread::CONCURRENT,
            Discipline::Priority => thread::PRIORITY,
            Discipline::Race => thread::RACE,
            Discipline::Interrupts => thread::INTERRUPTS,
            Discipline::Spawn => thread::SPAWN,
            Discipline::Guard(_) => thread::GUARD,
        };
        let (visit, Thread { fork, first, last, .. }) = (self.allocate(VISIT_WORDS, None), self.thread);
        self.write_visit(
            visit,
            fork.into(),
            kind,
            [first.into(), child.before_end, child.after_start, last.into()],
        );
        self.code.b.set(self.thread.visit, visit);
    }

    pub fn visit_steps(&mut self, fork: &Fork, child: Child, mode: Mode, exhausted: Block) {
        self.push_choice(Fail::To(exhausted));
        self.record_path(fork, child, mode);
        self.descend(child, mode, Operand::Const(0));
    }

    /// A new copy for `repeat concurrent`, which goes after the others.
    pub fn new_copy(&mut self, fork: &Fork) -> Child {
        let (thread, last) =
            (self.allocate(self.code.new_thread_size(fork.branches[0]), None), self.thread.last.into());
        self.code.write_new_thread(thread, fork.branches[0]);
        Child { thread, before_end: last, after_start: last }
    }

    /// A guard's options are its one branch's, and that branch's finish is the guard's own.
    pub fn visit_guarded(&mut self, walk: WalkId, fork: &Fork) {
        let (mode, finished) = (self.walks[walk.0].mode, self.code.b.block());
        let (first, last) = (self.thread.first.into(), self.thread.last.into());
        // This choice keeps the frames that were pushed before it from being freed on the way out.
        let exhausted = self.code.b.block();
        self.push_choice(Fail::To(exhausted));
        let (child, record) =
            (Child { thread: first, before_end: first, after_start: last }, self.suspend(finished));
        self.record_path(fork, child, mode);
        self.descend(child, mode, record);
        self.code.b.start(exhausted);
        self.fail(Fail::Pop);
        self.code.b.start(finished);
        self.goto(walk, NodeId::END, Fail::Pop);
    }
}
