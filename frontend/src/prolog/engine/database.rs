//! The clauses of some files. Of their directives, only those that declare operators or predicates count.

use super::parser::{Operators, parse};
use super::term::Term;
use super::tokens::{Token, tokenize};
use crate::diagnostic::Diagnostic;
use crate::prolog::{EARLIER, NOW};
use crate::source::{FileId, Span};
use std::collections::BTreeMap;
use std::rc::Rc;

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
            (own, other) => *own == other || other.is(NOW, 0) || other.is(EARLIER, 1),
        })
    }
}

pub struct Database {
    predicates: BTreeMap<(Rc<str>, usize), Rc<Vec<Clause>>>,
    operators: Operators,
    /// Those that are declared to have clauses in other files.
    pub multifile: Vec<(Rc<str>, usize)>,
}

impl Default for Database {
    fn default() -> Self {
        Database { predicates: BTreeMap::new(), operators: Operators::standard(), multifile: Vec::new() }
    }
}

impl Database {
    /// `None` if the predicate is not even declared.
    pub fn clauses(&self, goal: &Term) -> Option<Rc<Vec<Clause>>> {
        self.predicates.get(&goal.functor()?).cloned()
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
        parse(&tokens, &self.operators).map_err(|(at, message)| {
            let (start, end) =
                tokens.get(at).map_or((text.len(), text.len()), |token| (token.start, token.end));
            Diagnostic::error(Span::new(file, start, end), message).into()
        })
    }

    pub fn consult(&mut self, file: FileId, text: &str) -> Vec<Diagnostic> {
        let (tokens, mut errors) = (tokenize(text), Vec::new());
        for tokens in tokens.split_inclusive(|placed| placed.token == Token::End) {
            let last = &tokens[tokens.len() - 1];
            let (span, ends) = (Span::new(file, tokens[0].start, last.end), last.token == Token::End);
            let is_directive = matches!(&tokens[0].token, Token::Name(name) if name == ":-" || name == "?-");
            match parse(&tokens[..tokens.len() - usize::from(ends)], &self.operators) {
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
                Err((at, message)) => {
                    let token = tokens.get(at).unwrap_or(last);
                    errors.push(Diagnostic::error(Span::new(file, token.start, token.end), message));
                }
            }
        }
        errors
    }

    fn obey(&mut self, directive: &Term) {
        match directive.parts() {
            Some(("op", [Term::Int(priority @ 0..=1200), Term::Atom(kind), names])) => {
                for name in names.items().unwrap_or(vec![names.clone()]) {
                    self.operators.declare(*priority as u32, kind, &name.to_string());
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
