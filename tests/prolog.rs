//! Programs for the Prolog interpreters.
//!
//! The expected results in `tests/prolog` are those of the interpreter that each file is named after, under
//! SWI-Prolog. `differences.pl` alone has results that no interpreter gives.

mod hard_input;
mod spelling;

use crate::cases::{Case, agrees, assert_all_pass, cases_in, gologc, gologc_json, in_project};
use crate::reference::predict;
use serde_json::json;
use std::path::{Path, PathBuf};

pub fn cases() -> Vec<Case> {
    let files = std::fs::read_dir(in_project("tests/prolog")).expect("the folder of fixtures");
    let mut files: Vec<PathBuf> = files.map(|entry| entry.expect("a folder entry").path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "pl"));
    files.sort();
    files.iter().flat_map(|file| cases_in(file)).collect()
}

fn text(path: &Path) -> &str {
    path.to_str().expect("a Unicode path")
}

/// The case for the program that `convert` prints, in a file of the folder.
fn converted(case: &Case, folder: &Path) -> Case {
    let at = case.args.iter().position(|argument| argument == "--proc").expect("an entry");
    let output = gologc(&["convert", text(&case.path), "--proc", &case.args[at + 1]], "");
    assert_eq!(output.code, 0, "{case}\n{}", output.stderr);
    let (path, mut args) = (folder.join("converted.golog"), case.args.clone());
    std::fs::write(&path, output.stdout).expect("the program is written");
    args.drain(at..at + 2);
    Case { path, args, line: case.line, stdin: case.stdin.clone(), expected: case.expected.clone() }
}

#[test]
fn each_dialect_gives_the_results_of_its_interpreter() {
    let cases = cases();
    assert!(cases.len() > 50);
    assert_all_pass(&cases);
}

#[test]
fn converted_text_gives_the_same_results_also_in_the_oracle() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    // To list a classic program's executions, one calls the procedure that `main` searches.
    let is_plain =
        |case: &Case| !case.path.ends_with("differences.pl") && !case.args.contains(&"--all".to_owned());
    let mut predicted = 0;
    for original in cases().into_iter().filter(is_plain) {
        let case = converted(&original, folder.path());
        let source = std::fs::read_to_string(&case.path).expect("the converted program");
        let output = gologc_json(&case.path, &case.args, &case.stdin);
        assert!(output.satisfies(&case.expected), "{original}\n{source}\n{output:?}");
        let prediction = predict(&case.path, &source, &case.args, &case.stdin, 2_000_000);
        if !prediction.results.is_empty() {
            let fields = || case.expected.as_object().into_iter().flatten();
            let agreeing = prediction.results.iter().any(|result| {
                fields().all(|(key, wanted)| result.get(key).is_none_or(|got| agrees(wanted, got)))
            });
            assert!(agreeing, "{original}\n{source}\n{prediction}");
            predicted += 1;
        }
    }
    assert!(predicted >= 35, "the oracle ran only {predicted} cases");
}

const DOMAIN: &str = "prim_fluent(n). initially(n, 0). prim_action(add(X)) :- between(1, 3, X).
    poss(add(_), true). causes_val(add(X), n, V, V is n + X).";

fn with_files(files: &[(&str, &str)], arguments: &[&str], stdin: &str) -> crate::cases::Output {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.path().join(name)).collect();
    paths
        .iter()
        .zip(files)
        .for_each(|(path, file)| std::fs::write(path, file.1).expect("the file is written"));
    let line: Vec<&str> =
        arguments.iter().copied().chain(["--json"]).chain(paths.iter().map(|path| text(path))).collect();
    gologc(&line, stdin)
}

#[test]
fn a_program_can_be_several_files_with_any_names() {
    let output =
        with_files(&[("domain", DOMAIN), ("main", "proc(main, while(n < 4, add(2))).")], &["run"], "");
    assert!(
        output.satisfies(&json!({"exit": 0, "actions": ["add(2)", "add(2)"], "stderr": ["indigolog-plain"]})),
        "{output:?}"
    );
    let output = with_files(&[("a.golog", "proc main {}"), ("b.golog", "")], &["run"], "");
    assert!(output.satisfies(&json!({"exit": 2, "stderr": ["`include`"]})), "{output:?}");
}

#[test]
fn the_dialect_can_be_named() {
    let run = |dialect| {
        with_files(&[("d.pl", DOMAIN)], &["run", "--proc", "[add(1), add(n)]", "--dialect", dialect], "")
    };
    let (plain, full) = (run("indigolog-plain"), run("indigolog-full"));
    assert!(plain.satisfies(&json!({"status": "blocked", "actions": ["add(1)"]})), "{plain:?}");
    assert!(full.satisfies(&json!({"status": "finished", "actions": ["add(1)", "add(1)"]})), "{full:?}");
    assert!(!full.stderr.contains("read as"));
}

#[test]
fn a_list_of_actions_needs_no_procedure() {
    let output =
        with_files(&[("d.pl", DOMAIN)], &["project", "--actions", "-", "--query", "n"], "add(3)\nadd(2)\n");
    assert!(output.satisfies(&json!({"exit": 0, "values": [5]})), "{output:?}");
}

#[test]
fn every_syntax_error_has_its_place() {
    let output = with_files(&[("d.pl", "a(1.\nb(2).\nc(3) d.\ne('x")], &["check"], "");
    assert!(
        output.satisfies(&json!({"exit": 2, "stderr": ["d.pl:1:4", "d.pl:3:6", "d.pl:4:"]})),
        "{output:?}"
    );
}

#[test]
fn no_directive_runs() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let witness = folder.path().join("witness");
    let program =
        format!("{DOMAIN}\n:- open('{0}', write, S), close(S).\n:- shell('touch {0}').\n", witness.display());
    let output = with_files(&[("d.pl", &program)], &["run", "--proc", "add(1)"], "");
    assert!(output.satisfies(&json!({"exit": 0, "actions": ["add(1)"]})), "{output:?}");
    assert!(!witness.exists());
}

#[test]
fn with_no_entry_every_procedure_is_converted() {
    let output = gologc(&["convert", text(&in_project("tests/prolog/full_ward.pl"))], "");
    assert_eq!(output.code, 0, "{}", output.stderr);
    let run = gologc(&["run", "-", "--proc", "evaluated", "--json"], &output.stdout);
    assert!(run.satisfies(&json!({"exit": 0, "actions": ["go(3)", "say(3)"]})), "{run:?}");
}

#[test]
fn terms_as_arguments_are_read_as_they_are_printed() {
    let program = "rel_fluent(rung(_)). exog_action(ring(office(P))) :- member(P, [pat, sue]).
        causes_true(ring(X), rung(X), true). prim_action(go(_)). poss(go(_), true).
        proc(main, [go(0), go(\"the hall\"), pi(x, [?(rung(x)), go(x)])]).";
    let output = with_files(
        &[("d.pl", program)],
        &["run", "--events", "-"],
        "ring(office( sue ))\n? rung(office(pat))\n",
    );
    let actions = ["go(0)", "go(\"the hall\")", "go(office(sue))"];
    assert!(output.satisfies(&json!({"exit": 0, "actions": actions, "answers": [false]})), "{output:?}");
}

#[test]
fn a_build_script_watches_each_prolog_file() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let paths = ["domain.pl", "main.pl"].map(|name| folder.path().join(name));
    for (path, clauses) in paths.iter().zip([DOMAIN, "proc(main, [add(1), add(n)])."]) {
        std::fs::write(path, clauses).expect("the file is written");
    }
    let builder = gologc::build_script::Builder::new(&paths[0]).file(&paths[1]);
    let builder = builder.dialect(gologc::prolog::Dialect::IndiGologFull);
    let lines = builder.compile_into(folder.path()).unwrap_or_else(|error| panic!("{}", error.render(false)));
    assert_eq!(lines[..2], paths.map(|path| format!("cargo::rerun-if-changed={}", path.display())));
    assert!(!lines.iter().any(|line| line.starts_with("cargo::warning")), "{lines:?}");
    assert!(folder.path().join("libdomain.a").is_file());
}
