//! The checked model: every name is resolved, every expression has a kind, and conversions are explicit.

use crate::lexer::spell_name;
use crate::source::Span;
use std::collections::HashMap;

/// Declares an index type for each list of an arena, and lets the arena be indexed by it.
#[macro_export]
macro_rules! arena_ids {
    ($arena:ty { $($id:ident => $list:ident: $item:ty),* $(,)? }) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl $id {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$id> for $arena {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.index()]
            }
        }

        impl std::ops::IndexMut<$id> for $arena {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$list[id.index()]
            }
        }
    )*};
}

arena_ids!(Model {
    TypeId => types: Type,
    FluentId => fluents: Fluent,
    DefineId => defines: Define,
    ActionId => actions: Action,
    ProcId => procs: Proc,
    LocalId => locals: Local,
});

impl TypeId {
    pub const BOOL: TypeId = TypeId(0);
    pub const INT: TypeId = TypeId(1);
    pub const REAL: TypeId = TypeId(2);
    pub const TEXT: TypeId = TypeId(3);
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub types: Vec<Type>,
    pub objects: Vec<String>,
    /// The members of the type `text` come first; literals that only queries mention follow.
    pub texts: Vec<String>,
    pub fluents: Vec<Fluent>,
    pub defines: Vec<Define>,
    pub actions: Vec<Action>,
    pub procs: Vec<Proc>,
    /// Every parameter and bound variable of the program.
    pub locals: Vec<Local>,
    pub initially: Vec<Effect>,
}

impl Model {
    /// A value as source text.
    pub fn spell(&self, kind: Kind, value: Value) -> String {
        match (kind, value) {
            (_, Value::Real(real)) => format!("{:?}", real + 0.0),
            (Kind::Bool, Value::Int(truth)) => (truth != 0).to_string(),
            (Kind::Object, Value::Int(object)) => spell_name(&self.objects[object as usize]),
            (Kind::Text, Value::Int(text)) => {
                let text = self.texts[text as usize].replace('\\', "\\\\").replace('"', "\\\"");
                format!("\"{}\"", text.replace('\n', "\\n").replace('\t', "\\t"))
            }
            (_, Value::Int(number)) => number.to_string(),
        }
    }

    /// An action as source text, from its arguments' [`Value::bits`].
    pub fn spell_action(&self, action: ActionId, arguments: &[i64]) -> String {
        let action = &self[action];
        let spelled = action.parameters.iter().zip(arguments).map(|(parameter, &bits)| {
            let kind = self[parameter.ty].kind;
            self.spell(kind, Value::from_bits(kind, bits))
        });
        spell_call(&action.name, spelled)
    }

    /// A type's name, with its bounds if it is an integer range.
    pub fn describe_type(&self, ty: TypeId) -> String {
        let ty = &self[ty];
        match ty.members {
            Members::Range(low, high) if ty.kind == Kind::Int && !ty.name.contains("..") => {
                format!("`{}` ({low}..{high})", ty.name)
            }
            _ => format!("`{}`", ty.name),
        }
    }
}

pub fn spell_call(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() {
        spell_name(name)
    } else {
        format!("{}({})", spell_name(name), arguments.join(", "))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Bool,
    Int,
    Real,
    Text,
    Object,
}

/// Everything but a real is an integer: a truth value is 0 or 1, an object or a text is its index in the model.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Value {
    Int(i64),
    Real(f64),
}

impl Value {
    pub fn bool(truth: bool) -> Value {
        Value::Int(truth.into())
    }

    pub fn from_bits(kind: Kind, bits: i64) -> Value {
        if kind == Kind::Real { Value::Real(f64::from_bits(bits as u64)) } else { Value::Int(bits) }
    }

    /// The integer, or the bit pattern of the real. Zero has one pattern.
    pub fn bits(self) -> i64 {
        match self {
            Value::Int(int) => int,
            Value::Real(real) => (real + 0.0).to_bits() as i64,
        }
    }

    pub fn real(self) -> f64 {
        match self {
            Value::Int(int) => int as f64,
            Value::Real(real) => real,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Type {
    pub name: String,
    pub kind: Kind,
    pub members: Members,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Members {
    Unbounded,
    /// Consecutive values, both ends included. Never empty.
    Range(i64, i64),
    /// Objects whose indices are not consecutive, and the position of each.
    List(Vec<i64>, HashMap<i64, u64>),
}

impl Type {
    pub fn size(&self) -> Option<u64> {
        match &self.members {
            Members::Unbounded => None,
            Members::Range(low, high) => Some(high.abs_diff(*low) + 1),
            Members::List(list, _) => Some(list.len() as u64),
        }
    }

    /// The member at a position below [`Type::size`].
    pub fn member(&self, position: u64) -> i64 {
        match &self.members {
            Members::Unbounded => 0,
            Members::Range(low, _) => low.wrapping_add_unsigned(position),
            Members::List(list, _) => list[position as usize],
        }
    }

    pub fn position(&self, value: i64) -> Option<u64> {
        match &self.members {
            Members::Unbounded => Some(0),
            Members::Range(low, high) => (*low..=*high).contains(&value).then(|| value.abs_diff(*low)),
            Members::List(_, positions) => positions.get(&value).copied(),
        }
    }

    pub fn contains(&self, value: Value) -> bool {
        self.position(value.bits()).is_some()
    }

    /// The members in declared order; none for `int` and `real`.
    pub fn values(&self) -> impl Iterator<Item = i64> + '_ {
        (0..self.size().unwrap_or(0)).map(|position| self.member(position))
    }
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub local: LocalId,
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub struct Fluent {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<TypeId>,
    pub ty: TypeId,
    /// The value that every instance has before `initially`. Without one, the type's default.
    pub initial: Option<Expr>,
    pub successor: Option<Successor>,
    /// No action writes or senses it.
    pub constant: bool,
}

#[derive(Clone, Debug)]
pub struct Successor {
    pub parameters: Vec<Parameter>,
    /// The variable after `==`, if the axiom has that form.
    pub value: Option<Binder>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Define {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
    /// It mentions `did`, so it has a meaning only in successor-state axioms.
    pub uses_did: bool,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub name: String,
    pub span: Span,
    pub exogenous: bool,
    pub parameters: Vec<Parameter>,
    pub requires: Expr,
    pub senses: Vec<Place>,
    pub effects: Vec<Effect>,
}

#[derive(Clone, Debug)]
pub struct Proc {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<Parameter>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub fluent: FluentId,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Effect {
    Write(Place, Expr, Span),
    If(Expr, Vec<Effect>, Vec<Effect>),
    Forall(Vec<Binder>, Expr, Vec<Effect>),
    Reward(Expr),
}

/// A bound variable. It ranges over its type or, given candidates, over those in its type, in rising order.
#[derive(Clone, Debug)]
pub struct Binder {
    pub local: LocalId,
    pub ty: TypeId,
    pub candidates: Option<Candidates>,
}

/// A finite set that holds every value of an `int` or `real` variable that can satisfy its formula.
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
}

impl Expr {
    pub fn new(node: Node, kind: Kind, span: Span) -> Expr {
        Expr { node: Box::new(node), kind, span }
    }

    pub fn bool(truth: bool, span: Span) -> Expr {
        Expr::new(Node::Value(Value::bool(truth)), Kind::Bool, span)
    }

    /// Whether this expression or one written inside it satisfies `test`.
    pub fn any(&self, test: &mut impl FnMut(&Node) -> bool) -> bool {
        test(&self.node)
            || match &*self.node {
                Node::Value(_) | Node::Local(_) | Node::DidArgument(..) => false,
                Node::Fluent(_, arguments) | Node::Define(_, arguments) => {
                    arguments.iter().any(|e| e.any(test))
                }
                Node::Not(e) | Node::Unary(_, e) | Node::In(e, _) | Node::Quantified(_, _, e) => e.any(test),
                Node::Binary(_, a, b) | Node::Compare(_, a, b) | Node::Connect(_, a, b) => {
                    a.any(test) || b.any(test)
                }
                Node::If(condition, yes, no) => condition.any(test) || yes.any(test) || no.any(test),
                Node::Did(_, patterns) => patterns.iter().flatten().any(|e| e.any(test)),
            }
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
    Search {
        shortest: bool,
        body: Block,
    },
}

impl Statement {
    /// The blocks written directly inside this statement.
    pub fn blocks(&self) -> Vec<&Block> {
        use StatementKind::*;
        match &self.kind {
            Act(..) | Call(..) | Test(_) | Let(..) => Vec::new(),
            If(_, yes, no) => vec![yes, no],
            While(_, body)
            | Loop(body)
            | Repeat(body)
            | Spawn(body)
            | Guard(_, body)
            | Search { body, .. } => {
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
