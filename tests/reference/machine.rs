//! States, variable bindings, and the reasons why interpretation stops.

use super::belief::Belief;
use super::knowledge::Knowledge;
use super::program::Program;
use gologc_frontend::model::{ActionId, FluentId, LocalId, Model, Parameter, Value};
use std::cell::Cell;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Fault(&'static str),
    /// The language leaves the result open, as when a condition inside a concurrent form faults.
    Unspecified,
    OverBudget,
    /// The request is for something that this interpreter does not model.
    Unsupported,
}

pub type Outcome<T> = Result<T, Stop>;

pub struct Machine<'m> {
    pub model: &'m Model,
    work_left: Cell<u64>,
    /// A search, a wait or an online draw made a choice that a correct compiler may make differently.
    pub chose_freely: Cell<bool>,
    /// No possible world gives some answer. The compiler sees that only if unit propagation shows it.
    pub ruled_out_an_answer: Cell<bool>,
}

impl<'m> Machine<'m> {
    pub fn new(model: &'m Model, budget: u64) -> Self {
        Machine {
            model,
            work_left: Cell::new(budget),
            chose_freely: Cell::new(false),
            ruled_out_an_answer: Cell::new(false),
        }
    }

    pub fn spend(&self, work: u64) -> Outcome<()> {
        self.work_left.set(self.work_left.get().checked_sub(work).ok_or(Stop::OverBudget)?);
        Ok(())
    }

    pub fn spell(&self, actions: &[Ground]) -> Vec<String> {
        actions.iter().map(|ground| self.model.spell_action(ground.action, &ground.arguments)).collect()
    }
}

/// An action with its arguments, as [`Value::bits`].
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ground {
    pub action: ActionId,
    pub arguments: Rc<[i64]>,
}

/// A fluent and the row-major index of its arguments.
pub type Instance = (FluentId, usize);

/// The value of every instance of every fluent, as [`Value::bits`].
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State {
    tables: Rc<Vec<Rc<Vec<i64>>>>,
    pub knowledge: Option<Rc<Knowledge>>,
}

impl State {
    pub fn new(tables: Vec<Vec<i64>>) -> State {
        State { tables: Rc::new(tables.into_iter().map(Rc::new).collect()), knowledge: None }
    }

    /// The values of some fluents, and nothing else.
    pub fn only(&self, keeps: impl Fn(FluentId) -> bool) -> State {
        let table = |(index, table): (usize, &Rc<Vec<i64>>)| {
            if keeps(FluentId::new(index)) { table.clone() } else { Rc::default() }
        };
        State { tables: Rc::new(self.tables.iter().enumerate().map(table).collect()), knowledge: None }
    }

    pub fn get(&self, (fluent, index): Instance) -> i64 {
        self.tables[fluent.index()][index]
    }

    pub fn real(&self, instance: Instance) -> f64 {
        f64::from_bits(self.get(instance) as u64)
    }

    pub fn copy_fluent(&mut self, fluent: FluentId, from: &State) {
        Rc::make_mut(&mut self.tables)[fluent.index()] = from.tables[fluent.index()].clone();
    }

    pub fn set(&mut self, (fluent, index): Instance, bits: i64) {
        if self.get((fluent, index)) != bits {
            Rc::make_mut(&mut Rc::make_mut(&mut self.tables)[fluent.index()])[index] = bits;
        }
    }

    pub fn instances_of(&self, fluent: FluentId) -> usize {
        self.tables[fluent.index()].len()
    }

    pub fn instances(&self) -> usize {
        let possible = self.knowledge.iter().flat_map(|knowledge| &knowledge.worlds).map(State::instances);
        self.tables.iter().map(|table| table.len()).chain(possible).sum()
    }
}

/// Variable bindings, innermost first.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Env(Option<Rc<(LocalId, i64, Env)>>);

impl Env {
    pub fn of(parameters: &[Parameter], arguments: &[i64]) -> Env {
        let bindings = parameters.iter().zip(arguments);
        bindings.fold(Env::default(), |env, (parameter, &bits)| env.with(parameter.local, Value::Int(bits)))
    }

    pub fn with(&self, local: LocalId, value: Value) -> Env {
        Env(Some(Rc::new((local, value.bits(), self.clone()))))
    }

    pub fn get(&self, local: LocalId) -> i64 {
        let (bound, bits, outer) = self.0.as_deref().expect("every variable is bound");
        if *bound == local { *bits } else { outer.get(local) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Waits {
    MoveTime,
    /// Online.
    AreTests,
    /// Inside a `search` block.
    AreNotModelled,
}

/// A state to evaluate in.
#[derive(Clone)]
pub struct World<'m> {
    pub machine: &'m Machine<'m>,
    pub state: State,
    /// What remains of the processes, joined by `priority`.
    pub processes: Program<'m>,
    pub belief: Belief<'m>,
    pub waits: Waits,
    /// The action being done, inside a successor-state axiom.
    pub did: Option<Ground>,
    /// What nature picked, if the action that led here has outcomes.
    pub outcome: Option<Ground>,
    /// How many calls are open in the options being computed.
    pub calls: u32,
}

impl<'m> World<'m> {
    pub fn model(&self) -> &'m Model {
        self.machine.model
    }
}
