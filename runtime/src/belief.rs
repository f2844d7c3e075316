//! Belief update by progression. A belief is a list of weighted worlds in the store, each with its own
//! process counters. Equal worlds merge and weights are normalised, so its size does not grow with history.

use crate::Status;
use crate::abi::{Env, NEVER, NONE, address, exit, flag, label, signature};
use crate::chain::{Chain, Dynamics, Stop};
use crate::processor::Processor;
use crate::store::{BELIEF, REVISION, Store};
use crate::table::Id;
use crate::tape::Tape;

/// Weights keep 48 bits, so that beliefs that differ only by rounding are mostly one value.
const DROPPED_BITS: u32 = 5;
/// In planning, a belief stands for all that agree with it in 40 bits. Otherwise the rounding along each path
/// would make its own copy of every state.
const PLANNING_DROPPED_BITS: u32 = 13;

fn round(weight: u64, dropped: u32) -> u64 {
    (weight + (1 << (dropped - 1))) >> dropped << dropped
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum News {
    Start,
    /// An action of the controller. If it senses, the processes wait for [`News::Sensed`].
    Acted,
    Sensed,
    Event,
    /// The number is the bits of the time.
    Time,
}

pub struct Revision<'a> {
    /// The belief before and, on success, after.
    pub(crate) belief: Id,
    pub(crate) news: News,
    /// Searches leave the processes out.
    pub(crate) with_processes: bool,
    /// The action's number, its arguments, and what it sensed or its outcome.
    pub(crate) number: u64,
    pub(crate) words: &'a [u64],
    pub(crate) memory: &'a mut [u64],
}

impl Store<'_> {
    /// The first belief that was nearly this one.
    fn representative(&mut self, belief: Id) -> Result<Id, Status> {
        let key = self.state.table.key_range(self.memory, belief);
        let likeness = self.intern_with(REVISION, 0, key.len(), |memory, start| {
            memory.copy_within(key.clone(), start);
            // No other revision has such news.
            memory[start] = u64::MAX;
            let mut at = start + 1;
            while at < start + key.len() {
                memory[at] = round(memory[at], PLANNING_DROPPED_BITS);
                at += 2 + memory[at + 1] as usize;
            }
        })?;
        if self.memory[likeness] == 0 {
            self.memory[likeness] = belief as u64;
        }
        Ok(self.memory[likeness] as Id)
    }

    /// The weight and configuration of the world at an offset of a belief, and the next offset.
    pub(crate) fn world(&self, belief: Id, offset: usize) -> Option<(f64, &[u64], usize)> {
        let [weight, length, rest @ ..] = &self.key(belief)[1 + offset..] else { return None };
        Some((f64::from_bits(*weight), &rest[..*length as usize], offset + 2 + *length as usize))
    }
}

impl Processor<'_> {
    /// Updates the belief that a configuration refers to. A failure leaves it as it was.
    pub(crate) fn revise(
        &mut self,
        configuration: &mut [u64],
        news: News,
        number: u64,
        words: &[u64],
        memory: &mut [u64],
    ) -> Result<(), Status> {
        let (Some(revise), word) = (self.machine.revise, self.machine.shape.belief_word as usize) else {
            return Ok(());
        };
        let mut revision = Revision {
            belief: configuration[word] as Id,
            news,
            with_processes: !self.planning,
            number,
            words,
            memory,
        };
        self.aside(|processor| revise(processor, &mut revision)).into_result()?;
        configuration[word] = revision.belief as u64;
        Ok(())
    }

    /// Tells the belief what the controller sees of an action that a true world has just done. `words` are
    /// its arguments, and then its outcome or room for what it senses. Plans that split there are told too.
    pub(crate) fn witness(
        &mut self,
        configuration: &mut [u64],
        number: u64,
        words: &mut [u64],
        spare: &mut [u64],
    ) -> Result<(), Status> {
        let (machine, action) = (self.machine, self.machine.action(number)?);
        let (arity, senses) = (action.parameters.len(), action.sensed.len());
        if senses > 0 {
            // SAFETY: the arguments came from the machine.
            unsafe { self.enter_for(machine.observe, number, &words[..arity], configuration.as_ptr(), 0) }?;
            words[..arity + senses].copy_from_slice(&self.slots()[..arity + senses]);
        }
        self.learn(configuration, number, &words[..arity + machine.observed(&action)], spare)
    }

    /// As [`Processor::witness`], with the action's result known.
    pub(crate) fn learn(
        &mut self,
        configuration: &mut [u64],
        number: u64,
        words: &[u64],
        spare: &mut [u64],
    ) -> Result<(), Status> {
        let action = self.machine.action(number)?;
        let news = if action.has(signature::EXOGENOUS) { News::Event } else { News::Acted };
        self.revise(configuration, news, number, &words[..words.len() - action.sensed.len()], spare)?;
        if !action.sensed.is_empty() {
            self.revise(configuration, News::Sensed, number, words, spare)?;
        }
        self.narrow(configuration, number, words, spare)
    }

    /// Brings the beliefs in some options' records up to date.
    pub(crate) fn witness_options(
        &mut self,
        mut records: &mut [u64],
        spare: &mut [u64],
    ) -> Result<(), Status> {
        let shape = self.machine.shape;
        while let Some(&kind) = records.first() {
            let (header, rest) =
                records.split_at_mut(if kind == label::FINISH { 1 } else { shape.record_header as usize });
            let configuration;
            (configuration, records) =
                rest.split_at_mut(if kind == label::FINISH { 0 } else { shape.length(rest) });
            self.planning = true;
            let result = match kind {
                label::FINISH | label::SILENT | label::OUTCOME => Ok(()),
                label::WAIT => {
                    self.revise(configuration, News::Time, shape.now(configuration).to_bits(), &[], spare)
                }
                _ => self.witness(configuration, kind - 1, &mut header[1..], spare),
            };
            self.planning = false;
            result?;
        }
        Ok(())
    }

    /// Visits each world of a belief, as its weight and a configuration that stays where it is.
    pub(crate) fn each_world(
        &mut self,
        belief: Id,
        mut visit: impl FnMut(&mut Self, f64, &[u64]) -> Result<(), Status>,
    ) -> Result<(), Status> {
        let mut offset = 0;
        while let Some((weight, world, next)) =
            self.store.as_ref().and_then(|store| store.world(belief, offset))
        {
            // SAFETY: the store may grow meanwhile, but only a collection moves what is in it.
            let world = unsafe { &*core::ptr::from_ref(world) };
            visit(self, weight, world)?;
            offset = next;
        }
        Ok(())
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn golog_revise(processor: &mut Processor, revision: &mut Revision) -> Status {
    remembered(processor, revision).err().unwrap_or(Status::Ok)
}

/// The runs of a projection often make the same update.
fn remembered(processor: &mut Processor, revision: &mut Revision) -> Result<(), Status> {
    let Revision { belief, news, number, words, .. } = *revision;
    let store = processor.store()?;
    let question = store.intern_with(REVISION, belief, 2 + words.len(), |memory, at| {
        (memory[at], memory[at + 1]) = (2 * news as u64 + u64::from(revision.with_processes), number);
        memory[at + 2..at + 2 + words.len()].copy_from_slice(words);
    })?;
    revision.belief = match store.memory[question] {
        0 if revision.with_processes => revise(processor, revision)?,
        0 => revise(processor, revision).and_then(|belief| processor.store()?.representative(belief))?,
        known => known as Id,
    };
    processor.store()?.memory[question] = revision.belief as u64;
    Ok(())
}

fn revise(processor: &mut Processor, revision: &mut Revision) -> Result<Id, Status> {
    let (machine, shape) = (processor.machine, processor.machine.shape);
    let (configuration, memory) =
        revision.memory.split_at_mut_checked(shape.max_words as usize).ok_or(Status::NoRoom)?;
    let Revision { belief, news, number, words, .. } = *revision;
    let senses = news == News::Acted && !machine.action(number)?.sensed.is_empty();
    let mut world = Believed {
        configuration,
        belief,
        present: (news == News::Time).then_some(f64::from_bits(number)),
        runs: revision.with_processes && !senses,
    };
    let mut chain = Chain::new(memory)?;
    if news == News::Start {
        for (probability, fluents) in machine.worlds() {
            world.configuration[..fluents.len()].copy_from_slice(fluents);
            world.configuration[fluents.len()..][..machine.process_start().len()]
                .copy_from_slice(machine.process_start());
            chain.start(processor, &mut world, probability)?;
        }
    } else {
        processor.each_world(belief, |processor, weight, before| {
            let mut tape = Tape::default();
            loop {
                world.load(processor, before);
                (processor.tape, processor.call().silent) = (tape.open(), 0);
                if world.take(processor, news, number, words)? {
                    chain.start(processor, &mut world, weight * tape.probability)?;
                }
                if !tape.advance() {
                    return tape.check();
                }
            }
        })?;
    }
    chain.settle(processor, &mut world)?;
    let worlds = chain.sorted_ends();
    let (total, length) = worlds
        .clone()
        .fold((0.0, 0), |(total, length), (weight, world)| (total + weight, length + 2 + world.len()));
    if length == 0 {
        return Err(Status::Surprise);
    }
    processor.store()?.intern_with(BELIEF, 0, length, |memory, mut at| {
        for (weight, world) in worlds {
            (memory[at], memory[at + 1]) =
                (round((weight / total).to_bits(), DROPPED_BITS), world.len() as u64);
            memory[at + 2..at + 2 + world.len()].copy_from_slice(world);
            at += 2 + world.len();
        }
    })
}

/// One world of a belief, being moved on.
struct Believed<'a> {
    configuration: &'a mut [u64],
    /// What its effects and processes read as the belief.
    belief: Id,
    /// The time to catch up with, if not its own.
    present: Option<f64>,
    runs: bool,
}

impl Believed<'_> {
    /// Takes one step of the processes, unless it comes after `until`.
    fn step(&mut self, processor: &mut Processor, until: f64, flags: u64) -> Result<u64, Status> {
        let machine = processor.machine;
        let start = self.configuration.as_mut_ptr();
        let control = address(start) + 8 * machine.shape.fluent_words;
        // SAFETY: the configuration is this machine's, with its full room.
        unsafe {
            processor.enter(
                machine.run,
                start,
                &mut Env { control, deadline: NEVER, until, flags, ..Env::default() },
            )
        }
    }

    /// Applies the news, and returns whether the world agrees with it.
    fn take(
        &mut self,
        processor: &mut Processor,
        news: News,
        action: u64,
        words: &[u64],
    ) -> Result<bool, Status> {
        let (machine, fluents) = (processor.machine, self.configuration.as_mut_ptr());
        if matches!(news, News::Start | News::Time) {
            return Ok(true);
        }
        let (signature, now) = (machine.action(action)?, machine.shape.now(self.configuration));
        let arity = signature.parameters.len();
        if news == News::Event && self.runs && signature.has(signature::BY_PROCESS) {
            let tape = core::mem::replace(&mut processor.tape, crate::abi::tape::CLOSED);
            let offered = self.step(processor, now, flag::OFFER_EVENTS)? == exit::OFFERED
                && processor.call().action == action
                && signature.agree(signature.parameters, processor.slots(), words);
            processor.tape = tape;
            return Ok(offered && self.step(processor, now, 0)? == exit::PAUSED);
        }
        // SAFETY: the words were admitted, or came from the machine.
        unsafe {
            if news != News::Sensed {
                let exit =
                    processor.enter_for(machine.apply, action, &words[..arity], fluents, flag::FORCED)?;
                let (drawn, named) = (&processor.slots()[arity..], &words[arity..]);
                return Ok(
                    exit == exit::DONE && (named.is_empty() || machine.alike(&signature, drawn, named))
                );
            }
            processor.enter_for(machine.sense, action, words, fluents, 0)?;
            processor.enter_for(machine.observe, action, words, fluents, 0)?;
        }
        Ok(signature.agree(signature.sensed, &processor.slots()[arity..], &words[arity..]))
    }
}

impl Dynamics for Believed<'_> {
    fn load(&mut self, processor: &Processor, state: &[u64]) {
        self.configuration[..state.len()].copy_from_slice(state);
        self.configuration[processor.machine.shape.belief_word as usize] = self.belief as u64;
    }

    /// Runs the processes up to the present, until they are blocked or about to do an exogenous action.
    fn advance(&mut self, processor: &mut Processor, _: &mut [u64]) -> Result<Stop, Status> {
        let shape = processor.machine.shape;
        let present = self.present.unwrap_or(shape.now(self.configuration));
        let mut actions_left = shape.max_silent;
        let stop = loop {
            let moves = self.runs && shape.process_words > 0;
            match if moves { self.step(processor, present, flag::OFFER_EVENTS)? } else { exit::BLOCKED } {
                exit::PAUSED if processor.call().action == NONE => {}
                exit::PAUSED => actions_left = actions_left.checked_sub(1).ok_or(Status::RestlessProcess)?,
                exit::DRAW => break Stop::Draw,
                _ if shape.clock_word != NONE && shape.now(self.configuration) < present => {
                    processor.pass_time(self.configuration, present)?
                }
                _ => break Stop::Ended,
            }
        };
        self.configuration[shape.belief_word as usize] = 0;
        Ok(stop)
    }

    fn state(&self, processor: &Processor) -> [&[u64]; 3] {
        let shape = processor.machine.shape;
        let length = if shape.process_words > 0 {
            shape.length(self.configuration)
        } else {
            shape.fluent_words as usize
        };
        [&self.configuration[..length], &[], &[]]
    }
}
