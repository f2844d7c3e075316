//! What the compiler says about the atoms.

use super::Literal;
use crate::abi::pointer;
use core::ops::Range;

/// The table starts with this, and the first object of each family. Then comes a [`Fluent`] for each.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Head {
    pub atoms: u64,
    pub splits: u64,
    pub max_clauses: u64,
    pub max_objects: u64,
    pub spares: u64,
    pub families: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Schema<'a> {
    pub head: &'a Head,
    pub first_objects: &'a [u64],
}

/// In the table: its first atom, the end of its atoms, its values, its arity, and its arguments.
#[derive(Clone, Copy)]
pub(super) struct Fluent<'a> {
    pub first: u32,
    pub end: u32,
    /// Zero for a relation.
    pub values: u32,
    /// From the last to the first: the size of the type, and where each family starts in it, or `NONE`.
    pub arguments: &'a [u64],
}

impl<'a> Schema<'a> {
    /// # Safety
    /// The address must be that of a table from the compiler.
    pub unsafe fn at(address: u64) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let head = pointer::<Head>(address);
            Schema {
                head: &*head,
                first_objects: core::slice::from_raw_parts(head.add(1).cast(), (*head).families as usize),
            }
        }
    }

    pub fn atoms(self) -> u32 {
        self.head.atoms as u32
    }

    /// The words for a bit of each literal, and of each atom.
    pub fn literal_words(self) -> usize {
        self.head.atoms.div_ceil(32) as usize
    }

    pub fn atom_words(self) -> usize {
        self.head.atoms.div_ceil(64) as usize
    }

    /// The words of a state of knowledge between its link and its clauses.
    pub fn fixed_words(self) -> usize {
        self.first_objects.len() + self.literal_words() + self.atom_words()
    }

    pub fn fluents(self) -> impl Iterator<Item = Fluent<'a>> {
        let (mut at, mut end) = (self.first_objects.as_ptr_range().end, 0);
        core::iter::from_fn(move || {
            // SAFETY: the table has fluents until their atoms are all.
            (end < self.head.atoms).then(|| unsafe {
                let [first, last, values, arity] = at.cast::<[u64; 4]>().read();
                let arguments =
                    core::slice::from_raw_parts(at.add(4), (arity * (1 + self.head.families)) as usize);
                (at, end) = (arguments.as_ptr_range().end, last);
                Fluent { first: first as u32, end: last as u32, values: values as u32, arguments }
            })
        })
    }

    /// The atoms of the functional instance that a literal is about. The copies above all atoms have none.
    #[inline]
    pub fn group(self, literal: Literal) -> Option<Range<u32>> {
        let atom = literal / 2;
        let fluent = self.fluents().find(|fluent| atom < fluent.end).filter(|fluent| fluent.values > 0)?;
        let start = atom - (atom - fluent.first) % fluent.values;
        Some(start..start + fluent.values)
    }

    /// Whether a sorted clause holds in every world.
    pub fn is_valid(self, clause: &[Literal]) -> bool {
        let mut negated = 0..0;
        clause.windows(2).any(|pair| pair[0] ^ 1 == pair[1])
            || clause.iter().filter(|&literal| literal % 2 == 1).any(|&literal| {
                core::mem::replace(&mut negated, self.group(literal).unwrap_or(0..0)).contains(&(literal / 2))
            })
    }
}
