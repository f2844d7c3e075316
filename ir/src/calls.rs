//! What the call graph says: which procedures are unfolded, and how much stack the others can need.

use crate::Limits;
use gologc_frontend::model::{ForkKind, Model, ProcId, Statement, StatementKind as Kind, walk};
use petgraph::graph::{DiGraph, NodeIndex};

/// A procedure this small is unfolded however often it is called.
const TRIVIAL_SIZE: u64 = 4;
/// Calls make concurrency dynamic and slower, so more is spent on unfolding those.
const CONCURRENT_BONUS: u64 = 8;
/// Above this, a bound on threads is too weak to be worth its memory.
const MAX_STATIC_THREADS: u64 = 4096;
/// Later stages recurse over forks that lie inside each other, so a long chain of them is cut by a call.
const MAX_FORKS_BELOW: u64 = 500;

#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    pub component: usize,
    pub recursive: bool,
    pub unfolded: bool,
    /// It may finish without a step.
    nullable: bool,
    /// A tail call inside a choice may make it finish more than once.
    pub finishes_repeatedly: bool,
    size: u64,
    /// A bound on how deep forks nest in it, with the procedures that it unfolds.
    fork_height: u64,
    demand: Demand,
}

/// What a piece of program needs beyond one frame, leaving out recursion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demand {
    /// It calls or spawns, so concurrency around it cannot be laid out in the frame.
    pub dynamic: bool,
    pub depth: u64,
    pub threads: u64,
    pub forks: bool,
    pub recurses: bool,
    pub spawns: bool,
    /// Some step of it may be later than now.
    pub waits: bool,
}

impl Demand {
    fn or(self, other: Demand) -> Demand {
        Demand {
            dynamic: self.dynamic | other.dynamic,
            depth: self.depth.max(other.depth),
            threads: self.threads.max(other.threads),
            forks: self.forks | other.forks,
            recurses: self.recurses | other.recurses,
            spawns: self.spawns | other.spawns,
            waits: self.waits | other.waits,
        }
    }

    /// The most frames above one another, and the most threads.
    pub fn bounds(self, limits: Limits) -> (u64, u64) {
        let unbounded = self.spawns || self.forks && self.recurses;
        let threads = match self.threads {
            threads if threads > MAX_STATIC_THREADS => limits.max_threads,
            threads if unbounded => threads.max(limits.max_threads),
            threads => threads.max(1),
        };
        let recursion =
            if self.recurses { limits.max_depth + if self.forks { threads } else { 0 } } else { 0 };
        (self.depth + recursion, threads)
    }
}

pub struct Calls {
    summaries: Vec<Summary>,
}

/// Where a call stands in its procedure.
#[derive(Clone, Copy)]
struct Site {
    tail: bool,
    concurrent: bool,
}

fn sites(block: &[Statement], outer: Site, found: &mut impl FnMut(ProcId, Site)) {
    for (index, statement) in block.iter().enumerate() {
        let here = Site { tail: outer.tail && index + 1 == block.len(), ..outer };
        let inner = match statement.kind {
            Kind::Call(callee, _) => {
                found(callee, here);
                continue;
            }
            Kind::If(..) | Kind::Choose(_) | Kind::Pick(_) | Kind::Chance(_) => here,
            Kind::Fork(..) | Kind::Guard(..) | Kind::Interrupts(_) => Site { tail: false, concurrent: true },
            _ => Site { tail: false, ..here },
        };
        statement.blocks().into_iter().for_each(|block| sites(block, inner, found));
    }
}

fn calls_any(block: &[Statement], mut test: impl FnMut(ProcId) -> bool) -> bool {
    let mut found = false;
    walk(block, &mut |statement| found |= matches!(statement.kind, Kind::Call(callee, _) if test(callee)));
    found
}

impl Calls {
    pub fn new(model: &Model, entry: &[Statement], unfold: u64) -> Calls {
        let mut graph = DiGraph::<(), Site>::new();
        let nodes: Vec<NodeIndex> = (0..=model.procs.len()).map(|_| graph.add_node(())).collect();
        let root = model.procs.len();
        let body = |index: usize| model.procs.get(index).map_or(entry, |procedure| &procedure.body);
        let (mut waiting, mut reached) = (vec![root], vec![false; root]);
        while let Some(caller) = waiting.pop() {
            sites(body(caller), Site { tail: true, concurrent: false }, &mut |callee, site| {
                graph.add_edge(nodes[caller], nodes[callee.index()], site);
                if !std::mem::replace(&mut reached[callee.index()], true) {
                    waiting.push(callee.index());
                }
            });
        }
        let mut calls =
            Calls { summaries: vec![Summary { component: usize::MAX, ..Summary::default() }; root + 1] };
        // Components arrive callees first.
        for (component, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.iter().for_each(|member| calls.summaries[member.index()].component = component);
            let (mut inside, mut outside) = (Vec::new(), Vec::new());
            for edge in members.iter().flat_map(|&member| graph.edges_directed(member, petgraph::Incoming)) {
                let caller = petgraph::visit::EdgeRef::source(&edge).index();
                if calls.summaries[caller].component == component { &mut inside } else { &mut outside }
                    .push(*edge.weight());
            }
            let members: Vec<_> =
                members.iter().map(|member| (member.index(), body(member.index()))).collect();
            calls.summarise(&members, &inside, &outside, unfold);
        }
        calls
    }

    fn summarise(
        &mut self,
        members: &[(usize, &[Statement])],
        inside: &[Site],
        outside: &[Site],
        unfold: u64,
    ) {
        let (mut size, mut own_forks, mut forks_below) = (0u64, 0, 0);
        // Copies of a procedure that makes calls would each need the stack all the same.
        let (mut calls_out, mut finishes_repeatedly) = (false, false);
        let component = self.summaries[members[0].0].component;
        for (_, body) in members {
            walk(body, &mut |statement| {
                size = size.saturating_add(1);
                match &statement.kind {
                    Kind::Call(callee, _) => {
                        let callee = self.of(*callee);
                        size = size.saturating_add(if callee.unfolded { callee.size } else { 0 });
                        forks_below = forks_below.max(if callee.unfolded { callee.fork_height } else { 0 });
                        calls_out |=
                            callee.component != component && (!callee.unfolded || callee.demand.dynamic);
                        finishes_repeatedly |= callee.finishes_repeatedly;
                    }
                    Kind::Fork(..) | Kind::Guard(..) | Kind::Interrupts(_) => own_forks += 1,
                    Kind::Choose(_) | Kind::Pick(_) if !finishes_repeatedly => {
                        let jumps = |callee| !self.of(callee).unfolded;
                        finishes_repeatedly = calls_any(std::slice::from_ref(statement), jumps);
                    }
                    _ => {}
                }
            });
        }
        let budget = unfold.saturating_mul(if outside.iter().any(|site| site.concurrent) {
            CONCURRENT_BONUS
        } else {
            1
        });
        let affordable = outside.len() == 1
            || size <= TRIVIAL_SIZE
            || !calls_out && size.saturating_mul(outside.len() as u64) <= budget;
        // Recursion by tail calls alone is a loop, and can be unfolded like one.
        let pushes = inside.iter().any(|site| !site.tail);
        let unfolded = unfold > 0 && affordable && !pushes && forks_below <= MAX_FORKS_BELOW;
        let fork_height = own_forks + forks_below;
        for &(index, _) in members {
            let summary = &mut self.summaries[index];
            *summary = Summary {
                recursive: !inside.is_empty(),
                unfolded,
                finishes_repeatedly,
                size,
                fork_height,
                ..*summary
            };
        }
        let demand = members.iter().fold(Demand::default(), |all, (_, body)| all.or(self.demand(body)));
        members.iter().for_each(|&(index, _)| {
            self.summaries[index].demand = Demand { recurses: demand.recurses | pushes, ..demand }
        });
        while let Some(&(index, _)) =
            members.iter().find(|(index, body)| !self.summaries[*index].nullable && self.nullable(body))
        {
            self.summaries[index].nullable = true;
        }
    }

    pub fn of(&self, procedure: ProcId) -> Summary {
        self.summaries[procedure.index()]
    }

    /// Whether a block may finish without a step.
    pub fn nullable(&self, block: &[Statement]) -> bool {
        block.iter().all(|statement| match &statement.kind {
            Kind::Act(..)
            | Kind::Test(_)
            | Kind::Let(..)
            | Kind::Loop(_)
            | Kind::Chance(_)
            | Kind::Wait(_) => false,
            Kind::While(..)
            | Kind::Repeat(_)
            | Kind::Spawn(_)
            | Kind::Interrupts(_)
            | Kind::Search { .. }
            | Kind::Decide { .. } => true,
            Kind::Call(callee, _) => self.of(*callee).nullable,
            Kind::Fork(ForkKind::Concurrent | ForkKind::Priority, branches) => {
                branches.iter().all(|b| self.nullable(b))
            }
            _ => statement.blocks().into_iter().any(|inner| self.nullable(inner)),
        })
    }

    pub fn demand(&self, block: &[Statement]) -> Demand {
        block.iter().fold(Demand::default(), |all, statement| all.or(self.statement_demand(statement)))
    }

    fn statement_demand(&self, statement: &Statement) -> Demand {
        let parts: Vec<Demand> = statement.blocks().into_iter().map(|block| self.demand(block)).collect();
        let inner = parts.iter().copied().fold(Demand::default(), Demand::or);
        let threads = parts.iter().fold(0u64, |total, part| total.saturating_add(part.threads.max(1)));
        // A dynamic fork takes a frame for itself, and one for what follows it.
        let fork = Demand { dynamic: true, depth: inner.depth + 2, threads, forks: true, ..inner };
        match &statement.kind {
            Kind::Call(callee, _) => match self.of(*callee) {
                Summary { unfolded: true, demand, .. } => demand,
                Summary { demand, .. } => Demand { dynamic: true, depth: demand.depth + 1, ..demand },
            },
            Kind::Wait(_) => Demand { waits: true, ..inner },
            Kind::Spawn(_) => Demand { spawns: true, ..fork },
            Kind::Fork(..) | Kind::Guard(..) | Kind::Interrupts(_) if inner.dynamic => fork,
            // A search's body has configurations of its own.
            Kind::Search { .. } | Kind::Decide { .. } => Demand { dynamic: false, ..inner },
            _ => inner,
        }
    }
}
