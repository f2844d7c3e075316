//! Walks over the configurations that a program can reach.

use super::expressions::Lazy;
use super::machine::{Ground, Outcome, Stop, World};
use super::options::Choice;
use super::program::{Configuration, Program};
use std::collections::HashSet;

#[derive(Default)]
pub struct Findings {
    pub executions: Vec<Vec<Ground>>,
    /// Beside an execution only if a breadth-first search met both at one depth.
    pub fault: Option<Stop>,
    /// A branch was cut at a repeated configuration, so the order depends on which ones count as equal.
    pub cut_cycle: bool,
}

/// Notes a fault and goes on. Every other stop is passed up.
pub fn noting<T>(fault: &mut Option<Stop>, outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(stop @ Stop::Fault(_)) => {
            fault.get_or_insert(stop);
            Ok(None)
        }
        other => other.map(Some),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    First,
    All,
}

/// All that silent steps lead to, in option order.
#[derive(Default)]
pub struct Closure<'m> {
    pub reached: Vec<(World<'m>, Program<'m>)>,
    /// Each action with the world before it, where waits may have moved time.
    pub actions: Vec<(World<'m>, Ground, Program<'m>)>,
    /// How many of the actions come before the first finish, if there is one.
    pub finish_after: Option<usize>,
    /// The first fault. Each one ends the list of options that it is in.
    pub fault: Option<Stop>,
    pub cut_cycle: bool,
}

impl<'m> World<'m> {
    /// Configurations in `seen` are left out, and the others are added to it.
    pub fn closure(
        &self,
        starts: &[Program<'m>],
        seen: &mut HashSet<Configuration<'m>>,
    ) -> Outcome<Closure<'m>> {
        let mut closure = Closure::default();
        let mut frames = vec![(self.clone(), entrances(starts), None)];
        while let Some((world, list, _)) = frames.last_mut() {
            let (next, rest) = match noting(&mut closure.fault, list.next().transpose())?.flatten() {
                None => {
                    frames.pop();
                    continue;
                }
                Some(Choice::Finish) => {
                    closure.finish_after.get_or_insert(closure.actions.len());
                    continue;
                }
                Some(Choice::Step(Some(action), rest)) => {
                    closure.actions.push((world.clone(), action, rest));
                    continue;
                }
                Some(Choice::Draw(outcomes)) => {
                    let rests: Vec<_> = outcomes.into_iter().map(|(_, rest)| rest).collect();
                    let frame = (world.clone(), entrances(&rests), None);
                    frames.push(frame);
                    continue;
                }
                Some(Choice::Step(None, rest)) => (world.clone(), rest),
                Some(Choice::Wait(time, rest)) => (world.waited(time)?, rest),
            };
            let configuration = next.configuration(&rest)?;
            if seen.insert(configuration.clone()) {
                frames.push((next.clone(), next.choices(&rest), Some(configuration)));
                closure.reached.push((next, rest));
            } else {
                closure.cut_cycle |= frames.iter().any(|(.., open)| open.as_ref() == Some(&configuration));
            }
        }
        Ok(closure)
    }

    pub fn depth_first(&self, starts: &[Program<'m>], wanted: Wanted) -> Outcome<Findings> {
        let mut findings = Findings::default();
        let ending = self.descend(starts, wanted, &mut findings);
        if noting(&mut findings.fault, ending)?.is_none() {
            findings.executions.clear();
        }
        Ok(findings)
    }

    fn descend(&self, starts: &[Program<'m>], wanted: Wanted, findings: &mut Findings) -> Outcome<()> {
        let (mut on_branch, mut exhausted, mut listed) = (HashSet::new(), HashSet::new(), HashSet::new());
        let (mut frames, mut branch) = (vec![(self.clone(), entrances(starts), 0)], Vec::new());
        let mut trace = Vec::new();
        while let Some((world, list, actions_before)) = frames.last_mut() {
            trace.truncate(*actions_before);
            match list.next().transpose()? {
                None => {
                    frames.pop();
                    let left = branch.pop().and_then(|configuration| on_branch.take(&configuration));
                    // Where one execution is enough, a configuration that failed once fails again.
                    exhausted.extend(left.filter(|_| wanted == Wanted::First));
                }
                Some(Choice::Finish) => {
                    if listed.insert(trace.clone()) {
                        findings.executions.push(trace.clone());
                    }
                    if wanted == Wanted::First {
                        break;
                    }
                }
                Some(step) => {
                    let action = if let Choice::Step(action, _) = &step { action.clone() } else { None };
                    // A plan has no draws, and the results of its actions look alike.
                    let (_, mut next, rest) = world.take(step)?.swap_remove(0);
                    if let Some(action) = action.as_ref().filter(|_| world.belief.is_kept()) {
                        next = world.after_planned(action)?;
                    }
                    let configuration = next.configuration(&rest)?;
                    if on_branch.contains(&configuration) {
                        findings.cut_cycle = true;
                    } else if !exhausted.contains(&configuration) {
                        trace.extend(action);
                        on_branch.insert(configuration.clone());
                        branch.push(configuration);
                        frames.push((next.clone(), next.choices(&rest), trace.len()));
                    }
                }
            }
        }
        Ok(())
    }

    /// The execution with the fewest actions, and the first in option order among those.
    pub fn shortest(&self, starts: &[Program<'m>]) -> Outcome<Findings> {
        self.breadth_first(starts, |findings| !findings.executions.is_empty())
    }

    /// Whether all that a program can reach is within the budget and free of faults.
    pub fn is_harmless(&self, program: &Program<'m>) -> bool {
        self.breadth_first(std::slice::from_ref(program), |_| false)
            .is_ok_and(|findings| findings.fault.is_none())
    }

    fn breadth_first(&self, starts: &[Program<'m>], enough: fn(&Findings) -> bool) -> Outcome<Findings> {
        let (mut findings, mut seen) = (Findings::default(), HashSet::new());
        let mut layer: Vec<_> =
            starts.iter().map(|start| (self.clone(), start.clone(), Vec::new())).collect();
        while !layer.is_empty() && findings.fault.is_none() && !enough(&findings) {
            for (world, program, trace) in std::mem::take(&mut layer) {
                let closure = world.closure(&[program], &mut seen)?;
                findings.fault = findings.fault.or(closure.fault);
                findings.cut_cycle |= closure.cut_cycle;
                if closure.finish_after.is_some() && findings.executions.is_empty() {
                    findings.executions.push(trace.clone());
                }
                for (world, action, rest) in closure.actions {
                    self.machine.spend(trace.len() as u64)?;
                    if let Some(next) = noting(&mut findings.fault, world.after_planned(&action))? {
                        layer.push((next, rest, [&trace[..], &[action]].concat()));
                    }
                }
            }
        }
        Ok(findings)
    }
}

/// A silent step into each program, so that a walk treats its starts like any other configuration.
fn entrances<'m>(starts: &[Program<'m>]) -> Lazy<'m, Choice<'m>> {
    let steps: Vec<_> = starts.iter().map(|start| Ok(Choice::Step(None, start.clone()))).collect();
    Box::new(steps.into_iter())
}
