//! What actions change: effects, sensed fluents and successor-state axioms.

use super::{Checked, Checker, Reported, Typed};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;

impl Checker {
    pub(super) fn effects(&mut self, effects: &[ast::Effect], in_action: bool) -> Checked<Vec<Effect>> {
        Ok(self.all(effects, |this, effect| this.effect(effect, in_action))?.concat())
    }

    fn write(
        &mut self,
        call: &ast::Call,
        value: Option<&ast::Expr>,
        span: Span,
        in_action: bool,
    ) -> Checked<Vec<Effect>> {
        let place =
            self.place(call).inspect_err(|_| self.check_loose(value.map_or(&[], std::slice::from_ref)))?;
        if Some(place.fluent) == self.model.clock {
            return Err(self.error(call.span, "only waits and the host move `now`"));
        }
        if in_action {
            self.model[place.fluent].constant = false;
            self.pending.written.entry(place.fluent).or_insert(span);
        }
        let (value, rate) = match (value, self.model[place.fluent].ty) {
            (Some(value), _) => self.new_value(place.fluent, value)?,
            (None, TypeId::BOOL) => (Expr::bool(true, span), None),
            (None, _) => {
                let error = Diagnostic::error(span, format!("`{}` needs a value", call.name.text));
                return Err(self.report(error.help("only a relational fluent can be set without `:=`")));
            }
        };
        if in_action {
            self.warn_if_outside(&value, self.model[place.fluent].ty, "so this write is a fault");
        }
        let rate = rate.map(|(fluent, rate)| Effect::Write(Place { fluent, ..place.clone() }, rate, span));
        Ok([Effect::Write(place, value, span)].into_iter().chain(rate).collect())
    }

    pub(super) fn chance<Syntax, Body>(
        &mut self,
        chance: &ast::Chance<Syntax>,
        body: impl FnMut(&mut Self, &Syntax) -> Checked<Body>,
    ) -> Checked<Chance<Body>> {
        let probabilities =
            self.all(&chance.arms, |this, (probability, _)| this.expecting(probability, TypeId::REAL));
        let outcomes = self.all(chance.arms.iter().map(|arm| &arm.1).chain([&chance.otherwise]), body);
        Ok(Chance { probabilities: probabilities?, outcomes: outcomes?, span: chance.span })
    }

    /// A write to a continuous fluent is two effects: its value, and its rate.
    fn effect(&mut self, effect: &ast::Effect, in_action: bool) -> Checked<Vec<Effect>> {
        let single = match effect {
            ast::Effect::Write(call, value, span) => {
                return self.write(call, value.as_ref(), *span, in_action);
            }
            ast::Effect::Chance(chance) => {
                self.chance(chance, |this, body| this.effects(body, in_action)).map(Effect::Chance)
            }
            ast::Effect::If(condition, yes, no) => {
                let condition = self.condition(condition);
                let (yes, no) = (self.effects(yes, in_action), self.effects(no, in_action));
                Ok(Effect::If(condition?, yes?, no?))
            }
            ast::Effect::Forall(variables, filter, body) => self.ranging(variables, |this| {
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
        };
        single.map(|effect| vec![effect])
    }

    pub(super) fn sensed(&mut self, sensed: &ast::Expr, exogenous: bool) -> Checked<Sensed> {
        if exogenous {
            let error = Diagnostic::error(sensed.span, "an exogenous action cannot sense");
            return Err(self.report(error.help("give it a parameter, and write that to the fluent")));
        }
        let Typed { expr: value, sort } = self.expression(sensed)?;
        if let Node::Fluent(fluent, arguments) = &*value.node
            && Some(*fluent) != self.model.clock
            && (self.model[*fluent].unknown || self.model.unknown_read(&value).is_none())
        {
            let stored = Place { fluent: *fluent, arguments: arguments.clone(), span: value.span };
            let fluent = &mut self.model[*fluent];
            fluent.constant = false;
            return Ok(Sensed {
                name: fluent.name.clone(),
                ty: fluent.ty,
                stored: (!fluent.hidden && !fluent.unknown).then_some(stored),
                value,
            });
        }
        if !self.model.has_hidden() && self.model.unknown_read(&value).is_none() {
            let error =
                Diagnostic::error(sensed.span, "`senses` names the fluents that store the reported values");
            return Err(self
                .report(error.help("other expressions can be sensed only where there are hidden fluents, or if they read an unknown one")));
        }
        let ty = self
            .type_holding(&sort)
            .ok_or_else(|| self.error(sensed.span, "no declared type holds all values of this"))?;
        Ok(Sensed { name: self.sources.excerpt(sensed.span).to_owned(), ty, value, stored: None })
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
        if fluent.continuous {
            Some(error(format!("`{name}` is continuous, so it is changed by effects")))
        } else if let Some(written) = self.pending.written.get(&id) {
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
