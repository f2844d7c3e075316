//! Where the runs of a Markov chain end, and how likely each ending is. Equal configurations merge, and
//! cycles are solved by eliminating one configuration after another.

use super::machine::{Ground, Machine, Outcome, Stop, World};
use super::online::SILENT_FOR_EVER;
use super::program::{Configuration, Program};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Actions, each with the bits of its time.
pub type History = Vec<(Ground, u64)>;

/// A run so far.
#[derive(Clone)]
pub struct Course<'m> {
    pub world: World<'m>,
    pub program: Program<'m>,
    /// Empty unless runs with different pasts are to be kept apart.
    pub history: History,
}

impl<'m> Course<'m> {
    pub fn new(world: World<'m>, program: &Program<'m>) -> Self {
        Course { world, program: program.clone(), history: Vec::new() }
    }

    fn identity(&self) -> Outcome<(Configuration<'m>, Configuration<'m>, History)> {
        let Course { world, program, history } = self;
        world.machine.spend((10 * world.belief.worlds().len() + 4 * history.len()) as u64)?;
        let (own, processes) = (world.configuration(program)?, world.configuration(&world.processes)?);
        Ok((own, processes, history.clone()))
    }
}

/// What a set of paths adds up to.
#[derive(Clone, Copy, Default)]
pub struct Flow {
    pub probability: f64,
    /// The sum over the paths of probability times reward.
    pub utility: f64,
    /// It is one path, with neither actions nor draws.
    is_silent: bool,
}

impl Flow {
    pub const SILENT: Flow = Flow { probability: 1.0, utility: 0.0, is_silent: true };

    pub fn new(probability: f64, reward: f64) -> Flow {
        Flow { probability, utility: probability * reward, is_silent: false }
    }

    fn then(self, next: Flow) -> Flow {
        Flow {
            probability: self.probability * next.probability,
            utility: self.utility * next.probability + self.probability * next.utility,
            is_silent: self.is_silent && next.is_silent,
        }
    }

    fn or(self, other: Flow) -> Flow {
        let (probability, utility) = (self.probability + other.probability, self.utility + other.utility);
        Flow { probability, utility, is_silent: false }
    }

    /// Any number of turns round this cycle. Taking its probability from 1 would lose a rare way out.
    fn repeated(self, leaving: f64) -> Flow {
        let visits = 1.0 / leaving;
        Flow { probability: visits, utility: self.utility * visits * visits, is_silent: false }
    }
}

pub type Branches<'m> = Vec<(Flow, Course<'m>)>;

pub enum Next<'m> {
    End(Box<Course<'m>>),
    /// With no branch, the run is blocked.
    Branch(Branches<'m>),
}

/// The node of the runs that never end.
const LOST: usize = usize::MAX;

/// A fault that is less likely than this does not count.
const NEGLIGIBLE: f64 = 1e-15;

/// Node 0 leads to the starts.
#[derive(Default)]
struct Graph {
    edges: HashMap<usize, BTreeMap<usize, Flow>>,
    sources: HashMap<usize, BTreeSet<usize>>,
}

impl Graph {
    fn add(&mut self, from: usize, to: usize, flow: Flow) {
        self.edges.entry(from).or_default().entry(to).and_modify(|old| *old = old.or(flow)).or_insert(flow);
        self.sources.entry(to).or_default().insert(from);
    }

    /// Joins each way into a node with each way out. Where there is no way out, the runs are lost.
    fn bypass(&mut self, node: usize, machine: &Machine) -> Outcome<()> {
        let mut exits = self.edges.remove(&node).unwrap_or_default();
        let turns = match exits.remove(&node) {
            Some(cycle) if cycle.is_silent => return Err(SILENT_FOR_EVER),
            Some(cycle) if !exits.is_empty() => {
                cycle.repeated(exits.values().map(|exit| exit.probability).sum())
            }
            _ => Flow::SILENT,
        };
        if exits.is_empty() {
            exits.insert(LOST, Flow::new(1.0, 0.0));
        }
        for source in self.sources.remove(&node).unwrap_or_default() {
            let Some(entry) = self.edges.get_mut(&source).and_then(|edges| edges.remove(&node)) else {
                continue;
            };
            machine.spend(2 * exits.len() as u64)?;
            exits.iter().for_each(|(&to, &exit)| self.add(source, to, entry.then(turns).then(exit)));
        }
        Ok(())
    }
}

pub fn endings<'m>(
    machine: &Machine,
    starts: Branches<'m>,
    next: impl Fn(Course<'m>) -> Outcome<Next<'m>>,
) -> Outcome<Branches<'m>> {
    let (mut graph, mut numbers, mut ends) = (Graph::default(), HashMap::new(), BTreeMap::new());
    let (mut waiting, mut faults) = (std::collections::VecDeque::from([(0, 1.0, starts)]), BTreeMap::new());
    while let Some((from, likelihood, branches)) = waiting.pop_front() {
        for (flow, course) in branches {
            let (fresh, likelihood) = (numbers.len() + 1, likelihood * flow.probability);
            let number = *numbers.entry(course.identity()?).or_insert(fresh);
            graph.add(from, number, flow);
            if number == fresh {
                match next(course) {
                    Ok(Next::End(last)) => drop(ends.insert(number, *last)),
                    Ok(Next::Branch(branches)) => {
                        // An impossible outcome takes its share out of a cycle too.
                        let failing = 1.0 - branches.iter().map(|(flow, _)| flow.probability).sum::<f64>();
                        if failing > 1e-9 {
                            graph.add(number, LOST, Flow::new(failing, 0.0));
                        }
                        waiting.push_back((number, likelihood, branches));
                    }
                    Err(fault @ Stop::Fault(_)) if likelihood < NEGLIGIBLE => {
                        faults.insert(number, fault);
                    }
                    Err(stop) => return Err(stop),
                }
            }
        }
    }
    for node in (1..=numbers.len()).filter(|node| !ends.contains_key(node) && !faults.contains_key(node)) {
        graph.bypass(node, machine)?;
    }
    let flows = graph.edges.remove(&0).unwrap_or_default();
    for (node, fault) in faults {
        if flows.get(&node).is_some_and(|flow| flow.probability >= NEGLIGIBLE) {
            return Err(fault);
        }
    }
    Ok(flows.into_iter().filter_map(|(node, flow)| Some((flow, ends.remove(&node)?))).collect())
}
