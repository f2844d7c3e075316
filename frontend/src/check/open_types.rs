//! Open types, as finite ones whose variables range over the objects in use and a few spare ones.

use super::names::{Global, declare};
use super::types::{Origin, Sort};
use super::{Checked, Checker};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;

/// Queries that come later may have this many variables, whatever the program has.
pub const LEAST_SPARES: u64 = 3;

/// The runtime has a bit for each.
pub const MOST_SPARES: u64 = 64;

fn object(node: Node, span: Span) -> Expr {
    Expr::new(node, Kind::Object, span)
}

fn at_most(a: Expr, b: Expr) -> Expr {
    let span = a.span;
    Expr::new(Node::Compare(Comparison::LessOrEqual, a, b), Kind::Bool, span)
}

fn further(base: Expr, count: u64) -> Expr {
    let span = base.span;
    object(
        Node::Binary(Binary::Add, base, Expr::new(Node::Value(Value::Int(count as i64)), Kind::Int, span)),
        span,
    )
}

impl Checker {
    pub(super) fn declare_family(&mut self, ty: &ast::Name) {
        let family = Family {
            first: self.model.objects.len() as i64,
            count: self.model.max_objects + self.model.spares,
        };
        for number in 1..=family.count {
            let name = ast::Name { text: format!("{}#{number}", ty.text), span: ty.span };
            declare(
                &mut self.names.values,
                &name,
                Global::Object(self.model.objects.len() as i64),
                &mut self.diagnostics,
            );
            self.model.objects.push(name.text);
        }
        self.names.families.insert(ty.text.clone(), family);
        self.model.families.push(family);
    }

    fn may_be_unnamed(&self, sort: &Sort, family: usize) -> bool {
        let holds = |origin: &Origin| matches!(*origin, Origin::Type(ty) if self.model.families_of(ty).any(|own| own == family));
        sort.origins.iter().any(holds)
    }

    /// Keeps variables that have just come into scope to the objects in use and the spare ones. A `pick` takes
    /// only the first spare one that no variable holds, so that objects are numbered in the order of their use.
    pub(super) fn within_reach(
        &mut self,
        parameters: &[Parameter],
        picks: bool,
        span: Span,
    ) -> Checked<Option<Expr>> {
        let mut guards = Vec::new();
        for parameter in parameters {
            for family in self.model.families_of(parameter.ty).collect::<Vec<_>>() {
                let scope = self.scope.iter().filter_map(|variable| variable.meaning.as_ref().ok());
                let outer = scope.take_while(|(local, _)| *local != parameter.local);
                let held: Vec<LocalId> = outer
                    .filter(|(_, sort)| self.may_be_unnamed(sort, family))
                    .map(|meaning| meaning.0)
                    .collect();
                self.need_spares(held.len() as u64 + 1, span)?;
                let (local, used) =
                    (|local| object(Node::Local(local), span), object(Node::LastUsed(family), span));
                let last = object(Node::Value(Value::Int(self.model.families[family].last())), span);
                let mut bound = further(used.clone(), self.model.spares);
                if picks {
                    let highest = held.into_iter().fold(used.clone(), |highest, other| {
                        let own = object(
                            Node::If(at_most(local(other), last.clone()), local(other), used.clone()),
                            span,
                        );
                        object(Node::Binary(Binary::Max, highest, own), span)
                    });
                    bound = object(Node::Binary(Binary::Min, bound, further(highest, 1)), span);
                }
                // Objects of a later family are left to its own guard.
                let (own, near) =
                    (at_most(local(parameter.local), last), at_most(local(parameter.local), bound));
                guards.push(Expr::connect(Connective::Implies, own, near));
            }
        }
        Ok(guards.into_iter().reduce(|a, b| Expr::connect(Connective::And, a, b)))
    }

    /// The program is checked again if it needs more. A later query cannot have that.
    pub(super) fn need_spares(&mut self, count: u64, span: Span) -> Checked<()> {
        self.needed_spares = self.needed_spares.max(count);
        if count > MOST_SPARES {
            return Err(self.error(
                span,
                format!("more than {MOST_SPARES} variables of an open type are involved here"),
            ));
        }
        if self.complete && count > self.model.spares {
            let message = format!("a query can nest at most {} variables of an open type", self.model.spares);
            return Err(
                self.report(Diagnostic::error(span, message).help("put it in a define of the program"))
            );
        }
        Ok(())
    }
}
