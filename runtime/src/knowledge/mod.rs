//! Incomplete knowledge, as ground clauses that are closed under unit propagation.
//!
//! An *atom* is a relational instance, or a functional one with one of its values. Atom `a` has the literals
//! `2a` and, negated, `2a + 1`. That a functional instance has at most one value is built in.
//!
//! One state of knowledge is an entry of the store: a link to the *base*, the number of objects in use for each
//! family, a bit for each known literal, a bit for each *detached* atom, and further clauses. The base has the
//! first clauses, with an index, and is shared by all states. One of its clauses counts only while none of
//! its atoms is detached; what is left of it after that is among the further ones. No clause has a known atom.

mod clauses;
mod draft;
mod forgetting;
mod formula;
mod objects;
mod propagation;
mod query;
mod schema;

use crate::Status;
use crate::abi::{Env, pointer};
use crate::processor::Processor;
use crate::table::Id;
use draft::Draft;
use schema::Schema;

type Literal = u32;

fn bit(bits: &[u64], index: u32) -> bool {
    bits[index as usize / 64] >> (index % 64) & 1 != 0
}

fn set_bit(bits: &mut [u64], index: u32, value: bool) {
    let word = &mut bits[index as usize / 64];
    *word = *word & !(1 << (index % 64)) | u64::from(value) << (index % 64);
}

fn halves(words: &[u64]) -> &[u32] {
    // SAFETY: any bits are valid, and the alignment only falls.
    unsafe { core::slice::from_raw_parts(words.as_ptr().cast(), 2 * words.len()) }
}

fn halves_mut(words: &mut [u64]) -> &mut [u32] {
    // SAFETY: as above.
    unsafe { core::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), 2 * words.len()) }
}

/// Runs a call of generated code, and returns its result or its refusal.
///
/// # Safety
/// For this and the functions below: only generated code may call them, with the [`Env`] that it was given,
/// its schema, and ids and formulas of its own. The calls of one draft come with no other change of the store.
unsafe fn called(
    env: u64,
    schema: u64,
    call: impl FnOnce(&mut Processor, Schema) -> Result<u64, Status>,
) -> u64 {
    // SAFETY: the caller's promises; the processor is not otherwise used while generated code runs.
    let (processor, schema) =
        unsafe { (&mut *pointer::<Processor>((*pointer::<Env>(env)).processor), Schema::at(schema)) };
    call(processor, schema).unwrap_or_else(Status::refusal)
}

unsafe fn words<'a>(address: u64, length: u64) -> &'a [u64] {
    // SAFETY: the caller's promises.
    unsafe { core::slice::from_raw_parts(pointer(address), length as usize) }
}

macro_rules! entries {
    ($($(#[doc = $doc:literal])* fn $name:ident($($parameter:ident),*) = |$processor:ident, $schema:ident| $body:expr;)*) => {$(
        $(#[doc = $doc])*
        ///
        /// # Safety
        /// See [`called`].
        #[cfg_attr(standalone, unsafe(no_mangle))]
        pub unsafe extern "C" fn $name(env: u64, schema: u64, $($parameter: u64),*) -> u64 {
            // SAFETY: the caller's promises.
            unsafe { called(env, schema, |$processor, $schema| $body) }
        }
    )*};
}

entries! {
    /// Whether a formula is known.
    fn golog_entails(id, formula, length) = |processor, schema| {
        let splits = processor.max_states;
        query::entails(processor.store()?, schema, id as Id, words(formula, length), splits).map(u64::from)
    };
    /// Starts a change of some knowledge, or of none.
    fn golog_draft(id) = |processor, schema| Draft::begin(processor.store()?, schema, id as Id).map(|()| 0);
    /// Extends the grounding, if the object has not been in use.
    fn golog_use(object) = |processor, schema| Draft::resume(processor.store()?, schema)?.bring_into_use(object).map(|()| 0);
    /// Adds that one of some formulas holds.
    fn golog_assert(formulas, length) = |processor, schema| {
        Draft::resume(processor.store()?, schema)?.assert(words(formulas, length)).map(|()| 0)
    };
    /// Notes a write of an atom: twice its number, plus one if it yields to earlier writes; and formulas for its
    /// condition to be false and true, and for its value to be false and true.
    fn golog_write(target, formulas, length) = |processor, schema| {
        Draft::resume(processor.store()?, schema)?.note_write(target, words(formulas, length)).map(|()| 0)
    };
    /// Ends the change, and returns the id of its result.
    fn golog_conclude() = |processor, schema| draft::conclude(processor.store()?, schema).map(|id| id as u64);
}
