//! Decides what a search block does next, if its plan is a sequence: follows that while it works, and
//! otherwise plans anew from all its remaining programs.

use crate::Status;
use crate::abi::{ask, label, verdict};
use crate::explore::{Explorer, Goal, Task, divide};
use crate::processor::{Interrupt, Processor};
use crate::store::{PLAN, PROGRESS, STEP, Store};
use crate::table::Id;

#[derive(Clone, Copy)]
enum Phase {
    Checking,
    Searching,
    /// Collects the plan, back from this entry.
    Tracing(Id),
    /// Finds the plan's first wait, back from this entry. Where it starts and its delay come last.
    Locating(Id, (Id, f64)),
    Advancing,
}

#[derive(Clone, Copy)]
pub(crate) struct Follower {
    question: Id,
    plan: Id,
    phase: Phase,
    pub explorer: Explorer,
}

/// A plan does not say how long its waits take, as that changes with the state. Checking it finds out.
fn starts_with_wait(store: &Store, plan: Id) -> bool {
    plan != 0 && store.first_of_plan(plan as u32)[0] == label::WAIT
}

/// An explorer for a phase, starting from the block's remaining programs in the present state.
fn explorer(
    processor: &Processor,
    memory: &mut [u64],
    question: Id,
    plan: Id,
    phase: Phase,
) -> Result<Explorer, Status> {
    let (shape, store) = (processor.machine.shape, processor.store.as_ref().ok_or(Status::NoRoom)?);
    let (task, tag) = match phase {
        Phase::Checking => (Task::Check, plan),
        Phase::Advancing => (Task::Advance, plan),
        _ if store.tag(question) & ask::SHORTEST != 0 => (Task::Find(Goal::Shortest), 0),
        _ => (Task::Find(Goal::First), 0),
    };
    let mut explorer = Explorer::new(processor, task, memory)?;
    let (progress, present) = (store.key(question)[0] as Id, &store.key(question)[1..]);
    let mut programs = if progress == 0 { present } else { &store.key(progress)[1..] };
    while !programs.is_empty() {
        let (program, rest) = programs.split_at(shape.length(programs));
        let fluents = &present[..shape.fluent_words as usize];
        explorer
            .add_root(memory, tag as u32, program, |root| root[..fluents.len()].copy_from_slice(fluents))?;
        programs = rest;
    }
    Ok(explorer)
}

impl Follower {
    /// `None` if the plan is at its end and still works.
    pub fn new(
        processor: &mut Processor,
        memory: &mut [u64],
        question: Id,
    ) -> Result<Option<Follower>, Status> {
        let (fluent_words, store) = (processor.machine.shape.fluent_words as usize, processor.store()?);
        let (progress, fluents) = (store.key(question)[0] as Id, &store.key(question)[1..=fluent_words]);
        let plan = if progress == 0 { 0 } else { store.key(progress)[0] as Id };
        let phase = match progress {
            0 => Phase::Searching,
            _ if store.key(progress)[1..=fluent_words] != *fluents || starts_with_wait(store, plan) => {
                Phase::Checking
            }
            _ if plan == 0 => return Ok(None),
            _ => Phase::Advancing,
        };
        Ok(Some(Follower {
            question,
            plan,
            phase,
            explorer: explorer(processor, memory, question, plan, phase)?,
        }))
    }

    /// Works toward the verdict.
    pub fn work(
        &mut self,
        processor: &mut Processor,
        memory: &mut [u64],
        budget: &mut u64,
    ) -> Result<u64, Interrupt> {
        loop {
            let next = match &mut self.phase {
                Phase::Checking => match self.explorer.run(processor, memory, budget)? {
                    Some(found) if starts_with_wait(processor.store()?, self.plan) => {
                        self.phase = Phase::Locating(found, (0, 0.0));
                        continue;
                    }
                    Some(_) => Phase::Advancing,
                    None => Phase::Searching,
                },
                Phase::Searching => {
                    let Some(found) = self.explorer.run(processor, memory, budget)? else {
                        return Ok(verdict::BLOCKED);
                    };
                    (self.phase, self.plan) = (Phase::Tracing(found), 0);
                    continue;
                }
                Phase::Tracing(state) => {
                    self.explorer.trace(processor, memory, state, budget, |processor, _, header| {
                        let step = processor.machine.step_of(header);
                        self.plan = processor.store()?.intern(PLAN, self.plan, step)?;
                        Ok(())
                    })?;
                    if starts_with_wait(processor.store()?, self.plan) {
                        Phase::Checking
                    } else {
                        Phase::Advancing
                    }
                }
                Phase::Locating(state, wait) => {
                    self.explorer.trace(processor, memory, state, budget, |_, source, header| {
                        *wait = (source, f64::from_bits(header[1]));
                        Ok(())
                    })?;
                    let ((source, delay), shape, store) =
                        (*wait, processor.machine.shape, processor.store()?);
                    if delay > 0.0 && store.tag(self.question) & ask::ONLINE != 0 {
                        return Ok(self.arm(
                            shape,
                            store,
                            self.explorer.table.key(divide(memory).1, source),
                            delay,
                        )? as u64);
                    }
                    (self.phase, self.explorer) = (
                        Phase::Advancing,
                        explorer(processor, memory, self.question, self.plan, Phase::Advancing)?,
                    );
                    self.explorer.delay = delay;
                    continue;
                }
                Phase::Advancing => {
                    self.explorer.run(processor, memory, budget)?;
                    return Ok(self.step(processor.store()?, divide(memory).1)? as u64);
                }
            };
            if matches!(next, Phase::Advancing) && self.plan == 0 {
                return Ok(verdict::FINISH);
            }
            (self.phase, self.explorer) =
                (next, explorer(processor, memory, self.question, self.plan, next)?);
        }
    }

    /// Online, a wait that is not over blocks. Before that, a silent step puts the program that is at the
    /// wait first among the remaining ones, so that `wait 5` does not start anew whenever time moves.
    fn arm(
        &self,
        shape: &crate::abi::Shape,
        store: &mut Store,
        waiting: &[u64],
        delay: f64,
    ) -> Result<Id, Status> {
        let (table, progress) = (store.state.table, store.key(self.question)[0] as Id);
        let others = if progress == 0 { self.question } else { progress };
        let (others, fluents) = (table.key_range(store.memory, others), shape.fluent_words as usize);
        let others = others.start + 1..others.end;
        if progress != 0 && store.memory[others.start + fluents..others.end].starts_with(&waiting[fluents..])
        {
            return store.intern(STEP, progress, &[label::WAIT, delay.to_bits()]);
        }
        let armed = store.intern_with(PROGRESS, self.plan, waiting.len() + others.len(), |memory, at| {
            memory[at..at + waiting.len()].copy_from_slice(waiting);
            memory.copy_within(others, at + waiting.len());
        })?;
        store.intern(STEP, armed, &[label::SILENT])
    }

    /// Stores the plan's first action with the programs that remain after it.
    fn step(&self, store: &mut Store, heap: &[u64]) -> Result<Id, Status> {
        let table = &self.explorer.table;
        let programs =
            || table.ids(heap).filter(|&id| table.tag(heap, id) == 0).map(|id| table.key(heap, id));
        let (rest, length) = (store.rest_of_plan(self.plan as u32) as Id, programs().map(<[u64]>::len).sum());
        // The plan's own execution is always among them; a progress without programs could not be read.
        if length == 0 {
            return Ok(verdict::BLOCKED as Id);
        }
        let progress = store.intern_with(PROGRESS, rest, length, |memory, at| {
            memory[at..].iter_mut().zip(programs().flatten()).for_each(|(word, &value)| *word = value);
        })?;
        if starts_with_wait(store, self.plan) {
            return store.intern(STEP, progress, &[label::WAIT, self.explorer.delay.to_bits()]);
        }
        let action = store.state.table.key_range(store.memory, self.plan);
        store.intern_with(STEP, progress, action.len() - 1, |memory, at| {
            memory.copy_within(action.start + 1..action.end, at)
        })
    }
}
