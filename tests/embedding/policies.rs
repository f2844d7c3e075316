//! The graphs of `policy`, `synthesize` and `plan`, against the command line and against running controllers.

use super::library::graphs::{Edge, Graph, Request};
use super::library::{Library, UNLIMITED};
use super::{assert_close, hosted};
use crate::cases::{gologc_json, in_project};
use serde_json::{Value as Json, json};

const PORTER: &str = "tests/hosts/porter.golog";
const WARY: &str = "tests/hosts/wary.golog";

fn built(file: &str, entry: &str) -> Library {
    Library::build(&in_project(file), &["--proc", entry])
}

fn command_line(library: &Library, entry: &str, command: &str) -> Json {
    let args: Vec<String> = command.split(' ').chain(["--proc", entry]).map(String::from).collect();
    gologc_json(&library.source, &args, "").fields()
}

#[track_caller]
fn number(field: &Json) -> f64 {
    field.as_f64().expect("a number")
}

fn policy(horizon: u64) -> Request {
    Request::Policy { horizon, depth: horizon }
}

fn actions(path: &[&Edge]) -> u64 {
    path.iter().filter(|edge| edge.action.is_some()).count() as u64
}

/// The probability of the paths that end in one of these ways.
fn mass(graph: &Graph, endings: &[&str]) -> f64 {
    let weight = |path: &Vec<&Edge>| {
        let (last, steps) = path.split_last().expect("an edge");
        f64::from(endings.contains(&last.kind)) * steps.iter().map(|edge| edge.probability).product::<f64>()
    };
    graph.paths(0).iter().map(weight).sum()
}

fn assert_well_formed(graph: &Graph) {
    let nodes: Vec<&[Edge]> = graph.edges.chunk_by(|a, b| a.from == b.from).collect();
    for edges in &nodes {
        assert_eq!(graph.leaving(edges[0].from).count(), edges.len(), "the edges of a node are adjacent");
        assert!(edges.iter().all(|edge| (edge.kind, &edge.action) == (edges[0].kind, &edges[0].action)));
        assert!(edges.iter().all(|edge| edge.to == u32::MAX || graph.leaving(edge.to).count() > 0));
        if ["action", "wait", "chance"].contains(&edges[0].kind) {
            assert_close(edges.iter().map(|edge| edge.probability).sum(), 1.0);
        }
    }
}

#[test]
fn a_policy_is_that_of_the_command_line() {
    for (file, entry, horizons) in [
        (PORTER, "main", &[1, 2, 3, 6][..]),
        (PORTER, "gamble", &[2]),
        (PORTER, "optimized", &[5]),
        (WARY, "main", &[3, 6]),
        ("tests/conformance/decision/coffee.golog", "serve_all", &[9]),
        ("tests/conformance/decision/corridor.golog", "main", &[8]),
    ] {
        let library = built(file, entry);
        for &horizon in horizons {
            let expected = command_line(&library, entry, &format!("policy --horizon {horizon}"));
            let graph = library.start().graph(policy(horizon)).unwrap();
            assert_well_formed(&graph);
            assert_close(graph.verdict.value, number(&expected["value"]));
            assert_close(graph.verdict.success, number(&expected["success"]));
            assert_close(mass(&graph, &["finish", "horizon"]), graph.verdict.success);
            assert_eq!(
                json!(graph.leaving(0).next().unwrap().action),
                expected["first"],
                "{entry}, {horizon}"
            );
            assert!(graph.paths(0).iter().all(|path| actions(path) <= horizon));
        }
    }
}

#[test]
fn a_depth_cuts_the_graph_and_keeps_the_value() {
    let library = hosted("wary", "main");
    let whole = library.start().graph(policy(5)).unwrap();
    for depth in 0..5 {
        let cut = library.start().graph(Request::Policy { horizon: 5, depth }).unwrap();
        assert_eq!(cut.verdict.value, whole.verdict.value);
        assert!(cut.paths(0).iter().all(|path| actions(path) == depth));
        assert_close(mass(&cut, &["cut"]), 1.0);
    }
    assert_eq!(library.start().graph(Request::Policy { horizon: 5, depth: u64::MAX }), Ok(whole));
}

#[test]
fn a_block_follows_each_branch_of_the_graph_for_its_body() {
    for (program, block, request) in [
        ("porter", "committed", policy(4)),
        ("wary", "committed", policy(5)),
        ("porter", "searched", Request::Plan { shortest: false }),
        ("porter", "quickest", Request::Plan { shortest: true }),
    ] {
        let (graph, library) =
            (hosted(program, "main").start().graph(request).unwrap(), hosted(program, block));
        assert!(graph.paths(0).len() > 2);
        for path in graph.paths(0) {
            let mut instance = library.start();
            for Edge { action, observed, .. } in path.iter().filter(|edge| edge.action.is_some()) {
                assert_eq!(&instance.step(UNLIMITED).ok(), action, "{block}: {path:?}");
                let Some(mut answer) = observed.clone() else { continue };
                if instance.awaited().is_none() {
                    assert_eq!([(); 2].map(|()| instance.step(UNLIMITED).unwrap()), ["listen", "look"]);
                    answer = answer.starts_with("turns").to_string();
                }
                assert_eq!(instance.answer(&answer), "ok");
            }
            assert_eq!(instance.step(UNLIMITED), Err("finished"), "{block}: {path:?}");
        }
    }
}

#[test]
fn a_synthesized_program_is_that_of_the_command_line() {
    let mut statuses = Vec::new();
    for (file, entry, goal) in
        [(PORTER, "hope", "inside"), ("tests/conformance/probability/ship_reject.golog", "main", "goal")]
    {
        let library = built(file, entry);
        for (probability, horizon) in [(0.6, 6), (0.9, 6), (0.96, 6), (0.96, 2)] {
            let command = format!("synthesize --goal {goal} --probability {probability} --horizon {horizon}");
            let expected = command_line(&library, entry, &command);
            let request = Request::Synthesize { goal: library.value(goal), probability, horizon };
            let graph = library.start().graph_in(request, 1 << 24, 4096);
            if expected["status"] == "found" {
                assert_eq!(
                    (graph.status, &json!(graph.verdict.length)),
                    ("ok", &expected["length"]),
                    "{command}"
                );
                assert_close(graph.verdict.value, number(&expected["probability"]));
                assert_eq!(graph.paths(0).iter().map(|path| actions(path)).max(), Some(graph.verdict.length));
                assert_well_formed(&graph);
            } else {
                assert_eq!((graph.status, &expected["status"]), ("no_plan", &json!("none")), "{command}");
                assert!(graph.verdict.value < probability);
            }
            statuses.push(graph.status);
        }
    }
    assert!(statuses.contains(&"ok") && statuses.contains(&"no_plan"));
}

#[test]
fn a_plan_has_the_branches_of_solve() {
    let spell = |edge: &&Edge| match (&edge.action, &edge.observed) {
        (Some(action), Some(observed)) => Some(format!("{action} = {observed}")),
        (action, _) => action.clone(),
    };
    for (file, entry) in [(PORTER, "main"), (PORTER, "searched"), (WARY, "searched")] {
        let library = built(file, entry);
        for (shortest, command) in [(false, "solve"), (true, "solve --shortest")] {
            let graph = library.start().graph(Request::Plan { shortest }).unwrap();
            let mut branches: Vec<Vec<String>> =
                graph.paths(0).iter().map(|path| path.iter().filter_map(spell).collect()).collect();
            let mut expected: Vec<Vec<String>> =
                serde_json::from_value(command_line(&library, entry, command)["branches"].take()).unwrap();
            branches.sort();
            expected.sort();
            assert_eq!(branches, expected, "{entry}: {command}");
            assert_close(mass(&graph, &["finish"]), 1.0);
            assert_eq!(library.start().solve(shortest), Err("out_of_turn"));
        }
    }
    let gamble = built(PORTER, "gamble");
    assert_eq!(gamble.start().graph(Request::Plan { shortest: false }), Err("no_plan"));
    assert_eq!(command_line(&gamble, "gamble", "solve")["status"], "none");
}

fn all_requests(library: &Library) -> [Request; 4] {
    [
        policy(4),
        Request::Synthesize { goal: library.value("inside"), probability: 0.7, horizon: 6 },
        Request::Plan { shortest: false },
        Request::Plan { shortest: true },
    ]
}

#[test]
fn too_little_room_is_a_status_that_tells_which_buffer_is_short() {
    let library = hosted("porter", "main");
    let mut instance = library.start();
    let before = instance.save();
    for request in all_requests(&library) {
        let whole = instance.graph(request).unwrap();
        for capacity in [0, 1, whole.edges.len() - 1] {
            let short = instance.graph_in(request, 1 << 20, capacity);
            assert_eq!((short.status, short.verdict), ("no_room", whole.verdict), "{request:?}");
        }
        let sizes = std::iter::successors(Some(8), |bytes| Some(bytes + 8 + bytes / 128 * 8));
        let tried = sizes.take_while(|&bytes| bytes < 1 << 20);
        let graphs: Vec<_> =
            tried.map(|bytes| instance.graph_in(request, bytes, whole.edges.len())).collect();
        assert_eq!((graphs[0].status, graphs.last()), ("no_room", Some(&whole)), "{request:?}");
        for graph in graphs.iter().filter(|graph| **graph != whole) {
            assert!(graph.status == "no_room" && graph.verdict.edges <= whole.verdict.edges, "{graph:?}");
        }
    }
    assert_eq!(instance.save(), before);
}

#[test]
fn asking_while_a_block_thinks_disturbs_nothing_and_fills_nothing() {
    for entry in ["optimized", "committed", "quickest"] {
        let library = hosted("porter", entry);
        let (mut asked, mut alone) = (library.start_in(128 << 10), library.start());
        let expected = all_requests(&library).map(|request| library.start().graph(request).unwrap().edges);
        loop {
            let before = asked.save();
            for (request, edges) in all_requests(&library).into_iter().zip(&expected) {
                assert_eq!(&asked.graph_in(request, 1 << 18, 64).edges, edges, "{entry}: {request:?}");
            }
            assert_eq!(asked.save(), before);
            let step = asked.step(3);
            assert_eq!(step, alone.step(3), "{entry}");
            if step != Err("thinking") {
                break;
            }
        }
    }
}
