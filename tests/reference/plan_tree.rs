//! Plans that go on differently for each result of an action, and the search for them.

use super::machine::{Ground, Outcome, Stop, World};
use super::outcomes::Observation;
use super::program::{Configuration, Program, Term};
use gologc_frontend::model::Model;
use std::collections::HashSet;
use std::rc::Rc;

/// The most actions on a branch. Each takes frames of the stack.
const MAX_LENGTH: usize = 60;

#[derive(PartialEq, Eq, Hash)]
pub enum Plan {
    Finish,
    Act(Ground, Rc<Plan>),
    /// Follows each action that may split a plan, even if it has one result.
    Split(Vec<(Observation, Rc<Plan>)>),
}

impl Plan {
    pub fn of(actions: Vec<Ground>) -> Rc<Plan> {
        actions.into_iter().rfold(Rc::new(Plan::Finish), |rest, action| Rc::new(Plan::Act(action, rest)))
    }

    /// What to do after a result. `None` if the plan splits here and did not foresee it.
    pub fn given(self: &Rc<Self>, observation: &Observation) -> Option<Rc<Plan>> {
        let Plan::Split(branches) = &**self else { return Some(self.clone()) };
        branches.iter().find(|(foreseen, _)| foreseen == observation).map(|(_, plan)| plan.clone())
    }

    /// Every way through the plan, as `solve` writes it.
    pub fn branches(&self, model: &Model) -> Vec<Vec<String>> {
        let Plan::Act(action, rest) = self else { return vec![Vec::new()] };
        let name = model.spell_action(action.action, &action.arguments);
        let after = |step: String, plan: &Plan| -> Vec<Vec<String>> {
            plan.branches(model).into_iter().map(|later| [vec![step.clone()], later].concat()).collect()
        };
        match &**rest {
            Plan::Split(results) if results.len() == 1 => after(name, &results[0].1),
            Plan::Split(results) => results
                .iter()
                .flat_map(|(seen, plan)| after(format!("{name} = {}", seen.spell(model, action)), plan))
                .collect(),
            plan => after(name, plan),
        }
    }
}

#[derive(Default)]
pub struct TreeSearch<'m> {
    on_branch: Vec<Configuration<'m>>,
    /// Which tree comes first then depends on which configurations count as equal.
    pub cut_cycle: bool,
    /// A branch was cut for its length.
    cut_short: bool,
}

impl<'m> TreeSearch<'m> {
    pub fn find(
        &mut self,
        world: &World<'m>,
        starts: &[Program<'m>],
        shortest: bool,
    ) -> Outcome<Option<Rc<Plan>>> {
        for length in if shortest { 0 } else { MAX_LENGTH }..=MAX_LENGTH {
            self.cut_short = false;
            let plan = match self.first_of(world, starts, starts, length) {
                // Whether a search meets a fault depends on how much of the tree it looks at.
                Err(Stop::Fault(_)) => return Err(Stop::Unspecified),
                other => other?,
            };
            if !self.cut_short || shortest && plan.is_some() {
                return Ok(plan);
            }
        }
        Err(Stop::OverBudget)
    }

    /// `open` is what remains of every execution with the same actions so far, and `tried` a part of that.
    fn first_of(
        &mut self,
        world: &World<'m>,
        tried: &[Program<'m>],
        open: &[Program<'m>],
        length: usize,
    ) -> Outcome<Option<Rc<Plan>>> {
        for program in tried {
            let configuration = world.configuration(program)?;
            if self.on_branch.contains(&configuration) {
                self.cut_cycle = true;
                continue;
            }
            self.on_branch.push(configuration);
            let plan = self.first_from(world, program, open, length)?;
            self.on_branch.pop();
            if plan.is_some() {
                return Ok(plan);
            }
        }
        Ok(None)
    }

    fn first_from(
        &mut self,
        world: &World<'m>,
        program: &Program<'m>,
        open: &[Program<'m>],
        length: usize,
    ) -> Outcome<Option<Rc<Plan>>> {
        let closure = world.closure(std::slice::from_ref(program), &mut HashSet::new())?;
        closure.fault.map_or(Ok(()), Err)?;
        self.cut_cycle |= closure.cut_cycle;
        for (moment, action, rest) in
            closure.actions.into_iter().take(closure.finish_after.unwrap_or(usize::MAX))
        {
            if moment.state != world.state {
                return Err(Stop::Unsupported);
            }
            if length == 0 {
                self.cut_short = true;
            } else if let Some(plan) = self.after(world, &action, rest, open, length - 1)? {
                return Ok(Some(Rc::new(Plan::Act(action, plan))));
            }
        }
        Ok(closure.finish_after.map(|_| Rc::new(Plan::Finish)))
    }

    /// A plan for all the results of an action.
    fn after(
        &mut self,
        world: &World<'m>,
        action: &Ground,
        rest: Program<'m>,
        open: &[Program<'m>],
        length: usize,
    ) -> Outcome<Option<Rc<Plan>>> {
        let (model, prospects) = (world.model(), world.prospects(action)?);
        if prospects.may_fail {
            return Ok(None);
        }
        let (open, cut_cycle) = world.advance(open, action)?;
        self.cut_cycle |= cut_cycle;
        let (tried, mut branches) =
            (if prospects.results.len() > 1 { open.clone() } else { vec![rest] }, Vec::new());
        for result in prospects.results {
            let [tried, open] = [&tried, &open].map(|programs| Term::all_told(programs, &result.observation));
            let Some(plan) = self.first_of(&result.world, &tried, &open, length)? else { return Ok(None) };
            branches.push((result.observation, plan));
        }
        Ok(Some(match model.splits(&model[action.action]) {
            true => Rc::new(Plan::Split(branches)),
            false => branches.swap_remove(0).1,
        }))
    }
}
