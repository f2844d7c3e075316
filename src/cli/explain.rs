//! Says why a controller is blocked.

use super::memory::Memory;
use super::output::spell_action;
use super::session::Session;
use gologc::{Error, Native, Wanted};
use gologc_backend::sites::{Obstacle, Reason};
use gologc_frontend::{Diagnostic, Severity, Span};
use gologc_ir::theory::Origin;
use gologc_runtime::Controller;
use serde_json::{Value as Json, json};

/// A statement that waits, and the condition that it waits for.
pub struct Wait {
    statement: Span,
    condition: Option<Span>,
    message: String,
}

/// Compiled when a run is first blocked.
pub struct Explainer {
    native: Native,
    scratch: Memory,
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

impl Explainer {
    pub fn new(session: &Session) -> Result<Explainer, Error> {
        let native = session.compilation.native(&Wanted { explain: true, ..Wanted::default() })?;
        Ok(Explainer { scratch: Memory::new(8 * native.machine().shape().scratch_words)?, native })
    }

    pub fn explain(&mut self, session: &Session, controller: &mut Controller) -> Vec<Wait> {
        let (reasons, stride) =
            (&self.native.lowered.reasons, 1 + self.native.machine().shape().max_arity as usize);
        let mut words = vec![0; stride * reasons.len()];
        // The same walk has just ended without a fault. If this one does not, what it noted still holds.
        // SAFETY: both machines are of one program, and there are words for each of this one's reasons.
        let _ = unsafe {
            controller
                .borrow_for(self.native.machine(), self.scratch.words())
                .and_then(|mut twin| twin.explain(&mut words))
        };
        let met: Vec<(&Reason, &[u64])> =
            reasons.iter().zip(words.chunks(stride)).filter(|(_, words)| words[0] != 0).collect();
        let idle_loops: Vec<Span> = met
            .iter()
            .filter(|(reason, _)| matches!(reason.obstacle, Obstacle::IdleLoop))
            .map(|met| met.0.statement)
            .collect();
        let relevant = |(reason, _): &&(&Reason, &[u64])| match reason.obstacle {
            Obstacle::Skipped(_) => idle_loops.iter().any(|&idle| contains(idle, reason.statement)),
            _ => true,
        };
        let mut waits: Vec<Wait> = met
            .iter()
            .filter(relevant)
            .map(|(reason, words)| describe(session, reason, &words[1..]))
            .collect();
        waits.sort_by_key(|wait| (wait.statement, wait.condition));
        waits.dedup_by(|a, b| (a.statement, &a.message) == (b.statement, &b.message));
        waits
    }
}

fn describe(session: &Session, reason: &Reason, arguments: &[u64]) -> Wait {
    let (model, text) = (session.model(), |span| one_line(session.sources().excerpt(span)));
    let (origin, action) = match reason.obstacle {
        Obstacle::Condition(origin, action) => (origin, action),
        Obstacle::Skipped(origin) => (origin, None),
        other => {
            let message = match other {
                Obstacle::NoBinding => format!("no values satisfy `{}`", text(reason.statement)),
                Obstacle::NoPlan => "this search has no plan".to_owned(),
                Obstacle::NoSuccess => "no option of this block has any success".to_owned(),
                Obstacle::PlannedWait => "this block's plan is at a wait that is not over".to_owned(),
                _ => "this loop's body ends without a step".to_owned(),
            };
            return Wait { statement: reason.statement, condition: None, message };
        }
    };
    let (condition, flaw) = match origin {
        Origin::Formula(span) if model.has_knowledge() => {
            (span, format!("`{}` is false, or not known", text(span)))
        }
        Origin::Formula(span) => (span, format!("`{}` is false", text(span))),
        Origin::Argument(span, ty) => {
            (span, format!("`{}` is outside {}", text(span), model.describe_type(ty)))
        }
    };
    let message = match action {
        Some(action) => format!("`{}` is impossible: {flaw}", spell_action(model, action.0, arguments)),
        None => flaw,
    };
    Wait { statement: reason.statement, condition: Some(condition), message }
}

impl Wait {
    pub fn note(&self, session: &Session) -> Diagnostic {
        // A statement with a block is shown by its first line.
        let first_line =
            session.sources().excerpt(self.statement).lines().next().unwrap_or_default().trim_end();
        let head = Span { end: self.statement.start + first_line.len() as u32, ..self.statement };
        let note = |span| Diagnostic {
            severity: Severity::Note,
            ..Diagnostic::error(span, format!("waiting: {}", self.message))
        };
        match self.condition {
            Some(condition) if contains(self.statement, condition) => note(condition),
            Some(condition) => note(head).related(condition, "this is false"),
            None => note(head),
        }
    }

    pub fn json(&self, session: &Session) -> Json {
        let position = session.sources().position(self.statement);
        let mut fields = json!({ "file": position.file, "line": position.line, "column": position.column, "reason": self.message });
        if let Some(condition) = self.condition {
            fields["condition"] = one_line(session.sources().excerpt(condition)).into();
        }
        fields
    }
}
