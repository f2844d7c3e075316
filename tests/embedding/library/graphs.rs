//! The calls that give a policy or a plan as a graph.

use super::{Call, Instance, JUNK, Library, Status, dlsym, if_ok};
use gologc_frontend::model::{ActionId, Value};

const MEMORY_BYTES: usize = 1 << 22;
const CAPACITY: usize = 4096;
const HEAD_WORDS: usize = 3;
const KINDS: [&str; 7] = ["action", "wait", "chance", "finish", "blocked", "horizon", "cut"];

/// The header's `golog_verdict`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Verdict {
    pub value: f64,
    pub success: f64,
    pub length: u64,
    pub states: u64,
    pub edges: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub kind: &'static str,
    pub probability: f64,
    pub action: Option<String>,
    /// As a line of events would answer the action.
    pub observed: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    pub status: Status,
    pub verdict: Verdict,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Copy, Debug)]
pub enum Request {
    Policy { horizon: u64, depth: u64 },
    Synthesize { goal: u32, probability: f64, horizon: u64 },
    Plan { shortest: bool },
}

impl Graph {
    pub fn leaving(&self, node: u32) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(move |edge| edge.from == node)
    }

    /// The edges of each way from a node to an end, the last one included.
    pub fn paths(&self, node: u32) -> Vec<Vec<&Edge>> {
        let mut paths = Vec::new();
        for edge in self.leaving(node) {
            let rests = if edge.to == u32::MAX { vec![Vec::new()] } else { self.paths(edge.to) };
            paths.extend(rests.into_iter().map(|rest| [vec![edge], rest].concat()));
        }
        paths
    }
}

impl Library {
    fn edge(&self, words: &[i64]) -> Edge {
        let [(from, to), (kind, count)] = [0, 1].map(|at| (words[at] as u32, (words[at] >> 32) as u32));
        let (record, observed) = words[HEAD_WORDS..].split_at(self.record_words);
        let (kind, probability) = (KINDS[kind as usize], f64::from_bits(words[2] as u64));
        let call = (kind == "action").then(|| self.decode(record));
        let splitting = call.as_ref().filter(|_| count > 0);
        let observed = splitting.map(|Call(id, _)| self.spell_result(*id, &observed[..count as usize]));
        Edge { from, to, kind, probability, action: call.map(|call| self.spell(&call)), observed }
    }

    fn spell_result(&self, action: ActionId, words: &[i64]) -> String {
        let model = self.model();
        if model[action].stochastic.is_some() {
            return model.spell_action(ActionId(words[0] as u32), &words[1..]);
        }
        let kinds = model[action].senses.iter().map(|sensed| model[sensed.ty].kind);
        let values = kinds.zip(words).map(|(kind, &word)| model.spell(kind, Value::from_bits(kind, word)));
        values.collect::<Vec<_>>().join(", ")
    }
}

impl Instance<'_> {
    pub fn graph(&mut self, request: Request) -> Result<Graph, Status> {
        let graph = self.graph_in(request, MEMORY_BYTES, CAPACITY);
        if_ok(graph.status, graph)
    }

    pub fn graph_in(&mut self, request: Request, bytes: usize, capacity: usize) -> Graph {
        let library = self.library;
        let observed = library.description()["max_observed"].as_u64().expect("a number") as usize;
        let width = HEAD_WORDS + library.record_words + observed;
        let (mut memory, mut words) = (vec![JUNK; bytes / 8], vec![JUNK as i64; (capacity + 1) * width]);
        let mut verdict = Verdict::default();
        macro_rules! writing {
            ($suffix:literal($($argument:expr => $type:ty),*)) => {
                call!(library, $suffix(self.own() => *mut u64, $($argument => $type,)* memory.as_mut_ptr() => *mut u64,
                    bytes => usize, words.as_mut_ptr() => *mut i64, capacity => usize, &mut verdict => *mut Verdict))
            };
        }
        let status = match request {
            Request::Policy { horizon, depth } => writing!("policy"(horizon => u64, depth => u64)),
            Request::Synthesize { goal, probability, horizon } => writing!("synthesize"(goal => u32,
                std::ptr::null() => *const i64, 0 => usize, &probability => *const f64, horizon => u64)),
            Request::Plan { shortest } => writing!("plan"(shortest.into() => u32)),
        };
        assert!(words[capacity * width..].iter().all(|&word| word == JUNK as i64), "it wrote past the end");
        let written = if status == "ok" { verdict.edges as usize } else { 0 };
        let edges = words.chunks(width).take(written).map(|edge| library.edge(edge)).collect();
        Graph { status, verdict, edges }
    }
}
