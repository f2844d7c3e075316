//! Random programs that are well typed by construction, in the shapes that strain an optimising compiler.

mod belief;
mod chance;
mod decisions;
mod domain;
mod events;
mod extensions;
mod formulas;
pub mod knowledge;
mod statements;
mod terms;
mod time;
mod types;

use fastrand::Rng;
use types::Type;

/// The most bindings that nested quantifiers, and the defines inside them, may visit.
const MAX_WEIGHT: u64 = 700;

#[derive(Clone, Copy)]
pub struct Profile {
    /// How deeply expressions nest.
    pub depth: u32,
    /// About how many simple statements `main` has.
    pub size: u32,
    /// How many passes all loops together may make. At least 2.
    pub fuel: u32,
    /// How readily loops go without fuel, so that configurations repeat.
    pub cycle_percent: u32,
    pub search: bool,
    /// With sensing and exogenous actions: how many of the latter may happen.
    pub events: Option<u32>,
    /// Continuous fluents and waits.
    pub time: bool,
    /// `chance` statements in the controller's program.
    pub draws: bool,
    /// Loops that only chance ends. They need `draws`.
    pub random_walks: bool,
    pub hidden: bool,
    /// They need `time`.
    pub processes: bool,
    /// `belief` and projection tests. They need `hidden` or `processes`.
    pub deliberates: bool,
    /// Actions with outcomes, and choices that differ in reward.
    pub outcomes: bool,
    /// `optimize` and `local`. They need `outcomes`.
    pub optimizes: bool,
}

impl Profile {
    pub const PLAIN: Profile = Profile {
        depth: 2,
        size: 16,
        fuel: 8,
        cycle_percent: 50,
        search: false,
        events: None,
        time: false,
        draws: false,
        random_walks: false,
        hidden: false,
        processes: false,
        deliberates: false,
        outcomes: false,
        optimizes: false,
    };
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Constant,
    Written,
    Axiomatised,
    /// A define, or the fuel: anything may read it, and no random effect writes it.
    Derived,
    /// A define that mentions `did`.
    Did,
}

/// A fluent or a define.
#[derive(Clone)]
struct Symbol {
    name: String,
    parameters: Vec<Type>,
    ty: Type,
    role: Role,
    /// The weight of evaluating it once.
    cost: u64,
}

#[derive(Clone)]
struct Action {
    name: String,
    parameters: Vec<Type>,
    senses: Vec<Type>,
    exogenous: bool,
    may_be_impossible: bool,
}

impl Action {
    fn plain(name: &str) -> Action {
        let (parameters, senses) = (Vec::new(), Vec::new());
        Action { name: name.to_owned(), parameters, senses, exogenous: false, may_be_impossible: false }
    }
}

#[derive(Clone)]
struct Procedure {
    name: String,
    /// Without the count that a recursive one takes first.
    parameters: Vec<Type>,
    is_recursive: bool,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
}

impl std::fmt::Display for Variable {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}: {}", self.name, self.ty.name)
    }
}

/// A program, and a source of things to say to it.
pub struct Generator {
    pub source: String,
    pub rng: Rng,
    profile: Profile,
    types: Vec<Type>,
    favourite: Option<Type>,
    symbols: Vec<Symbol>,
    actions: Vec<Action>,
    procedures: Vec<Procedure>,
    scope: Vec<Variable>,
    /// How many bindings the enclosing quantifiers visit.
    weight: u64,
    greatest_weight: u64,
    fault_percent: u32,
    did_allowed: bool,
    search_depth: u32,
    optimize_depth: u32,
    serial: u32,
    /// How many procedures for projection tests are declared.
    trials: usize,
    /// The time of the last clock line.
    clock: f64,
}

impl Generator {
    pub fn new(rng: Rng, profile: Profile) -> Generator {
        let mut generator = Generator {
            source: String::new(),
            rng,
            profile,
            types: Vec::new(),
            favourite: None,
            symbols: Vec::new(),
            actions: Vec::new(),
            procedures: Vec::new(),
            scope: Vec::new(),
            weight: 1,
            greatest_weight: 1,
            fault_percent: 0,
            did_allowed: false,
            search_depth: 0,
            optimize_depth: 0,
            serial: 0,
            trials: 0,
            clock: 0.0,
        };
        generator.declare_domain();
        generator.declare_extensions();
        generator.declare_procedures();
        generator
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(0..100) < percent
    }

    fn one_of<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn risks_fault(&mut self) -> bool {
        self.chance(self.fault_percent)
    }

    /// Builds with fluents only, as a define may have been made to fault.
    fn without_faults<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let (fault_percent, symbols) = (std::mem::take(&mut self.fault_percent), self.symbols.clone());
        self.symbols.retain(|symbol| symbol.role != Role::Derived);
        let built = build(self);
        (self.fault_percent, self.symbols) = (fault_percent, symbols);
        built
    }

    fn serial_number(&mut self) -> u32 {
        self.serial += 1;
        self.serial
    }

    fn variable(&mut self, ty: &Type) -> Variable {
        Variable { name: format!("x{}", self.serial_number()), ty: ty.clone() }
    }

    fn variables(&mut self, types: &[Type]) -> Vec<Variable> {
        types.iter().map(|ty| self.variable(ty)).collect()
    }

    /// Builds with variables in scope that have one value at a time.
    fn with_parameters<T>(&mut self, variables: &[Variable], build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        self.scope.extend_from_slice(variables);
        let built = build(self);
        self.scope.truncate(outer);
        built
    }

    /// Builds with variables in scope that range over their types.
    fn within<T>(&mut self, variables: &[Variable], build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.weight;
        self.weight *= variables.iter().map(|variable| variable.ty.size()).product::<u64>();
        self.greatest_weight = self.greatest_weight.max(self.weight);
        let built = self.with_parameters(variables, build);
        self.weight = outer;
        built
    }

    fn room(&self) -> u64 {
        (MAX_WEIGHT / self.weight).max(1)
    }

    fn affords(&self, cost: u64) -> bool {
        cost <= self.room()
    }

    /// The fluents and defines that may be used here.
    fn symbols_where(&self, wanted: impl Fn(&Symbol) -> bool) -> Vec<Symbol> {
        let usable =
            |symbol: &&Symbol| self.affords(symbol.cost) && (self.did_allowed || symbol.role != Role::Did);
        self.symbols.iter().filter(usable).filter(|symbol| wanted(symbol)).cloned().collect()
    }

    fn emit(&mut self, declaration: String) {
        self.source += &declaration;
        self.source.push('\n');
    }

    /// Emits a declaration with one statement a line, so that a fault's position is of some use.
    fn emit_code(&mut self, declaration: &str) {
        let mut indent = 0;
        for line in declaration.split_inclusive(['{', '}', ';']).map(str::trim) {
            indent -= usize::from(line == "}");
            self.emit(format!("{}{line}", "  ".repeat(indent)));
            indent += usize::from(line.ends_with('{'));
        }
    }
}

fn call(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

fn list(variables: &[Variable]) -> String {
    variables.iter().map(Variable::to_string).collect::<Vec<_>>().join(", ")
}
