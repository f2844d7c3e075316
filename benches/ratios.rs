//! Times whole processes against hand-written C, and checks each answer.
//! `cargo bench -- WORD` runs the benchmarks whose names contain the word.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const ROUNDS: usize = 5;
const COFFEE: &str = "../examples/coffee.golog";
const WUMPUS: &str = "../examples/wumpus/wumpus.golog";

struct Bench {
    folder: tempfile::TempDir,
}

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(name)
}

fn gologc(command: &str, file: &Path, arguments: &[&str]) -> Command {
    let mut gologc = Command::new(env!("CARGO_BIN_EXE_gologc"));
    gologc.arg(command).arg(file).args(arguments);
    gologc
}

/// The seconds that a command takes, and its output, which must hold all the expected pieces.
fn once(command: &mut Command, expected: &[&str]) -> (f64, String) {
    let start = Instant::now();
    let output = command.output().expect("the command starts");
    let (seconds, text) =
        (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stdout).into_owned());
    let right =
        matches!(output.status.code(), Some(0 | 1)) && expected.iter().all(|piece| text.contains(piece));
    assert!(right, "{command:?} gave\n{text}{}", String::from_utf8_lossy(&output.stderr));
    (seconds, text)
}

fn fastest(command: &mut Command, expected: &[&str]) -> (f64, String) {
    (0..ROUNDS).map(|_| once(command, expected)).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a round")
}

/// The number after a word.
fn figure(text: &str, word: &str) -> f64 {
    text.split_whitespace()
        .skip_while(|found| *found != word)
        .nth(1)
        .and_then(|number| number.parse().ok())
        .expect(word)
}

fn row(what: &str, own: f64, other: f64, unit: &str) {
    println!("{what:<58} {own:>9.3} {other:>9.3} {unit:<4} {:>6.2}x", own / other);
}

fn lone_row(what: &str, own: f64, unit: &str) {
    println!("{what:<58} {own:>9.3} {:>9} {unit}", "");
}

impl Bench {
    fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).expect("the folder is writable");
        path
    }

    /// Compiles a C program, with a controller as a shared object if its file and flags are given.
    fn c(&self, file: &str, workload: Option<(&str, &[&str])>) -> Command {
        let (folder, mut cc) = (self.folder.path(), Command::new("cc"));
        let program = folder.join(Path::new(file).file_stem().expect("a file name"));
        cc.args(["-O2", "-march=native", "-o"]).arg(&program).arg(source(file));
        if let Some((path, flags)) = workload {
            let library = folder.join(Path::new(path).file_stem().expect("a file name")).with_extension("so");
            once(gologc("build", &source(path), flags).arg("-o").arg(&library), &["wrote"]);
            cc.arg("-I").arg(folder).arg(library).arg(format!("-Wl,-rpath,{}", folder.display()));
        }
        assert!(cc.status().expect("cc starts").success());
        Command::new(program)
    }

    fn against_c(&self, name: &str, command: &str, arguments: &[&str], own: &[&str], other: &str) {
        let ours =
            fastest(&mut gologc(command, &source(&format!("workloads/{name}.golog")), arguments), own).0;
        let theirs = fastest(&mut self.c(&format!("workloads/{name}.c"), None), &[other]).0;
        row(&format!("{name}: {command}, against C"), ours, theirs, "s");
    }

    fn lift(&self) {
        self.against_c(
            "lift",
            "project",
            &["--query", "served", "--query", "wear"],
            &["5000002", "955912"],
            "5000002 955912",
        );
    }

    fn blocks(&self) {
        self.against_c("blocks", "solve", &["--shortest"], &["none", "4596553"], "4596553");
    }

    fn step(&self) {
        let (ours, text) =
            fastest(&mut self.c("step.c", Some(("workloads/lift.golog", &[]))), &["5000002 955912"]);
        row(
            "step: lift, one action a call, against C",
            ours,
            fastest(&mut self.c("workloads/lift.c", None), &["955912"]).0,
            "s",
        );
        row(
            "step: an action after 10^8, against one after 10^4",
            figure(&text, "late"),
            figure(&text, "early"),
            "ns",
        );
    }

    /// Compares the end of a long run with its start.
    fn flat(&self, name: &str, what: &str, workload: &str) {
        let (_, text) = once(&mut self.c(&format!("{name}.c"), Some((workload, &[]))), &["late_kib"]);
        row(
            &format!("{name}: {what}, against one after 10^4"),
            figure(&text, "late"),
            figure(&text, "early"),
            "ns",
        );
        row(
            &format!("{name}: peak memory, likewise"),
            figure(&text, "late_kib"),
            figure(&text, "early_kib"),
            "KiB",
        );
    }

    fn replan(&self) {
        self.flat("replan", "an action after 10^8", "workloads/patrol.golog");
    }

    fn belief(&self) {
        self.flat("belief", "an update after 10^6", "workloads/ring.golog");
    }

    fn ruin(&self) {
        let exact = |size: &str| {
            let arguments = ["-D", size, "--query", "money == N"];
            fastest(&mut gologc("project", &source("workloads/ruin.golog"), &arguments), &["= 0.3\n"]).0
        };
        row("ruin: exact at N=1000, against N=10", exact("N=1000"), exact("N=10"), "s");
    }

    fn inspect(&self) {
        let program = (
            "../tests/conformance/probability/ship_reject_processes.golog",
            &["--proc", "loop_inspect_paint"][..],
        );
        let (_, text) = once(&mut self.c("inspect.c", Some(program)), &["0.9945075"]);
        row(
            "inspect: loop_inspect_paint, against its first, cold run",
            figure(&text, "median"),
            figure(&text, "first"),
            "ms",
        );
    }

    /// The cost of an action under so many nested door policies, without the time to compile.
    fn door_cost(&self, doors: usize) -> f64 {
        let policy = |door: usize| format!("with {{ greet({}); }} do {{", 2 + 80 * door / doors);
        let policies: String = (0..doors).map(policy).collect();
        let include = source("workloads/doors.golog");
        let program =
            format!("include {include:?}; proc greeting {{ {policies} deliver; {} }}", "}".repeat(doors));
        let file = self.write("policies.golog", &program);
        let project = |rounds: &str| {
            let (seconds, text) = fastest(
                &mut gologc("project", &file, &["--proc", "greeting", "-D", rounds, "--query", "actions"]),
                &["finished"],
            );
            (seconds, figure(&text, "="))
        };
        let ((long, many), (short, few)) =
            (project(&format!("ROUNDS={}", 200_000 / (doors * doors).min(200))), project("ROUNDS=1"));
        1e6 * (long - short) / (many - few)
    }

    fn doors(&self) {
        let one = self.door_cost(1);
        for doors in [2, 4, 40] {
            row(
                &format!("doors: an action under {doors} nested policies, against 1"),
                self.door_cost(doors),
                one,
                "us",
            );
        }
    }

    fn grid(&self) {
        self.against_c("grid", "policy", &["--horizon", "1000"], &["-256.1129644"], "-256.1129644");
    }

    fn coffee(&self) {
        // From a separate recursion over the orders that are left, the clock and the battery.
        let values = [424.49, 604.3094, 736.6787, 878.6895073, 1098.3069923, 1225.5519921, 1337.600867];
        for (people, value) in (2..).zip(values) {
            let (constant, horizon) = (format!("PEOPLE={people}"), (12 * people).to_string());
            let arguments = ["--proc", "foresighted", "-D", &constant, "--horizon", &horizon, "--json"];
            let (seconds, text) = fastest(&mut gologc("policy", &source(COFFEE), &arguments), &[]);
            let fields: serde_json::Value = serde_json::from_str(&text).expect("JSON");
            assert!(fields["value"].as_f64().is_some_and(|found| (found - value).abs() < 1e-6), "{text}");
            lone_row(&format!("coffee: the whole policy for {people} people"), seconds, "s");
        }
    }

    fn decide(&self) {
        let mut host = self.c("decide.c", Some((COFFEE, &["-D", "PEOPLE=8"])));
        let (_, text) = once(&mut host, &["bob fay ann cat eve gus hal dan", "other"]);
        for people in (1..=8).rev() {
            let time = figure(&text, &format!("among_{people}"));
            lone_row(&format!("decide: the step that chooses among {people} waiting"), time, "us");
        }
        lone_row("decide: any other step, on average", figure(&text, "other"), "us");
    }

    /// The simulator fails if the agent dies. Beside its figures are those of Table 1 in the LBGolog paper.
    fn wumpus(&self) {
        const CAVES: f64 = 3000.0;
        // The percentage of pits; gold, impossible maps, moves and milliseconds.
        let paper = [
            (10, [1412.0, 695.0, 34.0, 398.0]),
            (15, [890.0, 917.0, 22.0, 246.0]),
            (20, [567.0, 1171.0, 14.0, 147.0]),
            (30, [263.0, 1581.0, 6.0, 70.0]),
            (40, [182.0, 1924.0, 3.0, 40.0]),
        ];
        let columns = [("gold", "maps"), ("impossible", "maps"), ("moves", ""), ("time", "ms")];
        for side in [8, 16] {
            let flags = ["-D", &format!("SIDE={side}")];
            let simulator = self.c("../examples/wumpus/main.c", Some((WUMPUS, &flags)));
            for (pits, theirs) in paper {
                let play = |gold_in_pits: &str| {
                    let arguments = [&CAVES.to_string(), &pits.to_string(), gold_in_pits];
                    once(Command::new(simulator.get_program()).args(arguments), &["time"]).1
                };
                let (text, name) = (play("0"), format!("wumpus: {side}x{side}, {pits}% pits"));
                for ((word, unit), other) in columns.into_iter().zip(theirs) {
                    match side {
                        8 => row(
                            &format!("{name}, {word}, against the paper"),
                            figure(&text, word),
                            other,
                            unit,
                        ),
                        _ => lone_row(&format!("{name}, {word}"), figure(&text, word), unit),
                    }
                }
                if side == 8 {
                    // Both counts are samples, so their difference has twice the variance.
                    let error = (2.0 * theirs[0] * (1.0 - theirs[0] / CAVES)).sqrt();
                    assert!(figure(&text, "gold") >= theirs[0] - 2.0 * error, "{name}: too little gold");
                    lone_row(
                        &format!("{name}, gold if it may be in a pit"),
                        figure(&play("1"), "gold"),
                        "maps",
                    );
                }
            }
        }
    }

    fn compile(&self) {
        let chain: String = (1..=60).map(|n| format!("proc p{n} {{ p{0}; p{0}; }}\n", n - 1)).collect();
        let branches: Vec<String> = (1..=40).map(|n| format!("{{ a({n}); test n > {n}; a(-1); }}")).collect();
        let domain = "fluent n: int; action a(k: int) { n := n + k; }";
        let programs = [
            (
                "60 procedures that each call the next twice",
                format!("{domain} proc p0 {{ a(1); }} {chain} proc main {{ p60; }}"),
            ),
            (
                "40 concurrent branches",
                format!("{domain} proc main {{ concurrent {} }}", branches.join(" and ")),
            ),
        ];
        let build = |file: &Path| {
            fastest(gologc("build", file, &["-o"]).arg(self.folder.path().join("built.so")), &["wrote"]).0
        };
        let elevator = build(&source("../examples/elevator.golog"));
        for (what, text) in programs {
            row(&format!("compile: {what}"), build(&self.write("program.golog", &text)), elevator, "s");
        }
    }
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let bench = Bench { folder: tempfile::tempdir().expect("a temporary folder") };
    let all = [
        ("lift", Bench::lift as fn(&Bench)),
        ("blocks", Bench::blocks),
        ("step", Bench::step),
        ("replan", Bench::replan),
        ("ruin", Bench::ruin),
        ("inspect", Bench::inspect),
        ("doors", Bench::doors),
        ("belief", Bench::belief),
        ("grid", Bench::grid),
        ("coffee", Bench::coffee),
        ("decide", Bench::decide),
        ("wumpus", Bench::wumpus),
        ("compile", Bench::compile),
    ];
    println!("{:<58} {:>9} {:>9} {:>12}", "", "gologc", "baseline", "ratio");
    for (name, run) in all {
        if words.is_empty() || words.iter().any(|word| name.contains(word)) {
            run(&bench);
        }
    }
}
