//! The `search` statement of section 5.

use super::explore::{Wanted, noting};
use super::machine::{Ground, Outcome, World};
use super::options::Choice;
use super::plan_tree::{Plan, TreeSearch};
use super::program::{Method, Program, Term};
use std::collections::HashSet;
use std::rc::Rc;

impl<'m> World<'m> {
    /// The block's only option, unless it has no plan.
    pub fn search_choice(
        &self,
        method: Method,
        remaining: &[Program<'m>],
        plan: Option<&Rc<Plan>>,
    ) -> Outcome<Option<Choice<'m>>> {
        let plan = match plan {
            Some(plan) if self.still_works(remaining, plan)? => Some(plan.clone()),
            _ if method.may_split => self.new_tree(method.shortest, remaining)?,
            _ => self.new_plan(method.shortest, remaining)?.map(Plan::of),
        };
        let Some(plan) = plan else { return Ok(None) };
        let Plan::Act(action, later) = &*plan else { return Ok(Some(Choice::Finish)) };
        let (remaining, cut_cycle) = self.advance(remaining, action)?;
        if cut_cycle && remaining.len() > 1 {
            self.machine.chose_freely.set(true);
        }
        let rest = Term::Search { method, remaining, plan: Some(later.clone()) };
        Ok(Some(Choice::Step(Some(action.clone()), Rc::new(rest))))
    }

    fn new_tree(&self, shortest: bool, remaining: &[Program<'m>]) -> Outcome<Option<Rc<Plan>>> {
        let mut search = TreeSearch::default();
        let plan = search.find(self, remaining, shortest)?;
        if search.cut_cycle && plan.is_some() {
            self.machine.chose_freely.set(true);
        }
        Ok(plan)
    }

    fn new_plan(&self, shortest: bool, remaining: &[Program<'m>]) -> Outcome<Option<Vec<Ground>>> {
        let mut findings =
            if shortest { self.shortest(remaining)? } else { self.depth_first(remaining, Wanted::First)? };
        let (plan, fault) = (findings.executions.pop(), findings.fault);
        let is_tie = plan.is_some() && fault.is_some();
        if is_tie || findings.cut_cycle && (plan.is_some() || fault.is_some()) {
            self.machine.chose_freely.set(true);
        }
        match fault {
            Some(fault) if plan.is_none() => Err(fault),
            _ => Ok(plan),
        }
    }

    /// Whether the programs can follow the plan to its end, whatever the results.
    fn still_works(&self, programs: &[Program<'m>], plan: &Plan) -> Outcome<bool> {
        let Plan::Act(action, later) = plan else {
            return Ok(self.closure(programs, &mut HashSet::new())?.finish_after.is_some());
        };
        let (rests, _) = self.advance(programs, action)?;
        if rests.is_empty() {
            return Ok(false);
        }
        let Some(prospects) = noting(&mut None, self.prospects(action))? else { return Ok(false) };
        prospects.results.iter().try_fold(!prospects.may_fail, |works, result| {
            let Some(plan) = later.given(&result.observation).filter(|_| works) else { return Ok(false) };
            result.world.still_works(&Term::all_told(&rests, &result.observation), &plan)
        })
    }

    /// Whether one of the programs can do exactly these actions and then finish.
    pub fn can_execute(&self, programs: &[Program<'m>], actions: &[Ground]) -> Outcome<bool> {
        let mut starts: Vec<_> = programs.iter().map(|program| (self.clone(), program.clone())).collect();
        for action in actions {
            let mut seen = HashSet::new();
            for (world, program) in std::mem::take(&mut starts) {
                for (world, done, rest) in world.closure(&[program], &mut seen)?.actions {
                    if done == *action {
                        starts
                            .extend(noting(&mut None, world.after_planned(action))?.map(|next| (next, rest)));
                    }
                }
            }
        }
        let mut seen = HashSet::new();
        starts.into_iter().try_fold(false, |any, (world, program)| {
            Ok(any | world.closure(&[program], &mut seen)?.finish_after.is_some())
        })
    }

    /// What remains after silent steps and then the action, and whether a cycle was cut on the way.
    pub fn advance(&self, programs: &[Program<'m>], action: &Ground) -> Outcome<(Vec<Program<'m>>, bool)> {
        let (closure, mut listed) = (self.closure(programs, &mut HashSet::new())?, HashSet::new());
        let rests = closure.actions.into_iter().filter(|(_, done, _)| done == action).map(|(.., rest)| rest);
        Ok((rests.filter(|rest| listed.insert(rest.clone())).collect(), closure.cut_cycle))
    }
}
