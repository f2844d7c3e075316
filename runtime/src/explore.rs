//! Depth-first and breadth-first search over configurations, resumable at any point.
//!
//! Silent steps cost nothing, so even the breadth-first goals follow them at once, depth first. The
//! queue is then in the order of the paths that lead to it, and the first path found is the first in
//! option order among the shortest.

use crate::Status;
use crate::abi::label;
use crate::processor::{Interrupt, Processor, spend};
use crate::reals::exceeds;
use crate::store::Store;
use crate::table::{FIRST, Id, Table, hash};
use crate::walker::{Listing, Request, Walker};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The first execution that finishes, depth first.
    First,
    Shortest,
    /// The nearest state, also by sensing and exogenous actions, in which the first query is false.
    Violation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Task {
    Find(Goal),
    /// Finds an execution with the actions of a plan. Each entry's tag is the rest of the plan.
    Check,
    /// Collects, under tag zero, all that the first action of a plan leads to.
    Advance,
}

// An entry's own word says how it was reached.
pub(crate) const EXPANDED: u64 = 1 << 63;
/// By an action or a wait.
const BY_ACTION: u64 = 1 << 62;
const OPTION_SHIFT: u32 = 32;
const MAX_OPTION: usize = (1 << 30) - 1;

/// Matches no action.
const NO_ACTION: [u64; 1] = [label::FINISH];

#[derive(Clone, Copy)]
pub(crate) struct Explorer {
    pub task: Task,
    pub table: Table,
    pub walker: Walker,
    /// The next entry to start from.
    pub queue: Id,
    /// For advancing through a wait: its delay. Other waits are left out.
    pub delay: f64,
}

/// A quarter of an engine's memory is its stack, and the rest its table.
pub(crate) fn divide(memory: &mut [u64]) -> (&mut [u64], &mut [u64]) {
    memory.split_at_mut(memory.len() / 4)
}

impl Explorer {
    pub fn new(processor: &Processor, task: Task, memory: &mut [u64]) -> Result<Explorer, Status> {
        let shape = processor.machine.shape;
        let uniform = matches!(task, Task::Find(_)) && shape.has_stack == 0;
        let table = Table::new(divide(memory).1, if uniform { shape.max_words as usize } else { 0 })?;
        Ok(Explorer { task, table, walker: Walker::default(), queue: FIRST, delay: 0.0 })
    }

    /// Adds a configuration to start from, as `adapt` changes it.
    pub fn add_root(
        &mut self,
        memory: &mut [u64],
        tag: u32,
        configuration: &[u64],
        adapt: impl FnOnce(&mut [u64]),
    ) -> Result<(), Status> {
        let heap = divide(memory).1;
        self.table.prepare(heap, &mut { u64::MAX })?;
        let staged = &mut heap[self.table.stage(configuration.len())?];
        staged.copy_from_slice(configuration);
        adapt(staged);
        self.table.intern_staged(heap, tag, configuration.len()).map(drop)
    }

    /// The entry at which the task succeeds, if there is one.
    pub fn run(
        &mut self,
        processor: &mut Processor,
        memory: &mut [u64],
        budget: &mut u64,
    ) -> Result<Option<Id>, Interrupt> {
        let (stack, heap) = divide(memory);
        while self.walker.depth > 0 || self.skip_expanded(heap) {
            if self.walker.depth == 0 {
                self.start_next(stack, heap)?;
            }
            if let Some(found) = self.descend(processor, stack, heap, budget)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Moves the queue on to an entry that is waiting, and tells whether there is one.
    #[inline]
    pub fn skip_expanded(&mut self, heap: &[u64]) -> bool {
        while self.queue < self.table.end && heap[self.queue] & EXPANDED != 0 {
            self.queue = self.table.after(heap, self.queue);
        }
        self.queue < self.table.end
    }

    #[inline]
    pub fn start_next(&mut self, stack: &mut [u64], heap: &mut [u64]) -> Result<(), Status> {
        heap[self.queue] |= EXPANDED;
        self.walker.push(stack, self.queue)
    }

    /// Takes options until the walker's stack is empty.
    #[inline(never)]
    pub fn descend(
        &mut self,
        processor: &mut Processor,
        stack: &mut [u64],
        heap: &mut [u64],
        budget: &mut u64,
    ) -> Result<Option<Id>, Interrupt> {
        // Working on a copy lets the optimiser keep the fields in registers.
        let mut copy = *self;
        let result = copy.advance(processor, stack, heap, budget);
        *self = copy;
        result
    }

    #[inline(always)]
    fn advance(
        &mut self,
        processor: &mut Processor,
        stack: &mut [u64],
        heap: &mut [u64],
        budget: &mut u64,
    ) -> Result<Option<Id>, Interrupt> {
        let shape = processor.machine.shape;
        while self.walker.depth > 0 {
            self.table.prepare(heap, budget)?;
            let state = self.walker.top.state;
            let plan = self.table.tag(heap, state);
            if self.walker.is_empty() {
                let configuration = self.table.key(heap, state);
                if self.walker.top.taken == 0 && self.is_violation(processor, configuration)? {
                    return Ok(Some(state));
                }
                let request = self.request(processor, configuration, plan);
                match self.walker.fetch(processor, stack, request, budget) {
                    Err(Interrupt::Stop(Status::Fault)) if self.forgives(processor) => {
                        self.walker.pop(stack);
                        continue;
                    }
                    other => other?,
                }
                for record in self.walker.window(shape, stack) {
                    self.table.fetch_slot(heap, hash(0, record.configuration));
                }
            }
            let Some(record) = self.walker.take(shape, stack) else {
                if !self.walker.is_empty() {
                    self.walker.pop(stack);
                }
                continue;
            };
            *budget = budget.saturating_sub(1);
            if record.label == label::FINISH {
                match self.task {
                    Task::Find(Goal::Violation) | Task::Advance => continue,
                    Task::Check if plan != 0 => continue,
                    _ => return Ok(Some(state)),
                }
            }
            let acts = record.label != label::SILENT;
            let (tag, descend) = match self.task {
                _ if !acts => (plan, true),
                Task::Find(goal) => (0, goal == Goal::First || record.label == label::WAIT),
                Task::Advance if record.label == label::WAIT && self.is_other_wait(record.header) => continue,
                Task::Check => (processor.store.as_ref().map_or(0, |store| store.rest_of_plan(plan)), true),
                Task::Advance => (0, false),
            };
            let (next, new) = self.table.intern(heap, tag, record.configuration)?;
            if new || descend && heap[next] & EXPANDED == 0 {
                let expanded = descend || self.task == Task::Advance;
                heap[next] =
                    self.link(processor, state, self.walker.top.taken - 1, record.label, expanded)?;
                if descend {
                    self.walker.push(stack, next)?;
                }
            }
        }
        Ok(None)
    }

    /// The own word of an entry that a state's option has led to.
    #[inline]
    pub fn link(
        &self,
        processor: &Processor,
        state: Id,
        option: usize,
        label: u64,
        expanded: bool,
    ) -> Result<u64, Status> {
        if !processor.allows_states(self.table.count as u64) || option > MAX_OPTION {
            return Err(Status::TooManyStates);
        }
        let flags = if expanded { EXPANDED } else { 0 } | if label == label::SILENT { 0 } else { BY_ACTION };
        Ok(flags | (option as u64) << OPTION_SHIFT | state as u64)
    }

    #[inline]
    pub fn is_violation(&self, processor: &mut Processor, configuration: &[u64]) -> Result<bool, Interrupt> {
        Ok(self.task == Task::Find(Goal::Violation) && processor.read(configuration, 0, &[])? == 0)
    }

    fn is_other_wait(&self, header: &[u64]) -> bool {
        let delay = f64::from_bits(header[1]);
        exceeds(delay, self.delay) || exceeds(self.delay, delay)
    }

    #[inline(always)]
    pub fn request<'c>(&self, processor: &Processor, configuration: &'c [u64], plan: u32) -> Request<'c> {
        let wanted = match (self.task, &processor.store) {
            (Task::Find(_), _) => None,
            (_, Some(store)) if plan != 0 => Some(core::ptr::from_ref(Store::first_of_plan(store, plan))),
            _ => Some(core::ptr::from_ref(&NO_ACTION[..])),
        };
        // SAFETY: generated code may add to the store, but what is in it stays where it is.
        let wanted = wanted.map(|words| unsafe { &*words });
        Request {
            listing: if self.task == Task::Find(Goal::Violation) {
                Listing::Explored
            } else {
                Listing::Plain
            },
            configuration,
            wanted,
        }
    }

    /// No execution passes through a fault, so one that lies beside a plan does not spoil it.
    pub fn forgives(&self, processor: &mut Processor) -> bool {
        !matches!(self.task, Task::Find(_)) && processor.fault().is_some_and(|fault| !fault.is_limit)
    }

    /// Reports the actions and waits on the path to `*state`, last first and with the entry that each
    /// starts from, and moves `*state` back along it.
    /// Entries keep only the number of their option, so each is generated again.
    pub fn trace(
        &self,
        processor: &mut Processor,
        memory: &mut [u64],
        state: &mut Id,
        budget: &mut u64,
        mut report: impl FnMut(&mut Processor, Id, &[u64]) -> Result<(), Status>,
    ) -> Result<(), Interrupt> {
        let (stack, heap) = divide(memory);
        loop {
            let (link, parent) = (heap[*state], heap[*state] as u32 as Id);
            if parent == 0 {
                return Ok(());
            }
            if link & BY_ACTION == 0 {
                spend(budget, 1)?;
            } else {
                let mut walker = Walker::default();
                walker.push(stack, parent)?;
                walker.top.taken = (link >> OPTION_SHIFT) as usize & MAX_OPTION;
                let request =
                    self.request(processor, self.table.key(heap, parent), self.table.tag(heap, parent));
                walker.fetch(processor, stack, request, budget)?;
                if let Some(record) = walker.take(processor.machine.shape, stack) {
                    report(processor, parent, record.header)?;
                }
            }
            *state = parent;
        }
    }
}

/// Receives executions.
pub trait Sink {
    /// One action, last first. The slots hold its arguments and, for [`Goal::Violation`], what it sensed.
    fn action(&mut self, action: u32, slots: &[u64]);

    /// A listed execution is complete. Returns whether more are wanted.
    fn end(&mut self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub found: bool,
    pub states: u64,
}

/// Runs a piece of an engine to its end, and settles the search blocks that it meets in its spare memory.
pub(crate) fn settle<E, T>(
    processor: &mut Processor,
    memory: &mut [u64],
    engine: &mut E,
    table: fn(&E) -> &Table,
    mut attempt: impl FnMut(&mut E, &mut Processor, &mut [u64]) -> Result<T, Interrupt>,
) -> Result<T, Status> {
    loop {
        match attempt(engine, processor, memory) {
            Ok(result) => return Ok(result),
            Err(Interrupt::Stop(status)) => return Err(status),
            Err(Interrupt::Search) => {
                processor.deliberate(&mut divide(memory).1[table(engine).gap()], &mut { u64::MAX })?
            }
        }
    }
}

/// Searches from one of the machine's configurations.
pub(crate) fn find(
    processor: &mut Processor,
    start: &[u64],
    goal: Goal,
    memory: &mut [u64],
    sink: &mut dyn Sink,
) -> Result<Found, Status> {
    let mut explorer = Explorer::new(processor, Task::Find(goal), memory)?;
    if goal == Goal::Violation && processor.machine.shape.world_count > 0 {
        let (word, belief) = (
            processor.machine.shape.belief_word as usize,
            start[processor.machine.shape.belief_word as usize],
        );
        for (_, fluents) in processor.machine.worlds() {
            explorer.add_root(memory, 0, start, |root| {
                root[..fluents.len()].copy_from_slice(fluents);
                root[word] = belief;
            })?;
        }
    } else {
        explorer.add_root(memory, 0, start, |_| {})?;
    }
    let found = settle(
        processor,
        memory,
        &mut explorer,
        |e| &e.table,
        |explorer, processor, memory| {
            if goal == Goal::First || processor.machine.searches() {
                explorer.run(processor, memory, &mut { u64::MAX })
            } else {
                explorer.run_in_batches(processor, memory)
            }
        },
    )?;
    if let Some(mut state) = found {
        settle(
            processor,
            memory,
            &mut explorer,
            |e| &e.table,
            |explorer, processor, memory| {
                explorer.trace(processor, memory, &mut state, &mut { u64::MAX }, |_, _, header| {
                    if header[0] != label::WAIT {
                        sink.action(header[0] as u32 - 1, &header[1..]);
                    }
                    Ok(())
                })
            },
        )?;
    }
    Ok(Found { found: found.is_some(), states: explorer.table.count as u64 })
}
