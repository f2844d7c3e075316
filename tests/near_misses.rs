//! Slips that people make, and the message that must name their cause.

use crate::cases::gologc;

const DOMAIN: &str = "fluent x: real; fluent on(0..3); action go(v: real) { x := v; }\n";

#[test]
fn a_slip_in_the_source_is_named_by_the_first_error() {
    let slips = [
        ("action a { x = 1; }", "written with `:=`"),
        ("action a { x == 1; }", "written with `:=`"),
        ("action a { x += 1; }", "`n := n + 1;`"),
        ("proc p { if x = 1 { go(1); } }", "compare with `==`"),
        ("proc p { test x := 1; }", "compare with `==`"),
        ("proc p { test x === 1; }", "write `==`"),
        ("proc p { x = 1; }", "only an action's effects"),
        ("const N := 3;", "with `=`"),
        ("define d = on(1) && on(2);", "write `and`"),
        ("define d = x ≤ 1;", "write `<=`"),
        ("define d = x – 1;", "write `-`"),
        ("define d = x => 1;", "write `>=`"),
        ("define d = “good day”;", "typographic quote"),
        ("define d = „good day“;", "typographic quote"),
        ("define d = 'good day';", "straight double quotes"),
        ("proc p { go(1)\n go(2); }", "missing `;`"),
        ("proc p { go(1); go(2) }", "missing `;`"),
        ("proc p { go(1) go(2); }", "`;` may be missing"),
        ("const N = 3", "`;` may be missing"),
        ("proc p { Go(1); }", "`go`? Names are case-sensitive"),
        ("fluent n: Int;", "`int`? Names are case-sensitive"),
        ("define d = True;", "lower case: write `true`"),
        ("Fluent n;", "lower case: write `fluent`"),
        ("proc p { If (x > 1) { go(1); } }", "lower case: write `if`"),
        ("define d = on(1) AND on(2);", "lower case: write `and`"),
        ("define d = NOT on(1);", "lower case: write `not`"),
        ("const K = 1,5;", "`1.5`"),
        ("proc p { go(12,25); }", "`12.25`"),
        ("action a { chance { 0,5 => { x := 1; } } }", "`0.5`"),
        ("const K = .5;", "both sides of its point"),
    ];
    for (slip, cause) in slips {
        let output = gologc(&["check", "-", "--json"], &format!("{DOMAIN}{slip}"));
        let first = &output.fields()["diagnostics"][0];
        assert!(output.code == 2 && first["line"] == 2, "{slip}: {output:?}");
        assert!(format!("{} {}", first["message"], first["help"]).contains(cause), "{slip}: {first}");
    }
}

#[test]
fn a_comma_between_arguments_is_not_taken_for_a_decimal_one() {
    for call in ["go(1, 5)", "go(x1,5)", "go(0.5,5)"] {
        let output = gologc(&["check", "-"], &format!("{DOMAIN}const x1 = 1; proc p {{ {call}; }}"));
        assert!(output.code == 2 && !output.stderr.contains("decimal"), "{output:?}");
    }
}

#[test]
fn a_slip_in_an_event_or_a_list_is_named_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("robot.golog");
    let rest = "exogenous action push(v: real); action look senses x; proc main { look; test false; }";
    std::fs::write(&path, format!("{DOMAIN}{rest}")).unwrap();
    let slips = [
        (["run", "--events"], "\n= 1,5", "`1.5`"),
        (["run", "--events"], "= 1\npush(2,5)", "`2.5`"),
        (["run", "--events"], "= 1\ntime 3,5", "`3.5`"),
        (["run", "--events"], "= 1\nPush(2)", "case-sensitive"),
        (["run", "--events"], "= 1\nTime 3", "write `time`"),
        (["run", "--events"], "= 1\n? x = 1", "compare with `==`"),
        (["project", "--actions"], "go(1.5)\ngo(1,5)", "`1.5`"),
        (["project", "--actions"], "go(1.5)\nGO(1.5)", "case-sensitive"),
    ];
    for ([command, flag], input, cause) in slips {
        let output = gologc(&[command, path.to_str().unwrap(), flag, "-"], input);
        let is_named = output.stderr.contains(cause) && output.stderr.contains("<stdin>:2:");
        assert!(output.code == 2 && is_named, "{input}: {output:?}");
    }
}
