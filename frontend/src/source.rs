//! Source files and places in them.

use codespan_reporting::files::{self, Error, line_starts};
use std::ops::Range;
use unicode_normalization::{UnicodeNormalization, is_nfc};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub(crate) fn new(file: FileId, start: usize, end: usize) -> Span {
        Span { file, start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Position<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: String,
    first_line: usize,
    line_starts: Vec<usize>,
}

impl File {
    fn line_range(&self, line: usize) -> Range<usize> {
        let start = |line: usize| self.line_starts.get(line).copied().unwrap_or(self.text.len());
        start(line)..start(line + 1)
    }

    fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: &str) -> FileId {
        self.add_excerpt(name, 1, text)
    }

    /// Adds part of a stream, such as one line of an event file, under its true line number.
    pub fn add_excerpt(&mut self, name: &str, first_line: usize, text: &str) -> FileId {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n").replace('\r', "\n");
        // Some editors write an accent as a character of its own.
        let text = if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() };
        let line_starts = line_starts(&text).collect();
        self.files.push(File { name: name.to_owned(), text, first_line, line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds the files of `other`, and returns what to make of a span in them.
    pub fn adopt(&mut self, other: Sources) -> impl Fn(Span) -> Span + use<> {
        let shift = self.files.len() as u32;
        self.files.extend(other.files);
        move |span| Span { file: FileId(span.file.0 + shift), ..span }
    }

    /// Drops `file` and all later ones, so that reading a stream takes constant memory.
    pub fn forget_from(&mut self, file: FileId) {
        self.files.truncate(file.0 as usize);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.name.as_str())
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).text
    }

    pub fn whole(&self, file: FileId) -> Span {
        Span::new(file, 0, self.text(file).len())
    }

    pub fn excerpt(&self, span: Span) -> &str {
        self.text(span.file).get(span.range()).unwrap_or_default()
    }

    pub fn position(&self, span: Span) -> Position<'_> {
        let file = self.file(span.file);
        let line = file.line_of(span.start as usize);
        let before = file.text.get(file.line_starts[line]..span.start as usize).unwrap_or_default();
        Position { file: &file.name, line: line + file.first_line, column: before.chars().count() + 1 }
    }

    /// The length of the longer of the lines on which a span starts and ends.
    pub(crate) fn longest_line(&self, span: Span) -> usize {
        let file = self.file(span.file);
        let length = |offset: u32| file.line_range(file.line_of(offset as usize)).len();
        length(span.start).max(length(span.end))
    }

    fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }
}

impl<'a> files::Files<'a> for Sources {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(&self.file(file).name)
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(self.text(file))
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, Error> {
        Ok(self.file(file).line_of(offset))
    }

    fn line_number(&'a self, file: FileId, line: usize) -> Result<usize, Error> {
        Ok(line + self.file(file).first_line)
    }

    fn line_range(&'a self, file: FileId, line: usize) -> Result<Range<usize>, Error> {
        Ok(self.file(file).line_range(line))
    }
}
