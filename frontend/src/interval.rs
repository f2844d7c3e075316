//! Range analysis of integer operations. It removes overflow checks and narrows stored values.

use crate::model::{Binary, Comparison, Unary};

/// Both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const FULL: Interval = Interval { low: i64::MIN, high: i64::MAX };

    pub fn only(value: i64) -> Interval {
        Interval { low: value, high: value }
    }

    pub fn union(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn spanning(first: i64, others: impl IntoIterator<Item = i64>) -> Interval {
        let widen = |all: Interval, next: i64| Interval { low: all.low.min(next), high: all.high.max(next) };
        others.into_iter().fold(Interval { low: first, high: first }, widen)
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    /// The remainders by a positive constant, if they do not wrap.
    pub fn within_one_period(self, period: Interval) -> Option<Interval> {
        let period = period.constant().filter(|&period| period > 0)?;
        (self.low.div_euclid(period) == self.high.div_euclid(period))
            .then(|| Interval { low: self.low.rem_euclid(period), high: self.high.rem_euclid(period) })
    }

    /// The bits that tell its values apart.
    pub fn bits(self) -> u32 {
        u64::BITS - self.high.abs_diff(self.low).leading_zeros()
    }

    fn ends(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }
}

/// The values among these bounds that fit in 64 bits, and whether some do not.
fn fit(bounds: &[i128]) -> (Interval, bool) {
    let clamp = |&bound: &i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
    let overflows = bounds.iter().any(|&bound| i64::try_from(bound).is_err());
    (Interval::spanning(clamp(&bounds[0]), bounds.iter().map(clamp)), overflows)
}

/// The result's range, and whether the operation can fault.
pub fn unary(operator: Unary, operand: Interval) -> (Interval, bool) {
    let (low, high) = operand.ends();
    match operator {
        Unary::Negate => fit(&[-low, -high]),
        _ if operand.contains(0) => fit(&[0, low.abs(), high.abs()]),
        _ => fit(&[low.abs(), high.abs()]),
    }
}

/// The result's range, and whether the operation can fault.
pub fn binary(operator: Binary, left: Interval, right: Interval) -> (Interval, bool) {
    let ((a, b), (c, d)) = (left.ends(), right.ends());
    match operator {
        Binary::Add => fit(&[a + c, b + d]),
        Binary::Subtract => fit(&[a - d, b - c]),
        Binary::Multiply => fit(&[a * c, a * d, b * c, b * d]),
        Binary::Min => fit(&[a.min(c), b.min(d)]),
        Binary::Max => fit(&[a.max(c), b.max(d)]),
        Binary::Divide if c > 0 => fit(&[a.div_euclid(c), a.div_euclid(d), b.div_euclid(c), b.div_euclid(d)]),
        Binary::Divide => {
            let overflows = left.low == i64::MIN && right.contains(-1);
            (fit(&[a, b, -a, -b]).0, overflows || right.contains(0))
        }
        Binary::Modulo => (fit(&[(c + 1).min(0), (d - 1).max(0)]).0, right.contains(0)),
    }
}

/// The comparison's outcome, if the ranges settle it.
pub fn compare(comparison: Comparison, left: Interval, right: Interval) -> Option<bool> {
    match comparison {
        Comparison::Equal => (left.high < right.low || right.high < left.low).then_some(false),
        Comparison::NotEqual => compare(Comparison::Equal, left, right).map(|equal| !equal),
        Comparison::Less if left.high < right.low => Some(true),
        Comparison::Less => (left.low >= right.high).then_some(false),
        Comparison::Greater => compare(Comparison::Less, right, left),
        Comparison::LessOrEqual => compare(Comparison::Less, right, left).map(|greater| !greater),
        Comparison::GreaterOrEqual => compare(Comparison::Less, left, right).map(|less| !less),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic;
    use crate::model::Value;

    #[test]
    fn ranges_hold_every_result_and_admit_every_fault() {
        use Binary::*;
        let points = [i64::MIN, i64::MIN + 1, -7, -2, -1, 0, 1, 3, 8, i64::MAX - 1, i64::MAX];
        let ranges: Vec<_> =
            points.iter().flat_map(|&a| points.map(|b| Interval::spanning(a, [b]))).collect();
        let inside = |range: Interval| points.into_iter().filter(move |&point| range.contains(point));
        for operator in [Add, Subtract, Multiply, Divide, Modulo, Min, Max] {
            for (&left, &right) in
                ranges.iter().flat_map(|left| ranges.iter().map(move |right| (left, right)))
            {
                let (range, faults) = binary(operator, left, right);
                for (a, b) in inside(left).flat_map(|a| inside(right).map(move |b| (a, b))) {
                    match arithmetic::binary(operator, Value::Int(a), Value::Int(b)) {
                        Ok(result) => assert!(range.contains(result.bits()), "{a} {operator:?} {b}"),
                        Err(_) => assert!(faults, "{a} {operator:?} {b}"),
                    }
                }
            }
        }
    }
}
