//! Lists the distinct action sequences with which a program can finish, no branch repeating a configuration.
//!
//! The sequences form a trie in the table. What lies below a configuration is walked once for each
//! sequence that leads there, or not again at all if it holds no finish. That is exact only where no
//! cycle was cut below; in a cyclic space the cost can be that of all simple paths.

use crate::Status;
use crate::abi::label;
use crate::explore::{Sink, divide, settle};
use crate::processor::{Interrupt, Processor};
use crate::table::{Id, Table};
use crate::walker::{Listing, Request, Walker};

// The flags of a configuration's entry.
const ON_PATH: u64 = 1;
const BARREN: u64 = 2;
// The flag of a sequence's entry, whose tag is the sequence one shorter.
const LISTED: u64 = 1;
// What a cursor has met below it. Its other note is its sequence.
const FINISHED: u64 = 1;
const CUT: u64 = 2;
/// Tells the key "this configuration is done, after the sequence in the tag" from an action.
const DONE: u64 = 1 << 62;

struct Lister<'a> {
    table: Table,
    walker: Walker,
    empty_sequence: Id,
    visits: u64,
    sink: &'a mut dyn Sink,
}

pub(crate) fn list_executions(
    processor: &mut Processor,
    start: &[u64],
    memory: &mut [u64],
    sink: &mut dyn Sink,
) -> Result<(), Status> {
    let (stack, heap) = divide(memory);
    let mut table = Table::new(heap, 0)?;
    table.prepare(heap, &mut { u64::MAX })?;
    let empty_sequence = table.intern(heap, 1, &[])?.0;
    let mut lister = Lister { table, walker: Walker::default(), empty_sequence, visits: 0, sink };
    let root = lister.table.intern(heap, 0, start)?.0;
    lister.enter(stack, heap, root, empty_sequence)?;
    settle(processor, memory, &mut lister, |lister| &lister.table, Lister::run)
}

impl Lister<'_> {
    fn enter(&mut self, stack: &mut [u64], heap: &mut [u64], state: Id, sequence: Id) -> Result<(), Status> {
        self.walker.push(stack, state)?;
        self.walker.top.notes = [0, sequence as u64];
        heap[state] |= ON_PATH;
        self.visits += 1;
        Ok(())
    }

    fn leave(&mut self, stack: &[u64], heap: &mut [u64]) -> Result<(), Status> {
        let (state, [met, sequence]) = (self.walker.top.state, self.walker.top.notes);
        heap[state] = if met == 0 { BARREN } else { 0 };
        if met == FINISHED {
            self.table.intern(heap, sequence as u32, &[DONE | state as u64])?;
        }
        self.walker.pop(stack);
        self.walker.top.notes[0] |= met;
        Ok(())
    }

    fn run(&mut self, processor: &mut Processor, memory: &mut [u64]) -> Result<(), Interrupt> {
        let ((stack, heap), machine) = (divide(memory), processor.machine);
        while self.walker.depth > 0 {
            self.table.prepare(heap, &mut { u64::MAX })?;
            if self.walker.is_empty() {
                let configuration = self.table.key(heap, self.walker.top.state);
                let request = Request { listing: Listing::Plain, configuration, wanted: None };
                self.walker.fetch(processor, stack, request, &mut { u64::MAX })?;
            }
            let mut sequence = self.walker.top.notes[1] as Id;
            let Some(record) = self.walker.take(machine.shape, stack) else {
                self.leave(stack, heap)?;
                continue;
            };
            if record.label == label::FINISH {
                self.walker.top.notes[0] |= FINISHED;
                self.report(heap, sequence);
                continue;
            }
            let state = self.table.intern(heap, 0, record.configuration)?.0;
            if heap[state] != 0 {
                self.walker.top.notes[0] |= if heap[state] == ON_PATH { CUT } else { 0 };
                continue;
            }
            if !matches!(record.label, label::SILENT | label::WAIT) {
                let action = machine.step_of(record.header);
                sequence = self.table.intern(heap, sequence as u32, action)?.0;
            }
            if self.table.probe(heap, sequence as u32, &[DONE | state as u64]).is_ok() {
                self.walker.top.notes[0] |= FINISHED;
            } else if processor.allows_states(self.visits + 1) {
                self.enter(stack, heap, state, sequence)?;
            } else {
                return Err(Status::TooManyStates.into());
            }
        }
        Ok(())
    }

    fn report(&mut self, heap: &mut [u64], mut sequence: Id) {
        if core::mem::replace(&mut heap[sequence], LISTED) == LISTED {
            return;
        }
        while sequence != self.empty_sequence {
            let action = self.table.key(heap, sequence);
            self.sink.action(action[0] as u32 - 1, &action[1..]);
            sequence = self.table.tag(heap, sequence) as Id;
        }
        if !self.sink.end() {
            self.walker.depth = 0;
        }
    }
}
