//! Breadth-first search of a large space, a batch of states at a time.
//!
//! Probes of a large table wait for memory, and one state has too few options to fill the wait. So the options
//! of many states are listed first, with their slots fetched meanwhile, and are then taken in the usual order.
//! A state that is at all unusual is left out, for the explorer to meet when its turn comes.

use crate::abi::label;
use crate::explore::{EXPANDED, Explorer, Goal, Task, divide};
use crate::processor::{Interrupt, Processor};
use crate::table::{Id, hash};
use crate::walker::{Record, Walker};

const STATES: usize = 32;
/// No further state joins a batch that has so many options.
const ENOUGH_OPTIONS: usize = 192;
const MOST_OPTIONS: usize = 1024;
const RECORD_WORDS: usize = 1 << 15;
/// How many options ahead an entry is fetched.
const LEAD: usize = 16;
/// A smaller table is in the cache anyway.
const LEAST_STATES: usize = 256;

#[derive(Default)]
struct Batch {
    /// Each state, and the number of options up to its last.
    states: [(Id, usize); STATES],
    count: usize,
}

impl Explorer {
    /// As [`Explorer::run`] with no budget. The machine must have no store, so that nothing interrupts it.
    pub fn run_in_batches(
        &mut self,
        processor: &mut Processor,
        memory: &mut [u64],
    ) -> Result<Option<Id>, Interrupt> {
        let (stack, heap) = divide(memory);
        let spare = if stack.len() >= 8 * RECORD_WORDS { MOST_OPTIONS + RECORD_WORDS } else { 0 };
        let (stack, spare) = stack.split_at_mut(stack.len() - spare);
        let (hashes, records) = spare.split_at_mut(spare.len().min(MOST_OPTIONS));
        let shape = processor.machine.shape;
        while self.skip_expanded(heap) {
            let mut batch = Batch::default();
            if self.table.count >= LEAST_STATES {
                self.fill(&mut batch, processor, heap, records, hashes);
            }
            let Some(&(_, total)) = batch.states[..batch.count].last() else {
                self.start_next(stack, heap)?;
                match self.descend(processor, stack, heap, &mut { u64::MAX })? {
                    None => continue,
                    found => return Ok(found),
                }
            };
            let (hashes, mut rest, mut first) = (&hashes[..total], &records[..], 0);
            hashes.iter().take(LEAD).for_each(|&hash| self.table.fetch_entry(heap, hash));
            for &(state, end) in &batch.states[..batch.count] {
                // A silent step from an earlier state may have come here.
                let waiting = heap[state] & EXPANDED == 0;
                heap[state] |= EXPANDED;
                for number in first..end {
                    let record = Record::at(shape, rest);
                    rest = &rest[record.length()..];
                    hashes
                        .get(number + LEAD)
                        .into_iter()
                        .for_each(|&hash| self.table.fetch_entry(heap, hash));
                    match record.label {
                        _ if !waiting => continue,
                        label::FINISH if self.task == Task::Find(Goal::Violation) => continue,
                        label::FINISH => return Ok(Some(state)),
                        _ => self.table.prepare(heap, &mut { u64::MAX })?,
                    }
                    let (next, new) =
                        self.table.intern_hashed(heap, 0, record.configuration, hashes[number])?;
                    let free = matches!(record.label, label::SILENT | label::WAIT);
                    if new || free && heap[next] & EXPANDED == 0 {
                        heap[next] = self.link(processor, state, number - first, record.label, free)?;
                        if free {
                            self.walker.push(stack, next)?;
                            if let Some(found) = self.descend(processor, stack, heap, &mut { u64::MAX })? {
                                return Ok(Some(found));
                            }
                        }
                    }
                }
                first = end;
            }
        }
        Ok(None)
    }

    fn fill(
        &self,
        batch: &mut Batch,
        processor: &mut Processor,
        heap: &[u64],
        records: &mut [u64],
        hashes: &mut [u64],
    ) {
        let (shape, mut words, mut options) = (processor.machine.shape, 0, 0);
        let mut state = self.queue;
        while state < self.table.end && batch.count < STATES && options < ENOUGH_OPTIONS {
            if heap[state] & EXPANDED == 0 {
                let configuration = self.table.key(heap, state);
                if self.is_violation(processor, configuration) != Ok(false) {
                    return;
                }
                let request = self.request(processor, configuration, 0);
                let Ok(length) = Walker::list_all(processor, &mut records[words..], request) else { return };
                let (mut rest, mut finishes) = (&records[words..words + length], false);
                while !rest.is_empty() {
                    let (record, Some(slot)) = (Record::at(shape, rest), hashes.get_mut(options)) else {
                        return;
                    };
                    finishes |= record.label == label::FINISH;
                    *slot = hash(0, record.configuration);
                    self.table.fetch_slot(heap, *slot);
                    (rest, options) = (&rest[record.length()..], options + 1);
                }
                (batch.states[batch.count], words) = ((state, options), words + length);
                batch.count += 1;
                if finishes && self.task != Task::Find(Goal::Violation) {
                    return;
                }
            }
            state = self.table.after(heap, state);
        }
    }
}
