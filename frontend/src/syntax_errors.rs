//! Words the parser's errors, and names the cause of a near miss.

use crate::diagnostic::Diagnostic;
use crate::lexer::{Spanned, Token, is_keyword};
use crate::source::{FileId, Span};

/// A token that the parser could not take, or with none the end of the text.
pub struct Mismatch {
    pub start: usize,
    pub at_end: bool,
    pub expected: Vec<String>,
}

impl Mismatch {
    fn expects(&self, token: &str) -> bool {
        self.expected.iter().any(|candidate| candidate.trim_matches('"') == token)
    }

    /// After a declaration's `}` one is allowed, but never missing.
    fn needs_semicolon(&self) -> bool {
        self.expects(";") && !self.expects("proc")
    }

    /// The tokens of the text before this one, and this one.
    fn place<'t, 'a>(&self, tokens: &'t [Spanned<'a>]) -> (&'t [Spanned<'a>], Option<&'t Spanned<'a>>) {
        let (before, rest) = tokens.split_at(tokens.partition_point(|token| token.2 <= self.start));
        (before, rest.first().filter(|_| !self.at_end))
    }

    /// Where a `;` belongs, if this is at the end of a line or a block that could use one.
    pub fn missing_semicolon(&self, text: &str, tokens: &[Spanned]) -> Option<usize> {
        let (before, found) = self.place(tokens);
        let previous_end = before.last()?.2;
        let is_at_break = found.is_some_and(|(start, token, _)| {
            *token == Token::Fixed("}") || text[previous_end..*start].contains('\n')
        });
        (is_at_break && self.needs_semicolon()).then_some(previous_end)
    }

    pub fn describe(&self, file: FileId, text: &str, tokens: &[Spanned]) -> Diagnostic {
        let (before, found) = self.place(tokens);
        if let Some(end) = self.missing_semicolon(text, tokens) {
            return Diagnostic::error(Span::new(file, end, end), "missing `;`").help("add `;` here");
        }
        let wanted = summarise(&self.expected);
        let Some(found @ &(start, _, end)) = found else {
            let span = Span::new(file, self.start, self.start);
            let error = Diagnostic::error(span, format!("expected {wanted}, but the text ends here"));
            return if self.expects(";") { error.help("the last `;` may be missing") } else { error };
        };
        let message = format!("expected {wanted}, found `{}`", &text[start..end]);
        Diagnostic {
            help: self.cause(text, before, found),
            ..Diagnostic::error(Span::new(file, start, end), message)
        }
    }

    fn cause(&self, text: &str, before: &[Spanned], (start, token, end): &Spanned) -> Option<String> {
        let help = match token {
            Token::Fixed("=" | "==") if self.expects(":=") => "an effect is written with `:=`",
            Token::Fixed("+" | "-" | "*" | "/") if self.expects(":=") => "write it out, as in `n := n + 1;`",
            Token::Fixed("=") if self.expects("==") => "compare with `==`",
            Token::Fixed(":=" | "==") if self.expects("=") => {
                "a declaration or `let` gives its value with `=`"
            }
            Token::Fixed(":=") if self.expects("==") => {
                "compare with `==`; only an action's effects can use `:=`"
            }
            Token::Fixed(":=" | "=") if self.expects(";") => {
                "only an action's effects can change a fluent, with `:=`; `let` names a value"
            }
            Token::Fixed("=>") if self.expects(";") || self.expects("{") => {
                "write `>=` to compare, or `implies`"
            }
            Token::Fixed("%") if self.expects("name") || self.expects("proc") => "comments start with `//`",
            Token::Fixed(".")
                if self.expects("real") || matches!(before.last(), Some((_, Token::Int(_), _))) =>
            {
                "a real has digits on both sides of its point, as in `0.5`"
            }
            Token::Fixed(",") => return decimal_comma(&text[before.last()?.0..], 1),
            Token::Fixed(word) if self.expects("name") && word.starts_with(char::is_alphabetic) => {
                return Some(format!("`{word}` is a keyword; to use it as a name, put it in backticks"));
            }
            _ => return self.misspelt_keyword(before, token).or_else(|| self.unended(&text[*start..*end])),
        };
        Some(help.to_owned())
    }

    /// A keyword in the wrong case reads as a name, so the error may show only further on.
    fn misspelt_keyword(&self, before: &[Spanned], found: &Token) -> Option<String> {
        let is_break = |token: &Spanned| matches!(token.1, Token::Fixed(";" | "{" | "}"));
        let statement = before.rsplit(is_break).next().unwrap_or_default();
        let names_type = matches!(statement, [.., (_, Token::Fixed(":" | "in" | "type"), _), _]);
        let earlier = statement.last().filter(|_| !names_type).into_iter().chain(statement.first());
        for token in [found].into_iter().chain(earlier.map(|token| &token.1)) {
            if let Token::Name(word) = token
                && let Some(help) = keyword_in_wrong_case(word)
            {
                return Some(help);
            }
        }
        let Token::Name(word) = found else { return None };
        let keywords =
            self.expected.iter().map(|token| token.trim_matches('"')).filter(|word| is_keyword(word));
        let close = |keyword: &&str| {
            keyword.len() > 2
                && strsim::damerau_levenshtein(keyword, word) <= if word.len() > 3 { 2 } else { 1 }
        };
        crate::nearest(word, keywords.filter(close)).map(|keyword| format!("did you mean `{keyword}`?"))
    }

    fn unended(&self, found: &str) -> Option<String> {
        (self.needs_semicolon() && found.starts_with(char::is_alphabetic))
            .then(|| format!("a `;` may be missing before `{found}`"))
    }
}

pub fn keyword_in_wrong_case(word: &str) -> Option<String> {
    let lower = word.to_lowercase();
    (lower != word && is_keyword(&lower)).then(|| format!("keywords are in lower case: write `{lower}`"))
}

/// Advice if one of the text's first so many commas stands right between digits.
pub fn decimal_comma(text: &str, commas: usize) -> Option<String> {
    let is_digit = |c: char| c.is_ascii_digit();
    text.match_indices(',').take(commas).find_map(|(at, _)| {
        let (stem, rest) = (text[..at].trim_end_matches(is_digit), &text[at + 1..]);
        let (whole, fraction) = (&text[stem.len()..at], rest.split(|c| !is_digit(c)).next()?);
        let is_number = !stem.ends_with(|c: char| c.is_alphabetic() || c == '_' || c == '.');
        (is_number && !whole.is_empty() && !fraction.is_empty()).then(|| {
            format!(
                "if `{whole},{fraction}` has a decimal comma, write it with a point: `{whole}.{fraction}`"
            )
        })
    })
}

fn summarise(expected: &[String]) -> String {
    const OPERATORS: &str = "+ - * / % == != < <= > >= and or implies iff in ( ..";
    let mut tokens: Vec<&str> = expected.iter().map(|token| token.trim_matches('"')).collect();
    for (sign, summary) in [("proc", "a declaration"), ("while", "a statement"), ("reward", "an effect")] {
        if tokens.contains(&sign) {
            return summary.to_owned();
        }
    }
    if tokens.contains(&"integer") {
        return if tokens.contains(&"not") { "an expression" } else { "a name or a value" }.to_owned();
    }
    let continues = tokens.contains(&"*");
    tokens.retain(|token| !continues || !OPERATORS.split(' ').any(|operator| operator == *token));
    let mut words: Vec<String> = tokens
        .iter()
        .map(
            |&token| {
                if matches!(token, "name" | "text") { format!("a {token}") } else { format!("`{token}`") }
            },
        )
        .collect();
    words.extend(continues.then(|| "an operator".to_owned()));
    match words.split_last() {
        None => "nothing more".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}
