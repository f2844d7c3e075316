//! Runs the parser, and repairs what it can so that one pass finds all errors.

use crate::ast;
use crate::diagnostic::{Diagnostic, MOST_ERRORS};
use crate::lexer::{Spanned, Token, tokenize};
use crate::nesting::{Heights, too_deep};
use crate::source::{FileId, Sources, Span};
use crate::syntax_errors::Mismatch;
use lalrpop_util::{ParseError, lalrpop_mod};

lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used)]
    grammar
);

type Error<'a> = ParseError<usize, Token<'a>, Halt>;

/// Why the parser gave up.
pub enum Halt {
    TooDeep(usize),
    TooManyErrors,
}

/// What the grammar's actions share.
pub struct Progress<'a> {
    heights: Heights,
    recovered: Vec<Error<'a>>,
}

impl<'a> Progress<'a> {
    /// Passes on a node of the tree that starts here.
    fn grow<T>(&mut self, start: usize, node: T) -> Result<T, Error<'a>> {
        self.grow_by(1, start, node)
    }

    fn grow_by<T>(&mut self, levels: u64, start: usize, node: T) -> Result<T, Error<'a>> {
        if self.heights.admit(start, levels) { Ok(node) } else { Err(Halt::TooDeep(start).into()) }
    }

    fn recover(&mut self, error: Error<'a>) -> Result<(), Error<'a>> {
        self.recovered.push(error);
        if self.recovered.len() > MOST_ERRORS { Err(Halt::TooManyErrors.into()) } else { Ok(()) }
    }
}

/// Each repair parses the file again.
const MAX_REPAIRS: usize = 50;
const MAX_REPARSED_TOKENS: usize = 5_000_000;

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
    /// Given.
    pub max_nesting: u64,
}

pub fn file(sources: &Sources, file: FileId, findings: &mut Findings) -> Vec<ast::Declaration> {
    let parse = |progress: &mut _, tokens: &[_]| {
        grammar::FileParser::new().parse(file, progress, tokens.iter().cloned().map(Ok))
    };
    run(sources, file, findings, parse).unwrap_or_else(|| vec![ast::Declaration::Lost(sources.whole(file))])
}

pub fn expression(sources: &Sources, file: FileId, findings: &mut Findings) -> Option<ast::Expr> {
    run(sources, file, findings, |progress, tokens| {
        grammar::ExpressionParser::new().parse(file, progress, tokens.iter().cloned().map(Ok))
    })
}

pub fn expressions(sources: &Sources, file: FileId, findings: &mut Findings) -> Option<Vec<ast::Expr>> {
    run(sources, file, findings, |progress, tokens| {
        grammar::ExpressionsParser::new().parse(file, progress, tokens.iter().cloned().map(Ok))
    })
}

pub fn call(sources: &Sources, file: FileId, findings: &mut Findings) -> Option<ast::Call> {
    run(sources, file, findings, |progress, tokens| {
        grammar::LoneCallParser::new().parse(file, progress, tokens.iter().cloned().map(Ok))
    })
}

fn run<'a, T>(
    sources: &'a Sources,
    file: FileId,
    findings: &mut Findings,
    parse: impl Fn(&mut Progress<'a>, &[Spanned<'a>]) -> Result<T, Error<'a>>,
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
    let (mut mended, mut repaired) = (tokens.clone(), Vec::new());
    let (tree, mut mismatches) = loop {
        let mut progress = Progress { heights: Heights::new(findings.max_nesting), recovered: Vec::new() };
        let tree = parse(&mut progress, &mended).map_err(|error| progress.recovered.push(error)).ok();
        if let Some(&ParseError::User { error: Halt::TooDeep(start) }) = progress.recovered.last() {
            findings.errors.push(too_deep(Span::new(file, start, start), findings.max_nesting));
            return None;
        }
        let mut mismatches: Vec<Mismatch> = progress.recovered.into_iter().filter_map(mismatch).collect();
        // Supplying a forgotten `;` keeps the next statement, which recovery would skip.
        let gap = mismatches.iter().enumerate().find_map(|(index, mismatch)| {
            let end = mismatch.missing_semicolon(text, &tokens)?;
            let position = mended.partition_point(|token| token.2 <= end);
            let starts_anew = |c: char| c == '}' || c.is_alphabetic();
            let is_new = position > 0 && mended[position - 1].0 != end;
            (is_new && text[mended.get(position)?.0..].starts_with(starts_anew))
                .then_some((index, position, end))
        });
        let affordable = repaired.len() < MAX_REPAIRS.min(MAX_REPARSED_TOKENS / mended.len().max(1));
        let Some((index, position, end)) = gap.filter(|_| affordable) else { break (tree, mismatches) };
        mended.insert(position, (end, Token::Fixed(";"), end));
        repaired.push(mismatches.swap_remove(index));
    };
    mismatches.extend(repaired);
    let mut diagnostics: Vec<_> =
        mismatches.iter().map(|mismatch| mismatch.describe(file, text, &tokens)).collect();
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

fn mismatch(error: Error) -> Option<Mismatch> {
    let (start, at_end, expected) = match error {
        ParseError::UnrecognizedToken { token, expected } => (token.0, false, expected),
        ParseError::ExtraToken { token } => (token.0, false, Vec::new()),
        ParseError::UnrecognizedEof { location, expected } => (location, true, expected),
        ParseError::InvalidToken { .. } | ParseError::User { .. } => return None,
    };
    Some(Mismatch { start, at_end, expected })
}
