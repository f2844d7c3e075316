//! Where everything lies in a configuration: fluents, then program counters and live variables.
//!
//! A *frame* holds one procedure's counters and variables. Without calls a configuration has one frame;
//! with them it has a stack of frames. No value straddles two words, and unused bits are zero.

use crate::graph::{Graph, Node, NodeId, RegionId};
use crate::term::{Domain, Role, Terms, VarId};
use gologc_frontend::Table;
use gologc_frontend::model::{FluentId, Kind};
use std::collections::HashMap;

/// A smaller table stays in the cache, where reading a bit beats any lookup.
const LEAST_SPARSE_BITS: u64 = 1 << 20;
/// What an instance takes in a sparse table, at the most.
const BITS_PER_LISTED: u64 = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Field {
    pub word: u64,
    pub shift: u32,
    pub bits: u32,
}

pub fn low_bits(count: u32) -> u64 {
    u64::MAX.checked_shr(u64::BITS - count).unwrap_or(0)
}

impl Field {
    pub fn mask(self) -> u64 {
        low_bits(self.bits) << self.shift
    }
}

/// A value is stored as its distance from `base`.
#[derive(Clone, Copy, Debug)]
pub struct Encoding {
    pub base: i64,
    pub bits: u32,
}

impl Encoding {
    fn of(domain: Domain) -> Encoding {
        let bits = domain.range.bits();
        Encoding { base: if bits == u64::BITS { 0 } else { domain.range.low }, bits }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Storage {
    /// All instances lie in part of one word, so they can be kept in a register.
    Field(Field),
    /// Whole words, from this one on.
    Words(u64),
    /// Read-only data; or none at all, for an unknown fluent.
    Constant,
}

/// Instances lie in row-major order.
#[derive(Clone, Copy, Debug)]
pub struct FluentLayout {
    pub storage: Storage,
    pub encoding: Encoding,
    pub count: u64,
    /// For a constant fluent: the instances that do not have the default value.
    pub listed: u64,
    /// It is constant and large, and only those instances are stored.
    pub sparse: bool,
}

impl FluentLayout {
    pub fn bits(&self) -> u64 {
        self.count * u64::from(self.encoding.bits)
    }

    pub fn words(&self) -> u64 {
        self.bits().div_ceil(64)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub var: VarId,
    pub field: Field,
    pub base: i64,
}

#[derive(Clone, Debug, Default)]
pub struct PointLayout {
    pub number: u64,
    /// The live variables that no enclosing region holds.
    pub slots: Vec<Slot>,
}

#[derive(Clone, Debug, Default)]
pub struct RegionLayout {
    pub counter: Field,
    /// The frame words that the region and those inside it use, in order, with their bits in each.
    pub masks: Vec<(u64, u64)>,
    pub points: HashMap<NodeId, PointLayout>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// The frame is one field, which may share its word with fluents.
    Field(Field),
    /// One frame follows the fluents.
    Frame,
    /// A thread follows the fluents: a header, its frames, and then its branches.
    Stack,
}

#[derive(Clone, Debug)]
pub struct Layout {
    fluents: Vec<FluentLayout>,
    regions: Vec<RegionLayout>,
    pub fluent_words: u64,
    /// The fluent words that hold the generator for `chance`, and the id of the belief.
    pub random_word: Option<u64>,
    pub belief_word: Option<u64>,
    /// The fluent word with the id of the program that waits while an `identify` block runs.
    pub suspended_word: Option<u64>,
    pub knowledge_word: Option<u64>,
    /// Unknown fluents are atoms of the knowledge, in row-major order.
    pub atoms: u64,
    first_atoms: Vec<u64>,
    pub control: Control,
    pub frame_words: u64,
    /// The first words of a frame hold the ids of running searches, where the collector finds them.
    pub handle_words: u64,
}

impl Layout {
    pub fn new(terms: &Terms, graph: &Graph) -> Layout {
        let (fluents, mut used) = lay_out_fluents(terms);
        let holds_handle =
            |point: &NodeId| graph.live[point.index()].iter().any(|&var| terms[var].role == Role::Handle);
        let with_handles =
            graph.regions.iter().enumerate().filter(|(_, region)| region.points.iter().any(holds_handle));
        let handles: HashMap<RegionId, u64> =
            with_handles.map(|(index, _)| RegionId::new(index)).zip(0..).collect();
        let handle_words = handles.len() as u64;
        let mut frame =
            Frame { terms, graph, handles, regions: vec![RegionLayout::default(); graph.regions.len()] };
        let frame_bits = frame.region(RegionId::MAIN, handle_words * 64, &[]);
        let mut whole_word = |needed: bool| needed.then(|| first_fit(&mut used, 0, 64).word);
        let (random_word, belief_word) =
            (whole_word(terms.model.has_chance()), whole_word(terms.model.has_hidden()));
        let suspended_word = whole_word(terms.model.has_identify());
        let (model, mut atoms) = (&terms.model, 0);
        let knowledge_word = whole_word(model.has_knowledge());
        let first_atoms = model.fluents.iter().zip(&fluents).map(|(fluent, layout)| {
            let values =
                if model[fluent.ty].kind == Kind::Bool { 1 } else { model[fluent.ty].size().unwrap_or(1) };
            let count = if fluent.unknown { layout.count * values } else { 0 };
            atoms += count;
            atoms - count
        });
        let first_atoms = first_atoms.collect();
        let fluent_words = used.len() as u64;
        // Projections put fluents together with other programs' counters.
        let separable = belief_word.is_some() || graph.processes.is_some() || !graph.roots.is_empty();
        let control = if graph.has_stack() {
            Control::Stack
        } else if !separable
            && frame_bits <= 64
            && !graph.reaches(|node| matches!(node, Node::Fork(_) | Node::Running(_)))
        {
            Control::Field(first_fit(&mut used, 0, frame_bits as u32))
        } else {
            Control::Frame
        };
        Layout {
            fluents,
            regions: frame.regions,
            fluent_words,
            random_word,
            belief_word,
            suspended_word,
            knowledge_word,
            atoms,
            first_atoms,
            control,
            frame_words: frame_bits.div_ceil(64),
            handle_words,
        }
    }

    pub fn fluent(&self, fluent: FluentId) -> &FluentLayout {
        &self.fluents[fluent.index()]
    }

    pub fn first_atom(&self, fluent: FluentId) -> u64 {
        self.first_atoms[fluent.index()]
    }

    pub fn region(&self, region: RegionId) -> &RegionLayout {
        &self.regions[region.index()]
    }

    /// The most words that a configuration can have.
    pub fn max_words(&self, graph: &Graph) -> u64 {
        match self.control {
            Control::Field(field) => self.fluent_words.max(field.word + 1),
            Control::Frame => self.fluent_words + self.frame_words,
            Control::Stack if graph.has_threads() => {
                let path = (graph.max_depth + 1).saturating_mul(self.frame_words + 1);
                path.saturating_mul(graph.max_threads + 1).saturating_add(self.fluent_words)
            }
            Control::Stack => self.fluent_words + 1 + (graph.max_depth + 1).saturating_mul(self.frame_words),
        }
    }

    /// A fluent's values, packed from bit zero.
    pub fn pack(&self, fluent: FluentId, table: &Table) -> Vec<u64> {
        let layout = self.fluent(fluent);
        let Encoding { base, bits } = layout.encoding;
        let mut words = vec![0; layout.words() as usize];
        let mut set = |index: u64, value: i64| {
            let at = index * u64::from(bits);
            if let Some(word) = words.get_mut(at as usize / 64) {
                *word =
                    *word & !(low_bits(bits) << (at % 64)) | (value.wrapping_sub(base) as u64) << (at % 64);
            }
        };
        if table.default != base {
            (0..layout.count).for_each(|index| set(index, table.default));
        }
        table.exceptions().for_each(|(index, value)| set(index, value));
        words
    }

    /// The bits of an instance's value in a configuration, for a fluent that is not constant.
    pub fn value(&self, fluent: FluentId, index: u64, state: &[u64]) -> i64 {
        let FluentLayout { storage, encoding: Encoding { base, bits }, .. } = *self.fluent(fluent);
        let at = index * u64::from(bits)
            + match storage {
                Storage::Field(field) if bits > 0 => 64 * field.word + u64::from(field.shift),
                Storage::Words(first) => 64 * first,
                _ => return base,
            };
        base.wrapping_add((state[at as usize / 64] >> (at % 64) & low_bits(bits)) as i64)
    }

    /// The indices of a fluent's instances that differ between two configurations.
    pub fn differences<'s>(
        &'s self,
        fluent: FluentId,
        a: &'s [u64],
        b: &'s [u64],
    ) -> impl Iterator<Item = u64> + 's {
        let layout = self.fluent(fluent);
        let count = if matches!(layout.storage, Storage::Constant) { 0 } else { layout.count };
        (0..count).filter(move |&index| self.value(fluent, index, a) != self.value(fluent, index, b))
    }

    /// The fluent words of an initial world with these hidden fluents.
    pub fn initial_fluents(&self, terms: &Terms, hidden: &[(FluentId, Table)]) -> Vec<u64> {
        let table =
            |id| hidden.iter().find(|own| own.0 == id).map_or(&terms.initial[id.index()], |own| &own.1);
        self.fluent_bits(|id| self.pack(id, table(id)))
    }

    /// The fluent words with ones where these fluents lie.
    pub fn mask(&self, chosen: impl Fn(FluentId) -> bool) -> Vec<u64> {
        self.fluent_bits(|id| {
            let bits = if chosen(id) { self.fluent(id).bits() } else { 0 };
            (0..bits.div_ceil(64)).map(|word| low_bits((bits - 64 * word).min(64) as u32)).collect()
        })
    }

    fn fluent_bits(&self, packed: impl Fn(FluentId) -> Vec<u64>) -> Vec<u64> {
        let mut state = vec![0; self.fluent_words as usize];
        for (index, layout) in self.fluents.iter().enumerate() {
            let (word, shift) = match layout.storage {
                Storage::Field(field) => (field.word, field.shift),
                Storage::Words(first) => (first, 0),
                Storage::Constant => continue,
            };
            state[word as usize..]
                .iter_mut()
                .zip(packed(FluentId::new(index)))
                .for_each(|(word, bits)| *word |= bits << shift);
        }
        state
    }
}

/// Takes bits from the first word that has them. `used` counts each word's taken bits.
fn first_fit(used: &mut Vec<u32>, from: usize, bits: u32) -> Field {
    let word = (from..used.len()).find(|&word| used[word] + bits.max(1) <= 64).unwrap_or_else(|| {
        used.push(0);
        used.len() - 1
    });
    used[word] += bits;
    Field { word: word as u64, shift: used[word] - bits, bits }
}

fn lay_out_fluents(terms: &Terms) -> (Vec<FluentLayout>, Vec<u32>) {
    let model = &terms.model;
    let mut fluents: Vec<FluentLayout> = (model.fluents.iter().enumerate())
        .map(|(index, fluent)| {
            let count: u64 = fluent.parameters.iter().filter_map(|&ty| model[ty].size()).product();
            let mut encoding = Encoding::of(terms.fluent_domain(FluentId::new(index)));
            if count * u64::from(encoding.bits) > 64 {
                encoding.bits = encoding.bits.next_power_of_two();
            }
            let listed = if fluent.constant { terms.initial[index].exceptions().count() as u64 } else { 0 };
            let sparse = fluent.constant
                && count * u64::from(encoding.bits) >= LEAST_SPARSE_BITS.max(listed * BITS_PER_LISTED);
            FluentLayout { storage: Storage::Constant, encoding, count, listed, sparse }
        })
        .collect();
    let mut changing: Vec<usize> = (0..fluents.len())
        .filter(|&index| !model.fluents[index].constant && !model.fluents[index].unknown)
        .collect();
    changing.sort_by_key(|&index| std::cmp::Reverse(fluents[index].bits()));
    let (mut used, mut open) = (Vec::new(), 0);
    for index in changing {
        let fluent = &mut fluents[index];
        fluent.storage = if fluent.bits() > 64 {
            let first = used.len();
            used.resize(first + fluent.words() as usize, 64);
            Storage::Words(first as u64)
        } else {
            open += used[open..].iter().take_while(|&&taken| taken == 64).count();
            Storage::Field(first_fit(&mut used, open, fluent.bits() as u32))
        };
    }
    (fluents, used)
}

struct Frame<'a> {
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

impl Frame<'_> {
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
