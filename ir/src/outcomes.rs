//! A stochastic action as a draw among the updates of its outcomes.

use crate::term::*;
use crate::theory::{Theory, Update};
use crate::translate::Translator;
use gologc_frontend::Span;
use gologc_frontend::model::{ActionId, Binary, Comparison, Kind, Stochastic, Value};

/// Its terms are over the stochastic action's parameters.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub action: ActionId,
    pub arguments: Vec<TermId>,
    pub when: TermId,
    /// The conjuncts that say when it is possible.
    pub possible: Vec<TermId>,
    pub span: Span,
}

impl Theory {
    /// All other actions must be complete.
    pub(crate) fn add_outcomes(&mut self, id: ActionId, stochastic: &Stochastic) {
        let (model, parameters) = (self.model(), self.action(id).parameters.clone());
        let mut translator = Translator::new(self);
        for (declared, &(var, _)) in model[id].parameters.iter().zip(&parameters) {
            let term = translator.terms().var(var);
            translator.scope.insert(declared.local, term);
        }
        let (mut probabilities, mut outcomes) = (Vec::new(), Vec::new());
        for outcome in &stochastic.outcomes {
            probabilities.extend(translator.list(outcome.probability.as_slice()));
            let (arguments, when) = (translator.list(&outcome.arguments), translator.term(&outcome.when));
            let spans = vec![outcome.span; arguments.len()];
            let possible = translator.theory.possible(outcome.action, &arguments, &spans);
            let possible = possible.into_iter().map(|condition| condition.term).collect();
            outcomes.push(Outcome { action: outcome.action, arguments, when, possible, span: outcome.span });
        }
        let arms: Vec<_> = outcomes
            .iter()
            .enumerate()
            .map(|(arm, outcome)| self.arm(parameters.len(), arm, outcome))
            .collect();
        let span = stochastic.span;
        let update = if probabilities.len() < arms.len() {
            Update::Chance(probabilities, arms, span)
        } else {
            let [zero, one] = [0.0, 1.0].map(|real| self.terms.value(Kind::Real, Value::Real(real)));
            let total =
                probabilities.iter().fold(zero, |sum, &next| self.terms.binary(Binary::Add, sum, next, span));
            // What rounding leaves goes nowhere, unless the last outcome takes it.
            let arms = arms.iter().chain(arms.last()).cloned().collect();
            let draw = Update::Chance(probabilities, arms, span);
            Update::If(
                self.terms.compare(Comparison::Equal, total, one),
                vec![draw],
                vec![Update::Incomplete(span)],
            )
        };
        let changes_knowledge = outcomes.iter().any(|outcome| self.action(outcome.action).changes_knowledge);
        let action = &mut self.actions[id.index()];
        action.changes_knowledge |= changes_knowledge;
        (action.updates, action.outcomes) = (vec![update], outcomes);
    }

    fn arm(&mut self, slot: usize, arm: usize, outcome: &Outcome) -> Vec<Update> {
        let action = self.action(outcome.action);
        let binder = |(&(var, ty), &argument)| Binder { var, ty, values: Some(argument) };
        let binders = action.parameters.iter().zip(&outcome.arguments).map(binder).collect();
        let effects = Update::First(Bindings { binders, filter: Terms::TRUE }, action.updates.clone());
        vec![
            Update::Report { slot, arm, action: outcome.action, arguments: outcome.arguments.clone() },
            Update::If(self.terms.all(outcome.possible.iter().copied()), vec![effects], vec![Update::Fail]),
        ]
    }
}
