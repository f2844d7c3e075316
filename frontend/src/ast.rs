//! The syntax tree, before names are resolved.

use crate::model::{Comparison, Connective, ForkKind, Quantifier};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Declaration {
    Include(Name),
    Const(Const),
    Type(TypeDeclaration),
    Fluent(Fluent),
    Define(Define),
    Initially(Vec<Effect>),
    Knowledge(Vec<Expr>),
    Action(Action),
    Successor(Successor),
    Proc(Proc),
    Process(Name, Block),
    /// Text that the parser skipped to recover from an error.
    Lost(Span),
}

#[derive(Debug)]
pub struct Const {
    pub name: Name,
    pub value: Expr,
}

#[derive(Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub body: TypeBody,
}

#[derive(Debug)]
pub enum TypeBody {
    /// The flag is `...`.
    Objects(Vec<Name>, bool),
    Other(Type),
}

#[derive(Debug)]
pub enum Type {
    Named(Name),
    Range(Box<Expr>, Box<Expr>, Span),
}

impl Type {
    pub fn span(&self) -> Span {
        match self {
            Type::Named(name) => name.span,
            Type::Range(_, _, span) => *span,
        }
    }
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
}

#[derive(Debug)]
pub struct Fluent {
    pub hidden: bool,
    pub unknown: bool,
    pub continuous: bool,
    pub name: Name,
    pub parameters: Vec<Type>,
    pub ty: Option<Type>,
    pub initial: Option<Expr>,
}

#[derive(Debug)]
pub struct Define {
    pub name: Name,
    pub parameters: Vec<Variable>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Action {
    pub name: Name,
    pub exogenous: bool,
    pub parameters: Vec<Variable>,
    pub requires: Option<Expr>,
    pub senses: Vec<Expr>,
    pub effects: Vec<Effect>,
    pub outcomes: Option<Outcomes>,
}

#[derive(Debug)]
pub struct Outcomes {
    pub arms: Vec<Outcome>,
    pub identify: Option<Block>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` is `else`.
    pub probability: Option<Expr>,
    pub call: Call,
    pub when: Option<Expr>,
}

#[derive(Debug)]
pub struct Successor {
    pub fluent: Name,
    pub parameters: Vec<Variable>,
    pub value: Option<Name>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Proc {
    pub name: Name,
    pub parameters: Vec<Variable>,
    pub body: Block,
}

#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Effect {
    Write(Call, Option<Expr>, Span),
    If(Expr, Vec<Effect>, Vec<Effect>),
    Forall(Vec<Variable>, Option<Expr>, Vec<Effect>),
    Reward(Expr),
    Chance(Chance<Vec<Effect>>),
    Lost,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Debug)]
pub enum ExprKind {
    Bool(bool),
    Int(u64),
    Real(f64),
    Text(String),
    Wildcard,
    Apply(Call),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Arithmetic(Operator, Box<Expr>, Box<Expr>),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    Connect(Connective, Box<Expr>, Box<Expr>),
    In(Box<Expr>, Name),
    Did(Call),
    After(Box<After>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Quantified(Quantifier, Vec<Variable>, Box<Expr>),
}

pub type Block = Vec<Statement>;

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Call(Call),
    Test(Expr),
    Let(Name, Expr),
    If(Expr, Block, Block),
    While(Expr, Block),
    Loop(Block),
    Choose(Vec<Block>),
    Pick(Pick),
    Repeat(Block),
    Fork(ForkKind, Vec<Block>),
    Spawn(Block),
    With(Block, Block),
    Guard(Expr, Block),
    Interrupts(Vec<Pick>),
    Chance(Chance<Block>),
    WaitUntil(Expr),
    WaitFor(Expr),
    Whenever(Expr, Block),
    Search { shortest: bool, body: Block },
    Decide { local: bool, horizon: Expr, body: Block },
    Lost(Span),
}

#[derive(Debug)]
pub struct Pick {
    pub variables: Vec<Variable>,
    pub filter: Option<Expr>,
    pub body: Block,
    pub span: Span,
}

#[derive(Debug)]
pub struct Chance<Body> {
    pub arms: Vec<(Expr, Body)>,
    pub otherwise: Body,
    pub span: Span,
}

/// `function(query after call until time)`.
#[derive(Debug)]
pub struct After {
    pub function: Name,
    pub query: Expr,
    pub call: Call,
    pub until: Option<Expr>,
}
