//! The clock, continuous fluents and waits.

use super::{Checked, Checker};
use crate::ast::{self, ExprKind};
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;
use std::collections::HashMap;

fn real(node: Node, span: Span) -> Expr {
    Expr::new(node, Kind::Real, span)
}

impl Checker {
    /// Adds a fluent for each rate, and the clock, after the declared ones.
    pub(super) fn declare_time(&mut self, clock: bool) {
        let fluents = &mut self.model.fluents;
        for index in 0..fluents.len() {
            if fluents[index].continuous {
                let name = format!("rate_of_{}", fluents[index].name);
                fluents.push(Fluent { name, ty: TypeId::REAL, continuous: false, ..fluents[index].clone() });
                fluents[index].rate = Some(FluentId::new(fluents.len() - 1));
            }
        }
        if clock {
            self.model.clock = Some(FluentId::new(fluents.len()));
            fluents.push(Fluent {
                name: "now".to_owned(),
                span: Span::default(),
                parameters: Vec::new(),
                ty: TypeId::REAL,
                initial: None,
                successor: None,
                constant: false,
                hidden: false,
                unknown: false,
                continuous: true,
                rate: None,
            });
        }
    }

    pub(super) fn now(&self, span: Span) -> Expr {
        real(
            self.model.clock.map_or(Node::Value(Value::Real(0.0)), |clock| Node::Fluent(clock, Vec::new())),
            span,
        )
    }

    pub(super) fn rate(&mut self, operand: &ast::Expr, span: Span) -> Checked<Expr> {
        if let Node::Fluent(fluent, arguments) = *self.expression(operand)?.expr.node
            && self.model[fluent].continuous
        {
            let node = self.model[fluent]
                .rate
                .map_or(Node::Value(Value::Real(1.0)), |rate| Node::Fluent(rate, arguments));
            return Ok(real(node, span));
        }
        Err(self.error(operand.span, "only a continuous fluent has a rate"))
    }

    /// A fluent's new value. For a continuous one, also the fluent of its rate and the new rate.
    pub(super) fn new_value(
        &mut self,
        fluent: FluentId,
        syntax: &ast::Expr,
    ) -> Checked<(Expr, Option<(FluentId, Expr)>)> {
        let Fluent { ty, rate, .. } = self.model[fluent];
        match (&syntax.kind, rate) {
            (ExprKind::Apply(call), Some(rate))
                if call.name.text == "linear" && self.is_built_in("linear") =>
            {
                let mut parts = self.arguments(call, &[TypeId::REAL; 2])?;
                let slope = parts.remove(1);
                Ok((parts.remove(0), Some((rate, slope))))
            }
            _ => Ok((
                self.expecting(syntax, ty)?,
                rate.map(|rate| (rate, real(Node::Value(Value::Real(0.0)), syntax.span))),
            )),
        }
    }

    /// `let t = now + D; wait until now >= t;`
    pub(super) fn wait_for(&mut self, duration: &ast::Expr, span: Span) -> Checked<Block> {
        let end =
            real(Node::Binary(Binary::Add, self.now(span), self.expecting(duration, TypeId::REAL)?), span);
        let local = self.add_local("end", Kind::Real);
        let over = Node::Compare(Comparison::GreaterOrEqual, self.now(span), real(Node::Local(local), span));
        let kinds = [StatementKind::Let(local, end), StatementKind::Wait(Expr::new(over, Kind::Bool, span))];
        Ok(kinds.map(|kind| Statement { kind, span }).into())
    }

    pub(super) fn wait_until(&mut self, condition: &ast::Expr) -> Checked<StatementKind> {
        let condition = self.condition(condition)?;
        let mut linearity = Linearity { model: &self.model, locals: HashMap::new(), defines: HashMap::new() };
        if let Err(span) = linearity.of(&condition) {
            let mut error =
                Diagnostic::error(span, "a wait's condition must be linear in time, and this is not");
            if !(condition.span.file == span.file && condition.span.range().contains(&(span.start as usize)))
            {
                error = error.related(condition.span, "the condition");
            }
            return Err(self.report(
                error.help("continuous values can be added and scaled; outside a `sum`, also passed to `abs`, `min`, `max` and `if`"),
            ));
        }
        Ok(StatementKind::Wait(condition))
    }
}

/// How a value depends on time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Course {
    Constant,
    /// It is made of this many straight pieces. For a formula: it is made of comparisons of such values.
    Pieces(u32),
}

/// Each piece adds times at which a wait looks at its condition.
const MAX_PIECES: u32 = 256;

struct Linearity<'a> {
    model: &'a Model,
    /// The parameters of the defines being looked into.
    locals: HashMap<LocalId, Course>,
    defines: HashMap<(DefineId, Vec<Course>), Course>,
}

impl Linearity<'_> {
    /// The error is the part that is not linear.
    fn of(&mut self, expr: &Expr) -> Result<Course, Span> {
        use Course::*;
        if matches!(*expr.node, Node::Project(_)) {
            return Ok(Constant);
        }
        let parts =
            expr.operands().into_iter().map(|operand| self.of(operand)).collect::<Result<Vec<_>, _>>()?;
        let pieces = |index: usize| if let Pieces(count) = parts[index] { count } else { 1 };
        let count = match (&*expr.node, &parts[..]) {
            (Node::Local(local), _) => return Ok(self.locals.get(local).copied().unwrap_or(Constant)),
            (Node::Define(define, _), _) => return self.define(*define, parts),
            (Node::Fluent(fluent, _), _)
                if self.model[*fluent].continuous && parts.iter().all(|&part| part == Constant) =>
            {
                1
            }
            _ if parts.iter().all(|&part| part == Constant) => return Ok(Constant),
            (Node::Quantified(_, binders, _), _)
                if binders.iter().any(|binder| binder.candidates.is_some()) =>
            {
                return Err(expr.span);
            }
            (
                Node::Not(_)
                | Node::Connect(..)
                | Node::Quantified(Quantifier::Exists | Quantifier::Forall, ..),
                _,
            ) => 1,
            (Node::If(..), _) if expr.kind == Kind::Bool => 1,
            (Node::Compare(..), _) if pieces(0) * pieces(1) <= MAX_PIECES => 1,
            _ if expr.kind != Kind::Real => return Err(expr.span),
            (Node::Unary(Unary::Negate, _), _) => pieces(0),
            (Node::Unary(Unary::Abs, _), _) => 2 * pieces(0),
            (Node::Binary(Binary::Min | Binary::Max, ..), _) => pieces(0) + pieces(1),
            (Node::Binary(Binary::Add | Binary::Subtract, ..), _)
            | (Node::Binary(Binary::Multiply, ..), [Constant, _])
            | (Node::Binary(Binary::Multiply | Binary::Divide, ..), [_, Constant]) => pieces(0) * pieces(1),
            (Node::If(..), [Constant, ..]) => pieces(1).max(pieces(2)),
            (Node::If(..), _) => pieces(1) + pieces(2),
            (Node::Quantified(Quantifier::Sum, ..), [Pieces(1)]) => 1,
            _ => return Err(expr.span),
        };
        if count <= MAX_PIECES { Ok(Pieces(count)) } else { Err(expr.span) }
    }

    fn define(&mut self, id: DefineId, arguments: Vec<Course>) -> Result<Course, Span> {
        let (define, key) = (&self.model[id], (id, arguments));
        if let Some(&known) = self.defines.get(&key) {
            return Ok(known);
        }
        self.locals
            .extend(define.parameters.iter().map(|parameter| parameter.local).zip(key.1.iter().copied()));
        let course = self.of(&define.body)?;
        self.defines.insert(key, course);
        Ok(course)
    }
}
