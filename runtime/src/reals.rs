//! Compares reals as generated code does. The figures must be the compiler's, which this crate cannot see.

const RELATIVE_TOLERANCE: f64 = 1e-12;
const ABSOLUTE_TOLERANCE: f64 = 1e-9;

/// Whether `a` is above `b` by more than the tolerance of comparisons between reals.
pub(crate) fn exceeds(a: f64, b: f64) -> bool {
    a - b > tolerance(a.abs().max(b.abs()))
}

pub(crate) fn tolerance(magnitude: f64) -> f64 {
    (RELATIVE_TOLERANCE * magnitude).max(ABSOLUTE_TOLERANCE)
}
