//! Lists of clauses. A clause is its length and its sorted literals.

use super::schema::Schema;
use super::{Literal, bit, halves};
use crate::Status;
use crate::store::Store;
use crate::table::Id;

/// Beside the length of a clause that has been removed.
const DEAD: u32 = 1 << 31;

/// The offset and literals of each clause. A list in the store may end in a zero, as no clause is empty.
pub(super) fn each(list: &[u32]) -> impl Iterator<Item = (usize, &[Literal])> + Clone {
    let mut at = 0;
    core::iter::from_fn(move || {
        loop {
            let (offset, head) = (at, *list.get(at).filter(|&&head| head != 0)?);
            at += 1 + (head & !DEAD) as usize;
            if head & DEAD == 0 {
                return Some((offset, &list[offset + 1..at]));
            }
        }
    })
}

pub(super) fn clause_at(list: &[u32], offset: usize) -> &[Literal] {
    &list[offset + 1..][..(list[offset] & !DEAD) as usize]
}

pub(super) fn is_subset(part: &[Literal], whole: &[Literal]) -> bool {
    let mut whole = whole.iter();
    part.len() <= whole.len()
        && part.iter().all(|literal| whole.find(|&other| other >= literal) == Some(literal))
}

/// Sorts literals and drops repeated ones. Returns how many are left.
pub(super) fn normalise(literals: &mut [Literal]) -> usize {
    if !literals.is_sorted() {
        literals.sort_unstable();
    }
    let mut kept = 0;
    for index in 0..literals.len() {
        if kept == 0 || literals[kept - 1] != literals[index] {
            (literals[kept], kept) = (literals[index], kept + 1);
        }
    }
    kept
}

/// The first clauses: their number; for each literal where its occurrences start; those; and the list.
#[derive(Clone, Copy, Default)]
pub(super) struct Base<'a> {
    pub count: usize,
    starts: &'a [u32],
    occurrences: &'a [u32],
    pub list: &'a [u32],
}

impl<'a> Base<'a> {
    pub fn of(memory: &'a [u64], table: &crate::table::Table, schema: Schema, id: Id) -> Self {
        if id == 0 {
            return Base::default();
        }
        let words = halves(&table.key(memory, id)[1..]);
        let (starts, rest) = words[1..].split_at(2 * schema.atoms() as usize + 1);
        let (occurrences, list) = rest.split_at(starts[starts.len() - 1] as usize);
        Base { count: words[0] as usize, starts, occurrences, list }
    }

    /// Writes the base for some clauses, and returns its length in halves of words.
    pub fn write<'c>(
        schema: Schema,
        clauses: impl Iterator<Item = &'c [Literal]> + Clone,
        out: &mut [u32],
    ) -> Result<usize, Status> {
        let (count, total) =
            clauses.clone().fold((0, 0), |(count, total), clause| (count + 1, total + clause.len()));
        let (literals, mut at) = (2 * schema.atoms() as usize, 0);
        let length = 2 + literals + 2 * total + count;
        let out = out.get_mut(..length).ok_or(Status::NoRoom)?;
        out[0] = count as u32;
        let (starts, rest) = out[1..].split_at_mut(literals + 1);
        let (occurrences, list) = rest.split_at_mut(total);
        starts.fill(0);
        clauses.clone().flatten().for_each(|&literal| starts[literal as usize] += 1);
        (1..=literals).for_each(|literal| starts[literal] += starts[literal - 1]);
        for clause in clauses {
            list[at] = clause.len() as u32;
            list[at + 1..][..clause.len()].copy_from_slice(clause);
            for &literal in clause {
                starts[literal as usize] -= 1;
                occurrences[starts[literal as usize] as usize] = at as u32;
            }
            at += 1 + clause.len();
        }
        Ok(length)
    }

    /// The clauses that have a literal, whether they still count or not.
    #[inline]
    pub fn with(self, literal: Literal) -> impl ExactSizeIterator<Item = &'a [Literal]> {
        let range = self
            .starts
            .get(literal as usize..literal as usize + 2)
            .map_or(0..0, |ends| ends[0] as usize..ends[1] as usize);
        self.occurrences[range].iter().map(move |&offset| clause_at(self.list, offset as usize))
    }
}

#[inline]
pub(super) fn is_attached(clause: &[Literal], detached: &[u64]) -> bool {
    !clause.iter().any(|literal| bit(detached, literal / 2))
}

/// A state of knowledge in the store.
pub(super) struct Stored<'a> {
    pub base: Id,
    /// The objects in use, the known literals and the detached atoms.
    pub fixed: &'a [u64],
    pub list: &'a [u32],
}

impl<'a> Stored<'a> {
    pub fn of(memory: &'a [u64], table: &crate::table::Table, schema: Schema, id: Id) -> Self {
        let key = table.key(memory, id);
        let (fixed, list) = key[1..].split_at(schema.fixed_words());
        Stored { base: key[0] as Id, fixed, list: halves(list) }
    }
}

impl Store<'_> {
    /// The entries, and the free memory in three parts: for a new entry, for a draft, and for a question.
    pub(super) fn divided(&mut self) -> (&[u64], [&mut [u64]; 3]) {
        let gap = self.state.table.gap();
        let (entries, free) = self.memory[..gap.end].split_at_mut(gap.start);
        let (entry, free) = free.split_at_mut(gap.len() / 4);
        let (question, draft) = free.split_at_mut(gap.len() / 8);
        (entries, [entry, draft, question])
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Extent {
    pub end: usize,
    pub count: usize,
    /// The clauses before this stay even if a new one subsumes them, as resolution is not done with them.
    pub protected: usize,
}

/// A list that is being changed.
pub(super) struct List<'a> {
    pub words: &'a mut [u32],
    pub extent: &'a mut Extent,
    pub most: usize,
}

impl List<'_> {
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[Literal])> + Clone {
        each(&self.words[..self.extent.end])
    }

    /// The offset of the first clause from `at` on that ends by `end`, which then moves past it.
    pub fn next(&self, at: &mut usize, end: usize) -> Option<usize> {
        let (offset, clause) = each(&self.words[*at..end]).next()?;
        let offset = *at + offset;
        *at = offset + 1 + clause.len();
        Some(offset)
    }

    pub fn push(&mut self, clause: &[Literal]) -> Result<(), Status> {
        if clause.is_empty() {
            return Err(Status::Surprise);
        }
        if self.extent.count >= self.most {
            return Err(Status::TooManyClauses);
        }
        let room =
            self.words.get_mut(self.extent.end..=self.extent.end + clause.len()).ok_or(Status::NoRoom)?;
        room[0] = clause.len() as u32;
        room[1..].copy_from_slice(clause);
        self.extent.end += room.len();
        self.extent.count += 1;
        Ok(())
    }

    pub fn remove(&mut self, offset: usize) {
        self.extent.count -= usize::from(self.words[offset] & DEAD == 0);
        self.words[offset] |= DEAD;
    }

    /// Closes the gaps that removed clauses have left.
    pub fn compact(&mut self) {
        let (mut at, mut end) = (0, 0);
        while let Some(offset) = self.next(&mut at, self.extent.end) {
            self.words.copy_within(offset..at, end);
            end += at - offset;
        }
        self.extent.end = end;
    }

    /// Adds a clause unless another subsumes it, and removes those that it subsumes.
    pub fn merge(&mut self, clause: &[Literal]) -> Result<(), Status> {
        // This is quadratic, so a long list goes without it. That costs room, but no knowledge.
        const LONGEST: usize = 1 << 16;
        let mut at = 0;
        while clause.len() > 1
            && self.extent.end <= LONGEST
            && let Some(offset) = self.next(&mut at, self.extent.end)
        {
            let other = clause_at(self.words, offset);
            if is_subset(other, clause) {
                return Ok(());
            }
            if offset >= self.extent.protected && is_subset(clause, other) {
                self.remove(offset);
            }
        }
        self.push(clause)
    }
}
