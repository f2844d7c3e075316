//! What an operation can give, from the ranges of its operands.

use super::Op;
use gologc_frontend::interval::{self, Interval};
use gologc_frontend::model::{Binary, Comparison};

const TRUTH: Interval = Interval { low: 0, high: 1 };

pub fn up_to(high: i64) -> Interval {
    Interval { low: 0, high }
}

fn wrapping(operator: Binary, a: Interval, b: Interval) -> Interval {
    match interval::binary(operator, a, b) {
        (range, false) => range,
        _ => Interval::FULL,
    }
}

pub fn of(op: Op, a: Interval, b: Interval) -> Interval {
    let natural = a.low >= 0 && b.low >= 0;
    let compared =
        |comparison| interval::compare(comparison, a, b).map_or(TRUTH, |truth| Interval::only(truth.into()));
    let overflows = |operator| if interval::binary(operator, a, b).1 { TRUTH } else { Interval::only(0) };
    match (op, b.constant()) {
        (Op::Add, _) => wrapping(Binary::Add, a, b),
        (Op::Sub, _) => wrapping(Binary::Subtract, a, b),
        (Op::Mul, _) => wrapping(Binary::Multiply, a, b),
        (Op::DivUnsigned, _) if natural => wrapping(Binary::Divide, a, b),
        (Op::RemUnsigned, _) if b.low > 0 => up_to(b.high - 1),
        (Op::And, _) if natural => up_to(a.high.min(b.high)),
        (Op::And, _) if a.low >= 0 || b.low >= 0 => up_to(if a.low >= 0 { a.high } else { b.high }),
        (Op::Or | Op::Xor, _) if natural => up_to(((1u64 << up_to(a.high | b.high).bits()) - 1) as i64),
        (Op::ShiftLeft, Some(count @ 0..63)) => wrapping(Binary::Multiply, a, Interval::only(1 << count)),
        (Op::ShiftRight | Op::ShiftRightSigned, Some(count @ 0..64))
            if a.low >= 0 || op == Op::ShiftRightSigned =>
        {
            Interval { low: a.low >> count, high: a.high >> count }
        }
        (Op::ShiftRight, Some(count @ 1..64)) => up_to((u64::MAX >> count) as i64),
        (Op::Equal, _) => compared(Comparison::Equal),
        (Op::NotEqual, _) => compared(Comparison::NotEqual),
        (Op::Less, _) => compared(Comparison::Less),
        (Op::LessOrEqual, _) => compared(Comparison::LessOrEqual),
        (Op::Below, _) if natural => compared(Comparison::Less),
        (Op::BelowOrEqual, _) if natural => compared(Comparison::LessOrEqual),
        (Op::Below | Op::BelowOrEqual | Op::RealLess | Op::RealLessOrEqual, _) => TRUTH,
        (Op::AddOverflows, _) => overflows(Binary::Add),
        (Op::SubOverflows, _) => overflows(Binary::Subtract),
        (Op::MulOverflows, _) => overflows(Binary::Multiply),
        _ => Interval::FULL,
    }
}

/// Bounds on the operands of a comparison that has this outcome.
pub fn given(op: Op, holds: bool, a: Interval, b: Interval) -> [Interval; 2] {
    let strict = match op {
        Op::Equal | Op::NotEqual if holds == (op == Op::Equal) => return [b, a],
        Op::Equal | Op::NotEqual => return [without(a, b), without(b, a)],
        Op::Less | Op::Below => holds,
        Op::LessOrEqual | Op::BelowOrEqual => !holds,
        _ => return [a, b],
    };
    let (lesser, greater, gap) = if holds { (a, b, strict.into()) } else { (b, a, strict.into()) };
    let least = match op {
        Op::Less | Op::LessOrEqual => lesser.low,
        _ if greater.low >= 0 => lesser.low.max(0),
        _ => return [a, b],
    };
    let lesser = Interval { low: least, high: greater.high.saturating_sub(gap) };
    let greater = Interval { low: least.saturating_add(gap), high: greater.high };
    if holds { [lesser, greater] } else { [greater, lesser] }
}

/// A range without the one value of another, if that is at its end.
pub fn without(range: Interval, other: Interval) -> Interval {
    let trim = |end: i64| i64::from(other.constant() == Some(end));
    Interval {
        low: range.low.saturating_add(trim(range.low)),
        high: range.high.saturating_sub(trim(range.high)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lir::{Operand, builder::fold};

    #[test]
    fn ranges_hold_every_result_and_every_operand_of_a_comparison() {
        use Op::*;
        let points = [i64::MIN, i64::MIN + 1, -7, -1, 0, 1, 3, 8, 63, 64, i64::MAX - 1, i64::MAX];
        let ranges: Vec<_> =
            points.iter().flat_map(|&a| points.map(|b| Interval::spanning(a, [b]))).collect();
        let inside = |range: Interval| points.into_iter().filter(move |&point| range.contains(point));
        let comparisons = [Equal, NotEqual, Less, LessOrEqual, Below, BelowOrEqual];
        let shifts = [ShiftLeft, ShiftRight, ShiftRightSigned];
        for op in
            [&[Add, Sub, Mul, And, Or, Xor, DivUnsigned, RemUnsigned][..], &shifts, &comparisons].concat()
        {
            for (&left, &right) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b))) {
                for (a, b) in inside(left).flat_map(|a| inside(right).map(move |b| (a, b))) {
                    let Some(Operand::Const(result)) = fold(op, a.into(), b.into()) else {
                        assert_eq!(b, 0, "only a division by zero has no result");
                        continue;
                    };
                    assert!(of(op, left, right).contains(result), "{a} {op:?} {b}");
                    let [first, second] = given(op, result != 0, left, right);
                    assert!(first.contains(a) && second.contains(b), "{a} {op:?} {b}");
                }
            }
        }
    }
}
