//! Finds the formulas that can be evaluated for a word's worth of values at once.

use crate::plan::{Planner, SMALL_TYPE, Scene, Slice};
use crate::term::*;
use gologc_frontend::model::{Comparison, Kind};
use std::collections::{BTreeMap, HashSet};

const MAX_STRIDE: u64 = 32;

#[derive(Debug)]
pub enum Lanes {
    /// The fluent has this value.
    Equals(Slice, TermId),
    /// The variable has this value.
    Is(TermId),
    /// A formula that does not mention the variable.
    Uniform(TermId),
    /// A formula that an outer loop has [`Hoisted`].
    Hoisted(TermId),
    Not(Box<Lanes>),
    All(Vec<Lanes>),
    Any(Vec<Lanes>),
    /// The union over the few bindings that satisfy these conjuncts.
    Some(Vec<Binder>, Vec<TermId>, Box<Lanes>),
}

/// A quantified formula about one variable of an inner loop. Before the outer loop starts, the set of values
/// that satisfy it is made, as one word.
#[derive(Debug)]
pub struct Hoisted {
    pub formula: TermId,
    pub binder: Binder,
    pub lanes: Lanes,
}

/// What is quantified inside some formulas.
#[derive(Default)]
struct Inside {
    /// Each bound variable, with its binder if it goes through a small type.
    variables: BTreeMap<VarId, Option<Binder>>,
    formulas: Vec<TermId>,
    seen: HashSet<TermId>,
}

impl Inside {
    fn bind(&mut self, terms: &Terms, binders: &[Binder], conjuncts: &[TermId]) {
        for &binder in binders {
            let loops = terms.few_bindings(&[binder], conjuncts);
            self.variables.insert(binder.var, loops.then_some(binder));
        }
    }

    fn visit(&mut self, terms: &Terms, term: TermId) {
        if terms.is_unknown(term) || !self.seen.insert(term) {
            return;
        }
        terms[term].operands().into_iter().for_each(|operand| self.visit(terms, operand));
        match &terms[term] {
            Term::Let(var, ..) => drop(self.variables.insert(*var, None)),
            Term::Exists(inner) | Term::The(inner, _) | Term::Sum(inner, ..) | Term::Gather(inner, _) => {
                self.bind(terms, &inner.binders, &terms.conjuncts(inner.filter))
            }
            _ => {}
        }
        if matches!(terms[term], Term::Exists(_)) && !terms.faults(term) {
            self.formulas.push(term);
        }
    }
}

impl Terms {
    /// Whether these variables go through their types, and have no more bindings than a word has bits.
    fn few_bindings(&self, binders: &[Binder], conjuncts: &[TermId]) -> bool {
        let size = |binder: &Binder| {
            let fixed = conjuncts.iter().any(|&conjunct| self.equated(conjunct, binder.var).is_some());
            self.model[binder.ty].size().filter(|_| !fixed && binder.values.is_none())
        };
        let count = binders.iter().try_fold(1u64, |count, binder| count.checked_mul(size(binder)?));
        count.is_some_and(|count| count <= SMALL_TYPE)
    }
}

/// What to work out before looping over these binders.
pub(crate) fn hoist(scene: Scene, binders: &[Binder], conjuncts: &[TermId]) -> Vec<Hoisted> {
    let (terms, mut inside) = (scene.terms, Inside::default());
    let Some((outer, inner)) = binders.split_first() else { return Vec::new() };
    if outer.values.is_some() || conjuncts.iter().any(|&part| terms.equated(part, outer.var).is_some()) {
        return Vec::new();
    }
    conjuncts.iter().for_each(|&conjunct| inside.visit(terms, conjunct));
    inside.bind(terms, inner, conjuncts);
    inside.variables.insert(outer.var, None);
    let hoisted = |formula: TermId| {
        let mut varying = terms.facts(formula).free.iter().filter_map(|var| inside.variables.get(var));
        let (Some(&Some(binder)), None) = (varying.next(), varying.next()) else { return None };
        Some(Hoisted { formula, binder, lanes: Planner { scene, binder, later: &[] }.lanes(formula, 1)? })
    };
    let is_new = |formula: &TermId| scene.hoisted.iter().all(|other| other.0 != *formula);
    inside.formulas.iter().copied().filter(is_new).filter_map(hoisted).collect()
}

impl Planner<'_> {
    fn stride(&self, slice: &Slice) -> Option<u32> {
        let (model, layout) = (&self.scene.terms.model, self.scene.layout.fluent(slice.fluent));
        let later =
            model[slice.fluent].parameters[slice.position + 1..].iter().filter_map(|&ty| model[ty].size());
        let stride = later.product::<u64>() * u64::from(layout.encoding.bits);
        ((1..=MAX_STRIDE).contains(&stride) && !layout.sparse).then_some(stride as u32)
    }

    /// The stride of the first slice that makes the formula scannable. A quantifier needs no slice.
    pub(crate) fn stride_in(&self, formula: TermId) -> Option<u32> {
        let (terms, mut waiting, mut quantified) = (self.scene.terms, vec![formula], false);
        while let Some(term) = waiting.pop() {
            match self.slice(term).and_then(|slice| self.stride(&slice)) {
                Some(stride) if self.lanes(formula, stride).is_some() => return Some(stride),
                Some(_) => break,
                None if terms.mentions(term, self.binder.var) => {
                    quantified |= matches!(terms[term], Term::Exists(_));
                    waiting.extend(terms[term].operands())
                }
                None => {}
            }
        }
        (quantified && self.lanes(formula, 1).is_some()).then_some(1)
    }

    pub(crate) fn lanes(&self, formula: TermId, stride: u32) -> Option<Lanes> {
        let (terms, var) = (self.scene.terms, self.binder.var);
        let equals = |read: TermId, value: TermId| {
            let slice = self.slice(read).filter(|slice| self.stride(slice) == Some(stride))?;
            (!terms.mentions(value, var)).then_some(Lanes::Equals(slice, value))
        };
        let each =
            |parts: &[TermId]| parts.iter().map(|&part| self.lanes(part, stride)).collect::<Option<Vec<_>>>();
        match &terms[formula] {
            _ if !terms.mentions(formula, var) => Some(Lanes::Uniform(formula)),
            _ if self.scene.hoisted.contains(&(formula, self.binder)) => {
                (stride == 1).then_some(Lanes::Hoisted(formula))
            }
            Term::Read(..) => equals(formula, Terms::TRUE),
            Term::Not(inner) => Some(Lanes::Not(self.lanes(*inner, stride)?.into())),
            Term::All(parts) => each(parts).map(Lanes::All),
            Term::Any(parts) => each(parts).map(Lanes::Any),
            Term::Exists(Bindings { binders, filter }) => {
                let conjuncts = terms.conjuncts(*filter);
                let one_word = terms.model[self.binder.ty].size()? <= SMALL_TYPE / u64::from(stride);
                // A union has no early way out, so loops inside it could multiply what a plain search would skip.
                if !one_word || !terms.few_bindings(binders, &conjuncts) || terms.may_loop(*filter) {
                    return None;
                }
                let (own, others): (Vec<_>, _) =
                    conjuncts.iter().partition(|&&part| terms.mentions(part, var));
                Some(Lanes::Some(binders.clone(), others, Lanes::All(each(&own)?).into()))
            }
            &Term::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), a, b)
                if terms.domain(a).kind != Kind::Real =>
            {
                let equal = terms
                    .opposite(a, b, var)
                    .map(Lanes::Is)
                    .or_else(|| equals(a, b))
                    .or_else(|| equals(b, a))?;
                Some(if comparison == Comparison::Equal { equal } else { Lanes::Not(equal.into()) })
            }
            _ => None,
        }
    }
}
