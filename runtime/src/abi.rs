//! What generated code and the runtime agree on. Generated code sees every value and address as a `u64`.

use crate::Status;
use crate::processor::Processor;

/// A generated function. Its arguments are the addresses of a [`Call`], a configuration and an [`Env`].
pub type Entry = unsafe extern "C" fn(u64, u64, u64) -> u64;

/// [`crate::deliberate::golog_deliberate`]. Only machines that search refer to it, so only they link it.
pub type Deliberate = unsafe extern "C" fn(&mut Processor, &mut Deliberation) -> Status;

/// [`crate::store::golog_collect`], likewise.
pub type Collect = extern "C" fn(&mut Processor, &mut [&mut [u64]; 2]) -> Status;

/// Work on the search that the store is waiting for.
pub struct Deliberation<'a> {
    pub memory: &'a mut [u64],
    pub budget: &'a mut u64,
}

/// A compiled program. It holds only pointers, and an entry that was not asked for is null.
#[repr(C)]
pub struct Machine {
    /// Takes first options in place until [`Call::budget`] actions are done.
    pub(crate) run: Option<Entry>,
    /// Writes the options, in order, as records at [`Env::out`].
    pub(crate) expand: Option<Entry>,
    /// As `expand`, with each finite sensed value, and then each exogenous action.
    pub(crate) explore: Option<Entry>,
    /// Does [`Call::action`] in place, if it is possible.
    pub(crate) apply: Option<Entry>,
    /// Stores the values that [`Call::action`] sensed. They follow its arguments in the slots.
    pub(crate) sense: Option<Entry>,
    /// Evaluates the query numbered [`Call::action`] into the first slot.
    pub(crate) read: Option<Entry>,
    /// Notes at [`Env::out`] each reason for which a blocked configuration has no option.
    pub(crate) explain: Option<Entry>,
    pub(crate) deliberate: Option<Deliberate>,
    pub(crate) collect: Option<Collect>,
    pub(crate) shape: &'static Shape,
    pub(crate) initial: *const u64,
    /// See [`signature`].
    pub(crate) signatures: *const u64,
}

/// Sizes are in words.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Shape {
    pub fluent_words: u64,
    pub frame_words: u64,
    pub handle_words: u64,
    /// Configurations end in a thread, and so vary in length.
    pub has_stack: u64,
    pub max_words: u64,
    pub initial_words: u64,
    /// The scratch memory is this many words for generated code, a [`Call`], its slots, and a stack.
    pub call_offset: u64,
    pub scratch_words: u64,
    pub slot_count: u64,
    pub max_arity: u64,
    /// An option's record is its [`label`], arguments and measures (a reward, if the domain has any),
    /// and then, at this offset, the configuration that it leads to.
    pub record_header: u64,
    pub action_count: u64,
    pub query_count: u64,
    pub signature_words: u64,
    /// A hash of the program's text.
    pub fingerprint: u64,
    /// A hash of where everything lies in a configuration.
    pub layout_hash: u64,
}

/// The registers of one call. Slots for arguments and values follow it.
#[repr(C)]
pub struct Call {
    pub budget: u64,
    /// The silent steps and calls since the last action.
    pub silent: u64,
    pub action: u64,
    /// Zero, or one more than the number of the site, with [`LIMIT_FAULT`] if it applies.
    pub fault: u64,
    pub fault_value: u64,
    pub reward: f64,
}

pub const CALL_WORDS: usize = size_of::<Call>() / 8;

/// Marks a fault that is a passed bound, not an error of the program.
pub const LIMIT_FAULT: u64 = 1 << 32;

/// What only expansion and search need.
#[derive(Default)]
#[repr(C)]
pub struct Env {
    /// Where the next record goes.
    pub out: u64,
    /// No record starts after this address.
    pub out_limit: u64,
    /// How many options to pass over, to go on where an earlier call stopped.
    pub skip: u64,
    /// Zero, or the address of a label and arguments. Other actions are then left out.
    pub wanted: u64,
    /// The [`Processor`], for `golog_consult`.
    pub processor: u64,
}

/// What an [`Entry`] returns.
pub mod exit {
    pub const DONE: u64 = 0;
    /// The budget of actions is spent, or there is no room for the next option.
    pub const PAUSED: u64 = 1;
    pub const BLOCKED: u64 = 2;
    pub const FINISHED: u64 = 3;
    pub const FAULT: u64 = 4;
    /// A search block has no verdict yet. Call again once it has.
    pub const SEARCH: u64 = 5;
}

/// The first word of an option's record. An action's is one more than its number.
pub mod label {
    pub const SILENT: u64 = 0;
    /// This record has nothing else.
    pub const FINISH: u64 = u64::MAX;
}

/// What `golog_consult` returns. Any other result is the address of a step: the search's next
/// handle, then a label and arguments.
pub mod verdict {
    pub const PENDING: u64 = 0;
    pub const BLOCKED: u64 = 1;
    pub const FINISH: u64 = 2;
}

/// The table of signatures starts with the offset of each action's, and then of each query's.
/// A signature is a flag for an exogenous action, an arity, a count of sensed values, and the offset of
/// each one's type. A type is one of these tags and what it announces.
pub mod signature {
    /// The least and the greatest value.
    pub const RANGE: u64 = 0;
    /// A count, and the values in rising order.
    pub const LIST: u64 = 1;
    pub const REAL: u64 = 2;
}

/// A thread is a header, its frames from the bottom up, and the branches of the fork in its top frame.
pub mod thread {
    pub const SIZE_BITS: u32 = 32;
    pub const HEIGHT_BITS: u32 = 28;
    pub const KIND_SHIFT: u32 = SIZE_BITS + HEIGHT_BITS;

    pub const LEAF: u64 = 0;
    pub const CONCURRENT: u64 = 1;
    pub const PRIORITY: u64 = 2;
    pub const RACE: u64 = 3;
    pub const INTERRUPTS: u64 = 4;
    pub const SPAWN: u64 = 5;
    pub const GUARD: u64 = 6;

    /// `size` counts all words, and `height` the frames.
    pub const fn header(size: u64, height: u64, kind: u64) -> u64 {
        size | height << SIZE_BITS | kind << KIND_SHIFT
    }
}

/// A thread on the path to a step, as the walk has left it.
#[repr(C)]
pub struct Visit {
    /// The visit of the enclosing thread, or zero.
    pub parent: u64,
    /// The frames that the thread had.
    pub stack: u64,
    /// How many frames lie below the top one.
    pub level: u64,
    /// The uppermost of those that were pushed in this walk: a link to the one below, then the frame.
    pub pushed: u64,
    /// The top frame, or zero if the procedure has returned.
    pub top: u64,
    pub kind: u64,
    /// The branches before the one that steps, and those after it.
    pub before_start: u64,
    pub before_end: u64,
    pub after_start: u64,
    pub after_end: u64,
}

/// What `golog_splice` returns if it does not return a size.
pub mod splice {
    pub const TOO_MANY_THREADS: u64 = 0;
    pub const TOO_DEEP: u64 = u64::MAX;
}

impl Machine {
    pub fn shape(&self) -> &Shape {
        self.shape
    }

    pub fn initial(&self) -> &[u64] {
        // SAFETY: the compiler emits the data with its shape, and machines come from nowhere else.
        unsafe { core::slice::from_raw_parts(self.initial, self.shape.initial_words as usize) }
    }

    pub fn searches(&self) -> bool {
        self.deliberate.is_some()
    }
}

impl Shape {
    /// The length of the configuration that `words` starts with.
    #[inline]
    pub fn length(&self, words: &[u64]) -> usize {
        match self.has_stack {
            0 => self.max_words as usize,
            _ => self.fluent_words as usize + words[self.fluent_words as usize] as u32 as usize,
        }
    }
}

pub(crate) fn address<T: ?Sized>(pointer: *const T) -> u64 {
    pointer.cast::<u8>().expose_provenance() as u64
}

pub(crate) fn pointer<T>(address: u64) -> *mut T {
    core::ptr::with_exposed_provenance_mut(address as usize)
}

/// Splits a record of plain words off the front of some memory.
///
/// # Safety
/// The words must hold a valid `T`, or `T` must be written before it is read.
pub(crate) unsafe fn split_record<T>(words: &mut [u64]) -> (&mut T, &mut [u64]) {
    const { assert!(align_of::<T>() <= align_of::<u64>()) };
    let (record, rest) = words.split_at_mut(words_of::<T>());
    // SAFETY: the size and alignment fit, and the caller vouches for the contents.
    (unsafe { &mut *record.as_mut_ptr().cast() }, rest)
}

pub(crate) const fn words_of<T>() -> usize {
    size_of::<T>().div_ceil(8)
}
