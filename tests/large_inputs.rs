//! Inputs that are long or large enough to take the fast paths.

use crate::cases::{Output, SavedProgram, gologc};
use serde_json::json;

const TALLY: &str = "
    type Name = { ann, bob, a_name_that_is_too_long_for_any_cache_of_lines };
    fluent total: 0..100000; fluent level: real; fluent last: Name;
    action add(k: -9..9) requires k != 7 { total := total + k; }
    action pour(x: real, who: Name, twice: bool) { level := level + (if twice then 2 * x else x); last := who; }
    action set(x: real) { level := x; }
    action bump requires total < 3000 { total := total + 1; }
    action leap { total := total + 100; }";

fn project_list(list: &str, flags: &[&str]) -> Output {
    let saved = SavedProgram::new("tally.golog", TALLY);
    let queries = ["--query", "total", "--query", "level", "--query", "last == bob", "--json"];
    gologc(
        &[&["project", saved.path.to_str().expect("a plain path"), "--actions", "-"], &queries[..], flags]
            .concat(),
        list,
    )
}

#[test]
fn a_long_list_means_the_same_however_its_lines_are_written() {
    let round = "add(3)\n  add( -2 );\r\n\nadd(1 + 1)\nadd(2) // add(5)\n/* add(3)\nadd(3)\n*/ add(-1)\n\
        pour(1.5, ann, true)\npour(-1,a_name_that_is_too_long_for_any_cache_of_lines,false)\npour(1e0, bob, false)\n";
    let output = project_list(&round.repeat(5000), &[]);
    assert_eq!(output.fields()["values"], json!([20000, 15000.0, 1]), "{}", output.stderr);
    let traced = project_list(&round.repeat(3), &["--trace"]);
    assert_eq!(traced.fields()["traces"][0]["actions"].as_array().map(Vec::len), Some(24));
    assert!(project_list(&"set(-0.0)\n".repeat(9), &[]).stdout.contains("[0,0.0,0]"));
}

#[test]
fn a_line_that_went_well_before_is_named_when_it_fails() {
    let impossible = project_list(&"bump\n\n".repeat(4000), &[]);
    assert_eq!(impossible.fields()["impossible"], json!({"action": "bump", "line": 6001, "done": 3000}));
    let fault = project_list(&"leap\n".repeat(2000), &[]);
    assert!(fault.code == 3 && fault.stdout.contains("100100"), "{fault:?}");
    for (line, code) in [("add(7)", 0), ("add(10)", 0), ("add(ann)", 2), ("add(1.5)", 2), ("add(1, 1)", 2)] {
        let output = project_list(&format!("{0}{line}\n{0}", "add(1)\n".repeat(50)), &[]);
        assert!(output.code == code && output.stderr.contains("<stdin>:51"), "{line}: {output:?}");
    }
    let limited = |most| project_list(&"bump\n".repeat(100), &["--max-actions", most]).code;
    assert_eq!([limited("50"), limited("99"), limited("100")], [3, 3, 0]);
}

#[test]
fn a_sparse_map_costs_what_its_edges_do() {
    let source = "
        type Cell = 0..9999;
        fluent adjacent(Cell, Cell); fluent at: Cell;
        initially {
            forall a: Cell, b: Cell { if abs(a % 100 - b % 100) + abs(div(a, 100) - div(b, 100)) == 1 { adjacent(a, b); } }
        }
        action go(to: Cell) requires adjacent(at, to) { at := to; }
        proc main { repeat { pick to: Cell { go(to); } } test at == 9999; }";
    // There are 10^8 pairs, and a table of them would take 12.5 MB.
    let solved = gologc(&["solve", "-", "--shortest", "--json", "--max-setup=2000000"], source);
    assert_eq!(solved.fields()["length"], 198, "{}", solved.stderr);
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("map.so");
    assert_eq!(gologc(&["build", "-", "-o", library.to_str().unwrap()], source).code, 0);
    assert!(library.metadata().unwrap().len() < 2 << 20);
}

#[test]
fn bindings_that_are_passed_over_hide_no_fault() {
    let source = "fluent p(0..999); initially { forall a: 0..999 where div(5, a - 700) > 9 { p(a); } }";
    let output = gologc(&["check", "-"], source);
    assert!(output.code == 2 && output.stderr.contains("division by zero"), "{output:?}");
}

#[test]
fn a_standard_error_that_overflows_is_a_fault() {
    let source =
        "hidden fluent x: real; action a { chance { 0.5 => { x := 1e200; } else => { } } } proc main { a; }";
    let output = gologc(&["project", "-", "--query", "x", "--samples", "50"], source);
    assert!(
        output.code == 3 && output.stderr.contains("overflow in the standard error of `x`"),
        "{output:?}"
    );
}

#[test]
fn a_short_cycle_is_found_within_a_low_limit() {
    let source = "fluent on; action flip { on := not on; } proc main { while true { flip; } }";
    let output = gologc(&["project", "-", "--max-actions", "600"], source);
    assert!(output.code == 0 && output.stdout.contains("runs for ever"), "{output:?}");
}
