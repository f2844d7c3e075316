//! The runtime's functions that generated code names, as they lie in this process.

use gologc_runtime::{belief, conditional, deliberate, optimize, projection, store, tape, threads};

pub fn addresses() -> Vec<(&'static str, *const u8)> {
    vec![
        ("golog_splice", threads::golog_splice as *const u8),
        ("golog_consult", store::golog_consult as *const u8),
        ("golog_collect", store::golog_collect as *const u8),
        ("golog_deliberate", deliberate::golog_deliberate as *const u8),
        ("golog_decide", optimize::golog_decide as *const u8),
        ("golog_branch", conditional::golog_branch as *const u8),
        ("golog_narrow", conditional::golog_narrow as *const u8),
        ("golog_draw", tape::golog_draw as *const u8),
        ("golog_next_outcome", tape::golog_next_outcome as *const u8),
        ("golog_anticipate", projection::golog_anticipate as *const u8),
        ("golog_foresee", projection::golog_foresee as *const u8),
        ("golog_revise", belief::golog_revise as *const u8),
    ]
}
