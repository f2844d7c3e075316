//! A change of knowledge, worked out in the store's free memory. The old state is never touched.

use super::clauses::{Base, Extent, List, Stored, clause_at, each, is_attached, is_subset, normalise};
use super::formula::{Distribution, Formula};
use super::propagation::{Assignment, Clauses};
use super::schema::Schema;
use super::{Literal, bit, halves_mut, set_bit};
use crate::Status;
use crate::abi::{split_record, words_of};
use crate::store::{KNOWLEDGE, Store};
use crate::table::Id;
use core::ops::Range;

/// What a draft keeps between the calls of generated code.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Notes {
    base: Id,
    /// It starts from nothing, and its clauses become the base.
    is_first: bool,
    pub log_end: usize,
    pub writes: usize,
}

pub(super) struct Draft<'a> {
    pub schema: Schema<'a>,
    pub notes: &'a mut Notes,
    pub base: Base<'a>,
    pub used: &'a mut [u64],
    pub known: &'a mut [u64],
    pub detached: &'a mut [u64],
    /// The atoms that the action writes, and its writes.
    pub written: &'a mut [u64],
    pub log: &'a mut [u64],
    pub list: List<'a>,
    /// Room for one clause, and for one number for each atom, write or clause.
    pub clause: &'a mut [Literal],
    pub numbers: &'a mut [u32],
    /// Where the result is written.
    entry: &'a mut [u64],
}

impl<'a> Draft<'a> {
    pub fn begin(store: &mut Store, schema: Schema, id: Id) -> Result<(), Status> {
        store.state.table.prepare(store.memory, &mut { u64::MAX })?;
        let table = store.state.table;
        let (entries, [_, memory, _]) = store.divided();
        let stored = (id != 0).then(|| Stored::of(entries, &table, schema, id));
        let head = memory.get_mut(..words_of::<Notes>() + words_of::<Extent>()).ok_or(Status::NoRoom)?;
        head.fill(0);
        // SAFETY: zeros are valid notes.
        let (notes, _) = unsafe { split_record::<Notes>(head) };
        (notes.base, notes.is_first) = (stored.as_ref().map_or(0, |stored| stored.base), id == 0);
        let mut draft = Draft::over(entries, &table, schema, &mut [], memory)?;
        draft.written.fill(0);
        let fixed = draft.used.iter_mut().chain(&mut *draft.known).chain(&mut *draft.detached);
        let Some(stored) = stored else {
            fixed.for_each(|word| *word = 0);
            return draft.require_values();
        };
        fixed.zip(stored.fixed).for_each(|(word, &value)| *word = value);
        each(stored.list).try_for_each(|(_, clause)| draft.list.push(clause))
    }

    pub fn resume(store: &'a mut Store, schema: Schema<'a>) -> Result<Self, Status> {
        let table = store.state.table;
        let (entries, [entry, memory, _]) = store.divided();
        Draft::over(entries, &table, schema, entry, memory)
    }

    fn over(
        entries: &'a [u64],
        table: &crate::table::Table,
        schema: Schema<'a>,
        entry: &'a mut [u64],
        memory: &'a mut [u64],
    ) -> Result<Self, Status> {
        // SAFETY: `begin` has written both.
        let (notes, (extent, memory)): (&mut Notes, _) = unsafe {
            let (notes, rest) = split_record(memory);
            (notes, split_record(rest))
        };
        let (fixed, memory) =
            memory.split_at_mut_checked(schema.fixed_words() + schema.atom_words()).ok_or(Status::NoRoom)?;
        let (used, fixed) = fixed.split_at_mut(schema.first_objects.len());
        let (known, fixed) = fixed.split_at_mut(schema.literal_words());
        let (detached, written) = fixed.split_at_mut(schema.atom_words());
        let part = memory.len().min(u32::MAX as usize / 2) / 16;
        let (log, memory) = memory.split_at_mut(2 * part);
        let (clause, memory) = halves_mut(memory).split_at_mut(2 * part);
        let (numbers, words) = memory[..26 * part].split_at_mut(8 * part);
        let base = Base::of(entries, table, schema, notes.base);
        let most = usize::try_from(schema.head.max_clauses).unwrap_or(usize::MAX).saturating_sub(base.count);
        Ok(Draft {
            schema,
            notes,
            base,
            used,
            known,
            detached,
            written,
            log,
            list: List { words, extent, most },
            clause,
            numbers,
            entry,
        })
    }

    /// Each functional instance has some value.
    fn require_values(&mut self) -> Result<(), Status> {
        for fluent in self.schema.fluents().filter(|fluent| fluent.values > 0) {
            for first in (fluent.first..fluent.end).step_by(fluent.values as usize) {
                if self.schema.is_grounded(2 * first, self.used) {
                    self.require_value(first..first + fluent.values)?;
                }
            }
        }
        Ok(())
    }

    pub fn require_value(&mut self, group: Range<u32>) -> Result<(), Status> {
        let clause = self.clause.get_mut(..group.len()).ok_or(Status::NoRoom)?;
        clause.iter_mut().zip(group).for_each(|(literal, atom)| *literal = 2 * atom);
        self.list.push(clause)
    }

    /// Effects contradict nothing, but they can show that an earlier answer did. No world is left to be wrong
    /// about then, and the answer has been taken for possible, so the action goes on without the contradiction.
    fn is_progression(&self) -> bool {
        self.notes.writes > 0
    }

    /// Adds the first literals of the clause that is being put together, unless they say nothing new.
    pub fn add(&mut self, length: usize) -> Result<(), Status> {
        let length = normalise(&mut self.clause[..length]);
        let (clause, base) = (&self.clause[..length], self.base);
        let subsumes = |other: &[Literal]| is_subset(other, clause) && is_attached(other, self.detached);
        if self.schema.is_valid(clause)
            || length == 0 && self.is_progression()
            || length > 1 && clause.iter().any(|&literal| base.with(literal).any(subsumes))
        {
            return Ok(());
        }
        if self.notes.is_first { self.list.push(clause) } else { self.list.merge(clause) }
    }

    pub fn assert(&mut self, formulas: &[u64]) -> Result<(), Status> {
        self.add_disjunction(Formula::sequence(formulas), None)
    }

    /// Adds the clauses that say that one of some formulas holds now, or else a literal after the action.
    /// Atoms that are written stand for their old values in the formulas, and so become copies.
    pub fn add_disjunction<'f>(
        &mut self,
        formulas: impl Iterator<Item = Formula<'f>> + Clone,
        after: Option<Literal>,
    ) -> Result<(), Status> {
        if formulas.clone().any(|formula| formula.value(self.known) == Some(true)) {
            return Ok(());
        }
        let mut distribution = Distribution::new(false);
        for _ in 0..=self.list.most {
            let (first, shift) = (usize::from(after.is_some()), 2 * self.schema.atoms());
            let mut length = first;
            *self.clause.first_mut().ok_or(Status::NoRoom)? = after.unwrap_or(0);
            let mut put = |literal: Literal, known: &mut [u64]| {
                // An instance lacks one of any two values.
                let group = (literal % 2 == 1).then(|| self.schema.group(literal)).flatten();
                let is_negated = |group: Range<u32>| {
                    self.clause[first..length]
                        .iter()
                        .any(|other| other % 2 == 1 && group.contains(&(other / 2)))
                };
                if group.is_some_and(is_negated) {
                    return Ok(false);
                }
                *self.clause.get_mut(length).ok_or(Status::NoRoom)? = literal;
                length += 1;
                set_bit(known, literal ^ 1, true);
                Ok(true)
            };
            let is_open = formulas.clone().try_fold(true, |open, formula| {
                Ok::<_, Status>(open && distribution.choose(formula, self.known, &mut put)?)
            })?;
            for literal in &mut self.clause[first..length] {
                set_bit(self.known, *literal ^ 1, false);
                *literal += if bit(self.written, *literal / 2) { shift } else { 0 };
            }
            if is_open {
                self.add(length)?;
            }
            if !distribution.advance() {
                return Ok(());
            }
        }
        Err(Status::TooManyClauses)
    }

    /// Moves the base's clauses with an atom to the list, but for those that are true.
    pub fn detach(&mut self, atom: u32) -> Result<(), Status> {
        let [positive, negative] = [2 * atom, 2 * atom + 1].map(|literal| self.base.with(literal));
        if positive.len() + negative.len() == 0 || bit(self.detached, atom) {
            return Ok(());
        }
        for (literal, clauses) in
            (2 * atom..).zip([positive, negative]).filter(|&(literal, _)| !bit(self.known, literal))
        {
            let counts = |clause: &&[Literal]| {
                is_attached(clause, self.detached)
                    && !clause.iter().any(|&other| other != literal && bit(self.known, other))
            };
            clauses.filter(counts).try_for_each(|clause| self.list.push(clause))?;
        }
        set_bit(self.detached, atom, true);
        Ok(())
    }

    /// Propagates units, and takes what is known out of the clauses.
    fn settle(&mut self) -> Result<(), Status> {
        if self.numbers.len() < self.schema.atoms() as usize {
            return Err(Status::NoRoom);
        }
        let mut assignment = Assignment {
            is_tolerant: self.is_progression(),
            schema: self.schema,
            known: self.known,
            trail: self.numbers,
            length: 0,
            propagated: 0,
        };
        assignment.propagate(Clauses {
            base: self.base,
            detached: self.detached,
            further: &self.list.words[..self.list.extent.end],
        })?;
        let learnt = assignment.length;
        (0..learnt).try_for_each(|index| self.detach(self.numbers[index] / 2))?;
        let (mut at, end) = (0, if learnt > 0 { self.list.extent.end } else { 0 });
        while let Some(offset) = self.list.next(&mut at, end) {
            let clause = clause_at(self.list.words, offset);
            if clause.iter().any(|&literal| bit(self.known, literal)) {
                self.list.remove(offset);
            } else if clause.iter().any(|&literal| bit(self.known, literal ^ 1)) {
                let open = clause.iter().filter(|&&literal| !bit(self.known, literal ^ 1));
                let room = self.clause.get_mut(..clause.len()).ok_or(Status::NoRoom)?;
                let length = room.iter_mut().zip(open).map(|(place, &literal)| *place = literal).count();
                self.list.remove(offset);
                self.add(length)?;
            }
        }
        Ok(())
    }

    /// Removes repeated clauses. The offsets of the others are then the first numbers, in one order.
    pub fn drop_duplicates(&mut self) -> Result<(), Status> {
        let offsets = self.numbers.get_mut(..self.list.extent.count).ok_or(Status::NoRoom)?;
        offsets.iter_mut().zip(self.list.iter()).for_each(|(place, (offset, _))| *place = offset as u32);
        offsets.sort_unstable_by_key(|&offset| clause_at(self.list.words, offset as usize));
        let mut kept = 0;
        for index in 0..offsets.len() {
            let clause = |index: usize| clause_at(self.list.words, offsets[index] as usize);
            if kept > 0 && clause(kept - 1) == clause(index) {
                self.list.remove(offsets[index] as usize);
            } else {
                (offsets[kept], kept) = (offsets[index], kept + 1);
            }
        }
        Ok(())
    }

    /// Writes the key of the base or of the state after the first `count` sorted clauses, and returns its words.
    fn write(&mut self, count: usize, as_base: bool) -> Result<usize, Status> {
        let clauses = self.numbers[..count].iter().map(|&offset| clause_at(self.list.words, offset as usize));
        let fixed = if as_base { 0 } else { self.schema.fixed_words() };
        // The table's two words come before the key.
        let (head, rest) = self.entry.split_at_mut_checked(3 + fixed).ok_or(Status::NoRoom)?;
        let words = [self.notes.base as u64]
            .into_iter()
            .chain(self.used.iter().chain(&*self.known).chain(&*self.detached).copied());
        head[2..].iter_mut().zip(words).for_each(|(place, word)| *place = word);
        let (out, mut length) = (halves_mut(rest), 0);
        if as_base {
            length = Base::write(self.schema, clauses, out)?;
        } else {
            for clause in clauses {
                let room = out.get_mut(length..=length + clause.len()).ok_or(Status::NoRoom)?;
                room[0] = clause.len() as u32;
                room[1..].copy_from_slice(clause);
                length += room.len();
            }
        }
        out[length..length.next_multiple_of(2)].fill(0);
        Ok(1 + fixed + length.div_ceil(2))
    }
}

pub(super) fn conclude(store: &mut Store, schema: Schema) -> Result<Id, Status> {
    let mut draft = Draft::resume(store, schema)?;
    draft.progress()?;
    draft.settle()?;
    draft.drop_duplicates()?;
    let count = draft.list.extent.count;
    if !draft.notes.is_first || count == 0 {
        let length = draft.write(count, false)?;
        return store.state.table.intern_staged(store.memory, KNOWLEDGE, length);
    }
    let (length, fixed) = (draft.write(count, true)?, draft.used.as_ptr());
    // SAFETY: the draft lies in the store's memory. The base is written below it, and leaves it as it is.
    let fixed = unsafe { fixed.offset_from_unsigned(store.memory.as_ptr()) };
    let base = store.state.table.intern_staged(store.memory, KNOWLEDGE, length)?;
    let key = store.state.table.stage(1 + schema.fixed_words())?;
    store.memory.copy_within(fixed..fixed + schema.fixed_words(), key.start + 1);
    store.memory[key.start] = base as u64;
    store.state.table.intern_staged(store.memory, KNOWLEDGE, key.len())
}
