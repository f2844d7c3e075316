//! Calls into generated code.

use crate::Status;
use crate::abi::*;
use crate::gauge::Gauge;
use crate::store::Store;

/// A machine, with the memory that its code works in.
pub struct Processor<'a> {
    pub(crate) machine: &'a Machine,
    /// From the [`Call`] on. Generated code also reaches the words before it.
    pub(crate) call: *mut Call,
    slots: usize,
    pub(crate) store: Option<Store<'a>>,
    pub max_states: u64,
    /// For each projection test.
    pub max_actions: u64,
    pub(crate) gauge: Option<&'a Gauge>,
    /// See [`tape`].
    pub(crate) tape: u64,
    /// The belief that is being updated is a search's.
    pub(crate) planning: bool,
    /// Inside a projection: the processes' counters, from which a projection test goes on.
    pub(crate) processes: *const [u64],
    scratch: core::marker::PhantomData<&'a mut [u64]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// An index into the compiler's list of sites.
    pub site: u32,
    /// The offending value, where the site has one.
    pub value: u64,
    pub is_limit: bool,
}

impl<'a> Processor<'a> {
    /// The scratch memory needs [`Shape::scratch_words`].
    #[inline]
    pub fn new(
        machine: &'a Machine,
        scratch: &'a mut [u64],
        store: Option<Store<'a>>,
    ) -> Result<Self, Status> {
        let shape = machine.shape;
        if (scratch.len() as u64) < shape.scratch_words {
            return Err(Status::NoRoom);
        }
        let call = scratch.as_mut_ptr().wrapping_add(shape.call_offset as usize).cast();
        let slots = shape.slot_count as usize;
        Ok(Processor {
            machine,
            call,
            slots,
            store,
            max_states: u64::MAX,
            max_actions: u64::MAX,
            gauge: None,
            tape: tape::RANDOM,
            planning: false,
            processes: &[],
            scratch: core::marker::PhantomData,
        })
    }

    #[inline]
    pub(crate) fn call(&mut self) -> &mut Call {
        // SAFETY: `new` checked that the scratch memory holds it, and any bits are a valid `Call`.
        unsafe { &mut *self.call }
    }

    #[inline]
    pub(crate) fn slots(&mut self) -> &mut [u64] {
        // SAFETY: the slots follow the call, in the scratch memory.
        unsafe { core::slice::from_raw_parts_mut(self.call.add(1).cast(), self.slots) }
    }

    /// The fault that the latest call met.
    pub fn fault(&mut self) -> Option<Fault> {
        let Call { fault, fault_value: value, .. } = *self.call();
        Some(Fault { site: (fault as u32).checked_sub(1)?, value, is_limit: fault & LIMIT_FAULT != 0 })
    }

    /// # Safety
    /// `configuration` must be one of this machine's, with room to grow if the entry changes it.
    /// The slots and `env` must be as the entry needs them.
    #[inline]
    pub(crate) unsafe fn enter(
        &mut self,
        entry: Option<Entry>,
        configuration: *const u64,
        env: &mut Env,
    ) -> Result<u64, Status> {
        let entry = entry.ok_or(Status::OutOfTurn)?;
        let (call, tape) = (address(self.call), self.tape);
        env.store = self.store.as_mut().map_or(0, |store| address(store.memory.as_mut_ptr()));
        env.processor = address(core::ptr::from_mut(self));
        let env = address(core::ptr::from_mut(env));
        // SAFETY: the `Call` is in the scratch memory, and the caller vouches for the arguments.
        let exit = unsafe {
            ((*self.call).fault, (*self.call).tape, (*self.call).env) = (0, tape, env);
            entry(call, address(configuration), env)
        };
        self.tape = core::mem::replace(&mut self.call().tape, tape::RANDOM);
        match (exit, self.call().fault) {
            (exit::FAULT, UNANSWERED) => Ok(exit::SEARCH),
            (exit::FAULT, UNDRAWN) => Ok(exit::DRAW),
            (exit::FAULT, FAILED) => Ok(exit::FAILED),
            (exit::FAULT, refusal) if refusal & REFUSED != 0 => Err(Status::of_refusal(refusal)),
            (exit::FAULT, _) => Err(Status::Fault),
            _ => Ok(exit),
        }
    }

    /// Calls an entry for an action or query, with these words in the slots.
    ///
    /// # Safety
    /// The words must be of the right types, and the configuration must have this machine's fluents.
    pub(crate) unsafe fn enter_for(
        &mut self,
        entry: Option<Entry>,
        number: u64,
        words: &[u64],
        fluents: *const u64,
        flags: u64,
    ) -> Result<u64, Status> {
        self.call().action = number;
        self.slots().iter_mut().zip(words).for_each(|(slot, &word)| *slot = word);
        // SAFETY: the caller's promises.
        unsafe { self.enter(entry, fluents, &mut Env { flags, ..Env::default() }) }
    }

    /// Moves a configuration's clock and continuous fluents on to a time, if that is ahead.
    pub(crate) fn pass_time(&mut self, configuration: &mut [u64], time: f64) -> Result<(), Status> {
        let (machine, delay) = (self.machine, time - self.machine.shape.now(configuration));
        if machine.shape.clock_word == NONE || delay <= 0.0 {
            return Ok(());
        }
        let words = [delay.to_bits(), time.to_bits()];
        // SAFETY: this action takes two reals.
        unsafe {
            self.enter_for(machine.apply, machine.shape.action_count, &words, configuration.as_mut_ptr(), 0)
        }
        .map(drop)
    }

    /// Runs other generated code in the middle of a run, which keeps its counts and its tape.
    pub(crate) fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (silent, reward, tape, processes) =
            (self.call().silent, self.call().reward, self.tape, self.processes);
        let result = work(self);
        (self.call().silent, self.call().reward, self.tape, self.processes) =
            (silent, reward, tape, processes);
        result
    }

    /// As [`Processor::read`], with memory for the projection tests in the query.
    pub(crate) fn evaluate(
        &mut self,
        configuration: &[u64],
        query: u64,
        arguments: &[u64],
        spare: &mut [u64],
    ) -> Result<u64, Status> {
        loop {
            match self.read(configuration, query, arguments) {
                Ok(value) => return Ok(value),
                Err(Interrupt::Search) => self.deliberate(spare, &mut { u64::MAX })?,
                Err(Interrupt::Stop(status)) => return Err(status),
            }
        }
    }

    /// Evaluates a query. The configuration must have the fluents of this machine's program.
    pub(crate) fn read(
        &mut self,
        configuration: &[u64],
        query: u64,
        arguments: &[u64],
    ) -> Result<u64, Interrupt> {
        let machine = self.machine;
        let signature = machine.query(query)?;
        signature.admit(signature.parameters, arguments, self.slots())?;
        self.call().action = query;
        // SAFETY: the arguments were admitted, and reading changes nothing.
        match unsafe { self.enter(machine.read, configuration.as_ptr(), &mut Env::default()) }? {
            exit::SEARCH => Err(Interrupt::Search),
            _ => Ok(self.slots()[0]),
        }
    }

    pub(crate) fn store(&mut self) -> Result<&mut Store<'a>, Status> {
        self.store.as_mut().ok_or(Status::NoRoom)
    }

    /// The probability or mean of a query over the worlds of a configuration's belief.
    pub(crate) fn mean(
        &mut self,
        configuration: &[u64],
        query: u64,
        arguments: &[u64],
        spare: &mut [u64],
    ) -> Result<f64, Status> {
        let (shape, signature) = (self.machine.shape, self.machine.query(query)?);
        if self.machine.revise.is_none() || !signature.has(signature::HIDDEN) {
            return self.evaluate(configuration, query, arguments, spare).map(|bits| signature.number(bits));
        }
        let (copy, spare) = spare.split_at_mut_checked(shape.fluent_words as usize).ok_or(Status::NoRoom)?;
        let (belief, mut mean) = (configuration[shape.belief_word as usize], 0.0);
        self.each_world(belief as usize, |processor, weight, world| {
            copy.copy_from_slice(&world[..copy.len()]);
            copy[shape.belief_word as usize] = belief;
            mean += weight * signature.number(processor.evaluate(copy, query, arguments, spare)?);
            Ok(())
        })?;
        Ok(mean)
    }

    /// Works on the search that generated code has asked for, in memory that is kept until it is done.
    pub(crate) fn deliberate(&mut self, memory: &mut [u64], budget: &mut u64) -> Result<(), Status> {
        let deliberate = self.machine.deliberate.ok_or(Status::OutOfTurn)?;
        // SAFETY: the pointer is `golog_deliberate`.
        self.aside(|processor| unsafe { deliberate(processor, &mut Deliberation { memory, budget }) })
            .into_result()
    }
}

/// Why an engine stopped before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interrupt {
    /// A search block needs a verdict. The engine can go on after that.
    Search,
    Stop(Status),
}

impl From<Status> for Interrupt {
    fn from(status: Status) -> Self {
        Interrupt::Stop(status)
    }
}

/// Takes some work from a budget. What is left is always enough for one more piece.
#[inline]
pub fn spend(budget: &mut u64, work: u64) -> Result<(), Status> {
    if *budget == 0 {
        return Err(Status::Thinking);
    }
    *budget = budget.saturating_sub(work);
    Ok(())
}
