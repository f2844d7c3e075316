//! Decides what an `optimize` or `local` block does next.
//!
//! Its progress is the remaining program, and in the place of a plan: the horizon, after a list of the
//! options that lead on to the chosen action. That list is followed while the fluents stay as they were.

use crate::Status;
use crate::abi::{ask, label, verdict};
use crate::deliberate::Errand;
use crate::processor::{Interrupt, Processor};
use crate::space::{Choices, Parts, ROOT, Space, continues, is_silent};
use crate::store::{PLAN, PROGRESS, STEP};
use crate::table::Id;
use crate::values::Induction;
use crate::walker::Walker;

#[derive(Clone, Copy)]
enum Phase {
    Growing,
    Weighing(Induction),
    Tracing(usize),
    Following(Id),
}

#[derive(Clone, Copy)]
struct Decision {
    space: Space,
    local: bool,
    phase: Phase,
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn golog_decide(processor: &mut Processor, errand: &mut Errand) {
    let question = errand.question;
    // SAFETY: this is the only engine of the errand.
    errand.verdict = match unsafe { errand.state(|memory| Decision::new(processor, question, memory)) } {
        Ok((decision, memory)) => {
            let verdict = decision.work(processor, memory, errand.budget);
            errand.lend::<Decision>(decision.space.free(memory));
            verdict
        }
        Err(status) => Err(status.into()),
    };
}

impl Decision {
    fn new(processor: &mut Processor, question: Id, memory: &mut [u64]) -> Result<Self, Status> {
        let (fluent_words, store) = (processor.machine.shape.fluent_words as usize, processor.store()?);
        let (progress, present) = (store.key(question)[0] as Id, &store.key(question)[1..]);
        let (program, horizon, path) = match progress {
            0 => (&present[..present.len() - 1], present[present.len() - 1], 0),
            _ => {
                let notes = store.key(store.key(progress)[0] as Id);
                (&store.key(progress)[1..], notes[1], notes[0] as Id)
            }
        };
        let fluents = &present[..fluent_words];
        Ok(Decision {
            space: Space::new(memory, program, fluents, horizon)?,
            local: store.tag(question) & ask::LOCAL != 0,
            phase: if path != 0 && program.starts_with(fluents) {
                Phase::Following(path)
            } else {
                Phase::Growing
            },
        })
    }

    fn work(
        &mut self,
        processor: &mut Processor,
        memory: &mut [u64],
        budget: &mut u64,
    ) -> Result<u64, Interrupt> {
        let space = &mut self.space;
        loop {
            self.phase = match &mut self.phase {
                Phase::Growing if space.horizon == 0 => return Ok(verdict::FINISH),
                Phase::Growing => {
                    space.grow(processor, memory, None, budget)?;
                    Phase::Weighing(Induction::new(space, memory, 1, u64::MAX, None)?)
                }
                Phase::Weighing(induction) => {
                    let (worth, _) = induction.run(space, memory, processor, budget)?;
                    match induction.choice(space, Parts::of(memory).matrix, ROOT, 0)? {
                        Some(choice) if worth.success > 0.0 => Phase::Tracing(choice),
                        _ => return Ok(verdict::BLOCKED),
                    }
                }
                Phase::Tracing(choice) => {
                    let Parts { stack, nodes, heap, .. } = Parts::of(memory);
                    let (mut choices, mut path) =
                        (Choices::new(space, stack, heap, nodes[ROOT].id as Id)?, 0);
                    choices.nth(*choice, space, processor, stack, heap)?.ok_or(Status::OutOfTurn)?;
                    while choices.walker.depth > 0 {
                        path =
                            processor.store()?.intern(PLAN, path, &[choices.walker.top.taken as u64 - 1])?;
                        choices.walker.pop(stack);
                    }
                    Phase::Following(path)
                }
                &mut Phase::Following(path) => return self.follow(processor, memory, path),
            };
        }
    }

    /// Stores the step that a path starts with.
    fn follow(&self, processor: &mut Processor, memory: &mut [u64], path: Id) -> Result<u64, Interrupt> {
        let (Parts { stack, room, nodes, heap, .. }, machine) = (Parts::of(memory), processor.machine);
        let (root, mut walker) = (self.space.table.key(heap, nodes[ROOT].id as Id), Walker::default());
        let (rest, option) = processor.store().map(|store| (store.key(path)[0] as Id, store.key(path)[1]))?;
        walker.push(stack, 0)?;
        walker.top.taken = option as usize;
        let Some(record) = walker.next_deferred(processor, stack, root)? else { return Ok(verdict::BLOCKED) };
        let horizon = self.space.horizon;
        let progress = |processor: &mut Processor, path: Id, horizon: u64, program: &[u64]| {
            let store = processor.store()?;
            store.intern(PLAN, path, &[horizon]).and_then(|notes| store.intern(PROGRESS, notes, program))
        };
        let (link, step) = match record.label {
            label::FINISH => return Ok(verdict::FINISH),
            label::OUTCOME => {
                let (mut next, mut end) = (Some(record), 1);
                while let Some(outcome) = next {
                    let words = [
                        f64::from_bits(outcome.header[1]).abs().to_bits(),
                        progress(processor, 0, horizon, outcome.configuration)? as u64,
                    ];
                    room.get_mut(end..end + 2).ok_or(Status::NoRoom)?.copy_from_slice(&words);
                    (next, end) = (walker.next_deferred(processor, stack, root)?.filter(continues), end + 2);
                }
                room[0] = label::OUTCOME;
                (0, &room[..end])
            }
            label::WAIT => (progress(processor, rest, horizon, record.configuration)?, &record.header[..2]),
            _ => {
                let spent = u64::from(self.local && !is_silent(&record));
                (
                    progress(processor, rest, horizon - spent, record.configuration)?,
                    machine.step_of(record.header),
                )
            }
        };
        Ok(processor.store()?.intern(STEP, link, step)? as u64)
    }
}
