//! Lists the outcomes of a step that draws, by doing the step again for each.

use crate::Status;
use crate::abi::{NONE, address, pointer, tape};

/// A step with more open draws than this has too many outcomes to list.
const MAX_DRAWS: usize = 64;

pub(crate) struct Tape {
    /// For each draw with several possible outcomes: the one to take, and the one after that or zero.
    draws: [(u32, u32); MAX_DRAWS],
    recorded: usize,
    used: usize,
    overflowed: bool,
    /// The probability of the outcomes taken since the tape was opened.
    pub probability: f64,
}

impl Default for Tape {
    #[inline]
    fn default() -> Self {
        Tape { draws: [(0, 0); MAX_DRAWS], recorded: 0, used: 0, overflowed: false, probability: 1.0 }
    }
}

impl Tape {
    /// Rewinds, and returns the value for [`crate::abi::Call::tape`].
    pub fn open(&mut self) -> u64 {
        (self.used, self.probability) = (0, 1.0);
        address(core::ptr::from_mut(self))
    }

    pub fn check(&self) -> Result<(), Status> {
        if self.overflowed { Err(Status::TooManyStates) } else { Ok(()) }
    }

    /// Moves on to the next combination of outcomes, if there is one.
    pub fn advance(&mut self) -> bool {
        while self.recorded > 0 && !self.overflowed {
            let last = &mut self.draws[self.recorded - 1];
            if last.1 != 0 {
                last.0 = last.1;
                return true;
            }
            self.recorded -= 1;
        }
        false
    }
}

/// The outcome to take among some probabilities, or [`NONE`] if the step must not be taken yet.
///
/// # Safety
/// Only generated code may call it, with its [`crate::abi::Call::tape`].
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_draw(mode: u64, probabilities: u64, count: u64) -> u64 {
    // SAFETY: the caller's promise.
    let probabilities = unsafe { core::slice::from_raw_parts(pointer::<f64>(probabilities), count as usize) };
    let possible_from =
        |from: usize| (from..probabilities.len()).find(|&outcome| probabilities[outcome] > 0.0);
    let first = possible_from(0).unwrap_or(0);
    if mode == tape::FIRST || possible_from(first + 1).is_none() {
        return first as u64;
    }
    if mode == tape::CLOSED {
        return NONE;
    }
    // SAFETY: any other mode is the address of a tape.
    let tape = unsafe { &mut *pointer::<Tape>(mode) };
    let Some(draw) = tape.draws.get_mut(tape.used) else {
        tape.overflowed = true;
        return first as u64;
    };
    if tape.used == tape.recorded {
        (draw.0, tape.recorded) = (first as u32, tape.recorded + 1);
    }
    draw.1 = possible_from(draw.0 as usize + 1).unwrap_or(0) as u32;
    tape.used += 1;
    tape.probability *= probabilities[draw.0 as usize];
    draw.0.into()
}

/// Rewinds a tape to the next combination of outcomes, and returns whether there is one.
///
/// # Safety
/// The argument must be the address of a tape.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_next_outcome(tape: u64) -> u64 {
    // SAFETY: the caller's promise.
    let tape = unsafe { &mut *pointer::<Tape>(tape) };
    tape.open();
    tape.advance().into()
}

/// The finaliser of SplitMix64, whose generator the compiled code runs. It keeps zero.
pub(crate) fn scramble(mut bits: u64) -> u64 {
    for (shift, factor) in SCRAMBLING {
        bits = (bits ^ bits >> shift).wrapping_mul(factor);
    }
    bits
}

pub const SCRAMBLING: [(u64, u64); 3] = [(30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB), (31, 1)];
/// What each draw adds to the generator.
pub const INCREMENT: u64 = 0x9E37_79B9_7F4A_7C15;
