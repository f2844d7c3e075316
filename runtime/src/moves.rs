//! What a search for a tree moves through: programs, sets of them, and the results of steps. All of it is
//! worked out on demand and remembered, so a call that is interrupted can simply be made again.

use crate::Status;
use crate::abi::label;
use crate::processor::{Interrupt, Processor};
use crate::table::{Id, Table};
use crate::walker::Walker;
use core::ops::Range;

/// A configuration. Its own word is some marks, the stamp of its last visit, and where its options are listed.
const PROGRAM: u32 = 0;
/// The remaining programs of all executions with the same actions so far. They have the same fluents.
const SET: u32 = 1;
/// A label and arguments, or what was observed.
const WORDS: u32 = 2;
/// A deferred configuration, or a set, and a step. The own word is where its results are listed.
const MOVE: u32 = 3;
/// The tag that is left for the search.
pub(crate) const MEMO: u32 = 4;
const STAMP: u64 = ((1 << 30) - 1) << 32;

// In the place of a step. A fault ends the list, and is followed by its two words.
pub(crate) const SILENT: Id = 0;
pub(crate) const FINISH: Id = 1;
pub(crate) const FAULT: Id = 2;
/// In the place of a result's program or set.
pub(crate) const IMPOSSIBLE: Id = 0;

/// A list is its length, and then pairs of ids: a step and its program, or an observation and where it leads.
pub(crate) fn pair(word: u64) -> (Id, Id) {
    ((word >> 32) as Id, word as u32 as Id)
}

pub(crate) struct Moves<'m> {
    pub state: &'m mut State,
    pub heap: &'m mut [u64],
    pub lists: &'m mut [u64],
    /// Ids that were gathered.
    pub found: &'m mut [u64],
    stack: &'m mut [u64],
    room: &'m mut [u64],
}

#[derive(Clone, Copy)]
pub(crate) struct State {
    pub table: Table,
    /// How many programs have had their options listed.
    pub listed: u64,
    used: usize,
    stamp: u64,
}

impl State {
    pub fn new(memory: &[u64]) -> Result<State, Status> {
        Ok(State { table: Table::new(&memory[memory.len() / 16 * 7..], 0)?, listed: 0, used: 1, stamp: 0 })
    }

    pub fn free(&self, memory: &[u64]) -> Range<usize> {
        let (heap, gap) = (memory.len() / 16 * 7, self.table.gap());
        heap + gap.start..heap + gap.end
    }
}

fn put(words: &mut [u64], at: usize, word: u64) -> Result<(), Status> {
    words.get_mut(at).filter(|_| at < u32::MAX as usize).map(|place| *place = word).ok_or(Status::NoRoom)
}

fn join(first: Id, second: Id) -> u64 {
    (first as u64) << 32 | second as u64
}

impl<'m> Moves<'m> {
    pub fn new(state: &'m mut State, memory: &'m mut [u64]) -> Self {
        let part = memory.len() / 16;
        let (stack, memory) = memory.split_at_mut(part);
        let (room, memory) = memory.split_at_mut(part);
        let (found, memory) = memory.split_at_mut(part);
        let (lists, heap) = memory.split_at_mut(4 * part);
        Moves { state, heap, lists, found, stack, room }
    }

    pub fn key(&self, id: Id) -> &[u64] {
        self.state.table.key(self.heap, id)
    }

    pub fn words(&mut self, words: &[u64]) -> Result<Id, Status> {
        self.state.table.insert(self.heap, WORDS, words)
    }

    /// The set of these programs, each with these fluents.
    pub fn first_set(
        &mut self,
        shape: &crate::abi::Shape,
        mut programs: &[u64],
        fluents: &[u64],
    ) -> Result<Id, Status> {
        self.state.table.prepare(self.heap, &mut { u64::MAX })?;
        let mut count = 0;
        while !programs.is_empty() {
            let (program, rest) = programs.split_at(shape.length(programs));
            let copy = self.room.get_mut(..program.len()).ok_or(Status::NoRoom)?;
            copy.copy_from_slice(program);
            copy[..fluents.len()].copy_from_slice(fluents);
            let id = self.state.table.insert(self.heap, PROGRAM, copy)?;
            (count, programs) = (include(self.found, count, id)?, rest);
        }
        self.state.table.insert(self.heap, SET, &self.found[..count])
    }

    pub fn is_listed(&self, program: Id) -> bool {
        self.heap[program] as u32 != 0
    }

    /// The place of a list's pairs.
    pub fn span(&self, list: usize) -> Range<usize> {
        list + 1..list + 1 + self.lists[list] as usize
    }

    /// Ends the list whose pairs lie from the first free word up to `end`, and gives it to an entry.
    fn close(&mut self, owner: Id, end: usize, extra: usize) -> Result<usize, Status> {
        let list = self.state.used;
        put(self.lists, list, (end - list - 1) as u64)?;
        self.state.used = end + extra;
        self.heap[owner] |= list as u64;
        Ok(list)
    }

    pub fn options(&mut self, processor: &mut Processor, program: Id) -> Result<usize, Interrupt> {
        if self.is_listed(program) {
            return Ok(self.heap[program] as u32 as usize);
        }
        if !processor.allows_states(self.state.listed + 1) {
            return Err(Status::TooManyStates.into());
        }
        let (machine, table) = (processor.machine, &mut self.state.table);
        let (mut walker, mut end, mut extra) = (Walker::default(), self.state.used + 1, 0);
        walker.push(self.stack, program)?;
        while extra == 0 {
            let option = match walker.next_deferred(processor, self.stack, table.key(self.heap, program)) {
                Ok(None) => break,
                Ok(Some(record)) if record.label == label::FINISH => join(FINISH, 0),
                Ok(Some(record)) => {
                    let step = match record.label {
                        label::SILENT => SILENT,
                        label::WAIT => table.insert(self.heap, WORDS, &record.header[..2])?,
                        _ => table.insert(self.heap, WORDS, machine.step_of(record.header))?,
                    };
                    join(step, table.insert(self.heap, PROGRAM, record.configuration)?)
                }
                // It counts only if the search gets this far.
                Err(Interrupt::Stop(Status::Fault))
                    if processor.fault().is_some_and(|fault| !fault.is_limit) =>
                {
                    put(self.lists, end + 1, processor.call().fault)?;
                    put(self.lists, end + 2, processor.call().fault_value)?;
                    extra = 2;
                    join(FAULT, 0)
                }
                Err(interrupt) => return Err(interrupt),
            };
            put(self.lists, end, option)?;
            end += 1;
        }
        self.state.listed += 1;
        Ok(self.close(program, end, extra)?)
    }

    /// Gathers the deferred configurations that a step leads to from a set or, with `sources`, the programs
    /// that have it as an option. Returns their number.
    pub fn gather(
        &mut self,
        processor: &mut Processor,
        set: Id,
        step: Id,
        sources: bool,
    ) -> Result<usize, Interrupt> {
        self.state.stamp += 1 << 32;
        if self.state.stamp > STAMP {
            return Err(Status::TooManyStates.into());
        }
        let mut count = 0;
        for member in 0..self.key(set).len() {
            // The room is a stack of programs, each with the number of its options that were passed.
            let (mut next, mut height) = (Some(self.key(set)[member] as Id), 0);
            loop {
                if let Some(program) =
                    next.take().filter(|&program| self.heap[program] & STAMP != self.state.stamp)
                {
                    self.heap[program] = self.heap[program] & !STAMP | self.state.stamp;
                    put(self.room, height, join(0, program))?;
                    height += 1;
                }
                let Some(top) = height.checked_sub(1) else { break };
                let (passed, program) = pair(self.room[top]);
                let list = self.options(processor, program)?;
                let wanted = |&at: &usize| [SILENT, step].contains(&pair(self.lists[at]).0);
                let Some(at) = self.span(list).skip(passed).find(wanted) else {
                    height = top;
                    continue;
                };
                self.room[top] = join(at - list, program);
                match pair(self.lists[at]) {
                    (SILENT, target) => next = Some(target),
                    (_, target) => {
                        count = include(self.found, count, if sources { program } else { target })?
                    }
                }
            }
        }
        Ok(count)
    }

    /// The results of a step that has led to a deferred configuration.
    pub fn results(&mut self, processor: &mut Processor, deferred: Id, step: Id) -> Result<usize, Status> {
        let entry = self.state.table.insert(self.heap, MOVE, &[deferred as u64, step as u64])?;
        if self.heap[entry] != 0 {
            return Ok(self.heap[entry] as usize);
        }
        let (table, mut end) = (&mut self.state.table, self.state.used + 1);
        let (entries, spare) = self.heap.split_at_mut(table.end);
        let results = processor.results(
            table.key(entries, step),
            table.key(entries, deferred),
            self.room,
            &mut spare[..table.gap().len()],
        )?;
        for fate in results.iter() {
            let next =
                fate.configuration.map_or(Ok(IMPOSSIBLE), |next| table.insert(self.heap, PROGRAM, next))?;
            put(self.lists, end, join(table.insert(self.heap, WORDS, fate.observed)?, next))?;
            end += 1;
        }
        self.close(entry, end, 0)
    }

    /// For each result of a step that cannot fail, the set that it leads to.
    pub fn advance(&mut self, processor: &mut Processor, set: Id, step: Id) -> Result<usize, Interrupt> {
        let entry = self.state.table.insert(self.heap, MOVE, &[set as u64, step as u64])?;
        if self.heap[entry] != 0 {
            return Ok(self.heap[entry] as usize);
        }
        let count = self.gather(processor, set, step, false)?;
        for member in 0..count {
            self.found[member] = self.results(processor, self.found[member] as Id, step)? as u64;
        }
        let (first, start) = (self.span(self.found[0] as usize), self.state.used + 1);
        for (index, at) in first.clone().enumerate() {
            let mut size = 0;
            for &list in &self.found[..count] {
                size = include(self.room, size, pair(self.lists[list as usize + 1 + index]).1)?;
            }
            let word =
                join(pair(self.lists[at]).0, self.state.table.insert(self.heap, SET, &self.room[..size])?);
            put(self.lists, start + index, word)?;
        }
        Ok(self.close(entry, start + first.len(), 0)?)
    }
}

/// Adds an id to the first `count`, unless it is among them, and returns their new number.
pub(crate) fn include(ids: &mut [u64], count: usize, id: Id) -> Result<usize, Status> {
    if ids[..count].contains(&(id as u64)) {
        Ok(count)
    } else {
        put(ids, count, id as u64).map(|()| count + 1)
    }
}
