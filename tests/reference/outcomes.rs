//! What nature picks for an action with outcomes, and the results that the controller can tell apart.

use super::arithmetic::compare;
use super::belief::{Belief, Worlds};
use super::expressions::BAD_PROBABILITY;
use super::machine::{Env, Ground, Outcome, World};
use gologc_frontend::model::{Comparison, Kind, Model, TypeId, Value};

/// All that the controller learns from doing an action.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Observation {
    pub outcome: Option<Ground>,
    /// As [`Value::bits`].
    pub readings: Vec<i64>,
}

impl Observation {
    /// What follows the `=` of a split.
    pub fn spell(&self, model: &Model, action: &Ground) -> String {
        if let Some(outcome) = &self.outcome {
            return model.spell_action(outcome.action, &outcome.arguments);
        }
        let kinds = model[action.action].senses.iter().map(|sensed| model[sensed.ty].kind);
        let values =
            kinds.zip(&self.readings).map(|(kind, &bits)| model.spell(kind, Value::from_bits(kind, bits)));
        values.collect::<Vec<_>>().join(", ")
    }

    /// Sorts `true` before `false`, and other values in declared order.
    fn rank(&self, model: &Model, action: &Ground) -> Vec<f64> {
        let rank = |(ty, &bits): (TypeId, &i64)| match model[ty].kind {
            Kind::Bool => -bits as f64,
            kind @ (Kind::Int | Kind::Real) => Value::from_bits(kind, bits).real(),
            _ => model[ty].position(bits).unwrap_or(0) as f64,
        };
        match &self.outcome {
            Some(outcome) => {
                let types = model[outcome.action].parameters.iter().map(|parameter| parameter.ty);
                types.zip(&*outcome.arguments).map(rank).collect()
            }
            None => model[action.action]
                .senses
                .iter()
                .map(|sensed| sensed.ty)
                .zip(&self.readings)
                .map(rank)
                .collect(),
        }
    }
}

/// One arm of an action's outcomes, in some state.
pub struct Arm {
    pub position: usize,
    pub probability: f64,
    pub outcome: Ground,
}

pub struct Prospect<'m> {
    pub observation: Observation,
    pub probability: f64,
    /// The first arm that leads here.
    position: usize,
    pub world: World<'m>,
}

/// What the controller expects of an action.
#[derive(Default)]
pub struct Prospects<'m> {
    pub results: Vec<Prospect<'m>>,
    pub mean_reward: f64,
    /// Nature may pick an outcome that is impossible.
    pub may_fail: bool,
}

impl<'m> World<'m> {
    /// The action that an arm names.
    pub fn outcome_at(&self, action: &Ground, position: usize) -> Outcome<Ground> {
        let declared = &self.model()[action.action];
        let (arm, env) = (&declared.outcomes()[position], Env::of(&declared.parameters, &action.arguments));
        Ok(Ground { action: arm.action, arguments: self.arguments(&arm.arguments, &env)?.into() })
    }

    /// The arms with some probability. A plain action is its own outcome.
    pub fn arms(&self, action: &Ground) -> Outcome<Vec<Arm>> {
        let declared = &self.model()[action.action];
        if declared.stochastic.is_none() {
            return Ok(vec![Arm { position: 0, probability: 1.0, outcome: action.clone() }]);
        }
        let (env, mut arms, mut left) = (Env::of(&declared.parameters, &action.arguments), Vec::new(), 1.0);
        for (position, arm) in declared.outcomes().iter().enumerate() {
            let probability = match &arm.probability {
                Some(given) => self.value(given, &env)?.real(),
                None if left > 1e-9 => left,
                None => 0.0,
            };
            if probability < -1e-9 {
                return Err(BAD_PROBABILITY);
            }
            left -= probability;
            if probability > 0.0 {
                arms.push(Arm { position, probability, outcome: self.outcome_at(action, position)? });
            }
        }
        if compare(Comparison::Equal, Value::Real(left), Value::Real(0.0)) {
            Ok(arms)
        } else {
            Err(BAD_PROBABILITY)
        }
    }

    /// What the action that led to this world has shown.
    pub fn observation(&self, action: &Ground) -> Outcome<Observation> {
        let readings = self.readings(action)?.into_iter().map(Value::bits).collect();
        Ok(Observation { outcome: self.outcome.clone(), readings })
    }

    /// The worlds that the controller takes for possible.
    pub fn candidates_for_truth(&self) -> Worlds<'m> {
        if self.belief.is_kept() { self.believed() } else { vec![(1.0, self.clone())] }
    }

    pub fn prospects(&self, action: &Ground) -> Outcome<Prospects<'m>> {
        let (model, mut prospects) = (self.model(), Prospects::default());
        let mut groups: Vec<(Observation, usize, Worlds)> = Vec::new();
        for (weight, world) in self.candidates_for_truth() {
            for arm in world.arms(action)? {
                let results = world.results_of_arm(action, &arm)?;
                prospects.may_fail |= results.is_empty();
                let mut answered = Vec::new();
                for (flow, next) in results {
                    answered.extend(next.for_each_answer(action)?.into_iter().map(|next| (flow, next)));
                }
                for (flow, next) in answered {
                    self.machine.spend(10)?;
                    prospects.mean_reward += weight * flow.utility;
                    let splits = model.splits(&model[action.action]);
                    let observation = if splits { next.observation(action)? } else { Observation::default() };
                    let member = (weight * flow.probability, next);
                    match groups.iter_mut().find(|(seen, ..)| *seen == observation) {
                        Some((_, position, members)) => {
                            *position = arm.position.min(*position);
                            members.push(member);
                        }
                        None => groups.push((observation, arm.position, vec![member])),
                    }
                }
            }
        }
        for (observation, position, members) in groups {
            let (probability, mut world) =
                (members.iter().map(|(weight, _)| weight).sum(), members[0].1.clone());
            if self.belief.is_kept() {
                world.belief = Belief::settled(members, self.now())?;
            }
            prospects.results.push(Prospect { observation, probability, position, world });
        }
        let order = |result: &Prospect| (result.position, result.observation.rank(model, action));
        prospects.results.sort_by(|a, b| order(a).partial_cmp(&order(b)).expect("numbers"));
        Ok(prospects)
    }
}
