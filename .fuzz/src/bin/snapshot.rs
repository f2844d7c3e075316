//! Restoring any bytes is safe, takes only what has its checksum, and changes nothing if it refuses.
//!
//! Each input is also tried with its checksum mended, to reach the checks behind that. Such a forgery may hold
//! any state, so it is not run.
#![no_main]

use gologc_fuzz::Robot;
use gologc_runtime::{Controller, checksum};
use std::cell::RefCell;

const SOURCES: [&str; 6] = [
    include_str!("../../../tests/fixtures/format1/ferry.golog"),
    include_str!("../../../tests/fixtures/format1/gates.golog"),
    include_str!("../../../tests/fixtures/format1/kettle.golog"),
    include_str!("../../../tests/fixtures/format1/latch.golog"),
    include_str!("../../../tests/fixtures/format1/parcels.golog"),
    include_str!("../../../tests/fixtures/format1/rounds.golog"),
];

thread_local! {
    static ROBOTS: RefCell<[Robot; 6]> = RefCell::new(SOURCES.map(Robot::new));
}

fn saved(controller: &mut Controller) -> Vec<u8> {
    let mut bytes = vec![0; controller.save(&mut []).expect("a size")];
    controller.save(&mut bytes).expect("a snapshot");
    bytes
}

fn restore(robot: &mut Robot, bytes: &[u8], is_sealed: bool) {
    let mut controller = robot.memory.start(&robot.native);
    let before = saved(&mut controller);
    match controller.restore(bytes) {
        Err(_) => assert_eq!(saved(&mut controller), before),
        Ok(()) => assert!(is_sealed),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(8)];
    let mended = [body, &checksum(body).to_le_bytes()].concat();
    let fingerprint = bytes.get(16..24).and_then(|word| word.try_into().ok()).map_or(0, u64::from_le_bytes);
    ROBOTS.with_borrow_mut(|robots| {
        let owner = robots.iter().position(|robot| robot.native.machine().shape().fingerprint == fingerprint);
        let robot = &mut robots[owner.unwrap_or(bytes.len() % SOURCES.len())];
        restore(robot, bytes, mended == bytes);
        restore(robot, &mended, true);
    });
});
