//! The data that tells the runtime about a machine.

use super::Unit;
use super::entries::Entries;
use crate::lir::{Data, DataId, Symbol};
use gologc_frontend::model::{FluentId, Kind, Members, TypeId};
use gologc_ir::graph::{NodeId, RegionId};
use gologc_ir::layout::{Control, Field, Storage};
use gologc_ir::term::FunctionId;
use gologc_runtime::abi::{Shape, signature, thread};
use std::collections::HashMap;

impl Unit<'_> {
    /// The whole machine, and the lean one.
    pub fn descriptors(&mut self, entries: Entries, queries: &[FunctionId]) -> (DataId, DataId) {
        let (initial, signatures) = (self.initial_configuration(), self.signatures(queries));
        self.shape.initial_words = initial.len() as u64;
        self.shape.signature_words = signatures.len() as u64;
        self.shape.layout_hash = self.layout_hash();
        // SAFETY: a shape is nothing but words.
        let shape = unsafe { std::mem::transmute::<Shape, [u64; size_of::<Shape>() / 8]>(self.shape) };
        let data = [shape.to_vec(), initial, signatures]
            .map(|words| Some(Symbol::Data(self.module.add_data(Data::Words(words)))));
        let Entries { run, expand, explore, apply, sense, read, explain } = entries;
        let deliberate = (self.has_search && expand.is_some()).then_some(Symbol::Runtime("golog_deliberate"));
        let collect = deliberate.and(Some(Symbol::Runtime("golog_collect")));
        let mut machine = |expand| {
            let entries =
                [run, expand, explore, apply, sense, read, explain].map(|entry| entry.map(Symbol::Function));
            self.module.add_data(Data::Pointers(
                entries.into_iter().chain([deliberate, collect]).chain(data).collect(),
            ))
        };
        (machine(expand), machine(deliberate.and(expand)))
    }

    fn initial_configuration(&self) -> Vec<u64> {
        let (layout, start) = (&self.program.layout, self.program.graph.start());
        let main = layout.region(RegionId::MAIN);
        let mut frame = vec![0; layout.frame_words as usize];
        frame[main.counter.word as usize] = main.points[&start].number << main.counter.shift;
        let mut words = layout.initial_fluents(&self.program.theory.terms);
        match layout.control {
            Control::Field(field) => {
                words.resize(self.shape.max_words as usize, 0);
                words[field.word as usize] |= frame[0] << field.shift;
            }
            Control::Frame => words.extend(frame),
            Control::Stack if start == NodeId::END => words.push(thread::header(1, 0, thread::LEAF)),
            Control::Stack => words
                .extend([thread::header(1 + layout.frame_words, 1, thread::LEAF)].into_iter().chain(frame)),
        }
        words
    }

    fn signatures(&self, queries: &[FunctionId]) -> Vec<u64> {
        let (theory, model) = (&self.program.theory, &self.program.theory.terms.model);
        let types =
            |parameters: &[(_, TypeId)]| parameters.iter().map(|parameter| parameter.1).collect::<Vec<_>>();
        let actions = theory.actions.iter().zip(&model.actions).map(|(action, declared)| {
            (
                declared.exogenous,
                types(&action.parameters),
                action.senses.iter().map(|place| model[place.fluent].ty).collect(),
            )
        });
        let queries =
            queries.iter().map(|&query| (false, types(&theory.terms[query].parameters), Vec::new()));
        let all: Vec<(bool, Vec<TypeId>, Vec<TypeId>)> = actions.chain(queries).collect();
        let mut table = vec![0; all.len()];
        // Equal types and equal signatures are stored once.
        let mut offsets: HashMap<Vec<u64>, u64> = HashMap::new();
        let mut place = |table: &mut Vec<u64>, words: Vec<u64>| {
            *offsets.entry(words).or_insert_with_key(|words| {
                table.extend(words);
                (table.len() - words.len()) as u64
            })
        };
        for (index, (exogenous, parameters, sensed)) in all.into_iter().enumerate() {
            let mut entry = vec![exogenous.into(), parameters.len() as u64, sensed.len() as u64];
            for ty in parameters.into_iter().chain(sensed) {
                let range = theory.terms.type_domain(ty).range;
                let description = match &model[ty].members {
                    _ if model[ty].kind == Kind::Real => vec![signature::REAL],
                    Members::List(list, _) => {
                        let sorted =
                            (range.low..=range.high).filter(|&value| model[ty].position(value).is_some());
                        [signature::LIST, list.len() as u64]
                            .into_iter()
                            .chain(sorted.map(|value| value as u64))
                            .collect()
                    }
                    _ => vec![signature::RANGE, range.low as u64, range.high as u64],
                };
                entry.push(place(&mut table, description));
            }
            table[index] = place(&mut table, entry);
        }
        table
    }

    /// Changes whenever the same bytes could mean another configuration.
    fn layout_hash(&self) -> u64 {
        let (layout, graph) = (&self.program.layout, &self.program.graph);
        let field = |field: Field| [field.word, field.shift.into(), field.bits.into()];
        let mut words =
            vec![layout.fluent_words, layout.frame_words, layout.handle_words, self.shape.has_stack];
        if let Control::Field(control) = layout.control {
            words.extend(field(control));
        }
        for fluent in (0..self.program.theory.terms.model.fluents.len())
            .map(|index| layout.fluent(FluentId::new(index)))
        {
            match fluent.storage {
                Storage::Field(place) => words.extend(field(place)),
                Storage::Words(first) => words.push(first),
                Storage::Constant => continue,
            }
            words.extend([fluent.encoding.base as u64, fluent.encoding.bits.into()]);
        }
        for (index, region) in graph.regions.iter().enumerate() {
            let stored = layout.region(RegionId::new(index));
            words.extend(field(stored.counter));
            for point in &region.points {
                words.push(stored.points[point].slots.len() as u64);
                words.extend(
                    stored.points[point]
                        .slots
                        .iter()
                        .flat_map(|slot| field(slot.field).into_iter().chain([slot.base as u64])),
                );
            }
        }
        gologc_runtime::checksum(&words.into_iter().flat_map(u64::to_le_bytes).collect::<Vec<_>>())
    }
}
