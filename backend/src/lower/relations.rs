//! Indexes of constant fluents. Their size, and the time to make them, follow the instances that are set.

use super::Shared;
use super::code::Code;
use crate::lir::{Block, Op, Operand};
use gologc_frontend::model::{FluentId, TypeId};
use gologc_ir::plan::Slice;

/// With more keys than this for each entry, keys are hashed.
const KEYS_PER_ENTRY: u64 = 4;
const HASH_FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;

/// A table of where each bucket starts, where the last ends, and the buckets. A bucket holds the values of one
/// key or, if keys are hashed, pairs of a key and a value.
#[derive(Clone, Copy)]
struct Index {
    buckets: u64,
    hashed: bool,
}

impl Index {
    fn new(keys: u64, entries: u64) -> Index {
        let hashed = keys > KEYS_PER_ENTRY * entries.max(16);
        Index { buckets: if hashed { entries.max(2).next_power_of_two() } else { keys }, hashed }
    }

    fn shift(self) -> u64 {
        u64::from(u64::BITS - self.buckets.trailing_zeros())
    }

    /// The values of a key stay in their order.
    fn build(self, mut entries: Vec<(u64, i64)>) -> Vec<u64> {
        let bucket = |key: u64| if self.hashed { key.wrapping_mul(HASH_FACTOR) >> self.shift() } else { key };
        entries.sort_by_key(|entry| bucket(entry.0));
        let (mut table, mut entries) = (vec![0; self.buckets as usize + 1], entries.into_iter().peekable());
        for number in 0..=self.buckets {
            table[number as usize] = table.len() as u64;
            while let Some((key, value)) = entries.next_if(|entry| bucket(entry.0) == number) {
                table.extend(self.hashed.then_some(key).into_iter().chain([value as u64]));
            }
        }
        table
    }
}

impl Code<'_, '_> {
    fn each_entry(&mut self, index: Index, table: Operand, key: Operand, done: Block) -> (Operand, Block) {
        let b = &mut self.b;
        let mut bucket = key;
        if index.hashed {
            let mixed = b.op(Op::Mul, key, HASH_FACTOR);
            bucket = b.op(Op::ShiftRight, mixed, index.shift());
        }
        let bounds = b.index(table, bucket);
        let (first, end) = (b.load(bounds, 0), b.load(bounds, 1));
        let at = b.copy(first);
        let next = b.label();
        b.exit_if(Op::Equal, at, end, done);
        let entry = b.index(table, at);
        b.update(at, Op::Add, 1 + u64::from(index.hashed));
        if index.hashed {
            let stored = b.load(entry, 0);
            b.exit_if(Op::NotEqual, stored, key, next);
        }
        (b.load(entry, index.hashed.into()), next)
    }

    /// Yields the values for which a relation holds, with any values of the slice's open arguments.
    pub fn each_neighbour(&mut self, slice: &Slice, ty: TypeId, done: Block) -> (Operand, Block) {
        let (model, initial) = (self.model, &self.terms.initial[slice.fluent.index()]);
        let parameters = &model[slice.fluent].parameters;
        let size = |place: usize| model[parameters[place]].size().unwrap_or(1);
        let given =
            || (0..parameters.len()).filter(|&place| place != slice.position && !slice.is_open(place));
        let mut key = Operand::Const(0);
        for place in given() {
            let (argument, row) = (slice.arguments[place], self.b.op(Op::Mul, key, size(place)));
            let value = self.value(argument);
            let position = self.position(value, self.terms.domain(argument), parameters[place], done);
            key = self.b.op(Op::Add, row, position);
        }
        let index = Index::new(given().map(size).product(), self.program.layout.fluent(slice.fluent).listed);
        let parameter = parameters[slice.position];
        let table = self.table(Shared::Adjacency(slice.fluent, slice.position, slice.open), || {
            let strides: Vec<u64> = (0..parameters.len())
                .map(|place| (place + 1..parameters.len()).map(size).product())
                .collect();
            let edge = |(instance, _): (u64, i64)| {
                let position = |place: usize| instance / strides[place] % size(place);
                (given().fold(0, |key, place| key * size(place) + position(place)), position(slice.position))
            };
            let mut edges: Vec<(u64, u64)> = initial.exceptions().map(edge).collect();
            edges.sort_unstable();
            edges.dedup();
            index.build(edges.into_iter().map(|(key, to)| (key, model[parameter].member(to))).collect())
        });
        let (value, next) = self.each_entry(index, table, key, done);
        self.position(value, self.terms.type_domain(parameter), ty, next);
        (value, next)
    }

    pub fn read_sparse(&mut self, fluent: FluentId, instance: Operand) -> Operand {
        let (layout, initial) = (self.program.layout.fluent(fluent), &self.terms.initial[fluent.index()]);
        let index = Index::new(layout.count, layout.listed);
        let table = self.table(Shared::Constant(fluent), || index.build(initial.exceptions().collect()));
        let (result, done) = (self.b.copy(initial.default), self.b.block());
        let (value, _) = self.each_entry(index, table, instance, done);
        self.b.set(result, value);
        self.b.start(done);
        result.into()
    }
}
