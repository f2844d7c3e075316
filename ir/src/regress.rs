//! Regresses successor-state axioms through each action, to
//! updates that visit only the instances that the action can change.

use crate::term::*;
use crate::theory::{Place, Theory, Update};
use crate::translate::Translator;
use gologc_frontend::model::{ActionId, Comparison, FluentId, Node, TypeId};
use std::collections::HashSet;

/// The most cases that one axiom is split into for one action.
const MAX_CASES: usize = 64;

pub struct Regression {
    axioms: Vec<Axiom>,
}

struct Axiom {
    fluent: FluentId,
    /// The actions that it names; `None` if defines hide some.
    mentions: Option<HashSet<ActionId>>,
    /// Its updates for every other action.
    otherwise: Vec<Update>,
}

impl Regression {
    pub fn new(theory: &mut Theory) -> Regression {
        let model = theory.model();
        let axioms = model.fluents.iter().enumerate().filter_map(|(index, fluent)| {
            let mut mentions = HashSet::new();
            let hidden = fluent.successor.as_ref()?.body.any(&mut |node| match node {
                Node::Define(define, _) => model[*define].uses_did,
                Node::Did(action, _) => {
                    mentions.insert(*action);
                    false
                }
                _ => false,
            });
            let fluent = FluentId::new(index);
            Some(Axiom {
                fluent,
                mentions: (!hidden).then_some(mentions),
                otherwise: regress(theory, fluent, None),
            })
        });
        Regression { axioms: axioms.collect() }
    }

    pub fn through(
        &mut self,
        theory: &mut Theory,
        action: ActionId,
        parameters: &[(VarId, TypeId)],
    ) -> Vec<Update> {
        let arguments: Vec<_> = parameters.iter().map(|&(var, _)| theory.terms.var(var)).collect();
        let updates = |axiom: &Axiom| match &axiom.mentions {
            Some(mentions) if !mentions.contains(&action) => axiom.otherwise.clone(),
            _ => regress(theory, axiom.fluent, Some((action, arguments.clone()))),
        };
        self.axioms.iter().flat_map(updates).collect()
    }
}

fn regress(theory: &mut Theory, fluent: FluentId, done: Option<(ActionId, Vec<TermId>)>) -> Vec<Update> {
    let model = theory.model();
    let Some(axiom) = &model[fluent].successor else { return Vec::new() };
    let outer: Vec<TermId> = done.iter().flat_map(|(_, arguments)| arguments.clone()).collect();
    let mut translator = Translator { done, ..Translator::new(theory) };
    let parameters = translator.parameters(&axiom.parameters);
    let new = translator.bindings(axiom.value.as_slice(), &axiom.body);
    let terms = translator.terms();
    let case = Case {
        place: Place { fluent, arguments: parameters.iter().map(|&(var, _)| terms.var(var)).collect() },
        open: parameters.into_iter().map(|(var, ty)| Binder { var, ty, values: None }).collect(),
        new,
    };
    let outer = outer.into_iter().flat_map(|argument| terms.facts(argument).free.clone()).collect();
    Splitter { terms, outer }.updates(&case, MAX_CASES)
}

/// An axiom for the instances of a fluent that have some of their arguments fixed.
#[derive(Clone)]
struct Case {
    place: Place,
    open: Vec<Binder>,
    /// The formula, with the variable for the new value if the axiom has one.
    new: Bindings,
}

struct Splitter<'a> {
    terms: &'a mut Terms,
    /// The action's parameters.
    outer: Vec<VarId>,
}

impl Splitter<'_> {
    fn updates(&mut self, case: &Case, max_cases: usize) -> Vec<Update> {
        if self.keeps_value(case, case.new.filter) {
            return Vec::new();
        }
        for index in 0..case.open.len() {
            let Some(values) = self.changing_values(case, index).filter(|values| values.len() <= max_cases)
            else {
                continue;
            };
            let mut updates = Vec::new();
            for &value in &values {
                let Binder { var, ty, .. } = case.open[index];
                let mut fix = |terms: &mut Terms, term| terms.instantiate(&[(var, ty)], term, &[value]).1;
                let mut fixed = case.clone();
                fixed.open.remove(index);
                fixed.place.arguments.iter_mut().for_each(|argument| *argument = fix(self.terms, *argument));
                fixed.new = self.terms.rewrite_bindings(&case.new, &mut fix);
                match self.terms.member(value, ty) {
                    Terms::FALSE => {}
                    Terms::TRUE => updates.extend(self.updates(&fixed, max_cases / values.len())),
                    member => updates.push(Update::If(
                        member,
                        self.updates(&fixed, max_cases / values.len()),
                        Vec::new(),
                    )),
                }
            }
            return updates;
        }
        self.every_instance(case)
    }

    fn old_value(&mut self, case: &Case) -> TermId {
        self.terms.read(case.place.fluent, case.place.arguments.clone())
    }

    fn keeps_value(&mut self, case: &Case, formula: TermId) -> bool {
        let old = self.old_value(case);
        match case.new.binders[..] {
            [new] => formula == Terms::FALSE || self.terms.equated(formula, new.var) == Some(old),
            _ => formula == old,
        }
    }

    /// The few values of an open argument outside which nothing changes, if there are such.
    fn changing_values(&mut self, case: &Case, index: usize) -> Option<Vec<TermId>> {
        let var = case.open[index].var;
        let (mut waiting, mut values, mut elsewhere) = (vec![case.new.filter], Vec::new(), Vec::new());
        while let Some(term) = waiting.pop() {
            if let Term::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), a, b) =
                self.terms[term]
                && let Some(value) = self.terms.opposite(a, b, var)
                && !self.terms.faults(value)
                && self.terms.facts(value).free.iter().all(|free| self.outer.contains(free))
            {
                elsewhere.push((term, Terms::truth(comparison == Comparison::NotEqual)));
                values.push(value);
            } else if self.terms.mentions(term, var) {
                waiting.extend(self.terms[term].operands());
            }
        }
        values.sort_unstable();
        values.dedup();
        let formula = self.terms.replace(case.new.filter, &elsewhere);
        self.keeps_value(case, formula).then_some(values)
    }

    fn every_instance(&mut self, case: &Case) -> Vec<Update> {
        let write = |value| Update::Write(case.place.clone(), value);
        let each = |filter, update| match case.open[..] {
            [] => update,
            _ => Update::Each(Bindings { binders: case.open.clone(), filter }, vec![update]),
        };
        if let [new] = case.new.binders[..] {
            let direct = self.terms.equated(case.new.filter, new.var);
            let update = match direct.filter(|&value| self.terms.within(self.terms.domain(value), new.ty)) {
                Some(value) => write(value),
                None => Update::First(case.new.clone(), vec![write(self.terms.var(new.var))]),
            };
            return vec![each(Terms::TRUE, update)];
        }
        if case.open.is_empty() {
            return vec![write(case.new.filter)];
        }
        // Shannon expansion on the old value: those that turn true, and those that turn false.
        let old = self.old_value(case);
        let turns = [true, false].into_iter().filter_map(|new| {
            let was = self.terms.compare(Comparison::Equal, old, Terms::truth(!new));
            let formula = self.terms.replace(case.new.filter, &[(old, Terms::truth(!new))]);
            let becomes = if new { formula } else { self.terms.not(formula) };
            let filter = self.terms.all([was, becomes]);
            (filter != Terms::FALSE).then(|| each(filter, write(Terms::truth(new))))
        });
        turns.collect()
    }
}
