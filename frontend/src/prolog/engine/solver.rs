//! Depth-first resolution, with its goals and choices on the heap.

use super::Outcome;
use super::builtins::{self, Reply};
use super::database::{Clause, Database};
use super::effort::{self, MAX_GIBIBYTES, MAX_TEXT_MEBIBYTES, Overrun, VISITS_PER_STEP};
use super::near_misses::DECIMAL_POINT;
use super::parser::TOO_DEEP;
use super::term::{Term, Variable};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use std::rc::Rc;

/// For the goals that wait, and for the choices that are open.
const MAX_DEPTH: usize = 1_000_000;
const MOST_WARNINGS: usize = 200;
/// A message that quotes a large term keeps so many characters at each end.
const MESSAGE_ENDS: usize = 150;

pub struct Solver {
    pub database: Database,
    /// The user's clause that is being run.
    pub place: Option<Span>,
    /// What has happened that the user should know of.
    pub warnings: Vec<Diagnostic>,
    /// The last of the user's clauses to take a step. If the steps have run out, they did so there.
    last_spender: Option<Span>,
    trail: Vec<Rc<Variable>>,
}

struct Goal {
    term: Term,
    /// How many choices a cut leaves.
    barrier: usize,
    place: Option<Span>,
    depth: usize,
    rest: Goals,
}

type Goals = Option<Rc<Goal>>;

/// Without recursion, as there can be many.
impl Drop for Goal {
    fn drop(&mut self) {
        while let Some(mut next) = self.rest.take().and_then(Rc::into_inner) {
            self.rest = next.rest.take();
        }
    }
}

fn shortened(mut message: String) -> String {
    let middle = message.char_indices().nth(MESSAGE_ENDS).zip(message.char_indices().nth_back(MESSAGE_ENDS));
    if let Some(((from, _), (to, _))) = middle.filter(|(from, to)| from.0 < to.0) {
        message.replace_range(from..to, " ... ");
    }
    message
}

enum Alternative {
    Goals(Goals),
    /// The goal is to be tried with these clauses from an index on.
    Clauses(Rc<Goal>, Rc<Vec<Clause>>, usize),
}

impl Solver {
    pub fn new(database: Database) -> Solver {
        Solver { database, place: None, warnings: Vec::new(), last_spender: None, trail: Vec::new() }
    }

    pub fn error(&self, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
        let error = Diagnostic { span: self.place, ..Diagnostic::placeless(shortened(message.into())) };
        Box::new(if help.is_empty() { error } else { error.help(help) })
    }

    pub fn warn(&mut self, message: impl Into<String>, help: &str) {
        self.warn_at(self.place, message, help);
    }

    pub fn warn_at(&mut self, span: Option<Span>, message: impl Into<String>, help: &str) {
        let warning = Diagnostic { severity: crate::Severity::Warning, span, ..*self.error(message, help) };
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn not_a_goal(&self, term: &Term) -> Box<Diagnostic> {
        let help = if let Term::Int(_) = term { DECIMAL_POINT } else { "" };
        self.error(format!("`{term}` is called, but is not a goal"), help)
    }

    pub fn spend(&mut self, steps: u64) -> Outcome<()> {
        if effort::steps_left() > 0 {
            self.last_spender = self.place.or(self.last_spender);
        }
        let enough = effort::try_visits(steps.saturating_mul(VISITS_PER_STEP));
        if enough { Ok(()) } else { Err(self.refusal(Overrun::Steps)) }
    }

    pub fn refusal(&mut self, overrun: Overrun) -> Box<Diagnostic> {
        const BOUND_IT: &str = "use numbers, or a fixed set of objects";
        self.place = self.place.or(self.last_spender);
        match overrun {
            Overrun::Steps => {
                self.place = self.last_spender.or(self.place);
                self.error(
                    "Prolog takes more steps here than --max-inferences",
                    "if this has infinitely many solutions, bound them, as with between/3; otherwise raise the limit",
                )
            }
            Overrun::Memory => self.error(format!("Prolog's terms take more than {MAX_GIBIBYTES} GiB here"), BOUND_IT),
            Overrun::Nesting => self.error(
                TOO_DEEP,
                "if it recurs, give it a case that stops and that needs no value from the run; otherwise raise the limit",
            ),
            Overrun::Text => self.error(
                format!("this makes an atom or an expression of more than {MAX_TEXT_MEBIBYTES} MiB"),
                "if it uses a computed value again and again, keep that in a fluent",
            ),
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|variable| *variable.binding.borrow_mut() = None);
    }

    /// After a failure, some variables may be bound. There is an occurs check.
    pub fn unify(&mut self, a: &Term, b: &Term) -> Outcome<bool> {
        self.unify_head(a, b, u64::MAX)
    }

    /// The head's variables have `new_age` or more. Until an older one is bound, none of them can occur in the
    /// goal, so they need no occurs check. With one, going down a list would take quadratic time.
    fn unify_head(&mut self, head: &Term, goal: &Term, mut new_age: u64) -> Outcome<bool> {
        let mut waiting = vec![(head.clone(), goal.clone())];
        while let Some((a, b)) = waiting.pop() {
            effort::visits(1);
            let (variable, term) = match (a.look(), b.look()) {
                (Term::Var(a), Term::Var(b)) if a.age == b.age => continue,
                (Term::Var(a), Term::Var(b)) if a.age < b.age => (b, Term::Var(a)),
                (Term::Var(variable), other) | (other, Term::Var(variable)) => (variable, other),
                (Term::Compound(f, a), Term::Compound(g, b)) if f == g && a.len() == b.len() => {
                    if !a.is_shared_with(&b) {
                        effort::visits(a.len() as u64);
                        waiting.extend(a.iter().cloned().zip(b.iter().cloned()).rev());
                    }
                    continue;
                }
                (a, b) if a == b => continue,
                _ => return Ok(false),
            };
            if variable.age < new_age && matches!(&term, Term::Compound(_, arguments) if !arguments.are_fixed)
            {
                new_age = u64::MAX;
                if term.open_parts().any(|part| matches!(part, Term::Var(inner) if inner.age == variable.age))
                {
                    let message = format!("this makes `{}` a term that contains itself", variable.name);
                    return Err(self.error(message, "give the new term a variable of its own"));
                }
            }
            *variable.binding.borrow_mut() = Some(term);
            self.trail.push(variable);
        }
        Ok(true)
    }

    pub fn all(&mut self, template: &Term, goal: &Term) -> Outcome<Vec<Term>> {
        self.solutions(template, goal, usize::MAX)
    }

    pub fn first(&mut self, template: &Term, goal: &Term) -> Outcome<Option<Term>> {
        Ok(self.solutions(template, goal, 1)?.pop())
    }

    pub fn proves(&mut self, goal: &Term) -> Outcome<bool> {
        Ok(self.first(&Term::Int(0), goal)?.is_some())
    }

    /// A copy of the template for each of the goal's first solutions. No binding stays.
    fn solutions(&mut self, template: &Term, goal: &Term, most: usize) -> Outcome<Vec<Term>> {
        let (mark, place, mut found) = (self.mark(), self.place, Vec::new());
        let result = effort::catching(|| {
            let _level = effort::descend();
            self.run(goal, &mut |this| {
                this.spend(1)?;
                found.push(template.renamed());
                Ok(found.len() < most)
            })
        });
        let result = result.unwrap_or_else(|overrun| Err(self.refusal(overrun)));
        self.undo(mark);
        self.place = place;
        result.map(|()| found)
    }

    fn run(&mut self, goal: &Term, wants_more: &mut dyn FnMut(&mut Solver) -> Outcome<bool>) -> Outcome<()> {
        let first = Goal { term: goal.clone(), barrier: 0, place: self.place, depth: 0, rest: None };
        let mut choices = vec![(self.mark(), Alternative::Goals(Some(Rc::new(first))))];
        while let Some((mark, alternative)) = choices.pop() {
            self.undo(mark);
            let mut next = match alternative {
                Alternative::Goals(goals) => Some(goals),
                Alternative::Clauses(goal, clauses, from) => {
                    self.resolve(goal, clauses, from, &mut choices)?
                }
            };
            while let Some(goals) = next {
                next = match goals {
                    Some(goal) => self.step(goal, &mut choices)?,
                    None if wants_more(self)? => None,
                    None => return Ok(()),
                };
            }
        }
        Ok(())
    }

    /// The goals after the first clause that fits, or `None` if none does.
    fn resolve(
        &mut self,
        goal: Rc<Goal>,
        clauses: Rc<Vec<Clause>>,
        from: usize,
        choices: &mut Vec<(usize, Alternative)>,
    ) -> Outcome<Option<Goals>> {
        let (term, barrier) = (goal.term.look(), choices.len());
        let mut fitting = (from..clauses.len()).filter(|&index| clauses[index].may_match(&term));
        let (Some(index), later) = (fitting.next(), fitting.next()) else {
            return Ok(None);
        };
        self.spend(1)?;
        let new_age = Variable::next_age();
        let ([head, body], place) = (clauses[index].instance(), clauses[index].span.or(goal.place));
        choices.extend(
            later.map(|later| (self.mark(), Alternative::Clauses(goal.clone(), clauses.clone(), later))),
        );
        let depth = goal.rest.as_ref().map_or(0, |rest| rest.depth) + 1;
        Ok(self
            .unify_head(&head, &term, new_age)?
            .then(|| Some(Rc::new(Goal { term: body, barrier, place, depth, rest: goal.rest.clone() }))))
    }

    /// The goals that follow, or `None` to backtrack.
    fn step(&mut self, goal: Rc<Goal>, choices: &mut Vec<(usize, Alternative)>) -> Outcome<Option<Goals>> {
        self.place = goal.place;
        self.spend(1)?;
        if goal.depth > MAX_DEPTH || choices.len() > MAX_DEPTH {
            let message = format!("this recursion goes more than {MAX_DEPTH} calls deep");
            return Err(self.error(message, "give it a case that stops, ahead of the recursive one"));
        }
        let (term, height, rest) = (goal.term.look(), choices.len(), goal.rest.clone());
        let before = |term: &Term, barrier, rest: Goals| {
            let depth = rest.as_ref().map_or(0, |rest| rest.depth) + 1;
            Some(Rc::new(Goal { term: term.clone(), barrier, place: goal.place, depth, rest }))
        };
        let Some((name, arguments)) = term.parts() else {
            return Err(self.not_a_goal(&term));
        };
        Ok(Some(match (name, arguments) {
            ("true", []) => rest,
            ("!", []) => {
                choices.truncate(goal.barrier);
                rest
            }
            (",", [a, b]) => before(a, goal.barrier, before(b, goal.barrier, rest)),
            (";", [a, b]) => {
                choices.push((self.mark(), Alternative::Goals(before(b, goal.barrier, rest.clone()))));
                match a.look().parts() {
                    Some(("->", [condition, then])) => before(
                        condition,
                        height + 1,
                        before(&Term::atom("!"), height, before(then, goal.barrier, rest)),
                    ),
                    Some(("*->", [condition, _])) if self.proves(condition)? => {
                        choices.pop();
                        before(a, goal.barrier, rest)
                    }
                    _ => before(a, goal.barrier, rest),
                }
            }
            ("->", [condition, then]) => {
                before(condition, height, before(&Term::atom("!"), height, before(then, goal.barrier, rest)))
            }
            ("*->", [condition, then]) => before(condition, height, before(then, goal.barrier, rest)),
            _ => match self
                .database
                .candidates(&term)
                .filter(|_| !builtins::is_built_in(name, arguments.len()))
            {
                Some(clauses) => return self.resolve(goal.clone(), clauses, 0, choices),
                None => match self.built_in(&term)? {
                    Reply::Holds(true) => rest,
                    Reply::Holds(false) => return Ok(None),
                    Reply::Call(other) => before(&other, height, rest),
                },
            },
        }))
    }
}
