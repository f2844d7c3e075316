//! Actions: which terms are actions, when they are possible, and their declarations.

use super::Translator;
use super::cases::{Case, always, solvable};
use super::code::{Code, applied, braced, declared, lines};
use super::domain::{Domain, Value, column};
use super::effects::after;
use super::inference::Fact;
use super::names::{Space, quoted};
use crate::prolog::engine::{Outcome, Term};
use crate::prolog::{Dialect, NOW};
use crate::source::Span;
use std::rc::Rc;

pub const BLOCKED: &str = "test false;";

/// Who does an action. One term can be both the program's and an event, and then has two declarations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Own,
    Event,
    /// Only nature does it, so it needs no declaration.
    Outcome,
}

impl Role {
    /// The predicate that lists such actions.
    fn declaration(self) -> &'static str {
        if self == Role::Event { "$exogenous" } else { "$action" }
    }
}

pub struct Action {
    pub name: Rc<str>,
    pub key: Rc<str>,
    pub place: Option<Span>,
    role: Role,
    /// For each argument: a name, and whether the declaration lists all that it can be.
    parameters: Vec<(Rc<str>, bool)>,
}

impl Action {
    pub fn is_exogenous(&self) -> bool {
        self.role == Role::Event
    }
}

/// A declaration whose effects are still apart, since a fluent may be left out.
pub struct Draft {
    pub head: String,
    /// By fluent. The others have the empty key.
    pub effects: Vec<(Rc<str>, Outcome<String>)>,
}

impl Translator {
    pub(super) fn action(&mut self, name: &str, arity: usize, role: Role) -> Outcome<Option<Rc<Action>>> {
        let key: Rc<str> = format!("{name}/{arity} {}", if role == Role::Event { " " } else { "" }).into();
        if let Some(known) = self.actions.get(&key) {
            return Ok(Some(known.clone()));
        }
        let general = Term::general(name, arity);
        let rows = self.attempt(general.arguments(), &Term::new(role.declaration(), [general.clone()]));
        let is_undeclared = rows.as_ref().is_some_and(Vec::is_empty);
        if is_undeclared && role != Role::Outcome {
            return Ok(None);
        }
        let database = &self.solver.database;
        let clauses = [
            ("exog_action", 1),
            ("prim_action", 1),
            ("primitive_action", 1),
            ("agentAction", 1),
            ("poss", 2),
        ]
        .map(|(name, arity)| database.named(name, arity));
        let about: Vec<_> = clauses
            .iter()
            .flat_map(|clauses| clauses.iter())
            .filter(|clause| clause.head().arguments()[0].is(name, arity))
            .collect();
        let mut parameters = Vec::new();
        for index in 0..arity {
            let mut names =
                about.iter().map(|clause| clause.head().arguments()[0].arguments()[index].variable_name());
            let is_closed = !is_undeclared
                && rows.as_ref().is_some_and(|rows| rows.iter().all(|row| row[index].is_constant()));
            parameters.push((names.find(|name| &**name != "_").unwrap_or("X".into()), is_closed));
            self.widen(&(key.clone(), index), &column(rows.as_deref().unwrap_or_default(), index))?;
        }
        let place = about.first().and_then(|clause| clause.span);
        let action = Rc::new(Action {
            name: name.into(),
            key: key.clone(),
            place,
            role: if role == Role::Outcome && !is_undeclared { Role::Own } else { role },
            parameters,
        });
        self.actions.insert(key, action.clone());
        Ok(Some(action))
    }

    pub(super) fn possible(&mut self, term: &Term, action: &Action) -> Outcome<Vec<Case>> {
        let declared = match action.role {
            Role::Outcome => always(),
            role => self.cases(&Term::new(role.declaration(), [term.clone()]))?,
        };
        self.each(declared, |this| {
            if action.is_exogenous()
                || !this.unfold(&Term::new("$outcomes", [term.clone(), Term::var("_")]))?.is_empty()
            {
                return Ok(always());
            }
            if this.dialect.has_situations() {
                return this.unfold(&Term::new("poss", [term.clone(), Term::atom(NOW)]));
            }
            let condition = Term::var("_");
            let cases = this.unfold(&Term::new("poss", [term.clone(), condition.clone()]))?;
            this.each(cases, |this| this.holds(&condition))
        })
    }

    /// When the arguments are of the action's types, and the call.
    pub(super) fn call_of(
        &mut self,
        action: &Rc<Action>,
        arguments: &[Term],
    ) -> Outcome<Option<(Code, Code)>> {
        self.reach(action);
        let mut parts = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            let (scalar, slot) = (self.scalar(argument)?, (action.key.clone(), index));
            if !action.parameters[index].1 {
                self.widen(&slot, &Domain::of(&scalar))?;
            }
            let domain = self.learned.domain(&slot);
            // A call checks the range of its arguments by itself.
            let is_checked = Domain::of(&scalar).kind == domain.kind;
            parts.push(
                self.within(&scalar, &domain)
                    .map(|(guard, code)| (if is_checked { Code::word(true) } else { guard }, code)),
            );
        }
        let parts: Option<(Vec<Code>, Vec<Code>)> = parts.into_iter().collect();
        Ok(parts.map(|(guards, codes)| {
            (Code::all(guards), Code::call(&self.name(Space::Callables, &action.key, &action.name), &codes))
        }))
    }

    pub(super) fn reach(&mut self, action: &Rc<Action>) {
        if !self.reached.iter().any(|other| other.key == action.key) {
            let name = self.name(Space::Callables, &action.key, &action.name);
            if name != quoted(&action.name) {
                let kind = if action.is_exogenous() { "event" } else { "action" };
                self.solver.warn_at(
                    action.place,
                    format!("the {kind} `{}` is called `{name}`, since its name is taken", action.key.trim()),
                    "",
                );
            }
            self.reached.push(action.clone());
        }
    }

    /// `None` if an argument has nothing that it could be.
    pub(super) fn draft(&mut self, action: &Action) -> Outcome<Option<Draft>> {
        let (mut arguments, mut typed, mut is_empty) = (Vec::new(), Case::default(), false);
        for (index, (wish, is_closed)) in action.parameters.iter().enumerate() {
            let slot = (action.key.clone(), index);
            let from_host = !is_closed && (action.is_exogenous() || self.host_acts && action.place.is_some());
            if from_host && self.settled && self.learned.domain(&slot).is_empty() {
                self.widen(&slot, &self.learned.atoms())?;
            }
            let domain = self.learned.domain(&slot);
            is_empty |= domain.is_empty();
            let (variable, case) = self.variable(wish, &domain);
            arguments.push(Term::Value(Rc::new(Value {
                code: self.code(&variable),
                domain,
                source: from_host.then_some(slot),
            })));
            typed.binders.extend(case.binders);
            typed.conditions.extend(case.conditions);
        }
        let term = Term::new(&action.name, arguments);
        let requires = Code::all([typed.condition(), solvable(&self.possible(&term, action)?)]);
        let name = self.name(Space::Callables, &action.key, &action.name);
        let mut head = format!(
            "{}action {}",
            if action.is_exogenous() { "exogenous " } else { "" },
            applied(&name, &declared(&typed.binders))
        );
        if !requires.is(true) {
            head += &format!(" requires {requires}");
        }
        if let Some(outcomes) = self.outcomes(&term)? {
            return Ok((!is_empty).then(|| Draft {
                head: braced(&format!("{head} outcomes"), &outcomes),
                effects: Vec::new(),
            }));
        }
        let mut others = Vec::new();
        if !action.is_exogenous()
            && let Some((place, mark)) = self.sensing(&term)?
        {
            head += &format!(" senses {place}");
            others.push(mark);
        }
        if self.dialect == Dialect::DtGolog {
            others.push(self.reward(&term)?);
        }
        if self.learned.knows(&Fact::MarksStart) {
            others.push(format!("{} := false;", self.at_start()));
        }
        if action.is_exogenous() && self.learned.knows(&Fact::CountsEvents) {
            others.push(format!("{0} := {0} + 1;", self.events()));
        }
        let fluents: Vec<_> = self.fluents.values().flatten().cloned().collect();
        let mut effects: Vec<_> =
            fluents.iter().map(|fluent| (fluent.key.clone(), self.effects(&term, fluent))).collect();
        effects.push(("".into(), Ok(lines(others))));
        Ok((!is_empty).then_some(Draft { head, effects }))
    }

    pub(super) fn events(&mut self) -> String {
        self.learn(Fact::CountsEvents);
        self.name(Space::Values, "events", "events_seen")
    }

    /// DTGolog rewards situations, so an action earns that of the next, and the first action that of the first too.
    fn reward(&mut self, action: &Term) -> Outcome<String> {
        let amount = Term::var("R");
        let mut rewards = Vec::new();
        for goal in [
            Term::new("reward", [amount.clone(), after(action)]),
            Term::new("$first_reward", [action.clone(), amount.clone()]),
        ] {
            let cases = self.unfold(&goal)?;
            if cases.is_empty() {
                self.solver.place = self
                    .solver
                    .database
                    .named("reward", 2)
                    .first()
                    .and_then(|clause| clause.span)
                    .or(self.solver.place);
                return Err(self.solver.error(
                    "`reward` has no solution, so there is no policy",
                    "give every situation a reward, even if it is 0",
                ));
            }
            let code = self.first_number(cases, &amount)?;
            rewards.push(if matches!(&*code.text, "0" | "0.0") {
                String::new()
            } else {
                format!("reward {code};")
            });
        }
        if !rewards[1].is_empty() {
            rewards[1] = braced(&format!("if {}", self.at_start()), &rewards[1]);
        }
        Ok(lines(rewards))
    }

    fn outcomes(&mut self, action: &Term) -> Outcome<Option<String>> {
        let list = Term::var("_");
        let cases = self.unfold(&Term::new("$outcomes", [action.clone(), list.clone()]))?;
        let Some(case) = cases.first() else { return Ok(None) };
        self.under(case, |this| {
            let Some(outcomes) = list.items().filter(|_| case.is_certain()) else {
                return Err(this.solver.error("an action's list of outcomes must be the same in every situation, and for all its arguments", "list them all, and let `prob` be 0 for those that do not apply"));
            };
            let (mut arms, mut total) = (Vec::new(), Some(0.0));
            for outcome in &outcomes {
                let (name, arguments) = outcome.parts().ok_or_else(|| this.solver.error(format!("`{outcome}` is not an action"), ""))?;
                let Some(nature) = this.action(name, arguments.len(), Role::Outcome)? else { continue };
                let share = Term::var("P");
                let cases = this.unfold(&Term::new("prob", [outcome.clone(), share.clone(), Term::atom(NOW)]))?;
                let share = this.first_number(cases, &share)?;
                total = total.zip(share.text.parse::<f64>().ok()).map(|(total, share)| total + share);
                arms.extend(this.call_of(&nature, arguments)?.map(|(_, call)| format!("{share} => {call};")));
            }
            if total.is_none_or(|total| total < 1.0 - 1e-9) {
                arms.push(format!("else => {};", this.impossible_action()));
            }
            Ok(Some(lines(arms)))
        })
    }

    /// It takes the probability that the outcomes leave.
    pub(super) fn impossible_action(&mut self) -> String {
        self.name(Space::Callables, "impossible", "no_outcome")
    }
}
