//! Other systems on the same work. Their times leave out starting, loading and compiling; ours do not.

use crate::against_c::{self, ARRANGEMENTS, GRID_COST, LIFT_CALLS, RUIN_CHANCE, SEATINGS};
use crate::chart::Bar;
use crate::engines::project_ruin;
use crate::job::{Job, source, workload};
use crate::programs::Lift;
use crate::runner::Runner;
use crate::table::{Table, Tables, count, memory, ratio, time};
use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;

const PEERS: Table = Table {
    title: "Against other systems",
    labels: &["Peer", "Work"],
    figures: &["gologc", "Peer", "Ratio", "Memory", "Of the peer"],
};

struct Peer<'a> {
    name: &'a str,
    runner: &'a Runner<'a>,
    tables: &'a mut Tables,
}

impl Peer<'_> {
    /// Each time is divided by that side's amount of work.
    fn compare_rates(&mut self, workload: &str, work: &str, jobs: [Job; 2], amounts: [u64; 2]) {
        let [own, peer] = self.runner.fastest(jobs);
        let (ours, theirs) = (own.seconds / amounts[0] as f64, peer.seconds / amounts[1] as f64);
        let figures = [time(ours), time(theirs), ratio(ours, theirs), memory(own.kib), memory(peer.kib)];
        self.tables.row(&PEERS, &[self.name, &format!("`{workload}`{work}")], &figures);
        self.tables
            .bars
            .push(Bar { label: format!("{workload}, against {}", self.name), ratio: ours / theirs });
    }

    fn compare(&mut self, workload: &str, work: &str, jobs: [Job; 2]) {
        self.compare_rates(workload, work, jobs, [1, 1]);
    }

    fn step(&mut self, interpreter: Job, calls: u64) {
        let [long, short] = [LIFT_CALLS, calls].map(|calls| Lift::serve(calls, |_| {}));
        let theirs = interpreter.arg(calls.to_string()).prints(&short.answer());
        let jobs = [against_c::step_lift(self.runner, &long), theirs];
        let work = format!(", an action; the peer does {}", count(short.actions));
        self.compare_rates("step", &work, jobs, [long.actions, short.actions]);
    }

    fn tower(&mut self, interpreter: Job, blocks: u32) {
        let plan: String = (1..blocks).rev().map(|block| format!("move({block}, {}) ", block + 1)).collect();
        let own =
            Job::gologc("solve", &workload("tower"), &["--shortest", "--proc", "tower"]).define("N", blocks);
        let jobs = [own, interpreter.arg(blocks.to_string())].map(|job| {
            let only = move |text: &str| text.matches("move(").count() == blocks as usize - 1;
            job.prints(&plan).such_that("no other moves".to_owned(), only)
        });
        self.compare("tower", &format!(" of {blocks} blocks"), jobs);
    }
}

fn runs(program: impl AsRef<OsStr>, arguments: &[&str]) -> bool {
    Command::new(program).args(arguments).output().is_ok_and(|output| output.status.success())
}

/// A file of the checkout that a variable names. A variable that is set wrongly is no reason to skip.
fn in_checkout(variable: &str, file: &str) -> Option<PathBuf> {
    let path = PathBuf::from(std::env::var_os(variable)?).join(file);
    Some(path.canonicalize().unwrap_or_else(|error| panic!("{variable}: {}: {error}", path.display())))
}

pub fn spin(runner: &Runner, tables: &mut Tables) {
    if !runs("spin", &["-V"]) {
        return tables.skip("SPIN", "`spin` is not on the path");
    }
    let verifier = |model: &str, states: u64| {
        runner.prepare(Command::new("spin").arg("-a").arg(source(model)));
        let flags = ["-DSAFETY", "-DNOREDUCE", "-DBFS", "-DMEMLIM=8000"];
        let slots = format!("-w{}", states.ilog2() + 2);
        Job::new(runner.cc(&runner.path("pan.c"), &flags))
            .args(&["-E", &slots])
            .prints(&format!("errors 0 {states} states stored"))
    };
    let mut peer = Peer { name: "SPIN", runner, tables };
    peer.compare("blocks", "", [against_c::search_blocks(), verifier("workloads/blocks.pml", ARRANGEMENTS)]);
    peer.compare("dining", "", [against_c::verify_dining(), verifier("peers/dining.pml", SEATINGS)]);
}

pub fn storm(runner: &Runner, tables: &mut Tables) {
    const PURSE: u32 = 100_000;
    let named = std::env::var_os("STORM_PYTHON");
    if named.is_none() && !runs("python3", &["-c", "import stormpy"]) {
        return tables.skip("Storm", "set `STORM_PYTHON` to a Python that has `stormpy`");
    }
    let python = named.unwrap_or_else(|| "python3".into());
    let check = |model: &str, arguments: &[&str], value: f64| {
        let job = Job::new(&python).arg(source("peers/storm.py")).arg(source(model)).args(arguments);
        job.timing_itself().prints_near("value", value, 1e-6)
    };
    // Storm's default solver stops at 0.294.
    let ruin = check("peers/ruin.prism", &[&format!("N={PURSE}"), "P=? [F money = N]", "EIGEN"], RUIN_CHANCE);
    let grid = check("peers/grid.prism", &["N=100", "Rmin=? [C<=1000]"], GRID_COST);
    let mut peer = Peer { name: "Storm", runner, tables };
    peer.compare("ruin", &format!(", exactly, at N = {}", count(PURSE.into())), [project_ruin(PURSE), ruin]);
    peer.compare("grid", "", [against_c::solve_grid(), grid]);
}

pub fn ergo(runner: &Runner, tables: &mut Tables) {
    let Some(system) =
        in_checkout("ERGO", "System/full-system.scm").filter(|_| runs("racket", &["--version"]))
    else {
        return tables.skip("ERGO", "install `racket`, and set `ERGO` to a checkout");
    };
    let load = |file| Job::new("racket").arg("-t").arg(&system).arg("-f").arg(source(file)).arg("-m");
    let mut peer = Peer { name: "ERGO", runner, tables };
    peer.step(load("peers/lift.scm").timing_itself(), 100_000);
    peer.tower(load("peers/tower.scm").timing_itself(), 6);
}

pub fn indigolog(runner: &Runner, tables: &mut Tables) {
    let Some(config) = in_checkout("INDIGOLOG", "config.pl").filter(|_| runs("swipl", &["--version"])) else {
        return tables.skip("IndiGolog", "install `swipl`, and set `INDIGOLOG` to a checkout");
    };
    let load = |file| {
        Job::new("swipl").args(&["-q", "-g", "main", "-t", "halt"]).arg(&config).arg(source(file)).arg("--")
    };
    let mut peer = Peer { name: "IndiGolog", runner, tables };
    // It copies the whole history each time it rolls forward, so a short run shows it at its best.
    peer.step(load("peers/lift.pl").timing_itself(), 100);
    peer.tower(load("peers/tower.pl").timing_itself(), 5);
}
