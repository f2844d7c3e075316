//! What keeps knowledge a set of ground clauses, and progression exact.

use super::Checker;
use super::knowledge::depends_on_unknown;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;
use std::collections::HashMap;

/// A literal is 32 bits, with room for a second copy of each atom.
const MAX_ATOMS: u64 = 1 << 28;
/// The runtime has a bit for each.
const MAX_SENSED: usize = 32;

impl Checker {
    pub(super) fn check_knowledge(&mut self) {
        if !self.model.has_knowledge() {
            return;
        }
        let mut rules = Rules { model: &self.model, errors: Vec::new(), widths: HashMap::new() };
        rules.fluents();
        self.model.actions.iter().for_each(|action| rules.action(action));
        for expr in Effect::all(&self.model.initially).into_iter().flat_map(|effect| effect.parts().1) {
            rules.errors.extend(
                self.model
                    .unknown_read(expr)
                    .map(|read| depends_on_unknown(&self.model, expr.span, "`initially`", read)),
            );
        }
        let widest =
            self.model.knowledge.iter().map(|formula| (rules.width(formula, true), formula.span)).max();
        for formula in &self.model.knowledge {
            rules.errors.extend(self.model.find(formula, |node| matches!(node, Node::Knows(_) | Node::Project(_))).map(|span| {
                Diagnostic::error(span, "`knowledge` says what holds in the world, and cannot ask what is known or project")
            }));
        }
        self.diagnostics.extend(rules.errors);
        let _ = widest.map(|(width, span)| self.need_spares(width, span));
        // Hosts may ask for an unknown object, which is then looked for among all.
        if !self.model.objects.is_empty() {
            self.all_objects();
        }
    }
}

struct Rules<'a> {
    model: &'a Model,
    errors: Vec<Diagnostic>,
    widths: HashMap<(DefineId, bool), u64>,
}

impl Rules<'_> {
    fn refuse(&mut self, span: Span, message: impl Into<String>, help: &str) {
        self.errors.push(Diagnostic::error(span, message).help(help));
    }

    fn fluents(&mut self) {
        let (model, mut atoms) = (self.model, 0u64);
        if let Some(hidden) = model.fluents.iter().find(|fluent| fluent.hidden) {
            let message = "a domain with unknown fluents or open types cannot have hidden fluents";
            self.refuse(
                hidden.span,
                message,
                "use `hidden` where you have probabilities, and `unknown` where you have none",
            );
        }
        for fluent in &model.fluents {
            let (name, span) = (&fluent.name, fluent.span);
            if !fluent.unknown {
                if fluent.parameters.iter().any(|&ty| model.is_open(ty)) {
                    let message =
                        format!("`{name}` takes an argument of an open type, so it must be unknown");
                    self.refuse(
                        span,
                        message,
                        "declare it `unknown`, and say in `knowledge` what holds at first",
                    );
                }
                for expr in fluent.initial.iter().chain(fluent.successor.iter().map(|axiom| &axiom.body)) {
                    model
                        .unknown_read(expr)
                        .into_iter()
                        .for_each(|read| self.uncertain_write(fluent, expr.span, read));
                }
                continue;
            }
            let sizes = fluent.parameters.iter().chain([&fluent.ty]).filter_map(|&ty| model[ty].size());
            let before = atoms;
            atoms = before.saturating_add(sizes.fold(1, u64::saturating_mul));
            if model[fluent.ty].size().is_none() || model.is_open(fluent.ty) {
                self.refuse(
                    span,
                    format!("`{name}` is unknown, so its value needs a finite type"),
                    "use a range, or a type without `...`",
                );
            } else if before <= MAX_ATOMS && atoms > MAX_ATOMS {
                self.refuse(
                    span,
                    format!("the unknown fluents have more than {MAX_ATOMS} instances and values"),
                    "narrow their types, or lower --max-objects",
                );
            }
            if let Some(initial) = &fluent.initial {
                self.refuse(
                    initial.span,
                    format!("`{name}` is unknown, and takes no first value"),
                    "state it in `knowledge`",
                );
            }
        }
        for effect in Effect::all(&model.initially) {
            match effect {
                Effect::Write(place, _, span) if model[place.fluent].unknown => {
                    self.refuse(*span, "`initially` cannot set an unknown fluent", "state it in `knowledge`");
                }
                _ => {}
            }
        }
    }

    fn uncertain_write(&mut self, fluent: &Fluent, span: Span, (_, read): (FluentId, Span)) {
        let error =
            Diagnostic::error(span, format!("`{}` is not unknown, but what is written here is", fluent.name));
        let help = format!("declare `{}` unknown, or make the write depend on `knows`", fluent.name);
        self.errors.push(error.related(read, "it depends on this").help(help));
    }

    fn action(&mut self, action: &Action) {
        let model = self.model;
        self.effects(action.effects.iter().collect(), None);
        for (index, sensed) in action.senses.iter().enumerate().filter(|(_, sensed)| sensed.stored.is_none())
        {
            if model[sensed.ty].size().is_none() || model.is_open(sensed.ty) {
                self.refuse(
                    sensed.value.span,
                    "this has no finite type, so it cannot be sensed",
                    "sense an unknown fluent, or a formula",
                );
            } else if index >= MAX_SENSED {
                self.refuse(
                    sensed.value.span,
                    format!("only an action's first {MAX_SENSED} sensed values can be unknown"),
                    "split the action",
                );
            }
            self.local(&sensed.value, "what an action senses");
        }
    }

    fn local(&mut self, expr: &Expr, what: &str) {
        let open = |node: &Node| matches!(node, Node::Quantified(_, binders, _) if binders.iter().any(|binder| self.model.is_open(binder.ty)));
        if let Some(span) = self.model.find(expr, open) {
            self.refuse(
                span,
                format!("{what} cannot quantify over an open type"),
                "pass the objects to the action as arguments",
            );
        }
    }

    /// `cause` is the unknown read that these effects depend on.
    fn effects(&mut self, effects: Vec<&Effect>, cause: Option<(FluentId, Span)>) {
        let model = self.model;
        for effect in effects {
            let (inner, expressions) = effect.parts();
            expressions.iter().for_each(|expr| self.local(expr, "an effect"));
            let cause = cause.or_else(|| expressions.iter().find_map(|expr| model.unknown_read(expr)));
            match (effect, cause) {
                (Effect::Forall(binders, filter, _), _)
                    if binders.iter().any(|binder| model.is_open(binder.ty)) =>
                {
                    self.refuse(
                        filter.span,
                        "an effect cannot quantify over an open type",
                        "pass the objects to the action as arguments",
                    );
                }
                (Effect::Write(place, _, span), Some(read)) if !model[place.fluent].unknown => {
                    self.uncertain_write(&model[place.fluent], *span, read)
                }
                (Effect::Reward(amount), Some(read)) => {
                    self.errors.push(depends_on_unknown(model, amount.span, "a reward", read))
                }
                (Effect::Chance(chance), Some(read)) => {
                    self.errors.push(depends_on_unknown(model, chance.span, "`chance`", read))
                }
                _ => self.effects(inner, cause),
            }
        }
    }

    /// The most variables of open types in one clause of a piece of knowledge that has this truth value.
    fn width(&mut self, formula: &Expr, truth: bool) -> u64 {
        let model = self.model;
        match &*formula.node {
            Node::Not(inner) => self.width(inner, !truth),
            Node::Connect(connective @ (Connective::And | Connective::Or | Connective::Implies), a, b) => {
                let (a, b) =
                    (self.width(a, truth != (*connective == Connective::Implies)), self.width(b, truth));
                if truth == (*connective == Connective::And) { a.max(b) } else { a.saturating_add(b) }
            }
            Node::Quantified(quantifier, binders, body) => {
                let own = binders.iter().filter(|binder| model.is_open(binder.ty)).count() as u64;
                let width = own.saturating_add(self.width(body, truth));
                if width > 0 && *quantifier != if truth { Quantifier::Forall } else { Quantifier::Exists } {
                    let message =
                        "this says that something exists, and so cannot have a variable of an open type";
                    self.refuse(formula.span, message, "name the objects that it is about");
                    return 0;
                }
                width
            }
            Node::Define(define, arguments) => {
                let body = self
                    .widths
                    .get(&(*define, truth))
                    .copied()
                    .unwrap_or_else(|| self.width(&model[*define].body, truth));
                self.widths.insert((*define, truth), body);
                arguments.iter().for_each(|argument| self.either_way(argument));
                body
            }
            Node::If(condition, yes, no) => {
                self.either_way(condition);
                self.width(yes, truth).max(self.width(no, truth))
            }
            _ => {
                formula.operands().into_iter().for_each(|operand| self.either_way(operand));
                0
            }
        }
    }

    /// A part that counts both when true and when false can have no such variable.
    fn either_way(&mut self, expr: &Expr) {
        self.local(expr, "this part of the knowledge");
    }
}
