//! The data that tells the runtime about a machine.

use super::Unit;
use super::entries::Entries;
use crate::lir::{Data, DataId, Symbol};
use gologc_frontend::model::{FluentId, Kind, Members, TypeId};
use gologc_ir::Program;
use gologc_ir::graph::{NodeId, RegionId};
use gologc_ir::layout::{Control, Field, Storage};
use gologc_runtime::abi::{Shape, signature, thread};
use std::collections::HashMap;

impl Unit<'_> {
    /// The whole machine, the lean one, and that with `peek`.
    pub fn descriptors(&mut self, entries: Entries) -> [DataId; 3] {
        let (initial, signatures) = (self.initial_data(), self.signatures());
        self.shape.signature_words = signatures.len() as u64;
        self.shape.layout_hash = self.layout_hash();
        self.shape.seal = self.shape.make_seal();
        // SAFETY: a shape is nothing but words.
        let shape = unsafe { std::mem::transmute::<Shape, [u64; size_of::<Shape>() / 8]>(self.shape) };
        let data = [shape.to_vec(), initial, signatures]
            .map(|words| Some(Symbol::Data(self.module.add_data(Data::Words(words)))));
        let Entries { searches, foresees, believes, .. } = entries;
        let (graph, identifies) =
            (&self.program.graph, entries.nature.is_some() && self.program.layout.suspended_word.is_some());
        let engines = [
            (searches || foresees, "golog_deliberate"),
            (searches || foresees || believes || identifies || entries.know.is_some(), "golog_collect"),
            (foresees, "golog_foresee"),
            (believes, "golog_revise"),
            (searches && graph.has_decisions(), "golog_decide"),
            (searches && graph.has_splits(), "golog_branch"),
            (searches && graph.has_splits(), "golog_narrow"),
        ];
        let engines = engines.map(|(needed, name)| needed.then_some(Symbol::Runtime(name)));
        let lean = Entries {
            run: entries.run.filter(|_| entries.step.is_none()),
            peek: entries.peek.filter(|_| foresees),
            expand: entries.expand.filter(|_| searches),
            observe: entries.observe.filter(|_| searches || believes),
            ..entries
        };
        [entries, lean, Entries { peek: entries.peek, ..lean }].map(|entries| {
            let entries = entries.in_order().map(|entry| entry.map(Symbol::Function));
            self.module.add_data(Data::Pointers(entries.into_iter().chain(engines).chain(data).collect()))
        })
    }

    /// The counters of a program that is at its start.
    fn counters(&self, start: NodeId) -> Vec<u64> {
        let layout = &self.program.layout;
        let main = layout.region(RegionId::MAIN);
        let mut frame = vec![0; layout.frame_words as usize];
        frame[main.counter.word as usize] = main.points[&start].number << main.counter.shift;
        match layout.control {
            Control::Stack if start == NodeId::END => vec![thread::header(1, 0, thread::LEAF)],
            Control::Stack => [vec![thread::header(1 + layout.frame_words, 1, thread::LEAF)], frame].concat(),
            _ => frame,
        }
    }

    fn initial_data(&mut self) -> Vec<u64> {
        let Program { layout, graph, theory, .. } = self.program;
        let (mut words, counters, model) =
            (layout.initial_fluents(&theory.terms, &[]), self.counters(graph.start()), &theory.terms.model);
        if let Control::Field(field) = layout.control {
            words.resize(self.shape.max_words as usize, 0);
            words[field.word as usize] |= counters[0] << field.shift;
        } else {
            words.extend(counters);
        }
        self.shape.initial_words = words.len() as u64;
        words.extend(graph.processes.into_iter().flat_map(|start| self.counters(start)));
        self.shape.process_words = words.len() as u64 - self.shape.initial_words;
        if model.has_hidden() {
            let moves = |id: FluentId| {
                model[id].continuous || model.fluents.iter().any(|fluent| fluent.rate == Some(id))
            };
            let mut own = layout.mask(|id| !model[id].hidden && moves(id));
            layout
                .random_word
                .into_iter()
                .chain(layout.belief_word)
                .chain(layout.suspended_word)
                .for_each(|word| own[word as usize] = u64::MAX);
            words.extend(own);
            for (probability, hidden) in &theory.worlds {
                words.extend(
                    [probability.to_bits()].into_iter().chain(layout.initial_fluents(&theory.terms, hidden)),
                );
            }
            self.shape.world_count = theory.worlds.len() as u64;
        }
        words
    }

    fn signatures(&self) -> Vec<u64> {
        let (theory, model) = (&self.program.theory, &self.program.theory.terms.model);
        let types =
            |parameters: &[(_, TypeId)]| parameters.iter().map(|parameter| parameter.1).collect::<Vec<_>>();
        let flags =
            |flags: &[(bool, u64)]| flags.iter().filter(|flag| flag.0).map(|flag| flag.1).sum::<u64>();
        let actions = theory.actions.iter().zip(&model.actions).map(|(action, declared)| {
            let flags = flags(&[
                (declared.exogenous, signature::EXOGENOUS),
                (declared.by_process, signature::BY_PROCESS),
                (declared.stochastic.is_some(), signature::STOCHASTIC),
                (declared.identify().is_some(), signature::IDENTIFIES),
                (model.splits(declared), signature::SPLITS),
            ]);
            let unknown: u64 = action.observations.iter().map(|(index, ..)| 1 << index).sum();
            (
                flags | unknown << signature::UNKNOWN_SHIFT,
                types(&action.parameters),
                declared.senses.iter().map(|sensed| sensed.ty).collect(),
            )
        });
        let queries = self.queries.iter().map(|&query| {
            let (query, facts) = (&theory.terms[query], theory.terms.facts(theory.terms[query].body));
            let (real, nominal) =
                (facts.domain.kind == Kind::Real, matches!(facts.domain.kind, Kind::Object | Kind::Text));
            let flags = flags(&[
                (facts.hidden, signature::HIDDEN),
                (real, signature::REAL_VALUED),
                (nominal, signature::NOMINAL),
                (facts.domain.kind == Kind::Bool, signature::FORMULA),
            ]);
            (flags, types(&query.parameters), Vec::new())
        });
        let all: Vec<(u64, Vec<TypeId>, Vec<TypeId>)> = actions.chain(queries).collect();
        let mut table = vec![0; all.len()];
        // Equal types and equal signatures are stored once.
        let mut offsets: HashMap<Vec<u64>, u64> = HashMap::new();
        let mut place = |table: &mut Vec<u64>, words: Vec<u64>| {
            *offsets.entry(words).or_insert_with_key(|words| {
                table.extend(words);
                (table.len() - words.len()) as u64
            })
        };
        for (index, (flags, parameters, sensed)) in all.into_iter().enumerate() {
            let mut entry = vec![flags, parameters.len() as u64, sensed.len() as u64];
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
        if layout.knowledge_word.is_some() {
            // The level and the bound on clauses do not change what the bytes mean.
            words.extend(&super::knowledge::schema(self.program)[3..]);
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
