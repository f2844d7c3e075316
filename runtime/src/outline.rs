//! Policies and plans, as they are handed out: graphs whose first node is zero.

use crate::abi::{NONE, Shape};
use crate::store::Store;

pub const NO_NODE: u32 = u32::MAX;

/// The numbers are part of the C interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EdgeKind {
    /// One result of an action.
    Action,
    /// What is observed is the time at which it ends.
    Wait,
    /// One outcome of a `chance` statement.
    Chance,
    Finish,
    Blocked,
    Horizon,
    /// The policy goes on, but was not kept.
    Cut,
}

/// The edges of one node come together, and the nodes in order.
pub struct Edge<'e> {
    pub from: u32,
    pub to: u32,
    pub kind: EdgeKind,
    pub probability: f64,
    pub action: u32,
    pub arguments: &'e [u64],
    /// What the action sensed, or its outcome's number and arguments. Empty if it never splits a plan.
    pub observed: &'e [u64],
    /// The position of the first arm that has this outcome.
    pub arm: u64,
    /// The configuration after an action.
    pub state: &'e [u64],
    pub(crate) belief: Option<(&'e Store<'e>, &'e Shape)>,
}

pub type Draw<'d> = &'d mut dyn FnMut(&Edge);

impl<'e> Edge<'e> {
    pub(crate) fn plain(from: u32, kind: EdgeKind) -> Self {
        Edge {
            from,
            to: NO_NODE,
            kind,
            probability: 1.0,
            action: 0,
            arguments: &[],
            observed: &[],
            arm: 0,
            state: &[],
            belief: None,
        }
    }

    /// The weight and configuration of each world of the belief after an action.
    pub fn worlds(&self) -> impl Iterator<Item = (f64, &[u64])> {
        let held = self.belief.filter(|(_, shape)| shape.belief_word != NONE && !self.state.is_empty());
        let world = move |offset| {
            held.and_then(|(store, shape)| {
                store.world(self.state[shape.belief_word as usize] as usize, offset)
            })
        };
        core::iter::successors(world(0), move |earlier| world(earlier.2))
            .map(|(weight, state, _)| (weight, state))
    }
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Verdict {
    pub value: f64,
    pub success: f64,
    pub length: u64,
    pub states: u64,
}

/// Hands out one result of an action.
pub(crate) fn draw_result(
    processor: &crate::processor::Processor,
    [from, to]: [u32; 2],
    step: &[u64],
    fate: &crate::results::Fate,
    draw: Draw,
) {
    let (machine, action) = (processor.machine, step[0] - 1);
    let observed = match machine.action(action) {
        Ok(action) if action.has(crate::abi::signature::STOCHASTIC) => {
            &fate.observed
                [..1 + machine.action(fate.observed[0]).map_or(0, |outcome| outcome.parameters.len())]
        }
        Ok(action) if action.has(crate::abi::signature::SPLITS) => fate.observed,
        _ => &[],
    };
    draw(&Edge {
        from,
        to,
        kind: EdgeKind::Action,
        probability: fate.probability,
        action: action as u32,
        arguments: &step[1..],
        observed,
        arm: fate.arm,
        state: fate.configuration.unwrap_or_default(),
        belief: processor.store.as_ref().map(|store| (store, machine.shape)),
    });
}
