//! Unknown fluents and open types.

use super::*;

/// The unnamed objects of an open type. They are consecutive, and follow all named objects.
///
/// Those in use come first. The next [`Model::spares`] stand for all the others, as nothing tells them apart.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    pub first: i64,
    pub count: u64,
}

impl Family {
    pub fn last(self) -> i64 {
        self.first + self.count as i64 - 1
    }
}

impl Model {
    /// Whether the controller has a store of clauses.
    pub fn has_knowledge(&self) -> bool {
        !self.families.is_empty() || self.any_unknown
    }

    /// The families whose objects a type holds.
    pub fn families_of(&self, ty: TypeId) -> impl Iterator<Item = usize> + '_ {
        let holds = move |&family: &usize| {
            self[ty].kind == Kind::Object && self[ty].position(self.families[family].first).is_some()
        };
        (0..self.families.len()).filter(holds)
    }

    pub fn is_open(&self, ty: TypeId) -> bool {
        self.families_of(ty).next().is_some()
    }

    /// Whether `verify` tries each answer for a sensed value.
    pub fn is_explored(&self, sensed: &Sensed) -> bool {
        (sensed.stored.is_some() || self.has_knowledge()) && self[sensed.ty].size().is_some()
    }

    /// The first read of an unknown fluent outside `knows`.
    pub fn unknown_read(&self, expr: &Expr) -> Option<(FluentId, Span)> {
        let mut found = None;
        if self.has_knowledge() {
            self.explore_objective(expr, |part| match *part.node {
                Node::Fluent(fluent, _) if self[fluent].unknown => {
                    found = found.or(Some((fluent, part.span)))
                }
                _ => {}
            });
        }
        found
    }

    /// Visits the parts of an expression, and of its defines, that are about the world itself.
    pub fn explore_objective<'a>(&'a self, expr: &'a Expr, mut visit: impl FnMut(&'a Expr)) {
        self.explore(expr, |part| {
            visit(part);
            if matches!(*part.node, Node::Knows(_)) { Vec::new() } else { part.operands() }
        });
    }
}
