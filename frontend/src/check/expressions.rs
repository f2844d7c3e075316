//! Expressions.

use super::names::{Callable, FUNCTIONS, Global};
use super::types::{Origin, Sort, to_real};
use super::{Checked, Checker, Reported};
use crate::ast::{self, ExprKind, Operator};
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;
use crate::syntax_errors::decimal_comma;

pub struct Typed {
    pub expr: Expr,
    pub sort: Sort,
}

impl Typed {
    fn new(node: Node, sort: impl Into<Sort>, span: Span) -> Typed {
        let sort = sort.into();
        Typed { expr: Expr::new(node, sort.kind, span), sort }
    }
}

impl From<Expr> for Typed {
    fn from(expr: Expr) -> Typed {
        Typed { sort: expr.kind.into(), expr }
    }
}

/// Converts an integer to a real if the other operand is one.
fn balance(a: Expr, b: Expr) -> (Expr, Expr) {
    if a.kind == Kind::Real || b.kind == Kind::Real { (to_real(a), to_real(b)) } else { (a, b) }
}

fn binary(operator: Binary, a: Expr, b: Expr, span: Span) -> Expr {
    let (a, b) = balance(a, b);
    let kind = a.kind;
    Expr::new(Node::Binary(operator, a, b), kind, span)
}

impl Checker {
    pub(super) fn condition(&mut self, syntax: &ast::Expr) -> Checked<Expr> {
        self.expecting(syntax, TypeId::BOOL)
    }

    /// A condition that is true when absent.
    pub(super) fn filter(&mut self, syntax: Option<&ast::Expr>, span: Span) -> Checked<Expr> {
        syntax.map_or(Ok(Expr::bool(true, span)), |syntax| self.condition(syntax))
    }

    fn number(&mut self, syntax: &ast::Expr) -> Checked<Expr> {
        let Typed { expr, sort } = self.expression(syntax)?;
        if sort.is_number() {
            return Ok(expr);
        }
        Err(self.error(syntax.span, format!("expected a number, found {}", self.describe(&sort))))
    }

    pub(super) fn expression(&mut self, syntax: &ast::Expr) -> Checked<Typed> {
        self.deeper(1, syntax.span, |this| this.typed(syntax))
    }

    fn typed(&mut self, syntax: &ast::Expr) -> Checked<Typed> {
        let span = syntax.span;
        let value = |value, kind: Kind| Ok(Typed::new(Node::Value(value), kind, span));
        let formula = |node| Ok(Typed::new(node, Kind::Bool, span));
        match &syntax.kind {
            ExprKind::Bool(truth) => value(Value::bool(*truth), Kind::Bool),
            ExprKind::Int(number) => match i64::try_from(*number) {
                Ok(number) => value(Value::Int(number), Kind::Int),
                Err(_) => Err(self.error(span, "this number does not fit in an `int`")),
            },
            ExprKind::Real(number) => value(Value::Real(*number), Kind::Real),
            ExprKind::Text(literal) => value(Value::Int(self.text(literal)), Kind::Text),
            ExprKind::Wildcard => Err(self.error(span, "`_` can only be an argument in a `did` pattern")),
            ExprKind::Apply(call) => self.apply(call),
            ExprKind::Not(operand) => formula(Node::Not(self.condition(operand)?)),
            ExprKind::Negate(operand) => {
                if matches!(operand.kind, ExprKind::Int(number) if number == i64::MIN.unsigned_abs()) {
                    return value(Value::Int(i64::MIN), Kind::Int);
                }
                let operand = self.number(operand)?;
                let kind = operand.kind;
                Ok(Typed::new(Node::Unary(Unary::Negate, operand), kind, span))
            }
            ExprKind::Arithmetic(operator, a, b) => {
                let (a, b) = (self.number(a), self.number(b));
                let (operator, a) = match operator {
                    Operator::Add => (Binary::Add, a?),
                    Operator::Subtract => (Binary::Subtract, a?),
                    Operator::Multiply => (Binary::Multiply, a?),
                    Operator::Divide => (Binary::Divide, to_real(a?)),
                    Operator::Modulo => (Binary::Modulo, a?),
                };
                Ok(binary(operator, a, b?, span).into())
            }
            ExprKind::Compare(comparison, a, b) => {
                let (a, b) = (self.expression(a), self.expression(b));
                formula(self.comparison(*comparison, a?, b?, span)?)
            }
            ExprKind::Connect(connective, a, b) => {
                let (a, b) = (self.condition(a), self.condition(b));
                formula(Node::Connect(*connective, a?, b?))
            }
            ExprKind::In(operand, ty) => {
                let ty = self.type_named(ty)?;
                formula(Node::In(self.expecting(operand, ty)?, ty))
            }
            ExprKind::After(test) => self.projection_test(test, span).map(Typed::from),
            ExprKind::Did(call) => formula(self.did(call)?),
            ExprKind::If(condition, yes, no) => {
                let (condition, yes, no) =
                    (self.condition(condition), self.expression(yes), self.expression(no));
                self.conditional(condition?, yes?, no?, span)
            }
            ExprKind::Quantified(quantifier, variables, body) => {
                self.ranging(variables, |this| this.quantified(*quantifier, variables, body, span))
            }
        }
    }

    fn comparison(&mut self, comparison: Comparison, a: Typed, b: Typed, span: Span) -> Checked<Node> {
        let (left, right) = (self.describe(&a.sort), self.describe(&b.sort));
        if !self.compatible(&a.sort, &b.sort) {
            let error = Diagnostic::error(span, format!("cannot compare {left} with {right}"));
            return Err(self.report(error.help("they can never be equal")));
        }
        if !a.sort.is_number() && !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            let error = Diagnostic::error(span, format!("only numbers have an order, and this is {left}"));
            return Err(self.report(error.help("use `==` or `!=`")));
        }
        let (a, b) = balance(a.expr, b.expr);
        Ok(Node::Compare(comparison, a, b))
    }

    fn conditional(&mut self, condition: Expr, yes: Typed, no: Typed, span: Span) -> Checked<Typed> {
        if yes.sort.kind != no.sort.kind && !self.compatible(&yes.sort, &no.sort) {
            let (first, second) = (self.describe(&yes.sort), self.describe(&no.sort));
            return Err(self.error(span, format!("one branch is {first} and the other is {second}")));
        }
        let origins = &yes.sort.origins | &no.sort.origins;
        let (yes, no) = balance(yes.expr, no.expr);
        let sort = Sort { kind: yes.kind, origins };
        Ok(Typed::new(Node::If(condition, yes, no), sort, span))
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: &[ast::Variable],
        body: &ast::Expr,
        span: Span,
    ) -> Checked<Typed> {
        let parameters = self.bind_all(variables);
        let body =
            if quantifier == Quantifier::Sum { self.expression(body)?.expr } else { self.condition(body)? };
        let parameters = parameters?;
        let sort = match (quantifier, body.kind) {
            (Quantifier::The, _) if parameters.len() > 1 => {
                return Err(self.error(variables[1].name.span, "`the` binds one variable"));
            }
            (Quantifier::The, _) => self.sort_of(parameters[0].ty),
            (Quantifier::Sum, Kind::Bool | Kind::Int) => Kind::Int.into(),
            (Quantifier::Sum, Kind::Real) => Kind::Real.into(),
            (Quantifier::Sum, _) => return Err(self.error(body.span, "`sum` adds numbers or truth values")),
            _ => Kind::Bool.into(),
        };
        let names = variables.iter().map(|variable| &variable.name);
        let binders = self.binders(&parameters, names, &body, quantifier != Quantifier::Forall)?;
        let body =
            match (quantifier, self.within_reach(&parameters, quantifier == Quantifier::The, body.span)?) {
                (Quantifier::Sum, Some(_)) => {
                    return Err(self.error(span, "`sum` cannot go through an open type"));
                }
                (Quantifier::Forall, Some(guard)) => Expr::connect(Connective::Implies, guard, body),
                (_, Some(guard)) => Expr::connect(Connective::And, guard, body),
                (_, None) => body,
            };
        let body = match quantifier {
            Quantifier::Sum => self.certain(body, "a `sum`")?,
            Quantifier::The => self.certain(body, "`the`")?,
            _ => body,
        };
        Ok(Typed::new(Node::Quantified(quantifier, binders, body), sort, span))
    }

    fn apply(&mut self, call: &ast::Call) -> Checked<Typed> {
        let (name, span) = (&call.name, call.span);
        if let Some(variable) = self.variable(&name.text) {
            let (local, sort) = variable.meaning.clone()?;
            self.arguments(call, &[])?;
            return Ok(Typed::new(Node::Local(local), sort, span));
        }
        match self.names.values.get(&name.text).map(|entry| entry.0) {
            Some(Global::Const(index)) => {
                let (value, sort) = self.resolve_const(index)?;
                self.arguments(call, &[])?;
                Ok(Typed::new(Node::Value(value), sort, span))
            }
            Some(Global::Object(object)) => {
                self.arguments(call, &[])?;
                let sort = Sort { kind: Kind::Object, origins: [Origin::Object(object)].into() };
                Ok(Typed::new(Node::Value(Value::Int(object)), sort, span))
            }
            Some(Global::Fluent(_)) => {
                let Place { fluent, arguments, .. } = self.place(call)?;
                Ok(Typed::new(Node::Fluent(fluent, arguments), self.sort_of(self.model[fluent].ty), span))
            }
            Some(Global::Define(define)) => {
                let sort = self.resolve_define(define)?;
                self.deeper(self.pending.heights[&define], span, |_| Ok(()))?;
                if self.model[define].uses_did && !self.did_allowed {
                    let message =
                        format!("`{}` uses `did`, so it belongs in a successor-state axiom", name.text);
                    return Err(self.error(span, message));
                }
                let types: Vec<_> =
                    self.model[define].parameters.iter().map(|parameter| parameter.ty).collect();
                Ok(Typed::new(Node::Define(define, self.arguments(call, &types)?), sort, span))
            }
            None if FUNCTIONS.contains(&name.text.as_str()) => self.function(call).map(Typed::from),
            None => {
                self.check_loose(&call.arguments);
                Err(self.unknown_value(name))
            }
        }
    }

    fn function(&mut self, call: &ast::Call) -> Checked<Expr> {
        let (name, span) = (call.name.text.as_str(), call.span);
        match name {
            "now" => return self.arity(call, 0).map(|()| self.now(span)),
            "rate" => return self.arity(call, 1).and_then(|()| self.rate(&call.arguments[0], span)),
            "belief" => return self.arity(call, 1).and_then(|()| self.belief(&call.arguments[0], span)),
            "knows" => {
                return self
                    .arity(call, 1)
                    .and_then(|()| self.knows(&call.arguments[0]))
                    .map(|known| Expr { span, ..known });
            }
            "knows_whether" => {
                return self
                    .arity(call, 1)
                    .and_then(|()| self.knows_whether(&call.arguments[0]))
                    .map(|known| Expr { span, ..known });
            }
            "linear" => {
                return Err(self.error(span, "`linear` can only be the new value of a continuous fluent"));
            }
            "probability" | "expected" | "lookahead" => {
                let error = Diagnostic::error(span, format!("`{name}` needs a call to project"));
                return Err(self.report(error.help(format!("write `{name}(E after p)`"))));
            }
            "abs" | "sqrt" => self.arity(call, 1)?,
            "min" | "max" if call.arguments.len() > 2 => {}
            _ => self.arity(call, 2)?,
        }
        // `min` and `max` become a chain of operators.
        let links = call.arguments.len().saturating_sub(2) as u64;
        let mut operands =
            self.deeper(links, span, |this| this.all(&call.arguments, Self::number))?.into_iter();
        let first = operands.next().ok_or(Reported)?;
        let kind = first.kind;
        let operator = match name {
            "abs" => return Ok(Expr::new(Node::Unary(Unary::Abs, first), kind, span)),
            "sqrt" => return Ok(Expr::new(Node::Unary(Unary::Sqrt, to_real(first)), Kind::Real, span)),
            "min" => Binary::Min,
            "max" => Binary::Max,
            _ => Binary::Divide,
        };
        let result = operands.fold(first, |a, b| binary(operator, a, b, span));
        Ok(match (operator, result.kind) {
            (Binary::Divide, Kind::Real) => Expr::new(Node::Unary(Unary::Floor, result), Kind::Int, span),
            _ => result,
        })
    }

    fn did(&mut self, call: &ast::Call) -> Checked<Node> {
        if !self.did_allowed {
            return Err(self.error(call.span, "`did` has a meaning only in a successor-state axiom"));
        }
        let action = self.action_named(&call.name)?;
        let types = self.parameter_types(Callable::Action(action))?;
        self.arity(call, types.len())?;
        let patterns =
            self.all(call.arguments.iter().zip(types), |this, (pattern, ty)| match pattern.kind {
                ExprKind::Wildcard => Ok(None),
                _ if this.model[ty].kind == Kind::Int => this.number(pattern).map(Some),
                _ => this.expecting(pattern, ty).map(Some),
            })?;
        Ok(Node::Did(action, patterns))
    }

    pub(super) fn arity(&mut self, call: &ast::Call, wanted: usize) -> Checked<()> {
        let given = call.arguments.len();
        if given == wanted {
            return Ok(());
        }
        let plural = if wanted == 1 { "" } else { "s" };
        let message = format!("`{}` takes {wanted} argument{plural}, but has {given} here", call.name.text);
        let help = decimal_comma(self.sources.excerpt(call.span), given).filter(|_| given > wanted);
        Err(self.report(Diagnostic { help, ..Diagnostic::error(call.span, message) }))
    }

    pub(super) fn arguments(&mut self, call: &ast::Call, types: &[TypeId]) -> Checked<Vec<Expr>> {
        self.arity(call, types.len()).inspect_err(|_| self.check_loose(&call.arguments))?;
        self.all(call.arguments.iter().zip(types), |this, (argument, &ty)| this.expecting(argument, ty))
    }

    /// Looks for errors inside expressions whose place is itself in error.
    pub(super) fn check_loose(&mut self, expressions: &[ast::Expr]) {
        let _ = self.all(expressions, Self::expression);
    }

    pub(super) fn place(&mut self, call: &ast::Call) -> Checked<Place> {
        let fluent = self.fluent_named(&call.name).inspect_err(|_| self.check_loose(&call.arguments))?;
        let arguments = self.arguments(call, &self.model[fluent].parameters.clone())?;
        Ok(Place { fluent, arguments, span: call.span })
    }
}
