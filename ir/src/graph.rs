//! The transition graph. Nodes are places in the program, so it is linear in the unfolded source.
//!
//! A configuration rests at a *point*. Its options are found by walking the graph depth first from
//! there: each `Step` reached is an option, and so is `End`. A dead end backtracks to the last `Choice`
//! or `Pick`.

use crate::term::{Bindings, TermId, VarId};
use crate::theory::Condition;
use gologc_frontend::model::ActionId;
use gologc_frontend::{Span, arena_ids};

arena_ids!(Graph {
    NodeId => nodes: Node,
    ForkId => forks: Fork,
    SearchId => searches: Search,
    RegionId => regions: Region,
});

impl NodeId {
    pub const STOP: NodeId = NodeId(0);
    pub const END: NodeId = NodeId(1);
}

impl RegionId {
    pub const MAIN: RegionId = RegionId(0);
}

#[derive(Clone, Debug)]
pub enum Node {
    /// No option, now or ever.
    Stop,
    /// The region finishes. In the main region, the procedure returns.
    End,
    Step {
        conditions: Vec<Condition>,
        step: Step,
        next: NodeId,
    },
    /// Takes `yes` if all the conditions hold.
    Branch {
        conditions: Vec<Condition>,
        yes: NodeId,
        no: NodeId,
    },
    Choice(Vec<NodeId>),
    /// Draws one of the steps that follow: there is one for each probability, and one for what remains.
    Chance {
        probabilities: Vec<TermId>,
        outcomes: Vec<NodeId>,
    },
    Pick {
        bindings: Bindings,
        next: NodeId,
        fused: Option<Fused>,
    },
    /// Evaluates arguments.
    Bind {
        values: Vec<(VarId, TermId)>,
        next: NodeId,
    },
    /// Enters a procedure that is recursive or not unfolded, and sets its parameters all at once.
    Enter {
        parameters: Vec<(VarId, TermId)>,
        next: NodeId,
    },
    /// Pushes a frame that resumes at `next`, which is `point` once a step has been taken.
    Call {
        entry: NodeId,
        next: NodeId,
        point: NodeId,
    },
    /// Notes that a loop's body was begun in this walk.
    Mark {
        flag: VarId,
        next: NodeId,
    },
    /// Tells a body that finished with no step (`yes`) from one that took some.
    IfMarked {
        flag: VarId,
        yes: NodeId,
        no: NodeId,
    },
    /// Opens a statement that may finish in several ways.
    Once {
        cell: VarId,
        next: NodeId,
    },
    /// Lets the first of them through.
    OnceEnd {
        cell: VarId,
        next: NodeId,
    },
    /// The place where an interrupt handler waits. There it counts as able to finish.
    Idle {
        next: NodeId,
    },
    /// Starts the branches.
    Fork(ForkId),
    /// The branches are under way.
    Running(ForkId),
    Search(SearchId),
    /// The search has taken a step, and has progress in the store.
    Searching(SearchId),
    /// Stands in for a node that is not built yet. A finished graph has none.
    Jump(NodeId),
}

#[derive(Clone, Debug)]
pub enum Step {
    Test,
    Let(VarId, TermId),
    /// One outcome of a `chance` statement.
    Outcome,
    /// Offline it comes after the first delay of these bindings. The step's conditions are its online test.
    Wait(Bindings),
    Action(ActionId, Vec<TermId>),
}

/// The same pick, with the conditions of the picks and the step that follow it moved into its filter,
/// where they can drive the enumeration.
#[derive(Clone, Debug)]
pub struct Fused {
    pub bindings: Bindings,
    pub next: NodeId,
}

#[derive(Clone, Debug)]
pub enum Discipline {
    Concurrent,
    Priority,
    Race,
    Interrupts,
    /// `repeat concurrent`: the one branch is the template for copies.
    Spawn,
    /// A guard around calls. Other guards are branches at each point inside them.
    Guard(Vec<Condition>),
}

#[derive(Clone, Debug)]
pub struct Fork {
    pub discipline: Discipline,
    /// Each branch's first point.
    pub branches: Vec<NodeId>,
    /// A region of the frame for each branch. A dynamic fork has none: its branches are threads.
    pub regions: Vec<RegionId>,
    pub dynamic: bool,
    /// Some branch can wait, so the earliest steps must be found.
    pub timed: bool,
    pub running: NodeId,
    /// The point at which the enclosing region rests while the fork runs.
    pub point: NodeId,
    /// What follows. For a dynamic fork it is `End`.
    pub next: NodeId,
    /// The point that `next` becomes once the branches are used up.
    pub after: NodeId,
}

/// How a block that looks ahead chooses.
#[derive(Clone, Copy, Debug)]
pub enum Strategy {
    /// With `splits`, the plan may be a tree.
    Plan {
        shortest: bool,
        splits: bool,
    },
    Decide {
        local: bool,
        horizon: TermId,
    },
}

impl Strategy {
    pub fn word(self) -> &'static str {
        match self {
            Strategy::Plan { .. } => "search",
            Strategy::Decide { local: true, .. } => "local",
            Strategy::Decide { .. } => "optimize",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Search {
    pub strategy: Strategy,
    /// The body's first point, in the main region.
    pub start: NodeId,
    pub handle: VarId,
    /// The point at which the enclosing region rests between the search's steps.
    pub point: NodeId,
    pub next: NodeId,
}

/// A part of the frame with a program counter of its own.
#[derive(Clone, Debug, Default)]
pub struct Region {
    /// The fork that it is a branch of, and the region around that.
    pub parent: Option<(ForkId, RegionId)>,
    /// Indexed by the counter. Zero is `Stop` in the main region, and the start in a branch.
    pub points: Vec<NodeId>,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub spans: Vec<Span>,
    pub forks: Vec<Fork>,
    pub searches: Vec<Search>,
    pub regions: Vec<Region>,
    pub entry: Option<NodeId>,
    /// The first point of all processes together.
    pub processes: Option<NodeId>,
    /// For each of the model's roots: its parameters, and its first point.
    pub roots: Vec<(Vec<VarId>, NodeId)>,
    /// The nodes that can be reached, in depth-first order.
    pub order: Vec<NodeId>,
    /// For each node, the sorted variables that it or a later node reads.
    pub live: Vec<Vec<VarId>>,
    /// For each node, whether `End` may be reached from it without a step.
    pub may_finish: Vec<bool>,
    /// For each node, whether a walk can arrive at it in more than one way.
    pub shared: Vec<bool>,
    /// For each node, whether it is a `Branch` that asks just whether the pick after it has a binding.
    pub foretells: Vec<bool>,
    pub max_depth: u64,
    pub max_threads: u64,
}

impl Graph {
    pub fn start(&self) -> NodeId {
        self.entry.unwrap_or(NodeId::END)
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.spans[node.index()]
    }

    pub fn reaches(&self, test: impl Fn(&Node) -> bool) -> bool {
        self.order.iter().any(|&node| test(&self[node]))
    }

    pub fn has_threads(&self) -> bool {
        self.reaches(|node| matches!(node, Node::Fork(fork) if self[*fork].dynamic))
    }

    pub fn has_stack(&self) -> bool {
        self.has_threads() || self.reaches(|node| matches!(node, Node::Call { .. }))
    }

    pub fn has_waits(&self) -> bool {
        self.reaches(|node| matches!(node, Node::Step { step: Step::Wait(_), .. }))
    }

    pub fn has_search(&self) -> bool {
        self.reaches(|node| matches!(node, Node::Search(_)))
    }

    pub fn has_splits(&self) -> bool {
        self.uses(|strategy| matches!(strategy, Strategy::Plan { splits: true, .. }))
    }

    pub fn has_decisions(&self) -> bool {
        self.uses(|strategy| matches!(strategy, Strategy::Decide { .. }))
    }

    fn uses(&self, test: fn(Strategy) -> bool) -> bool {
        self.reaches(|node| matches!(node, Node::Search(search) if test(self[*search].strategy)))
    }

    /// The fork that is running while a region rests at this point, behind any guards.
    pub fn fork_at(&self, mut point: NodeId) -> Option<ForkId> {
        loop {
            match self[point] {
                Node::Running(fork) => return Some(fork),
                Node::Branch { yes, no: NodeId::STOP, .. } if yes < point => point = yes,
                _ => return None,
            }
        }
    }

    /// The nodes of the same region that a walk can go on to without a step.
    pub fn walks_to(&self, node: NodeId) -> Vec<NodeId> {
        match &self[node] {
            Node::Stop | Node::End | Node::Step { .. } => Vec::new(),
            Node::Branch { yes, no, .. } | Node::IfMarked { yes, no, .. } => vec![*yes, *no],
            Node::Choice(alternatives) | Node::Chance { outcomes: alternatives, .. } => alternatives.clone(),
            Node::Pick { next, fused, .. } => fused.iter().map(|fused| fused.next).chain([*next]).collect(),
            Node::Call { entry, next, .. } => vec![*entry, *next],
            Node::Bind { next, .. }
            | Node::Enter { next, .. }
            | Node::Mark { next, .. }
            | Node::Once { next, .. }
            | Node::OnceEnd { next, .. }
            | Node::Idle { next }
            | Node::Jump(next) => vec![*next],
            Node::Fork(fork) => vec![self[*fork].running],
            Node::Running(fork) => vec![self[*fork].next],
            Node::Search(search) | Node::Searching(search) => vec![self[*search].next],
        }
    }

    /// The points at which this node can leave its own region.
    pub fn rests_at(&self, node: NodeId) -> Vec<NodeId> {
        match &self[node] {
            Node::Step { next: point, .. } | Node::Call { point, .. } => vec![*point],
            Node::Running(fork) => vec![self[*fork].point, self[*fork].after],
            Node::Search(search) | Node::Searching(search) => vec![self[*search].point],
            _ => Vec::new(),
        }
    }

    /// The first points of the branches and bodies that this node starts, and their regions.
    pub fn starts(&self, node: NodeId) -> Vec<(NodeId, RegionId)> {
        let in_main = |&start: &NodeId| (start, RegionId::MAIN);
        match &self[node] {
            Node::Search(search) => vec![in_main(&self[*search].start)],
            Node::Fork(id) | Node::Running(id) => match (&self[*id], &self[node]) {
                (Fork { dynamic: false, branches, regions, .. }, Node::Running(_)) => {
                    branches.iter().copied().zip(regions.iter().copied()).collect()
                }
                (Fork { discipline: Discipline::Spawn, branches, .. }, _)
                | (Fork { dynamic: true, branches, .. }, Node::Fork(_)) => {
                    branches.iter().map(in_main).collect()
                }
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }
}
