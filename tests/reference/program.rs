//! What remains of a program, as a term.

use super::belief::Belief;
use super::machine::{Env, Ground, Outcome, State, Stop, World};
use super::outcomes::Observation;
use super::plan_tree::Plan;
use gologc_frontend::model::{Block, Expr, ForkKind, LocalId, Pick, Statement, StatementKind};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

// Both are well below the compiler's limits, so a program that the oracle follows never meets those.
const MAX_SIZE: usize = 400;
const MAX_THREADS: usize = 30;

/// A piece of the model, equal only to itself.
pub struct At<'m, T: ?Sized>(pub &'m T);

impl<T: ?Sized> Clone for At<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for At<'_, T> {}

impl<T: ?Sized> PartialEq for At<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T: ?Sized> Eq for At<'_, T> {}

impl<T: ?Sized> Hash for At<'_, T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::ptr::hash(self.0, hasher);
    }
}

pub type Program<'m> = Rc<Term<'m>>;

#[derive(PartialEq, Eq, Hash)]
pub enum Term<'m> {
    Done,
    /// A statement other than `let` that has not begun.
    Fresh(At<'m, Statement>, Env),
    /// A `let` with the rest of its block.
    Let(LocalId, At<'m, Expr>, At<'m, [Statement]>, Env),
    Then(Program<'m>, Program<'m>),
    Fork(ForkKind, Program<'m>, Program<'m>),
    Guard(At<'m, Expr>, Env, Program<'m>),
    /// The handlers, and the rest of each one's current body.
    Interrupts(At<'m, [Pick]>, Env, Vec<Program<'m>>),
    Search {
        method: Method,
        remaining: Vec<Program<'m>>,
        plan: Option<Rc<Plan>>,
    },
    /// `optimize` or `local`, once its horizon is known.
    Decide {
        local: bool,
        horizon: u64,
        body: Program<'m>,
    },
}

/// How a `search` block plans.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Method {
    pub shortest: bool,
    pub may_split: bool,
}

pub fn block<'m>(statements: &'m [Statement], env: &Env) -> Program<'m> {
    let Some((first, rest)) = statements.split_first() else { return Rc::new(Term::Done) };
    match &first.kind {
        StatementKind::Let(local, value) => Rc::new(Term::Let(*local, At(value), At(rest), env.clone())),
        _ => then(Rc::new(Term::Fresh(At(first), env.clone())), block(rest, env)),
    }
}

/// A sequence, nested to the right and without finished parts, so that a loop comes back to an equal term.
pub fn then<'m>(first: Program<'m>, second: Program<'m>) -> Program<'m> {
    match (&*first, &*second) {
        (Term::Done, _) => second,
        (_, Term::Done) => first,
        (Term::Then(head, tail), _) => then(head.clone(), then(tail.clone(), second)),
        _ => Rc::new(Term::Then(first, second)),
    }
}

/// A fork puts its finish first, so a finished thread is dropped only beside a term that does the same.
pub fn fork<'m>(kind: ForkKind, left: Program<'m>, right: Program<'m>) -> Program<'m> {
    let finish_comes_first = |term: &Term| match term {
        Term::Done | Term::Fork(..) => true,
        Term::Fresh(statement, _) => matches!(statement.0.kind, StatementKind::Spawn(_)),
        _ => false,
    };
    if kind != ForkKind::Race && *left == Term::Done && finish_comes_first(&right) {
        return right;
    }
    Rc::new(Term::Fork(kind, left, right))
}

pub fn branches<'m>(kind: ForkKind, blocks: &'m [Block], env: &Env) -> Program<'m> {
    let programs = blocks.iter().rev().map(|branch| block(branch, env));
    programs.reduce(|right, left| fork(kind, left, right)).expect("a fork has a branch")
}

impl<'m> Term<'m> {
    /// The program once the search that did the last action has learnt its result.
    pub fn told(program: &Program<'m>, observation: &Observation) -> Program<'m> {
        let told = |part| Term::told(part, observation);
        Rc::new(match &**program {
            Term::Done | Term::Fresh(..) | Term::Let(..) => return program.clone(),
            Term::Then(first, second) => Term::Then(told(first), second.clone()),
            Term::Fork(kind, left, right) => Term::Fork(*kind, told(left), told(right)),
            Term::Guard(condition, env, body) => Term::Guard(*condition, env.clone(), told(body)),
            Term::Interrupts(handlers, env, rests) => {
                Term::Interrupts(*handlers, env.clone(), Term::all_told(rests, observation))
            }
            Term::Search { method, remaining, plan } => Term::Search {
                method: *method,
                remaining: Term::all_told(remaining, observation),
                plan: plan.as_ref().and_then(|plan| plan.given(observation)),
            },
            Term::Decide { local, horizon, body } => {
                Term::Decide { local: *local, horizon: *horizon, body: told(body) }
            }
        })
    }

    pub fn all_told(programs: &[Program<'m>], observation: &Observation) -> Vec<Program<'m>> {
        programs.iter().map(|program| Term::told(program, observation)).collect()
    }

    /// Adds up `own` over the parts of the term. Of a search's alternatives, the greatest counts.
    fn measure(&self, own: fn(&Term) -> usize) -> usize {
        own(self)
            + match self {
                Term::Done | Term::Fresh(..) | Term::Let(..) => 0,
                Term::Then(a, b) | Term::Fork(_, a, b) => a.measure(own) + b.measure(own),
                Term::Guard(_, _, body) | Term::Decide { body, .. } => body.measure(own),
                Term::Interrupts(_, _, rests) => rests.iter().map(|rest| rest.measure(own)).sum(),
                Term::Search { remaining, .. } => {
                    remaining.iter().map(|one| one.measure(own)).max().unwrap_or(0)
                }
            }
    }

    fn threads(&self) -> usize {
        self.measure(|term| match term {
            Term::Fork(..) | Term::Guard(..) | Term::Decide { .. } => 1,
            Term::Interrupts(_, _, rests) => rests.len(),
            _ => 0,
        })
    }
}

pub type Configuration<'m> = (Program<'m>, State, Belief<'m>);

impl<'m> World<'m> {
    /// What remains of a program after the action that led to this world.
    pub fn remainder(&self, action: &Ground, rest: &Program<'m>) -> Outcome<Program<'m>> {
        let splits = self.model().splits(&self.model()[action.action]);
        Ok(if splits { Term::told(rest, &self.observation(action)?) } else { rest.clone() })
    }

    /// Pairs a program with this state and belief, and pays for storing them.
    pub fn configuration(&self, program: &Program<'m>) -> Outcome<Configuration<'m>> {
        let size = program.measure(|_| 1);
        if size > MAX_SIZE || program.threads() > MAX_THREADS {
            return Err(Stop::OverBudget);
        }
        self.machine.spend((20 + 4 * size + self.state.instances() / 4) as u64)?;
        Ok((program.clone(), self.state.clone(), self.belief.clone()))
    }
}
