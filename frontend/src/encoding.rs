//! Text as people save it: UTF-8, UTF-16 or Windows-1252, with any line ends.

use encoding_rs::{Decoder, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};

/// The most that is read at once: a source file, or one line of a stream.
pub const MOST_BYTES: usize = 64 << 20;

/// Turns UTF-16 into UTF-8, and every line end into a line feed. It never waits for more than one read, so it
/// can sit in a dialogue.
pub struct Normalised<R> {
    source: BufReader<R>,
    started: bool,
    utf16: Option<Decoder>,
    ended: bool,
    after_return: bool,
}

impl<R: Read> Normalised<R> {
    /// It comes with a buffer, as a smaller read than a character could make no progress.
    pub fn buffered(source: R) -> BufReader<Self> {
        let source = BufReader::new(source);
        let this = Normalised { source, started: false, utf16: None, ended: false, after_return: false };
        BufReader::with_capacity(1 << 16, this)
    }

    fn decode(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.started {
            self.utf16 = match self.source.fill_buf()? {
                [] => return Ok(0),
                // Without a byte-order mark, a first character of ASCII tells.
                [0xFF, 0xFE, ..] | [1..=127, 0, ..] => Some(UTF_16LE.new_decoder()),
                [0xFE, 0xFF, ..] | [0, 1..=127, ..] => Some(UTF_16BE.new_decoder()),
                _ => None,
            };
            self.started = true;
        }
        let Some(decoder) = &mut self.utf16 else { return self.source.read(out) };
        while !self.ended {
            let bytes = self.source.fill_buf()?;
            self.ended = bytes.is_empty();
            let (_, read, written, _) = decoder.decode_to_utf8(bytes, out, self.ended);
            self.source.consume(read);
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}

impl<R: Read> Read for Normalised<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.decode(out)?;
            if length == 0 || !self.after_return && !out[..length].contains(&b'\r') {
                return Ok(length);
            }
            let mut kept = 0;
            for index in 0..length {
                let byte = out[index];
                out[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

/// A line that is not UTF-8 is taken for Windows-1252.
pub fn line(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

pub fn read_text(source: impl Read) -> io::Result<String> {
    let (mut reader, mut bytes) = (Normalised::buffered(source), Vec::new());
    while let arrived @ [_, ..] = reader.fill_buf()? {
        if arrived.contains(&0) {
            return Err(io::Error::other("it is not text in UTF-8, UTF-16 or Windows-1252"));
        }
        let length = arrived.len();
        if bytes.len() + length > MOST_BYTES {
            return Err(io::Error::other(format!("it has more than {} MiB", MOST_BYTES >> 20)));
        }
        bytes.extend_from_slice(arrived);
        reader.consume(length);
    }
    Ok(bytes.split_inclusive(|&byte| byte == b'\n').map(line).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    struct InPieces<'a>(std::slice::Chunks<'a, u8>);

    impl Read for InPieces<'_> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.0.next().unwrap_or_default().read(out)
        }
    }

    #[test]
    fn a_read_may_end_inside_a_character_or_a_line_end() {
        let text = "a\r\né\r\r😀\r\n\nb";
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for (bytes, size) in
            [text.as_bytes(), &wide].into_iter().flat_map(|bytes| (2..6).map(move |size| (bytes, size)))
        {
            assert_eq!(read_text(InPieces(bytes.chunks(size))).unwrap(), "a\né\n\n😀\n\nb");
        }
    }
}
