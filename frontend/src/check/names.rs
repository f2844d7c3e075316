//! The three name spaces, local scopes, and suggestions for unknown names.

use super::types::Sort;
use super::{Checked, Checker, Reported};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use crate::source::Span;
use crate::syntax_errors::keyword_in_wrong_case;
use std::collections::{HashMap, HashSet};

#[derive(Clone, Copy, Debug)]
pub enum Global {
    Const(usize),
    Object(i64),
    Fluent(FluentId),
    Define(DefineId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Callable {
    Action(ActionId),
    Proc(ProcId),
}

pub type Space<T> = HashMap<String, (T, Span)>;

#[derive(Default)]
pub struct Names {
    /// Indices of type declarations.
    pub types: Space<usize>,
    pub values: Space<Global>,
    pub callables: Space<Callable>,
    pub texts: HashMap<String, i64>,
    /// By the name of the open type.
    pub families: HashMap<String, Family>,
    /// Indices of the model's roots.
    pub roots: HashMap<Callable, usize>,
    /// Words in text that did not parse. They may have been declared there.
    pub lost: HashSet<String>,
}

pub struct Variable {
    pub name: String,
    pub meaning: Checked<(LocalId, Sort)>,
}

pub const FUNCTIONS: [&str; 14] = [
    "abs",
    "min",
    "max",
    "sqrt",
    "div",
    "now",
    "rate",
    "linear",
    "belief",
    "probability",
    "expected",
    "lookahead",
    "knows",
    "knows_whether",
];
pub const BUILT_IN_TYPES: [&str; 4] = ["bool", "int", "real", "text"];

const LONGEST_COMPARED: usize = 200;
/// Each suggestion looks at every name.
const MOST_SUGGESTIONS: usize = 100;

/// The candidate nearest to `name`, unless none has anything in common with it.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    // The distance takes time in the product of the lengths.
    let short =
        candidates.into_iter().filter(|candidate| name.len().max(candidate.len()) <= LONGEST_COMPARED);
    let scored = short.map(|c| (strsim::damerau_levenshtein(&lower, &c.to_lowercase()), c));
    let related = |(distance, candidate): &(usize, &str)| {
        *distance * 3 <= name.chars().count().max(candidate.chars().count()) * 2 || *distance == 1
    };
    scored.filter(related).min().map(|(_, candidate)| candidate)
}

pub fn declare<T>(space: &mut Space<T>, name: &ast::Name, meaning: T, errors: &mut Vec<Diagnostic>) {
    match space.get(&name.text) {
        Some((_, other)) => errors.push(declared_twice(name, *other)),
        None => drop(space.insert(name.text.clone(), (meaning, name.span))),
    }
}

pub fn declared_twice(name: &ast::Name, other: Span) -> Diagnostic {
    Diagnostic::error(name.span.max(other), format!("`{}` is declared twice", name.text))
        .related(name.span.min(other), "first here")
        .help("rename one of them")
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

fn keys<T>(space: &Space<T>) -> impl Iterator<Item = &str> {
    space.keys().map(String::as_str)
}

impl Checker {
    pub(super) fn unknown_value(&mut self, name: &ast::Name) -> Reported {
        if name.text == "utility" {
            let error = Diagnostic::error(name.span, "unknown name `utility`");
            return self
                .report(error.help("the sum of the rewards must stand alone, as a query or before `after`"));
        }
        let locals = self.scope.iter().map(|variable| variable.name.as_str());
        let suggestion = self.suggestion(name, keys(&self.names.values).chain(locals).chain(FUNCTIONS));
        self.unknown("name", name, suggestion)
    }

    pub(super) fn unknown_type(&mut self, name: &ast::Name) -> Reported {
        self.unknown("type", name, self.suggestion(name, keys(&self.names.types).chain(BUILT_IN_TYPES)))
    }

    fn suggestion<'a>(&self, name: &ast::Name, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
        (self.diagnostics.len() < MOST_SUGGESTIONS)
            .then(|| nearest(&name.text, candidates))?
            .map(str::to_owned)
    }

    pub(super) fn callable(&mut self, name: &ast::Name, what: &str) -> Checked<Callable> {
        match self.names.callables.get(&name.text) {
            Some((callable, _)) => Ok(*callable),
            None => Err(self.unknown(what, name, self.suggestion(name, keys(&self.names.callables)))),
        }
    }

    pub(super) fn action_named(&mut self, name: &ast::Name) -> Checked<ActionId> {
        match self.callable(name, "action")? {
            Callable::Action(action) => Ok(action),
            Callable::Proc(_) => {
                Err(self.error(name.span, format!("`{}` is a procedure, not an action", name.text)))
            }
        }
    }

    pub(super) fn fluent_named(&mut self, name: &ast::Name) -> Checked<FluentId> {
        let what = match self.names.values.get(&name.text) {
            _ if self.variable(&name.text).is_some() => "a variable",
            Some(&(Global::Fluent(fluent), _)) => return self.resolve_fluent(fluent).map(|()| fluent),
            Some((Global::Const(_), _)) => "a constant",
            Some((Global::Object(_), _)) => "an object",
            Some((Global::Define(_), _)) => "a define",
            None => {
                let fluents = self.model.fluents.iter().map(|fluent| fluent.name.as_str());
                return Err(self.unknown("fluent", name, self.suggestion(name, fluents)));
            }
        };
        Err(self.error(name.span, format!("`{}` is {what}, not a fluent", name.text)))
    }

    pub(super) fn forgive_names_in(&mut self, span: Span) {
        self.names.lost.extend(words(self.sources.excerpt(span)).map(str::to_owned));
    }

    fn unknown(&mut self, what: &str, name: &ast::Name, suggestion: Option<String>) -> Reported {
        let text = &name.text;
        if self.names.lost.contains(text) {
            return Reported;
        }
        let error = Diagnostic::error(name.span, format!("unknown {what} `{text}`"));
        let elsewhere = match (self.names.callables.get(text), self.names.values.get(text)) {
            (Some((Callable::Action(_), _)), _) => Some("an action"),
            (Some((Callable::Proc(_), _)), _) => Some("a procedure"),
            (_, Some((Global::Fluent(_), _))) => Some("a fluent"),
            (_, Some(_)) => Some("a value"),
            _ => self.names.types.contains_key(text).then_some("a type"),
        };
        self.report(match (elsewhere, suggestion) {
            (Some(other), Some(near)) => error.help(format!("`{text}` is {other}; did you mean `{near}`?")),
            (Some(other), None) => error.help(format!("`{text}` is {other}, which cannot stand here")),
            (None, Some(near)) if near.to_lowercase() == text.to_lowercase() => {
                error.help(format!("did you mean `{near}`? Names are case-sensitive"))
            }
            (None, _) if let Some(help) = keyword_in_wrong_case(text) => error.help(help),
            (None, Some(near)) => error.suggest(Some(&near)),
            (None, None) => error.help("declare it, or correct its spelling"),
        })
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Variable> {
        self.scope.iter().rev().find(|variable| variable.name == name)
    }

    /// Whether a name has its built-in meaning here.
    pub(super) fn is_built_in(&self, name: &str) -> bool {
        self.variable(name).is_none() && !self.names.values.contains_key(name)
    }

    pub(super) fn add_local(&mut self, name: &str, kind: Kind) -> LocalId {
        self.model.locals.push(Local { name: name.to_owned(), kind });
        LocalId::new(self.model.locals.len() - 1)
    }

    pub(super) fn bind(&mut self, name: &ast::Name, sort: Checked<Sort>) -> Checked<LocalId> {
        let meaning = sort.map(|sort| (self.add_local(&name.text, sort.kind), sort));
        let local = meaning.as_ref().map(|(local, _)| *local).map_err(|_| Reported);
        self.scope.push(Variable { name: name.text.clone(), meaning });
        local
    }

    /// Brings variables into scope, also those whose type is wrong, so that their uses are not reported.
    pub(super) fn bind_all(&mut self, variables: &[ast::Variable]) -> Checked<Vec<Parameter>> {
        let mut earlier = HashMap::new();
        self.all(variables, |this, variable| {
            if let Some(first) = earlier.insert(&variable.name.text, variable.name.span) {
                this.report(declared_twice(&variable.name, first));
            }
            let ty = this.ty(&variable.ty);
            let sort = ty.map(|ty| this.sort_of(ty));
            Ok(Parameter { local: this.bind(&variable.name, sort)?, ty: ty? })
        })
    }

    /// A scope for variables that range over their types. Each further one is a loop inside the last.
    pub(super) fn ranging<T>(
        &mut self,
        variables: &[ast::Variable],
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        match variables {
            [_, further @ .., last] => {
                self.deeper(further.len() as u64 + 1, last.name.span, |this| this.scoped(check))
            }
            _ => self.scoped(check),
        }
    }

    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.len();
        let result = check(self);
        self.scope.truncate(depth);
        result
    }
}
