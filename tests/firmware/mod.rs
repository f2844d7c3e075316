//! Controllers for other machines, run under QEMU.

mod example;
mod outputs;
mod replay;

use crate::cases::{Output, finish};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// The first build for a target also builds Rust's core library.
const TIME_LIMIT: Duration = Duration::from_secs(900);

/// A temporary folder that commands run in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().expect("a temporary folder"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The line is split at white space.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let program = words.next().expect("a program");
        let mut command =
            Command::new(program.strip_prefix("./").map_or(program.into(), |name| self.path(name)));
        command.args(words).current_dir(self.0.path());
        command
    }

    pub fn gologc(&self) -> Command {
        let mut command = Command::new(crate::cases::binary());
        command.current_dir(self.0.path()).env("TARGET_CFLAGS", "-Wall -Wextra -Werror -pedantic");
        command
    }

    /// `gologc build` on a file, with options that are split at white space.
    fn build(&self, source: &Path, options: &str) -> Command {
        let mut command = self.gologc();
        command.args(["build", "--json"]).arg(source).args(options.split_whitespace());
        command
    }
}

pub fn run(command: &mut Command) -> Output {
    finish(command, "", TIME_LIMIT)
}

/// Returns the standard output.
pub fn succeed(command: &mut Command) -> String {
    let output = run(command);
    assert!(output.code == 0, "{command:?} ended with {}:\n{}{}", output.code, output.stdout, output.stderr);
    output.stdout
}

/// Whether the programs are installed. If not, CI fails, and elsewhere the test says that it is skipped.
pub fn have(programs: &[&str]) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let is_installed =
        |program: &str| std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    programs.iter().find(|program| !is_installed(program)).is_none_or(|program| skip(&format!("`{program}`")))
}

/// Builds the target's runtime, if there is a Rust toolchain for it.
fn have_runtime(target: &str) -> bool {
    let source = crate::cases::in_project("examples/elevator.golog");
    let output = run(&mut Folder::new().build(&source, &format!("-o x.c --runtime r.a --target {target}")));
    if output.stderr.contains("rustup target add") {
        return skip(&format!("Rust for {target}"));
    }
    assert!(output.code == 0, "{output:?}");
    true
}

fn skip(missing: &str) -> bool {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    let message = format!("{test} needs {missing}, which .ci/run installs");
    assert!(std::env::var("CI").as_deref() != Ok("true"), "{message}");
    // The test harness would hide `eprintln!`.
    writeln!(std::io::stderr(), "SKIPPED: {message}").expect("standard error is open");
    false
}

/// One of the example's boards.
struct Board {
    name: &'static str,
    target: String,
    compiler: String,
    flags: String,
    emulator: String,
}

impl Board {
    /// None if its tools are missing.
    fn named(name: &'static str) -> Option<Board> {
        let path = crate::cases::in_project(&format!("examples/firmware/boards/{name}/board.cmake"));
        let settings = std::fs::read_to_string(path).expect("the board's settings");
        let setting = |variable: &str| {
            let value = settings.lines().find_map(|line| line.strip_prefix(&format!("set({variable} ")));
            value.expect("a setting").trim_matches(['"', ')']).to_owned()
        };
        let [target, compiler, flags, emulator] =
            ["GOLOG_TARGET", "CMAKE_C_COMPILER", "CMAKE_C_FLAGS_INIT", "EMULATOR"].map(setting);
        let is_usable = have(&[&compiler, emulator.split(' ').next()?]) && have_runtime(&target);
        is_usable.then_some(Board { name, target, compiler, flags, emulator })
    }
}

/// Splits what a board printed from its last line, which tells how many bytes of stack were used.
fn without_stack_report(serial: &str) -> (&str, u64) {
    let report = serial.rsplit_once("stack: ");
    let report = report.and_then(|(text, rest)| Some((text, rest.strip_suffix(" bytes\n")?.parse().ok()?)));
    report.unwrap_or_else(|| panic!("the board stopped early:\n{serial}"))
}
