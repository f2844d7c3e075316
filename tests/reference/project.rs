//! Exact projection: of a program below the processes, of a list of actions, and in a projection test.

use super::belief::{Belief, Worlds};
use super::chain::{Branches, Course, Flow, Next, endings};
use super::machine::{Env, Ground, Machine, Outcome, Stop, Waits, World};
use super::options::Choice;
use super::program::{Program, Term, block};
use super::time::is_earlier;
use gologc_frontend::model::*;
use std::collections::HashSet;
use std::rc::Rc;

#[derive(Clone, Copy, Default)]
pub struct Scope {
    pub until: Option<f64>,
    /// Runs merge only if they did the same actions at the same times.
    pub trace: bool,
}

/// Whether a belief has any bearing on these statements or queries. If not, runs merge without it.
pub fn needs_belief(model: &Model, statements: &[Statement], queries: &[&Expr]) -> bool {
    let (mut expressions, mut called, mut blocks) = (queries.to_vec(), HashSet::new(), vec![statements]);
    let mut plans = false;
    while let Some(block) = blocks.pop() {
        walk(block, &mut |statement| {
            expressions.extend(statement.expressions());
            plans |= match &statement.kind {
                StatementKind::Search { body, .. } => model.first_split(body).is_some(),
                kind => matches!(kind, StatementKind::Decide { .. }),
            };
            if let StatementKind::Call(callee, _) = statement.kind
                && called.insert(callee)
            {
                blocks.push(&model[callee].body);
            }
        });
    }
    for action in &model.actions {
        expressions.push(&action.requires);
        expressions
            .extend(action.outcomes().iter().flat_map(|arm| arm.probability.iter().chain(&arm.arguments)));
        expressions.extend(Effect::all(&action.effects).into_iter().flat_map(|effect| effect.parts().1));
    }
    expressions.extend(model.fluents.iter().filter_map(|fluent| Some(&fluent.successor.as_ref()?.body)));
    let believes = |node: &Node| matches!(node, Node::Belief(_) | Node::Project(_));
    model.has_hidden() && (plans || expressions.into_iter().any(|expr| model.find(expr, believes).is_some()))
}

fn starts<'m>(worlds: Worlds<'m>, belief: &Belief<'m>, program: &Program<'m>) -> Branches<'m> {
    let start = |(weight, world)| {
        let world = World { belief: belief.clone(), waits: Waits::MoveTime, did: None, calls: 0, ..world };
        (Flow::new(weight, 0.0), Course::new(world, program))
    };
    worlds.into_iter().map(start).collect()
}

pub fn project_program<'m>(
    machine: &Machine,
    worlds: Worlds<'m>,
    belief: &Belief<'m>,
    program: &Program<'m>,
    scope: Scope,
) -> Outcome<Branches<'m>> {
    endings(machine, starts(worlds, belief, program), |course| advance(course, scope))
}

fn advance(course: Course<'_>, scope: Scope) -> Outcome<Next<'_>> {
    let world = &course.world;
    let first = world.choices(&course.program).next().transpose()?;
    if matches!(first, Some(Choice::Finish)) {
        return Ok(Next::End(Box::new(course)));
    }
    let step = world.step_below_processes(&course.program, first)?;
    let is_due = |until| step.as_ref().is_some_and(|(_, step)| !is_earlier(until, step.time(world.now())));
    if let Some(until) = scope.until.filter(|&until| !is_due(until)) {
        let world = World { belief: world.belief_at(until.max(world.now()))?, ..world.at_time(until)? };
        return Ok(Next::End(Box::new(Course { world, ..course })));
    }
    let Some((mover, step)) = step else { return Ok(Next::Branch(Vec::new())) };
    let action = if let Choice::Step(action, _) = &step { action.clone() } else { None };
    let mut history = course.history.clone();
    history.extend(action.clone().filter(|_| scope.trace).map(|action| (action, world.now().to_bits())));
    let mut branches = Vec::new();
    for (flow, mut next, rest) in world.take(step)? {
        next.belief = belief_after(world, &next, mover, action.as_ref())?;
        let program = match mover {
            Mover::Program => rest,
            Mover::Process => {
                next.processes = rest;
                course.program.clone()
            }
        };
        branches.push((flow, Course { world: next, program, history: history.clone() }));
    }
    Ok(Next::Branch(branches))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mover {
    Process,
    Program,
}

/// What the controller believes once the true world has taken a step.
pub fn belief_after<'m>(
    before: &World<'m>,
    after: &World<'m>,
    mover: Mover,
    action: Option<&Ground>,
) -> Outcome<Belief<'m>> {
    match action {
        _ if !before.belief.is_kept() => Ok(Belief::default()),
        Some(event) if before.model()[event.action].exogenous => before.belief_after_event(event),
        Some(action) if mover == Mover::Program => before.belief_given(
            before.believed_after(action, after.outcome.as_ref())?,
            action,
            &after.readings(action)?,
        ),
        None if after.now() > before.now() => before.belief_at(after.now()),
        _ => Ok(before.belief.clone()),
    }
}

/// The worlds must have no processes.
pub fn project_actions<'m>(
    machine: &Machine,
    worlds: Worlds<'m>,
    belief: &Belief<'m>,
    actions: &[Ground],
) -> Outcome<Branches<'m>> {
    endings(machine, starts(worlds, belief, &Rc::new(Term::Done)), |course| {
        let Some(action) = actions.get(course.history.len()) else { return Ok(Next::End(Box::new(course))) };
        let Course { world, program, mut history } = course;
        if !world.possible(action)? {
            return Ok(Next::Branch(Vec::new()));
        }
        history.push((action.clone(), world.now().to_bits()));
        let mut branches = Vec::new();
        for (flow, mut next) in world.results(action)? {
            if world.belief.is_kept() {
                next.belief =
                    Belief::settled(world.believed_after(action, next.outcome.as_ref())?, world.now())?;
            }
            branches.push((flow, Course { world: next, program: program.clone(), history: history.clone() }));
        }
        Ok(Next::Branch(branches))
    })
}

/// The mean of a query over the runs that end, not normalised. Without a query, that of their rewards.
pub fn mean<'m>(ends: &Branches<'m>, query: Option<&'m Expr>, env: &Env) -> Outcome<f64> {
    let share = |(flow, Course { world, .. }): &(Flow, Course<'m>)| match query {
        Some(query) => Ok(flow.probability * world.value(query, env)?.real()),
        None => Ok(flow.utility),
    };
    ends.iter().map(share).sum()
}

impl<'m> World<'m> {
    pub fn projected(&self, test: &'m Projection, env: &Env) -> Outcome<f64> {
        let (model, arguments) = (self.model(), self.arguments(&test.arguments, env)?);
        let until = test.until.as_ref().map(|time| self.value(time, env)).transpose()?.map(Value::real);
        let root = &model.roots[test.root];
        let bindings = root.parameters.iter().zip(arguments);
        let inner =
            bindings.fold(Env::default(), |inner, (&local, bits)| inner.with(local, Value::Int(bits)));
        let call = std::slice::from_ref(&root.call);
        let worlds = match model.has_hidden() {
            true if !self.belief.is_kept() => return Err(Stop::Unsupported),
            true => self.believed(),
            false => vec![(1.0, self.clone())],
        };
        let is_needed = needs_belief(model, call, &Vec::from_iter(&test.query));
        let belief = if is_needed { self.belief.clone() } else { Belief::default() };
        let scope = Scope { until, trace: false };
        let ends = project_program(self.machine, worlds, &belief, &block(call, &inner), scope)?;
        mean(&ends, test.query.as_ref(), env)
    }

    /// Each result of a step, with the remaining program. The belief stays as it was.
    pub fn take(&self, step: Choice<'m>) -> Outcome<Vec<(Flow, World<'m>, Program<'m>)>> {
        Ok(match step {
            Choice::Finish => Vec::new(),
            Choice::Step(None, rest) => vec![(Flow::SILENT, self.clone(), rest)],
            Choice::Step(Some(action), rest) => {
                let result = |(flow, next): (Flow, World<'m>)| {
                    let rest = next.remainder(&action, &rest)?;
                    Ok((flow, next, rest))
                };
                self.results(&action)?.into_iter().map(result).collect::<Outcome<_>>()?
            }
            Choice::Wait(time, rest) => vec![(Flow::SILENT, self.at_time(time)?, rest)],
            Choice::Draw(outcomes) => {
                let drawn = |(probability, rest)| (Flow::new(probability, 0.0), self.clone(), rest);
                outcomes.into_iter().map(drawn).collect()
            }
        })
    }
}
