//! Text to tokens.

use crate::diagnostic::{Diagnostic, MOST_ERRORS};
use crate::source::{FileId, Span};
use logos::Logos;

const KEYWORDS: &str = "action after and chance choose concurrent const continuous define did do else \
    exists exogenous false fluent forall guard hidden if iff implies in include initially interrupts let loop \
    not or over pick priority proc process race repeat requires reward search senses shortest successor sum \
    test the then true type until wait when whenever where while with identify local optimize outcomes \
    knowledge unknown";

static WORDS: std::sync::LazyLock<std::collections::HashMap<&str, Token<'static>>> =
    std::sync::LazyLock::new(|| {
        KEYWORDS.split(' ').chain(["_"]).map(|word| (word, Token::Fixed(word))).collect()
    });

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    /// A keyword or punctuation.
    Fixed(&'a str),

    Name(&'a str),
    Int(u64),
    Real(f64),
    Text(String),
}

#[derive(Logos)]
#[logos(skip r"\s+")]
#[logos(skip r"//[^\n]*")]
enum Lexeme {
    #[token("/*")]
    CommentStart,
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*(#[0-9]+)?")]
    Word,
    #[regex(r"`[^`\n]+`")]
    Quoted,
    #[regex(r"[0-9]+")]
    Digits,
    #[token("\"")]
    TextStart,
    #[regex(r":=|==|!=|<=|>=|=>|\.\.\.?|[-+*/%<>=(){},;:.]")]
    Punctuation,
    #[regex(r"&&?|\|\|?|!|<>|=<|[≤≥≠−–—×÷∧∨¬…\[\]]")]
    #[token("===")]
    #[token("!==")]
    Foreign,
    #[regex(r#"[“”„«»‘’‚']"#)]
    ForeignQuote,
}

pub type Spanned<'a> = (usize, Token<'a>, usize);

pub fn tokenize<'a>(file: FileId, text: &'a str, errors: &mut Vec<Diagnostic>) -> Vec<Spanned<'a>> {
    let mut lexer = Lexeme::lexer(text);
    let mut tokens = Vec::new();
    while let Some(lexeme) = lexer.next().filter(|_| errors.len() <= MOST_ERRORS) {
        let mut problem = None;
        let token = match lexeme {
            Ok(Lexeme::CommentStart) => {
                let end = lexer.remainder().find("*/");
                if end.is_none() {
                    let span = Span::new(file, lexer.span().start, lexer.span().end);
                    errors
                        .push(Diagnostic::error(span, "this comment never ends").help("close it with `*/`"));
                }
                lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
                None
            }
            Ok(Lexeme::Word) => Some(WORDS.get(lexer.slice()).cloned().unwrap_or(Token::Name(lexer.slice()))),
            Ok(Lexeme::Quoted) => Some(Token::Name(lexer.slice().trim_matches('`'))),
            Ok(Lexeme::Digits) => {
                lexer.bump(fraction_length(lexer.remainder()));
                number(lexer.slice()).or_else(|| {
                    problem =
                        Some(("this number is too large".to_owned(), "numbers have 64 bits".to_owned()));
                    Some(Token::Int(0))
                })
            }
            Ok(Lexeme::TextStart) => {
                let (value, length, flaw) = text_literal(lexer.remainder());
                lexer.bump(length);
                problem = flaw.map(|(message, help)| (message.to_owned(), help.to_owned()));
                Some(Token::Text(value))
            }
            Ok(Lexeme::Punctuation) => Some(Token::Fixed(lexer.slice())),
            Ok(Lexeme::Foreign) => {
                let meant = match lexer.slice() {
                    "&" | "&&" | "∧" => "and",
                    "|" | "||" | "∨" => "or",
                    "<>" | "!==" | "≠" => "!=",
                    "===" => "==",
                    "=<" | "≤" => "<=",
                    "≥" => ">=",
                    "−" | "–" | "—" => "-",
                    "×" => "*",
                    "÷" => "/",
                    "…" => "...",
                    "[" => "(",
                    "]" => ")",
                    _ => "not",
                };
                problem =
                    Some((format!("`{}` is not an operator", lexer.slice()), format!("write `{meant}`")));
                Some(Token::Fixed(meant))
            }
            Ok(Lexeme::ForeignQuote) => {
                let message = match lexer.slice() {
                    "'" => "single quotes do not start a text".to_owned(),
                    quote => format!("`{quote}` is a typographic quote"),
                };
                problem = Some((message, "text goes between straight double quotes: `\"`".to_owned()));
                // Reading on to the closing quote keeps the text's words from being errors of their own.
                let mut marks = lexer.remainder().match_indices(|c| "“”«»‘’'\"\n".contains(c));
                marks.next().filter(|(_, mark)| *mark != "\n").map(|(at, mark)| {
                    let value = lexer.remainder()[..at].to_owned();
                    lexer.bump(at + mark.len());
                    Token::Text(value)
                })
            }
            Err(()) => {
                let help = match lexer.slice().chars().next() {
                    Some('#') => "comments start with `//`",
                    Some('`') => "a quoted name ends with a backtick on the same line",
                    _ => "remove it",
                };
                problem =
                    Some((format!("unexpected character `{}`", lexer.slice().escape_debug()), help.into()));
                None
            }
        };
        let at = lexer.span();
        if let Some((message, help)) = problem {
            errors.push(Diagnostic::error(Span::new(file, at.start, at.end), message).help(help));
        }
        tokens.extend(token.map(|token| (at.start, token, at.end)));
    }
    tokens
}

/// The length of `.5e-3` after digits. A dot with no digit after it belongs to a range or a quantifier.
fn fraction_length(rest: &str) -> usize {
    let part = |from: usize, marks: &[&str]| {
        let after = marks.iter().find_map(|mark| rest[from..].strip_prefix(mark))?;
        let digits = after.bytes().take_while(u8::is_ascii_digit).count();
        (digits > 0).then_some(rest.len() - after.len() + digits)
    };
    let fraction = part(0, &["."]).unwrap_or(0);
    part(fraction, &["e-", "e+", "e", "E-", "E+", "E"]).unwrap_or(fraction)
}

fn number(text: &str) -> Option<Token<'static>> {
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        text.parse().ok().map(Token::Int)
    } else {
        text.parse().ok().filter(|real: &f64| real.is_finite()).map(Token::Real)
    }
}

/// Reads up to the closing quote: the value, the length read, and any flaw with its cure.
fn text_literal(rest: &str) -> (String, usize, Option<(&'static str, &'static str)>) {
    let (mut value, mut flaw) = (String::new(), None);
    let mut characters = rest.char_indices().take_while(|(_, character)| *character != '\n');
    while let Some((offset, character)) = characters.next() {
        match character {
            '"' => return (value, offset + 1, flaw),
            '\\' => match characters.next() {
                Some((_, 'n')) => value.push('\n'),
                Some((_, 't')) => value.push('\t'),
                Some((_, plain @ ('"' | '\\'))) => value.push(plain),
                None => break,
                _ => flaw = Some(("unknown escape in this text", r#"the escapes are \n, \t, \" and \\"#)),
            },
            other => value.push(other),
        }
    }
    let help = if value.contains(['“', '”']) {
        "a typographic quote does not close it; write `\"`"
    } else {
        "close it with `\"` on the same line"
    };
    (value, rest.find('\n').unwrap_or(rest.len()), Some(("this text never ends", help)))
}

/// A name as it is shown: in backticks unless it is one word.
pub fn spell_name(name: &str) -> String {
    let mut lexer = Lexeme::lexer(name);
    let plain = matches!(lexer.next(), Some(Ok(Lexeme::Word))) && lexer.slice() == name;
    if plain { name.to_owned() } else { format!("`{name}`") }
}

/// Whether a name reads as a literal or a call, such as `3` or `office(pat)`. As an argument, it needs no backticks.
pub fn is_term(name: &str) -> bool {
    let is_text = name.len() > 1 && name.starts_with('"') && name.ends_with('"');
    let is_plain = |part: &str| {
        part.is_empty() || part.parse::<i32>().is_ok() || spell_name(part) == part && !is_keyword(part)
    };
    match name.strip_prefix('"') {
        Some(rest) => is_text && !rest[..rest.len() - 1].contains(['"', '\\']),
        None if name.ends_with(')') => {
            name.starts_with(char::is_alphabetic)
                && name.matches('(').count() == name.matches(')').count()
                && name.split(['(', ',', ')']).all(is_plain)
        }
        None => name.parse::<i32>().is_ok_and(|number| number.to_string() == name),
    }
}

/// A name as it must be written in a program.
pub fn quote_name(name: &str) -> String {
    if is_keyword(name) { format!("`{name}`") } else { spell_name(name) }
}

pub fn is_keyword(word: &str) -> bool {
    WORDS.contains_key(word)
}
