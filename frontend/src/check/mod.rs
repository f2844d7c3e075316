//! Syntax to model. Every error is recorded and checking goes on, so one pass reports them all.

mod belief;
mod candidates;
mod decisions;
mod declarations;
mod effects;
mod expressions;
mod knowledge;
mod knowledge_rules;
mod names;
mod open_types;
mod recursion;
mod resolution;
mod statements;
mod time;
mod types;
mod usage;

pub use names::nearest;

use crate::diagnostic::{Diagnostic, MOST_ERRORS};
use crate::evaluate::Evaluator;
use crate::initial::{self, Initial};
use crate::load::{self, Files};
use crate::model::*;
use crate::nesting::{DEFAULT_MAX_NESTING, too_deep};
use crate::parse::{self, Findings};
use crate::source::{FileId, Sources, Span};
use crate::syntax_errors::decimal_comma;
use expressions::Typed;
use names::{Callable, Names};
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Clone, Debug)]
pub struct Options {
    /// Constants to override, as names and source text.
    pub overrides: Vec<(String, String)>,
    /// The call to run, as source text.
    pub entry: Option<String>,
    /// The most bindings and calls that compile-time evaluation may take.
    pub max_setup: u64,
    /// Keep a clock even if the program does not mention time.
    pub clock: bool,
    /// Queries that come later may project any procedure.
    pub late_queries: bool,
    /// How many unnamed objects of each open type can come into use.
    pub max_objects: u64,
    /// How deep expressions, blocks and the declarations that they use may nest.
    pub max_nesting: u64,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            overrides: Vec::new(),
            entry: None,
            max_setup: 250_000_000,
            clock: false,
            late_queries: false,
            max_objects: 16,
            max_nesting: DEFAULT_MAX_NESTING,
        }
    }
}

/// An error was reported here or earlier; nothing more is to be said about this piece.
#[derive(Clone, Copy, Debug)]
struct Reported;

type Checked<T> = Result<T, Reported>;

/// A checked program, and the scopes needed to check queries and events against it later.
/// The model is meaningful only if there are no errors.
#[derive(Default)]
pub struct Checker {
    pub sources: Sources,
    pub model: Model,
    /// The call of [`Options::entry`].
    pub entry: Option<Statement>,
    /// The program with its overrides and entry, without comments and layout.
    pub canonical_text: String,
    diagnostics: Vec<Diagnostic>,
    names: Names,
    pending: resolution::Pending,
    scope: Vec<names::Variable>,
    did_allowed: bool,
    needed_spares: u64,
    /// The program is checked, and only queries follow.
    complete: bool,
    max_setup: u64,
    max_nesting: u64,
    /// How deep the expression at hand lies, through the declarations that use it, and the deepest so far.
    depth: u64,
    deepest: u64,
}

impl Checker {
    pub fn new(path: &Path, text: &str, files: &dyn Files, options: &Options) -> Checker {
        let checker = Checker::with_spares(path, text, files, options, open_types::LEAST_SPARES);
        // Only checking shows how many are needed.
        if checker.needed_spares > checker.model.spares
            && !checker.diagnostics.iter().any(Diagnostic::is_error)
        {
            return Checker::with_spares(
                path,
                text,
                files,
                options,
                checker.needed_spares.min(open_types::MOST_SPARES),
            );
        }
        checker
    }

    fn with_spares(path: &Path, text: &str, files: &dyn Files, options: &Options, spares: u64) -> Checker {
        let Options { max_setup, max_nesting, .. } = *options;
        let model = Model { max_objects: options.max_objects, spares, ..Model::default() };
        let mut checker = Checker { model, max_setup, max_nesting, ..Checker::default() };
        let mut findings = Findings { max_nesting, ..Findings::default() };
        let sources = &mut checker.sources;
        let declarations = load::declarations(path, text, files, sources, &mut findings);
        let mut overrides = Vec::new();
        // The last of several for one name counts, and their order does not.
        for (name, value) in options.overrides.iter().cloned().collect::<BTreeMap<_, _>>() {
            findings.tokens.extend([&name, " "]);
            let file = sources.add(&format!("-D {name}"), &value);
            overrides
                .extend(parse::expression(sources, file, &mut findings).map(|value| (name.clone(), value)));
        }
        let entry = options.entry.as_ref().and_then(|entry| {
            let file = sources.add("--proc", entry);
            parse::call(sources, file, &mut findings)
        });
        (checker.diagnostics, checker.canonical_text) = (findings.errors, findings.tokens);
        let timed = |token| matches!(token, "now" | "wait" | "whenever" | "continuous" | "until");
        let clock = options.clock || checker.canonical_text.split(' ').any(timed);
        checker.declare(declarations, overrides, findings.texts, clock);
        checker.entry = entry.and_then(|entry| checker.entry_call(&entry).ok());
        checker.check_outcomes();
        checker.check_knowledge();
        checker.check_usage();
        checker.complete = true;
        // The processes of a belief's worlds cannot move to a program with another layout.
        if options.late_queries && checker.model.has_hidden() && !checker.model.processes.is_empty() {
            checker.add_all_roots();
        }
        checker
    }

    /// The errors and warnings since the last call, in source order.
    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        let mut diagnostics = std::mem::take(&mut self.diagnostics);
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        diagnostics.dedup();
        if diagnostics.len() > MOST_ERRORS {
            let fails = diagnostics.iter().any(Diagnostic::is_error);
            diagnostics.retain(|diagnostic| diagnostic.is_error() == fails);
            if let Some(next) = diagnostics.get(MOST_ERRORS).map(|diagnostic| diagnostic.severity) {
                diagnostics.truncate(MOST_ERRORS);
                let rest = Diagnostic::placeless(format!("only the first {MOST_ERRORS} are shown"));
                diagnostics.push(Diagnostic { severity: next, ..rest });
            }
        }
        diagnostics
    }

    /// Each fluent's first values, or the fault that setting them meets.
    pub fn initial_state(&self) -> Result<Initial, Box<Diagnostic>> {
        initial::initial(&self.model, self.max_setup)
    }

    /// Checks a closed expression.
    pub fn query(&mut self, file: FileId) -> Result<Expr, Vec<Diagnostic>> {
        self.fragment(file, false, parse::expression, |this, syntax| Ok(this.expression(syntax)?.expr))
    }

    /// Checks a closed formula, which must be known to hold.
    pub fn formula(&mut self, file: FileId) -> Result<Expr, Vec<Diagnostic>> {
        self.fragment(file, false, parse::expression, |this, syntax| {
            this.condition(syntax).map(|formula| this.known(formula))
        })
    }

    /// Reads an action with constant arguments, as [`Value::bits`]. They may be outside their types.
    pub fn ground_action(&mut self, file: FileId) -> Result<(ActionId, Vec<i64>), Vec<Diagnostic>> {
        self.fragment(file, true, parse::call, |this, call| {
            let action = this.action_named(&call.name)?;
            let types = this.parameter_types(Callable::Action(action))?;
            let arguments = this.arguments(call, &types)?;
            let values = arguments.iter().map(|argument| Ok(this.constant(argument)?.bits()));
            Ok((action, values.collect::<Checked<_>>()?))
        })
    }

    /// Reads constants of these types, separated by commas. They may be outside their types.
    pub fn ground_values(&mut self, file: FileId, types: &[TypeId]) -> Result<Vec<i64>, Vec<Diagnostic>> {
        self.fragment(file, true, parse::expressions, |this, values| {
            if values.len() != types.len() {
                let message = format!("expected {} value(s), found {}", types.len(), values.len());
                let help =
                    decimal_comma(this.sources.text(file), usize::MAX).filter(|_| values.len() > types.len());
                return Err(
                    this.report(Diagnostic { help, ..Diagnostic::error(this.sources.whole(file), message) })
                );
            }
            this.all(values.iter().zip(types), |this, (value, &ty)| {
                let value = this.expecting(value, ty)?;
                Ok(this.constant(&value)?.bits())
            })
        })
    }

    pub fn declares_value(&self, name: &str) -> bool {
        self.names.values.contains_key(name)
    }

    fn fragment<Syntax, T>(
        &mut self,
        file: FileId,
        as_shown: bool,
        parse: fn(&Sources, FileId, &mut Findings) -> Option<Syntax>,
        check: impl FnOnce(&mut Self, &Syntax) -> Checked<T>,
    ) -> Result<T, Vec<Diagnostic>> {
        let words = names::words(self.sources.text(file));
        let declared = |word: &&str| {
            self.names.callables.contains_key(*word)
                || matches!(self.names.values.get(*word), Some((names::Global::Object(_), _)))
        };
        let unquoted = words.filter(|word| as_shown && crate::lexer::is_keyword(word)).filter(declared);
        let mut findings = Findings {
            unquoted: unquoted.map(str::to_owned).collect(),
            max_nesting: self.max_nesting,
            ..Findings::default()
        };
        let syntax = parse(&self.sources, file, &mut findings);
        self.diagnostics = findings.errors;
        let result = syntax.and_then(|syntax| check(self, &syntax).ok());
        let mut errors = self.take_diagnostics();
        errors.retain(Diagnostic::is_error);
        result.filter(|_| errors.is_empty()).ok_or(errors)
    }

    fn constant(&mut self, expr: &Expr) -> Checked<Value> {
        Evaluator::new(&self.model, self.max_setup).value(expr).map_err(|error| self.report(*error))
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.diagnostics.push(diagnostic);
        Reported
    }

    fn error(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.report(Diagnostic::error(span, message))
    }

    /// Checks something that lies so many levels further down.
    fn deeper<T>(
        &mut self,
        levels: u64,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        // The parser does not count the leaves of its tree.
        if self.depth + levels > self.max_nesting.saturating_add(1) {
            return Err(self.report(too_deep(span, self.max_nesting)));
        }
        self.depth += levels;
        self.deepest = self.deepest.max(self.depth);
        let result = check(self);
        self.depth -= levels;
        result
    }

    /// Checks every item even after one fails.
    fn all<S, T>(
        &mut self,
        items: impl IntoIterator<Item = S>,
        mut check: impl FnMut(&mut Self, S) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let results: Vec<_> = items.into_iter().map(|item| check(self, item)).collect();
        results.into_iter().collect()
    }
}
