//! The results of a step: what the controller can tell apart afterwards, and how likely each is.

use crate::Status;
use crate::abi::{exit, flag, label, signature, tape};
use crate::belief::News;
use crate::processor::Processor;
use crate::table::Id;
use crate::tape::Tape;

// A result's words are these, what is observed, and a configuration.
const PROBABILITY: usize = 0;
const REWARD: usize = 1;
const FAILS: usize = 2;
/// The first arm that has this outcome. Results are in that order.
const ARM: usize = 3;
const OBSERVED: usize = 4;

pub(crate) struct Results<'m> {
    words: &'m mut [u64],
    observed: usize,
    stride: usize,
    count: usize,
    /// The probabilities mean something.
    pub weighted: bool,
}

pub(crate) struct Fate<'r> {
    pub probability: f64,
    /// Weighted by the probability.
    pub reward: f64,
    pub observed: &'r [u64],
    pub arm: u64,
    /// `None` if the outcome is impossible.
    pub configuration: Option<&'r [u64]>,
}

impl Results<'_> {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Fate<'_>> {
        self.words[..self.count * self.stride].chunks_exact(self.stride).map(|words| Fate {
            probability: f64::from_bits(words[PROBABILITY]),
            reward: f64::from_bits(words[REWARD]),
            observed: &words[OBSERVED..OBSERVED + self.observed],
            arm: words[ARM],
            configuration: (words[FAILS] == 0).then(|| &words[OBSERVED + self.observed..]),
        })
    }

    /// The results so far, and room for the next.
    fn open(&mut self) -> Result<(&mut [u64], &mut [u64]), Status> {
        let (earlier, rest) = self.words.split_at_mut(self.count * self.stride);
        Ok((earlier, rest.get_mut(..self.stride).ok_or(Status::NoRoom)?))
    }

    /// Replaces each result by one for every answer that unit propagation does not refute. Those have no
    /// probabilities.
    fn add_answers(
        &mut self,
        processor: &mut Processor,
        step: &[u64],
        spare: &mut [u64],
    ) -> Result<(), Status> {
        let (machine, number, state, done) =
            (processor.machine, step[0] - 1, OBSERVED + self.observed, self.count);
        let action = machine.action(number)?;
        let unknown = || {
            action
                .sensed
                .iter()
                .enumerate()
                .filter(|(index, _)| action.unknown_senses().unbounded_shr(*index as u32) & 1 != 0)
        };
        let words = spare.get_mut(..step.len() - 1 + self.observed).ok_or(Status::NoRoom)?;
        words[..step.len() - 1].copy_from_slice(&step[1..]);
        for source in (0..done * self.stride).step_by(self.stride) {
            let answer = step.len() - 1..;
            words[answer.clone()].copy_from_slice(&self.words[source + OBSERVED..source + state]);
            unknown().for_each(|(index, &ty)| {
                words[answer.start + index] = action.next_value(ty, None).unwrap_or(0)
            });
            loop {
                let (earlier, next) = self.open()?;
                next.copy_from_slice(&earlier[source..source + next.len()]);
                next[OBSERVED..state].copy_from_slice(&words[answer.clone()]);
                // SAFETY: the step and the fluents came from this machine, and the values are in their types.
                match unsafe {
                    processor.enter_for(machine.sense, number, words, next[state..].as_mut_ptr(), 0)
                } {
                    Err(Status::Surprise) => {}
                    sensed => self.count += sensed.map(|_| 1)?,
                }
                let counted_on = unknown().rev().any(|(index, &ty)| {
                    let next = action.next_value(ty, Some(words[answer.start + index]));
                    words[answer.start + index] = next.or(action.next_value(ty, None)).unwrap_or(0);
                    next.is_some()
                });
                if !counted_on {
                    break;
                }
            }
        }
        self.words.copy_within(done * self.stride..self.count * self.stride, 0);
        self.count -= done;
        self.weighted = self.count == done;
        Ok(())
    }

    fn sort(&mut self) {
        let stride = self.stride;
        for end in (stride..self.count * stride).step_by(stride) {
            let (earlier, arm) = (self.words[..end].chunks_exact(stride).rev(), self.words[end + ARM]);
            let later = earlier.take_while(|other| other[ARM] > arm).count();
            self.words[end - later * stride..end + stride].rotate_right(stride);
        }
    }

    /// Adds each way in which an action can go in one world. With a belief, the states do not tell them apart.
    fn add(
        &mut self,
        processor: &mut Processor,
        step: &[u64],
        world: &[u64],
        weight: f64,
        belief: Option<u64>,
    ) -> Result<(), Status> {
        let (machine, number, state) = (processor.machine, step[0] - 1, OBSERVED + self.observed);
        let (action, arguments, mut tape) = (machine.action(number)?, &step[1..], Tape::default());
        loop {
            let (earlier, next) = self.open()?;
            next[state..][..world.len()].copy_from_slice(world);
            belief.into_iter().for_each(|belief| next[state + machine.shape.belief_word as usize] = belief);
            (processor.tape, processor.call().reward) = (tape.open(), 0.0);
            let fluents = next[state..].as_mut_ptr();
            // SAFETY: the step and the fluents came from this machine.
            unsafe {
                next[FAILS] =
                    (processor.enter_for(machine.apply, number, arguments, fluents, flag::FORCED)?
                        != exit::DONE)
                        .into();
                processor.tape = tape::FIRST;
                if !action.sensed.is_empty() {
                    processor.enter_for(machine.observe, number, arguments, fluents, 0)?;
                }
            }
            next[OBSERVED..state].copy_from_slice(&processor.slots()[arguments.len()..][..state - OBSERVED]);
            next[ARM] = if action.has(signature::STOCHASTIC) {
                processor.slots()[arguments.len() + state - OBSERVED]
            } else {
                0
            };
            let probability = weight * tape.probability;
            let reward = if next[FAILS] == 0 { probability * processor.call().reward } else { 0.0 };
            let same = |other: &&mut [u64]| {
                other[FAILS] == next[FAILS]
                    && machine.alike(&action, &other[OBSERVED..state], &next[OBSERVED..state])
                    && (belief.is_some() || other[state..] == next[state..])
            };
            match earlier.chunks_exact_mut(next.len()).find(same) {
                Some(other) => {
                    other[ARM] = other[ARM].min(next[ARM]);
                    other[PROBABILITY] = (f64::from_bits(other[PROBABILITY]) + probability).to_bits();
                    other[REWARD] = (f64::from_bits(other[REWARD]) + reward).to_bits();
                }
                None if probability > 0.0 => {
                    (next[PROBABILITY], next[REWARD]) = (probability.to_bits(), reward.to_bits());
                    self.count += 1;
                }
                None => {}
            }
            if !tape.advance() {
                return tape.check();
            }
        }
    }
}

impl Processor<'_> {
    /// The results of an action or a wait, from its option's label, arguments and deferred configuration.
    /// They are listed in `room`.
    pub(crate) fn results<'m>(
        &mut self,
        step: &[u64],
        configuration: &[u64],
        room: &'m mut [u64],
        spare: &mut [u64],
    ) -> Result<Results<'m>, Status> {
        self.planning = true;
        let results = self.aside(|processor| list(processor, step, configuration, room, spare));
        self.planning = false;
        results
    }
}

fn list<'m>(
    processor: &mut Processor,
    step: &[u64],
    configuration: &[u64],
    room: &'m mut [u64],
    spare: &mut [u64],
) -> Result<Results<'m>, Status> {
    let (machine, shape) = (processor.machine, processor.machine.shape);
    if step[0] == label::WAIT {
        let mut results = Results {
            words: room,
            observed: 0,
            stride: OBSERVED + configuration.len(),
            count: 0,
            weighted: true,
        };
        let (head, state) = results.open()?.1.split_at_mut(OBSERVED);
        head.copy_from_slice(&[1f64.to_bits(), 0, 0, 0]);
        state.copy_from_slice(configuration);
        processor.revise(state, News::Time, shape.now(configuration).to_bits(), &[], spare)?;
        return Ok(Results { count: 1, ..results });
    }
    let action = machine.action(step[0] - 1)?;
    let observed = machine.observed(&action);
    let mut results = Results {
        words: room,
        observed,
        stride: OBSERVED + observed + configuration.len(),
        count: 0,
        weighted: true,
    };
    let (belief, fluents) =
        (machine.revise.map(|_| configuration[shape.belief_word as usize]), shape.fluent_words as usize);
    match belief {
        Some(id) => processor.each_world(id as Id, |processor, weight, world| {
            results.add(processor, step, &world[..fluents], weight, belief)
        })?,
        None => results.add(processor, step, configuration, 1.0, None)?,
    }
    if action.unknown_senses() != 0 {
        results.add_answers(processor, step, spare)?;
    }
    if belief.is_none() && !action.has(signature::SPLITS) {
        return Ok(results);
    }
    results.sort();
    let (words, spare) = spare.split_at_mut_checked(step.len() - 1 + observed).ok_or(Status::NoRoom)?;
    for result in
        results.words.chunks_exact_mut(results.stride).take(results.count).filter(|result| result[FAILS] == 0)
    {
        let (seen, state) = result[OBSERVED..].split_at_mut(observed);
        words.iter_mut().zip(step[1..].iter().chain(&*seen)).for_each(|(word, &value)| *word = value);
        if belief.is_some() {
            state.copy_from_slice(configuration);
        }
        processor.learn(state, step[0] - 1, words, spare)?;
        if belief.is_some() {
            // The visible fluents are the same in all worlds. The hidden ones of the first stand for the rest.
            let belief = state[shape.belief_word as usize];
            let (_, world, _) = processor.store()?.world(belief as Id, 0).ok_or(Status::Surprise)?;
            state[..fluents].copy_from_slice(&world[..fluents]);
            state[shape.belief_word as usize] = belief;
        }
    }
    Ok(results)
}
