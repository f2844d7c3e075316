//! Bounds on the time, memory and stack that work on terms takes.
//!
//! Terms share their parts, so a few steps can make one that no traversal would get through. Every traversal
//! therefore counts its visits here. Most cannot return an error, as `==` and `Display` cannot, so passing a
//! bound unwinds to the nearest `catching`.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// So many visits to parts of terms take about as long as one step of the solver.
pub const VISITS_PER_STEP: u64 = 16;
/// As much as SWI-Prolog gives its stacks.
pub const MAX_GIBIBYTES: usize = 1;
/// For one atom, or one generated expression.
pub const MAX_TEXT_MEBIBYTES: usize = 4;

#[derive(Clone, Copy)]
pub enum Overrun {
    Steps,
    Memory,
    Nesting,
    Text,
}

struct Meter {
    visits_left: Cell<u64>,
    levels_left: Cell<u64>,
    held_bytes: Cell<usize>,
    max_bytes: Cell<usize>,
}

thread_local! {
    static METER: Meter = const {
        Meter {
            visits_left: Cell::new(u64::MAX),
            levels_left: Cell::new(u64::MAX),
            held_bytes: Cell::new(0),
            max_bytes: Cell::new(usize::MAX),
        }
    };
}

/// Unlike a panic, this prints nothing.
#[cold]
fn give_up(overrun: Overrun) -> ! {
    resume_unwind(Box::new(overrun))
}

pub fn catching<T>(work: impl FnOnce() -> T) -> Result<T, Overrun> {
    catch_unwind(AssertUnwindSafe(work))
        .map_err(|cause| *cause.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
}

/// The bounds apply only within this.
pub fn bounded<T>(max_nesting: u64, work: impl FnOnce() -> T) -> Result<T, Overrun> {
    let set = |levels, bytes| {
        METER.with(|meter| {
            meter.visits_left.set(u64::MAX);
            meter.levels_left.set(levels);
            meter.max_bytes.set(bytes);
        })
    };
    set(max_nesting, MAX_GIBIBYTES << 30);
    let result = catching(work);
    set(u64::MAX, usize::MAX);
    result
}

pub fn steps_left() -> u64 {
    METER.with(|meter| meter.visits_left.get()) / VISITS_PER_STEP
}

pub fn set_steps_left(steps: u64) {
    METER.with(|meter| meter.visits_left.set(steps.saturating_mul(VISITS_PER_STEP)));
}

/// Says whether there were that many left.
pub fn try_visits(count: u64) -> bool {
    METER.with(|meter| meter.visits_left.replace(meter.visits_left.get().saturating_sub(count)) >= count)
}

pub fn visits(count: u64) {
    if !try_visits(count) {
        give_up(Overrun::Steps);
    }
}

/// For making a text of this length.
pub fn text(bytes: usize) {
    if bytes > MAX_TEXT_MEBIBYTES << 20 {
        give_up(Overrun::Text);
    }
    visits(bytes as u64 / 2);
}

pub fn hold(bytes: usize) {
    METER.with(|meter| {
        let held = meter.held_bytes.get() + bytes;
        if held > meter.max_bytes.get() {
            give_up(Overrun::Memory);
        }
        meter.held_bytes.set(held);
    });
}

pub fn release(bytes: usize) {
    METER.with(|meter| meter.held_bytes.set(meter.held_bytes.get() - bytes));
}

/// One level of recursion, until it is dropped.
pub struct Level(());

pub fn descend() -> Level {
    METER.with(|meter| match meter.levels_left.get().checked_sub(1) {
        Some(left) => meter.levels_left.set(left),
        None => give_up(Overrun::Nesting),
    });
    Level(())
}

impl Drop for Level {
    fn drop(&mut self) {
        METER.with(|meter| meter.levels_left.set(meter.levels_left.get() + 1));
    }
}
