//! A cache of short lines whose actions have been done before. Doing one again takes a few dozen instructions.

use gologc_frontend::model::ActionId;
use gologc_runtime::Controller;

const LINE_WORDS: usize = 4;
const ARGUMENTS: usize = 3;
const SLOT_BITS: u32 = 12;

/// A line with its line feed, and zeros after that.
type Key = [u64; LINE_WORDS];

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Slot {
    key: Key,
    action: u32,
    arity: u32,
    arguments: [u64; ARGUMENTS],
}

pub struct Recent(Box<[Slot]>);

/// The key, slot and length of the line that some text starts with.
#[inline(always)]
fn first_line(text: &[u8]) -> Option<(Key, usize, usize)> {
    const ONES: u64 = u64::MAX / 0xFF;
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let (mut key, mut hash) = (Key::default(), 0u64);
    for (index, bytes) in text.get(..8 * LINE_WORDS)?.as_chunks().0.iter().enumerate() {
        let word = u64::from_le_bytes(*bytes);
        // The lowest bit of `ends` is the top bit of the first byte that is a line feed.
        let others = word ^ (ONES * u64::from(b'\n'));
        let ends = others.wrapping_sub(ONES) & !others & ONES << 7;
        key[index] = word & (ends ^ ends.wrapping_sub(1));
        hash = (hash.rotate_left(29) ^ key[index]).wrapping_mul(ODD);
        if ends != 0 {
            let length = 8 * index + ends.trailing_zeros() as usize / 8 + 1;
            return Some((key, (hash >> (u64::BITS - SLOT_BITS)) as usize, length));
        }
    }
    None
}

impl Recent {
    pub fn new() -> Recent {
        Recent(vec![Slot::default(); 1 << SLOT_BITS].into())
    }

    /// Remembers the line that some text starts with.
    ///
    /// # Safety
    /// [`Controller::apply`] must have done the action, on the controller that will repeat it.
    pub unsafe fn insert(&mut self, text: &[u8], action: ActionId, arguments: &[u64]) {
        let fits = arguments.len() <= ARGUMENTS && !arguments.contains(&(-0.0f64).to_bits());
        if let Some((key, slot, _)) = first_line(text).filter(|_| fits) {
            let padded = std::array::from_fn(|index| arguments.get(index).copied().unwrap_or(0));
            self.0[slot] = Slot { key, action: action.0, arity: arguments.len() as u32, arguments: padded };
        }
    }

    /// Does the lines at the start of some text, while they are known and go well. Returns their bytes and number.
    pub fn repeat(&self, controller: &mut Controller, text: &[u8], most: u64) -> (usize, u64) {
        let (mut rest, mut count) = (text, 0);
        while count < most
            && let Some((key, slot, length)) = first_line(rest)
            && let Slot { key: known, action, arity, arguments } = &self.0[slot]
            && known.iter().zip(key).fold(0, |difference, (a, b)| difference | a ^ b) == 0
            // SAFETY: the promise of `insert`.
            && unsafe { controller.apply_again(*action, &arguments[..*arity as usize]) }
        {
            (rest, count) = (&rest[length..], count + 1);
        }
        (text.len() - rest.len(), count)
    }
}
