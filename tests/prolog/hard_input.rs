//! Input that is very large or has no end is converted or refused, and a refusal has a place.

use super::{DOMAIN, with_files};
use crate::cases::Output;
use serde_json::json;

const MILLION: usize = 1_000_000;
/// Just within the default of `--max-nesting`.
const DEEP: usize = 9_900;
const STEPS: &str = "--max-inferences";
const NESTING: &str = "--max-nesting";
const CLASSIC: &str =
    "primitive_action(a). poss(a, _). f(do(A, S)) :- A = a ; f(S). restoreSitArg(f, S, f(S)).";

/// The second of these has 2^N leaves, but is made in N steps.
const BUILDERS: &str = "deep(0, z) :- !. deep(N, f(T, z)) :- M is N - 1, deep(M, T).
    shared(0, 1) :- !. shared(N, T + T) :- M is N - 1, shared(M, T).";

fn nested(before: &str, innermost: &str, after: &str, depth: usize) -> String {
    format!("{}{innermost}{}", before.repeat(depth), after.repeat(depth))
}

fn repeated(item: &str, separator: &str, count: usize) -> String {
    vec![item; count].join(separator)
}

fn numbered(count: usize, item: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|index| item(index, index + 1)).collect()
}

fn convert(program: &str, flags: &[&str]) -> Output {
    with_files(&[("d.pl", program)], &[&["convert", "--proc", "main"], flags].concat(), "")
}

fn with_goal(goal: &str, clauses: &str) -> String {
    format!("{DOMAIN}\n{BUILDERS}\n{clauses}\ngoal :- {goal}.\nproc(main, [?(goal), add(1)]).")
}

fn with_main(body: &str) -> String {
    format!("{DOMAIN}\nproc(main, {body}).")
}

#[track_caller]
fn assert_refused(program: &str, flags: &[&str], cause: &str) {
    let output = convert(program, flags);
    let start: String = output.stderr.chars().take(1000).collect();
    assert!(output.satisfies(&json!({"exit": 2, "stderr": [cause, "d.pl:"]})), "{}: {start}", output.code);
}

#[track_caller]
fn assert_runs_out_of_steps(program: &str) {
    assert_refused(program, &[STEPS, "200000"], STEPS);
}

#[track_caller]
fn assert_converted(program: &str) {
    let output = convert(program, &[]);
    let start: String = output.stderr.chars().take(1000).collect();
    assert!(output.code == 0 && !output.stdout.contains("test false"), "{}: {start}", output.code);
}

#[test]
fn terms_that_nest_too_deep_name_the_flag() {
    for term in
        [nested("f(", "a", ")", MILLION), nested("[", "a", "]", MILLION), nested("- ", "a", "", MILLION)]
    {
        assert_refused(&with_goal(&format!("_ = {term}"), ""), &[], NESTING);
    }
    assert_refused(&with_goal(&format!("_ is {}", repeated("1", "+", MILLION)), ""), &[], NESTING);
    assert_refused(&with_goal("deep(50000, T), copy_term(T, _)", ""), &[], NESTING);
    assert_refused(&with_goal("deep(50000, T), atom_length(T, _)", ""), &[], NESTING);
}

#[test]
fn the_stack_holds_what_the_default_nesting_allows() {
    assert_converted(&with_goal(&format!("_ = {}", nested("f(", "_", ", a)", DEEP)), ""));
    assert_converted(&with_goal(&format!("{DEEP} =:= {}", repeated("1", "+", DEEP)), ""));
    assert_converted(&with_goal(
        &format!("p({DEEP})"),
        r"p(0) :- !. p(N) :- M is N - 1, findall(x, p(M), [_]).",
    ));
    assert_converted(&with_main(&nested("[", "add(1)", "]", DEEP)));
    assert_converted(&with_main(&format!("?({})", nested("and(n < 3, ", "true", ")", DEEP / 2))));
}

#[test]
fn long_lists_and_sequences_are_not_nesting() {
    let list = format!("long([{}]).", repeated("1", ",", MILLION));
    assert_converted(&with_goal(&format!("long(L), length(L, {MILLION})"), &list));
    let goal = "numlist(1, 50000, L), append(L, [x], M), reverse(M, [x|R]), copy_term(M, M), msort(R, L)";
    assert_converted(&with_goal(goal, ""));
    assert_converted(&with_goal(&repeated("true", ",", 50_000), ""));
    assert_converted(&with_main(&format!("[{}]", repeated("add(1)", ",", 12_000))));
    assert_converted(&with_main(&format!(
        "?(member(7, [{}0]))",
        numbered(12_000, |_, item| format!("{item},"))
    )));
    assert_converted(&format!("{CLASSIC} proc(main, {}).", repeated("a", " : ", 12_000)));
}

#[test]
fn many_facts_are_not_searched_one_by_one() {
    let facts = numbered(10_000, |index, next| format!("next({index}, {next}).\n"));
    assert_converted(&with_goal("forall(between(0, 9999, N), next(N, _))", &facts));
}

#[test]
fn a_cyclic_term_is_refused() {
    assert_refused(&with_goal("X = f(X)", ""), &[], "`X` a term that contains itself");
    assert_refused(&with_goal("twin(Y, Y)", "twin(X, f(X))."), &[], "contains itself");
    assert_refused(&with_goal("twin(Y, Y)", "twin(f(X), X)."), &[], "contains itself");
}

#[test]
fn recursion_without_end_is_refused() {
    assert_refused(&with_goal("left", "left :- left, true."), &[], "calls deep");
    assert_refused(&with_goal("liar", r"liar :- \+ liar."), &[], NESTING);
    assert_refused(&format!("{}\nproc(liar, neg(liar)).", with_main("?(liar)")), &[], NESTING);
    assert_runs_out_of_steps(&format!("{}\nproc(more(E), more([E, E])).", with_main("more(add(1))")));
    for goal in ["between(1, inf, N), N < 0", "findall(N, between(1, inf, N), _)", "length(_, N), N < 0"] {
        assert_runs_out_of_steps(&with_goal(goal, ""));
    }
    assert_runs_out_of_steps(
        "prim_action(a(N)) :- between(1, inf, N). poss(a(_), true). proc(main, pi(n, a(n))).",
    );
}

#[test]
fn going_through_a_term_counts_as_steps() {
    for use_of_it in ["_ is T", "copy_term(T, _)", "findall(T, true, _)", "ground(T)", "atom_length(T, _)"] {
        assert_runs_out_of_steps(&with_goal(&format!("shared(99, T), {use_of_it}"), ""));
    }
    for relation in ["=", "=="] {
        assert_runs_out_of_steps(&with_goal(&format!("shared(99, T), shared(99, U), T {relation} U"), ""));
    }
    let equations = numbered(99, |index, next| format!("X{index} = f(X{next}, X{next}), "));
    assert_runs_out_of_steps(&with_main(&format!("?(and([{equations}true]))")));
    let printing =
        numbered(7, |index, next| format!("p{index} :- {}.\n", repeated(&format!("p{next}"), ",", 99)));
    assert_runs_out_of_steps(&format!("{}\n{printing}p7 :- nl.", with_main("?(p0)")));
}

#[test]
fn what_would_fill_the_memory_is_refused() {
    let hoarding = "hoard(List) :- functor(T, f, 9999), hoard([T|List]).";
    assert_refused(&with_goal("hoard([])", hoarding), &[], "more than 1 GiB");
    for doubling in ["atom_concat(A, A, B)", "string_concat(A, A, B)", "atomic_list_concat([a, b, c], A, B)"]
    {
        assert_refused(
            &with_goal("grow(a)", &format!("grow(A) :- {doubling}, grow(B).")),
            &[],
            "more than 4 MiB",
        );
    }
    let squares = numbered(99, |index, next| format!("X{next} is X{index} * X{index}, "));
    assert_refused(&with_main(&format!("?(and([X0 = n, {squares}X99 > 0]))")), &[], "more than 4 MiB");
}

#[test]
fn numbers_beyond_64_bits_are_refused() {
    for number in ["9".repeat(1000), "1e999".to_owned(), "2 ^ (2 ^ 40)".to_owned(), "1 << 64".to_owned()] {
        assert_refused(&with_goal(&format!("_ is {number}"), ""), &[], "64 bits");
    }
}

#[test]
fn a_file_that_loads_itself_is_read_once() {
    assert_converted(&with_goal(
        "findall(x, once_only, [x])",
        ":- consult('d.pl').\n:- include('d.pl').\nonce_only.",
    ));
}

#[test]
fn warnings_are_few_and_messages_short() {
    let warned = convert(&with_goal(r"\+ (between(1, 10000, N), atom_concat(p, N, P), P)", ""), &[]);
    assert_eq!((warned.code, warned.stderr.matches("warning:").count()), (0, 200));
    let quoting = convert(&with_goal("numlist(1, 10000, L), atom_length(L, _)", ""), &[]);
    assert!(quoting.code == 2 && quoting.stderr.len() < 1000, "{quoting:?}");
}
