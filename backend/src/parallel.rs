//! Spreads independent pieces of compiling over the cores.

use std::sync::{Mutex, PoisonError};

/// Less work than this, in blocks of the low-level IR, is not worth a thread.
const BLOCKS_PER_THREAD: usize = 100;
const STACK_BYTES: usize = 16 << 20;

/// The results, in the order of the items. Only one thread at a time makes an item.
pub fn map<Item, Output: Send>(
    blocks: usize,
    items: impl Iterator<Item = Item> + Send,
    work: impl Fn(Item) -> Output + Sync,
) -> Vec<Output> {
    let threads = match blocks / BLOCKS_PER_THREAD {
        0 | 1 => 1,
        useful => std::thread::available_parallelism().map_or(1, |cores| cores.get().min(useful)),
    };
    let items = Mutex::new(items.enumerate());
    let take_turns = || {
        let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
        std::iter::from_fn(next).map(|(index, item)| (index, work(item))).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        let start =
            |_| std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, take_turns).ok();
        let others: Vec<_> = (1..threads).filter_map(start).collect();
        let mut results = take_turns();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
