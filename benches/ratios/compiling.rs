//! The time to compile.

use crate::job::{Job, source};
use crate::programs::{joined, varied_statements};
use crate::runner::Runner;
use crate::table::{Table, Tables, memory, time};
use std::path::Path;

const COMPILING: Table = Table {
    title: "Compiling",
    labels: &["Program"],
    figures: &["`build` a `.so`", "Memory", "`run`", "Memory"],
};

/// The run, which compiles in memory, is the one whose answer is checked.
fn compile(runner: &Runner, tables: &mut Tables, what: &str, file: &Path, run: Job) {
    let build = Job::gologc("build", file, &["-o"]).arg(runner.path("built.so")).prints("wrote");
    let runs = runner.fastest([build, run]);
    tables.row(&COMPILING, &[what], runs.map(|run| [time(run.seconds), memory(run.kib)]).as_flattened());
}

pub fn elevator(runner: &Runner, tables: &mut Tables) {
    let file = source("../examples/elevator.golog");
    let run = Job::gologc("run", &file, &[])
        .prints("down(3) turnoff(3) open close up(5) turnoff(5) open close down(0) open finished");
    compile(runner, tables, "The elevator", &file, run);
}

pub fn long(runner: &Runner, tables: &mut Tables) {
    let programs = [
        ("20,000 statements in 100 procedures", "procedures_20000.golog", 100),
        ("20,000 statements in one procedure", "one_procedure_20000.golog", 1),
    ];
    for (what, name, procedures) in programs {
        let program = varied_statements(20_000, procedures);
        let file = runner.write(name, &program.text);
        compile(runner, tables, what, &file, program.run(&file, &runner.write("total.events", "? total\n")));
    }
}

/// Programs whose state machines would be exponential if they were expanded.
pub fn shapes(runner: &Runner, tables: &mut Tables) {
    let domain = "fluent n: int; action a(k: int) { n := n + k; }";
    let chain = joined(1..=60, "\n", |n| format!("proc p{n} {{ p{0}; p{0}; }}", n - 1));
    let file =
        runner.write("chain.golog", &format!("{domain} proc p0 {{ a(1); }} {chain} proc main {{ p60; }}"));
    let run = Job::gologc("run", &file, &["--max-actions", "3", "--json"]).prints("actions a(1) a(1) a(1)");
    compile(runner, tables, "60 procedures that each call the next twice", &file, run);

    let branches = joined(1..=40, " and ", |n| format!("{{ a({n}); test n > {n}; a(-1); }}"));
    let file = runner.write("branches.golog", &format!("{domain} proc main {{ concurrent {branches} }}"));
    let run = Job::gologc("run", &file, &[]).prints("finished after 80 actions");
    compile(runner, tables, "40 concurrent branches", &file, run);
}
