//! The best policy for the rest of a program, and synthesis, which is the same with a goal for a reward.

use crate::Status;
use crate::abi::label;
use crate::controller::Controller;
use crate::deliberate::persist;
use crate::outline::{Draw, Edge, EdgeKind, NO_NODE, Verdict, draw_result};
use crate::processor::{Interrupt, Processor};
use crate::reals::exceeds;
use crate::space::{Choices, DEAD_END, Goal, Parts, Space, continues};
use crate::table::Id;
use crate::values::Induction;

/// The tag of a node of the outline: a configuration, and the actions done. Its own word is its number, plus one.
const PLACE: u32 = 1;

/// How much of a policy to hand out.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// The actions on a branch.
    pub depth: u64,
    /// The depth is lowered until no more choices than this are kept,
    pub choices: u64,
    /// and nodes after so many are cut.
    pub nodes: u32,
}

impl Extent {
    pub fn to_depth(depth: u64) -> Extent {
        Extent { depth, choices: u64::MAX, nodes: NO_NODE }
    }
}

/// What a synthesized program must reach.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    pub query: u32,
    pub arguments: &'a [u64],
    pub probability: f64,
    pub horizon: u64,
}

impl Controller<'_> {
    pub fn policy(
        &mut self,
        horizon: u64,
        extent: Extent,
        memory: &mut [u64],
        draw: Draw,
    ) -> Result<Verdict, Status> {
        self.offline(|processor, start| {
            let mut solution = Solution::new(processor, start, horizon, None, extent, memory)?;
            solution.outline(processor, memory, extent.nodes, draw).map(|()| solution.verdict)
        })
    }

    /// The verdict, and whether the target is reached. Only then is there an outline.
    pub fn synthesize(
        &mut self,
        target: Target,
        memory: &mut [u64],
        draw: Draw,
    ) -> Result<(Verdict, bool), Status> {
        self.offline(|processor, start| {
            let mut solve = |processor: &mut Processor, horizon, depth| {
                Solution::new(processor, start, horizon, Some(target), Extent::to_depth(depth), memory)
            };
            // Long horizons grow by more than one action, as each solution also tells about all shorter ones.
            let (mut failed, mut horizon, mut careful) = (0, 0, false);
            let length = loop {
                match solve(processor, horizon, 0) {
                    Ok(Solution { verdict, .. }) if !exceeds(target.probability, verdict.value) => {
                        break verdict.length;
                    }
                    Ok(Solution { verdict, .. }) if horizon == target.horizon => return Ok((verdict, false)),
                    Ok(_) => failed = horizon,
                    // What went wrong may lie beyond the least length.
                    Err(_) if horizon > failed + 1 => careful = true,
                    Err(status) => return Err(status),
                }
                horizon = failed.saturating_add(if careful { 1 } else { 1 + failed / 8 }).min(target.horizon);
            };
            let mut solution = solve(processor, length, u64::MAX)?;
            solution.outline(processor, memory, NO_NODE, draw).map(|()| (solution.verdict, true))
        })
    }
}

struct Solution {
    space: Space,
    induction: Induction,
    verdict: Verdict,
    seeks_goal: bool,
    places: u32,
}

impl Solution {
    fn new(
        processor: &mut Processor,
        start: &[u64],
        horizon: u64,
        target: Option<Target>,
        extent: Extent,
        memory: &mut [u64],
    ) -> Result<Self, Status> {
        let goal: Goal = target.map(|target| (target.query.into(), target.arguments));
        let mut space = Space::new(memory, start, &[], horizon)?;
        persist(processor, memory, |processor, memory| {
            (space.grow(processor, memory, goal, &mut { u64::MAX }), space.free(memory))
        })?;
        let mut induction = Induction::new(
            &space,
            memory,
            extent.depth,
            extent.choices,
            target.map(|target| target.probability),
        )?;
        let (worth, length) = induction.run(&space, memory, processor, &mut { u64::MAX })?;
        let verdict = Verdict {
            value: worth.value,
            success: worth.success.min(1.0),
            length,
            states: space.table.count as u64,
        };
        Ok(Solution { space, induction, verdict, seeks_goal: goal.is_some(), places: 0 })
    }

    fn place(&mut self, heap: &mut [u64], state: Id, done: u64) -> Result<u32, Status> {
        let id = self.space.table.insert(heap, PLACE, &[state as u64, done])?;
        if heap[id] == 0 {
            self.places += 1;
            heap[id] = self.places.into();
        }
        Ok(heap[id] as u32 - 1)
    }

    fn place_of(&mut self, heap: &mut [u64], configuration: &[u64], done: u64) -> Result<u32, Status> {
        let state = self.space.table.probe(heap, 0, configuration).map_err(|_| Status::OutOfTurn)?;
        self.place(heap, state, done)
    }

    /// Goes through the policy breadth first. The matrix has no labels, so each choice is generated again.
    fn outline(
        &mut self,
        processor: &mut Processor,
        memory: &mut [u64],
        most: u32,
        draw: Draw,
    ) -> Result<(), Status> {
        let mut parts = Parts::of(memory);
        let mut id = self.space.table.end;
        self.place(parts.heap, parts.nodes[crate::space::ROOT].id as Id, 0)?;
        let max_states = core::mem::replace(&mut processor.max_states, u64::MAX);
        let mut result = Ok(());
        while id < self.space.table.end && result.is_ok() {
            if let (PLACE, &[state, done]) =
                (self.space.table.tag(parts.heap, id), self.space.table.key(parts.heap, id))
            {
                let from = parts.heap[id] as u32 - 1;
                if done == self.space.horizon && !self.seeks_goal {
                    draw(&Edge::plain(from, EdgeKind::Horizon));
                } else if done >= self.induction.kept || from >= most {
                    draw(&Edge::plain(from, EdgeKind::Cut));
                } else {
                    result = self.draw_choice(processor, &mut parts, from, state as Id, done, draw);
                }
            }
            id = self.space.table.after(parts.heap, id);
        }
        processor.max_states = max_states;
        // Every block on the way has had its answer.
        result.map_err(
            |interrupt| if let Interrupt::Stop(status) = interrupt { status } else { Status::NoRoom },
        )
    }

    fn draw_choice(
        &mut self,
        processor: &mut Processor,
        parts: &mut Parts,
        from: u32,
        state: Id,
        done: u64,
        draw: Draw,
    ) -> Result<(), Interrupt> {
        let (Parts { stack, room, matrix, heap, .. }, machine) = (parts, processor.machine);
        let choice = self.induction.choice(&self.space, matrix, heap[state] as u32 as usize, done)?;
        let mut choices = Choices::new(&mut self.space, stack, heap, state)?;
        let record = choice
            .map(|choice| choices.nth(choice, &mut self.space, processor, stack, heap))
            .transpose()?
            .flatten();
        let Some(record) = record.filter(|record| record.label != DEAD_END) else {
            draw(&Edge::plain(from, EdgeKind::Blocked));
            return Ok(());
        };
        match record.label {
            label::FINISH => draw(&Edge::plain(from, EdgeKind::Finish)),
            label::OUTCOME => {
                let mut next = Some(record);
                while let Some(outcome) = next {
                    let (to, probability) = (
                        self.place_of(heap, outcome.configuration, done)?,
                        f64::from_bits(outcome.header[1]).abs(),
                    );
                    draw(&Edge { to, probability, ..Edge::plain(from, EdgeKind::Chance) });
                    next = choices.next(&mut self.space, processor, stack, heap)?.filter(continues);
                }
            }
            kind => {
                let (step, waits) = (machine.step_of(record.header), kind == label::WAIT);
                for fate in processor
                    .results(step, record.configuration, room, &mut heap[self.space.table.gap()])?
                    .iter()
                {
                    let to = fate
                        .configuration
                        .map_or(Ok(NO_NODE), |next| self.place_of(heap, next, done + u64::from(!waits)))?;
                    if waits {
                        let observed = &[machine.shape.now(record.configuration).to_bits()];
                        draw(&Edge { to, observed, ..Edge::plain(from, EdgeKind::Wait) });
                    } else {
                        draw_result(processor, [from, to], step, &fate, draw);
                    }
                }
            }
        }
        Ok(())
    }
}
