//! Rejects recursion that surely never reaches a step.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use petgraph::graph::{DiGraph, NodeIndex};

/// What computing a block's first option surely does.
enum Start<'a> {
    /// It makes one of these calls, and each of them is bottomless.
    Descends(Vec<(ProcId, &'a Statement)>),
    /// It finishes without a step.
    Passes,
    Unknown,
}

struct Analysis<'a> {
    model: &'a Model,
    bottomless: Vec<bool>,
}

impl<'a> Analysis<'a> {
    fn block(&self, block: &'a [Statement]) -> Start<'a> {
        let mut starts = block.iter().map(|statement| self.statement(statement));
        starts.find(|start| !matches!(start, Start::Passes)).unwrap_or(Start::Passes)
    }

    fn statement(&self, statement: &'a Statement) -> Start<'a> {
        let truth = |formula: &Expr| match *formula.node {
            Node::Value(value) => Some(value.bits() != 0),
            _ => None,
        };
        let descent = |block| match self.block(block) {
            Start::Passes => Start::Unknown,
            other => other,
        };
        match &statement.kind {
            StatementKind::Call(callee, _) if self.bottomless[callee.index()] => {
                Start::Descends(vec![(*callee, statement)])
            }
            StatementKind::Call(callee, _) if self.model[*callee].body.is_empty() => Start::Passes,
            StatementKind::If(condition, yes, no) => {
                match (truth(condition), self.block(yes), self.block(no)) {
                    (Some(true), start, _) | (Some(false), _, start) => start,
                    (_, Start::Descends(first), Start::Descends(second)) => {
                        Start::Descends([first, second].concat())
                    }
                    (_, Start::Passes, Start::Passes) => Start::Passes,
                    _ => Start::Unknown,
                }
            }
            StatementKind::Choose(branches) => self.block(&branches[0]),
            StatementKind::Fork(_, branches) => descent(&branches[0]),
            StatementKind::Loop(body)
            | StatementKind::Search { body, .. }
            | StatementKind::Decide { local: false, body, .. } => descent(body),
            StatementKind::Pick(Pick { filter: condition, body, .. })
            | StatementKind::While(condition, body)
            | StatementKind::Guard(condition, body)
                if truth(condition) == Some(true) =>
            {
                descent(body)
            }
            _ => Start::Unknown,
        }
    }
}

impl Checker {
    pub(super) fn reject_bottomless_recursion(&mut self) {
        let procs = &self.model.procs;
        let mut callers = vec![Vec::new(); procs.len()];
        for (caller, procedure) in procs.iter().enumerate() {
            walk(&procedure.body, &mut |statement| {
                if let StatementKind::Call(callee, _) = statement.kind {
                    callers[callee.index()].push(caller);
                }
            });
        }
        // The greatest fixed point: all are suspect until they are shown to get somewhere.
        let mut analysis =
            Analysis { model: &self.model, bottomless: procs.iter().map(|p| !p.body.is_empty()).collect() };
        let mut waiting: Vec<usize> = (0..procs.len()).collect();
        while let Some(index) = waiting.pop() {
            if analysis.bottomless[index] && !matches!(analysis.block(&procs[index].body), Start::Descends(_))
            {
                analysis.bottomless[index] = false;
                waiting.extend(&callers[index]);
            }
        }
        let mut calls = DiGraph::<(), &Statement>::new();
        let nodes: Vec<NodeIndex> = procs.iter().map(|_| calls.add_node(())).collect();
        for (caller, procedure) in procs.iter().enumerate() {
            if let Start::Descends(descents) = analysis.block(&procedure.body) {
                for (callee, statement) in descents {
                    calls.add_edge(nodes[caller], nodes[callee.index()], statement);
                }
            }
        }
        for cycle in petgraph::algo::kosaraju_scc(&calls) {
            let Some(&first) = cycle.iter().min() else { continue };
            if let Some(edge) = cycle.iter().find_map(|&callee| calls.find_edge(first, callee)) {
                let message = format!("`{}` always calls itself before any step", procs[first.index()].name);
                let help = "put an action or a test before the call, or make the call conditional";
                self.diagnostics.push(Diagnostic::error(calls[edge].span, message).help(help));
            }
        }
    }
}
