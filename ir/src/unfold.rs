//! Unfolds statements into the graph, from the last to the first.

use crate::Limits;
use crate::calls::{Calls, Demand};
use crate::graph::*;
use crate::term::*;
use crate::theory::{Condition, Origin, Theory};
use crate::translate::Translator;
use gologc_frontend::Span;
use gologc_frontend::model::{self, Expr, ForkKind, Kind, ProcId, Statement, StatementKind};
use std::collections::HashMap;
use std::sync::Arc;

/// The most nodes skipped on the way to a point. Only calls that never reach a step have longer chains.
const MAX_SKIPS: usize = 1024;
/// Deeper than so many blocks, a procedure is built later, so that a long chain of calls needs no stack.
const MAX_DEPTH: usize = 1000;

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
    while let Some(Postponed { callee, start, next, context, loops, scope }) = builder.postponed.pop() {
        (builder.context, builder.loops, builder.translator.scope) = (context, loops, scope);
        builder.graph[start] = Node::Jump(builder.block(&model[callee].body, next));
    }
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

/// One copy of a procedure that is entered from several places.
#[derive(Clone)]
struct Instance {
    parameters: Vec<VarId>,
    start: NodeId,
}

/// An instance whose body is still to be built.
struct Postponed {
    callee: ProcId,
    start: NodeId,
    next: NodeId,
    context: Context,
    loops: Vec<(usize, NodeId)>,
    scope: HashMap<model::LocalId, TermId>,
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

    fn block(&mut self, block: &[Statement], next: NodeId) -> NodeId {
        let mut lets = Vec::new();
        for statement in block {
            if let StatementKind::Let(local, value) = &statement.kind {
                let value = self.translator.term(value);
                let domain = self.terms().domain(value);
                lets.push(Step::Let(self.translator.declare(*local, domain), value));
            }
        }
        self.depth += 1;
        let start = block.iter().rfold(next, |next, statement| match (&statement.kind, &mut lets) {
            (StatementKind::Let(..), lets) => {
                self.step(Vec::new(), lets.pop().unwrap_or(Step::Test), next, statement.span)
            }
            _ => self.statement(statement, next),
        });
        self.depth -= 1;
        start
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

    fn statement(&mut self, statement: &Statement, next: NodeId) -> NodeId {
        let span = statement.span;
        let demand = |this: &Self| this.calls.demand(std::slice::from_ref(statement));
        match &statement.kind {
            StatementKind::Act(action, written) => {
                let arguments = self.translator.list(written);
                let (arguments, named) = self.terms().name_costly(&arguments);
                let spans: Vec<Span> = written.iter().map(|argument| argument.span).collect();
                let conditions = self.translator.theory.possible(*action, &arguments, &spans);
                let step = self.step(conditions, Step::Action(*action, arguments), next, span);
                self.bind(named, step, span)
            }
            StatementKind::Call(callee, arguments) => self.call(*callee, arguments, next, span),
            // Other tests stay even if they cannot pass, so that a blocked run can name them.
            StatementKind::Test(formula)
                if matches!(*formula.node, model::Node::Value(model::Value::Int(0))) =>
            {
                NodeId::STOP
            }
            StatementKind::Test(formula) => {
                let conditions = self.translator.conditions(formula);
                self.step(conditions, Step::Test, next, span)
            }
            // `block` builds these, as their variables are in scope before it gets here.
            StatementKind::Let(..) => next,
            StatementKind::If(condition, yes, no) => {
                let conditions = self.translator.conditions(condition);
                let (yes, no) = (self.block(yes, next), self.block(no, next));
                self.branch(conditions, yes, no, span)
            }
            StatementKind::While(condition, body) => self.cycle(body, next, span, |this, end, begin| {
                let (conditions, body) = (this.translator.conditions(condition), this.block(body, end));
                let body = begin(this, body);
                this.branch(conditions, body, next, span)
            }),
            StatementKind::Loop(body) => self.cycle(body, NodeId::STOP, span, |this, end, begin| {
                let body = this.block(body, end);
                begin(this, body)
            }),
            StatementKind::Repeat(body) => self.cycle(body, NodeId::STOP, span, |this, end, begin| {
                let body = this.block(body, end);
                let body = begin(this, body);
                this.add(Node::Choice(vec![next, body]), span)
            }),
            StatementKind::Choose(branches) => {
                let repeatedly = branches.iter().filter(|branch| self.calls.nullable(branch)).count() > 1;
                self.once(repeatedly, next, span, |this, next| {
                    let alternatives = branches.iter().map(|branch| this.block(branch, next)).collect();
                    this.add(Node::Choice(alternatives), span)
                })
            }
            StatementKind::Pick(pick) => {
                self.once(self.calls.nullable(&pick.body), next, span, |this, next| this.pick(pick, next))
            }
            StatementKind::Fork(kind, branches) => {
                let discipline = match kind {
                    ForkKind::Concurrent => Discipline::Concurrent,
                    ForkKind::Priority => Discipline::Priority,
                    ForkKind::Race => Discipline::Race,
                };
                let mut flat = Vec::new();
                // A static fork inside a dynamic one stays one thread.
                let (dynamic, calls) = (demand(self).dynamic, &self.calls);
                flatten(*kind, branches, &|inner| !dynamic || calls.demand(inner).dynamic, &mut flat);
                match flat[..] {
                    [only] => self.block(only, next),
                    _ => self.fork(discipline, demand(self), &flat, next, span, |this, b| {
                        this.block(b, NodeId::END)
                    }),
                }
            }
            StatementKind::Spawn(body) => {
                self.fork(Discipline::Spawn, demand(self), &[body], next, span, |this, body| {
                    this.block(body, NodeId::END)
                })
            }
            StatementKind::Guard(condition, body) => {
                let conditions = self.translator.conditions(condition);
                if demand(self).dynamic {
                    let guard = Discipline::Guard(conditions);
                    return self.fork(guard, demand(self), &[body], next, span, |this, body| {
                        this.block(body, NodeId::END)
                    });
                }
                self.guards.push((conditions.clone(), span, self.context.guard));
                let inside = Context { guard: Some(self.guards.len() - 1), ..self.context };
                let body = self.within(inside, |this| this.block(body, next));
                self.branch(conditions, body, NodeId::STOP, span)
            }
            StatementKind::Interrupts(handlers) => {
                self.fork(Discipline::Interrupts, demand(self), handlers, next, span, |this, handler| {
                    this.cycle(&handler.body, NodeId::STOP, handler.span, |this, end, begin| {
                        let pick = this.pick(handler, end);
                        let next = begin(this, pick);
                        this.add(Node::Idle { next }, handler.span)
                    })
                })
            }
            StatementKind::Chance(chance) => {
                let probabilities = self.translator.list(&chance.probabilities);
                let outcome = |outcome: &model::Block| {
                    let next = self.block(outcome, next);
                    self.step(Vec::new(), Step::Outcome, next, span)
                };
                let outcomes = chance.outcomes.iter().map(outcome).collect();
                self.add(Node::Chance { probabilities, outcomes }, chance.span)
            }
            StatementKind::Wait(formula) => {
                let conditions = self.translator.conditions(formula);
                let formula = self.terms().all(conditions.iter().map(|condition| condition.term));
                let delays = self.terms().delays(formula, span);
                self.step(conditions, Step::Wait(delays), next, span)
            }
            StatementKind::Search { shortest, body } => {
                let splits = self.translator.model.first_split(body).is_some();
                self.search(Strategy::Plan { shortest: *shortest, splits }, body, next, span)
            }
            StatementKind::Decide { local, horizon, body } => {
                let strategy = Strategy::Decide { local: *local, horizon: self.translator.term(horizon) };
                self.search(strategy, body, next, span)
            }
        }
    }

    fn search(&mut self, strategy: Strategy, body: &[Statement], next: NodeId, span: Span) -> NodeId {
        let start = self.within(Context::MAIN, |this| this.block(body, NodeId::END));
        let (id, handle) =
            (SearchId::new(self.graph.searches.len()), self.hidden_variable("progress", Role::Handle));
        let point = self.add(Node::Searching(id), span);
        self.graph.searches.push(Search { strategy, start, handle, point, next });
        self.add(Node::Search(id), span)
    }

    /// Builds a loop. `head` gets the node that ends the body, and a function that opens it.
    /// A body that finishes without a step goes on to `if_stepless`.
    fn cycle(
        &mut self,
        body: &[Statement],
        if_stepless: NodeId,
        span: Span,
        head: impl FnOnce(&mut Self, NodeId, &dyn Fn(&mut Self, NodeId) -> NodeId) -> NodeId,
    ) -> NodeId {
        let again = self.reserve(span);
        let flag = self.calls.nullable(body).then(|| self.hidden_variable("begun", Role::Transient));
        let end =
            flag.map_or(again, |flag| self.add(Node::IfMarked { flag, yes: if_stepless, no: again }, span));
        let head = head(self, end, &|this, next| {
            flag.map_or(next, |flag| this.add(Node::Mark { flag, next }, span))
        });
        self.graph[again] = Node::Jump(head);
        head
    }

    fn once(
        &mut self,
        needed: bool,
        next: NodeId,
        span: Span,
        build: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> NodeId {
        if !needed || next == NodeId::STOP {
            return build(self, next);
        }
        let cell = self.hidden_variable("finished", Role::Transient);
        let end = self.add(Node::OnceEnd { cell, next }, span);
        let next = build(self, end);
        self.add(Node::Once { cell, next }, span)
    }

    fn pick(&mut self, pick: &model::Pick, next: NodeId) -> NodeId {
        if pick.binders.is_empty() {
            let (conditions, body) = (self.translator.conditions(&pick.filter), self.block(&pick.body, next));
            return self.branch(conditions, body, NodeId::STOP, pick.span);
        }
        let bindings = self.translator.bindings(&pick.binders, &pick.filter);
        let next = self.block(&pick.body, next);
        self.add(Node::Pick { bindings, next, fused: None }, pick.span)
    }

    fn fork<T>(
        &mut self,
        discipline: Discipline,
        Demand { dynamic, waits: timed, .. }: Demand,
        parts: &[T],
        next: NodeId,
        span: Span,
        build: impl Fn(&mut Self, &T) -> NodeId,
    ) -> NodeId {
        let id = ForkId::new(self.graph.forks.len());
        let (running, after) = (self.add(Node::Running(id), span), if dynamic { NodeId::END } else { next });
        let (branches, regions) = (Vec::new(), Vec::new());
        self.graph.forks.push(Fork {
            discipline,
            branches,
            regions,
            dynamic,
            timed,
            running,
            point: running,
            next: after,
            after,
        });
        for part in parts {
            let mut context = Context::MAIN;
            if !dynamic {
                context.region = RegionId::new(self.graph.regions.len());
                self.graph
                    .regions
                    .push(Region { parent: Some((id, self.context.region)), points: Vec::new() });
                self.graph[id].regions.push(context.region);
            }
            let start = self.within(context, |this| build(this, part));
            self.graph[id].branches.push(start);
        }
        let entry = self.add(Node::Fork(id), span);
        if dynamic { self.push_unless_tail(entry, next, span) } else { entry }
    }

    fn push_unless_tail(&mut self, entry: NodeId, next: NodeId, span: Span) -> NodeId {
        if self.skip_bookkeeping(next) == NodeId::END {
            entry
        } else {
            self.add(Node::Call { entry, next, point: next }, span)
        }
    }

    fn call(&mut self, callee: ProcId, written: &[Expr], next: NodeId, span: Span) -> NodeId {
        let (model, summary) = (Arc::clone(&self.translator.model), self.calls.of(callee));
        let arguments = self.translator.list(written);
        let (arguments, named) = self.terms().name_costly(&arguments);
        let fits = (arguments.iter().zip(&model[callee].parameters).zip(written))
            .map(|((&argument, parameter), written)| Condition {
                term: self.translator.terms().member(argument, parameter.ty),
                origin: Origin::Argument(written.span, parameter.ty),
            })
            .collect();
        let enclosing = self.loops.last().copied().filter(|&(component, _)| component == summary.component);
        let body = if let Some((_, next)) = enclosing {
            self.enter(callee, arguments, next, span)
        } else if summary.unfolded && !summary.recursive {
            if self.depth < MAX_DEPTH {
                self.unfold(&model[callee], arguments, next, span)
            } else {
                self.enter(callee, arguments, next, span)
            }
        } else {
            let tail = !summary.unfolded && self.skip_bookkeeping(next) == NodeId::END;
            self.once(summary.finishes_repeatedly && !tail, next, span, |this, next| {
                if summary.unfolded {
                    this.loops.push((summary.component, next));
                    let entry = this.enter(callee, arguments, next, span);
                    this.loops.pop();
                    return entry;
                }
                let entry = this.enter(callee, arguments, NodeId::END, span);
                this.push_unless_tail(entry, next, span)
            })
        };
        let checked = self.branch(fits, body, NodeId::STOP, span);
        self.bind(named, checked, span)
    }

    fn unfold(&mut self, callee: &model::Proc, arguments: Vec<TermId>, next: NodeId, span: Span) -> NodeId {
        let outer = std::mem::take(&mut self.translator.scope);
        let mut values = Vec::new();
        for (parameter, argument) in callee.parameters.iter().zip(arguments) {
            let terms = self.terms();
            let (domain, whole) = (terms.domain(argument), terms.type_domain(parameter.ty));
            let fits = terms.within(domain, parameter.ty);
            if fits && terms.is_atom(argument) {
                self.translator.scope.insert(parameter.local, argument);
            } else {
                values.push((
                    self.translator.declare(parameter.local, if fits { domain } else { whole }),
                    argument,
                ));
            }
        }
        let body = self.block(&callee.body, next);
        self.translator.scope = outer;
        self.bind(values, body, span)
    }

    /// Enters the copy of a procedure that goes on at `next`, and builds it if there is none yet.
    fn enter(&mut self, callee: ProcId, arguments: Vec<TermId>, next: NodeId, span: Span) -> NodeId {
        let key = (callee, next, self.context.region, self.context.guard);
        if !self.instances.contains_key(&key) {
            let procedure = &Arc::clone(&self.translator.model)[callee];
            let outer = std::mem::take(&mut self.translator.scope);
            let parameters =
                self.translator.parameters(&procedure.parameters).into_iter().map(|p| p.0).collect();
            let start = self.reserve(procedure.span);
            self.instances.insert(key, Instance { parameters, start });
            if self.depth < MAX_DEPTH {
                self.graph[start] = Node::Jump(self.block(&procedure.body, next));
            } else {
                let (loops, scope) =
                    (Vec::from_iter(self.loops.last().copied()), std::mem::take(&mut self.translator.scope));
                self.postponed.push(Postponed { callee, start, next, context: self.context, loops, scope });
            }
            self.translator.scope = outer;
        }
        let Instance { parameters, start } = self.instances[&key].clone();
        self.add(
            Node::Enter { parameters: parameters.into_iter().zip(arguments).collect(), next: start },
            span,
        )
    }

    /// Passes the nodes that do nothing once a step has been taken.
    fn skip_bookkeeping(&self, mut node: NodeId) -> NodeId {
        for _ in 0..MAX_SKIPS {
            node = match &self.graph[node] {
                Node::Jump(next) | Node::IfMarked { no: next, .. } | Node::OnceEnd { next, .. } => *next,
                Node::Enter { parameters, next } if parameters.is_empty() => *next,
                _ => break,
            };
        }
        node
    }

    /// The one node at which a program that goes on with `node` rests, so that equal programs are equal bytes.
    fn point(&mut self, node: NodeId, guard: Guard) -> NodeId {
        let mut point = self.skip_bookkeeping(node);
        if let Node::Fork(fork) = self.graph[point]
            && !self.graph[fork].dynamic
            && self.node_guards[point.index()] == guard
        {
            point = self.graph[fork].running;
        }
        let mut enclosing = guard.filter(|_| point != NodeId::STOP);
        while let Some(index) = enclosing {
            let (conditions, span, outer) = self.guards[index].clone();
            point = match self.guarded_points.get(&(point, index)) {
                Some(&guarded) => guarded,
                None => {
                    let guarded = self.branch(conditions, point, NodeId::STOP, span);
                    *self.guarded_points.entry((point, index)).or_insert(guarded)
                }
            };
            enclosing = outer;
        }
        point
    }

    fn settle_points(&mut self) {
        for id in (0..self.graph.nodes.len()).map(NodeId::new) {
            let guard = self.node_guards[id.index()];
            match self.graph[id] {
                Node::Step { next: old, .. } | Node::Call { point: old, .. } => {
                    let new = self.point(old, guard);
                    if let Node::Step { next: point, .. } | Node::Call { point, .. } = &mut self.graph[id] {
                        *point = new;
                    }
                }
                Node::Running(fork) => {
                    let Fork { branches, after, .. } = self.graph[fork].clone();
                    self.graph[fork].branches =
                        branches.into_iter().map(|start| self.point(start, None)).collect();
                    (self.graph[fork].point, self.graph[fork].after) =
                        (self.point(id, guard), self.point(after, guard));
                }
                Node::Searching(search) => {
                    self.graph[search].start = self.point(self.graph[search].start, None);
                    self.graph[search].point = self.point(id, guard);
                }
                _ => {}
            }
        }
    }
}

/// The branches of a fork, with those of a last branch of the same kind: forks nest to the right.
fn flatten<'a>(
    kind: ForkKind,
    branches: &'a [model::Block],
    joins: &dyn Fn(&[Statement]) -> bool,
    flat: &mut Vec<&'a model::Block>,
) {
    for (index, branch) in branches.iter().enumerate() {
        match &branch[..] {
            [Statement { kind: StatementKind::Fork(inner, nested), .. }]
                if *inner == kind && index + 1 == branches.len() && joins(branch) =>
            {
                flatten(kind, nested, joins, flat);
            }
            _ => flat.push(branch),
        }
    }
}
