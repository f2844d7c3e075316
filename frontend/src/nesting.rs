//! Bounds how deep the syntax tree grows, as every later stage recurses over it.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub const DEFAULT_MAX_NESTING: u64 = 10_000;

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
    pub fn admit(&mut self, start: usize) -> bool {
        let first_child = self.orphans.partition_point(|orphan| orphan.0 < start);
        let height = self.orphans.drain(first_child..).map(|child| child.1 + 1).max().unwrap_or(0);
        self.orphans.push((start, height));
        height <= self.most
    }
}

pub fn too_deep(span: Span, most: u64) -> Diagnostic {
    Diagnostic::error(span, format!("this nests deeper than --max-nesting ({most})"))
        .help("raise it; each operator of a chain, each `else if` and each declaration in use is a level")
}
