//! Outcomes that the host names, and those that the controller identifies.

use super::hosted;
use super::library::graphs::Request;
use super::library::{Instance, Library, UNLIMITED};

fn assert_does(instance: &mut Instance, action: &str) {
    assert_eq!(instance.step(UNLIMITED).as_deref(), Ok(action));
}

fn is_open(library: &Library, instance: &mut Instance, door: i64) -> bool {
    instance.belief(library.value("open"), &[door]) == Ok(1.0)
}

/// At the start of `unlock`'s block.
fn identifying(library: &Library) -> Instance<'_> {
    let mut instance = library.start();
    assert_does(&mut instance, "push(front)");
    assert_eq!(instance.outcome("holds(front)"), "ok");
    assert_does(&mut instance, "unlock(back)");
    instance
}

#[test]
fn the_named_outcome_has_the_effects() {
    let library = hosted("porter", "gamble");
    for (outcome, next) in [("swings(front, 2.5)", Ok("enter(front)")), ("holds(front)", Err(&"blocked"))] {
        let mut instance = library.start();
        assert_does(&mut instance, "push(front)");
        assert_eq!(instance.awaited().as_deref(), Some("push(front)"));
        assert!(!is_open(&library, &mut instance, 0));
        assert_eq!((instance.outcome(outcome), instance.awaited()), ("ok", None));
        assert_eq!(instance.step(UNLIMITED).as_deref(), next);
    }
}

#[test]
fn a_refused_outcome_changes_nothing() {
    let library = hosted("porter", "both");
    let mut instance = library.start();
    assert_eq!((instance.outcome("holds(front)"), instance.post("bar(front)")), ("out_of_turn", "ok"));
    assert_does(&mut instance, "push(front)");
    let before = instance.save();
    for stranger in ["holds(back)", "swings(front, 2.0)", "turns(front)", "push(front)", "knock"] {
        assert_eq!(instance.outcome(stranger), "bad_argument", "{stranger}");
    }
    assert_eq!(instance.outcome("swings(front, 2.5)"), "impossible");
    assert_eq!(instance.save(), before);
    assert_eq!([(); 2].map(|()| instance.outcome("holds(front)")), ["ok", "out_of_turn"]);
}

#[test]
fn an_outcome_that_is_due_comes_before_all_else() {
    let library = hosted("porter", "both");
    let mut instance = library.start();
    assert_does(&mut instance, "push(front)");
    let before = instance.save();
    assert_eq!(instance.step(UNLIMITED), Err("out_of_turn"));
    assert_eq!(
        [instance.post("knock"), instance.answer_words(&[]), instance.set_time(1.0)],
        ["out_of_turn"; 3]
    );
    for request in [
        Request::Policy { horizon: 3, depth: 3 },
        Request::Synthesize { goal: library.value("inside"), probability: 0.5, horizon: 3 },
        Request::Plan { shortest: false },
    ] {
        assert_eq!(instance.graph(request), Err("out_of_turn"), "{request:?}");
    }
    assert_eq!(instance.save(), before);
}

#[test]
fn an_identify_block_runs_to_its_end_and_then_picks_the_outcome() {
    let library = hosted("porter", "both");
    for lamp in [false, true] {
        let mut instance = identifying(&library);
        assert_eq!((instance.awaited(), instance.outcome("turns(back)")), (None, "out_of_turn"));
        assert_does(&mut instance, "listen");
        assert_eq!(instance.post("knock"), "ok");
        assert_does(&mut instance, "look");
        assert_eq!(instance.outcome("turns(back)"), "out_of_turn");
        assert!(!is_open(&library, &mut instance, 1));
        assert_eq!(instance.answer(&lamp.to_string()), "ok");
        assert_eq!(instance.step(UNLIMITED), Err("finished"));
        assert_eq!(is_open(&library, &mut instance, 1), lamp);
        assert_eq!(instance.read(library.value("knocks")), Ok(1));
    }
}

#[test]
fn a_snapshot_keeps_the_place_in_an_identify_block() {
    let library = hosted("porter", "both");
    let (mut instance, mut heir) = (identifying(&library), library.start());
    assert_does(&mut instance, "listen");
    assert_eq!(heir.restore(&instance.save()), "ok");
    assert_does(&mut heir, "look");
    assert_eq!(instance.restore(&heir.save()), "ok");
    assert_eq!((instance.answer("true"), instance.step(UNLIMITED)), ("ok", Err("finished")));
    assert!(is_open(&library, &mut instance, 1));
}
