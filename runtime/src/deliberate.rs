//! Works out what the blocks that look ahead do next.
//!
//! One may meet another. That one then works in the memory that the first is not using, so they nest
//! without recursion, and all of them can pause when the budget is spent.

use crate::Status;
use crate::abi::{Deliberation, Engine, ask, split_record, verdict, words_of};
use crate::explore::divide;
use crate::follow::Follower;
use crate::processor::{Interrupt, Processor};
use crate::table::Id;
use core::ops::Range;

/// One question under way. It lies at the start of its memory.
#[derive(Clone, Copy)]
struct Job {
    parent: Option<usize>,
    end: usize,
    question: Id,
    work: Work,
}

#[derive(Clone, Copy)]
enum Work {
    Follow(Follower),
    /// The engine keeps its state in the job's memory.
    Delegate {
        engine: Engine,
        begun: bool,
    },
}

/// One turn of an engine that only some machines link.
pub struct Errand<'a> {
    pub(crate) question: Id,
    pub(crate) memory: &'a mut [u64],
    pub(crate) budget: &'a mut u64,
    /// The memory is as the last turn left it.
    pub(crate) begun: bool,
    pub(crate) verdict: Result<u64, Interrupt>,
    /// The part of the memory in which another question can be answered meanwhile.
    pub(crate) free: Range<usize>,
}

impl<'a> Errand<'a> {
    /// The engine's state, which `begin` makes in the first turn, and the rest of the memory.
    ///
    /// # Safety
    /// Each turn must ask for the same type.
    pub(crate) unsafe fn state<T: Copy>(
        &mut self,
        begin: impl FnOnce(&mut [u64]) -> Result<T, Status>,
    ) -> Result<(&'a mut T, &'a mut [u64]), Status> {
        let (own, rest) =
            core::mem::take(&mut self.memory).split_at_mut_checked(words_of::<T>()).ok_or(Status::NoRoom)?;
        if !self.begun {
            let state = begin(rest)?;
            // SAFETY: the words have the size of a `T`, and `split_record` checks the alignment.
            unsafe { own.as_mut_ptr().cast::<T>().write(state) };
        }
        // SAFETY: it was written in this turn or, as the caller promises, in an earlier one.
        Ok((unsafe { split_record(own) }.0, rest))
    }

    /// Marks a range of the memory after a state of this type as free.
    pub(crate) fn lend<T>(&mut self, range: Range<usize>) {
        self.free = words_of::<T>() + range.start..words_of::<T>() + range.end;
    }
}

/// Answers the store's question, or goes on with the answer under way. A status other than
/// [`Status::Thinking`] ends the work.
///
/// # Safety
/// While a search is under way, each call must get the same memory, unchanged.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_deliberate(processor: &mut Processor, work: &mut Deliberation) -> Status {
    let status = deliberate(processor, work.memory, work.budget).err().unwrap_or(Status::Ok);
    if let Some(store) = processor.store.as_mut().filter(|_| status != Status::Thinking) {
        store.state.job = None;
    }
    status
}

fn job_at(memory: &mut [u64], offset: usize) -> (&mut Job, &mut [u64]) {
    // SAFETY: offsets of jobs come from `begin`, which wrote one there.
    let (job, rest): (&mut Job, _) = unsafe { split_record(&mut memory[offset..]) };
    let length = job.end - offset - words_of::<Job>();
    (job, &mut rest[..length])
}

fn deliberate(processor: &mut Processor, memory: &mut [u64], budget: &mut u64) -> Result<(), Status> {
    let state = &mut *processor.store()?.state;
    if state.job.is_none() {
        state.first_question = state.question;
        begin(processor, memory, 0..memory.len())?;
    }
    while let Some(offset) = processor.store()?.state.job {
        let (job, own) = job_at(memory, offset);
        match job.turn(processor, own, budget) {
            (Ok(verdict), _) => {
                let store = processor.store()?;
                store.memory[job.question] = verdict;
                store.state.job = job.parent;
            }
            (Err(Interrupt::Search), free) => {
                let start = offset + words_of::<Job>();
                begin(processor, memory, start + free.start..start + free.end)?;
            }
            (Err(Interrupt::Stop(Status::Fault)), _) => {
                let parent = job.parent;
                processor.store()?.state.job =
                    Some(forgiving_job(processor, memory, parent).ok_or(Status::Fault)?);
            }
            (Err(Interrupt::Stop(status)), _) => return Err(status),
        }
    }
    Ok(())
}

impl Job {
    /// Works toward the verdict, and tells which memory is free.
    fn turn(
        &mut self,
        processor: &mut Processor,
        memory: &mut [u64],
        budget: &mut u64,
    ) -> (Result<u64, Interrupt>, Range<usize>) {
        match &mut self.work {
            Work::Follow(follower) => {
                let verdict = follower.work(processor, memory, budget);
                let (heap, gap) = (divide(memory).0.len(), follower.explorer.table.gap());
                (verdict, heap + gap.start..heap + gap.end)
            }
            Work::Delegate { engine, begun } => {
                let begun = core::mem::replace(begun, true);
                let mut errand = Errand {
                    question: self.question,
                    memory,
                    budget,
                    begun,
                    verdict: Ok(verdict::BLOCKED),
                    free: 0..0,
                };
                engine(processor, &mut errand);
                (errand.verdict, errand.free)
            }
        }
    }
}

/// Finds the nearest enclosing job that only follows a plan, and has it leave the options that faulted.
fn forgiving_job(processor: &mut Processor, memory: &mut [u64], mut next: Option<usize>) -> Option<usize> {
    loop {
        let (job, own) = job_at(memory, next?);
        if let Work::Follow(Follower { explorer, .. }) = &mut job.work
            && explorer.forgives(processor)
        {
            explorer.walker.pop(divide(own).0);
            return next;
        }
        next = job.parent;
    }
}

/// Starts on the store's question, unless the answer takes no work.
fn begin(processor: &mut Processor, memory: &mut [u64], range: Range<usize>) -> Result<(), Status> {
    let (machine, store) = (processor.machine, processor.store()?);
    let (question, parent) = (store.state.question, store.state.job);
    if question == 0 || range.len() < words_of::<Job>() {
        return Err(Status::NoRoom);
    }
    let kind = store.tag(question);
    if kind & ask::PROJECTION != 0 {
        let foresee = machine.foresee.ok_or(Status::OutOfTurn)?;
        return foresee(
            processor,
            &mut Deliberation { memory: &mut memory[range], budget: &mut { u64::MAX } },
        )
        .into_result();
    }
    let (header, own) = memory[range.clone()].split_at_mut(words_of::<Job>());
    let work = if kind & (ask::DECISION | ask::TREE) != 0 {
        let engine = if kind & ask::DECISION != 0 { machine.decide } else { machine.branch };
        Work::Delegate { engine: engine.ok_or(Status::OutOfTurn)?, begun: false }
    } else if let Some(follower) = Follower::new(processor, own, question)? {
        Work::Follow(follower)
    } else {
        processor.store()?.memory[question] = verdict::FINISH;
        return Ok(());
    };
    // SAFETY: the header has the size of a job, and its alignment.
    unsafe { header.as_mut_ptr().cast::<Job>().write(Job { parent, end: range.end, question, work }) };
    processor.store()?.state.job = Some(range.start);
    Ok(())
}

/// Runs an engine outside any block to its end. `attempt` also tells which memory is free for the blocks that
/// it meets.
pub(crate) fn persist<T>(
    processor: &mut Processor,
    memory: &mut [u64],
    mut attempt: impl FnMut(&mut Processor, &mut [u64]) -> (Result<T, Interrupt>, Range<usize>),
) -> Result<T, Status> {
    loop {
        match attempt(processor, memory) {
            (Ok(result), _) => return Ok(result),
            (Err(Interrupt::Stop(status)), _) => return Err(status),
            (Err(Interrupt::Search), free) => processor.deliberate(&mut memory[free], &mut { u64::MAX })?,
        }
    }
}
