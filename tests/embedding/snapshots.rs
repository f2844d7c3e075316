//! Saving and restoring.

use super::library::{Instance, Library, UNLIMITED};
use super::run::{Run, Scenario};
use crate::cases::in_project;
use std::path::Path;

/// Returns how many snapshots were taken in mid-search, and how many while an answer was due.
pub fn assert_restores_at_every_move(scenario: &Scenario, budget: u64) -> (usize, usize) {
    let (library, name, expected) = (&scenario.library, &scenario.name, scenario.undisturbed());
    let (mut run, mut instance, mut used) = (scenario.run.clone(), library.start(), library.start());
    let (mut thinking, mut sensing, mut previous) = (0, 0, None);
    loop {
        let snapshot = instance.save();
        (thinking, sensing) =
            (thinking + usize::from(run.is_thinking), sensing + instance.awaited().iter().len());
        // Most steps of one search give the same snapshot.
        if !run.is_thinking || previous.as_ref() != Some(&snapshot) {
            for heir in [&mut library.start(), &mut used] {
                assert_eq!(heir.restore(&snapshot), "ok", "{name}");
                assert_eq!((heir.save(), heir.awaited()), (snapshot.clone(), instance.awaited()), "{name}");
                assert_eq!(run.clone().finish(heir, UNLIMITED), expected, "after {run:?}: {name}");
            }
            // The next restore then cuts into a search.
            assert_eq!(used.restore(&snapshot), "ok");
            let _ = used.step(1);
        }
        previous = Some(snapshot);
        if !run.advance(&mut instance, budget) {
            assert_eq!(run.finish(&mut instance, budget), expected, "{name}");
            return (thinking, sensing);
        }
    }
}

#[test]
fn a_snapshot_at_every_move_gives_the_same_remaining_trace() {
    let counts: Vec<_> =
        Scenario::patrols().iter().map(|each| assert_restores_at_every_move(each, 1)).collect();
    assert!(
        counts.iter().all(|&(thinking, _)| thinking > 0) && counts.iter().any(|&(_, sensing)| sensing > 0)
    );
}

#[test]
fn a_snapshot_holds_the_belief_the_processes_and_the_random_generator() {
    let source = in_project("tests/fixtures/format1/ferry.golog");
    let scenario = Scenario::new(&source, &[], "time 4\n= true\ntime 12\ndocked");
    let (actions, status) = scenario.undisturbed();
    assert!(
        status == "finished" && ["horn", "bell"].iter().all(|signal| actions.contains(&signal.to_string()))
    );
    assert_eq!(assert_restores_at_every_move(&scenario, 1).1, 1);
}

fn patrol(flags: &[&str]) -> Library {
    Library::build(&in_project("tests/programs/patrol.golog"), flags)
}

fn under_way(library: &Library) -> Instance<'_> {
    let mut instance = library.start();
    assert_eq!(instance.step(UNLIMITED).as_deref(), Ok("go(1)"));
    instance
}

fn assert_refused(instance: &mut Instance, snapshot: &[u8], status: &str) {
    let before = instance.save();
    assert_eq!(instance.restore(snapshot), status);
    assert_eq!(instance.save(), before);
}

#[test]
fn a_truncated_extended_or_damaged_snapshot_is_refused() {
    let library = patrol(&[]);
    let (snapshot, mut instance) = (under_way(&library).save(), library.start());
    for at in 0..snapshot.len() {
        assert_refused(&mut instance, &snapshot[..at], "corrupt_snapshot");
        for flip in [1, 0x80, 0xFF] {
            let mut damaged = snapshot.clone();
            damaged[at] ^= flip;
            assert_refused(&mut instance, &damaged, "corrupt_snapshot");
        }
    }
    assert_refused(&mut instance, &[&snapshot[..], &[0; 8]].concat(), "corrupt_snapshot");
    assert_eq!(instance.restore(&snapshot), "ok");
}

#[test]
fn a_later_format_is_refused() {
    let library = patrol(&[]);
    let mut snapshot = under_way(&library).save();
    let (body, sum) = snapshot.split_last_chunk_mut::<8>().unwrap();
    body[8] = 2;
    *sum = gologc_runtime::checksum(body).to_le_bytes();
    assert_refused(&mut library.start(), &snapshot, "foreign_snapshot");
}

#[test]
fn a_plan_that_outgrows_the_workspace_is_refused() {
    let library = patrol(&["--proc", "nested"]);
    assert_refused(&mut library.start_in(1200), &under_way(&library).save(), "no_room");
}

#[test]
fn only_the_same_program_takes_a_snapshot_however_it_is_laid_out() {
    let folder = tempfile::tempdir().unwrap();
    let build = |file: &str, source: &str, flags: &[&str]| {
        std::fs::write(folder.path().join(file), source).unwrap();
        Library::build(&folder.path().join(file), flags)
    };
    let source =
        "const N = 1; fluent n: int; action add { n := n + N; } proc main { add; add; } proc again { main; }";
    let snapshot = build("a.golog", source, &[]).start().save();
    let spaced =
        format!("// A comment.\r\n{}", source.replace("; ", " /* another */ ;\n\n\t").replace(" + ", "+"));
    assert_eq!(build("b.golog", &spaced, &["--workspace", "4K"]).start().restore(&snapshot), "ok");
    for other in [
        build("a.golog", &source.replace('+', "-"), &[]),
        build("a.golog", source, &["-D", "N=2"]),
        build("a.golog", source, &["--proc", "again"]),
    ] {
        assert_refused(&mut other.start(), &snapshot, "foreign_snapshot");
    }
}

/// Hosts keep snapshots across upgrades of the compiler, so the stored files are never written again.
fn check_entry(program: &str, entry: &str, snapshot: &str, events: &str, actions: &str, ending: &str) {
    let folder = in_project("tests/fixtures/format1");
    let flags = if entry == "main" { &[][..] } else { &["--proc", entry] };
    let library = Library::build(&folder.join(Path::new(program).with_extension("golog")), flags);
    let bytes = std::fs::read(folder.join(format!("{program}_{snapshot}.snapshot"))).expect("a stored file");
    let mut instance = library.start();
    assert_eq!(instance.restore(&bytes), "ok", "{program}_{snapshot}");
    let (done, status) = Run::new(events, None).finish(&mut instance, UNLIMITED);
    assert_eq!((done.join(" ").as_str(), status), (actions, ending), "{program}_{snapshot}");
}

fn check(program: &str, snapshot: &str, events: &str, actions: &str, ending: &str) {
    check_entry(program, "main", snapshot, events, actions, ending);
}

#[test]
fn stored_snapshots_inside_identify_and_optimize_still_restore() {
    check("latch", "identifying", "= true", "look enter", "finished");
    check("latch", "identifying", "= false\n= false", "look use(crowbar) listen look give_up", "finished");
    let (events, actions) = ("= false\n= true", "use(key) listen look use(crowbar) listen look enter");
    check_entry("latch", "optimized", "optimizing", events, actions, "finished");
}

#[test]
fn stored_snapshots_with_knowledge_still_restore() {
    check("gates", "branching", "= true", "ask(2) go(2) board", "finished");
    check("gates", "branching", "= false", "ask(2) go(3) board", "finished");
    let (second, third) = ("send(Parcel#2)", "weigh(Parcel#3) insure(Parcel#3) send(Parcel#3)");
    check("parcels", "weighing", "= true\n= false", &format!("{second} {third}"), "finished");
    check(
        "parcels",
        "weighing",
        "= false\n= false",
        &format!("insure(Parcel#2) {second} {third}"),
        "finished",
    );
}

#[test]
fn stored_snapshots_of_format_1_still_restore() {
    check("kettle", "sensing", "= 100", "pour(2) pour(3)", "blocked");
    check("kettle", "idle", "fill(1)\n= 60\n= 99.5", "heat heat pour(1)", "blocked");
    check("ferry", "crossing", "time 12\ndocked", "note_tide bell bell bell horn horn bell", "finished");
    check("ferry", "crossing", "time 7\ndocked", "", "surprise");
    check("rounds", "planned", "@0 shut(2)", "go(0) go(5) go(4) go(3) report(2) report(1)", "finished");
    check("rounds", "thinking", "", "go(1) go(2) go(3) report(2) report(1)", "finished");
}
