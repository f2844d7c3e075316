//! Unit propagation. It only sets bits, so what it has done can be taken back.

use super::clauses::{Base, each, is_attached};
use super::schema::Schema;
use super::{Literal, bit, set_bit};
use crate::Status;

#[derive(Clone, Copy)]
pub(super) struct Clauses<'a> {
    pub base: Base<'a>,
    pub detached: &'a [u64],
    pub further: &'a [u32],
}

impl<'a> Clauses<'a> {
    pub fn iter(self) -> impl Iterator<Item = &'a [Literal]> {
        let base = each(self.base.list).filter(move |(_, clause)| is_attached(clause, self.detached));
        each(self.further).chain(base).map(|(_, clause)| clause)
    }
}

pub(super) struct Assignment<'a> {
    pub schema: Schema<'a>,
    pub known: &'a mut [u64],
    /// The literals that were set, in order. It has room for all atoms.
    pub trail: &'a mut [Literal],
    pub length: usize,
    /// How many of them have had their consequences in the base.
    pub propagated: usize,
    /// What contradicts the known literals is passed over.
    pub is_tolerant: bool,
}

impl Assignment<'_> {
    #[inline]
    pub fn holds(&self, literal: Literal) -> bool {
        bit(self.known, literal)
    }

    fn contradiction(&self) -> Result<(), Status> {
        if self.is_tolerant { Ok(()) } else { Err(Status::Surprise) }
    }

    pub fn assume(&mut self, literal: Literal) -> Result<(), Status> {
        if self.holds(literal ^ 1) {
            return self.contradiction();
        }
        if !self.holds(literal) {
            set_bit(self.known, literal, true);
            self.trail[self.length] = literal;
            self.length += 1;
        }
        Ok(())
    }

    pub fn undo(&mut self, length: usize) {
        self.trail[length..self.length].iter().for_each(|&literal| set_bit(self.known, literal, false));
        (self.length, self.propagated) = (length, length);
    }

    /// A clause whose open literals are values of one instance rules out its other values.
    fn examine(&mut self, clause: &[Literal]) -> Result<(), Status> {
        let (mut first, mut last, mut signs) = (None, 0, 0);
        for &literal in clause {
            if self.holds(literal) {
                return Ok(());
            }
            if !self.holds(literal ^ 1) {
                (first, last, signs) = (first.or(Some(literal)), literal, signs | literal);
            }
        }
        let Some(first) = first else { return self.contradiction() };
        if first == last {
            return self.assume(first);
        }
        let Some(group) =
            (signs % 2 == 0).then(|| self.schema.group(first)).flatten().filter(|group| last / 2 < group.end)
        else {
            return Ok(());
        };
        let mut own = clause.iter().peekable();
        for atom in group {
            while own.next_if(|&&literal| literal < 2 * atom).is_some() {}
            if own.peek() != Some(&&(2 * atom)) {
                self.assume(2 * atom + 1)?;
            }
        }
        Ok(())
    }

    pub fn propagate(&mut self, clauses: Clauses) -> Result<(), Status> {
        loop {
            while self.propagated < self.length {
                let literal = self.trail[self.propagated];
                self.propagated += 1;
                let others =
                    (literal.is_multiple_of(2)).then(|| self.schema.group(literal)).flatten().unwrap_or(0..0);
                others.filter(|&atom| atom != literal / 2).try_for_each(|atom| self.assume(2 * atom + 1))?;
                let mut touched =
                    clauses.base.with(literal ^ 1).filter(|clause| is_attached(clause, clauses.detached));
                touched.try_for_each(|clause| self.examine(clause))?;
            }
            each(clauses.further).try_for_each(|(_, clause)| self.examine(clause))?;
            if self.propagated == self.length {
                return Ok(());
            }
        }
    }
}
