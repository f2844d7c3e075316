//! The initial worlds, and the results of an action.

use super::belief::{Belief, Worlds};
use super::chain::Flow;
use super::expressions::OUTSIDE_TYPE;
use super::machine::{Env, Ground, Instance, Machine, Outcome, State, Waits, World};
use super::outcomes::Arm;
use super::program::{Term, branches};
use gologc_frontend::Span;
use gologc_frontend::model::*;
use std::rc::Rc;

/// Every list of values of finite types, in row-major order.
pub fn tuples(machine: &Machine, types: impl IntoIterator<Item = TypeId>) -> Outcome<Vec<Vec<i64>>> {
    let mut tuples = vec![Vec::new()];
    for ty in types.into_iter().map(|ty| &machine.model[ty]) {
        machine.spend(ty.size().expect("a finite type").saturating_mul(tuples.len() as u64))?;
        tuples =
            tuples.iter().flat_map(|tuple| ty.values().map(|bits| [&tuple[..], &[bits]].concat())).collect();
    }
    Ok(tuples)
}

fn default_value(model: &Model, ty: &Type) -> i64 {
    match ty.kind {
        Kind::Text => model.texts.iter().position(|text| text.is_empty()).unwrap_or(0) as i64,
        _ => ty.values().next().unwrap_or(0),
    }
}

/// Runs effects and notes what they do. A `chance` makes one copy for each outcome.
#[derive(Clone)]
struct Performer<'m> {
    world: World<'m>,
    /// Later effects see earlier writes, as in `initially`.
    one_after_another: bool,
    writes: Vec<(Span, Instance, i64)>,
    reward: f64,
    probability: f64,
}

impl<'m> Performer<'m> {
    fn new(world: &World<'m>, one_after_another: bool) -> Self {
        Performer {
            world: world.clone(),
            one_after_another,
            writes: Vec::new(),
            reward: 0.0,
            probability: 1.0,
        }
    }

    fn perform(self, effects: &'m [Effect], env: &Env) -> Outcome<Vec<Self>> {
        effects.iter().try_fold(vec![self], |copies, effect| each(copies, |copy| copy.apply(effect, env)))
    }

    fn apply(mut self, effect: &'m Effect, env: &Env) -> Outcome<Vec<Self>> {
        match effect {
            Effect::Write(place, value, span) => {
                let instance = self.world.locate(place, env)?;
                let bits = self
                    .world
                    .storable(self.world.model()[place.fluent].ty, self.world.value(value, env)?)?
                    .bits();
                self.writes.push((*span, instance, bits));
                if self.one_after_another {
                    self.world.state.set(instance, bits);
                }
            }
            Effect::If(condition, yes, no) => {
                let branch = if self.world.holds(condition, env)? { yes } else { no };
                return self.perform(branch, env);
            }
            Effect::Forall(binders, filter, body) => return self.for_all(binders, filter, body, env),
            Effect::Reward(amount) => self.reward += self.world.value(amount, env)?.real(),
            Effect::Chance(chance) => {
                return each(self.world.distribution(chance, env)?, |(probability, body)| {
                    self.world.machine.spend(10 + self.writes.len() as u64)?;
                    Performer { probability: self.probability * probability, ..self.clone() }
                        .perform(body, env)
                });
            }
        }
        Ok(vec![self])
    }

    fn for_all(
        self,
        binders: &'m [Binder],
        filter: &'m Expr,
        body: &'m [Effect],
        env: &Env,
    ) -> Outcome<Vec<Self>> {
        match binders.split_first() {
            Some((first, others)) => {
                self.world.bindings_of(first, env).try_fold(vec![self], |copies, env| {
                    let env = env?;
                    each(copies, |copy| copy.for_all(others, filter, body, &env))
                })
            }
            None if self.world.holds(filter, env)? => self.perform(body, env),
            None => Ok(vec![self]),
        }
    }
}

fn each<S, T>(items: Vec<S>, expand: impl Fn(S) -> Outcome<Vec<T>>) -> Outcome<Vec<T>> {
    let mut all = Vec::new();
    for item in items {
        all.extend(expand(item)?);
    }
    Ok(all)
}

impl<'m> World<'m> {
    /// At least one world. Their processes have not begun, and they hold no belief.
    pub fn initial(machine: &'m Machine<'m>) -> Outcome<Worlds<'m>> {
        let model = machine.model;
        let mut tables = Vec::new();
        for fluent in &model.fluents {
            let instances = fluent.parameters.iter().filter_map(|&ty| model[ty].size()).product();
            machine.spend(instances)?;
            tables.push(vec![default_value(model, &model[fluent.ty]); instances as usize]);
        }
        let processes = match &model.processes[..] {
            [] => Rc::new(Term::Done),
            processes => branches(ForkKind::Priority, processes, &Env::default()),
        };
        let (state, belief) = (State::new(tables.clone()), Belief::default());
        let mut world = World {
            machine,
            state,
            processes,
            belief,
            waits: Waits::MoveTime,
            did: None,
            outcome: None,
            calls: 0,
        };
        for (index, fluent) in model.fluents.iter().enumerate() {
            if let Some(initial) = &fluent.initial {
                tables[index].fill(world.storable(fluent.ty, world.value(initial, &Env::default())?)?.bits());
                world.state = State::new(tables.clone());
            }
        }
        let copies = Performer::new(&world, true).perform(&model.initially, &Env::default())?;
        let informed =
            |world: World<'m>| if model.has_knowledge() { world.with_first_knowledge() } else { Ok(world) };
        copies.into_iter().map(|copy| Ok((copy.probability, informed(copy.world)?))).collect()
    }

    pub fn possible(&self, ground: &Ground) -> Outcome<bool> {
        let action = &self.model()[ground.action];
        match self.bind(&action.parameters, &ground.arguments) {
            Some(env) => self.holds(&action.requires, &env),
            None => Ok(false),
        }
    }

    /// One result of an action without outcomes. Unless it senses, the controller cannot tell the others from it.
    pub fn after(&self, ground: &Ground) -> Outcome<World<'m>> {
        Ok(self.results(ground)?.swap_remove(0).1)
    }

    /// Their probabilities fall short of 1 by that of the outcomes that are impossible.
    pub fn results(&self, ground: &Ground) -> Outcome<Vec<(Flow, World<'m>)>> {
        each(self.arms(ground)?, |arm| self.results_of_arm(ground, &arm))
    }

    pub fn results_of_arm(&self, ground: &Ground, arm: &Arm) -> Outcome<Vec<(Flow, World<'m>)>> {
        let outcome = self.model()[ground.action].stochastic.as_ref().map(|_| arm.outcome.clone());
        if outcome.is_some() && !self.possible(&arm.outcome)? {
            return Ok(Vec::new());
        }
        let world = World { outcome, ..self.clone() };
        match self.model().has_knowledge() {
            true => world.progressed(&arm.outcome, arm.probability),
            false => world.results_of_effects(&arm.outcome, arm.probability),
        }
    }

    pub fn results_of_effects(&self, ground: &Ground, probability: f64) -> Outcome<Vec<(Flow, World<'m>)>> {
        let action = &self.model()[ground.action];
        let env = Env::of(&action.parameters, &ground.arguments);
        let (copies, mut common) =
            (Performer::new(self, false).perform(&action.effects, &env)?, self.clone());
        World { did: Some(ground.clone()), ..self.clone() }.apply_axioms(&mut common.state)?;
        let result = |mut copy: Performer| {
            // The later write in the text wins; of two from one place in the text, that of the later binding.
            copy.writes.sort_by_key(|&(span, ..)| span);
            let mut next = common.clone();
            copy.writes.into_iter().for_each(|(_, instance, bits)| next.state.set(instance, bits));
            (Flow::new(probability * copy.probability, copy.reward), next)
        };
        Ok(copies.into_iter().map(result).collect())
    }

    fn apply_axioms(&self, next: &mut State) -> Outcome<()> {
        for (id, fluent) in self.model().fluents.iter().enumerate() {
            let Some(axiom) = &fluent.successor else { continue };
            for (index, arguments) in tuples(self.machine, fluent.parameters.clone())?.iter().enumerate() {
                if let Some(bits) = self.successor_value(axiom, &Env::of(&axiom.parameters, arguments))? {
                    next.set((FluentId::new(id), index), bits);
                }
            }
        }
        Ok(())
    }

    fn successor_value(&self, axiom: &'m Successor, env: &Env) -> Outcome<Option<i64>> {
        let Some(binder) = &axiom.value else { return Ok(Some(self.value(&axiom.body, env)?.bits())) };
        for inner in self.bindings_of(binder, env) {
            let inner = inner?;
            if self.holds(&axiom.body, &inner)? {
                return Ok(Some(inner.get(binder.local)));
            }
        }
        Ok(None)
    }

    /// The instances that store what an action senses, given the world after its effects.
    pub fn stores(&self, ground: &Ground) -> Outcome<Vec<Instance>> {
        let action = &self.model()[ground.action];
        let env = Env::of(&action.parameters, &ground.arguments);
        action.senses.iter().flat_map(|sensed| &sensed.stored).map(|place| self.locate(place, &env)).collect()
    }

    /// What an action senses, given the world after its effects.
    pub fn readings(&self, ground: &Ground) -> Outcome<Vec<Value>> {
        let action = &self.model()[ground.action];
        let env = Env::of(&action.parameters, &ground.arguments);
        action.senses.iter().map(|sensed| self.value(&sensed.value, &env)).collect()
    }

    pub fn locate(&self, place: &'m Place, env: &Env) -> Outcome<Instance> {
        self.instance(place.fluent, &self.arguments(&place.arguments, env)?).ok_or(OUTSIDE_TYPE)
    }

    /// A value as a fluent of this type stores it.
    pub fn storable(&self, ty: TypeId, value: Value) -> Outcome<Value> {
        let ty = &self.model()[ty];
        let value = if ty.kind == Kind::Real { Value::Real(value.real()) } else { value };
        if ty.contains(value) { Ok(value) } else { Err(OUTSIDE_TYPE) }
    }
}
