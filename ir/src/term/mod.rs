//! Hash-consed terms.

mod facts;

pub use facts::Facts;

use gologc_frontend::interval::Interval;
use gologc_frontend::model::{
    Binary, Comparison, Fluent, FluentId, Kind, Members, Model, Type, TypeId, Unary, Value,
};
use gologc_frontend::{Span, Table, arena_ids};
use std::collections::HashMap;
use std::sync::Arc;

arena_ids!(Terms {
    TermId => terms: Term,
    VarId => variables: Variable,
    FunctionId => functions: Function,
    ProjectionId => projections: Projection,
});

/// Operands are evaluated from the left. A span is the place of a possible fault.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The bits of a constant.
    Value(Kind, i64),
    Var(VarId),
    /// Zero if an argument is outside its type. Where that is a fault, the argument is `Checked`.
    Read(FluentId, Vec<TermId>),
    /// Arguments are treated as for `Read`.
    Call(FunctionId, Vec<TermId>),
    /// The mean of a function over the worlds of the belief.
    Belief(FunctionId, Vec<TermId>),
    /// The operands are the root's arguments, the time to project until if any, and the query's arguments.
    Project(ProjectionId, Vec<TermId>),
    /// An unknown fluent's instance is true, or has the value that follows its arguments. False outside the types.
    Atom(FluentId, Vec<TermId>),
    /// That atom is known to have this truth value, with no reasoning.
    Known(FluentId, Vec<TermId>, bool),
    /// A formula over atoms follows from the clauses.
    Entailed(TermId),
    /// The last object of a family that is in use, or the number before its first.
    LastUsed(usize),
    /// Tells the host that the value it asked for is not known.
    Unknown(Kind),
    Not(TermId),
    All(Vec<TermId>),
    Any(Vec<TermId>),
    Unary(Unary, TermId, Span),
    Binary(Binary, TermId, TermId, Span),
    Compare(Comparison, TermId, TermId),
    In(TermId, TypeId),
    /// The operand, or a fault if it is outside the type.
    Checked(TermId, TypeId, Span),
    If(TermId, TermId, TermId),
    Let(VarId, TermId, TermId),
    Exists(Bindings),
    Sum(Bindings, TermId, Span),
    The(Bindings, Span),
    /// A set of values: the union over the bindings. Any other term stands for the set of itself.
    Gather(Bindings, TermId),
    Union(Vec<TermId>),
}

/// The bindings that satisfy a filter, in order, leftmost variable slowest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bindings {
    pub binders: Vec<Binder>,
    pub filter: TermId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    pub var: VarId,
    pub ty: TypeId,
    /// The set to take values from, in place of the whole type.
    pub values: Option<TermId>,
}

impl Bindings {
    fn terms(&self) -> impl Iterator<Item = TermId> + '_ {
        self.binders.iter().filter_map(|binder| binder.values).chain([self.filter])
    }

    pub fn binds(&self, var: VarId) -> bool {
        self.binders.iter().any(|binder| binder.var == var)
    }
}

impl Term {
    pub fn operands(&self) -> Vec<TermId> {
        match self {
            Term::Value(..) | Term::Var(_) | Term::LastUsed(_) | Term::Unknown(_) => Vec::new(),
            Term::Read(_, all)
            | Term::Call(_, all)
            | Term::Belief(_, all)
            | Term::Project(_, all)
            | Term::Atom(_, all)
            | Term::Known(_, all, _)
            | Term::All(all)
            | Term::Any(all)
            | Term::Union(all) => all.clone(),
            Term::Not(a)
            | Term::Entailed(a)
            | Term::Unary(_, a, _)
            | Term::In(a, _)
            | Term::Checked(a, ..) => vec![*a],
            Term::Binary(_, a, b, _) | Term::Compare(_, a, b) | Term::Let(_, a, b) => vec![*a, *b],
            Term::If(a, b, c) => vec![*a, *b, *c],
            Term::Exists(bindings) | Term::The(bindings, _) => bindings.terms().collect(),
            Term::Sum(bindings, body, _) | Term::Gather(bindings, body) => {
                bindings.terms().chain([*body]).collect()
            }
        }
    }

    fn binds(&self, var: VarId) -> bool {
        match self {
            Term::Let(bound, ..) => *bound == var,
            Term::Exists(b) | Term::The(b, _) | Term::Sum(b, ..) | Term::Gather(b, _) => b.binds(var),
            _ => false,
        }
    }
}

/// The values that something can have.
#[derive(Clone, Copy, Debug)]
pub struct Domain {
    pub kind: Kind,
    pub range: Interval,
    /// A type that is known to hold them all.
    pub ty: Option<TypeId>,
}

impl Domain {
    pub const BOOL: Domain = Domain { kind: Kind::Bool, range: Interval { low: 0, high: 1 }, ty: None };

    pub fn any(kind: Kind) -> Domain {
        Domain { kind, range: Interval::FULL, ty: None }
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub domain: Domain,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Value,
    /// Bookkeeping within one computation of options. It is zero again after every step.
    Transient,
    /// The id of a search's progress in the store.
    Handle,
}

/// A define, a part of a precondition, or a query.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<(VarId, TypeId)>,
    pub body: TermId,
}

#[derive(Clone, Copy, Debug)]
pub struct Projection {
    /// An index of the graph's roots.
    pub root: usize,
    pub has_until: bool,
    /// `None` is the sum of the rewards.
    pub query: Option<FunctionId>,
}

pub struct Terms {
    pub model: Arc<Model>,
    pub initial: Vec<Table>,
    pub(crate) splits: u64,
    terms: Vec<Term>,
    facts: Vec<Facts>,
    ids: HashMap<Term, TermId>,
    variables: Vec<Variable>,
    functions: Vec<Function>,
    pub projections: Vec<Projection>,
    type_domains: Vec<Domain>,
    fluent_domains: Vec<Domain>,
}

fn domain_of_type((index, ty): (usize, &Type)) -> Domain {
    let range = match &ty.members {
        Members::Unbounded => Interval::FULL,
        Members::Range(low, high) => Interval { low: *low, high: *high },
        Members::List(list, _) => Interval::spanning(list[0], list.iter().copied()),
    };
    Domain { kind: ty.kind, range, ty: Some(TypeId::new(index)) }
}

impl Terms {
    pub const FALSE: TermId = TermId(0);
    pub const TRUE: TermId = TermId(1);

    /// `ranges` has, for each fluent, what is known of its values beyond its type.
    pub fn new(model: Arc<Model>, initial: Vec<Table>, ranges: &[Option<Interval>]) -> Terms {
        let type_domains: Vec<Domain> = model.types.iter().enumerate().map(domain_of_type).collect();
        let domain = |(fluent, range): (&Fluent, &Option<Interval>)| {
            let whole = type_domains[fluent.ty.index()];
            Domain { range: range.unwrap_or(whole.range), ..whole }
        };
        let fluent_domains = model.fluents.iter().zip(ranges).map(domain).collect();
        let mut terms = Terms {
            model,
            initial,
            splits: 0,
            terms: Vec::new(),
            facts: Vec::new(),
            ids: HashMap::new(),
            variables: Vec::new(),
            functions: Vec::new(),
            projections: Vec::new(),
            type_domains,
            fluent_domains,
        };
        terms.intern(Term::Value(Kind::Bool, 0));
        terms.intern(Term::Value(Kind::Bool, 1));
        terms
    }

    /// Takes on what checking queries has added to the model.
    pub(crate) fn catch_up(&mut self, newer: &Model) {
        let model = Arc::make_mut(&mut self.model);
        self.type_domains.extend(newer.types.iter().enumerate().skip(model.types.len()).map(domain_of_type));
        model.types.extend_from_slice(&newer.types[model.types.len()..]);
        model.locals.extend_from_slice(&newer.locals[model.locals.len()..]);
        model.texts.extend_from_slice(&newer.texts[model.texts.len()..]);
    }

    pub fn reads_belief(&self) -> bool {
        self.model.has_hidden()
            && self.terms.iter().any(|term| matches!(term, Term::Belief(..) | Term::Project(..)))
    }

    pub fn facts(&self, term: TermId) -> &Facts {
        &self.facts[term.index()]
    }

    pub fn domain(&self, term: TermId) -> Domain {
        self.facts(term).domain
    }

    pub fn faults(&self, term: TermId) -> bool {
        self.facts(term).faults
    }

    /// If not, it takes no more operations than its text has.
    pub fn may_loop(&self, term: TermId) -> bool {
        let loops = matches!(
            self[term],
            Term::Exists(_)
                | Term::Sum(..)
                | Term::The(..)
                | Term::Gather(..)
                | Term::Call(..)
                | Term::Belief(..)
                | Term::Project(..)
                | Term::Entailed(_)
        );
        loops || self[term].operands().into_iter().any(|operand| self.may_loop(operand))
    }

    pub fn mentions(&self, term: TermId, var: VarId) -> bool {
        self.facts(term).free.binary_search(&var).is_ok()
    }

    pub fn type_domain(&self, ty: TypeId) -> Domain {
        self.type_domains[ty.index()]
    }

    pub fn fluent_domain(&self, fluent: FluentId) -> Domain {
        self.fluent_domains[fluent.index()]
    }

    pub fn constant(&self, term: TermId) -> Option<Value> {
        match self[term] {
            Term::Value(kind, bits) => Some(Value::from_bits(kind, bits)),
            _ => None,
        }
    }

    pub fn is_atom(&self, term: TermId) -> bool {
        matches!(self[term], Term::Value(..) | Term::Var(_))
    }

    pub fn conjuncts(&self, term: TermId) -> Vec<TermId> {
        match &self[term] {
            Term::All(conjuncts) => conjuncts.clone(),
            _ if term == Terms::TRUE => Vec::new(),
            _ => vec![term],
        }
    }

    /// Whether every value of the domain is in the type.
    pub fn within(&self, domain: Domain, ty: TypeId) -> bool {
        let target = &self.model[ty];
        match target.members {
            Members::Unbounded => true,
            Members::Range(low, high) => low <= domain.range.low && domain.range.high <= high,
            Members::List(..) if domain.range.low == domain.range.high => {
                target.position(domain.range.low).is_some()
            }
            Members::List(..) => domain.ty.is_some_and(|own| {
                own == ty || self.model[own].values().all(|value| target.position(value).is_some())
            }),
        }
    }

    /// The free variables of some bindings.
    pub fn free_in(&self, bindings: &Bindings) -> Vec<VarId> {
        let all = bindings.terms().flat_map(|term| self.facts(term).free.iter().copied());
        all.filter(|&var| !bindings.binds(var)).collect()
    }

    pub fn variable(&mut self, name: &str, domain: Domain, role: Role) -> VarId {
        self.variables.push(Variable { name: name.to_owned(), domain, role });
        VarId::new(self.variables.len() - 1)
    }

    pub fn function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId::new(self.functions.len() - 1)
    }

    pub(crate) fn intern(&mut self, mut term: Term) -> TermId {
        let (domain, checked) = self.analyse(&term);
        if let (Term::Unary(.., span) | Term::Binary(.., span), false) = (&mut term, checked) {
            *span = Span::default();
        }
        if let Some(&id) = self.ids.get(&term) {
            return id;
        }
        let facts = self.derive_facts(&term, domain, checked);
        let id = TermId::new(self.terms.len());
        self.ids.insert(term.clone(), id);
        self.terms.push(term);
        self.facts.push(facts);
        id
    }
}
