//! The best option of a program within a horizon, found by expanding its whole tree.

use super::arithmetic::compare;
use super::machine::{Env, Ground, Outcome, Stop, Waits, World};
use super::options::Choice;
use super::program::{Configuration, Program, Term};
use gologc_frontend::model::{Comparison, Expr, Value};
use std::rc::Rc;

/// The most steps on a branch. Each takes a frame of the stack.
const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy)]
pub enum Objective<'m> {
    Reward,
    /// The probability of finishing where this holds.
    Goal(&'m Expr),
}

/// What an option, or a program's best option, is worth. The default is that of a blocked program.
#[derive(Default)]
pub struct Worth {
    pub value: f64,
    pub success: f64,
    /// The action that silent steps and waits lead to.
    pub first: Option<Ground>,
    /// Silent steps from here came back to a configuration.
    went_round: bool,
    /// Among the options that silent steps lead to, two tie or two have no success.
    is_close: bool,
}

impl Worth {
    fn ending(value: f64) -> Worth {
        Worth { value, success: 1.0, ..Worth::default() }
    }

    fn beats(&self, other: &Worth) -> bool {
        match (self.success > 0.0, other.success > 0.0) {
            (true, false) => true,
            (false, true) => false,
            _ => compare(Comparison::Greater, Value::Real(self.value), Value::Real(other.value)),
        }
    }

    fn add(&mut self, probability: f64, next: &Worth) {
        self.value += probability * next.value;
        self.success += probability * next.success;
    }
}

/// A place in the tree.
#[derive(Clone)]
struct Branch<'m> {
    objective: Objective<'m>,
    actions_left: u64,
    depth: usize,
    /// The configurations since the last action.
    silent: Vec<Configuration<'m>>,
    /// How many of them lie before a draw.
    before_draw: usize,
}

impl<'m> Branch<'m> {
    fn root(objective: Objective<'m>, actions_left: u64) -> Self {
        Branch { objective, actions_left, depth: 0, silent: Vec::new(), before_draw: 0 }
    }

    /// The best option after an action or a draw, where no earlier silent step has a say in ties.
    fn decide(self, world: &World<'m>, program: &Program<'m>) -> Outcome<(Worth, Option<Choice<'m>>)> {
        let ties_matter = matches!(self.objective, Objective::Reward);
        let (worth, choice) = self.best(world, program)?;
        // Where a cycle is cut decides which of the options beyond it comes first.
        if ties_matter && worth.went_round && worth.is_close {
            world.machine.chose_freely.set(true);
        }
        Ok((worth, choice))
    }

    fn best(mut self, world: &World<'m>, program: &Program<'m>) -> Outcome<(Worth, Option<Choice<'m>>)> {
        if self.actions_left == 0 && matches!(self.objective, Objective::Reward) {
            return Ok((Worth::ending(0.0), Some(Choice::Finish)));
        }
        let configuration = world.configuration(program)?;
        match self.silent.iter().position(|earlier| *earlier == configuration) {
            // A cycle through a draw has no finite tree.
            Some(index) if index < self.before_draw => return Err(Stop::OverBudget),
            Some(_) => return Ok((Worth { went_round: true, ..Worth::default() }, None)),
            None if self.depth == MAX_DEPTH => return Err(Stop::OverBudget),
            None => self.silent.push(configuration),
        }
        self.depth += 1;
        let (mut best, mut went_round, mut is_close) = (None::<(Worth, Choice)>, false, false);
        for choice in world.choices(program) {
            let choice = choice?;
            let worth = self.worth_of(world, &choice)?;
            went_round |= worth.went_round;
            is_close |= worth.is_close
                || best.as_ref().is_some_and(|(rival, _)| {
                    !rival.beats(&worth) && !worth.beats(rival) || rival.success + worth.success == 0.0
                });
            if best.as_ref().is_none_or(|(rival, _)| worth.beats(rival)) {
                best = Some((worth, choice));
            }
        }
        let (worth, choice) = best.unzip();
        Ok((Worth { went_round, is_close, ..worth.unwrap_or_default() }, choice))
    }

    fn worth_of(&self, world: &World<'m>, choice: &Choice<'m>) -> Outcome<Worth> {
        let mut worth = Worth::default();
        match (choice, self.objective) {
            (Choice::Finish, Objective::Reward) => return Ok(Worth::ending(0.0)),
            (Choice::Finish, Objective::Goal(goal)) => {
                for (weight, world) in world.candidates_for_truth() {
                    let reached = f64::from(world.holds(goal, &Env::default())?);
                    worth.add(weight * reached, &Worth::ending(1.0));
                }
            }
            (Choice::Step(None, rest), _) => return Ok(self.clone().best(world, rest)?.0),
            (Choice::Wait(time, rest), _) => return Ok(self.clone().best(&world.waited(*time)?, rest)?.0),
            (Choice::Draw(outcomes), _) => {
                for (probability, rest) in outcomes {
                    let drawn = Branch { before_draw: self.silent.len(), ..self.clone() };
                    worth.add(*probability, &drawn.decide(world, rest)?.0);
                }
            }
            (Choice::Step(Some(_), _), _) if self.actions_left == 0 => {}
            (Choice::Step(Some(action), rest), objective) => {
                let prospects = world.prospects(action)?;
                worth.first = Some(action.clone());
                if matches!(objective, Objective::Reward) {
                    worth.value = prospects.mean_reward;
                }
                for result in prospects.results {
                    let next = Branch { depth: self.depth, ..Branch::root(objective, self.actions_left - 1) };
                    let rest = Term::told(rest, &result.observation);
                    worth.add(result.probability, &next.decide(&result.world, &rest)?.0);
                }
            }
        }
        Ok(worth)
    }
}

impl<'m> World<'m> {
    pub fn worth(&self, program: &Program<'m>, objective: Objective<'m>, horizon: u64) -> Outcome<Worth> {
        Ok(Branch::root(objective, horizon).decide(self, program)?.0)
    }

    /// The least length at which the goal is likely enough, and its probability there.
    pub fn synthesize(
        &self,
        program: &Program<'m>,
        goal: &'m Expr,
        wanted: f64,
        horizon: u64,
    ) -> Outcome<Option<(u64, f64)>> {
        for length in 0..=horizon {
            let probability = self.worth(program, Objective::Goal(goal), length)?.value;
            if compare(Comparison::GreaterOrEqual, Value::Real(probability), Value::Real(wanted)) {
                return Ok(Some((length, probability)));
            }
        }
        Ok(None)
    }

    /// The only option of `optimize` or `local`, unless the block is blocked.
    pub fn decided_choice(
        &self,
        local: bool,
        horizon: u64,
        body: &Program<'m>,
    ) -> Outcome<Option<Choice<'m>>> {
        let waits = if self.waits == Waits::AreTests { Waits::MoveTime } else { self.waits };
        let planner = World { waits, ..self.without_processes()? };
        let (worth, choice) = Branch::root(Objective::Reward, horizon).decide(&planner, body)?;
        let Some(choice) = choice.filter(|_| worth.success > 0.0) else { return Ok(None) };
        // The block remembers its way out of a silent cycle, and this term does not.
        if worth.went_round && matches!(choice, Choice::Step(None, _) | Choice::Wait(..)) {
            self.machine.chose_freely.set(true);
        }
        let horizon = horizon - u64::from(local && matches!(choice, Choice::Step(Some(_), _)));
        Ok(match choice.rewrite(|body| Rc::new(Term::Decide { local, horizon, body })) {
            Choice::Wait(time, rest) if self.waits == Waits::AreTests => {
                (time == self.now()).then_some(Choice::Step(None, rest))
            }
            choice => Some(choice),
        })
    }
}
