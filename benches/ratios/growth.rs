//! Time and memory when one dimension of the job is ten times as large.

use crate::against_c::{LIFT_CALLS, project_lift};
use crate::job::{Job, workload};
use crate::programs::{self, Lift, Program};
use crate::runner::{Measured, Runner};
use crate::table::{Table, Tables, count, memory, number, ratio, time};
use std::fmt::Write;

const GROWTH: Table = Table {
    title: "Growth",
    labels: &["Name", "What grows"],
    figures: &["The job", "Time", "Memory", "Time, larger", "Memory, larger"],
};

const LIST: Table = Table {
    title: "A list of actions",
    labels: &["Actions"],
    figures: &["Time", "Millions a second", "Memory"],
};

/// The growth of the job, of the time and of the memory, and then the larger run's time and memory.
pub fn figures(job_growth: f64, [small, large]: [Measured; 2]) -> [String; 5] {
    let [slower, larger] = [ratio(large.seconds, small.seconds), ratio(large.kib, small.kib)];
    [number(job_growth), slower, larger, time(large.seconds), memory(large.kib)]
}

fn tenfold(runner: &Runner, tables: &mut Tables, labels: [&str; 2], size: u64, job: impl Fn(u64) -> Job) {
    let runs = runner.fastest([job(size), job(10 * size)]);
    tables.row(&GROWTH, &[&format!("`growth-{}`", labels[0]), labels[1]], &figures(10.0, runs));
}

fn generated(runner: &Runner, name: &str, size: u64, program: Program) -> Job {
    program.project(&runner.write(&format!("{name}_{size}.golog"), &program.text))
}

pub fn objects(runner: &Runner, tables: &mut Tables) {
    tenfold(runner, tables, ["objects", "Named objects, to 100,000"], 10_000, |size| {
        generated(runner, "objects", size, programs::ring_of_objects(size))
    });
}

pub fn declarations(runner: &Runner, tables: &mut Tables) {
    tenfold(runner, tables, ["declarations", "Declared actions and fluents, to 5,000 each"], 500, |size| {
        generated(runner, "declarations", size, programs::chain_of_actions(size))
    });
}

pub fn executed(runner: &Runner, tables: &mut Tables) {
    tenfold(runner, tables, ["executed", "Actions of the lift, to 1.09 × 10^9"], LIFT_CALLS, |calls| {
        project_lift(&Lift::serve(calls, |_| {}), &[]).define("CALLS", calls)
    });
}

pub fn text(runner: &Runner, tables: &mut Tables) {
    tenfold(runner, tables, ["text", "Statements, to 20,000, with 200 in a procedure"], 2_000, |size| {
        generated(runner, "procedures", size, programs::varied_statements(size as usize, size as usize / 200))
    });
    tenfold(runner, tables, ["text", "Statements, to 20,000, in one procedure"], 2_000, |size| {
        generated(runner, "one_procedure", size, programs::varied_statements(size as usize, 1))
    });
}

pub fn horizon(runner: &Runner, tables: &mut Tables) {
    const SIDE: usize = 50;
    // With a goal the values would settle, and a longer horizon would be no more work.
    let roam =
        format!("include {:?};\nproc roam {{ loop {{ pick h: Heading {{ go(h); }} }} }}\n", workload("grid"));
    let file = runner.write("roam.golog", &roam);
    tenfold(
        runner,
        tables,
        ["horizon", "The horizon on an endless walk over 50 by 50 cells, to 10,000"],
        1_000,
        |horizon| {
            Job::gologc("policy", &file, &["--proc", "roam", "--horizon", &horizon.to_string()])
                .define("N", SIDE)
                .prints_near("value", programs::roaming_value(SIDE, horizon), 1e-5)
        },
    );
}

pub fn list(runner: &Runner, tables: &mut Tables) {
    // A call takes about 22 actions.
    let lists = [46_100, 461_000].map(|calls| {
        let mut text = String::new();
        let lift = Lift::serve(calls, |action| writeln!(text, "{action}").expect("a string takes any text"));
        (runner.write(&format!("lift_{calls}_calls.actions"), &text), lift)
    });
    let runs =
        runner.fastest(lists.each_ref().map(|(file, lift)| project_lift(lift, &["--actions"]).arg(file)));
    for (run, (_, lift)) in runs.iter().zip(&lists) {
        let rate = number(lift.actions as f64 / run.seconds / 1e6);
        tables.row(&LIST, &[&count(lift.actions)], &[time(run.seconds), rate, memory(run.kib)]);
    }
}
