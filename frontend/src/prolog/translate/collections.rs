//! `findall`, `bagof` and `setof` over goals that depend on the situation.

use super::Translator;
use super::cases::{Case, provided};
use super::code::{Code, Level};
use super::domain::{Domain, Value};
use super::goals::conjunction;
use crate::prolog::engine::{Outcome, Term};

/// A goal that collects, and the length of its list.
pub const COUNT: &str = "$count";
/// Each doubles the lists that there can be.
const MOST_UNCERTAIN_ITEMS: usize = 10;

/// A clause's body, in which a list that is only measured is not built.
pub fn with_counts(head: &Term, body: &Term) -> Term {
    let uses = |list: &Term| head.walk().chain(body.walk()).filter(|part| part == list).count();
    fn rewrite(term: &Term, uses: &impl Fn(&Term) -> usize) -> Term {
        term.map(&mut |part| {
            let mut goals: Vec<Term> = Vec::new();
            for goal in Some(part).filter(|part| part.is(",", 2))?.chain(",") {
                let collects = |last: &mut Term| matches!((last.parts(), goal.parts()), (Some(("findall" | "bagof" | "setof", [_, _, list])), Some(("length", [measured, _]))) if list.is_var() && list == measured && uses(list) == 2);
                let counted = goals.pop_if(collects).map(|last| Term::new(COUNT, [last, goal.arguments()[1].clone()]));
                goals.push(counted.unwrap_or_else(|| rewrite(&goal, uses)));
            }
            Some(conjunction(&goals))
        })
    }
    rewrite(body, &uses)
}

/// One entry for each item.
fn without_repeats(items: Vec<(Term, Code)>) -> Vec<(Term, Code)> {
    let mut distinct: Vec<(Term, Code)> = Vec::new();
    for (item, condition) in items {
        match distinct.iter_mut().find(|other| other.0 == item) {
            Some(other) => other.1 = Code::any([other.1.clone(), condition]),
            None => distinct.push((item, condition)),
        }
    }
    distinct
}

impl Translator {
    /// The items that the list can have, each with when it does.
    fn items(&mut self, name: &str, template: &Term, goal: &Term) -> Outcome<Vec<(Term, Code)>> {
        let (mut inner, mut bound) = (goal.look(), template.variables());
        while let Some(("^", [variables, rest])) = inner.clone().parts() {
            bound.extend(variables.variables());
            inner = rest.look();
        }
        let counting = std::mem::replace(&mut self.counting, true);
        let cases = self.cases(&inner);
        self.counting = counting;
        let mut items = Vec::new();
        for case in cases? {
            if !case.binders.is_empty()
                || name != "findall" && case.bindings.iter().any(|binding| !bound.contains(&binding.0))
            {
                return Err(self.solver.error(
                    format!("this `{name}` groups its solutions, which cannot be compiled"),
                    "mark its other variables with `^`",
                ));
            }
            items.push((self.under(&case, |_| Ok(template.renamed()))?, case.condition()));
        }
        Ok(if name == "setof" { without_repeats(items) } else { items })
    }

    /// A case for each list.
    pub(super) fn collect(
        &mut self,
        name: &str,
        template: &Term,
        goal: &Term,
        result: &Term,
    ) -> Outcome<Vec<Case>> {
        let (items, mut lists) = (self.items(name, template, goal)?, vec![(Case::default(), Vec::new())]);
        if items.iter().filter(|item| !item.1.is(true)).count() > MOST_UNCERTAIN_ITEMS {
            return Err(self.solver.error(
                format!("this `{name}` can give too many different lists"),
                "test the solutions one by one, or take only the list's `length`",
            ));
        }
        for (item, condition) in items {
            let extend = |(so_far, items): (Case, Vec<Term>)| {
                let with = so_far
                    .and(Case::when(condition.clone()))
                    .map(|case| (case, [&items[..], std::slice::from_ref(&item)].concat()));
                with.into_iter().chain(so_far.and(Case::when(condition.not())).map(|case| (case, items)))
            };
            lists = lists.into_iter().flat_map(extend).collect();
        }
        let mut all = Vec::new();
        for (case, items) in lists.into_iter().filter(|list| name == "findall" || !list.1.is_empty()) {
            let goal =
                Term::new(if name == "setof" { "sort" } else { "=" }, [Term::list(items), result.clone()]);
            all.extend(self.each(vec![case], |this| this.cases(&goal))?);
        }
        Ok(all)
    }

    pub(super) fn count(&mut self, collecting: &Term, length: &Term) -> Outcome<Vec<Case>> {
        let Some((name, [template, goal, list])) = collecting.parts() else { return Ok(Vec::new()) };
        let items = self.items(name, template, goal)?;
        // Values may turn out to be the same.
        if name == "setof" && !items.iter().all(|item| item.0.is_constant()) {
            return self.cases(&conjunction(&[
                collecting.clone(),
                Term::new("length", [list.clone(), length.clone()]),
            ]));
        }
        let ones = items.iter().map(|item| item.1.choice(&Code::word(1), &Code::word(0)));
        let sum = ones.reduce(|sum, one| sum.infix("+", Level::Sum, &one)).unwrap_or(Code::word(0));
        let count = Value::term(sum, &Domain::new((0..=items.len() as i64).map(Term::Int)));
        let succeeds = if name == "findall" {
            Code::word(true)
        } else {
            Code::any(items.into_iter().map(|item| item.1))
        };
        self.each(provided(succeeds), |this| this.unify(length, &count))
    }
}
