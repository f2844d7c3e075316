//! Chooses the fields that a walk keeps in registers. Cranelift does not lift loads out of loops itself.

use super::code::Code;
use gologc_frontend::model::FluentId;
use gologc_ir::Program;
use gologc_ir::graph::{Node, Step};
use gologc_ir::layout::{Control, Field, Storage};
use gologc_ir::term::{Term, TermId};
use gologc_ir::theory::Update;

/// What x86-64 has left beside the walk's own variables.
const CACHED_FLUENTS: usize = 6;
/// In a larger graph, carrying the variables through every block costs more compile time than it saves.
const MAX_NODES: usize = 1500;

impl Code<'_, '_> {
    pub fn cache_hot_fields(&mut self, written: bool) {
        let Program { layout, graph, .. } = self.program;
        if graph.order.len() > MAX_NODES {
            return;
        }
        let mut uses: Vec<_> =
            count_uses(self.program).into_iter().enumerate().filter(|&(_, uses)| uses > 0).collect();
        uses.sort_by_key(|&(_, uses)| std::cmp::Reverse(uses));
        let fluents =
            uses.into_iter().filter_map(|(index, _)| match layout.fluent(FluentId::new(index)).storage {
                Storage::Field(field) if field.bits > 0 => Some(field),
                _ => None,
            });
        let control = match layout.control {
            Control::Field(field) if written => Some(field),
            _ => None,
        };
        let random = layout.random_word.filter(|_| written).map(|word| Field { word, shift: 0, bits: 64 });
        self.cache = fluents
            .take(CACHED_FLUENTS)
            .chain(control)
            .chain(random)
            .map(|field| (field, self.b.global()))
            .collect();
        self.cache_written = written;
        self.load_cache();
    }
}

/// How often each fluent is mentioned, with more weight inside quantifiers.
fn count_uses(Program { theory, graph, .. }: &Program) -> Vec<u64> {
    let mut uses = vec![0u64; theory.terms.model.fluents.len()];
    let mut waiting: Vec<(TermId, u32)> = Vec::new();
    let mut seen_actions = vec![false; theory.actions.len()];
    for &node in &graph.order {
        match &graph[node] {
            Node::Step { conditions, .. } | Node::Branch { conditions, .. } => {
                waiting.extend(conditions.iter().map(|condition| (condition.term, 0)));
            }
            Node::Pick { bindings, .. } => waiting.push((bindings.filter, 1)),
            _ => {}
        }
        if let Node::Step { step: Step::Action(action, _), .. } = graph[node]
            && !std::mem::replace(&mut seen_actions[action.index()], true)
        {
            let updates = &theory.action(action).updates;
            Update::visit_terms(updates, 0, &mut |term, loops| waiting.push((term, loops)));
            Update::visit_writes(updates, &theory.terms.model, 1, &mut |place, _, _| {
                uses[place.fluent.index()] += 1
            });
        }
    }
    while let Some((term, loops)) = waiting.pop() {
        let term = &theory.terms[term];
        if let Term::Read(fluent, _) = term {
            uses[fluent.index()] += 1 << loops.min(8);
        }
        let loops = loops + u32::from(matches!(term, Term::Exists(_) | Term::Sum(..) | Term::The(..)));
        waiting.extend(term.operands().into_iter().map(|operand| (operand, loops)));
    }
    uses
}
