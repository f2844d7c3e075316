//! Section 8, by listing every world that the controller takes for possible.
//!
//! This reasoner is complete, as the compiler is with enough splits. An open type is closed at the objects that
//! the model has for it.

use super::belief::SURPRISE;
use super::chain::Flow;
use super::effects::tuples;
use super::machine::{Env, Ground, Outcome, State, Stop, World};
use gologc_frontend::model::{Expr, FluentId, Model, Value};
use std::collections::BTreeSet;
use std::rc::Rc;

const MAX_WORLDS: u64 = 1 << 12;
const TOO_MANY_OBJECTS: Stop = Stop::Fault("too many objects come into use");

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Knowledge {
    /// Never empty. Each has only the unknown fluents.
    pub worlds: BTreeSet<State>,
    /// How many objects of each family are in use.
    used: Vec<u64>,
}

fn unknown_fluents(model: &Model) -> impl Iterator<Item = FluentId> + '_ {
    (0..model.fluents.len()).map(FluentId::new).filter(|&fluent| model[fluent].unknown)
}

/// Whether a fault is met depends on the order in which a reasoner looks at the parts of a formula.
fn leaving_faults_open<T>(outcome: Outcome<T>) -> Outcome<T> {
    outcome.map_err(|stop| if matches!(stop, Stop::Fault(_)) { Stop::Unspecified } else { stop })
}

impl<'m> World<'m> {
    /// Adds the first knowledge to the initial world.
    pub fn with_first_knowledge(&self) -> Outcome<World<'m>> {
        let (model, mut instances) = (self.model(), Vec::new());
        for fluent in unknown_fluents(model) {
            instances.extend((0..self.state.instances_of(fluent)).map(|index| (fluent, index)));
        }
        let types = instances.iter().map(|&(fluent, _)| model[fluent].ty);
        if types.clone().filter_map(|ty| model[ty].size()).fold(1, u64::saturating_mul) > MAX_WORLDS {
            return Err(Stop::OverBudget);
        }
        // With every object in use, the formulas are about all of them.
        let everything =
            self.knowing(std::slice::from_ref(self), vec![model.max_objects; model.families.len()])?;
        let mut worlds = Vec::new();
        for values in tuples(self.machine, types)? {
            let mut world = everything.clone();
            instances.iter().zip(values).for_each(|(&instance, bits)| world.state.set(instance, bits));
            let holds = |all, formula| Ok(all && world.holds(formula, &Env::default())?);
            if model.knowledge.iter().try_fold(true, holds)? {
                worlds.push(world);
            }
        }
        self.knowing(&worlds, vec![0; model.families.len()])
    }

    /// This world, with these as the possible ones. The first lends it values for the unknown fluents.
    fn knowing(&self, worlds: &[World], used: Vec<u64>) -> Outcome<World<'m>> {
        let model = self.model();
        let worlds: BTreeSet<State> =
            worlds.iter().map(|world| world.state.only(|fluent| model[fluent].unknown)).collect();
        let mut next = self.supposing(worlds.first().ok_or(SURPRISE)?);
        next.state.knowledge = Some(Rc::new(Knowledge { worlds, used }));
        Ok(next)
    }

    fn supposing(&self, possible: &State) -> World<'m> {
        let mut world = self.clone();
        unknown_fluents(self.model()).for_each(|fluent| world.state.copy_fluent(fluent, possible));
        world
    }

    /// Each holds the whole knowledge, as `knows` may be nested.
    pub fn possibilities(&self) -> Vec<World<'m>> {
        let worlds = self.state.knowledge.iter().flat_map(|knowledge| &knowledge.worlds);
        worlds.map(|possible| self.supposing(possible)).collect()
    }

    fn used(&self) -> Vec<u64> {
        self.state.knowledge.as_ref().map_or_else(Vec::new, |knowledge| knowledge.used.clone())
    }

    pub fn last_used(&self, family: usize) -> Value {
        Value::Int(self.model().families[family].first + self.used()[family] as i64 - 1)
    }

    pub fn knows(&self, formula: &'m Expr, env: &Env) -> Outcome<bool> {
        let holds = |all, world: &World<'m>| Ok(all & world.holds(formula, env)?);
        leaving_faults_open(self.possibilities().iter().try_fold(true, holds))
    }

    /// `None` if the possible worlds differ on it.
    pub fn known_value(&self, expr: &'m Expr) -> Outcome<Option<Value>> {
        if self.model().unknown_read(expr).is_none() {
            return self.value(expr, &Env::default()).map(Some);
        }
        let values: Outcome<Vec<Value>> =
            self.possibilities().iter().map(|world| world.value(expr, &Env::default())).collect();
        let values = leaving_faults_open(values)?;
        Ok(values.iter().all(|&value| value == values[0]).then_some(values[0]))
    }

    /// Does an action in each possible world. Draws never depend on which one it is.
    pub fn progressed(&self, action: &Ground, probability: f64) -> Outcome<Vec<(Flow, World<'m>)>> {
        let (model, mut used) = (self.model(), self.used());
        for (parameter, &object) in model[action.action].parameters.iter().zip(&*action.arguments) {
            for index in model.families_of(parameter.ty) {
                let family = model.families[index];
                if (family.first..=family.last()).contains(&object) {
                    used[index] = used[index].max((object - family.first + 1) as u64);
                }
            }
        }
        if used.iter().any(|&count| count > model.max_objects) {
            return Err(TOO_MANY_OBJECTS);
        }
        let results: Outcome<Vec<_>> =
            self.possibilities().iter().map(|world| world.results_of_effects(action, probability)).collect();
        let results = results?;
        let of_draw = |(draw, (flow, next)): (usize, &(Flow, World<'m>))| {
            let worlds: Vec<World> = results.iter().map(|draws| draws[draw].1.clone()).collect();
            Ok((*flow, next.knowing(&worlds, used.clone())?))
        };
        results[0].iter().enumerate().map(of_draw).collect()
    }

    /// What an action senses without storing it, given the world after its effects.
    fn unstored<T>(&self, action: &Ground, values: impl IntoIterator<Item = T>) -> Vec<T> {
        let senses = self.model()[action.action].senses.iter().zip(values);
        senses.filter(|(sensed, _)| sensed.stored.is_none()).map(|(_, value)| value).collect()
    }

    /// The world after an action's effects, for each answer that some possible world gives.
    pub fn for_each_answer(&self, action: &Ground) -> Outcome<Vec<World<'m>>> {
        let (model, mut groups) = (self.model(), Vec::<(Vec<Value>, Vec<World>)>::new());
        let types = self.unstored(action, model[action.action].senses.iter().map(|sensed| sensed.ty));
        if !model.has_knowledge() || types.is_empty() {
            return Ok(vec![self.clone()]);
        }
        for world in self.possibilities() {
            let answer = self.unstored(action, world.readings(action)?);
            match groups.iter_mut().find(|(given, _)| *given == answer) {
                Some((_, members)) => members.push(world),
                None => groups.push((answer, vec![world])),
            }
        }
        if groups.len() < tuples(self.machine, types)?.len() {
            self.machine.ruled_out_an_answer.set(true);
        }
        groups.iter().map(|(_, members)| self.knowing(members, self.used())).collect()
    }

    /// The world after an action's effects, once the host has answered.
    pub fn given_answer(&self, action: &Ground, reported: &[Value]) -> Outcome<World<'m>> {
        let (answer, mut agreeing) = (self.unstored(action, reported.iter().copied()), Vec::new());
        for world in self.possibilities() {
            if self.unstored(action, world.readings(action)?) == answer {
                agreeing.push(world);
            }
        }
        if agreeing.is_empty() {
            self.machine.ruled_out_an_answer.set(true);
        }
        self.knowing(&agreeing, self.used())
    }
}
