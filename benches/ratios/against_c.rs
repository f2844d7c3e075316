//! The workloads against the same work in hand-written C.

use crate::chart::Bar;
use crate::engines::LONG_RUNS;
use crate::job::{Job, figure, words, workload};
use crate::programs::Lift;
use crate::runner::{Measured, Runner};
use crate::table::{Table, Tables, memory, ratio, time};

/// The ways to arrange 9 labelled blocks in stacks: the sum of the Lah numbers.
pub const ARRANGEMENTS: u64 = 4_596_553;
pub const SEATINGS: u64 = 3u64.pow(13) - 1;
/// Of the best policy on the grid, for 1,000 actions.
pub const GRID_COST: f64 = 256.1129644;
pub const RUIN_CHANCE: f64 = 0.3;
pub const LIFT_CALLS: u64 = 5_000_000;
const SAMPLES: u32 = 200_000;

const AGAINST_C: Table = Table {
    title: "Against hand-written C",
    labels: &["Name", "Work"],
    figures: &["gologc", "C", "Ratio", "Memory", "Of C", "Ratio"],
};

const THREADS: Table =
    Table { title: "Threads", labels: &["Name", "Work"], figures: &["One thread", "Two", "Speed-up"] };

fn compare(runner: &Runner, tables: &mut Tables, name: &str, work: &str, jobs: [Job; 2]) -> Measured {
    let [own, c] = runner.fastest(jobs);
    let times = [time(own.seconds), time(c.seconds), ratio(own.seconds, c.seconds)];
    let memories = [memory(own.kib), memory(c.kib), ratio(own.kib, c.kib)];
    tables.row(&AGAINST_C, &[&format!("`{name}`"), work], &[times, memories].concat());
    tables.bars.push(Bar { label: format!("{name}, against C"), ratio: own.seconds / c.seconds });
    own
}

pub fn project_lift(lift: &Lift, arguments: &[&str]) -> Job {
    Job::gologc("project", &workload("lift"), &["--query", "served", "--query", "wear"])
        .args(arguments)
        .prints(&format!("finished served = {} wear = {}", lift.served, lift.wear))
}

pub fn step_lift(runner: &Runner, lift: &Lift) -> Job {
    Job::new(runner.host("step.c", &workload("lift"), &[])).prints(&lift.answer())
}

pub fn search_blocks() -> Job {
    Job::gologc("solve", &workload("blocks"), &["--shortest", "--json"])
        .exits_with(1)
        .prints("status none")
        .prints(&format!("states {ARRANGEMENTS}"))
}

pub fn verify_dining() -> Job {
    Job::gologc("verify", &workload("dining"), &["--always", "peaceful"])
        .prints(&format!("holds {SEATINGS} states"))
}

pub fn solve_grid() -> Job {
    Job::gologc("policy", &workload("grid"), &["--horizon", "1000"]).prints_near("value", -GRID_COST, 1e-6)
}

/// Five standard errors.
fn sampling_tolerance() -> f64 {
    5.0 * (RUIN_CHANCE * (1.0 - RUIN_CHANCE) / f64::from(SAMPLES)).sqrt()
}

fn sample_ruin(threads: &str) -> Job {
    Job::gologc("project", &workload("ruin"), &["--query", "money == N", "--json"])
        .args(&["--samples", &SAMPLES.to_string(), "--threads", threads])
        .prints(&format!("finished {SAMPLES}"))
        .prints_near("values", RUIN_CHANCE, sampling_tolerance())
}

/// For a program that prints one number.
fn giving(job: Job, value: f64, tolerance: f64) -> Job {
    job.such_that(format!("{value} ± {tolerance}"), move |text| {
        let is_near = |line: &str| line.parse().is_ok_and(|found: f64| (found - value).abs() <= tolerance);
        !text.is_empty() && text.lines().all(is_near)
    })
}

pub fn lift(runner: &Runner, tables: &mut Tables) {
    let lift = Lift::serve(LIFT_CALLS, |_| {});
    let jobs = [project_lift(&lift, &[]), runner.c("workloads/lift.c").prints(&lift.answer())];
    compare(runner, tables, "lift", "Projects 1.09 × 10^8 actions", jobs);
}

pub fn blocks(runner: &Runner, tables: &mut Tables) {
    let jobs = [search_blocks(), runner.c("workloads/blocks.c").prints(&ARRANGEMENTS.to_string())];
    compare(runner, tables, "blocks", "Exhausts 4,596,553 arrangements, breadth first", jobs);
}

pub fn ruin(runner: &Runner, tables: &mut Tables) {
    let c = giving(runner.c("workloads/ruin.c").arg(SAMPLES.to_string()), RUIN_CHANCE, sampling_tolerance());
    compare(runner, tables, "ruin", "Samples 200,000 games on one thread", [sample_ruin("1"), c]);
}

pub fn grid(runner: &Runner, tables: &mut Tables) {
    let jobs = [solve_grid(), giving(runner.c("workloads/grid.c"), -GRID_COST, 1e-6)];
    compare(runner, tables, "grid", "Finds the best policy for 1,000 actions on 100 by 100 cells", jobs);
}

pub fn dining(runner: &Runner, tables: &mut Tables) {
    let jobs = [verify_dining(), runner.c("workloads/dining.c").prints(&SEATINGS.to_string())];
    compare(runner, tables, "dining", "Verifies 1,594,322 states of 13 concurrent philosophers", jobs);
}

pub fn rumour(runner: &Runner, tables: &mut Tables) {
    // No formula gives the answer, so the two programs check each other.
    let c = runner.c("workloads/rumour.c");
    let answer = runner.once(&c).text;
    let [told, dropped] = words(&answer).collect::<Vec<_>>()[..] else { panic!("rumour.c gave {answer}") };
    let own = Job::gologc("project", &workload("rumour"), &["--query", "told", "--query", "dropped"])
        .prints(&format!("finished told = {told} dropped = {dropped}"));
    let work = "Projects 300,000 rounds of nested quantifiers over 60 people";
    compare(runner, tables, "rumour", work, [own, c.prints(&answer)]);
}

pub fn step(runner: &Runner, tables: &mut Tables) {
    let lift = Lift::serve(LIFT_CALLS, |_| {});
    let jobs = [step_lift(runner, &lift), runner.c("workloads/lift.c").prints(&lift.answer())];
    let own = compare(runner, tables, "step", "The lift through its shared object, one action a call", jobs);
    let [early, late] = ["early", "late"].map(|word| time(figure(&own.text, word) / 1e9));
    let [early_kib, late_kib] = ["early_kib", "late_kib"].map(|word| memory(figure(&own.text, word)));
    tables.row(&LONG_RUNS, &["`step`", "10^8 actions of the lift"], &[early, late, early_kib, late_kib]);
}

/// Two processes that share nothing show how much of a second core the machine really gives.
pub fn threads(runner: &Runner, tables: &mut Tables) {
    let c = runner.c("workloads/ruin.c");
    let halves = format!("{c} {0} & {c} {0} && wait $!", SAMPLES / 2);
    let c_jobs = [c.arg(SAMPLES.to_string()), Job::new("sh").args(&["-c", &halves])];
    let [alone, halved] = c_jobs.map(|job| giving(job, RUIN_CHANCE, 2f64.sqrt() * sampling_tolerance()));
    let [one, two, alone, halved] = runner.fastest([sample_ruin("1"), sample_ruin("2"), alone, halved]);
    assert_eq!(one.text, two.text, "the number of threads changed the result");
    for (work, one, two) in
        [("The samples of `ruin`", one, two), ("`ruin.c`, as one process and as two", alone, halved)]
    {
        let figures = [time(one.seconds), time(two.seconds), ratio(one.seconds, two.seconds)];
        tables.row(&THREADS, &["`threads`", work], &figures);
    }
}
