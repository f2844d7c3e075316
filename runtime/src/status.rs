//! The results of calls.

use crate::abi::REFUSED;

macro_rules! statuses {
    ($(#[doc = $meaning:literal] $variant:ident = $name:literal,)*) => {
        /// The numbers are part of the C interface: new ones go at the end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(i32)]
        pub enum Status {
            $(#[doc = $meaning] $variant,)*
        }

        impl Status {
            /// Each status's name and meaning, in the order of their numbers.
            pub const ALL: &[(&str, &str)] = &[$(($name, $meaning),)*];

            const VARIANTS: &[Status] = &[$(Status::$variant,)*];

            pub fn name(self) -> &'static str {
                Status::ALL[self as usize].0
            }
        }
    };
}

statuses! {
    /// The call did what was asked.
    Ok = "ok",
    /// The controller did an action.
    Action = "action",
    /// The controller has no option until an event gives it one.
    Blocked = "blocked",
    /// The program has ended.
    Finished = "finished",
    /// A search has spent the budget. The next step goes on with it.
    Thinking = "thinking",
    /// The program met a fault, which changed nothing.
    Fault = "fault",
    /// The action's precondition does not hold.
    Impossible = "impossible",
    /// No execution of the remaining program finishes.
    NoPlan = "no_plan",
    /// The instance, workspace or buffer is too small.
    NoRoom = "no_room",
    /// The memory does not hold an instance of this controller.
    BadInstance = "bad_instance",
    /// There is no such action, event, fluent or define.
    BadId = "bad_id",
    /// A value is outside its type, a count is wrong, or a pointer is null or misaligned.
    BadArgument = "bad_argument",
    /// The call does not fit the moment, such as a step while an answer is due.
    OutOfTurn = "out_of_turn",
    /// The snapshot is truncated or damaged.
    CorruptSnapshot = "corrupt_snapshot",
    /// The snapshot is from another program, or from a later format.
    ForeignSnapshot = "foreign_snapshot",
    /// A search met more states than it may.
    TooManyStates = "too_many_states",
    /// The report contradicts the belief or the knowledge, which stays as it was.
    Surprise = "surprise",
    /// A projection took more actions than it may.
    TooManyActions = "too_many_actions",
    /// A process of the belief goes on acting without waiting.
    RestlessProcess = "restless_process",
    /// The controller does not know this value.
    Unknown = "unknown",
    /// The knowledge would have more clauses than `--max-clauses`. It stays as it was.
    TooManyClauses = "too_many_clauses",
    /// More objects of an open type would be in use than `--max-objects`.
    TooManyObjects = "too_many_objects",
    /// A policy would depend on an unknown value that is sensed, and those have no probabilities.
    Unweighted = "unweighted",
}

impl Status {
    /// This status as generated code passes it on; see [`REFUSED`].
    pub fn refusal(self) -> u64 {
        REFUSED | (self as u64) << 48
    }

    pub(crate) fn of_refusal(refusal: u64) -> Status {
        Status::VARIANTS.get((refusal >> 48) as usize).copied().unwrap_or(Status::Fault)
    }

    pub(crate) fn into_result(self) -> Result<(), Status> {
        if self == Status::Ok { Ok(()) } else { Err(self) }
    }
}
