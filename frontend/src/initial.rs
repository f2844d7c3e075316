//! The initial state, computed at compile time so that constant fluents can be read-only data.

use crate::evaluate::{Evaluator, Outcome};
use crate::model::{Effect, Kind, Model, Value};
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

pub fn state(model: &Model, max_steps: u64) -> Outcome<Vec<Table>> {
    let mut evaluator = Evaluator::new(model, max_steps);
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
    perform(&mut evaluator, &model.initially)?;
    Ok(evaluator.state)
}

fn perform(evaluator: &mut Evaluator, effects: &[Effect]) -> Outcome<()> {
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
                perform(evaluator, branch)?;
            }
            Effect::Forall(binders, filter, body) => {
                evaluator.each(binders, filter.span, &mut |evaluator| {
                    if evaluator.holds(filter)? {
                        perform(evaluator, body)?;
                    }
                    Ok(false)
                })?;
            }
            // The checker allows rewards in actions only.
            Effect::Reward(_) => {}
        }
    }
    Ok(())
}
