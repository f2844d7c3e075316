//! Evaluates expressions at compile time, for constants and the initial state.

use crate::arithmetic::{self, NO_SUCH_VALUE, Undefined};
use crate::bounds::rules_out;
use crate::diagnostic::Diagnostic;
use crate::initial::Table;
use crate::interval::Interval;
use crate::model::*;
use crate::source::Span;

pub type Outcome<T> = Result<T, Box<Diagnostic>>;

pub struct Evaluator<'a> {
    pub model: &'a Model,
    /// The fluents that have a value so far; none while constants are evaluated.
    pub state: Vec<Table>,
    bindings: Vec<(LocalId, Value)>,
    steps_left: u64,
}

/// So few values are tried faster than they are bounded.
const FEW_VALUES: u64 = 8;

/// Whether a loop over bindings should stop.
type Stop = bool;

impl<'a> Evaluator<'a> {
    pub fn new(model: &'a Model, max_steps: u64) -> Self {
        Evaluator { model, state: Vec::new(), bindings: Vec::new(), steps_left: max_steps }
    }

    pub fn local(&self, local: LocalId) -> Option<Value> {
        self.bindings.iter().rev().find(|bound| bound.0 == local).map(|bound| bound.1)
    }

    pub fn holds(&mut self, formula: &Expr) -> Outcome<bool> {
        Ok(self.value(formula)? != Value::Int(0))
    }

    pub fn value(&mut self, expr: &Expr) -> Outcome<Value> {
        let fault = |message: &str| Box::new(Diagnostic::error(expr.span, message));
        let undefined = |why: Undefined| fault(why.message());
        match &*expr.node {
            Node::Value(value) => Ok(*value),
            Node::Local(local) => {
                self.local(*local).ok_or_else(|| fault("a variable has no value at compile time"))
            }
            Node::Fluent(fluent, arguments) => {
                if fluent.index() >= self.state.len() {
                    return Err(fault("a fluent is not a constant"));
                }
                match self.instance(*fluent, arguments)? {
                    Ok(index) => Ok(Value::from_bits(expr.kind, self.state[fluent.index()].get(index))),
                    Err(_) if expr.kind == Kind::Bool => Ok(Value::bool(false)),
                    Err((ty, argument, value)) => Err(self.outside(ty, argument.span, value)),
                }
            }
            Node::Define(define, arguments) => self.call(&self.model[*define], arguments, expr.span),
            Node::Not(operand) => Ok(Value::bool(!self.holds(operand)?)),
            Node::Unary(operator, a) => arithmetic::unary(*operator, self.value(a)?).map_err(undefined),
            Node::Binary(operator, a, b) => {
                arithmetic::binary(*operator, self.value(a)?, self.value(b)?).map_err(undefined)
            }
            Node::Compare(how, a, b) => {
                Ok(Value::bool(arithmetic::compare(*how, self.value(a)?, self.value(b)?)))
            }
            Node::Connect(connective, a, b) => Ok(Value::bool(match connective {
                Connective::And => self.holds(a)? && self.holds(b)?,
                Connective::Or => self.holds(a)? || self.holds(b)?,
                Connective::Implies => !self.holds(a)? || self.holds(b)?,
                Connective::Iff => self.holds(a)? == self.holds(b)?,
            })),
            Node::In(operand, ty) => Ok(Value::bool(self.model[*ty].contains(self.value(operand)?))),
            Node::If(condition, yes, no) => {
                let branch = if self.holds(condition)? { yes } else { no };
                self.value(branch)
            }
            Node::Quantified(Quantifier::Sum, binders, body) => {
                let mut total = Value::from_bits(expr.kind, 0);
                self.each(binders, expr.span, &mut |this| {
                    total = arithmetic::binary(Binary::Add, total, this.value(body)?).map_err(undefined)?;
                    Ok(false)
                })?;
                Ok(total)
            }
            Node::Quantified(Quantifier::The, binders, body) => {
                let mut found = None;
                self.each(binders, expr.span, &mut |this| {
                    found = this.holds(body)?.then(|| this.bindings[this.bindings.len() - 1].1);
                    Ok(found.is_some())
                })?;
                found.ok_or_else(|| fault(NO_SUCH_VALUE))
            }
            Node::Quantified(quantifier, binders, body) => {
                let sought = *quantifier == Quantifier::Exists;
                let visit = &mut |this: &mut Self| Ok(this.holds(body)? == sought);
                let found = if sought {
                    self.each_likely(binders, body, expr.span, visit)
                } else {
                    self.each(binders, expr.span, visit)
                }?;
                Ok(Value::bool(found == sought))
            }
            Node::Belief(_) | Node::Project(_) => {
                Err(fault("beliefs and projections have no value at compile time"))
            }
            Node::Knows(_) => Err(fault("`knows` has no value at compile time")),
            Node::LastUsed(family) => Ok(Value::Int(self.model.families[*family].first - 1)),
            Node::Did(..) | Node::DidArgument(..) => Err(fault("`did` has no value at compile time")),
        }
    }

    /// The row-major index of a fluent's instance, or the first argument that is outside its type.
    pub fn instance<'e>(
        &mut self,
        fluent: FluentId,
        arguments: &'e [Expr],
    ) -> Outcome<Result<u64, (TypeId, &'e Expr, Value)>> {
        let model = self.model;
        let mut index = Ok(0);
        for (argument, &ty) in arguments.iter().zip(&model[fluent].parameters) {
            let value = self.value(argument)?;
            index = index.and_then(|index| {
                let position = model[ty].position(value.bits()).ok_or((ty, argument, value))?;
                Ok(index * model[ty].size().unwrap_or(1) + position)
            });
        }
        Ok(index)
    }

    pub fn outside(&self, ty: TypeId, span: Span, value: Value) -> Box<Diagnostic> {
        let value = self.model.spell(self.model[ty].kind, value);
        Box::new(Diagnostic::error(span, format!("{value} is outside {}", self.model.describe_type(ty))))
    }

    fn call(&mut self, define: &Define, arguments: &[Expr], span: Span) -> Outcome<Value> {
        self.spend(span)?;
        let values = arguments.iter().map(|argument| self.value(argument)).collect::<Outcome<Vec<_>>>()?;
        for ((parameter, &value), argument) in define.parameters.iter().zip(&values).zip(arguments) {
            if !self.model[parameter.ty].contains(value) {
                return match define.body.kind {
                    Kind::Bool => Ok(Value::bool(false)),
                    _ => Err(self.outside(parameter.ty, argument.span, value)),
                };
            }
        }
        let depth = self.bindings.len();
        self.bindings.extend(define.parameters.iter().map(|parameter| parameter.local).zip(values));
        let result = self.value(&define.body);
        self.bindings.truncate(depth);
        result
    }

    /// Runs `visit` for each binding, leftmost variable slowest, until it says to stop.
    pub fn each(
        &mut self,
        binders: &[Binder],
        span: Span,
        visit: &mut dyn FnMut(&mut Self) -> Outcome<Stop>,
    ) -> Outcome<Stop> {
        let Some((binder, inner)) = binders.split_first() else { return visit(self) };
        let ty = &self.model[binder.ty];
        let mut listed = Vec::new();
        if let Some(candidates) = &binder.candidates {
            self.gather(candidates, &mut listed)?;
            listed.retain(|&value| ty.contains(value));
            listed.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
            listed.dedup();
        }
        let members = ty.values().map(Value::Int).take_while(|_| binder.candidates.is_none());
        for value in members.chain(listed) {
            self.spend(span)?;
            self.bindings.push((binder.local, value));
            let stop = self.each(inner, span, visit)?;
            self.bindings.pop();
            if stop {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// As [`Evaluator::each`], but may leave out bindings for which a formula is false.
    pub fn each_likely(
        &mut self,
        binders: &[Binder],
        formula: &Expr,
        span: Span,
        visit: &mut dyn FnMut(&mut Self) -> Outcome<Stop>,
    ) -> Outcome<Stop> {
        let Some((binder, inner)) = binders.split_first() else { return visit(self) };
        let (&Members::Range(low, high), None) = (&self.model[binder.ty].members, &binder.candidates) else {
            return self.each(&binders[..1], span, &mut |this| this.each_likely(inner, formula, span, visit));
        };
        // The first values come alone, as a search often ends among them.
        let early = high.min(low.saturating_add_unsigned(FEW_VALUES - 1));
        let (mut first, mut waiting) = (Some(Interval { low, high: early }), Vec::new());
        let mut later = (early < high).then(|| Interval { low: early + 1, high });
        while let Some(range) = first.take().or_else(|| waiting.pop()).or_else(|| later.take()) {
            let few = range.high.abs_diff(range.low) < if inner.is_empty() { FEW_VALUES } else { 1 };
            if !(few && inner.is_empty()) && rules_out(self, formula, binders, range) {
                self.spend(span)?;
            } else if few {
                for value in range.low..=range.high {
                    self.spend(span)?;
                    self.bindings.push((binder.local, Value::Int(value)));
                    let stop = self.each_likely(inner, formula, span, visit)?;
                    self.bindings.pop();
                    if stop {
                        return Ok(true);
                    }
                }
            } else {
                let middle = range.low.wrapping_add_unsigned(range.high.abs_diff(range.low) / 2);
                waiting.extend([Interval { low: middle + 1, ..range }, Interval { high: middle, ..range }]);
            }
        }
        Ok(false)
    }

    fn gather(&mut self, candidates: &Candidates, into: &mut Vec<Value>) -> Outcome<()> {
        match candidates {
            Candidates::One(expr) => into.push(self.value(expr)?),
            Candidates::Union(parts) => parts.iter().try_for_each(|part| self.gather(part, into))?,
            Candidates::Each(binders, filter, inner) => {
                self.each(binders, filter.span, &mut |this| {
                    if this.holds(filter)? {
                        this.gather(inner, into)?;
                    }
                    Ok(false)
                })?;
            }
        }
        Ok(())
    }

    pub fn spend(&mut self, span: Span) -> Outcome<()> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or_else(|| {
            Diagnostic::error(span, "evaluating this at compile time takes too long")
                .help("raise --max-setup")
        })?;
        Ok(())
    }
}
