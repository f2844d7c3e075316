//! Finishes the graph: removes jumps, fuses picks, finds the points, and computes liveness.

use crate::graph::*;
use crate::term::{Bindings, Term, TermId, Terms, VarId};
use crate::theory::Condition;
use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use std::collections::HashSet;

impl Graph {
    pub(crate) fn analyse(&mut self, terms: &mut Terms) {
        self.remove_jumps();
        self.fuse_picks(terms);
        self.find_points();
        let mut users = vec![Vec::new(); self.nodes.len()];
        for &node in &self.order {
            self.successors(node).for_each(|successor| users[successor.index()].push(node));
        }
        self.live = self.fixed_point(&users, |live, node| self.live_at(terms, live, node));
        self.may_finish = self.fixed_point(&users, |known, node| match &self[node] {
            Node::End | Node::Idle { .. } => true,
            Node::Call { entry, next, .. } => known[entry.index()] && known[next.index()],
            _ => self.walks_to(node).iter().any(|next| known[next.index()]),
        });
        self.find_shared();
        self.foretells =
            (0..self.nodes.len()).map(|node| self.foretells_pick(terms, NodeId::new(node))).collect();
    }

    pub(crate) fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let starts = self.starts(node).into_iter().map(|(start, _)| start);
        self.walks_to(node).into_iter().chain(self.rests_at(node)).chain(starts)
    }

    fn remove_jumps(&mut self) {
        let target = |mut node: NodeId| {
            while let Node::Jump(next) = self[node] {
                node = next;
            }
            node
        };
        let targets: Vec<NodeId> = (0..self.nodes.len()).map(NodeId::new).map(target).collect();
        let mut edges: Vec<&mut NodeId> = self.entry.iter_mut().chain(&mut self.processes).collect();
        edges.extend(self.roots.iter_mut().map(|root| &mut root.1));
        for node in &mut self.nodes {
            match node {
                Node::Branch { yes, no, .. } | Node::IfMarked { yes, no, .. } => edges.extend([yes, no]),
                Node::Choice(alternatives) => edges.extend(alternatives),
                Node::Call { entry, next, point } => edges.extend([entry, next, point]),
                Node::Step { next, .. }
                | Node::Pick { next, .. }
                | Node::Bind { next, .. }
                | Node::Enter { next, .. }
                | Node::Mark { next, .. }
                | Node::Once { next, .. }
                | Node::OnceEnd { next, .. }
                | Node::Idle { next } => edges.push(next),
                _ => {}
            }
        }
        for fork in &mut self.forks {
            edges.extend(fork.branches.iter_mut().chain([&mut fork.next, &mut fork.after]));
        }
        edges.extend(self.searches.iter_mut().flat_map(|search| [&mut search.start, &mut search.next]));
        edges.into_iter().for_each(|edge| *edge = targets[edge.index()]);
    }

    /// Inner picks have lower ids, so they are fused first.
    fn fuse_picks(&mut self, terms: &mut Terms) {
        for id in (0..self.nodes.len()).map(NodeId::new) {
            let Node::Pick { bindings, next, .. } = self[id].clone() else { continue };
            let (inner, next) = match self[next].clone() {
                Node::Pick { fused: Some(fused), .. } if next < id => (fused.bindings, fused.next),
                Node::Step { step: Step::Wait(_), .. } => continue,
                Node::Step { conditions, step, next: point } => {
                    let filter = terms.all(conditions.iter().map(|condition| condition.term));
                    self.nodes.push(Node::Step { conditions: Vec::new(), step, next: point });
                    self.spans.push(self.span(next));
                    (Bindings { binders: Vec::new(), filter }, NodeId::new(self.nodes.len() - 1))
                }
                _ => continue,
            };
            // The outer filter must go on guarding the sets that inner variables are drawn from.
            if inner.binders.iter().all(|binder| binder.values.is_none()) {
                let filter = terms.all([bindings.filter, inner.filter]);
                let bindings = Bindings { binders: [bindings.binders, inner.binders].concat(), filter };
                if let Node::Pick { fused, .. } = &mut self[id] {
                    *fused = Some(Fused { bindings, next });
                }
            }
        }
    }

    /// Only a costly formula is worth the flag that this takes.
    fn foretells_pick(&self, terms: &mut Terms, node: NodeId) -> bool {
        let Node::Branch { conditions, yes, .. } = &self[node] else { return false };
        let ([condition], Node::Pick { bindings, fused, .. }) = (&conditions[..], &self[*yes]) else {
            return false;
        };
        let Term::Exists(asked) = terms[condition.term].clone() else { return false };
        let picked = fused.as_ref().map_or(bindings, |fused| &fused.bindings);
        let pairs = || asked.binders.iter().zip(&picked.binders);
        let alike = asked.binders.len() == picked.binders.len()
            && pairs().all(|(a, b)| a.ty == b.ty && a.values.or(b.values).is_none());
        alike && !self.shared[yes.index()] && terms.may_loop(asked.filter) && {
            let renaming: Vec<_> = pairs().map(|(a, b)| (a.var, terms.var(b.var))).collect();
            terms.substitute(asked.filter, &renaming) == picked.filter
        }
    }

    fn find_points(&mut self) {
        let (mut seen, mut known_points) = (vec![false; self.nodes.len()], HashSet::new());
        let mut add_point = |regions: &mut [Region], region: RegionId, point: NodeId| {
            if known_points.insert((region, point)) {
                regions[region.index()].points.push(point);
            }
        };
        let starts =
            self.roots.iter().map(|root| root.1).chain(self.processes).chain([self.start(), NodeId::STOP]);
        let mut waiting: Vec<_> = starts.map(|start| (start, RegionId::MAIN)).collect();
        waiting.iter().rev().for_each(|&(point, region)| add_point(&mut self.regions, region, point));
        while let Some((node, region)) = waiting.pop() {
            if std::mem::replace(&mut seen[node.index()], true) {
                continue;
            }
            self.order.push(node);
            let rests = self.rests_at(node).into_iter().map(|point| (point, region));
            let points: Vec<_> = self.starts(node).into_iter().chain(rests).collect();
            points.iter().for_each(|&(point, region)| add_point(&mut self.regions, region, point));
            let walks = self.walks_to(node).into_iter().map(|next| (next, region));
            waiting.extend(points.into_iter().chain(walks).rev());
        }
    }

    /// Whether there can be more silent steps and calls than this between two actions.
    pub fn may_stay_silent(&self, limit: u64) -> bool {
        let silent = self
            .order
            .iter()
            .filter(|&&node| !matches!(self[node], Node::Step { step: Step::Action(..), .. }));
        let edges = silent.flat_map(|&node| self.successors(node).map(move |next| (node.0, next.0)));
        self.order.len() as u64 > limit
            || self.processes.is_some()
            || self.reaches(|node| matches!(node, Node::Enter { .. } | Node::Fork(_) | Node::Search(_)))
            || toposort(&DiGraph::<(), ()>::from_edges(edges), None).is_err()
    }

    fn find_shared(&mut self) {
        let mut arrivals = vec![0; self.nodes.len()];
        let points = self.regions.iter().flat_map(|region| region.points.iter().copied());
        for node in self.order.iter().flat_map(|&node| self.walks_to(node)).chain(points) {
            arrivals[node.index()] += 1;
        }
        self.shared = arrivals.into_iter().map(|count: u32| count > 1).collect();
        // Nested picks share their fused step, but a walk takes only the outermost.
        for node in &self.nodes {
            if let Node::Pick { fused: Some(fused), .. } = node {
                self.shared[fused.next.index()] = false;
            }
        }
    }

    /// The least solution of a backward dataflow problem.
    fn fixed_point<T: Clone + Default + PartialEq>(
        &self,
        users: &[Vec<NodeId>],
        transfer: impl Fn(&[T], NodeId) -> T,
    ) -> Vec<T> {
        let mut facts = vec![T::default(); self.nodes.len()];
        let (mut waiting, mut queued) = (self.order.clone(), vec![true; self.nodes.len()]);
        while let Some(node) = waiting.pop() {
            queued[node.index()] = false;
            let fact = transfer(&facts, node);
            if fact != facts[node.index()] {
                facts[node.index()] = fact;
                waiting.extend(
                    users[node.index()]
                        .iter()
                        .filter(|user| !std::mem::replace(&mut queued[user.index()], true)),
                );
            }
        }
        facts
    }

    fn live_at(&self, terms: &Terms, live: &[Vec<VarId>], node: NodeId) -> Vec<VarId> {
        let mut result: Vec<VarId> =
            self.successors(node).flat_map(|next| live[next.index()].clone()).collect();
        let (mut defined, mut used): (Vec<VarId>, Vec<TermId>) = (Vec::new(), Vec::new());
        let formulas =
            |conditions: &[Condition]| conditions.iter().map(|condition| condition.term).collect::<Vec<_>>();
        match &self[node] {
            Node::Step { conditions, step, .. } => {
                result.retain(|&var| terms[var].role != crate::term::Role::Transient);
                used = formulas(conditions);
                match step {
                    Step::Test | Step::Outcome => {}
                    Step::Wait(delays) => result.extend(terms.free_in(delays)),
                    Step::Let(var, value) => (defined, used) = (vec![*var], vec![*value]),
                    Step::Action(_, arguments) => used.extend(arguments),
                }
            }
            Node::Chance { probabilities, .. } => used.extend(probabilities),
            Node::Branch { conditions, .. } => used = formulas(conditions),
            Node::Pick { bindings, fused, .. } => {
                result.extend(terms.free_in(bindings));
                let all = fused.as_ref().map_or(bindings, |fused| &fused.bindings);
                defined = all.binders.iter().map(|binder| binder.var).collect();
            }
            Node::Bind { values, .. } | Node::Enter { parameters: values, .. } => {
                (defined, used) = values.iter().copied().unzip();
            }
            Node::Mark { flag: var, .. } | Node::Once { cell: var, .. } => defined.push(*var),
            Node::IfMarked { flag: var, .. } | Node::OnceEnd { cell: var, .. } => result.push(*var),
            Node::Running(fork) => {
                if let Discipline::Guard(conditions) = &self[*fork].discipline {
                    used = formulas(conditions);
                }
            }
            Node::Search(search) => {
                defined.push(self[*search].handle);
                if let Strategy::Decide { horizon, .. } = self[*search].strategy {
                    used.push(horizon);
                }
            }
            Node::Searching(search) => result.push(self[*search].handle),
            _ => {}
        }
        result.retain(|var| !defined.contains(var));
        result.extend(used.into_iter().flat_map(|term| terms.facts(term).free.iter().copied()));
        result.sort_unstable();
        result.dedup();
        result
    }
}
