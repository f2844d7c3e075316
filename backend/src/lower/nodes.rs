//! What the walk does at each kind of node.

use super::steps::Doing;
use super::walk::{Fail, Mode, Purpose, WalkId, Walker};
use crate::lir::{Block, Op, Operand, Var};
use crate::sites::{Cause, Obstacle, Reason};
use gologc_frontend::model::ActionId;
use gologc_ir::graph::{Node, NodeId, Step};
use gologc_ir::term::{TermId, VarId};
use gologc_ir::theory::{Condition, Origin};

impl Walker<'_, '_> {
    pub fn node(&mut self, walk: WalkId, node: NodeId, fail: Fail) {
        let (graph, mode) = (self.graph, self.walks[walk.0].mode);
        self.span = graph.span(node);
        match &graph[node] {
            Node::Stop | Node::End | Node::Jump(_) => self.fail(fail),
            Node::Step { conditions, step, next } => self.step(walk, conditions, step, *next, fail),
            Node::Branch { yes, no, .. }
                if graph.foretells[node.index()] && mode != Mode::Finish && !self.explains(walk) =>
            {
                self.span = graph.span(*yes);
                self.pick(walk, *yes, Some(*no), fail)
            }
            Node::Branch { conditions, yes, no } => {
                let otherwise = self.code.b.block();
                let obstacle = |origin| {
                    if *no == NodeId::STOP {
                        Obstacle::Condition(origin, None)
                    } else {
                        Obstacle::Skipped(origin)
                    }
                };
                self.require(walk, conditions, obstacle, &[], otherwise);
                self.goto(walk, *yes, fail);
                self.code.b.start(otherwise);
                self.goto(walk, *no, fail);
            }
            Node::Choice(alternatives) => {
                let open = |node: &&NodeId| {
                    **node != NodeId::STOP && (mode != Mode::Finish || graph.may_finish[node.index()])
                };
                let mut alternatives = alternatives.iter().filter(open).peekable();
                while let Some(&alternative) = alternatives.next() {
                    if alternatives.peek().is_none() {
                        return self.goto(walk, alternative, fail);
                    }
                    let rest = self.code.b.block();
                    let then = self.choice_over(rest, fail);
                    self.goto(walk, alternative, then);
                    self.code.b.start(rest);
                }
                self.fail(fail);
            }
            Node::Chance { probabilities, outcomes } => self.chance(walk, probabilities, outcomes, fail),
            Node::Pick { .. } => self.pick(walk, node, None, fail),
            Node::Bind { values, next } => {
                self.assign(values);
                self.goto(walk, *next, fail);
            }
            Node::Enter { parameters, next } => {
                // The parameters may be those that an open choice still needs.
                let fail = if fail == self.walks[walk.0].base { fail } else { self.push_choice(fail) };
                self.count_silence();
                self.assign(parameters);
                self.goto(walk, *next, fail);
            }
            Node::Call { entry, next, point } => self.call(walk, *entry, *next, *point, fail),
            Node::Mark { flag, next } => {
                let flag = self.code.variable(*flag);
                self.code.b.set(flag, 1);
                self.goto(walk, *next, fail);
            }
            Node::IfMarked { flag, yes, no } => {
                let (flag, again) = (self.code.variable(*flag), self.code.b.block());
                self.code.b.exit_when(flag.into(), false, again);
                if *yes == NodeId::STOP {
                    self.note(walk, Obstacle::IdleLoop, &[]);
                }
                self.goto(walk, *yes, fail);
                self.code.b.start(again);
                self.goto(walk, *no, fail);
            }
            Node::Once { cell, next } => {
                let fail = self.push_choice(fail);
                let (cell, at) = (self.code.variable(*cell), self.allocate(1, None));
                self.code.b.store(at, 0, 0);
                self.code.b.set(cell, at);
                self.goto(walk, *next, fail);
            }
            Node::OnceEnd { cell, next } => {
                let (cell, pass, again) =
                    (self.code.variable(*cell), self.code.b.block(), self.fail_block(fail));
                self.code.b.exit_when(cell.into(), false, pass);
                let passed = self.code.b.load(cell, 0);
                self.code.b.exit_when(passed, true, again);
                self.code.b.store(cell, 0, 1);
                self.code.b.start(pass);
                self.goto(walk, *next, fail);
            }
            Node::Idle { next } => {
                self.goto(walk, if mode == Mode::Finish { NodeId::END } else { *next }, fail)
            }
            Node::Fork(fork) => self.start_fork(walk, &graph[*fork], fail),
            Node::Running(fork) => self.running_fork(walk, &graph[*fork]),
            Node::Search(search) => self.search(walk, &graph[*search], false, fail),
            Node::Searching(search) => self.search(walk, &graph[*search], true, fail),
        }
    }

    fn step(&mut self, walk: WalkId, conditions: &[Condition], step: &Step, next: NodeId, fail: Fail) {
        if let Step::Wait(delays) = step {
            return self.wait(walk, conditions, delays, next, fail);
        }
        let blocked = self.fail_block(fail);
        let (action, terms) = match step {
            Step::Action(action, arguments) => (Some(*action), &arguments[..]),
            _ => (None, &[][..]),
        };
        let arguments: Vec<Operand> = terms.iter().map(|&term| self.code.stored_value(term)).collect();
        self.require(walk, conditions, |origin| Obstacle::Condition(origin, action), &arguments, blocked);
        let doing = match step {
            Step::Test | Step::Wait(_) => Doing::Silent(None),
            Step::Outcome => Doing::Outcome,
            Step::Let(var, value) => Doing::Silent(Some((*var, *value))),
            Step::Action(action, _) => Doing::Action(*action, arguments),
        };
        self.take_step(walk, &doing, next, fail);
    }

    /// If there is no binding at all, the walk goes on at `otherwise`.
    fn pick(&mut self, walk: WalkId, node: NodeId, otherwise: Option<NodeId>, fail: Fail) {
        let (bindings, next) = match &self.graph[node] {
            Node::Pick { fused: Some(fused), .. } if !self.explains(walk) => (&fused.bindings, fused.next),
            Node::Pick { bindings, next, .. } => (bindings, *next),
            _ => return self.fail(fail),
        };
        let (mut done, bound) = (self.fail_block(fail), self.code.b.copy(0));
        if self.explains(walk) || otherwise.is_some() {
            let (exhausted, after) = (self.code.b.block(), done);
            done = self.aside(exhausted, |this| {
                this.code.b.exit_when(bound.into(), true, after);
                this.note(walk, Obstacle::NoBinding, &[]);
                this.goto(walk, otherwise.unwrap_or(NodeId::STOP), fail);
            });
        }
        let again = self.code.scoped(|code| {
            let again = code.each(bindings, done);
            for binder in &bindings.binders {
                let (value, variable) = (code.lookup(binder.var), code.variable(binder.var));
                code.b.set(variable, value);
            }
            again
        });
        self.code.b.set(bound, 1);
        let then = if again == self.fail_block(fail) { fail } else { self.choice_over(again, fail) };
        self.goto(walk, next, then);
    }

    /// Sets variables all at once.
    pub fn assign(&mut self, values: &[(VarId, TermId)]) {
        let evaluate = |&(_, term): &(VarId, TermId)| {
            let value = self.code.value(term);
            self.code.b.copy(value)
        };
        let evaluated: Vec<Var> = values.iter().map(evaluate).collect();
        for (&(var, _), value) in values.iter().zip(evaluated) {
            let variable = self.code.variable(var);
            self.code.b.set(variable, value);
        }
    }

    pub fn count_silence(&mut self) {
        if !self.code.unit.may_stay_silent {
            return;
        }
        self.code.b.update(self.counters.silent, Op::Add, 1);
        self.code.fault_if(
            Op::Below,
            self.code.program.limits.max_silent,
            self.counters.silent,
            self.span,
            Cause::TooLongSilent,
        );
    }

    fn explains(&self, walk: WalkId) -> bool {
        self.purpose == Purpose::Explain && self.walks[walk.0].mode == Mode::Steps
    }

    /// Goes on if all conditions hold.
    pub fn require(
        &mut self,
        walk: WalkId,
        conditions: &[Condition],
        obstacle: impl Fn(Origin) -> Obstacle,
        arguments: &[Operand],
        otherwise: Block,
    ) {
        if !self.explains(walk) {
            let terms: Vec<TermId> = conditions.iter().map(|condition| condition.term).collect();
            return self.code.unless_all(&terms, otherwise);
        }
        for condition in conditions {
            let target = self.code.b.block();
            self.aside(target, |this| {
                this.note(walk, obstacle(condition.origin), arguments);
                this.code.b.jump(otherwise);
            });
            self.code.jump_if(condition.term, false, target);
        }
    }

    /// When explaining, records that this obstacle was met, with the first arguments that met it.
    pub fn note(&mut self, walk: WalkId, obstacle: Obstacle, arguments: &[Operand]) {
        if !self.explains(walk) {
            return;
        }
        let (unit, noted) = (&mut *self.code.unit, self.code.b.block());
        let word = unit.reasons.len() as u64 * (1 + unit.shape.max_arity);
        unit.reasons.push(Reason { statement: self.span, obstacle });
        let flag = self.code.b.load(self.counters.out, word);
        self.code.b.exit_when(flag, true, noted);
        self.code.store_words(self.counters.out.into(), word, &[&[Operand::Const(1)], arguments].concat());
        self.code.b.start(noted);
    }

    pub fn actions(&self) -> impl Iterator<Item = ActionId> + use<> {
        (0..self.code.model.actions.len()).map(ActionId::new)
    }
}
