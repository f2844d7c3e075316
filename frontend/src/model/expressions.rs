//! Checked expressions.

use super::*;

/// A bound variable. It ranges over its type or, given candidates, over those in its type, in rising order.
#[derive(Clone, Debug)]
pub struct Binder {
    pub local: LocalId,
    pub ty: TypeId,
    pub candidates: Option<Candidates>,
}

/// A finite set that holds every value of an `int` or `real` variable that can satisfy its formula.
/// An expression in it that reads unknown fluents stands for all the values that it may have.
#[derive(Clone, Debug)]
pub enum Candidates {
    One(Expr),
    Union(Vec<Candidates>),
    /// The union over all bindings that satisfy the formula.
    Each(Vec<Binder>, Expr, Box<Candidates>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub node: Box<Node>,
    pub kind: Kind,
    pub span: Span,
}

/// The operands of `Binary` and `Compare`, and the branches of `If`, are both real or both not.
#[derive(Clone, Debug)]
pub enum Node {
    Value(Value),
    Local(LocalId),
    Fluent(FluentId, Vec<Expr>),
    Define(DefineId, Vec<Expr>),
    Not(Expr),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    Compare(Comparison, Expr, Expr),
    Connect(Connective, Expr, Expr),
    In(Expr, TypeId),
    If(Expr, Expr, Expr),
    Quantified(Quantifier, Vec<Binder>, Expr),
    /// The action just done, and a pattern for each argument (`None` is `_`). A pattern of kind `real`
    /// may face an integer parameter. Patterns are evaluated from the left, while all have matched.
    Did(ActionId, Vec<Option<Expr>>),
    /// An argument of the action just done. Found only in candidates, behind the matching `Did`.
    DidArgument(ActionId, usize),
    /// The mean of a real over the worlds of the belief.
    Belief(Expr),
    Project(Projection),
    /// Programs read unknown fluents only inside this; the checker adds it where it is not written.
    Knows(Expr),
    /// The last object of a family that is in use, or the number before its first.
    LastUsed(usize),
}

impl Expr {
    pub fn new(node: Node, kind: Kind, span: Span) -> Expr {
        Expr { node: Box::new(node), kind, span }
    }

    pub fn bool(truth: bool, span: Span) -> Expr {
        Expr::new(Node::Value(Value::bool(truth)), Kind::Bool, span)
    }

    pub fn connect(connective: Connective, a: Expr, b: Expr) -> Expr {
        let span = b.span;
        Expr::new(Node::Connect(connective, a, b), Kind::Bool, span)
    }

    /// The expressions written directly inside this one.
    pub fn operands(&self) -> Vec<&Expr> {
        match &*self.node {
            Node::Value(_) | Node::Local(_) | Node::DidArgument(..) | Node::LastUsed(_) => Vec::new(),
            Node::Fluent(_, arguments) | Node::Define(_, arguments) => arguments.iter().collect(),
            Node::Not(e)
            | Node::Unary(_, e)
            | Node::In(e, _)
            | Node::Quantified(_, _, e)
            | Node::Belief(e)
            | Node::Knows(e) => vec![e],
            Node::Binary(_, a, b) | Node::Compare(_, a, b) | Node::Connect(_, a, b) => vec![a, b],
            Node::If(condition, yes, no) => vec![condition, yes, no],
            Node::Did(_, patterns) => patterns.iter().flatten().collect(),
            Node::Project(test) => test.arguments.iter().chain(&test.until).chain(&test.query).collect(),
        }
    }

    /// Whether this expression or one written inside it satisfies `test`.
    pub fn any(&self, test: &mut impl FnMut(&Node) -> bool) -> bool {
        test(&self.node) || self.operands().into_iter().any(|operand| operand.any(test))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Abs,
    Sqrt,
    ToReal,
    /// The greatest integer that is not above a real.
    Floor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Real division on reals; `div` on integers.
    Divide,
    /// On reals, `a - b * floor(a / b)`.
    Modulo,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Implies,
    Iff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Exists,
    Forall,
    Sum,
    The,
}

impl Model {
    /// Visits an expression's parts from the outside in, and each define that they use once.
    /// `visit` gives the parts to go on with.
    pub fn explore<'a>(&'a self, expr: &'a Expr, mut visit: impl FnMut(&'a Expr) -> Vec<&'a Expr>) {
        let (mut waiting, mut seen) = (vec![expr], std::collections::HashSet::new());
        while let Some(expr) = waiting.pop() {
            if let Node::Define(define, _) = *expr.node
                && seen.insert(define)
            {
                waiting.push(&self[define].body);
            }
            waiting.extend(visit(expr).into_iter().rev());
        }
    }

    /// The first part of an expression, or of a define that it uses, that satisfies `test`.
    pub fn find(&self, expr: &Expr, mut test: impl FnMut(&Node) -> bool) -> Option<Span> {
        let mut found = None;
        self.explore(expr, |part| {
            found = found.or(test(&part.node).then_some(part.span));
            part.operands()
        });
        found
    }

    /// The first read of a hidden fluent outside `belief` and the queries of projection tests.
    pub fn hidden_read(&self, expr: &Expr) -> Option<(FluentId, Span)> {
        let mut found = None;
        self.explore(expr, |part| match &*part.node {
            Node::Belief(_) => Vec::new(),
            Node::Project(test) => test.arguments.iter().chain(&test.until).collect(),
            Node::Fluent(fluent, _) if self[*fluent].hidden => {
                found = found.or(Some((*fluent, part.span)));
                Vec::new()
            }
            _ => part.operands(),
        });
        found
    }
}
