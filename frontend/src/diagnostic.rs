//! Messages about the source, and how they are shown.

use crate::source::{Sources, Span};
use codespan_reporting::diagnostic::{self as report, Label};
use codespan_reporting::term::{self, termcolor};

/// Text with more errors is not a program, and reporting them all could take long.
pub const MOST_ERRORS: usize = 1000;
/// A longer line, in bytes, is not quoted.
const LONGEST_QUOTE: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Note,
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Option<Span>,
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: Some(span), ..Diagnostic::placeless(message) }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    pub fn placeless(message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic { severity: Severity::Error, message, span: None, related: Vec::new(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    pub fn suggest(self, name: Option<&str>) -> Diagnostic {
        match name {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let severity = match self.severity {
            Severity::Note => report::Severity::Note,
            Severity::Warning => report::Severity::Warning,
            Severity::Error => report::Severity::Error,
        };
        let primary = self.span.map(|span| Label::primary(span.file, span.range()));
        let related = self
            .related
            .iter()
            .map(|(span, text)| Label::secondary(span.file, span.range()).with_message(text));
        let report = report::Diagnostic::new(severity)
            .with_message(&self.message)
            .with_labels(primary.into_iter().chain(related).collect())
            .with_notes(self.help.iter().map(|help| format!("help: {help}")).collect());
        let mut buffer = if colour { termcolor::Buffer::ansi() } else { termcolor::Buffer::no_color() };
        let mut spans = self.span.iter().chain(self.related.iter().map(|(span, _)| span));
        let quotable = spans.all(|&span| sources.longest_line(span) <= LONGEST_QUOTE);
        let display_style = if quotable { term::DisplayStyle::Rich } else { term::DisplayStyle::Medium };
        let config = term::Config { display_style, ..term::Config::default() };
        match term::emit_to_write_style(&mut buffer, &config, sources, &report) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
            Err(_) => format!("{}\n", self.message),
        }
    }
}
