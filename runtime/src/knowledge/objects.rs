//! Open types. Knowledge is grounded over the objects in use and a few spare ones, of which it says the same.
//! When a spare one comes into use, a new one gets a copy of all that is said about each of them.

use super::clauses::{clause_at, each, is_attached, normalise};
use super::draft::Draft;
use super::forgetting::fill;
use super::schema::Schema;
use super::{Literal, bit, set_bit};
use crate::Status;

/// An argument that is an unnamed object.
struct Mention {
    family: usize,
    /// Its number in the family, from zero.
    rank: u64,
    /// What the next object adds to the literal.
    stride: u32,
}

impl<'a> Schema<'a> {
    fn mentions(self, literal: Literal) -> impl Iterator<Item = Mention> + 'a {
        let (atom, count) = (literal / 2, self.head.max_objects + self.head.spares);
        self.fluents().find(|fluent| atom < fluent.end).into_iter().flat_map(move |fluent| {
            let mut next_stride = fluent.values.max(1);
            fluent.arguments.chunks(1 + self.first_objects.len()).filter_map(move |argument| {
                let stride = next_stride;
                next_stride *= argument[0] as u32;
                let position = u64::from((atom - fluent.first) / stride % argument[0] as u32);
                let rank = |(family, &start): (usize, &u64)| {
                    Some((family, position.checked_sub(start).filter(|&rank| rank < count)?))
                };
                argument[1..].iter().enumerate().find_map(rank).map(|(family, rank)| Mention {
                    family,
                    rank,
                    stride: 2 * stride,
                })
            })
        })
    }

    pub fn is_grounded(self, literal: Literal, used: &[u64]) -> bool {
        used.is_empty()
            || self.mentions(literal).all(|mention| mention.rank < used[mention.family] + self.head.spares)
    }

    pub fn mentions_spare(self, literal: Literal, used: &[u64]) -> bool {
        !used.is_empty() && self.mentions(literal).any(|mention| mention.rank >= used[mention.family])
    }

    /// The literal with a later object of a family in the place of an earlier one.
    fn replace(self, literal: Literal, family: usize, [old, new]: [u64; 2]) -> Literal {
        let replaced =
            self.mentions(literal).filter(|mention| (mention.family, mention.rank) == (family, old));
        replaced.fold(literal, |literal, mention| literal + (new - old) as u32 * mention.stride)
    }

    /// The spare objects of a family that some literals mention, each once.
    fn spares_in(
        self,
        literals: &[Literal],
        family: usize,
        used: u64,
    ) -> impl Iterator<Item = u64> + use<'a> {
        let ranks = literals
            .iter()
            .flat_map(|&literal| self.mentions(literal))
            .filter(|mention| mention.family == family);
        let spares = ranks
            .filter_map(|mention| mention.rank.checked_sub(used).filter(|&spare| spare < self.head.spares));
        let set = spares.fold(0u64, |set, spare| set | 1 << spare);
        (0..self.head.spares).filter(move |spare| set >> spare & 1 != 0).map(move |spare| used + spare)
    }
}

impl Draft<'_> {
    pub fn bring_into_use(&mut self, object: u64) -> Result<(), Status> {
        let Some(family) = self.schema.first_objects.iter().rposition(|&first| first <= object) else {
            return Ok(());
        };
        let rank = object - self.schema.first_objects[family];
        if rank >= self.schema.head.max_objects {
            return Err(Status::TooManyObjects);
        }
        while self.used[family] <= rank {
            self.extend(family)?;
            self.used[family] += 1;
        }
        Ok(())
    }

    fn extend(&mut self, family: usize) -> Result<(), Status> {
        let (schema, used) = (self.schema, self.used[family]);
        let new = used + schema.head.spares;
        for word in (0..self.known.len()).rev() {
            // Copies are higher literals, so going down never meets one.
            let bits = self.known[word];
            for literal in (0..64).filter(|at| bits >> at & 1 != 0).map(|at| 64 * word as u32 + at) {
                for spare in schema.spares_in(&[literal], family, used) {
                    set_bit(self.known, schema.replace(literal, family, [spare, new]), true);
                }
            }
        }
        let (mut at, end) = (0, self.list.extent.end);
        while let Some(offset) = self.list.next(&mut at, end) {
            for spare in schema.spares_in(clause_at(self.list.words, offset), family, used) {
                let copy = clause_at(self.list.words, offset)
                    .iter()
                    .map(|&literal| schema.replace(literal, family, [spare, new]));
                let length = fill(self.clause, copy)?;
                self.push_copy(length)?;
            }
        }
        for (_, clause) in each(self.base.list) {
            for spare in schema.spares_in(clause, family, used) {
                if is_attached(clause, self.detached) {
                    let length = fill(
                        self.clause,
                        clause.iter().map(|&literal| schema.replace(literal, family, [spare, new])),
                    )?;
                    self.push_copy(length)?;
                }
            }
        }
        self.drop_duplicates()
    }

    fn push_copy(&mut self, length: usize) -> Result<(), Status> {
        let length = normalise(&mut self.clause[..length]);
        debug_assert!(self.clause[..length].iter().all(|&literal| !bit(self.known, literal)));
        self.list.push(&self.clause[..length])
    }
}
