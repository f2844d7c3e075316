//! What a controller can work out from where it is, without changing.

use crate::Status;
use crate::abi::{Env, NONE, address, exit, tape};
use crate::chain::{Dynamics, Stop};
use crate::controller::{Controller, phase};
use crate::executions::list_executions;
use crate::explore::{Found, Goal, Sink, find};
use crate::processor::Processor;
use crate::projection::{End, Origin, Projection, Summary, Visit, project};
use crate::store::Store;
use crate::tape::{INCREMENT, Tape, scramble};
use crate::world::World;

impl Controller<'_> {
    /// Runs an engine from the present configuration. What it adds to the store stays there.
    fn keeping<T>(
        &mut self,
        engine: impl FnOnce(&mut Processor, &[u64]) -> Result<T, Status>,
    ) -> Result<T, Status> {
        if self.header.phase != phase::READY || self.suspended().is_some() {
            return Err(Status::OutOfTurn);
        }
        let start = &self.configuration[..self.processor.machine.shape.length(self.configuration)];
        self.processor.aside(|processor| engine(processor, start))
    }

    /// Runs an engine that leaves the store, and any search under way, as they were.
    pub(crate) fn offline<T>(
        &mut self,
        engine: impl FnOnce(&mut Processor, &[u64]) -> Result<T, Status>,
    ) -> Result<T, Status> {
        let paused = self.processor.store.as_mut().map(Store::set_aside);
        let result = self.keeping(engine);
        self.processor.store.iter_mut().zip(paused).for_each(|(store, paused)| store.go_back_to(paused));
        result
    }

    pub fn find(&mut self, goal: Goal, memory: &mut [u64], sink: &mut dyn Sink) -> Result<Found, Status> {
        self.offline(|processor, start| find(processor, start, goal, memory, sink))
    }

    pub fn list_executions(&mut self, memory: &mut [u64], sink: &mut dyn Sink) -> Result<(), Status> {
        self.offline(|processor, start| list_executions(processor, start, memory, sink))
    }

    /// Projects the rest of the program from the present belief.
    pub fn project(
        &mut self,
        rules: Projection,
        memory: &mut [u64],
        visit: Visit,
    ) -> Result<Summary, Status> {
        self.offline(|processor, start| {
            project(processor, Origin::Present(start, &[]), rules, false, memory, visit)
        })
    }

    /// Projects a controller that has done nothing yet from the initial worlds. A long run may collect the
    /// store, so this ends by starting the controller afresh.
    pub fn project_from_start(
        &mut self,
        rules: Projection,
        memory: &mut [u64],
        visit: Visit,
    ) -> Result<Summary, Status> {
        let sole = !rules.one_action;
        let summary = self.keeping(|processor, start| {
            project(processor, Origin::Initial(start), rules, sole, memory, visit)
        });
        if sole {
            summary
                .and_then(|summary| self.restart().map(|()| summary))
                .inspect_err(|_| self.header.phase = phase::FINISHED)
        } else {
            summary
        }
    }

    /// Projects on from weighted states.
    ///
    /// # Safety
    /// Each must be the state of an [`End`] of this controller, which has not stepped since.
    pub unsafe fn project_states(
        &mut self,
        states: &[(f64, &[u64])],
        rules: Projection,
        memory: &mut [u64],
        visit: Visit,
    ) -> Result<Summary, Status> {
        self.keeping(|processor, _| project(processor, Origin::States(states), rules, false, memory, visit))
    }

    /// Runs one sample from the start. Its draws depend only on the seed and its index.
    pub fn sample(
        &mut self,
        seed: u64,
        index: u64,
        rules: Projection,
        memory: &mut [u64],
        visit: Visit,
    ) -> Result<(), Status> {
        let (machine, shape) = (self.processor.machine, self.processor.machine.shape);
        let stream = scramble(scramble(seed).wrapping_add(INCREMENT.wrapping_mul(index.wrapping_add(1))));
        let (mut world, spare) = World::new(shape, rules, memory)?;
        world.collects = true;
        let (mut left, mut fluents) = ((scramble(stream) >> 11) as f64 / (1u64 << 53) as f64, &[][..]);
        for (probability, candidate) in machine.worlds() {
            (fluents, left) = (candidate, left - probability);
            if left < 0.0 {
                break;
            }
        }
        self.restart()?;
        world.assemble(
            shape,
            self.current(),
            fluents,
            machine.process_start(),
            self.configuration.get(shape.belief_word as usize).copied(),
        );
        if shape.random_word != NONE {
            world.configuration[shape.random_word as usize] = stream;
        }
        let processor = &mut self.processor;
        processor.tape = tape::RANDOM;
        let result = run_sample(processor, &mut world, spare, visit);
        // The ids in its configuration may be stale now.
        (self.header.phase, self.processor.processes) = (phase::FINISHED, &[]);
        self.configuration[..machine.initial().len()].copy_from_slice(machine.initial());
        result
    }

    /// Visits each outcome of an action on some fluents, as the new fluents, a probability and a reward.
    /// There is none if the action is impossible. The controller is left with the last of them.
    ///
    /// # Safety
    /// The fluents must be those of an initial world or an earlier outcome, and nothing may read a belief.
    pub unsafe fn outcomes(
        &mut self,
        fluents: &[u64],
        action: u32,
        arguments: &[u64],
        mut visit: impl FnMut(&[u64], f64, f64),
    ) -> Result<(), Status> {
        let mut tape = Tape::default();
        loop {
            // SAFETY: the caller's promises.
            unsafe { self.set_fluents(fluents) };
            (self.processor.tape, self.processor.call().reward) = (tape.open(), 0.0);
            let exit = self.apply_own(action.into(), arguments, 0);
            self.processor.tape = tape::RANDOM;
            if exit? == exit::DONE {
                visit(&self.configuration[..fluents.len()], tape.probability, self.processor.call().reward);
            }
            if !tape.advance() {
                return tape.check();
            }
        }
    }

    /// A fast [`Controller::apply`], for machines that need no workspace. If it returns false nothing has
    /// changed, and `apply` can tell why.
    ///
    /// # Safety
    /// `apply` must have accepted these arguments for this action, which must not draw. None may be a negative zero.
    #[inline]
    pub unsafe fn apply_again(&mut self, action: u32, arguments: &[u64]) -> bool {
        let machine = self.processor.machine;
        let Some(apply) = machine.apply.filter(|_| !machine.searches()) else { return false };
        self.processor.slots().iter_mut().zip(arguments).for_each(|(slot, &word)| *slot = word);
        (self.processor.call().action, self.processor.call().fault) = (action.into(), 0);
        let env = Env::default();
        // SAFETY: the caller's promises. Without a workspace, the entry reads only the flags of its `Env`.
        unsafe {
            apply(
                address(self.processor.call),
                address(self.configuration.as_mut_ptr()),
                address(&raw const env),
            ) == exit::DONE
        }
    }

    /// # Safety
    /// As for [`Controller::outcomes`].
    pub unsafe fn set_fluents(&mut self, fluents: &[u64]) {
        self.configuration[..fluents.len()].copy_from_slice(fluents);
    }
}

/// A sample that runs this long, and twice as long and so on, is checked for whether it can still end.
const PATIENCE: u64 = 1 << 16;
/// The check may look at one state for so many actions that the sample has taken.
const ACTIONS_PER_STATE: u64 = 512;

fn run_sample(
    processor: &mut Processor,
    world: &mut World,
    spare: &mut [u64],
    visit: Visit,
) -> Result<(), Status> {
    let mut patience = PATIENCE;
    loop {
        world.patience = patience;
        let stop = world.advance(processor, spare)?;
        let [program, processes, _] = world.state(processor);
        let (state, spare) =
            spare.split_at_mut_checked(program.len() + processes.len()).ok_or(Status::NoRoom)?;
        state.iter_mut().zip(program.iter().chain(processes)).for_each(|(word, &value)| *word = value);
        let reward = processor.call().reward;
        match stop {
            Stop::Lost => return Ok(()),
            Stop::Acted
                if is_trapped(
                    processor,
                    state,
                    Projection { max_actions: patience, ..world.rules },
                    spare,
                ) =>
            {
                return Ok(());
            }
            Stop::Acted => patience = patience.saturating_mul(2),
            _ => return visit(&mut End { stop, probability: 1.0, reward, state, processor, spare }),
        }
    }
}

/// Whether a small exact projection shows that no run from a state ever stops.
fn is_trapped(processor: &mut Processor, state: &[u64], rules: Projection, memory: &mut [u64]) -> bool {
    let max_states = core::mem::replace(&mut processor.max_states, rules.max_actions / ACTIONS_PER_STATE);
    let summary = processor.aside(|processor| {
        project(processor, Origin::States(&[(1.0, state)]), rules, false, memory, &mut |_| {
            Err(Status::Finished)
        })
    });
    processor.max_states = max_states;
    summary.is_ok_and(|summary| summary.remainder == 0.0)
}
