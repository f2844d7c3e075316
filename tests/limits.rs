//! Input past each limit is refused with its flag, under caps on memory and processor time.

use crate::cases::{Output, TIME_LIMIT, binary, finish, gologc};
use std::process::Command;

const DOMAIN: &str = "fluent n: int; action a { n := n + 1; } action b { n := 2 * n; } action say(k: int);\n";
const ONE_GIB: u64 = 1 << 20;

/// The system kills a process that passes the cap on time, and refuses it memory past the other.
fn capped(kibibytes: u64, arguments: &str, input: &str) -> Output {
    let script = format!("ulimit -v {kibibytes} && ulimit -t 120 && exec \"$0\" {arguments}");
    finish(Command::new("sh").args(["-c", &script]).arg(binary()), input, TIME_LIMIT)
}

fn assert_refused(output: &Output, code: i32, cause: &str) {
    let start: String = output.stderr.chars().take(500).collect();
    assert!(output.code == code && start.contains(cause), "{cause}: exit {}: {start}", output.code);
}

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// Programs that nest about so deep, each in its own way.
fn nestings(depth: usize) -> Vec<String> {
    let nest =
        |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(depth), close.repeat(depth));
    let main = |body: String| format!("proc main {{ a; {body} }}");
    let forward = |line: fn(usize, usize) -> String| numbered(depth / 3, |index| line(index, index + 1));
    vec![
        main(format!("say({});", nest("- ", "n", ""))),
        main(format!("say({});", nest("n + ", "n", ""))),
        main(format!("say({});", nest("abs(", "n", ")"))),
        main(format!("say(min({}));", nest("n, ", "n", ""))),
        main(format!(
            "test forall {}last: bool. n > 0;",
            numbered(depth - 5, |index| format!("v{index}: 0..0, "))
        )),
        main(format!("say({});", nest("if n == 7 then 0 else ", "n", ""))),
        main(format!("test {};", nest("n > 0 implies ", "n > 0", ""))),
        main(nest("if n > 0 { ", "b;", "}")),
        main(nest("if n == 7 { b; } else ", "{ a; }", "")),
        main(nest("choose { b; } or { ", "a;", "}")),
        main(format!("{}a;{}", "while n < 2 { ".repeat(depth / 21), "}".repeat(depth / 21))),
        main("c;".into()) + &format!("action c {{ {} }}", nest("if n > 0 { ", "n := 0;", "}")),
        main("say(d0);".into())
            + &forward(|this, next| format!("define d{this} = n + d{next};"))
            + &format!("define d{} = n;", depth / 3),
        // Each is checked before its user, so only its height tells.
        main(format!("say(d{});", depth / 2))
            + "define d0 = n;"
            + &numbered(depth / 2, |index| format!("define d{} = n + d{index};", index + 1)),
        main("say(c0);".into())
            + &forward(|this, next| format!("const c{this} = 1 + c{next};"))
            + &format!("const c{} = 0;", depth / 3),
    ]
}

#[test]
fn nesting_within_the_limit_fits_the_stack() {
    // The stack grows with the limit, and compiling the deepest that the default allows is slow.
    for source in nestings(2_490) {
        let output = gologc(&["run", "-", "--max-nesting=2500"], &format!("{DOMAIN}{source}"));
        assert!(output.code == 0, "{source:.80}: exit {}: {:.500}", output.code, output.stderr);
    }
}

#[test]
fn deeper_nesting_is_refused_until_the_limit_is_raised() {
    for source in nestings(100_000) {
        assert_refused(&capped(ONE_GIB, "run -", &format!("{DOMAIN}{source}")), 2, "--max-nesting");
    }
    let source = format!("{DOMAIN}proc main {{ a; say({}n); }}", "- ".repeat(30_001));
    assert_eq!(
        gologc(&["run", "-", "--max-nesting=40000"], &source).stdout,
        "a\nsay(-1)\nfinished after 2 actions\n"
    );
}

#[test]
fn long_chains_that_do_not_nest_need_no_stack() {
    let procedures =
        numbered(30_000, |index| format!("proc p{index}(k: int) {{ p{}(k + 1); }}\n", index + 1));
    let parentheses = format!("{}k{}", "(".repeat(200_000), ")".repeat(200_000));
    let source = format!("{DOMAIN}{procedures}proc p30000(k: int) {{ say({parentheses}); }}");
    let output = gologc(&["check", "-", "--proc=p0(0)", "--max-nesting=10"], &source);
    assert_eq!(output.code, 0, "{:.500}", output.stderr);
    for unfold in ["--unfold=600", "--unfold=0"] {
        let output = gologc(&["run", "-", "--proc=p27500(0)", unfold], &source);
        assert_eq!(output.stdout, "say(2500)\nfinished after 1 action\n", "{:.500}", output.stderr);
    }
}

#[test]
fn a_long_chain_of_forks_is_cut_by_calls() {
    let procedures = numbered(60_000, |index| {
        format!("proc p{index} {{ concurrent {{ p{}; }} and {{ a; }} }}\n", index + 1)
    });
    let output = gologc(
        &["check", "-", "--proc=p0", "--max-nesting=30"],
        &format!("{DOMAIN}{procedures}proc p60000 {{ }}"),
    );
    assert_eq!(output.code, 0, "{:.500}", output.stderr);
}

#[test]
fn a_define_over_did_is_regressed_once_for_each_action() {
    let defines = numbered(60, |index| format!("define d{} = d{index} and (f or d{index});", index + 1));
    let source = format!("{DOMAIN}fluent f; define d0 = did a and n < 5; {defines} successor f iff d60;");
    assert_eq!(gologc(&["check", "-"], &source).code, 0);
}

#[test]
fn a_long_plan_that_splits_is_printed() {
    let flip = "action flip outcomes { 0.5 => a; else => b; } proc main { while n < 200000 { a; } flip; }";
    let output = gologc(&["solve", "-", "--max-nesting=30"], &format!("{DOMAIN}{flip}"));
    assert!(output.stdout.starts_with("// found: at most 200001 actions"), "{:.500}", output.stderr);
    assert_eq!(output.stdout.matches("    a;").count(), 200_000);
}

#[test]
fn each_engine_stops_at_its_limits() {
    let endless = "proc main { repeat { choose { a; } or { b; a; } } test n < 0; }";
    let walk = "proc main { loop { a; } }";
    let believing = "hidden fluent h: 0..2; initially { chance { 0.25 => { h := 1; } } }
        action probe senses h == 0 { chance { 0.125 => { h := (h + 1) % 3; } } }
        proc main { repeat { probe; } test n < 0; }";
    let cases = [
        (endless, "solve - --shortest --max-states 50000", "--max-states"),
        (endless, "verify - --always 'n >= 0' --max-memory 1M", "--max-memory"),
        (endless, "policy - --horizon 60 --max-states 50000", "--max-states"),
        (believing, "solve - --shortest --max-states 500", "--max-states"),
        // With no flag, the default follows the cap.
        (walk, "verify - --always 'n >= 0'", "--max-memory"),
        (walk, "verify - --always 'n >= 0' --max-memory 8G", "--max-memory"),
        (walk, "project - --max-actions 100000", "--max-actions"),
        ("proc main { loop { test true; } }", "run -", "--max-silent"),
        ("proc main { a; main; b; }", "run -", "--max-depth"),
        (
            "proc main { repeat concurrent { a; b; } test false; }",
            "solve - --shortest --max-threads 4",
            "--max-threads",
        ),
        (
            "initially { n := sum i: 0..999999999999. i % 2; } proc main { }",
            "run - --max-setup 99999",
            "--max-setup",
        ),
    ];
    for (program, arguments, flag) in cases {
        assert_refused(&capped(ONE_GIB, arguments, &format!("{DOMAIN}{program}")), 3, flag);
    }
}

#[test]
fn a_small_program_runs_under_a_low_cap() {
    let source = format!("{DOMAIN}proc main {{ search {{ repeat {{ a; }} test n == 3; }} }}");
    for command in ["run -", "solve -", "project - --samples 9 --threads 2", "policy - --horizon 4"] {
        let output = capped(ONE_GIB / 2, command, &source);
        assert_eq!(output.code, 0, "{command}: {output:?}");
    }
}

#[test]
fn a_state_that_is_too_large_is_refused() {
    let fluents = [
        ("fluent f(0..99999, 0..99999);", "more than 2147483648 instances"),
        ("fluent f(0..999999999): int; action c { f(n) := 1; }", "2 GiB"),
        ("fluent f(0..99999999); proc p { a; p; b; } action c { f(n); }", "2 GiB"),
    ];
    for (declaration, cause) in fluents {
        let source = format!("{DOMAIN}{declaration} proc main {{ repeat concurrent {{ a; main; b; }} }}");
        assert_refused(&capped(ONE_GIB, "run - --max-depth 9999999 --max-threads 9999", &source), 2, cause);
    }
}

#[test]
fn compiling_stops_at_its_limits() {
    // The code for these grows with the square of their depth.
    let handlers = format!(
        "{DOMAIN}proc main {{ {} a; {} }}",
        "interrupts { when n < 1 { ".repeat(80),
        "} }".repeat(80)
    );
    let output = capped(ONE_GIB / 2, "run - --json", &handlers);
    assert_refused(&output, 3, "--max-memory");
    assert_eq!(output.fields()["status"], "fault");
    let setup = "const N = sum i: 0..999999999999. i % 2;";
    let output = capped(ONE_GIB, "check - --max-setup 999999999999 --max-compile-time 1", setup);
    assert_refused(&output, 3, "--max-compile-time");
}

#[test]
fn text_that_is_no_program_gets_a_bounded_answer() {
    let floods = ["$", "zz; ", "a; = ;\n", "\"s\" ", "{ loop ", "/* */ ` "];
    for flood in floods {
        let output =
            capped(ONE_GIB, "check -", &format!("{DOMAIN}proc main {{ {} }}", flood.repeat(200_000)));
        assert!(output.code == 2 && output.stderr.len() < 1 << 20, "{flood}: exit {}", output.code);
    }
    let name = "x".repeat(1 << 20);
    assert_refused(
        &capped(ONE_GIB, "check -", &format!("action {name}a; proc p {{ {name}b; }}")),
        2,
        "unknown",
    );
}

#[test]
fn endless_input_is_refused() {
    let fed = |arguments: &str| {
        let script = format!("yes 'a; ' | tr -d '\\n' | (ulimit -v {ONE_GIB} && \"$0\" {arguments})");
        let mut command = Command::new("sh");
        finish(
            command.args(["-c", &script]).arg(binary()).current_dir(env!("CARGO_MANIFEST_DIR")),
            "",
            TIME_LIMIT,
        )
    };
    for arguments in
        ["check -", "run examples/elevator.golog --events -", "project examples/elevator.golog --actions -"]
    {
        assert_refused(&fed(arguments), 2, "64 MiB");
    }
    assert_refused(&capped(ONE_GIB, "check -", "include \"/dev/zero\";"), 2, "not a plain file");
}
