//! The clock, and hosts that sleep until the controller wants to wake.

use super::library::{Instance, Library, Status, UNLIMITED};
use crate::cases::in_project;

fn host_program(name: &str, flags: &[&str]) -> Library {
    Library::build(&in_project(&format!("tests/hosts/{name}.golog")), flags)
}

/// Each action and each sleep, up to the first status that sleeping does not get past.
fn sleep_through(instance: &mut Instance, budget: u64) -> (String, Status) {
    let mut diary = Vec::new();
    while diary.len() < 50 {
        match instance.step(budget) {
            Ok(action) => diary.push(action),
            Err("thinking") => {}
            Err("blocked") => match instance.next_wake() {
                Ok(time) => {
                    assert_eq!(instance.set_time(time), "ok");
                    diary.push(format!("[{time:.3}]"));
                }
                Err(status) => return (diary.join(" "), status),
            },
            Err(status) => return (diary.join(" "), status),
        }
    }
    panic!("the host wakes again and again: {diary:?}")
}

#[test]
fn a_host_wakes_once_for_each_wait() {
    let diary = "fill(0.3) [2.000] mark(1) [7.000] mark(2) [10.000] mark(3)";
    assert_eq!(sleep_through(&mut host_program("alarms", &[]).start(), UNLIMITED), (diary.into(), "blocked"));
}

#[test]
fn a_host_wakes_for_the_waits_of_a_search() {
    let library = host_program("alarms", &["--proc", "planned"]);
    let diary = "[1.000] mark(1) [6.000] mark(2) [8.500] mark(3)";
    for budget in [UNLIMITED, 1] {
        assert_eq!(sleep_through(&mut library.start(), budget), (diary.into(), "finished"));
    }
}

#[test]
fn a_host_wakes_when_a_process_changes_the_belief() {
    let diary = "switch_on [10.000] [20.000] feel";
    assert_eq!(
        sleep_through(&mut host_program("oven", &[]).start(), UNLIMITED),
        (diary.into(), "out_of_turn")
    );
}

#[test]
fn a_clock_that_goes_back_changes_nothing() {
    for library in [host_program("alarms", &[]), host_program("oven", &[])] {
        let mut instance = library.start();
        assert!(instance.step(UNLIMITED).is_ok());
        assert_eq!(instance.set_time(12.0), "ok");
        let before = instance.save();
        for time in [11.999, -1.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            assert_eq!(
                (instance.set_time(time), instance.save()),
                ("bad_argument", before.clone()),
                "{time}"
            );
        }
        assert_eq!((instance.set_time(12.0), instance.save()), ("ok", before));
    }
}

#[test]
fn the_clock_stands_while_an_answer_is_due() {
    let library = host_program("oven", &[]);
    let mut instance = library.start();
    sleep_through(&mut instance, UNLIMITED);
    assert_eq!((instance.set_time(21.0), instance.next_wake()), ("out_of_turn", Err("out_of_turn")));
    assert_eq!((instance.answer("true"), instance.set_time(21.0)), ("ok", "ok"));
}
