//! Lays out a frame: a counter for each region, and the variables that are live at each point.

use super::{Encoding, Field, PointLayout, RegionLayout, Slot, low_bits};
use crate::graph::{Graph, NodeId, RegionId};
use crate::term::{Role, Terms, VarId};
use std::collections::HashMap;

pub(super) struct Frame {
    pub regions: Vec<RegionLayout>,
    pub handle_words: u64,
    pub bits: u64,
}

impl Frame {
    pub fn new(terms: &Terms, graph: &Graph) -> Frame {
        let holds_handle =
            |point: &NodeId| graph.live[point.index()].iter().any(|&var| terms[var].role == Role::Handle);
        let with_handles =
            graph.regions.iter().enumerate().filter(|(_, region)| region.points.iter().any(holds_handle));
        let handles: HashMap<RegionId, u64> =
            with_handles.map(|(index, _)| RegionId::new(index)).zip(0..).collect();
        let handle_words = handles.len() as u64;
        let mut packer =
            Packer { terms, graph, handles, regions: vec![RegionLayout::default(); graph.regions.len()] };
        let bits = packer.region(RegionId::MAIN, handle_words * 64, &[]);
        Frame { regions: packer.regions, handle_words, bits }
    }
}

struct Packer<'a> {
    terms: &'a Terms,
    graph: &'a Graph,
    handles: HashMap<RegionId, u64>,
    regions: Vec<RegionLayout>,
}

/// Takes bits at `cursor`, or at the next word if they would straddle it.
fn allocate(cursor: &mut u64, bits: u32) -> Field {
    if bits == 0 {
        return Field::default();
    }
    if *cursor % 64 + u64::from(bits) > 64 {
        *cursor = cursor.next_multiple_of(64);
    }
    let field = Field { word: *cursor / 64, shift: (*cursor % 64) as u32, bits };
    *cursor += u64::from(bits);
    field
}

impl Packer<'_> {
    /// Lays out a region from bit `start`, and returns its end. Points share the bits after the counter.
    fn region(&mut self, id: RegionId, start: u64, inherited: &[VarId]) -> u64 {
        let (graph, points) = (self.graph, &self.graph[id].points);
        let mut after_counter = start;
        let least_bits = u32::from(id == RegionId::MAIN);
        let counter =
            allocate(&mut after_counter, (usize::BITS - (points.len() - 1).leading_zeros()).max(least_bits));
        let mut layout = RegionLayout { counter, ..RegionLayout::default() };
        let (mut end, mut handle_words) = (after_counter, Vec::from_iter(self.handles.get(&id).copied()));
        for (&point, number) in points.iter().zip(0..) {
            let (live, mut cursor) = (&graph.live[point.index()], after_counter);
            let own = live.iter().filter(|var| !inherited.contains(var));
            let slots = own.filter_map(|&var| {
                let Encoding { base, bits } = Encoding::of(self.terms[var].domain);
                let field = match self.terms[var].role {
                    Role::Value => allocate(&mut cursor, bits),
                    Role::Handle => Field { word: self.handles[&id], shift: 0, bits: 64 },
                    Role::Transient => return None,
                };
                Some(Slot { var, field, base })
            });
            layout.points.insert(point, PointLayout { number, slots: slots.collect() });
            for &branch in graph.fork_at(point).into_iter().flat_map(|fork| &graph[fork].regions) {
                cursor = self.region(branch, cursor, &[inherited, live].concat());
                let words = self.regions[branch.index()].masks.iter().map(|&(word, _)| word);
                handle_words.extend(words.filter(|&word| word < self.handles.len() as u64));
            }
            end = end.max(cursor);
        }
        handle_words.sort_unstable();
        let bits_below = |limit: u64, word: u64| low_bits(limit.saturating_sub(word * 64).min(64) as u32);
        let spanned = (start / 64..end.div_ceil(64))
            .map(|word| (word, bits_below(end, word) & !bits_below(start, word)));
        layout.masks = handle_words
            .into_iter()
            .map(|word| (word, u64::MAX))
            .chain(spanned)
            .filter(|mask| mask.1 != 0)
            .collect();
        self.regions[id.index()] = layout;
        end
    }
}
