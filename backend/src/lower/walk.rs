//! Compiles the depth-first walk that finds a configuration's options.
//!
//! What to try next on failure is a block, known while compiling, so choices and picks are plain jumps
//! and loops. Only where paths join does that block become a record on a stack (see `stack.rs`).

use super::Unit;
use super::code::{CALL, Code, ENV, word_of};
use super::forks::Probe;
use super::stack::Stack;
use super::steps::Doing;
use super::threads::Thread;
use crate::lir::{self, Block, Op, Operand, Var};
use crate::sites::{Cause, Obstacle, Reason};
use gologc_frontend::Span;
use gologc_frontend::model::ActionId;
use gologc_ir::graph::{Graph, Node, NodeId, RegionId, Step};
use gologc_ir::layout::Control;
use gologc_ir::term::{Bindings, TermId, VarId};
use gologc_ir::theory::Condition;
use gologc_runtime::abi::exit;
use std::collections::HashMap;

/// The entry that is being compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Run,
    Expand,
    Explore,
    Explain,
}

/// What a walk looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    Steps,
    /// Only whether the region can finish.
    Finish,
    /// Only whether it has a step.
    AnyStep,
}

/// Where to go when there is no further option here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fail {
    To(Block),
    /// To the newest choice on the stack.
    Pop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WalkId(pub usize);

/// One copy of a region's code.
#[derive(Clone, Copy)]
pub struct Walk {
    pub region: RegionId,
    pub mode: Mode,
    /// Where the walk fails to when it has made no choice.
    pub base: Fail,
    /// For a branch that looks for steps: the walk around it.
    pub parent: Option<WalkId>,
    /// For a branch that only asks: where to go if the answer is yes.
    pub success: Option<Block>,
    /// The enclosing race has found that this branch cannot finish.
    pub unfinished: bool,
    /// The address of the frame that holds the region.
    pub frame: Var,
    /// The address of the frame that holds the branches of the region's running fork.
    pub inner: Var,
}

#[derive(Clone, Copy)]
pub enum Task {
    Node(WalkId, NodeId, Fail),
    /// Loads a point's variables from the frame, and goes there.
    Resume(WalkId, NodeId),
}

/// The variables of the entry that backtracking leaves alone.
pub struct Counters {
    pub budget: Var,
    pub silent: Var,
    pub out: Var,
    pub skip: Var,
    /// The steps met so far, which tells `priority` whether a branch had any.
    pub steps: Var,
}

pub struct Walker<'a, 'p> {
    pub code: Code<'a, 'p>,
    pub graph: &'p Graph,
    pub purpose: Purpose,
    pub walks: Vec<Walk>,
    pub counters: Counters,
    pub stack: Stack,
    pub thread: Thread,
    pub probes: HashMap<(RegionId, Mode), Probe>,
    /// The walk over the main region for each mode, and the block at which its procedures return.
    pub main_walks: HashMap<Mode, (WalkId, Block)>,
    /// The statement being lowered.
    pub span: Span,
    node_blocks: HashMap<(WalkId, NodeId, Fail), Block>,
    unfilled: HashMap<Block, Task>,
    waiting: Vec<Block>,
}

impl<'a, 'p> Walker<'a, 'p> {
    pub fn lower(unit: &'a mut Unit<'p>, purpose: Purpose) -> lir::Function {
        let mut code = Code::new(unit, &format!("{purpose:?}").to_lowercase(), 3);
        code.cache_hot_fields(purpose == Purpose::Run);
        let mut global = |base, word| {
            let (var, value) = (code.b.global(), code.b.load(base, word));
            code.b.set(var, value);
            var
        };
        let counters = Counters {
            budget: global(CALL, word_of!(Call.budget)),
            silent: global(CALL, word_of!(Call.silent)),
            out: global(ENV, word_of!(Env.out)),
            skip: global(ENV, word_of!(Env.skip)),
            steps: code.b.global(),
        };
        let mut walker = Walker {
            graph: &code.program.graph,
            purpose,
            walks: Vec::new(),
            counters,
            stack: Stack::new(&mut code),
            thread: Thread::new(&mut code),
            probes: HashMap::new(),
            main_walks: HashMap::new(),
            span: code.program.graph.span(code.program.graph.start()),
            node_blocks: HashMap::new(),
            unfilled: HashMap::new(),
            waiting: Vec::new(),
            code,
        };
        walker.begin();
        walker.finish()
    }

    fn begin(&mut self) {
        self.code.b.start(self.thread.restart);
        self.reset_stack();
        let (main, returns) = self.main_walk(Mode::Steps);
        if self.code.program.layout.control == Control::Stack {
            self.enter_root_thread();
            self.code.b.jump(returns);
        } else {
            let frame = self.code.b.index(self.code.state, self.code.program.layout.fluent_words);
            self.code.b.set(self.walks[main.0].frame, frame);
            self.resume(main);
        }
        while let Some(block) = self.waiting.pop() {
            let Some(task) = self.unfilled.remove(&block) else { continue };
            self.code.b.start(block);
            match task {
                Task::Node(walk, node, fail) => self.node(walk, node, fail),
                Task::Resume(walk, point) => self.resume_at(walk, point),
            }
        }
        self.finish_probes();
        self.code.b.start(self.stack.exhausted);
        if self.purpose == Purpose::Explore {
            self.exogenous_options();
        }
        self.code.leave(if self.purpose == Purpose::Run { exit::BLOCKED } else { exit::DONE });
    }

    fn finish(mut self) -> lir::Function {
        self.lower_pop();
        let Walker { code, counters, purpose, stack, .. } = self;
        let program = code.program;
        let counts_silence = code.unit.sites.iter().any(|site| site.cause == Cause::TooLongSilent);
        let (mut function, unit) = code.finish_in_unit(|b| match purpose {
            Purpose::Run => {
                b.store(CALL, word_of!(Call.budget), counters.budget);
                if counts_silence {
                    b.store(CALL, word_of!(Call.silent), counters.silent);
                }
            }
            Purpose::Expand | Purpose::Explore => b.store(ENV, word_of!(Env.out), counters.out),
            Purpose::Explain => {}
        });
        let stack_words = stack.words_needed(program, function.expand_records());
        function.set_stack_size(stack_words);
        function.prune();
        unit.stack_words = unit.stack_words.max(stack_words);
        function
    }

    pub fn add_walk(&mut self, region: RegionId, mode: Mode, base: Fail) -> WalkId {
        let (frame, inner) = (self.code.b.variable(), self.code.b.variable());
        self.walks.push(Walk {
            region,
            mode,
            base,
            parent: None,
            success: None,
            unfinished: false,
            frame,
            inner,
        });
        WalkId(self.walks.len() - 1)
    }

    pub fn main_walk(&mut self, mode: Mode) -> (WalkId, Block) {
        if let Some(&known) = self.main_walks.get(&mode) {
            return known;
        }
        let has_stack = self.code.program.layout.control == Control::Stack;
        let walk = self.add_walk(
            RegionId::MAIN,
            mode,
            if has_stack { Fail::Pop } else { Fail::To(self.stack.exhausted) },
        );
        let returns = self.code.b.block();
        self.main_walks.insert(mode, (walk, returns));
        if has_stack {
            self.aside(returns, |this| this.lower_return(walk));
        }
        (walk, returns)
    }

    pub fn aside(&mut self, block: Block, fill: impl FnOnce(&mut Self)) -> Block {
        let present = self.code.b.leave();
        self.code.b.start(block);
        fill(self);
        self.code.b.come_back(present);
        block
    }

    /// Jumps to the point that the region's counter names.
    pub fn resume(&mut self, walk: WalkId) {
        let Walk { region, mode, base, .. } = self.walks[walk.0];
        let number = self.load_counter(walk);
        let mut targets = Vec::new();
        for &point in self.graph[region].points.iter().rev() {
            if point == NodeId::STOP || mode == Mode::Finish && !self.graph.may_finish[point.index()] {
                targets.push(self.fail_block(base));
                continue;
            }
            let block = self.code.b.block();
            self.unfilled.insert(block, Task::Resume(walk, point));
            self.waiting.push(block);
            targets.push(block);
        }
        targets.reverse();
        self.code.b.dispatch(number, &targets);
    }

    pub fn goto(&mut self, walk: WalkId, node: NodeId, fail: Fail) {
        if let Some(block) = self.goto_later(walk, node, fail) {
            self.waiting.push(block);
        }
    }

    /// As [`Walker::goto`], for a node that something else is sure to have lowered.
    pub fn goto_later(&mut self, walk: WalkId, node: NodeId, mut fail: Fail) -> Option<Block> {
        let Walk { mode, base, .. } = self.walks[walk.0];
        if node == NodeId::STOP || mode == Mode::Finish && !self.graph.may_finish[node.index()] {
            self.fail(fail);
            return None;
        }
        if node == NodeId::END {
            self.end(walk, fail);
            return None;
        }
        // A running fork has one copy, or nested forks would double at each level.
        if matches!(self.graph[node], Node::Running(_)) || self.graph.shared[node.index()] && fail != base {
            fail = self.push_choice(fail);
        }
        let block = *self.node_blocks.entry((walk, node, fail)).or_insert_with(|| {
            let block = self.code.b.block();
            self.unfilled.insert(block, Task::Node(walk, node, fail));
            block
        });
        self.code.b.jump(block);
        Some(block)
    }

    pub fn fail(&mut self, fail: Fail) {
        let target = self.fail_block(fail);
        self.code.b.jump(target);
    }

    fn end(&mut self, walk: WalkId, fail: Fail) {
        let Walk { region, mode, success, .. } = self.walks[walk.0];
        match (region, mode, success) {
            (RegionId::MAIN, ..) if self.code.program.layout.control == Control::Stack => {
                self.push_choice(fail);
                self.code.b.jump(self.main_walks[&mode].1);
            }
            (RegionId::MAIN, ..) => self.finish_option(fail),
            (_, Mode::Finish, Some(success)) => self.code.b.jump(success),
            _ => self.fail(fail),
        }
    }

    fn node(&mut self, walk: WalkId, node: NodeId, fail: Fail) {
        let (graph, mode) = (self.graph, self.walks[walk.0].mode);
        self.span = graph.span(node);
        match &graph[node] {
            Node::Stop | Node::End | Node::Jump(_) => self.fail(fail),
            Node::Step { conditions, step, next } => self.step(walk, conditions, step, *next, fail),
            Node::Branch { conditions, yes, no } => {
                let otherwise = self.code.b.block();
                let obstacle = |origin| {
                    if *no == NodeId::STOP {
                        Obstacle::Condition(origin, None)
                    } else {
                        Obstacle::Skipped(origin)
                    }
                };
                self.require(walk, conditions, obstacle, &[], otherwise);
                self.goto(walk, *yes, fail);
                self.code.b.start(otherwise);
                self.goto(walk, *no, fail);
            }
            Node::Choice(alternatives) => {
                let open = |node: &&NodeId| {
                    **node != NodeId::STOP && (mode != Mode::Finish || graph.may_finish[node.index()])
                };
                let mut alternatives = alternatives.iter().filter(open).peekable();
                while let Some(&alternative) = alternatives.next() {
                    if alternatives.peek().is_none() {
                        return self.goto(walk, alternative, fail);
                    }
                    let rest = self.code.b.block();
                    let then = self.choice_over(rest, fail);
                    self.goto(walk, alternative, then);
                    self.code.b.start(rest);
                }
                self.fail(fail);
            }
            Node::Pick { fused: Some(fused), .. } if !self.explains(walk) => {
                self.pick(walk, &fused.bindings, fused.next, fail)
            }
            Node::Pick { bindings, next, .. } => self.pick(walk, bindings, *next, fail),
            Node::Bind { values, next } => {
                self.assign(values);
                self.goto(walk, *next, fail);
            }
            Node::Enter { parameters, next } => {
                // The parameters may be those that an open choice still needs.
                let fail = if fail == self.walks[walk.0].base { fail } else { self.push_choice(fail) };
                self.count_silence();
                self.assign(parameters);
                self.goto(walk, *next, fail);
            }
            Node::Call { entry, next, point } => self.call(walk, *entry, *next, *point, fail),
            Node::Mark { flag, next } => {
                let flag = self.code.variable(*flag);
                self.code.b.set(flag, 1);
                self.goto(walk, *next, fail);
            }
            Node::IfMarked { flag, yes, no } => {
                let (flag, again) = (self.code.variable(*flag), self.code.b.block());
                self.code.b.exit_when(flag.into(), false, again);
                if *yes == NodeId::STOP {
                    self.note(walk, Obstacle::IdleLoop, &[]);
                }
                self.goto(walk, *yes, fail);
                self.code.b.start(again);
                self.goto(walk, *no, fail);
            }
            Node::Once { cell, next } => {
                let fail = self.push_choice(fail);
                let (cell, at) = (self.code.variable(*cell), self.allocate(1, None));
                self.code.b.store(at, 0, 0);
                self.code.b.set(cell, at);
                self.goto(walk, *next, fail);
            }
            Node::OnceEnd { cell, next } => {
                let (cell, pass, again) =
                    (self.code.variable(*cell), self.code.b.block(), self.fail_block(fail));
                self.code.b.exit_when(cell.into(), false, pass);
                let passed = self.code.b.load(cell, 0);
                self.code.b.exit_when(passed, true, again);
                self.code.b.store(cell, 0, 1);
                self.code.b.start(pass);
                self.goto(walk, *next, fail);
            }
            Node::Idle { next } => {
                self.goto(walk, if mode == Mode::Finish { NodeId::END } else { *next }, fail)
            }
            Node::Fork(fork) => self.start_fork(walk, &graph[*fork], fail),
            Node::Running(fork) => self.running_fork(walk, &graph[*fork]),
            Node::Search(search) => self.search(walk, &graph[*search], false, fail),
            Node::Searching(search) => self.search(walk, &graph[*search], true, fail),
        }
    }

    fn step(&mut self, walk: WalkId, conditions: &[Condition], step: &Step, next: NodeId, fail: Fail) {
        let blocked = self.fail_block(fail);
        let (action, terms) = match step {
            Step::Action(action, arguments) => (Some(*action), &arguments[..]),
            _ => (None, &[][..]),
        };
        let arguments: Vec<Operand> = terms.iter().map(|&term| self.stored_value(term)).collect();
        self.require(walk, conditions, |origin| Obstacle::Condition(origin, action), &arguments, blocked);
        let doing = match step {
            Step::Test => Doing::Silent(None),
            Step::Let(var, value) => Doing::Silent(Some((*var, *value))),
            Step::Action(action, _) => Doing::Action(*action, arguments),
        };
        self.take_step(walk, &doing, next, fail);
    }

    pub fn stored_value(&mut self, term: TermId) -> Operand {
        let value = self.code.value(term);
        self.code.canonical(value, self.code.terms.domain(term).kind)
    }

    fn pick(&mut self, walk: WalkId, bindings: &Bindings, next: NodeId, fail: Fail) {
        let (mut done, bound) = (self.fail_block(fail), self.code.b.copy(0));
        if self.explains(walk) {
            let (exhausted, after) = (self.code.b.block(), done);
            done = self.aside(exhausted, |this| {
                this.code.b.exit_when(bound.into(), true, after);
                this.note(walk, Obstacle::NoBinding, &[]);
                this.code.b.jump(after);
            });
        }
        let again = self.code.scoped(|code| {
            let again = code.each(bindings, done);
            for binder in &bindings.binders {
                let (value, variable) = (code.lookup(binder.var), code.variable(binder.var));
                code.b.set(variable, value);
            }
            again
        });
        self.code.b.set(bound, 1);
        let then = if again == self.fail_block(fail) { fail } else { self.choice_over(again, fail) };
        self.goto(walk, next, then);
    }

    /// Sets variables all at once.
    pub fn assign(&mut self, values: &[(VarId, TermId)]) {
        let evaluate = |&(_, term): &(VarId, TermId)| {
            let value = self.code.value(term);
            self.code.b.copy(value)
        };
        let evaluated: Vec<Var> = values.iter().map(evaluate).collect();
        for (&(var, _), value) in values.iter().zip(evaluated) {
            let variable = self.code.variable(var);
            self.code.b.set(variable, value);
        }
    }

    pub fn count_silence(&mut self) {
        self.code.b.update(self.counters.silent, Op::Add, 1);
        self.code.fault_if(
            Op::Below,
            self.code.program.limits.max_silent,
            self.counters.silent,
            self.span,
            Cause::TooLongSilent,
        );
    }

    fn explains(&self, walk: WalkId) -> bool {
        self.purpose == Purpose::Explain && self.walks[walk.0].mode == Mode::Steps
    }

    /// Goes on if all conditions hold.
    pub fn require(
        &mut self,
        walk: WalkId,
        conditions: &[Condition],
        obstacle: impl Fn(gologc_ir::theory::Origin) -> Obstacle,
        arguments: &[Operand],
        otherwise: Block,
    ) {
        for condition in conditions {
            let mut target = otherwise;
            if self.explains(walk) {
                target = self.code.b.block();
                self.aside(target, |this| {
                    this.note(walk, obstacle(condition.origin), arguments);
                    this.code.b.jump(otherwise);
                });
            }
            self.code.jump_if(condition.term, false, target);
        }
    }

    /// When explaining, records that this obstacle was met, with the first arguments that met it.
    pub fn note(&mut self, walk: WalkId, obstacle: Obstacle, arguments: &[Operand]) {
        if !self.explains(walk) {
            return;
        }
        let (unit, noted) = (&mut *self.code.unit, self.code.b.block());
        let word = unit.reasons.len() as u64 * (1 + unit.shape.max_arity);
        unit.reasons.push(Reason { statement: self.span, obstacle });
        let flag = self.code.b.load(self.counters.out, word);
        self.code.b.exit_when(flag, true, noted);
        self.code.store_words(self.counters.out.into(), word, &[&[Operand::Const(1)], arguments].concat());
        self.code.b.start(noted);
    }

    pub fn actions(&self) -> impl Iterator<Item = ActionId> + use<> {
        (0..self.code.model.actions.len()).map(ActionId::new)
    }
}
