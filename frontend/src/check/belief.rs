//! `belief` and projection tests.

use super::names::{Callable, nearest};
use super::types::to_real;
use super::{Checked, Checker, Typed};
use crate::ast::{self, ExprKind};
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;

const TESTS: [&str; 3] = ["probability", "expected", "lookahead"];

impl Checker {
    /// A formula or number as a real, to take the mean of.
    fn measure(&mut self, syntax: &ast::Expr) -> Checked<Expr> {
        let Typed { expr, sort } = self.expression(syntax)?;
        let expr = self.certain(expr, "a mean")?;
        match sort.kind {
            Kind::Bool => Ok(indicator(expr)),
            Kind::Int | Kind::Real => Ok(to_real(expr)),
            _ => {
                let error = Diagnostic::error(syntax.span, format!("{} has no mean", self.describe(&sort)));
                Err(self.report(error.help("ask about one value, as in `x == y`")))
            }
        }
    }

    pub(super) fn belief(&mut self, operand: &ast::Expr, span: Span) -> Checked<Expr> {
        let operand = self.measure(operand)?;
        if let Some(inner) =
            self.model.find(&operand, |node| matches!(node, Node::Belief(_) | Node::Project(_)))
        {
            return Err(self.error(inner, "one world holds no belief, so this cannot stand inside `belief`"));
        }
        Ok(if self.model.has_hidden() { Expr::new(Node::Belief(operand), Kind::Real, span) } else { operand })
    }

    pub(super) fn projection_test(&mut self, test: &ast::After, span: Span) -> Checked<Expr> {
        let function = test.function.text.as_str();
        if !TESTS.contains(&function) {
            let error = Diagnostic::error(
                test.function.span,
                "`after` belongs in `probability`, `expected` or `lookahead`",
            );
            return Err(self.report(error.suggest(nearest(function, TESTS))));
        }
        let query = match &test.query.kind {
            _ if function != "expected" => {
                self.condition(&test.query).map(|formula| Some(indicator(self.known(formula))))
            }
            ExprKind::Apply(call) if call.name.text == "utility" && self.is_built_in("utility") => {
                self.arity(call, 0).map(|()| None)
            }
            _ => self.measure(&test.query).map(Some),
        };
        let until = test.until.as_ref().map(|time| self.expecting(time, TypeId::REAL)).transpose();
        let callable = self.callable(&test.call.name, "action or procedure")?;
        let types = self.parameter_types(callable)?;
        let (arguments, root) = (self.arguments(&test.call, &types), self.root(callable, test.call.span)?);
        let (arguments, until) = (arguments?, until?);
        self.all(arguments.iter().chain(&until), |this, value| {
            this.certain(value.clone(), "a projection test")
        })?;
        let mean =
            Expr::new(Node::Project(Projection { query: query?, root, arguments, until }), Kind::Real, span);
        let one = Expr::new(Node::Value(Value::Real(1.0)), Kind::Real, span);
        Ok(if function == "lookahead" {
            Expr::new(Node::Compare(Comparison::Equal, mean, one), Kind::Bool, span)
        } else {
            mean
        })
    }

    fn root(&mut self, callable: Callable, span: Span) -> Checked<usize> {
        if let Some(&known) = self.names.roots.get(&callable) {
            return Ok(known);
        }
        let types = self.parameter_types(callable)?;
        Ok(self.add_root(callable, &types, span))
    }

    pub(super) fn add_root(&mut self, callable: Callable, types: &[TypeId], span: Span) -> usize {
        let kinds: Vec<Kind> = types.iter().map(|&ty| self.model[ty].kind).collect();
        let parameters: Vec<LocalId> = kinds.iter().map(|&kind| self.add_local("argument", kind)).collect();
        let arguments = parameters
            .iter()
            .zip(kinds)
            .map(|(&local, kind)| Expr::new(Node::Local(local), kind, span))
            .collect();
        let kind = match callable {
            Callable::Action(action) => StatementKind::Act(action, arguments),
            Callable::Proc(procedure) => StatementKind::Call(procedure, arguments),
        };
        self.model.roots.push(Root { parameters, call: Statement { kind, span } });
        self.names.roots.insert(callable, self.model.roots.len() - 1);
        self.model.roots.len() - 1
    }

    pub(super) fn add_all_roots(&mut self) {
        let mut callables: Vec<_> = self.names.callables.values().copied().collect();
        callables.sort();
        let _ = self.all(callables, |this, (callable, span)| this.root(callable, span));
    }
}

fn indicator(formula: Expr) -> Expr {
    let span = formula.span;
    let real = |value| Expr::new(Node::Value(Value::Real(value)), Kind::Real, span);
    Expr::new(Node::If(formula, real(1.0), real(0.0)), Kind::Real, span)
}
