//! One run of a projection: the true world, with the program below the processes, and the belief that the
//! controller would hold in it.

use crate::Status;
use crate::abi::{Entry, Env, NEVER, NONE, Shape, address, exit, flag, signature};
use crate::belief::News;
use crate::chain::{Dynamics, Stop};
use crate::processor::Processor;
use crate::projection::Projection;
use crate::reals::{exceeds, tolerance};

/// States are compared for cycles every so many actions, at the least. The interval doubles whenever a state
/// is saved, up to the second figure: a check costs some tens of actions, but long cycles take longer to find.
const CYCLE_CHECK_INTERVAL: [u64; 2] = [256, 2048];

pub(crate) struct World<'a> {
    pub configuration: &'a mut [u64],
    pub processes: &'a mut [u64],
    /// The last action's number, arguments and sensed values.
    action: &'a mut [u64],
    action_words: usize,
    /// An earlier state, for Brent's cycle detection.
    saved: &'a mut [u64],
    pub rules: Projection,
    /// No id of the store is held elsewhere, so its garbage can be collected.
    pub collects: bool,
    /// After so many actions the run stops with [`Stop::Acted`].
    pub patience: u64,
}

impl Shape {
    /// The words that a projection needs before it holds any state.
    pub fn world_words(&self) -> u64 {
        4 * self.max_words + 1 + self.slot_count
    }
}

impl<'a> World<'a> {
    /// Also returns the rest of the memory.
    pub fn new(
        shape: &Shape,
        rules: Projection,
        memory: &'a mut [u64],
    ) -> Result<(Self, &'a mut [u64]), Status> {
        let (own, rest) = memory.split_at_mut_checked(shape.world_words() as usize).ok_or(Status::NoRoom)?;
        let (action, own) = own.split_at_mut(1 + shape.slot_count as usize);
        let (configuration, own) = own.split_at_mut(shape.max_words as usize);
        let (processes, saved) = own.split_at_mut(shape.max_words as usize);
        Ok((
            World {
                configuration,
                processes,
                action,
                action_words: 0,
                saved,
                rules,
                collects: false,
                patience: u64::MAX,
            },
            rest,
        ))
    }

    /// Puts a state together. `program` is a configuration, whose fluents are replaced.
    pub fn assemble(
        &mut self,
        shape: &Shape,
        program: &[u64],
        fluents: &[u64],
        processes: &[u64],
        belief: Option<u64>,
    ) {
        self.configuration[..program.len()].copy_from_slice(program);
        self.configuration[..fluents.len()].copy_from_slice(fluents);
        self.processes[..processes.len()].copy_from_slice(processes);
        if shape.knowledge_word != NONE {
            self.configuration[shape.knowledge_word as usize] = program[shape.knowledge_word as usize];
        }
        if let Some(belief) = belief {
            self.configuration[shape.belief_word as usize] = belief;
        }
    }

    fn enter(
        &mut self,
        processor: &mut Processor,
        entry: Option<Entry>,
        of_processes: bool,
        [deadline, until]: [f64; 2],
        flags: u64,
    ) -> Result<u64, Status> {
        let start = self.configuration.as_mut_ptr();
        let control = if of_processes {
            address(self.processes.as_mut_ptr())
        } else {
            address(start) + 8 * processor.machine.shape.fluent_words
        };
        processor.processes = self.state(processor)[1];
        let mut env = Env { control, deadline, until, flags, ..Env::default() };
        // SAFETY: both sets of counters are this machine's, with their full room.
        unsafe { processor.enter(entry, start, &mut env) }
    }

    /// Takes the first step of the processes and the program together. Also tells whose it was.
    fn step(&mut self, processor: &mut Processor) -> Result<(u64, bool), Status> {
        let (machine, until) = (processor.machine, self.rules.until.unwrap_or(NEVER));
        if machine.shape.process_words == 0 {
            return Ok((self.enter(processor, machine.run, false, [NEVER, until], 0)?, false));
        }
        let (now, mut delays) = (machine.shape.now(self.configuration), [None; 2]);
        // Whatever else comes of this peek waits until the program has had its chance to finish.
        if self.enter(processor, machine.peek, true, [NEVER, until], 0) == Ok(exit::DONE) {
            let delay = f64::from_bits(processor.slots()[0]);
            delays[1] = Some(delay);
            // A step of the program that is well ahead of the processes needs no peek at the program.
            let (wake, ahead) = (now + delay, now + delay - 3.0 * tolerance(now + delay));
            if exceeds(wake, now)
                && let taken @ (exit::PAUSED | exit::DRAW | exit::SEARCH | exit::FAILED) =
                    self.enter(processor, machine.run, false, [delay, until.min(ahead)], 0)?
            {
                return Ok((taken, false));
            }
        }
        for (of_processes, delay) in
            [false, true].into_iter().zip(&mut delays).filter(|side| side.1.is_none())
        {
            match self.enter(processor, machine.peek, of_processes, [NEVER, until], 0)? {
                exit::DONE => *delay = Some(f64::from_bits(processor.slots()[0])),
                other => return Ok((other, of_processes)),
            }
        }
        let [program, processes] = delays.map(|delay| delay.unwrap_or(NEVER));
        let of_processes = processes != NEVER && !exceeds(now + processes, now + program);
        let limits = [if of_processes { program } else { processes }, until];
        Ok((self.enter(processor, machine.run, of_processes, limits, flag::STEPS_ONLY)?, of_processes))
    }

    /// Notes the step just taken, and tells the belief what the controller saw of it.
    fn witness(
        &mut self,
        processor: &mut Processor,
        of_processes: bool,
        before: f64,
        spare: &mut [u64],
    ) -> Result<(), Status> {
        let (machine, number) = (processor.machine, processor.call().action);
        let (now, believes) = (machine.shape.now(self.configuration), machine.shape.reads_belief != 0);
        if number == NONE {
            let moved = believes && now != before;
            return if moved {
                processor.revise(self.configuration, News::Time, now.to_bits(), &[], spare)
            } else {
                Ok(())
            };
        }
        let action = machine.action(number)?;
        let arity = action.parameters.len();
        self.action[0] = number;
        self.action[1..].copy_from_slice(processor.slots());
        self.action_words = 1 + arity;
        if !machine.witnesses() || of_processes && !action.has(signature::EXOGENOUS) {
            return Ok(());
        }
        processor.witness(self.configuration, number, &mut self.action[1..], spare)
    }

    fn end_at(&mut self, processor: &mut Processor, until: f64, spare: &mut [u64]) -> Result<Stop, Status> {
        let shape = processor.machine.shape;
        if shape.reads_belief != 0 && shape.now(self.configuration) < until {
            processor.revise(self.configuration, News::Time, until.to_bits(), &[], spare)?;
        }
        processor.pass_time(self.configuration, until).map(|()| Stop::Ended)
    }

    fn collect(&mut self, processor: &mut Processor, saved: usize) -> Result<(), Status> {
        match (&processor.store, processor.machine.collect) {
            (Some(store), Some(collect)) if self.collects && store.wants_collection() => {
                collect(processor, &mut [self.configuration, &mut self.saved[..saved]]).into_result()
            }
            _ => Ok(()),
        }
    }
}

impl Dynamics for World<'_> {
    fn load(&mut self, processor: &Processor, state: &[u64]) {
        let shape = processor.machine.shape;
        let (program, rest) = state.split_at(shape.length(state));
        let processes = shape.process_length(rest);
        self.assemble(shape, program, &[], &rest[..processes], None);
    }

    fn advance(&mut self, processor: &mut Processor, spare: &mut [u64]) -> Result<Stop, Status> {
        let shape = processor.machine.shape;
        let single = shape.process_words > 0
            || shape.belief_word != NONE
            || processor.machine.narrow.is_some()
            || self.rules.one_action;
        let (mut since_check, mut rounds, mut next_save, mut saved) = (0, 0u64, 0, 0);
        // Under a limit, a late check could turn a run that never ends into a fault.
        let (mut pace, unlimited) = (CYCLE_CHECK_INTERVAL[0], self.rules.max_actions > u64::MAX / 2);
        self.action_words = 0;
        if self.rules.until.is_some_and(|until| exceeds(shape.now(self.configuration), until)) {
            return Ok(Stop::Ended);
        }
        loop {
            let (interval, before) =
                (pace.max(shape.length(self.configuration) as u64), shape.now(self.configuration));
            // One action past the limit shows that the limit is passed.
            let allowed = if single {
                1
            } else {
                self.rules.max_actions.saturating_add(1).min(interval - since_check.min(interval - 1))
            };
            processor.call().budget = allowed;
            let (exit, of_processes) = self.step(processor)?;
            let done = allowed - processor.call().budget;
            processor.count_actions(done);
            self.rules.max_actions =
                self.rules.max_actions.checked_sub(done).ok_or(Status::TooManyActions)?;
            match (exit, self.rules.until) {
                (exit::PAUSED, _) if single => self.witness(processor, of_processes, before, spare)?,
                (exit::PAUSED, _) => {}
                (exit::SEARCH, _) => processor.deliberate(spare, &mut { u64::MAX })?,
                (exit::FINISHED, _) => return Ok(Stop::Ended),
                (exit::DRAW, _) => return Ok(Stop::Draw),
                (exit::FAILED, _) => return Ok(Stop::Blocked),
                (_, Some(until)) => return self.end_at(processor, until, spare),
                _ => return Ok(Stop::Blocked),
            }
            if done > 0 && self.rules.one_action {
                return Ok(Stop::Acted);
            }
            (since_check, self.action_words) = (since_check + done, 0);
            // Only at a pause is no answer waiting in the store to be used.
            if exit != exit::PAUSED {
                continue;
            }
            self.collect(processor, saved)?;
            if since_check >= interval {
                let [program, processes, _] = self.state(processor);
                let (split, length) = (program.len(), program.len() + processes.len());
                if saved == length
                    && self.saved[..split] == *program
                    && self.saved[split..length] == *processes
                {
                    return Ok(Stop::Lost);
                }
                if rounds == next_save {
                    self.saved[..split].copy_from_slice(&self.configuration[..split]);
                    self.saved[split..length].copy_from_slice(&self.processes[..length - split]);
                    (saved, next_save) = (length, 2 * rounds + 1);
                    if !single && unlimited {
                        pace = (2 * pace).min(CYCLE_CHECK_INTERVAL[1]);
                    }
                }
                self.patience = self.patience.saturating_sub(since_check);
                if self.patience == 0 {
                    return Ok(Stop::Acted);
                }
                (since_check, rounds) = (0, rounds + 1);
            }
        }
    }

    fn state(&self, processor: &Processor) -> [&[u64]; 3] {
        let shape = processor.machine.shape;
        let processes = shape.process_length(self.processes);
        [
            &self.configuration[..shape.length(self.configuration)],
            &self.processes[..processes],
            &self.action[..self.action_words],
        ]
    }
}
