//! What the operators mean on values known at compile time.

use crate::model::{Binary, Comparison, Unary, Value};

pub const ABSOLUTE_TOLERANCE: f64 = 1e-9;
pub const RELATIVE_TOLERANCE: f64 = 1e-12;
/// The reals that have an `int` floor are those from minus this, up to but without this.
pub const INT_LIMIT: f64 = 9_223_372_036_854_775_808.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Undefined {
    Overflow,
    DivisionByZero,
    NotANumber,
}

impl Undefined {
    pub fn message(self) -> &'static str {
        match self {
            Undefined::Overflow => "arithmetic overflow",
            Undefined::DivisionByZero => "division by zero",
            Undefined::NotANumber => "the square root of a negative value is not a number",
        }
    }
}

pub const NO_SUCH_VALUE: &str = "no value satisfies this `the`";

fn int(result: Option<i64>) -> Result<Value, Undefined> {
    result.map(Value::Int).ok_or(Undefined::Overflow)
}

fn real(result: f64) -> Result<Value, Undefined> {
    if result.is_finite() { Ok(Value::Real(result)) } else { Err(Undefined::Overflow) }
}

pub fn unary(operator: Unary, operand: Value) -> Result<Value, Undefined> {
    let x = operand.real();
    match (operator, operand) {
        (Unary::Negate, Value::Int(a)) => int(a.checked_neg()),
        (Unary::Abs, Value::Int(a)) => int(a.checked_abs()),
        (Unary::Negate, _) => real(-x),
        (Unary::Abs, _) => real(x.abs()),
        (Unary::Sqrt, _) if x < 0.0 => Err(Undefined::NotANumber),
        (Unary::Sqrt, _) => real(x.sqrt()),
        (Unary::ToReal, _) => real(x),
        (Unary::Floor, _) => int((-INT_LIMIT..INT_LIMIT).contains(&x).then(|| x.floor() as i64)),
    }
}

pub fn binary(operator: Binary, left: Value, right: Value) -> Result<Value, Undefined> {
    if matches!(operator, Binary::Divide | Binary::Modulo) && right.real() == 0.0 {
        return Err(Undefined::DivisionByZero);
    }
    if let (Value::Int(a), Value::Int(b)) = (left, right) {
        let rounded_up = || a.wrapping_rem(b) != 0 && (a < 0) != (b < 0);
        return int(match operator {
            Binary::Add => a.checked_add(b),
            Binary::Subtract => a.checked_sub(b),
            Binary::Multiply => a.checked_mul(b),
            Binary::Divide => a.checked_div(b).map(|quotient| quotient - i64::from(rounded_up())),
            Binary::Modulo => Some(a.wrapping_rem(b) + if rounded_up() { b } else { 0 }),
            Binary::Min => Some(a.min(b)),
            Binary::Max => Some(a.max(b)),
        });
    }
    let (a, b) = (left.real(), right.real());
    real(match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Divide => a / b,
        Binary::Modulo => a - b * unary(Unary::Floor, real(a / b)?)?.real(),
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
    })
}

pub fn compare(comparison: Comparison, left: Value, right: Value) -> bool {
    let equal = match (left, right) {
        (Value::Real(a), Value::Real(b)) => {
            (a - b).abs() <= ABSOLUTE_TOLERANCE.max(RELATIVE_TOLERANCE * a.abs().max(b.abs()))
        }
        _ => left == right,
    };
    match comparison {
        Comparison::Equal => equal,
        Comparison::NotEqual => !equal,
        Comparison::Less => !equal && left < right,
        Comparison::LessOrEqual => equal || left < right,
        Comparison::Greater => !equal && left > right,
        Comparison::GreaterOrEqual => equal || left > right,
    }
}

pub const BAD_PROBABILITY: &str = "probabilities must lie in 0..1, and add up to at most 1";

/// The probability of each outcome of a `chance`, and last of what remains; or `None` if they are not
/// probabilities. A remainder that only rounding leaves is none.
pub fn distribution(written: &[f64]) -> Option<Vec<f64>> {
    let rest = written.iter().fold(1.0, |rest, probability| rest - probability.max(0.0));
    let valid = written.iter().chain([&rest]).all(|&probability| probability >= -ABSOLUTE_TOLERANCE);
    valid.then(|| {
        written
            .iter()
            .map(|probability| probability.max(0.0))
            .chain([if rest > ROUNDING { rest } else { 0.0 }])
            .collect()
    })
}

pub const ROUNDING: f64 = 1e-15;
