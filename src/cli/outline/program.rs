//! An outline as a deterministic program, in which equal parts are one.

use super::conditions::Conditions;
use super::{Branch, Node, Outline};
use foldhash::HashMap;
use gologc::Compilation;
use gologc_frontend::model::Kind;
use gologc_ir::dot;
use gologc_runtime::EdgeKind;
use petgraph::dot::Dot;
use petgraph::graph::{DiGraph, NodeIndex};

/// A part that would be indented further becomes a procedure.
const MAX_NESTING: usize = 8;

/// A statement and what follows it. The labels of the arms are conditions or, for a draw, probabilities.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Part {
    statement: String,
    draws: bool,
    arms: Vec<(String, usize)>,
}

pub struct Program {
    /// The name of the procedure that is the whole.
    pub name: String,
    parts: Vec<Part>,
    root: usize,
    /// The built-in functions that it needs, but whose names the source has taken.
    shadowed: Vec<&'static str>,
}

#[derive(Clone, Copy)]
enum Progress {
    Waiting,
    Begun,
    Part(usize),
}

struct Builder<'a> {
    outline: &'a Outline,
    compilation: &'a Compilation,
    progress: Vec<Progress>,
    parts: Vec<Part>,
    known: HashMap<Part, usize>,
}

impl Builder<'_> {
    fn add(&mut self, part: Part) -> usize {
        self.parts.push(part);
        self.parts.len() - 1
    }

    /// Makes the parts from the last to the first, and returns that. A plan can be too long for recursion.
    fn root(&mut self) -> usize {
        let nodes = &self.outline.nodes;
        let targets =
            |number: usize| nodes[number].branches.iter().filter_map(|branch| Some((branch, branch.to?)));
        let (mut open, mut id) = (vec![(0, targets(0).peekable(), Vec::new())], 0);
        self.progress[0] = Progress::Begun;
        while let Some((number, rest, done)) = open.last_mut() {
            let Some(&(branch, next)) = rest.peek() else {
                let part = self.build(&nodes[*number], std::mem::take(done));
                id = self.settle(*number, part);
                open.pop();
                continue;
            };
            match self.progress[next] {
                Progress::Part(part) => done.extend(rest.next().map(|_| (branch, part))),
                // Draws can go round without an action. The place is filled in when the node is done.
                Progress::Begun => self.progress[next] = Progress::Part(self.add(Part::default())),
                Progress::Waiting => {
                    self.progress[next] = Progress::Begun;
                    open.push((next, targets(next).peekable(), Vec::new()));
                }
            }
        }
        id
    }

    fn settle(&mut self, number: usize, part: Part) -> usize {
        let id = match (self.progress[number], self.known.get(&part)) {
            (Progress::Part(reserved), _) => {
                self.parts[reserved] = part;
                reserved
            }
            (_, Some(&id)) => id,
            _ => {
                self.known.insert(part.clone(), self.parts.len());
                self.add(part)
            }
        };
        self.progress[number] = Progress::Part(id);
        id
    }

    fn build(&self, node: &Node, branches: Vec<(&Branch, usize)>) -> Part {
        let model = &self.compilation.checker.model;
        let statement = match node.kind {
            EdgeKind::Action => format!("{};", model.write_action(node.action, &node.arguments)),
            EdgeKind::Wait => {
                format!("wait until now >= {};", model.write(Kind::Real, node.branches[0].observed[0] as i64))
            }
            EdgeKind::Chance => {
                let arms = branches.iter().map(|(branch, part)| (format!("{:?}", branch.probability), *part));
                return Part { statement: String::new(), draws: true, arms: arms.collect() };
            }
            EdgeKind::Finish | EdgeKind::Horizon => String::new(),
            EdgeKind::Blocked => "test false;".to_owned(),
            EdgeKind::Cut => "// It goes on; --depth shows more.".to_owned(),
        };
        let (mut rest, mut arms) = (branches, Vec::new());
        while let Some(&(_, part)) = rest.first() {
            let own: Vec<_> = rest.extract_if(.., |branch| branch.1 == part).collect();
            let (others, mut cases): (Vec<&Branch>, _) =
                (rest.iter().map(|branch| branch.0).collect(), Vec::new());
            for (branch, _) in own.into_iter().filter(|_| !others.is_empty()) {
                let conditions = Conditions {
                    model,
                    layout: &self.compilation.program.layout,
                    sources: &self.compilation.checker.sources,
                    arguments: &node.arguments,
                    action: &model[node.action],
                    knows_is_shadowed: self.compilation.checker.declares_value("knows"),
                };
                cases.extend(Some(conditions.separate(branch, &others)).filter(|case| !cases.contains(case)));
            }
            arms.push((cases.join(" or "), part));
        }
        Part { statement, draws: false, arms }
    }
}

impl Program {
    /// Its procedures are named after `stem`, and clash with none of the source.
    pub fn new(outline: &Outline, compilation: &Compilation, stem: &str) -> Program {
        let progress = vec![Progress::Waiting; outline.nodes.len()];
        let mut builder =
            Builder { outline, compilation, progress, parts: Vec::new(), known: HashMap::default() };
        let (root, model, mut name) = (builder.root(), &compilation.checker.model, stem.to_owned());
        let taken = || {
            model
                .procs
                .iter()
                .map(|procedure| &procedure.name)
                .chain(model.actions.iter().map(|action| &action.name))
        };
        while taken().any(|other| {
            other
                .strip_prefix(&name)
                .is_some_and(|rest| rest.bytes().all(|byte| byte == b'_' || byte.is_ascii_digit()))
        }) {
            name.insert_str(0, "best_");
        }
        let (parts, mut shadowed) = (builder.parts, Vec::new());
        if parts.iter().any(|part| part.statement.starts_with("wait until now")) {
            shadowed.push("now");
        }
        if model.has_hidden() && parts.iter().flat_map(|part| &part.arms).any(|arm| arm.0.contains("belief("))
        {
            shadowed.push("belief");
        }
        shadowed.retain(|name| compilation.checker.declares_value(name));
        Program { name, parts, root, shadowed }
    }

    pub fn source(&self) -> String {
        let mut uses = vec![0; self.parts.len()];
        self.parts
            .iter()
            .flat_map(|part| &part.arms)
            .map(|arm| arm.1)
            .chain([self.root])
            .for_each(|id| uses[id] += 1);
        let numbers = HashMap::from_iter([(self.root, 0)]);
        let note = |name| {
            format!("// This needs the built-in `{name}`; rename the program's own before you use it.\n")
        };
        let text = self.shadowed.iter().map(note).collect();
        let mut printer = Printer { program: self, uses, procedures: vec![self.root], numbers, text };
        let mut number = 0;
        while let Some(&part) = printer.procedures.get(number) {
            printer.text +=
                &format!("{}proc {} {{\n", if number > 0 { "\n" } else { "" }, printer.name(number));
            printer.body(part, 1);
            printer.line(0, "}");
            number += 1;
        }
        printer.text
    }

    pub fn dot(&self) -> String {
        let mut graph = DiGraph::<String, String>::new();
        for part in &self.parts {
            graph.add_node(dot::label(
                match part.statement.trim_start_matches("// ").trim_end_matches(';') {
                    "" if part.draws => "chance",
                    "" => "end",
                    statement => statement,
                },
            ));
        }
        for (from, part) in self.parts.iter().enumerate() {
            for (label, to) in &part.arms {
                let label = if label.is_empty() && part.arms.len() > 1 { "else" } else { label };
                graph.add_edge(NodeIndex::new(from), NodeIndex::new(*to), dot::label(label));
            }
        }
        let style = |_, (node, _): (NodeIndex, _)| {
            if node.index() == self.root { "style = bold " } else { "" }.to_owned()
        };
        Dot::with_attr_getters(&graph, &[], &|_, _| String::new(), &style).to_string()
    }
}

struct Printer<'a> {
    program: &'a Program,
    uses: Vec<u32>,
    /// The parts that have a procedure, and its number for each.
    procedures: Vec<usize>,
    numbers: HashMap<usize, usize>,
    text: String,
}

impl Printer<'_> {
    fn name(&self, number: usize) -> String {
        if number == 0 { self.program.name.clone() } else { format!("{}_{number}", self.program.name) }
    }

    fn line(&mut self, depth: usize, text: &str) {
        if !text.is_empty() {
            self.text.extend(std::iter::repeat_n("    ", depth).chain([text, "\n"]));
        }
    }

    /// Calls a part's procedure, if it should have one.
    fn call(&mut self, id: usize, depth: usize) -> bool {
        let parts = &self.program.parts;
        let one_line = match parts[id].arms[..] {
            [] => true,
            [(_, next)] => !parts[id].draws && parts[next] == Part::default(),
            _ => false,
        };
        if one_line || self.uses[id] == 1 && depth <= MAX_NESTING {
            return false;
        }
        let number = *self.numbers.entry(id).or_insert_with(|| {
            self.procedures.push(id);
            self.procedures.len() - 1
        });
        self.line(depth, &format!("{};", self.name(number)));
        true
    }

    fn block(&mut self, id: usize, depth: usize) {
        if !self.call(id, depth) {
            self.body(id, depth);
        }
    }

    fn body(&mut self, mut id: usize, depth: usize) {
        let parts = &self.program.parts;
        while let Part { statement, draws: false, arms } = &parts[id]
            && let [(_, next)] = arms[..]
        {
            self.line(depth, statement);
            if self.call(next, depth) {
                return;
            }
            id = next;
        }
        let Part { statement, draws, arms } = &parts[id];
        self.line(depth, statement);
        match &arms[..] {
            [] => {}
            _ if *draws => {
                self.line(depth, "chance {");
                for (index, (probability, next)) in arms.iter().enumerate() {
                    self.line(
                        depth + 1,
                        &format!("{} => {{", if index + 1 < arms.len() { probability } else { "else" }),
                    );
                    self.block(*next, depth + 2);
                    self.line(depth + 1, "}");
                }
                self.line(depth, "}");
            }
            [tested @ .., (_, otherwise)] => {
                for (index, (condition, next)) in tested.iter().enumerate() {
                    self.line(depth, &format!("{}if {condition} {{", if index > 0 { "} else " } else { "" }));
                    self.block(*next, depth + 1);
                }
                if parts[*otherwise] != Part::default() {
                    self.line(depth, "} else {");
                    self.block(*otherwise, depth + 1);
                }
                self.line(depth, "}");
            }
        }
    }
}
