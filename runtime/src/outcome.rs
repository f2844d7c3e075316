//! Settles a stochastic action online. The host names the outcome, or an `identify` block finds it.
//!
//! While that block runs, it has the configuration's counters, and the program waits in the store.

use crate::Status;
use crate::abi::{NONE, exit, flag, nature, signature};
use crate::belief::News;
use crate::controller::{Controller, phase};
use crate::store::{PLAN, PROGRESS};
use crate::table::Id;

impl Controller<'_> {
    /// Reports the outcome of the last action.
    pub fn outcome(&mut self, outcome: u32, arguments: &[u64]) -> Result<(), Status> {
        let (machine, action) = (self.processor.machine, self.header.action.into());
        if self.header.phase != phase::SENSING || !machine.action(action)?.has(signature::STOCHASTIC) {
            return Err(Status::OutOfTurn);
        }
        let (arity, named) = (machine.action(action)?.parameters.len(), machine.action(outcome.into())?);
        let slots = self.processor.slots();
        slots.fill(0);
        slots[arity] = outcome.into();
        named.admit(named.parameters, arguments, &mut slots[arity + 1..])?;
        if self.ask_nature(action, nature::ADMIT)? != exit::DONE {
            return Err(Status::BadArgument);
        }
        let kept = self.keep()?;
        self.befall(action, kept)?;
        self.header.phase = phase::READY;
        Ok(())
    }

    fn ask_nature(&mut self, action: u64, case: u64) -> Result<u64, Status> {
        let machine = self.processor.machine;
        let arguments = &self.arguments[..machine.action(action)?.parameters.len()];
        // SAFETY: the arguments came from the machine, and the configuration has its full room.
        unsafe {
            self.processor.enter_for(
                machine.nature,
                nature::CASES * action + case,
                arguments,
                self.configuration.as_mut_ptr(),
                0,
            )
        }
    }

    /// Applies the outcome that follows the action's arguments in the slots.
    fn befall(&mut self, action: u64, kept: usize) -> Result<(), Status> {
        let (machine, signature) = (self.processor.machine, self.processor.machine.action(action)?);
        let (arity, width) = (signature.parameters.len(), machine.observed(&signature));
        let slots = self.processor.slots();
        let outcome = slots[arity];
        slots.copy_within(arity + 1..arity + width, 0);
        // With a belief, the worlds in which it is impossible are dropped.
        let flags = if machine.revise.is_some() { flag::FORCED } else { 0 };
        // SAFETY: the arguments were admitted or checked. Without outcomes of its own, it leaves the slots alone.
        let exit = unsafe {
            self.processor.enter_for(machine.apply, outcome, &[], self.configuration.as_mut_ptr(), flags)
        };
        if exit != Ok(exit::DONE) {
            self.undo(kept);
            return Err(exit.err().unwrap_or(Status::Impossible));
        }
        let slots = self.processor.slots();
        slots.copy_within(..width - 1, arity + 1);
        slots[..arity].copy_from_slice(&self.arguments[..arity]);
        slots[arity] = outcome;
        self.tell(kept, News::Acted, action, arity + width)
    }

    /// The action and the program that wait, if an `identify` block is running.
    pub(crate) fn suspended(&self) -> Option<Id> {
        let word = self.processor.machine.shape.suspended_word;
        (word != NONE).then(|| self.configuration[word as usize] as Id).filter(|&id| id != 0)
    }

    /// Starts the `identify` block of the action just done.
    pub(crate) fn suspend(&mut self, action: u64) -> Result<(), Status> {
        let (shape, arity) =
            (self.processor.machine.shape, self.processor.machine.action(action)?.parameters.len());
        let store = self.processor.store()?;
        let step = store.intern_with(PLAN, 0, 1 + arity, |memory, at| {
            memory[at] = action + 1;
            memory[at + 1..][..arity].copy_from_slice(&self.arguments[..arity]);
        })?;
        let waiting =
            store.intern(PROGRESS, step, &self.configuration[..shape.length(self.configuration)])?;
        self.configuration[shape.suspended_word as usize] = waiting as u64;
        self.ask_nature(action, nature::BEGIN).map(drop)
    }

    /// Ends an `identify` block: the program goes on, after the outcome.
    pub(crate) fn identify(&mut self) -> Result<(), Status> {
        let (shape, waiting) = (self.processor.machine.shape, self.suspended().ok_or(Status::OutOfTurn)?);
        let (kept, store) = (self.keep()?, self.processor.store()?);
        let step = store.first_of_plan(store.key(waiting)[0] as u32);
        let action = step[0] - 1;
        self.arguments[..step.len() - 1].copy_from_slice(&step[1..]);
        self.ask_nature(action, nature::IDENTIFY)?;
        let (program, fluents) = (&self.processor.store()?.key(waiting)[1..], shape.fluent_words as usize);
        self.configuration[fluents..program.len()].copy_from_slice(&program[fluents..]);
        self.configuration[shape.suspended_word as usize] = program[shape.suspended_word as usize];
        self.befall(action, kept)
    }
}
