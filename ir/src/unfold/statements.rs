//! The nodes for each kind of statement.

use super::{Builder, Context};
use crate::calls::Demand;
use crate::graph::*;
use crate::term::Role;
use gologc_frontend::Span;
use gologc_frontend::model::{self, ForkKind, Statement, StatementKind};

impl Builder<'_> {
    pub(super) fn block(&mut self, block: &[Statement], next: NodeId) -> NodeId {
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

    pub(super) fn statement(&mut self, statement: &Statement, next: NodeId) -> NodeId {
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

    pub(super) fn once(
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
