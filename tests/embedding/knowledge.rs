//! Unknown fluents and open types: reads, refusals, plans that split, and snapshots.

use super::hosted;
use super::library::graphs::Request;
use super::library::{Instance, Library, Status, UNLIMITED};
use super::run::{Run, Scenario};
use super::same_as_run::assert_same_as_run;
use super::snapshots::assert_restores_at_every_move;
use crate::cases::{Case, in_project};

const BACKENDS: [&str; 2] = ["cranelift", "c"];

/// Each world of `vault.golog`: its answers, and the way out.
const ESCAPES: [(&str, &str); 3] = [
    ("= left", "look dial(1) open(left)"),
    ("= right\n= 1", "look read_code dial(1) open(right)"),
    ("= right\n= 3", "look read_code dial(3) open(right)"),
];

fn on_each_backend(program: &str, flags: &[&str]) -> [Library; 2] {
    let source = in_project(&format!("tests/hosts/{program}.golog"));
    BACKENDS.map(|backend| Library::build(&source, &[flags, &["--backend", backend]].concat()))
}

fn finish(instance: &mut Instance, events: &str, budget: u64) -> (String, Status) {
    let (actions, status) = Run::new(events, None).finish(instance, budget);
    (actions.join(" "), status)
}

#[track_caller]
fn assert_refused(instance: &mut Instance, status: Status, call: impl Fn(&mut Instance) -> Status) {
    let before = instance.save();
    assert_eq!([call(instance), call(instance)], [status; 2]);
    assert!(instance.save() == before, "the refusal changed the instance");
}

fn step_status(instance: &mut Instance) -> Status {
    instance.step(UNLIMITED).err().unwrap_or("action")
}

#[test]
fn a_value_is_read_once_it_follows_from_the_knowledge() {
    for library in on_each_backend("vault", &[]) {
        let ids = ["code", "next_code", "knows_exit", "lit", "packed"].map(|name| library.value(name));
        let mut instance = library.start();
        let unknown = Err("unknown");
        assert_eq!(ids.map(|id| instance.read(id)), [unknown, unknown, Ok(0), unknown, Ok(0)]);
        assert_eq!((step_status(&mut instance), instance.answer("left")), ("action", "ok"));
        assert_eq!(ids.map(|id| instance.read(id)), [Ok(1), Ok(2), Ok(1), unknown, Ok(0)]);
        assert_eq!((instance.post("reset(3)"), instance.read(ids[1])), ("ok", Ok(4)));
    }
}

#[test]
fn a_projected_copy_has_knowledge_of_its_own() {
    let library = hosted("vault", "main");
    let (mut instance, code) = (library.start(), library.value("code"));
    let (status, done, mut copy) =
        instance.project_to_copy(&["reset(3)", "dial(3)", "dial(1)"].map(String::from));
    assert_eq!(
        (status, done, copy.read(code), instance.read(code)),
        ("impossible", 2, Ok(3), Err("unknown"))
    );
}

#[test]
fn a_surprise_changes_nothing_and_the_answer_stays_due() {
    for library in on_each_backend("vault", &["--proc", "hasty"]) {
        let mut instance = library.start();
        assert_eq!(instance.step(UNLIMITED).as_deref(), Ok("read_code"));
        assert_refused(&mut instance, "surprise", |instance| instance.answer("2"));
        assert_eq!((instance.answer("3"), step_status(&mut instance)), ("ok", "action"));
        assert_refused(&mut instance, "surprise", |instance| instance.answer("left"));
        assert_eq!(finish(&mut instance, "= right", UNLIMITED), ("open(right)".into(), "finished"));
    }
}

#[test]
fn a_full_clause_store_changes_nothing() {
    for library in on_each_backend("lamps", &["--max-clauses", "14"]) {
        let mut instance = library.start();
        assert_refused(&mut instance, "too_many_clauses", |instance| instance.post("tangle"));
        let (actions, status) = finish(&mut instance, "", UNLIMITED);
        assert!(actions.starts_with("wire(1)") && status == "too_many_clauses", "{actions}: {status}");
        assert_refused(&mut instance, "too_many_clauses", step_status);
        assert_eq!((instance.post("give_up"), step_status(&mut instance)), ("ok", "finished"));
    }
}

#[test]
fn an_answer_that_needs_too_many_clauses_stays_due() {
    for library in on_each_backend("lamps", &["--proc", "survey", "--max-clauses", "14"]) {
        let mut instance = library.start();
        assert_eq!(instance.step(UNLIMITED).as_deref(), Ok("survey_wires"));
        assert_refused(&mut instance, "too_many_clauses", |instance| instance.answer("true"));
        assert_eq!((instance.answer("false"), step_status(&mut instance)), ("ok", "finished"));
    }
}

#[test]
fn a_library_with_a_larger_clause_store_takes_over_a_snapshot() {
    let source = in_project("tests/hosts/lamps.golog");
    let [small, large] = ["14", "1000"].map(|clauses| Library::build(&source, &["--max-clauses", clauses]));
    let (mut instance, mut heir) = (small.start(), large.start());
    let (actions, status) = finish(&mut instance, "", UNLIMITED);
    assert_eq!((status, heir.restore(&instance.save())), ("too_many_clauses", "ok"));
    let (rest, status) = finish(&mut heir, "", UNLIMITED);
    assert_eq!((format!("{actions} {rest}"), status), finish(&mut large.start(), "", UNLIMITED));
}

#[test]
fn one_object_too_many_changes_nothing() {
    for library in on_each_backend("vault", &["--proc", "packing", "--max-objects", "2"]) {
        let mut instance = library.start();
        let actions = "inspect(Crate#1) pack(Crate#1) inspect(Crate#2) pack(Crate#2)";
        assert_eq!(finish(&mut instance, "= true\n= false", UNLIMITED), (actions.into(), "too_many_objects"));
        assert_refused(&mut instance, "too_many_objects", step_status);
        assert_refused(&mut instance, "too_many_objects", |instance| instance.post("deliver(Crate#3)"));
        assert_eq!(
            (instance.post("deliver(Crate#2)"), instance.read(library.value("packed"))),
            ("ok", Ok(2))
        );
    }
}

#[test]
fn a_snapshot_is_foreign_to_a_library_with_other_objects() {
    let source = in_project("tests/hosts/vault.golog");
    let [few, many] = ["2", "3"].map(|count| Library::build(&source, &["--max-objects", count]));
    assert_eq!(many.start().restore(&few.start().save()), "foreign_snapshot");
}

#[test]
fn a_search_follows_the_sensed_branch_under_any_budget() {
    for library in ["main", "quickest"].iter().flat_map(|entry| on_each_backend("vault", &["--proc", entry]))
    {
        assert_eq!(library.start().step(1), Err("thinking"));
        for (answers, actions) in ESCAPES {
            for budget in [1, 2, 3, 7, 50, UNLIMITED] {
                assert_eq!(finish(&mut library.start(), answers, budget), (actions.into(), "finished"));
            }
        }
    }
}

#[test]
fn an_event_that_spoils_a_branch_gives_a_new_plan() {
    let library = hosted("vault", "main");
    for budget in [1, UNLIMITED] {
        let run = finish(&mut library.start(), "= left\n@1 reset(3)", budget);
        assert_eq!(run, ("look dial(3) open(left)".into(), "finished"));
    }
}

#[test]
fn a_plan_has_a_branch_for_each_possible_answer() {
    for library in on_each_backend("vault", &["--proc", "escape"]) {
        let mut instance = library.start();
        let before = instance.save();
        for shortest in [false, true] {
            let plan = instance.graph(Request::Plan { shortest }).unwrap();
            let mut branches = Vec::new();
            for path in plan.paths(0) {
                assert_eq!(path.last().unwrap().kind, "finish");
                let answers = path.iter().filter_map(|edge| Some(format!("= {}", edge.observed.as_ref()?)));
                let actions: Vec<_> = path.iter().filter_map(|edge| edge.action.clone()).collect();
                branches.push((answers.collect::<Vec<_>>().join("\n"), actions.join(" ")));
            }
            branches.sort();
            assert_eq!(branches, ESCAPES.map(|(answers, actions)| (answers.to_owned(), actions.to_owned())));
        }
        assert_eq!(instance.graph(Request::Policy { horizon: 4, depth: 4 }), Err("unweighted"));
        assert_eq!((instance.solve(false), instance.save()), (Err("out_of_turn"), before));
    }
    assert_eq!(hosted("vault", "blind").start().graph(Request::Plan { shortest: false }), Err("no_plan"));
}

fn scenarios() -> Vec<Scenario> {
    let scenario = |program: &str, entry: &str, events: &str, actions| Scenario {
        name: format!("{program}.golog --proc {entry}\n{events}"),
        library: hosted(program, entry),
        run: Run::new(events, Some(actions)),
    };
    vec![
        scenario("vault", "main", "= right\n= 3", 10),
        scenario("vault", "quickest", "= left\n@1 reset(3)", 10),
        scenario("vault", "packing", "= true\n@2 deliver(Crate#2)\n= false\n= true\n= true\n= false", 10),
        scenario("lamps", "main", "@2 switch_on(2)\n@4 cut\n@5 tangle", 10),
    ]
}

#[test]
fn a_snapshot_at_every_move_gives_the_same_remaining_trace() {
    let counts: Vec<_> = scenarios().iter().map(|each| assert_restores_at_every_move(each, 1)).collect();
    assert!(counts.iter().any(|&(thinking, sensing)| thinking > 0 && sensing > 0));
}

fn conformance_runs() -> Vec<(Case, Scenario)> {
    Scenario::runs_under(&["tests/conformance/knowledge"])
}

#[test]
fn the_conformance_cases_run_alike_also_with_snapshots() {
    let runs = conformance_runs();
    assert!(runs.len() >= 4);
    for (case, scenario) in runs {
        assert_same_as_run(&scenario, &case.args, &case.stdin);
        assert_restores_at_every_move(&scenario, 3);
    }
}

#[test]
fn a_workspace_of_any_size_gives_the_trace_or_no_room_and_loses_nothing() {
    let mut refused = 0;
    for scenario in scenarios().into_iter().chain(conformance_runs().into_iter().map(|(_, run)| run)) {
        let (expected, mut refusals, mut fits) = (scenario.undisturbed(), 0, 0);
        let sizes = std::iter::successors(Some(512), |bytes| Some(bytes + bytes / 256 * 8));
        for bytes in sizes.take_while(|&bytes| bytes < 400_000) {
            let name = format!("{bytes} bytes: {}", scenario.name);
            let mut instance = match scenario.library.try_start_in(bytes) {
                Ok(instance) => instance,
                Err(status) => {
                    assert_eq!(status, "no_room", "{name}");
                    continue;
                }
            };
            let (mut run, mut larger) = (scenario.run.clone(), scenario.library.start());
            let mut before = (run.clone(), instance.save());
            while run.advance(&mut instance, UNLIMITED) && run.ending.is_none() {
                before = (run.clone(), instance.save());
            }
            // The move that was refused is made again, with its line of events.
            if run.ending == Some("no_room") {
                assert!(instance.save() == before.1, "{name}");
                assert_eq!(larger.restore(&before.1), "ok", "{name}");
                (run, refusals) = (before.0, refusals + 1);
            } else {
                fits += 1;
            }
            assert_eq!(run.finish(&mut larger, UNLIMITED), expected, "{name}");
        }
        assert!(fits > 0, "{}", scenario.name);
        refused += usize::from(refusals > 0);
    }
    // Some runs need no more room than their start.
    assert!(refused >= 4, "{refused}");
}

#[test]
fn a_long_run_does_not_fill_the_workspace() {
    const ACTIONS: usize = 30_000;
    let library = hosted("vault", "forever");
    let (mut instance, mut random) = (library.start_in(64 << 10), fastrand::Rng::with_seed(1));
    let mut largest = [0; 2];
    for done in 0..ACTIONS {
        if random.u8(..3) == 0 {
            let events =
                [format!("reset({})", random.u8(1..=3)), format!("deliver(Crate#{})", random.u8(1..=2))];
            assert_eq!(instance.post(&events[random.usize(..2)]), "ok", "after {done} actions");
        }
        assert_eq!(step_status(&mut instance), "action", "after {done} actions");
        if instance.awaited().is_some() && instance.answer("true") == "surprise" {
            assert_eq!(instance.answer("false"), "ok");
        }
        let half = &mut largest[usize::from(done > ACTIONS / 2)];
        *half = instance.save().len().max(*half);
    }
    let rounds = instance.read(library.value("packed")).unwrap() as usize;
    assert!(rounds >= ACTIONS / 4 && largest[1] <= largest[0] + largest[0] / 4, "{rounds}, {largest:?}");
}
