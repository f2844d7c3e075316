//! What a host can ask of a controller's present state.

use crate::Status;
use crate::abi::{Env, NEVER, address, exit, signature};
use crate::controller::{Controller, phase};
use crate::processor::Interrupt;

impl Controller<'_> {
    /// Evaluates a query that reads no hidden fluent.
    pub fn read(&mut self, query: u32, arguments: &[u64]) -> Result<u64, Status> {
        let machine = self.processor.machine;
        machine.public_query(query, if machine.revise.is_some() { signature::HIDDEN } else { 0 })?;
        loop {
            match self.processor.read(self.configuration, query.into(), arguments) {
                Ok(value) => return Ok(value),
                Err(Interrupt::Stop(status)) => return Err(status),
                Err(Interrupt::Search) => {
                    self.stop_thinking();
                    self.processor.deliberate(self.thinking, &mut { u64::MAX })?;
                }
            }
        }
    }

    /// The probability or mean of a query over the worlds of the belief.
    pub fn belief(&mut self, query: u32, arguments: &[u64]) -> Result<f64, Status> {
        let signature = self.processor.machine.public_query(query, signature::NOMINAL)?;
        if self.belief_id().is_none() || !signature.has(signature::HIDDEN) {
            return self.read(query, arguments).map(|bits| signature.number(bits));
        }
        self.stop_thinking();
        self.processor.mean(self.configuration, query.into(), arguments, self.thinking)
    }

    /// In a program with waits, the time from which a step can make progress with no event: the present, or
    /// the end of the earliest wait. If the program reads its belief, the waits of its processes count too.
    pub fn next_wake(&mut self) -> Result<Option<f64>, Status> {
        let (machine, shape) = (self.processor.machine, self.processor.machine.shape);
        let now = shape.now(self.configuration);
        if self.header.phase != phase::READY {
            return Err(Status::OutOfTurn);
        }
        if machine.peek.is_none() {
            return Ok(None);
        }
        let silent = self.processor.call().silent;
        // SAFETY: `peek` walks the program.
        let exit = unsafe { self.walk(machine.peek, 0) };
        self.processor.call().silent = silent;
        let mut delay = if exit? == exit::DONE { f64::from_bits(self.processor.slots()[0]) } else { 0.0 };
        if let Some(belief) = self.belief_id().filter(|_| shape.reads_belief != 0 && shape.process_words > 0)
        {
            self.stop_thinking();
            let copy = self.thinking.get_mut(..shape.max_words as usize).ok_or(Status::NoRoom)?;
            self.processor.aside(|processor| {
                processor.each_world(belief, |processor, _, world| {
                    copy[..world.len()].copy_from_slice(world);
                    copy[shape.belief_word as usize] = belief as u64;
                    let mut env =
                        Env { control: address(copy.as_ptr()) + 8 * shape.fluent_words, ..Env::default() };
                    // SAFETY: a world is a configuration whose counters are those of the processes.
                    unsafe { processor.enter(machine.peek, copy.as_ptr(), &mut env) }?;
                    let own = f64::from_bits(processor.slots()[0]);
                    delay = if own > 0.0 { delay.min(own) } else { delay };
                    Ok(())
                })
            })?;
        }
        // Rounding must not make the host wake a moment too early, again and again.
        Ok((delay != NEVER)
            .then(|| if (now + delay) - now < delay { (now + delay).next_up() } else { now + delay }))
    }

    /// Just after a step that was blocked: sets the first of each reason's words if it applies.
    ///
    /// # Safety
    /// `reasons` must have the length that the compiler gave for this machine.
    pub unsafe fn explain(&mut self, reasons: &mut [u64]) -> Result<(), Status> {
        // SAFETY: `explain` walks the program, and writes only where the caller promised room.
        unsafe { self.walk(self.processor.machine.explain, address(reasons.as_mut_ptr())) }.map(drop)
    }
}
