//! Chooses the nodes at which configurations rest between steps.

use super::{Builder, Guard};
use crate::graph::{Fork, Node, NodeId};

/// The most nodes skipped on the way to a point. Only calls that never reach a step have longer chains.
const MAX_SKIPS: usize = 1024;

impl Builder<'_> {
    /// Passes the nodes that do nothing once a step has been taken.
    pub(super) fn skip_bookkeeping(&self, mut node: NodeId) -> NodeId {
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
    pub(super) fn point(&mut self, node: NodeId, guard: Guard) -> NodeId {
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

    pub(super) fn settle_points(&mut self) {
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
