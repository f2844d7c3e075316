//! Enters the names of the top-level declarations, and then has each of them checked.

use super::Checker;
use super::names::{Callable, Global, declare, nearest};
use super::resolution::add_slot;
use crate::ast::{self, Declaration};
use crate::diagnostic::Diagnostic;
use crate::model::*;
use std::collections::HashMap;

impl Checker {
    pub(super) fn declare(
        &mut self,
        declarations: Vec<Declaration>,
        overrides: Vec<(String, ast::Expr)>,
        texts: Vec<String>,
        clock: bool,
    ) {
        let (mut initially, mut successors, mut processes) = (Vec::new(), Vec::new(), Vec::new());
        let mut knowledge = Vec::new();
        for declaration in declarations {
            match declaration {
                Declaration::Initially(effects) => initially.extend(effects),
                Declaration::Knowledge(formulas) => knowledge.extend(formulas),
                Declaration::Successor(axiom) => successors.push(axiom),
                Declaration::Process(name, body) => processes.push((name, body)),
                other => self.enter(other),
            }
        }
        self.declare_texts(texts);
        self.declare_time(clock);
        self.declare_built_in_types();
        self.declare_objects();
        self.declare_overrides(overrides);

        // Failures are recorded where they happen, so results can be dropped here.
        let _ = self.all(0..self.pending.types.len(), Self::resolve_type);
        let _ = self.all(0..self.pending.consts.len(), Self::resolve_const);
        let _ = self.all((0..self.pending.fluents.len()).map(FluentId::new), Self::fluent_body);
        let _ = self.all((0..self.pending.defines.len()).map(DefineId::new), Self::resolve_define);
        let _ = self.all((0..self.pending.actions.len()).map(ActionId::new), Self::action_body);
        let _ = self.all(&successors, Self::successor);
        self.model.knowledge = self.all(&knowledge, Self::condition).unwrap_or_default();
        if let Some(formula) = knowledge.first().filter(|_| !self.model.has_knowledge()) {
            let error =
                Diagnostic::error(formula.span, "`knowledge` is about unknown fluents, and there are none");
            self.report(error.help("declare one, as in `unknown fluent open;`"));
        }
        self.model.initially = self.effects(&initially, false).unwrap_or_default();
        let _ = self.all((0..self.pending.procs.len()).map(ProcId::new), Self::proc_body);
        let mut process_names = HashMap::new();
        for (name, body) in &processes {
            declare(&mut process_names, name, (), &mut self.diagnostics);
            let body = self.block(body).unwrap_or_default();
            self.model.processes.push(body);
        }
        self.reject_bottomless_recursion();
    }

    /// Enters a name, with a placeholder in the model that resolution fills in.
    fn enter(&mut self, declaration: Declaration) {
        let Checker { names, pending, model, diagnostics: errors, .. } = self;
        match declaration {
            Declaration::Const(syntax) => {
                let name = syntax.name.clone();
                declare(
                    &mut names.values,
                    &name,
                    Global::Const(add_slot(&mut pending.consts, &name, syntax)),
                    errors,
                );
            }
            Declaration::Type(syntax) => {
                let name = syntax.name.clone();
                declare(&mut names.types, &name, add_slot(&mut pending.types, &name, syntax), errors);
            }
            Declaration::Fluent(syntax) => {
                let (name, ast::Fluent { hidden, unknown, continuous, .. }) = (syntax.name.clone(), &syntax);
                let (hidden, unknown, continuous) = (*hidden, *unknown, *continuous);
                let id = FluentId::new(add_slot(&mut pending.fluents, &name, syntax));
                declare(&mut names.values, &name, Global::Fluent(id), errors);
                model.any_hidden |= hidden;
                model.any_unknown |= unknown;
                model.fluents.push(Fluent {
                    name: name.text,
                    span: name.span,
                    parameters: Vec::new(),
                    ty: TypeId::BOOL,
                    initial: None,
                    successor: None,
                    constant: !hidden && !unknown && !continuous,
                    unknown,
                    hidden,
                    continuous,
                    rate: None,
                });
            }
            Declaration::Define(syntax) => {
                let name = syntax.name.clone();
                let id = DefineId::new(add_slot(&mut pending.defines, &name, syntax));
                declare(&mut names.values, &name, Global::Define(id), errors);
                let body = Expr::bool(false, name.span);
                model.defines.push(Define { name: name.text, parameters: Vec::new(), body, uses_did: false });
            }
            Declaration::Action(syntax) => {
                let (name, exogenous) = (syntax.name.clone(), syntax.exogenous);
                let id = ActionId::new(add_slot(&mut pending.actions, &name, syntax));
                declare(&mut names.callables, &name, Callable::Action(id), errors);
                model.actions.push(Action {
                    requires: Expr::bool(true, name.span),
                    name: name.text,
                    span: name.span,
                    exogenous,
                    parameters: Vec::new(),
                    senses: Vec::new(),
                    effects: Vec::new(),
                    stochastic: None,
                    by_process: false,
                });
            }
            Declaration::Proc(syntax) => {
                let name = syntax.name.clone();
                let id = ProcId::new(add_slot(&mut pending.procs, &name, syntax));
                declare(&mut names.callables, &name, Callable::Proc(id), errors);
                model.procs.push(Proc {
                    name: name.text,
                    span: name.span,
                    parameters: Vec::new(),
                    body: Vec::new(),
                });
            }
            Declaration::Lost(span) => self.forgive_names_in(span),
            Declaration::Include(_)
            | Declaration::Process(..)
            | Declaration::Initially(_)
            | Declaration::Knowledge(_)
            | Declaration::Successor(_) => {}
        }
    }

    /// The empty text is a member only where it is written, or is some fluent's default.
    fn declare_texts(&mut self, literals: Vec<String>) {
        let is_text = |fluent: &ast::Fluent| {
            let mut ty = fluent.ty.as_ref();
            for _ in 0..=self.pending.types.len() {
                let Some(ast::Type::Named(name)) = ty else { break };
                let Some(&(index, _)) = self.names.types.get(&name.text) else { return name.text == "text" };
                let ast::TypeBody::Other(aliased) = &self.pending.types[index].syntax.body else { break };
                ty = Some(aliased);
            }
            false
        };
        let mut fluents = self.pending.fluents.iter().map(|slot| &slot.syntax);
        let defaulted = fluents.any(|fluent| fluent.initial.is_none() && is_text(fluent));
        if defaulted || literals.is_empty() {
            self.text("");
        }
        for literal in &literals {
            self.text(literal);
        }
    }

    pub(super) fn text(&mut self, literal: &str) -> i64 {
        *self.names.texts.entry(literal.to_owned()).or_insert_with(|| {
            self.model.texts.push(literal.to_owned());
            self.model.texts.len() as i64 - 1
        })
    }

    fn declare_overrides(&mut self, overrides: Vec<(String, ast::Expr)>) {
        for (name, value) in overrides {
            if !matches!(self.names.values.get(&name), Some((Global::Const(_), _))) {
                let suggestion =
                    nearest(&name, self.pending.consts.iter().map(|slot| slot.name.text.as_str()));
                let error = Diagnostic::placeless(format!("-D {name}: the program has no constant `{name}`"));
                self.diagnostics.push(error.suggest(suggestion));
            }
            self.pending.overrides.insert(name, value);
        }
    }
}
