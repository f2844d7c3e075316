//! The clauses of some files. Of their directives, only those that declare operators or predicates count.

use super::index::Index;
use super::near_misses::syntax_error;
use super::parser::{Operators, parse};
use super::term::Term;
use super::tokens::{Token, tokenize};
use crate::diagnostic::Diagnostic;
use crate::prolog::{EARLIER, NOW, Options};
use crate::source::{FileId, Span};
use std::collections::BTreeMap;
use std::rc::Rc;

/// With fewer clauses, trying each is as fast as an index.
const LEAST_INDEXED: usize = 16;

#[derive(Clone)]
pub struct Clause {
    /// `head :- body`, so that both are renamed together.
    rule: Term,
    is_ground: bool,
    /// The clauses that gologc provides have none.
    pub span: Option<Span>,
}

impl Clause {
    pub fn new(head: Term, body: Term, span: Option<Span>) -> Clause {
        let rule = Term::new(":-", [head, body]);
        Clause { is_ground: rule.is_constant(), rule, span }
    }

    pub fn head(&self) -> &Term {
        &self.rule.arguments()[0]
    }

    pub fn body(&self) -> &Term {
        &self.rule.arguments()[1]
    }

    pub fn is_ground_fact(&self) -> bool {
        self.is_ground && self.body().is("true", 0)
    }

    /// The head and body, with new variables.
    pub fn instance(&self) -> [Term; 2] {
        let rule = if self.is_ground { self.rule.clone() } else { self.rule.renamed() };
        [0, 1].map(|index| rule.arguments()[index].clone())
    }

    /// False if the outermost symbols of the arguments already rule the goal out.
    pub fn may_match(&self, goal: &Term) -> bool {
        self.head().arguments().iter().zip(goal.arguments()).all(|(own, other)| match (own, other.look()) {
            (Term::Var(_), _) | (_, Term::Var(_) | Term::Value(_)) => true,
            (Term::Compound(f, a), Term::Compound(g, b)) if *f == g => a.len() == b.len(),
            (own, other) => *own == other || matches!(other.parts(), Some((NOW, []) | (EARLIER, [_]))),
        })
    }
}

pub struct Database {
    predicates: BTreeMap<(Rc<str>, usize), Rc<Vec<Clause>>>,
    /// Made at the first call.
    indices: BTreeMap<(Rc<str>, usize), Option<Index>>,
    operators: Operators,
    max_nesting: u64,
    /// Those that are declared to have clauses in other files.
    pub multifile: Vec<(Rc<str>, usize)>,
}

impl Default for Database {
    fn default() -> Self {
        Database::new(Options::default().max_nesting)
    }
}

impl Database {
    pub fn new(max_nesting: u64) -> Database {
        Database {
            predicates: BTreeMap::new(),
            indices: BTreeMap::new(),
            operators: Operators::standard(),
            max_nesting,
            multifile: Vec::new(),
        }
    }

    /// `None` if the predicate is not even declared.
    pub fn clauses(&self, goal: &Term) -> Option<Rc<Vec<Clause>>> {
        self.predicates.get(&goal.functor()?).cloned()
    }

    /// The clauses that may match the goal, and perhaps others. `None` if its predicate has no clause.
    pub fn candidates(&mut self, goal: &Term) -> Option<Rc<Vec<Clause>>> {
        let all = self.clauses(goal).filter(|all| !all.is_empty())?;
        if all.len() < LEAST_INDEXED {
            return Some(all);
        }
        let index = self.indices.entry(goal.functor()?).or_insert_with(|| Index::of(&all));
        Some(index.as_ref().and_then(|index| index.candidates(goal)).unwrap_or(all))
    }

    pub fn named(&self, name: &str, arity: usize) -> Rc<Vec<Clause>> {
        self.predicates.get(&(name.into(), arity)).cloned().unwrap_or_default()
    }

    pub fn defines(&self, name: &str, arity: usize) -> bool {
        !self.named(name, arity).is_empty()
    }

    pub fn mentions(&self, name: &str, arity: usize) -> bool {
        self.all().any(|clause| clause.rule.walk().any(|part| part.is(name, arity)))
    }

    pub fn all(&self) -> impl Iterator<Item = &Clause> {
        self.predicates.values().flat_map(|clauses| clauses.iter())
    }

    pub fn add(&mut self, clause: Clause) {
        if let Some(functor) = clause.head().functor() {
            self.indices.remove(&functor);
            Rc::make_mut(self.predicates.entry(functor).or_default()).push(clause);
        }
    }

    pub fn take(&mut self, name: &str, arity: usize) -> Rc<Vec<Clause>> {
        self.predicates.remove(&(name.into(), arity)).unwrap_or_default()
    }

    /// Adds clauses of gologc's own. With `yields`, a predicate that the user defines keeps just those clauses.
    pub fn provide(&mut self, text: &str, yields: bool) {
        let mut own = Database::default();
        let errors = own.consult(FileId::default(), text);
        debug_assert_eq!(errors, []);
        for (functor, clauses) in own.predicates {
            if !yields || !self.defines(&functor.0, functor.1) {
                self.multifile.retain(|other| *other != functor);
                self.predicates.entry(functor).or_default();
                clauses.iter().for_each(|clause| self.add(Clause { span: None, ..clause.clone() }));
            }
        }
    }

    /// Reads one term, as from the command line.
    pub fn term(&self, file: FileId, text: &str) -> Result<Term, Box<Diagnostic>> {
        let mut tokens = tokenize(text);
        tokens.pop_if(|last| last.token == Token::End);
        parse(&tokens, &self.operators, self.max_nesting)
            .map_err(|(at, message)| syntax_error(file, text, &tokens, at, message).into())
    }

    pub fn consult(&mut self, file: FileId, text: &str) -> Vec<Diagnostic> {
        let (tokens, mut errors) = (tokenize(text), Vec::new());
        for tokens in tokens.split_inclusive(|placed| placed.token == Token::End) {
            let last = &tokens[tokens.len() - 1];
            let (span, ends) = (Span::new(file, tokens[0].start, last.end), last.token == Token::End);
            let is_directive = matches!(&tokens[0].token, Token::Name(name) if name == ":-" || name == "?-");
            match parse(&tokens[..tokens.len() - usize::from(ends)], &self.operators, self.max_nesting) {
                Ok(_) if !ends => errors.push(Diagnostic::error(
                    Span::new(file, last.end, last.end),
                    "this clause has no full stop",
                )),
                Ok(term) if term.is("end_of_file", 0) => break,
                Ok(term) if is_directive => term
                    .arguments()
                    .iter()
                    .flat_map(|goals| goals.chain(","))
                    .for_each(|goal| self.obey(&goal)),
                Ok(term) => match term.parts() {
                    Some((":-", [head, body])) if head.parts().is_some() => {
                        self.add(Clause::new(head.clone(), body.clone(), Some(span)))
                    }
                    Some((":-", _)) | None => errors
                        .push(Diagnostic::error(span, "a clause starts with an atom or a compound term")),
                    Some(_) => self.add(Clause::new(term, Term::atom("true"), Some(span))),
                },
                // Directives for other Prolog systems use their operators, and are passed over anyway.
                Err(_) if is_directive && ends => {}
                Err((at, message)) => errors.push(syntax_error(file, text, tokens, at, message)),
            }
        }
        errors
    }

    fn obey(&mut self, directive: &Term) {
        match directive.parts() {
            Some(("op", [Term::Int(priority @ 0..=1200), Term::Atom(kind), names])) => {
                for (name, _) in names.items().unwrap_or(vec![names.clone()]).iter().filter_map(Term::parts) {
                    self.operators.declare(*priority as u32, kind, name);
                }
            }
            Some((kind @ ("dynamic" | "discontiguous" | "multifile"), predicates)) => {
                for predicate in predicates.iter().flat_map(Term::walk) {
                    if let Some(("/", [Term::Atom(name), Term::Int(arity)])) = predicate.parts() {
                        let functor = (name.clone(), *arity as usize);
                        self.multifile.extend((kind == "multifile").then(|| functor.clone()));
                        self.predicates.entry(functor).or_default();
                    }
                }
            }
            _ => {}
        }
    }
}
