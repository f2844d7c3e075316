//! Calls into generated code.

use crate::Status;
use crate::abi::*;
use crate::store::Store;

/// A machine, with the memory that its code works in.
pub struct Processor<'a> {
    pub(crate) machine: &'a Machine,
    /// From the [`Call`] on. Generated code also reaches the words before it.
    call: *mut Call,
    slots: usize,
    pub(crate) store: Option<Store<'a>>,
    pub max_states: u64,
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
        self.call().fault = 0;
        let call = address(self.call);
        env.processor = address(core::ptr::from_mut(self));
        // SAFETY: the caller vouches for the arguments.
        match unsafe { entry(call, address(configuration), address(core::ptr::from_mut(env))) } {
            exit::FAULT => Err(Status::Fault),
            other => Ok(other),
        }
    }

    /// Evaluates a query. The configuration must have the fluents of this machine's program.
    pub(crate) fn read(
        &mut self,
        configuration: &[u64],
        query: u64,
        arguments: &[u64],
    ) -> Result<u64, Status> {
        let machine = self.machine;
        let signature = machine.query(query)?;
        signature.admit(signature.parameters, arguments, self.slots())?;
        self.call().action = query;
        // SAFETY: the arguments were admitted, and reading changes nothing.
        unsafe { self.enter(machine.read, configuration.as_ptr(), &mut Env::default()) }?;
        Ok(self.slots()[0])
    }

    /// Works on the search that generated code has asked for, in memory that is kept until it is done.
    pub(crate) fn deliberate(&mut self, memory: &mut [u64], budget: &mut u64) -> Result<(), Status> {
        let deliberate = self.machine.deliberate.ok_or(Status::OutOfTurn)?;
        let silent = self.call().silent;
        // SAFETY: the pointer is `golog_deliberate`.
        let status = unsafe { deliberate(self, &mut Deliberation { memory, budget }) };
        self.call().silent = silent;
        status.into_result()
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
