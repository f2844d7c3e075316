//! Compares a real with a constant. The tolerance is worked out here, and the code compares integers, so a
//! processor without doubles needs no floating-point library for it.

use crate::lir::{Builder, Op, Operand};
use gologc_frontend::arithmetic::compare;
use gologc_frontend::model::{Comparison, Value};

/// Turns the bits of a real into an integer of the same order, and back.
fn ordered(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// The bits of the greatest real that is less than the constant, or at most it. Minus infinity if none is.
fn greatest(comparison: Comparison, constant: f64) -> i64 {
    let [mut holds, mut fails] = [f64::NEG_INFINITY, f64::INFINITY].map(|end| ordered(end.to_bits() as i64));
    while holds + 1 < fails {
        let middle = holds.midpoint(fails);
        let real = f64::from_bits(ordered(middle) as u64);
        *if compare(comparison, Value::Real(real), Value::Real(constant)) {
            &mut holds
        } else {
            &mut fails
        } = middle;
    }
    ordered(holds)
}

/// None unless one operand is a finite constant.
pub fn compare_with_constant(
    b: &mut Builder,
    comparison: Comparison,
    x: Operand,
    y: Operand,
) -> Option<Operand> {
    use Comparison::*;
    let (real, bits, comparison) = match (x, y, comparison) {
        (_, Operand::Const(bits), _) => (x, bits, comparison),
        (Operand::Const(bits), _, Equal | NotEqual) => (y, bits, comparison),
        (Operand::Const(bits), _, Less) => (y, bits, Greater),
        (Operand::Const(bits), _, LessOrEqual) => (y, bits, GreaterOrEqual),
        (Operand::Const(bits), _, Greater) => (y, bits, Less),
        (Operand::Const(bits), _, GreaterOrEqual) => (y, bits, LessOrEqual),
        _ => return None,
    };
    let constant = Some(f64::from_bits(bits as u64)).filter(|constant| constant.is_finite())?;
    let mut is = |truth: bool, comparison: Comparison| match (greatest(comparison, constant), truth) {
        (limit @ 0.., true) => b.op(Op::LessOrEqual, real, limit),
        (limit @ 0.., false) => b.op(Op::Less, limit, real),
        (limit, true) => b.op(Op::BelowOrEqual, limit, real),
        (limit, false) => b.op(Op::Below, real, limit),
    };
    Some(match comparison {
        Less | LessOrEqual => is(true, comparison),
        Greater => is(false, LessOrEqual),
        GreaterOrEqual => is(false, Less),
        Equal | NotEqual => {
            let (at_most, less) = (is(true, LessOrEqual), is(comparison == Equal, Less));
            b.op(Op::Xor, at_most, less)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use Comparison::*;

    #[test]
    fn agrees_with_the_definition_around_each_threshold() {
        let magnitudes = [0.0, 5e-324, 1e-20, 1e-9, 2e-9, 1.0, 25.0, 999.9999999995, 1000.0, 1e17, f64::MAX];
        let constants = || magnitudes.into_iter().flat_map(|magnitude| [magnitude, -magnitude]);
        for constant in constants() {
            let limits = [Less, LessOrEqual].map(|comparison| ordered(greatest(comparison, constant)));
            let near = limits.into_iter().flat_map(|limit| limit - 40..limit + 40);
            let near = near.map(|key| f64::from_bits(ordered(key) as u64)).filter(|real| real.is_finite());
            for real in near.chain(constants()) {
                for comparison in [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual] {
                    // The builder folds operations on constants.
                    let (x, y) = (real.to_bits().into(), constant.to_bits().into());
                    let got = compare_with_constant(&mut Builder::new("test", 0), comparison, x, y);
                    let wanted = compare(comparison, Value::Real(real), Value::Real(constant));
                    assert_eq!(got, Some(i64::from(wanted).into()), "{real:e} {comparison:?} {constant:e}");
                }
            }
        }
    }
}
