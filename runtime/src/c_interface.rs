//! The functions behind a controller's exported symbols. Each export passes its own data first.
//!
//! # Safety
//! For all of them: a pointer is null or valid for the size given with it, an instance is in use by one
//! call at a time, and nobody else writes to an instance or its workspace. All else is checked.
#![allow(clippy::missing_safety_doc, clippy::too_many_arguments)]

use crate::abi::{Call, Machine, address, signature, words_of};
use crate::controller::{Header, phase};
use crate::{Controller, Goal, Projection, Sink, Status, Stop};
use core::ffi::c_char;

/// The bytes at which generated code finds what `golog_plain_step` checks.
pub mod offset {
    use super::{ActionHeader, Call, Header};
    use core::mem::offset_of;

    pub const SEAL: i32 = offset_of!(Header, seal) as i32;
    pub const PHASE: i32 = offset_of!(Header, phase) as i32;
    pub const FAULT: i32 = offset_of!(Call, fault) as i32;
    pub const SENSES: i32 = offset_of!(ActionHeader, senses) as i32;
}

/// The start of an action as hosts see it. Its arguments follow, and fill at least one word.
#[repr(C, align(8))]
pub struct ActionHeader {
    id: u32,
    arity: u16,
    senses: u16,
}

#[repr(C)]
pub struct FaultReport {
    message: *const c_char,
    file: *const c_char,
    line: u32,
    column: u32,
    value: u64,
}

pub(crate) fn status(call: impl FnOnce() -> Result<(), Status>) -> Status {
    call().err().unwrap_or(Status::Ok)
}

fn usable<T>(pointer: *const T, count: usize) -> Result<(), Status> {
    let fits = count <= isize::MAX as usize / size_of::<T>();
    if !pointer.is_null() && pointer.is_aligned() && fits { Ok(()) } else { Err(Status::BadArgument) }
}

pub(crate) unsafe fn slice<'a, T>(pointer: *const T, count: usize) -> Result<&'a [T], Status> {
    if count == 0 {
        return Ok(&[]);
    }
    // SAFETY: see the module's conditions.
    usable(pointer, count).map(|()| unsafe { core::slice::from_raw_parts(pointer, count) })
}

pub(crate) unsafe fn slice_mut<'a, T>(pointer: *mut T, count: usize) -> Result<&'a mut [T], Status> {
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: see the module's conditions.
    usable(pointer, count).map(|()| unsafe { core::slice::from_raw_parts_mut(pointer, count) })
}

pub(crate) unsafe fn result<'a, T>(pointer: *mut T) -> Result<&'a mut T, Status> {
    // SAFETY: see the module's conditions.
    usable(pointer, 1).map(|()| unsafe { &mut *pointer })
}

#[inline]
pub(crate) unsafe fn open(machine: &Machine, instance: *mut u64) -> Result<Controller<'_>, Status> {
    usable(instance, 1).map_err(|_| Status::BadInstance)?;
    // SAFETY: see the module's conditions.
    unsafe { Controller::open(machine, instance) }
}

/// Refuses two blocks, each a start and a number of words, that share memory.
pub(crate) fn apart(first: (*mut u64, usize), second: (*mut u64, usize)) -> Result<(), Status> {
    let before = |a: (*mut u64, usize), b: (*mut u64, usize)| {
        a.0.addr().saturating_add(a.1.saturating_mul(8)) <= b.0.addr()
    };
    if first.1 == 0 || second.1 == 0 || before(first, second) || before(second, first) {
        Ok(())
    } else {
        Err(Status::BadArgument)
    }
}

pub(crate) fn action_words(machine: &Machine) -> usize {
    1 + machine.shape().max_arity.max(1) as usize
}

#[inline]
pub(crate) fn write_action(words: &mut [u64], id: u32, arguments: &[u64], senses: usize) {
    let header = ActionHeader { id, arity: arguments.len() as u16, senses: senses as u16 };
    // SAFETY: the header is one word of plain integers.
    words[0] = unsafe { core::mem::transmute::<ActionHeader, u64>(header) };
    for (index, word) in words[1..].iter_mut().enumerate() {
        *word = arguments.get(index).copied().unwrap_or(0);
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn golog_instance_size(machine: &Machine) -> usize {
    8 * machine.shape().instance_words() as usize
}

/// Marks an instance that could not start. It is even, and so no machine's seal.
fn failed_seal(machine: &Machine) -> u64 {
    !machine.shape().seal
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_init(
    machine: &Machine,
    instance: *mut u64,
    size: usize,
    workspace: *mut u64,
    workspace_size: usize,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let workspace_size = if machine.searches() { workspace_size } else { 0 };
        let words = (size / 8).min(machine.shape().instance_words() as usize);
        usable(instance, words)?;
        apart((instance, words), (workspace, workspace_size / 8))?;
        let (instance, workspace) = (slice_mut(instance, words)?, slice_mut(workspace, workspace_size / 8)?);
        let mut controller = Controller::at_rest(machine, instance, workspace)?;
        // No call could read a belief or knowledge that was never formed.
        controller.restart().inspect_err(|_| controller.header.seal = failed_seal(machine))
    })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_step(
    machine: &Machine,
    instance: *mut u64,
    budget: u64,
    action: *mut u64,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let (mut controller, out) = (open(machine, instance)?, slice_mut(action, action_words(machine))?);
        let action = controller.step(if budget == 0 { u64::MAX } else { budget })?;
        write_action(out, action.id, action.arguments, action.senses);
        Err(Status::Action)
    })
}

/// As `golog_step`, for machines that need no workspace. Their `step` entry does nearly all of it.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_plain_step(
    machine: &Machine,
    instance: *mut u64,
    _: u64,
    action: *mut u64,
) -> Status {
    let (shape, header) = (machine.shape(), instance.cast::<Header>());
    // SAFETY: see the module's conditions. The entry returns the number of a status.
    unsafe {
        let Some(step) = machine.step else { return refuse_step(machine, instance, action) };
        if !(instance.addr() | action.addr()).is_multiple_of(align_of::<u64>())
            || instance.is_null()
            || (*header).seal != shape.seal
            || action.is_null()
            || (*header).phase != phase::READY
        {
            return refuse_step(machine, instance, action);
        }
        let configuration = instance.add(words_of::<Header>() + shape.max_arity as usize);
        let call = configuration.add((shape.max_words + shape.call_offset) as usize);
        (*call.cast::<Call>()).fault = 0;
        let status = step(address(call), address(configuration), address(action));
        let status = core::mem::transmute::<i32, Status>(status as i32);
        if status != Status::Action || (*action.cast::<ActionHeader>()).senses > 0 {
            return golog_change_phase(instance, action, status);
        }
        status
    }
}

/// Why a step cannot begin.
#[cold]
#[inline(never)]
unsafe fn refuse_step(machine: &Machine, instance: *mut u64, action: *mut u64) -> Status {
    // SAFETY: see the module's conditions.
    match usable(instance, 1).map(|_| unsafe { &*instance.cast::<Header>() }) {
        Ok(header) if header.seal == machine.shape().seal => match header.phase {
            _ if usable(action, 1).is_err() => Status::BadArgument,
            phase::FINISHED => Status::Finished,
            _ => Status::OutOfTurn,
        },
        _ => Status::BadInstance,
    }
}

/// Ends a step that has come to anything but an action that senses nothing.
#[cold]
#[inline(never)]
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_change_phase(
    instance: *mut u64,
    action: *const u64,
    status: Status,
) -> Status {
    let header = instance.cast::<Header>();
    // SAFETY: the caller has checked both pointers.
    unsafe {
        if status == Status::Action {
            let (done, arguments) = (&*action.cast::<ActionHeader>(), instance.add(words_of::<Header>()));
            ((*header).phase, (*header).action) = (phase::SENSING, done.id);
            (0..usize::from(done.arity)).for_each(|index| *arguments.add(index) = *action.add(1 + index));
        } else if status == Status::Finished {
            (*header).phase = phase::FINISHED;
        }
    }
    status
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_move_time(machine: &Machine, instance: *mut u64, time: *const f64) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe { open(machine, instance)?.set_time(slice(time, 1)?[0]) })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_next_wake(machine: &Machine, instance: *mut u64, time: *mut f64) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let (mut controller, time) = (open(machine, instance)?, result(time)?);
        controller.next_wake()?.map(|wake| *time = wake).ok_or(Status::Blocked)
    })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_seed(machine: &Machine, instance: *mut u64, seed: u64) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe { open(machine, instance).map(|mut controller| controller.seed(seed)) })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_belief(
    machine: &Machine,
    instance: *mut u64,
    query: u32,
    arguments: *const u64,
    count: usize,
    mean: *mut f64,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let found = open(machine, instance)?.belief(query, slice(arguments, count)?)?;
        result(mean).map(|mean| *mean = found)
    })
}

#[repr(C)]
pub struct Expectation {
    finished: f64,
    mean: f64,
    utility: f64,
    remainder: f64,
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_expect(
    machine: &Machine,
    instance: *mut u64,
    query: u32,
    arguments: *const u64,
    count: usize,
    until: *const f64,
    memory: *mut u64,
    memory_size: usize,
    expectation: *mut Expectation,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let (mut controller, arguments, out) =
            (open(machine, instance)?, slice(arguments, count)?, result(expectation)?);
        controller.blocks().into_iter().try_for_each(|block| apart(block, (memory, memory_size / 8)))?;
        let signature = machine.public_query(query, signature::NOMINAL)?;
        signature.admit(signature.parameters, arguments, controller.processor.slots())?;
        let until = slice(until, usize::from(!until.is_null()))?.first().copied();
        if until.is_some_and(|until| !until.is_finite()) {
            return Err(Status::BadArgument);
        }
        let (rules, mut sums) = (Projection { until, ..Projection::default() }, [0.0; 3]);
        let summary = controller.project(rules, slice_mut(memory, memory_size / 8)?, &mut |end| {
            if end.stop == Stop::Ended {
                sums = [
                    sums[0] + end.probability,
                    sums[1] + end.weighted(query, arguments)?,
                    sums[2] + end.reward,
                ];
            }
            Ok(())
        })?;
        *out =
            Expectation { finished: sums[0], mean: sums[1], utility: sums[2], remainder: summary.remainder };
        Ok(())
    })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_awaited(machine: &Machine, instance: *mut u64, action: *mut u64) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let (controller, out) = (open(machine, instance)?, slice_mut(action, action_words(machine))?);
        let Some(action) = controller.awaited() else { return Ok(()) };
        write_action(out, action.id, action.arguments, action.senses);
        Err(Status::Action)
    })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_answer(
    machine: &Machine,
    instance: *mut u64,
    values: *const u64,
    count: usize,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe { open(machine, instance)?.answer(slice(values, count)?) })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_post(
    machine: &Machine,
    instance: *mut u64,
    event: u32,
    arguments: *const u64,
    count: usize,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe { open(machine, instance)?.post(event, slice(arguments, count)?) })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_read(
    machine: &Machine,
    instance: *mut u64,
    query: u32,
    arguments: *const u64,
    count: usize,
    value: *mut u64,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let found = open(machine, instance)?.read(query, slice(arguments, count)?)?;
        result(value).map(|value| *value = found)
    })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_project(
    machine: &Machine,
    instance: *mut u64,
    actions: *const u64,
    count: usize,
    future: *mut u64,
    future_size: usize,
    done: *mut usize,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let (mut present, done, words) =
            (open(machine, instance)?, result(done)?, machine.shape().instance_words() as usize);
        let actions = slice(actions, count.saturating_mul(action_words(machine)))?;
        usable(future, words)?;
        present.blocks().into_iter().try_for_each(|block| apart(block, (future, words)))?;
        let mut future = present.projection(slice_mut(future, words.min(future_size / 8))?)?;
        *done = 0;
        for action in actions.chunks_exact(action_words(machine)) {
            let id = core::mem::transmute::<u64, ActionHeader>(action[0]).id;
            future.apply(id, &action[1..=machine.action(id.into())?.parameters.len()])?;
            *done += 1;
        }
        Ok(())
    })
}

/// Fills the buffer from its end, as actions arrive last first.
struct Plan<'a> {
    machine: &'a Machine,
    buffer: &'a mut [u64],
    length: usize,
}

impl Sink for Plan<'_> {
    fn action(&mut self, id: u32, slots: &[u64]) {
        let words = action_words(self.machine);
        self.length += 1;
        if let (Some(at), Ok(signature)) =
            (self.buffer.len().checked_sub(self.length * words), self.machine.action(id.into()))
        {
            write_action(
                &mut self.buffer[at..at + words],
                id,
                &slots[..signature.parameters.len()],
                signature.sensed.len(),
            );
        }
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_solve(
    machine: &Machine,
    instance: *mut u64,
    shortest: u32,
    memory: *mut u64,
    memory_size: usize,
    plan: *mut u64,
    capacity: usize,
    length: *mut usize,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let (mut controller, length) = (open(machine, instance)?, result(length)?);
        controller.blocks().into_iter().try_for_each(|block| apart(block, (memory, memory_size / 8)))?;
        let mut plan = Plan {
            machine,
            buffer: slice_mut(plan, capacity.saturating_mul(action_words(machine)))?,
            length: 0,
        };
        let goal = if shortest == 0 { Goal::First } else { Goal::Shortest };
        *length = 0;
        if !controller.find(goal, slice_mut(memory, memory_size / 8)?, &mut plan)?.found {
            return Err(Status::NoPlan);
        }
        *length = plan.length;
        let start =
            plan.buffer.len().checked_sub(plan.length * action_words(machine)).ok_or(Status::NoRoom)?;
        plan.buffer.copy_within(start.., 0);
        Ok(())
    })
}

/// Takes the place of [`golog_solve`] for a program that no sequence of actions can plan.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_cannot_solve(
    machine: &Machine,
    instance: *mut u64,
    _: u32,
    _: *mut u64,
    _: usize,
    _: *mut u64,
    _: usize,
    _: *mut usize,
) -> Status {
    // SAFETY: see the module's conditions.
    unsafe { open(machine, instance) }.err().unwrap_or(Status::OutOfTurn)
}

unsafe fn save<const STORED: bool>(
    machine: &Machine,
    instance: *mut u64,
    buffer: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let (mut controller, size) = (open(machine, instance)?, result(size)?);
        *size = controller.write_snapshot::<STORED>(slice_mut(buffer, capacity)?)?;
        if *size <= capacity { Ok(()) } else { Err(Status::NoRoom) }
    })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_save(
    machine: &Machine,
    instance: *mut u64,
    buffer: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> Status {
    // SAFETY: see the module's conditions.
    unsafe { save::<true>(machine, instance, buffer, capacity, size) }
}

/// As `golog_save`, for machines that need no workspace.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_plain_save(
    machine: &Machine,
    instance: *mut u64,
    buffer: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> Status {
    // SAFETY: see the module's conditions.
    unsafe { save::<false>(machine, instance, buffer, capacity, size) }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_restore(
    machine: &Machine,
    instance: *mut u64,
    snapshot: *const u8,
    size: usize,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe { open(machine, instance)?.restore(slice(snapshot, size)?) })
}

/// `sites` is four `u32` for each site: offsets from its start to the message and the file, a line and a column.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_last_fault(
    machine: &Machine,
    sites: *const u32,
    instance: *mut u64,
    report: *mut FaultReport,
) -> Status {
    // SAFETY: see the module's conditions; the compiler lists every site.
    status(|| unsafe {
        let seal = result(instance).map_err(|_| Status::BadInstance)?;
        let found = *seal;
        if found == failed_seal(machine) {
            *seal = machine.shape().seal;
        }
        let mut controller = open(machine, instance)?;
        controller.header.seal = found;
        let (fault, report) = (controller.fault(), result(report)?);
        let Some(fault) = fault else { return Ok(()) };
        let [message, file, line, column] = sites.cast::<[u32; 4]>().add(fault.site as usize).read();
        let text = |offset: u32| sites.cast::<c_char>().add(offset as usize);
        *report = FaultReport { message: text(message), file: text(file), line, column, value: fault.value };
        Err(Status::Fault)
    })
}

/// `names` is a count, then an offset from its start for each name.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_name(names: *const u32, id: i64) -> *const c_char {
    // SAFETY: the compiler emits the table.
    unsafe {
        match u32::try_from(id) {
            Ok(id) if id < *names => names.cast::<c_char>().add(*names.add(1 + id as usize) as usize),
            _ => core::ptr::null(),
        }
    }
}

/// Returns its argument, for exports that only hand out data.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn golog_text(text: *const c_char) -> *const c_char {
    text
}
