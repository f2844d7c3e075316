//! Files and standard input, whole or a line at a time.

use gologc::Error;
use gologc_frontend::encoding::{self, MOST_BYTES, Normalised};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

fn open(path: &Path) -> Result<(String, Box<dyn Read + Send>), Error> {
    if is_stdin(path) {
        return Ok(("<stdin>".to_owned(), Box::new(std::io::stdin())));
    }
    let file = std::fs::File::open(path).map_err(|error| Error::file("read", path, error))?;
    Ok((path.display().to_string(), Box::new(file)))
}

/// The name to show for a file, and its text.
pub fn read(path: &Path) -> Result<(String, String), Error> {
    let (name, reader) = open(path)?;
    let text = encoding::read_text(reader).map_err(|error| Error::file("read", path, error))?;
    Ok((name, text))
}

pub struct Lines {
    pub name: String,
    /// The number of the line last read.
    pub number: usize,
    /// Reading has failed, and is not worth trying again.
    pub broken: bool,
    reader: BufReader<Normalised<Box<dyn Read + Send>>>,
    buffer: Vec<u8>,
    line: String,
    in_comment: bool,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Lines, Error> {
        open(path).map(|(name, reader)| Lines::new(name, reader))
    }

    pub fn new(name: String, reader: Box<dyn Read + Send>) -> Lines {
        Lines {
            name,
            number: 0,
            broken: false,
            reader: Normalised::buffered(reader),
            line: String::new(),
            buffer: Vec::new(),
            in_comment: false,
        }
    }

    /// The next line, with comments blanked out and no white space at its end.
    pub fn next(&mut self) -> Result<Option<&str>, Error> {
        self.buffer.clear();
        let read = match (&mut self.reader).take(MOST_BYTES as u64).read_until(b'\n', &mut self.buffer) {
            Ok(MOST_BYTES) => Err(std::io::Error::other(format!(
                "line {} has {} MiB or more",
                self.number + 1,
                MOST_BYTES >> 20
            ))),
            read => read,
        };
        let length = read.map_err(|error| {
            self.broken = true;
            Error::file("read", self.name.as_ref(), error)
        })?;
        if length == 0 {
            return Ok(None);
        }
        self.number += 1;
        if self.in_comment || self.buffer.contains(&b'/') {
            self.blank_comments();
        }
        self.line.replace_range(.., &encoding::line(&self.buffer));
        Ok(Some(self.line.trim_start_matches('\u{feff}').trim_end()))
    }

    /// The text that is waiting to be read; none inside a comment.
    pub fn arrived(&self) -> &[u8] {
        if self.in_comment { &[] } else { self.reader.buffer() }
    }

    /// Passes over whole lines that have arrived and open no comment.
    pub fn pass(&mut self, bytes: usize, lines: usize) {
        self.reader.consume(bytes);
        self.number += lines;
    }

    /// Ends a comment that the last line left open, and tells whether there was one.
    pub fn close_comment(&mut self) -> bool {
        std::mem::take(&mut self.in_comment)
    }

    fn blank_comments(&mut self) {
        let (mut at, mut quote) = (0, None);
        while at < self.buffer.len() {
            let (mut length, mut blank) = (1, self.in_comment);
            match (&self.buffer[at..], self.in_comment, quote) {
                ([b'*', b'/', ..], true, _) => (length, self.in_comment) = (2, false),
                (_, true, _) => {}
                ([b'\\', _, ..], _, Some(b'"')) => length = 2,
                ([byte, ..], _, Some(open)) => quote = Some(open).filter(|open| open != byte),
                ([byte @ (b'"' | b'`'), ..], ..) => quote = Some(*byte),
                ([b'/', b'/', ..], ..) => return self.buffer.truncate(at),
                ([b'/', b'*', ..], ..) => (length, blank, self.in_comment) = (2, true, true),
                _ => {}
            }
            if blank {
                self.buffer[at..at + length].fill(b' ');
            }
            at += length;
        }
    }
}
