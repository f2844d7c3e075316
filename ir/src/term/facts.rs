//! What is known of each term: its range, its free variables and whether it can fault.

use super::{Domain, Term, TermId, Terms, VarId};
use gologc_frontend::interval::{self, Interval};
use gologc_frontend::model::{Binary, Kind, Unary};

#[derive(Clone, Debug)]
pub struct Facts {
    pub domain: Domain,
    /// The operation at the top needs a check at run time.
    pub checked: bool,
    /// Evaluating the term can fault, so it can be neither dropped nor moved.
    pub faults: bool,
    /// It reads a continuous fluent.
    pub varies: bool,
    /// It reads a hidden fluent, outside `belief` and the queries of projection tests.
    pub hidden: bool,
    /// It reads an unknown fluent, other than by asking what is known.
    pub unknown: bool,
    /// A measure of its code.
    pub size: u64,
    /// Sorted.
    pub free: Vec<VarId>,
}

const LOOP_SIZE: u64 = 8;

impl Terms {
    /// What follows from the facts of the term's operands.
    pub(super) fn derive_facts(&self, term: &Term, domain: Domain, checked: bool) -> Facts {
        let mut facts = Facts {
            domain,
            checked,
            faults: checked,
            varies: false,
            hidden: false,
            unknown: false,
            size: 1,
            free: Vec::new(),
        };
        match term {
            Term::Var(var) => facts.free.push(*var),
            Term::Read(fluent, _) => {
                let fluent = &self.model[*fluent];
                (facts.varies, facts.hidden, facts.unknown) =
                    (fluent.continuous, fluent.hidden, fluent.unknown);
            }
            Term::Atom(..) => facts.unknown = true,
            Term::Entailed(_) => facts.size = LOOP_SIZE,
            Term::Call(function, _) => {
                let body = self.facts(self[*function].body);
                (facts.faults, facts.varies) = (body.faults, body.varies);
                (facts.hidden, facts.unknown) = (body.hidden, body.unknown);
            }
            Term::Belief(function, _) => {
                (facts.faults, facts.size) = (self.faults(self[*function].body), LOOP_SIZE)
            }
            Term::Project(..) => facts.size = LOOP_SIZE,
            Term::Exists(_) | Term::Sum(..) | Term::The(..) | Term::Gather(..) => facts.size = LOOP_SIZE,
            _ => {}
        }
        for (position, operand) in term.operands().into_iter().enumerate() {
            let operand = self.facts(operand);
            facts.faults |= operand.faults;
            facts.hidden |= operand.hidden;
            facts.unknown |= operand.unknown && !matches!(term, Term::Entailed(_));
            facts.varies |= operand.varies && !matches!(term, Term::Belief(..) | Term::Project(..));
            facts.size = facts.size.saturating_add(operand.size);
            let outside_scope = matches!(term, Term::Let(..)) && position == 0;
            facts.free.extend(operand.free.iter().filter(|&&var| outside_scope || !term.binds(var)));
        }
        facts.free.sort_unstable();
        facts.free.dedup();
        facts
    }

    /// The term's domain, and whether its top operation can fault.
    pub(super) fn analyse(&self, term: &Term) -> (Domain, bool) {
        let int = |(range, checked)| (Domain { kind: Kind::Int, range, ty: None }, checked);
        let real = |checked| (Domain::any(Kind::Real), checked);
        let is_real = |term: &TermId| self.domain(*term).kind == Kind::Real;
        match term {
            Term::Value(Kind::Real, _) | Term::Unary(Unary::ToReal, ..) | Term::Belief(..) => real(false),
            Term::Project(..) => real(true),
            Term::Atom(..) | Term::Known(..) => (Domain::BOOL, false),
            // Reasoning can run out of room.
            Term::Entailed(_) => (Domain::BOOL, true),
            Term::Unknown(Kind::Bool) => (Domain::BOOL, true),
            Term::Unknown(kind) => (Domain::any(*kind), true),
            Term::LastUsed(family) => {
                let low = self.model.families[*family].first - 1;
                (
                    Domain {
                        kind: Kind::Object,
                        range: Interval { low, high: low + self.model.max_objects as i64 },
                        ty: None,
                    },
                    false,
                )
            }
            Term::Value(kind, bits) => {
                (Domain { kind: *kind, range: Interval::spanning(*bits, []), ty: None }, false)
            }
            Term::Var(var) => (self[*var].domain, false),
            Term::Read(fluent, _) => (self.fluent_domain(*fluent), false),
            Term::Call(function, _) => match self.domain(self[*function].body) {
                Domain { kind: Kind::Bool, .. } => (Domain::BOOL, false),
                domain => (domain, false),
            },
            Term::Not(_)
            | Term::All(_)
            | Term::Any(_)
            | Term::Compare(..)
            | Term::In(..)
            | Term::Exists(_) => (Domain::BOOL, false),
            Term::Unary(Unary::Floor, ..) => int((Interval::FULL, true)),
            Term::Unary(operator, a, _) if is_real(a) => real(*operator == Unary::Sqrt),
            Term::Unary(operator, a, _) => int(interval::unary(*operator, self.domain(*a).range)),
            Term::Binary(operator, a, ..) if is_real(a) => {
                real(!matches!(operator, Binary::Min | Binary::Max))
            }
            Term::Binary(operator, a, b, _) => {
                int(interval::binary(*operator, self.domain(*a).range, self.domain(*b).range))
            }
            Term::Checked(_, ty, _) => (self.type_domain(*ty), true),
            Term::If(_, yes, no) => {
                let (yes, no) = (self.domain(*yes), self.domain(*no));
                let range = yes.range.union(no.range);
                (Domain { kind: yes.kind, range, ty: yes.ty.filter(|_| yes.ty == no.ty) }, false)
            }
            Term::Let(_, _, body) => (self.domain(*body), false),
            Term::Sum(_, body, _) if is_real(body) => real(true),
            Term::Sum(bindings, body, _) => {
                let sizes =
                    bindings.binders.iter().map(|binder| self.model[binder.ty].size().unwrap_or(u64::MAX));
                // No loop runs often enough to overflow a count.
                let count = Interval { low: 0, high: sizes.fold(1, u64::saturating_mul).min(1 << 62) as i64 };
                int(interval::binary(Binary::Multiply, count, self.domain(*body).range))
            }
            Term::The(bindings, _) => (self.type_domain(bindings.binders[0].ty), true),
            Term::Gather(..) | Term::Union(_) => (Domain::any(Kind::Int), false),
        }
    }
}
