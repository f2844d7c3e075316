//! What a piece of program can come to do.

use super::*;
use crate::diagnostic::Diagnostic;
use std::collections::BTreeSet;

/// All that some blocks can run, leaving out projection tests.
#[derive(Default)]
pub(crate) struct Reach<'a> {
    pub statements: Vec<&'a Statement>,
    pub procs: BTreeSet<ProcId>,
    pub actions: BTreeSet<ActionId>,
}

impl<'a> Reach<'a> {
    pub fn of(model: &'a Model, blocks: impl IntoIterator<Item = &'a [Statement]>) -> Self {
        let (mut reach, mut waiting) = (Reach::default(), Vec::from_iter(blocks));
        while let Some(block) = waiting.pop() {
            walk(block, &mut |statement| {
                reach.statements.push(statement);
                match statement.kind {
                    StatementKind::Call(callee, _) if reach.procs.insert(callee) => {
                        waiting.push(&model[callee].body)
                    }
                    StatementKind::Act(action, _) => reach.actions.extend([action]),
                    _ => {}
                }
            });
        }
        reach
    }

    /// The statements' expressions, and the actions' preconditions.
    pub fn expressions(&self, model: &'a Model) -> impl Iterator<Item = &'a Expr> {
        let preconditions = self.actions.iter().map(move |&action| &model[action].requires);
        self.statements.iter().flat_map(|statement| statement.expressions()).chain(preconditions)
    }
}

impl Model {
    /// Why no search can plan these statements.
    pub fn obstacles(&self, block: &[Statement]) -> Vec<Diagnostic> {
        let obstacle = |statement: &Statement| match &statement.kind {
            StatementKind::Chance(chance) => Some(
                Diagnostic::error(chance.span, "a search cannot plan through `chance`")
                    .help("project the program instead"),
            ),
            _ => None,
        };
        Reach::of(self, [block]).statements.into_iter().filter_map(obstacle).collect()
    }

    /// The first statement at which a plan for these may split.
    pub fn first_split(&self, block: &[Statement]) -> Option<Span> {
        self.first_action(block, |action| self.splits(action))
    }

    pub fn first_unknown_sensing(&self, block: &[Statement]) -> Option<Span> {
        self.first_action(block, |action| {
            action.senses.iter().any(|sensed| self.unknown_read(&sensed.value).is_some())
        })
    }

    fn first_action(&self, block: &[Statement], test: impl Fn(&Action) -> bool) -> Option<Span> {
        let fits =
            |statement: &&Statement| matches!(statement.kind, StatementKind::Act(id, _) if test(&self[id]));
        Reach::of(self, [block]).statements.into_iter().find(fits).map(|statement| statement.span)
    }
}
