//! Tokens to terms, by operator precedence.

use super::term::Term;
use super::tokens::{Placed, Token};
use std::collections::HashMap;

/// The standard operators, and those that the Golog interpreters declare.
const OPERATORS: &[(u32, &str, &str)] = &[
    (1200, "xfx", ":- --> "),
    (1200, "fx", ":- ?-"),
    (
        1150,
        "fx",
        "dynamic discontiguous initialization module_transparent multifile public table meta_predicate",
    ),
    (1100, "xfy", "; |"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (990, "xfx", ":="),
    (960, "xfy", "#"),
    (950, "xfy", ":"),
    (900, "fy", r"\+ not"),
    (880, "xfy", "<=>"),
    (870, "xfy", "=>"),
    (850, "xfy", "v"),
    (800, "xfy", "&"),
    (700, "xfx", r"= \= == \== @< @> @=< @>= =.. is =:= =\= < > =< >= =@= \=@= as >:< :<"),
    (500, "yfx", r"+ - /\ \/ xor"),
    (400, "yfx", "* / // mod rem div << >> rdiv divmod tdiv"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", r"- + \"),
    (500, "fx", "?"),
    (1, "fx", "$"),
];
const ARGUMENT: u32 = 999;
pub const TOO_DEEP: &str = "this nests deeper than --max-nesting";

/// For each name: its priority, and the greatest that its left and right operands may have.
#[derive(Default)]
pub struct Operators {
    prefix: HashMap<String, [u32; 3]>,
    infix: HashMap<String, [u32; 3]>,
    postfix: HashMap<String, [u32; 3]>,
}

impl Operators {
    pub fn standard() -> Operators {
        let mut operators = Operators::default();
        for (priority, kind, names) in OPERATORS {
            names.split_whitespace().for_each(|name| operators.declare(*priority, kind, name));
        }
        operators
    }

    pub fn declare(&mut self, priority: u32, kind: &str, name: &str) {
        let table = match kind {
            "fx" | "fy" => &mut self.prefix,
            "xf" | "yf" => &mut self.postfix,
            _ => &mut self.infix,
        };
        match priority.checked_sub(1) {
            Some(below) => table.insert(
                name.to_owned(),
                [priority, below + u32::from(kind.starts_with('y')), below + u32::from(kind.ends_with('y'))],
            ),
            None => table.remove(name),
        };
    }
}

/// The index of the token at fault, and what is wrong.
pub type Failure = (usize, String);

pub struct Parser<'a> {
    tokens: &'a [Placed],
    operators: &'a Operators,
    at: usize,
    levels_left: u64,
    variables: HashMap<&'a str, Term>,
}

/// Reads the tokens of one clause, without its full stop.
pub fn parse(tokens: &[Placed], operators: &Operators, max_nesting: u64) -> Result<Term, Failure> {
    let mut parser = Parser { tokens, operators, at: 0, levels_left: max_nesting, variables: HashMap::new() };
    let term = parser.term(1200, false)?;
    if parser.at < tokens.len() {
        Err(parser.expected("an operator or the clause's full stop"))
    } else {
        Ok(term)
    }
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> &'a Token {
        self.tokens.get(self.at + ahead).map_or(&Token::End, |placed| &placed.token)
    }

    fn expected(&self, what: &str) -> Failure {
        (
            self.at,
            if let Token::Flaw(flaw) = self.peek(0) {
                (*flaw).to_owned()
            } else {
                format!("expected {what} here")
            },
        )
    }

    fn accept(&mut self, mark: char) -> bool {
        let found = *self.peek(0) == Token::Mark(mark);
        self.at += usize::from(found);
        found
    }

    fn close<T>(&mut self, mark: char, result: T) -> Result<T, Failure> {
        if self.accept(mark) { Ok(result) } else { Err(self.expected(&format!("an operator or `{mark}`"))) }
    }

    /// As in SWI-Prolog, an argument may have any operator but the comma and the bar.
    fn arguments(&mut self) -> Result<Vec<Term>, Failure> {
        let mut arguments = vec![self.term(1200, true)?];
        while self.accept(',') {
            arguments.push(self.term(1200, true)?);
        }
        Ok(arguments)
    }

    fn term(&mut self, mut most: u32, in_argument: bool) -> Result<Term, Failure> {
        self.levels_left = self.levels_left.checked_sub(1).ok_or_else(|| (self.at, TOO_DEEP.to_owned()))?;
        let (mut term, mut priority) = self.operand(most, in_argument)?;
        // Operators that wait for their right operands. A long sequence of goals is thus no nesting.
        let mut waiting = Vec::new();
        loop {
            let name = match self.peek(0) {
                Token::Name(name) => Some(name.as_str()),
                Token::Mark(',') if !in_argument => Some(","),
                Token::Mark('|') if !in_argument => Some(";"),
                _ => None,
            };
            let fitting = |operators: &HashMap<String, [u32; 3]>| {
                name.and_then(|name| Some((name, *operators.get(name)?)))
                    .filter(|(_, [own, left, _])| *own <= most && priority <= *left)
            };
            if let Some((name, [own, _, right])) = fitting(&self.operators.infix) {
                self.at += 1;
                waiting.push((term, name, own, std::mem::replace(&mut most, right)));
                (term, priority) = self.operand(most, in_argument)?;
            } else if let Some((name, [own, ..])) = fitting(&self.operators.postfix) {
                self.at += 1;
                (term, priority) = (Term::new(name, [term]), own);
            } else if let Some((left, name, own, outer_most)) = waiting.pop() {
                (term, priority, most) = (Term::new(name, [left, term]), own, outer_most);
            } else {
                break;
            }
        }
        self.levels_left += 1;
        Ok(term)
    }

    fn starts_term(&self) -> bool {
        match self.peek(0) {
            Token::Name(name) => {
                !self.operators.infix.contains_key(name)
                    || self.operators.prefix.contains_key(name)
                    || *self.peek(1) == Token::Call
            }
            Token::Mark(mark) => "([{".contains(*mark),
            token => *token != Token::End,
        }
    }

    fn operand(&mut self, most: u32, in_argument: bool) -> Result<(Term, u32), Failure> {
        let (token, failure) = (self.peek(0), self.expected("a term"));
        self.at += 1;
        let adjacent =
            self.tokens.get(self.at).is_some_and(|next| next.start == self.tokens[self.at - 1].end);
        let term = match (token, self.peek(0)) {
            (Token::Int(number), _) => Term::Int(*number),
            (Token::Real(number), _) => Term::Real(*number),
            (Token::Text(text), _) => Term::Text(text.as_str().into()),
            (Token::Variable(name), _) if name == "_" => Term::var(name),
            (Token::Variable(name), _) => {
                self.variables.entry(name).or_insert_with(|| Term::var(name)).clone()
            }
            (Token::Name(name) | Token::Quoted(name), Token::Call) => {
                self.at += 1;
                let arguments = self.arguments()?;
                self.close(')', Term::new(name, arguments))?
            }
            (Token::Name(name), number @ (Token::Int(_) | Token::Real(_))) if name == "-" && adjacent => {
                self.at += 1;
                if let Token::Int(number) = number {
                    Term::Int(-number)
                } else if let Token::Real(number) = number {
                    Term::Real(-number)
                } else {
                    return Err(failure);
                }
            }
            (Token::Name(name), _) if self.operators.prefix.contains_key(name) && self.starts_term() => {
                let [own, _, right] = self.operators.prefix[name];
                let limit = most.min(if in_argument { ARGUMENT } else { most });
                return Ok((Term::new(name, [self.term(right.min(limit), in_argument)?]), own.min(limit)));
            }
            (Token::Name(name) | Token::Quoted(name), _) => Term::atom(name),
            // After an infix operator, the parenthesis is no call.
            (Token::Mark('(') | Token::Call, _) => {
                let inner = self.term(1200, false)?;
                self.close(')', inner)?
            }
            (Token::Mark('['), Token::Mark(']')) => self.close(']', Term::atom("[]"))?,
            (Token::Mark('['), _) => {
                let items = self.arguments()?;
                let tail = if self.accept('|') { self.term(1200, true)? } else { Term::atom("[]") };
                self.close(']', Term::list_onto(items, tail))?
            }
            (Token::Mark('{'), Token::Mark('}')) => self.close('}', Term::atom("{}"))?,
            (Token::Mark('{'), _) => {
                let inner = self.term(1200, false)?;
                self.close('}', Term::new("{}", [inner]))?
            }
            _ => return Err(failure),
        };
        Ok((term, 0))
    }
}
