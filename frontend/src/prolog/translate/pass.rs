//! One pass: all that the entry reaches, and the text for it.

use super::Translator;
use super::actions::{Action, Draft, Role};
use super::cases::Case;
use super::code::{braced, lines, words};
use super::domain::Domain;
use super::inference::Fact;
use super::names::Space;
use crate::diagnostic::{Diagnostic, Severity};
use crate::prolog::engine::{Clause, Outcome, Term, effort};
use crate::prolog::{Dialect, Options};
use crate::source::Span;
use std::collections::BTreeSet;
use std::rc::Rc;

impl Translator {
    /// The names and arities in the solutions and the clauses of some declarations.
    fn declared_by(&mut self, predicates: &[&str]) -> Vec<(Rc<str>, usize)> {
        let (mut functors, term) = (Vec::new(), Term::var("_"));
        for predicate in
            predicates.iter().filter(|name| self.solver.database.defines(name, 1)).collect::<Vec<_>>()
        {
            let clauses = self.solver.database.named(predicate, 1);
            let solutions = self
                .attempt(std::slice::from_ref(&term), &Term::new(predicate, [term.clone()]))
                .unwrap_or_default();
            functors.extend(
                clauses
                    .iter()
                    .map(|clause| &clause.head().arguments()[0])
                    .chain(solutions.iter().flatten())
                    .filter_map(Term::functor),
            );
        }
        let mut seen = BTreeSet::new();
        functors.retain(|functor| seen.insert(functor.clone()));
        functors
    }

    pub(super) fn find_declarations(&mut self) -> Outcome<()> {
        self.action_names =
            self.declared_by(&["prim_action", "primitive_action", "agentAction", "exog_action"]);
        let predicates: BTreeSet<_> = self
            .solver
            .database
            .all()
            .filter(|clause| clause.span.is_some())
            .filter_map(|clause| clause.head().functor())
            .collect();
        for (name, _) in predicates.iter().filter(|functor| functor.1 == 1) {
            let clauses = self.solver.database.named(name, 1);
            if clauses.iter().all(Clause::is_ground_fact) {
                self.sorts.push((
                    name.clone(),
                    Domain::new(clauses.iter().map(|clause| clause.head().arguments()[0].clone())),
                ));
            }
        }
        let fluents = if self.dialect.has_situations() {
            // Those that build terms from situations are helpers of another kind. If the program needs one, it finds it.
            let is_flat = |clause: &Clause| {
                clause.head().arguments().iter().rev().skip(1).all(|argument| argument.arguments().is_empty())
            };
            let flat = predicates
                .into_iter()
                .filter(|(name, arity)| self.solver.database.named(name, *arity).iter().all(is_flat));
            flat.filter_map(|(name, arity)| Some((name, arity.checked_sub(1)?))).collect()
        } else {
            self.declared_by(&["prim_fluent", "rel_fluent", "fun_fluent"])
        };
        fluents.iter().try_for_each(|(name, arity)| self.fluent(name, *arity).map(drop))?;
        // What is wrong with a part that the program reaches is found again.
        self.solver.warnings.clear();
        Ok(())
    }

    /// Translates one declaration.
    fn apart<T>(&mut self, place: Option<Span>, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.names.locals.clear();
        self.caller = None;
        self.under(&Case { place, ..Case::default() }, work)
    }

    fn main(&mut self, entry: &Term, options: &Options) -> Outcome<String> {
        let (name, warnings) = (self.name(Space::Callables, "", "main"), self.solver.warnings.len());
        let body = self.block(std::slice::from_ref(entry))?.text;
        if body == super::actions::BLOCKED && !entry.is("?", 1) && self.errors.is_empty() {
            self.solver.warnings.truncate(warnings);
            let heads = self.roots().iter().map(Term::to_string).collect::<Vec<_>>();
            let help = if heads.is_empty() {
                String::new()
            } else {
                format!("give --proc one of: {}", heads.join(", "))
            };
            return Err(self.solver.error(format!("no procedure or action matches `{entry}`"), &help));
        }
        let looks_ahead = matches!(self.dialect, Dialect::Golog | Dialect::SGolog) && !options.planned;
        if looks_ahead {
            self.learn(Fact::Searches);
        }
        Ok(braced(&format!("proc {name}"), &if looks_ahead { braced("search", &body) } else { body }))
    }

    /// The calls that need no more arguments, and are not of formulas.
    fn roots(&mut self) -> Vec<Term> {
        let clauses = self.solver.database.named("proc", 2);
        let mut heads = Vec::new();
        for clause in clauses.iter().filter(|clause| clause.span.is_some()) {
            let [head, body] = clause.head().arguments() else { continue };
            let acts = |part: Term| {
                part.functor().is_some_and(|functor| {
                    self.action_names.contains(&functor)
                        || [
                            "[|]", "?", ":", "#", "while", "if", "pi", "search", "ndet", "conc", "pconc",
                            "star",
                        ]
                        .contains(&&*functor.0)
                })
            };
            let is_formula =
                body.functor().is_some_and(|functor| ["and", "or", "neg", "some"].contains(&&*functor.0));
            if head.is_constant() && !is_formula && body.walk().any(acts) && !heads.contains(head) {
                heads.push(head.clone());
            }
        }
        heads
    }

    pub(super) fn pass(&mut self, entry: Option<&(Term, Span)>, options: &Options) -> Outcome<String> {
        let mut programs = Vec::new();
        match entry {
            Some((entry, place)) => programs.push(self.apart(Some(*place), |this| this.main(entry, options))),
            None if options.only_actions => {}
            None => self.roots().chunks(1).try_for_each(|root| self.block(root).map(drop))?,
        }
        while let Some(procedure) =
            self.procedures.get(programs.len() - usize::from(entry.is_some())).cloned()
        {
            programs.push(self.apart(None, |this| this.declare_procedure(&procedure)));
        }
        for (name, arity) in self.action_names.clone() {
            let role =
                if self.action(&name, arity, Role::Event)?.is_some() { Role::Event } else { Role::Own };
            if let Some(action) =
                self.action(&name, arity, role)?.filter(|action| action.is_exogenous() || self.host_acts)
            {
                self.reach(&action);
            }
        }
        let mut drafts = Vec::new();
        while let Some(action) = self.reached.get(drafts.len()).cloned() {
            drafts.push((action.clone(), self.apart(action.place, |this| this.draft(&action))));
        }
        let (left_out, mut fluents) = self.declare_fluents(&drafts)?;
        if self.learned.knows(&Fact::MarksStart) {
            fluents.push(format!("fluent {} = true;", self.at_start()));
        }
        if self.learned.knows(&Fact::CountsEvents) {
            fluents.push(format!("fluent {}: int;", self.events()));
        }
        let actions = drafts
            .into_iter()
            .map(|(action, draft)| self.finish(&action, draft, &left_out))
            .collect::<Outcome<Vec<_>>>()?;
        let (mut actions, impossible) = (lines(actions), self.impossible_action());
        if words(&actions).any(|word| word == impossible) {
            actions += &format!("\naction {impossible} requires false;");
        }
        programs.push(Ok(self.deepening_bound(options.max_deepening)));
        let programs = programs
            .into_iter()
            .map(|text| text.or_else(|error| self.note_error(error).map(|()| String::new())));
        let parts = [lines(fluents), actions, lines(programs.collect::<Outcome<Vec<_>>>()?)];
        let parts = self.names.used_by(&parts.join("\n")).into_iter().chain(parts);
        Ok(parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n") + "\n")
    }

    fn pass_over(&mut self, what: String, error: &Diagnostic) {
        let message = format!("{what} is left out: {}", error.message);
        self.solver.warnings.push(Diagnostic { severity: Severity::Warning, message, ..error.clone() });
    }

    /// A fluent that cannot be compiled is left out if nothing reads it. Returns those too.
    fn declare_fluents(
        &mut self,
        drafts: &[(Rc<Action>, Outcome<Option<Draft>>)],
    ) -> Outcome<(Vec<Rc<str>>, Vec<String>)> {
        let (mut left_out, mut texts) = (Vec::new(), Vec::new());
        for fluent in self.fluents.values().flatten().cloned().collect::<Vec<_>>() {
            let text = self.apart(fluent.place, |this| this.declare_fluent(&fluent));
            let effects =
                drafts.iter().flat_map(|entry| entry.1.iter().flatten()).flat_map(|draft| &draft.effects);
            let in_effect =
                effects.filter(|effect| effect.0 == fluent.key).find_map(|effect| effect.1.as_ref().err());
            match text.as_ref().err().or(in_effect) {
                Some(error)
                    if effort::steps_left() > 0 && !self.learned.knows(&Fact::Needed(fluent.key.clone())) =>
                {
                    self.pass_over(format!("`{}`, which nothing reads,", fluent.name), error);
                    left_out.push(fluent.key.clone());
                }
                _ => texts.push(text.or_else(|error| self.note_error(error).map(|()| String::new()))?),
            }
        }
        Ok((left_out, texts))
    }

    fn finish(
        &mut self,
        action: &Action,
        draft: Outcome<Option<Draft>>,
        left_out: &[Rc<str>],
    ) -> Outcome<String> {
        let text = draft.and_then(|draft| {
            let Some(Draft { head, effects }) = draft else { return Ok(String::new()) };
            let is_complete = effects.is_empty();
            let effects = lines(
                effects
                    .into_iter()
                    .filter(|effect| !left_out.contains(&effect.0))
                    .map(|effect| effect.1)
                    .collect::<Outcome<Vec<_>>>()?,
            );
            Ok(match effects.is_empty() {
                _ if is_complete => head,
                true => head + ";",
                false => braced(&head, &effects),
            })
        });
        text.or_else(|error| {
            if action.is_exogenous() && effort::steps_left() > 0 {
                self.pass_over(format!("the event `{}`", action.name), &error);
            } else {
                self.note_error(error)?;
            }
            Ok(String::new())
        })
    }
}
