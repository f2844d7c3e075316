//! Pieces of generated source text.

use crate::prolog::engine::effort;
use std::rc::Rc;

/// From loosest to tightest.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Level {
    Open,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Atom,
}

#[derive(Clone, Debug)]
pub struct Code {
    pub text: Rc<str>,
    pub reads_state: bool,
    level: Level,
    opposite: Option<Rc<Code>>,
}

#[derive(Clone, Debug)]
pub struct Binder {
    pub name: String,
    pub ty: String,
}

pub fn declared(binders: &[Binder]) -> String {
    binders.iter().map(|binder| format!("{}: {}", binder.name, binder.ty)).collect::<Vec<_>>().join(", ")
}

pub fn applied(name: &str, arguments: &str) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({arguments})") }
}

pub fn braced(head: &str, body: &str) -> String {
    const SHORT: usize = 90;
    // Without it, the text would grow with the square of its depth.
    const DEEPEST_INDENT: &str = "                                                ";
    match body {
        "" => format!("{head} {{ }}"),
        _ if head.len() + body.len() <= SHORT && !body.contains(['\n', '{']) => {
            format!("{head} {{ {body} }}")
        }
        _ => {
            let mut text = format!("{head} {{");
            for line in body.split('\n') {
                text += if line.starts_with(DEEPEST_INDENT) { "\n" } else { "\n    " };
                text += line;
            }
            text + "\n}"
        }
    }
}

pub fn lines(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

impl PartialEq for Code {
    fn eq(&self, other: &Code) -> bool {
        self.text == other.text
    }
}

impl std::fmt::Display for Code {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl Code {
    fn new(text: String, level: Level, parts: &[&Code]) -> Code {
        effort::text(text.len());
        Code {
            text: text.into(),
            level,
            reads_state: parts.iter().any(|part| part.reads_state),
            opposite: None,
        }
    }

    pub fn word(text: impl ToString) -> Code {
        Code::new(text.to_string(), Level::Atom, &[])
    }

    pub fn call(name: &str, arguments: &[Code]) -> Code {
        let texts: Vec<&str> = arguments.iter().map(|argument| &*argument.text).collect();
        Code::new(applied(name, &texts.join(", ")), Level::Atom, &arguments.iter().collect::<Vec<_>>())
    }

    pub fn fluent(name: &str, arguments: &[Code]) -> Code {
        Code { reads_state: true, ..Code::call(name, arguments) }
    }

    pub fn is(&self, truth: bool) -> bool {
        &*self.text == if truth { "true" } else { "false" }
    }

    pub fn mentions(&self, name: &str) -> bool {
        words(&self.text).any(|word| word == name)
    }

    fn above(&self, level: Level) -> String {
        if self.level > level { self.text.to_string() } else { format!("({self})") }
    }

    pub fn infix(&self, operator: &str, level: Level, other: &Code) -> Code {
        let left = if self.level == level && level != Level::Comparison {
            self.to_string()
        } else {
            self.above(level)
        };
        Code::new(format!("{left} {operator} {}", other.above(level)), level, &[self, other])
    }

    pub fn compare(&self, operator: &str, other: &Code) -> Code {
        const OPPOSITES: [[&str; 2]; 3] = [["==", "!="], ["<", ">="], [">", "<="]];
        let opposite =
            OPPOSITES.iter().find_map(|pair| Some(pair[1 - pair.iter().position(|one| *one == operator)?]));
        let opposite = opposite.map(|opposite| self.infix(opposite, Level::Comparison, other).into());
        Code { opposite, ..self.infix(operator, Level::Comparison, other) }
    }

    pub fn minus(&self) -> Code {
        Code::new(format!("-{}", self.above(Level::Product)), Level::Product, &[self])
    }

    pub fn not(&self) -> Code {
        let opposite = match &self.opposite {
            _ if self.is(true) || self.is(false) => return Code::word(self.is(false)),
            Some(opposite) => Code::clone(opposite),
            None => Code::new(format!("not {}", self.above(Level::Not)), Level::Not, &[self]),
        };
        Code { opposite: Some(Code { opposite: None, ..self.clone() }.into()), ..opposite }
    }

    pub fn all(parts: impl IntoIterator<Item = Code>) -> Code {
        Code::joined(parts, true, " and ", Level::And)
    }

    pub fn any(parts: impl IntoIterator<Item = Code>) -> Code {
        Code::joined(parts, false, " or ", Level::Or)
    }

    fn joined(parts: impl IntoIterator<Item = Code>, neutral: bool, word: &str, level: Level) -> Code {
        let mut seen = std::collections::HashSet::new();
        let mut parts: Vec<Code> =
            parts.into_iter().filter(|part| !part.is(neutral) && seen.insert(part.text.clone())).collect();
        if parts.iter().any(|part| {
            part.is(!neutral) || part.opposite.as_ref().is_some_and(|opposite| seen.contains(&opposite.text))
        }) {
            return Code::word(!neutral);
        }
        if parts.len() < 2 {
            return parts.pop().unwrap_or(Code::word(neutral));
        }
        let texts: Vec<String> = parts
            .iter()
            .map(|part| if part.level == level { part.to_string() } else { part.above(level) })
            .collect();
        Code::new(texts.join(word), level, &parts.iter().collect::<Vec<_>>())
    }

    pub fn choice(&self, yes: &Code, no: &Code) -> Code {
        match self {
            _ if self.is(true) || yes == no => yes.clone(),
            _ if self.is(false) => no.clone(),
            _ => Code::new(
                format!("if {} then {} else {no}", self.above(Level::Open), yes.above(Level::Open)),
                Level::Open,
                &[self, yes, no],
            ),
        }
    }

    pub fn quantified(&self, quantifier: &str, binders: &[Binder]) -> Code {
        if binders.is_empty() {
            self.clone()
        } else {
            Code::new(format!("{quantifier} {}. {self}", declared(binders)), Level::Open, &[self])
        }
    }

    /// No type is empty, so a variable that is not used can go.
    pub fn exists(&self, binders: &[Binder]) -> Code {
        self.quantified(
            "exists",
            &binders.iter().filter(|binder| self.mentions(&binder.name)).cloned().collect::<Vec<_>>(),
        )
    }
}
