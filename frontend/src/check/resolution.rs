//! Declarations may come in any order, so each is resolved when it is first needed.

use super::names::{Callable, Variable};
use super::types::{Sort, to_real};
use super::{Checked, Checker, Reported};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;
use std::collections::HashMap;
use std::rc::Rc;

/// The most instances of one fluent: 256 MiB of bits.
const MAX_INSTANCES: u64 = 1 << 31;

pub struct Slot<Syntax, T> {
    pub syntax: Rc<Syntax>,
    pub name: ast::Name,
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
    pub consts: Vec<Slot<ast::Const, (Value, Sort)>>,
    pub fluents: Vec<Slot<ast::Fluent, ()>>,
    pub defines: Vec<Slot<ast::Define, Sort>>,
    pub actions: Vec<Slot<ast::Action, Vec<Parameter>>>,
    pub procs: Vec<Slot<ast::Proc, Vec<Parameter>>>,
    pub overrides: HashMap<String, ast::Expr>,
    /// Where each fluent is first written by an action's effect.
    pub written: HashMap<FluentId, Span>,
    /// How deep each define nests, with those that it uses.
    pub heights: HashMap<DefineId, u64>,
}

pub fn add_slot<Syntax, T>(slots: &mut Vec<Slot<Syntax, T>>, name: &ast::Name, syntax: Syntax) -> usize {
    slots.push(Slot { syntax: Rc::new(syntax), name: name.clone(), progress: Progress::Waiting });
    slots.len() - 1
}

impl Checker {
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

    pub(super) fn fluent_body(&mut self, id: FluentId) -> Checked<()> {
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
                this.scope.push(Variable { name: variable.name.text.clone(), meaning });
            }
            check(this)
        })
    }

    pub(super) fn action_body(&mut self, id: ActionId) -> Checked<()> {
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

    pub(super) fn proc_body(&mut self, id: ProcId) -> Checked<()> {
        let syntax = Rc::clone(&self.pending.procs[id.index()].syntax);
        self.model[id].body =
            self.inside(Callable::Proc(id), &syntax.parameters, |this| this.block(&syntax.body))?;
        Ok(())
    }
}
