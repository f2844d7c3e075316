//! A running controller, in memory that its host owns.

use crate::Status;
use crate::abi::{Machine, NONE, Shape, address, pointer, split_record, words_of};
use crate::belief::News;
use crate::gauge::Gauge;
use crate::processor::{Fault, Processor};
use crate::store::Store;

/// The numbers are stored in snapshots.
pub mod phase {
    pub const READY: u32 = 0;
    /// An action is waiting for its sensed values or its outcome.
    pub const SENSING: u32 = 1;
    pub const FINISHED: u32 = 2;
    /// The result of a projection. It can be read, and projected further.
    pub const PROJECTED: u32 = 3;
}

/// An instance is this, the last action's arguments, the configuration, and the scratch memory.
#[repr(C)]
pub(crate) struct Header {
    pub seal: u64,
    pub phase: u32,
    /// The action that is sensing. In a projection: the epoch of the store that it shares.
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
    pub(crate) thinking: &'a mut [u64],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Action<'a> {
    pub id: u32,
    pub arguments: &'a [u64],
    /// How many values the host must report.
    pub senses: usize,
}

impl Shape {
    /// Where an instance holds its configuration on 64-bit targets.
    pub fn configuration_word(&self) -> u64 {
        4 + self.max_arity
    }

    /// The header is counted at its size on 64-bit targets, so that the figure holds for all.
    pub fn instance_words(&self) -> u64 {
        self.configuration_word() + self.max_words + self.scratch_words
    }

    /// The first word of every instance. It tells them from other memory, and from other controllers' instances.
    pub fn make_seal(&self) -> u64 {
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
        let mut controller = Controller::at_rest(machine, instance, workspace)?;
        controller.restart()?;
        Ok(controller)
    }

    /// A controller that counts as finished until it is restarted. Forming the first belief can fault.
    pub fn at_rest(
        machine: &'a Machine,
        instance: &'a mut [u64],
        workspace: &'a mut [u64],
    ) -> Result<Self, Status> {
        if (instance.len() as u64) < machine.shape.instance_words() {
            return Err(Status::NoRoom);
        }
        // A machine that needs none keeps a large workspace, for others that borrow the controller.
        let workspace = match Store::create(divide(workspace).0) {
            Ok(_) => workspace,
            Err(status) if machine.searches() => return Err(status),
            Err(_) => &mut [],
        };
        // SAFETY: the header is plain words.
        *unsafe { split_record(instance) }.0 = Header {
            seal: machine.shape.seal,
            phase: phase::FINISHED,
            action: 0,
            workspace: address(workspace.as_mut_ptr()) as usize,
            workspace_words: workspace.len(),
        };
        // SAFETY: the header was just written, and the workspace is borrowed for as long.
        let controller = unsafe { Controller::open(machine, instance.as_mut_ptr()) }?;
        controller.configuration[..machine.initial().len()].copy_from_slice(machine.initial());
        Ok(controller)
    }

    /// Goes back to the start of the program.
    pub fn restart(&mut self) -> Result<(), Status> {
        let initial = self.processor.machine.initial();
        self.configuration[..initial.len()].copy_from_slice(initial);
        let call = self.processor.call();
        (call.silent, call.fault, call.reward, call.tape, self.header.phase) =
            (0, 0, 0.0, 0, phase::FINISHED);
        self.stop_thinking();
        self.collect()?;
        self.processor.revise(self.configuration, News::Start, 0, &[], self.thinking)?;
        self.follow_belief();
        if self.processor.machine.know.is_some() {
            // SAFETY: the entry reads no slot, and only writes a fluent word.
            unsafe {
                self.processor.enter_for(
                    self.processor.machine.know,
                    0,
                    &[],
                    self.configuration.as_mut_ptr(),
                    0,
                )
            }?;
        }
        self.header.phase = phase::READY;
        Ok(())
    }

    /// # Safety
    /// The pointer must be aligned and readable for a word. If that word is this machine's seal, the
    /// instance and its workspace must be as the runtime left them, and in no other use.
    #[inline]
    pub(crate) unsafe fn open(machine: &'a Machine, instance: *mut u64) -> Result<Self, Status> {
        let shape = machine.shape;
        // SAFETY: the caller's promises.
        unsafe {
            if *instance != shape.seal {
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
                let shared = Store::open(memory.0);
                if header.phase == phase::PROJECTED && header.action != shared.state.epoch {
                    return Err(Status::OutOfTurn);
                }
                (store, thinking) = (Some(shared), memory.1);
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

    /// A copy of the state in other memory, on which actions can be tried with [`Controller::apply`].
    /// With a belief, knowledge or projection tests it shares the workspace, and expires when that is next collected.
    pub fn projection<'b>(&'b mut self, instance: &'b mut [u64]) -> Result<Controller<'b>, Status> {
        let machine = self.processor.machine;
        if (instance.len() as u64) < machine.shape.instance_words() {
            return Err(Status::NoRoom);
        }
        let shared = self
            .processor
            .store
            .as_ref()
            .filter(|_| machine.revise.is_some() || machine.foresee.is_some() || machine.know.is_some());
        let (action, workspace_words) =
            shared.map_or((0, 0), |store| (store.state.epoch, self.header.workspace_words));
        let header = Header { phase: phase::PROJECTED, action, workspace_words, ..*self.header };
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

    /// Bounds the states of each search or projection, and the actions of each projection test.
    pub fn set_limits(&mut self, max_states: u64, max_actions: u64) {
        (self.processor.max_states, self.processor.max_actions) = (max_states, max_actions);
    }

    pub fn show_progress_on(&mut self, gauge: &'a Gauge) {
        self.processor.gauge = Some(gauge);
    }

    /// Seeds the controller's own `chance` statements.
    pub fn seed(&mut self, seed: u64) {
        let word = self.processor.machine.shape.random_word;
        if word != NONE {
            self.configuration[word as usize] = crate::tape::scramble(seed);
        }
    }

    pub(crate) fn current(&self) -> &[u64] {
        &self.configuration[..self.processor.machine.shape.length(self.configuration)]
    }

    pub fn fluents(&self) -> &[u64] {
        &self.configuration[..self.processor.machine.shape.fluent_words as usize]
    }

    /// The fault that the latest call met.
    pub fn fault(&mut self) -> Option<Fault> {
        self.processor.fault()
    }

    /// The sum of the rewards so far.
    pub fn utility(&mut self) -> f64 {
        self.processor.call().reward
    }

    /// This state, with another machine of the same program, such as one with further queries.
    ///
    /// # Safety
    /// Unless both have one layout, the result may only be read.
    pub unsafe fn borrow_for<'b>(
        &'b mut self,
        machine: &'b Machine,
        scratch: &'b mut [u64],
    ) -> Result<Controller<'b>, Status> {
        let (own, other) = (self.processor.machine.shape, machine.shape);
        let same_worlds =
            own.layout_hash == other.layout_hash || own.belief_word == NONE || own.process_words == 0;
        if (own.fingerprint, own.fluent_words) != (other.fingerprint, other.fluent_words) || !same_worlds {
            return Err(Status::BadInstance);
        }
        let mut processor =
            Processor::new(machine, scratch, self.processor.store.as_mut().map(Store::reborrow))?;
        (processor.max_states, processor.max_actions) =
            (self.processor.max_states, self.processor.max_actions);
        processor.call().silent = 0;
        Ok(Controller {
            header: self.header,
            arguments: self.arguments,
            configuration: self.configuration,
            processor,
            thinking: self.thinking,
        })
    }
}
