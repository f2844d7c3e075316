//! Lowers a program to the low-level IR: the entries of a machine, and the data that describes it.

mod arithmetic;
mod bindings;
mod chance;
mod code;
mod descriptor;
mod effects;
mod entries;
mod expectations;
mod fluents;
mod forks;
mod formulas;
mod frames;
mod knowledge;
mod nodes;
mod options;
mod outcomes;
mod registers;
mod relations;
mod scans;
mod search;
mod stack;
mod steps;
mod terms;
mod threads;
mod thresholds;
mod time;
mod walk;

use crate::lir::{self, Data, DataId, FunctionId, Module};
use crate::parallel;
use crate::sites::{Reason, Site};
use gologc_frontend::model::{ActionId, FluentId, TypeId};
use gologc_ir::Program;
use gologc_ir::graph::{Node, Step};
use gologc_ir::layout::Storage;
use gologc_ir::term;
use gologc_ir::theory::Update;
use gologc_runtime::abi::{CALL_WORDS, NONE, Shape};
use std::collections::HashMap;

/// The entries that a machine is to have; `abi::Machine` says what each does. Only what is asked for is compiled.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    pub run: bool,
    /// `run` will mostly draw from the generator, so it has a second version that does only that.
    pub samples: bool,
    /// When `run` pauses, nobody asks which action it did last.
    pub in_bulk: bool,
    pub step: bool,
    pub peek: bool,
    /// The machine is to run online, so with hidden fluents it keeps a belief even if nothing reads that.
    pub online: bool,
    pub expand: bool,
    pub explore: bool,
    /// All that policies and plans that split need.
    pub decide: bool,
    pub apply: bool,
    pub sense: bool,
    pub explain: bool,
    pub queries: Vec<term::FunctionId>,
}

pub struct Lowered {
    pub module: Module,
    /// The machine with all its entries.
    pub machine: DataId,
    /// The same with only what stepping needs, and with `peek` too. Hosts that call less link less.
    pub lean_machine: DataId,
    pub waking_machine: DataId,
    pub step: Option<FunctionId>,
    pub shape: Shape,
    pub sites: Vec<Site>,
    pub reasons: Vec<Reason>,
}

/// What is made at most once for a module.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Function(term::FunctionId),
    Effects(ActionId, bool),
    Apply,
    StackWriter,
    Constant(FluentId),
    Adjacency(FluentId, usize, u64),
    Members(TypeId),
    Positions(TypeId),
    Staging(FluentId),
    Question,
    TopFrame,
    Spliced,
    Test(term::ProjectionId),
    Probabilities(usize),
    Schema,
    Formula(term::TermId, u64),
}

struct Unit<'a> {
    program: &'a Program,
    module: Module,
    shape: Shape,
    has_rewards: bool,
    has_threads: bool,
    has_search: bool,
    has_waits: bool,
    steps_singly: bool,
    may_stay_silent: bool,
    samples: bool,
    in_bulk: bool,
    /// Some engine lists options without their effects, and then the results of each.
    defers: bool,
    /// The wanted queries, and then those of projection tests.
    queries: Vec<term::FunctionId>,
    sites: Vec<Site>,
    site_numbers: HashMap<Site, u64>,
    reasons: Vec<Reason>,
    functions: HashMap<Shared, FunctionId>,
    data: HashMap<Shared, DataId>,
    areas: HashMap<Shared, i64>,
    /// How often each action is written in the graph.
    action_uses: Vec<u64>,
    stack_words: u64,
}

pub fn lower(program: &Program, wanted: &Wanted, fingerprint: u64) -> Lowered {
    let mut unit = Unit::new(program, wanted, fingerprint);
    let entries = unit.entries(wanted);
    for id in (0..unit.module.functions.len()).map(FunctionId::new) {
        unit.module.split(id, &mut |words| reserve(&mut unit.shape, words));
    }
    parallel::map(unit.module.block_count(), unit.module.functions.iter_mut(), |function| {
        function.propagate();
        // A controller should be small, and does little in one call.
        if !wanted.online {
            function.rotate_loops();
        }
    });
    unit.shape.scratch_words = unit.shape.call_offset + unit.stack_offset() + unit.stack_words;
    let [machine, lean_machine, waking_machine] = unit.descriptors(entries);
    Lowered {
        module: unit.module,
        machine,
        lean_machine,
        waking_machine,
        step: entries.step,
        shape: unit.shape,
        sites: unit.sites,
        reasons: unit.reasons,
    }
}

/// Sets scratch memory aside below the `Call`, and returns its offset from there in bytes.
fn reserve(shape: &mut Shape, words: u64) -> i64 {
    shape.call_offset += words;
    -8 * shape.call_offset as i64
}

impl<'a> Unit<'a> {
    fn new(program: &'a Program, wanted: &Wanted, fingerprint: u64) -> Self {
        let Program { theory, graph, layout, .. } = program;
        let has_rewards = theory.actions.iter().any(|action| Update::rewards(&action.updates));
        let most = |counts: &mut dyn Iterator<Item = usize>| counts.max().unwrap_or(0) as u64;
        let model = &theory.terms.model;
        let max_arity = most(&mut model.actions.iter().map(|action| action.parameters.len()));
        let observed = |action: &gologc_ir::theory::Action| {
            if action.outcomes.is_empty() { action.senses.len() } else { 2 + max_arity as usize }
        };
        // The record of a `chance` statement's outcome holds its probability.
        let draws = graph.reaches(|node| matches!(node, Node::Chance { .. }));
        let action_slots =
            most(&mut theory.actions.iter().map(|action| action.parameters.len() + observed(action)))
                .max(draws.into());
        let deliberates = graph.has_decisions() || graph.has_splits();
        let tests = theory.terms.projections.iter().filter_map(|test| test.query);
        let queries: Vec<_> = wanted.queries.iter().copied().chain(tests).collect();
        let clock_word = match theory.terms.model.clock.map(|clock| layout.fluent(clock).storage) {
            Some(Storage::Field(field)) => field.word,
            _ => NONE,
        };
        let query_slots = most(&mut queries.iter().map(|&query| theory.terms[query].parameters.len().max(1)));
        let shape = Shape {
            fluent_words: layout.fluent_words,
            frame_words: layout.frame_words,
            handle_words: layout.handle_words,
            has_stack: graph.has_stack().into(),
            max_words: layout.max_words(graph),
            slot_count: action_slots.max(query_slots).max(1),
            max_arity,
            record_header: 1 + action_slots + u64::from(has_rewards),
            action_count: theory.terms.model.actions.len() as u64,
            query_count: queries.len() as u64,
            public_queries: wanted.queries.len() as u64,
            clock_word,
            random_word: layout.random_word.unwrap_or(NONE),
            belief_word: layout.belief_word.unwrap_or(NONE),
            suspended_word: layout.suspended_word.unwrap_or(NONE),
            knowledge_word: layout.knowledge_word.unwrap_or(NONE),
            reads_belief: (theory.terms.reads_belief() || deliberates && layout.belief_word.is_some()).into(),
            max_silent: program.limits.max_silent,
            fingerprint,
            ..Shape::default()
        };
        let mut action_uses = vec![0; theory.actions.len()];
        for &node in &graph.order {
            match graph[node] {
                Node::Step { step: Step::Action(action, _), .. } => action_uses[action.index()] += 1,
                Node::Step { step: Step::Wait(_), .. } => action_uses[theory.passing_time().index()] += 1,
                _ => {}
            }
        }
        Unit {
            program,
            module: Module::default(),
            shape,
            has_rewards,
            has_threads: graph.has_threads(),
            has_search: graph.has_search(),
            has_waits: graph.has_waits(),
            steps_singly: program.steps_singly(),
            in_bulk: wanted.in_bulk,
            samples: wanted.samples,
            may_stay_silent: graph.may_stay_silent(program.limits.max_silent),
            defers: wanted.decide || deliberates,
            queries,
            sites: Vec::new(),
            site_numbers: HashMap::new(),
            reasons: Vec::new(),
            functions: HashMap::new(),
            data: HashMap::new(),
            areas: HashMap::new(),
            action_uses,
            stack_words: 0,
        }
    }

    /// The words from the `Call` to the walk's stack.
    fn stack_offset(&self) -> u64 {
        CALL_WORDS as u64 + self.shape.slot_count
    }

    fn site(&mut self, site: Site) -> u64 {
        *self.site_numbers.entry(site).or_insert_with(|| {
            self.sites.push(site);
            self.sites.len() as u64 - 1
        })
    }

    fn function(&mut self, key: Shared, build: impl FnOnce(&mut Self) -> lir::Function) -> FunctionId {
        if let Some(&id) = self.functions.get(&key) {
            return id;
        }
        let function = build(self);
        *self.functions.entry(key).or_insert(self.module.add_function(function))
    }

    fn table(&mut self, key: Shared, build: impl FnOnce() -> Vec<u64>) -> DataId {
        *self.data.entry(key).or_insert_with(|| self.module.add_data(Data::Words(build())))
    }
}
