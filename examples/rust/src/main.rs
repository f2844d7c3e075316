//! Drives the courier. In this folder: `cargo run --example courier`.

include!(concat!(env!("OUT_DIR"), "/courier.rs"));

use courier::{Action, Answer, Controller, Error, Event, Room, Step};

/// The work that a search may do in one tick of the control loop.
const BUDGET: u64 = 16;

fn main() -> Result<(), Error> {
    let mut robot = Controller::new()?;
    let mut thinking_ticks = 0;
    robot.post(Event::Order(Room::Office))?;
    loop {
        let action = match robot.step(BUDGET)? {
            Step::Action(action) => action,
            Step::Thinking => {
                thinking_ticks += 1;
                continue;
            }
            Step::Blocked | Step::Finished => break,
        };
        println!("{action}");
        match action {
            // The plan leads through the lab, so this makes the robot plan again.
            Action::Go(Room::Hall) if !robot.locked(Room::Lab)? => {
                robot.post(Event::Lock(Room::Lab))?;
                println!("-- the lab is locked");
            }
            // A new instance takes over in the middle of the plan, as after a power cut.
            Action::Go(Room::Annex) if robot.wanted(Room::Office)? => {
                let snapshot = robot.save();
                robot = Controller::new()?;
                robot.restore(&snapshot)?;
                println!("-- restored from a snapshot");
            }
            Action::CheckBattery => robot.answer(Answer::CheckBattery(12.5))?,
            _ => {}
        }
    }
    println!("idle at {}, {} delivered", robot.at()?, robot.delivered()?);
    eprintln!("{thinking_ticks} ticks spent thinking");
    Ok(())
}
