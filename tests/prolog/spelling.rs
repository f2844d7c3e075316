//! Slips in a file's spelling are named, and atoms may be spelled in any way.

use super::{DOMAIN, with_files};
use crate::cases::gologc;
use serde_json::json;

#[test]
fn near_misses_name_their_cause() {
    for (clauses, exit, place, cause) in [
        ("goal :- X = ‘a b’.", 2, "1:13", "typographic: write a straight one, `'`"),
        ("goal :- X = “ab”.", 2, "1:13", "typographic: write a straight one, `\"`"),
        ("goal :- X is 3 − 1.", 2, "1:16", "dash is typographic"),
        ("goal :- true\u{200b}.", 2, "1:13", "invisible character"),
        ("goal :- true\nother(1).", 2, "1:13", "no full stop"),
        ("goal.other.", 2, "1:5", "a full stop needs a space"),
        ("goal :- other (1).", 2, "1:15", "no space can come between"),
        ("goal :- 1 <= 2.", 2, "1:11", "`=<`"),
        ("goal :- 1 != 2.", 2, "1:11", r"`\=`"),
        ("// the goal\ngoal.", 2, "1:1", "comments start with `%`"),
        ("goal :- X is 0,5.", 2, "1:1", "decimal comma"),
        (
            "goal :- cost(a, _).\ncost(a, 0,5).",
            1,
            "1:1",
            "there is `cost/3`; if a number has a decimal comma",
        ),
        ("goal.\ninitially(level, 0,5).", 0, "2:1", "decimal comma"),
    ] {
        let program = format!("{clauses}\n{DOMAIN}\nproc(main, ?(goal)).");
        let output = with_files(&[("d.pl", &program)], &["run"], "");
        let expected = json!({"exit": exit, "stderr": [format!("d.pl:{place}"), cause]});
        assert!(output.satisfies(&expected), "{clauses}\n{output:?}");
    }
}

#[test]
fn no_break_spaces_are_spaces() {
    let program = format!("{DOMAIN} proc(main, [add(2), ?(n is 1 + 1)]). ").replace(' ', "\u{a0}");
    let output = with_files(&[("d.pl", &program)], &["run"], "");
    assert!(output.satisfies(&json!({"exit": 0, "actions": ["add(2)"]})), "{output:?}");
}

/// As Prolog, and as a run shows it.
const ODD_ATOMS: [(&str, &str); 17] = [
    ("'it''s'", "`it's`"),
    ("'it`s'", r"`it\x60\s`"),
    (r"'it\ns'", r"`it\ns`"),
    (r"'it\\ns'", r"`it\ns_2`"),
    (r#"'say "x'"#, r#"`say "x`"#),
    ("'*/'", "`*/`"),
    ("'/* //'", "`/* //`"),
    ("'} else {'", "`} else {`"),
    ("''", "`''`"),
    ("' '", "` `"),
    ("pick", "pick"),
    ("'_'", "_"),
    ("now", "now"),
    ("'X'", "X"),
    ("'Block#1'", "Block#1"),
    ("'größe'", "größe"),
    ("others", "others"),
];

/// Runs the Prolog, and the text that it is converted to.
fn assert_both_do(program: &str, actions: &[String]) {
    let expected = json!({"exit": 0, "actions": actions});
    let output = with_files(&[("d.pl", program)], &["run"], "");
    assert!(output.satisfies(&expected), "{output:?}");
    let text =
        with_files(&[("d.pl", program)], &["convert", "--proc", "main"], "").fields()["program"].take();
    let output = gologc(&["run", "-", "--json"], text.as_str().expect("the converted program"));
    assert!(output.satisfies(&expected), "{text}\n{output:?}");
}

#[test]
fn odd_atoms_are_distinct_objects() {
    let program = format!(
        "thing(T) :- member(T, [{}]). prim_fluent(seen(T)) :- thing(T). initially(seen(_), false).
        prim_action(see(T)) :- thing(T). poss(see(T), neg(seen(T))). causes_val(see(T), seen(T), true, true).
        proc(main, star(pi(x, see(x)))).",
        ODD_ATOMS.map(|atom| atom.0).join(", ")
    );
    assert_both_do(&program, &ODD_ATOMS.map(|atom| format!("see({})", atom.1)));
}

#[test]
fn odd_atoms_can_name_actions_fluents_and_procedures() {
    let mut program = String::new();
    for (atom, _) in ODD_ATOMS {
        program += &format!(
            "prim_fluent({atom}). initially({atom}, false). proc({atom}(_, _), [{atom}(1), ?({atom})]).
            prim_action({atom}(_)). poss({atom}(_), neg({atom})). causes_val({atom}(_), {atom}, true, true).\n"
        );
    }
    program += &format!("proc(main, [{}]).", ODD_ATOMS.map(|atom| format!("{}(1, 2)", atom.0)).join(", "));
    assert_both_do(&program, &ODD_ATOMS.map(|atom| format!("{}(1)", atom.1)));
}

#[test]
fn terms_that_are_printed_alike_stay_apart() {
    let program =
        "prim_action(say(_)). poss(say(_), true). proc(main, [say(1), say('1'), say(f(a)), say('f(a)')]).";
    assert_both_do(program, &["say(1)", "say(`1_2`)", "say(f(a))", "say(`f(a)_2`)"].map(str::to_owned));
}
