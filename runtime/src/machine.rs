//! Reads the data that the compiler emits with a machine.

use crate::abi::{Machine, NONE, Shape};

impl Machine {
    pub fn shape(&self) -> &Shape {
        self.shape
    }

    fn initial_data(&self, start: u64, length: u64) -> &[u64] {
        // SAFETY: the compiler emits the data with its shape, and callers stay within what that announces.
        unsafe { core::slice::from_raw_parts(self.initial.add(start as usize), length as usize) }
    }

    pub fn initial(&self) -> &[u64] {
        self.initial_data(0, self.shape.initial_words)
    }

    pub(crate) fn process_start(&self) -> &[u64] {
        self.initial_data(self.shape.initial_words, self.shape.process_words)
    }

    pub(crate) fn own_bits(&self) -> &[u64] {
        let Shape { initial_words, process_words, fluent_words, world_count, .. } = *self.shape;
        self.initial_data(initial_words + process_words, fluent_words * world_count.min(1))
    }

    /// Each initial world's probability and fluents.
    pub fn worlds(&self) -> impl Iterator<Item = (f64, &[u64])> {
        let Shape { initial_words, process_words, fluent_words, world_count, .. } = *self.shape;
        (0..world_count.max(1)).map(move |index| match world_count {
            0 => (1.0, self.initial_data(0, fluent_words)),
            _ => {
                let world = self.initial_data(
                    initial_words + process_words + fluent_words + index * (1 + fluent_words),
                    1 + fluent_words,
                );
                (f64::from_bits(world[0]), &world[1..])
            }
        })
    }

    /// Whether what is observed offline must be told to a belief or a plan.
    pub(crate) fn witnesses(&self) -> bool {
        self.shape.reads_belief != 0 || self.narrow.is_some()
    }

    /// Whether instances need a workspace.
    pub fn searches(&self) -> bool {
        self.collect.is_some()
    }
}

impl Shape {
    /// The room for what an action senses, or for its outcome.
    pub fn max_observed(&self) -> u64 {
        self.record_header
    }

    pub(crate) fn now(&self, fluents: &[u64]) -> f64 {
        if self.clock_word == NONE { 0.0 } else { f64::from_bits(fluents[self.clock_word as usize]) }
    }

    /// The length of the processes' counters that `words` starts with, if the program has processes.
    pub(crate) fn process_length(&self, words: &[u64]) -> usize {
        match (self.process_words, self.has_stack) {
            (0, _) => 0,
            (_, 0) => self.frame_words as usize,
            _ => words[0] as u32 as usize,
        }
    }

    /// The length of the configuration that `words` starts with.
    #[inline]
    pub fn length(&self, words: &[u64]) -> usize {
        match self.has_stack {
            0 => self.max_words as usize,
            _ => self.fluent_words as usize + words[self.fluent_words as usize] as u32 as usize,
        }
    }
}
