//! Uses all of the generated Rust interface, with several controllers in one program.

include!(concat!(env!("OUT_DIR"), "/kinds.rs"));
include!(concat!(env!("OUT_DIR"), "/loop.rs"));
include!(concat!(env!("OUT_DIR"), "/awkward.rs"));
include!(concat!(env!("OUT_DIR"), "/restless.rs"));
include!(concat!(env!("OUT_DIR"), "/oven.rs"));

use kinds::{
    Action, Answer, Colour, Controller, Ends, Error, Event, Object, Occurrence, Step, Text, UNLIMITED,
};

fn values() -> Result<(), Error> {
    let mut robot = Controller::new()?;
    assert_eq!(robot.step(UNLIMITED)?, Step::Blocked);
    robot.post(Event::Set(true, 5, i64::MIN, -2.5, Ends::Red, Text::SayHi))?;
    assert_eq!((robot.flag()?, robot.level()?, robot.count()?), (true, 5, i64::MIN));
    assert_eq!((robot.weight()?, robot.end()?, robot.note()?.name()), (-2.5, Ends::Red, "say \"hi\""));
    let action = Action::Show(true, 5, i64::MIN, -2.5, Ends::Red, Text::SayHi);
    assert_eq!(std::thread::spawn(move || robot.step(0)).join().unwrap()?, Step::Action(action));
    assert_eq!(action.to_string(), r#"show(true, 5, -9223372036854775808, -2.5, red, "say \"hi\"")"#);
    assert_eq!(Ends::try_from(Controller::new()?.other()?)?, Ends::Red);
    assert_eq!(Ends::try_from(Object::from(Colour::Green)), Err(Error::BadArgument));
    assert_eq!((Ends::ALL, kinds::RANGE_LEVEL), (&[Ends::Blue, Ends::Red][..], 1..=5));
    Ok(())
}

fn errors() -> Result<(), Error> {
    let mut robot = Controller::new()?;
    let before = robot.save();
    assert_eq!(robot.seen(6), Err(Error::BadArgument));
    assert_eq!(robot.post(Event::Set(true, 1, 0, f64::NAN, Ends::Red, Text::Empty)), Err(Error::BadArgument));
    assert_eq!(robot.post(Event::Raise(0)), Err(Error::Impossible));
    assert_eq!(robot.answer(Answer::Measure(1, 1.0)), Err(Error::OutOfTurn));
    let Err(error @ Error::Fault(fault)) = robot.post(Event::Raise(8)) else { panic!("no fault") };
    assert!(include_str!("kinds.golog").lines().nth(fault.line as usize - 1).unwrap().contains("level + by"));
    assert!(fault.value == 9 && error.to_string().contains(&format!("kinds.golog:{}:", fault.line)));
    assert_eq!(robot.restore(&before[1..]), Err(Error::CorruptSnapshot));
    assert_eq!(robot.restore(&loop_::Controller::new().unwrap().save()), Err(Error::ForeignSnapshot));
    assert_eq!(robot.save(), before);
    Ok(())
}

fn sensing() -> Result<(), Error> {
    let (mut robot, mut heir) = (Controller::new()?, Controller::new()?);
    robot.post(Event::Ask)?;
    assert_eq!(robot.step(UNLIMITED)?, Step::Action(Action::Measure));
    heir.restore(&robot.save())?;
    assert_eq!((heir.awaited(), heir.step(UNLIMITED)), (Some(Action::Measure), Err(Error::OutOfTurn)));
    heir.answer(Answer::Measure(4, 0.25))?;
    assert_eq!((heir.awaited(), heir.level()?, heir.weight()?), (None, 4, 0.25));
    Ok(())
}

fn projections() -> Result<(), Error> {
    let robot = Controller::new()?;
    let future = robot.project([Occurrence::from(Action::Leap(7)), Event::Raise(1).into()]).complete()?;
    let further = future.project([Event::Raise(2), Event::Raise(2)]);
    assert!(matches!(further.error, Some(Error::Fault(fault)) if fault.value == 6));
    assert_eq!((further.done, further.state.level()?, further.state.count()?, robot.count()?), (1, 4, 7, 0));
    assert_eq!(robot.solve(kinds::Plan::First, 1 << 20)?, None);
    Ok(())
}

fn plans() -> Result<(), loop_::Error> {
    use loop_::{Action, Controller, Error, Plan};
    let robot = Controller::new()?;
    assert_eq!(robot.solve(Plan::First, 1 << 20)?, Some(vec![Action::Tick; 3000]));
    assert_eq!(robot.solve(Plan::Shortest, 1 << 20)?, Some(vec![Action::Leap(3000)]));
    assert_eq!(robot.solve(Plan::First, 4096), Err(Error::NoRoom));
    Ok(())
}

fn workspaces() {
    use restless::{Controller, Error, Step};
    assert_eq!((restless::WORKSPACE_BYTES, restless::RANGE_CELL), (40_000, 0..=4));
    assert_eq!(Controller::new().unwrap().step(1), Ok(Step::Thinking));
    for bytes in [0, usize::MAX] {
        assert_eq!(Controller::with_workspace(bytes).err(), Some(Error::NoRoom));
    }
}

fn awkward_names() -> Result<(), awkward::Error> {
    use awkward::{Action, Answer, Controller, Error, Event, Option_, Option__2, Step};
    let mut robot = Controller::new()?;
    robot.post(Event::Say(Option_::Gruf6udfe))?;
    assert_eq!(robot.u6e29u5ea6()?.name(), "größe");
    assert!(!robot.step_(0, 3, Option_::Self_)?);
    assert_eq!(robot.step(1)?, Step::Action(Action::Struct(1, Option__2::NULL)));
    assert_eq!(Action::Pick.to_string(), "pick");
    robot.step(1)?;
    robot.step(1)?;
    assert_eq!(robot.step(1)?, Step::Action(Action::AwkwardAction(0)));
    assert_eq!(robot.answer(Answer::Name(1.0, true, true)), Err(Error::OutOfTurn));
    robot.answer(Answer::AwkwardAction(1.0, true, false))?;
    assert_eq!((robot.a_b_3()?, robot.a_b_4()?), (true, false));
    Ok(())
}

fn time_and_belief() -> Result<(), oven::Error> {
    use oven::{Action, Answer, Controller, Error, Event, Quantity, Step};
    let close = |found: f64, expected: f64| assert!((found - expected).abs() < 1e-9, "{found}");
    let mut oven = Controller::new()?;
    oven.seed(7)?;
    let outlook = oven.expect(Quantity::Hot, Some(12.0), 1 << 20)?;
    close(outlook.mean, 0.75);
    assert_eq!((outlook.finished, outlook.utility), (1.0, -1.0));
    assert_eq!(oven.expect(Quantity::Hot, None, 8), Err(Error::NoRoom));
    assert_eq!((oven.step(UNLIMITED)?, oven.step(UNLIMITED)?), (Step::Action(Action::SwitchOn), Step::Blocked));
    assert_eq!((oven.next_wake()?, oven.post(Event::Ring)), (Some(10.0), Err(Error::Surprise)));
    oven.set_time(10.0)?;
    assert_eq!([9.0, f64::NAN].map(|time| oven.set_time(time)), [Err(Error::BadArgument); 2]);
    close(oven.belief_hot()?, 0.75);
    close(oven.belief_at_least(2)?, 0.25);
    assert_eq!((oven.belief_at_least(9), oven.belief(Quantity::On)), (Err(Error::BadArgument), Ok(1.0)));
    oven.set_time(25.0)?;
    assert_eq!(oven.step(UNLIMITED)?, Step::Action(Action::Feel));
    assert_eq!(oven.next_wake(), Err(Error::OutOfTurn));
    assert_eq!(oven.answer(Answer::Feel(false)), Err(Error::Surprise));
    oven.answer(Answer::Feel(true))?;

    // A projected copy keeps the workspace alive, also on another thread.
    let future = oven.project([Action::Vent]).complete()?;
    drop(oven);
    close(std::thread::spawn(move || future.belief_hot()).join().unwrap()?, 0.5);
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    values()?;
    errors()?;
    sensing()?;
    projections()?;
    plans()?;
    workspaces();
    awkward_names()?;
    time_and_belief()?;
    println!("checked");
    Ok(())
}
