//! Sums without rounding, so that their order does not matter.

/// Shewchuk's expansion: reals of rising magnitude that do not overlap, whose exact sum is the total.
#[derive(Clone, Default)]
pub struct ExactSum(Vec<f64>);

impl ExactSum {
    pub fn add(&mut self, mut value: f64) {
        let mut kept = 0;
        for index in 0..self.0.len() {
            let (part, sum) = (self.0[index], value + self.0[index]);
            let error = if value.abs() < part.abs() { value - (sum - part) } else { part - (sum - value) };
            if error != 0.0 && sum.is_finite() {
                self.0[kept] = error;
                kept += 1;
            }
            value = sum;
        }
        self.0.truncate(kept);
        self.0.push(value);
    }

    pub fn merge(&mut self, other: &ExactSum) {
        other.0.iter().for_each(|&part| self.add(part));
    }

    /// The real nearest to the total.
    pub fn rounded(&self) -> f64 {
        let (mut parts, mut total) = (self.0.iter().rev().copied(), 0.0);
        while let Some(part) = parts.next() {
            let sum = total + part;
            let error = part - (sum - total);
            if error != 0.0 {
                // If that was a tie, what lies further down breaks it.
                let tipped = parts.next().is_some_and(|next| (next < 0.0) == (error < 0.0))
                    && (sum + 2.0 * error) - sum == 2.0 * error;
                return if tipped { sum + 2.0 * error } else { sum };
            }
            total = sum;
        }
        total
    }

    /// The one list of reals, each the nearest to what is left, whose exact sum is the total.
    pub fn parts(&self) -> Vec<f64> {
        let mut rest = self.clone();
        std::iter::from_fn(|| {
            Some(rest.rounded())
                .filter(|&part| part != 0.0 && part.is_finite())
                .inspect(|part| rest.add(-part))
        })
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_of_terms_does_not_matter() {
        let terms = [1e100, 1.0, -1e100, 1e-30, 0.5f64.powi(53), 3.0, -3.0];
        for first in 0..terms.len() {
            let mut sum = ExactSum::default();
            terms.iter().cycle().skip(first).take(terms.len()).for_each(|&term| sum.add(term));
            assert_eq!(sum.rounded(), 1.0 + 0.5f64.powi(52));
            assert_eq!(sum.parts()[0], sum.rounded());
        }
    }
}
