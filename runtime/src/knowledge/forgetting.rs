//! Exact progression (Liu and Lakemeyer): each written atom is defined in terms of copies that hold the old
//! values, and the copies are then forgotten by resolution.

use super::clauses::{clause_at, normalise};
use super::draft::Draft;
use super::formula::Formula;
use super::{Literal, bit, set_bit};
use crate::Status;
use core::ops::Range;

/// A write in the log is its target, the words of its formulas, its value if that is known, and the formulas.
const HEAD: usize = 3;
const OPEN: u64 = 2;

/// Each pair of formulas is for false and for true, as negating one could multiply its clauses.
struct Write<'a> {
    known_value: u64,
    condition: [Formula<'a>; 2],
    value: [Formula<'a>; 2],
}

fn write_at(log: &[u64], offset: u32) -> Write<'_> {
    let (head, rest) = log[offset as usize..].split_at(HEAD);
    let mut formulas = Formula::sequence(&rest[..head[1] as usize]);
    let [condition, value] = [(); 2].map(|()| [(); 2].map(|()| formulas.next().unwrap_or(Formula::FALSE)));
    Write { known_value: head[2], condition, value }
}

impl Draft<'_> {
    pub fn note_write(&mut self, target: u64, formulas: &[u64]) -> Result<(), Status> {
        let room = self
            .log
            .get_mut(self.notes.log_end..self.notes.log_end + HEAD + formulas.len())
            .ok_or(Status::NoRoom)?;
        let refuted =
            Formula::sequence(formulas).skip(2).position(|value| value.value(self.known) == Some(false));
        room[..HEAD].copy_from_slice(&[
            target,
            formulas.len() as u64,
            refuted.map_or(OPEN, |value| 1 - value as u64),
        ]);
        room[HEAD..].copy_from_slice(formulas);
        (self.notes.log_end, self.notes.writes) = (self.notes.log_end + room.len(), self.notes.writes + 1);
        Ok(())
    }

    pub fn progress(&mut self) -> Result<(), Status> {
        if self.notes.writes == 0 {
            return Ok(());
        }
        let (log, numbers) = (&*core::mem::take(&mut self.log), core::mem::take(&mut self.numbers));
        let (writes, mut offset) = (numbers.get_mut(..self.notes.writes).ok_or(Status::NoRoom)?, 0);
        for place in &mut *writes {
            (*place, offset) = (offset as u32, offset + HEAD + log[offset + 1] as usize);
        }
        // By atom, and the write that wins first.
        writes.sort_unstable_by_key(|&offset| {
            (log[offset as usize] / 2, if log[offset as usize] % 2 == 1 { offset } else { !offset })
        });
        let atom_of = |offset: u32| (log[offset as usize] / 2) as u32;
        let by_atom = || writes.chunk_by(|&a, &b| atom_of(a) == atom_of(b));
        for atom in by_atom().map(|writes| atom_of(writes[0])) {
            set_bit(self.written, atom, true);
            self.detach(atom)?;
        }
        self.copy_written_atoms();
        by_atom().try_for_each(|writes| self.define(atom_of(writes[0]), log, writes))?;
        for atom in by_atom().map(|writes| atom_of(writes[0])) {
            match self.schema.group(2 * atom) {
                None => self.forget_relation(atom)?,
                Some(group) if atom == group.start => {
                    self.forget_value(group.clone())?;
                    self.require_value(group)?;
                }
                Some(_) => {}
            }
            [2 * atom, 2 * atom + 1].into_iter().for_each(|literal| set_bit(self.known, literal, false));
        }
        self.numbers = numbers;
        Ok(())
    }

    fn copy_of(&self, literal: Literal) -> Literal {
        literal + 2 * self.schema.atoms()
    }

    fn copy_written_atoms(&mut self) {
        let (mut at, shift) = (0, self.copy_of(0));
        while let Some(offset) = self.list.next(&mut at, self.list.extent.end) {
            let clause = &mut self.list.words[offset + 1..at];
            clause
                .iter_mut()
                .filter(|literal| bit(self.written, **literal / 2))
                .for_each(|literal| *literal += shift);
            normalise(clause);
        }
    }

    /// The atom has the value of the first write whose condition holds, and otherwise keeps its own.
    fn define(&mut self, atom: u32, log: &[u64], writes: &[u32]) -> Result<(), Status> {
        let old = [u64::from(2 * atom)];
        let old = Formula::sequence(&old).next().unwrap_or(Formula::FALSE);
        for index in 0..=writes.len() {
            let (unmet, value) = match writes.get(index).map(|&write| write_at(log, write)) {
                Some(write) => (write.condition[0], write.value),
                None => (Formula::FALSE, [old.not(), old]),
            };
            for truth in [1, 0] {
                // It does not matter whether a write of the same value wins, and to ask would take a split.
                let rivals = writes[..index].iter().map(|&write| write_at(log, write));
                let overruled = rivals
                    .filter(|rival| rival.known_value != u64::from(truth))
                    .map(|rival| rival.condition[1]);
                self.add_disjunction(
                    overruled.chain([unmet, value[1 - truth as usize]]),
                    Some(2 * atom + 1 - truth),
                )?;
            }
            if unmet.value(self.known) == Some(false) {
                break;
            }
        }
        Ok(())
    }

    fn forget_relation(&mut self, atom: u32) -> Result<(), Status> {
        let literals = self.copy_of(2 * atom)..self.copy_of(2 * atom + 2);
        if bit(self.known, 2 * atom) || bit(self.known, 2 * atom + 1) {
            return Ok(());
        }
        literals.clone().try_for_each(|value| self.rule_out(value, &literals))
    }

    /// A functional instance is forgotten as a whole, with its negative literals as the other values.
    fn forget_value(&mut self, group: Range<u32>) -> Result<(), Status> {
        let (literals, shift) = (self.copy_of(2 * group.start)..self.copy_of(2 * group.end), self.copy_of(0));
        if group.clone().any(|atom| bit(self.known, 2 * atom)) {
            return Ok(());
        }
        let (mut at, end) = (0, self.list.extent.end);
        while let Some(offset) = self.list.next(&mut at, end) {
            let clause = clause_at(self.list.words, offset);
            let mut negated =
                clause.iter().copied().filter(|literal| literals.contains(literal) && literal % 2 == 1);
            let Some(excluded) = negated.next() else { continue };
            let is_valid = negated.next().is_some() || clause.contains(&(excluded - 1));
            let others = group
                .clone()
                .filter(|&atom| !bit(self.known, 2 * atom + 1))
                .map(|atom| 2 * atom + shift)
                .filter(|&other| other != excluded - 1);
            let length = fill(
                self.clause,
                clause.iter().copied().filter(|literal| !literals.contains(literal)).chain(others),
            )?;
            self.list.remove(offset);
            if !is_valid {
                self.add(length)?;
            }
        }
        for atom in group {
            if !bit(self.known, 2 * atom + 1) {
                self.rule_out(2 * atom + shift, &literals)?;
            }
        }
        Ok(())
    }

    /// Replaces the clauses that one value of a variable satisfies by their resolvents with the others that
    /// mention the variable. A resolvent keeps the values that both of its clauses allow.
    fn rule_out(&mut self, value: Literal, variable: &Range<Literal>) -> Result<(), Status> {
        let own = |clause: &[Literal]| {
            clause.partition_point(|&literal| literal < variable.start)
                ..clause.partition_point(|&literal| literal < variable.end)
        };
        self.list.compact();
        let (mut at, end) = (0, self.list.extent.end);
        // With two values, a resolvent is done with the variable, and so subsumes all that would come of the clause.
        self.list.extent.protected = if variable.len() > 2 { end } else { 0 };
        while let Some(allowing) = self.list.next(&mut at, end) {
            if clause_at(self.list.words, allowing).binary_search(&value).is_err() {
                continue;
            }
            self.list.remove(allowing);
            let mut other_at = 0;
            while let Some(other) = self.list.next(&mut other_at, end) {
                let [first, second] = [allowing, other].map(|offset| clause_at(self.list.words, offset));
                let (allowed, values) = (&first[own(first)], &second[own(second)]);
                // A clause whose values are all allowed subsumes its resolvent.
                if values.binary_search(&value).is_ok() || super::clauses::is_subset(values, allowed) {
                    continue;
                }
                let rest = first.iter().chain(second).filter(|literal| !variable.contains(literal));
                let length = fill(
                    self.clause,
                    rest.chain(values.iter().filter(|value| allowed.binary_search(value).is_ok())).copied(),
                )?;
                self.add(length)?;
            }
        }
        self.list.extent.protected = 0;
        Ok(())
    }
}

pub(super) fn fill(room: &mut [Literal], literals: impl Iterator<Item = Literal>) -> Result<usize, Status> {
    literals.enumerate().try_fold(0, |_, (index, literal)| {
        room.get_mut(index).map(|place| *place = literal).map(|()| index + 1).ok_or(Status::NoRoom)
    })
}
