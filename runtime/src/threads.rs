//! Dynamic threads: writes the configuration after a step, and drops what can do nothing more.

use crate::abi::thread::*;
use crate::abi::{Shape, Visit, pointer, splice};

#[derive(Clone, Copy)]
struct Header {
    size: usize,
    height: usize,
    kind: u64,
}

impl Header {
    fn of(word: u64) -> Header {
        let height = (word >> SIZE_BITS) as usize & ((1 << HEIGHT_BITS) - 1);
        Header { size: word as u32 as usize, height, kind: word >> KIND_SHIFT }
    }

    fn word(self) -> u64 {
        header(self.size as u64, self.height as u64, self.kind)
    }

    /// The offset of the first branch.
    fn branches(self, frame_words: usize) -> usize {
        1 + self.height * frame_words
    }
}

/// A word that can be read. The collector passes cells, to change words while it walks them.
pub(crate) trait Word {
    fn get(&self) -> u64;
}

impl Word for u64 {
    fn get(&self) -> u64 {
        *self
    }
}

impl Word for core::cell::Cell<u64> {
    fn get(&self) -> u64 {
        core::cell::Cell::get(self)
    }
}

/// The offset and header of every thread in the tree that `words` starts with, parents first.
fn all_threads(words: &[impl Word], frame_words: usize) -> impl Iterator<Item = (usize, Header)> {
    let tree = &words[..Header::of(words[0].get()).size];
    let at = |offset: usize| Some((offset, Header::of(tree.get(offset)?.get())));
    core::iter::successors(at(0), move |&(offset, thread)| at(offset + thread.branches(frame_words)))
}

/// Visits the offset of each word of a configuration that may hold an id of the store,
/// and returns the configuration's length.
pub(crate) fn each_handle(shape: &Shape, configuration: &[impl Word], mut visit: impl FnMut(usize)) -> usize {
    let (start, frame_words) = (shape.fluent_words as usize, shape.frame_words as usize);
    for word in [shape.belief_word, shape.suspended_word].into_iter().filter(|&word| word != crate::abi::NONE)
    {
        visit(word as usize);
    }
    let mut frame = |offset: usize| (offset..offset + shape.handle_words as usize).for_each(&mut visit);
    if shape.has_stack == 0 {
        frame(start);
        return shape.max_words as usize;
    }
    for (offset, thread) in all_threads(&configuration[start..], frame_words) {
        (0..thread.height).for_each(|level| frame(start + offset + 1 + level * frame_words));
    }
    start + Header::of(configuration[start].get()).size
}

/// Builds the root thread after a step at `out`, from the innermost [`Visit`] outward. Returns its size,
/// or one of [`splice`]. Each enclosing thread moves what is inside it, so the cost is size times nesting.
///
/// # Safety
/// The visits must describe valid threads, and `out` must have room for `capacity` words apart from them.
#[cfg_attr(standalone, unsafe(no_mangle))]
pub unsafe extern "C" fn golog_splice(
    mut visit: u64,
    out: u64,
    capacity: u64,
    frame_words: u64,
    max_threads: u64,
) -> u64 {
    // SAFETY: for all in this function, the caller's promises.
    let words =
        |start: u64, count: usize| unsafe { core::slice::from_raw_parts(pointer::<u64>(start), count) };
    let between =
        |start: u64, end: u64| if start == end { &[] } else { words(start, (end - start) as usize / 8) };
    // SAFETY: as above.
    let out = unsafe { core::slice::from_raw_parts_mut(pointer::<u64>(out), capacity as usize) };
    let (frame_words, mut size) = (frame_words as usize, 0);
    // SAFETY: as above.
    while let Some(thread) = unsafe { pointer::<Visit>(visit).as_ref() } {
        let (before, after) =
            (between(thread.before_start, thread.before_end), between(thread.after_start, thread.after_end));
        let mut level = thread.level as usize;
        let mut header = Header { size: 0, height: level + usize::from(thread.top != 0), kind: thread.kind };
        let (branches, inner) = (header.branches(frame_words), header.branches(frame_words) + before.len());
        header.size = inner + size + after.len();
        if header.size > out.len() {
            return splice::TOO_DEEP;
        }
        out.copy_within(..size, inner);
        out[branches..inner].copy_from_slice(before);
        out[inner + size..header.size].copy_from_slice(after);
        let mut put = |level: usize, frames: &[u64]| {
            out[1 + level * frame_words..][..frames.len()].copy_from_slice(frames)
        };
        if thread.top != 0 {
            put(level, words(thread.top, frame_words));
        }
        let mut pushed = thread.pushed;
        while pushed != 0 {
            level -= 1;
            put(level, words(pushed + 8, frame_words));
            pushed = words(pushed, 1)[0];
        }
        if level > 0 {
            put(0, words(thread.stack, level * frame_words));
        }
        size = Tidier { thread: out, frame_words }.tidy(header);
        visit = thread.parent;
    }
    let leaves = all_threads(out, frame_words).filter(|(_, thread)| thread.kind == LEAF).count();
    if leaves as u64 > max_threads { splice::TOO_MANY_THREADS } else { size as u64 }
}

struct Tidier<'a> {
    thread: &'a mut [u64],
    frame_words: usize,
}

/// What is left of a fork's branches.
#[derive(Default)]
struct Census {
    done: usize,
    /// Branches that are blocked for good.
    dead: usize,
    live: usize,
    last_live: usize,
}

impl Tidier<'_> {
    /// Simplifies the thread without changing its options, writes its header, and returns its size.
    fn tidy(&mut self, mut header: Header) -> usize {
        if matches!(header.kind, CONCURRENT | PRIORITY | RACE | SPAWN) {
            header = self.tidy_fork(header);
        } else if header.kind == GUARD && self.census(0, header).dead > 0 {
            header = self.dead();
        }
        if self.is_dead(0, header) {
            header = self.dead();
        }
        self.thread[0] = header.word();
        header.size
    }

    /// A frame of zeros is at `Stop`.
    fn is_dead(&self, offset: usize, thread: Header) -> bool {
        let top = || {
            &self.thread[offset + thread.branches(self.frame_words) - self.frame_words..][..self.frame_words]
        };
        thread.kind == LEAF && thread.height > 0 && top().iter().all(|&word| word == 0)
    }

    fn dead(&mut self) -> Header {
        self.thread[1..=self.frame_words].fill(0);
        Header { size: 1 + self.frame_words, height: 1, kind: LEAF }
    }

    fn census(&self, offset: usize, fork: Header) -> Census {
        let (mut census, mut at) = (Census::default(), offset + fork.branches(self.frame_words));
        while at < offset + fork.size {
            let branch = Header::of(self.thread[at]);
            match branch.height {
                0 => census.done += 1,
                _ if self.is_dead(at, branch) => census.dead += 1,
                _ => (census.live, census.last_live) = (census.live + 1, at),
            }
            at += branch.size;
        }
        census
    }

    fn tidy_fork(&mut self, mut fork: Header) -> Header {
        let Census { done, dead, live, .. } = self.census(0, fork);
        let over = if fork.kind == RACE { done > 0 } else { fork.kind != SPAWN && dead + live == 0 };
        if over {
            let height = fork.height - 1;
            return Header { size: 1 + height * self.frame_words, height, kind: LEAF };
        }
        if live == 0 && fork.kind != SPAWN {
            return self.dead();
        }
        // One dead branch keeps the others from finishing, which in a race it cannot.
        let mut dead_to_keep = usize::from(fork.kind != RACE);
        let (mut from, mut to) = (fork.branches(self.frame_words), fork.branches(self.frame_words));
        while from < fork.size {
            let branch = Header::of(self.thread[from]);
            if branch.height > 0 && (!self.is_dead(from, branch) || core::mem::take(&mut dead_to_keep) > 0) {
                self.thread.copy_within(from..from + branch.size, to);
                to += branch.size;
            }
            from += branch.size;
        }
        fork.size = to;
        if live == 1 && fork.kind != SPAWN { self.collapse(fork) } else { fork }
    }

    /// A fork with one live branch only decides where that branch's finish stands among its options.
    /// If the branch is a fork that decides the same, one of the two goes. This is what keeps recursion
    /// through concurrency from piling up.
    fn collapse(&mut self, outer: Header) -> Header {
        let Census { dead, last_live: at, .. } = self.census(0, outer);
        let inner = Header::of(self.thread[at]);
        if inner.height != 1 {
            return outer;
        }
        let inside = self.census(at, inner);
        let joins = matches!(inner.kind, CONCURRENT | PRIORITY);
        let top = outer.branches(self.frame_words) - self.frame_words;
        let (from, to, kind) = match (outer.kind, inner.kind) {
            (RACE, RACE) => (1, top, RACE),
            (RACE, _) if joins && inside.live == 1 && inside.dead == 0 => {
                (1 + self.frame_words, top + self.frame_words, RACE)
            }
            (RACE, _) | (_, LEAF | GUARD) => return outer,
            _ if dead == 0 || joins && inside.dead > 0 => (1, top, inner.kind),
            _ => return outer,
        };
        self.thread.copy_within(at + from..at + inner.size, to);
        Header { size: to + inner.size - from, kind, ..outer }
    }
}
