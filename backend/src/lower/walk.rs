//! Compiles the depth-first walk that finds a configuration's options.
//!
//! What to try next on failure is a block, known while compiling, so choices and picks are plain jumps
//! and loops. Only where paths join does that block become a record on a stack (see `stack.rs`).

use super::Unit;
use super::arithmetic::real;
use super::code::{CALL, Code, ENV, word_of};
use super::forks::Probe;
use super::stack::Stack;
use super::threads::Thread;
use crate::lir::{self, Block, Operand, Var};
use crate::sites::Cause;
use gologc_frontend::Span;
use gologc_ir::graph::{Graph, Node, NodeId, RegionId, Step};
use gologc_ir::layout::Control;
use gologc_runtime::abi::{CALL_WORDS, NEVER, exit};
use std::collections::{HashMap, HashSet};

/// The entry that is being compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Run,
    Step,
    Peek,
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
    /// Whether it has a step now. On the way it finds the soonest of the later ones.
    Earliest,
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
    /// The least delay that a walk for the earliest step has met.
    pub soonest: Var,
    /// For the record of an outcome; see `label::OUTCOME`.
    pub share: Var,
}

pub struct Walker<'a, 'p> {
    pub code: Code<'a, 'p>,
    pub graph: &'p Graph,
    pub purpose: Purpose,
    pub walks: Vec<Walk>,
    pub counters: Counters,
    /// Steps with a longer delay are dropped, as another branch has an earlier one.
    pub deadline: Var,
    pub stack: Stack,
    pub thread: Thread,
    pub probes: HashMap<(RegionId, Mode), Probe>,
    /// The walk over the main region for each mode, and the block at which its procedures return.
    pub main_walks: HashMap<Mode, (WalkId, Block)>,
    /// The statement being lowered.
    pub span: Span,
    /// See [`Walker::arrival`].
    pub arrivals: HashMap<NodeId, Block>,
    /// The points that actions lead to, if pausing is left to them.
    pub pausing: HashSet<NodeId>,
    node_blocks: HashMap<(WalkId, NodeId, Fail), Block>,
    unfilled: HashMap<Block, Task>,
    waiting: Vec<Block>,
}

impl<'a, 'p> Walker<'a, 'p> {
    pub fn lower(unit: &'a mut Unit<'p>, purpose: Purpose, always_random: bool) -> lir::Function {
        let mut code = Code::new(unit, &format!("{purpose:?}").to_lowercase(), 3);
        code.always_random = always_random;
        // One step a call touches too little to be worth loading anything ahead.
        if purpose != Purpose::Step && !(purpose == Purpose::Run && code.unit.steps_singly) {
            code.cache_hot_fields(purpose == Purpose::Run);
        }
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
            soonest: code.b.global(),
            share: code.b.global(),
        };
        code.b.set(counters.soonest, real(NEVER));
        if purpose == Purpose::Step {
            code.b.set(counters.silent, 0);
        }
        let graph = &code.program.graph;
        let after_action = |&node: &NodeId| match graph[node] {
            Node::Step { step: Step::Action(..), next, .. } if code.unit.in_bulk => Some(next),
            _ => None,
        };
        let pausing = graph.order.iter().filter_map(after_action).collect();
        let mut walker = Walker {
            graph,
            pausing,
            purpose,
            walks: Vec::new(),
            counters,
            deadline: code.b.variable(),
            stack: Stack::new(&mut code, purpose),
            thread: Thread::new(&mut code),
            probes: HashMap::new(),
            main_walks: HashMap::new(),
            span: code.program.graph.span(code.program.graph.start()),
            arrivals: HashMap::new(),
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
        self.reset_deadline();
        let (main, returns) =
            self.main_walk(if self.purpose == Purpose::Peek { Mode::Earliest } else { Mode::Steps });
        if self.code.program.layout.control == Control::Stack {
            self.enter_root_thread();
            self.code.b.jump(returns);
        } else {
            let frame = self.control_of(self.code.state);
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
        self.code.leave(if matches!(self.purpose, Purpose::Run | Purpose::Step) {
            exit::BLOCKED
        } else {
            exit::DONE
        });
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
            Purpose::Peek => b.store(CALL, CALL_WORDS as u64, counters.soonest),
            Purpose::Step | Purpose::Explain => {}
        });
        let stack_words = stack.words_needed(program, function.expand_records());
        function.set_stack_size(stack_words);
        function.prune();
        unit.stack_words = unit.stack_words.max(stack_words);
        function
    }

    /// The address of a configuration's counters. With processes, the caller says whose to walk.
    pub fn control_of(&mut self, state: Operand) -> Operand {
        let chosen = matches!(self.purpose, Purpose::Run | Purpose::Peek) && self.graph.processes.is_some();
        if chosen && state == self.code.state {
            return self.code.b.load(ENV, word_of!(Env.control));
        }
        self.code.b.index(state, self.code.program.layout.fluent_words)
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
}
