//! Exact projection from a running controller.

use super::assert_close;
use super::library::{Library, UNLIMITED};
use super::run::{Run, Scenario};
use crate::cases::in_project;

fn conformance(file: &str, entry: &str) -> Library {
    // With the default limits, one configuration of a recursive process takes megabytes.
    let flags = ["--proc", entry, "--max-depth", "8", "--max-threads", "8"];
    Library::build(&in_project(&format!("tests/conformance/{file}.golog")), &flags)
}

#[test]
fn the_published_figures() {
    for (file, entry, name, until, mean, utility) in [
        ("probability/ship_reject", "blind", "goal", None, 0.665, Some(0.0)),
        ("probability/ship_reject", "careful", "goal", None, 0.967575, Some(0.0)),
        ("probability/ship_reject_processes", "robby1", "goal", None, 0.665, None),
        ("probability/ship_reject_processes", "robby4", "goal", None, 0.9215, Some(3.35)),
        ("probability/ship_reject_processes", "loop_inspect_paint", "goal", None, 0.9945075, None),
        ("probability/loops", "main", "money", None, 3.0, Some(21.0)),
        ("time/corridor", "deliver", "battery", None, 45.2, None),
        ("time/corridor", "deliver", "x", Some(25.0), 15.0, None),
    ] {
        let library = conformance(file, entry);
        let sums = library.start().expect(library.value(name), &[], until).unwrap();
        assert_close(sums.finished + sums.remainder, 1.0);
        assert_close(sums.mean, mean);
        utility.into_iter().for_each(|utility| assert_close(sums.utility, utility));
    }
}

#[test]
fn a_projection_starts_from_the_present_belief() {
    let library = conformance("probability/ship_reject_processes", "robby4");
    let mut instance = library.start();
    Run::new("started\ntime 10\ninspected(not_ok)", None).finish(&mut instance, UNLIMITED);
    assert_close(instance.expect(library.value("flawed"), &[], None).unwrap().mean, 1.0);
    assert_close(instance.expect(library.value("goal"), &[], None).unwrap().mean, 0.95);
}

#[test]
fn a_projection_at_every_move_disturbs_nothing() {
    let oven =
        Scenario::new(&in_project("tests/hosts/oven.golog"), &[], "time 10\ntime 20\n= true\ntime 50\nring");
    let (id, mut run, mut instance) = (oven.library.value("hot"), oven.run.clone(), oven.library.start());
    while run.ending.is_none() {
        let before = instance.save();
        if instance.awaited().is_some() {
            assert_eq!(instance.expect(id, &[], None), Err("out_of_turn"));
        } else {
            assert_eq!(instance.expect_in(id, &[], None, 64), Err("no_room"));
            assert_close(instance.expect(id, &[], None).unwrap().mean, 1.0);
        }
        assert_eq!(instance.save(), before);
        run.advance(&mut instance, UNLIMITED);
    }
    assert_eq!(run.finish(&mut instance, UNLIMITED), oven.undisturbed());
}
