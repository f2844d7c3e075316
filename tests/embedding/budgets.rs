//! A search that is spread over steps, and what may happen between them.

use super::library::{Instance, Library, UNLIMITED};
use super::run::{Run, Scenario};
use crate::cases::in_project;

fn patrol(entry: &str) -> Library {
    Library::build(&in_project("tests/programs/patrol.golog"), &["--proc", entry])
}

/// How many steps of this budget the next action takes.
fn thoughts(instance: &mut Instance, budget: u64) -> usize {
    std::iter::from_fn(|| (instance.step(budget) == Err("thinking")).then_some(())).count()
}

#[test]
fn the_budget_changes_only_the_number_of_steps() {
    for scenario in Scenario::patrols() {
        let counts = scenario.thinking_steps([1, 2, 3, 7, 50, u64::MAX, UNLIMITED]);
        assert!(counts.is_sorted_by(|a, b| a >= b) && counts[0] > counts[3] && counts[3] > 0, "{counts:?}");
        assert_eq!(counts[5..], [0, 0]);
    }
}

#[test]
fn an_event_at_any_point_of_a_search_acts_as_if_it_came_before() {
    for (entry, actions_before) in [("travel(3)", 0), ("travel(3)", 1), ("nested", 0), ("nested", 1)] {
        let library = patrol(entry);
        let prepared = || {
            let mut instance = library.start();
            for _ in 0..actions_before {
                assert_eq!(instance.step(UNLIMITED).as_deref(), Ok("go(1)"));
            }
            // It makes a plan that is under way be checked again.
            assert_eq!(instance.post("order"), "ok");
            instance
        };
        let expected = Run::new("@0 block(2)", None).finish(&mut prepared(), UNLIMITED);
        assert_ne!(expected, Run::default().finish(&mut prepared(), UNLIMITED));
        let all = thoughts(&mut prepared(), 1);
        assert!(all > 2);
        for spent in 1..=all {
            let mut instance = prepared();
            (0..spent).for_each(|_| assert_eq!(instance.step(1), Err("thinking")));
            assert_eq!(Run::new("@0 block(2)", None).finish(&mut instance, 5), expected, "{entry}, {spent}");
        }
    }
}

#[test]
fn an_event_that_changes_nothing_costs_a_search_nothing() {
    let library = patrol("travel(3)");
    let (all, mut instance) = (thoughts(&mut library.start(), 1), library.start());
    for _ in 0..all {
        assert_eq!((instance.step(1), instance.post("clear(2)")), (Err("thinking"), "ok"));
    }
    assert_eq!(instance.step(1).as_deref(), Ok("go(1)"));
}

#[test]
fn project_and_solve_disturb_nothing() {
    let mut plans_while_thinking = 0;
    for scenario in Scenario::patrols() {
        let (mut run, mut instance) = (scenario.run.clone(), scenario.library.start());
        while run.advance(&mut instance, 4) {
            let before = instance.save();
            assert_eq!(
                instance.project(&["block(1)", "order", "go(1)"].map(String::from)),
                ("impossible", 2)
            );
            for shortest in [false, true] {
                match instance.solve(shortest) {
                    Ok(plan) => {
                        assert_eq!(instance.project(&plan), ("ok", plan.len()));
                        plans_while_thinking += usize::from(run.is_thinking);
                    }
                    Err("out_of_turn") => assert!(instance.awaited().is_some() || run.ending.is_some()),
                    Err(status) => assert_eq!(status, "no_plan", "{}", scenario.name),
                }
            }
            assert_eq!(instance.save(), before, "{}", scenario.name);
        }
        assert_eq!(run.finish(&mut instance, UNLIMITED), scenario.undisturbed(), "{}", scenario.name);
    }
    assert!(plans_while_thinking > 10);
}

#[test]
fn solving_again_and_again_does_not_fill_the_workspace() {
    let library = patrol("travel(3)");
    let mut instance = library.start_in(32 << 10);
    for round in 0..300 {
        assert_eq!(instance.post("order"), "ok");
        if round >= 150 {
            assert_eq!(instance.step(1), Err("thinking"));
        }
        assert_eq!(instance.solve(true).map(|plan| plan.len()), Ok(3), "round {round}");
    }
    assert_eq!(instance.step(UNLIMITED).as_deref(), Ok("go(1)"));
}

#[test]
fn interrupting_a_search_again_and_again_does_not_fill_the_workspace() {
    let library = patrol("nested");
    let mut instance = library.start_in(64 << 10);
    for round in 0..3000 {
        assert_eq!((instance.post("order"), instance.step(1 + round % 100)), ("ok", Err("thinking")));
    }
    assert_eq!(instance.step(UNLIMITED).as_deref(), Ok("go(1)"));
}

#[test]
fn a_workspace_of_any_size_gives_the_trace_or_no_room_and_loses_nothing() {
    for scenario in Scenario::patrols() {
        let (expected, mut refusals) = (scenario.undisturbed(), 0);
        for bytes in (1200..40_000).step_by(328) {
            let (mut run, mut instance) = (scenario.run.clone(), scenario.library.start_in(bytes));
            while run.advance(&mut instance, 30) {}
            let mut larger = scenario.library.start();
            if run.ending.take_if(|status| *status == "no_room").is_some() {
                assert_eq!(larger.restore(&instance.save()), "ok");
                refusals += 1;
            }
            assert_eq!(run.finish(&mut larger, UNLIMITED), expected, "{bytes} bytes: {}", scenario.name);
        }
        assert!(refusals > 0, "{}", scenario.name);
    }
}
