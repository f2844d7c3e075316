//! A running controller, in memory that its host owns.

use crate::Status;
use crate::abi::{Env, Machine, Shape, address, exit, pointer, split_record, words_of};
use crate::executions::list_executions;
use crate::explore::{Found, Goal, Sink, find};
use crate::processor::{Fault, Processor};
use crate::store::Store;

/// The numbers are stored in snapshots.
pub(crate) mod phase {
    pub const READY: u32 = 0;
    /// A sensing action is waiting for its values.
    pub const SENSING: u32 = 1;
    pub const FINISHED: u32 = 2;
    /// The result of a projection. It can be read, and projected further.
    pub const PROJECTED: u32 = 3;
}

/// An instance is this, the last action's arguments, the configuration, and the scratch memory.
#[repr(C)]
pub(crate) struct Header {
    seal: u64,
    pub phase: u32,
    pub action: u32,
    workspace: usize,
    workspace_words: usize,
}

pub struct Controller<'a> {
    pub(crate) header: &'a mut Header,
    pub(crate) arguments: &'a mut [u64],
    pub(crate) configuration: &'a mut [u64],
    pub(crate) processor: Processor<'a>,
    /// The part of the workspace in which searches run.
    thinking: &'a mut [u64],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Action<'a> {
    pub id: u32,
    pub arguments: &'a [u64],
    /// How many values the host must report.
    pub senses: usize,
}

/// How a projected run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    Blocked,
    /// It came back to an earlier configuration, so it never ends.
    Cycles,
    OutOfActions,
}

/// Configurations are compared for cycles every so many actions, at the least.
const CYCLE_CHECK_INTERVAL: u64 = 256;

impl Shape {
    pub fn instance_words(&self) -> u64 {
        // The header is counted at its size on 64-bit targets, so that the figure holds for all.
        4 + self.max_arity + self.max_words + self.scratch_words
    }

    fn seal(&self) -> u64 {
        self.fingerprint ^ self.layout_hash.rotate_left(17) ^ self.instance_words() | 1
    }
}

/// A quarter of the workspace is the store.
fn divide(workspace: &mut [u64]) -> (&mut [u64], &mut [u64]) {
    workspace.split_at_mut(workspace.len() / 4)
}

impl<'a> Controller<'a> {
    /// A controller at the start of its program. Only one that searches uses the workspace.
    pub fn new(
        machine: &'a Machine,
        instance: &'a mut [u64],
        workspace: &'a mut [u64],
    ) -> Result<Self, Status> {
        if (instance.len() as u64) < machine.shape.instance_words() {
            return Err(Status::NoRoom);
        }
        if machine.searches() {
            Store::create(divide(workspace).0)?;
        }
        let workspace = if machine.searches() { workspace } else { &mut [] };
        // SAFETY: the header is plain words.
        *unsafe { split_record(instance) }.0 = Header {
            seal: machine.shape.seal(),
            phase: phase::READY,
            action: 0,
            workspace: address(workspace.as_mut_ptr()) as usize,
            workspace_words: workspace.len(),
        };
        // SAFETY: the header was just written, and the workspace is borrowed for as long.
        let mut controller = unsafe { Controller::open(machine, instance.as_mut_ptr()) }?;
        controller.configuration[..machine.initial().len()].copy_from_slice(machine.initial());
        let call = controller.processor.call();
        (call.silent, call.fault, call.reward) = (0, 0, 0.0);
        Ok(controller)
    }

    /// # Safety
    /// The pointer must be aligned and readable for a word. If that word is this machine's seal, the
    /// instance and its workspace must be as the runtime left them, and in no other use.
    #[inline]
    pub(crate) unsafe fn open(machine: &'a Machine, instance: *mut u64) -> Result<Self, Status> {
        let shape = machine.shape;
        // SAFETY: the caller's promises.
        unsafe {
            if *instance != shape.seal() {
                return Err(Status::BadInstance);
            }
            let part = |offset: u64, length: u64| {
                core::slice::from_raw_parts_mut(instance.add(offset as usize), length as usize)
            };
            let (header, start) = (&mut *instance.cast::<Header>(), words_of::<Header>() as u64);
            let (arguments, configuration) =
                (part(start, shape.max_arity), part(start + shape.max_arity, shape.max_words));
            let scratch = part(start + shape.max_arity + shape.max_words, shape.scratch_words);
            let (mut store, mut thinking) = (None, &mut [][..]);
            if header.workspace_words > 0 {
                let memory = divide(core::slice::from_raw_parts_mut(
                    pointer(header.workspace as u64),
                    header.workspace_words,
                ));
                (store, thinking) = (Some(Store::open(memory.0)), memory.1);
            }
            Ok(Controller {
                header,
                arguments,
                configuration,
                processor: Processor::new(machine, scratch, store)?,
                thinking,
            })
        }
    }

    /// A copy of the fluents in other memory, on which actions can be tried with [`Controller::apply`].
    pub fn projection<'b>(&self, instance: &'b mut [u64]) -> Result<Controller<'b>, Status>
    where
        'a: 'b,
    {
        let machine = self.processor.machine;
        if (instance.len() as u64) < machine.shape.instance_words() {
            return Err(Status::NoRoom);
        }
        let header = Header {
            seal: machine.shape.seal(),
            phase: phase::PROJECTED,
            action: 0,
            workspace: 0,
            workspace_words: 0,
        };
        // SAFETY: the header is plain words.
        *unsafe { split_record(instance) }.0 = header;
        // SAFETY: the header was just written.
        let mut copy = unsafe { Controller::open(machine, instance.as_mut_ptr()) }?;
        copy.configuration[..self.current().len()].copy_from_slice(self.current());
        (copy.processor.call().fault, copy.processor.call().reward) = (0, 0.0);
        Ok(copy)
    }

    /// The start and words of the instance and of the workspace.
    pub(crate) fn blocks(&self) -> [(*mut u64, usize); 2] {
        let instance = core::ptr::from_ref(self.header).cast_mut().cast();
        let workspace = (pointer(self.header.workspace as u64), self.header.workspace_words);
        [(instance, self.processor.machine.shape.instance_words() as usize), workspace]
    }

    pub fn set_max_states(&mut self, max_states: u64) {
        self.processor.max_states = max_states;
    }

    pub(crate) fn current(&self) -> &[u64] {
        &self.configuration[..self.processor.machine.shape.length(self.configuration)]
    }

    /// The fault that the latest call met.
    pub fn fault(&mut self) -> Option<Fault> {
        self.processor.fault()
    }

    /// The sum of the rewards so far.
    pub fn utility(&mut self) -> f64 {
        self.processor.call().reward
    }

    /// Takes silent steps and then one action, or tells why not. Searches do at most `budget` units of work.
    #[inline]
    pub fn step(&mut self, mut budget: u64) -> Result<Action<'_>, Status> {
        match self.header.phase {
            phase::READY => {}
            phase::FINISHED => return Err(Status::Finished),
            _ => return Err(Status::OutOfTurn),
        }
        self.act(&mut 1, &mut budget, &mut [])?;
        let id = self.processor.call().action;
        let signature = self.processor.machine.action(id)?;
        let (arity, senses) = (signature.parameters.len(), signature.sensed.len());
        if senses > 0 {
            (self.header.phase, self.header.action) = (phase::SENSING, id as u32);
            self.arguments[..arity].copy_from_slice(&self.processor.slots()[..arity]);
        }
        Ok(Action { id: id as u32, arguments: &self.processor.slots()[..arity], senses })
    }

    /// The sensing action that is waiting for its values.
    pub fn awaited(&self) -> Option<Action<'_>> {
        let signature = self.processor.machine.action(self.header.action.into()).ok()?;
        let arguments = &self.arguments[..signature.parameters.len()];
        (self.header.phase == phase::SENSING).then_some(Action {
            id: self.header.action,
            arguments,
            senses: signature.sensed.len(),
        })
    }

    /// Does actions until `*actions` is zero. `saved` is a configuration whose ids must stay valid.
    #[inline]
    fn act(&mut self, actions: &mut u64, budget: &mut u64, saved: &mut [u64]) -> Result<(), Status> {
        let mut settled = true;
        loop {
            if self.processor.store.is_some() {
                self.think(settled, budget, saved)?;
            }
            self.processor.call().budget = *actions;
            // SAFETY: the configuration is this machine's, and has its full room.
            let exit = unsafe {
                self.processor.enter(
                    self.processor.machine.run,
                    self.configuration.as_mut_ptr(),
                    &mut Env::default(),
                )
            };
            let left = self.processor.call().budget;
            settled = core::mem::replace(actions, left) != left;
            match exit {
                Ok(exit::PAUSED) => return Ok(()),
                Ok(exit::SEARCH) => self.processor.deliberate(self.thinking, budget)?,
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

    /// Goes on with a paused search, or collects garbage if no verdict is needed any more.
    fn think(&mut self, settled: bool, budget: &mut u64, saved: &mut [u64]) -> Result<(), Status> {
        match (&self.processor.store, self.processor.machine.collect) {
            (Some(store), _) if store.state.job.is_some() => self.processor.deliberate(self.thinking, budget),
            (Some(store), Some(collect)) if settled && store.wants_collection() => {
                collect(&mut self.processor, &mut [self.configuration, saved]).into_result()
            }
            _ => Ok(()),
        }
    }

    /// Reports the values that the last action sensed.
    pub fn answer(&mut self, values: &[u64]) -> Result<(), Status> {
        if self.header.phase != phase::SENSING {
            return Err(Status::OutOfTurn);
        }
        let (machine, action) = (self.processor.machine, self.header.action.into());
        let signature = machine.action(action)?;
        let (arguments, rest) = self.processor.slots().split_at_mut(signature.parameters.len());
        signature.admit(signature.sensed, values, rest)?;
        arguments.copy_from_slice(&self.arguments[..arguments.len()]);
        self.processor.call().action = action;
        // SAFETY: the arguments came from the machine, and the values were admitted.
        unsafe { self.processor.enter(machine.sense, self.configuration.as_mut_ptr(), &mut Env::default()) }?;
        self.header.phase = phase::READY;
        Ok(())
    }

    /// Reports an exogenous action.
    pub fn post(&mut self, action: u32, arguments: &[u64]) -> Result<(), Status> {
        if !self.processor.machine.action(action.into())?.exogenous {
            return Err(Status::BadId);
        }
        if self.header.phase != phase::READY {
            return Err(Status::OutOfTurn);
        }
        self.apply(action, arguments)?;
        // A search under way goes on only if it started from these very fluents.
        let fluents = &self.configuration[..self.processor.machine.shape.fluent_words as usize];
        if let Some(store) = self.processor.store.as_mut().filter(|store| store.state.job.is_some())
            && store.key(store.state.first_question)[1..=fluents.len()] != *fluents
        {
            store.state.job = None;
        }
        Ok(())
    }

    /// Does any action, outside the program. Sensed fluents keep the values that its effects leave.
    #[inline]
    pub fn apply(&mut self, action: u32, arguments: &[u64]) -> Result<(), Status> {
        let machine = self.processor.machine;
        let signature = machine.action(action.into())?;
        signature.admit(signature.parameters, arguments, self.processor.slots())?;
        self.processor.call().action = action.into();
        // SAFETY: the arguments were admitted.
        match unsafe {
            self.processor.enter(machine.apply, self.configuration.as_mut_ptr(), &mut Env::default())
        }? {
            exit::DONE => Ok(()),
            _ => Err(Status::Impossible),
        }
    }

    pub fn read(&mut self, query: u32, arguments: &[u64]) -> Result<u64, Status> {
        self.processor.read(self.configuration, query.into(), arguments)
    }

    /// Another machine for the same configurations, such as one with further queries, on this state.
    pub fn borrow_for<'b>(
        &'b mut self,
        machine: &'b Machine,
        scratch: &'b mut [u64],
    ) -> Result<Controller<'b>, Status> {
        let (own, other) = (self.processor.machine.shape, machine.shape);
        if (own.layout_hash, own.fingerprint, own.max_words)
            != (other.layout_hash, other.fingerprint, other.max_words)
        {
            return Err(Status::BadInstance);
        }
        let mut processor =
            Processor::new(machine, scratch, self.processor.store.as_mut().map(Store::reborrow))?;
        processor.max_states = self.processor.max_states;
        processor.call().silent = 0;
        Ok(Controller {
            header: self.header,
            arguments: self.arguments,
            configuration: self.configuration,
            processor,
            thinking: self.thinking,
        })
    }

    /// Just after a step that was blocked: sets the first of each reason's words if it applies.
    ///
    /// # Safety
    /// `reasons` must have the length that the compiler gave for this machine.
    pub unsafe fn explain(&mut self, reasons: &mut [u64]) -> Result<(), Status> {
        let mut env = Env { out: address(reasons.as_mut_ptr()), ..Env::default() };
        // SAFETY: the caller's promise.
        unsafe { self.processor.enter(self.processor.machine.explain, self.configuration.as_ptr(), &mut env) }
            .map(drop)
    }

    /// Runs offline, in place, with Brent's cycle detection. `saved` needs room for a configuration.
    pub fn run(&mut self, max_actions: u64, saved: &mut [u64]) -> Result<Ending, Status> {
        if saved.len() < self.configuration.len() {
            return Err(Status::NoRoom);
        }
        let (mut done, mut rounds, mut next_save, mut length) = (0u64, 0u64, 0, 0);
        loop {
            // One action past the limit shows that the limit is passed.
            let allowed = (max_actions - done)
                .saturating_add(1)
                .min(CYCLE_CHECK_INTERVAL.max(self.current().len() as u64));
            match self.act(&mut { allowed }, &mut { u64::MAX }, &mut saved[..length]) {
                Ok(()) => done += allowed,
                Err(Status::Finished) => return Ok(Ending::Finished),
                Err(Status::Blocked) => return Ok(Ending::Blocked),
                Err(status) => return Err(status),
            }
            if done > max_actions {
                return Ok(Ending::OutOfActions);
            }
            if *self.current() == saved[..length] {
                return Ok(Ending::Cycles);
            }
            if rounds == next_save {
                (length, next_save) = (self.current().len(), 2 * rounds + 1);
                saved[..length].copy_from_slice(self.current());
            }
            rounds += 1;
        }
    }

    /// Runs an engine from the present configuration, apart from any search under way.
    fn offline<T>(
        &mut self,
        engine: impl FnOnce(&mut Processor, &[u64]) -> Result<T, Status>,
    ) -> Result<T, Status> {
        if self.header.phase != phase::READY {
            return Err(Status::OutOfTurn);
        }
        let shape = self.processor.machine.shape;
        let paused = self.processor.store.as_mut().map(Store::set_aside);
        let silent = self.processor.call().silent;
        let result = engine(&mut self.processor, &self.configuration[..shape.length(self.configuration)]);
        self.processor.call().silent = silent;
        if let (Some(store), Some(paused)) = (&mut self.processor.store, paused) {
            store.go_back_to(paused);
        }
        result
    }

    /// Searches from here, without changing the controller.
    pub fn find(&mut self, goal: Goal, memory: &mut [u64], sink: &mut dyn Sink) -> Result<Found, Status> {
        self.offline(|processor, start| find(processor, start, goal, memory, sink))
    }

    /// Lists all executions from here, without changing the controller.
    pub fn list_executions(&mut self, memory: &mut [u64], sink: &mut dyn Sink) -> Result<(), Status> {
        self.offline(|processor, start| list_executions(processor, start, memory, sink))
    }
}
