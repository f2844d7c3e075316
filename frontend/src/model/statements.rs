//! Checked statements.

use super::*;

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Act(ActionId, Vec<Expr>),
    Call(ProcId, Vec<Expr>),
    Test(Expr),
    /// Binds the variable for the rest of the block.
    Let(LocalId, Expr),
    If(Expr, Block, Block),
    While(Expr, Block),
    Loop(Block),
    Choose(Vec<Block>),
    Pick(Pick),
    Repeat(Block),
    /// `with` arrives as the `race` that it stands for.
    Fork(ForkKind, Vec<Block>),
    /// `repeat concurrent`.
    Spawn(Block),
    Guard(Expr, Block),
    Interrupts(Vec<Pick>),
    Chance(Chance<Block>),
    /// `wait until`. `wait D` and `whenever` arrive as what they stand for.
    Wait(Expr),
    Search {
        shortest: bool,
        body: Block,
    },
    /// `optimize`, or `local`.
    Decide {
        local: bool,
        horizon: Expr,
        body: Block,
    },
}

impl Statement {
    /// The expressions written directly in this statement.
    pub fn expressions(&self) -> Vec<&Expr> {
        use StatementKind::*;
        match &self.kind {
            Act(_, arguments) | Call(_, arguments) => arguments.iter().collect(),
            Test(e)
            | Let(_, e)
            | If(e, ..)
            | While(e, _)
            | Guard(e, _)
            | Wait(e)
            | Decide { horizon: e, .. } => vec![e],
            Pick(pick) => vec![&pick.filter],
            Interrupts(handlers) => handlers.iter().map(|handler| &handler.filter).collect(),
            Chance(chance) => chance.probabilities.iter().collect(),
            Loop(_) | Choose(_) | Repeat(_) | Fork(..) | Spawn(_) | Search { .. } => Vec::new(),
        }
    }

    /// The blocks written directly inside this statement.
    pub fn blocks(&self) -> Vec<&Block> {
        use StatementKind::*;
        match &self.kind {
            Act(..) | Call(..) | Test(_) | Let(..) | Wait(_) => Vec::new(),
            Chance(chance) => chance.outcomes.iter().collect(),
            If(_, yes, no) => vec![yes, no],
            While(_, body)
            | Loop(body)
            | Repeat(body)
            | Spawn(body)
            | Guard(_, body)
            | Search { body, .. }
            | Decide { body, .. } => {
                vec![body]
            }
            Choose(branches) | Fork(_, branches) => branches.iter().collect(),
            Pick(pick) => vec![&pick.body],
            Interrupts(handlers) => handlers.iter().map(|handler| &handler.body).collect(),
        }
    }
}

/// Visits every statement of a block, at any depth.
pub fn walk<'a>(block: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visit(statement);
        statement.blocks().into_iter().for_each(|inner| walk(inner, visit));
    }
}

#[derive(Clone, Debug)]
pub struct Pick {
    pub binders: Vec<Binder>,
    pub filter: Expr,
    pub body: Block,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ForkKind {
    Concurrent,
    Priority,
    Race,
}
