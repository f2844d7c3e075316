//! The values that configurations refer to by id: beliefs, knowledge, and the plans and remaining programs of searches.
//!
//! Values are interned, so equal configurations stay equal bytes. A value refers only to older ones,
//! which lets one backward pass mark what is live. The store also remembers each question that a search
//! block has asked, with its verdict, until the next collection.

use crate::Status;
use crate::abi::{Env, NONE, Shape, address, ask, flag, pointer, split_record, verdict, words_of};
use crate::processor::Processor;
use crate::table::{FIRST, Id, Table};
use crate::threads::{Word, each_handle};

/// The rest of the plan, which after a split is its last branch; then an action's label and arguments.
pub(crate) const PLAN: u32 = 1;
/// A plan, then the remaining programs, as configurations after the last action.
pub(crate) const PROGRESS: u32 = 2;
/// A progress, then an action's label and arguments.
pub(crate) const STEP: u32 = 3;
/// Each world's weight, length and configuration, whose counters are those of the processes.
pub(crate) const BELIEF: u32 = 4;
/// See [`crate::knowledge`]. No machine has both this and a belief.
pub(crate) const KNOWLEDGE: u32 = BELIEF;
/// The result of a projection test.
pub(crate) const VALUE: u32 = 5;
/// The branch before, or zero; a plan; and the result of the action that leads to it.
pub(crate) const BRANCH: u32 = 6;
/// A belief, and what happened to it. The entry's own word is the next belief, and that of any entry with
/// a higher tag is an answer too.
pub(crate) const REVISION: u32 = 7;

/// Whether configurations can reach entries with this tag. No other entry outlives a collection.
fn is_referable(tag: u32) -> bool {
    matches!(tag, PLAN | PROGRESS | BELIEF | BRANCH)
}

/// This many words of garbage are never worth a collection.
const SLACK: usize = 2048;
const MARKED: u64 = 1 << 63;

#[derive(Clone, Copy)]
pub(crate) struct State {
    pub table: Table,
    /// The question that generated code last found unanswered, or zero if there was no room to ask it.
    pub question: Id,
    /// The question of the outermost search under way.
    pub first_question: Id,
    /// The offset of the innermost search under way, in the memory for deliberation.
    pub job: Option<usize>,
    collect_at: Id,
    /// Counts the times that ids have changed.
    pub epoch: u32,
}

pub struct Store<'a> {
    pub(crate) state: &'a mut State,
    pub(crate) memory: &'a mut [u64],
}

impl<'a> Store<'a> {
    pub(crate) fn create(memory: &'a mut [u64]) -> Result<Store<'a>, Status> {
        let table = Table::new(memory.get(words_of::<State>()..).ok_or(Status::NoRoom)?, 0)?;
        // SAFETY: the memory is long enough, as was just seen, and aligned.
        unsafe {
            memory.as_mut_ptr().cast::<State>().write(State {
                table,
                question: 0,
                first_question: 0,
                job: None,
                collect_at: 0,
                epoch: 0,
            })
        };
        // SAFETY: the state was just written.
        Ok(unsafe { Store::open(memory) })
    }

    /// # Safety
    /// The memory must be as [`Store::create`] and later uses left it.
    pub(crate) unsafe fn open(memory: &'a mut [u64]) -> Store<'a> {
        // SAFETY: the caller's promise.
        let (state, memory) = unsafe { split_record(memory) };
        Store { state, memory }
    }

    pub(crate) fn reborrow(&mut self) -> Store<'_> {
        Store { state: self.state, memory: self.memory }
    }

    pub(crate) fn key(&self, id: Id) -> &[u64] {
        self.state.table.key(self.memory, id)
    }

    pub(crate) fn tag(&self, id: Id) -> u32 {
        self.state.table.tag(self.memory, id)
    }

    pub(crate) fn first_of_plan(&self, plan: u32) -> &[u64] {
        &self.key(plan as Id)[1..]
    }

    pub(crate) fn rest_of_plan(&self, plan: u32) -> u32 {
        self.key(plan as Id)[0] as u32
    }

    /// Interns `link` followed by `length` words, which `fill` writes at an offset of the memory.
    pub(crate) fn intern_with(
        &mut self,
        tag: u32,
        link: Id,
        length: usize,
        fill: impl FnOnce(&mut [u64], usize),
    ) -> Result<Id, Status> {
        self.state.table.prepare(self.memory, &mut { u64::MAX })?;
        let start = self.state.table.stage(1 + length)?.start;
        self.memory[start] = link as u64;
        fill(self.memory, start + 1);
        self.state.table.intern_staged(self.memory, tag, 1 + length)
    }

    pub(crate) fn intern(&mut self, tag: u32, link: Id, words: &[u64]) -> Result<Id, Status> {
        self.intern_with(tag, link, words.len(), |memory, at| {
            memory[at..at + words.len()].copy_from_slice(words)
        })
    }

    /// Lets other searches use the store, until [`Store::go_back_to`] what this returns.
    pub(crate) fn set_aside(&mut self) -> State {
        let state = *self.state;
        self.state.job = None;
        state
    }

    /// Drops all that was added since, and the answers that refer to it. A collection could not do
    /// that while a search is under way.
    pub(crate) fn go_back_to(&mut self, earlier: State) {
        *self.state = earlier;
        let (table, mut id) = (earlier.table, FIRST);
        while id < table.end {
            if self.tag(id) >= REVISION && self.memory[id] >= table.end as u64 {
                self.memory[id] = verdict::PENDING;
            }
            id = table.after(self.memory, id);
        }
        self.state.table.forget_index();
    }

    pub(crate) fn wants_collection(&self) -> bool {
        self.state.job.is_none() && self.state.table.end > self.state.collect_at.max(FIRST)
    }

    /// Visits the offsets, within its key, at which an entry refers to other values.
    pub(crate) fn each_reference(shape: &Shape, tag: u32, key: &[impl Word], mut visit: impl FnMut(usize)) {
        visit(0);
        if tag == BRANCH {
            visit(1);
        }
        let mut at = 1;
        while tag == PROGRESS && at < key.len() {
            at += each_handle(shape, &key[at..], |offset| visit(at + offset));
        }
    }

    /// Leaves in the own word of each referable entry the id that it would have in a store of only
    /// what the roots reach, or zero. Returns that store's end and count. Searches under way are unharmed.
    pub(crate) fn number_live(&mut self, shape: &Shape, roots: &[&[u64]]) -> (Id, usize) {
        let table = self.state.table;
        let (mut id, mut last) = (FIRST, 0);
        while id < table.end {
            if is_referable(self.tag(id)) {
                self.memory[id] = core::mem::replace(&mut last, id) as u64;
            }
            id = table.after(self.memory, id);
        }
        // The words below the first entry absorb the marks of id zero.
        for root in roots {
            each_handle(shape, root, |offset| self.memory[root[offset] as Id] |= MARKED);
        }
        while last != 0 {
            if self.memory[last] & MARKED != 0 {
                let (tag, key) = (self.tag(last), table.key_range(self.memory, last));
                let (older, rest) = self.memory.split_at_mut(key.start);
                Store::each_reference(shape, tag, &rest[..key.len()], |offset| {
                    older[rest[offset] as Id] |= MARKED
                });
            }
            last = self.memory[last] as u32 as Id;
        }
        self.memory[0] = 0;
        let (mut id, mut end, mut count) = (FIRST, FIRST, 0);
        while id < table.end {
            let next = table.after(self.memory, id);
            if is_referable(self.tag(id)) {
                let live = self.memory[id] & MARKED != 0;
                self.memory[id] = if live { end as u64 } else { 0 };
                (end, count) = if live { (end + next - id, count + 1) } else { (end, count) };
            }
            id = next;
        }
        (end, count)
    }

    /// After [`Store::number_live`]: the first live entry from `id` on.
    pub(crate) fn next_live(&self, mut id: Id) -> Option<Id> {
        while id < self.state.table.end {
            if is_referable(self.tag(id)) && self.memory[id] != 0 {
                return Some(id);
            }
            id = self.state.table.after(self.memory, id);
        }
        None
    }

    /// Drops all that these configurations do not reach, and updates their ids. `other` may be empty.
    fn collect(&mut self, shape: &Shape, configuration: &mut [u64], other: &mut [u64]) -> Result<(), Status> {
        let roots = [&*configuration, &*other];
        let (end, count) = self.number_live(shape, &roots[..1 + usize::from(!other.is_empty())]);
        let table = self.state.table;
        for root in [configuration, other].into_iter().filter(|root| !root.is_empty()) {
            let cells = core::cell::Cell::from_mut(root).as_slice_of_cells();
            each_handle(shape, cells, |offset| cells[offset].set(self.memory[cells[offset].get() as Id]));
        }
        let mut from = FIRST;
        while let Some(id) = self.next_live(from) {
            let (tag, key) = (self.tag(id), table.key_range(self.memory, id));
            let (older, rest) = self.memory.split_at_mut(key.start);
            let cells = core::cell::Cell::from_mut(&mut rest[..key.len()]).as_slice_of_cells();
            Store::each_reference(shape, tag, cells, |offset| {
                cells[offset].set(older[cells[offset].get() as Id])
            });
            from = key.end;
        }
        from = FIRST;
        while let Some(id) = self.next_live(from) {
            from = table.after(self.memory, id);
            let target = self.memory[id] as Id;
            self.memory.copy_within(id..from, target);
        }
        self.adopt(end, count)
    }

    /// Takes the entries that now lie in the memory as the whole store.
    pub(crate) fn adopt(&mut self, end: Id, count: usize) -> Result<(), Status> {
        let table = Table::over(self.memory, end, count)?;
        let collect_at = end + (end + SLACK).min(table.gap().len() / 4);
        *self.state = State {
            table,
            question: 0,
            first_question: 0,
            job: None,
            collect_at,
            epoch: self.state.epoch.wrapping_add(1),
        };
        Ok(())
    }
}

/// Collects the store's garbage. The roots are a configuration, and another or nothing.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn golog_collect(processor: &mut Processor, [first, second]: &mut [&mut [u64]; 2]) -> Status {
    let shape = processor.machine.shape;
    processor.store.as_mut().and_then(|store| store.collect(shape, first, second).err()).unwrap_or(Status::Ok)
}

/// Looks up what a search block does next; see [`verdict`]. If that is pending, it becomes the question.
///
/// # Safety
/// Only generated code may call it, with the [`Env`] that it was given and one of its configurations.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_consult(
    env: u64,
    kind: u64,
    progress: u64,
    configuration: u64,
    length: u64,
) -> u64 {
    // SAFETY: the caller's promises; the processor is not otherwise used while generated code runs.
    let (processor, configuration, flags) = unsafe {
        let processor = &mut *pointer::<Processor>((*pointer::<Env>(env)).processor);
        (
            processor,
            core::slice::from_raw_parts(pointer::<u64>(configuration), length as usize),
            (*pointer::<Env>(env)).flags,
        )
    };
    let Some(store) = &mut processor.store else { return verdict::PENDING };
    let online =
        if flags & flag::ONLINE != 0 && processor.machine.shape.clock_word != NONE { ask::ONLINE } else { 0 };
    let tag = ask::tag(processor.machine.shape, ask::SEARCH | online | kind as u32);
    let question = store.intern(tag, progress as Id, configuration).unwrap_or(0);
    match if question == 0 { verdict::PENDING } else { store.memory[question] } {
        verdict::PENDING => {
            store.state.question = question;
            verdict::PENDING
        }
        settled @ (verdict::BLOCKED | verdict::FINISH) => settled,
        step => address(store.key(step as Id)),
    }
}
