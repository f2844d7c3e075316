//! Prolog text to tokens.

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Name(String),
    Quoted(String),
    Variable(String),
    Int(i64),
    Real(f64),
    Text(String),
    Mark(char),
    /// A parenthesis straight after the token before it.
    Call,
    End,
    Flaw(&'static str),
}

pub struct Placed {
    pub token: Token,
    pub start: usize,
    pub end: usize,
}

fn is_symbol(character: char) -> bool {
    r"+-*/\^<>=~:.?@#&$".contains(character)
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|character| !test(character)).unwrap_or(text.len())
}

pub fn tokenize(text: &str) -> Vec<Placed> {
    let (mut tokens, mut start): (Vec<Placed>, _) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let (token, length) = match first {
            _ if first.is_whitespace() => (None, first.len_utf8()),
            '%' => (None, run(rest, |character| character != '\n')),
            '/' if rest.starts_with("/*") => match rest[2..].find("*/") {
                Some(end) => (None, end + 4),
                None => (Some(Token::Flaw("this comment never ends")), rest.len()),
            },
            '(' if tokens.last().is_some_and(|last| {
                last.end == start && matches!(last.token, Token::Name(_) | Token::Quoted(_))
            }) =>
            {
                (Some(Token::Call), 1)
            }
            _ => {
                let (token, length) = token(first, rest);
                (Some(token), length)
            }
        };
        tokens.extend(token.map(|token| Placed { token, start, end: start + length }));
        start += length;
    }
    tokens
}

fn token(first: char, rest: &str) -> (Token, usize) {
    let spanning = |length: usize, make: fn(String) -> Token| (make(rest[..length].to_owned()), length);
    match first {
        '0'..='9' => number(rest),
        '\'' => quoted(rest, first, Token::Quoted),
        '"' | '`' => quoted(rest, first, Token::Text),
        '(' | ')' | '[' | ']' | '{' | '}' | ',' | '|' => (Token::Mark(first), 1),
        '!' | ';' => spanning(1, Token::Name),
        '.' if rest[1..].chars().next().is_none_or(|next| next.is_whitespace() || next == '%') => {
            (Token::End, 1)
        }
        _ if first == '_' || first.is_uppercase() => spanning(run(rest, is_word), Token::Variable),
        _ if is_word(first) => spanning(run(rest, is_word), Token::Name),
        _ if is_symbol(first) => spanning(run(rest, is_symbol), Token::Name),
        _ => (Token::Flaw(flaw_of(first)), first.len_utf8()),
    }
}

/// Most such characters come with text that was copied from a page.
fn flaw_of(character: char) -> &'static str {
    match character {
        '‘' | '’' | '‚' | '´' => "this quotation mark is typographic: write a straight one, `'`",
        '“' | '”' | '„' | '«' | '»' => {
            "this quotation mark is typographic: write a straight one, `\"`"
        }
        '−' | '–' | '—' | '‐' | '‑' => "this dash is typographic: write `-`",
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
            "there is an invisible character here: delete it"
        }
        _ => "this character has no meaning in Prolog",
    }
}

fn number(text: &str) -> (Token, usize) {
    const TOO_LARGE: Token = Token::Flaw("this number does not fit in 64 bits");
    if let Some(character) = text.strip_prefix("0'").and_then(|rest| rest.chars().next()) {
        let (code, length) = match character {
            '\\' => text[3..].chars().next().map_or(('\\', 1), |next| (escaped(next), 1 + next.len_utf8())),
            '\'' if text[3..].starts_with('\'') => ('\'', 2),
            _ => (character, character.len_utf8()),
        };
        return (Token::Int(code as i64), 2 + length);
    }
    for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
        let digits =
            text.strip_prefix(prefix).map_or("", |rest| &rest[..run(rest, |digit| digit.is_digit(radix))]);
        if !digits.is_empty() {
            return (i64::from_str_radix(digits, radix).map_or(TOO_LARGE, Token::Int), 2 + digits.len());
        }
    }
    let digits = |from: usize, marks: &[&str]| {
        let after = marks.iter().find_map(|mark| text[from..].strip_prefix(mark))?;
        Some(run(after, |digit| digit.is_ascii_digit()))
            .filter(|&count| count > 0)
            .map(|count| text.len() - after.len() + count)
    };
    let whole = digits(0, &[""]).unwrap_or(1);
    let fraction = digits(whole, &["."]).unwrap_or(whole);
    let end = digits(fraction, &["e-", "e+", "e", "E-", "E+", "E"]).unwrap_or(fraction);
    let real = || text[..end].parse().ok().filter(|real: &f64| real.is_finite()).map(Token::Real);
    (if end == whole { text[..end].parse().ok().map(Token::Int) } else { real() }.unwrap_or(TOO_LARGE), end)
}

fn escaped(character: char) -> char {
    match character {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        'e' => '\x1b',
        's' => ' ',
        other => other,
    }
}

fn quoted(text: &str, quote: char, make: fn(String) -> Token) -> (Token, usize) {
    let (mut value, mut characters) = (String::new(), text.char_indices().skip(1).peekable());
    while let Some((at, character)) = characters.next() {
        match character {
            _ if character == quote && characters.next_if(|next| next.1 == quote).is_none() => {
                return (make(value), at + 1);
            }
            '\\' => match characters.next() {
                Some((at, first @ ('x' | '0'..='7'))) => {
                    let (radix, from) = if first == 'x' { (16, at + 1) } else { (8, at) };
                    let end = from + run(&text[from..], |digit| digit.is_digit(radix));
                    value.extend(u32::from_str_radix(&text[from..end], radix).ok().and_then(char::from_u32));
                    while characters.next_if(|next| next.0 < end || *next == (end, '\\')).is_some() {}
                }
                Some((_, '\n')) | None => {}
                Some((_, other)) => value.push(escaped(other)),
            },
            _ => value.push(character),
        }
    }
    (Token::Flaw("this quotation never ends"), run(text, |character| character != '\n'))
}
