//! Moves the program's variables between registers and frames.

use super::code::Code;
use super::walk::{Walk, WalkId, Walker};
use crate::lir::{Block, Op, Operand};
use gologc_ir::graph::{Discipline, NodeId, RegionId};
use gologc_ir::layout::{Control, Field};
use gologc_ir::term::Role;
use gologc_runtime::abi::{exit, thread};
use std::collections::BTreeMap;

impl Code<'_, '_> {
    /// The words of a region at a point, where they are not zero. Branches of a fork are at their start.
    pub fn pack(&mut self, region: RegionId, point: NodeId) -> BTreeMap<u64, Operand> {
        let layout = self.program.layout.region(region);
        let stored = &layout.points[&point];
        let mut words =
            BTreeMap::from([(layout.counter.word, Operand::from(stored.number << layout.counter.shift))]);
        for slot in stored.slots.iter().filter(|slot| slot.field.bits > 0) {
            let variable = self.lookup(slot.var);
            let value = self.canonical(variable, self.terms[slot.var].domain.kind);
            let code = self.b.op(Op::Sub, value, slot.base);
            let bits = self.b.op(Op::ShiftLeft, code, u64::from(slot.field.shift));
            let word = words.entry(slot.field.word).or_insert(Operand::Const(0));
            *word = self.b.op(Op::Or, *word, bits);
        }
        words
    }

    /// Writes the frame, if it is one field.
    pub fn write_counter(&mut self, state: Operand, point: NodeId) {
        if let Control::Field(field) = self.program.layout.control {
            let frame = self.pack(RegionId::MAIN, point)[&0];
            self.write_field(state, field, frame);
        }
    }

    /// Writes a whole frame that rests at a point of the main region.
    pub fn write_main_frame(&mut self, at: Operand, point: NodeId) {
        let (words, size) = (self.pack(RegionId::MAIN, point), self.program.layout.frame_words);
        if words.len() as u64 != size {
            self.b.copy_words(at, None, size);
        }
        words.into_iter().for_each(|(word, value)| self.b.store(at, word, value));
    }

    /// The words of a thread that starts at this point.
    pub fn new_thread_size(&self, start: NodeId) -> u64 {
        if start == NodeId::END { 1 } else { 1 + self.program.layout.frame_words }
    }

    pub fn write_new_thread(&mut self, at: Operand, start: NodeId) {
        self.b.store(
            at,
            0,
            thread::header(self.new_thread_size(start), u64::from(start != NodeId::END), thread::LEAF),
        );
        if start != NodeId::END {
            let frame = self.b.index(at, 1);
            self.write_main_frame(frame, start);
        }
    }

    /// Writes a configuration with the present fluents that starts at a point, and returns its length.
    pub fn write_start(&mut self, at: Operand, start: NodeId) -> u64 {
        let layout = &self.program.layout;
        self.flush_cache();
        self.b.copy_words(at, Some(self.state), layout.fluent_words);
        let control = self.b.index(at, layout.fluent_words);
        if layout.control == Control::Stack {
            self.write_new_thread(control, start);
            return layout.fluent_words + self.new_thread_size(start);
        }
        self.write_main_frame(control, start);
        layout.fluent_words + layout.frame_words
    }
}

impl Walker<'_, '_> {
    fn frame_field(&mut self, walk: WalkId, field: Field) -> Operand {
        let word = match self.code.program.layout.control {
            _ if field.bits == 0 => return Operand::Const(0),
            Control::Field(control) => self.code.read_field(control),
            _ => self.code.b.load(self.walks[walk.0].frame, field.word),
        };
        self.code.extract(word, field)
    }

    pub fn load_counter(&mut self, walk: WalkId) -> Operand {
        self.frame_field(walk, self.code.program.layout.region(self.walks[walk.0].region).counter)
    }

    /// Where steps in place and the resumption of a point meet, if the counter is in a register. It is written
    /// only after they have met, so that on paths that never leave the function the work can be dropped.
    pub fn arrival(&mut self, point: NodeId) -> Option<Block> {
        let Control::Field(field) = self.code.program.layout.control else { return None };
        let cached = self.code.cache_written && self.code.cache.iter().any(|cached| cached.0 == field);
        (cached && point != NodeId::STOP)
            .then(|| *self.arrivals.entry(point).or_insert_with(|| self.code.b.block()))
    }

    pub fn resume_at(&mut self, walk: WalkId, point: NodeId) {
        let Walk { region, frame, base, .. } = self.walks[walk.0];
        for slot in &self.code.program.layout.region(region).points[&point].slots {
            let (code, variable) = (self.frame_field(walk, slot.field), self.code.variable(slot.var));
            let value = self.code.b.op(Op::Add, code, slot.base);
            self.code.b.set(variable, value);
        }
        if point != NodeId::END {
            self.span = self.graph.span(point);
        }
        if let Some(arrival) = self.arrival(point) {
            self.code.b.start(arrival);
            self.code.write_counter(self.code.state, point);
            if self.pausing.contains(&point) {
                let pause = self.code.leaving(exit::PAUSED);
                self.code.b.exit_when(self.counters.budget.into(), false, pause);
            }
            self.reset_stack();
            self.reset_deadline();
        }
        self.arrive(walk, point, frame.into());
        self.goto(walk, point, base);
    }

    /// Prepares to go on at a point whose variables are set, in the frame at this address.
    pub fn arrive(&mut self, walk: WalkId, point: NodeId, frame: Operand) {
        let terms = self.code.terms;
        for &flag in self.graph.live[point.index()].iter().filter(|&&var| terms[var].role == Role::Transient)
        {
            let flag = self.code.variable(flag);
            self.code.b.set(flag, 0);
        }
        match self.graph.fork_at(point) {
            Some(fork) if self.graph[fork].dynamic => self.find_branches(frame),
            Some(_) => self.code.b.set(self.walks[walk.0].inner, frame),
            None => {}
        }
    }

    /// Writes a whole frame in which the walk's region rests at a point, and the others are as they were.
    pub fn write_frame(&mut self, walk: WalkId, at: Operand, point: NodeId) {
        let (Walk { region, frame, .. }, layout) = (self.walks[walk.0], &self.code.program.layout);
        if region == RegionId::MAIN {
            return self.code.write_main_frame(at, point);
        }
        let words = self.code.pack(region, point);
        self.code.b.copy_words(at, Some(frame.into()), layout.frame_words);
        for &(word, mask) in &layout.region(region).masks {
            self.code.b.store_bits(at, word, mask, words.get(&word).copied().unwrap_or(Operand::Const(0)));
        }
    }

    /// Writes the frame after a step to `point`. A branch that ends may end its fork, and that the next,
    /// so there are several outcomes: each is an open block, and the point at which the main region rests.
    pub fn write_step(&mut self, walk: WalkId, at: Operand, point: NodeId) -> Vec<(Option<Block>, NodeId)> {
        let Walk { region, parent, .. } = self.walks[walk.0];
        let mut outcomes = Vec::new();
        if let (NodeId::END, Some(parent), Some((fork, _))) = (point, parent, self.graph[region].parent) {
            let (fork, others_go_on) = (&self.graph[fork], self.code.b.block());
            if !matches!(fork.discipline, Discipline::Race) {
                self.unless_others_ended(walk, &fork.regions, others_go_on);
            }
            outcomes = self.write_step(parent, at, fork.after);
            self.code.b.start(others_go_on);
        }
        if (region, point, self.code.program.layout.control) != (RegionId::MAIN, NodeId::END, Control::Stack)
        {
            self.write_frame(walk, at, point);
        }
        let (mut outermost, mut resting) = (region, point);
        while let Some((fork, outer)) = self.graph[outermost].parent {
            (outermost, resting) = (outer, self.graph[fork].point);
        }
        outcomes.push((self.code.b.leave(), resting));
        outcomes
    }

    fn unless_others_ended(&mut self, walk: WalkId, regions: &[RegionId], target: Block) {
        let Walk { region: own, frame, .. } = self.walks[walk.0];
        let mut words: BTreeMap<u64, (u64, u64)> = BTreeMap::new();
        for other in
            regions.iter().filter(|&&other| other != own).map(|&other| self.code.program.layout.region(other))
        {
            let Some(end) = other.points.get(&NodeId::END) else { return self.code.b.jump(target) };
            let (mask, ended) = words.entry(other.counter.word).or_default();
            (*mask, *ended) = (*mask | other.counter.mask(), *ended | end.number << other.counter.shift);
        }
        for (word, (mask, ended)) in words {
            let word = self.code.b.load(frame, word);
            let counters = self.code.b.op(Op::And, word, mask);
            self.code.b.exit_if(Op::NotEqual, counters, ended, target);
        }
    }
}
