//! Replanning, time, probability, decisions and knowledge, each against itself or a paper.

use crate::against_c::RUIN_CHANCE;
use crate::job::{Job, figure, source, workload};
use crate::runner::Runner;
use crate::table::{Table, Tables, memory, ratio, time};

const COFFEE: &str = "../examples/coffee.golog";

pub const LONG_RUNS: Table = Table {
    title: "Cost over a long run",
    labels: &["Name", "Work"],
    figures: &["After 10^4", "At the end", "Memory then", "At the end"],
};

const PROBABILITY: Table =
    Table { title: "Time and probability", labels: &["Name", "Work"], figures: &["Time"] };

const DOORS: Table =
    Table { title: "Nested policies", labels: &["Policies"], figures: &["An action", "Against one policy"] };

const POLICIES: Table = Table { title: "A whole policy", labels: &["People"], figures: &["gologc"] };

const STEPS: Table =
    Table { title: "A step that optimizes", labels: &["People waiting"], figures: &["A step"] };

const SMALL_CAVES: Table = Table {
    title: "Caves of 8 by 8",
    labels: &["Pits, 8 by 8"],
    figures: &[
        "Gold",
        "LBGolog paper",
        "Impossible",
        "Paper",
        "Moves",
        "Paper",
        "Time, in ms",
        "Paper",
        "Gold if it may be in a pit",
    ],
};

const LARGE_CAVES: Table = Table {
    title: "Caves of 16 by 16",
    labels: &["Pits, 16 by 16"],
    figures: &["Gold", "Impossible", "Moves", "Time, in ms"],
};

/// Compares the end of a long run with its start. The host fails if a call does.
fn long_run(runner: &Runner, tables: &mut Tables, name: &str, work: &str, controller: &str) {
    let text = runner.once(&Job::new(runner.host(&format!("{name}.c"), &workload(controller), &[]))).text;
    let times = ["early", "late"].map(|word| time(figure(&text, word) / 1e9));
    let memories = ["early_kib", "late_kib"].map(|word| memory(figure(&text, word)));
    tables.row(&LONG_RUNS, &[&format!("`{name}`"), work], &[times, memories].concat());
}

pub fn replan(runner: &Runner, tables: &mut Tables) {
    let work = "10^8 actions in a `search`, with an event before every second step";
    long_run(runner, tables, "replan", work, "patrol");
}

pub fn belief(runner: &Runner, tables: &mut Tables) {
    long_run(runner, tables, "belief", "10^6 belief updates", "ring");
}

pub fn project_ruin(purse: u32) -> Job {
    Job::gologc("project", &workload("ruin"), &["--query", "money == N", "--json"])
        .define("N", purse)
        .prints_near("values", RUIN_CHANCE, 1e-9)
}

pub fn exact(runner: &Runner, tables: &mut Tables) {
    let purses = [10, 1000];
    for (purse, run) in purses.into_iter().zip(runner.fastest(purses.map(project_ruin))) {
        let work = format!("Gambler's ruin, exact at N = {purse}");
        tables.row(&PROBABILITY, &["`exact`", &work], &[time(run.seconds)]);
    }
}

pub fn inspect(runner: &Runner, tables: &mut Tables) {
    let program = source("../tests/conformance/probability/ship_reject_processes.golog");
    let host = runner.host("inspect.c", &program, &["--proc", "loop_inspect_paint"]);
    let text = runner.once(&Job::new(host).prints("0.9945075")).text;
    let runs = [
        ("first", "Projects `loop_inspect_paint` in a built library, the first time"),
        ("median", "The same; the median of repeated runs"),
    ];
    for (word, work) in runs {
        tables.row(&PROBABILITY, &["`inspect`", work], &[time(figure(&text, word) / 1e3)]);
    }
}

/// The seconds for an action under so many nested door policies, without the time to compile.
fn door_cost(runner: &Runner, doors: usize) -> f64 {
    let policy = |door: usize| format!("with {{ greet({}); }} do {{", 2 + 80 * door / doors);
    let policies: String = (0..doors).map(policy).collect();
    let (include, ends) = (workload("doors"), "}".repeat(doors));
    let program = format!("include {include:?}; proc greeting {{ {policies} deliver; {ends} }}");
    let file = runner.write(&format!("doors_{doors}.golog"), &program);
    // A round has two trips of three actions, a count, and a greeting at each door each way.
    let (rounds, actions_a_round) = (200_000 / (doors * doors).min(200), 7 + 2 * doors);
    let [long, short] = runner.fastest([rounds, 1].map(|rounds| {
        Job::gologc("project", &file, &["--proc", "greeting", "--query", "actions"])
            .define("ROUNDS", rounds)
            .prints(&format!("finished actions = {}", rounds * actions_a_round))
    }));
    (long.seconds - short.seconds) / ((rounds - 1) * actions_a_round) as f64
}

pub fn doors(runner: &Runner, tables: &mut Tables) {
    let costs = [1, 2, 4, 40].map(|doors| (doors, door_cost(runner, doors)));
    for (doors, cost) in costs {
        tables.row(&DOORS, &[&doors.to_string()], &[time(cost), ratio(cost, costs[0].1)]);
    }
}

pub fn coffee(runner: &Runner, tables: &mut Tables) {
    // From a separate recursion over the orders that are left, the clock and the battery.
    let values = [424.49, 604.3094, 736.6787, 878.6895073, 1098.3069923, 1225.5519921, 1337.600867];
    for (people, value) in (2..).zip(values) {
        let arguments = ["--proc", "foresighted", "--horizon", &(12 * people).to_string(), "--json"];
        let policy = Job::gologc("policy", &source(COFFEE), &arguments).define("PEOPLE", people);
        let [run] = runner.fastest([policy.prints_near("value", value, 1e-6)]);
        tables.row(&POLICIES, &[&people.to_string()], &[time(run.seconds)]);
    }
}

pub fn decide(runner: &Runner, tables: &mut Tables) {
    let host = runner.host("decide.c", &source(COFFEE), &["-D", "PEOPLE=8"]);
    let text = runner.once(&Job::new(host).prints("bob fay ann cat eve gus hal dan")).text;
    let choices = (1..=8).rev().map(|people| (people.to_string(), format!("among_{people}")));
    for (label, word) in choices.chain([("Other steps".to_owned(), "other".to_owned())]) {
        tables.row(&STEPS, &[&label], &[time(figure(&text, &word) / 1e6)]);
    }
}

/// The simulator fails if the agent dies. Beside its figures are those of Table 1 in the LBGolog paper.
pub fn wumpus(runner: &Runner, tables: &mut Tables) {
    const CAVES: f64 = 3000.0;
    // The percentage of pits; gold, impossible maps, moves and milliseconds.
    let paper = [
        (10, [1412.0, 695.0, 34.0, 398.0]),
        (15, [890.0, 917.0, 22.0, 246.0]),
        (20, [567.0, 1171.0, 14.0, 147.0]),
        (30, [263.0, 1581.0, 6.0, 70.0]),
        (40, [182.0, 1924.0, 3.0, 40.0]),
    ];
    let agent = source("../examples/wumpus/wumpus.golog");
    for side in [8, 16] {
        let simulator = runner.host("../examples/wumpus/main.c", &agent, &["-D", &format!("SIDE={side}")]);
        for (pits, theirs) in paper {
            let play = |gold_in_pits: &str| {
                let game = Job::new(&simulator).args(&[&CAVES.to_string(), &pits.to_string(), gold_in_pits]);
                let text = runner.once(&game).text;
                ["gold", "impossible", "moves", "time"].map(|word| figure(&text, word))
            };
            let (ours, label) = (play("0"), format!("{pits}%"));
            if side == 16 {
                tables.row(&LARGE_CAVES, &[&label], &ours.map(|figure| figure.to_string()));
                continue;
            }
            // Both counts are samples, so their difference has twice the variance.
            let error = (2.0 * theirs[0] * (1.0 - theirs[0] / CAVES)).sqrt();
            assert!(ours[0] >= theirs[0] - 2.0 * error, "too little gold with {label} of pits");
            let figures = ours.into_iter().zip(theirs).flat_map(<[f64; 2]>::from).chain([play("1")[0]]);
            tables.row(
                &SMALL_CAVES,
                &[&label],
                &figures.map(|figure| figure.to_string()).collect::<Vec<_>>(),
            );
        }
    }
}
