//! The likely causes of syntax errors, and a slip that is no syntax error.

use super::database::Database;
use super::term::Term;
use super::tokens::{Placed, Token};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{FileId, Span};

pub const DECIMAL_POINT: &str = "if a number has a decimal comma, write a point";

/// The error for the token at an index of a clause, where the parser gave up with `message`.
pub fn syntax_error(file: FileId, text: &str, tokens: &[Placed], at: usize, message: String) -> Diagnostic {
    let Some(placed) = tokens.get(at) else {
        let end = tokens.last().map_or(text.len(), |last| last.end);
        return Diagnostic::error(Span::new(file, end, end), message);
    };
    let here = |message: &str| Diagnostic::error(Span::new(file, placed.start, placed.end), message);
    let (before, rest) = (at.checked_sub(1).map(|before| &tokens[before]), &text[placed.start..]);
    match (before, &placed.token) {
        (_, Token::Flaw(_)) => here(&message),
        _ if text[tokens[0].start..].starts_with("//") => Diagnostic::error(
            Span::new(file, tokens[0].start, tokens[0].end),
            "in Prolog, comments start with `%`",
        ),
        _ if rest.starts_with("!=") => here(r"Prolog writes `\=` for `!=`"),
        (_, Token::Name(name)) if name == "<=" => here("Prolog writes `=<` for `<=`"),
        (_, Token::Name(name)) if name == "." => here("a full stop needs a space or a new line after it"),
        (Some(Placed { token: Token::Name(_) | Token::Quoted(_), .. }), Token::Mark('(')) => {
            here("no space can come between a name and its arguments")
        }
        (Some(before), _)
            if message.contains("full stop") && text[before.end..placed.start].ends_with('\n') =>
        {
            Diagnostic::error(Span::new(file, before.end, before.end), "this clause has no full stop")
        }
        _ => here(&message),
    }
}

/// A decimal comma makes two arguments of one, and so a clause that the interpreter never calls.
pub fn decimal_commas(database: &Database) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (name, arity) in [("initially", 2), ("causes_val", 4), ("prob", 3), ("reward", 2)] {
        for clause in database.named(name, arity + 1).iter() {
            if clause.head().arguments().windows(2).any(|pair| matches!(pair, [Term::Int(_), Term::Int(0..)]))
            {
                let message = format!("`{name}` has {arity} arguments, so this clause is not used");
                let warning = Diagnostic {
                    severity: Severity::Warning,
                    span: clause.span,
                    ..Diagnostic::placeless(message)
                };
                warnings.push(warning.help(DECIMAL_POINT));
            }
        }
    }
    warnings
}
