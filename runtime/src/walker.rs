//! A stack of configurations whose options are being taken one by one.
//!
//! Options are fetched a window at a time, and each window is as long as all before it. A wide choice
//! is thus enumerated lazily, at no more than twice the cost.

use crate::Status;
use crate::abi::{Env, NEVER, NONE, Shape, address, exit, flag, label, tape};
use crate::processor::{Interrupt, Processor, spend};
use crate::table::Id;
use crate::tape::Tape;
use core::ops::Range;

const FIRST_WINDOW: usize = 64;
/// Above this many words, the options that wait are dropped and fetched again later.
const KEPT_WORDS: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
pub struct Cursor {
    pub state: Id,
    /// For the engine's own use.
    pub notes: [u64; 2],
    /// The number of options taken.
    pub taken: usize,
    /// The window is `start..end` of the stack, and `next` is the first record not taken.
    start: usize,
    next: usize,
    end: usize,
    /// There may be options after the window.
    more: bool,
}

const SAVED_WORDS: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Walker {
    pub top: Cursor,
    pub depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Plain,
    /// See [`crate::abi::Machine::explore`].
    Explored,
    /// Actions leave the fluents as they were. [`crate::results`] finds what they can do.
    Deferred,
}

/// The options to fetch.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub listing: Listing,
    pub configuration: &'a [u64],
    /// See [`Env::wanted`].
    pub wanted: Option<&'a [u64]>,
}

/// An option's record.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub label: u64,
    /// The label and the slots.
    pub header: &'a [u64],
    pub configuration: &'a [u64],
}

impl<'a> Record<'a> {
    #[inline]
    pub fn at(shape: &Shape, words: &'a [u64]) -> Record<'a> {
        if words[0] == label::FINISH {
            return Record { label: label::FINISH, header: &words[..1], configuration: &[] };
        }
        let (header, rest) = words.split_at(shape.record_header as usize);
        Record { label: words[0], header, configuration: &rest[..shape.length(rest)] }
    }

    #[inline]
    pub fn length(&self) -> usize {
        self.header.len() + self.configuration.len()
    }
}

/// Writes records from the start of a range, and starts none after its end, where one must still fit. Returns
/// where they end, and why.
#[inline]
fn list(
    processor: &mut Processor,
    stack: &mut [u64],
    starts: Range<usize>,
    skip: usize,
    request: Request,
) -> Result<(usize, Result<u64, Status>), Status> {
    let base = address(stack.as_mut_ptr());
    let mut env = Env {
        out: base + 8 * starts.start as u64,
        out_limit: base + 8 * starts.end as u64,
        skip: skip as u64,
        wanted: request.wanted.map_or(0, |wanted| address(wanted)),
        deadline: NEVER,
        flags: if request.listing == Listing::Deferred { flag::DEFER } else { 0 },
        ..Env::default()
    };
    let explores = request.listing == Listing::Explored;
    // Only exploration lists the outcomes of chance. They are nothing that a plan can depend on.
    let mut outcomes = None;
    if explores && processor.machine.shape.random_word != NONE {
        outcomes = Some(Tape::default());
    }
    (processor.call().silent, processor.tape) = (0, outcomes.as_mut().map_or(tape::FIRST, Tape::open));
    let entry = if explores { processor.machine.explore } else { processor.machine.expand };
    // SAFETY: the configuration came from this machine, and a record fits at the limit.
    let exit = unsafe { processor.enter(entry, request.configuration.as_ptr(), &mut env) };
    outcomes.as_ref().map_or(Ok(()), Tape::check)?;
    Ok((((env.out - base) / 8) as usize, exit))
}

impl Walker {
    #[inline]
    pub fn push(&mut self, stack: &mut [u64], state: Id) -> Result<(), Status> {
        let mut start = 0;
        if self.depth > 0 {
            let top = &mut self.top;
            if top.next == top.end || top.taken < FIRST_WINDOW && top.end > KEPT_WORDS.min(stack.len() / 8) {
                top.more |= top.next < top.end;
                (top.next, top.end) = (top.start, top.start);
            }
            start = top.end + SAVED_WORDS;
            let plain =
                [top.state, top.taken, top.start, top.next, top.end, top.more.into()].map(|word| word as u64);
            let saved = stack.get_mut(top.end..start).ok_or(Status::NoRoom)?;
            saved[..6].copy_from_slice(&plain);
            saved[6..].copy_from_slice(&top.notes);
        }
        self.top = Cursor { state, notes: [0; 2], taken: 0, start, next: start, end: start, more: true };
        self.depth += 1;
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self, stack: &[u64]) {
        self.depth -= 1;
        if self.depth > 0 {
            let saved = &stack[self.top.start - SAVED_WORDS..self.top.start];
            let [state, taken, start, next, end, more] = core::array::from_fn(|index| saved[index] as usize);
            self.top =
                Cursor { state, notes: [saved[6], saved[7]], taken, start, next, end, more: more != 0 };
        }
    }

    /// Whether [`Walker::fetch`] must come before [`Walker::take`].
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.top.next == self.top.end && self.top.more
    }

    /// Fetches the next window. A fault or an open search counts only once the options before it are taken.
    #[inline]
    pub fn fetch(
        &mut self,
        processor: &mut Processor,
        stack: &mut [u64],
        request: Request,
        budget: &mut u64,
    ) -> Result<(), Interrupt> {
        let (shape, top) = (processor.machine.shape, &mut self.top);
        let header = shape.record_header as usize;
        let last_start =
            stack.len().checked_sub(header + shape.max_words as usize).filter(|&last| last >= top.start);
        let wanted_words = top.taken.max(FIRST_WINDOW).saturating_mul(header + request.configuration.len());
        let limit = last_start.ok_or(Status::NoRoom)?.min(top.start.saturating_add(wanted_words));
        spend(budget, 1)?;
        let (end, exit) = list(processor, stack, top.start..limit, top.taken, request)?;
        (top.next, top.end) = (top.start, end);
        top.more = exit != Ok(exit::DONE);
        if processor.machine.witnesses() && request.listing != Listing::Deferred && top.next < top.end {
            let (window, spare) = stack.split_at_mut(top.end);
            processor.witness_options(&mut window[top.start..], spare)?;
        }
        match exit {
            Ok(exit::SEARCH) if top.next == top.end => Err(Interrupt::Search),
            Err(status) if top.next == top.end => Err(status.into()),
            _ => Ok(()),
        }
    }

    /// Writes all of a configuration's options, and returns their length. Fails unless nothing gets in the way.
    #[inline]
    pub fn list_all(processor: &mut Processor, room: &mut [u64], request: Request) -> Result<usize, Status> {
        let shape = processor.machine.shape;
        let limit =
            room.len().checked_sub((shape.record_header + shape.max_words) as usize).ok_or(Status::NoRoom)?;
        let (end, exit) = list(processor, room, 0..limit, 0, request)?;
        if exit? == exit::DONE { Ok(end) } else { Err(Status::NoRoom) }
    }

    /// The next option of the configuration on top, without its action's effects.
    #[inline]
    pub fn next_deferred<'s>(
        &mut self,
        processor: &mut Processor,
        stack: &'s mut [u64],
        configuration: &[u64],
    ) -> Result<Option<Record<'s>>, Interrupt> {
        if self.is_empty() {
            let request = Request { listing: Listing::Deferred, configuration, wanted: None };
            self.fetch(processor, stack, request, &mut { u64::MAX })?;
        }
        Ok(self.take(processor.machine.shape, stack))
    }

    /// The options that are fetched and not yet taken.
    #[inline]
    pub fn window<'s>(&self, shape: &'s Shape, stack: &'s [u64]) -> impl Iterator<Item = Record<'s>> + 's {
        let mut rest = &stack[self.top.next..self.top.end];
        core::iter::from_fn(move || {
            let record = (!rest.is_empty()).then(|| Record::at(shape, rest))?;
            rest = &rest[record.length()..];
            Some(record)
        })
    }

    #[inline]
    pub fn take<'s>(&mut self, shape: &'s Shape, stack: &'s [u64]) -> Option<Record<'s>> {
        let record = self.window(shape, stack).next()?;
        self.top.next += record.length();
        self.top.taken += 1;
        Some(record)
    }
}
