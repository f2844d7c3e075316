//! What actions change: effects, sensed fluents and successor-state axioms.

use super::{Checked, Checker, Reported};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;

impl Checker {
    pub(super) fn effects(&mut self, effects: &[ast::Effect], in_action: bool) -> Checked<Vec<Effect>> {
        self.all(effects, |this, effect| this.effect(effect, in_action))
    }

    fn effect(&mut self, effect: &ast::Effect, in_action: bool) -> Checked<Effect> {
        match effect {
            ast::Effect::Write(call, value, span) => {
                let place = self.place(call).inspect_err(|_| self.check_loose(value.as_slice()))?;
                if in_action {
                    self.model[place.fluent].constant = false;
                    self.pending.written.entry(place.fluent).or_insert(*span);
                }
                let value = match (value, self.model[place.fluent].ty) {
                    (Some(value), ty) => self.expecting(value, ty)?,
                    (None, TypeId::BOOL) => Expr::bool(true, *span),
                    (None, _) => {
                        let error = Diagnostic::error(*span, format!("`{}` needs a value", call.name.text));
                        return Err(
                            self.report(error.help("only a relational fluent can be set without `:=`"))
                        );
                    }
                };
                if in_action {
                    self.warn_if_outside(&value, self.model[place.fluent].ty, "so this write is a fault");
                }
                Ok(Effect::Write(place, value, *span))
            }
            ast::Effect::If(condition, yes, no) => {
                let condition = self.condition(condition);
                let (yes, no) = (self.effects(yes, in_action), self.effects(no, in_action));
                Ok(Effect::If(condition?, yes?, no?))
            }
            ast::Effect::Forall(variables, filter, body) => self.scoped(|this| {
                let head = this.filtered_binders(variables, filter.as_ref(), variables[0].name.span);
                let body = this.effects(body, in_action);
                let (binders, filter) = head?;
                Ok(Effect::Forall(binders, filter, body?))
            }),
            ast::Effect::Reward(amount) if in_action => {
                Ok(Effect::Reward(self.expecting(amount, TypeId::REAL)?))
            }
            ast::Effect::Reward(amount) => Err(self.error(amount.span, "only an action can earn a reward")),
            ast::Effect::Lost => Err(Reported),
        }
    }

    pub(super) fn sensed(&mut self, sensed: &ast::Expr, exogenous: bool) -> Checked<Place> {
        if exogenous {
            let error = Diagnostic::error(sensed.span, "an exogenous action cannot sense");
            return Err(self.report(error.help("give it a parameter, and write that to the fluent")));
        }
        let ast::ExprKind::Apply(call) = &sensed.kind else {
            return Err(self.error(sensed.span, "`senses` names the fluents that store the reported values"));
        };
        self.place(call).inspect(|place| self.model[place.fluent].constant = false)
    }

    pub(super) fn successor(&mut self, axiom: &ast::Successor) -> Checked<()> {
        let fluent = self.fluent_named(&axiom.fluent);
        let successor = self.scoped(|this| {
            let parameters = this.bind_all(&axiom.parameters);
            let ty = fluent.map(|fluent| this.model[fluent].ty);
            let value =
                axiom.value.as_ref().map(|name| (name, this.bind(name, ty.map(|ty| this.sort_of(ty)))));
            this.did_allowed = true;
            let body = this.condition(&axiom.body);
            this.did_allowed = false;
            let (body, ty) = (body?, ty?);
            let value = match value {
                Some((name, local)) => {
                    this.binders(&[Parameter { local: local?, ty }], [name], &body, true)?.pop()
                }
                None => None,
            };
            Ok(Successor { parameters: parameters?, value, body })
        })?;
        let fluent = fluent?;
        if let Some(error) = self.successor_conflict(fluent, axiom, &successor) {
            return Err(self.report(error));
        }
        self.model[fluent].constant = false;
        self.model[fluent].successor = Some(successor);
        Ok(())
    }

    fn successor_conflict(
        &self,
        id: FluentId,
        axiom: &ast::Successor,
        checked: &Successor,
    ) -> Option<Diagnostic> {
        let (model, fluent, name) = (&self.model, &self.model[id], &axiom.fluent.text);
        let error = |message: String| Diagnostic::error(axiom.fluent.span, message);
        let same = |(given, &declared): (&Parameter, &TypeId)| {
            model[given.ty].kind == model[declared].kind && model[given.ty].members == model[declared].members
        };
        if let Some(written) = self.pending.written.get(&id) {
            let error = error(format!("`{name}` has both a successor-state axiom and an effect"));
            Some(error.related(*written, "the effect").help("describe its changes in one way only"))
        } else if let Some(first) = &fluent.successor {
            let error = error(format!("`{name}` has two successor-state axioms"));
            Some(error.related(first.body.span, "the first").help("join them with `or`"))
        } else if checked.parameters.len() != fluent.parameters.len()
            || !checked.parameters.iter().zip(&fluent.parameters).all(same)
        {
            let types: Vec<_> = fluent.parameters.iter().map(|&ty| model[ty].name.as_str()).collect();
            let error = error(format!("this axiom's parameters differ from those of `{name}`"));
            Some(error.help(format!("its parameter types are ({})", types.join(", "))))
        } else if checked.value.is_none() && fluent.ty != TypeId::BOOL {
            let error =
                error(format!("`{name}` is a functional fluent, so its axiom must name the new value"));
            Some(error.help("write `== value` before `iff`"))
        } else {
            None
        }
    }
}
