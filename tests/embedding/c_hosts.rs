//! Hosts in C, compiled against generated headers. Most of them hold their own checks.

use super::{assert_courier_story, build, succeed, text};
use crate::cases::{Output, gologc, in_project};
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;

const STRICT: [&str; 4] = ["-Wall", "-Wextra", "-Werror", "-pedantic"];
const ELEVATOR: &str = "examples/elevator.golog";
const COURIER: &str = "examples/courier.golog";

/// A folder of libraries and their headers.
pub struct Bench {
    pub folder: TempDir,
    pub libraries: Vec<PathBuf>,
}

impl Bench {
    /// Each program is built to the file named with it.
    pub fn with(programs: &[(&str, &str)]) -> Bench {
        Bench::with_flags(programs, &[])
    }

    fn with_flags(programs: &[(&str, &str)], flags: &[&str]) -> Bench {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let libraries: Vec<_> = programs.iter().map(|(_, file)| folder.path().join(file)).collect();
        programs
            .iter()
            .zip(&libraries)
            .for_each(|((source, _), file)| build(&in_project(source), file, flags));
        Bench { folder, libraries }
    }

    pub fn compile(&self, compiler: &str, flags: &[&str], host: &str) -> PathBuf {
        let (folder, executable) = (self.folder.path(), self.folder.path().join("host"));
        let mut command = Command::new(compiler);
        command.args(STRICT).args(flags).arg(in_project(host)).args(["-x", "none"]).args(&self.libraries);
        succeed(command.args(["-O1", "-pthread", "-I", text(folder), "-o", text(&executable)]));
        executable
    }

    fn run_as(&self, compiler: &str, flags: &[&str], host: &str) -> Output {
        succeed(Command::new(self.compile(compiler, flags, host)).env("LD_LIBRARY_PATH", self.folder.path()))
    }

    fn run(&self, host: &str) -> Output {
        self.run_as("cc", &["-std=c99"], host)
    }
}

#[test]
fn the_elevator_steps_to_the_trace_of_run() {
    let expected = gologc(&["run", text(&in_project(ELEVATOR))], "").stdout;
    assert!(expected.starts_with("down(3)\n"));
    for file in ["elevator.so", "elevator.a", "elevator.o"] {
        assert_eq!(Bench::with(&[(ELEVATOR, file)]).run("tests/hosts/elevator.c").stdout, expected);
    }
}

#[test]
fn time_and_belief_have_typed_calls_and_refuse_bad_pointers() {
    let bench = Bench::with(&[("tests/hosts/oven.golog", "oven.a")]);
    assert_eq!(bench.run("tests/hosts/oven.c").stdout, "checked\n");
}

#[test]
fn decisions_have_typed_calls_and_refuse_bad_arguments() {
    let bench = Bench::with(&[("tests/hosts/porter.golog", "porter.a")]);
    assert_eq!(bench.run("tests/hosts/porter.c").stdout, "checked\n");
    assert_eq!(bench.run_as("c++", &["-x", "c++", "-std=c++11"], "tests/hosts/porter.c").stdout, "checked\n");
}

#[test]
fn the_elevator_is_small_and_imports_no_allocator() {
    let bench = Bench::with(&[(ELEVATOR, "elevator.so"), (COURIER, "courier.so")]);
    succeed(Command::new("strip").args(&bench.libraries));
    assert!(bench.libraries[0].metadata().unwrap().len() < 64 << 10);
    for (library, prefix) in bench.libraries.iter().zip(["elevator_", "courier_"]) {
        let symbols = succeed(Command::new("nm").arg("-D").arg(library)).stdout;
        assert!(symbols.contains(&format!("{prefix}step")));
        for name in symbols.lines().filter_map(|line| line.rsplit(' ').next()?.split('@').next()) {
            let moves_bytes = ["bcmp", "memcmp", "memcpy", "memmove", "memset"].contains(&name);
            assert!(moves_bytes || name.starts_with(prefix), "{name}");
        }
    }
}

#[test]
fn two_controllers_share_a_program_and_instances_run_on_threads() {
    for [first, second] in [["elevator.so", "courier.so"], ["elevator.a", "courier.a"]] {
        let output = Bench::with(&[(ELEVATOR, first), (COURIER, second)]).run("tests/hosts/together.c");
        assert_eq!(output.stdout, "4 threads agree\n");
    }
}

#[test]
fn bad_calls_and_faults_change_nothing() {
    let source = "tests/hosts/kinds.golog";
    let output = Bench::with(&[(source, "kinds.so"), (COURIER, "courier.so")]).run("tests/hosts/refusals.c");
    let program = std::fs::read_to_string(in_project(source)).unwrap();
    let faults: Vec<&str> = output.stdout.lines().collect();
    let expected = [
        ("level + by", "outside `Level`"),
        ("level + by", "outside `Level`"),
        ("div(100", "zero"),
        ("div(1,", "zero"),
    ];
    assert_eq!(faults.len(), expected.len());
    for (fault, (code, message)) in faults.iter().zip(expected) {
        let line = 1 + program.lines().position(|line| line.contains(code)).unwrap();
        let place = format!("{}:{line}:", in_project(source).display());
        assert!(fault.starts_with(&place) && fault.contains(message), "{fault}");
    }
    // The command line names the same place.
    let diagnostic = gologc(&["run", text(&in_project(source)), "--events", "-"], "doom\n").stderr;
    assert!(diagnostic.contains(faults[3].split(": ").next().unwrap()), "{diagnostic}");
}

#[test]
fn a_controller_replans_for_ever_in_a_small_workspace() {
    let output = Bench::with(&[("tests/hosts/restless.golog", "restless.a")]).run("tests/hosts/restless.c");
    assert_eq!(output.stdout, "200000 actions\n");
}

#[test]
fn awkward_names_give_a_header_for_c_and_cpp() {
    let bench = Bench::with(&[("tests/hosts/awkward.golog", "awkward.so")]);
    for (compiler, flags) in [
        ("cc", &["-std=c99"][..]),
        ("cc", &["-std=gnu2x"]),
        ("c++", &["-x", "c++", "-std=c++11"]),
        ("c++", &["-x", "c++", "-std=gnu++20"]),
    ] {
        assert_eq!(bench.run_as(compiler, flags, "tests/hosts/awkward.c").stdout, "größe struct */ pick\n");
    }
}

/// The simulator itself fails if the agent dies, or leaves gold to which calm cells lead.
#[test]
fn the_wumpus_agent_survives_and_finds_gold() {
    let play = |flags: &[&str]| {
        let bench = Bench::with_flags(&[("examples/wumpus/wumpus.golog", "wumpus.a")], flags);
        let report = bench.run("examples/wumpus/main.c").stdout;
        ["caves", "gold", "shots", "moves"].map(|word| {
            let figure = report.split_whitespace().skip_while(|found| *found != word).nth(1);
            figure.expect("a figure").parse::<f64>().expect("a number")
        })
    };
    let figures = play(&[]);
    assert_eq!(play(&["--backend", "c"]), figures);
    for [caves, gold, shots, _] in [figures, play(&["-D", "SIDE=4", "--splits", "1"])] {
        assert!(gold > caves / 3.0 && shots > 0.0, "{gold} and {shots} in {caves}");
    }
}

#[test]
fn the_example_runs_as_c_and_as_cpp() {
    let bench = Bench::with(&[(COURIER, "courier.a")]);
    assert_courier_story(&bench.run("examples/c/main.c"));
    assert_courier_story(&bench.run_as("c++", &["-x", "c++", "-std=c++11"], "examples/c/main.c"));
}
