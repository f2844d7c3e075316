//! Users' names and strings stay text in what is generated. See also `tests/hosts/awkward.golog`.

use crate::cases::{Output, gologc};
use crate::firmware::{Folder, run, succeed};
use gologc::build_script::Builder;
use serde_json::json;

const NAMES: [&str; 8] =
    ["pick", "\"", "*/ //", "a\\", "%s ??/", "</svg>&amp;", "\u{1}\u{c}\u{1b}[0m\u{ffff}", "\u{202e}größe"];

fn literal(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The name is that of a type, an object, an action and an event's parameter, and is a text too.
fn program_with(name: &str) -> String {
    let (text, name) = (literal(name), format!("`{name}`"));
    format!(
        "type {name} = {{ {name}, other }};
         hidden fluent prize: {name}; fluent seen: {name}; fluent said: text;
         initially {{ chance {{ 0.5 => {{ prize := other; }} }} }}
         action {name}(t: text) senses seen {{ seen := prize; }}
         action take(p: {name}) {{ if p == prize {{ reward 1; }} }}
         exogenous action tell({name}: {name}, t: text) {{ said := t; }}
         proc main {{ {name}({text}); pick p: {name} {{ take(p); }} }}
         proc echo {{ test said != \"\"; {name}(said); }}\n"
    )
}

fn on_text(source: &str, arguments: &[&str]) -> Output {
    let output = gologc(&[arguments, &["-"]].concat(), source);
    assert_eq!(output.code, 0, "{arguments:?} on {source}: {}", output.stderr);
    output
}

fn assert_fits_xml(text: &str) {
    assert!(!text.contains(|c: char| c.is_control() && c != '\n' || c == '\u{ffff}'), "{text:?}");
}

#[test]
fn a_printed_policy_compiles_again() {
    for name in NAMES {
        let (source, policy) = (program_with(name), ["policy", "--horizon=2", "--json"]);
        let printed = on_text(&source, &policy).fields()["policy"].as_str().unwrap().to_owned();
        let again = on_text(&(source + &printed), &[&policy[..], &["--proc=policy"]].concat());
        assert_eq!(again.fields()["value"], 1.0, "{printed}");
    }
}

#[test]
fn a_printed_plan_is_not_misled_by_the_names_around_it() {
    for source in [
        // The argument `b` must not become the variable.
        "type Block = { a, b }; unknown fluent on(Block, Block);
         action look(x: Block) senses exists b: Block. on(b, x);
         define found = exists y: Block. on(y, b);
         proc main { look(b); choose { yes; } or { no; } }",
        "unknown fluent knows(bool); action look senses knows(true); define found = knows(true);
         proc main { look; choose { yes; } or { no; } }",
    ] {
        let source = format!("{source} action yes requires found; action no requires not found;\n");
        let plan = on_text(&source, &["solve", "--json"]).fields();
        let again =
            on_text(&(source + plan["program"].as_str().unwrap()), &["solve", "--json", "--proc=plan"]);
        assert_eq!(again.fields()["branches"], plan["branches"]);
    }
}

#[test]
fn a_printed_policy_tells_of_built_ins_that_it_cannot_name() {
    let source = "hidden fluent hot; initially { chance { 0.5 => { hot; } } }
        action feel senses hot; action take(h: bool) { if h == hot { reward 1; } }
        proc main { wait 2; feel; pick h: bool { take(h); } }";
    let notes = |extra: &str| {
        let printed = on_text(&format!("{source} {extra}"), &["policy", "--horizon=2"]).stdout;
        ["now", "belief"].map(|name| printed.contains(&format!("needs the built-in `{name}`")))
    };
    assert_eq!(
        ["", "fluent now: int;", "fluent belief;"].map(notes),
        [[false; 2], [true, false], [false, true]]
    );
}

#[test]
fn drawings_hold_any_name() {
    let folder = Folder::new();
    let plot = format!("--plot={}", folder.path("plot.svg").display());
    let name = NAMES.concat();
    for command in [&["graph"][..], &["policy", "--horizon=2", "--dot"]] {
        let dot = on_text(&program_with(&name), command).stdout;
        assert!(dot.contains("</svg>&amp;amp;\\\\u{1}"), "{dot}");
        assert_fits_xml(&dot);
        // Graphviz reads no longer string.
        let long = on_text(&program_with(&"😀&".repeat(9000)), command).stdout;
        assert!(long.lines().all(|line| line.len() < 16_384));
    }
    let name = &name[name.find("</").unwrap()..];
    let source = format!("continuous `{name}`; action `{name}`; proc main {{ `{name}`; wait 3; }}");
    for query in [&[][..], &["--query", &format!("`{name}`")]] {
        on_text(&source, &[&["project", &plot], query].concat());
        let svg = std::fs::read_to_string(folder.path("plot.svg")).unwrap();
        assert!(svg.contains("&lt;/svg&gt;&amp;amp;\\u{1}") && svg.matches("</svg>").count() == 1, "{svg}");
        assert_fits_xml(&svg);
    }
}

#[test]
fn a_stream_takes_any_name_and_its_record_replays() {
    let folder = Folder::new();
    let [source, record] = ["p.golog", "record"].map(|name| folder.path(name).display().to_string());
    for name in NAMES {
        std::fs::write(&source, program_with(name)).unwrap();
        let messages =
            format!("{}\n{}\n", json!({"event": "tell", "arguments": [name, name]}), json!({"answer": name}));
        let live = gologc(&["run", &source, "--proc=echo", "--stream", "--record", &record], &messages);
        assert_eq!(live.code, 0, "{name}: {}", live.stdout);
        let replay = gologc(&["run", &source, "--proc=echo", "--json", "--events", &record], "").fields();
        assert!(
            replay["actions"][0].as_str().unwrap().ends_with(&format!("({})", literal(name))),
            "{replay}"
        );
        assert_eq!(replay["status"], "finished");
    }
}

#[test]
fn parameters_hide_nothing_that_the_header_uses() {
    let folder = Folder::new();
    let source = "type `x!` = 1..2; hidden fluent hot; define warm(w_belief: bool) = hot;
        exogenous action `go!`(W_ACTION_GO: int, W_FIRST_X: int, math_errhandling: int); proc main { }";
    std::fs::write(folder.path("w.golog"), source).unwrap();
    succeed(folder.gologc().args(["build", "w.golog", "-o", "w.c"]));
    succeed(&mut folder.command("cc -std=c99 -Wall -Wshadow -Werror -fsyntax-only -include math.h w.c"));
}

#[test]
fn names_that_would_break_a_link_or_cargo_are_refused() {
    let folder = Folder::new();
    let source = folder.path("two\nlines.golog");
    std::fs::write(&source, "proc main { }").unwrap();
    for name in ["golog", "golog_plain", "golog_cannot"] {
        let output = run(folder.gologc().arg("build").arg(&source).args(["-o", "x.so", "--name", name]));
        assert!(output.code == 2 && output.stderr.contains("taken by the runtime"), "{output:?}");
    }
    let error = Builder::new(source).compile_into(&folder.path("")).unwrap_err();
    assert!(error.to_string().contains("Cargo cannot watch"), "{error}");
}
