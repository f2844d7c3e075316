//! The state of drawing one program, whose every piece is made in both languages at once.

use super::Command;
use super::actions::{Action, Effect};
use super::fluents::Fluent;
use gologc::prolog::Dialect;

#[derive(Clone, Default)]
pub struct Twin {
    pub prolog: String,
    pub native: String,
}

pub fn twin(prolog: impl Into<String>, native: impl Into<String>) -> Twin {
    Twin { prolog: prolog.into(), native: native.into() }
}

pub fn same(text: &str) -> Twin {
    twin(text, text)
}

pub fn applied(name: &str, arguments: &[impl AsRef<str>]) -> String {
    let texts: Vec<&str> = arguments.iter().map(AsRef::as_ref).collect();
    if texts.is_empty() { name.to_owned() } else { format!("{name}({})", texts.join(", ")) }
}

pub fn prologs(twins: &[Twin]) -> Vec<&str> {
    twins.iter().map(|twin| &*twin.prolog).collect()
}

pub fn natives(twins: &[Twin]) -> Vec<&str> {
    twins.iter().map(|twin| &*twin.native).collect()
}

pub fn call(name: &str, arguments: &[Twin]) -> Twin {
    twin(applied(name, &prologs(arguments)), applied(name, &natives(arguments)))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Item,
    Level,
    /// All integers.
    Count,
}

impl Sort {
    pub fn predicate(self) -> &'static str {
        ["item", "level", "count"][self as usize]
    }

    pub fn type_name(self) -> &'static str {
        ["Item", "Level", "int"][self as usize]
    }
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub sort: Sort,
}

impl Variable {
    pub fn declared(&self) -> String {
        format!("{}: {}", self.name, self.sort.type_name())
    }

    /// The goal that takes it through its sort.
    pub fn guard(&self) -> String {
        format!("{}({})", self.sort.predicate(), self.name)
    }
}

/// The head of a declaration.
pub fn head(name: &str, parameters: &[Variable]) -> Twin {
    let parameters: Vec<Twin> = parameters.iter().map(|one| twin(&one.name, one.declared())).collect();
    call(name, &parameters)
}

/// A procedure, or an abbreviation for a formula.
#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub sorts: Vec<Sort>,
}

pub struct Writer {
    pub rng: fastrand::Rng,
    pub dialect: Dialect,
    pub command: Command,
    items: Vec<String>,
    levels: Vec<String>,
    /// The facts of `link/2`, in their order.
    pub links: Vec<[String; 2]>,
    pub fluents: Vec<Fluent>,
    pub abbreviations: Vec<Signature>,
    pub actions: Vec<Action>,
    pub effects: Vec<Effect>,
    pub procedures: Vec<Signature>,
    pub scope: Vec<Variable>,
    /// Conditions are Prolog goals about the situation `S`, and not the interpreter's formulas.
    pub writes_goals: bool,
    /// Classic fluents are relations. These bind the variables that stand for them in the terms just drawn.
    pub reads: Vec<(String, String)>,
    /// How many more compound statements there may be.
    pub size: u32,
    pub text: Twin,
    names: u32,
}

impl Writer {
    pub fn new(mut rng: fastrand::Rng, dialect: Dialect, command: Command) -> Writer {
        let mut items = ["ash", "box", "cup", "dew"].map(str::to_owned).to_vec();
        rng.shuffle(&mut items);
        items.truncate(rng.usize(2..=4));
        let lowest = rng.usize(0..=1);
        Writer {
            levels: (lowest..=lowest + rng.usize(1..=3)).map(|level| level.to_string()).collect(),
            rng,
            dialect,
            command,
            items,
            links: Vec::new(),
            fluents: Vec::new(),
            abbreviations: Vec::new(),
            actions: Vec::new(),
            effects: Vec::new(),
            procedures: Vec::new(),
            scope: Vec::new(),
            writes_goals: false,
            reads: Vec::new(),
            size: 0,
            text: Twin::default(),
            names: 0,
        }
    }

    pub fn whole_text(&mut self) -> Twin {
        self.declare_sorts();
        self.declare_fluents();
        self.writes_goals = self.is_classic();
        self.declare_abbreviations();
        self.declare_actions();
        self.declare_axioms();
        self.writes_goals = false;
        self.declare_procedures();
        std::mem::take(&mut self.text)
    }

    fn declare_sorts(&mut self) {
        let (items, low, high) =
            (self.items.join(", "), &self.levels[0], &self.levels[self.levels.len() - 1]);
        self.text.native += &format!("type Item = {{ {items} }};\ntype Level = {low}..{high};\n");
        self.text.prolog += &format!("level(N) :- between({low}, {high}, N).\n");
        if self.chance(50) {
            self.clause(format!("item(X) :- member(X, [{items}])"));
        } else {
            self.items.clone().iter().for_each(|item| self.clause(format!("item({item})")));
        }
        let mut links = self.tuples(&[Sort::Item, Sort::Item]);
        self.rng.shuffle(&mut links);
        links.truncate(self.rng.usize(2..links.len()));
        links.iter().for_each(|link| self.clause(applied("link", link)));
        let facts: String = links.iter().map(|link| applied("link", link) + "; ").collect();
        self.declaration(format!("fluent link(Item, Item);\ninitially {{ {facts}}}"));
        self.links = links.iter().map(|link| [link[0].clone(), link[1].clone()]).collect();
    }

    pub fn clause(&mut self, clause: String) {
        self.text.prolog += &format!("{clause}.\n");
    }

    pub fn declaration(&mut self, declaration: String) {
        self.text.native += &format!("{declaration}\n");
    }

    /// Its fluents take situations.
    pub fn is_classic(&self) -> bool {
        !matches!(self.dialect, Dialect::IndiGologPlain | Dialect::IndiGologFull)
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(0..100) < percent
    }

    pub fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Of `Count`, a sample.
    pub fn members(&self, sort: Sort) -> Vec<String> {
        match sort {
            Sort::Item => self.items.clone(),
            Sort::Level => self.levels.clone(),
            Sort::Count => (0..5).map(|number| number.to_string()).collect(),
        }
    }

    pub fn member(&mut self, sort: Sort) -> String {
        self.one_of(&self.members(sort))
    }

    pub fn tuples(&self, sorts: &[Sort]) -> Vec<Vec<String>> {
        sorts.iter().fold(vec![Vec::new()], |tuples, &sort| {
            let longer = |tuple: Vec<String>| {
                self.members(sort).into_iter().map(move |member| [tuple.clone(), vec![member]].concat())
            };
            tuples.into_iter().flat_map(longer).collect()
        })
    }

    pub fn finite_sort(&mut self) -> Sort {
        self.one_of(&[Sort::Item, Sort::Item, Sort::Level])
    }

    pub fn finite_sorts(&mut self, most: usize) -> Vec<Sort> {
        (0..self.rng.usize(0..=most)).map(|_| self.finite_sort()).collect()
    }

    pub fn parameters(&mut self, sorts: &[Sort]) -> Vec<Variable> {
        sorts.iter().map(|&sort| Variable { name: self.fresh("P"), sort }).collect()
    }

    /// The interpreters' quantifiers bind atoms.
    pub fn bound_variable(&mut self, sort: Sort) -> Variable {
        Variable { name: self.fresh(if self.writes_goals { "X" } else { "x" }), sort }
    }

    pub fn within<T>(&mut self, variables: &[Variable], draw: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        self.scope.extend_from_slice(variables);
        let drawn = draw(self);
        self.scope.truncate(outer);
        drawn
    }
}
