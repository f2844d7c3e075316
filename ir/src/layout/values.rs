//! Reads and writes the values of fluents where the layout has put them.

use super::{Encoding, FluentLayout, Layout, Storage, low_bits};
use crate::term::Terms;
use gologc_frontend::Table;
use gologc_frontend::model::FluentId;

impl Layout {
    /// A fluent's values, packed from bit zero.
    pub fn pack(&self, fluent: FluentId, table: &Table) -> Vec<u64> {
        let layout = self.fluent(fluent);
        let Encoding { base, bits } = layout.encoding;
        let mut words = vec![0; layout.words() as usize];
        let mut set = |index: u64, value: i64| {
            let at = index * u64::from(bits);
            if let Some(word) = words.get_mut(at as usize / 64) {
                *word =
                    *word & !(low_bits(bits) << (at % 64)) | (value.wrapping_sub(base) as u64) << (at % 64);
            }
        };
        if table.default != base {
            (0..layout.count).for_each(|index| set(index, table.default));
        }
        table.exceptions().for_each(|(index, value)| set(index, value));
        words
    }

    /// The bits of an instance's value in a configuration, for a fluent that is not constant.
    pub fn value(&self, fluent: FluentId, index: u64, state: &[u64]) -> i64 {
        let FluentLayout { storage, encoding: Encoding { base, bits }, .. } = *self.fluent(fluent);
        let at = index * u64::from(bits)
            + match storage {
                Storage::Field(field) if bits > 0 => 64 * field.word + u64::from(field.shift),
                Storage::Words(first) => 64 * first,
                _ => return base,
            };
        base.wrapping_add((state[at as usize / 64] >> (at % 64) & low_bits(bits)) as i64)
    }

    /// The indices of a fluent's instances that differ between two configurations.
    pub fn differences<'s>(
        &'s self,
        fluent: FluentId,
        a: &'s [u64],
        b: &'s [u64],
    ) -> impl Iterator<Item = u64> + 's {
        let layout = self.fluent(fluent);
        let count = if matches!(layout.storage, Storage::Constant) { 0 } else { layout.count };
        (0..count).filter(move |&index| self.value(fluent, index, a) != self.value(fluent, index, b))
    }

    /// The fluent words of an initial world with these hidden fluents.
    pub fn initial_fluents(&self, terms: &Terms, hidden: &[(FluentId, Table)]) -> Vec<u64> {
        let table =
            |id| hidden.iter().find(|own| own.0 == id).map_or(&terms.initial[id.index()], |own| &own.1);
        self.fluent_bits(|id| self.pack(id, table(id)))
    }

    /// The fluent words with ones where these fluents lie.
    pub fn mask(&self, chosen: impl Fn(FluentId) -> bool) -> Vec<u64> {
        self.fluent_bits(|id| {
            let bits = if chosen(id) { self.fluent(id).bits() } else { 0 };
            (0..bits.div_ceil(64)).map(|word| low_bits((bits - 64 * word).min(64) as u32)).collect()
        })
    }

    fn fluent_bits(&self, packed: impl Fn(FluentId) -> Vec<u64>) -> Vec<u64> {
        let mut state = vec![0; self.fluent_words as usize];
        for (index, layout) in self.fluents.iter().enumerate() {
            let (word, shift) = match layout.storage {
                Storage::Field(field) => (field.word, field.shift),
                Storage::Words(first) => (first, 0),
                Storage::Constant => continue,
            };
            state[word as usize..]
                .iter_mut()
                .zip(packed(FluentId::new(index)))
                .for_each(|(word, bits)| *word |= bits << shift);
        }
        state
    }
}
