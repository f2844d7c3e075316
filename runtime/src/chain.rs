//! The Markov chain of a run that draws. Its nodes are the states just before a draw, and the ends; the
//! deterministic stretches between them run in place. Equal states are one node.
//!
//! The chain is explored in rounds that double it. If it is still growing when less than [`NEGLIGIBLE`]
//! of the probability reaches its frontier, that remainder is left.

use crate::Status;
use crate::abi::tape;
use crate::processor::Processor;
use crate::solver::{Edge, Mass, NOWHERE, Node, solve};
use crate::table::{Id, Table};
use crate::tape::Tape;

const NEGLIGIBLE: f64 = 1e-13;
const FIRST_ROUND: usize = 1024;

/// Why a stretch ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Draw,
    Ended,
    Blocked,
    /// It did the one action that was asked for.
    Acted,
    /// It never ends.
    Lost,
}

const STOPS: [Stop; 4] = [Stop::Draw, Stop::Ended, Stop::Blocked, Stop::Acted];

pub(crate) trait Dynamics {
    fn load(&mut self, processor: &Processor, state: &[u64]);

    /// Runs one stretch. The processor's tape decides the first step's draws.
    fn advance(&mut self, processor: &mut Processor, spare: &mut [u64]) -> Result<Stop, Status>;

    /// The state, in pieces.
    fn state(&self, processor: &Processor) -> [&[u64]; 3];
}

pub(crate) struct Chain<'m> {
    /// An entry's own word is its node's number, plus one.
    table: Table,
    heap: &'m mut [u64],
    nodes: &'m mut [Node],
    edges: &'m mut [Edge],
    edge_count: usize,
}

impl<'m> Chain<'m> {
    pub fn new(memory: &'m mut [u64]) -> Result<Self, Status> {
        let (graph, heap) = memory.split_at_mut(memory.len() / 2);
        let (nodes, edges) = graph.split_at_mut(graph.len() / 2);
        // SAFETY: both are plain numbers, for which any bits are valid.
        let (nodes, edges) = unsafe { (nodes.align_to_mut().1, edges.align_to_mut().1) };
        Ok(Chain { table: Table::new(heap, 0)?, heap, nodes, edges, edge_count: 0 })
    }

    pub fn len(&self) -> usize {
        self.table.count
    }

    /// Runs a stretch, and returns the node at which it ends and its reward.
    fn stretch(
        &mut self,
        processor: &mut Processor,
        dynamics: &mut dyn Dynamics,
        tape: u64,
    ) -> Result<(u32, f64), Status> {
        (processor.tape, processor.call().silent, processor.call().reward) = (tape, 0, 0.0);
        self.table.prepare(self.heap, &mut { u64::MAX })?;
        let stop = dynamics.advance(processor, &mut self.heap[self.table.gap()])?;
        if stop == Stop::Lost {
            return Ok((NOWHERE, 0.0));
        }
        let pieces = dynamics.state(processor);
        let length = pieces.iter().map(|piece| piece.len()).sum();
        let mut at = self.table.stage(length)?.start;
        for piece in pieces {
            self.heap[at..at + piece.len()].copy_from_slice(piece);
            at += piece.len();
        }
        let id = self.table.intern_staged(self.heap, stop as u32, length)?;
        if self.heap[id] == 0 {
            if !processor.allows_states(self.len() as u64) {
                return Err(Status::TooManyStates);
            }
            let node = Node { id: id as u32, waiting: u32::from(stop == Stop::Draw), ..Node::default() };
            *self.nodes.get_mut(self.table.count - 1).ok_or(Status::NoRoom)? = node;
            self.heap[id] = self.table.count as u64;
        }
        Ok((self.heap[id] as u32 - 1, processor.call().reward))
    }

    /// Starts a run with this probability from the state that is loaded.
    pub fn start(
        &mut self,
        processor: &mut Processor,
        dynamics: &mut dyn Dynamics,
        probability: f64,
    ) -> Result<(), Status> {
        let (target, reward) = self.stretch(processor, dynamics, tape::CLOSED)?;
        if target != NOWHERE {
            self.nodes[target as usize].start += Mass { probability, reward: probability * reward };
        }
        Ok(())
    }

    fn expand(
        &mut self,
        processor: &mut Processor,
        dynamics: &mut dyn Dynamics,
        number: usize,
    ) -> Result<(), Status> {
        let (mut tape, first) = (Tape::default(), self.edge_count as u32);
        loop {
            dynamics.load(processor, self.table.key(self.heap, self.nodes[number].id as Id));
            let (target, reward) = self.stretch(processor, dynamics, tape.open())?;
            tape.check()?;
            let edge = self.edges.get_mut(self.edge_count).filter(|_| self.edge_count < u32::MAX as usize);
            *edge.ok_or(Status::NoRoom)? = Edge { target, probability: tape.probability, reward };
            self.edge_count += 1;
            if !tape.advance() {
                let node = &mut self.nodes[number];
                (node.first_edge, node.end_edge, node.waiting) = (first, self.edge_count as u32, 0);
                return Ok(());
            }
        }
    }

    /// Finds how much probability reaches each end, and returns the remainder that was not followed.
    pub fn settle(&mut self, processor: &mut Processor, dynamics: &mut dyn Dynamics) -> Result<f64, Status> {
        let (mut solved, mut threshold) = (0, 0.0);
        loop {
            let (limit, mut number) = (2 * self.len() + FIRST_ROUND, 0);
            while number < self.len() && (number < solved || self.len() < limit) {
                let node = &self.nodes[number];
                if node.waiting != 0 && (number >= solved || node.mass.probability >= threshold) {
                    let edge_count = self.edge_count;
                    match self.expand(processor, dynamics, number) {
                        // It stays on the frontier, and faults again if it turns out to matter.
                        Err(Status::Fault) if number >= solved => self.edge_count = edge_count,
                        other => other?,
                    }
                }
                number += 1;
            }
            solved = self.len();
            solve(
                &mut self.nodes[..solved],
                self.edges,
                &mut self.heap[self.table.gap()],
                processor.max_states,
            )?;
            let frontier = self.nodes[..solved].iter().filter(|node| node.waiting != 0);
            let (count, remainder) =
                frontier.fold((0.0, 0.0), |(count, sum), node| (count + 1.0, sum + node.mass.probability));
            if remainder < NEGLIGIBLE {
                return Ok(remainder);
            }
            threshold = NEGLIGIBLE / (2.0 * count);
        }
    }

    /// After settling: how a node ends, its state, what reaches it, and memory that is free.
    pub fn node(&mut self, number: usize) -> (Stop, &[u64], Mass, &mut [u64]) {
        let Node { id, mass, .. } = self.nodes[number];
        let (entries, rest) = self.heap.split_at_mut(self.table.end);
        let stop = STOPS[self.table.tag(entries, id as Id) as usize];
        (stop, self.table.key(entries, id as Id), mass, &mut rest[..self.table.gap().len()])
    }

    /// After settling: the probability and state of each end that is reached, in the order of the states.
    pub fn sorted_ends(&mut self) -> impl Iterator<Item = (f64, &[u64])> + Clone {
        let (table, heap, nodes) = (&self.table, &*self.heap, &mut self.nodes[..self.table.count]);
        nodes.sort_unstable_by_key(|node| table.key(heap, node.id as Id));
        let ended = |node: &&Node| {
            table.tag(heap, node.id as Id) == Stop::Ended as u32 && node.mass.probability > 0.0
        };
        nodes.iter().filter(ended).map(|node| (node.mass.probability, table.key(heap, node.id as Id)))
    }
}
