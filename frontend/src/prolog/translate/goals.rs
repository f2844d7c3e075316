//! Runs Prolog goals that have run-time values or the present situation in them.

use super::Translator;
use super::cases::{Case, always, provided, solvable};
use super::code::Code;
use super::collections::{COUNT, with_counts};
use super::domain::{Domain, Kind};
use super::history::is_open_situation;
use crate::prolog::NOW;
use crate::prolog::engine::{Outcome, Term, effort, is_built_in, prints};

/// For one predicate. Each level adds a condition to every case, so the cost is cubic.
const MOST_CALLS: usize = 150;

fn is_dynamic(goal: &Term) -> bool {
    goal.walk().any(|part| part.is(NOW, 0))
}

pub fn conjunction(goals: &[Term]) -> Term {
    goals
        .iter()
        .cloned()
        .rev()
        .reduce(|rest, goal| Term::new(",", [goal, rest]))
        .unwrap_or(Term::atom("true"))
}

impl Translator {
    /// Bounds the recursion of the compiler where the program's own has no end that it can see.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.solver.spend(10)?;
        if self.levels_left == 0 {
            return Err(self.solver.refusal(effort::Overrun::Nesting));
        }
        self.levels_left -= 1;
        let result = work(self);
        self.levels_left += 1;
        result
    }

    pub(super) fn cases(&mut self, goal: &Term) -> Outcome<Vec<Case>> {
        let cases = self.nested(|this| this.solve(&goal.look()))?;
        self.project(cases, &goal.variables())
    }

    fn solve(&mut self, goal: &Term) -> Outcome<Vec<Case>> {
        let (name, arguments) = match goal {
            Term::Value(value) if value.domain.kind == Kind::Bool => {
                return Ok(provided(self.equal(goal, &Term::atom("true"))));
            }
            Term::Value(_) => return self.split(goal, Self::cases),
            _ => goal.parts().ok_or_else(|| self.solver.not_a_goal(goal))?,
        };
        let is_dynamic = is_dynamic(goal);
        let is_plain = !is_dynamic && !goal.walk().any(|part| matches!(part, Term::Value(_)));
        match (name, arguments) {
            ("true", []) => Ok(always()),
            ("!", []) => Err(self
                .solver
                .error("this cut cannot be compiled", "write the alternatives with `->` and `;`")),
            _ if self.only_reports(goal) => {
                self.solver.warn(
                    format!("`{name}` only prints or keeps statistics, so it is left out"),
                    "to show something, make it an action",
                );
                Ok(always())
            }
            ("holds", [formula, situation]) if self.dialect.has_situations() && is_dynamic => {
                match formula.look() {
                    value @ Term::Value(_) => self.split(&value, |this, member| {
                        this.cases(&Term::new(name, [member.clone(), situation.clone()]))
                    }),
                    _ => self.solver.classic_goal(formula, situation).and_then(|goal| self.cases(&goal)),
                }
            }
            (COUNT, [collecting, length]) => self.count(collecting, length),
            _ if is_plain && !goal.walk().any(|part| part.is(COUNT, 2) || part.is("!", 0)) => {
                self.tabulate(goal).map(Option::unwrap_or_default)
            }
            (",", _) => goal
                .chain(",")
                .iter()
                .try_fold(always(), |cases, goal| self.each(cases, |this| this.cases(goal))),
            (";", [a, b]) => match a.look().parts() {
                Some(("->", [condition, then])) => self.if_then_else(condition, then, b),
                _ => Ok([self.cases(a)?, self.cases(b)?].concat()),
            },
            ("->", [condition, then]) => self.if_then_else(condition, then, &Term::atom("fail")),
            (r"\+" | "not", [goal]) => self.negation(|this| this.cases(goal)),
            ("=", [a, b]) => self.unify(a, b),
            (r"\=", [a, b]) => self.negation(|this| this.unify(a, b)),
            ("==", [a, b]) => {
                Ok(self.unify(a, b)?.into_iter().filter(|case| case.bindings.is_empty()).collect())
            }
            (r"\==", _) => self.negation(|this| this.cases(&Term::new("==", arguments.to_vec()))),
            ("call", [callee, more @ ..]) => match callee.look().parts() {
                Some((name, first)) => self
                    .unfold_body(&Term::new(name, first.iter().chain(more).cloned()), always(), goal)
                    .map(|result| result.0),
                None => self.cases(callee),
            },
            ("findall" | "bagof" | "setof", [template, inner, result]) if is_dynamic => {
                self.collect(name, template, inner, result)
            }
            ("is" | "<" | ">" | "=<" | ">=" | "=:=" | r"=\=", [a, b]) => {
                self.calculate(name, a, b).or_else(|error| self.tabulate(goal)?.ok_or(error))
            }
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
        let shape_decides = !arguments
            .iter()
            .any(|argument| matches!(argument, Term::Value(value) if value.domain.finite().is_some()));
        match (name, &arguments[..]) {
            (
                "var" | "nonvar" | "ground" | "length" | "=.." | "functor" | "arg" | "copy_term" | "is_list",
                _,
            ) if is_builtin && shape_decides => return self.solve_as_is(goal),
            ("number" | "integer" | "float" | "atom" | "atomic" | "compound", [value @ Term::Value(_)])
                if shape_decides =>
            {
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
            (true, _) => self.recur(goal),
            (_, true) => Err(self.solver.error(
                format!("`{name}` cannot be compiled for terms that are known only at run time"),
                "give them a finite range, or use arithmetic and comparisons",
            )),
            _ => self.solver.undefined(goal).map(|()| Vec::new()),
        }
    }

    /// Unfolds a goal, unless it lies within so many calls of its predicate that one of them must repeat
    /// another. Prolog would find nothing new there.
    fn recur(&mut self, goal: &Term) -> Outcome<Vec<Case>> {
        if self.calls.iter().filter(|call| call.functor() == goal.functor()).count() == MOST_CALLS {
            let name = goal.parts().map_or("", |parts| parts.0);
            return Err(self.solver.error(format!("`{name}` would recur more than {MOST_CALLS} times on values that are known only at run time"), "give it fixed bounds and then test its result, or recur in a procedure"));
        }
        self.calls.push(goal.resolved());
        let own: Vec<&Term> = self.calls.iter().filter(|call| call.functor() == goal.functor()).collect();
        let count = |place: usize| {
            let arguments: Vec<&Term> = own.iter().map(|call| &call.arguments()[place]).collect();
            if arguments.iter().all(|argument| matches!(argument, Term::Var(_)))
                || arguments.iter().all(|argument| *argument == arguments[0])
            {
                return Some(1);
            }
            let mut scalars = arguments.iter().filter(|argument| !matches!(argument, Term::Var(_)));
            let all = scalars.try_fold(Domain::new([]), |all, argument| {
                all.union(&Domain::of(argument)).filter(|_| argument.arguments().is_empty())
            })?;
            Some(
                all.finite()?.len()
                    + usize::from(arguments.iter().any(|argument| matches!(argument, Term::Var(_)))),
            )
        };
        let distinct =
            (0..goal.arguments().len()).try_fold(1usize, |product, place| product.checked_mul(count(place)?));
        let cases = if is_dynamic(goal)
            && own.len() > 2
            && distinct.is_some_and(|distinct| 1 < distinct && distinct < own.len())
        {
            Ok(Vec::new())
        } else {
            self.unfold(goal)
        };
        self.calls.pop();
        cases
    }

    /// For a goal to which values are as good as constants.
    fn solve_as_is(&mut self, goal: &Term) -> Outcome<Vec<Case>> {
        let solutions = self.solver.all(goal, goal)?;
        Ok(solutions.iter().map(|solution| self.unify(goal, solution)).collect::<Outcome<Vec<_>>>()?.concat())
    }

    pub(super) fn negation(
        &mut self,
        cases: impl FnOnce(&mut Self) -> Outcome<Vec<Case>>,
    ) -> Outcome<Vec<Case>> {
        let counting = std::mem::replace(&mut self.counting, false);
        let cases = cases(self);
        self.counting = counting;
        Ok(provided(solvable(&cases?).not()))
    }

    fn if_then_else(&mut self, condition: &Term, then: &Term, otherwise: &Term) -> Outcome<Vec<Case>> {
        let cases = self.cases(condition)?;
        let unsolvable = provided(solvable(&cases).not());
        let first = self.first(cases, &condition.variables())?;
        Ok([self.each(first, |this| this.cases(then))?, self.each(unsolvable, |this| this.cases(otherwise))?]
            .concat())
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
        for clause in self
            .solver
            .database
            .candidates(goal)
            .unwrap_or_default()
            .iter()
            .filter(|clause| clause.may_match(goal))
        {
            let [head, body] = clause.instance();
            let body = if is_dynamic(goal) { with_counts(&head, &body) } else { body };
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
}
