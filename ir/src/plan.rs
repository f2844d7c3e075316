//! Plans how to enumerate bindings: where each variable's values come from, and how early each
//! conjunct is tested. The plan yields the same bindings, in the same order, with the same faults, as
//! nested loops over the types would.

use crate::layout::Layout;
use crate::term::*;
use gologc_frontend::model::{Comparison, FluentId, Kind, Members, TypeId};

/// Up to this many values fit in one word of a scan, which then beats a list.
const SMALL_TYPE: u64 = 64;
const MAX_STRIDE: u64 = 32;
const MAX_ADJACENCY_ROWS: u64 = 1 << 24;

#[derive(Debug)]
pub struct Plan {
    /// Conjuncts that mention none of the variables.
    pub before: Vec<TermId>,
    pub levels: Vec<Level>,
}

#[derive(Debug)]
pub struct Level {
    pub binder: Binder,
    pub source: Source,
    pub checks: Vec<TermId>,
}

/// Values in rising order of position. Those outside the variable's type are skipped.
#[derive(Debug)]
pub enum Source {
    /// The members of the type between all these bounds, inclusive.
    Range {
        lower: Vec<TermId>,
        upper: Vec<TermId>,
    },
    One(TermId),
    /// A `Gather` or `Union` term.
    Set(TermId),
    /// The values for which a constant relation holds, from its adjacency list.
    Neighbours(Slice),
    Union(Vec<Source>),
    /// A word of values at a time; each takes `stride` bits.
    Scan {
        stride: u32,
        lanes: Lanes,
    },
}

/// The instances of a fluent along one argument.
#[derive(Debug)]
pub struct Slice {
    pub fluent: FluentId,
    pub arguments: Vec<TermId>,
    pub position: usize,
}

/// A formula that can be evaluated for a word's worth of values at once.
#[derive(Debug)]
pub enum Lanes {
    /// The fluent has this value.
    Equals(Slice, TermId),
    /// The variable has this value.
    Is(TermId),
    /// A formula that does not mention the variable.
    Uniform(TermId),
    Not(Box<Lanes>),
    All(Vec<Lanes>),
    Any(Vec<Lanes>),
}

impl Plan {
    pub fn new(terms: &Terms, layout: &Layout, binders: &[Binder], conjuncts: Vec<TermId>) -> Plan {
        let mut placed = vec![Vec::new(); binders.len() + 1];
        // A conjunct that can fault is a barrier: nothing moves across it, in either direction.
        // So is a set of values, which may be empty or fault.
        let mut barrier =
            binders.iter().rposition(|binder| binder.values.is_some()).map_or(0, |last| last + 1);
        let mut deepest = 0;
        for conjunct in conjuncts {
            let needed = binders.iter().rposition(|binder| terms.mentions(conjunct, binder.var));
            let mut level = needed.map_or(0, |last| last + 1).max(barrier);
            if terms.faults(conjunct) {
                level = level.max(deepest);
                barrier = level;
            }
            deepest = deepest.max(level);
            placed[level].push(conjunct);
        }
        let before = placed.remove(0);
        let level = |(&binder, mut checks): (&Binder, Vec<TermId>)| {
            let source = Planner { terms, layout, binder }.source(&mut checks);
            Level { binder, source, checks }
        };
        Plan { before, levels: binders.iter().zip(placed).map(level).collect() }
    }
}

struct Planner<'a> {
    terms: &'a Terms,
    layout: &'a Layout,
    binder: Binder,
}

impl Planner<'_> {
    /// Chooses a source, and removes the checks that it makes needless.
    fn source(&self, checks: &mut Vec<TermId>) -> Source {
        let (terms, var) = (self.terms, self.binder.var);
        if let Some(values) = self.binder.values {
            let is_set = matches!(terms[values], Term::Gather(..) | Term::Union(_));
            return if is_set { Source::Set(values) } else { Source::One(values) };
        }
        let safe = checks.iter().take_while(|&&check| !terms.faults(check)).count();
        // The first check is evaluated in any case, so it may fault.
        let mut equations =
            checks.iter().take(safe.max(1)).map(|&check| terms.equated(check, var)).enumerate();
        if let Some((index, Some(value))) = equations.find(|(_, value)| value.is_some()) {
            checks.remove(index);
            return Source::One(value);
        }
        if terms.model[self.binder.ty].size() > Some(SMALL_TYPE)
            && let Some((index, source)) =
                (0..safe).find_map(|index| Some((index, self.sparse(checks[index])?)))
        {
            if matches!(terms[checks[index]], Term::Read(..)) {
                checks.remove(index);
            }
            return source;
        }
        if let Some(stride) = checks[..safe].iter().find_map(|&check| self.stride_in(check)) {
            let (mut lanes, unsafe_checks) = (Vec::new(), checks.split_off(safe));
            checks.retain(|&check| self.lanes(check, stride).map(|found| lanes.push(found)).is_none());
            checks.extend(unsafe_checks);
            if !lanes.is_empty() {
                return Source::Scan { stride, lanes: Lanes::All(lanes) };
            }
        }
        self.bounds(&checks[..safe])
    }

    fn bounds(&self, checks: &[TermId]) -> Source {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for &check in checks {
            if let Term::Compare(comparison, a, b) = self.terms[check]
                && let Some(bound) = self.terms.opposite(a, b, self.binder.var)
            {
                match (comparison, bound == b) {
                    (Comparison::Equal | Comparison::NotEqual, _) => {}
                    (Comparison::Less | Comparison::LessOrEqual, true)
                    | (Comparison::Greater | Comparison::GreaterOrEqual, false) => upper.push(bound),
                    _ => lower.push(bound),
                }
            }
        }
        Source::Range { lower, upper }
    }

    /// A short list that holds all values that satisfy the formula.
    fn sparse(&self, formula: TermId) -> Option<Source> {
        let model = &self.terms.model;
        match &self.terms[formula] {
            Term::Read(fluent, _)
                if model[*fluent].constant && self.terms.initial[fluent.index()].default == 0 =>
            {
                let slice = self.slice(formula)?;
                let rows = self.layout.fluent(*fluent).count
                    / model[model[*fluent].parameters[slice.position]].size()?;
                (rows <= MAX_ADJACENCY_ROWS).then_some(Source::Neighbours(slice))
            }
            Term::All(parts) => parts.iter().find_map(|&part| self.sparse(part)),
            Term::Any(parts) if matches!(model[self.binder.ty].members, Members::Range(..)) => {
                parts.iter().map(|&part| self.sparse(part)).collect::<Option<_>>().map(Source::Union)
            }
            _ => self.terms.equated(formula, self.binder.var).map(Source::One),
        }
    }

    /// A read with the variable as one argument, where the variable's values are adjacent and in order.
    fn slice(&self, term: TermId) -> Option<Slice> {
        let (terms, Binder { var, ty, .. }) = (self.terms, self.binder);
        let Term::Read(fluent, arguments) = &terms[term] else { return None };
        let position = arguments.iter().position(|&argument| terms[argument] == Term::Var(var))?;
        let parameter = terms.model[*fluent].parameters[position];
        let is_range = |ty: TypeId| matches!(terms.model[ty].members, Members::Range(..));
        let aligned = ty == parameter
            || is_range(ty) && is_range(parameter) && terms.within(terms[var].domain, parameter);
        let alone = arguments.iter().filter(|&&argument| terms.mentions(argument, var)).count() == 1;
        (aligned && alone).then(|| Slice { fluent: *fluent, arguments: arguments.clone(), position })
    }

    fn stride(&self, slice: &Slice) -> Option<u32> {
        let model = &self.terms.model;
        let later =
            model[slice.fluent].parameters[slice.position + 1..].iter().filter_map(|&ty| model[ty].size());
        let stride = later.product::<u64>() * u64::from(self.layout.fluent(slice.fluent).encoding.bits);
        (1..=MAX_STRIDE).contains(&stride).then_some(stride as u32)
    }

    /// The stride of the first slice that makes the formula scannable.
    fn stride_in(&self, formula: TermId) -> Option<u32> {
        let mut waiting = vec![formula];
        while let Some(term) = waiting.pop() {
            match self.slice(term).and_then(|slice| self.stride(&slice)) {
                Some(stride) => return self.lanes(formula, stride).map(|_| stride),
                None if self.terms.mentions(term, self.binder.var) => {
                    waiting.extend(self.terms[term].operands())
                }
                None => {}
            }
        }
        None
    }

    fn lanes(&self, formula: TermId, stride: u32) -> Option<Lanes> {
        let (terms, var) = (self.terms, self.binder.var);
        let equals = |read: TermId, value: TermId| {
            let slice = self.slice(read).filter(|slice| self.stride(slice) == Some(stride))?;
            (!terms.mentions(value, var)).then_some(Lanes::Equals(slice, value))
        };
        let each =
            |parts: &[TermId]| parts.iter().map(|&part| self.lanes(part, stride)).collect::<Option<Vec<_>>>();
        match &terms[formula] {
            _ if !terms.mentions(formula, var) => Some(Lanes::Uniform(formula)),
            Term::Read(..) => equals(formula, Terms::TRUE),
            Term::Not(inner) => Some(Lanes::Not(self.lanes(*inner, stride)?.into())),
            Term::All(parts) => each(parts).map(Lanes::All),
            Term::Any(parts) => each(parts).map(Lanes::Any),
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
