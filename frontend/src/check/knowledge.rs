//! `knows`, and what it means for a program to use an unknown fluent without it.

use super::{Checked, Checker};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;

fn knows(formula: Expr) -> Expr {
    let span = formula.span;
    Expr::new(Node::Knows(formula), Kind::Bool, span)
}

fn knows_not(formula: Expr) -> Expr {
    let span = formula.span;
    knows(Expr::new(Node::Not(formula), Kind::Bool, span))
}

impl Checker {
    fn is_uncertain(&self, expr: &Expr) -> bool {
        self.model.unknown_read(expr).is_some()
    }

    /// A condition that must be known to hold. Conjuncts stay apart, so that a blocked run can name one.
    pub(super) fn known(&self, condition: Expr) -> Expr {
        if !self.is_uncertain(&condition) {
            return condition;
        }
        match *condition.node {
            Node::Connect(Connective::And, a, b) => {
                Expr { span: condition.span, ..Expr::connect(Connective::And, self.known(a), self.known(b)) }
            }
            _ => knows(condition),
        }
    }

    pub(super) fn knows(&mut self, operand: &ast::Expr) -> Checked<Expr> {
        self.condition(operand)
            .map(|formula| if self.is_uncertain(&formula) { knows(formula) } else { formula })
    }

    /// For any other value than a truth value: whether it is known what it is.
    pub(super) fn knows_whether(&mut self, operand: &ast::Expr) -> Checked<Expr> {
        let operand = self.expression(operand)?.expr;
        Ok(self.whether(operand))
    }

    fn whether(&mut self, operand: Expr) -> Expr {
        let span = operand.span;
        match operand.kind {
            _ if !self.is_uncertain(&operand) => Expr::bool(true, span),
            Kind::Bool => Expr::connect(Connective::Or, knows(operand.clone()), knows_not(operand)),
            _ => {
                let (binder, filter) = self.known_value(operand);
                Expr::new(Node::Quantified(Quantifier::Exists, vec![binder], filter), Kind::Bool, span)
            }
        }
    }

    /// A variable, and the formula that says that the expression is known to have its value.
    fn known_value(&mut self, expr: Expr) -> (Binder, Expr) {
        let (local, kind, span) = (self.add_local("known", expr.kind), expr.kind, expr.span);
        let (ty, candidates) = match kind {
            Kind::Bool => (TypeId::BOOL, None),
            Kind::Int => (TypeId::INT, Some(Candidates::One(expr.clone()))),
            Kind::Real => (TypeId::REAL, Some(Candidates::One(expr.clone()))),
            Kind::Text => (TypeId::TEXT, None),
            Kind::Object => (self.all_objects(), None),
        };
        let equation = Node::Compare(Comparison::Equal, expr, Expr::new(Node::Local(local), kind, span));
        (Binder { local, ty, candidates }, knows(Expr::new(equation, Kind::Bool, span)))
    }

    pub(super) fn all_objects(&mut self) -> TypeId {
        let members = Members::Range(0, self.model.objects.len() as i64 - 1);
        let found = self.model.types.iter().position(|ty| ty.kind == Kind::Object && ty.members == members);
        found.map_or_else(|| self.add_type("object".to_owned(), Kind::Object, members), TypeId::new)
    }

    /// Spells out where a block's statements wait for knowledge. Inner blocks are done already.
    pub(super) fn await_knowledge(&mut self, block: Block) -> Block {
        if !self.model.has_knowledge() {
            return block;
        }
        let mut reversed = Vec::new();
        for Statement { kind, span } in block.into_iter().rev() {
            let placed = |kind| Statement { kind, span };
            // It is reached only where it cannot pass, and so tells a blocked run why.
            let undecided = |condition: &Expr| {
                vec![Statement { kind: StatementKind::Test(knows(condition.clone())), span: condition.span }]
            };
            let mut kind = match kind {
                StatementKind::Test(condition) => StatementKind::Test(self.known(condition)),
                StatementKind::Wait(condition) => StatementKind::Wait(self.known(condition)),
                StatementKind::Guard(condition, body) => StatementKind::Guard(self.known(condition), body),
                StatementKind::If(condition, yes, no) if self.is_uncertain(&condition) => {
                    let otherwise =
                        StatementKind::If(knows_not(condition.clone()), no, undecided(&condition));
                    StatementKind::If(knows(condition), yes, vec![placed(otherwise)])
                }
                StatementKind::While(condition, body) if self.is_uncertain(&condition) => {
                    reversed.push(placed(StatementKind::If(
                        self.whether(condition.clone()),
                        Vec::new(),
                        undecided(&condition),
                    )));
                    StatementKind::While(knows(condition), body)
                }
                other => other,
            };
            let values = match &mut kind {
                StatementKind::Act(_, values) | StatementKind::Call(_, values) => &mut values[..],
                StatementKind::Chance(chance) => &mut chance.probabilities[..],
                StatementKind::Let(_, value) | StatementKind::Decide { horizon: value, .. } => {
                    std::slice::from_mut(value)
                }
                _ => &mut [],
            };
            let mut picks = Vec::new();
            for value in values {
                if self.is_uncertain(value) {
                    let (binder, filter) = self.known_value(value.clone());
                    *value.node = Node::Local(binder.local);
                    picks.push((binder, filter));
                }
            }
            // The rest of the block must stay in the scope of a `let`.
            let rest = if !picks.is_empty() && matches!(kind, StatementKind::Let(..)) {
                std::mem::take(&mut reversed)
            } else {
                Vec::new()
            };
            let inner: Block = [placed(kind)].into_iter().chain(rest.into_iter().rev()).collect();
            reversed.extend(picks.into_iter().rfold(inner, |body, (binder, filter)| {
                let span = filter.span;
                vec![Statement {
                    kind: StatementKind::Pick(Pick { binders: vec![binder], filter, body, span }),
                    span,
                }]
            }));
        }
        reversed.reverse();
        reversed
    }

    /// Reports an expression that must have a value, if that depends on an unknown fluent.
    pub(super) fn certain(&mut self, expr: Expr, what: &str) -> Checked<Expr> {
        match self.model.unknown_read(&expr) {
            Some(read) => Err(self.report(depends_on_unknown(&self.model, expr.span, what, read))),
            None => Ok(expr),
        }
    }
}

pub(super) fn depends_on_unknown(
    model: &Model,
    span: crate::Span,
    what: &str,
    (fluent, read): (FluentId, crate::Span),
) -> Diagnostic {
    let error = Diagnostic::error(
        span,
        format!("{what} cannot depend on `{}`, which is unknown", model[fluent].name),
    );
    if read == span { error } else { error.related(read, "read here") }
        .help("ask what is known of it, with `knows`")
}
