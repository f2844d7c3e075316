//! Unfolds statements into the graph, from the last to the first.

mod points;
mod procedures;
mod statements;

use crate::Limits;
use crate::calls::Calls;
use crate::graph::*;
use crate::term::*;
use crate::theory::{Condition, Theory};
use crate::translate::Translator;
use gologc_frontend::Span;
use gologc_frontend::model::{self, ForkKind, Kind, ProcId, Statement, StatementKind};
use procedures::{Instance, Postponed};
use std::collections::HashMap;

pub fn graph(theory: &mut Theory, entry: &[Statement], limits: Limits) -> Graph {
    let model = theory.model();
    let processes = all_processes(&model);
    let roots = model.roots.iter().map(|root| root.call.clone());
    let programs: Vec<Statement> = entry.iter().chain(&processes).cloned().chain(roots).collect();
    let calls = Calls::new(&model, &programs, limits.unfold);
    let (max_depth, max_threads) = calls.demand(&programs).bounds(limits);
    let graph = Graph {
        nodes: vec![Node::Stop, Node::End],
        spans: vec![Span::default(); 2],
        regions: vec![Region::default()],
        max_depth,
        max_threads,
        ..Graph::default()
    };
    let mut builder = Builder {
        translator: Translator::new(theory),
        calls,
        graph,
        context: Context::MAIN,
        guards: Vec::new(),
        node_guards: vec![None; 2],
        instances: HashMap::new(),
        loops: Vec::new(),
        guarded_points: HashMap::new(),
        depth: 0,
        postponed: Vec::new(),
    };
    let start = builder.block(entry, NodeId::END);
    builder.graph.entry = Some(builder.point(start, None));
    if processes.is_some() {
        let start = builder.block(processes.as_slice(), NodeId::STOP);
        builder.graph.processes = Some(builder.point(start, None));
    }
    for root in &model.roots {
        let declare =
            |&local: &model::LocalId| builder.translator.declare(local, Domain::any(model[local].kind));
        let parameters = root.parameters.iter().map(declare).collect();
        let start = builder.statement(&root.call, NodeId::END);
        let start = builder.point(start, None);
        builder.graph.roots.push((parameters, start));
    }
    builder.build_postponed();
    builder.context = Context::MAIN;
    builder.settle_points();
    let mut graph = builder.graph;
    graph.analyse(&mut theory.terms);
    graph
}

fn all_processes(model: &model::Model) -> Option<Statement> {
    let span = model.processes.iter().flatten().next()?.span;
    Some(Statement { kind: StatementKind::Fork(ForkKind::Priority, model.processes.clone()), span })
}

/// An index into [`Builder::guards`]: the innermost guard of the present region.
type Guard = Option<usize>;

#[derive(Clone, Copy)]
struct Context {
    region: RegionId,
    guard: Guard,
}

impl Context {
    const MAIN: Context = Context { region: RegionId::MAIN, guard: None };
}

struct Builder<'a> {
    translator: Translator<'a>,
    calls: Calls,
    graph: Graph,
    context: Context,
    guards: Vec<(Vec<Condition>, Span, Guard)>,
    node_guards: Vec<Guard>,
    /// By procedure and what follows it.
    instances: HashMap<(ProcId, NodeId, RegionId, Guard), Instance>,
    /// The tail-recursive components being unfolded, and what follows each.
    loops: Vec<(usize, NodeId)>,
    guarded_points: HashMap<(NodeId, usize), NodeId>,
    depth: usize,
    postponed: Vec<Postponed>,
}

impl Builder<'_> {
    fn add(&mut self, node: Node, span: Span) -> NodeId {
        self.graph.nodes.push(node);
        self.graph.spans.push(span);
        self.node_guards.push(self.context.guard);
        NodeId::new(self.graph.nodes.len() - 1)
    }

    /// A node to be filled in later.
    fn reserve(&mut self, span: Span) -> NodeId {
        self.add(Node::Idle { next: NodeId::STOP }, span)
    }

    fn terms(&mut self) -> &mut Terms {
        self.translator.terms()
    }

    fn hidden_variable(&mut self, name: &str, role: Role) -> VarId {
        self.terms().variable(name, Domain::any(Kind::Int), role)
    }

    fn within<T>(&mut self, context: Context, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = build(self);
        self.context = outer;
        result
    }

    fn step(&mut self, conditions: Vec<Condition>, step: Step, next: NodeId, span: Span) -> NodeId {
        self.add(Node::Step { conditions, step, next }, span)
    }

    fn branch(&mut self, mut conditions: Vec<Condition>, yes: NodeId, no: NodeId, span: Span) -> NodeId {
        conditions.retain(|condition| condition.term != Terms::TRUE);
        match conditions.first() {
            None => yes,
            Some(Condition { term: Terms::FALSE, .. }) if no != NodeId::STOP => no,
            Some(_) => self.add(Node::Branch { conditions, yes, no }, span),
        }
    }

    fn bind(&mut self, values: Vec<(VarId, TermId)>, next: NodeId, span: Span) -> NodeId {
        if values.is_empty() { next } else { self.add(Node::Bind { values, next }, span) }
    }
}
