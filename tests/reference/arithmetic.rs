//! The operators of section 3. Integers are computed in 128 bits and then checked.

use super::machine::{Outcome, Stop};
use gologc_frontend::model::{Binary, Comparison, Unary, Value};
use std::cmp::Ordering;

const OVERFLOW: Stop = Stop::Fault("overflow");
const DIVISION_BY_ZERO: Stop = Stop::Fault("division by zero");

fn int(exact: i128) -> Outcome<Value> {
    i64::try_from(exact).map(Value::Int).map_err(|_| OVERFLOW)
}

fn real(result: f64) -> Outcome<Value> {
    match result {
        _ if result.is_nan() => Err(Stop::Fault("not a number")),
        _ if result.is_infinite() => Err(OVERFLOW),
        _ => Ok(Value::Real(result)),
    }
}

pub fn unary(operator: Unary, operand: Value) -> Outcome<Value> {
    match (operator, operand) {
        (Unary::Negate, Value::Int(a)) => int(-i128::from(a)),
        (Unary::Negate, Value::Real(a)) => real(-a),
        (Unary::Abs, Value::Int(a)) => int(i128::from(a).abs()),
        (Unary::Abs, Value::Real(a)) => real(a.abs()),
        (Unary::Sqrt, _) => real(operand.real().sqrt()),
        (Unary::ToReal, _) => real(operand.real()),
        (Unary::Floor, _) => int(operand.real().floor() as i128),
    }
}

pub fn binary(operator: Binary, left: Value, right: Value) -> Outcome<Value> {
    if matches!(operator, Binary::Divide | Binary::Modulo) && right.real() == 0.0 {
        return Err(DIVISION_BY_ZERO);
    }
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => int(on_integers(operator, a.into(), b.into())),
        _ => real(on_reals(operator, left.real(), right.real())),
    }
}

fn on_integers(operator: Binary, a: i128, b: i128) -> i128 {
    // Euclidean division rounds down when the divisor is positive.
    let quotient = || (a * b.signum()).div_euclid(b.abs());
    match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Divide => quotient(),
        Binary::Modulo => a - b * quotient(),
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
    }
}

fn on_reals(operator: Binary, a: f64, b: f64) -> f64 {
    match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Divide => a / b,
        Binary::Modulo => a - b * (a / b).floor(),
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
    }
}

/// How far a real of this size may lie from another that equals it.
pub fn tolerance(size: f64) -> f64 {
    f64::max(1e-9, 1e-12 * size.abs())
}

pub fn compare(comparison: Comparison, left: Value, right: Value) -> bool {
    let (a, b) = (left.real(), right.real());
    let order = match (left, right) {
        (Value::Int(a), Value::Int(b)) => a.cmp(&b),
        _ if (a - b).abs() <= tolerance(a.abs().max(b.abs())) => Ordering::Equal,
        _ => a.total_cmp(&b),
    };
    match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    }
}
