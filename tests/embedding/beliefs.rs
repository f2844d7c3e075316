//! Beliefs: their figures, surprises, projected copies and memory.

use super::assert_close;
use super::library::{Instance, Library, Status, UNLIMITED};
use super::run::{Run, Scenario};
use crate::cases::{cases_under, in_project};

fn oven() -> Library {
    Library::build(&in_project("tests/hosts/oven.golog"), &[])
}

fn after<'l>(library: &'l Library, events: &str) -> Instance<'l> {
    let mut instance = library.start();
    assert_eq!(Run::new(events, None).finish(&mut instance, UNLIMITED).1, "blocked");
    instance
}

#[test]
fn the_queries_of_conformance_cases_have_the_same_answers_as_defines() {
    let (folder, mut asked) = (tempfile::tempdir().unwrap(), 0);
    for case in cases_under("tests/conformance/probability") {
        let Some(expected) = case.expected["answers"].as_array() else { continue };
        let queries = case.stdin.lines().filter_map(|line| line.split_once("? "));
        let defines: String = queries
            .enumerate()
            .map(|(index, (_, query))| format!("define query{index} = {query};\n"))
            .collect();
        let path = folder.path().join("asking.golog");
        std::fs::write(&path, std::fs::read_to_string(&case.path).unwrap() + &defines).unwrap();
        let scenario = Scenario::new(&path, &case.args[1..], &case.stdin);
        let (mut run, mut instance, mut answered) = (scenario.run.clone(), scenario.library.start(), 0);
        let mut answer = |instance: &mut Instance, due: usize| {
            for (index, figure) in expected.iter().enumerate().take(due).skip(answered) {
                let id = scenario.library.value(&format!("query{index}"));
                assert_close(f64::from_bits(instance.read(id).unwrap() as u64), figure.as_f64().unwrap());
                assert_close(instance.belief(id, &[]).unwrap(), figure.as_f64().unwrap());
                answered += 1;
            }
        };
        while run.advance(&mut instance, UNLIMITED) {
            answer(&mut instance, expected.len() - run.queries_left());
        }
        // The command line answers the remaining queries after the end.
        answer(&mut instance, expected.len());
        asked += answered;
    }
    assert!(asked >= 15, "{asked}");
}

#[test]
fn a_surprise_changes_nothing() {
    let library = oven();
    let mut instance = after(&library, "time 10");
    let before = instance.save();
    assert_eq!((instance.post("ring"), instance.save()), ("surprise", before));
    assert_eq!((instance.set_time(20.0), instance.step(UNLIMITED).as_deref()), ("ok", Ok("feel")));
    let before = instance.save();
    assert_eq!((instance.answer("false"), instance.save()), ("surprise", before));
    assert_eq!(instance.answer("true"), "ok");
    assert_eq!(Run::new("time 40\nring", None).finish(&mut instance, UNLIMITED).1, "finished");
    // Only a quick oven rings so early.
    assert_close(instance.belief(library.value("wear"), &[]).unwrap(), 1.0);
}

#[test]
fn bad_ids_and_arguments_are_refused() {
    let library = oven();
    let mut instance = after(&library, "time 10");
    let (before, at_least) = (instance.save(), library.value("at_least"));
    let calls: [(u32, &[i64], Status); 7] = [
        (u32::MAX, &[], "bad_id"),
        (library.value("outlook") + 1, &[], "bad_id"),
        (library.value("model"), &[], "bad_id"),
        (at_least, &[], "bad_argument"),
        (at_least, &[4], "bad_argument"),
        (at_least, &[1, 1], "bad_argument"),
        (library.value("on"), &[1], "bad_argument"),
    ];
    for (id, arguments, status) in calls {
        assert_eq!(instance.belief(id, arguments), Err(status), "{id} {arguments:?}");
        assert_eq!(instance.expect(id, arguments, None), Err(status), "{id} {arguments:?}");
    }
    for until in [f64::NAN, f64::INFINITY] {
        assert_eq!(instance.expect(at_least, &[1], Some(until)), Err("bad_argument"));
    }
    assert_eq!((instance.read(library.value("hot")), instance.save()), (Err("bad_id"), before));
}

#[test]
fn a_projected_copy_has_its_own_belief_until_it_expires() {
    let library = oven();
    let (mut instance, hot) = (after(&library, "time 10"), library.value("hot"));
    let before = instance.save();
    let (status, done, mut copy) = instance.project_to_copy(&["vent".into(), "vent".into(), "ring".into()]);
    assert_eq!((status, done), ("ok", 3));
    assert_close(copy.belief(hot, &[]).unwrap(), 0.75 / 4.0);
    assert_close(copy.belief(library.value("outlook"), &[]).unwrap(), 0.75 / 4.0 + 0.25);
    assert_close(instance.belief(hot, &[]).unwrap(), 0.75);
    assert_eq!(
        (copy.set_time(11.0), copy.step(1), instance.save()),
        ("out_of_turn", Err("out_of_turn"), before)
    );
    let expires = (1..20_000).any(|tick| {
        assert_eq!(instance.set_time(10.0 + f64::from(tick) / 1e4), "ok");
        copy.belief(hot, &[]).map(|mean| assert_close(mean, 0.75 / 4.0)) == Err("out_of_turn")
    });
    assert!(expires);
}

/// Does the next action, or gives the answer that is due.
fn drift(instance: &mut Instance, home: bool) -> Result<(), Status> {
    if instance.awaited().is_none() {
        return instance.step(UNLIMITED).map(drop);
    }
    match instance.answer_words(&[home.into()]) {
        "ok" => Ok(()),
        status => Err(status),
    }
}

#[test]
fn a_small_workspace_serves_any_number_of_updates() {
    let library = Library::build(&in_project("tests/hosts/drift.golog"), &[]);
    let (mut instance, mut random) = (library.start_in(8 << 10), fastrand::Rng::with_seed(1));
    let mut filter = [1.0, 0.0, 0.0, 0.0];
    for _ in 0..100_000 / 2 {
        let home = random.bool();
        (0..3).try_for_each(|_| drift(&mut instance, home)).unwrap();
        let weights: [f64; 4] = std::array::from_fn(|at| {
            (0.3 * filter[at] + 0.7 * filter[(at + 3) % 4]) * if home == (at == 0) { 0.8 } else { 0.2 }
        });
        filter = weights.map(|weight| weight / weights.iter().sum::<f64>());
    }
    assert_close(
        instance.belief(library.value("at"), &[]).unwrap(),
        filter[1] + 2.0 * filter[2] + 3.0 * filter[3],
    );
}

#[test]
fn a_belief_that_outgrows_the_workspace_loses_nothing() {
    const MOVES: usize = 90;
    let library = Library::build(&in_project("tests/hosts/drift.golog"), &["-D", "CELLS=40"]);
    let mut roomy = library.start();
    (0..MOVES).try_for_each(|_| drift(&mut roomy, false)).unwrap();
    assert_eq!(library.try_start_in(64).err(), Some("no_room"));
    let mut moved = 0;
    for mut instance in (1..40).filter_map(|size| library.try_start_in(256 * size).ok()) {
        for _ in 0..MOVES {
            let before = instance.save();
            if let Err(status) = drift(&mut instance, false) {
                assert_eq!((status, instance.save()), ("no_room", before.clone()));
                (instance, moved) = (library.start(), moved + 1);
                assert_eq!((instance.restore(&before), drift(&mut instance, false)), ("ok", Ok(())));
            }
        }
        assert_eq!(instance.save(), roomy.save());
    }
    assert!(moved >= 10, "{moved}");
}
