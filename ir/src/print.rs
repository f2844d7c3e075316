//! The theory and the graph as text, close to the source language.

use crate::Program;
use crate::graph::{Discipline, Node, NodeId, Step};
use crate::term::*;
use crate::theory::{Condition, Update};
use gologc_frontend::model::{Binary, Comparison, Unary, Value, spell_call};

impl Terms {
    fn show_var(&self, var: VarId) -> String {
        format!("{}#{}", self[var].name, var.0)
    }

    fn show_call(&self, name: &str, arguments: &[TermId]) -> String {
        spell_call(name, arguments.iter().map(|&argument| self.show(argument)))
    }

    fn show_bindings(&self, bindings: &Bindings) -> String {
        let binders = bindings.binders.iter().map(|binder| match binder.values {
            Some(values) => format!("{} from {}", self.show_var(binder.var), self.operand(values)),
            None => format!("{}: {}", self.show_var(binder.var), self.model[binder.ty].name),
        });
        let mut parts = vec![binders.collect::<Vec<_>>().join(", ")];
        parts.extend(
            (bindings.filter != Terms::TRUE).then(|| format!("where {}", self.show(bindings.filter))),
        );
        parts.join(" ").trim_start().to_owned()
    }

    fn operand(&self, term: TermId) -> String {
        match self[term] {
            Term::Value(..)
            | Term::Var(_)
            | Term::Read(..)
            | Term::Call(..)
            | Term::Checked(..)
            | Term::Unary(..) => self.show(term),
            _ => format!("({})", self.show(term)),
        }
    }

    pub fn show(&self, term: TermId) -> String {
        let join = |parts: &[TermId], word| {
            parts.iter().map(|&part| self.operand(part)).collect::<Vec<_>>().join(word)
        };
        match &self[term] {
            Term::Value(kind, bits) => self.model.spell(*kind, Value::from_bits(*kind, *bits)),
            Term::Var(var) => self.show_var(*var),
            Term::Read(fluent, arguments) => self.show_call(&self.model[*fluent].name, arguments),
            Term::Call(function, arguments) => self.show_call(&self[*function].name, arguments),
            Term::Belief(function, _) => format!("belief({})", self.show(self[*function].body)),
            Term::Project(projection, operands) => {
                let Projection { root, query, .. } = self[*projection];
                let query = query.map_or("utility".to_owned(), |query| self.show(self[query].body));
                format!("expected({query} after {})", self.show_call(&format!("root{root}"), operands))
            }
            Term::Not(inner) => format!("not {}", self.operand(*inner)),
            Term::All(parts) => join(parts, " and "),
            Term::Any(parts) => join(parts, " or "),
            Term::Union(parts) => format!("{{{}}}", join(parts, ", ")),
            Term::Unary(Unary::Negate, a, _) => format!("-{}", self.operand(*a)),
            Term::Unary(operator, a, _) => self.show_call(&format!("{operator:?}").to_lowercase(), &[*a]),
            &Term::Binary(operator, a, b, _) => match operator {
                Binary::Add => join(&[a, b], " + "),
                Binary::Subtract => join(&[a, b], " - "),
                Binary::Multiply => join(&[a, b], " * "),
                Binary::Divide => join(&[a, b], " / "),
                Binary::Modulo => join(&[a, b], " % "),
                Binary::Min => self.show_call("min", &[a, b]),
                Binary::Max => self.show_call("max", &[a, b]),
            },
            &Term::Compare(comparison, a, b) => {
                let symbol = match comparison {
                    Comparison::Equal => " == ",
                    Comparison::NotEqual => " != ",
                    Comparison::Less => " < ",
                    Comparison::LessOrEqual => " <= ",
                    Comparison::Greater => " > ",
                    Comparison::GreaterOrEqual => " >= ",
                };
                join(&[a, b], symbol)
            }
            Term::In(a, ty) => format!("{} in {}", self.operand(*a), self.model[*ty].name),
            Term::Checked(a, ty, _) => format!("checked({} in {})", self.show(*a), self.model[*ty].name),
            Term::If(c, yes, no) => {
                format!("if {} then {} else {}", self.show(*c), self.show(*yes), self.show(*no))
            }
            Term::Let(var, value, body) => {
                format!("let {} = {} in {}", self.show_var(*var), self.operand(*value), self.show(*body))
            }
            Term::Exists(bindings) => format!("exists {}", self.show_bindings(bindings)),
            Term::The(bindings, _) => format!("the {}", self.show_bindings(bindings)),
            Term::Sum(bindings, body, _) => {
                format!("sum {} for {}", self.operand(*body), self.show_bindings(bindings))
            }
            Term::Gather(bindings, body) => {
                format!("{} for {}", self.operand(*body), self.show_bindings(bindings))
            }
        }
    }

    fn show_conditions(&self, conditions: &[Condition]) -> String {
        match conditions {
            [only] => self.show(only.term),
            _ => conditions
                .iter()
                .map(|condition| self.operand(condition.term))
                .collect::<Vec<_>>()
                .join(" and "),
        }
    }

    fn show_updates(&self, updates: &[Update], depth: usize) -> String {
        let indent = "    ".repeat(depth);
        let nested = |body| self.show_updates(body, depth + 1);
        let lines = updates.iter().map(|update| match update {
            Update::Write(place, value) => {
                format!(
                    "{} := {};",
                    self.show_call(&self.model[place.fluent].name, &place.arguments),
                    self.show(*value)
                )
            }
            Update::If(condition, yes, no) if no.is_empty() => {
                format!("if {} {}", self.show(*condition), nested(yes))
            }
            Update::If(condition, yes, no) => {
                format!("if {} {} else {}", self.show(*condition), nested(yes), nested(no))
            }
            Update::Each(bindings, body) => {
                format!("forall {} {}", self.show_bindings(bindings), nested(body))
            }
            Update::First(bindings, body) => {
                format!("first {} {}", self.show_bindings(bindings), nested(body))
            }
            Update::Chance(probabilities, outcomes, _) => {
                let labels = probabilities
                    .iter()
                    .map(|&probability| self.show(probability))
                    .chain(["else".to_owned()]);
                let arms: Vec<_> = labels
                    .zip(outcomes)
                    .map(|(label, outcome)| format!("{label} => {}", nested(outcome)))
                    .collect();
                format!("chance {}", arms.join(" "))
            }
            Update::Report { action, arguments, .. } => {
                format!("outcome {};", self.show_call(&self.model[*action].name, arguments))
            }
            Update::Fail => "fail;".to_owned(),
            Update::Incomplete(_) => "fault;".to_owned(),
            Update::Reward(amount, _) => format!("reward {};", self.show(*amount)),
        });
        format!("{{\n{}{indent}}}", lines.map(|line| format!("{indent}    {line}\n")).collect::<String>())
    }
}

impl Program {
    /// Each action with its precondition and everything that it changes.
    pub fn show_axioms(&self) -> String {
        let terms = &self.theory.terms;
        let actions = self.theory.actions.iter().zip(&terms.model.actions).map(|(action, declared)| {
            let parameters = action
                .parameters
                .iter()
                .map(|&(var, ty)| format!("{}: {}", terms.show_var(var), terms.model[ty].name));
            let mut text = format!("action {} ", spell_call(&declared.name, parameters));
            if !action.requires.is_empty() {
                text += &format!("requires {} ", terms.show_conditions(&action.requires));
            }
            text + &terms.show_updates(&action.updates, 0) + "\n"
        });
        actions.collect()
    }

    /// What a node does, and its edges with their labels.
    pub(crate) fn describe(&self, node: NodeId) -> (String, Vec<(String, NodeId)>) {
        let (graph, terms) = (&self.graph, &self.theory.terms);
        let plain = |title: &str, next: &NodeId| (title.to_owned(), vec![(String::new(), *next)]);
        let labelled =
            |edges: &[(&str, NodeId)]| edges.iter().map(|&(label, next)| (label.to_owned(), next)).collect();
        let numbered = |word: &str, nodes: &[NodeId]| -> Vec<_> {
            nodes.iter().zip(1..).map(|(&next, number)| (format!("{word} {number}"), next)).collect()
        };
        let assignments = |values: &[(VarId, TermId)]| {
            values
                .iter()
                .map(|&(var, value)| format!(" {} = {}", terms.show_var(var), terms.show(value)))
                .collect::<String>()
        };
        match &graph[node] {
            Node::Stop => ("blocked".to_owned(), Vec::new()),
            Node::End => ("finish".to_owned(), Vec::new()),
            Node::Step { conditions, step, next } => {
                let mut label = match step {
                    Step::Test => "test".to_owned(),
                    Step::Outcome => "outcome".to_owned(),
                    Step::Wait(_) => "wait".to_owned(),
                    Step::Let(var, value) => format!("let{}", assignments(&[(*var, *value)])),
                    Step::Action(action, arguments) => terms.show_call(&terms.model[*action].name, arguments),
                };
                if !conditions.is_empty() {
                    label += &format!(" [{}]", terms.show_conditions(conditions));
                }
                ("step".to_owned(), vec![(label, *next)])
            }
            Node::Branch { conditions, yes, no } => {
                (format!("if {}", terms.show_conditions(conditions)), labelled(&[("yes", *yes), ("no", *no)]))
            }
            Node::Chance { probabilities, outcomes } => {
                let labels = probabilities
                    .iter()
                    .map(|&probability| terms.show(probability))
                    .chain(["else".to_owned()]);
                ("chance".to_owned(), labels.zip(outcomes.iter().copied()).collect())
            }
            Node::Choice(alternatives) => ("choose".to_owned(), numbered("option", alternatives)),
            Node::Pick { fused: Some(crate::graph::Fused { bindings, next }), .. }
            | Node::Pick { bindings, next, .. } => {
                ("pick".to_owned(), vec![(terms.show_bindings(bindings), *next)])
            }
            Node::Bind { values, next } => plain(&format!("bind{}", assignments(values)), next),
            Node::Enter { parameters, next } => plain(&format!("enter{}", assignments(parameters)), next),
            Node::Call { entry, next, .. } => {
                ("call".to_owned(), labelled(&[("call", *entry), ("return", *next)]))
            }
            Node::Mark { next, .. } => plain("begin body", next),
            Node::IfMarked { yes, no, .. } => {
                ("end body".to_owned(), labelled(&[("with no step", *yes), ("again", *no)]))
            }
            Node::Once { next, .. } => plain("finish once", next),
            Node::OnceEnd { next, .. } => plain("first finish", next),
            Node::Idle { next } => plain("idle", next),
            Node::Jump(next) => plain("jump", next),
            Node::Fork(fork) => plain("start", &graph[*fork].running),
            Node::Running(fork) => {
                let fork = &graph[*fork];
                let title = match &fork.discipline {
                    Discipline::Guard(conditions) => format!("guard {}", terms.show_conditions(conditions)),
                    other => format!("{other:?}").to_lowercase(),
                };
                (title, [numbered("branch", &fork.branches), labelled(&[("then", fork.next)])].concat())
            }
            Node::Search(search) | Node::Searching(search) => (
                graph[*search].strategy.word().to_owned(),
                labelled(&[("body", graph[*search].start), ("then", graph[*search].next)]),
            ),
        }
    }

    /// The nodes that [`Program::describe`] leads to from the start, in depth-first order.
    pub(crate) fn shown_nodes(&self) -> Vec<NodeId> {
        let (mut waiting, mut seen, mut order) = (
            self.graph.processes.into_iter().chain([self.graph.start()]).collect::<Vec<_>>(),
            std::collections::HashSet::new(),
            Vec::new(),
        );
        while let Some(node) = waiting.pop() {
            if seen.insert(node) {
                order.push(node);
                waiting.extend(self.describe(node).1.into_iter().rev().map(|(_, next)| next));
            }
        }
        order
    }

    pub fn show_graph(&self) -> String {
        let lines = self.shown_nodes().into_iter().map(|node| {
            let (title, edges) = self.describe(node);
            let edges = edges
                .iter()
                .map(|(label, next)| format!("    {} n{}\n", format!("{label} ->").trim_start(), next.0));
            format!("n{}: {title}\n{}", node.0, edges.collect::<String>())
        });
        lines.collect()
    }
}
