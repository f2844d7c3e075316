//! Decides what is known: by subsumption at level 0 of the logic SL, and by splitting into cases above it.
//!
//! Beyond SL, a disjunction is distributed over its conjunctions while that is cheap, and a case may also be
//! one of an atom of the question. With enough splits, that makes it complete for finite types.

use super::clauses::{Base, Stored, each, is_attached, normalise};
use super::formula::{Distribution, Formula, Shape};
use super::propagation::{Assignment, Clauses};
use super::schema::Schema;
use super::{Literal, halves_mut};
use crate::Status;
use crate::store::Store;
use crate::table::Id;

/// The most clauses that a question is multiplied out to.
const MAX_DISTRIBUTED: usize = 256;

pub(super) fn entails(
    store: &mut Store,
    schema: Schema,
    id: Id,
    words: &[u64],
    max_splits: u64,
) -> Result<bool, Status> {
    let table = store.state.table;
    let (entries, [_, _, memory]) = store.divided();
    let stored = Stored::of(entries, &table, schema, id);
    let (used, bits) = stored.fixed.split_at(schema.first_objects.len());
    let (bits, detached) = bits.split_at(schema.literal_words());
    let Some(formula) = Formula::sequence(words).next() else { return Ok(false) };
    if formula.value(bits) == Some(true) {
        return Ok(true);
    }
    let (known, memory) = memory.split_at_mut_checked(bits.len()).ok_or(Status::NoRoom)?;
    let (literals, trail) = halves_mut(memory).split_at_mut_checked(2 * words.len()).ok_or(Status::NoRoom)?;
    if schema.head.splits > 0 && trail.len() < schema.atoms() as usize {
        return Err(Status::NoRoom);
    }
    known.copy_from_slice(bits);
    let (disjuncts, sorted) = literals.split_at_mut(words.len());
    let mut query = Query {
        clauses: Clauses {
            base: Base::of(entries, &table, schema, stored.base),
            detached,
            further: stored.list,
        },
        assignment: Assignment { schema, known, trail, length: 0, propagated: 0, is_tolerant: false },
        used,
        disjuncts,
        sorted,
        symmetric: true,
        splits_left: max_splits,
    };
    Ok(query.known(formula, schema.head.splits)? == Finding::Known)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Finding {
    Known,
    NotShown,
    /// Some world of the knowledge falsifies it, so no split can help.
    Refuted,
}

struct Query<'a> {
    clauses: Clauses<'a>,
    assignment: Assignment<'a>,
    used: &'a [u64],
    /// The literals of the disjunctions around the present part, and room to sort them.
    disjuncts: &'a mut [Literal],
    sorted: &'a mut [Literal],
    /// No case has singled out a spare object, so those still stand for all unnamed ones.
    symmetric: bool,
    splits_left: u64,
}

impl Query<'_> {
    fn known(&mut self, formula: Formula, level: u64) -> Result<Finding, Status> {
        let formula = if self.symmetric { formula } else { formula.asymmetric() };
        // Each conjunct may have its own splits.
        if matches!((formula.shape(), self.symmetric), (Shape::All, _) | (Shape::Every, true)) {
            for part in formula.parts() {
                let finding = self.known(part, level)?;
                if finding != Finding::Known {
                    return Ok(finding);
                }
            }
            return Ok(Finding::Known);
        }
        if self.holds(formula, 0..0) || self.holds_distributed(formula) {
            return Ok(Finding::Known);
        }
        if level == 0 {
            return Ok(Finding::NotShown);
        }
        if self.finds_counterexample(formula) {
            return Ok(Finding::Refuted);
        }
        if let Shape::Any = formula.shape() {
            for part in formula.parts().filter(|part| !matches!(part.shape(), Shape::Literal(_))) {
                if part.value(self.assignment.known).is_none() && self.known(part, level)? == Finding::Known {
                    return Ok(Finding::Known);
                }
            }
        }
        for literal in formula.literals() {
            let finding = self.split(&[literal & !1, literal | 1], formula, level)?;
            if finding != Finding::NotShown {
                return Ok(finding);
            }
        }
        for clause in self.clauses.iter() {
            let finding = self.split(clause, formula, level)?;
            if finding != Finding::NotShown {
                return Ok(finding);
            }
        }
        Ok(Finding::NotShown)
    }

    fn split(&mut self, clause: &[Literal], formula: Formula, level: u64) -> Result<Finding, Status> {
        if clause.iter().any(|&literal| self.assignment.holds(literal)) {
            return Ok(Finding::NotShown);
        }
        let (length, symmetric) = (self.assignment.length, self.symmetric);
        for &literal in clause {
            self.splits_left = self.splits_left.checked_sub(1).ok_or(Status::TooManyStates)?;
            self.symmetric = symmetric && !self.assignment.schema.mentions_spare(literal, self.used);
            let finding =
                if self.suppose(literal) { self.known(formula, level - 1)? } else { Finding::Known };
            self.assignment.undo(length);
            self.symmetric = symmetric;
            if finding != Finding::Known {
                return Ok(finding);
            }
        }
        Ok(Finding::Known)
    }

    /// Whether the literal leads to no contradiction. If it does, nothing has changed.
    fn suppose(&mut self, literal: Literal) -> bool {
        let length = self.assignment.length;
        let result = self.assignment.assume(literal).and_then(|()| self.assignment.propagate(self.clauses));
        result.inspect_err(|_| self.assignment.undo(length)).is_ok()
    }

    /// Looks for a world in which the formula is false, greedily and without backtracking.
    fn finds_counterexample(&mut self, formula: Formula) -> bool {
        let length = self.assignment.length;
        let satisfy = |this: &mut Self, clause: &[Literal]| {
            clause.iter().any(|&literal| this.assignment.holds(literal))
                || clause.iter().any(|&literal| this.suppose(literal))
        };
        let found = self.make_true(formula.not()) && self.clauses.iter().all(|clause| satisfy(self, clause));
        self.assignment.undo(length);
        found
    }

    fn make_true(&mut self, formula: Formula) -> bool {
        match (formula.value(self.assignment.known), formula.shape()) {
            (Some(truth), _) => truth,
            (_, Shape::Literal(literal)) => self.suppose(literal),
            (_, Shape::Any) => formula.parts().any(|part| {
                let length = self.assignment.length;
                self.make_true(part) || {
                    self.assignment.undo(length);
                    false
                }
            }),
            _ => formula.parts().all(|part| self.make_true(part)),
        }
    }

    /// Whether the formula, or else one of these disjuncts, is known at level 0.
    fn holds(&mut self, formula: Formula, around: core::ops::Range<usize>) -> bool {
        match (formula.shape(), formula.value(self.assignment.known)) {
            (Shape::Every, _) => {
                self.symmetric && formula.parts().all(|part| self.holds(part, around.end..around.end))
            }
            (Shape::All, Some(true) | None) => formula.parts().all(|part| self.holds(part, around.clone())),
            (Shape::Literal(_), Some(true)) => true,
            (Shape::Any, Some(true)) => formula.parts().any(|part| {
                part.value(self.assignment.known) == Some(true) && self.holds(part, around.clone())
            }),
            (_, Some(_)) => false,
            (_, None) => {
                let end = self.gather(formula, around.end);
                self.is_subsumed(around.start..end) || self.some_conjunction_holds(formula, around.start..end)
            }
        }
    }

    /// Adds the literals that an open formula has as a disjunction, and returns their end.
    fn gather(&mut self, formula: Formula, mut end: usize) -> usize {
        match formula.shape() {
            Shape::Literal(literal) => {
                self.disjuncts[end] = literal;
                end += 1;
            }
            _ if self.is_conjunction(formula) => {}
            _ => {
                for part in formula.parts() {
                    end = if part.value(self.assignment.known).is_none() {
                        self.gather(part, end)
                    } else {
                        end
                    };
                }
            }
        }
        end
    }

    fn is_conjunction(&self, formula: Formula) -> bool {
        match formula.shape() {
            Shape::All => formula.open_parts(self.assignment.known).nth(1).is_some(),
            shape => matches!(shape, Shape::Every),
        }
    }

    fn some_conjunction_holds(&mut self, formula: Formula, around: core::ops::Range<usize>) -> bool {
        formula.parts().any(|part| {
            part.value(self.assignment.known).is_none()
                && if self.is_conjunction(part) {
                    self.holds(part, around.clone())
                } else {
                    self.some_conjunction_holds(part, around.clone())
                }
        })
    }

    fn holds_distributed(&mut self, formula: Formula) -> bool {
        let mut distribution = Distribution::new(true);
        for round in 0..MAX_DISTRIBUTED {
            let mut end = 0;
            let mut put = |literal, _: &mut [u64]| {
                (self.disjuncts[end], end) = (literal, end + 1);
                Ok(true)
            };
            let chosen = matches!(distribution.choose(formula, self.assignment.known, &mut put), Ok(true));
            let more = distribution.advance();
            // A formula with one clause has been tried already.
            if !chosen || round == 0 && !more || !self.is_subsumed(0..end) {
                return false;
            }
            if !more {
                return true;
            }
        }
        false
    }

    fn is_subsumed(&mut self, disjuncts: core::ops::Range<usize>) -> bool {
        let sorted = &mut self.sorted[..disjuncts.len()];
        sorted.copy_from_slice(&self.disjuncts[disjuncts]);
        let length = normalise(sorted);
        let (clause, assignment, Clauses { base, detached, further }) =
            (&sorted[..length], &self.assignment, self.clauses);
        // Having one value implies not having another.
        let rules_out = |literal: Literal| {
            let Some(group) = assignment.schema.group(literal).filter(|_| literal.is_multiple_of(2)) else {
                return false;
            };
            let from = &clause[clause.partition_point(|&other| other < 2 * group.start)..];
            from.iter()
                .take_while(|&&other| other < 2 * group.end)
                .any(|&other| other % 2 == 1 && other != literal + 1)
        };
        let implies = |&literal: &Literal| {
            assignment.holds(literal ^ 1) || clause.binary_search(&literal).is_ok() || rules_out(literal)
        };
        let subsumes = |other: &[Literal]| other.iter().all(implies);
        let implying = |&literal: &Literal| {
            let others =
                (literal % 2 == 1).then(|| assignment.schema.group(literal)).flatten().unwrap_or(0..0);
            others.map(|atom| 2 * atom).chain([literal])
        };
        assignment.schema.is_valid(clause)
            || length > 1
                && (each(further).any(|(_, other)| subsumes(other))
                    || clause.iter().flat_map(implying).any(|literal| {
                        base.with(literal).any(|other| subsumes(other) && is_attached(other, detached))
                    }))
    }
}
