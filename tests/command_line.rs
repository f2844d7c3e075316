//! What the commands print, beyond the fields that the cases check.

use crate::cases::{Output, gologc, in_project};
use serde_json::{Value as Json, json};

/// Runs a command on a program given as text.
fn on_text(command: &str, source: &str, arguments: &[&str]) -> Output {
    gologc(&[&[command, "-"], arguments].concat(), source)
}

fn on_file(command: &str, file: &str, arguments: &[&str]) -> Output {
    gologc(&[&[command, in_project(file).to_str().expect("a plain path")], arguments].concat(), "")
}

#[test]
fn all_errors_are_reported_in_one_pass() {
    let source = "\
type Floor = 0..6;
type Room = { hall, lab };
fluent floor: Flor;
fluent open(Room);
hidden fluent jammed;
continuous x;
action up(n: Floor) requires open(n) { open(hall) = false; }
action ring { open(lab) := jammed; }
define far = exists n: int. n > 3;
proc main {
    ring
    if open(hall) && far { rign; }
    wait until x * x > 4;
}
proc peek { test jammed; up(9); }
proc again { again; }
";
    let output = on_text("check", source, &[]);
    assert_eq!(output.code, 2);
    insta::assert_snapshot!(format!("{source}\n{}", output.stderr));
}

#[test]
fn a_fault_names_its_place_and_its_value() {
    let output =
        on_text("run", "fluent n: 0..1;\naction bump { n := n + 1; }\nproc main { loop { bump; } }\n", &[]);
    assert_eq!((output.code, output.stdout.as_str()), (3, "bump\n"));
    insta::assert_snapshot!(output.stderr);
}

#[test]
fn regressed_axioms_touch_only_what_an_action_can_change() {
    insta::assert_snapshot!(
        on_file("check", "tests/conformance/core/successor_axioms.golog", &["--emit", "axioms"]).stdout
    );
}

#[test]
fn each_stage_can_be_printed() {
    let stages =
        on_file("run", "examples/elevator.golog", &["--emit", "axioms,graph,lir,clif", "--json"]).fields();
    for (stage, piece) in
        [("axioms", "action turnoff("), ("graph", ": choose"), ("lir", "branch v"), ("clif", "brif v")]
    {
        assert!(stages[stage].as_str().unwrap().contains(piece), "{stage}");
    }
}

#[test]
fn the_graph_keeps_texts_inside_their_labels() {
    let output =
        on_text("graph", r#"action say(what: text); proc main { choose { say("a \" ] }"); } or { } }"#, &[]);
    insta::assert_snapshot!(output.stdout);
}

fn graph_size(source: &str) -> usize {
    let output = on_text("run", source, &["--emit", "graph"]);
    assert_eq!(output.code, 0, "{}", output.stderr);
    output.stdout.lines().filter(|line| line.starts_with('n')).count()
}

#[test]
fn the_graph_stays_linear_in_the_source() {
    let chain: String = (1..=60).map(|n| format!("proc p{n} {{ p{0}; p{0}; }}", n - 1)).collect();
    let chain =
        format!("fluent n: int; action a {{ n := n + 1; }} proc p0 {{ a; }} {chain} proc main {{ p60; }}");
    assert!(graph_size(&chain) < 2000);
    assert_eq!(
        on_text("project", &chain, &["--proc", "p20", "--query", "n", "--json"]).fields()["values"],
        json!([1 << 20])
    );
    assert_eq!(on_text("run", &chain, &["--max-actions", "1000", "--json"]).fields()["status"], "limit");

    let branches: Vec<String> = (1..=40).map(|n| format!("{{ a({n}); a(-{n}); }}")).collect();
    let wide = format!("action a(n: int); proc main {{ concurrent {} }}", branches.join(" and "));
    assert!(graph_size(&wide) < 100);
    assert_eq!(on_text("run", &wide, &["--json"]).fields()["actions"][79], "a(-40)");
}

#[test]
fn a_program_that_is_split_into_parts_runs_and_searches() {
    let body: String = (1..=400)
        .map(|n| format!("choose {{ if odd {{ add({n}); }} }} or {{ }} pick b: bool {{ flip(b); }}"))
        .collect();
    let source = format!(
        "fluent total: int; fluent odd; action add(k: int) {{ total := total + k; }}
         action flip(b: bool) requires b != odd {{ odd := b; }} proc main {{ {body} }}"
    );
    assert!(on_text("run", &source, &["--emit", "lir"]).stdout.contains("run_part"));
    assert_eq!(
        on_text("project", &source, &["--query", "total", "--json"]).fields()["values"],
        json!([200 * 201])
    );
    assert_eq!(on_text("solve", &source, &["--json"]).fields()["length"], 600);
}

#[test]
fn included_files_are_read_once_and_relative_to_their_includer() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    for (name, text) in [
        ("main.golog", r#"include "parts/a.golog"; include "parts/b.golog"; proc main { a; b; }"#),
        ("parts/a.golog", r#"include "b.golog"; include "../main.golog"; action a;"#),
        ("parts/b.golog", "action b;"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let output = gologc(&["run", folder.path().join("main.golog").to_str().unwrap(), "--json"], "");
    assert_eq!(output.fields()["actions"], json!(["a", "b"]), "{}", output.stderr);
}

#[test]
fn plots_show_the_fluents_and_keep_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plot.svg");
    let plot = |source: &str, arguments: &[&str]| {
        let output = on_text("project", source, &[&["--plot", path.to_str().unwrap()], arguments].concat());
        assert_eq!(output.code, 0, "{}", output.stderr);
        std::fs::read_to_string(&path).unwrap()
    };
    let svg = plot(
        r#"continuous height; action say(t: text) { height := linear(0, 2); } proc main { say("</svg>"); wait 3; }"#,
        &[],
    );
    assert!(svg.contains("height") && svg.contains("&lt;/svg&gt;") && svg.matches("</svg>").count() == 1);

    let dice = "fluent n: int; action a { n := n + 1; } proc flip { chance { 0.5 => { a; } } } proc main { flip; flip; }";
    for method in [&[][..], &["--samples", "1000"]] {
        let bars = plot(dice, &[&["--query", "n"], method].concat()).matches("fill=\"#1F68A8\"").count();
        assert_eq!(bars, 3);
    }
}

#[test]
fn shards_of_samples_add_up_to_the_whole() {
    let totals = |first: &str, samples: &str, threads: &str| -> Json {
        let arguments = [
            "-D",
            "N=10",
            "--query",
            "money",
            "--seed",
            "7",
            "--first-sample",
            first,
            "--samples",
            samples,
            "--threads",
            threads,
            "--json",
        ];
        on_file("project", "benches/workloads/ruin.golog", &arguments).fields()["totals"].clone()
    };
    let (whole, head, tail) = (totals("0", "1000", "3"), totals("0", "371", "1"), totals("371", "629", "2"));
    for field in ["sums", "squares"] {
        let sum = |totals: &Json| totals[field][0][0].as_f64().unwrap();
        assert_eq!(sum(&whole), sum(&head) + sum(&tail));
    }
}
