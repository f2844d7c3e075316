//! The cases written in `.golog` files, run through the binary.
//!
//! `//> ARGS` starts a case, each `//< LINE` adds to its standard input, and `//= JSON` gives fields that the
//! output must have. There, `exit` is the exit status and `stderr` lists texts that must appear on it.
//! In Prolog files, `%` stands for `//`.

use serde_json::{Value as Json, json};
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

/// Ends a command that hangs. Compiling a large sanitised C file can take a minute.
pub const TIME_LIMIT: Duration = Duration::from_secs(300);

/// For `--backend c`. Optimising sanitised code takes four times as long.
pub const C_FLAGS: &str = "-std=c99 -pedantic -Wall -Wextra -Werror -O0 \
    -fsanitize=undefined,float-cast-overflow -fno-sanitize-recover=all";

#[derive(Debug)]
pub struct Output {
    /// The exit status, or -1 after a signal or the time limit.
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// `GOLOGC` names another build to test, such as an optimised one.
pub fn binary() -> PathBuf {
    std::env::var_os("GOLOGC").unwrap_or(env!("CARGO_BIN_EXE_gologc").into()).into()
}

pub fn gologc(args: &[&str], stdin: &str) -> Output {
    let mut command = Command::new(binary());
    command.args(args).env("CFLAGS", C_FLAGS).env("UBSAN_OPTIONS", "abort_on_error=1");
    finish(&mut command, stdin, TIME_LIMIT)
}

/// Runs a command. Its streams are files, so no pipe can fill up.
pub fn finish(command: &mut Command, stdin: &str, time_limit: Duration) -> Output {
    let [mut input, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().expect("a temporary file"));
    input.write_all(stdin.as_bytes()).and_then(|()| input.rewind()).expect("the input is written");
    let mut child = command
        .stdin(input)
        .stdout(stdout.try_clone().expect("a second handle"))
        .stderr(stderr.try_clone().expect("a second handle"))
        .spawn()
        .expect("the command starts");
    let started = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait().expect("the command can be waited for") {
            break status;
        }
        if started.elapsed() > time_limit {
            child.kill().expect("the command can be stopped");
        }
        std::thread::sleep(Duration::from_millis(1));
    };
    Output { code: status.code().unwrap_or(-1), stdout: contents(stdout), stderr: contents(stderr) }
}

fn contents(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("the output is read");
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Runs a command, the first of `args`, on a file and asks for JSON.
pub fn gologc_json(path: &Path, args: &[String], stdin: &str) -> Output {
    let mut line = vec![&args[0], path.to_str().expect("a Unicode path"), "--json"];
    line.extend(args[1..].iter().map(String::as_str));
    gologc(&line, stdin)
}

/// A program in a temporary file.
pub struct SavedProgram {
    folder: tempfile::TempDir,
    pub path: PathBuf,
}

impl SavedProgram {
    pub fn new(name: &str, source: &str) -> SavedProgram {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let path = folder.path().join(name);
        std::fs::write(&path, source).expect("the program is written");
        SavedProgram { folder, path }
    }

    /// Leaves the file on the disk, for whoever looks into a failure.
    pub fn keep(mut self) -> PathBuf {
        self.folder.disable_cleanup(true);
        self.path
    }
}

pub fn shell_line(args: &[String]) -> String {
    shlex::try_join(args.iter().map(String::as_str)).expect("arguments without NUL")
}

pub struct Case {
    pub path: PathBuf,
    pub line: usize,
    pub args: Vec<String>,
    pub stdin: String,
    /// Always has `exit`.
    pub expected: Json,
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}:{}: {}", self.path.display(), self.line, shell_line(&self.args))
    }
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Every file whose cases the compiler must pass.
pub fn case_files() -> Vec<PathBuf> {
    let workloads =
        ["lift", "blocks", "ruin", "patrol", "doors", "ring", "grid", "dining", "rumour", "tower"]
            .map(|name| in_project(&format!("benches/workloads/{name}.golog")));
    let conformance = ["core", "online", "errors", "time", "probability", "decision", "knowledge"]
        .map(|name| format!("conformance/{name}"));
    let mut files = workloads.to_vec();
    files.push(in_project("examples/coffee.golog"));
    for folder in conformance.iter().map(String::as_str).chain(["programs"]) {
        let entries = std::fs::read_dir(in_project("tests").join(folder)).into_iter().flatten();
        files.extend(entries.map(|entry| entry.expect("a folder entry").path()));
    }
    files.retain(|file| file.extension().is_some_and(|extension| extension == "golog"));
    files.sort();
    files
}

/// The cases of those among [`case_files`] that lie in a folder of the project, or are this file.
pub fn cases_under(place: &str) -> Vec<Case> {
    let files = case_files().into_iter().filter(|file| file.starts_with(in_project(place)));
    files.flat_map(|file| cases_in(&file)).collect()
}

pub fn cases_in(path: &Path) -> Vec<Case> {
    let source = std::fs::read_to_string(path).expect("a readable case file");
    let (mut cases, mut line, mut args, mut stdin) = (Vec::new(), 0, Vec::new(), String::new());
    let comment = if path.extension().is_some_and(|extension| extension == "pl") { "%" } else { "//" };
    for (index, text) in source.lines().enumerate() {
        let text = text.strip_prefix(comment).unwrap_or_default();
        if let Some(command) = text.strip_prefix('>') {
            (line, args, stdin) = (index + 1, shlex::split(command).expect("balanced quotes"), String::new());
        } else if let Some(input) = text.strip_prefix('<') {
            stdin = stdin + input.trim() + "\n";
        } else if let Some(fields) = text.strip_prefix('=') {
            let mut expected: Json = serde_json::from_str(fields)
                .unwrap_or_else(|error| panic!("{}:{}: {error}", path.display(), index + 1));
            expected["exit"] = expected.get("exit").cloned().unwrap_or(json!(0));
            cases.push(Case {
                path: path.to_owned(),
                line,
                args: args.clone(),
                stdin: stdin.clone(),
                expected,
            });
        }
    }
    cases
}

/// Whether `got` has all that `wanted` has, with numbers equal to 1e-6.
pub fn agrees(wanted: &Json, got: &Json) -> bool {
    match (wanted, got) {
        (Json::Object(wanted), Json::Object(got)) => {
            wanted.iter().all(|(key, wanted)| got.get(key).is_some_and(|got| agrees(wanted, got)))
        }
        (Json::Array(wanted), Json::Array(got)) => {
            wanted.len() == got.len() && wanted.iter().zip(got).all(|(wanted, got)| agrees(wanted, got))
        }
        _ => match wanted.as_f64().zip(got.as_f64()) {
            Some((a, b)) => (a - b).abs() <= f64::max(1e-6, 1e-9 * a.abs().max(b.abs())),
            None => wanted == got,
        },
    }
}

impl Output {
    /// The printed fields, if there are any, and `exit`.
    pub fn fields(&self) -> Json {
        let mut fields = Json::Object(serde_json::from_str(&self.stdout).unwrap_or_default());
        fields["exit"] = json!(self.code);
        fields
    }

    pub fn satisfies(&self, expected: &Json) -> bool {
        let mut expected = expected.clone();
        let texts = expected.as_object_mut().and_then(|fields| fields.remove("stderr")).unwrap_or(json!([]));
        let mut texts = texts.as_array().expect("`stderr` is a list").iter();
        texts.all(|text| self.stderr.contains(text.as_str().expect("`stderr` lists texts")))
            && agrees(&expected, &self.fields())
    }
}

pub fn assert_all_pass(cases: &[Case]) {
    assert!(!cases.is_empty(), "there are no cases");
    let mut failures = Vec::new();
    for case in cases {
        let output = gologc_json(&case.path, &case.args, &case.stdin);
        if !output.satisfies(&case.expected) {
            let (expected, got) = (&case.expected, output.fields());
            failures.push(format!("{case}\n  expected {expected}\n  got      {got}\n{}", output.stderr));
        }
    }
    assert!(
        failures.is_empty(),
        "{} of {} cases failed:\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}

fn assert_cases_pass(folder: &str) {
    assert_all_pass(&cases_under(folder));
}

#[test]
fn core_conformance() {
    assert_cases_pass("tests/conformance/core");
}

#[test]
fn online_conformance() {
    assert_cases_pass("tests/conformance/online");
}

#[test]
fn time_conformance() {
    assert_cases_pass("tests/conformance/time");
}

#[test]
fn probability_conformance() {
    assert_cases_pass("tests/conformance/probability");
}

#[test]
fn decision_conformance() {
    assert_cases_pass("tests/conformance/decision");
}

#[test]
fn knowledge_conformance() {
    assert_cases_pass("tests/conformance/knowledge");
}

#[test]
fn error_conformance() {
    assert_cases_pass("tests/conformance/errors");
}

#[test]
fn benchmark_workloads() {
    assert_cases_pass("benches/workloads");
}

#[test]
fn examples() {
    assert_cases_pass("examples");
}

#[test]
fn programs() {
    assert_cases_pass("tests/programs");
}

#[test]
fn a_case_fails_on_any_field_that_differs() {
    let stdout = r#"{"values": [1.0000001, true], "states": 4}"#.to_owned();
    let output = Output { code: 1, stdout, stderr: "a.golog:3".to_owned() };
    assert!(output.satisfies(&json!({"exit": 1, "values": [1, true], "stderr": ["golog:3"]})));
    for wrong in [
        json!({"exit": 0}),
        json!({"values": [1.001, true]}),
        json!({"values": [1, 1]}),
        json!({"values": [1]}),
        json!({"length": 4}),
        json!({"stderr": ["golog:4"]}),
    ] {
        assert!(!output.satisfies(&wrong), "{wrong}");
    }
}
