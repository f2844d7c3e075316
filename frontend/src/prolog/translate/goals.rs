//! Runs Prolog goals that have run-time values or the present situation in them.

use super::Translator;
use super::cases::{Case, always, provided, solvable};
use super::code::Code;
use super::domain::{Domain, Kind};
use super::history::is_open_situation;
use crate::prolog::NOW;
use crate::prolog::engine::{Outcome, Term, is_built_in, prints};

const MAX_DEPTH: usize = 2000;
/// Each doubles the cases of a `findall`.
const MOST_UNCERTAIN_ITEMS: usize = 12;

fn conjunction(goals: &[Term]) -> Term {
    goals.iter().cloned().rev().reduce(|rest, goal| Term::new(",", [goal, rest])).unwrap_or(Term::atom("true"))
}

/// One case for each way to bind the variables.
fn without_repeats(cases: Vec<Case>) -> Vec<Case> {
    let mut distinct: Vec<Case> = Vec::new();
    for case in cases {
        match distinct.iter_mut().find(|other| other.bindings == case.bindings && other.binders.is_empty() && case.binders.is_empty()) {
            Some(other) => other.conditions = Case::when(Code::any([other.condition(), case.condition()])).conditions,
            None => distinct.push(case),
        }
    }
    distinct
}

impl Translator {
    /// Bounds the recursion of the compiler where the program's own has no end that it can see.
    pub(super) fn nested<T>(&mut self, help: &str, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.solver.spend(10)?;
        if self.depth == MAX_DEPTH {
            return Err(self.solver.error("how deep this recursion goes is not known when it is compiled", help));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    pub(super) fn cases(&mut self, goal: &Term) -> Outcome<Vec<Case>> {
        let cases = self.nested("keep the result in a fluent, or recur in a procedure", |this| this.solve(&goal.look()))?;
        self.project(cases, &goal.variables())
    }

    fn solve(&mut self, goal: &Term) -> Outcome<Vec<Case>> {
        let (name, arguments) = match goal {
            Term::Value(value) if value.domain.kind == Kind::Bool => return Ok(provided(self.equal(goal, &Term::atom("true")))),
            Term::Value(_) => return self.split(goal, Self::cases),
            _ => goal.parts().ok_or_else(|| self.solver.error(format!("`{goal}` is called, but is not a goal"), ""))?,
        };
        let is_dynamic = goal.walk().any(|part| part.is(NOW, 0));
        let is_plain = !is_dynamic && !goal.walk().any(|part| matches!(part, Term::Value(_)));
        match (name, arguments) {
            ("true", []) => Ok(always()),
            ("!", []) => Err(self.solver.error("this cut cannot be compiled", "write the alternatives with `->` and `;`")),
            _ if self.only_reports(goal) => {
                self.solver.warn(format!("`{name}` only prints or keeps statistics, so it is left out"), "to show something, make it an action");
                Ok(always())
            }
            ("holds", [formula, situation]) if self.dialect.has_situations() && is_dynamic => match formula.look() {
                value @ Term::Value(_) => self.split(&value, |this, member| this.cases(&Term::new(name, [member.clone(), situation.clone()]))),
                _ => self.solver.classic_goal(formula, situation).and_then(|goal| self.cases(&goal)),
            },
            _ if is_plain && !goal.walk().any(|part| part.is("!", 0)) => self.tabulate(goal).map(Option::unwrap_or_default),
            (",", _) => goal.chain(",").iter().try_fold(always(), |cases, goal| self.each(cases, |this| this.cases(goal))),
            (";", [a, b]) => match a.look().parts() {
                Some(("->", [condition, then])) => self.if_then_else(condition, then, b),
                _ => Ok([self.cases(a)?, self.cases(b)?].concat()),
            },
            ("->", [condition, then]) => self.if_then_else(condition, then, &Term::atom("fail")),
            (r"\+" | "not", [goal]) => self.negation(|this| this.cases(goal)),
            ("=", [a, b]) => self.unify(a, b),
            (r"\=", [a, b]) => self.negation(|this| this.unify(a, b)),
            ("==", [a, b]) => Ok(self.unify(a, b)?.into_iter().filter(|case| case.bindings.is_empty()).collect()),
            (r"\==", _) => self.negation(|this| this.cases(&Term::new("==", arguments.to_vec()))),
            ("call", [callee, more @ ..]) => match callee.look().parts() {
                Some((name, first)) => self.unfold_body(&Term::new(name, first.iter().chain(more).cloned()), always(), goal).map(|result| result.0),
                None => self.cases(callee),
            },
            ("findall" | "bagof" | "setof", [template, inner, result]) if is_dynamic => self.collect(name, template, inner, result),
            ("is" | "<" | ">" | "=<" | ">=" | "=:=" | r"=\=", [a, b]) => self.calculate(name, a, b).or_else(|error| self.tabulate(goal)?.ok_or(error)),
            _ => self.call(goal, name, is_dynamic),
        }
    }

    fn call(&mut self, goal: &Term, name: &str, is_dynamic: bool) -> Outcome<Vec<Case>> {
        let arguments: Vec<Term> = goal.arguments().iter().map(Term::look).collect();
        let is_builtin = is_built_in(name, arguments.len());
        if let Some((situation, tuple)) = arguments.split_last()
            && is_open_situation(situation)
            && let Some(fluent) = self.fluent(name, tuple.len())?
        {
            return match situation.arguments() {
                [later] => self.read_before(&fluent, tuple, later),
                _ => self.read(&fluent, tuple),
            };
        }
        // These only move values about, or ask what all members of an infinite domain have in common.
        let shape_decides = !arguments.iter().any(|argument| matches!(argument, Term::Value(value) if value.domain.finite().is_some()));
        match (name, &arguments[..]) {
            ("var" | "nonvar" | "ground" | "length" | "=.." | "functor" | "arg" | "copy_term" | "is_list", _) if is_builtin && shape_decides => return self.solve_as_is(goal),
            ("number" | "integer" | "float" | "atom" | "atomic" | "compound", [value @ Term::Value(_)]) if shape_decides => {
                let sample = if Domain::of(value).kind == Kind::Int { Term::Int(0) } else { Term::Real(0.0) };
                return self.solve_as_is(&Term::new(name, [sample]));
            }
            _ => {}
        }
        let is_defined = !is_builtin && self.solver.database.defines(name, arguments.len());
        if !is_defined && prints(name) {
            return self.solve_as_is(goal);
        }
        if !is_dynamic && let Some(cases) = self.tabulate(goal)? {
            return Ok(cases);
        }
        match (is_defined, is_builtin) {
            (true, _) => self.unfold(goal),
            (_, true) => Err(self.solver.error(format!("`{name}` cannot be compiled for terms that are known only at run time"), "give them a finite range, or use arithmetic and comparisons")),
            _ => self.solver.undefined(goal).map(|()| Vec::new()),
        }
    }

    /// For a goal to which values are as good as constants.
    fn solve_as_is(&mut self, goal: &Term) -> Outcome<Vec<Case>> {
        let solutions = self.solver.all(goal, goal)?;
        Ok(solutions.iter().map(|solution| self.unify(goal, solution)).collect::<Outcome<Vec<_>>>()?.concat())
    }

    pub(super) fn negation(&mut self, cases: impl FnOnce(&mut Self) -> Outcome<Vec<Case>>) -> Outcome<Vec<Case>> {
        let counting = std::mem::replace(&mut self.counting, false);
        let cases = cases(self);
        self.counting = counting;
        Ok(provided(solvable(&cases?).not()))
    }

    fn if_then_else(&mut self, condition: &Term, then: &Term, otherwise: &Term) -> Outcome<Vec<Case>> {
        let cases = self.cases(condition)?;
        let unsolvable = provided(solvable(&cases).not());
        let first = self.first(cases, &condition.variables())?;
        Ok([self.each(first, |this| this.cases(then))?, self.each(unsolvable, |this| this.cases(otherwise))?].concat())
    }

    /// The cases of a body after those of its head, and when it cuts off the later clauses.
    fn unfold_body(&mut self, body: &Term, mut cases: Vec<Case>, goal: &Term) -> Outcome<(Vec<Case>, Code)> {
        let goals = body.chain(",");
        let variables = Term::list([goal.clone(), body.clone()]).variables();
        let mut cuts = None;
        for (index, part) in goals.split(|goal| goal.is("!", 0)).enumerate() {
            if index > 0 {
                cuts.get_or_insert_with(|| solvable(&cases));
                cases = self.first(cases, &variables)?;
            }
            cases = self.each(cases, |this| this.cases(&conjunction(part)))?;
        }
        Ok((cases, cuts.unwrap_or(Code::word(false))))
    }

    /// Goes through a goal's clauses. Each case has the place of its own.
    pub(super) fn unfold(&mut self, goal: &Term) -> Outcome<Vec<Case>> {
        let (mut all, mut uncut) = (Vec::new(), Case::default());
        for clause in self.solver.database.clauses(goal).unwrap_or_default().iter().filter(|clause| clause.may_match(goal)) {
            let [head, body] = clause.instance();
            let at_clause = Case { place: clause.span, ..Case::default() };
            let (cases, cuts) = self.under(&at_clause, |this| {
                let cases = this.unify(&head, goal)?;
                this.unfold_body(&body, cases, goal)
            })?;
            all.extend(cases.into_iter().filter_map(|case| uncut.and(Case { place: clause.span, ..case })));
            let Some(later) = uncut.and(Case::when(cuts.not())) else { break };
            uncut = later;
        }
        Ok(all)
    }

    /// `findall` and its kin: a case for each subset of the solutions.
    fn collect(&mut self, name: &str, template: &Term, goal: &Term, result: &Term) -> Outcome<Vec<Case>> {
        let (mut inner, mut bound) = (goal.look(), template.variables());
        while let Some(("^", [variables, rest])) = inner.clone().parts() {
            bound.extend(variables.variables());
            inner = rest.look();
        }
        let counting = std::mem::replace(&mut self.counting, true);
        let cases = self.cases(&inner);
        self.counting = counting;
        let (mut cases, mut lists) = (cases?, vec![(Case::default(), Vec::new())]);
        if name == "setof" {
            cases = without_repeats(cases);
        }
        let groups = name != "findall" && cases.iter().flat_map(|case| &case.bindings).any(|binding| !bound.contains(&binding.0));
        if groups || cases.iter().any(|case| !case.binders.is_empty()) || cases.iter().filter(|case| !case.is_certain()).count() > MOST_UNCERTAIN_ITEMS {
            return Err(self.solver.error(format!("this `{name}` can give too many different lists"), "test the solutions one by one, or keep their count in a fluent"));
        }
        for case in &cases {
            let (item, condition) = (self.under(case, |_| Ok(template.renamed()))?, case.condition());
            let extend = |(so_far, items): (Case, Vec<Term>)| {
                let with = so_far.and(Case::when(condition.clone())).map(|case| (case, [&items[..], std::slice::from_ref(&item)].concat()));
                with.into_iter().chain(so_far.and(Case::when(condition.not())).map(|case| (case, items)))
            };
            lists = lists.into_iter().flat_map(extend).collect();
        }
        let mut all = Vec::new();
        for (case, items) in lists.into_iter().filter(|list| name == "findall" || !list.1.is_empty()) {
            let goal = Term::new(if name == "setof" { "sort" } else { "=" }, [Term::list(items), result.clone()]);
            all.extend(self.each(vec![case], |this| this.cases(&goal))?);
        }
        Ok(all)
    }
}
