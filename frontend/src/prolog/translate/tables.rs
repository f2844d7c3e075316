//! Goals that do not depend on the situation are solved now, for all values that they can be given.

use super::Translator;
use super::cases::Case;
use super::domain::{Domain, column, product, size};
use super::values::{MOST_COMBINATIONS, domains, replaced, values_in};
use crate::prolog::engine::{Clause, Outcome, Term, effort};
use std::collections::{BTreeMap, BTreeSet};

/// Above so many candidates, counting through the solutions is faster than testing each.
const MOST_CANDIDATES: usize = 256;
/// For goals that need not have an answer.
const STEPS_OF_AN_ATTEMPT: u64 = 2_000_000;
/// For goals whose inputs are left unbound, to see what they could be. Many then have no end.
const STEPS_OF_A_GUESS: u64 = 20_000;

/// The solutions for each tuple of inputs that has any.
type Solutions = BTreeMap<Vec<Term>, Vec<Vec<Term>>>;

fn tuples(solutions: Vec<Term>) -> Vec<Vec<Term>> {
    solutions.iter().map(|solution| solution.items().unwrap_or_default()).collect()
}

impl Translator {
    /// Each solution's terms for the variables, or `None` if Prolog stops with an error.
    pub(super) fn attempt(&mut self, variables: &[Term], goal: &Term) -> Option<Vec<Vec<Term>>> {
        self.attempt_within(STEPS_OF_AN_ATTEMPT, variables, goal)
    }

    fn attempt_within(&mut self, steps: u64, variables: &[Term], goal: &Term) -> Option<Vec<Vec<Term>>> {
        let template = Term::list(variables.to_vec());
        let kept = effort::steps_left().saturating_sub(steps);
        effort::set_steps_left(effort::steps_left() - kept);
        let solutions = self.solver.all(&template, goal);
        effort::set_steps_left(effort::steps_left() + kept);
        solutions.ok().map(tuples)
    }

    pub(super) fn rows(&mut self, variables: &[Term], goal: &Term) -> Outcome<Vec<Vec<Term>>> {
        self.solver.all(&Term::list(variables.to_vec()), goal).map(tuples)
    }

    /// `None` if the values in the goal cannot all be tried.
    pub(super) fn tabulate(&mut self, goal: &Term) -> Outcome<Option<Vec<Case>>> {
        let (inputs, outputs) = (values_in(goal), goal.variables());
        let is_facts = self
            .solver
            .database
            .clauses(goal)
            .is_some_and(|clauses| !clauses.is_empty() && clauses.iter().all(Clause::is_ground_fact));
        let mut general = None;
        if is_facts
            || inputs.iter().any(|input| matches!(input, Term::Value(value) if value.source.is_some()))
        {
            let stand_ins: Vec<Term> = inputs.iter().map(|_| Term::var("_")).collect();
            let steps = if is_facts { u64::MAX } else { STEPS_OF_A_GUESS };
            general = self.attempt_within(
                steps,
                &[&stand_ins[..], &outputs].concat(),
                &replaced(goal, &inputs, &stand_ins),
            );
            inputs.iter().enumerate().for_each(|(index, input)| {
                self.expect(input, &column(general.as_deref().unwrap_or_default(), index))
            });
        }
        let domains = domains(&inputs);
        let rows = match general.filter(|_| is_facts) {
            Some(rows) => rows,
            None if inputs.is_empty() => self.rows(&outputs, goal)?,
            None => {
                let mut rows = Vec::new();
                let Some(tuples) = product(&domains, MOST_COMBINATIONS) else { return Ok(None) };
                for tuple in tuples {
                    let Some(found) = self.attempt(&outputs, &replaced(goal, &inputs, &tuple)) else {
                        return Ok(None);
                    };
                    rows.extend(found.into_iter().map(|row| [tuple.clone(), row].concat()));
                }
                rows
            }
        };
        // The columns keep the rows that are out of reach as yet, so that a chain of facts is learned in one pass.
        let columns: Vec<Domain> =
            (0..outputs.len()).map(|index| column(&rows, inputs.len() + index)).collect();
        let (mut solutions, mut seen) = (Solutions::new(), BTreeSet::new());
        for row in
            rows.iter().filter(|row| domains.iter().zip(*row).all(|(domain, member)| domain.contains(member)))
        {
            if self.counting || seen.insert(row) {
                solutions.entry(row[..inputs.len()].to_vec()).or_default().push(row[inputs.len()..].to_vec());
            }
        }
        // Declarations are named after what they declare.
        let subject = goal
            .arguments()
            .first()
            .filter(|_| goal.parts().is_some_and(|parts| parts.0.starts_with('$')))
            .unwrap_or(goal);
        let name = subject.functor().map_or("table".into(), |functor| functor.0);
        let is_atomic = |term: &Term| !matches!(term, Term::Var(_) | Term::Compound(..));
        let is_table = !self.counting
            && size(&columns) != Some(1)
            && solutions.values().flatten().flatten().all(is_atomic);
        Ok(Some(match &solutions {
            _ if solutions.is_empty() => Vec::new(),
            _ if is_table => self.as_table(&name, &inputs, &outputs, &solutions, &columns)?,
            _ => self.as_list(&name, &inputs, &outputs, &solutions)?,
        }))
    }

    /// A case for each result.
    fn as_list(
        &mut self,
        name: &str,
        inputs: &[Term],
        outputs: &[Term],
        solutions: &Solutions,
    ) -> Outcome<Vec<Case>> {
        let mut groups = BTreeMap::new();
        for (tuple, results) in solutions {
            for (rank, result) in results.iter().map(|result| Term::list(result.clone())).enumerate() {
                groups
                    .entry((rank, result.to_string()))
                    .or_insert((result, Vec::new()))
                    .1
                    .push(tuple.clone());
            }
        }
        let mut all = Vec::new();
        for (result, rows) in groups.into_values() {
            let case = Case::when(self.relation(name, inputs, &rows));
            all.extend(self.each(vec![case], |this| this.unify(&result, &Term::list(outputs.to_vec())))?);
        }
        Ok(all)
    }

    /// One case, whose variables go through the results.
    fn as_table(
        &mut self,
        name: &str,
        inputs: &[Term],
        outputs: &[Term],
        solutions: &Solutions,
        columns: &[Domain],
    ) -> Outcome<Vec<Case>> {
        let most = solutions.values().map(Vec::len).max().unwrap_or(0);
        let positions = |result: &Vec<Term>| -> Vec<_> {
            columns.iter().zip(result).map(|(column, member)| column.position(member)).collect()
        };
        let in_order = columns.iter().all(Domain::is_in_type_order)
            && solutions.values().all(|results| results.iter().map(positions).is_sorted());
        let by_members =
            most > 1 && in_order && size(columns).is_some_and(|size| size <= MOST_CANDIDATES.max(2 * most));
        let (mut keys, mut case) = (inputs.to_vec(), Case::default());
        let variables = match (by_members, most) {
            (true, _) => outputs.iter().map(Term::variable_name).zip(columns.iter().cloned()).collect(),
            (false, 1) => Vec::new(),
            _ => vec![("K".into(), Domain::new((1..=most as i64).map(Term::Int)))],
        };
        for (wish, domain) in variables {
            let (variable, own) = self.variable(&wish, &domain);
            keys.push(variable);
            case.binders.extend(own.binders);
            case.conditions.extend(own.conditions);
        }
        let (mut rows, mut results) = (Vec::new(), Vec::new());
        for (tuple, found) in solutions {
            for (result, rank) in found.iter().zip(1..) {
                let own = if by_members {
                    result.clone()
                } else {
                    Vec::from_iter((most > 1).then_some(Term::Int(rank)))
                };
                rows.push([tuple.clone(), own].concat());
                results.push(result);
            }
        }
        case.conditions.extend(Case::when(self.relation(name, &keys, &rows)).conditions);
        for (index, output) in outputs.iter().enumerate() {
            let rows: Vec<_> =
                rows.iter().zip(&results).map(|(row, result)| (&row[..], result[index].clone())).collect();
            let name = format!("{name}_{}", output.variable_name().to_lowercase());
            let value = if by_members {
                keys[inputs.len() + index].clone()
            } else {
                self.function(&name, &keys, &rows, &columns[index])
            };
            case.bindings.push((output.clone(), value));
        }
        Ok(vec![case])
    }
}
