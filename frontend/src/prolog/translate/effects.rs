//! What an action does to a fluent.

use super::Translator;
use super::cases::{Case, always, provided, solvable, turns};
use super::code::{Code, braced, declared, lines};
use super::domain::{Domain, Kind};
use super::fluents::{Fluent, Layout, at};
use crate::prolog::NOW;
use crate::prolog::engine::{Clause, Outcome, Term};

pub fn assignment(place: &str, value: &str) -> String {
    if value == "true" { format!("{place};") } else { format!("{place} := {value};") }
}

pub fn after(action: &Term) -> Term {
    Term::new("do", [action.clone(), Term::atom(NOW)])
}

fn in_case(case: &Case, body: String) -> String {
    let (condition, binders) = (case.condition(), declared(&case.binders));
    match (binders.is_empty(), condition.is(true)) {
        _ if body.is_empty() || condition.is(false) => String::new(),
        (true, true) => body,
        (true, false) => braced(&format!("if {condition}"), &body),
        (false, true) => braced(&format!("forall {binders}"), &body),
        (false, false) => braced(&format!("forall {binders} where {condition}"), &body),
    }
}

impl Translator {
    pub(super) fn effects(&mut self, action: &Term, fluent: &Fluent) -> Outcome<String> {
        self.affected = Some(fluent.key.clone());
        let locals = self.names.locals.clone();
        let effects = if self.dialect.has_situations() {
            self.regressed(action, fluent)
        } else {
            self.caused(action, fluent)
        };
        (self.affected, self.names.locals) = (None, locals);
        effects
    }

    /// Finds what the axiom can add by asking it with the tuple unbound, which it may not bear.
    fn survey(
        &mut self,
        fluent: &Fluent,
        tuple: &[Term],
        axiom: impl FnOnce(&mut Self) -> Outcome<Vec<Case>>,
    ) -> Outcome<()> {
        let locals = self.names.locals.clone();
        let cases = axiom(self).unwrap_or_else(|_| always());
        self.names.locals = locals;
        cases.iter().try_for_each(|case| self.under(case, |this| this.admit(fluent, tuple)))
    }

    /// Binds the keys that are still unbound to every instance.
    fn all_instances(&mut self, layout: &Layout, tuple: &[Term]) -> Outcome<Vec<Case>> {
        layout.keys.iter().try_fold(always(), |cases, &key| {
            self.each(cases, |this| match &layout.domains[key] {
                _ if tuple[key].variables().is_empty() => Ok(always()),
                domain if domain.is_empty() => Ok(Vec::new()),
                domain => {
                    let (variable, case) = this.variable(&tuple[key].variable_name(), domain);
                    this.each(vec![case], |this| this.unify(&tuple[key], &variable))
                }
            })
        })
    }

    /// IndiGolog's effect axioms. The first that applies wins there, and the last write here.
    fn caused(&mut self, action: &Term, fluent: &Fluent) -> Outcome<String> {
        let mut effects = Vec::new();
        for (predicate, truth) in
            [("causes_true", Some("true")), ("causes_false", Some("false")), ("causes_val", None)]
        {
            let (mut tuple, condition) = (fluent.general(), Term::var("_"));
            let mut parts = vec![action.clone(), fluent.instance(&tuple), condition.clone()];
            match truth {
                Some(truth) => tuple[fluent.arity] = Term::atom(truth),
                None => parts.insert(2, tuple[fluent.arity].clone()),
            }
            let goal = Term::new(predicate, parts);
            for clause in self
                .solver
                .database
                .clauses(&goal)
                .unwrap_or_default()
                .iter()
                .filter(|clause| clause.may_match(&goal))
            {
                let [head, body] = clause.instance();
                let applies = |this: &mut Self| {
                    let cases = this.cases(&body)?;
                    this.each(cases, |this| this.holds(&condition))
                };
                for case in self.unify(&goal, &head)? {
                    let case = Case { place: clause.span, ..case };
                    let writes = self.under(&case, |this| this.apply_axiom(fluent, &tuple, applies))?;
                    effects.push(in_case(&case, writes));
                }
            }
        }
        Ok(lines(effects.into_iter().rev()))
    }

    fn apply_axiom(
        &mut self,
        fluent: &Fluent,
        tuple: &[Term],
        applies: impl Fn(&mut Self) -> Outcome<Vec<Case>>,
    ) -> Outcome<String> {
        if (0..fluent.arity).any(|place| !fluent.is_closed(place) && !tuple[place].variables().is_empty()) {
            self.survey(fluent, tuple, &applies)?;
        }
        let (layout, mut effects) = (self.layout(fluent)?, Vec::new());
        for instance in self.all_instances(&layout, tuple)? {
            let writes = self.under(&instance, |this| {
                let cases = applies(this)?;
                let cases = this.each(cases, |this| {
                    this.unfold(&fluent.declaration(tuple)).map(|cases| provided(solvable(&cases)))
                })?;
                this.write_first(fluent, tuple, cases)
            })?;
            effects.extend(
                writes.into_iter().filter_map(|(case, writes)| Some(in_case(&instance.and(case)?, writes))),
            );
        }
        Ok(lines(effects))
    }

    /// The writes for the first solution, in their order.
    fn write_first(
        &mut self,
        fluent: &Fluent,
        tuple: &[Term],
        cases: Vec<Case>,
    ) -> Outcome<Vec<(Case, String)>> {
        let (variables, mut writes) = (Term::list(tuple.to_vec()).variables(), Vec::new());
        for run in turns(&self.project(cases, &variables)?, 0).rev() {
            for case in self.first(run.to_vec(), &variables)? {
                let (guard, text) = self.under(&case, |this| this.write(fluent, tuple))?;
                writes.extend(case.and(Case::when(guard)).map(|case| (case, text)));
            }
        }
        Ok(writes)
    }

    fn write(&mut self, fluent: &Fluent, tuple: &[Term]) -> Outcome<(Code, String)> {
        let nothing = Ok((Code::word(false), String::new()));
        let tuple = tuple.iter().map(|term| self.scalar(term)).collect::<Outcome<Vec<_>>>()?;
        self.admit(fluent, &tuple)?;
        let layout = self.layout(fluent)?;
        let Some((guard, keys)) = self.address(&layout, &tuple)? else { return nothing };
        let mut writes = Vec::from_iter(
            self.presence(fluent, &layout)?.map(|name| format!("{};", Code::call(&name, &keys))),
        );
        for &place in &layout.columns {
            let Some((_, value)) = self.within(&tuple[place], &layout.domains[place]) else { return nothing };
            let target = Code::call(&self.column_name(fluent, place), &keys);
            // In IndiGolog, an effect that keeps the value still overrides the later ones.
            let is_idle = target == value && self.dialect.has_situations();
            writes.extend((!is_idle).then(|| assignment(&target.text, &value.text)));
        }
        Ok((guard, lines(writes)))
    }

    /// A successor-state axiom, asked for the situation after the action.
    fn regressed(&mut self, action: &Term, fluent: &Fluent) -> Outcome<String> {
        let tuple = fluent.general();
        let goal = fluent.in_situation(&tuple, after(action));
        self.check_cuts(fluent, &goal);
        self.survey(fluent, &tuple, |this| this.cases(&goal))?;
        let (layout, mut effects) = (self.layout(fluent)?, Vec::new());
        for instance in self.all_instances(&layout, &tuple)? {
            let writes = self.under(&instance, |this| {
                let (Some((_, keys)), Some(name)) =
                    (this.address(&layout, &tuple)?, this.presence(fluent, &layout)?)
                else {
                    return Ok(String::new());
                };
                let (cases, present) = (this.cases(&goal)?, Code::call(&name, &keys));
                let holds = solvable(&cases);
                if layout.columns.is_empty() {
                    return Ok(if holds == present {
                        String::new()
                    } else {
                        assignment(&present.text, &holds.text)
                    });
                }
                this.check_single_valued(fluent, &at(&tuple, &layout.columns), &cases);
                let writes = this.write_first(fluent, &tuple, cases)?;
                let is_kept = holds == present && writes.iter().all(|write| write.1 == format!("{present};"));
                let writes = writes.into_iter().map(|(case, writes)| in_case(&case, writes));
                Ok(if is_kept {
                    String::new()
                } else {
                    lines([assignment(&present.text, "false")].into_iter().chain(writes))
                })
            })?;
            effects.push(in_case(&instance, writes));
        }
        Ok(lines(effects))
    }

    /// A cut can make an axiom give other answers when it is asked with its arguments unbound.
    fn check_cuts(&mut self, fluent: &Fluent, goal: &Term) {
        let clauses = self.solver.database.clauses(goal).unwrap_or_default();
        let cuts = |clause: &&Clause| {
            clause.may_match(goal) && clause.body().chain(",").iter().any(|goal| goal.is("!", 0))
        };
        if let Some(clause) = clauses.iter().find(cuts).filter(|_| {
            (0..fluent.arity).any(|place| self.learned.domain(&fluent.slot(place)).finite().is_some())
        }) {
            self.solver.warn_at(clause.span, format!("`{}` holds for all arguments that its axiom accepts when they are given, whatever this cut prunes", fluent.name), r"say in the later clauses which actions they are not for, as with `A \= set(_)`");
        }
    }

    fn check_single_valued(&mut self, fluent: &Fluent, columns: &[Term], cases: &[Case]) {
        let overlap = cases.iter().enumerate().any(|(index, case)| {
            let differs =
                |other: &&Case| columns.iter().any(|column| case.value(column) != other.value(column));
            cases[..index].iter().filter(differs).any(|other| !other.excludes(case))
        });
        if overlap {
            self.solver.warn_at(
                fluent.place,
                format!("`{}` keeps only the first number that its axiom gives", fluent.key),
                "to keep several, give the numbers a range with between/3 in `primitive_action`",
            );
        }
    }

    /// The place in which an action stores what it senses, and the write that marks it as having a value.
    pub(super) fn sensing(&mut self, action: &Term) -> Outcome<Option<(String, String)>> {
        let sensed = Term::var("_");
        if self
            .solver
            .database
            .clauses(&Term::general("senses", 5))
            .unwrap_or_default()
            .iter()
            .any(|clause| clause.head().arguments()[0].functor() == action.functor())
        {
            return Err(self.solver.error(
                "`senses/5` cannot be compiled",
                "sense into a fluent with `senses/2`, and test that",
            ));
        }
        let cases = self.unfold(&Term::new("senses", [action.clone(), sensed.clone()]))?;
        let Some(case) = cases.first() else { return Ok(None) };
        self.under(case, |this| {
            let term = sensed.look();
            let fluent = term
                .parts()
                .map(|(name, arguments)| this.fluent(name, arguments.len()))
                .transpose()?
                .flatten();
            let Some(fluent) = fluent.filter(|_| case.is_certain()) else {
                return Err(this.solver.error(
                    "all instances of an action must sense the same declared fluent",
                    "give each fluent a sensing action of its own name",
                ));
            };
            let slot = fluent.slot(fluent.arity);
            let known = this.learned.domain(&slot);
            this.learn(super::inference::Fact::Needed(fluent.key.clone()));
            this.sensed.insert(slot.clone());
            match known.kind {
                Kind::Int | Kind::Real => this.widen(&slot, &Domain::numbers(known.kind))?,
                _ if Domain::truths().includes(&known) && (this.settled || !known.is_empty()) => {
                    this.widen(&slot, &Domain::truths())?
                }
                _ => {}
            }
            this.admit(&fluent, term.arguments())?;
            let layout = this.layout(&fluent)?;
            let Some((_, keys)) = this.address(&layout, term.arguments())? else { return Ok(None) };
            let mark = this
                .presence(&fluent, &layout)?
                .map_or(String::new(), |name| format!("{};", Code::call(&name, &keys)));
            Ok(Some((Code::call(&this.column_name(&fluent, fluent.arity), &keys).to_string(), mark)))
        })
    }
}
