//! Projection, which for sections 1 to 5 follows a single run.

use super::machine::{Ground, Outcome, World};
use super::online::SILENT_FOR_EVER;
use super::options::Choice;
use super::program::Program;
use std::collections::HashMap;

/// The last world and the sum of rewards, if the run ends.
pub type Ending<'m> = Option<(World<'m>, f64)>;

pub fn project_program<'m>(mut world: World<'m>, mut program: Program<'m>) -> Outcome<Ending<'m>> {
    let (mut utility, mut actions, mut actions_when_seen) = (0.0, 0, HashMap::new());
    loop {
        match actions_when_seen.insert(world.configuration(&program)?, actions) {
            Some(before) if before == actions => return Err(SILENT_FOR_EVER),
            Some(_) => return Ok(None),
            None => {}
        }
        match world.choices(&program).next().transpose()? {
            None => return Ok(None),
            Some(Choice::Finish) => return Ok(Some((world, utility))),
            Some(Choice::Step(None, rest)) => program = rest,
            Some(Choice::Step(Some(action), rest)) => {
                let (next, reward) = world.after_with_reward(&action)?;
                (world, program, utility, actions) = (next, rest, utility + reward, actions + 1);
            }
        }
    }
}

pub fn project_actions<'m>(mut world: World<'m>, actions: &[Ground]) -> Outcome<Ending<'m>> {
    let mut utility = 0.0;
    for action in actions {
        if !world.possible(action)? {
            return Ok(None);
        }
        let (next, reward) = world.after_with_reward(action)?;
        (world, utility) = (next, utility + reward);
    }
    Ok(Some((world, utility)))
}
