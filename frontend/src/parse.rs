//! Runs the parser and words its errors.

use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::lexer::{Spanned, Token, tokenize};
use crate::source::{FileId, Sources, Span};
use lalrpop_util::{ErrorRecovery, ParseError, lalrpop_mod};
use std::convert::Infallible;

lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used)]
    grammar
);

type Error<'a> = ParseError<usize, Token<'a>, Infallible>;
type Recovered<'a> = Vec<ErrorRecovery<usize, Token<'a>, Infallible>>;

/// Each repair parses the file again.
const MAX_REPAIRS: usize = 50;

/// What parsing produces beside the tree.
#[derive(Default)]
pub struct Findings {
    pub errors: Vec<Diagnostic>,
    /// The text literals, in order. They make up the type `text`.
    pub texts: Vec<String>,
    /// The tokens, each followed by a space.
    pub tokens: String,
    /// Given: keywords to read as names. Events spell actions as the output does, without backticks.
    pub unquoted: Vec<String>,
}

pub fn file(sources: &Sources, file: FileId, findings: &mut Findings) -> Vec<ast::Declaration> {
    let parse = |errors: &mut _, tokens| grammar::FileParser::new().parse(file, errors, tokens);
    run(sources, file, findings, parse).unwrap_or_else(|| vec![ast::Declaration::Lost(sources.whole(file))])
}

pub fn expression(sources: &Sources, file: FileId, findings: &mut Findings) -> Option<ast::Expr> {
    run(sources, file, findings, |errors, tokens| {
        grammar::ExpressionParser::new().parse(file, errors, tokens)
    })
}

pub fn expressions(sources: &Sources, file: FileId, findings: &mut Findings) -> Option<Vec<ast::Expr>> {
    run(sources, file, findings, |errors, tokens| {
        grammar::ExpressionsParser::new().parse(file, errors, tokens)
    })
}

pub fn call(sources: &Sources, file: FileId, findings: &mut Findings) -> Option<ast::Call> {
    run(sources, file, findings, |errors, tokens| grammar::LoneCallParser::new().parse(file, errors, tokens))
}

fn run<'a, T>(
    sources: &'a Sources,
    file: FileId,
    findings: &mut Findings,
    parse: impl Fn(&mut Recovered<'a>, Vec<Spanned<'a>>) -> Result<T, Error<'a>>,
) -> Option<T> {
    let text = sources.text(file);
    let mut tokens = tokenize(file, text, &mut findings.errors);
    for (_, token, _) in &mut tokens {
        if let Token::Fixed(word) = *token
            && findings.unquoted.iter().any(|name| name == word)
        {
            *token = Token::Name(word);
        }
    }
    for (index, (start, token, end)) in tokens.iter().enumerate() {
        findings.tokens.extend([&text[*start..*end], " "]);
        if let Token::Text(literal) = token
            && (index == 0 || tokens[index - 1].1 != Token::Fixed("include"))
        {
            findings.texts.push(literal.clone());
        }
    }
    let ends: Vec<usize> = tokens.iter().map(|token| token.2).collect();
    let mut repaired = Vec::new();
    let (tree, mut errors) = loop {
        let mut recovered = Vec::new();
        let result = parse(&mut recovered, tokens.clone());
        let mut errors: Vec<Error> = recovered.into_iter().map(|recovery| recovery.error).collect();
        let tree = result.map_err(|error| errors.push(error)).ok();
        // Supplying a forgotten `;` keeps the next statement, which recovery would skip.
        let gap = errors.iter().enumerate().find_map(|(index, error)| {
            let end = missing_semicolon(text, &ends, error)?;
            let position = tokens.partition_point(|token| token.2 <= end);
            let starts_anew = |c: char| c == '}' || c.is_alphabetic();
            let is_new = position > 0 && tokens[position - 1].0 != end;
            (is_new && text[tokens.get(position)?.0..].starts_with(starts_anew))
                .then_some((index, position, end))
        });
        let Some((index, position, end)) = gap.filter(|_| repaired.len() < MAX_REPAIRS) else {
            break (tree, errors);
        };
        tokens.insert(position, (end, Token::Fixed(";"), end));
        repaired.push(errors.swap_remove(index));
    };
    errors.extend(repaired);
    let mut diagnostics: Vec<_> =
        errors.into_iter().map(|error| describe(file, text, &ends, error)).collect();
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    let mut last_line = None;
    for diagnostic in diagnostics {
        // A second syntax error on one line is nearly always an echo of the first.
        let line = diagnostic.span.map(|span| sources.position(span).line);
        if std::mem::replace(&mut last_line, line) != line {
            findings.errors.push(diagnostic);
        }
    }
    tree
}

/// Where a `;` belongs, if the error is at the end of a line or a block that could use one.
fn missing_semicolon(text: &str, token_ends: &[usize], error: &Error) -> Option<usize> {
    let ParseError::UnrecognizedToken { token: (start, token, _), expected } = error else { return None };
    let previous_end = *token_ends[..token_ends.partition_point(|end| end <= start)].last()?;
    let is_at_break = *token == Token::Fixed("}") || text[previous_end..*start].contains('\n');
    (is_at_break && expected.iter().any(|candidate| candidate == "\";\"")).then_some(previous_end)
}

fn describe(file: FileId, text: &str, token_ends: &[usize], error: Error) -> Diagnostic {
    let gap = missing_semicolon(text, token_ends, &error);
    let (start, token, end, expected) = match error {
        ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
            (start, token, end, expected)
        }
        ParseError::ExtraToken { token: (start, token, end) } => (start, token, end, Vec::new()),
        ParseError::UnrecognizedEof { location, expected } => {
            let message = format!("expected {}, but the text ends here", summarise(&expected));
            return Diagnostic::error(Span::new(file, location, location), message);
        }
        ParseError::InvalidToken { location } => {
            return Diagnostic::error(Span::new(file, location, location), "unexpected text");
        }
    };
    let expects = |token: &str| expected.iter().any(|candidate| candidate.trim_matches('"') == token);
    let (span, found) = (Span::new(file, start, end), &text[start..end]);
    if let Some(end) = gap {
        return Diagnostic::error(Span::new(file, end, end), "missing `;`").help("add `;` here");
    }
    let error = Diagnostic::error(span, format!("expected {}, found `{found}`", summarise(&expected)));
    match token {
        Token::Fixed("=") if expects(":=") => error.help("an effect is written with `:=`"),
        Token::Fixed("=") if expects("==") => error.help("compare with `==`"),
        Token::Fixed(":=") if expects(";") => error.help("only an action's effects can change a fluent"),
        Token::Fixed(word) if expects("name") && word.starts_with(char::is_alphabetic) => {
            error.help(format!("`{word}` is a keyword; to use it as a name, put it in backticks"))
        }
        Token::Name(word) => {
            let keywords = expected.iter().map(|token| token.trim_matches('"'));
            let close = |keyword: &&str| keyword.len() > 2 && strsim::damerau_levenshtein(keyword, word) <= 2;
            error.suggest(crate::nearest(word, keywords.filter(close)))
        }
        _ => error,
    }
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
