//! Goals that only print, or keep statistics to print. They always succeed, and a controller does without them.

use super::Translator;
use crate::prolog::engine::{Term, effort, prints};

const COUNTING: [&str; 5] = ["setval", "incval", "decval", "nb_setval", "b_setval"];
/// Their last argument is a result.
const MEASURING: [&str; 6] = ["getval", "nb_getval", "b_getval", "cputime", "get_time", "statistics"];
const MAX_NESTING: usize = 8;

impl Translator {
    pub(super) fn only_reports(&self, goal: &Term) -> bool {
        goal.variables().is_empty() && self.reports(goal, MAX_NESTING)
    }

    fn reports(&self, goal: &Term, nesting: usize) -> bool {
        let Some((name, _)) = goal.parts() else { return false };
        effort::visits(effort::VISITS_PER_STEP);
        let clauses = self.solver.database.clauses(goal).unwrap_or_default();
        let [clause] = &clauses[..] else {
            return clauses.is_empty() && (prints(name) || COUNTING.contains(&name));
        };
        let (mut known, goals) = (clause.head().variables(), clause.body().chain(","));
        let takes_anything =
            known.len() == goal.arguments().len() && clause.head().arguments().iter().all(Term::is_var);
        let cannot_fail = |part: &Term| {
            let is_new = |result: &Term| result.is_var() && !known.contains(result);
            let holds = match part.parts() {
                Some(("is", [result, _])) => is_new(result),
                Some((name, [.., result])) if MEASURING.contains(&name) || self.lists_history(part) => {
                    is_new(result)
                }
                _ => self.reports(part, nesting - 1),
            };
            known.extend(part.variables());
            holds
        };
        let ends_in_report = || goals.last().is_some_and(|last| self.reports(last, nesting - 1));
        nesting > 0 && takes_anything && ends_in_report() && goals.iter().all(cannot_fail)
    }

    /// It has a clause for `s0` and one for any other situation.
    fn lists_history(&self, goal: &Term) -> bool {
        let clauses = self.solver.database.clauses(goal).unwrap_or_default();
        let situations: Vec<&Term> =
            clauses.iter().filter_map(|clause| clause.head().arguments().first()).collect();
        goal.arguments().len() == 2
            && matches!(&situations[..], [first, later] if first.is("s0", 0) && later.is("do", 2) && later.arguments().iter().all(Term::is_var))
    }
}
