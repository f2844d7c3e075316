//! Plans that split: for search blocks, which follow the branch that is observed, and for whole programs.

use crate::Status;
use crate::abi::{ask, label, signature, verdict};
use crate::controller::Controller;
use crate::deliberate::{Errand, persist};
use crate::moves::include;
use crate::outline::{Draw, Edge, EdgeKind, Verdict, draw_result};
use crate::processor::{Interrupt, Processor};
use crate::store::{BRANCH, PROGRESS, STEP, Store};
use crate::table::{FIRST, Id, Table};
use crate::threads::each_handle;
use crate::tree::{Mode, Tree};

/// Blocks that are nested deeper are not told what was observed, and search anew.
const MAX_NESTING: u32 = 64;

#[derive(Clone, Copy)]
struct Block {
    tree: Tree,
    plan: Option<Id>,
}

fn searching(shortest: bool) -> Mode {
    if shortest { Mode::Bounded } else { Mode::First }
}

/// Decides what a search block does next, if its plan may be a tree. The plan is checked before every step.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn golog_branch(processor: &mut Processor, errand: &mut Errand) {
    let question = errand.question;
    // SAFETY: this is the only engine of the errand.
    errand.verdict = match unsafe { errand.state(|memory| Block::new(processor, question, memory)) } {
        Ok((block, memory)) => {
            let verdict = block.work(processor, question, memory, errand.budget);
            errand.lend::<Block>(block.tree.free(memory));
            verdict
        }
        Err(status) => Err(status.into()),
    };
}

impl Block {
    fn new(processor: &Processor, question: Id, memory: &mut [u64]) -> Result<Block, Status> {
        let store = processor.store.as_ref().ok_or(Status::NoRoom)?;
        let (progress, present) = (store.key(question)[0] as Id, &store.key(question)[1..]);
        let programs = if progress == 0 { present } else { &store.key(progress)[1..] };
        // A plan that is still at its split has no branch for what was observed.
        let plan =
            (progress != 0).then(|| store.key(progress)[0] as Id).filter(|&plan| !store.is_split(plan));
        let mode =
            if plan.is_some() { Mode::Check } else { searching(store.tag(question) & ask::SHORTEST != 0) };
        let fluents = &present[..processor.machine.shape.fluent_words as usize];
        Ok(Block {
            tree: Tree::new(processor, memory, programs, fluents, mode, plan.unwrap_or(0))?,
            plan: None,
        })
    }

    fn work(
        &mut self,
        processor: &mut Processor,
        question: Id,
        memory: &mut [u64],
        budget: &mut u64,
    ) -> Result<u64, Interrupt> {
        let kind = processor.store()?.tag(question);
        let plan = loop {
            match self.plan {
                Some(0) => return Ok(verdict::FINISH),
                Some(plan) => break plan as u32,
                None => self.plan = self.tree.run(processor, memory, budget)?,
            }
            match (self.plan, self.tree.mode()) {
                (None, Mode::Check) => self.tree.restart(searching(kind & ask::SHORTEST != 0)),
                (None, _) => return Ok(verdict::BLOCKED),
                _ => {}
            }
        };
        let (root, store) = (self.tree.root, processor.store()?);
        let (progress, rest) = (store.key(question)[0] as Id, store.rest_of_plan(plan) as Id);
        let mut moves = self.tree.moves(memory);
        let step = moves.words(store.first_of_plan(plan))?;
        // Online, a wait that is not over blocks. Before that, a silent step puts the programs that are at
        // the wait first among the remaining ones, so that `wait 5` does not start anew whenever time moves.
        let blocks =
            kind & ask::ONLINE != 0 && matches!(moves.key(step), &[label::WAIT, delay] if delay != 0);
        let mut count = moves.gather(processor, root, step, blocks)?;
        if blocks {
            if progress != 0 && moves.found[..count].iter().all(|program| moves.key(root).contains(program)) {
                return Ok(processor.store()?.intern(STEP, progress, moves.key(step))? as u64);
            }
            for member in 0..moves.key(root).len() {
                let program = moves.key(root)[member] as Id;
                count = include(moves.found, count, program)?;
            }
        }
        let words = || moves.found[..count].iter().flat_map(|&program| moves.key(program as Id));
        let store = processor.store()?;
        let next = store.intern_with(
            PROGRESS,
            if blocks { plan as Id } else { rest },
            words().count(),
            |memory, at| {
                memory[at..].iter_mut().zip(words()).for_each(|(word, &value)| *word = value);
            },
        )?;
        Ok(store.intern(STEP, next, if blocks { &[label::SILENT] } else { moves.key(step) })? as u64)
    }
}

impl Store<'_> {
    fn is_split(&self, plan: Id) -> bool {
        plan != 0 && self.tag(plan) == BRANCH
    }
}

/// An action's result, for the plans that a configuration refers to.
pub struct Narrowing<'a> {
    configuration: &'a mut [u64],
    action: u64,
    observed: &'a [u64],
    spare: &'a mut [u64],
}

impl Processor<'_> {
    /// The plan for one result of an action, among the branches up to `last`.
    pub(crate) fn branch(&self, last: Id, action: u64, observed: &[u64]) -> Option<Id> {
        let (store, action) = (self.store.as_ref()?, self.machine.action(action).ok()?);
        let earlier = |&branch: &Id| Some(store.key(branch)[0] as Id).filter(|&earlier| earlier != 0);
        let mut branches = core::iter::successors(Some(last), earlier).map(|branch| store.key(branch));
        let fits = |key: &&[u64]| {
            key.len() == 2 + observed.len() && self.machine.alike(&action, &key[2..], observed)
        };
        branches.find(fits).map(|key| key[1] as Id)
    }

    /// Has each plan that is at a split take the branch for an action's result, if that follows its arguments.
    pub(crate) fn narrow(
        &mut self,
        configuration: &mut [u64],
        action: u64,
        words: &[u64],
        spare: &mut [u64],
    ) -> Result<(), Status> {
        let Some(narrow) = self.machine.narrow else { return Ok(()) };
        let signature = self.machine.action(action)?;
        let observed = &words[signature.parameters.len()..];
        if observed.is_empty() || !signature.has(signature::SPLITS) {
            return Ok(());
        }
        narrow(self, &mut Narrowing { configuration, action, observed, spare }).into_result()
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub extern "C" fn golog_narrow(processor: &mut Processor, narrowing: &mut Narrowing) -> Status {
    let Narrowing { configuration, action, observed, spare } = narrowing;
    narrow_program(processor, configuration, (*action, observed), spare, 0).err().unwrap_or(Status::Ok)
}

/// Returns the length of the program that `words` starts with.
fn narrow_program(
    processor: &mut Processor,
    words: &mut [u64],
    result: (u64, &[u64]),
    spare: &mut [u64],
    nesting: u32,
) -> Result<usize, Status> {
    let (shape, cells, mut outcome) =
        (processor.machine.shape, core::cell::Cell::from_mut(words).as_slice_of_cells(), Ok(()));
    let length = each_handle(shape, cells, |offset| {
        if offset as u64 >= shape.fluent_words && cells[offset].get() != 0 && nesting < MAX_NESTING {
            let narrowed = narrow_progress(processor, cells[offset].get() as Id, result, spare, nesting + 1);
            outcome = outcome.and(narrowed.map(|progress| cells[offset].set(progress as u64)));
        }
    });
    outcome.map(|()| length)
}

fn narrow_progress(
    processor: &mut Processor,
    progress: Id,
    result: (u64, &[u64]),
    spare: &mut [u64],
    nesting: u32,
) -> Result<Id, Status> {
    let store = processor.store()?;
    let (mut plan, programs) = (store.key(progress)[0] as Id, &store.key(progress)[1..]);
    let (copy, spare) = spare.split_at_mut_checked(programs.len()).ok_or(Status::NoRoom)?;
    copy.copy_from_slice(programs);
    if store.is_split(plan) {
        plan = processor.branch(plan, result.0, result.1).unwrap_or(plan);
    }
    let mut at = 0;
    while at < copy.len() {
        at += narrow_program(processor, &mut copy[at..], result, spare, nesting)?;
    }
    processor.store()?.intern(PROGRESS, plan, copy)
}

impl Controller<'_> {
    /// Plans the rest of the program. The verdict's success is 1 if there is a plan, and otherwise 0.
    pub fn plan(&mut self, shortest: bool, memory: &mut [u64], draw: Draw) -> Result<Verdict, Status> {
        // The plan needs a store, and a controller may have none.
        let borrows = self.processor.store.is_none();
        let (lent, memory) = memory.split_at_mut(if borrows { memory.len() / 8 } else { 0 });
        if borrows {
            // SAFETY: the store is taken away again below.
            self.processor.store = Some(Store::create(unsafe { &mut *core::ptr::from_mut(lent) })?);
        }
        let verdict = self.offline(|processor, start| {
            let mut tree = Tree::new(processor, memory, start, &[], searching(shortest), 0)?;
            let plan = persist(processor, memory, |processor, memory| {
                (tree.run(processor, memory, &mut { u64::MAX }), tree.free(memory))
            })?;
            plan.map_or(Ok(()), |plan| outline(processor, start, plan, memory, draw))?;
            Ok(Verdict {
                success: f64::from(u8::from(plan.is_some())),
                states: tree.moves.listed,
                ..Verdict::default()
            })
        });
        self.processor.store.take_if(|_| borrows);
        verdict
    }
}

/// Plays a plan through. A node is a plan, in the tag, and a configuration of which only the fluents move.
fn outline(
    processor: &mut Processor,
    start: &[u64],
    plan: Id,
    memory: &mut [u64],
    draw: Draw,
) -> Result<(), Status> {
    let (shape, (room, heap)) = (processor.machine.shape, memory.split_at_mut(memory.len() / 8));
    let (state, room) = room.split_at_mut_checked(start.len()).ok_or(Status::NoRoom)?;
    let (step, room) = room.split_at_mut_checked(shape.record_header as usize).ok_or(Status::NoRoom)?;
    let (mut table, mut id) = (Table::new(heap, 0)?, FIRST);
    table.prepare(heap, &mut { u64::MAX })?;
    let node = |table: &mut Table, heap: &mut [u64], plan: Id, state: &[u64]| {
        let (count, id) = (table.count, table.insert(heap, plan as u32, state)?);
        heap[id] |= if table.count > count { count as u64 } else { 0 };
        Ok::<u32, Status>(heap[id] as u32)
    };
    node(&mut table, heap, plan, start)?;
    while id < table.end {
        let (from, plan) = (heap[id] as u32, table.tag(heap, id));
        state.copy_from_slice(table.key(heap, id));
        id = table.after(heap, id);
        if plan == 0 {
            draw(&Edge::plain(from, EdgeKind::Finish));
            continue;
        }
        let store = processor.store()?;
        let (rest, step) = (store.rest_of_plan(plan) as Id, &mut step[..store.first_of_plan(plan).len()]);
        step.copy_from_slice(store.first_of_plan(plan));
        let (waits, splits) = (step[0] == label::WAIT, store.is_split(rest));
        if waits {
            processor.pass_time(state, shape.now(state) + f64::from_bits(step[1]))?;
        }
        for fate in processor.results(step, state, room, &mut heap[table.gap()])?.iter() {
            let next = if splits { processor.branch(rest, step[0] - 1, fate.observed) } else { Some(rest) };
            let (next, after) = next.zip(fate.configuration).ok_or(Status::OutOfTurn)?;
            let to = node(&mut table, heap, next, after)?;
            if waits {
                draw(&Edge {
                    to,
                    observed: &[shape.now(state).to_bits()],
                    ..Edge::plain(from, EdgeKind::Wait)
                });
            } else {
                draw_result(processor, [from, to], step, &fate, draw);
            }
        }
    }
    Ok(())
}
