//! Top-level declarations. They may come in any order, so each is resolved when it is first needed.

use super::names::{Callable, Global, declare, nearest};
use super::types::{Sort, to_real};
use super::{Checked, Checker, Reported};
use crate::ast::{self, Declaration};
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;
use std::collections::HashMap;
use std::rc::Rc;

/// The most instances of one fluent: 256 MiB of bits.
const MAX_INSTANCES: u64 = 1 << 31;

pub struct Slot<Syntax, T> {
    pub syntax: Rc<Syntax>,
    name: ast::Name,
    progress: Progress<T>,
}

enum Progress<T> {
    Waiting,
    Resolving,
    Done(Checked<T>),
}

#[derive(Default)]
pub struct Pending {
    pub types: Vec<Slot<ast::TypeDeclaration, TypeId>>,
    consts: Vec<Slot<ast::Const, (Value, Sort)>>,
    fluents: Vec<Slot<ast::Fluent, ()>>,
    defines: Vec<Slot<ast::Define, Sort>>,
    actions: Vec<Slot<ast::Action, Vec<Parameter>>>,
    procs: Vec<Slot<ast::Proc, Vec<Parameter>>>,
    overrides: HashMap<String, ast::Expr>,
    /// Where each fluent is first written by an action's effect.
    pub written: HashMap<FluentId, Span>,
    /// How deep each define nests, with those that it uses.
    pub heights: HashMap<DefineId, u64>,
}

fn add<Syntax, T>(slots: &mut Vec<Slot<Syntax, T>>, name: &ast::Name, syntax: Syntax) -> usize {
    slots.push(Slot { syntax: Rc::new(syntax), name: name.clone(), progress: Progress::Waiting });
    slots.len() - 1
}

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
                    Global::Const(add(&mut pending.consts, &name, syntax)),
                    errors,
                );
            }
            Declaration::Type(syntax) => {
                let name = syntax.name.clone();
                declare(&mut names.types, &name, add(&mut pending.types, &name, syntax), errors);
            }
            Declaration::Fluent(syntax) => {
                let (name, ast::Fluent { hidden, unknown, continuous, .. }) = (syntax.name.clone(), &syntax);
                let (hidden, unknown, continuous) = (*hidden, *unknown, *continuous);
                let id = FluentId::new(add(&mut pending.fluents, &name, syntax));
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
                let id = DefineId::new(add(&mut pending.defines, &name, syntax));
                declare(&mut names.values, &name, Global::Define(id), errors);
                let body = Expr::bool(false, name.span);
                model.defines.push(Define { name: name.text, parameters: Vec::new(), body, uses_did: false });
            }
            Declaration::Action(syntax) => {
                let (name, exogenous) = (syntax.name.clone(), syntax.exogenous);
                let id = ActionId::new(add(&mut pending.actions, &name, syntax));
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
                let id = ProcId::new(add(&mut pending.procs, &name, syntax));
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

    pub(super) fn forgive_names_in(&mut self, span: Span) {
        let words = self.sources.excerpt(span).split(|c: char| !c.is_alphanumeric() && c != '_');
        self.names.lost.extend(words.map(str::to_owned));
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

    fn resolve<Syntax, T: Clone>(
        &mut self,
        slot: impl Fn(&mut Pending) -> &mut Slot<Syntax, T>,
        check: impl FnOnce(&mut Self, &Syntax) -> Checked<T>,
    ) -> Checked<T> {
        let entry = slot(&mut self.pending);
        match &entry.progress {
            Progress::Done(result) => return result.clone(),
            Progress::Waiting => entry.progress = Progress::Resolving,
            Progress::Resolving => {
                let error =
                    Diagnostic::error(entry.name.span, format!("`{}` depends on itself", entry.name.text));
                return Err(self.report(error.help("only procedures may be recursive")));
            }
        }
        let (syntax, span) = (Rc::clone(&entry.syntax), entry.name.span);
        let outer = (std::mem::take(&mut self.scope), std::mem::take(&mut self.did_allowed));
        let result = self.deeper(1, span, |this| check(this, &syntax));
        (self.scope, self.did_allowed) = outer;
        slot(&mut self.pending).progress = Progress::Done(result.clone());
        result
    }

    pub(super) fn resolve_type(&mut self, index: usize) -> Checked<TypeId> {
        self.resolve(|pending| &mut pending.types[index], Self::type_declaration)
    }

    pub(super) fn resolve_const(&mut self, index: usize) -> Checked<(Value, Sort)> {
        self.resolve(
            |pending| &mut pending.consts[index],
            |this, syntax| {
                let mut typed = this.expression(&syntax.value)?;
                if let Some(replacement) = this.pending.overrides.remove(&syntax.name.text) {
                    let declared = std::mem::replace(&mut typed, this.expression(&replacement)?).sort;
                    if declared.kind != typed.sort.kind && !(declared.is_number() && typed.sort.is_number()) {
                        let (wanted, found) = (this.describe(&declared), this.describe(&typed.sort));
                        return Err(this.error(replacement.span, format!("expected {wanted}, found {found}")));
                    }
                    if declared.kind == Kind::Real {
                        typed = to_real(typed.expr).into();
                    }
                }
                Ok((this.constant(&typed.expr)?, typed.sort))
            },
        )
    }

    pub(super) fn resolve_fluent(&mut self, id: FluentId) -> Checked<()> {
        if Some(id) == self.model.clock {
            return Ok(());
        }
        self.resolve(
            |pending| &mut pending.fluents[id.index()],
            |this, syntax| {
                let mut instances = 1u64;
                let parameters = this.all(&syntax.parameters, |this, parameter| {
                    let ty = this.ty(parameter)?;
                    let Some(size) = this.model[ty].size() else {
                        let error =
                            Diagnostic::error(parameter.span(), "a fluent's arguments need finite types");
                        return Err(this.report(error.help("declare a range, such as `type Slot = 0..9;`")));
                    };
                    instances = instances.saturating_mul(size);
                    Ok(ty)
                });
                let ty = match (&syntax.ty, syntax.continuous) {
                    (None, continuous) => Ok(if continuous { TypeId::REAL } else { TypeId::BOOL }),
                    (Some(written), continuous) => this.ty(written).and_then(|ty| match ty {
                        ty if continuous && ty != TypeId::REAL => {
                            Err(this.error(written.span(), "a continuous fluent is a `real`"))
                        }
                        ty => Ok(ty),
                    }),
                };
                if instances > MAX_INSTANCES {
                    let message = format!("`{}` has more than {MAX_INSTANCES} instances", syntax.name.text);
                    let error = Diagnostic::error(syntax.name.span, message);
                    return Err(this.report(error.help("narrow the types of its arguments")));
                }
                (this.model[id].parameters, this.model[id].ty) = (parameters?, ty?);
                if let Some(rate) = this.model[id].rate {
                    this.model[rate].parameters = this.model[id].parameters.clone();
                }
                Ok(())
            },
        )
    }

    fn fluent_body(&mut self, id: FluentId) -> Checked<()> {
        self.resolve_fluent(id)?;
        if let Some(initial) = &Rc::clone(&self.pending.fluents[id.index()].syntax).initial {
            let (value, rate) = self.new_value(id, initial)?;
            self.model[id].initial = Some(value);
            if let Some((fluent, rate)) = rate {
                self.model[fluent].initial = Some(rate);
            }
        }
        Ok(())
    }

    pub(super) fn resolve_define(&mut self, id: DefineId) -> Checked<Sort> {
        self.resolve(
            |pending| &mut pending.defines[id.index()],
            |this, syntax| {
                this.did_allowed = true;
                let outer = std::mem::replace(&mut this.deepest, this.depth);
                let (parameters, body) = (this.bind_all(&syntax.parameters), this.expression(&syntax.body)?);
                this.pending.heights.insert(id, this.deepest - this.depth);
                this.deepest = this.deepest.max(outer);
                this.model[id].uses_did = body.expr.any(&mut |node| match node {
                    Node::Define(other, _) => this.model[*other].uses_did,
                    other => matches!(other, Node::Did(..)),
                });
                (this.model[id].parameters, this.model[id].body) = (parameters?, body.expr);
                Ok(body.sort)
            },
        )
    }

    pub(super) fn parameters(&mut self, callable: Callable) -> Checked<Vec<Parameter>> {
        match callable {
            Callable::Action(id) => self
                .resolve(|pending| &mut pending.actions[id.index()], |this, s| this.bind_all(&s.parameters))
                .inspect(|parameters| self.model[id].parameters.clone_from(parameters)),
            Callable::Proc(id) => self
                .resolve(|pending| &mut pending.procs[id.index()], |this, s| this.bind_all(&s.parameters))
                .inspect(|parameters| self.model[id].parameters.clone_from(parameters)),
        }
    }

    pub(super) fn parameter_types(&mut self, callable: Callable) -> Checked<Vec<TypeId>> {
        Ok(self.parameters(callable)?.iter().map(|parameter| parameter.ty).collect())
    }

    /// Checks a body with the callable's parameters in scope.
    fn inside<T>(
        &mut self,
        callable: Callable,
        variables: &[ast::Variable],
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let parameters = self.parameters(callable);
        self.scoped(|this| {
            for (index, variable) in variables.iter().enumerate() {
                let parameter = parameters.as_ref().map(|parameters| parameters[index]).map_err(|_| Reported);
                let meaning = parameter.map(|parameter| (parameter.local, this.sort_of(parameter.ty)));
                this.scope.push(super::names::Variable { name: variable.name.text.clone(), meaning });
            }
            check(this)
        })
    }

    fn action_body(&mut self, id: ActionId) -> Checked<()> {
        let syntax = Rc::clone(&self.pending.actions[id.index()].syntax);
        self.inside(Callable::Action(id), &syntax.parameters, |this| {
            let requires =
                this.filter(syntax.requires.as_ref(), syntax.name.span).map(|requires| this.known(requires));
            let senses = this.all(&syntax.senses, |this, sensed| this.sensed(sensed, syntax.exogenous));
            let effects = this.effects(&syntax.effects, true);
            let stochastic = this.outcomes(id, &syntax);
            let action = &mut this.model[id];
            action.stochastic = stochastic?;
            (action.requires, action.senses, action.effects) = (requires?, senses?, effects?);
            Ok(())
        })
    }

    fn proc_body(&mut self, id: ProcId) -> Checked<()> {
        let syntax = Rc::clone(&self.pending.procs[id.index()].syntax);
        self.model[id].body =
            self.inside(Callable::Proc(id), &syntax.parameters, |this| this.block(&syntax.body))?;
        Ok(())
    }
}
