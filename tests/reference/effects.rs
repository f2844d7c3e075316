//! The initial state, and the state after an action.

use super::expressions::OUTSIDE_TYPE;
use super::machine::{Env, Ground, Instance, Machine, Outcome, State, World};
use gologc_frontend::Span;
use gologc_frontend::model::*;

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

/// Runs effects and notes what they do.
struct Performer<'m> {
    world: World<'m>,
    /// Later effects see earlier writes, as in `initially`.
    one_after_another: bool,
    writes: Vec<(Span, Instance, i64)>,
    reward: f64,
}

impl<'m> Performer<'m> {
    fn new(world: &World<'m>, one_after_another: bool) -> Self {
        Performer { world: world.clone(), one_after_another, writes: Vec::new(), reward: 0.0 }
    }

    fn perform(&mut self, effects: &'m [Effect], env: &Env) -> Outcome<()> {
        for effect in effects {
            match effect {
                Effect::Write(place, value, span) => {
                    let instance = self.world.locate(place, env)?;
                    let bits = self.world.storable(place.fluent, self.world.value(value, env)?)?;
                    self.writes.push((*span, instance, bits));
                    if self.one_after_another {
                        self.world.state.set(instance, bits);
                    }
                }
                Effect::If(condition, yes, no) => {
                    self.perform(if self.world.holds(condition, env)? { yes } else { no }, env)?;
                }
                Effect::Forall(binders, filter, body) => self.for_all(binders, filter, body, env)?,
                Effect::Reward(amount) => self.reward += self.world.value(amount, env)?.real(),
            }
        }
        Ok(())
    }

    fn for_all(
        &mut self,
        binders: &'m [Binder],
        filter: &'m Expr,
        body: &'m [Effect],
        env: &Env,
    ) -> Outcome<()> {
        match binders.split_first() {
            Some((first, others)) => self
                .world
                .bindings_of(first, env)
                .try_for_each(|env| self.for_all(others, filter, body, &env?)),
            None if self.world.holds(filter, env)? => self.perform(body, env),
            None => Ok(()),
        }
    }
}

impl<'m> World<'m> {
    pub fn initial(machine: &'m Machine<'m>) -> Outcome<World<'m>> {
        let model = machine.model;
        let mut tables = Vec::new();
        for fluent in &model.fluents {
            let instances = fluent.parameters.iter().filter_map(|&ty| model[ty].size()).product();
            machine.spend(instances)?;
            tables.push(vec![default_value(model, &model[fluent.ty]); instances as usize]);
        }
        let mut world = World { machine, state: State::new(tables.clone()), did: None, calls: 0 };
        for (index, fluent) in model.fluents.iter().enumerate() {
            if let Some(initial) = &fluent.initial {
                tables[index]
                    .fill(world.storable(FluentId::new(index), world.value(initial, &Env::default())?)?);
                world.state = State::new(tables.clone());
            }
        }
        let mut performer = Performer::new(&world, true);
        performer.perform(&model.initially, &Env::default())?;
        Ok(performer.world)
    }

    pub fn possible(&self, ground: &Ground) -> Outcome<bool> {
        let action = &self.model()[ground.action];
        match self.bind(&action.parameters, &ground.arguments) {
            Some(env) => self.holds(&action.requires, &env),
            None => Ok(false),
        }
    }

    pub fn after(&self, ground: &Ground) -> Outcome<World<'m>> {
        Ok(self.after_with_reward(ground)?.0)
    }

    pub fn after_with_reward(&self, ground: &Ground) -> Outcome<(World<'m>, f64)> {
        let action = &self.model()[ground.action];
        let mut performer = Performer::new(self, false);
        performer.perform(&action.effects, &Env::of(&action.parameters, &ground.arguments))?;
        // The later write in the text wins; of two from one place in the text, that of the later binding.
        performer.writes.sort_by_key(|&(span, ..)| span);
        let mut next = self.clone();
        for (_, instance, bits) in performer.writes {
            next.state.set(instance, bits);
        }
        World { did: Some(ground.clone()), ..self.clone() }.apply_axioms(&mut next.state)?;
        Ok((next, performer.reward))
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

    /// The instances that an action senses, given the world after its effects.
    pub fn sensed(&self, ground: &Ground) -> Outcome<Vec<Instance>> {
        let action = &self.model()[ground.action];
        let env = Env::of(&action.parameters, &ground.arguments);
        action.senses.iter().map(|place| self.locate(place, &env)).collect()
    }

    fn locate(&self, place: &'m Place, env: &Env) -> Outcome<Instance> {
        self.instance(place.fluent, &self.arguments(&place.arguments, env)?).ok_or(OUTSIDE_TYPE)
    }

    /// A value as a fluent stores it.
    pub fn storable(&self, fluent: FluentId, value: Value) -> Outcome<i64> {
        let ty = &self.model()[self.model()[fluent].ty];
        let value = if ty.kind == Kind::Real { Value::Real(value.real()) } else { value };
        if ty.contains(value) { Ok(value.bits()) } else { Err(OUTSIDE_TYPE) }
    }
}
