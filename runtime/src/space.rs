//! The configurations that a program can reach within a horizon, as a sparse matrix.
//!
//! A node's *choices* are the options that are not silent, of all that it reaches silently. Nodes are
//! expanded in the order of their depth, which is the least number of actions that lead to them.

use crate::Status;
use crate::abi::label;
use crate::processor::{Interrupt, Processor, spend};
use crate::table::{Id, Table};
use crate::walker::{Record, Walker};
use core::ops::Range;

/// The node that finishing leads to, and the one to start from.
pub(crate) const END: usize = 0;
pub(crate) const ROOT: usize = 1;
/// The tag of configurations. The own word of one is the stamp of its last visit, above its node's number.
const STATE: u32 = 0;
/// A choice is its number of edges, its mean reward, and for each edge a probability and a node. This bit
/// beside the number says that it takes no action.
pub(crate) const FREE: u64 = 1 << 32;
/// Not a label of the machine: a silent step has led to a configuration with no option.
pub(crate) const DEAD_END: u64 = label::OUTCOME - 1;

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Node {
    pub id: u32,
    pub depth: u32,
    /// Its choices in the matrix. A node that is expanded has at least one.
    pub start: u32,
    pub end: u32,
}

pub(crate) struct Parts<'m> {
    pub stack: &'m mut [u64],
    pub room: &'m mut [u64],
    pub nodes: &'m mut [Node],
    pub matrix: &'m mut [u64],
    pub heap: &'m mut [u64],
}

impl<'m> Parts<'m> {
    pub fn of(memory: &'m mut [u64]) -> Self {
        let part = memory.len() / 16;
        let (stack, memory) = memory.split_at_mut(part);
        let (room, memory) = memory.split_at_mut(part);
        let (nodes, memory) = memory.split_at_mut(part);
        let (matrix, heap) = memory.split_at_mut(6 * part);
        // SAFETY: any bits are a node.
        Parts { stack, room, nodes: unsafe { nodes.align_to_mut() }.1, matrix, heap }
    }
}

/// A query that must hold at the end. It then takes the place of rewards.
pub(crate) type Goal<'g> = Option<(u64, &'g [u64])>;

#[derive(Clone, Copy)]
pub(crate) struct Space {
    pub table: Table,
    pub horizon: u64,
    pub node_count: usize,
    pub matrix_words: usize,
    /// Some edge of a wait or a `chance` statement leads to a node.
    pub has_free_edges: bool,
    /// The most by which an action lowers the number of the node.
    pub longest_way_back: usize,
    /// The depth that is being expanded, its first node that may be waiting, and the first of the next depth.
    depth: u32,
    cursor: usize,
    next_layer: usize,
    stamp: u32,
}

/// Lists a configuration's choices. The outcomes of a `chance` statement come one by one.
pub(crate) struct Choices {
    pub walker: Walker,
}

pub(crate) fn is_silent(record: &Record) -> bool {
    record.label == label::SILENT || record.label == label::WAIT && record.header[1] == 0
}

/// Whether a record is a further outcome of the choice before it.
pub(crate) fn continues(record: &Record) -> bool {
    record.label == label::OUTCOME && f64::from_bits(record.header[1]) > 0.0
}

impl Choices {
    pub fn new(space: &mut Space, stack: &mut [u64], heap: &mut [u64], state: Id) -> Result<Self, Status> {
        space.stamp = space.stamp.checked_add(1).ok_or(Status::TooManyStates)?;
        space.visit(heap, state);
        let mut walker = Walker::default();
        walker.push(stack, state)?;
        Ok(Choices { walker })
    }

    pub fn next<'s>(
        &mut self,
        space: &mut Space,
        processor: &mut Processor,
        stack: &'s mut [u64],
        heap: &mut [u64],
    ) -> Result<Option<Record<'s>>, Interrupt> {
        while self.walker.depth > 0 {
            let configuration = space.table.key(heap, self.walker.top.state);
            // SAFETY: this only lengthens the borrow, for the paths that return the record.
            let window = unsafe { &mut *core::ptr::from_mut(stack) };
            match self.walker.next_deferred(processor, window, configuration)? {
                Some(record) if is_silent(&record) => {
                    let state = space.intern(processor, heap, record.configuration)?;
                    if space.visit(heap, state) {
                        self.walker.push(stack, state)?;
                    }
                }
                Some(record) => return Ok(Some(record)),
                None => {
                    let blocked = self.walker.top.taken == 0;
                    self.walker.pop(stack);
                    if blocked {
                        return Ok(Some(Record { label: DEAD_END, header: &[], configuration: &[] }));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Goes to the first record of a choice.
    pub fn nth<'s>(
        &mut self,
        mut choice: usize,
        space: &mut Space,
        processor: &mut Processor,
        stack: &'s mut [u64],
        heap: &mut [u64],
    ) -> Result<Option<Record<'s>>, Interrupt> {
        loop {
            // SAFETY: as in `next`.
            match self.next(space, processor, unsafe { &mut *core::ptr::from_mut(stack) }, heap)? {
                Some(record) if continues(&record) => {}
                Some(_) if choice > 0 => choice -= 1,
                found => return Ok(found),
            }
        }
    }
}

struct Writer<'m> {
    matrix: &'m mut [u64],
    /// Where the open choice starts.
    choice: usize,
    end: usize,
}

impl Writer<'_> {
    fn pair(&mut self, words: [u64; 2]) -> Result<(), Status> {
        let room = self.matrix.get_mut(self.end..self.end + 2).filter(|_| self.end < u32::MAX as usize - 2);
        room.ok_or(Status::NoRoom)?.copy_from_slice(&words);
        self.end += 2;
        Ok(())
    }

    fn open(&mut self, kind: u64, reward: f64) -> Result<(), Status> {
        self.choice = self.end;
        self.pair([kind, reward.to_bits()])
    }

    fn edge(&mut self, probability: f64, node: usize) -> Result<(), Status> {
        self.matrix[self.choice] += 1;
        self.pair([probability.to_bits(), node as u64])
    }

    /// A draw that surely comes back to its own node would pass for as good as the best choice there.
    fn disarm_idle_draw(&mut self, node: usize) {
        let edges = self.matrix[(self.choice + 2).min(self.end)..self.end].as_chunks::<2>().0;
        if !edges.is_empty()
            && self.matrix[self.choice] & FREE != 0
            && edges.iter().all(|edge| edge[1] == node as u64)
        {
            (self.matrix[self.choice], self.end) = (FREE, self.choice + 2);
        }
    }
}

impl Space {
    /// The root is the counters of `program` with these fluents.
    pub fn new(memory: &mut [u64], program: &[u64], fluents: &[u64], horizon: u64) -> Result<Space, Status> {
        let Parts { nodes, heap, .. } = Parts::of(memory);
        let mut table = Table::new(heap, 0)?;
        table.prepare(heap, &mut { u64::MAX })?;
        let staged = &mut heap[table.stage(program.len())?];
        staged.copy_from_slice(program);
        staged[..fluents.len()].copy_from_slice(fluents);
        let id = table.intern_staged(heap, STATE, program.len())?;
        heap[id] = ROOT as u64;
        nodes.get_mut(..=ROOT).ok_or(Status::NoRoom)?.fill(Node {
            id: id as u32,
            depth: 0,
            start: 0,
            end: 0,
        });
        Ok(Space {
            table,
            horizon,
            node_count: ROOT + 1,
            matrix_words: 0,
            has_free_edges: false,
            longest_way_back: 0,
            depth: 0,
            cursor: ROOT,
            next_layer: ROOT + 1,
            stamp: 0,
        })
    }

    /// The memory that is not in use.
    pub fn free(&self, memory: &mut [u64]) -> Range<usize> {
        let (heap, gap) = (memory.len() - Parts::of(memory).heap.len(), self.table.gap());
        heap + gap.start..heap + gap.end
    }

    #[inline]
    pub fn intern(
        &mut self,
        processor: &Processor,
        heap: &mut [u64],
        configuration: &[u64],
    ) -> Result<Id, Status> {
        let id = self.table.insert(heap, STATE, configuration)?;
        if processor.allows_states(self.table.count as u64) { Ok(id) } else { Err(Status::TooManyStates) }
    }

    /// Whether this is the first visit under the present stamp.
    fn visit(&self, heap: &mut [u64], state: Id) -> bool {
        let stamped = u64::from(self.stamp) << 32 | u64::from(heap[state] as u32);
        core::mem::replace(&mut heap[state], stamped) != stamped
    }

    #[inline]
    fn reach(
        &mut self,
        processor: &Processor,
        nodes: &mut [Node],
        heap: &mut [u64],
        configuration: &[u64],
        depth: u32,
    ) -> Result<usize, Status> {
        let id = self.intern(processor, heap, configuration)?;
        if heap[id] as u32 == 0 {
            *nodes.get_mut(self.node_count).ok_or(Status::NoRoom)? =
                Node { id: id as u32, depth, start: 0, end: 0 };
            heap[id] |= self.node_count as u64;
            self.node_count += 1;
        }
        let number = heap[id] as u32 as usize;
        if depth < nodes[number].depth {
            (nodes[number].depth, self.cursor) = (depth, self.cursor.min(number));
        }
        Ok(number)
    }

    /// Expands all nodes whose choices can matter. After an interruption it starts that node again.
    pub fn grow(
        &mut self,
        processor: &mut Processor,
        memory: &mut [u64],
        goal: Goal,
        budget: &mut u64,
    ) -> Result<(), Interrupt> {
        let mut parts = Parts::of(memory);
        // With a goal, it matters even at the horizon whether the program can finish.
        while u64::from(self.depth) < self.horizon.saturating_add(goal.is_some().into()) {
            while self.cursor < self.node_count {
                let number = self.cursor;
                if parts.nodes[number].depth == self.depth && parts.nodes[number].end == 0 {
                    self.table.prepare(parts.heap, budget)?;
                    spend(budget, 0)?;
                    let end = self.expand(processor, &mut parts, number, goal)?;
                    *budget = budget.saturating_sub((end - self.matrix_words) as u64 / 4 + 1);
                    (parts.nodes[number].start, parts.nodes[number].end) =
                        (self.matrix_words as u32, end as u32);
                    self.matrix_words = end;
                }
                self.cursor += usize::from(self.cursor == number);
            }
            if self.next_layer == self.node_count {
                break;
            }
            (self.depth, self.cursor, self.next_layer) = (self.depth + 1, self.next_layer, self.node_count);
        }
        Ok(())
    }

    /// Writes a node's choices after the others, and returns their end.
    fn expand(
        &mut self,
        processor: &mut Processor,
        parts: &mut Parts,
        number: usize,
        goal: Goal,
    ) -> Result<usize, Interrupt> {
        let Parts { stack, room, nodes, matrix, heap } = parts;
        let mut writer = Writer { matrix, choice: self.matrix_words, end: self.matrix_words };
        let (machine, depth) = (processor.machine, self.depth);
        let mut choices = Choices::new(self, stack, heap, nodes[number].id as Id)?;
        while let Some(record) = choices.next(self, processor, stack, heap)? {
            if !continues(&record) {
                writer.disarm_idle_draw(number);
            }
            match record.label {
                DEAD_END => writer.open(FREE, 0.0)?,
                label::FINISH => {
                    let (entries, spare) = heap.split_at_mut(self.table.end);
                    let (state, spare) = (
                        self.table.key(entries, choices.walker.top.state),
                        &mut spare[..self.table.gap().len()],
                    );
                    writer.open(
                        FREE,
                        goal.map_or(Ok(0.0), |(query, arguments)| {
                            processor.mean(state, query, arguments, spare)
                        })?,
                    )?;
                    writer.edge(1.0, END)?;
                }
                label::OUTCOME => {
                    if !continues(&record) {
                        writer.open(FREE, 0.0)?;
                    }
                    writer.edge(
                        f64::from_bits(record.header[1]).abs(),
                        self.reach(processor, nodes, heap, record.configuration, depth)?,
                    )?;
                    self.has_free_edges = true;
                }
                kind if kind != label::WAIT && u64::from(depth) == self.horizon => writer.open(0, 0.0)?,
                kind => {
                    let (waits, spare) = (kind == label::WAIT, &mut heap[self.table.gap()]);
                    let results = processor.results(
                        machine.step_of(record.header),
                        record.configuration,
                        room,
                        spare,
                    )?;
                    if !results.weighted {
                        return Err(Status::Unweighted.into());
                    }
                    let reward =
                        results.iter().filter(|_| goal.is_none()).fold(0.0, |sum, fate| sum + fate.reward);
                    writer.open(if waits { FREE } else { 0 }, reward)?;
                    for fate in results.iter() {
                        if let Some(next) = fate.configuration {
                            let next = self.reach(processor, nodes, heap, next, depth + u32::from(!waits))?;
                            self.longest_way_back = self.longest_way_back.max(number.saturating_sub(next));
                            writer.edge(fate.probability, next)?;
                        }
                    }
                    self.has_free_edges |= waits;
                }
            }
        }
        writer.disarm_idle_draw(number);
        if writer.end == self.matrix_words {
            writer.open(FREE, 0.0)?;
        }
        Ok(writer.end)
    }
}
