//! Backward induction over a [`Space`]: one sweep for each action of the horizon.
//!
//! Only two rows of values exist at a time, and a sweep leaves out the nodes that are too deep to have so many
//! actions left, or lie beyond all that still change. Choices are kept for the first few actions alone.

use crate::Status;
use crate::processor::{Processor, spend};
use crate::reals::{exceeds, tolerance};
use crate::space::{END, FREE, Node, Parts, ROOT, Space};

/// Edges that take no action may form cycles, and are then swept until the values settle to this precision.
const SETTLED: f64 = 1e-15;
/// After so many passes the tolerance of reals will do, as choices that tie could take turns for ever.
const PATIENT_PASSES: u64 = 100_000;

#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub(crate) struct Worth {
    pub value: f64,
    pub success: f64,
}

const ENDED: Worth = Worth { value: 0.0, success: 1.0 };

impl Worth {
    #[inline]
    fn beats(self, other: Worth) -> bool {
        if (self.success > 0.0) == (other.success > 0.0) {
            self.value > other.value && exceeds(self.value, other.value)
        } else {
            self.success > 0.0
        }
    }
}

/// The best of a node's choices and its number, from the values with one action less and with as many.
#[inline(always)]
fn best(mut choices: &[[u64; 2]], earlier: &[Worth], present: &[Worth]) -> (Worth, u32) {
    let (mut best, mut number) = ((Worth::default(), 0), 0);
    while let [[head, reward], rest @ ..] = choices {
        let (edges, row);
        ((edges, choices), row) =
            (rest.split_at(*head as u32 as usize), if head & FREE == 0 { earlier } else { present });
        let mut worth = Worth { value: f64::from_bits(*reward), success: 0.0 };
        for &[probability, node] in edges {
            let (probability, next) = (f64::from_bits(probability), row[node as usize]);
            worth = Worth {
                value: worth.value + probability * next.value,
                success: worth.success + probability * next.success,
            };
        }
        if number == 0 || worth.beats(best.0) {
            best = (worth, number);
        }
        number += 1;
    }
    // Success that has shrunk below the least real is still some.
    if best.0.success > 0.0 && best.0.success < 1e-150 {
        best.0.success = 1e-150;
    }
    best
}

#[derive(Clone, Copy)]
pub(crate) struct Induction {
    /// Choices are kept for fewer actions than this.
    pub kept: u64,
    /// The actions left in the sweep under way, and which row it writes.
    left: u64,
    row: usize,
    /// The sweep covers the nodes below `active`, and is at `position`, going down.
    active: usize,
    position: usize,
    /// With free edges, pass zero clears the row.
    pass: u64,
    unsettled: bool,
    /// The values of nodes from this one on are as in the sweep before.
    changed_below: usize,
    /// A sweep ends the work if the root's value reaches this.
    enough: f64,
    /// Without success, a choice is not worth following.
    seeks_goal: bool,
}

/// The memory after the matrix.
struct Rows<'m> {
    rows: [&'m mut [Worth]; 2],
    /// Where the choices start for each number of actions done.
    layers: &'m mut [u64],
    choices: &'m mut [u32],
}

impl<'m> Rows<'m> {
    fn of(space: &Space, memory: &'m mut [u64], kept: u64) -> Result<Self, Status> {
        let (rows, rest) = memory.split_at_mut_checked(4 * space.node_count).ok_or(Status::NoRoom)?;
        let layers = usize::try_from(kept).map_err(|_| Status::NoRoom)?;
        let (layers, choices) = rest.split_at_mut_checked(layers).ok_or(Status::NoRoom)?;
        // SAFETY: both are plain numbers, for which any bits are valid.
        let (rows, choices) = unsafe { (rows.align_to_mut().1, choices.align_to_mut().1) };
        Ok(Rows { rows: rows.split_at_mut(space.node_count).into(), layers, choices })
    }
}

/// Marks a kept choice that has no success.
const HOPELESS: u32 = u32::MAX;

impl Induction {
    /// Keeps choices for `depth` actions, or for as many as have at most `most` choices. With `enough`, the
    /// values are probabilities of a goal.
    pub fn new(
        space: &Space,
        memory: &mut [u64],
        depth: u64,
        most: u64,
        enough: Option<f64>,
    ) -> Result<Self, Status> {
        let Parts { nodes, matrix, .. } = Parts::of(memory);
        let first = u64::from(enough.is_none());
        let mut kept = depth.min(space.horizon.saturating_add(1) - first).min(most);
        let Rows { rows, layers, .. } = Rows::of(space, &mut matrix[space.matrix_words..], kept)?;
        for row in rows {
            row.fill(if enough.is_some() { Worth::default() } else { ENDED });
            row[END] = ENDED;
        }
        layers.fill(0);
        for (node, count) in nodes[..space.node_count].iter().zip(1..) {
            layers.get_mut(node.depth as usize).into_iter().for_each(|layer| *layer = count);
        }
        let (mut count, mut total) = (0, 0);
        for (layer, done) in layers.iter_mut().zip(0..) {
            count = count.max(core::mem::replace(layer, total));
            if done > 0 && total + count > most {
                kept = done;
                break;
            }
            total += count;
        }
        if (Rows::of(space, &mut matrix[space.matrix_words..], kept)?.choices.len() as u64) < total {
            return Err(Status::NoRoom);
        }
        Ok(Induction {
            kept,
            left: first,
            row: 0,
            active: space.node_count,
            position: 0,
            pass: 0,
            unsettled: false,
            changed_below: space.node_count,
            enough: enough.unwrap_or(f64::INFINITY),
            seeks_goal: enough.is_some(),
        })
    }

    /// The root's worth, and the horizon that it is for: the whole, or the first that was enough.
    pub fn run(
        &mut self,
        space: &Space,
        memory: &mut [u64],
        processor: &Processor,
        budget: &mut u64,
    ) -> Result<(Worth, u64), Status> {
        let Parts { nodes, matrix, .. } = Parts::of(memory);
        let (matrix, rest) = matrix.split_at_mut(space.matrix_words);
        let mut rows = Rows::of(space, rest, self.kept)?;
        while self.left <= space.horizon {
            let done = space.horizon - self.left;
            if self.position == 0 {
                while u64::from(nodes[self.active - 1].depth) > done {
                    self.active -= 1;
                }
                let every_node = space.has_free_edges || done < self.kept;
                let affected =
                    if every_node { usize::MAX } else { self.changed_below + space.longest_way_back };
                (self.position, self.unsettled, self.changed_below) = (self.active.min(affected), false, 0);
            }
            while self.position > ROOT {
                let count = (*budget).min((self.position - ROOT) as u64);
                spend(budget, count)?;
                self.sweep(
                    space,
                    &nodes[..self.position],
                    count as usize,
                    matrix.as_chunks().0,
                    &mut rows,
                    done,
                );
            }
            (self.position, self.pass) = (0, self.pass + 1);
            if space.has_free_edges && (self.pass == 1 || self.unsettled) {
                if self.pass > processor.machine.shape.max_silent.max(2 * PATIENT_PASSES) {
                    return Err(Status::TooManyStates);
                }
                continue;
            }
            let root = rows.rows[self.row][ROOT];
            processor.show_horizon(self.left);
            if done == 0 || !exceeds(self.enough, root.value) && self.enough.is_finite() {
                return Ok((root, self.left));
            }
            // If nothing has changed, nothing will.
            if self.changed_below == 0 && done < self.kept {
                let settled = rows.layers[done as usize];
                rows.layers[..done as usize].fill(settled);
                return Ok((root, space.horizon));
            }
            let skip_to =
                if self.changed_below > 0 { 0 } else { space.horizon - self.kept.saturating_sub(1) };
            (self.left, self.row, self.pass) = ((self.left + 1).max(skip_to), 1 - self.row, 0);
        }
        Ok((ENDED, 0))
    }

    /// Sweeps the last `count` of these nodes.
    fn sweep(
        &mut self,
        space: &Space,
        nodes: &[Node],
        count: usize,
        matrix: &[[u64; 2]],
        rows: &mut Rows,
        done: u64,
    ) {
        let [first, second] = &mut rows.rows;
        let (present, earlier) = if self.row == 0 { (first, second) } else { (second, first) };
        let layer = (done < self.kept).then(|| rows.layers[done as usize] as usize);
        self.position -= count;
        for (number, node) in nodes.iter().enumerate().skip(self.position).rev() {
            if u64::from(node.depth) > done {
                continue;
            }
            if space.has_free_edges && self.pass == 0 {
                present[number] = Worth::default();
                continue;
            }
            let (worth, choice) =
                best(&matrix[node.start as usize / 2..node.end as usize / 2], earlier, present);
            let before = core::mem::replace(&mut present[number], worth);
            if self.changed_below == 0 && worth != earlier[number] {
                self.changed_below = number + 1;
            }
            if space.has_free_edges {
                let scale = worth.value.abs().max(1.0);
                let precision =
                    if self.pass < PATIENT_PASSES { SETTLED * scale } else { 2.0 * tolerance(scale) };
                self.unsettled |= (worth.value - before.value).abs() > precision
                    || (worth.success - before.success).abs() > precision.min(1e-9)
                    || (worth.success > 0.0) != (before.success > 0.0);
            }
            if let Some(layer) = layer {
                rows.choices[layer + number] =
                    if self.seeks_goal && worth.success == 0.0 { HOPELESS } else { choice };
            }
        }
    }

    /// A node's best choice after fewer than `kept` actions; `None` if no choice leads toward the goal.
    pub fn choice(
        &self,
        space: &Space,
        matrix: &mut [u64],
        node: usize,
        done: u64,
    ) -> Result<Option<usize>, Status> {
        let rows = Rows::of(space, &mut matrix[space.matrix_words..], self.kept)?;
        let choice = rows.choices[rows.layers[done as usize] as usize + node];
        Ok((choice != HOPELESS).then_some(choice as usize))
    }
}
