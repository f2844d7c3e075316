//! Pushes probability through a Markov chain, one strongly connected component after another.
//!
//! A component with cycles is a linear system. Nodes are numbered breadth first, so its matrix is often
//! banded, and elimination within the band solves it. Pivots are sums of what flows out, never
//! differences (Grassmann, Taksar and Heyman), so nothing cancels. Where the band is wide the chain
//! mostly mixes fast, and iteration, which is tried first for about the same cost, gets there sooner.

use crate::Status;

/// The target of an edge whose runs never end.
pub const NOWHERE: u32 = u32::MAX;
/// Iteration stops when this part of what entered a component is still inside.
const DRAINED: f64 = 1e-16;
/// With no room to eliminate, iteration may follow this many edges for each state that is allowed.
const EDGES_PER_STATE: u64 = 200;
const MAX_ITERATION: u64 = 1 << 36;

/// A probability, and the sum of rewards weighted by it.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Mass {
    pub probability: f64,
    pub reward: f64,
}

impl core::ops::AddAssign for Mass {
    fn add_assign(&mut self, other: Mass) {
        self.probability += other.probability;
        self.reward += other.reward;
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Edge {
    pub target: u32,
    pub probability: f64,
    pub reward: f64,
}

impl Edge {
    fn carry(&self, mass: Mass) -> Mass {
        let reward = (mass.reward + mass.probability * self.reward) * self.probability;
        Mass { probability: mass.probability * self.probability, reward }
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Node {
    pub id: u32,
    /// It is not expanded yet.
    pub waiting: u32,
    pub first_edge: u32,
    pub end_edge: u32,
    /// For Tarjan's algorithm. Afterwards `rank` is the position in the component.
    pub rank: u32,
    pub low: u32,
    pub caller: u32,
    pub next_edge: u32,
    /// One more than the component's start in the order, or zero.
    pub component: u32,
    pub start: Mass,
    /// What reaches the node, counting each visit.
    pub mass: Mass,
}

impl Node {
    fn edges<'e>(&self, edges: &'e [Edge]) -> &'e [Edge] {
        &edges[self.first_edge as usize..self.end_edge as usize]
    }
}

pub fn solve(nodes: &mut [Node], edges: &[Edge], memory: &mut [u64], max_states: u64) -> Result<(), Status> {
    let (order, memory) = memory.split_at_mut_checked(nodes.len()).ok_or(Status::NoRoom)?;
    nodes.iter_mut().for_each(|node| (node.rank, node.component, node.mass) = (0, 0, node.start));
    order_components(nodes, edges, order);
    let mut start = 0;
    while start < order.len() {
        let label = start as u32 + 1;
        let length =
            order[start..].iter().take_while(|&&number| nodes[number as usize].component == label).count();
        let members = &mut order[start..start + length];
        let first = &nodes[members[0] as usize];
        if length > 1 || first.edges(edges).iter().any(|edge| u64::from(edge.target) == members[0]) {
            members.sort_unstable();
            members.iter().zip(0..).for_each(|(&number, rank)| nodes[number as usize].rank = rank);
            Component { nodes, edges, members, label }.circulate(memory, max_states)?;
        }
        for &number in &*members {
            let node = nodes[number as usize];
            for edge in node.edges(edges) {
                if let Some(target) =
                    nodes.get_mut(edge.target as usize).filter(|target| target.component != label)
                {
                    target.mass += edge.carry(node.mass);
                }
            }
        }
        start += length;
    }
    Ok(())
}

/// Tarjan's algorithm without recursion. Its stack grows from the front of `order`, and finished
/// components fill it from the back, which leaves them in topological order.
fn order_components(nodes: &mut [Node], edges: &[Edge], order: &mut [u64]) {
    let (mut visited, mut height, mut finished) = (0, 0, order.len());
    for root in 0..nodes.len() as u32 {
        let (mut current, mut caller) =
            (if nodes[root as usize].rank == 0 { root } else { NOWHERE }, NOWHERE);
        while let Some(node) = nodes.get_mut(current as usize) {
            if node.rank == 0 {
                visited += 1;
                (node.rank, node.low, node.caller, node.next_edge) =
                    (visited, visited, caller, node.first_edge);
                order[height] = current.into();
                height += 1;
            }
            if node.next_edge < node.end_edge {
                let target = edges[node.next_edge as usize].target;
                match nodes.get(target as usize).map(|target| (target.rank, target.low, target.component)) {
                    Some((0, ..)) => (caller, current) = (current, target),
                    reached => {
                        let node = &mut nodes[current as usize];
                        node.low = reached
                            .filter(|target| target.2 == 0)
                            .map_or(node.low, |target| node.low.min(target.1));
                        node.next_edge += 1;
                    }
                }
                continue;
            }
            let (is_root, next) = (node.low == node.rank, node.caller);
            if is_root {
                let bottom =
                    order[..height].iter().rposition(|&number| number == u64::from(current)).unwrap_or(0);
                finished -= height - bottom;
                order[bottom..height]
                    .iter()
                    .for_each(|&number| nodes[number as usize].component = finished as u32 + 1);
                order.copy_within(bottom..height, finished);
                height = bottom;
            }
            current = next;
        }
    }
}

struct Component<'a> {
    nodes: &'a mut [Node],
    edges: &'a [Edge],
    members: &'a [u64],
    label: u32,
}

/// One member's row of the system.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Row {
    /// What has entered the member and is not yet passed on.
    inside: Mass,
    /// The columns `first..=last` lie in the band from `offset` on.
    first: usize,
    last: usize,
    offset: usize,
    /// The probability of leaving the component, and of leaving the member for a later one or the outside.
    exit: f64,
    pivot: f64,
    unknown: f64,
}

impl<'a> Component<'a> {
    fn node(&mut self, rank: usize) -> &mut Node {
        &mut self.nodes[self.members[rank] as usize]
    }

    /// A member's edges, with the rank of each target that is a member too.
    fn links(&self, rank: usize) -> impl Iterator<Item = (&'a Edge, Option<usize>)> {
        self.nodes[self.members[rank] as usize].edges(self.edges).iter().map(|edge| {
            let target = self.nodes.get(edge.target as usize).filter(|target| target.component == self.label);
            (edge, target.map(|target| target.rank as usize))
        })
    }

    /// Turns what enters each member into what reaches it over all visits.
    fn circulate(&mut self, memory: &mut [u64], max_states: u64) -> Result<(), Status> {
        let (rows, band) = memory
            .split_at_mut_checked(self.members.len() * size_of::<Row>().div_ceil(8))
            .ok_or(Status::NoRoom)?;
        // SAFETY: both are plain numbers, for which any bits are valid.
        let (rows, band): (&mut [Row], &mut [f64]) =
            unsafe { (rows.align_to_mut().1, band.align_to_mut().1) };
        let rows = &mut rows[..self.members.len()];
        let (mut last, mut size, mut cost, mut sweep_cost) = (0, 0u64, 0u64, 0u64);
        for (rank, row) in rows.iter_mut().enumerate() {
            *row = Row {
                inside: core::mem::take(&mut self.node(rank).mass),
                first: rank,
                offset: size as usize,
                ..Row::default()
            };
            for (edge, target) in self.links(rank) {
                (row.first, last) =
                    (row.first.min(target.unwrap_or(rank)), last.max(target.unwrap_or(rank)).max(rank));
                row.exit += if target.is_none() { edge.probability } else { 0.0 };
                sweep_cost += 4;
            }
            row.last = last;
            size += (last - row.first + 1) as u64;
            cost = cost.saturating_add((rank - row.first) as u64 * (last - rank + 2) as u64);
        }
        // What enters a component with no way out stays there for ever.
        if rows.iter().all(|row| row.exit == 0.0) {
            return Ok(());
        }
        let fits = size <= band.len() as u64;
        let allowed = if fits { cost } else { max_states.saturating_mul(EDGES_PER_STATE).min(MAX_ITERATION) };
        if self.iterate(rows, allowed / sweep_cost) {
            return Ok(());
        }
        let band = band.get_mut(..size as usize).filter(|_| fits).ok_or(Status::NoRoom)?;
        self.eliminate(rows, band);
        rows.iter_mut().for_each(|row| row.unknown = row.inside.probability);
        substitute(rows, band);
        for rank in 0..rows.len() {
            let visits = rows[rank].unknown;
            self.node(rank).mass.probability += visits;
            for (edge, target) in self.links(rank) {
                target
                    .into_iter()
                    .for_each(|target| rows[target].inside.reward += visits * edge.probability * edge.reward);
            }
        }
        rows.iter_mut().for_each(|row| row.unknown = row.inside.reward);
        substitute(rows, band);
        rows.iter().enumerate().for_each(|(rank, row)| self.node(rank).mass.reward += row.unknown);
        Ok(())
    }

    /// Passes on what is inside, and returns whether that drained the component.
    fn iterate(&mut self, rows: &mut [Row], sweeps: u64) -> bool {
        let inside = |rows: &[Row]| rows.iter().map(|row| row.inside.probability).sum::<f64>();
        let entered = inside(rows);
        (0..sweeps).any(|_| {
            for rank in 0..rows.len() {
                let mass = core::mem::take(&mut rows[rank].inside);
                self.node(rank).mass += mass;
                for (edge, target) in self.links(rank) {
                    target.into_iter().for_each(|target| rows[target].inside += edge.carry(mass));
                }
            }
            inside(rows) <= DRAINED * entered
        })
    }

    /// Factors the system. Left of the diagonal the band gets the multipliers, and right of it the reduced rows.
    fn eliminate(&self, rows: &mut [Row], band: &mut [f64]) {
        band.fill(0.0);
        for rank in 0..rows.len() {
            let Row { first, last, offset, mut exit, .. } = rows[rank];
            let (earlier, own) = band.split_at_mut(offset);
            self.links(rank)
                .filter_map(|(edge, target)| Some((edge, target?)))
                .for_each(|(edge, target)| own[target - first] += edge.probability);
            for (column, above) in rows.iter().enumerate().take(rank).skip(first) {
                let factor = if above.pivot > 0.0 { own[column - first] / above.pivot } else { 0.0 };
                own[column - first] = factor;
                if factor != 0.0 {
                    let onward = &earlier
                        [above.offset + column + 1 - above.first..=above.offset + above.last - above.first];
                    own[column + 1 - first..]
                        .iter_mut()
                        .zip(onward)
                        .for_each(|(entry, &value)| *entry += factor * value);
                    exit += factor * above.exit;
                }
            }
            (rows[rank].exit, rows[rank].pivot) =
                (exit, exit + own[rank + 1 - first..=last - first].iter().sum::<f64>());
        }
    }
}

/// Replaces each row's `unknown`, what enters the member, by what reaches it.
fn substitute(rows: &mut [Row], band: &[f64]) {
    for rank in 0..rows.len() {
        let Row { first, last, offset, pivot, unknown, .. } = rows[rank];
        rows[rank].unknown = if pivot > 0.0 { unknown / pivot } else { 0.0 };
        (rank + 1..=last)
            .for_each(|column| rows[column].unknown += rows[rank].unknown * band[offset + column - first]);
    }
    for rank in (0..rows.len()).rev() {
        let Row { first, offset, unknown, .. } = rows[rank];
        (first..rank).for_each(|column| rows[column].unknown += unknown * band[offset + column - first]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A fair walk from 30 on 0..=100, with a reward for each move.
    fn ruin(memory: &mut [u64]) -> [Mass; 2] {
        let mut nodes = [Node::default(); 101];
        let edges: [Edge; 198] = core::array::from_fn(|edge| Edge {
            target: (edge / 2 + 2 * (edge % 2)) as u32,
            probability: 0.5,
            reward: 1.0,
        });
        (1..100).for_each(|n| (nodes[n].first_edge, nodes[n].end_edge) = (2 * n as u32 - 2, 2 * n as u32));
        nodes[30].start.probability = 1.0;
        solve(&mut nodes, &edges, memory, u64::MAX).expect("there is room");
        [nodes[0].mass, nodes[100].mass]
    }

    #[test]
    fn elimination_and_iteration_both_solve_a_walk() {
        let without_band = 101 + 99 * size_of::<Row>() / 8;
        for [lost, won] in [ruin(&mut [0; 2000]), ruin(&mut [0; 2000][..without_band])] {
            assert!((won.probability - 0.3).abs() < 1e-12 && (lost.probability - 0.7).abs() < 1e-12);
            assert!((won.reward + lost.reward - 2100.0).abs() < 1e-8);
        }
    }
}
