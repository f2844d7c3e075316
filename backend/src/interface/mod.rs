//! What a built controller shows to hosts: exported functions, a C header, and a description in JSON.

mod description;
mod header;
pub mod identifiers;

use crate::lir::{Data, DataId, Export, Scalar, Shortcut};
use crate::lower::{Lowered, Wanted, lower};
use gologc_frontend::Sources;
use gologc_frontend::model::{DefineId, FluentId, Kind, Model, TypeId};
use gologc_ir::Program;
use gologc_ir::term::FunctionId;
use gologc_ir::theory::Update;
use gologc_runtime::Status;

/// A search keeps room for the largest configuration in its stack, which is a fraction of its memory.
/// This many let searches nest three deep.
const LEAST_WORKSPACE_IN_CONFIGURATIONS: u64 = 12;

/// The engines for policies and trees divide their memory more finely.
const LEAST_WORKSPACE_FOR_DECISIONS: u64 = 128;

/// Drafting knowledge takes a number for each atom, in a small part of the store.
const WORDS_PER_ATOM: u64 = 32;

/// Which plans can be made for the whole program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plans {
    Sequences,
    Trees,
    None,
}

/// A fluent or define that hosts can read. Its number is its position among them.
pub struct Readable {
    pub name: String,
    pub is_fluent: bool,
    pub parameters: Vec<(String, TypeId)>,
    pub kind: Kind,
    /// A define declares none.
    pub ty: Option<TypeId>,
    function: FunctionId,
}

/// A controller, lowered with its exports.
pub struct Library<'a> {
    /// The prefix of all symbols, a C identifier.
    pub name: String,
    pub program: &'a Program,
    pub readables: Vec<Readable>,
    pub lowered: Lowered,
    /// The size of workspace that the header proposes.
    pub workspace_bytes: u64,
    /// Known once there is machine code.
    pub flash: Option<Flash>,
}

/// The code and constants that a program gains, if its linker drops unused sections.
#[derive(Clone, Copy, Debug)]
pub struct Flash {
    /// If it calls only `init`, `step`, `post` and `answer`.
    pub online_bytes: u64,
    pub all_bytes: u64,
}

fn readables(program: &mut Program) -> Vec<Readable> {
    let (model, mut all) = (program.theory.model(), Vec::new());
    // The clock and the rates come after the declared fluents, and give way to the program's names.
    let declared =
        model.fluents.iter().filter_map(|fluent| fluent.rate).chain(model.clock).map(FluentId::index).min();
    let declared = declared.unwrap_or(model.fluents.len());
    let names = model.fluents[..declared].iter().map(|fluent| fluent.name.as_str());
    let names: Vec<&str> = names.chain(model.defines.iter().map(|define| define.name.as_str())).collect();
    let mut names = identifiers::Unique::without(&names);
    for (index, fluent) in model.fluents.iter().enumerate() {
        let parameters = fluent.parameters.iter().map(|&ty| (model[ty].name.to_lowercase(), ty)).collect();
        let function = program.theory.reader(FluentId::new(index));
        all.push(Readable {
            name: if index < declared { fluent.name.clone() } else { names.take(fluent.name.clone()) },
            is_fluent: true,
            parameters,
            kind: model[fluent.ty].kind,
            ty: Some(fluent.ty),
            function,
        });
    }
    for (index, define) in model.defines.iter().enumerate().filter(|(_, define)| !define.uses_did) {
        let parameters = define.parameters.iter().map(|p| (model[p.local].name.clone(), p.ty)).collect();
        let function = program.theory.define(DefineId::new(index));
        all.push(Readable {
            name: define.name.clone(),
            is_fluent: false,
            parameters,
            kind: define.body.kind,
            ty: None,
            function,
        });
    }
    all
}

/// Whether a program has anything that stepping a copy cannot foresee. Only then does it link the projection engine.
fn projects(model: &Model) -> bool {
    model.clock.is_some() || model.has_chance() || model.has_hidden() || !model.processes.is_empty()
}

/// Whether a program has anything to weigh or to split on. Only then does it link those engines.
fn decides(program: &Program) -> bool {
    let (model, actions) = (&program.theory.terms.model, &program.theory.actions);
    model.has_chance()
        || model.has_hidden()
        || model.has_knowledge()
        || actions.iter().any(|action| Update::rewards(&action.updates))
}

/// A table of 32-bit numbers, followed by the texts that some of them are offsets of.
#[derive(Default)]
struct TextTable {
    /// Each number, and whether it is an offset into `texts`.
    numbers: Vec<(u32, bool)>,
    texts: Vec<u8>,
    offsets: std::collections::HashMap<String, u32>,
}

impl TextTable {
    fn number(&mut self, number: usize) {
        self.numbers.push((number as u32, false));
    }

    fn text(&mut self, text: &str) {
        let offset = *self.offsets.entry(text.to_owned()).or_insert_with(|| {
            self.texts.extend(text.bytes().chain([0]));
            (self.texts.len() - text.len() - 1) as u32
        });
        self.numbers.push((offset, true));
    }

    fn finish(self) -> Data {
        let start = 4 * self.numbers.len() as u32;
        let numbers = self
            .numbers
            .iter()
            .flat_map(|&(number, is_offset)| (number + if is_offset { start } else { 0 }).to_le_bytes());
        Data::Bytes(numbers.chain(self.texts).collect())
    }
}

impl<'a> Library<'a> {
    pub fn new(
        name: &str,
        program: &'a mut Program,
        sources: &Sources,
        fingerprint: u64,
        workspace_bytes: u64,
        plans: Plans,
    ) -> Self {
        let readables = readables(program);
        let queries =
            readables.iter().map(|readable| program.theory.as_far_as_known(readable.function)).collect();
        let sense = program.theory.actions.iter().any(|action| !action.senses.is_empty());
        let (graph, terms) = (&program.graph, &program.theory.terms);
        let thinks = graph.has_search()
            || terms.model.has_hidden()
            || !terms.projections.is_empty()
            || terms.model.has_identify()
            || terms.model.has_knowledge();
        let configurations = if graph.has_decisions() || graph.has_splits() {
            LEAST_WORKSPACE_FOR_DECISIONS
        } else {
            LEAST_WORKSPACE_IN_CONFIGURATIONS
        };
        let (step, peek) = (!thinks && !terms.model.has_outcomes(), graph.has_waits());
        let wanted = Wanted {
            run: thinks || projects(&terms.model),
            step,
            peek,
            online: true,
            expand: plans == Plans::Sequences,
            decide: decides(program),
            apply: true,
            sense,
            queries,
            ..Wanted::default()
        };
        let lowered = lower(program, &wanted, fingerprint);
        let worlds =
            if program.theory.terms.projections.is_empty() { 0 } else { 2 * lowered.shape.world_words() };
        let least =
            8 * (configurations * lowered.shape.max_words + worlds + WORDS_PER_ATOM * program.layout.atoms);
        let workspace_bytes = if thinks { workspace_bytes.max(least).next_multiple_of(8) } else { 0 };
        let mut library =
            Library { name: name.to_owned(), program, readables, lowered, workspace_bytes, flash: None };
        library.add_exports(sources, plans);
        library
    }

    pub fn model(&self) -> &'a Model {
        &self.program.theory.terms.model
    }

    /// The controller can know it only as a belief.
    pub fn is_hidden(&self, readable: &Readable) -> bool {
        let terms = &self.program.theory.terms;
        terms.facts(terms[readable.function].body).hidden
    }

    /// The controller may not know it.
    pub fn is_unknown(&self, readable: &Readable) -> bool {
        let terms = &self.program.theory.terms;
        terms.is_unknown(terms[readable.function].body)
    }

    pub fn instance_bytes(&self) -> u64 {
        8 * self.lowered.shape.instance_words()
    }

    fn names<'n>(&mut self, names: impl ExactSizeIterator<Item = &'n str>) -> DataId {
        let mut table = TextTable::default();
        table.number(names.len());
        names.for_each(|name| table.text(name));
        self.lowered.module.add_data(table.finish())
    }

    fn fault_sites(&mut self, sources: &Sources) -> DataId {
        let mut table = TextTable::default();
        for site in &self.lowered.sites {
            let position = sources.position(site.span);
            table.text(&site.cause.message(self.model(), None));
            table.text(position.file);
            table.number(position.line);
            table.number(position.column);
        }
        self.lowered.module.add_data(table.finish())
    }

    fn add_exports(&mut self, sources: &Sources, plans: Plans) {
        use Scalar::{Bits32, Bits64, Pointer, Size};
        let (model, lean, whole) = (self.model(), self.lowered.lean_machine, self.lowered.machine);
        let readable_names: Vec<String> =
            self.readables.iter().map(|readable| readable.name.clone()).collect();
        let statuses = self.names(Status::ALL.iter().map(|status| status.0));
        let actions = self.names(model.actions.iter().map(|action| action.name.as_str()));
        let readables = self.names(readable_names.iter().map(String::as_str));
        let objects = self.names(model.objects.iter().map(String::as_str));
        let texts = self.names(model.texts.iter().map(String::as_str));
        let sites = self.fault_sites(sources);
        let description = Data::Bytes(format!("{}\0", self.description()).into_bytes());
        let description = self.lowered.module.add_data(description);
        let shape = &self.lowered.shape;
        let shortcut = self.lowered.step.map(|entry| Shortcut {
            entry,
            seal: shape.seal,
            configuration: shape.configuration_word(),
            call: shape.configuration_word() + shape.max_words + shape.call_offset,
        });
        let step = if shortcut.is_some() { "golog_plain_step" } else { "golog_step" };
        let waking = self.lowered.waking_machine;
        // The name's suffix, the runtime's function, the data for it, the parameters and the result.
        type Row<'r> = (&'r str, &'static str, &'r [DataId], &'r [Scalar], Scalar);
        let exports: [Row; _] = [
            ("instance_size", "golog_instance_size", &[lean], &[], Size),
            ("init", "golog_init", &[lean], &[Pointer, Size, Pointer, Size], Bits32),
            ("step", step, &[lean], &[Pointer, Bits64, Pointer], Bits32),
            ("awaited", "golog_awaited", &[lean], &[Pointer, Pointer], Bits32),
            ("answer", "golog_answer", &[lean], &[Pointer, Pointer, Size], Bits32),
            ("post", "golog_post", &[lean], &[Pointer, Bits32, Pointer, Size], Bits32),
            ("read", "golog_read", &[lean], &[Pointer, Bits32, Pointer, Size, Pointer], Bits32),
            ("project", "golog_project", &[lean], &[Pointer, Pointer, Size, Pointer, Size, Pointer], Bits32),
            (
                "solve",
                if plans == Plans::Sequences { "golog_solve" } else { "golog_cannot_solve" },
                &[whole],
                &[Pointer, Bits32, Pointer, Size, Pointer, Size, Pointer],
                Bits32,
            ),
            ("move_time", "golog_move_time", &[lean], &[Pointer, Pointer], Bits32),
            ("next_wake", "golog_next_wake", &[waking], &[Pointer, Pointer], Bits32),
            ("seed", "golog_seed", &[lean], &[Pointer, Bits64], Bits32),
            ("belief", "golog_belief", &[lean], &[Pointer, Bits32, Pointer, Size, Pointer], Bits32),
            (
                "expect",
                "golog_expect",
                &[whole],
                &[Pointer, Bits32, Pointer, Size, Pointer, Pointer, Size, Pointer],
                Bits32,
            ),
            (
                "save",
                if self.workspace_bytes == 0 { "golog_plain_save" } else { "golog_save" },
                &[lean],
                &[Pointer, Pointer, Size, Pointer],
                Bits32,
            ),
            ("restore", "golog_restore", &[lean], &[Pointer, Pointer, Size], Bits32),
            ("last_fault", "golog_last_fault", &[lean, sites], &[Pointer, Pointer], Bits32),
            ("status_name", "golog_name", &[statuses], &[Bits64], Pointer),
            ("action_name", "golog_name", &[actions], &[Bits64], Pointer),
            ("value_name", "golog_name", &[readables], &[Bits64], Pointer),
            ("object_name", "golog_name", &[objects], &[Bits64], Pointer),
            ("text", "golog_name", &[texts], &[Bits64], Pointer),
            ("describe", "golog_text", &[description], &[], Pointer),
        ];
        let graph = [Pointer, Size, Pointer, Size, Pointer];
        let plan = if plans == Plans::None { "golog_cannot_plan" } else { "golog_plan" };
        let decisions: [Row; _] = [
            ("outcome", "golog_outcome", &[lean], &[Pointer, Bits32, Pointer, Size], Bits32),
            ("policy", "golog_policy", &[whole], &[&[Pointer, Bits64, Bits64][..], &graph].concat(), Bits32),
            (
                "synthesize",
                "golog_synthesize",
                &[whole],
                &[&[Pointer, Bits32, Pointer, Size, Pointer, Bits64][..], &graph].concat(),
                Bits32,
            ),
            ("plan", plan, &[whole], &[&[Pointer, Bits32][..], &graph].concat(), Bits32),
        ];
        let decisions = decisions.into_iter().filter(|_| decides(self.program));
        let exports = exports.into_iter().filter(|row| row.0 != "expect" || projects(model)).chain(decisions);
        self.lowered.module.exports.extend(exports.map(|(suffix, target, bound, parameters, result)| {
            Export {
                name: format!("{}_{suffix}", self.name),
                target,
                bound: bound.to_vec(),
                parameters: parameters.to_vec(),
                result,
                shortcut: shortcut.filter(|_| suffix == "step"),
            }
        }));
    }
}
