//! What generated code and the runtime agree on. Generated code sees every value and address as a `u64`.

use crate::Status;
use crate::processor::Processor;

/// A generated function. Its arguments are the addresses of a [`Call`], a configuration and an [`Env`].
pub type Entry = unsafe extern "C" fn(u64, u64, u64) -> u64;

/// [`crate::deliberate::golog_deliberate`]. Only machines that search refer to it, so only they link it.
pub type Deliberate = unsafe extern "C" fn(&mut Processor, &mut Deliberation) -> Status;

/// [`crate::store::golog_collect`], likewise.
pub type Collect = extern "C" fn(&mut Processor, &mut [&mut [u64]; 2]) -> Status;

/// [`crate::projection::golog_foresee`], for machines with projection tests.
pub type Foresee = extern "C" fn(&mut Processor, &mut Deliberation) -> Status;

/// [`crate::belief::golog_revise`], for machines with a belief.
pub type Revise = extern "C" fn(&mut Processor, &mut crate::belief::Revision) -> Status;

/// [`crate::optimize::golog_decide`] and [`crate::conditional::golog_branch`], for the blocks that need them.
pub type Engine = extern "C" fn(&mut Processor, &mut crate::deliberate::Errand);
/// [`crate::conditional::golog_narrow`], for machines whose plans split.
pub type Narrow = extern "C" fn(&mut Processor, &mut crate::conditional::Narrowing) -> Status;

/// Work on the search that the store is waiting for.
pub struct Deliberation<'a> {
    pub memory: &'a mut [u64],
    pub budget: &'a mut u64,
}

/// A compiled program. It holds only pointers, and an entry that was not asked for is null.
#[repr(C)]
pub struct Machine {
    /// Takes first options in place until [`Call::budget`] actions are done.
    /// If the machine has processes or a belief, it takes one step, silent or not.
    pub(crate) run: Option<Entry>,
    /// Goes online to the next action. In place of an [`Env`] it gets the host's structure for that action.
    pub(crate) step: Option<Entry>,
    /// Finds whether the first option is to finish, or else the delay of the earliest step, in the first slot.
    pub(crate) peek: Option<Entry>,
    /// Writes the options, in order, as records at [`Env::out`].
    pub(crate) expand: Option<Entry>,
    /// As `expand`, with each finite sensed value, and then each exogenous action.
    pub(crate) explore: Option<Entry>,
    /// Does [`Call::action`] in place, if it is possible. The action after the last moves time.
    pub(crate) apply: Option<Entry>,
    /// Stores the values that [`Call::action`] sensed. They follow its arguments in the slots.
    pub(crate) sense: Option<Entry>,
    /// Evaluates what [`Call::action`] senses, into the slots after its arguments.
    pub(crate) observe: Option<Entry>,
    /// Evaluates the query numbered [`Call::action`] into the first slot.
    pub(crate) read: Option<Entry>,
    /// Notes at [`Env::out`] each reason for which a blocked configuration has no option.
    pub(crate) explain: Option<Entry>,
    /// Settles outcomes online; see [`nature`].
    pub(crate) nature: Option<Entry>,
    /// Gives a configuration the first knowledge.
    pub(crate) know: Option<Entry>,
    pub(crate) deliberate: Option<Deliberate>,
    pub(crate) collect: Option<Collect>,
    pub(crate) foresee: Option<Foresee>,
    pub(crate) revise: Option<Revise>,
    pub(crate) decide: Option<Engine>,
    pub(crate) branch: Option<Engine>,
    pub(crate) narrow: Option<Narrow>,
    pub(crate) shape: &'static Shape,
    /// The first configuration; the processes' first counters; and with hidden fluents, a mask of the
    /// bits that the controller keeps for itself, and each initial world's probability and fluents.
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
    /// An option's record is its [`label`], arguments and measures (a reward, if the domain has any; a wait's delay is its argument),
    /// and then, at this offset, the configuration that it leads to.
    pub record_header: u64,
    pub action_count: u64,
    pub query_count: u64,
    /// The first queries are for hosts. The rest belong to projection tests.
    pub public_queries: u64,
    pub signature_words: u64,
    /// A hash of the program's text.
    pub fingerprint: u64,
    /// A hash of where everything lies in a configuration.
    pub layout_hash: u64,
    /// See [`Shape::make_seal`].
    pub seal: u64,
    /// Which fluent words hold `now`, the generator for `chance` and the belief's id, or [`NONE`].
    pub clock_word: u64,
    pub random_word: u64,
    pub belief_word: u64,
    /// Likewise for the ids of the program that waits for an `identify` block, and of the knowledge.
    pub suspended_word: u64,
    pub knowledge_word: u64,
    /// Something reads the belief, so projections must keep it up to date.
    pub reads_belief: u64,
    /// The length of the processes' first counters; zero if there are no processes.
    pub process_words: u64,
    pub world_count: u64,
    pub max_silent: u64,
}

pub const NONE: u64 = u64::MAX;

/// The delay of a step that never comes.
pub const NEVER: f64 = f64::MAX;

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
    /// How `chance` is decided; see [`tape`].
    pub tape: u64,
    /// The [`Env`], for functions that are not entries.
    pub env: u64,
}

pub const CALL_WORDS: usize = size_of::<Call>() / 8;

/// Marks a fault that is a passed bound, not an error of the program.
pub const LIMIT_FAULT: u64 = 1 << 32;

/// These are no faults: they leave generated functions the same way, for [`exit::SEARCH`], [`exit::DRAW`]
/// and [`exit::FAILED`].
pub const UNANSWERED: u64 = 1 << 33;
pub const UNDRAWN: u64 = 1 << 34;
pub const FAILED: u64 = 1 << 35;
/// Nor is this, which comes with a status above it: see [`Status::refusal`].
pub const REFUSED: u64 = 1 << 36;

/// What plain programs do not need.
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
    /// The address of the store's entries.
    pub store: u64,
    /// With processes: the counters to run or peek at, which need not follow the fluents.
    pub control: u64,
    /// Steps with a longer delay are dropped.
    pub deadline: f64,
    /// A step after this time is not taken: see [`exit::LATE`].
    pub until: f64,
    /// See [`flag`].
    pub flags: u64,
}

pub mod flag {
    /// Waits are tests, and outcomes come later.
    pub const ONLINE: u64 = 1;
    /// Finishing is no option.
    pub const STEPS_ONLY: u64 = 2;
    /// An exogenous action is not taken: see [`super::exit::OFFERED`].
    pub const OFFER_EVENTS: u64 = 4;
    /// The action's precondition is not checked.
    pub const FORCED: u64 = 8;
    /// Options are listed without their actions' effects.
    pub const DEFER: u64 = 16;
}

/// What [`Call::tape`] can be, if it is not the address of a tape that lists a step's outcomes.
pub mod tape {
    /// Draw from the configuration's generator.
    pub const RANDOM: u64 = 0;
    /// Take the first possible outcome.
    pub const FIRST: u64 = 1;
    /// Stop before a step that has several outcomes. A step that draws from a tape sets this when it ends.
    pub const CLOSED: u64 = 2;
}

/// What an [`Entry`] returns. Up to a fault, these are the numbers of the [`Status`] that they mean.
pub mod exit {
    pub const DONE: u64 = 0;
    /// The budget of actions is spent, or there is no room for the next option.
    pub const PAUSED: u64 = 1;
    pub const BLOCKED: u64 = 2;
    pub const FINISHED: u64 = 3;
    /// A search block or a projection test has no answer yet. Call again once it has.
    pub const SEARCH: u64 = 4;
    pub const FAULT: u64 = 5;
    /// The next step has several outcomes, and the tape is closed.
    pub const DRAW: u64 = 6;
    /// The next step is a wait that ends too late.
    pub const LATE: u64 = 7;
    /// The next step is the exogenous action in the [`super::Call`].
    pub const OFFERED: u64 = 8;
    /// The outcome that was drawn is impossible.
    pub const FAILED: u64 = 9;
}

/// The first word of an option's record. An action's is one more than its number.
pub mod label {
    pub const SILENT: u64 = 0;
    /// This record has nothing else.
    pub const FINISH: u64 = u64::MAX;
    pub const WAIT: u64 = u64::MAX - 1;
    /// An outcome of a `chance` statement. Its argument is its probability, negated for the statement's first.
    pub const OUTCOME: u64 = u64::MAX - 2;
}

/// A ground formula is a literal, or a word with one of these kinds and the formula's length, and then its parts.
pub mod formula {
    pub const AND: u64 = 1 << 62;
    pub const OR: u64 = 2 << 62;
    /// A conjunction over an open type.
    pub const EVERY: u64 = 3 << 62;
    pub const KIND: u64 = 3 << 62;
}

/// The cases of [`Machine::nature`]. [`Call::action`] is an action's number times [`nature::CASES`], plus one
/// of them. The slots hold its arguments, and then an outcome's number and arguments.
pub mod nature {
    /// Blocked unless the action has that outcome.
    pub const ADMIT: u64 = 0;
    /// Puts the counters at the start of the `identify` block.
    pub const BEGIN: u64 = 1;
    /// Writes the first outcome whose `when` holds.
    pub const IDENTIFY: u64 = 2;
    pub const CASES: u64 = 3;
}

/// A question's tag in the store is one of these kinds, with the machine's layout above: the same counters
/// mean other things to another machine. The entry's own word is the answer.
pub mod ask {
    /// A progress or zero, then the configuration.
    pub const SEARCH: u32 = 8;
    pub const SHORTEST: u32 = 1;
    pub const ONLINE: u32 = 2;
    pub const TREE: u32 = 4;
    /// See [`crate::projection::golog_anticipate`].
    pub const PROJECTION: u32 = 16;
    /// As a search. Without a progress, the horizon comes last.
    pub const DECISION: u32 = 32;
    pub const LOCAL: u32 = 64;

    pub(crate) fn tag(shape: &super::Shape, kind: u32) -> u32 {
        (shape.layout_hash as u32) << 8 | kind
    }
}

/// What `golog_consult` returns. Any other result is the address of a step: the search's next
/// handle, then a label and arguments.
pub mod verdict {
    pub const PENDING: u64 = 0;
    pub const BLOCKED: u64 = 1;
    pub const FINISH: u64 = 2;
}

/// The table of signatures starts with the offset of each action's, and then of each query's.
/// A signature is some flags, an arity, a count of sensed values, and the offset of
/// each one's type. A type is one of these tags and what it announces.
pub mod signature {
    /// The least and the greatest value.
    pub const RANGE: u64 = 0;
    /// A count, and the values in rising order.
    pub const LIST: u64 = 1;
    pub const REAL: u64 = 2;

    pub const EXOGENOUS: u64 = 1;
    pub const BY_PROCESS: u64 = 2;
    /// The query reads a hidden fluent.
    pub const HIDDEN: u64 = 4;
    /// The query's value is a real.
    pub const REAL_VALUED: u64 = 8;
    /// The query's value is an object or a text, which have no mean.
    pub const NOMINAL: u64 = 16;
    /// The action has outcomes.
    pub const STOCHASTIC: u64 = 32;
    pub const IDENTIFIES: u64 = 64;
    /// A plan has a branch for each of the action's results.
    pub const SPLITS: u64 = 128;
    /// The query's value is a truth value.
    pub const FORMULA: u64 = 256;
    /// From here on there is a bit for each sensed value that is unknown.
    pub const UNKNOWN_SHIFT: u32 = 32;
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
