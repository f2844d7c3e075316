//! `optimize`, `local` and searches whose plans split, under budgets, snapshots and small workspaces.

use super::hosted;
use super::library::{Instance, UNLIMITED};
use super::run::{Run, Scenario};
use super::same_as_run::assert_same_as_run;
use super::snapshots::assert_restores_at_every_move;

const MAX_ACTIONS: usize = 14;
const SEEDS: u64 = 4;

/// Plays nature for `porter.golog` and `wary.golog`, and returns what it reported.
fn answer_at_random(instance: &mut Instance, random: &mut fastrand::Rng) -> Option<String> {
    let mut results = match instance.awaited()?.as_str() {
        "push(front)" => ["swings(front, 2.5)", "holds(front)"],
        "push(back)" => ["swings(back, 2.5)", "holds(back)"],
        "look" => ["true", "false"],
        _ => ["left", "right"],
    };
    // Mostly the second, as failures make the longer runs.
    results.rotate_left(usize::from(random.u8(..4) > 0));
    let taken = results.into_iter().find(|result| instance.answer(result) == "ok");
    Some(taken.expect("a possible result").to_owned())
}

/// Calls `check` with several runs of each kind of block, and their events. Some doors are barred on the way.
fn for_each_run(mut check: impl FnMut(&Scenario, &str, &str)) {
    let porters = ["optimized", "committed", "searched", "quickest"].map(|entry| ("porter", entry));
    let waries = ["optimized", "committed", "searched"].map(|entry| ("wary", entry));
    for (program, entry) in porters.into_iter().chain(waries) {
        let mut scenario =
            Scenario { name: String::new(), library: hosted(program, entry), run: Run::default() };
        for seed in 0..SEEDS {
            let (mut instance, mut events) = (scenario.library.start(), String::new());
            let mut random = fastrand::Rng::with_seed(seed);
            for done in 0..MAX_ACTIONS {
                if program == "porter" && seed % 2 == 1 && done == 1 {
                    let event = if seed == 1 { "bar(back)" } else { "bar(front)" };
                    assert_eq!(instance.post(event), "ok");
                    events += &format!("@{done} {event}\n");
                }
                if instance.step(UNLIMITED).is_err() {
                    break;
                }
                events.extend(
                    answer_at_random(&mut instance, &mut random).map(|result| format!("= {result}\n")),
                );
            }
            scenario.name = format!("{program}.golog --proc {entry}\n{events}");
            scenario.run = Run::new(&events, Some(MAX_ACTIONS));
            check(&scenario, entry, &events);
        }
    }
}

#[test]
fn the_actions_are_those_of_run_under_any_budget() {
    for_each_run(|scenario, entry, events| {
        let args = ["run", "--proc", entry, "--events", "-", "--max-actions", &MAX_ACTIONS.to_string()];
        assert_same_as_run(scenario, &args.map(String::from), events);
        let expected = scenario.undisturbed();
        assert!(expected.0.len() >= 2 && ["finished", "limit"].contains(&expected.1), "{}", scenario.name);
        let counts = scenario.thinking_steps([1, 2, 3, 7, 50, u64::MAX]);
        let falls = counts.is_sorted_by(|a, b| a >= b) && counts[0] > 0 && counts[5] == 0;
        assert!(falls, "{counts:?}: {}", scenario.name);
    });
}

#[test]
fn a_snapshot_at_every_move_gives_the_same_remaining_trace() {
    let mut identifications = 0;
    for_each_run(|scenario, _, _| {
        let (thinking, awaiting) = assert_restores_at_every_move(scenario, 1);
        assert!(thinking > 0 && awaiting > 0, "{}", scenario.name);
        identifications += scenario.undisturbed().0.iter().filter(|action| *action == "look").count();
    });
    assert!(identifications > 0);
}

#[test]
fn the_coffee_and_corridor_cases_also_with_snapshots() {
    let files = [
        "examples/coffee.golog",
        "tests/conformance/decision/coffee.golog",
        "tests/conformance/decision/corridor.golog",
    ];
    for file in files {
        let runs = Scenario::runs_under(&[file]);
        assert!(!runs.is_empty(), "{file}");
        for (case, scenario) in runs {
            assert_same_as_run(&scenario, &case.args, &case.stdin);
            assert_restores_at_every_move(&scenario, 5);
        }
    }
}

#[test]
fn an_event_at_any_point_of_the_thinking_acts_as_if_it_came_before() {
    for (entry, event) in [("optimized", "bar(back)"), ("committed", "bar(back)"), ("quickest", "bar(front)")]
    {
        let library = hosted("porter", entry);
        let after = |thoughts: usize| {
            let mut instance = library.start();
            (0..thoughts).all(|_| instance.step(1) == Err("thinking")).then(|| {
                assert_eq!(instance.post(event), "ok");
                instance.step(UNLIMITED)
            })
        };
        let firsts: Vec<_> = (0..).map_while(after).collect();
        assert!(firsts.len() > 2 && firsts.iter().all(|first| *first == firsts[0]), "{entry}: {firsts:?}");
        assert_ne!(firsts[0], library.start().step(UNLIMITED), "{entry}");
    }
}

#[test]
fn a_workspace_of_any_size_gives_the_trace_or_no_room_and_loses_nothing() {
    for_each_run(|scenario, _, _| {
        let (expected, mut refusals, mut fits) = (scenario.undisturbed(), 0, 0);
        let sizes = std::iter::successors(Some(512), |bytes| Some(bytes + bytes / 128 * 8));
        for bytes in sizes.take_while(|&bytes| bytes < 400_000) {
            let Ok(mut instance) = scenario.library.try_start_in(bytes) else { continue };
            let (mut run, mut larger) = (scenario.run.clone(), scenario.library.start());
            let mut before = run.clone();
            while run.advance(&mut instance, 30) && run.ending.is_none() {
                before = run.clone();
            }
            // The move that was refused is made again, with its line of events.
            if run.ending == Some("no_room") {
                assert_eq!(larger.restore(&instance.save()), "ok");
                (run, refusals) = (before, refusals + 1);
            } else {
                fits += 1;
            }
            assert_eq!(run.finish(&mut larger, UNLIMITED), expected, "{bytes} bytes: {}", scenario.name);
        }
        assert!(refusals > 0 && fits > 0, "{refusals} and {fits}: {}", scenario.name);
    });
}

#[test]
fn a_long_run_does_not_fill_the_workspace() {
    const ACTIONS: usize = 20_000;
    let library = hosted("porter", "forever");
    let (mut instance, mut random) = (library.start_in(128 << 10), fastrand::Rng::with_seed(1));
    let (mut done, mut entered, mut largest) = (0, 0, [0; 2]);
    while done < ACTIONS {
        // No state comes twice, and some knocks cut into the thinking.
        if random.u8(..4) == 0 {
            assert_eq!(instance.post("knock"), "ok");
        }
        match instance.step(200) {
            Ok(action) => (done, entered) = (done + 1, entered + usize::from(action.starts_with("enter"))),
            Err(status) => assert_eq!(status, "thinking", "after {done} actions"),
        }
        answer_at_random(&mut instance, &mut random);
        let half = &mut largest[usize::from(done > ACTIONS / 2)];
        *half = instance.save().len().max(*half);
    }
    assert!(entered > ACTIONS / 20 && largest[1] <= largest[0] + largest[0] / 4, "{entered}, {largest:?}");
}
