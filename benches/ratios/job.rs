//! A command, and what its answer has to be.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// A file, by its path from `benches`.
pub fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(name)
}

pub fn workload(name: &str) -> PathBuf {
    source(&format!("workloads/{name}.golog"))
}

/// The number after a word.
pub fn figure(text: &str, word: &str) -> f64 {
    find_figure(text, word).unwrap_or_else(|| panic!("no number follows `{word}` in\n{text}"))
}

fn find_figure(text: &str, word: &str) -> Option<f64> {
    words(text).skip_while(|found| *found != word).nth(1)?.parse().ok()
}

/// Punctuation counts as space, so that text, JSON and each peer's way to write an action read alike.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ",:;()[]{}\"".contains(c)).filter(|word| !word.is_empty())
}

type Check = (String, Box<dyn Fn(&str) -> bool>);

pub struct Job {
    pub line: Vec<OsString>,
    pub exit: i32,
    /// Whether the time that counts is the one that it prints after `seconds`.
    pub times_itself: bool,
    checks: Vec<Check>,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>) -> Job {
        Job { line: vec![program.as_ref().to_owned()], exit: 0, times_itself: false, checks: Vec::new() }
    }

    pub fn gologc(command: &str, file: &Path, arguments: &[&str]) -> Job {
        let binary = std::env::var_os("GOLOGC").unwrap_or_else(|| env!("CARGO_BIN_EXE_gologc").into());
        Job::new(binary).arg(command).arg(file).args(arguments)
    }

    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Job {
        self.line.push(argument.as_ref().to_owned());
        self
    }

    pub fn args(self, arguments: &[&str]) -> Job {
        arguments.iter().fold(self, Job::arg)
    }

    pub fn define(self, constant: &str, value: impl std::fmt::Display) -> Job {
        self.arg("-D").arg(format!("{constant}={value}"))
    }

    pub fn exits_with(self, exit: i32) -> Job {
        Job { exit, ..self }
    }

    pub fn timing_itself(self) -> Job {
        Job { times_itself: true, ..self }
    }

    pub fn such_that(mut self, wanted: String, holds: impl Fn(&str) -> bool + 'static) -> Job {
        self.checks.push((wanted, Box::new(holds)));
        self
    }

    /// The output must have these whole words in a row.
    pub fn prints(self, phrase: &str) -> Job {
        let spaced = |text: &str| format!(" {} ", words(text).collect::<Vec<_>>().join(" "));
        let wanted = spaced(phrase);
        self.such_that(format!("`{phrase}`"), move |text| spaced(text).contains(&wanted))
    }

    pub fn prints_near(self, word: &'static str, value: f64, tolerance: f64) -> Job {
        self.such_that(format!("`{word}` and then {value} ± {tolerance}"), move |text| {
            find_figure(text, word).is_some_and(|found| (found - value).abs() <= tolerance)
        })
    }

    /// The first expectation that this output does not meet.
    pub fn unmet(&self, text: &str) -> Option<&str> {
        self.checks.iter().find(|(_, holds)| !holds(text)).map(|(wanted, _)| wanted.as_str())
    }
}

impl std::fmt::Display for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let line: Vec<_> = self.line.iter().map(|word| word.to_string_lossy()).collect();
        f.write_str(&shlex::try_join(line.iter().map(AsRef::as_ref)).map_err(|_| std::fmt::Error)?)
    }
}
