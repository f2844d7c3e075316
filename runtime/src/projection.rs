//! Exact projection, and the projection tests inside programs.

use crate::Status;
use crate::abi::{Deliberation, Env, NEVER, NONE, address, ask, pointer};
use crate::chain::{Chain, Dynamics, Stop};
use crate::processor::Processor;
use crate::store::VALUE;
use crate::table::Id;
use crate::world::World;

#[derive(Clone, Copy, Debug)]
pub struct Projection {
    /// Runs that are blocked, or whose next step is later, end at this time.
    pub until: Option<f64>,
    /// For all runs of an exact projection together, and for each sample.
    pub max_actions: u64,
    /// Runs stop after one action.
    pub one_action: bool,
}

impl Default for Projection {
    fn default() -> Self {
        Projection { until: None, max_actions: u64::MAX, one_action: false }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Summary {
    /// The probability of the runs that were not followed to their end.
    pub remainder: f64,
    pub states: u64,
}

/// A state in which runs stop.
pub struct End<'e, 'a> {
    pub stop: Stop,
    pub probability: f64,
    /// The runs' rewards, weighted by their probabilities.
    pub reward: f64,
    /// The configuration and the processes' counters. After [`Stop::Acted`], the action follows them.
    pub state: &'e [u64],
    pub(crate) processor: &'e mut Processor<'a>,
    pub(crate) spare: &'e mut [u64],
}

impl End<'_, '_> {
    /// The processes' counters, and the action's number and arguments.
    fn after_program(&self) -> (&[u64], &[u64]) {
        let shape = self.processor.machine.shape;
        let rest = &self.state[shape.length(self.state)..];
        rest.split_at(shape.process_length(rest))
    }

    pub fn action(&self) -> Option<(u32, &[u64])> {
        self.after_program().1.split_first().map(|(&number, arguments)| (number as u32, arguments))
    }

    pub fn now(&self) -> f64 {
        self.processor.machine.shape.now(self.state)
    }

    pub fn read(&mut self, query: u32, arguments: &[u64]) -> Result<u64, Status> {
        self.processor.processes = self.after_program().0;
        self.processor.evaluate(self.state, query.into(), arguments, self.spare)
    }

    /// A query's value times the probability.
    pub fn weighted(&mut self, query: u32, arguments: &[u64]) -> Result<f64, Status> {
        let signature = self.processor.machine.query(query.into())?;
        Ok(self.probability * signature.number(self.read(query, arguments)?))
    }
}

pub type Visit<'v> = &'v mut dyn FnMut(&mut End) -> Result<(), Status>;

/// Where runs start.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'o> {
    /// This configuration in each initial world.
    Initial(&'o [u64]),
    /// This configuration in each world of its belief; without one, with these processes or new ones.
    Present(&'o [u64], &'o [u64]),
    States(&'o [(f64, &'o [u64])]),
}

pub(crate) fn project(
    processor: &mut Processor,
    origin: Origin,
    rules: Projection,
    sole: bool,
    memory: &mut [u64],
    visit: Visit,
) -> Result<Summary, Status> {
    let (machine, shape) = (processor.machine, processor.machine.shape);
    let (mut world, memory) = World::new(shape, rules, memory)?;
    world.collects = sole && shape.random_word == NONE && shape.world_count <= 1;
    let mut chain = Chain::new(memory)?;
    // A belief that nothing reads would only keep equal states apart.
    let belief =
        |program: &[u64]| program.get(shape.belief_word as usize).map(|&belief| belief * shape.reads_belief);
    match origin {
        Origin::Initial(program) => {
            for (probability, fluents) in machine.worlds() {
                world.assemble(shape, program, fluents, machine.process_start(), belief(program));
                chain.start(processor, &mut world, probability)?;
            }
        }
        Origin::Present(program, _) if shape.belief_word != NONE => {
            processor.each_world(program[shape.belief_word as usize] as Id, |processor, weight, state| {
                let (fluents, processes) = state.split_at(shape.fluent_words as usize);
                world.assemble(shape, program, fluents, processes, belief(program));
                chain.start(processor, &mut world, weight)
            })?;
        }
        Origin::Present(program, processes) => {
            world.assemble(
                shape,
                program,
                &[],
                if processes.is_empty() { machine.process_start() } else { processes },
                None,
            );
            chain.start(processor, &mut world, 1.0)?;
        }
        Origin::States(states) => {
            for &(probability, state) in states {
                world.load(processor, state);
                chain.start(processor, &mut world, probability)?;
            }
        }
    }
    let remainder = chain.settle(processor, &mut world)?;
    for number in 0..chain.len() {
        let (stop, state, mass, spare) = chain.node(number);
        if stop != Stop::Draw && mass.probability > 0.0 {
            visit(&mut End {
                stop,
                probability: mass.probability,
                reward: mass.reward,
                state,
                processor,
                spare,
            })?;
        }
    }
    Ok(Summary { remainder, states: chain.len() as u64 })
}

/// The address of a projection test's value, or zero if it is pending and has become the question.
///
/// The test is its query's number or [`NONE`] for the utility, its time limit or [`NEVER`], the count of
/// the query's arguments, these, and the configuration to start from.
///
/// # Safety
/// Only generated code may call it, with the [`Env`] that it was given.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_anticipate(env: u64, test: u64, length: u64) -> u64 {
    // SAFETY: the caller's promises; the processor is not otherwise used while generated code runs.
    let (processor, test) = unsafe {
        (
            &mut *pointer::<Processor>((*pointer::<Env>(env)).processor),
            core::slice::from_raw_parts(pointer::<u64>(test), length as usize),
        )
    };
    let shape = processor.machine.shape;
    // SAFETY: whoever entered the code set the processes.
    let processes = if shape.belief_word == NONE { unsafe { &*processor.processes } } else { &[] };
    let Some(store) = &mut processor.store else { return 0 };
    let question =
        store.intern_with(ask::tag(shape, ask::PROJECTION), 0, test.len() + processes.len(), |memory, at| {
            memory[at..at + test.len()].copy_from_slice(test);
            memory[at + test.len()..][..processes.len()].copy_from_slice(processes);
            // With a belief, the test is the same in every world.
            let fluents = memory[at + 3 + test[2] as usize..].iter_mut().zip(0..shape.fluent_words);
            fluents
                .filter(|&(_, word)| shape.belief_word != NONE && word != shape.belief_word)
                .for_each(|(bits, _)| *bits = 0);
        });
    store.state.question = question.unwrap_or(0);
    match question.map(|question| store.memory[question] as Id) {
        Ok(0) | Err(_) => 0,
        Ok(value) => address(&store.key(value)[1..]),
    }
}

/// Answers the projection test that is the store's question.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn golog_foresee(processor: &mut Processor, work: &mut Deliberation) -> Status {
    foresee(processor, work.memory).err().unwrap_or(Status::Ok)
}

fn foresee(processor: &mut Processor, memory: &mut [u64]) -> Result<(), Status> {
    let (shape, store) = (processor.machine.shape, processor.store()?);
    let (question, outer) = (store.state.question, (store.state.job.take(), store.state.first_question));
    // SAFETY: the store is not collected during the projection, so the question stays where it is.
    let test = unsafe { &*core::ptr::from_ref(&store.key(question)[1..]) };
    let (query, until, (arguments, start)) =
        (test[0], f64::from_bits(test[1]), test[3..].split_at(test[2] as usize));
    let (program, processes) = start.split_at(shape.length(start));
    let rules = Projection {
        until: (until != NEVER).then_some(until),
        max_actions: processor.max_actions,
        one_action: false,
    };
    let mut mean = 0.0;
    project(processor, Origin::Present(program, processes), rules, false, memory, &mut |end| {
        if end.stop == Stop::Ended {
            mean += if query == NONE { end.reward } else { end.weighted(query as u32, arguments)? };
        }
        Ok(())
    })?;
    let store = processor.store()?;
    store.memory[question] = store.intern(VALUE, 0, &[f64::to_bits(mean)])? as u64;
    (store.state.job, store.state.first_question) = outer;
    Ok(())
}
