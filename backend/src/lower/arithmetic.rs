//! The operators, with the checks that range analysis could not remove. A span means "check".

use super::code::Code;
use super::thresholds::compare_with_constant;
use crate::lir::{Op, Operand, UnaryOp};
use crate::sites::Cause;
use gologc_frontend::Span;
use gologc_frontend::arithmetic::{ABSOLUTE_TOLERANCE, INT_LIMIT, RELATIVE_TOLERANCE, Undefined};
use gologc_frontend::model::{Binary, Comparison, Kind, Unary};
use gologc_ir::term::Domain;

const SIGN: i64 = i64::MIN;

pub fn real(value: f64) -> Operand {
    value.to_bits().into()
}

impl Code<'_, '_> {
    fn undefined_if(
        &mut self,
        comparison: Op,
        a: impl Into<Operand>,
        b: impl Into<Operand>,
        span: Option<Span>,
        why: Undefined,
    ) {
        if let Some(span) = span {
            self.fault_if(comparison, a, b, span, Cause::Undefined(why));
        }
    }

    pub fn unary(&mut self, operator: Unary, x: Operand, kind: Kind, span: Option<Span>) -> Operand {
        match (operator, kind) {
            (Unary::ToReal, _) => self.b.unary(UnaryOp::ToReal, x),
            (Unary::Sqrt, _) => {
                self.undefined_if(Op::RealLess, x, real(0.0), span, Undefined::NotANumber);
                self.b.unary(UnaryOp::RealSqrt, x)
            }
            (Unary::Floor, _) => {
                self.undefined_if(Op::RealLess, x, real(-INT_LIMIT), span, Undefined::Overflow);
                self.undefined_if(Op::RealLessOrEqual, real(INT_LIMIT), x, span, Undefined::Overflow);
                let truncated = self.b.unary(UnaryOp::ToInt, x);
                let back = self.b.unary(UnaryOp::ToReal, truncated);
                let rounded_up = self.b.op(Op::RealLess, x, back);
                self.b.op(Op::Sub, truncated, rounded_up)
            }
            (Unary::Negate, Kind::Real) => self.b.op(Op::Xor, x, SIGN),
            (Unary::Abs, Kind::Real) => self.b.op(Op::And, x, !SIGN),
            (Unary::Negate | Unary::Abs, _) => {
                self.undefined_if(Op::Equal, x, i64::MIN, span, Undefined::Overflow);
                let negated = self.b.op(Op::Sub, 0, x);
                if operator == Unary::Abs { self.extreme(Binary::Max, x, negated, kind) } else { negated }
            }
        }
    }

    pub fn extreme(&mut self, which: Binary, x: Operand, y: Operand, kind: Kind) -> Operand {
        let less = self.b.op(if kind == Kind::Real { Op::RealLess } else { Op::Less }, x, y);
        if which == Binary::Min { self.b.select(less, x, y) } else { self.b.select(less, y, x) }
    }

    pub fn binary(
        &mut self,
        operator: Binary,
        left: (Operand, Domain),
        right: (Operand, Domain),
        span: Option<Span>,
    ) -> Operand {
        let (x, y) = (left.0, right.0);
        let (op, overflows) = match operator {
            Binary::Min | Binary::Max => return self.extreme(operator, x, y, left.1.kind),
            _ if left.1.kind == Kind::Real => return self.real_binary(operator, x, y, span),
            Binary::Divide | Binary::Modulo => {
                return self.divide(operator == Binary::Modulo, left, right, span);
            }
            Binary::Add => (Op::Add, Op::AddOverflows),
            Binary::Subtract => (Op::Sub, Op::SubOverflows),
            Binary::Multiply => (Op::Mul, Op::MulOverflows),
        };
        match (operator, x, y) {
            (Binary::Add | Binary::Multiply, Operand::Const(_), Operand::Var(_)) => {
                return self.binary(operator, right, left, span);
            }
            // With a constant, one comparison that does not wait for the result does it.
            (Binary::Add, _, Operand::Const(k @ 1..)) => {
                self.undefined_if(Op::Less, i64::MAX - k, x, span, Undefined::Overflow);
            }
            (Binary::Subtract, _, Operand::Const(k @ 1..)) => {
                self.undefined_if(Op::Less, x, i64::MIN + k, span, Undefined::Overflow)
            }
            (Binary::Multiply, _, Operand::Const(k @ 1..)) if span.is_some() => {
                let (least, greatest) = (i64::MIN / k, i64::MAX / k);
                let offset = self.b.op(Op::Sub, x, least);
                self.undefined_if(Op::Below, greatest.abs_diff(least), offset, span, Undefined::Overflow);
            }
            _ => self.undefined_if(overflows, x, y, span, Undefined::Overflow),
        }
        self.b.op(op, x, y)
    }

    /// Rounds toward minus infinity.
    fn divide(
        &mut self,
        remainder: bool,
        (x, left): (Operand, Domain),
        (y, right): (Operand, Domain),
        span: Option<Span>,
    ) -> Operand {
        if let Operand::Const(divisor @ 1..) = y
            && divisor.count_ones() == 1
        {
            let shift = i64::from(divisor.trailing_zeros());
            return if remainder {
                self.b.op(Op::And, x, divisor - 1)
            } else {
                self.b.op(Op::ShiftRightSigned, x, shift)
            };
        }
        if right.range.contains(0) {
            self.undefined_if(Op::Equal, y, 0, span, Undefined::DivisionByZero);
        }
        if left.range.low >= 0 && right.range.low >= 0 {
            return self.b.op(if remainder { Op::RemUnsigned } else { Op::DivUnsigned }, x, y);
        }
        let mut divisor = y;
        if left.range.low == i64::MIN && right.range.contains(-1) {
            let (least, minus_one) = (self.b.op(Op::Equal, x, i64::MIN), self.b.op(Op::Equal, y, -1));
            if remainder {
                divisor = self.b.select(minus_one, 1, y);
            } else {
                self.undefined_if(Op::And, least, minus_one, span, Undefined::Overflow);
            }
        }
        let rest = self.b.op(Op::Rem, x, divisor);
        let signs = self.b.op(Op::Xor, rest, y);
        let (differ, inexact) = (self.b.op(Op::Less, signs, 0), self.b.op(Op::NotEqual, rest, 0));
        let rounded_up = self.b.op(Op::And, differ, inexact);
        if remainder {
            let correction = self.b.select(rounded_up, y, 0);
            return self.b.op(Op::Add, rest, correction);
        }
        let quotient = self.b.op(Op::Div, x, y);
        self.b.op(Op::Sub, quotient, rounded_up)
    }

    pub fn real_binary(&mut self, operator: Binary, x: Operand, y: Operand, span: Option<Span>) -> Operand {
        let result = match operator {
            Binary::Add => self.b.op(Op::RealAdd, x, y),
            Binary::Subtract => self.b.op(Op::RealSub, x, y),
            Binary::Multiply => self.b.op(Op::RealMul, x, y),
            Binary::Divide => {
                let magnitude = self.b.op(Op::And, y, !SIGN);
                self.undefined_if(Op::Equal, magnitude, 0, span, Undefined::DivisionByZero);
                self.b.op(Op::RealDiv, x, y)
            }
            Binary::Modulo => {
                let quotient = self.real_binary(Binary::Divide, x, y, span);
                let whole = self.unary(Unary::Floor, quotient, Kind::Real, span);
                let whole = self.b.unary(UnaryOp::ToReal, whole);
                let taken = self.b.op(Op::RealMul, y, whole);
                self.b.op(Op::RealSub, x, taken)
            }
            Binary::Min | Binary::Max => return self.extreme(operator, x, y, Kind::Real),
        };
        let magnitude = self.b.op(Op::And, result, !SIGN);
        self.undefined_if(Op::Less, real(f64::MAX), magnitude, span, Undefined::Overflow);
        result
    }

    pub fn compare(&mut self, comparison: Comparison, x: Operand, y: Operand, kind: Kind) -> Operand {
        if kind == Kind::Real
            && let Some(result) = compare_with_constant(&mut self.b, comparison, x, y)
        {
            return result;
        }
        let (x, y) = if matches!(comparison, Comparison::Greater | Comparison::GreaterOrEqual) {
            (y, x)
        } else {
            (x, y)
        };
        if kind != Kind::Real {
            let op = match comparison {
                Comparison::Equal => Op::Equal,
                Comparison::NotEqual => Op::NotEqual,
                Comparison::Less | Comparison::Greater => Op::Less,
                Comparison::LessOrEqual | Comparison::GreaterOrEqual => Op::LessOrEqual,
            };
            return self.b.op(op, x, y);
        }
        // The bit patterns of reals that are not negative are ordered as the reals are.
        let (a, b) = (self.b.op(Op::And, x, !SIGN), self.b.op(Op::And, y, !SIGN));
        let larger = self.extreme(Binary::Max, a, b, Kind::Int);
        let relative = self.b.op(Op::RealMul, larger, real(RELATIVE_TOLERANCE));
        let tolerance = self.extreme(Binary::Max, relative, real(ABSOLUTE_TOLERANCE), Kind::Int);
        let excess = self.b.op(Op::RealSub, x, y);
        let distance = self.b.op(Op::And, excess, !SIGN);
        match comparison {
            Comparison::Equal => self.b.op(Op::LessOrEqual, distance, tolerance),
            Comparison::NotEqual => self.b.op(Op::Less, tolerance, distance),
            Comparison::LessOrEqual | Comparison::GreaterOrEqual => {
                self.b.op(Op::RealLessOrEqual, excess, tolerance)
            }
            Comparison::Less | Comparison::Greater => {
                let shortfall = self.b.op(Op::Xor, excess, SIGN);
                self.b.op(Op::RealLess, tolerance, shortfall)
            }
        }
    }
}
