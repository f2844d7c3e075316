//! Stochastic actions, `optimize` and `local`.

use super::names::Callable;
use super::{Checked, Checker};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;

impl Checker {
    /// Checks the outcomes of an action whose parameters are in scope.
    pub(super) fn outcomes(&mut self, id: ActionId, action: &ast::Action) -> Checked<Option<Stochastic>> {
        let Some(syntax) = &action.outcomes else { return Ok(None) };
        if action.exogenous {
            let error = Diagnostic::error(syntax.span, "an exogenous action cannot have outcomes");
            return Err(self.report(error.help("declare each outcome as an exogenous action")));
        }
        if let Some(sensed) = action.senses.first() {
            let error = Diagnostic::error(sensed.span, "an action with outcomes cannot sense");
            return Err(self.report(error.help("sense in its `identify` block")));
        }
        if syntax.arms.is_empty() {
            return Err(self.error(syntax.span, "an action needs at least one outcome"));
        }
        if let Some(when) = syntax.arms.iter().find_map(|arm| arm.when.as_ref())
            && syntax.identify.is_none()
        {
            let warning = Diagnostic::warning(when.span, "without `identify`, the host names the outcome");
            self.report(warning.help("add `identify { }` to have `when` decide"));
        }
        let outcomes = self.all(&syntax.arms, Self::outcome);
        let identify =
            syntax.identify.as_ref().map(|block| self.identify(id, block, syntax.span)).transpose();
        Ok(Some(Stochastic { outcomes: outcomes?, identify: identify?, span: syntax.span }))
    }

    fn outcome(&mut self, arm: &ast::Outcome) -> Checked<Outcome> {
        let probability = arm.probability.as_ref().map(|written| {
            self.expecting(written, TypeId::REAL).and_then(|written| self.certain(written, "a probability"))
        });
        let when = self.filter(arm.when.as_ref(), arm.call.span).map(|when| self.known(when));
        let action = self.action_named(&arm.call.name)?;
        let types = self.parameter_types(Callable::Action(action))?;
        let arguments = self.arguments(&arm.call, &types)?;
        let arguments =
            self.all(arguments, |this, argument| this.certain(argument, "an outcome's argument"))?;
        for (argument, &ty) in arguments.iter().zip(&types) {
            self.warn_if_outside(argument, ty, "so this outcome is never possible");
        }
        Ok(Outcome {
            probability: probability.transpose()?,
            action,
            arguments,
            when: when?,
            span: arm.call.span,
        })
    }

    /// The block becomes a procedure with the action's parameters, which runs as a program of its own.
    fn identify(&mut self, id: ActionId, block: &[ast::Statement], span: crate::Span) -> Checked<Identify> {
        let (body, parameters) = (self.block(block)?, self.parameters(Callable::Action(id))?);
        let (procedure, name) = (ProcId::new(self.model.procs.len()), self.model[id].name.clone());
        let types: Vec<TypeId> = parameters.iter().map(|parameter| parameter.ty).collect();
        self.model.procs.push(Proc { name, span, parameters, body });
        Ok(Identify { procedure, root: self.add_root(Callable::Proc(procedure), &types, span) })
    }

    pub(super) fn decide(
        &mut self,
        local: bool,
        horizon: &ast::Expr,
        body: &[ast::Statement],
    ) -> Checked<StatementKind> {
        let (horizon, body) = (self.expecting(horizon, TypeId::INT), self.block(body));
        let horizon = horizon?;
        if matches!(*horizon.node, Node::Value(Value::Int(actions)) if actions < least_horizon(local)) {
            return Err(self.error(horizon.span, BAD_HORIZON));
        }
        Ok(StatementKind::Decide { local, horizon, body: body? })
    }

    /// What can be told only once all actions are checked.
    pub(super) fn check_outcomes(&mut self) {
        let model = &self.model;
        for outcome in model.actions.iter().flat_map(Action::outcomes) {
            let flaw = match &model[outcome.action] {
                Action { stochastic: Some(_), .. } => "has outcomes of its own",
                Action { senses, .. } if !senses.is_empty() => "senses",
                _ => continue,
            };
            let message = format!("`{}` {flaw}, so it cannot be an outcome", model[outcome.action].name);
            self.diagnostics.push(Diagnostic::error(outcome.span, message));
        }
        let is_stochastic =
            |node: &Node| matches!(node, Node::Did(action, _) if model[*action].stochastic.is_some());
        for axiom in model.fluents.iter().filter_map(|fluent| fluent.successor.as_ref()) {
            self.diagnostics.extend(model.find(&axiom.body, is_stochastic).map(|span| {
                Diagnostic::warning(span, "this is never true, as an action with outcomes has no effects")
                    .help("name its outcomes")
            }));
        }
    }
}
