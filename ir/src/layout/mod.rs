//! Where everything lies in a configuration: fluents, then program counters and live variables.
//!
//! A *frame* holds one procedure's counters and variables. Without calls a configuration has one frame;
//! with them it has a stack of frames. No value straddles two words, and unused bits are zero.

mod frame;
mod values;

use crate::graph::{Graph, Node, NodeId, RegionId};
use crate::term::{Domain, Terms, VarId};
use frame::Frame;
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
        let Frame { regions, handle_words, bits: frame_bits } = Frame::new(terms, graph);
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
            regions,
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
