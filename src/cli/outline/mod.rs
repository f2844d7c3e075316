//! A policy or a plan as the runtime hands it out, and its forms for people.

mod conditions;
mod program;

pub use program::Program;

use super::output::{spell, spell_action};
use gologc_frontend::model::{ActionId, Kind, Model, TypeId};
use gologc_runtime::{Edge, EdgeKind, NO_NODE};

#[derive(Default)]
pub struct Outline {
    nodes: Vec<Node>,
}

struct Node {
    kind: EdgeKind,
    action: ActionId,
    arguments: Vec<u64>,
    branches: Vec<Branch>,
}

struct Branch {
    to: Option<usize>,
    probability: f64,
    observed: Vec<u64>,
    arm: u64,
    state: Vec<u64>,
    worlds: Vec<(f64, Vec<u64>)>,
}

impl Outline {
    pub fn add(&mut self, model: &Model, edge: &Edge) {
        if edge.from as usize == self.nodes.len() {
            let (action, arguments) = (ActionId(edge.action), edge.arguments.to_vec());
            self.nodes.push(Node { kind: edge.kind, action, arguments, branches: Vec::new() });
        }
        let worlds = edge.worlds().filter(|_| !edge.observed.is_empty());
        let branch = Branch {
            to: (edge.to != NO_NODE).then_some(edge.to as usize),
            probability: edge.probability,
            observed: edge.observed.to_vec(),
            arm: edge.arm,
            state: edge.state.to_vec(),
            worlds: worlds.map(|(weight, world)| (weight, world.to_vec())).collect(),
        };
        let node = &mut self.nodes[edge.from as usize];
        let at = node.branches.partition_point(|other| node.rank(model, other) <= node.rank(model, &branch));
        node.branches.insert(at, branch);
    }

    /// The first action, unless a `chance` statement comes before it.
    pub fn first(&self, model: &Model) -> Option<String> {
        let mut node = self.nodes.first()?;
        while node.kind == EdgeKind::Wait {
            node = &self.nodes[node.branches[0].to?];
        }
        (node.kind == EdgeKind::Action).then(|| node.spell(model))
    }

    pub fn is_complete(&self) -> bool {
        self.nodes.iter().all(|node| node.kind != EdgeKind::Cut)
    }

    pub fn splits(&self) -> bool {
        self.nodes.iter().any(|node| node.branches.len() > 1)
    }

    /// For a plan: the actions along each branch. `None` if they are more than `most` together.
    pub fn branches(&self, model: &Model, most: u64) -> Option<Vec<Vec<String>>> {
        let (mut all, mut path, mut waiting, mut total) = (Vec::new(), Vec::new(), vec![(0, 0, None)], 0);
        while let Some((number, depth, action)) = waiting.pop() {
            path.truncate(depth);
            path.extend(action);
            let node = &self.nodes[number];
            if node.kind == EdgeKind::Finish {
                total = Some(total + path.len() as u64).filter(|&total| total <= most)?;
                all.push(path.clone());
            }
            for branch in node.branches.iter().rev() {
                let action = (node.kind == EdgeKind::Action).then(|| match node.branches.len() {
                    1 => node.spell(model),
                    _ => format!("{} = {}", node.spell(model), node.spell_result(model, branch)),
                });
                waiting.extend(branch.to.map(|to| (to, path.len(), action)));
            }
        }
        Some(all)
    }

    /// For a plan: the actions on its longest branch.
    pub fn length(&self) -> u64 {
        let (mut longest, mut waiting) = (vec![None; self.nodes.len()], vec![0]);
        while let Some(&number) = waiting.last() {
            let (node, height) = (&self.nodes[number], waiting.len());
            let successors = || node.branches.iter().filter_map(|branch| branch.to);
            waiting.extend(successors().filter(|&next| longest[next].is_none()));
            if waiting.len() == height {
                let rest: u64 = successors().filter_map(|next| longest[next]).max().unwrap_or(0);
                longest[number] = Some(rest + u64::from(node.kind == EdgeKind::Action));
                waiting.pop();
            }
        }
        longest[0].unwrap_or(0)
    }
}

impl Node {
    fn spell(&self, model: &Model) -> String {
        spell_action(model, self.action.0, &self.arguments)
    }

    fn spell_result(&self, model: &Model, branch: &Branch) -> String {
        let action = &model[self.action];
        if action.stochastic.is_some() {
            return spell_action(model, branch.observed[0] as u32, &branch.observed[1..]);
        }
        let values = action.senses.iter().zip(&branch.observed);
        values.map(|(sensed, &bits)| spell(model, model[sensed.ty].kind, bits)).collect::<Vec<_>>().join(", ")
    }

    /// Outcomes go in the order of their arms, and values in declared order, but `true` first.
    fn rank(&self, model: &Model, branch: &Branch) -> (u64, Vec<i64>) {
        if self.kind != EdgeKind::Action {
            return (0, Vec::new());
        }
        let action = &model[self.action];
        let rank = |ty: TypeId, value: i64| match model[ty].kind {
            Kind::Bool => -value,
            Kind::Real if value < 0 => value ^ i64::MAX,
            Kind::Object => model[ty].position(value).unwrap_or(0) as i64,
            _ => value,
        };
        let (types, values): (Vec<TypeId>, _) = match (&action.stochastic, &branch.observed[..]) {
            (Some(_), [outcome, arguments @ ..]) => (
                model[ActionId(*outcome as u32)].parameters.iter().map(|parameter| parameter.ty).collect(),
                arguments,
            ),
            (_, values) => (action.senses.iter().map(|sensed| sensed.ty).collect(), values),
        };
        (branch.arm, types.into_iter().zip(values).map(|(ty, &bits)| rank(ty, bits as i64)).collect())
    }
}
