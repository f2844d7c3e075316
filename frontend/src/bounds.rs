//! Bounds an expression over whole ranges of its variables, so that the evaluator can pass over bindings in bulk.
//! A sparse relation that is given by a formula then costs about as much as its instances.

use crate::arithmetic;
use crate::evaluate::Evaluator;
use crate::interval::{self, Interval};
use crate::model::*;

const FALSE: Interval = Interval { low: 0, high: 0 };
const TRUE: Interval = Interval { low: 1, high: 1 };
const EITHER: Interval = Interval { low: 0, high: 1 };
/// Defines can make an expression exponentially larger than its text.
const MAX_OPERATIONS: u32 = 1000;

fn truth(known: Option<bool>) -> Interval {
    known.map_or(EITHER, |truth| if truth { TRUE } else { FALSE })
}

fn negation(truth: Interval) -> Interval {
    Interval { low: 1 - truth.high, high: 1 - truth.low }
}

fn range_of(ty: &Type) -> Option<Interval> {
    if let Members::Range(low, high) = ty.members { Some(Interval { low, high }) } else { None }
}

struct Bounds<'e, 'm> {
    evaluator: &'e Evaluator<'m>,
    /// Innermost last. Other variables have the evaluator's values.
    ranges: Vec<(LocalId, Interval)>,
    operations: u32,
}

/// Whether a formula is false, with no fault, when the first variable is in a range and the others have any value.
pub fn rules_out(evaluator: &Evaluator, formula: &Expr, binders: &[Binder], first: Interval) -> bool {
    let mut bounds = Bounds { evaluator, ranges: vec![(binders[0].local, first)], operations: 0 };
    bounds.bind(&binders[1..]).and_then(|()| bounds.of(formula)) == Some(FALSE)
}

impl Bounds<'_, '_> {
    fn bind(&mut self, binders: &[Binder]) -> Option<()> {
        binders.iter().try_for_each(|binder| {
            let range = range_of(&self.evaluator.model[binder.ty]).filter(|_| binder.candidates.is_none())?;
            self.ranges.push((binder.local, range));
            Some(())
        })
    }

    /// `None` if the expression may fault, or is beyond this analysis.
    fn of(&mut self, expr: &Expr) -> Option<Interval> {
        self.operations += 1;
        if expr.kind == Kind::Real || self.operations > MAX_OPERATIONS {
            return None;
        }
        let (model, sure) =
            (self.evaluator.model, |(range, faults): (Interval, bool)| (!faults).then_some(range));
        match &*expr.node {
            Node::Value(value) => Some(Interval::only(value.bits())),
            Node::Local(local) => match self.ranges.iter().rev().find(|bound| bound.0 == *local) {
                Some(bound) => Some(bound.1),
                None => self.evaluator.local(*local).map(|value| Interval::only(value.bits())),
            },
            Node::Fluent(fluent, arguments) => {
                let (table, mut index) = (self.evaluator.state.get(fluent.index())?, Some(0));
                for (argument, &ty) in arguments.iter().zip(&model[*fluent].parameters) {
                    let position =
                        self.within(argument, ty)?.constant().and_then(|value| model[ty].position(value));
                    index = index
                        .zip(position)
                        .map(|(row, position)| row * model[ty].size().unwrap_or(1) + position);
                }
                let any = || range_of(&model[model[*fluent].ty]).unwrap_or(Interval::FULL);
                Some(index.map_or_else(any, |index| Interval::only(table.get(index))))
            }
            Node::Define(define, arguments) => {
                let pairs = model[*define].parameters.iter().zip(arguments);
                let bound: Option<Vec<_>> = pairs
                    .map(|(parameter, argument)| {
                        Some((parameter.local, self.within(argument, parameter.ty)?))
                    })
                    .collect();
                self.scoped(|this| {
                    this.ranges.extend(bound?);
                    this.of(&model[*define].body)
                })
            }
            Node::Not(operand) => self.of(operand).map(negation),
            Node::Unary(operator, a) => sure(interval::unary(*operator, self.of(a)?)),
            Node::Binary(operator, a, b) => {
                let (a, b) = (self.of(a)?, self.of(b)?);
                let unwrapped = (*operator == Binary::Modulo).then(|| a.within_one_period(b)).flatten();
                unwrapped.or_else(|| sure(interval::binary(*operator, a, b)))
            }
            Node::Compare(comparison, a, b) => {
                let (a, b) = (self.of(a)?, self.of(b)?);
                let exact = |(a, b)| arithmetic::compare(*comparison, Value::Int(a), Value::Int(b));
                Some(truth(
                    a.constant()
                        .zip(b.constant())
                        .map(exact)
                        .or_else(|| interval::compare(*comparison, a, b)),
                ))
            }
            Node::Connect(Connective::Iff, a, b) => {
                Some(truth(self.of(a)?.constant().zip(self.of(b)?.constant()).map(|(a, b)| a == b)))
            }
            Node::Connect(connective, a, b) => {
                let left =
                    if *connective == Connective::Implies { negation(self.of(a)?) } else { self.of(a)? };
                let (decisive, operator) =
                    if *connective == Connective::And { (FALSE, Binary::Min) } else { (TRUE, Binary::Max) };
                if left == decisive {
                    Some(left)
                } else {
                    sure(interval::binary(operator, left, self.of(b)?))
                }
            }
            Node::In(operand, ty) => {
                let (value, range) = (self.of(operand)?, range_of(&model[*ty])?);
                Some(truth(interval::compare(Comparison::Equal, value, range).filter(|equal| !equal)))
            }
            Node::If(condition, yes, no) => match self.of(condition)? {
                TRUE => self.of(yes),
                FALSE => self.of(no),
                _ => Some(self.of(yes)?.union(self.of(no)?)),
            },
            Node::Quantified(Quantifier::Exists | Quantifier::Forall, binders, body) => {
                self.scoped(|this| this.bind(binders).and_then(|()| this.of(body)))
            }
            _ => None,
        }
    }

    /// The bounds of an argument that is surely in its type.
    fn within(&mut self, argument: &Expr, ty: TypeId) -> Option<Interval> {
        let (range, ty) = (self.of(argument)?, &self.evaluator.model[ty]);
        let gapless = !matches!(ty.members, Members::List(..)) || range.constant().is_some();
        (gapless && ty.position(range.low).and(ty.position(range.high)).is_some()).then_some(range)
    }

    fn scoped<T>(&mut self, bound: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.ranges.len();
        let result = bound(self);
        self.ranges.truncate(depth);
        result
    }
}
