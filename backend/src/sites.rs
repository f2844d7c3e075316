//! The places in generated code that can fault or block, for messages.

use gologc_frontend::Span;
use gologc_frontend::arithmetic::{BAD_PROBABILITY, NO_SUCH_VALUE, Undefined};
use gologc_frontend::model::{ActionId, BAD_HORIZON, Model, TypeId, Value};
use gologc_ir::theory::Origin;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub span: Span,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    Outside(TypeId),
    Undefined(Undefined),
    NoSuchValue,
    BadProbability,
    IncompleteOutcomes,
    Unidentified,
    ImpossibleOutcome,
    BadHorizon,
    TooDeep,
    TooManyThreads,
    TooLongSilent,
}

impl Cause {
    pub fn is_limit(self) -> bool {
        matches!(self, Cause::TooDeep | Cause::TooManyThreads | Cause::TooLongSilent)
    }

    /// `value` is the offending value's bits, if they are at hand.
    pub fn message(self, model: &Model, value: Option<u64>) -> String {
        match self {
            Cause::Outside(ty) => {
                let value = value.map_or("the value".to_owned(), |bits| {
                    model.spell(model[ty].kind, Value::Int(bits as i64))
                });
                format!("{value} is outside {}", model.describe_type(ty))
            }
            Cause::Undefined(why) => why.message().to_owned(),
            Cause::NoSuchValue => NO_SUCH_VALUE.to_owned(),
            Cause::BadProbability => BAD_PROBABILITY.to_owned(),
            Cause::IncompleteOutcomes => {
                "without `else`, the outcomes' probabilities must add up to 1".to_owned()
            }
            Cause::Unidentified => "after the `identify` block, no outcome's `when` holds".to_owned(),
            Cause::ImpossibleOutcome => "this outcome was identified, and is impossible".to_owned(),
            Cause::BadHorizon => BAD_HORIZON.to_owned(),
            Cause::TooDeep => "calls nest deeper than --max-depth".to_owned(),
            Cause::TooManyThreads => "more threads run than --max-threads".to_owned(),
            Cause::TooLongSilent => {
                "more silent steps and calls than --max-silent pass without an action".to_owned()
            }
        }
    }
}

/// One way for a statement to have no option.
#[derive(Clone, Copy, Debug)]
pub struct Reason {
    pub statement: Span,
    pub obstacle: Obstacle,
}

#[derive(Clone, Copy, Debug)]
pub enum Obstacle {
    /// A test, guard or precondition is false. An action's arguments follow the reason's flag.
    Condition(Origin, Option<ActionId>),
    /// The condition of an `if` or `while` is false. That matters only inside an idle loop.
    Skipped(Origin),
    IdleLoop,
    NoBinding,
    NoPlan,
    NoSuccess,
    /// A search's plan goes on with a wait that is not over.
    PlannedWait,
}
