//! Words the statuses that end a command.

use super::session::Session;
use gologc::{Error, ErrorKind, Native};
use gologc_frontend::Diagnostic;
use gologc_runtime::{Controller, Fault, Status};

/// A status that ends a command, and the fault behind it.
pub type Failure = (Status, Option<Fault>);

impl Session<'_> {
    pub fn limit(&self, status: Status) -> Error {
        let diagnostic = match status {
            Status::NoRoom => Diagnostic::placeless(format!(
                "the search{} or projection needs more than --max-memory ({} bytes)",
                if self.model().has_knowledge() { ", knowledge" } else { "" },
                self.options.max_memory
            ))
            .help("raise it, or use --max-states to give up sooner; the space of states may be infinite"),
            Status::TooManyStates => Diagnostic::placeless(format!(
                "the search or projection met more than --max-states ({}) states",
                self.options.max_states
            ))
            .help("raise it; but the space of states may be infinite"),
            Status::TooManyActions => {
                Diagnostic::placeless("a projection takes more actions than --max-actions")
            }
            Status::RestlessProcess => {
                Diagnostic::placeless("a process does more than --max-silent actions at one time")
                    .help("have it wait, or test for something, in each round")
            }
            Status::TooManyClauses => Diagnostic::placeless(format!(
                "the knowledge needs more than --max-clauses ({}) clauses",
                self.options.max_clauses
            ))
            .help("raise it; but a disjunction of many conjunctions has exponentially many"),
            Status::TooManyObjects => Diagnostic::placeless(format!(
                "more than --max-objects ({}) unnamed objects come into use",
                self.options.max_objects
            )),
            Status::Unknown => Diagnostic::placeless("a query has a value that is not known")
                .help("ask what is known of it, with `knows`"),
            Status::Unweighted => Diagnostic::placeless(
                "the best choice depends on an unknown value that is sensed, which has no probability",
            )
            .help("plan for every answer with `search`, or use hidden fluents"),
            Status::Surprise if self.model().has_knowledge() => {
                Diagnostic::placeless("surprise: this contradicts what is known")
            }
            Status::Surprise => Diagnostic::placeless("surprise: no world of the belief agrees with this"),
            other => Diagnostic::placeless(format!("the runtime refused a call: {}", other.name())),
        };
        self.error(ErrorKind::Fault, diagnostic)
    }

    /// The error for a status that ends a command.
    pub fn stopped(&self, status: Status, native: &Native, controller: &mut Controller) -> Error {
        self.failure((status, controller.fault()), native)
    }

    pub fn failure(&self, (status, fault): Failure, native: &Native) -> Error {
        let Some(fault) = fault.filter(|_| status == Status::Fault) else { return self.limit(status) };
        let site = native.lowered.sites[fault.site as usize];
        self.error(
            ErrorKind::Fault,
            Diagnostic::error(site.span, site.cause.message(self.model(), Some(fault.value))),
        )
    }
}
