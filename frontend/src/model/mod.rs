//! The checked model: every name is resolved, every expression has a kind, and conversions are explicit.

mod decisions;
mod expressions;
mod knowledge;
mod source_text;
mod statements;

pub use decisions::*;
pub use expressions::*;
pub use knowledge::*;
pub use statements::*;

use crate::lexer::{is_term, spell_name};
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
    /// Whether any fluent is hidden, or unknown.
    pub(crate) any_hidden: bool,
    pub(crate) any_unknown: bool,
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
    /// What is known of the unknown fluents at first.
    pub knowledge: Vec<Expr>,
    pub families: Vec<Family>,
    /// How many objects of each family can come into use, and how many more stand for the rest.
    pub max_objects: u64,
    pub spares: u64,
    /// The fluent `now`, if the program has a clock.
    pub clock: Option<FluentId>,
    /// In declared order, which is their priority.
    pub processes: Vec<Block>,
    /// The calls that projection tests and `identify` blocks start from.
    pub roots: Vec<Root>,
}

/// A call whose arguments are these variables.
#[derive(Clone, Debug)]
pub struct Root {
    pub parameters: Vec<LocalId>,
    pub call: Statement,
}

impl Model {
    /// Whether any action or statement draws.
    pub fn has_chance(&self) -> bool {
        let mut found = self.actions.iter().any(Action::draws);
        for block in self.procs.iter().map(|procedure| &procedure.body).chain(&self.processes) {
            walk(block, &mut |statement| found |= matches!(statement.kind, StatementKind::Chance(_)));
        }
        found
    }

    pub fn has_hidden(&self) -> bool {
        self.any_hidden
    }

    /// A value as source text.
    pub fn spell(&self, kind: Kind, value: Value) -> String {
        match (kind, value) {
            (_, Value::Real(real)) => format!("{:?}", real + 0.0),
            (Kind::Bool, Value::Int(truth)) => (truth != 0).to_string(),
            (Kind::Object, Value::Int(object)) => spell_name(&self.objects[object as usize]),
            (Kind::Text, Value::Int(text)) => spell_text(&self.texts[text as usize]),
            (_, Value::Int(number)) => number.to_string(),
        }
    }

    /// An action as source text, from its arguments' [`Value::bits`].
    pub fn spell_action(&self, action: ActionId, arguments: &[i64]) -> String {
        let action = &self[action];
        let spelled =
            action.parameters.iter().zip(arguments).map(|(parameter, &bits)| match self[parameter.ty].kind {
                Kind::Object if is_term(&self.objects[bits as usize]) => self.objects[bits as usize].clone(),
                kind => self.spell(kind, Value::from_bits(kind, bits)),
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

pub fn spell_text(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace('\n', "\\n").replace('\t', "\\t"))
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
    pub hidden: bool,
    pub unknown: bool,
    /// It varies with time: the clock, or a fluent with a rate.
    pub continuous: bool,
    /// The fluent that holds its rate.
    pub rate: Option<FluentId>,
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
    pub senses: Vec<Sensed>,
    pub effects: Vec<Effect>,
    pub stochastic: Option<Stochastic>,
    /// Some process can do it.
    pub by_process: bool,
}

#[derive(Clone, Debug)]
pub struct Sensed {
    /// The fluent's name, or the expression's text.
    pub name: String,
    pub ty: TypeId,
    pub value: Expr,
    /// Where the reported value is stored. Without a place, it selects the worlds that agree, or
    /// adds to the knowledge.
    pub stored: Option<Place>,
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
    Chance(Chance<Vec<Effect>>),
}

#[derive(Clone, Debug)]
pub struct Chance<Body> {
    pub probabilities: Vec<Expr>,
    /// One for each probability, and a last for what remains.
    pub outcomes: Vec<Body>,
    pub span: Span,
}

/// The mean of `query` over the runs of a root that end, not normalised.
#[derive(Clone, Debug)]
pub struct Projection {
    /// A real; `None` is the sum of the rewards.
    pub query: Option<Expr>,
    pub root: usize,
    pub arguments: Vec<Expr>,
    pub until: Option<Expr>,
}

impl Effect {
    /// The effects written directly inside this one, and its own expressions.
    pub fn parts(&self) -> (Vec<&Effect>, Vec<&Expr>) {
        match self {
            Effect::Write(place, value, _) => (Vec::new(), place.arguments.iter().chain([value]).collect()),
            Effect::If(condition, yes, no) => (yes.iter().chain(no).collect(), vec![condition]),
            Effect::Forall(_, filter, body) => (body.iter().collect(), vec![filter]),
            Effect::Reward(amount) => (Vec::new(), vec![amount]),
            Effect::Chance(chance) => {
                (chance.outcomes.iter().flatten().collect(), chance.probabilities.iter().collect())
            }
        }
    }

    /// Some effects, and all inside them.
    pub fn all(effects: &[Effect]) -> Vec<&Effect> {
        let mut all: Vec<&Effect> = effects.iter().collect();
        let mut next = 0;
        while let Some(&effect) = all.get(next) {
            all.extend(effect.parts().0);
            next += 1;
        }
        all
    }
}

impl Action {
    pub fn draws(&self) -> bool {
        self.stochastic.is_some()
            || Effect::all(&self.effects).into_iter().any(|effect| matches!(effect, Effect::Chance(_)))
    }
}
