//! The checked model: every name is resolved, every expression has a kind, and conversions are explicit.

mod actions;
mod decisions;
mod expressions;
mod knowledge;
mod reach;
mod source_text;
mod spelling;
mod statements;
mod types;

pub use actions::*;
pub use decisions::*;
pub use expressions::*;
pub use knowledge::*;
pub(crate) use reach::Reach;
pub use spelling::{spell_call, spell_text};
pub use statements::*;
pub use types::*;

use crate::source::Span;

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
pub struct Proc {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<Parameter>,
    pub body: Block,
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
