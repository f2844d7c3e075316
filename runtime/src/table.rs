//! The set of visited configurations, which also serves as the store of interned values.
//!
//! Entries grow up from the bottom of the memory, in order of arrival, so they double as a queue. The
//! open-addressed index lies at the top. It is rebuilt from the entries when it doubles, so there is
//! never an old index beside a new one. A slot holds 32 bits of the hash and the entry's id.

use crate::Status;
use crate::processor::spend;

/// The offset of an entry. An entry is a word for its user, a word with its length and tag unless all
/// have one width, and its key.
pub type Id = usize;

/// Smaller numbers are free for other meanings.
pub const FIRST: Id = 4;
const FIRST_INDEX_BITS: u32 = 4;
/// How many entries are indexed again for one unit of budget.
const REBUILD_BATCH: usize = 16;

#[derive(Clone, Copy)]
pub struct Table {
    /// The length of every key, or zero if they vary and have tags.
    width: usize,
    /// The id that the next entry gets.
    pub end: Id,
    pub count: usize,
    index_bits: u32,
    /// Where the index starts.
    index: usize,
    /// While the index is rebuilt: the slots not yet cleared, and the first entry not yet in it.
    uncleared: usize,
    unindexed: Id,
}

#[inline]
pub fn hash(tag: u32, key: &[u64]) -> u64 {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let mixed =
        key.iter().fold(u64::from(tag), |hash, &word| (hash.rotate_left(29) ^ word).wrapping_mul(ODD));
    (mixed ^ mixed >> 32).wrapping_mul(ODD)
}

#[inline]
fn prefetch(word: *const u64) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch accesses nothing.
    unsafe {
        core::arch::x86_64::_mm_prefetch(word.cast(), core::arch::x86_64::_MM_HINT_T0);
    }
    let _ = word;
}

impl Table {
    pub fn new(memory: &[u64], width: usize) -> Result<Table, Status> {
        let index =
            memory.len().min(u32::MAX as usize).checked_sub(1 << FIRST_INDEX_BITS).ok_or(Status::NoRoom)?;
        let (index_bits, uncleared) = (FIRST_INDEX_BITS, 1 << FIRST_INDEX_BITS);
        let table = Table { width, end: FIRST, count: 0, index_bits, index, uncleared, unindexed: FIRST };
        if index < FIRST { Err(Status::NoRoom) } else { Ok(table) }
    }

    /// A table over `count` tagged entries that are in the memory already, up to `end`.
    pub fn over(memory: &[u64], end: Id, count: usize) -> Result<Table, Status> {
        let mut table = Table { end, count, ..Table::new(memory, 0)? };
        while table.crowded() {
            table.double()?;
        }
        if table.index < end { Err(Status::NoRoom) } else { Ok(table) }
    }

    #[inline]
    fn header(&self) -> usize {
        if self.width == 0 { 2 } else { 1 }
    }

    #[inline]
    pub fn key_range(&self, memory: &[u64], id: Id) -> core::ops::Range<usize> {
        let length = if self.width == 0 { memory[id + 1] as u32 as usize } else { self.width };
        id + self.header()..id + self.header() + length
    }

    #[inline]
    pub fn key<'m>(&self, memory: &'m [u64], id: Id) -> &'m [u64] {
        &memory[self.key_range(memory, id)]
    }

    #[inline]
    pub fn tag(&self, memory: &[u64], id: Id) -> u32 {
        if self.width == 0 { (memory[id + 1] >> 32) as u32 } else { 0 }
    }

    #[inline]
    pub fn after(&self, memory: &[u64], id: Id) -> Id {
        self.key_range(memory, id).end
    }

    pub fn ids<'m>(&self, memory: &'m [u64]) -> impl Iterator<Item = Id> + 'm {
        let table = *self;
        let within = move |id: Id| (id < table.end).then_some(id);
        core::iter::successors(within(FIRST), move |&id| within(table.after(memory, id)))
    }

    /// The unused memory between the entries and the index.
    pub fn gap(&self) -> core::ops::Range<usize> {
        self.end..self.index
    }

    #[inline]
    fn crowded(&self) -> bool {
        self.count * 8 >= 5 << self.index_bits
    }

    fn double(&mut self) -> Result<(), Status> {
        self.index = self
            .index
            .checked_sub(1 << self.index_bits)
            .filter(|&index| index >= self.end)
            .ok_or(Status::NoRoom)?;
        self.index_bits += 1;
        self.forget_index();
        Ok(())
    }

    /// The next [`Table::prepare`] builds the index anew.
    pub fn forget_index(&mut self) {
        (self.uncleared, self.unindexed) = (1 << self.index_bits, FIRST);
    }

    /// Makes the index ready for a few more entries. Growing it counts against the budget.
    #[inline]
    pub fn prepare(&mut self, memory: &mut [u64], budget: &mut u64) -> Result<(), Status> {
        if self.crowded() || self.uncleared > 0 || self.unindexed < self.end {
            self.rebuild(memory, budget)
        } else {
            Ok(())
        }
    }

    /// As [`Table::intern`], between two calls of [`Table::prepare`] that may be many entries apart.
    #[inline]
    pub fn insert(&mut self, memory: &mut [u64], tag: u32, key: &[u64]) -> Result<Id, Status> {
        if self.count * 8 >= 7 << self.index_bits {
            self.rebuild(memory, &mut { u64::MAX })?;
        }
        self.intern(memory, tag, key).map(|(id, _)| id)
    }

    #[cold]
    fn rebuild(&mut self, memory: &mut [u64], budget: &mut u64) -> Result<(), Status> {
        if self.crowded() {
            self.double()?;
        }
        while self.uncleared > 0 {
            spend(budget, 1)?;
            let from = self.uncleared.saturating_sub(8 * REBUILD_BATCH);
            memory[self.index + from..self.index + self.uncleared].fill(0);
            self.uncleared = from;
        }
        while self.unindexed < self.end {
            spend(budget, 1)?;
            let mut batch = [(0, 0); REBUILD_BATCH];
            for entry in &mut batch {
                if self.unindexed < self.end {
                    let id = self.unindexed;
                    *entry = (hash(self.tag(memory, id), self.key(memory, id)), id);
                    prefetch(&memory[self.home(entry.0)]);
                    self.unindexed = self.after(memory, id);
                }
            }
            for (hash, id) in batch.into_iter().filter(|&(_, id)| id != 0) {
                let mut slot = self.home(hash);
                while memory[slot] != 0 {
                    slot = self.next_slot(slot);
                }
                memory[slot] = hash << 32 | id as u64;
            }
        }
        Ok(())
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        self.index + (hash >> (64 - self.index_bits)) as usize
    }

    #[inline]
    fn next_slot(&self, slot: usize) -> usize {
        self.index + ((slot + 1 - self.index) & ((1 << self.index_bits) - 1))
    }

    /// Starts to fetch the slot that a key with this hash will probe.
    #[inline]
    pub fn fetch_slot(&self, memory: &[u64], hash: u64) {
        prefetch(memory.as_ptr().wrapping_add(self.home(hash)));
    }

    /// Once that has arrived: starts to fetch the entry that the key probably equals, in that slot or the next.
    #[inline]
    pub fn fetch_entry(&self, memory: &[u64], hash: u64) {
        let home = self.home(hash);
        let slot = memory[if memory[home] >> 32 == hash & 0xFFFF_FFFF { home } else { self.next_slot(home) }];
        let id = if slot >> 32 == hash & 0xFFFF_FFFF { slot as u32 as Id } else { FIRST };
        prefetch(memory.as_ptr().wrapping_add(id + 1));
    }

    /// Room in which to write the key for [`Table::intern_staged`].
    #[inline]
    pub fn stage(&self, length: usize) -> Result<core::ops::Range<usize>, Status> {
        let start = self.end + self.header();
        if start + length <= self.index { Ok(start..start + length) } else { Err(Status::NoRoom) }
    }

    /// The id of a key, and whether it is new. A new entry's own word is zero.
    #[inline]
    pub fn intern(&mut self, memory: &mut [u64], tag: u32, key: &[u64]) -> Result<(Id, bool), Status> {
        self.intern_hashed(memory, tag, key, hash(tag, key))
    }

    #[inline(always)]
    pub fn intern_hashed(
        &mut self,
        memory: &mut [u64],
        tag: u32,
        key: &[u64],
        hash: u64,
    ) -> Result<(Id, bool), Status> {
        match self.probe_hashed(memory, tag, key, hash) {
            Ok(id) => Ok((id, false)),
            Err(vacancy) => {
                memory[self.stage(key.len())?].copy_from_slice(key);
                Ok((self.add(memory, tag, key.len(), vacancy), true))
            }
        }
    }

    pub fn intern_staged(&mut self, memory: &mut [u64], tag: u32, length: usize) -> Result<Id, Status> {
        let found = self.probe(memory, tag, &memory[self.stage(length)?]);
        Ok(found.unwrap_or_else(|vacancy| self.add(memory, tag, length, vacancy)))
    }

    /// The key's id, or the free slot for it and its hash.
    #[inline]
    pub fn probe(&self, memory: &[u64], tag: u32, key: &[u64]) -> Result<Id, (usize, u64)> {
        self.probe_hashed(memory, tag, key, hash(tag, key))
    }

    #[inline(always)]
    fn probe_hashed(&self, memory: &[u64], tag: u32, key: &[u64], hash: u64) -> Result<Id, (usize, u64)> {
        let mut slot = self.home(hash);
        while memory[slot] != 0 {
            let id = memory[slot] as u32 as Id;
            if memory[slot] >> 32 == hash & 0xFFFF_FFFF && self.tag(memory, id) == tag {
                let stored = self.key(memory, id);
                // Keys are short, and a call to `memcmp` would cost more than the loop.
                if stored.len() == key.len() && stored.iter().zip(key).all(|(a, b)| a == b) {
                    return Ok(id);
                }
            }
            slot = self.next_slot(slot);
        }
        Err((slot, hash))
    }

    #[inline]
    fn add(&mut self, memory: &mut [u64], tag: u32, length: usize, (slot, hash): (usize, u64)) -> Id {
        let id = self.end;
        memory[id] = 0;
        if self.width == 0 {
            memory[id + 1] = u64::from(tag) << 32 | length as u64;
        }
        memory[slot] = hash << 32 | id as u64;
        self.end += self.header() + length;
        self.unindexed = self.end;
        self.count += 1;
        id
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_every_key_through_interrupted_growth_until_it_is_full() {
        let mut memory = [u64::MAX; 5000];
        let mut table = Table::new(&memory, 0).unwrap();
        let (mut ids, mut interruptions) = ([0; 5000], 0);
        let mut count = 0;
        loop {
            match table
                .prepare(&mut memory, &mut 1)
                .and_then(|()| table.intern(&mut memory, 7, &[count as u64, 1]))
            {
                Ok((id, new)) => {
                    assert!(new);
                    ids[count] = id;
                    count += 1;
                }
                Err(Status::Thinking) => interruptions += 1,
                Err(status) => break assert_eq!(status, Status::NoRoom),
            }
        }
        assert!(count > 600 && interruptions > 0);
        for (key, &id) in ids[..count].iter().enumerate() {
            assert_eq!(table.probe(&memory, 7, &[key as u64, 1]), Ok(id));
            assert!(table.probe(&memory, 8, &[key as u64, 1]).is_err());
        }
    }
}
