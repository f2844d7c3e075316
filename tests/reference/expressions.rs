//! The value of an expression in a state.

use super::arithmetic::{binary, compare, unary};
use super::machine::{Env, Instance, Outcome, Stop, World};
use gologc_frontend::model::*;
use std::iter::once;

pub const OUTSIDE_TYPE: Stop = Stop::Fault("a value is outside its type");
pub const BAD_PROBABILITY: Stop = Stop::Fault("a probability is outside 0..1");

/// A list that is computed as it is read.
pub type Lazy<'m, T> = Box<dyn Iterator<Item = Outcome<T>> + 'm>;

pub fn or_stop<'m, T: 'm>(list: Outcome<Lazy<'m, T>>) -> Lazy<'m, T> {
    list.unwrap_or_else(|stop| Box::new(once(Err(stop))))
}

impl<'m> World<'m> {
    pub fn holds(&self, formula: &'m Expr, env: &Env) -> Outcome<bool> {
        Ok(self.value(formula, env)? == Value::bool(true))
    }

    pub fn value(&self, expr: &'m Expr, env: &Env) -> Outcome<Value> {
        self.machine.spend(1)?;
        let model = self.model();
        let outside = if expr.kind == Kind::Bool { Ok(Value::bool(false)) } else { Err(OUTSIDE_TYPE) };
        match &*expr.node {
            Node::Value(value) => Ok(*value),
            Node::Local(local) => Ok(Value::from_bits(expr.kind, env.get(*local))),
            Node::Fluent(fluent, arguments) => match self.instance(*fluent, &self.arguments(arguments, env)?)
            {
                Some(instance) => Ok(Value::from_bits(expr.kind, self.state.get(instance))),
                None => outside,
            },
            Node::Define(define, arguments) => {
                match self.bind(&model[*define].parameters, &self.arguments(arguments, env)?) {
                    Some(inner) => self.value(&model[*define].body, &inner),
                    None => outside,
                }
            }
            Node::Not(operand) => Ok(Value::bool(!self.holds(operand, env)?)),
            Node::Unary(operator, operand) => unary(*operator, self.value(operand, env)?),
            Node::Binary(operator, a, b) => binary(*operator, self.value(a, env)?, self.value(b, env)?),
            Node::Compare(how, a, b) => {
                Ok(Value::bool(compare(*how, self.value(a, env)?, self.value(b, env)?)))
            }
            Node::Connect(connective, a, b) => Ok(Value::bool(match (connective, self.holds(a, env)?) {
                (Connective::And, false) => false,
                (Connective::Or, true) | (Connective::Implies, false) => true,
                (Connective::Iff, false) => !self.holds(b, env)?,
                _ => self.holds(b, env)?,
            })),
            Node::In(operand, ty) => Ok(Value::bool(model[*ty].contains(self.value(operand, env)?))),
            Node::If(condition, yes, no) => {
                self.value(if self.holds(condition, env)? { yes } else { no }, env)
            }
            Node::Quantified(quantifier, binders, body) => self.quantified(*quantifier, binders, body, env),
            Node::Did(action, patterns) => self.matches(*action, patterns, env).map(Value::bool),
            Node::DidArgument(_, position) => {
                let done = self.did.as_ref().expect("`did` occurs only in axioms");
                Ok(Value::from_bits(expr.kind, done.arguments[*position]))
            }
            Node::Belief(term) => self.believed_mean(term, env).map(Value::Real),
            Node::Project(test) => self.projected(test, env).map(Value::Real),
            Node::Knows(formula) => self.knows(formula, env).map(Value::bool),
            Node::LastUsed(family) => Ok(self.last_used(*family)),
        }
    }

    pub fn arguments(&self, arguments: &'m [Expr], env: &Env) -> Outcome<Vec<i64>> {
        arguments.iter().map(|argument| Ok(self.value(argument, env)?.bits())).collect()
    }

    /// The outcomes that can happen, each with its probability.
    pub fn distribution<Body>(&self, chance: &'m Chance<Body>, env: &Env) -> Outcome<Vec<(f64, &'m Body)>> {
        let given = chance.probabilities.iter().map(|probability| Ok(self.value(probability, env)?.real()));
        let mut probabilities = given.collect::<Outcome<Vec<f64>>>()?;
        let remainder = 1.0 - probabilities.iter().sum::<f64>();
        if remainder < -1e-9 || probabilities.iter().any(|&probability| probability < -1e-9) {
            return Err(BAD_PROBABILITY);
        }
        probabilities.push(if remainder > 1e-9 { remainder } else { 0.0 });
        let outcomes = probabilities.into_iter().zip(&chance.outcomes);
        Ok(outcomes.filter(|&(probability, _)| probability > 0.0).collect())
    }

    /// `None` if an argument is outside its type.
    pub fn bind(&self, parameters: &[Parameter], arguments: &[i64]) -> Option<Env> {
        let fits =
            |(parameter, &bits): (&Parameter, &i64)| self.model()[parameter.ty].position(bits).is_some();
        parameters.iter().zip(arguments).all(fits).then(|| Env::of(parameters, arguments))
    }

    /// `None` if an argument is outside its type.
    pub fn instance(&self, fluent: FluentId, arguments: &[i64]) -> Option<Instance> {
        let model = self.model();
        let mut index = 0;
        for (&ty, &bits) in model[fluent].parameters.iter().zip(arguments) {
            index = index * model[ty].size()? + model[ty].position(bits)?;
        }
        Some((fluent, index as usize))
    }

    fn quantified(
        &self,
        quantifier: Quantifier,
        binders: &'m [Binder],
        body: &'m Expr,
        env: &Env,
    ) -> Outcome<Value> {
        let mut total = if body.kind == Kind::Real { Value::Real(0.0) } else { Value::Int(0) };
        for inner in self.bindings(binders, env) {
            let inner = inner?;
            let value = self.value(body, &inner)?;
            match (quantifier, value == Value::bool(true)) {
                (Quantifier::Sum, _) => total = binary(Binary::Add, total, value)?,
                (Quantifier::Exists, true) | (Quantifier::Forall, false) => return Ok(value),
                (Quantifier::The, true) => {
                    return Ok(Value::from_bits(
                        self.model()[binders[0].ty].kind,
                        inner.get(binders[0].local),
                    ));
                }
                _ => {}
            }
        }
        match quantifier {
            Quantifier::Sum => Ok(total),
            Quantifier::Exists => Ok(Value::bool(false)),
            Quantifier::Forall => Ok(Value::bool(true)),
            Quantifier::The => Err(Stop::Fault("no value satisfies `the`")),
        }
    }

    fn matches(&self, action: ActionId, patterns: &'m [Option<Expr>], env: &Env) -> Outcome<bool> {
        let model = self.model();
        let Some(done) = self.did.as_ref().filter(|done| done.action == action) else { return Ok(false) };
        for ((pattern, parameter), &bits) in
            patterns.iter().zip(&model[action].parameters).zip(&*done.arguments)
        {
            let argument = Value::from_bits(model[parameter.ty].kind, bits);
            if let Some(pattern) = pattern
                && !compare(Comparison::Equal, self.value(pattern, env)?, argument)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Every binding of the variables, the leftmost slowest.
    pub fn bindings(&self, binders: &'m [Binder], env: &Env) -> Lazy<'m, Env> {
        match binders {
            [] => Box::new(once(Ok(env.clone()))),
            [only] => self.bindings_of(only, env),
            [first, others @ ..] => {
                let (world, outer) = (self.clone(), self.bindings_of(first, env));
                Box::new(outer.flat_map(move |env| or_stop(env.map(|env| world.bindings(others, &env)))))
            }
        }
    }

    pub fn bindings_of(&self, binder: &'m Binder, env: &Env) -> Lazy<'m, Env> {
        let (ty, outer) = (&self.model()[binder.ty], env.clone());
        let bound = move |value| Ok(outer.with(binder.local, value));
        let Some(candidates) = &binder.candidates else {
            return Box::new(ty.values().map(Value::Int).map(bound));
        };
        let lists: Outcome<Vec<_>> = self
            .possibilities()
            .iter()
            .chain([self])
            .map(|world| world.candidates(candidates, env))
            .collect();
        or_stop(lists.map(|lists| -> Lazy<Env> {
            let mut values = lists.concat();
            values.retain(|&value| ty.contains(value));
            values.sort_by(|a, b| a.partial_cmp(b).expect("numbers of one kind"));
            values.dedup();
            Box::new(values.into_iter().map(bound))
        }))
    }

    fn candidates(&self, candidates: &'m Candidates, env: &Env) -> Outcome<Vec<Value>> {
        let mut values = Vec::new();
        match candidates {
            Candidates::One(expr) => values.push(self.value(expr, env)?),
            Candidates::Union(parts) => {
                for part in parts {
                    values.extend(self.candidates(part, env)?);
                }
            }
            Candidates::Each(binders, filter, part) => {
                for inner in self.bindings(binders, env) {
                    let inner = inner?;
                    if self.holds(filter, &inner)? {
                        values.extend(self.candidates(part, &inner)?);
                    }
                }
            }
        }
        Ok(values)
    }
}
