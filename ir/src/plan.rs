//! Plans how to enumerate bindings: where each variable's values come from, and how early each
//! conjunct is tested. The plan yields the same bindings, in the same order, with the same faults, as
//! nested loops over the types would.

use crate::lanes::{Hoisted, Lanes, hoist};
use crate::layout::Layout;
use crate::term::*;
use gologc_frontend::model::{Comparison, FluentId, Members, TypeId};

/// Up to this many values fit in one word of a scan, which then beats a list.
pub(crate) const SMALL_TYPE: u64 = 64;

/// What a plan is made for.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub terms: &'a Terms,
    pub layout: &'a Layout,
    /// The formulas that outer loops have hoisted, and the variable of each.
    pub hoisted: &'a [(TermId, Binder)],
}

#[derive(Debug)]
pub struct Plan {
    /// Conjuncts that mention none of the variables.
    pub before: Vec<TermId>,
    pub hoisted: Vec<Hoisted>,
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
    /// A bit for each argument that has no value yet.
    pub open: u64,
}

impl Source {
    /// Merging takes the square of the lists' length, and one with an open argument can hold every value.
    fn merges_long_lists(&self) -> bool {
        let long = |part: &Source| {
            matches!(part, Source::Neighbours(slice) if slice.open != 0) || part.merges_long_lists()
        };
        matches!(self, Source::Union(parts) if parts.iter().any(long))
    }
}

impl Slice {
    pub fn is_open(&self, place: usize) -> bool {
        self.open.unbounded_shr(place as u32) & 1 != 0
    }
}

impl Plan {
    pub fn new(scene: Scene, binders: &[Binder], conjuncts: Vec<TermId>) -> Plan {
        let inner =
            |conjunct: &TermId| binders.iter().any(|binder| scene.terms.mentions(*conjunct, binder.var));
        let hoisted = hoist(scene, binders, &conjuncts.iter().copied().filter(inner).collect::<Vec<_>>());
        let known: Vec<_> = scene
            .hoisted
            .iter()
            .copied()
            .chain(hoisted.iter().map(|own| (own.formula, own.binder)))
            .collect();
        Plan { hoisted, ..Plan::without_hoisting(Scene { hoisted: &known, ..scene }, binders, conjuncts) }
    }

    fn without_hoisting(scene: Scene, binders: &[Binder], conjuncts: Vec<TermId>) -> Plan {
        let terms = scene.terms;
        // These may rule values out early, as nothing that can fault comes before them.
        let mut guides: Vec<TermId> =
            conjuncts.iter().copied().take_while(|&part| !terms.faults(part)).collect();
        guides.retain(|_| binders.iter().all(|binder| binder.values.is_none()));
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
        let level = |(index, mut checks): (usize, Vec<TermId>)| {
            let (binder, later) = (binders[index], &binders[index + 1..]);
            let source = Planner { scene, binder, later }.source(&mut checks, &guides);
            Level { binder, source, checks }
        };
        Plan { before, hoisted: Vec::new(), levels: placed.into_iter().enumerate().map(level).collect() }
    }
}

pub(crate) struct Planner<'a> {
    pub scene: Scene<'a>,
    pub binder: Binder,
    /// The variables that are bound after it.
    pub later: &'a [Binder],
}

impl Planner<'_> {
    /// Chooses a source, and removes the checks that it makes needless.
    fn source(&self, checks: &mut Vec<TermId>, guides: &[TermId]) -> Source {
        let (terms, var) = (self.scene.terms, self.binder.var);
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
        let size = |binder: &Binder| terms.model[binder.ty].size().unwrap_or(u64::MAX);
        let beats_scan = |(_, source): &(usize, Source)| {
            size(&self.binder) > SMALL_TYPE
                || matches!(source, Source::Neighbours(slice) if self.scene.layout.fluent(slice.fluent).sparse)
        };
        if let Some((index, source)) =
            (0..safe).filter_map(|index| Some((index, self.sparse(checks[index])?))).find(beats_scan)
        {
            if matches!(terms[checks[index]], Term::Read(..)) {
                checks.remove(index);
            }
            return source;
        }
        if self.later.iter().map(size).fold(size(&self.binder), u64::saturating_mul) > SMALL_TYPE
            && let Some(source) = guides
                .iter()
                .filter(|&&guide| self.is_open(guide))
                .filter_map(|&guide| self.sparse(guide))
                .find(|source| !source.merges_long_lists())
        {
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

    fn is_open(&self, term: TermId) -> bool {
        self.later.iter().any(|binder| self.scene.terms.mentions(term, binder.var))
    }

    fn bounds(&self, checks: &[TermId]) -> Source {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for &check in checks {
            if let Term::Compare(comparison, a, b) = self.scene.terms[check]
                && let Some(bound) = self.scene.terms.opposite(a, b, self.binder.var)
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
        let model = &self.scene.terms.model;
        match &self.scene.terms[formula] {
            Term::Read(fluent, _)
                if model[*fluent].constant && self.scene.terms.initial[fluent.index()].default == 0 =>
            {
                let slice = self.slice(formula).filter(|slice| slice.arguments.len() <= 64)?;
                let open = slice
                    .arguments
                    .iter()
                    .rfold(0, |open, &argument| open << 1 | u64::from(self.is_open(argument)));
                Some(Source::Neighbours(Slice { open, ..slice }))
            }
            Term::All(parts) => parts.iter().find_map(|&part| self.sparse(part)),
            Term::Any(parts) if matches!(model[self.binder.ty].members, Members::Range(..)) => {
                parts.iter().map(|&part| self.sparse(part)).collect::<Option<_>>().map(Source::Union)
            }
            _ => self
                .scene
                .terms
                .equated(formula, self.binder.var)
                .filter(|&value| !self.is_open(value))
                .map(Source::One),
        }
    }

    /// A read with the variable as one argument, where the variable's values are adjacent and in order.
    pub(crate) fn slice(&self, term: TermId) -> Option<Slice> {
        let (terms, Binder { var, ty, .. }) = (self.scene.terms, self.binder);
        let Term::Read(fluent, arguments) = &terms[term] else { return None };
        let position = arguments.iter().position(|&argument| terms[argument] == Term::Var(var))?;
        let parameter = terms.model[*fluent].parameters[position];
        let is_range = |ty: TypeId| matches!(terms.model[ty].members, Members::Range(..));
        let aligned = ty == parameter
            || is_range(ty) && is_range(parameter) && terms.within(terms[var].domain, parameter);
        let alone = arguments.iter().filter(|&&argument| terms.mentions(argument, var)).count() == 1;
        (aligned && alone).then(|| Slice { fluent: *fluent, arguments: arguments.clone(), position, open: 0 })
    }
}
