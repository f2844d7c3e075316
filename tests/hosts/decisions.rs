//! Uses the generated Rust interface for outcomes, policies and plans.

include!(concat!(env!("OUT_DIR"), "/porter.rs"));
include!(concat!(env!("OUT_DIR"), "/corridor.rs"));
include!(concat!(env!("OUT_DIR"), "/wary.rs"));
include!(concat!(env!("OUT_DIR"), "/moody.rs"));

use porter::decisions::{Move, Observed};
use porter::{Action, Controller, Door, Error, Event, Outcome, Plan, Quantity, Step, UNLIMITED};

const MEMORY: usize = 64 << 20;

fn outcomes() -> Result<(), Error> {
    let mut robot = Controller::new()?;
    assert_eq!(robot.outcome(Outcome::Holds(Door::Front)), Err(Error::OutOfTurn));
    robot.post(Event::Bar(Door::Front))?;
    assert_eq!(robot.step(UNLIMITED)?, Step::Action(Action::Push(Door::Front)));
    assert_eq!((robot.awaited(), robot.step(1)), (Some(Action::Push(Door::Front)), Err(Error::OutOfTurn)));
    assert_eq!(robot.outcome(Outcome::Turns(Door::Front)), Err(Error::BadArgument));
    assert_eq!(robot.outcome(Outcome::Swings(Door::Front, 2.5)), Err(Error::Impossible));
    robot.outcome(Outcome::Holds(Door::Front))?;
    assert_eq!((robot.awaited(), robot.pushed(Door::Front)?), (None, true));
    Ok(())
}

fn policies() -> Result<(), Error> {
    let robot = Controller::new()?;
    let policy = robot.policy(2, None, MEMORY)?;
    assert_eq!((policy.value, policy.success), (-1.0 + 0.75 * 10.0 - 0.25 * 0.5, 1.0));
    let root = policy.graph.root();
    assert_eq!((root.id(), root.does(), root.branches().len()), (0, Move::Act(Action::Push(Door::Back)), 2));
    let held =
        root.branches().find(|branch| branch.observed == Observed::Outcome(Outcome::Holds(Door::Back)));
    assert_eq!(held.map(|branch| branch.probability), Some(0.25));
    assert!(root.next().is_none() && root.after(Outcome::Holds(Door::Front)).is_none());
    let entering = root.after(Outcome::Swings(Door::Back, 2.5)).unwrap();
    assert_eq!(entering.action(), Some(Action::Enter(Door::Back)));
    assert_eq!(entering.next().unwrap().branches().len(), 0);

    let shallow = robot.policy(2, Some(1), MEMORY)?;
    assert!(
        shallow.value == policy.value && shallow.graph.nodes().skip(1).all(|node| node.does() == Move::Cut)
    );
    assert_eq!(robot.policy(2, None, 64).err(), Some(Error::NoRoom));
    Ok(())
}

fn programs_and_plans() -> Result<(), Error> {
    let mut robot = Controller::new()?;
    let found = robot.synthesize(Quantity::Open(Door::Back), 0.7, 6, MEMORY)?;
    assert_eq!((found.probability, found.length), (0.75, 2));
    assert_eq!(found.program.unwrap().root().action(), Some(Action::Push(Door::Back)));
    let missed = robot.synthesize(Quantity::Inside, 0.9, 2, MEMORY)?;
    assert!(missed.program.is_none() && missed.probability == 0.75);
    assert_eq!(robot.synthesize(Quantity::Knocks, 0.5, 2, MEMORY).err(), Some(Error::BadArgument));

    let plan = robot.plan(Plan::Shortest, MEMORY)?.unwrap();
    assert_eq!(plan.root().action(), Some(Action::Push(Door::Front)));
    assert!(plan.nodes().all(|node| matches!(node.does(), Move::Act(_) | Move::Finish)));
    robot.post(Event::Bar(Door::Front))?;
    robot.post(Event::Bar(Door::Back))?;
    assert!(robot.plan(Plan::First, MEMORY)?.is_none());
    Ok(())
}

fn a_graph_larger_than_the_first_buffer() -> Result<(), corridor::Error> {
    let robot = corridor::Controller::new()?;
    let policy = robot.policy(3000, None, 1 << 30)?;
    assert!(policy.graph.nodes().map(|node| node.branches().len()).sum::<usize>() > 1 << 14);
    let path = std::iter::successors(Some(policy.graph.root()), |node| node.branches().next()?.next);
    assert_eq!(path.filter_map(|node| node.action()).count(), 3000);
    Ok(())
}

fn sensing_and_taken_names() -> Result<(), wary::Error> {
    use wary::{Action, Answer, Controller, Door, Node, Outcome, Plan};
    let robot = Controller::new()?;
    let policy = robot.policy(3, None, MEMORY)?;
    assert!((policy.value - 2.72).abs() < 1e-9);
    let twice = (0..2).try_fold(policy.graph.root(), |node, _| node.after(Answer::Listen(Door::Left)));
    assert_eq!(twice.unwrap().action(), Some(Action::Open(Door::Right)));
    assert_eq!((robot.plan()?, robot.result()?), (Node::Only, Outcome::Any));
    assert_eq!(robot.plan_2(Plan::First, 64).err(), Some(wary::Error::NoRoom));
    Ok(())
}

fn waits_and_chance() -> Result<(), moody::Error> {
    use moody::decisions::Move;
    let policy = moody::Controller::new()?.policy(2, None, MEMORY)?;
    let (root, draw) = (policy.graph.root(), policy.graph.root().next().unwrap());
    assert_eq!((root.does(), draw.does(), policy.success), (Move::Wait(2.5), Move::Chance, 0.25));
    let likelier = draw.branches().find(|branch| branch.probability == 0.75).unwrap();
    assert_eq!(likelier.next.unwrap().does(), Move::Blocked);
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    outcomes()?;
    policies()?;
    programs_and_plans()?;
    a_graph_larger_than_the_first_buffer()?;
    sensing_and_taken_names()?;
    waits_and_chance()?;
    println!("checked");
    Ok(())
}
