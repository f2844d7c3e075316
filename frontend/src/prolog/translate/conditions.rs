//! The interpreters' formulas.

use super::Translator;
use super::cases::{Case, always};
use super::values::replaced;
use crate::prolog::engine::{Outcome, Solver, Term, effort};
use crate::prolog::{Dialect, NOW};

pub fn is_connective(formula: &Term) -> bool {
    matches!(formula.parts(), Some(("&" | "v" | "=>" | "<=>" | "some" | "all", [_, _]) | ("-", [_])))
}

/// The body of a quantifier, with a new Prolog variable in the place of the quantified name.
pub fn opened(name: &Term, body: &Term) -> Term {
    let name = name.look();
    let wish = if name.is_var() { name.variable_name() } else { name.to_string().into() };
    replaced(body, &[name], &[Term::var(&wish)])
}

/// The negation of an IndiGolog formula, moved inward so that a premise can bind the variable of an `all`.
fn exception(formula: &Term) -> Term {
    let _level = effort::descend();
    match formula.look().parts() {
        Some(("impl", [p, q])) => Term::new("and", [p.clone(), exception(q)]),
        Some(("or", [p, q])) => Term::new("and", [exception(p), exception(q)]),
        Some(("all", [names, p])) => Term::new("some", [names.clone(), exception(p)]),
        Some(("neg", [p])) => p.clone(),
        _ => Term::new("neg", [formula.clone()]),
    }
}

impl Solver {
    /// A goal for one step of `holds(formula, situation)`. Negation moves inward before it is tried.
    pub fn classic_goal(&mut self, formula: &Term, situation: &Term) -> Outcome<Term> {
        let holds = |formula: Term| Term::new("holds", [formula, situation.clone()]);
        let not = |formula: &Term| Term::new("-", [formula.clone()]);
        let join = |operator: &str, a: Term, b: Term| Term::new(operator, [a, b]);
        let both_ways = |p: &Term, q: &Term| {
            join("&", join("=>", p.clone(), q.clone()), join("=>", q.clone(), p.clone()))
        };
        let formula = formula.look();
        Ok(match formula.parts() {
            Some(("&", [p, q])) => join(",", holds(p.clone()), holds(q.clone())),
            Some(("v", [p, q])) => join(";", holds(p.clone()), holds(q.clone())),
            Some(("=>", [p, q])) => join(";", holds(not(p)), holds(q.clone())),
            Some(("<=>", [p, q])) => holds(both_ways(p, q)),
            Some(("some", [name, p])) => holds(opened(name, p)),
            Some(("all", [name, p])) => holds(not(&join("some", name.clone(), not(p)))),
            Some(("-", [inner])) => match inner.look().parts() {
                Some(("-", [p])) => holds(p.clone()),
                Some(("&", [p, q])) => holds(join("v", not(p), not(q))),
                Some(("v", [p, q])) => holds(join("&", not(p), not(q))),
                Some(("=>", [p, q])) => holds(join("&", p.clone(), not(q))),
                Some(("<=>", [p, q])) => holds(not(&both_ways(p, q))),
                Some(("all", [name, p])) => holds(join("some", name.clone(), not(p))),
                _ => Term::new(r"\+", [holds(inner.clone())]),
            },
            Some((name, arguments)) => {
                let goal = Term::var("_");
                let restored =
                    |formula: Term| Term::new("$restored", [formula, situation.clone(), goal.clone()]);
                if self.proves(&restored(Term::general(name, arguments.len())))? {
                    join(",", restored(formula), Term::new("call", [goal.clone()]))
                } else {
                    formula
                }
            }
            None => return Err(self.error(format!("`{formula}` is tested, but is not a formula"), "")),
        })
    }
}

impl Translator {
    pub(super) fn holds(&mut self, formula: &Term) -> Outcome<Vec<Case>> {
        if self.dialect.has_situations() {
            return self.cases(&Term::new("holds", [formula.clone(), Term::atom(NOW)]));
        }
        let cases = self.nested(|this| this.holds_in_indigolog(&formula.look()))?;
        self.project(cases, &formula.variables())
    }

    fn holds_in_indigolog(&mut self, formula: &Term) -> Outcome<Vec<Case>> {
        let Some((name, arguments)) = formula.parts() else {
            return if let Term::Value(_) = formula {
                self.split(formula, Self::holds)
            } else {
                self.cases(formula)
            };
        };
        let neg = |formula: &Term| Term::new("neg", [formula.clone()]);
        let operands = match arguments {
            [list] => list.items(),
            _ => Some(arguments.to_vec()).filter(|both| both.len() == 2),
        };
        match (name, arguments, operands) {
            ("and", _, Some(parts)) => {
                parts.iter().try_fold(always(), |cases, part| self.each(cases, |this| this.holds(part)))
            }
            ("or", _, Some(parts)) => {
                Ok(parts.iter().map(|part| self.holds(part)).collect::<Outcome<Vec<_>>>()?.concat())
            }
            ("neg", [inner], _) => self.negation(|this| this.holds(inner)),
            ("impl", [p, q], _) => self.holds(&Term::new("or", [neg(p), q.clone()])),
            ("all", [names, p], _) => self.holds(&neg(&Term::new("some", [names.clone(), exception(p)]))),
            ("some", [names, p], _) => {
                let names = names.items().unwrap_or(vec![names.look()]);
                self.holds(&names.iter().rfold(p.clone(), |body, name| match name.parts() {
                    Some((",", [name, domain])) => opened(
                        name,
                        &Term::new("and", [Term::new("$in", [name.clone(), domain.clone()]), body]),
                    ),
                    _ => opened(name, &body),
                }))
            }
            _ => self.holds_of_atom(formula, name),
        }
    }

    fn holds_of_atom(&mut self, formula: &Term, name: &str) -> Outcome<Vec<Case>> {
        let (body, arguments) = (Term::var("_"), formula.arguments());
        let abbreviations = self.definitions(formula, &body)?;
        if !abbreviations.is_empty() {
            return self.each(abbreviations, |this| this.holds(&body));
        }
        let fluent = self.fluent(name, arguments.len())?;
        match (name, arguments, fluent) {
            (_, _, Some(fluent)) if self.is_evaluated(formula)? => {
                let (tuple, cases) = self.evaluate_all(arguments)?;
                self.each(cases, |this| this.test(&fluent, &tuple))
            }
            ("know" | "kwhether", [fluent], None) if self.dialect == Dialect::IndiGologFull => {
                self.evaluate(fluent).map(|result| result.1)
            }
            ("done", [action], None) if !self.solver.database.defines(name, 1) => {
                let record = self.record_of(&action.look())?;
                self.holds(&record)
            }
            _ => {
                let (goal, cases) = self.evaluate(formula)?;
                self.each(cases, |this| this.cases(&goal))
            }
        }
    }

    /// The plain interpreter takes a fluent inside a fluent for a mere symbol.
    fn is_evaluated(&mut self, fluent: &Term) -> Outcome<bool> {
        for (name, arity) in fluent.walk().skip(1).filter_map(|part| part.functor()) {
            if self.dialect == Dialect::IndiGologPlain && self.fluent(&name, arity)?.is_some() {
                self.solver.warn(
                    format!(
                        "`{fluent}` is not a fluent to the plain interpreter, since `{name}` in it is one"
                    ),
                    "bind the inner value first, with `some` and `=`",
                );
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn mentions_fluent(&mut self, term: &Term) -> Outcome<bool> {
        for (name, arity) in term.walk().filter_map(|part| part.functor()) {
            effort::visits(effort::VISITS_PER_STEP / 2);
            if self.fluent(&name, arity)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The term with a variable for each fluent in it, and the cases that bind those to the fluents' values.
    fn evaluate(&mut self, term: &Term) -> Outcome<(Term, Vec<Case>)> {
        let term = term.look();
        let Some((name, arguments)) = term.parts() else { return Ok((term, always())) };
        if !self.mentions_fluent(&term)? {
            return Ok((term, always()));
        }
        let (mut tuple, cases) = self.nested(|this| this.evaluate_all(arguments))?;
        match self.fluent(name, arguments.len())? {
            Some(fluent) if self.is_evaluated(&term)? => {
                let value = Term::var(name);
                tuple.push(value.clone());
                Ok((value, self.each(cases, |this| this.read(&fluent, &tuple))?))
            }
            _ => Ok((Term::new(name, tuple), cases)),
        }
    }

    pub(super) fn evaluate_all(&mut self, terms: &[Term]) -> Outcome<(Vec<Term>, Vec<Case>)> {
        let (results, mut cases): (Vec<Term>, _) = (terms.iter().map(|_| Term::var("_")).collect(), always());
        for (term, result) in terms.iter().zip(&results) {
            cases = self.each(cases, |this| {
                let (value, cases) = this.evaluate(term)?;
                this.each(cases, |this| this.unify(result, &value))
            })?;
        }
        Ok((results, cases))
    }
}
