// Outcomes, policies and plans that split: the module `decisions` of programs that have them. Its own
// name space leaves names such as `Node` to the program's types.

use super::{ffi, reserve, status, Action, Answer, Controller, Error, Plan, Quantity, MAX_OBSERVED};

/// The best way to go on for some horizon.
#[derive(Clone, Debug)]
pub struct Policy {
    /// The expected reward.
    pub value: f64,
    /// The probability of finishing or of reaching the horizon.
    pub success: f64,
    /// The configurations that were visited.
    pub states: u64,
    pub graph: Graph,
}

/// What [`Controller`] found when asked to synthesize.
#[derive(Clone, Debug)]
pub struct Synthesis {
    /// `None` if nothing within the horizon is likely enough.
    pub program: Option<Graph>,
    /// That of finishing with the goal true. Without a program, it is the best that there is.
    pub probability: f64,
    /// The actions on the program's longest branch.
    pub length: u64,
    /// The configurations that were visited.
    pub states: u64,
}

/// A policy or plan. Branches that go on alike share their nodes.
#[derive(Clone, Debug)]
pub struct Graph {
    /// Sorted by the node that they leave.
    edges: Vec<Edge>,
}

/// A place in a [`Graph`].
#[derive(Clone, Copy)]
pub struct Node<'g> {
    graph: &'g Graph,
    edges: &'g [Edge],
}

/// What a [`Node`] does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    /// There is a branch for each result.
    Act(Action),
    /// It waits until this time.
    Wait(f64),
    /// A `chance` statement draws. There is a branch for each of its outcomes.
    Chance,
    Finish,
    /// The program has no option.
    Blocked,
    /// The horizon is reached.
    Horizon,
    /// The policy goes on, deeper than was asked for.
    Cut,
}

/// One way on from a [`Node`].
#[derive(Clone, Copy, Debug)]
pub struct Branch<'g> {
    pub observed: Observed,
    pub probability: f64,
    /// `None` for an outcome that is impossible.
    pub next: Option<Node<'g>>,
}

/// What tells a [`Branch`] from the others of its action.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observed {
    /// There is nothing to split on.
    Nothing,
    Answer(Answer),
    Outcome(Outcome),
}

impl From<Answer> for Observed {
    fn from(answer: Answer) -> Self {
        Observed::Answer(answer)
    }
}

impl From<Outcome> for Observed {
    fn from(outcome: Outcome) -> Self {
        Observed::Outcome(outcome)
    }
}

impl Graph {
    pub fn root(&self) -> Node<'_> {
        self.node(0).expect("a graph has a first node")
    }

    /// Each node once, from the root on.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        self.edges.chunk_by(|a, b| a.from == b.from).map(move |edges| Node { graph: self, edges })
    }

    fn node(&self, id: u32) -> Option<Node<'_>> {
        let rest = &self.edges[self.edges.partition_point(|edge| edge.from < id)..];
        let edges = &rest[..rest.partition_point(|edge| edge.from == id)];
        (!edges.is_empty()).then_some(Node { graph: self, edges })
    }
}

impl<'g> Node<'g> {
    /// It tells the node from the others of its graph. The root's is 0.
    pub fn id(self) -> u32 {
        self.edges[0].from
    }

    pub fn does(self) -> Move {
        let edge = &self.edges[0];
        match edge.kind {
            0 => Move::Act(edge.action.action()),
            1 => Move::Wait(f64::from_bits(edge.observed[0])),
            2 => Move::Chance,
            3 => Move::Finish,
            4 => Move::Blocked,
            5 => Move::Horizon,
            _ => Move::Cut,
        }
    }

    pub fn action(self) -> Option<Action> {
        match self.does() {
            Move::Act(action) => Some(action),
            _ => None,
        }
    }

    /// In no particular order. There are none at an end.
    pub fn branches(self) -> impl ExactSizeIterator<Item = Branch<'g>> {
        let goes_on = matches!(self.does(), Move::Act(_) | Move::Wait(_) | Move::Chance);
        let (edges, acts) = (if goes_on { self.edges } else { &[] }, self.action().is_some());
        edges.iter().map(move |edge| Branch {
            observed: if acts { edge.observation() } else { Observed::Nothing },
            probability: edge.probability,
            next: self.graph.node(edge.to),
        })
    }

    /// What follows a node that has only one branch.
    pub fn next(self) -> Option<Node<'g>> {
        self.branches().next().filter(|_| self.edges.len() == 1)?.next
    }

    /// What follows an outcome or an answer, if the graph provides for it.
    pub fn after(self, observed: impl Into<Observed>) -> Option<Node<'g>> {
        let observed = observed.into();
        self.branches().find(|branch| branch.observed == observed)?.next
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Node").field("id", &self.id()).field("does", &self.does()).finish()
    }
}

impl Controller {
    /// Names the outcome of the action that is [awaited](Controller::awaited).
    pub fn outcome(&mut self, outcome: Outcome) -> Result<(), Error> {
        ffi::Call::with_words(outcome, |id, words| {
            // SAFETY: each pointer is valid for its size.
            self.checked_call(|own| unsafe { name_outcome(own, id, words.as_ptr(), words.len()) }).map(drop)
        })
    }

    /// The best policy for the next `horizon` actions, found in so many bytes of memory. With a `depth`,
    /// its graph has only so many actions of each branch.
    pub fn policy(&self, horizon: u64, depth: Option<u64>, memory_bytes: usize) -> Result<Policy, Error> {
        let depth = depth.unwrap_or(horizon);
        // SAFETY: `deliberate` passes pointers that are valid for their sizes.
        let (graph, verdict) =
            deliberate(self, memory_bytes, |own, memory, bytes, edges, room, verdict| unsafe {
                find_policy(own, horizon, depth, memory, bytes, edges, room, verdict)
            })?;
        let Verdict { value, success, states, .. } = verdict;
        Ok(Policy { value, success, states, graph: graph.expect("even a blocked program has a policy") })
    }

    /// The shortest resolution of the program's choices that finishes with `goal`, a truth value, true with
    /// at least this probability.
    pub fn synthesize(
        &self,
        goal: Quantity,
        probability: f64,
        horizon: u64,
        memory_bytes: usize,
    ) -> Result<Synthesis, Error> {
        let (program, verdict) = ffi::Call::with_words(goal, |id, words| {
            let (start, count) = (words.as_ptr(), words.len());
            // SAFETY: each pointer is valid for its size.
            deliberate(self, memory_bytes, |own, memory, bytes, edges, room, verdict| unsafe {
                find_program(
                    own,
                    id,
                    start,
                    count,
                    &probability,
                    horizon,
                    memory,
                    bytes,
                    edges,
                    room,
                    verdict,
                )
            })
        })?;
        Ok(Synthesis { program, probability: verdict.value, length: verdict.length, states: verdict.states })
    }

    /// As [`Controller::solve`], but the plan may split at outcomes and sensing, and works for each result.
    pub fn plan(&self, plan: Plan, memory_bytes: usize) -> Result<Option<Graph>, Error> {
        let shortest = u32::from(plan == Plan::Shortest);
        // SAFETY: `deliberate` passes pointers that are valid for their sizes.
        let found = deliberate(self, memory_bytes, |own, memory, bytes, edges, room, verdict| unsafe {
            find_plan(own, shortest, memory, bytes, edges, room, verdict)
        });
        Ok(found?.0)
    }
}

/// Makes a call that writes a graph, and repeats it if that needs more room.
fn deliberate(
    controller: &Controller,
    memory_bytes: usize,
    call: impl Fn(*mut u64, *mut u64, usize, *mut Edge, usize, &mut Verdict) -> i32,
) -> Result<(Option<Graph>, Verdict), Error> {
    // Generous, as a second call does all the work again and untouched pages cost nothing.
    const FIRST_CAPACITY: usize = 1 << 14;
    let ((mut memory, bytes), mut capacity) = (reserve(memory_bytes)?, FIRST_CAPACITY);
    loop {
        let (mut edges, mut verdict) = (Vec::<Edge>::new(), Verdict::default());
        edges.try_reserve_exact(capacity).map_err(|_| Error::NoRoom)?;
        let (memory, buffer) = (memory.as_mut_ptr(), edges.as_mut_ptr());
        let result = controller.checked_call(|own| call(own, memory, bytes, buffer, capacity, &mut verdict));
        let count = usize::try_from(verdict.edges).map_err(|_| Error::NoRoom)?;
        match result {
            Ok(status::NO_PLAN) => return Ok((None, verdict)),
            Ok(_) => {
                // SAFETY: the call has written so many edges, each in full.
                unsafe { edges.set_len(count) };
                edges.shrink_to_fit();
                edges.sort_by_key(|edge| edge.from);
                return Ok((Some(Graph { edges }), verdict));
            }
            Err(Error::NoRoom) if count > capacity => capacity = count,
            Err(error) => return Err(error),
        }
    }
}

/// The header's `NAME_edge`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct Edge {
    from: u32,
    to: u32,
    kind: u32,
    count: u32,
    probability: f64,
    action: ffi::Record,
    observed: [u64; MAX_OBSERVED],
}

impl Edge {
    /// No action both senses and has outcomes.
    fn observation(&self) -> Observed {
        let words = &self.observed[..self.count as usize];
        let Some((&outcome, arguments)) = words.split_first() else { return Observed::Nothing };
        ffi::Call::from_words(self.action.id, words)
            .map(Observed::Answer)
            .or_else(|| ffi::Call::from_words(outcome as u32, arguments).map(Observed::Outcome))
            .expect("an action has only its declared outcomes")
    }
}

/// The header's `golog_verdict`.
#[derive(Default)]
#[repr(C)]
struct Verdict {
    value: f64,
    success: f64,
    length: u64,
    states: u64,
    edges: u64,
}

unsafe extern "C" {
    #[link_name = symbol!("outcome")]
    fn name_outcome(instance: *mut u64, outcome: u32, arguments: *const u64, count: usize) -> i32;
    #[link_name = symbol!("policy")]
    fn find_policy(
        instance: *mut u64,
        horizon: u64,
        depth: u64,
        memory: *mut u64,
        memory_size: usize,
        edges: *mut Edge,
        capacity: usize,
        verdict: *mut Verdict,
    ) -> i32;
    #[link_name = symbol!("synthesize")]
    fn find_program(
        instance: *mut u64,
        goal: u32,
        arguments: *const u64,
        count: usize,
        probability: *const f64,
        horizon: u64,
        memory: *mut u64,
        memory_size: usize,
        edges: *mut Edge,
        capacity: usize,
        verdict: *mut Verdict,
    ) -> i32;
    #[link_name = symbol!("plan")]
    fn find_plan(
        instance: *mut u64,
        shortest: u32,
        memory: *mut u64,
        memory_size: usize,
        edges: *mut Edge,
        capacity: usize,
        verdict: *mut Verdict,
    ) -> i32;
}
