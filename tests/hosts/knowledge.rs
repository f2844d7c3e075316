//! Uses the generated Rust interface for unknown fluents and open types.

include!(concat!(env!("OUT_DIR"), "/vault.rs"));
include!(concat!(env!("OUT_DIR"), "/lamps.rs"));
include!(concat!(env!("OUT_DIR"), "/reasoner.rs"));

use vault::{Action, Answer, Controller, Crate, Door, Error, Event, Plan, Quantity, Step, UNLIMITED};

const MEMORY: usize = 4 << 20;

fn reads() -> Result<(), Error> {
    let mut robot = Controller::new()?;
    assert_eq!((robot.exit()?, robot.next_code()?, robot.knows_exit()?), (None, None, false));
    assert_eq!(robot.belief(Quantity::Code), Err(Error::Unknown));
    assert_eq!(robot.step(UNLIMITED)?, Step::Action(Action::Look));
    robot.answer(Answer::Look(Door::Right))?;
    assert_eq!((robot.exit()?, robot.code()?), (Some(Door::Right), None));
    assert_eq!(robot.step(UNLIMITED)?, Step::Action(Action::ReadCode));
    assert_eq!(robot.answer(Answer::ReadCode(2)), Err(Error::Surprise));
    robot.answer(Answer::ReadCode(3))?;
    assert_eq!((robot.next_code()?, robot.belief(Quantity::Code)?), (Some(4), 3.0));
    Ok(())
}

fn plans() -> Result<(), Error> {
    let robot = Controller::new()?;
    let plan = robot.plan(Plan::Shortest, MEMORY)?.unwrap();
    let after = |door| plan.root().after(Answer::Look(door)).and_then(|node| node.action());
    assert_eq!([Door::Left, Door::Right].map(after), [Some(Action::Dial(1)), Some(Action::ReadCode)]);
    assert_eq!(robot.policy(4, None, MEMORY).err(), Some(Error::Unweighted));
    Ok(())
}

fn unnamed_objects() -> Result<(), Error> {
    let mut robot = Controller::new()?;
    assert_eq!((Crate::ALL[1], Crate::Crate1.name()), (Crate::Crate1, "Crate#1"));
    assert_eq!((robot.fragile(Crate::Sample)?, robot.fragile(Crate::Crate1)?), (Some(false), None));
    robot.post(Event::Deliver(Crate::Crate1))?;
    assert_eq!((robot.fragile(Crate::Crate1)?, robot.fragile(Crate::Crate2)?), (Some(true), None));
    assert_eq!(robot.post(Event::Deliver(Crate::Crate2)), Err(Error::TooManyObjects));
    Ok(())
}

fn options() -> Result<(), Box<dyn std::error::Error>> {
    let (mut plain, mut reasoning) = (lamps::Controller::new()?, reasoner::Controller::new()?);
    assert_eq!((plain.rings()?, reasoning.rings()?), (None, Some(true)));
    assert_eq!(plain.post(lamps::Event::Tangle), Err(lamps::Error::TooManyClauses));
    Ok(reasoning.post(reasoner::Event::Tangle)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    reads()?;
    plans()?;
    unnamed_objects()?;
    options()?;
    println!("checked");
    Ok(())
}
