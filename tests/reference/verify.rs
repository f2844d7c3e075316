//! Checks an invariant in every reachable state, breadth first.

use super::belief::Worlds;
use super::effects::tuples;
use super::explore::noting;
use super::machine::{Env, Ground, Outcome, Stop, World};
use super::program::Program;
use super::project::{Mover, belief_after};
use gologc_frontend::model::{ActionId, Expr};
use std::collections::HashSet;

#[derive(Default)]
pub struct Verdict {
    /// The number of actions in a shortest counterexample.
    pub violation: Option<usize>,
    /// Beside a violation only if it is in a step into or out of a configuration at that depth.
    pub fault: Option<Stop>,
}

impl Verdict {
    fn check<'m>(&mut self, world: &World<'m>, invariant: &'m Expr, depth: usize) -> Outcome<()> {
        if noting(&mut self.fault, world.holds(invariant, &Env::default()))? == Some(false) {
            self.violation = Some(depth);
        }
        Ok(())
    }
}

pub fn verify<'m>(starts: &Worlds<'m>, program: &Program<'m>, invariant: &'m Expr) -> Outcome<Verdict> {
    let events = exogenous_actions(&starts[0].1)?;
    let (mut verdict, mut seen, mut depth) = (Verdict::default(), HashSet::new(), 0);
    let mut layer = starts.iter().map(|(_, start)| (start.clone(), program.clone())).collect::<Vec<_>>();
    while !layer.is_empty() && verdict.violation.is_none() {
        layer.iter().try_for_each(|(world, _)| verdict.check(world, invariant, depth))?;
        if verdict.fault.is_some() {
            break;
        }
        for (world, program) in std::mem::take(&mut layer) {
            let mut closure = world.closure(&[program], &mut seen)?;
            verdict.fault = verdict.fault.or(closure.fault);
            // Only waits make the worlds of a closure differ.
            for group in closure.reached.chunk_by(|(a, _), (b, _)| a.state == b.state) {
                let moment = &group[0].0;
                if moment.state != world.state {
                    verdict.check(moment, invariant, depth)?;
                }
                for event in &events {
                    if noting(&mut verdict.fault, moment.possible(event))? == Some(true) {
                        let interrupted =
                            group.iter().map(|(_, rest)| (moment.clone(), event.clone(), rest.clone()));
                        closure.actions.extend(interrupted);
                    }
                }
            }
            for (world, action, rest) in closure.actions {
                let results = noting(&mut verdict.fault, results(&world, &action))?.unwrap_or_default();
                for next in results {
                    let rest = next.remainder(&action, &rest)?;
                    layer.push((next, rest));
                }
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

fn results<'m>(world: &World<'m>, action: &Ground) -> Outcome<Vec<World<'m>>> {
    let told: Outcome<Vec<_>> =
        world.results(action)?.iter().map(|(_, next)| next.for_each_answer(action)).collect();
    let answered = told?.concat().into_iter().map(|next| answered(&next, action));
    let informed =
        |next| Ok(World { belief: belief_after(world, &next, Mover::Program, Some(action))?, ..next });
    answered.collect::<Outcome<Vec<_>>>()?.concat().into_iter().map(informed).collect()
}

/// The world after an action's effects, for each way to answer what it stores of finite type.
fn answered<'m>(next: &World<'m>, action: &Ground) -> Outcome<Vec<World<'m>>> {
    let (model, mut sensed) = (next.model(), next.stores(action)?);
    sensed.retain(|&(fluent, _)| model[model[fluent].ty].size().is_some());
    let answers = tuples(next.machine, sensed.iter().map(|&(fluent, _)| model[fluent].ty))?;
    let answered = |answer: Vec<i64>| {
        let mut next = next.clone();
        sensed.iter().zip(answer).for_each(|(&instance, bits)| next.state.set(instance, bits));
        next
    };
    Ok(answers.into_iter().map(answered).collect())
}
