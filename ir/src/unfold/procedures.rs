//! Calls: a copy of the procedure in place, a jump to a copy that is shared, or a new frame.

use super::{Builder, Context};
use crate::graph::{Node, NodeId};
use crate::term::{TermId, VarId};
use crate::theory::{Condition, Origin};
use gologc_frontend::Span;
use gologc_frontend::model::{self, Expr, ProcId};
use std::collections::HashMap;
use std::sync::Arc;

/// Deeper than so many blocks, a procedure is built later, so that a long chain of calls needs no stack.
const MAX_DEPTH: usize = 1000;

/// One copy of a procedure that is entered from several places.
#[derive(Clone)]
pub(super) struct Instance {
    parameters: Vec<VarId>,
    start: NodeId,
}

/// An instance whose body is still to be built.
pub(super) struct Postponed {
    callee: ProcId,
    start: NodeId,
    next: NodeId,
    context: Context,
    loops: Vec<(usize, NodeId)>,
    scope: HashMap<model::LocalId, TermId>,
}

impl Builder<'_> {
    pub(super) fn push_unless_tail(&mut self, entry: NodeId, next: NodeId, span: Span) -> NodeId {
        if self.skip_bookkeeping(next) == NodeId::END {
            entry
        } else {
            self.add(Node::Call { entry, next, point: next }, span)
        }
    }

    pub(super) fn call(&mut self, callee: ProcId, written: &[Expr], next: NodeId, span: Span) -> NodeId {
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

    pub(super) fn build_postponed(&mut self) {
        let model = Arc::clone(&self.translator.model);
        while let Some(Postponed { callee, start, next, context, loops, scope }) = self.postponed.pop() {
            (self.context, self.loops, self.translator.scope) = (context, loops, scope);
            self.graph[start] = Node::Jump(self.block(&model[callee].body, next));
        }
    }
}
