//! Checks an invariant in every reachable state, breadth first.

use super::effects::tuples;
use super::explore::noting;
use super::machine::{Env, Ground, Outcome, Stop, World};
use super::program::Program;
use gologc_frontend::model::{ActionId, Expr};
use std::collections::HashSet;

#[derive(Default)]
pub struct Verdict {
    /// The number of actions in a shortest counterexample.
    pub violation: Option<usize>,
    /// Beside a violation only if it is in a step into or out of a configuration at that depth.
    pub fault: Option<Stop>,
}

pub fn verify<'m>(start: &World<'m>, program: &Program<'m>, invariant: &'m Expr) -> Outcome<Verdict> {
    let events = exogenous_actions(start)?;
    let (mut verdict, mut seen, mut depth) = (Verdict::default(), HashSet::new(), 0);
    let mut layer = vec![(start.clone(), program.clone())];
    while !layer.is_empty() && verdict.violation.is_none() {
        for (world, _) in &layer {
            if noting(&mut verdict.fault, world.holds(invariant, &Env::default()))? == Some(false) {
                verdict.violation = Some(depth);
            }
        }
        if verdict.fault.is_some() {
            break;
        }
        for (world, program) in std::mem::take(&mut layer) {
            let mut closure = world.closure(&[program], &mut seen)?;
            verdict.fault = verdict.fault.or(closure.fault);
            for event in events.iter().filter(|_| !closure.programs.is_empty()) {
                if noting(&mut verdict.fault, world.possible(event))? == Some(true) {
                    closure.actions.extend(closure.programs.iter().map(|rest| (event.clone(), rest.clone())));
                }
            }
            for (action, rest) in closure.actions {
                let results = noting(&mut verdict.fault, results(&world, &action))?.unwrap_or_default();
                layer.extend(results.into_iter().map(|next| (next, rest.clone())));
            }
        }
        depth += 1;
    }
    Ok(verdict)
}

fn exogenous_actions(world: &World) -> Outcome<Vec<Ground>> {
    let (model, mut events) = (world.model(), Vec::new());
    for (index, action) in model.actions.iter().enumerate().filter(|(_, action)| action.exogenous) {
        if action.parameters.iter().any(|parameter| model[parameter.ty].size().is_none()) {
            return Err(Stop::Unsupported);
        }
        for arguments in tuples(world.machine, action.parameters.iter().map(|parameter| parameter.ty))? {
            events.push(Ground { action: ActionId::new(index), arguments: arguments.into() });
        }
    }
    Ok(events)
}

/// The world after an action, for each way to answer what it senses of finite type.
fn results<'m>(world: &World<'m>, action: &Ground) -> Outcome<Vec<World<'m>>> {
    let (model, next) = (world.model(), world.after(action)?);
    let mut sensed = next.sensed(action)?;
    sensed.retain(|&(fluent, _)| model[model[fluent].ty].size().is_some());
    let answers = tuples(world.machine, sensed.iter().map(|&(fluent, _)| model[fluent].ty))?;
    let answered = |answer: Vec<i64>| {
        let mut next = next.clone();
        sensed.iter().zip(answer).for_each(|(&instance, bits)| next.state.set(instance, bits));
        next
    };
    Ok(answers.into_iter().map(answered).collect())
}
