//! Finds the finitely many values that an `int` or `real` variable can take, from the equalities and
//! `did` patterns that fix it.

use super::types::to_real;
use super::{Checked, Checker};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;

/// The most subformulas visited for one variable. Chains of defines can make the search exponential.
const MAX_VISITS: u32 = 200_000;

impl Checker {
    /// Binders for variables whose formula matters only where it is `sought` (for a sum: not zero).
    pub(super) fn binders<'a>(
        &mut self,
        parameters: &[Parameter],
        names: impl IntoIterator<Item = &'a ast::Name>,
        formula: &Expr,
        sought: bool,
    ) -> Checked<Vec<Binder>> {
        self.all(
            parameters.iter().enumerate().zip(names),
            |this, ((index, &Parameter { local, ty }), name)| {
                if this.model[ty].size().is_some() {
                    return Ok(Binder { local, ty, candidates: None });
                }
                let unknown = parameters[index..].iter().map(|parameter| parameter.local).collect();
                let mut solver = Solver { model: &this.model, unknown, visits_left: MAX_VISITS };
                let found = solver
                    .solve(local, (formula, sought))
                    .or_else(|| solver.solve_under(local, &parameters[index + 1..], (formula, sought)));
                if found.is_some() {
                    return Ok(Binder { local, ty, candidates: found });
                }
                let message = format!("`{}` has infinitely many values, and nothing fixes it", name.text);
                let help = format!("give it a range type, or require `{} == ...` in every case", name.text);
                Err(this.report(Diagnostic::error(name.span, message).help(help)))
            },
        )
    }
}

/// A formula and the truth value it must have.
type Literal<'a> = (&'a Expr, bool);

struct Solver<'a> {
    model: &'a Model,
    /// Variables that have no value yet where the candidates are computed.
    unknown: Vec<LocalId>,
    visits_left: u32,
}

impl<'a> Solver<'a> {
    fn known(&self, expr: &Expr) -> bool {
        !expr.any(&mut |node| matches!(node, Node::Local(local) if self.unknown.contains(local)))
    }

    fn solve(&mut self, x: LocalId, (formula, sought): Literal<'a>) -> Option<Candidates> {
        self.visits_left = self.visits_left.checked_sub(1)?;
        match (&*formula.node, sought) {
            (Node::Value(value), _) if (value.real() != 0.0) != sought => Some(Candidates::Union(Vec::new())),
            (Node::Not(inner), _) => self.solve(x, (inner, !sought)),
            (Node::Unary(Unary::ToReal, inner), _) => self.solve(x, (inner, sought)),
            (Node::Connect(Connective::And, ..), true)
            | (Node::Connect(Connective::Or | Connective::Implies, ..), false) => {
                self.solve_all(x, &[(formula, sought)])
            }
            (Node::Connect(Connective::Iff, ..), _) => None,
            (Node::Connect(connective, a, b), _) => {
                let first = (a, sought != (*connective == Connective::Implies));
                let (left, right) =
                    (self.solve(x, first)?, self.solve_all(x, &[(a, !first.1), (b, sought)])?);
                Some(Candidates::Union(vec![left, right]))
            }
            (Node::If(condition, yes, no), _) => Some(Candidates::Union(vec![
                self.solve_all(x, &[(condition, true), (yes, sought)])?,
                self.solve_all(x, &[(condition, false), (no, sought)])?,
            ])),
            (Node::Compare(Comparison::Equal, a, b), true)
            | (Node::Compare(Comparison::NotEqual, a, b), false) => {
                self.equate(x, a, b).or_else(|| self.equate(x, b, a))
            }
            (Node::Did(action, patterns), true) => self.solve_did(x, *action, patterns, formula),
            (Node::Quantified(Quantifier::Exists, binders, body), true)
            | (Node::Quantified(Quantifier::Forall, binders, body), false) => {
                let inner: Vec<_> = binders.iter().map(|b| Parameter { local: b.local, ty: b.ty }).collect();
                self.solve_under(x, &inner, (body, sought))
            }
            (Node::Define(define, arguments), true) => self.solve_define(x, &self.model[*define], arguments),
            _ => None,
        }
    }

    /// A conjunction. The conjuncts before the fixing one guard it, as they do in the formula.
    fn solve_all(&mut self, x: LocalId, literals: &[Literal<'a>]) -> Option<Candidates> {
        let mut waiting: Vec<Literal> = literals.iter().rev().copied().collect();
        let mut guard: Option<Expr> = None;
        while let Some((formula, sought)) = waiting.pop() {
            match (&*formula.node, sought) {
                (Node::Not(inner), _) => waiting.push((inner, !sought)),
                (Node::Connect(Connective::And, a, b), true)
                | (Node::Connect(Connective::Or, a, b), false) => {
                    waiting.extend([(b, sought), (a, sought)]);
                }
                (Node::Connect(Connective::Implies, a, b), false) => waiting.extend([(b, false), (a, true)]),
                _ => {
                    if let Some(found) = self.solve(x, (formula, sought)) {
                        return Some(match guard {
                            Some(guard) => Candidates::Each(Vec::new(), guard, found.into()),
                            None => found,
                        });
                    }
                    if formula.kind == Kind::Bool && self.known(formula) {
                        let make = |node| Expr::new(node, Kind::Bool, formula.span);
                        let next = if sought { formula.clone() } else { make(Node::Not(formula.clone())) };
                        guard = Some(match guard {
                            Some(guard) => make(Node::Connect(Connective::And, guard, next)),
                            None => next,
                        });
                    }
                }
            }
        }
        None
    }

    fn equate(&self, x: LocalId, side: &Expr, other: &Expr) -> Option<Candidates> {
        let is_x = |expr: &Expr| matches!(*expr.node, Node::Local(local) if local == x);
        let value = match &*side.node {
            _ if !self.known(other) => return None,
            _ if is_x(side) => other.clone(),
            Node::Unary(Unary::ToReal, inner) if is_x(inner) => {
                let real = |node| Expr::new(node, Kind::Real, other.span);
                let shifted =
                    real(Node::Binary(Binary::Add, other.clone(), real(Node::Value(Value::Real(0.5)))));
                Expr::new(Node::Unary(Unary::Floor, shifted), Kind::Int, other.span)
            }
            _ => return None,
        };
        Some(Candidates::One(value))
    }

    fn solve_did(
        &self,
        x: LocalId,
        action: ActionId,
        patterns: &[Option<Expr>],
        did: &Expr,
    ) -> Option<Candidates> {
        let found = patterns.iter().enumerate().find_map(|(position, pattern)| {
            let kind = self.model[self.model[action].parameters[position].ty].kind;
            let argument = Expr::new(Node::DidArgument(action, position), kind, did.span);
            let pattern = pattern.as_ref()?;
            self.equate(x, pattern, &if pattern.kind == Kind::Real { to_real(argument) } else { argument })
        })?;
        let known = patterns.iter().map(|pattern| pattern.clone().filter(|pattern| self.known(pattern)));
        let guard = Expr::new(Node::Did(action, known.collect()), Kind::Bool, did.span);
        Some(Candidates::Each(Vec::new(), guard, found.into()))
    }

    /// Solves for `x` after giving values to as many of the `inner` variables as can be enumerated.
    fn solve_under(&mut self, x: LocalId, inner: &[Parameter], literal: Literal<'a>) -> Option<Candidates> {
        let outer = self.unknown.clone();
        self.unknown.extend(inner.iter().map(|parameter| parameter.local));
        let (mut waiting, mut binders) = (inner.to_vec(), Vec::new());
        while let Some((index, candidates)) =
            waiting.iter().enumerate().find_map(|(index, parameter)| match self.model[parameter.ty].size() {
                Some(_) => Some((index, None)),
                None => Some((index, Some(self.solve(parameter.local, literal)?))),
            })
        {
            let Parameter { local, ty } = waiting.remove(index);
            self.unknown.retain(|&unknown| unknown != local);
            binders.push(Binder { local, ty, candidates });
        }
        let found = self.solve(x, literal);
        self.unknown = outer;
        Some(Candidates::Each(binders, Expr::bool(true, literal.0.span), found?.into()))
    }

    fn solve_define(&mut self, x: LocalId, define: &'a Define, arguments: &[Expr]) -> Option<Candidates> {
        let position = arguments.iter().position(|a| matches!(*a.node, Node::Local(local) if local == x))?;
        let outer = self.unknown.clone();
        let mut binders = Vec::new();
        for (&Parameter { local, ty }, argument) in define.parameters.iter().zip(arguments) {
            if self.known(argument) {
                binders.push(Binder { local, ty, candidates: Some(Candidates::One(argument.clone())) });
            } else {
                self.unknown.push(local);
            }
        }
        let found = self.solve(define.parameters[position].local, (&define.body, true));
        self.unknown = outer;
        Some(Candidates::Each(binders, Expr::bool(true, define.body.span), found?.into()))
    }
}
