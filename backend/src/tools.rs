//! Other programs, and the temporary files that they work on.

use crate::Error;
use crate::target::{Compiler, Target};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Tool {
    command: Command,
    /// What to tell a user who lacks it.
    advice: String,
}

impl Tool {
    pub fn new(program: impl AsRef<OsStr>, advice: &str) -> Tool {
        Tool { command: Command::new(program), advice: advice.to_owned() }
    }

    /// The environment variable, if it is set, gives another program and its first arguments.
    pub fn overridable(variable: &str, default: &str, debian_package: &str) -> Tool {
        let words = words_of(variable);
        let advice = format!("install it (on Debian, `apt-get install {debian_package}`), or set {variable}");
        match words.split_first() {
            Some((program, rest)) => Tool::new(program, &format!("it is named by {variable}")).args(rest),
            None => Tool::new(default, &advice),
        }
    }

    pub fn args(mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Tool {
        self.command.args(arguments);
        self
    }

    pub fn env(mut self, variable: &str, value: impl AsRef<OsStr>) -> Tool {
        self.command.env(variable, value);
        self
    }

    /// Returns what it printed.
    pub fn run(mut self) -> Result<String, Error> {
        let name = self.command.get_program().to_string_lossy().into_owned();
        let output = self.command.stdin(Stdio::null()).output();
        let output =
            output.map_err(|error| Error(format!("cannot run `{name}`: {error}; {}", self.advice)))?;
        if output.status.success() {
            Ok(String::from_utf8_lossy(&output.stdout).into_owned())
        } else {
            let (status, complaint) = (output.status, String::from_utf8_lossy(&output.stderr));
            Err(Error(format!("`{name}` failed ({status})\n{complaint}").trim_end().to_owned()))
        }
    }
}

fn words_of(variable: &str) -> Vec<String> {
    std::env::var(variable).unwrap_or_default().split_whitespace().map(str::to_owned).collect()
}

/// A compiler for printed controllers. The user's flags come last, so they win.
pub fn c_compiler(target: Target) -> Result<Tool, Error> {
    let common = ["-std=c99", "-ffreestanding", "-ffunction-sections", "-fdata-sections"];
    match target.compiler {
        _ if target.is_host() => Ok(Tool::overridable("CC", "cc", "gcc")
            .args(common)
            .args(["-O2", "-fPIC"])
            .args(words_of("CFLAGS"))),
        Compiler::C { program, package, flags } => Ok(Tool::overridable("TARGET_CC", program, package)
            .args(common)
            .args(["-Os", "-fno-pic", "-fno-stack-protector"])
            .args(flags.split(' '))
            .args(words_of("TARGET_CFLAGS"))),
        Compiler::Cranelift => Err(Error(format!(
            "no C compiler is known for {}; leave out --backend, or build a .c and compile that",
            target.triple
        ))),
    }
}

/// A folder that is removed when it is dropped.
pub struct Scratch(tempfile::TempDir);

fn failed(error: std::io::Error) -> Error {
    Error(format!("cannot use a temporary file: {error}"))
}

impl Scratch {
    pub fn new() -> Result<Scratch, Error> {
        tempfile::tempdir().map(Scratch).map_err(failed)
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf, Error> {
        let path = self.path(name);
        path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(failed)?;
        std::fs::write(&path, contents).map(|()| path).map_err(failed)
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    std::fs::read(path).map_err(failed)
}
