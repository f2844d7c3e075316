//! Who may use what: the rules that keep hidden fluents from the controller, exogenous actions in
//! processes, and chance out of searches.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;
use std::collections::BTreeSet;

fn is_projection(node: &Node) -> bool {
    matches!(node, Node::Project(_))
}

impl Model {
    /// The error for an expression that the controller evaluates, if it reads a hidden fluent.
    pub fn refuse_hidden(&self, expr: &Expr) -> Option<Diagnostic> {
        let (fluent, span) = self.hidden_read(expr)?;
        let name = &self[fluent].name;
        let error =
            Diagnostic::error(expr.span, format!("`{name}` is hidden, so the controller cannot read it"));
        let error = if span == expr.span { error } else { error.related(span, "read here") };
        Some(error.help(format!("ask how likely it is with `belief`, as in `belief({name}) > 0.9`")))
    }
}

impl Checker {
    pub(super) fn check_usage(&mut self) {
        let model = &self.model;
        let processes = Reach::of(model, model.processes.iter().map(Vec::as_slice));
        let unshared = (0..model.procs.len()).map(ProcId::new).filter(|id| !processes.procs.contains(id));
        let starts =
            self.entry.iter().chain(model.roots.iter().map(|root| &root.call)).map(std::slice::from_ref);
        let mut controller = Reach::of(model, unshared.map(|id| &model[id].body[..]).chain(starts));
        let mut rules = Rules { model, errors: Vec::new() };
        rules.exogenous_calls(&controller);
        let outcomes: Vec<&Outcome> = model.actions.iter().flat_map(Action::outcomes).collect();
        let natural: BTreeSet<ActionId> = outcomes.iter().map(|outcome| outcome.action).collect();
        let unused = (0..model.actions.len())
            .map(ActionId::new)
            .filter(|id| !processes.actions.contains(id) && !natural.contains(id));
        controller.actions.extend(unused);
        controller.actions.retain(|&action| !model[action].exogenous);
        if model.has_hidden() {
            rules.errors.extend(controller.expressions(model).filter_map(|expr| model.refuse_hidden(expr)));
        }
        // With `identify`, the controller itself works out which action happened.
        for outcome in
            model.actions.iter().filter(|action| action.identify().is_some()).flat_map(Action::outcomes)
        {
            let read = outcome.arguments.iter().chain([&outcome.when]);
            rules.errors.extend(read.filter_map(|expr| model.refuse_hidden(expr)));
        }
        controller.actions.extend(natural);
        rules.writes(&controller, &processes);
        rules.projections(&processes);
        rules.deliberation(&processes);
        let (by_process, errors) = (processes.actions, rules.errors);
        self.diagnostics.extend(errors);
        by_process.into_iter().for_each(|action| self.model[action].by_process = true);
        self.leave_modelled_values_to_belief();
        for procedure in &self.model.procs {
            walk(&procedure.body, &mut |statement| {
                if let StatementKind::Search { body, .. } = &statement.kind {
                    self.diagnostics.extend(self.model.obstacles(body));
                }
            });
        }
    }

    /// Where an action's effects say what it will sense, the report selects worlds, and is not just stored.
    fn leave_modelled_values_to_belief(&mut self) {
        if !self.model.has_hidden() {
            return;
        }
        let Model { actions, fluents, .. } = &mut self.model;
        for Action { senses, effects, .. } in actions {
            let written = |place: &mut Place| {
                let writes = |effect| matches!(effect, &Effect::Write(Place { fluent, .. }, ..) if fluent == place.fluent);
                fluents[place.fluent.index()].successor.is_some()
                    || Effect::all(effects).into_iter().any(writes)
            };
            senses.iter_mut().for_each(|sensed| drop(sensed.stored.take_if(written)));
        }
    }
}

struct Rules<'a> {
    model: &'a Model,
    errors: Vec<Diagnostic>,
}

impl Rules<'_> {
    fn exogenous_calls(&mut self, controller: &Reach) {
        for statement in &controller.statements {
            if let StatementKind::Act(action, _) = statement.kind
                && self.model[action].exogenous
            {
                let message =
                    format!("`{}` is exogenous: the world does it, not the program", self.model[action].name);
                self.errors.push(
                    Diagnostic::error(statement.span, message)
                        .help("report it as an event, or do it in a process"),
                );
            }
        }
    }

    fn deliberation(&mut self, processes: &Reach) {
        for statement in &processes.statements {
            let verb = match statement.kind {
                StatementKind::Search { .. } => "search",
                StatementKind::Decide { .. } => "optimize",
                StatementKind::Act(id, _) if self.model[id].stochastic.is_some() => {
                    "do an action with outcomes; use `chance`"
                }
                _ => continue,
            };
            let message = format!("a process models the world, and cannot {verb}");
            self.errors.push(Diagnostic::error(statement.span, message));
        }
    }

    fn writes(&mut self, controller: &Reach, processes: &Reach) {
        let model = self.model;
        let senses = |action: &Action| -> Vec<FluentId> {
            let fluents = action.senses.iter().filter_map(|sensed| Some(sensed.stored.as_ref()?.fluent));
            fluents.flat_map(|fluent| model[fluent].rate.into_iter().chain([fluent])).collect()
        };
        self.uncertain_writes(model.initially.iter().collect(), &[], None);
        for (index, action) in model.actions.iter().enumerate() {
            if action.exogenous || controller.actions.contains(&ActionId::new(index)) {
                self.uncertain_writes(action.effects.iter().collect(), &senses(action), None);
            }
        }
        let unseen: Vec<ActionId> = processes
            .actions
            .iter()
            .copied()
            .filter(|&id| model.has_hidden() && !model[id].exogenous)
            .collect();
        let visible = |fluent: FluentId| {
            !model[fluent].hidden
                && !model[fluent].continuous
                && !model.fluents.iter().any(|other| other.rate == Some(fluent))
        };
        for effect in unseen.iter().flat_map(|&action| Effect::all(&model[action].effects)) {
            if let Effect::Write(place, _, span) = effect
                && visible(place.fluent)
            {
                self.unseen_write(place.fluent, *span);
            }
        }
        for (index, fluent) in model.fluents.iter().enumerate().filter(|(_, fluent)| !fluent.hidden) {
            let id = FluentId::new(index);
            if let Some((_, cause)) = fluent.initial.as_ref().and_then(|initial| model.hidden_read(initial)) {
                self.uncertain_write(id, fluent.span, cause);
            }
            let Some(axiom) = &fluent.successor else { continue };
            if let Some((_, cause)) = model.hidden_read(&axiom.body)
                && !model.actions.iter().any(|action| senses(action).contains(&id))
            {
                self.uncertain_write(id, axiom.body.span, cause);
            }
            if let Some(span) = model
                .find(&axiom.body, |node| matches!(node, Node::Did(action, _) if unseen.contains(action)))
            {
                self.unseen_write(id, span);
            }
        }
    }

    /// `cause` is the chance or the hidden read that these effects depend on.
    fn uncertain_writes(&mut self, effects: Vec<&Effect>, sensed: &[FluentId], cause: Option<Span>) {
        for effect in effects {
            let (inner, expressions) = effect.parts();
            let own = match effect {
                Effect::Chance(chance) => Some(chance.span),
                _ => expressions.into_iter().find_map(|expr| Some(self.model.hidden_read(expr)?.1)),
            };
            match (effect, cause.or(own)) {
                (Effect::Write(place, _, span), Some(cause))
                    if !self.model[place.fluent].hidden && !sensed.contains(&place.fluent) =>
                {
                    self.uncertain_write(place.fluent, *span, cause);
                }
                (_, cause) => self.uncertain_writes(inner, sensed, cause),
            }
        }
    }

    fn uncertain_write(&mut self, fluent: FluentId, span: Span, cause: Span) {
        // A continuous fluent's rate is written at the same place.
        if self.errors.last().is_some_and(|last| last.span == Some(span)) {
            return;
        }
        let name = &self.model[fluent].name;
        let error = Diagnostic::error(
            span,
            format!("the controller can read `{name}`, but cannot know what is written here"),
        );
        self.errors.push(
            error
                .related(cause, "it depends on this")
                .help(format!("declare `{name}` hidden, or have the action sense it")),
        );
    }

    fn unseen_write(&mut self, fluent: FluentId, span: Span) {
        let name = &self.model[fluent].name;
        let error = Diagnostic::error(
            span,
            format!("a process changes `{name}` by an action that the controller does not see"),
        );
        self.errors.push(error.help(format!("make the action exogenous, or declare `{name}` hidden")));
    }

    fn projections(&mut self, processes: &Reach) {
        let model = self.model;
        if model.roots.is_empty() {
            return;
        }
        let effects = model.actions.iter().flat_map(|action| {
            let sensed = action.senses.iter().map(|sensed| &sensed.value);
            let event = action.exogenous.then_some(&action.requires);
            let nature = action.outcomes().iter().flat_map(|outcome| {
                let conditions = [&outcome.when, &model[outcome.action].requires];
                outcome.probability.iter().chain(&outcome.arguments).chain(conditions)
            });
            Effect::all(&action.effects)
                .into_iter()
                .flat_map(|effect| effect.parts().1)
                .chain(sensed)
                .chain(event)
                .chain(nature)
        });
        let axioms = model.fluents.iter().filter_map(|fluent| Some(&fluent.successor.as_ref()?.body));
        let misplaced = effects
            .chain(axioms)
            .chain(processes.expressions(model))
            .filter_map(|expr| model.find(expr, is_projection));
        self.errors.extend(misplaced.map(|span| {
            Diagnostic::error(span, "only the controller's program can project")
                .help("pass the result to the action as an argument")
        }));
        // Projections nest on the machine's stack, so their depth must not depend on the input.
        let mut tests = petgraph::graph::DiGraph::<(), Span>::new();
        let nodes: Vec<_> = model.roots.iter().map(|_| tests.add_node(())).collect();
        for (root, &from) in model.roots.iter().zip(&nodes) {
            for expr in Reach::of(model, [std::slice::from_ref(&root.call)]).expressions(model) {
                model.explore(expr, |part| {
                    if let Node::Project(test) = &*part.node {
                        tests.add_edge(from, nodes[test.root], part.span);
                    }
                    part.operands()
                });
            }
        }
        for cycle in petgraph::algo::kosaraju_scc(&tests) {
            if let Some(edge) = cycle.iter().find_map(|&to| tests.find_edge(cycle[0], to)) {
                self.errors
                    .push(Diagnostic::error(tests[edge], "this projection runs the test that started it"));
            }
        }
    }
}
