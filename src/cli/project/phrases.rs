//! Reads plainly written actions without the parser. The meaning of each word is learnt from a line that the
//! checker has read, so both agree.

use foldhash::HashMap;
use gologc_frontend::model::{ActionId, Kind, Model};

/// The most words that are remembered for one type.
const REMEMBERED_WORDS: usize = 1 << 18;
/// A number with up to so many characters is exact as an `int`.
const NUMBER_LENGTH: usize = 18;

type ByWord<T> = HashMap<Box<[u8]>, T>;

#[derive(Default)]
pub struct Phrases {
    /// With the kind and the number of each parameter's type.
    actions: ByWord<(ActionId, Vec<(Kind, usize)>)>,
    /// By the number of the type.
    values: Vec<ByWord<u64>>,
    /// Those of the line last read.
    arguments: Vec<u64>,
}

/// The name, and what is between the parentheses.
fn split(line: &[u8]) -> Option<(&[u8], impl Iterator<Item = &[u8]>)> {
    let line = line.trim_ascii();
    let line = line.strip_suffix(b";").unwrap_or(line);
    let (name, inside) = match line.strip_suffix(b")") {
        Some(open) => {
            let at = open.iter().position(|&byte| byte == b'(')?;
            (&open[..at], Some(&open[at + 1..]))
        }
        None => (line, None),
    };
    let words = inside.into_iter().flat_map(|inside| inside.split(|&byte| byte == b','));
    Some((name, words.map(<[u8]>::trim_ascii)))
}

fn is_word(word: &[u8]) -> bool {
    let plain = |&byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'#' | 0x80..);
    !word.is_empty() && word.iter().all(plain)
}

fn number(word: &[u8], kind: Kind) -> Option<u64> {
    let digits = word.strip_prefix(b"-").unwrap_or(word);
    let whole = |digits: &[u8]| {
        let add = |sum: i64, digit: &u8| digit.is_ascii_digit().then(|| 10 * sum + i64::from(digit - b'0'));
        digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
    };
    match kind {
        _ if word.len() > NUMBER_LENGTH => None,
        Kind::Int => whole(digits).map(|value| if digits.len() < word.len() { -value } else { value } as u64),
        Kind::Real if digits.splitn(2, |&byte| byte == b'.').all(|part| whole(part).is_some()) => {
            std::str::from_utf8(word).ok()?.parse().ok().map(f64::to_bits)
        }
        _ => None,
    }
}

impl Phrases {
    pub fn read(&mut self, line: &[u8]) -> Option<(ActionId, &[u64])> {
        let (name, mut words) = split(line)?;
        let (action, types) = self.actions.get(name)?;
        self.arguments.clear();
        for &(kind, ty) in types {
            let word = words.next()?;
            self.arguments.push(number(word, kind).or_else(|| self.values.get(ty)?.get(word).copied())?);
        }
        words.next().is_none().then_some((*action, &self.arguments))
    }

    /// Learns nothing from a line that is not plain.
    pub fn learn(&mut self, model: &Model, line: &str, action: ActionId, arguments: &[u64]) {
        let Some((name, words)) = split(line.as_bytes()).filter(|(name, _)| is_word(name)) else { return };
        let types: Vec<_> = model[action]
            .parameters
            .iter()
            .map(|parameter| (model[parameter.ty].kind, parameter.ty.index()))
            .collect();
        let words: Vec<&[u8]> = words.collect();
        let plain = |(word, ty): (&&[u8], &(Kind, usize))| is_word(word) || number(word, ty.0).is_some();
        if words.len() != types.len() || !words.iter().zip(&types).all(plain) {
            return;
        }
        self.values.resize_with(model.types.len().max(self.values.len()), HashMap::default);
        for ((word, &(kind, ty)), &value) in words.into_iter().zip(&types).zip(arguments) {
            if number(word, kind).is_none() && self.values[ty].len() < REMEMBERED_WORDS {
                self.values[ty].insert(word.into(), value);
            }
        }
        self.actions.insert(name.into(), (action, types));
    }
}
