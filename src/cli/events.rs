//! The lines that `run` takes, and the file that records them.

use gologc::Error;
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Event,
    Query,
    Answer,
    Time,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub number: usize,
    /// The `N` of `@N`.
    pub due: Option<u64>,
    pub kind: Kind,
    /// The line with its marks blanked out, so that columns stay true.
    pub text: String,
}

impl Line {
    /// The error is a message without its place.
    pub fn parse(number: usize, line: &str) -> Result<Line, String> {
        let mut rest = line.trim_start();
        let mut due = None;
        if let Some(timed) = rest.strip_prefix('@') {
            let (digits, after) = timed.split_at(timed.bytes().take_while(u8::is_ascii_digit).count());
            due = Some(
                digits.parse().map_err(|_| "`@` is followed by a number of actions, as in `@2 call(3)`")?,
            );
            rest = after.trim_start();
        }
        let (kind, body) = match rest.split_at_checked(1) {
            Some(("?", body)) => (Kind::Query, body),
            Some(("=", _)) if due.is_some() => {
                return Err("an answer follows its action at once, so it takes no `@N`".to_owned());
            }
            Some(("=", body)) => (Kind::Answer, body),
            // `time` alone, or with parentheses, is an action of that name.
            _ => match rest.split_once(char::is_whitespace) {
                Some((word, body))
                    if word.eq_ignore_ascii_case("time") && !body.trim_start().starts_with(['(', ';']) =>
                {
                    if word != "time" {
                        return Err("keywords are in lower case: write `time`".to_owned());
                    }
                    (Kind::Time, body)
                }
                _ => (Kind::Event, rest),
            },
        };
        Ok(Line {
            number,
            due,
            kind,
            text: " ".repeat(line[..line.len() - body.len()].chars().count()) + body,
        })
    }
}

pub struct Recorder {
    path: PathBuf,
    file: std::fs::File,
}

impl Recorder {
    pub fn create(path: &Path) -> Result<Recorder, Error> {
        let file = std::fs::File::create(path).map_err(|error| Error::file("write", path, error))?;
        let mut recorder = Recorder { path: path.to_owned(), file };
        recorder.write("// gologc events, format 1\n")?;
        Ok(recorder)
    }

    /// A line that was taken while the controller was blocked has no `due`: silent steps may have come before it.
    pub fn record(&mut self, line: &Line, due: Option<u64>) -> Result<(), Error> {
        let mark = match line.kind {
            Kind::Event => "",
            Kind::Query => "? ",
            Kind::Answer => "= ",
            Kind::Time => "time ",
        };
        let due = due.map(|actions| format!("@{actions} ")).unwrap_or_default();
        self.write(&format!("{due}{mark}{}\n", line.text.trim()))
    }

    pub fn record_unplayed_query(&mut self, line: &Line) -> Result<(), Error> {
        self.write(&format!("// ? {}\n", line.text.trim()))
    }

    /// Unbuffered, so that a run that is killed loses nothing.
    fn write(&mut self, text: &str) -> Result<(), Error> {
        self.file.write_all(text.as_bytes()).map_err(|error| Error::file("write", &self.path, error))
    }
}
