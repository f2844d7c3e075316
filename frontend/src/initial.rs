//! The initial state, computed at compile time so that constant fluents can be read-only data.

use crate::arithmetic::{BAD_PROBABILITY, distribution};
use crate::diagnostic::Diagnostic;
use crate::evaluate::{Evaluator, Outcome};
use crate::model::{Effect, FluentId, Kind, Model, Node, Value};
use std::collections::BTreeMap;

const PAGE: usize = 16;

/// One fluent's values as [`Value::bits`], by row-major index. Pages keep sparse relations small.
#[derive(Clone, Debug)]
pub struct Table {
    pub default: i64,
    pages: BTreeMap<u64, [i64; PAGE]>,
}

impl Table {
    pub fn get(&self, index: u64) -> i64 {
        self.pages.get(&(index / PAGE as u64)).map_or(self.default, |page| page[index as usize % PAGE])
    }

    fn set(&mut self, index: u64, bits: i64) {
        self.pages.entry(index / PAGE as u64).or_insert([self.default; PAGE])[index as usize % PAGE] = bits;
    }

    /// The indices and values that differ from the default, in order.
    pub fn exceptions(&self) -> impl Iterator<Item = (u64, i64)> + '_ {
        let entries = self.pages.iter().flat_map(|(page, values)| (page * PAGE as u64..).zip(*values));
        entries.filter(|&(_, bits)| bits != self.default)
    }
}

/// The most worlds that `chance` in `initially` may give.
const MAX_WORLDS: usize = 1 << 18;

#[derive(Clone, Debug)]
pub struct Initial {
    /// Each fluent's values in the first world.
    pub tables: Vec<Table>,
    /// Each world's probability and hidden fluents. The others are the same in all.
    pub worlds: Vec<(f64, Vec<(FluentId, Table)>)>,
}

/// The outcomes of `chance` that lead to one world. Each world is computed anew from them.
#[derive(Default)]
struct Draws {
    /// For each draw: its distribution, and the outcome taken.
    taken: Vec<(Vec<f64>, usize)>,
    used: usize,
}

impl Draws {
    fn draw(&mut self, distribution: Vec<f64>) -> usize {
        if self.used == self.taken.len() {
            let first = distribution.iter().position(|&probability| probability > 0.0).unwrap_or(0);
            self.taken.push((distribution, first));
        }
        self.used += 1;
        self.taken[self.used - 1].1
    }

    fn next_world(&mut self) -> bool {
        self.used = 0;
        while let Some((distribution, taken)) = self.taken.pop() {
            if let Some(next) = (taken + 1..distribution.len()).find(|&next| distribution[next] > 0.0) {
                self.taken.push((distribution, next));
                return true;
            }
        }
        false
    }
}

pub fn initial(model: &Model, max_steps: u64) -> Outcome<Initial> {
    let (mut evaluator, mut draws) = (Evaluator::new(model, max_steps), Draws::default());
    let mut initial = Initial { tables: Vec::new(), worlds: Vec::new() };
    loop {
        set_defaults(&mut evaluator)?;
        perform(&mut evaluator, &model.initially, &mut draws)?;
        let tables = std::mem::take(&mut evaluator.state);
        let hidden = tables.iter().enumerate().filter(|(index, _)| model.fluents[*index].hidden);
        let probability = draws.taken.iter().map(|(distribution, taken)| distribution[*taken]).product();
        initial.worlds.push((
            probability,
            hidden.map(|(index, table)| (FluentId::new(index), table.clone())).collect(),
        ));
        if initial.worlds.len() == 1 {
            initial.tables = tables;
        }
        if !draws.next_world() {
            return Ok(initial);
        }
        if initial.worlds.len() == MAX_WORLDS {
            let error = Diagnostic::placeless(format!("`initially` gives more than {MAX_WORLDS} worlds"));
            return Err(error
                .help("draw fewer things at the start; an action can draw one when it first matters")
                .into());
        }
    }
}

fn set_defaults(evaluator: &mut Evaluator) -> Outcome<()> {
    let model = evaluator.model;
    for fluent in &model.fluents {
        let ty = &model[fluent.ty];
        let default = match ty.kind {
            Kind::Text => model.texts.iter().position(String::is_empty).unwrap_or(0) as i64,
            _ => ty.member(0),
        };
        evaluator.state.push(Table { default, pages: BTreeMap::new() });
    }
    for (index, fluent) in model.fluents.iter().enumerate() {
        if let Some(initial) = &fluent.initial {
            let value = evaluator.value(initial)?;
            if !model[fluent.ty].contains(value) {
                return Err(evaluator.outside(fluent.ty, initial.span, value));
            }
            evaluator.state[index].default = value.bits();
        }
    }
    Ok(())
}

fn perform(evaluator: &mut Evaluator, effects: &[Effect], draws: &mut Draws) -> Outcome<()> {
    for effect in effects {
        match effect {
            Effect::Write(place, value, span) => {
                let index = evaluator
                    .instance(place.fluent, &place.arguments)?
                    .map_err(|(ty, argument, value)| evaluator.outside(ty, argument.span, value))?;
                let value: Value = evaluator.value(value)?;
                let ty = evaluator.model[place.fluent].ty;
                if !evaluator.model[ty].contains(value) {
                    return Err(evaluator.outside(ty, *span, value));
                }
                evaluator.state[place.fluent.index()].set(index, value.bits());
            }
            Effect::If(condition, yes, no) => {
                let branch = if evaluator.holds(condition)? { yes } else { no };
                perform(evaluator, branch, draws)?;
            }
            Effect::Forall(binders, filter, body) => {
                let needed = match (&*filter.node, &body[..]) {
                    (Node::Value(_), [Effect::If(condition, _, otherwise)]) if otherwise.is_empty() => {
                        condition
                    }
                    _ => filter,
                };
                evaluator.each_likely(binders, needed, filter.span, &mut |evaluator| {
                    if evaluator.holds(filter)? {
                        perform(evaluator, body, draws)?;
                    }
                    Ok(false)
                })?;
            }
            Effect::Chance(chance) => {
                evaluator.spend(chance.span)?;
                let written =
                    chance.probabilities.iter().map(|probability| Ok(evaluator.value(probability)?.real()));
                let distribution = distribution(&written.collect::<Outcome<Vec<_>>>()?);
                let outcome =
                    draws.draw(distribution.ok_or_else(|| Diagnostic::error(chance.span, BAD_PROBABILITY))?);
                perform(evaluator, &chance.outcomes[outcome], draws)?;
            }
            // The checker allows rewards in actions only.
            Effect::Reward(_) => {}
        }
    }
    Ok(())
}
