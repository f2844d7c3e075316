//! `run` in conversation: through pipes, into a record, and about why it is blocked.

use crate::cases::{agrees, binary, gologc, in_project};
use serde_json::{Value as Json, json};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

const KETTLE: &str = "tests/fixtures/format1/kettle.golog";

/// Only so that a missing reply fails the test and does not hang it.
const PATIENCE: Duration = Duration::from_secs(50);

/// `run --stream`, which is sent each line only after its reply to the last.
struct Partner {
    child: Child,
    replies: Receiver<String>,
    actions: Vec<Json>,
}

impl Partner {
    fn start(record: &Path, flags: &[&str]) -> Partner {
        let mut command = Command::new(binary());
        command.arg("run").arg(in_project(KETTLE)).args(["--stream", "--record"]).arg(record).args(flags);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("gologc starts");
        let (output, (sender, replies)) = (BufReader::new(child.stdout.take().expect("a pipe")), channel());
        std::thread::spawn(move || {
            output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Partner { child, replies, actions: Vec::new() }
    }

    fn reply(&self) -> Json {
        serde_json::from_str(&self.replies.recv_timeout(PATIENCE).expect("a reply")).expect("a line of JSON")
    }

    fn hear(&mut self, expected: &[Json]) {
        for expected in expected {
            let reply = self.reply();
            assert!(agrees(expected, &reply), "expected {expected}, got {reply}");
            self.actions.extend(reply.get("action").cloned());
        }
    }

    fn say(&mut self, line: impl AsRef<[u8]>, expected: &[Json]) {
        let input = self.child.stdin.as_mut().expect("a pipe");
        input.write_all(&[line.as_ref(), b"\n"].concat()).expect("gologc is listening");
        self.hear(expected);
    }

    fn be_refused(&mut self, lines: &[&[u8]]) {
        for line in lines {
            self.say(line, &[]);
            let reply = self.reply();
            assert_eq!(reply["refused"][0]["severity"], "error", "{}: {reply}", line.escape_ascii());
        }
    }

    /// Closes the input, and returns all the actions.
    fn leave(mut self, status: &str, exit: i32) -> Json {
        drop(self.child.stdin.take());
        self.hear(&[json!({ "status": status })]);
        assert_eq!(self.child.wait().expect("gologc ends").code(), Some(exit));
        assert!(self.replies.recv().is_err(), "the result is the last line");
        self.actions.into()
    }
}

fn run(program: &str, events: &Path, flags: &[&str]) -> Json {
    let [program, events] = [&in_project(program), events].map(|path| path.display().to_string());
    gologc(&[&["run", &program, "--json", "--events", &events], flags].concat(), "").fields()
}

fn heat() -> Json {
    json!({"action": "heat", "name": "heat", "arguments": [], "senses": ["temperature"]})
}

fn pour(cup: u32) -> Json {
    json!({"action": format!("pour({cup})"), "arguments": [cup], "senses": []})
}

fn idle() -> Json {
    json!({"waiting": "event", "waits": [{"reason": "no values satisfy `c: Cup where wanted(c)`"}]})
}

#[test]
fn a_stream_refuses_bad_lines_loses_nothing_and_replays() {
    let record = tempfile::NamedTempFile::new().unwrap();
    let mut kettle = Partner::start(record.path(), &[]);
    kettle.hear(&[idle()]);
    kettle.be_refused(&[
        b"{",
        b"{}",
        b"[1]",
        b"\xFF\xFE",
        b"boil",
        b"heat",
        b"fill",
        b"fill(4)",
        b"@1 fill(1)",
        b"= 1",
        b"? nothing",
        b"? div(1, if wanted(1) then 1 else 0)",
        b"fill(1) /* never closed",
        br#"{"continue": true}"#,
        br#"{"event": "fill", "arguments": ["1"]}"#,
        br#"{"event": "fill(1)\nfill(2)"}"#,
    ]);
    kettle.say(r#"{"event": "fill", "arguments": [2]}"#, &[heat()]);
    kettle.be_refused(&[b"fill(1)", b"= true", b"= 1, 2", b"= 1e999", br#"{"answer": "hot"}"#]);
    // It would fault if it were replayed after the answer.
    kettle.say(r#"{"query": "40 / temperature"}"#, &[json!({"value": 2})]);
    kettle.say(r#"{"answer": 0}"#, &[heat()]);
    kettle.say("\n// A remark.\n= 99.5", &[pour(2), idle()]);
    kettle.say("? temperature", &[json!({"query": "temperature", "value": 99.5})]);
    kettle.say("fill(3)", &[heat()]);
    kettle.say(r#"{"answer": [100]}"#, &[pour(3), idle()]);
    let actions = kettle.leave("blocked", 1);
    let replay = run(KETTLE, record.path(), &[]);
    assert!(
        agrees(&json!({"actions": actions, "answers": [99.5], "status": "blocked"}), &replay),
        "{replay}"
    );
}

#[test]
fn lockstep_takes_events_between_actions_and_replays() {
    let (record, go_on) = (tempfile::NamedTempFile::new().unwrap(), r#"{"continue": true}"#);
    let (mut kettle, pause) =
        (Partner::start(record.path(), &["--lockstep"]), || json!({"waiting": "continue"}));
    kettle.hear(&[pause()]);
    kettle.say(go_on, &[idle()]);
    kettle.say("fill(3)", &[pause()]);
    kettle.say(go_on, &[heat()]);
    kettle.say("= 100", &[pause()]);
    // It cools the water, so the kettle heats again.
    kettle.say("fill(1)", &[]);
    kettle.be_refused(&[b"= 1"]);
    kettle.say("? temperature", &[json!({"value": 20})]);
    kettle.say(go_on, &[heat()]);
    kettle.say("= 100", &[pause()]);
    kettle.say(go_on, &[pour(3), pause()]);
    kettle.say(go_on, &[pour(1), pause()]);
    kettle.say(go_on, &[idle()]);
    let actions = kettle.leave("blocked", 1);
    let replay = run(KETTLE, record.path(), &[]);
    assert!(agrees(&json!({"actions": actions, "answers": [20], "status": "blocked"}), &replay), "{replay}");
}

#[test]
fn a_stream_that_ends_while_an_answer_is_due_is_a_fault() {
    let record = tempfile::NamedTempFile::new().unwrap();
    let mut kettle = Partner::start(record.path(), &[]);
    kettle.say("fill(1)", &[idle(), heat()]);
    let actions = kettle.leave("fault", 3);
    assert!(agrees(&json!({"actions": actions, "exit": 3}), &run(KETTLE, record.path(), &[])));
}

#[test]
fn a_record_of_an_events_file_replays_to_the_same_result() {
    let folder = tempfile::tempdir().unwrap();
    let (events, record) = (folder.path().join("events"), folder.path().join("record"));
    let (elevator, planner) =
        ("tests/conformance/online/reactive_elevator.golog", "tests/conformance/online/replanning.golog");
    for (program, lines, status) in [
        (
            elevator,
            "@1 smoke\n@4 ? floor\n@5 call(1)\n= 21.5\n= 27.25\ncall(6)\n= 0\n? temperature\n@99 smoke",
            "blocked",
        ),
        (elevator, "= 1\ncall(7)\n", "fault"),
        (planner, "@1 lock(office)\n? at\n/* Later,\n*/ unlock(office)\nlock(lab)\n? at", "finished"),
    ] {
        std::fs::write(&events, lines).unwrap();
        let first = run(program, &events, &["--record", record.to_str().unwrap()]);
        let replay = run(program, &record, &[]);
        assert_eq!(first["status"], status);
        for field in ["status", "actions", "answers", "exit"] {
            assert_eq!(first[field], replay[field], "{lines}");
        }
    }
}

#[test]
fn a_record_never_overwrites_its_events() {
    let events = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&events, "fill(1)").unwrap();
    assert_eq!(run(KETTLE, events.path(), &["--record", events.path().to_str().unwrap()])["exit"], 2);
    assert_eq!(std::fs::read_to_string(&events).unwrap(), "fill(1)");
}

/// Users keep records across upgrades of the compiler, so this file is never written again.
#[test]
fn a_stored_record_of_format_1_still_replays() {
    let result = run(KETTLE, &in_project("tests/fixtures/format1/kettle.events"), &[]);
    let expected =
        json!({"actions": ["heat", "heat", "pour(2)", "pour(3)"], "answers": [20, false], "exit": 1});
    assert!(agrees(&expected, &result), "{result}");
}

#[test]
fn a_blocked_run_names_what_it_waits_for() {
    let source = r#"type Floor = 1..3;
        fluent floor: Floor = 1; fluent powered; fluent called(Floor);
        exogenous action call(n: Floor) { powered; called(n); }
        action up(n: Floor) requires floor < n and powered { floor := n; }
        action beep;
        proc tests { beep; test floor == 1 and powered; }
        proc precondition { up(2); }
        proc argument { up(floor + 3); }
        proc picks { pick n: Floor where called(n) { beep; } }
        proc guards { guard powered { beep; } }
        proc searches { search { beep; up(3); } }
        proc idle { loop { if powered { beep; } } }
        proc several { concurrent { test called(2); }
            and { choose { up(1); } or { test called(3); } } }"#;
    let expected: [(&str, &[(u32, &str)]); _] = [
        ("tests", &[(6, "`powered` is false")]),
        ("precondition", &[(7, "`up(2)` is impossible: `powered` is false")]),
        ("argument", &[(8, "`up(4)` is impossible: `floor + 3` is outside `Floor` (1..3)")]),
        ("picks", &[(9, "no values satisfy `n: Floor where called(n)`")]),
        ("guards", &[(10, "`powered` is false")]),
        ("searches", &[(11, "this search has no plan")]),
        ("idle", &[(12, "this loop's body ends without a step"), (12, "`powered` is false")]),
        (
            "several",
            &[
                (13, "`called(2)` is false"),
                (14, "`up(1)` is impossible: `floor < n` is false"),
                (14, "`called(3)` is false"),
            ],
        ),
    ];
    for (entry, waits) in expected {
        for unfolding in [&[][..], &["--unfold", "0"]] {
            let output = gologc(&[&["run", "-", "--json", "--proc", entry], unfolding].concat(), source);
            let listed =
                waits.iter().map(|(line, reason)| json!({"file": "<stdin>", "line": line, "reason": reason}));
            let notes = waits
                .iter()
                .flat_map(|(line, reason)| [format!("note: waiting: {reason}"), format!("<stdin>:{line}:")]);
            let expected =
                json!({"exit": 1, "waits": listed.collect::<Json>(), "stderr": notes.collect::<Json>()});
            assert!(output.satisfies(&expected), "{entry}: {output:?}");
        }
    }
}
