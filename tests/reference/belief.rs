//! The controller's weighted worlds, and how what it sees changes them.

use super::arithmetic::compare;
use super::chain::{Branches, Course, Flow, Next, endings};
use super::machine::{Env, Ground, Outcome, State, Stop, World};
use super::options::Choice;
use super::program::{Program, Term};
use super::time::is_earlier;
use gologc_frontend::model::{Comparison, Expr, Value};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

pub const SURPRISE: Stop = Stop::Fault("no world is left");

/// A probability, equal to those that differ from it only by rounding.
#[derive(Clone, Copy)]
struct Weight(f64);

impl Weight {
    fn rounded(self) -> u64 {
        (self.0.to_bits() + (1 << 11)) >> 12
    }
}

impl PartialEq for Weight {
    fn eq(&self, other: &Self) -> bool {
        self.rounded() == other.rounded()
    }
}

impl Eq for Weight {}

impl Hash for Weight {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.rounded().hash(hasher);
    }
}

#[derive(PartialEq, Eq, Hash)]
pub struct Believed<'m> {
    weight: Weight,
    state: State,
    processes: Program<'m>,
}

/// Empty where no belief is kept.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Belief<'m>(Option<Rc<[Believed<'m>]>>);

pub type Worlds<'m> = Vec<(f64, World<'m>)>;

impl<'m> Belief<'m> {
    pub fn worlds(&self) -> &[Believed<'m>] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn is_kept(&self) -> bool {
        self.0.is_some()
    }

    /// Runs each world's processes up to a time, merges equal worlds and normalises.
    pub fn settled(worlds: Worlds<'m>, time: f64) -> Outcome<Belief<'m>> {
        let machine = worlds.first().ok_or(SURPRISE)?.1.machine;
        let (total, idle): (f64, _) = (worlds.iter().map(|(weight, _)| weight).sum(), Rc::new(Term::Done));
        let start = |(weight, world): (f64, World<'m>)| {
            (Flow::new(weight / total, 0.0), Course::new(World { belief: Belief::default(), ..world }, &idle))
        };
        let ends =
            endings(machine, worlds.into_iter().map(start).collect(), |course| catch_up(course, time))?;
        // The language does not say what becomes of a world whose processes never come to rest.
        if ends.iter().map(|(flow, _)| flow.probability).sum::<f64>() < 1.0 - 1e-9 {
            return Err(Stop::Unspecified);
        }
        let believed = |(flow, Course { world, .. }): (Flow, Course<'m>)| Believed {
            weight: Weight(flow.probability),
            state: world.state,
            processes: world.processes,
        };
        let mut worlds: Vec<Believed> = ends.into_iter().map(believed).collect();
        worlds.sort_by(|a, b| a.state.cmp(&b.state));
        Ok(Belief(Some(worlds.into())))
    }
}

/// One step of a world's processes on the way to a time. They halt before an exogenous action.
fn catch_up(course: Course<'_>, time: f64) -> Outcome<Next<'_>> {
    let world = &course.world;
    let step = world.process_step()?.filter(|step| match step {
        Choice::Step(Some(ground), _) => !world.model()[ground.action].exogenous,
        Choice::Wait(wake, _) => !is_earlier(time, *wake),
        _ => true,
    });
    let branches: Branches = match step {
        Some(step) => {
            let moved =
                |(flow, world, processes)| (flow, Course::new(World { processes, ..world }, &course.program));
            world.take(step)?.into_iter().map(moved).collect()
        }
        None if world.now() < time => {
            vec![(Flow::SILENT, Course::new(world.at_time(time)?, &course.program))]
        }
        None => return Ok(Next::End(Box::new(course))),
    };
    Ok(Next::Branch(branches))
}

impl<'m> World<'m> {
    /// The worlds of the belief. Each holds the whole belief, as effects and projections may read it.
    pub fn believed(&self) -> Worlds<'m> {
        let world = |one: &Believed<'m>| {
            (
                one.weight.0,
                World { state: one.state.clone(), processes: one.processes.clone(), ..self.clone() },
            )
        };
        self.belief.worlds().iter().map(world).collect()
    }

    pub fn believed_mean(&self, term: &'m Expr, env: &Env) -> Outcome<f64> {
        if !self.belief.is_kept() {
            return Err(Stop::Unsupported);
        }
        self.believed().iter().map(|(weight, world)| Ok(weight * world.value(term, env)?.real())).sum()
    }

    pub fn belief_at(&self, time: f64) -> Outcome<Belief<'m>> {
        if self.belief.is_kept() { Belief::settled(self.believed(), time) } else { Ok(Belief::default()) }
    }

    /// The world and its belief at a later time.
    pub fn waited(&self, time: f64) -> Outcome<World<'m>> {
        Ok(World { belief: self.belief_at(time)?, ..self.at_time(time)? })
    }

    /// The world as a planner sees it.
    pub fn without_processes(&self) -> Outcome<World<'m>> {
        let idle = |world| World { processes: Rc::new(Term::Done), ..world };
        let mut bare = idle(self.clone());
        if self.belief.is_kept() && !self.model().processes.is_empty() {
            let worlds = self.believed().into_iter().map(|(weight, world)| (weight, idle(world)));
            bare.belief = Belief::settled(worlds.collect(), self.now())?;
        }
        Ok(bare)
    }

    /// The believed worlds after an action's effects, before anything is sensed and before processes run.
    /// Of an action with outcomes, those in which nature picked this one.
    pub fn believed_after(&self, action: &Ground, outcome: Option<&Ground>) -> Outcome<Worlds<'m>> {
        let mut worlds = progressed(self.believed(), action)?;
        worlds.retain(|(_, world)| world.outcome.as_ref() == outcome);
        Ok(worlds)
    }

    /// The world after an action of a plan. Nothing is reported to a plan, so no believed world drops out.
    pub fn after_planned(&self, action: &Ground) -> Outcome<World<'m>> {
        let mut next = self.after(action)?;
        if self.belief.is_kept() {
            next.belief = Belief::settled(self.believed_after(action, None)?, self.now())?;
        }
        Ok(next)
    }

    pub fn belief_after_event(&self, event: &Ground) -> Outcome<Belief<'m>> {
        let mut worlds = self.believed();
        if self.model()[event.action].by_process {
            for (weight, world) in std::mem::take(&mut worlds) {
                if let Some(Choice::Step(Some(next), processes)) = world.process_step()?
                    && self.are_alike(&next, event)
                {
                    worlds.push((weight, World { processes, ..world }));
                }
            }
        }
        Belief::settled(progressed(worlds, event)?, self.now())
    }

    fn are_alike(&self, a: &Ground, b: &Ground) -> bool {
        let model = self.model();
        let kinds = model[a.action].parameters.iter().map(|parameter| model[parameter.ty].kind);
        a.action == b.action
            && kinds.zip(a.arguments.iter().zip(&*b.arguments)).all(|(kind, (&a, &b))| {
                compare(Comparison::Equal, Value::from_bits(kind, a), Value::from_bits(kind, b))
            })
    }

    /// Stores the reported values that have a place. `None` if the world disagrees with another one.
    fn informed(&self, ground: &Ground, reported: &[Value]) -> Outcome<Option<World<'m>>> {
        let (action, mut informed) = (&self.model()[ground.action], self.clone());
        let env = Env::of(&action.parameters, &ground.arguments);
        for (sensed, &value) in action.senses.iter().zip(reported) {
            match &sensed.stored {
                Some(place) => informed.state.set(self.locate(place, &env)?, value.bits()),
                None if compare(Comparison::Equal, self.value(&sensed.value, &env)?, value) => {}
                None => return Ok(None),
            }
        }
        Ok(Some(informed))
    }

    /// The belief made of those of [`World::believed_after`] that agree with the report.
    pub fn belief_given(
        &self,
        worlds: Worlds<'m>,
        action: &Ground,
        reported: &[Value],
    ) -> Outcome<Belief<'m>> {
        let mut kept = Vec::new();
        for (weight, world) in worlds {
            kept.extend(world.informed(action, reported)?.map(|world| (weight, world)));
        }
        Belief::settled(kept, self.now())
    }
}

fn progressed<'m>(worlds: Worlds<'m>, action: &Ground) -> Outcome<Worlds<'m>> {
    let mut next = Vec::new();
    for (weight, world) in worlds {
        next.extend(
            world.results(action)?.into_iter().map(|(flow, world)| (weight * flow.probability, world)),
        );
    }
    Ok(next)
}
