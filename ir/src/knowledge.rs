//! Compiles `knows` to bit tests where it can, and effects on unknown fluents to writes of atoms.

use crate::objective::Form;
use crate::term::*;
use crate::theory::{Place, Theory, Update};
use gologc_frontend::Span;
use gologc_frontend::model::{Comparison, FluentId, Kind, Members, TypeId};

/// Gives an atom a value where a condition holds. Both are formulas over atoms of the state before.
#[derive(Clone, Debug)]
pub struct AtomWrite {
    /// For a functional fluent, the value is the last argument.
    pub place: Place,
    pub condition: TermId,
    /// For a functional fluent it may be weaker, as the other values' atoms rule this one out.
    pub value: TermId,
    /// The negations of those two, in a form that has few clauses.
    pub unmet: TermId,
    pub opposite: TermId,
    /// Of two writes the earlier wins, as they are the candidates of a successor-state axiom.
    pub yields: bool,
}

/// The checks under which a write happens, and whether it yields to earlier ones.
#[derive(Clone, Copy)]
struct Context {
    condition: TermId,
    yields: bool,
}

impl Terms {
    pub(crate) fn knows(&mut self, formula: TermId) -> TermId {
        let formula = self.objective(formula, true, Form::Clauses);
        self.known(formula, true)
    }

    /// Whether the known literals alone make a formula over atoms true.
    pub(crate) fn plainly_known(&mut self, formula: TermId) -> TermId {
        self.known(formula, false)
    }

    /// What is known of a conjunction is what is known of its parts. Only disjunctions need the clauses.
    fn known(&mut self, formula: TermId, reasons: bool) -> TermId {
        let (inner, holds) =
            if let Term::Not(inner) = self[formula] { (inner, false) } else { (formula, true) };
        let each = |this: &mut Self, parts: Vec<TermId>, reasons| {
            parts.into_iter().map(|part| this.known(part, reasons)).collect::<Vec<_>>()
        };
        match (self[inner].clone(), holds) {
            _ if !self.is_unknown(formula) => formula,
            (Term::Atom(fluent, arguments), _) => {
                let [known, refuted] =
                    [holds, !holds].map(|holds| self.intern(Term::Known(fluent, arguments.clone(), holds)));
                if !reasons || self.splits == 0 {
                    return known;
                }
                let open = [self.not(refuted), self.intern(Term::Entailed(formula))];
                let by_cases = self.all(open);
                self.any([known, by_cases])
            }
            (Term::All(parts), _) => {
                let parts = each(self, parts, reasons);
                self.all(parts)
            }
            (Term::Any(parts), _) => {
                let alone = parts.iter().filter(|&&part| self.is_unknown(part)).count() == 1;
                let mut parts = each(self, parts, reasons && alone);
                parts.extend((reasons && !alone).then(|| self.intern(Term::Entailed(formula))));
                self.any(parts)
            }
            (Term::Let(var, value, body), _) => {
                let body = if holds { body } else { self.not(body) };
                let body = self.known(body, reasons);
                self.bind(var, value, body)
            }
            (Term::Exists(bindings), false) => {
                let body = self.not(bindings.filter);
                let body = self.known(body, reasons);
                self.for_all(bindings.binders, body)
            }
            (Term::Exists(bindings), true) => {
                let filter = self.known(bindings.filter, false);
                let witnessed = self.exists(Bindings { filter, ..bindings });
                let entailed = if reasons { self.intern(Term::Entailed(formula)) } else { Terms::FALSE };
                self.any([witnessed, entailed])
            }
            _ => unreachable!("the formula is over atoms"),
        }
    }

    /// The parts of some bindings' filter that are plain, and the rest.
    pub fn split_filter(&self, bindings: &Bindings) -> (Vec<TermId>, Vec<TermId>) {
        self.conjuncts(bindings.filter).into_iter().partition(|&part| !self.is_unknown(part))
    }

    /// Rewrites the updates of unknown fluents as writes of atoms.
    pub(crate) fn progression(&mut self, updates: &[Update]) -> Vec<Update> {
        self.progress_all(updates, Context { condition: Terms::TRUE, yields: false })
    }

    fn progress_all(&mut self, updates: &[Update], context: Context) -> Vec<Update> {
        updates.iter().flat_map(|update| self.progress(update, context)).collect()
    }

    /// Updates under a further condition, which are skipped if that is plainly false.
    fn provided(
        &mut self,
        condition: TermId,
        outer: Context,
        body: impl FnOnce(&mut Self, Context) -> Vec<Update>,
    ) -> Vec<Update> {
        let refutation = self.objective(condition, false, Form::Clauses);
        let (refuted, condition) = (self.plainly_known(refutation), self.all([outer.condition, condition]));
        let body = body(self, Context { condition, ..outer });
        if body.is_empty() { body } else { vec![Update::If(refuted, Vec::new(), body)] }
    }

    fn progress(&mut self, update: &Update, context: Context) -> Vec<Update> {
        match update {
            Update::Write(place, value) if self.model[place.fluent].unknown => {
                self.write_atoms(place, *value, context)
            }
            Update::If(condition, yes, no) if self.is_unknown(*condition) => {
                let opposite = self.not(*condition);
                let branch = |(condition, body): (TermId, &Vec<Update>)| {
                    self.provided(condition, context, |this, context| this.progress_all(body, context))
                };
                [(*condition, yes), (opposite, no)].into_iter().flat_map(branch).collect()
            }
            Update::If(condition, yes, no) => {
                vec![Update::If(*condition, self.progress_all(yes, context), self.progress_all(no, context))]
            }
            Update::Each(bindings, body) | Update::First(bindings, body)
                if self.is_unknown(bindings.filter) =>
            {
                let plain = self
                    .conjuncts(bindings.filter)
                    .into_iter()
                    .take_while(|&part| !self.is_unknown(part))
                    .count();
                let conjuncts = self.conjuncts(bindings.filter);
                let [filter, condition] =
                    [&conjuncts[..plain], &conjuncts[plain..]].map(|parts| self.all(parts.iter().copied()));
                let context = Context { yields: matches!(update, Update::First(..)), ..context };
                let body =
                    self.provided(condition, context, |this, context| this.progress_all(body, context));
                vec![Update::Each(Bindings { binders: bindings.binders.clone(), filter }, body)]
            }
            Update::Each(bindings, body) => {
                vec![Update::Each(bindings.clone(), self.progress_all(body, context))]
            }
            Update::First(bindings, body) => {
                vec![Update::First(bindings.clone(), self.progress_all(body, context))]
            }
            other => vec![other.clone()],
        }
    }

    /// Whether a formula over atoms is at most one clause, once its plain parts are evaluated.
    fn is_clause(&self, formula: TermId) -> bool {
        let unknown = |parts: &[TermId]| parts.iter().filter(|&&part| self.is_unknown(part)).count();
        match &self[formula] {
            _ if !self.is_unknown(formula) => true,
            Term::Not(inner) => matches!(self[*inner], Term::Atom(..)),
            Term::All(parts) if unknown(parts) > 1 => false,
            other => other.operands().into_iter().all(|part| self.is_clause(part)),
        }
    }

    /// An unknown term without the check of its type, and an update that faults unless it is known to pass that.
    fn unchecked(&mut self, term: TermId, context: Context) -> (TermId, Option<Update>) {
        let Term::Checked(inner, ty, span) = self[term] else { return (term, None) };
        let parts = [self.not(context.condition), self.member(inner, ty)];
        let safe = self.any(parts);
        (inner, Some(Update::If(self.knows(safe), Vec::new(), vec![Update::MayLeave(ty, span)])))
    }

    fn write_atoms(&mut self, place: &Place, value: TermId, context: Context) -> Vec<Update> {
        let variable = |this: &mut Self, ty: TypeId| {
            let var = this.variable("x", this.type_domain(ty), Role::Value);
            (vec![Binder { var, ty, values: None }], this.var(var))
        };
        if let Some(index) = place.arguments.iter().position(|&argument| self.is_unknown(argument)) {
            let ((argument, check), mut place) =
                (self.unchecked(place.arguments[index], context), place.clone());
            let (binders, candidate) = variable(self, self.model[place.fluent].parameters[index]);
            place.arguments[index] = candidate;
            let filter = self.compare(Comparison::Equal, argument, candidate);
            let body =
                self.provided(filter, context, |this, context| this.write_atoms(&place, value, context));
            return check
                .into_iter()
                .chain([Update::Each(Bindings { binders, filter: Terms::TRUE }, body)])
                .collect();
        }
        let (ty, Context { yields, .. }) = (self.model[place.fluent].ty, context);
        let [condition, unmet] =
            [true, false].map(|truth| self.objective(context.condition, truth, Form::Clauses));
        if self.model[ty].kind == Kind::Bool {
            let [value, opposite] = [true, false].map(|truth| self.objective(value, truth, Form::Clauses));
            return vec![Update::WriteAtom(AtomWrite {
                place: place.clone(),
                condition,
                value,
                unmet,
                opposite,
                yields,
            })];
        }
        let ((value, check), mut place) = (
            if self.is_unknown(value) { self.unchecked(value, context) } else { (value, None) },
            place.clone(),
        );
        let (binders, candidate) = variable(self, ty);
        place.arguments.push(candidate);
        let equation = self.compare(Comparison::Equal, value, candidate);
        let (alternatives, opposite) = (
            self.objective(equation, true, Form::Alternatives),
            self.objective(equation, false, Form::Clauses),
        );
        let value = if self.is_clause(alternatives) { alternatives } else { self.maybe(alternatives) };
        let write = Update::WriteAtom(AtomWrite { place, condition, value, unmet, opposite, yields });
        check
            .into_iter()
            .chain([Update::Each(Bindings { binders, filter: Terms::TRUE }, vec![write])])
            .collect()
    }
}

impl Theory {
    /// A function that gives another's value if that is known, and otherwise says that it is not.
    pub fn as_far_as_known(&mut self, id: FunctionId) -> FunctionId {
        let (function, terms) = (self.terms[id].clone(), &mut self.terms);
        if !terms.is_unknown(function.body) {
            return id;
        }
        let everything = Members::Range(0, terms.model.objects.len() as i64 - 1);
        let objects =
            terms.model.types.iter().position(|ty| ty.kind == Kind::Object && ty.members == everything);
        let bindings = terms.known_value(function.body, TypeId::new(objects.unwrap_or(0)));
        let (known, value) = (terms.exists(bindings.clone()), terms.the(bindings, Span::default()));
        let otherwise = terms.intern(Term::Unknown(terms.domain(function.body).kind));
        let body = terms.conditional(known, value, otherwise);
        terms.function(Function { body, ..function })
    }

    /// A fluent whose successor-state axiom can change it for objects that the action does not name.
    pub fn nonlocal_axiom(&self) -> Option<FluentId> {
        let model = &self.terms.model;
        let mut found = None;
        for action in self.actions.iter().filter(|_| !model.families.is_empty()) {
            Update::visit_atom_writes(&action.updates, &mut Vec::new(), &mut |write, loops| {
                let open = |binders: &[Binder]| {
                    binders.iter().any(|binder| model.is_open(binder.ty) && binder.values.is_none())
                };
                let (mut waiting, mut quantifies) = (vec![write.condition, write.opposite], false);
                while let Some(term) = waiting.pop() {
                    quantifies |=
                        matches!(&self.terms[term], Term::Exists(bindings) if open(&bindings.binders));
                    waiting.extend(
                        self.terms[term]
                            .operands()
                            .into_iter()
                            .filter(|&operand| self.terms.is_unknown(operand)),
                    );
                }
                if (quantifies || open(loops)) && model[write.place.fluent].successor.is_some() {
                    found = Some(write.place.fluent);
                }
            });
        }
        found
    }
}
