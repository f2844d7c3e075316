//! The solutions of a goal whose answer depends on the state: cases, in Prolog's order.

use super::Translator;
use super::code::{Binder, Code};
use super::domain::{Domain, Kind, Value};
use super::history::is_open_situation;
use super::values::values_in;
use crate::prolog::engine::{Outcome, Term};
use crate::source::Span;

/// There is a solution for each value of the binders, leftmost slowest, that meets the conditions.
#[derive(Clone, Default)]
pub struct Case {
    pub binders: Vec<Binder>,
    pub conditions: Vec<Code>,
    /// Prolog variables, and what they then stand for.
    pub bindings: Vec<(Term, Term)>,
    /// The clause that it comes from.
    pub place: Option<Span>,
}

pub fn provided(condition: Code) -> Vec<Case> {
    if condition.is(false) { Vec::new() } else { vec![Case::when(condition)] }
}

pub fn always() -> Vec<Case> {
    vec![Case::default()]
}

pub fn solvable(cases: &[Case]) -> Code {
    Code::any(cases.iter().map(Case::solvable))
}

/// Cases that share a binder take turns: for each of its values, they come in order. Gives the runs that
/// share the one at an index.
pub fn turns(cases: &[Case], index: usize) -> impl DoubleEndedIterator<Item = &[Case]> {
    cases.chunk_by(move |a, b| {
        a.binders.get(index).zip(b.binders.get(index)).is_some_and(|(a, b)| a.name == b.name)
    })
}

/// The first solution for given values of the binders before an index.
fn firsts(cases: &[Case], index: usize) -> Vec<Case> {
    let (mut earlier, mut found) = (Case::default(), Vec::new());
    for run in turns(cases, index) {
        let solvable =
            |from: usize| Code::any(run.iter().map(|case| case.condition().exists(&case.binders[from..])));
        let own = match run[0].binders.get(index) {
            None => vec![Case { conditions: Case::when(run[0].condition()).conditions, ..run[0].clone() }],
            Some(binder) => {
                // An inner variable hides the outer one of its name, so the conditions serve as they are.
                let least = solvable(index + 1).quantified("the", std::slice::from_ref(binder));
                let is_least = Case::when(Code::word(&binder.name).compare("==", &least));
                firsts(run, index + 1).iter().filter_map(|case| case.and(is_least.clone())).collect()
            }
        };
        found.extend(own.into_iter().filter_map(|case| earlier.and(case)));
        let Some(later) = earlier.and(Case::when(solvable(index).not())) else { break };
        earlier = later;
    }
    found
}

impl Case {
    pub fn when(condition: Code) -> Case {
        Case {
            conditions: Vec::from_iter(Some(condition).filter(|condition| !condition.is(true))),
            ..Case::default()
        }
    }

    pub fn condition(&self) -> Code {
        Code::all(self.conditions.iter().cloned())
    }

    pub fn solvable(&self) -> Code {
        self.condition().exists(&self.binders)
    }

    pub fn is_certain(&self) -> bool {
        self.binders.is_empty() && self.conditions.is_empty()
    }

    pub fn and(&self, next: Case) -> Option<Case> {
        let mut both = self.clone();
        for condition in next.conditions {
            if condition.is(false) || both.conditions.contains(&condition.not()) {
                return None;
            }
            if !both.conditions.contains(&condition) {
                both.conditions.push(condition);
            }
        }
        both.binders.extend(next.binders);
        both.bindings.extend(next.bindings);
        both.place = next.place.or(both.place);
        Some(both)
    }

    pub fn value(&self, variable: &Term) -> Option<&Term> {
        self.bindings.iter().find(|binding| binding.0 == *variable).map(|binding| &binding.1)
    }

    pub fn excludes(&self, other: &Case) -> bool {
        self.conditions.iter().any(|condition| other.conditions.contains(&condition.not()))
    }
}

impl Translator {
    pub(super) fn under<T>(&mut self, case: &Case, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (mark, place) = (self.solver.mark(), self.solver.place);
        self.solver.place = case.place.or(place);
        let bound =
            case.bindings.iter().try_for_each(|(variable, term)| self.solver.unify(variable, term).map(drop));
        let result = bound.and_then(|()| work(self));
        self.solver.undo(mark);
        self.solver.place = place;
        result
    }

    /// Conjunction: what `next` gives in each of the cases.
    pub(super) fn each(
        &mut self,
        cases: Vec<Case>,
        mut next: impl FnMut(&mut Self) -> Outcome<Vec<Case>>,
    ) -> Outcome<Vec<Case>> {
        let mut all = Vec::new();
        for case in cases {
            for later in self.under(&case, &mut next)? {
                let text: usize = case
                    .conditions
                    .iter()
                    .chain(&later.conditions)
                    .map(|condition| condition.text.len())
                    .sum();
                self.solver.spend((10 + case.bindings.len() + text / 16) as u64)?;
                all.extend(case.and(later));
            }
        }
        Ok(all)
    }

    fn bindings_of(variables: &[Term]) -> Vec<(Term, Term)> {
        let is_bound =
            |variable: &&Term| matches!(variable, Term::Var(own) if own.binding.borrow().is_some());
        variables.iter().filter(is_bound).map(|variable| (variable.clone(), variable.resolved())).collect()
    }

    /// Keeps the bindings of these variables alone.
    pub(super) fn restrict(&mut self, mut cases: Vec<Case>, variables: &[Term]) -> Outcome<Vec<Case>> {
        let take_turns: Vec<bool> = turns(&cases, 0).flat_map(|run| vec![run.len() > 1; run.len()]).collect();
        for (case, takes_turns) in cases.iter_mut().zip(take_turns) {
            case.bindings = self.under(case, |_| Ok(Self::bindings_of(variables)))?;
            let values: Vec<Term> = case.bindings.iter().flat_map(|binding| values_in(&binding.1)).collect();
            let shows = |binder: &Binder| {
                values
                    .iter()
                    .any(|value| matches!(value, Term::Value(value) if value.code.mentions(&binder.name)))
            };
            if !case.binders.is_empty() && !self.counting && !takes_turns && !case.binders.iter().any(shows) {
                *case = Case {
                    bindings: case.bindings.clone(),
                    place: case.place,
                    ..Case::when(case.solvable())
                };
            }
        }
        Ok(cases)
    }

    /// As `restrict`, and joins cases where it can, so that a conjunction does not multiply them.
    pub(super) fn project(&mut self, cases: Vec<Case>, variables: &[Term]) -> Outcome<Vec<Case>> {
        let mut cases = self.restrict(cases, variables)?;
        cases.iter_mut().for_each(|case| case.place = None);
        if cases.len() < 2 || self.counting {
            return Ok(cases);
        }
        if cases.iter().all(|case| case.bindings.is_empty()) {
            return Ok(provided(solvable(&cases)));
        }
        Ok(self.joined(&cases).map_or(cases, |case| vec![case]))
    }

    /// Cases that exclude each other and bind the same variables to numbers are one case.
    fn joined(&mut self, cases: &[Case]) -> Option<Case> {
        const MOST: usize = 64;
        let alike = |(index, case): (usize, &Case)| {
            case.binders.is_empty()
                && case.bindings.len() == cases[0].bindings.len()
                && cases[..index].iter().all(|other| other.excludes(case))
        };
        if cases.len() > MOST || !cases.iter().enumerate().all(alike) {
            return None;
        }
        let mut joined = Case::when(solvable(cases));
        for (variable, _) in &cases[0].bindings {
            let is_number = |term: &&Term| {
                matches!(term, Term::Value(_) | Term::Int(_) | Term::Real(_))
                    && Domain::of(term).kind.is_number()
            };
            let terms: Vec<&Term> =
                cases.iter().map(|case| case.value(variable).filter(is_number)).collect::<Option<_>>()?;
            let domain =
                terms.iter().try_fold(Domain::new([]), |domain, term| domain.union(&Domain::of(term)))?;
            let last = self.code(terms.last()?);
            let code = cases
                .iter()
                .zip(&terms)
                .rfold(last, |rest, (case, term)| case.condition().choice(&self.code(term), &rest));
            joined.bindings.push((
                variable.clone(),
                if let [only] = domain.members() { only.clone() } else { Value::term(code, &domain) },
            ));
        }
        Some(joined)
    }

    /// The first solution alone, as a cut leaves it.
    pub(super) fn first(&mut self, cases: Vec<Case>, variables: &[Term]) -> Outcome<Vec<Case>> {
        Ok(firsts(&self.restrict(cases, variables)?, 0))
    }

    /// The number that the first solution gives a variable, or 0 if there is none.
    pub(super) fn first_number(&mut self, cases: Vec<Case>, variable: &Term) -> Outcome<Code> {
        let mut total = Code::word(0);
        let variables = std::slice::from_ref(variable);
        for run in turns(&self.restrict(cases, variables)?, 0).rev() {
            for case in firsts(run, 0) {
                let number = self.under(&case, |this| this.number(variable))?;
                let code = self.code(&number);
                let code = if case.binders.is_empty() {
                    code
                } else {
                    case.condition().choice(&code, &Code::word(0)).quantified("sum", &case.binders)
                };
                total = case.solvable().choice(&code, &total);
            }
        }
        Ok(total)
    }

    pub(super) fn unify(&mut self, a: &Term, b: &Term) -> Outcome<Vec<Case>> {
        let variables = Term::list([a.clone(), b.clone()]).variables();
        let mut undecided = Vec::new();
        let bindings = self.under(&Case::default(), |this| {
            let mut waiting = vec![(a.clone(), b.clone())];
            while let Some((a, b)) = waiting.pop() {
                match (a.look(), b.look()) {
                    (a @ Term::Var(_), b) | (a, b @ Term::Var(_)) => drop(this.solver.unify(&a, &b)?),
                    (Term::Compound(f, a), Term::Compound(g, b)) if f == g && a.len() == b.len() => {
                        waiting.extend(a.iter().cloned().zip(b.iter().cloned()).rev())
                    }
                    (a, b) if a == b => {}
                    (a @ Term::Value(_), b) | (b, a @ Term::Value(_)) => undecided.push((a, b)),
                    (a, b) if is_open_situation(&a) => undecided.push((a, b)),
                    (a, b) if is_open_situation(&b) => undecided.push((b, a)),
                    _ => return Ok(None),
                }
            }
            Ok(Some(Self::bindings_of(&variables)))
        })?;
        let cases = Vec::from_iter(bindings.map(|bindings| Case { bindings, ..Case::default() }));
        undecided.iter().try_fold(cases, |cases, (a, b)| {
            self.each(cases, |this| this.unify_at_run_time(a, &b.resolved()))
        })
    }

    fn unify_at_run_time(&mut self, unknown: &Term, other: &Term) -> Outcome<Vec<Case>> {
        match unknown {
            Term::Value(_) if matches!(other, Term::Value(_)) || other.is_constant() => {
                Ok(provided(self.equal(unknown, other)))
            }
            Term::Value(value) if value.domain.kind != Kind::Object => Ok(Vec::new()),
            Term::Value(_) => self.split(unknown, |this, member| this.unify(member, other)),
            _ => self.unify_situation(unknown, other),
        }
    }

    /// Goes on with each term that a value can be.
    pub(super) fn split(
        &mut self,
        value: &Term,
        mut next: impl FnMut(&mut Self, &Term) -> Outcome<Vec<Case>>,
    ) -> Outcome<Vec<Case>> {
        let mut all = Vec::new();
        for member in Domain::of(value).members() {
            let cases = provided(self.equal(value, member));
            all.extend(self.each(cases, |this| next(this, member))?);
        }
        Ok(all)
    }
}
