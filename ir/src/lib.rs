//! A checked model to an action theory, a transition graph and a state layout.
//! Nothing here knows the syntax or Cranelift.

mod calls;
pub mod dot;
mod flow;
pub mod graph;
pub mod knowledge;
pub mod lanes;
pub mod layout;
mod objective;
pub mod outcomes;
pub mod plan;
mod print;
mod regress;
mod simplify;
pub mod term;
pub mod theory;
mod time;
mod translate;
mod unfold;
mod verify;

use gologc_frontend::Initial;
use gologc_frontend::model::{Model, Statement};
use graph::Graph;
use layout::Layout;
use theory::Theory;

/// The bounds that are compiled into a program.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub max_depth: u64,
    pub max_threads: u64,
    pub max_silent: u64,
    pub max_clauses: u64,
    /// How deep `knows` may split into cases.
    pub splits: u64,
    /// How many statements or operations copying one procedure, action or define may add.
    pub unfold: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            max_depth: 1024,
            max_threads: 64,
            max_silent: 1_000_000,
            max_clauses: 1_000_000,
            splits: 0,
            unfold: 600,
        }
    }
}

pub struct Program {
    pub theory: Theory,
    pub graph: Graph,
    pub layout: Layout,
    pub limits: Limits,
}

impl Program {
    /// Whether the runtime must look at each step, to run processes, or to tell a belief or a plan.
    pub fn steps_singly(&self) -> bool {
        self.graph.processes.is_some() || self.layout.belief_word.is_some() || self.graph.has_splits()
    }

    /// Without an entry, the program is the empty one.
    pub fn new(model: Model, initial: Initial, entry: Option<&Statement>, limits: Limits) -> Program {
        let mut theory = Theory::new(model, initial, limits);
        let graph = unfold::graph(&mut theory, entry.map_or(&[], std::slice::from_ref), limits);
        let layout = Layout::new(&theory.terms, &graph);
        let program = Program { theory, graph, layout, limits };
        debug_assert_eq!(program.verify(), Ok(()));
        program
    }
}
