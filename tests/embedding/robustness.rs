//! No call crashes a controller, and memcheck finds nothing in any C host.

use super::c_hosts::Bench;
use super::{build, succeed};
use crate::cases::in_project;
use crate::firmware::have;
use std::path::Path;
use std::process::Command;

fn memcheck(host: &Path, arguments: &[&str]) {
    if have(&["valgrind"]) {
        succeed(Command::new("valgrind").args(["-q", "--error-exitcode=9"]).arg(host).args(arguments));
    }
}

/// The calls must get far enough to meet these statuses.
fn call_at_random(program: &str, entry: &str, statuses: &[&str]) {
    let mut bench = Bench::with(&[("examples/elevator.golog", "other.a")]);
    let limits = "--workspace 64K --max-depth 8 --max-threads 6 --max-silent 2000 --max-objects 3 --proc";
    let flags: Vec<&str> = limits.split(' ').chain([entry]).collect();
    bench.libraries.push(bench.folder.path().join("subject.a"));
    build(&in_project(&format!("tests/{program}.golog")), &bench.libraries[1], &flags);
    let host = bench.compile("cc", &["-std=c99"], "tests/hosts/erratic.c");
    let counts = succeed(Command::new(&host).args(["0", "60", "300"])).stdout;
    for status in ["action", "no_room", "bad_argument", "corrupt_snapshot"].iter().chain(statuses) {
        assert!(counts.lines().any(|line| line.split(' ').next() == Some(status)), "no {status}:\n{counts}");
    }
    memcheck(&host, &["60", "8", "200"]);
}

#[test]
fn random_calls_on_a_plain_controller() {
    call_at_random("hosts/kinds", "main", &["fault", "impossible"]);
}

#[test]
fn random_calls_on_searches() {
    call_at_random("hosts/restless", "main", &["thinking", "blocked"]);
}

#[test]
fn random_calls_on_threads() {
    call_at_random("programs/threads", "hoarder(9)", &["fault"]);
}

#[test]
fn random_calls_on_a_belief_with_processes() {
    call_at_random("hosts/oven", "main", &["surprise", "finished"]);
}

#[test]
fn random_calls_on_decisions() {
    call_at_random("hosts/porter", "forever", &["thinking"]);
    call_at_random("hosts/wary", "optimized", &["thinking"]);
}

#[test]
fn random_calls_on_knowledge() {
    call_at_random("hosts/vault", "forever", &["unknown", "thinking", "too_many_objects"]);
}

#[test]
fn the_other_c_hosts_pass_memcheck() {
    if !have(&["valgrind"]) {
        return;
    }
    let bench = Bench::with(&[
        ("examples/courier.golog", "courier.a"),
        ("examples/elevator.golog", "elevator.a"),
        ("examples/wumpus/wumpus.golog", "wumpus.a"),
        ("tests/hosts/awkward.golog", "awkward.a"),
        ("tests/hosts/kinds.golog", "kinds.a"),
        ("tests/hosts/oven.golog", "oven.a"),
        ("tests/hosts/porter.golog", "porter.a"),
        ("tests/hosts/restless.golog", "restless.a"),
    ]);
    let files = std::fs::read_dir(in_project("tests/hosts")).unwrap().map(|entry| entry.unwrap().file_name());
    let hosts = files
        .map(|file| format!("tests/hosts/{}", file.display()))
        .filter(|file| file.ends_with(".c") && !file.ends_with("erratic.c"));
    for host in hosts.chain(["examples/c/main.c", "examples/wumpus/main.c"].map(str::to_owned)) {
        memcheck(&bench.compile("cc", &["-std=c99", "-DACTIONS=4000"], &host), &[]);
    }
}
