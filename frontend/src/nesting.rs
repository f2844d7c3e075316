//! Bounds how deep the syntax tree grows, as every later stage recurses over it.

use crate::ast::StatementKind;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub const DEFAULT_MAX_NESTING: u64 = 10_000;
/// Compiling takes time in the square of how deep loops and threads nest, so each counts as many levels.
pub const LOOP_LEVELS: u64 = 20;

/// Follows the heights of the subtrees while the parser builds them from the bottom up.
pub struct Heights {
    most: u64,
    /// The start and height of each subtree that has no parent yet, in the order of the text.
    orphans: Vec<(usize, u64)>,
}

impl Heights {
    pub fn new(most: u64) -> Heights {
        Heights { most, orphans: Vec::new() }
    }

    /// Notes a node that starts here and ends at the latest token. False if it is too high.
    pub fn admit(&mut self, start: usize, levels: u64) -> bool {
        let first_child = self.orphans.partition_point(|orphan| orphan.0 < start);
        let height = self.orphans.drain(first_child..).map(|child| child.1 + levels).max().unwrap_or(0);
        self.orphans.push((start, height));
        height <= self.most
    }
}

pub fn too_deep(span: Span, most: u64) -> Diagnostic {
    Diagnostic::error(span, format!("this nests deeper than --max-nesting ({most})"))
        .help(format!("raise it; each operator of a chain and each `else if` is a level, and a loop or thread is {LOOP_LEVELS}"))
}

pub fn levels(statement: &StatementKind) -> u64 {
    use StatementKind::*;
    match statement {
        Call(_) | Test(_) | Let(..) | If(..) | Choose(_) | Chance(_) | WaitUntil(_) | WaitFor(_)
        | Lost(_) => 1,
        _ => LOOP_LEVELS,
    }
}
