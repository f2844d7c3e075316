//! The exported calls for outcomes, policies and plans that split.
//!
//! # Safety
//! As for [`crate::c_interface`].
#![allow(clippy::missing_safety_doc, clippy::too_many_arguments)]

use crate::abi::{Machine, signature};
use crate::c_interface::{action_words, apart, open, result, slice, slice_mut, status, write_action};
use crate::outline::Draw;
use crate::{Controller, EdgeKind, Extent, Status, Target, Verdict};

/// The start of an edge as hosts see it. An action and the observed values follow.
#[repr(C)]
struct EdgeHeader {
    from: u32,
    to: u32,
    kind: u32,
    count: u32,
    probability: f64,
}

const EDGE_HEADER_WORDS: usize = 3;

#[repr(C)]
pub struct Report {
    verdict: Verdict,
    edges: u64,
}

/// Runs an engine, which also tells whether it has found anything, and writes its outline for the host.
unsafe fn outlined(
    machine: &Machine,
    instance: *mut u64,
    (memory, memory_size): (*mut u64, usize),
    (edges, capacity): (*mut u64, usize),
    report: *mut Report,
    engine: impl FnOnce(&mut Controller, &mut [u64], Draw) -> Result<(Verdict, bool), Status>,
) -> Status {
    let stride = EDGE_HEADER_WORDS + action_words(machine) + machine.shape().max_observed() as usize;
    // SAFETY: see the module's conditions.
    status(|| unsafe {
        let (mut controller, report, words) =
            (open(machine, instance)?, result(report)?, capacity.saturating_mul(stride));
        let blocks = controller.blocks().into_iter().chain([(edges, words)]);
        blocks.into_iter().try_for_each(|block| apart(block, (memory, memory_size / 8)))?;
        let (mut room, mut count) = (slice_mut(edges, words)?.chunks_exact_mut(stride), 0);
        *report = Report { verdict: Verdict::default(), edges: 0 };
        let (verdict, found) = engine(&mut controller, slice_mut(memory, memory_size / 8)?, &mut |edge| {
            count += 1;
            let Some(words) = room.next() else { return };
            words.fill(0);
            let (from, to, probability) = (edge.from, edge.to, edge.probability);
            let header = EdgeHeader {
                from,
                to,
                kind: edge.kind as u32,
                count: edge.observed.len() as u32,
                probability,
            };
            words.as_mut_ptr().cast::<EdgeHeader>().write(header);
            let (action, observed) = words[EDGE_HEADER_WORDS..].split_at_mut(action_words(machine));
            if let (EdgeKind::Action, Ok(signature)) = (edge.kind, machine.action(edge.action.into())) {
                write_action(action, edge.action, edge.arguments, signature.sensed.len());
            }
            observed[..edge.observed.len()].copy_from_slice(edge.observed);
        })?;
        *report = Report { verdict, edges: count };
        match found {
            false => Err(Status::NoPlan),
            true if count > capacity as u64 => Err(Status::NoRoom),
            true => Ok(()),
        }
    })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_outcome(
    machine: &Machine,
    instance: *mut u64,
    outcome: u32,
    arguments: *const u64,
    count: usize,
) -> Status {
    // SAFETY: see the module's conditions.
    status(|| unsafe { open(machine, instance)?.outcome(outcome, slice(arguments, count)?) })
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_policy(
    machine: &Machine,
    instance: *mut u64,
    horizon: u64,
    depth: u64,
    memory: *mut u64,
    memory_size: usize,
    edges: *mut u64,
    capacity: usize,
    report: *mut Report,
) -> Status {
    // SAFETY: see the module's conditions.
    unsafe {
        outlined(
            machine,
            instance,
            (memory, memory_size),
            (edges, capacity),
            report,
            |controller, memory, draw| {
                Ok((controller.policy(horizon, Extent::to_depth(depth), memory, draw)?, true))
            },
        )
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_synthesize(
    machine: &Machine,
    instance: *mut u64,
    query: u32,
    arguments: *const u64,
    count: usize,
    probability: *const f64,
    horizon: u64,
    memory: *mut u64,
    memory_size: usize,
    edges: *mut u64,
    capacity: usize,
    report: *mut Report,
) -> Status {
    // SAFETY: see the module's conditions.
    unsafe {
        outlined(
            machine,
            instance,
            (memory, memory_size),
            (edges, capacity),
            report,
            |controller, memory, draw| {
                let (goal, arguments) = (machine.public_query(query, 0)?, slice(arguments, count)?);
                let probability = slice(probability, 1)?[0];
                goal.admit(goal.parameters, arguments, controller.processor.slots())?;
                match goal.has(signature::FORMULA) {
                    false => Err(Status::BadId),
                    true if !(0.0..=1.0).contains(&probability) => Err(Status::BadArgument),
                    true => {
                        controller.synthesize(Target { query, arguments, probability, horizon }, memory, draw)
                    }
                }
            },
        )
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_plan(
    machine: &Machine,
    instance: *mut u64,
    shortest: u32,
    memory: *mut u64,
    memory_size: usize,
    edges: *mut u64,
    capacity: usize,
    report: *mut Report,
) -> Status {
    // SAFETY: see the module's conditions.
    unsafe {
        outlined(
            machine,
            instance,
            (memory, memory_size),
            (edges, capacity),
            report,
            |controller, memory, draw| {
                controller.plan(shortest != 0, memory, draw).map(|verdict| (verdict, verdict.success > 0.0))
            },
        )
    }
}

/// Takes the place of [`golog_plan`] for a program with `chance` statements.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_cannot_plan(
    machine: &Machine,
    instance: *mut u64,
    _: u32,
    _: *mut u64,
    _: usize,
    _: *mut u64,
    _: usize,
    _: *mut Report,
) -> Status {
    // SAFETY: see the module's conditions.
    unsafe { open(machine, instance) }.err().unwrap_or(Status::OutOfTurn)
}
