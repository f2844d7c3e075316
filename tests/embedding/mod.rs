//! Built controllers, driven as their hosts drive them.

mod beliefs;
mod budgets;
mod c_hosts;
mod clocks;
mod deciding_blocks;
mod expectations;
mod knowledge;
mod library;
mod names;
mod outcomes;
mod output_files;
mod policies;
mod prolog;
mod robustness;
mod run;
mod rust_hosts;
mod same_as_run;
mod snapshots;

use crate::cases::{C_FLAGS, Output, in_project};
use std::path::Path;
use std::process::Command;

fn text(path: &Path) -> &str {
    path.to_str().expect("a Unicode path")
}

fn build(source: &Path, output: &Path, flags: &[&str]) {
    let mut gologc = Command::new(crate::cases::binary());
    // A library links no sanitiser, so printed C must trap by itself.
    gologc.env("CFLAGS", format!("{C_FLAGS} -fsanitize-undefined-trap-on-error"));
    crate::firmware::succeed(gologc.args(["build", text(source), "-o", text(output)]).args(flags));
}

/// One of the programs in `tests/hosts`.
fn hosted(program: &str, entry: &str) -> library::Library {
    library::Library::build(&in_project(&format!("tests/hosts/{program}.golog")), &["--proc", entry])
}

/// Runs a tool or a host, which must succeed.
fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
    assert!(output.status.success(), "{command:?}: {}\n{stdout}{stderr}", output.status);
    Output { code: 0, stdout, stderr }
}

/// The published figures have eight decimals at most.
#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-8, "{found} is not {expected}");
}

/// The examples in all languages tell the same story.
fn assert_courier_story(output: &Output) {
    assert_eq!(output.stdout, include_str!("../fixtures/courier.out"));
    assert!(output.stderr.ends_with(" ticks spent thinking\n") && !output.stderr.starts_with('0'));
}
