//! Terminals, pipes and signals.

use crate::cases::{TIME_LIMIT, binary, finish, gologc};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value as Json;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};

const ENDLESS: &str = "fluent n: int; action a { n := n + 1; } action win { reward 1; }
    proc main { loop { a; } } proc short { chance { 0.5 => { a; } } } proc rich { loop { win; } }
    proc slow { loop { a; test not exists k: 0..99999. (k * k + n) % 1000003 < 0 - n % 2; } }";

/// A command with [`ENDLESS`] in its folder, whose output is read as it comes.
struct Running {
    child: Child,
    pieces: Receiver<Vec<u8>>,
    seen: Vec<u8>,
    _folder: tempfile::TempDir,
}

impl Running {
    fn start(command: &mut Command) -> Running {
        let folder = tempfile::tempdir().expect("a temporary folder");
        std::fs::write(folder.path().join("endless.golog"), ENDLESS).expect("the program is written");
        command
            .current_dir(folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().expect("the command starts");
        let (mut stdout, (sender, pieces)) = (child.stdout.take().expect("a pipe"), channel());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = stdout.read(&mut buffer)
                && sender.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        Running { child, pieces, seen: Vec::new(), _folder: folder }
    }

    /// `script` gives it a terminal, and passes on what is typed and shown there.
    fn on_terminal(variables: &str, arguments: &str) -> Running {
        let line =
            format!("exec env -u NO_COLOR -u CI -u CLICOLOR TERM=xterm {variables} \"$PROGRAM\" {arguments}");
        let mut command = Command::new("script");
        Running::start(
            command.args(["-qec", &line, "/dev/null"]).env("PROGRAM", binary()).env("SHELL", "/bin/sh"),
        )
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.seen).into_owned()
    }

    fn wait_for(&mut self, piece: &str) {
        let deadline = std::time::Instant::now() + TIME_LIMIT;
        while !self.text().contains(piece) {
            let more =
                self.pieces.recv_timeout(deadline.saturating_duration_since(std::time::Instant::now()));
            self.seen.extend(more.unwrap_or_else(|_| panic!("no `{piece}` in {:?}", self.text())));
        }
    }

    fn rest(&mut self) -> String {
        self.seen.extend(self.pieces.iter().flatten());
        self.text()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn long_work_shows_progress_and_ctrl_c_tells_how_far_it_got() {
    let cases = [
        ("verify endless.golog --proc slow --always 'n >= 0'", "searching", " states"),
        ("project endless.golog", "projecting", " actions"),
        (
            "project endless.golog --proc short --samples 9000000000000 --threads 1",
            "sampling",
            " of 9000000000000",
        ),
        ("policy endless.golog --proc rich --horizon 9000000000000", "searching", "horizon "),
        ("run endless.golog > /dev/null", "running", " actions"),
    ];
    for (arguments, activity, count) in cases {
        let mut running = Running::on_terminal("", arguments);
        running.wait_for(&format!("\r\x1b[K{activity}: "));
        running.wait_for(count);
        running.child.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
        let text = running.rest();
        let (_, report) = text.split_once(&format!("interrupted while {activity}")).expect(&text);
        assert!(report.contains(count), "{text:?}");
        assert_eq!(running.child.wait().unwrap().code(), Some(130));
    }
}

#[test]
fn an_interrupted_run_still_prints_one_object_and_no_progress() {
    let mut running =
        Running::start(Command::new(binary()).args(["run", "endless.golog", "--proc=slow", "--json"]));
    running.wait_for("\"a\"");
    kill_process(Pid::from_child(&running.child), Signal::INT).unwrap();
    let fields: Json = serde_json::from_str(&running.rest()).unwrap();
    let (listed, counted) = (fields["actions"].as_array().unwrap().len(), &fields["progress"]["actions"]);
    assert!(fields["status"] == "interrupted" && counted.as_u64().unwrap() > 1000 && listed > 1000);
    let stderr = std::io::read_to_string(running.child.stderr.take().unwrap()).unwrap();
    assert!(stderr.starts_with("error: interrupted while running") && !stderr.contains('\x1b'), "{stderr:?}");
    assert_eq!(running.child.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
}

#[test]
fn ctrl_c_ends_a_command_whose_reader_has_stalled() {
    let (mut reader, writer) = std::io::pipe().unwrap();
    let mut command = Command::new(binary());
    command.args(["run", "-"]).stdin(Stdio::piped()).stdout(writer.try_clone().unwrap()).stderr(writer);
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(ENDLESS.as_bytes()).unwrap();
    reader.read_exact(&mut [0]).unwrap();
    while rustix::io::ioctl_fionread(&reader).unwrap() < 50_000 {
        std::thread::yield_now();
    }
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let (sender, ended) = channel();
    std::thread::spawn(move || sender.send(child.wait().unwrap()));
    assert_eq!(ended.recv_timeout(TIME_LIMIT).unwrap().signal(), Some(Signal::INT.as_raw()));
}

#[test]
fn colour_follows_the_terminal_and_no_color() {
    let arguments = "run endless.golog --proc missing";
    for (variables, is_coloured) in
        [("", true), ("NO_COLOR=1", false), ("NO_COLOR=", true), ("TERM=dumb", false)]
    {
        for (arguments, piece) in [(arguments, "unknown action"), ("--help", "Usage")] {
            let text = Running::on_terminal(variables, arguments).rest();
            assert!(text.contains(piece) && text.contains("\x1b[") == is_coloured, "{variables}: {text:?}");
        }
    }
    assert!(!gologc(&["check", "-"], "proc main { missing; }").stderr.contains('\x1b'));
}

#[test]
fn a_closed_pipe_is_quiet() {
    let many = "action a(k: 0..9); proc p { pick k: 0..9 { a(k); } } proc main { p; p; p; p; p; p; }";
    for (arguments, source) in
        [("run -", ENDLESS), ("run - --json", ENDLESS), ("solve - --all", many), ("completions zsh", "")]
    {
        let script = format!("{{ \"$0\" {arguments}; echo \"exit $?\" >&2; }} | head -c 1");
        let output = finish(Command::new("sh").args(["-c", &script]).arg(binary()), source, TIME_LIMIT);
        assert_eq!((output.stdout.len(), output.stderr.as_str()), (1, "exit 0\n"), "{arguments}");
    }
}

#[test]
fn each_command_has_examples_whose_flags_it_takes() {
    let overview = gologc(&["--help"], "").stdout;
    let listed =
        overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help").collect();
    assert!(commands.len() > 10);
    for command in commands {
        let help = gologc(&[command, "--help"], "").stdout;
        let examples: Vec<_> = help.lines().filter_map(|line| line.strip_prefix("  gologc ")).collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            let words = shlex::split(example).unwrap();
            let words: Vec<_> =
                words.iter().map(String::as_str).take_while(|word| !["|", ">"].contains(word)).collect();
            let output = gologc(&words, "");
            assert!(
                output.code == 0 || output.stderr.starts_with("error: cannot read"),
                "{example}: {output:?}"
            );
        }
    }
}

#[test]
fn bash_completes_commands_and_flags() {
    let complete = |words: &str| {
        let script = format!(
            "source <(\"$0\" completions bash); COMP_WORDS=(gologc {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _gologc gologc \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        finish(Command::new("bash").args(["-c", &script]).arg(binary()), "", TIME_LIMIT).stdout
    };
    assert_eq!([complete("syn"), complete("solve a.golog --sho")], ["synthesize\n", "--shortest\n"]);
}
