//! The tables of sections 4, 6 and 7: a program's options, in order.

use super::expressions::{Lazy, or_stop};
use super::machine::{Env, Ground, Outcome, Stop, Waits, World};
use super::program::{At, Method, Program, Term, block, branches, fork, then};
use super::project::Mover;
use super::time::is_earlier;
use gologc_frontend::model::{Block, Expr, ForkKind, Pick, Statement, StatementKind};
use std::iter::{empty, once, once_with};
use std::rc::Rc;

const MAX_OPEN_CALLS: u32 = 100;
const NO_HORIZON: Stop = Stop::Fault("a horizon is too short");

/// An option. A step without an action is silent.
pub enum Choice<'m> {
    Finish,
    Step(Option<Ground>, Program<'m>),
    /// A silent step at this time. All others happen now.
    Wait(f64, Program<'m>),
    /// A silent step with a remaining program for each outcome.
    Draw(Vec<(f64, Program<'m>)>),
}

impl<'m> Choice<'m> {
    /// The same option, with each remaining program wrapped.
    pub fn rewrite(self, wrap: impl Fn(Program<'m>) -> Program<'m>) -> Self {
        match self {
            Choice::Finish => Choice::Finish,
            Choice::Step(action, rest) => Choice::Step(action, wrap(rest)),
            Choice::Wait(time, rest) => Choice::Wait(time, wrap(rest)),
            Choice::Draw(outcomes) => Choice::Draw(
                outcomes.into_iter().map(|(probability, rest)| (probability, wrap(rest))).collect(),
            ),
        }
    }

    pub fn time(&self, now: f64) -> f64 {
        if let Choice::Wait(time, _) = self { *time } else { now }
    }
}

/// An option, or the place of a step whose own arguments or condition fault. Such a fault has no bearing on
/// whether the program can finish, so it counts only when the list is read up to it.
enum Entry<'m> {
    Valid(Choice<'m>),
    FaultyStep(Stop),
}

type Options<'m> = Lazy<'m, Entry<'m>>;

impl<'m> Entry<'m> {
    fn is_finish(&self) -> bool {
        matches!(self, Entry::Valid(Choice::Finish))
    }

    fn time(&self, now: f64) -> f64 {
        if let Entry::Valid(choice) = self { choice.time(now) } else { now }
    }

    fn rewrite(self, wrap: impl Fn(Program<'m>) -> Program<'m>) -> Self {
        let Entry::Valid(choice) = self else { return self };
        Entry::Valid(choice.rewrite(wrap))
    }

    fn choice(self) -> Outcome<Choice<'m>> {
        match self {
            Entry::Valid(choice) => Ok(choice),
            Entry::FaultyStep(fault) => Err(fault),
        }
    }
}

fn blocked<'m>() -> Options<'m> {
    Box::new(empty())
}

fn finish<'m>() -> Options<'m> {
    Box::new(once(Ok(Entry::Valid(Choice::Finish))))
}

fn step_if<'m>(enabled: Outcome<Option<Choice<'m>>>) -> Options<'m> {
    let entry = match enabled {
        Err(fault @ Stop::Fault(_)) => Some(Ok(Entry::FaultyStep(fault))),
        other => other.map(|choice| choice.map(Entry::Valid)).transpose(),
    };
    Box::new(entry.into_iter())
}

fn steps(options: Options<'_>) -> Options<'_> {
    Box::new(options.filter(|entry| !entry.as_ref().is_ok_and(Entry::is_finish)))
}

fn rewrite<'m>(options: Options<'m>, wrap: impl Fn(Program<'m>) -> Program<'m> + 'm) -> Options<'m> {
    Box::new(options.map(move |entry| Ok(entry?.rewrite(&wrap))))
}

fn followed_by<'m>(options: Options<'m>, next: &Program<'m>) -> Options<'m> {
    let next = next.clone();
    rewrite(options, move |rest| then(rest, next.clone()))
}

fn in_place_of_finish<'m>(options: Options<'m>, replacement: Options<'m>) -> Options<'m> {
    let mut replacement = Some(replacement);
    Box::new(options.flat_map(move |entry| match entry {
        Ok(entry) if entry.is_finish() => replacement.take().unwrap_or_else(blocked),
        other => Box::new(once(other)),
    }))
}

/// All the options of one side of a concurrent form.
struct Thread<'m> {
    can_finish: bool,
    steps: Vec<Entry<'m>>,
}

impl<'m> Thread<'m> {
    fn new(options: Options<'m>) -> Outcome<Self> {
        let entries: Vec<Entry> = match options.collect() {
            Err(Stop::Fault(_)) => return Err(Stop::Unspecified),
            other => other?,
        };
        let (finishes, steps): (Vec<_>, _) = entries.into_iter().partition(Entry::is_finish);
        Ok(Thread { can_finish: !finishes.is_empty(), steps })
    }

    /// Drops from each side the steps that are later than one of the other side.
    fn keep_earliest(&mut self, other: &mut Self, now: f64) {
        let soonest = |thread: &Self| thread.steps.iter().map(|step| step.time(now)).reduce(f64::min);
        let rivals = [soonest(other), soonest(self)];
        for (thread, rival) in [self, other].into_iter().zip(rivals) {
            thread.steps.retain(|step| !rival.is_some_and(|rival| is_earlier(rival, step.time(now))));
        }
    }

    fn steps(self, wrap: impl Fn(Program<'m>) -> Program<'m> + 'm) -> Options<'m> {
        rewrite(Box::new(self.steps.into_iter().map(Ok)), wrap)
    }
}

impl<'m> World<'m> {
    /// The options. Nothing after a fault in the list has a meaning.
    pub fn choices(&self, program: &Program<'m>) -> Lazy<'m, Choice<'m>> {
        Box::new(self.options(program).map(|entry| entry?.choice()))
    }

    /// The processes' first step. Their finish is ignored, and they wait as offline.
    pub fn process_step(&self) -> Outcome<Option<Choice<'m>>> {
        let offline = World { waits: Waits::MoveTime, ..self.clone() };
        steps(offline.options(&self.processes)).next().map(|entry| entry?.choice()).transpose()
    }

    /// The first step of `priority { processes } over { program }`, given the program's own first step.
    pub fn step_below_processes(
        &self,
        program: &Program<'m>,
        first: Option<Choice<'m>>,
    ) -> Outcome<Option<(Mover, Choice<'m>)>> {
        match self.process_step()? {
            None => return Ok(first.map(|step| (Mover::Program, step))),
            Some(Choice::Wait(..)) => {}
            Some(step) => return Ok(Some((Mover::Process, step))),
        }
        let (mut above, mut below) =
            (Thread::new(self.options(&self.processes))?, Thread::new(self.options(program))?);
        above.keep_earliest(&mut below, self.now());
        let (mover, thread) =
            if above.steps.is_empty() { (Mover::Program, below) } else { (Mover::Process, above) };
        thread.steps.into_iter().next().map(|entry| Ok((mover, entry.choice()?))).transpose()
    }

    fn options(&self, program: &Program<'m>) -> Options<'m> {
        let (world, program) = (self.clone(), program.clone());
        Box::new(once_with(move || or_stop(world.of_term(&program))).flatten())
    }

    fn of_block(&self, statements: &'m [Statement], env: &Env) -> Options<'m> {
        self.options(&block(statements, env))
    }

    fn of_term(&self, program: &Program<'m>) -> Outcome<Options<'m>> {
        self.machine.spend(10)?;
        Ok(match &**program {
            Term::Done => finish(),
            Term::Fresh(At(statement), env) => self.of_statement(statement, env, program)?,
            Term::Let(local, At(value), At(rest), env) => {
                let rest = self.value(value, env).map(|value| block(rest, &env.with(*local, value)));
                step_if(rest.map(|rest| Some(Choice::Step(None, rest))))
            }
            Term::Then(first, second) => {
                in_place_of_finish(followed_by(self.options(first), second), self.options(second))
            }
            Term::Fork(kind, left, right) => self.of_fork(*kind, left, right)?,
            Term::Guard(At(condition), env, body) => self.of_guard(condition, env, body)?,
            Term::Interrupts(At(handlers), env, rests) => self.of_interrupts(handlers, env, rests)?,
            Term::Decide { .. } if self.model().has_knowledge() => return Err(Stop::Unsupported),
            Term::Decide { local, horizon, body } => {
                let choice = self.decided_choice(*local, *horizon, body)?;
                Box::new(choice.into_iter().map(Entry::Valid).map(Ok))
            }
            Term::Search { method, remaining, plan } => {
                let planner = World { waits: Waits::AreNotModelled, ..self.without_processes()? };
                let choice = planner.search_choice(*method, remaining, plan.as_ref())?;
                Box::new(choice.into_iter().map(Entry::Valid).map(Ok))
            }
        })
    }

    fn of_statement(
        &self,
        statement: &'m Statement,
        env: &Env,
        itself: &Program<'m>,
    ) -> Outcome<Options<'m>> {
        let done = Rc::new(Term::Done);
        Ok(match &statement.kind {
            StatementKind::Act(action, arguments) => {
                step_if(self.arguments(arguments, env).and_then(|arguments| {
                    let ground = Ground { action: *action, arguments: arguments.into() };
                    Ok(self.possible(&ground)?.then_some(Choice::Step(Some(ground), done)))
                }))
            }
            StatementKind::Call(..) if self.calls == MAX_OPEN_CALLS => return Err(Stop::OverBudget),
            StatementKind::Call(callee, arguments) => {
                let (callee, inside) =
                    (&self.model()[*callee], World { calls: self.calls + 1, ..self.clone() });
                let env = self.bind(&callee.parameters, &self.arguments(arguments, env)?);
                env.map_or_else(blocked, |env| inside.of_block(&callee.body, &env))
            }
            StatementKind::Wait(_) if self.waits == Waits::AreNotModelled => return Err(Stop::Unsupported),
            StatementKind::Wait(condition) if self.waits == Waits::MoveTime => {
                step_if(Ok(self.earliest(condition, env)?.map(|time| Choice::Wait(time, done))))
            }
            StatementKind::Chance(chance) => step_if(self.distribution(chance, env).map(|outcomes| {
                let outcome = |(probability, arm): (f64, &'m Block)| (probability, block(arm, env));
                Some(Choice::Draw(outcomes.into_iter().map(outcome).collect()))
            })),
            StatementKind::Test(condition) | StatementKind::Wait(condition) => {
                step_if(self.holds(condition, env).map(|holds| holds.then_some(Choice::Step(None, done))))
            }
            StatementKind::Let(..) => unreachable!("`let` has a term of its own"),
            StatementKind::If(condition, yes, no) => {
                self.of_block(if self.holds(condition, env)? { yes } else { no }, env)
            }
            StatementKind::While(condition, body) if self.holds(condition, env)? => {
                followed_by(self.of_block(body, env), itself)
            }
            StatementKind::While(..) => finish(),
            StatementKind::Loop(body) => followed_by(steps(self.of_block(body, env)), itself),
            StatementKind::Choose(blocks) => {
                let lists: Vec<_> = blocks.iter().map(|branch| self.of_block(branch, env)).collect();
                Box::new(lists.into_iter().flatten())
            }
            StatementKind::Pick(pick) => self.of_pick(pick, env),
            StatementKind::Repeat(body) => {
                Box::new(finish().chain(followed_by(steps(self.of_block(body, env)), itself)))
            }
            StatementKind::Fork(kind, blocks) => self.options(&branches(*kind, blocks, env)),
            StatementKind::Spawn(body) => {
                let itself = itself.clone();
                let beside = move |copy| fork(ForkKind::Concurrent, copy, itself.clone());
                Box::new(finish().chain(rewrite(steps(self.of_block(body, env)), beside)))
            }
            StatementKind::Guard(condition, body) => self.of_guard(condition, env, &block(body, env))?,
            StatementKind::Interrupts(handlers) => {
                self.of_interrupts(handlers, env, &vec![done; handlers.len()])?
            }
            StatementKind::Search { shortest, body } => {
                let method =
                    Method { shortest: *shortest, may_split: self.model().first_split(body).is_some() };
                self.options(&Rc::new(Term::Search { method, remaining: vec![block(body, env)], plan: None }))
            }
            StatementKind::Decide { local, horizon, body } => {
                let horizon = u64::try_from(self.value(horizon, env)?.bits()).ok();
                let horizon = horizon.filter(|&actions| *local || actions > 0).ok_or(NO_HORIZON)?;
                self.options(&Rc::new(Term::Decide { local: *local, horizon, body: block(body, env) }))
            }
        })
    }

    fn of_pick(&self, pick: &'m Pick, env: &Env) -> Options<'m> {
        let (world, outer, env) = (self.clone(), self.clone(), env.clone());
        let of_binding = move |env: Outcome<Env>| {
            let env = env?;
            Ok(if world.holds(&pick.filter, &env)? { world.of_block(&pick.body, &env) } else { blocked() })
        };
        let bindings = once_with(move || outer.bindings(&pick.binders, &env)).flatten();
        Box::new(bindings.map(of_binding).flat_map(or_stop))
    }

    fn of_guard(&self, condition: &'m Expr, env: &Env, body: &Program<'m>) -> Outcome<Options<'m>> {
        if !self.holds(condition, env)? {
            return Ok(blocked());
        }
        let env = env.clone();
        Ok(rewrite(self.options(body), move |rest| Rc::new(Term::Guard(At(condition), env.clone(), rest))))
    }

    fn of_fork(&self, kind: ForkKind, left: &Program<'m>, right: &Program<'m>) -> Outcome<Options<'m>> {
        let (mut a, mut b) = (Thread::new(self.options(left))?, Thread::new(self.options(right))?);
        if kind == ForkKind::Race && (a.can_finish || b.can_finish) {
            return Ok(finish());
        }
        a.keep_earliest(&mut b, self.now());
        let ending = if a.can_finish && b.can_finish { finish() } else { blocked() };
        let right_may_step = kind == ForkKind::Concurrent || a.steps.is_empty();
        let (left, right) = (left.clone(), right.clone());
        let left_steps = a.steps(move |rest| fork(kind, rest, right.clone()));
        let right_steps =
            if right_may_step { b.steps(move |rest| fork(kind, left.clone(), rest)) } else { blocked() };
        Ok(Box::new(ending.chain(left_steps).chain(right_steps)))
    }

    fn of_interrupts(&self, handlers: &'m [Pick], env: &Env, rests: &[Program<'m>]) -> Outcome<Options<'m>> {
        let mut threads = Vec::new();
        for (handler, rest) in handlers.iter().zip(rests) {
            // The finish of the current body is kept: it tells that the handler is not stuck midway.
            let again = Box::new(finish().chain(self.of_pick(handler, env)));
            threads.push(Thread::new(in_place_of_finish(self.options(rest), again))?);
        }
        for split in (1..threads.len()).rev() {
            let (higher, lower) = threads.split_at_mut(split);
            // Of the lower handlers, only the first with a step left has any say.
            if let Some(rival) = lower.iter_mut().find(|thread| !thread.steps.is_empty()) {
                higher[split - 1].keep_earliest(rival, self.now());
            }
        }
        let Some(active) = threads.iter().position(|thread| !thread.steps.is_empty()) else {
            return Ok(if threads.iter().all(|thread| thread.can_finish) { finish() } else { blocked() });
        };
        let (env, rests) = (env.clone(), rests.to_vec());
        let options = threads.swap_remove(active).steps(move |rest| {
            let mut rests = rests.clone();
            rests[active] = rest;
            Rc::new(Term::Interrupts(At(handlers), env.clone(), rests))
        });
        // Here a step does bear on finishing, so its fault is the whole list's.
        Ok(Box::new(options.map(|entry| entry?.choice().map(Entry::Valid))))
    }
}
