//! Actions and their effects.

use super::*;

#[derive(Clone, Debug)]
pub struct Action {
    pub name: String,
    pub span: Span,
    pub exogenous: bool,
    pub parameters: Vec<Parameter>,
    pub requires: Expr,
    pub senses: Vec<Sensed>,
    pub effects: Vec<Effect>,
    pub stochastic: Option<Stochastic>,
    /// Some process can do it.
    pub by_process: bool,
}

#[derive(Clone, Debug)]
pub struct Sensed {
    /// The fluent's name, or the expression's text.
    pub name: String,
    pub ty: TypeId,
    pub value: Expr,
    /// Where the reported value is stored. Without a place, it selects the worlds that agree, or
    /// adds to the knowledge.
    pub stored: Option<Place>,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub fluent: FluentId,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Effect {
    Write(Place, Expr, Span),
    If(Expr, Vec<Effect>, Vec<Effect>),
    Forall(Vec<Binder>, Expr, Vec<Effect>),
    Reward(Expr),
    Chance(Chance<Vec<Effect>>),
}

#[derive(Clone, Debug)]
pub struct Chance<Body> {
    pub probabilities: Vec<Expr>,
    /// One for each probability, and a last for what remains.
    pub outcomes: Vec<Body>,
    pub span: Span,
}

impl Effect {
    /// The effects written directly inside this one, and its own expressions.
    pub fn parts(&self) -> (Vec<&Effect>, Vec<&Expr>) {
        match self {
            Effect::Write(place, value, _) => (Vec::new(), place.arguments.iter().chain([value]).collect()),
            Effect::If(condition, yes, no) => (yes.iter().chain(no).collect(), vec![condition]),
            Effect::Forall(_, filter, body) => (body.iter().collect(), vec![filter]),
            Effect::Reward(amount) => (Vec::new(), vec![amount]),
            Effect::Chance(chance) => {
                (chance.outcomes.iter().flatten().collect(), chance.probabilities.iter().collect())
            }
        }
    }

    /// Some effects, and all inside them.
    pub fn all(effects: &[Effect]) -> Vec<&Effect> {
        let mut all: Vec<&Effect> = effects.iter().collect();
        let mut next = 0;
        while let Some(&effect) = all.get(next) {
            all.extend(effect.parts().0);
            next += 1;
        }
        all
    }
}

impl Action {
    pub fn draws(&self) -> bool {
        self.stochastic.is_some()
            || Effect::all(&self.effects).into_iter().any(|effect| matches!(effect, Effect::Chance(_)))
    }
}
