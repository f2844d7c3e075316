//! The names of the generated program, and the types and tables that are declared only if something uses them.

use super::Translator;
use super::code::{Code, words};
use super::domain::{Domain, Kind};
use super::inference::Fact;
use crate::lexer::{is_keyword, quote_name};
use crate::prolog::engine::Term;
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// Generated expressions call these, or the checker gives them a meaning.
const BUILT_IN: [&str; 8] = ["abs", "min", "max", "sqrt", "div", "now", "rate", "utility"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Space {
    Types,
    Values,
    Callables,
}

#[derive(Default)]
pub struct Names {
    /// By what they stand for.
    given: BTreeMap<(Space, String), String>,
    taken: BTreeSet<(Space, String)>,
    pub locals: HashSet<String>,
    types: Vec<(String, Domain)>,
    tables: Vec<(String, String)>,
    /// Those that the text mentions by themselves.
    objects: BTreeSet<String>,
    object_names: BTreeMap<Term, String>,
    taken_by_objects: HashSet<String>,
}

pub fn identifier(text: &str) -> String {
    let parts: Vec<&str> = words(text).filter(|word| !word.trim_matches('_').is_empty()).collect();
    let name = parts.join("_").trim_start_matches('_').to_owned();
    if name.starts_with(char::is_alphabetic) && name.is_ascii() { name } else { "x".to_owned() }
}

fn capitalised(text: &str) -> String {
    let mut name = identifier(text);
    name[..1].make_ascii_uppercase();
    name
}

/// A name in source text is not empty, and has no backtick or line end. These are escaped as in Prolog.
fn writable(name: &str) -> String {
    if name.is_empty() {
        "''".to_owned()
    } else {
        name.replace('`', r"\x60\").replace('\n', r"\n").replace('\r', r"\r")
    }
}

pub fn quoted(name: &str) -> String {
    quote_name(&writable(name))
}

impl Translator {
    /// The same `key` gets the same name, which is `wish` if that is free.
    pub(super) fn name(&mut self, space: Space, key: &str, wish: &str) -> String {
        if let Some(name) = self.names.given.get(&(space, key.to_owned())) {
            return name.clone();
        }
        let wish = writable(wish);
        let (mut name, mut count) = (wish.clone(), 1);
        while self.names.taken.contains(&(space, name.clone()))
            || space == Space::Values
                && (BUILT_IN.contains(&&*name)
                    || self.names.locals.contains(&name)
                    || self.learned.knows(&Fact::Object(name.clone())))
        {
            count += 1;
            name = format!("{wish}_{count}");
        }
        self.names.taken.insert((space, name.clone()));
        self.names.given.insert((space, key.to_owned()), quoted(&name));
        quoted(&name)
    }

    pub(super) fn local(&mut self, wish: &str) -> String {
        let wish = capitalised(wish);
        let (mut name, mut count) = (wish.clone(), 1);
        while self.learned.knows(&Fact::Object(name.clone()))
            || self.names.taken.contains(&(Space::Values, name.clone()))
            || !self.names.locals.insert(name.clone())
        {
            count += 1;
            name = format!("{wish}{count}");
        }
        name
    }

    /// Different terms can be printed alike, as `1` and `'1'` are.
    fn object_name(&mut self, term: &Term) -> String {
        if let Some(name) = self.names.object_names.get(term) {
            return name.clone();
        }
        let wish = writable(&term.to_string());
        let (mut name, mut count) = (wish.clone(), 1);
        while !self.names.taken_by_objects.insert(name.clone()) {
            count += 1;
            name = format!("{wish}_{count}");
        }
        self.learn(Fact::Object(name.clone()));
        self.names.object_names.insert(term.resolved(), name.clone());
        name
    }

    pub(super) fn constant(&mut self, term: &Term, kind: Kind) -> Code {
        match (term, kind) {
            (_, Kind::Object) => {
                let name = self.object_name(term);
                self.names.objects.insert(name.clone());
                Code::word(quoted(&name))
            }
            (Term::Text(text), _) => Code::word(format!(
                "\"{}\"",
                text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n").replace('\r', "")
            )),
            (Term::Real(number), _) if number.is_infinite() => {
                self.constant(&Term::Real(f64::MAX.copysign(*number)), kind)
            }
            _ => term
                .to_string()
                .strip_prefix('-')
                .map_or_else(|| Code::word(term), |digits| Code::word(digits).minus()),
        }
    }

    pub(super) fn type_of(&mut self, domain: &Domain, wish: &str) -> String {
        match domain.kind {
            Kind::Bool => "bool".to_owned(),
            Kind::Real => "real".to_owned(),
            Kind::Text => "text".to_owned(),
            Kind::Int => domain
                .type_size()
                .and(domain.range())
                .map_or("int".to_owned(), |(low, high)| format!("{low}..{high}")),
            Kind::Object => {
                if let Some((name, _)) = self.names.types.iter().find(|other| other.1 == *domain) {
                    return name.clone();
                }
                let sort = self.sorts.iter().find(|sort| sort.1.includes(domain) && domain.includes(&sort.1));
                let wish = capitalised(sort.map_or(wish, |sort| &sort.0));
                let name = self.name(Space::Types, &self.names.types.len().to_string(), &wish);
                domain.members().iter().for_each(|member| drop(self.object_name(member)));
                self.names.types.push((name.clone(), domain.clone()));
                name
            }
        }
    }

    /// Declares a constant fluent. Each entry is what follows its name in a write.
    pub(super) fn table(&mut self, wish: &str, signature: &str, entries: &[String]) -> String {
        let wish = identifier(wish);
        let wish = if is_keyword(&wish) { format!("{wish}_table") } else { wish };
        let name = self.name(Space::Values, &format!("{signature}{entries:?}"), &wish);
        if !self.names.tables.iter().any(|table| table.0 == name) {
            let writes = super::fluents::initially(entries.iter().map(|entry| format!("{name}{entry};")));
            self.names.tables.push((name.clone(), format!("fluent {name}{signature};\n{writes}")));
        }
        name
    }
}

impl Names {
    /// The types, then the tables.
    pub fn used_by(&self, text: &str) -> [String; 2] {
        let mut used: HashSet<&str> = words(text).collect();
        let tables: Vec<&str> =
            self.tables.iter().filter(|table| used.contains(&*table.0)).map(|table| &*table.1).collect();
        used.extend(tables.iter().flat_map(|table| words(table)));
        let (mut others, mut types) = (self.objects.clone(), Vec::new());
        others.retain(|object| words(object).all(|word| used.contains(word) || word.is_empty()));
        for (name, domain) in self.types.iter().filter(|entry| used.contains(&*entry.0)) {
            let members: Vec<String> =
                domain.members().iter().map(|member| self.object_names[member].clone()).collect();
            members.iter().for_each(|member| _ = others.remove(member));
            types.push((name.as_str(), members));
        }
        if !others.is_empty() {
            types.push(("others", others.into_iter().collect()));
        }
        let types = types.iter().map(|(name, members)| {
            format!(
                "type {name} = {{ {} }};",
                members.iter().map(|member| quoted(member)).collect::<Vec<_>>().join(", ")
            )
        });
        [super::code::lines(types), tables.join("\n")]
    }
}
