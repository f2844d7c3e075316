//! Online execution: steps, and news from the host.

use crate::Status;
use crate::abi::{Entry, Env, NEVER, NONE, address, exit, flag, signature};
use crate::belief::News;
use crate::controller::{Action, Controller, phase};
use crate::store::Store;
use crate::table::Id;

impl Controller<'_> {
    /// Takes silent steps and then one action, or tells why not. Searches do at most `budget` units of work.
    #[inline]
    pub fn step(&mut self, mut budget: u64) -> Result<Action<'_>, Status> {
        match self.header.phase {
            phase::READY => {}
            phase::FINISHED => return Err(Status::Finished),
            _ => return Err(Status::OutOfTurn),
        }
        let id = self.act(&mut budget)?;
        let signature = self.processor.machine.action(id)?;
        let senses = signature.sensed.len();
        if senses > 0 || signature.has(signature::STOCHASTIC) && !signature.has(signature::IDENTIFIES) {
            (self.header.phase, self.header.action) = (phase::SENSING, id as u32);
        }
        Ok(Action { id: id as u32, arguments: &self.arguments[..signature.parameters.len()], senses })
    }

    /// The action that is waiting for its sensed values or its outcome.
    pub fn awaited(&self) -> Option<Action<'_>> {
        let signature = self.processor.machine.action(self.header.action.into()).ok()?;
        let arguments = &self.arguments[..signature.parameters.len()];
        (self.header.phase == phase::SENSING).then_some(Action {
            id: self.header.action,
            arguments,
            senses: signature.sensed.len(),
        })
    }

    /// # Safety
    /// The entry must be one that walks the program.
    pub(crate) unsafe fn walk(&mut self, entry: Option<Entry>, out: u64) -> Result<u64, Status> {
        let start = self.configuration.as_mut_ptr();
        let control = address(start) + 8 * self.processor.machine.shape.fluent_words;
        let mut env =
            Env { out, control, deadline: NEVER, until: NEVER, flags: flag::ONLINE, ..Env::default() };
        // SAFETY: the configuration is this machine's, and has its full room.
        unsafe { self.processor.enter(entry, start, &mut env) }
    }

    /// Goes on to the next action, and returns its number. Its arguments are kept.
    #[inline]
    fn act(&mut self, budget: &mut u64) -> Result<u64, Status> {
        if self.processor.store.as_ref().is_some_and(|store| store.state.job.is_some()) {
            self.processor.deliberate(self.thinking, budget)?;
        } else {
            self.collect()?;
        }
        loop {
            let kept = self.keep()?;
            self.processor.call().budget = 1;
            // SAFETY: `run` walks the program.
            match unsafe { self.walk(self.processor.machine.run, 0) } {
                Ok(exit::PAUSED) if self.processor.call().action == NONE => {}
                Ok(exit::PAUSED) => {
                    let (id, arguments) = (self.processor.call().action, self.arguments.iter_mut());
                    arguments.zip(self.processor.slots()).for_each(|(kept, slot)| *kept = *slot);
                    let action = self.processor.machine.action(id)?;
                    let result = match (action.has(signature::STOCHASTIC), action.has(signature::IDENTIFIES))
                    {
                        (false, _) => self.tell(kept, News::Acted, id, action.parameters.len()),
                        (_, true) => self.suspend(id).inspect_err(|_| self.undo(kept)),
                        (_, false) => Ok(()),
                    };
                    return result.map(|()| id);
                }
                Ok(exit::SEARCH) => self.processor.deliberate(self.thinking, budget)?,
                Ok(exit::FINISHED) if self.suspended().is_some() => self.identify()?,
                Ok(exit::FINISHED) => {
                    self.header.phase = phase::FINISHED;
                    return Err(Status::Finished);
                }
                other => {
                    self.processor.call().silent = 0;
                    return Err(other.err().unwrap_or(Status::Blocked));
                }
            }
        }
    }

    /// Only where no answer in the store is still needed.
    pub(crate) fn collect(&mut self) -> Result<(), Status> {
        match (&self.processor.store, self.processor.machine.collect) {
            (Some(store), Some(collect))
                if store.wants_collection() && self.header.phase != phase::PROJECTED =>
            {
                collect(&mut self.processor, &mut [self.configuration, &mut []]).into_result()
            }
            _ => Ok(()),
        }
    }

    /// Gives up a search under way, as its memory is needed or its state has changed.
    pub(crate) fn stop_thinking(&mut self) {
        self.processor.store.iter_mut().for_each(|store| store.state.job = None);
    }

    /// Copies the configuration aside, if a change must be followed by work that can fail. Returns its length.
    pub(crate) fn keep(&mut self) -> Result<usize, Status> {
        let machine = self.processor.machine;
        if machine.revise.is_none()
            && machine.narrow.is_none()
            && (machine.shape.suspended_word == NONE || self.header.phase == phase::PROJECTED)
        {
            return Ok(0);
        }
        self.stop_thinking();
        let length = self.current().len();
        self.thinking.get_mut(..length).ok_or(Status::NoRoom)?.copy_from_slice(&self.configuration[..length]);
        Ok(length)
    }

    pub(crate) fn undo(&mut self, kept: usize) {
        self.configuration[..kept].copy_from_slice(&self.thinking[..kept]);
    }

    /// Tells the belief and the plans what has just changed the configuration, with so many words from the
    /// slots. If that fails, the change is undone.
    pub(crate) fn tell(&mut self, kept: usize, news: News, number: u64, count: usize) -> Result<(), Status> {
        if kept == 0 {
            return Ok(());
        }
        let memory = self.thinking[kept..].split_at_mut_checked(count).ok_or(Status::NoRoom);
        let result = memory.and_then(|(words, memory)| {
            words.copy_from_slice(&self.processor.slots()[..count]);
            self.processor.revise(self.configuration, news, number, words, memory)?;
            if news == News::Time {
                Ok(())
            } else {
                self.processor.narrow(self.configuration, number, words, memory)
            }
        });
        match result {
            Ok(()) => self.follow_belief(),
            Err(_) => self.undo(kept),
        }
        result
    }

    pub(crate) fn belief_id(&self) -> Option<Id> {
        self.processor
            .machine
            .revise
            .map(|_| self.configuration[self.processor.machine.shape.belief_word as usize] as Id)
    }

    /// Takes on the fluents of one world. The visible ones are the same in all, but for the continuous
    /// ones, of which the controller keeps its own.
    pub(crate) fn follow_belief(&mut self) {
        let world = self.belief_id().and_then(|belief| self.processor.store.as_ref()?.world(belief, 0));
        let pairs = world.map_or(&[][..], |world| world.1).iter().zip(self.processor.machine.own_bits());
        self.configuration
            .iter_mut()
            .zip(pairs)
            .for_each(|(word, (believed, own))| *word = *word & own | believed & !own);
    }

    /// Reports the values that the last action sensed.
    pub fn answer(&mut self, values: &[u64]) -> Result<(), Status> {
        if self.header.phase != phase::SENSING {
            return Err(Status::OutOfTurn);
        }
        let (machine, action, kept) = (self.processor.machine, self.header.action.into(), self.keep()?);
        let signature = machine.action(action)?;
        if signature.sensed.is_empty() {
            return Err(Status::OutOfTurn);
        }
        let arity = signature.parameters.len();
        signature.admit(signature.sensed, values, &mut self.processor.slots()[arity..])?;
        // SAFETY: the arguments came from the machine, and the values were admitted.
        unsafe {
            self.processor.enter_for(
                machine.sense,
                action,
                &self.arguments[..arity],
                self.configuration.as_mut_ptr(),
                0,
            )
        }?;
        self.tell(kept, News::Sensed, action, arity + values.len())?;
        self.header.phase = phase::READY;
        Ok(())
    }

    /// Reports an exogenous action.
    pub fn post(&mut self, action: u32, arguments: &[u64]) -> Result<(), Status> {
        if !self.processor.machine.action(action.into())?.has(signature::EXOGENOUS) {
            return Err(Status::BadId);
        }
        self.expect_news()?;
        self.happen(News::Event, action.into(), arguments)
    }

    /// Moves the clock, which never goes back. A program without one ignores this.
    pub fn set_time(&mut self, time: f64) -> Result<(), Status> {
        let now = self.processor.machine.shape.now(self.configuration);
        if !(time >= now && time < NEVER) {
            return Err(Status::BadArgument);
        }
        self.expect_news()?;
        if time == now || self.processor.machine.shape.clock_word == NONE {
            return Ok(());
        }
        let kept = self.keep()?;
        self.processor.pass_time(self.configuration, time)?;
        self.stop_thinking();
        self.tell(kept, News::Time, time.to_bits(), 0)
    }

    fn expect_news(&mut self) -> Result<(), Status> {
        if self.header.phase == phase::READY { self.collect() } else { Err(Status::OutOfTurn) }
    }

    /// Does any action, outside the program. What it senses selects no worlds, and is not stored.
    #[inline]
    pub fn apply(&mut self, action: u32, arguments: &[u64]) -> Result<(), Status> {
        self.happen(News::Acted, action.into(), arguments)
    }

    #[inline]
    fn happen(&mut self, news: News, action: u64, arguments: &[u64]) -> Result<(), Status> {
        let machine = self.processor.machine;
        let mut kept = self.keep()?;
        if self.apply_own(action, arguments, 0)? != exit::DONE {
            if !self.possible_in_some_world(action, arguments)? {
                return Err(Status::Impossible);
            }
            kept = self.keep()?;
            self.apply_own(action, arguments, flag::FORCED)?;
        }
        // A search under way goes on only if it started from these very fluents.
        let fluents = &self.configuration[..machine.shape.fluent_words as usize];
        let stale = |store: &Store| {
            store.state.job.is_some() && store.key(store.state.first_question)[1..=fluents.len()] != *fluents
        };
        if self.header.phase != phase::PROJECTED && self.processor.store.as_ref().is_some_and(stale) {
            self.stop_thinking();
        }
        self.tell(kept, news, action, arguments.len())
    }

    /// Applies an action to the controller's own fluents. Its arguments stay in the slots.
    #[inline]
    pub(crate) fn apply_own(&mut self, action: u64, arguments: &[u64], flags: u64) -> Result<u64, Status> {
        let (machine, signature) = (self.processor.machine, self.processor.machine.action(action)?);
        loop {
            signature.admit(signature.parameters, arguments, self.processor.slots())?;
            // SAFETY: the arguments were admitted.
            match unsafe {
                self.processor.enter_for(machine.apply, action, &[], self.configuration.as_mut_ptr(), flags)
            }? {
                exit::SEARCH => {
                    self.stop_thinking();
                    self.processor.deliberate(self.thinking, &mut { u64::MAX })?;
                    self.keep()?;
                }
                other => return Ok(other),
            }
        }
    }

    /// An event's precondition may read hidden fluents.
    fn possible_in_some_world(&mut self, action: u64, arguments: &[u64]) -> Result<bool, Status> {
        let (Some(belief), machine) = (self.belief_id(), self.processor.machine) else { return Ok(false) };
        let mut possible = false;
        if machine.action(action)?.has(signature::EXOGENOUS) {
            let copy = self.thinking.get_mut(..machine.shape.fluent_words as usize).ok_or(Status::NoRoom)?;
            self.processor.aside(|processor| {
                processor.each_world(belief, |processor, _, world| {
                    copy.copy_from_slice(&world[..copy.len()]);
                    copy[machine.shape.belief_word as usize] = belief as u64;
                    // SAFETY: the arguments were admitted before.
                    possible |= unsafe {
                        processor.enter_for(machine.apply, action, arguments, copy.as_mut_ptr(), 0)
                    }? == exit::DONE;
                    Ok(())
                })
            })?;
        }
        Ok(possible)
    }
}
