//! Depth-first resolution, with its goals and choices on the heap.

use super::Outcome;
use super::builtins::{self, Reply};
use super::database::{Clause, Database};
use super::term::{Term, Variable};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use std::rc::Rc;

/// Terms are copied and freed by recursion, so their size needs a bound. It also ends cyclic ones.
const MAX_TERM_SIZE: usize = 200_000;
const MAX_DEPTH: usize = 200_000;
/// For `findall` and its kin.
const MAX_NESTING: usize = 1000;

pub struct Solver {
    pub database: Database,
    /// The user's clause that is being run.
    pub place: Option<Span>,
    pub steps_left: u64,
    /// What has happened that the user should know of.
    pub warnings: Vec<Diagnostic>,
    /// Where the steps ran out, if they have.
    last_spender: Option<Span>,
    trail: Vec<Rc<Variable>>,
    nesting: usize,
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

enum Alternative {
    Goals(Goals),
    /// The goal is to be tried with these clauses from an index on.
    Clauses(Rc<Goal>, Rc<Vec<Clause>>, usize),
}

impl Solver {
    pub fn new(database: Database, steps: u64) -> Solver {
        Solver {
            database,
            place: None,
            steps_left: steps,
            warnings: Vec::new(),
            last_spender: None,
            trail: Vec::new(),
            nesting: 0,
        }
    }

    pub fn error(&self, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
        let error = Diagnostic { span: self.place, ..Diagnostic::placeless(message) };
        Box::new(if help.is_empty() { error } else { error.help(help) })
    }

    pub fn warn(&mut self, message: impl Into<String>, help: &str) {
        self.warn_at(self.place, message, help);
    }

    pub fn warn_at(&mut self, span: Option<Span>, message: impl Into<String>, help: &str) {
        let warning = Diagnostic { severity: crate::Severity::Warning, span, ..*self.error(message, help) };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn spend(&mut self, steps: u64) -> Outcome<()> {
        let enough = self.steps_left >= steps;
        if self.steps_left > 0 {
            self.last_spender = self.place;
        }
        self.steps_left = self.steps_left.saturating_sub(steps);
        if enough {
            return Ok(());
        }
        self.place = self.last_spender;
        Err(self.error(
            "Prolog takes more steps here than --max-inferences",
            "if this has infinitely many solutions, bound them, as with between/3; otherwise raise the limit",
        ))
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|variable| *variable.binding.borrow_mut() = None);
    }

    /// After a failure, some variables may be bound. There is an occurs check.
    pub fn unify(&mut self, a: &Term, b: &Term) -> Outcome<bool> {
        match (a.look(), b.look()) {
            (Term::Var(a), Term::Var(b)) if a.age == b.age => Ok(true),
            (Term::Var(a), Term::Var(b)) if a.age < b.age => self.bind(b, Term::Var(a)),
            (Term::Var(variable), other) | (other, Term::Var(variable)) => self.bind(variable, other),
            (Term::Compound(f, a), Term::Compound(g, b)) if f == g && a.len() == b.len() => {
                a.iter().zip(b.iter()).try_fold(true, |so_far, (a, b)| Ok(so_far && self.unify(a, b)?))
            }
            (a, b) => Ok(a == b),
        }
    }

    fn bind(&mut self, variable: Rc<Variable>, term: Term) -> Outcome<bool> {
        if let Term::Compound(..) = term {
            let mut size = 0;
            for part in term.walk() {
                size += 1;
                if size > MAX_TERM_SIZE || matches!(part, Term::Var(inner) if inner.age == variable.age) {
                    return Err(self.error(
                        "this builds a term without bound",
                        "use numbers, or a fixed set of objects",
                    ));
                }
            }
            self.spend(size as u64 / 4)?;
        }
        *variable.binding.borrow_mut() = Some(term);
        self.trail.push(variable);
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
        if self.nesting == MAX_NESTING {
            return Err(self.endless());
        }
        let (mark, place, mut found) = (self.mark(), self.place, Vec::new());
        self.nesting += 1;
        let result = self.run(goal, &mut |this| {
            this.spend(template.walk().count() as u64)?;
            found.push(template.renamed());
            Ok(found.len() < most)
        });
        self.undo(mark);
        (self.place, self.nesting) = (place, self.nesting - 1);
        result.map(|()| found)
    }

    fn endless(&self) -> Box<Diagnostic> {
        self.error("this recursion does not end", "give it a case that stops, ahead of the recursive one")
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
            return self.spend((clauses.len() - from) as u64 / 16).map(|()| None);
        };
        self.spend(1 + (later.unwrap_or(clauses.len()) - from) as u64 / 16)?;
        let ([head, body], place) = (clauses[index].instance(), clauses[index].span.or(goal.place));
        choices.extend(
            later.map(|later| (self.mark(), Alternative::Clauses(goal.clone(), clauses.clone(), later))),
        );
        let depth = goal.rest.as_ref().map_or(0, |rest| rest.depth) + 1;
        Ok(self
            .unify(&head, &term)?
            .then(|| Some(Rc::new(Goal { term: body, barrier, place, depth, rest: goal.rest.clone() }))))
    }

    /// The goals that follow, or `None` to backtrack.
    fn step(&mut self, goal: Rc<Goal>, choices: &mut Vec<(usize, Alternative)>) -> Outcome<Option<Goals>> {
        self.place = goal.place;
        self.spend(1)?;
        if goal.depth > MAX_DEPTH || choices.len() > MAX_DEPTH {
            return Err(self.endless());
        }
        let (term, height, rest) = (goal.term.look(), choices.len(), goal.rest.clone());
        let before = |term: &Term, barrier, rest: Goals| {
            let depth = rest.as_ref().map_or(0, |rest| rest.depth) + 1;
            Some(Rc::new(Goal { term: term.clone(), barrier, place: goal.place, depth, rest }))
        };
        let Some((name, arguments)) = term.parts() else {
            return Err(self.error(format!("`{term}` is called, but is not a goal"), ""));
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
                .clauses(&term)
                .filter(|clauses| !clauses.is_empty() && !builtins::is_built_in(name, arguments.len()))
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
