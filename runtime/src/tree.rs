//! Searches for a plan that works for every result: depth-first search of an AND-OR graph.
//!
//! It follows one execution at a time, in option order, and carries along the set of all that have the same
//! actions. After a split, each branch may use any of those. The shortest tree is found by iterative deepening.

use crate::Status;
use crate::abi::{label, signature};
use crate::moves::{self, FAULT, FINISH, IMPOSSIBLE, MEMO, Moves, SILENT, pair};
use crate::processor::{Interrupt, Processor, spend};
use crate::store::{BRANCH, PLAN};
use crate::table::Id;
use core::ops::Range;

// The marks of a program or, while a plan is checked, of a memo.
const ON_PATH: u64 = 1 << 63;
/// Something has failed because it came back here.
const CUT_AT: u64 = 1 << 62;
// The lower half of a memo is a plan, or the epoch in which a failure that met the path holds.
const SOLVED: u64 = 1 << 32;
const FAILED: u64 = 1 << 33;
const FAILED_FOR_NOW: u64 = 1 << 34;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    First,
    /// A frame's context is the number of actions that it has left.
    Bounded,
    /// Counts all that is unexplored as solved. If even that fails, deepening can stop.
    Hopeful,
    /// A frame's context is the plan that it must follow.
    Check,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Frame {
    /// One of the three below.
    kind: u32,
    set: u32,
    context: u32,
    /// The next member, option or result, and the end of them.
    at: u32,
    end: u32,
    /// For options: the entry with the marks, and the memo. For results: the step, and the branches so far.
    first: u32,
    second: u32,
    /// For results: the program to go on with, if there is only one result. Otherwise: whether the path was met.
    third: u32,
}

const MEMBERS: u32 = 0;
const OPTIONS: u32 = 1;
const RESULTS: u32 = 2;

#[derive(Clone, Copy)]
enum Answer {
    Solved(Id),
    Failed { met_path: bool },
}

#[derive(Clone, Copy)]
pub(crate) struct Tree {
    pub moves: moves::State,
    pub root: Id,
    search: Search,
}

#[derive(Clone, Copy)]
struct Search {
    mode: Mode,
    context: u32,
    /// What was listed when this round began.
    listed: u64,
    /// Failures that met the path hold until something that they met is solved.
    epoch: u32,
    depth: usize,
    /// What the top frame's last child has come to.
    answer: Option<Answer>,
}

/// An eighth of the memory is frames.
fn divide(memory: &mut [u64]) -> (&mut [Frame], &mut [u64]) {
    let (frames, rest) = memory.split_at_mut(memory.len() / 8);
    // SAFETY: any bits are a frame.
    (unsafe { frames.align_to_mut() }.1, rest)
}

impl Tree {
    /// Starts from some programs, each with these fluents.
    pub fn new(
        processor: &Processor,
        memory: &mut [u64],
        programs: &[u64],
        fluents: &[u64],
        mode: Mode,
        plan: Id,
    ) -> Result<Tree, Status> {
        let memory = divide(memory).1;
        let mut moves = moves::State::new(memory)?;
        let root = Moves::new(&mut moves, memory).first_set(processor.machine.shape, programs, fluents)?;
        Ok(Tree {
            moves,
            root,
            search: Search { mode, context: plan as u32, listed: 0, epoch: 0, depth: 0, answer: None },
        })
    }

    pub fn mode(&self) -> Mode {
        self.search.mode
    }

    /// After a run has ended: prepares one of another kind.
    pub fn restart(&mut self, mode: Mode) {
        (self.search.mode, self.search.context) = (mode, 0);
    }

    pub fn free(&self, memory: &mut [u64]) -> Range<usize> {
        let (start, free) = (memory.len() / 8, self.moves.free(divide(memory).1));
        start + free.start..start + free.end
    }

    pub fn moves<'m>(&'m mut self, memory: &'m mut [u64]) -> Moves<'m> {
        Moves::new(&mut self.moves, divide(memory).1)
    }

    /// The plan, in the store.
    pub fn run(
        &mut self,
        processor: &mut Processor,
        memory: &mut [u64],
        budget: &mut u64,
    ) -> Result<Option<Id>, Interrupt> {
        let (frames, memory) = divide(memory);
        let mut walk = Walk { search: &mut self.search, frames, moves: Moves::new(&mut self.moves, memory) };
        loop {
            walk.moves.state.table.prepare(walk.moves.heap, budget)?;
            spend(budget, 1)?;
            if walk.search.depth > 0 {
                walk.step(processor)?;
                continue;
            }
            let (search, listed) = (&mut *walk.search, walk.moves.state.listed);
            match (search.answer.take(), search.mode) {
                (None, _) => {
                    search.listed = listed;
                    walk.enter_set(self.root, walk.search.context)?;
                }
                (Some(Answer::Solved(_)), Mode::Hopeful) => {
                    (search.mode, search.context) = (Mode::Bounded, search.context + 1)
                }
                (Some(Answer::Solved(plan)), _) => return Ok(Some(plan)),
                (Some(_), Mode::Bounded) if listed == search.listed => search.mode = Mode::Hopeful,
                (Some(_), Mode::Bounded) => search.context += 1,
                (Some(_), _) => return Ok(None),
            }
        }
    }
}

struct Walk<'w> {
    search: &'w mut Search,
    frames: &'w mut [Frame],
    moves: Moves<'w>,
}

impl Walk<'_> {
    fn push(&mut self, frame: Frame) -> Result<(), Status> {
        *self.frames.get_mut(self.search.depth).ok_or(Status::NoRoom)? = frame;
        self.search.depth += 1;
        Ok(())
    }

    fn enter_set(&mut self, set: Id, context: u32) -> Result<(), Status> {
        self.push(Frame {
            kind: MEMBERS,
            set: set as u32,
            context,
            end: self.moves.key(set).len() as u32,
            ..Frame::default()
        })
    }

    /// Pushes a frame for a program's options, or answers at once. If it is interrupted, nothing has changed.
    fn enter_program(
        &mut self,
        processor: &mut Processor,
        program: Id,
        set: u32,
        context: u32,
    ) -> Result<(), Interrupt> {
        let Search { mode, epoch, .. } = *self.search;
        let key = [program as u64 | u64::from(set) << 32, u64::from(context) | (mode as u64) << 32];
        let memo = self.moves.state.table.insert(self.moves.heap, MEMO, &key)?;
        let (mark, known) = (if mode == Mode::Check { memo } else { program }, self.moves.heap[memo]);
        self.search.answer = Some(if self.moves.heap[mark] & ON_PATH != 0 {
            self.moves.heap[mark] |= CUT_AT;
            Answer::Failed { met_path: true }
        } else if known & SOLVED != 0 || mode == Mode::Hopeful && !self.moves.is_listed(program) {
            Answer::Solved(known as u32 as Id)
        } else if known == FAILED || known == FAILED_FOR_NOW | u64::from(epoch) {
            Answer::Failed { met_path: known != FAILED }
        } else {
            let options = self.moves.options(processor, program).map(|list| self.moves.span(list))?;
            self.moves.heap[mark] |= ON_PATH;
            let (at, end) = (options.start as u32, options.end as u32);
            return Ok(self.push(Frame {
                kind: OPTIONS,
                set,
                context,
                at,
                end,
                first: mark as u32,
                second: memo as u32,
                third: 0,
            })?);
        });
        Ok(())
    }

    fn leave(&mut self, answer: Answer) {
        self.search.depth -= 1;
        self.search.answer = Some(answer);
        let Frame { kind: OPTIONS, first: mark, second: memo, .. } = self.frames[self.search.depth] else {
            return;
        };
        let heap = &mut *self.moves.heap;
        self.search.epoch += u32::from(heap[mark as Id] & CUT_AT != 0 && matches!(answer, Answer::Solved(_)));
        heap[mark as Id] &= !(ON_PATH | CUT_AT);
        heap[memo as Id] = match answer {
            Answer::Solved(plan) => SOLVED | plan as u64,
            Answer::Failed { met_path: false } => FAILED,
            Answer::Failed { met_path: true } => FAILED_FOR_NOW | u64::from(self.search.epoch),
        };
    }

    fn step(&mut self, processor: &mut Processor) -> Result<(), Interrupt> {
        let top = self.search.depth - 1;
        let frame = self.frames[top];
        match (self.search.answer.take(), frame.kind) {
            (Some(Answer::Solved(plan)), RESULTS) => return Ok(self.add_branch(processor, top, plan)?),
            (Some(answer @ Answer::Solved(_)), _) | (Some(answer), RESULTS) => self.leave(answer),
            (Some(Answer::Failed { met_path }), _) => self.frames[top].third |= u32::from(met_path),
            (None, _) if frame.at == frame.end => self.leave(Answer::Failed { met_path: frame.third != 0 }),
            (None, kind) => {
                match kind {
                    MEMBERS => self.enter_program(
                        processor,
                        self.moves.key(frame.set as Id)[frame.at as usize] as Id,
                        frame.set,
                        frame.context,
                    )?,
                    OPTIONS => self.try_option(processor, frame)?,
                    _ => self.try_result(processor, frame)?,
                }
                self.frames[top].at += 1;
            }
        }
        Ok(())
    }

    fn try_option(
        &mut self,
        processor: &mut Processor,
        Frame { set, context, at, .. }: Frame,
    ) -> Result<(), Interrupt> {
        let (mode, (step, next)) = (self.search.mode, pair(self.moves.lists[at as usize]));
        let context = match (step, mode) {
            (SILENT, _) => return self.enter_program(processor, next, set, context),
            (FINISH, _) => {
                self.search.answer = (mode != Mode::Check || context == 0).then_some(Answer::Solved(0));
                return Ok(());
            }
            (FAULT, Mode::Check | Mode::Hopeful) => {
                self.pass_fault();
                return Ok(());
            }
            (FAULT, _) => {
                let call = processor.call();
                (call.fault, call.fault_value) =
                    (self.moves.lists[at as usize + 1], self.moves.lists[at as usize + 2]);
                return Err(Status::Fault.into());
            }
            (_, Mode::Check) if context == 0 => return Ok(()),
            (_, Mode::Check) => {
                let (store, own) = (processor.store()?, self.moves.key(step));
                let planned = store.first_of_plan(context);
                if own != planned && (own[0], planned[0]) != (label::WAIT, label::WAIT) {
                    return Ok(());
                }
                store.rest_of_plan(context)
            }
            (_, Mode::Bounded) if self.moves.key(step)[0] != label::WAIT => match context.checked_sub(1) {
                Some(left) => left,
                None => return Ok(()),
            },
            _ => context,
        };
        let own = match self.moves.results(processor, next, step) {
            Err(Status::Fault) if matches!(mode, Mode::Check | Mode::Hopeful) => {
                self.pass_fault();
                return Ok(());
            }
            own => self.moves.span(own?),
        };
        if self.moves.lists[own.clone()].iter().any(|&result| pair(result).1 == IMPOSSIBLE) {
            return Ok(());
        }
        let only = if own.len() == 1 { pair(self.moves.lists[own.start]).1 as u32 } else { 0 };
        let results = self.moves.advance(processor, set as Id, step).map(|list| self.moves.span(list))?;
        let (at, end) = (results.start as u32, results.end as u32);
        Ok(self.push(Frame {
            kind: RESULTS,
            set,
            context,
            at,
            end,
            first: step as u32,
            second: 0,
            third: only,
        })?)
    }

    /// A check only leaves the option. A hopeful run counts it as solved, so that deepening gets to it.
    fn pass_fault(&mut self) {
        self.search.answer = (self.search.mode == Mode::Hopeful).then_some(Answer::Solved(0));
    }

    fn splitting_action(&self, processor: &Processor, step: u32) -> Option<u64> {
        let action = self.moves.key(step as Id)[0].wrapping_sub(1);
        processor.machine.action(action).is_ok_and(|action| action.has(signature::SPLITS)).then_some(action)
    }

    fn try_result(&mut self, processor: &mut Processor, frame: Frame) -> Result<(), Interrupt> {
        let ((observed, set), mut context) = (pair(self.moves.lists[frame.at as usize]), frame.context);
        if let (Mode::Check, Some(action)) = (self.search.mode, self.splitting_action(processor, frame.first))
        {
            let Some(plan) = processor.branch(context as Id, action, self.moves.key(observed)) else {
                self.search.answer = Some(Answer::Failed { met_path: false });
                return Ok(());
            };
            context = plan as u32;
        }
        match frame.third {
            0 => Ok(self.enter_set(set, context)?),
            only => self.enter_program(processor, only as Id, set as u32, context),
        }
    }

    fn add_branch(&mut self, processor: &mut Processor, top: usize, mut plan: Id) -> Result<(), Status> {
        let Frame { at, end, first: step, second: earlier, .. } = self.frames[top];
        let builds = self.search.mode != Mode::Hopeful;
        if builds && self.splitting_action(processor, step).is_some() {
            let observed = self.moves.key(pair(self.moves.lists[at as usize - 1]).0);
            plan =
                processor.store()?.intern_with(BRANCH, earlier as Id, 1 + observed.len(), |memory, at| {
                    memory[at] = plan as u64;
                    memory[at + 1..][..observed.len()].copy_from_slice(observed);
                })?;
        }
        self.frames[top].second = plan as u32;
        if at == end {
            let plan =
                if builds { processor.store()?.intern(PLAN, plan, self.moves.key(step as Id))? } else { 0 };
            self.leave(Answer::Solved(plan));
        }
        Ok(())
    }
}
