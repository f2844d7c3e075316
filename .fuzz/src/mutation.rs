//! Changes whole words and statements, as most changes to bytes get no further than the parser.

const EXTREMES: [&str; 12] =
    ["0", "1", "-1", "2", "63", "64", "65", "4294967296", "9223372036854775807", "0.5", "1e308", "1e-308"];

fn is_word(piece: &str) -> bool {
    piece.starts_with(|c: char| c.is_alphanumeric())
}

/// Words, and each other character by itself.
fn pieces(text: &str) -> Vec<&str> {
    let is_inner = |c: char| c.is_alphanumeric() || c == '_';
    let cut = text
        .split_inclusive(|c| !is_inner(c))
        .map(|piece| piece.split_at(piece.trim_end_matches(|c| !is_inner(c)).len()));
    cut.flat_map(|(word, mark)| [word, mark]).filter(|piece| !piece.is_empty()).collect()
}

fn mutated(text: &str, rng: &mut fastrand::Rng) -> Option<String> {
    if rng.u8(..3) == 0 {
        let mut parts: Vec<_> = text.split_inclusive([';', '\n']).collect();
        let (at, other) = (rng.choice(0..parts.len())?, rng.choice(parts.clone())?);
        parts.splice(at..at + rng.usize(..2), rng.bool().then_some(other));
        return Some(parts.concat());
    }
    let mut pieces = pieces(text);
    let words: Vec<usize> = (0..pieces.len()).filter(|&at| is_word(pieces[at])).collect();
    let at = *rng.choice(&words)?;
    let is_number = pieces[at].starts_with(|c: char| c.is_ascii_digit());
    // A word with the same character after it often plays the same part.
    let alike = words.iter().filter(|&&other| pieces.get(other + 1) == pieces.get(at + 1));
    pieces[at] = if is_number && rng.bool() {
        rng.choice(EXTREMES)?
    } else {
        pieces[*rng.choice(alike.collect::<Vec<_>>())?]
    };
    Some(pieces.concat())
}

/// libFuzzer's contract: the input is the first `size` bytes, and the result's size is returned.
pub fn mutate(bytes: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut rng = fastrand::Rng::with_seed(seed.into());
    let text = str::from_utf8(&bytes[..size]).ok().filter(|_| rng.u8(..4) > 0);
    match text.and_then(|text| mutated(text, &mut rng)).filter(|text| text.len() <= most) {
        Some(text) => {
            bytes[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(bytes, size, most),
    }
}
