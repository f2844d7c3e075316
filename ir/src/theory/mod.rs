//! The action theory: for each action, when it is possible and exactly what it changes.

mod update;

pub use update::{Place, Update};

use crate::Limits;
use crate::objective::Form;
use crate::term::*;
use crate::translate::Translator;
use gologc_frontend::interval::Interval;
use gologc_frontend::model::{ActionId, DefineId, Expr, Fluent, FluentId, Kind, Model, TypeId};
use gologc_frontend::{Initial, Span, Table};
use std::sync::Arc;

/// Something that must hold, with the text that says so.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub term: TermId,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug)]
pub enum Origin {
    Formula(Span),
    /// An argument must be in its parameter's type.
    Argument(Span, TypeId),
}

#[derive(Clone, Debug)]
pub struct Action {
    pub parameters: Vec<(VarId, TypeId)>,
    /// The conjuncts of the precondition, as terms over the parameters.
    pub requires: Vec<Condition>,
    /// The effects, then the successor-state axioms regressed through this action.
    pub updates: Vec<Update>,
    /// Each sensed value, and where it is stored if it is. Both read the state after the action.
    pub senses: Vec<(TermId, Option<Place>)>,
    pub outcomes: Vec<crate::outcomes::Outcome>,
    /// For each sensed value that is unknown: its position, a variable, and the formula that it has that value.
    pub observations: Vec<(usize, VarId, TermId)>,
    /// It writes an atom, or may bring an object into use.
    pub changes_knowledge: bool,
    /// A measure of the updates' code.
    pub size: u64,
}

pub struct Theory {
    pub terms: Terms,
    /// The model's, and then [`Theory::passing_time`].
    pub actions: Vec<Action>,
    /// Each initial world's probability and hidden fluents.
    pub worlds: Vec<(f64, Vec<(FluentId, Table)>)>,
    /// The first knowledge, as formulas over atoms.
    pub knowledge: Vec<TermId>,
    pub(crate) defines: Vec<Option<FunctionId>>,
    /// The size of the largest function that is copied to where it is used.
    inline_size: u64,
}

impl Theory {
    pub fn new(model: Model, Initial { tables: initial, worlds }: Initial, limits: Limits) -> Theory {
        let model = Arc::new(model);
        let at_first = |(fluent, table): (&Fluent, &Table)| {
            let values = table.exceptions().map(|(_, value)| value);
            (model[fluent.ty].kind == Kind::Int && !fluent.unknown)
                .then(|| Interval::spanning(table.default, values))
        };
        let mut at_first: Vec<_> = model.fluents.iter().zip(&initial).map(at_first).collect();
        for (fluent, table) in worlds.iter().flat_map(|world| &world.1) {
            if let Some(range) = &mut at_first[fluent.index()] {
                let values = table.exceptions().map(|(_, value)| value);
                *range = Interval::spanning(range.low, values.chain([range.high]));
            }
        }
        let constants =
            model.fluents.iter().zip(&at_first).map(|(fluent, range)| range.filter(|_| fluent.constant));
        let ranges: Vec<_> = constants.collect();
        let theory = Theory::over(Terms::new(Arc::clone(&model), initial, &ranges), limits);
        // An `int` that is only given small values needs few bits, and few checks where it is read.
        let ranges = theory.reachable_ranges(at_first);
        let narrower = |(index, range): (usize, &Option<Interval>)| {
            range.is_some_and(|range| {
                range.bits() < theory.terms.fluent_domain(FluentId::new(index)).range.bits()
            })
        };
        if !ranges.iter().enumerate().any(narrower) {
            return Theory { worlds, ..theory };
        }
        Theory { worlds, ..Theory::over(Terms::new(model, theory.terms.initial, &ranges), limits) }
    }

    /// Widens the integer fluents' ranges by all that actions can write or sense.
    fn reachable_ranges(&self, mut ranges: Vec<Option<Interval>>) -> Vec<Option<Interval>> {
        for action in &self.actions {
            action
                .senses
                .iter()
                .flat_map(|sensed| &sensed.1)
                .for_each(|place| ranges[place.fluent.index()] = None);
            Update::visit_writes(&action.updates, &self.terms.model, 1, &mut |place, value, _| {
                let written = self.terms.domain(value).range;
                if let Some(range) = &mut ranges[place.fluent.index()] {
                    *range = range.union(written);
                }
            });
        }
        ranges
    }

    fn over(mut terms: Terms, Limits { unfold, splits, .. }: Limits) -> Theory {
        terms.splits = splits;
        let defines = vec![None; terms.model.defines.len()];
        let mut theory = Theory {
            terms,
            actions: Vec::new(),
            worlds: Vec::new(),
            knowledge: Vec::new(),
            defines,
            inline_size: unfold / 8,
        };
        let model = theory.model();
        let mut regression = crate::regress::Regression::new(&mut theory);
        for id in (0..model.actions.len()).map(ActionId::new) {
            let mut action = Translator::new(&mut theory).action(&model[id]);
            action.updates.extend(regression.through(&mut theory, id, &action.parameters));
            if model.has_knowledge() {
                action.updates = theory.terms.progression(&action.updates);
                let writes = Update::any(&action.updates, |update| matches!(update, Update::WriteAtom(_)));
                action.changes_knowledge =
                    writes || action.parameters.iter().any(|&(_, ty)| model.is_open(ty));
            }
            theory.actions.push(action);
        }
        for (index, action) in model.actions.iter().enumerate() {
            if let Some(stochastic) = &action.stochastic {
                theory.add_outcomes(ActionId::new(index), stochastic);
            }
        }
        for action in &mut theory.actions {
            Update::visit_terms(&action.updates, 0, &mut |term, _| {
                action.size += theory.terms.facts(term).size + 1
            });
        }
        for formula in &model.knowledge {
            let formula = Translator::new(&mut theory).term(formula);
            theory.knowledge.push(theory.terms.objective(formula, true, Form::Clauses));
        }
        theory.actions.extend(theory.terms.passing_time());
        theory
    }

    pub fn model(&self) -> Arc<Model> {
        Arc::clone(&self.terms.model)
    }

    /// The action that moves time, given the delay and the new time. Only a model with a clock has it.
    pub fn passing_time(&self) -> ActionId {
        ActionId::new(self.terms.model.actions.len())
    }

    pub fn action(&self, action: ActionId) -> &Action {
        &self.actions[action.index()]
    }

    /// `model` is the one that the expression was checked against.
    pub fn query(&mut self, expr: &Expr, model: &Model) -> FunctionId {
        self.terms.catch_up(model);
        let body = Translator::new(self).term(expr);
        let query = self.terms.function(Function { name: "query".to_owned(), parameters: Vec::new(), body });
        self.as_far_as_known(query)
    }

    /// The function of a define that does not use `did`.
    pub fn define(&mut self, id: DefineId) -> FunctionId {
        if let Some(function) = self.defines[id.index()] {
            return function;
        }
        let define = &self.model()[id];
        let mut translator = Translator::new(self);
        let parameters = translator.parameters(&define.parameters);
        let body = translator.term(&define.body);
        let function = self.terms.function(Function { name: define.name.clone(), parameters, body });
        *self.defines[id.index()].insert(function)
    }

    /// A function that reads a fluent, for hosts.
    pub fn reader(&mut self, id: FluentId) -> FunctionId {
        let (fluent, terms) = (&self.model()[id], &mut self.terms);
        let parameter = |&ty| (terms.variable("x", terms.type_domain(ty), Role::Value), ty);
        let parameters: Vec<_> = fluent.parameters.iter().map(parameter).collect();
        let arguments = parameters.iter().map(|&(var, _)| terms.var(var)).collect();
        let body = terms.read(id, arguments);
        terms.function(Function { name: fluent.name.clone(), parameters, body })
    }

    /// A function's value, unfolded if it is small or mentions outer variables.
    /// It is false where an argument is outside its type.
    pub(crate) fn apply(&mut self, id: FunctionId, arguments: Vec<TermId>) -> TermId {
        let function = &self.terms[id];
        let facts = self.terms.facts(function.body);
        let closed = facts.free.iter().all(|var| function.parameters.iter().any(|(own, _)| own == var));
        if closed && facts.size > self.inline_size {
            return self.terms.intern(Term::Call(id, arguments));
        }
        self.terms.sharing(&arguments, |terms, arguments| terms.unfold_call(id, arguments))
    }

    /// When an action is possible. The arguments must not fault.
    pub fn possible(&mut self, action: ActionId, arguments: &[TermId], spans: &[Span]) -> Vec<Condition> {
        let (action, terms) = (&self.actions[action.index()], &mut self.terms);
        let mut conditions = Vec::new();
        for ((&argument, &(_, ty)), &span) in arguments.iter().zip(&action.parameters).zip(spans) {
            conditions
                .push(Condition { term: terms.member(argument, ty), origin: Origin::Argument(span, ty) });
        }
        for condition in &action.requires {
            let term = terms.instantiate(&action.parameters, condition.term, arguments).1;
            conditions.push(Condition { term, ..*condition });
        }
        conditions.retain(|condition| condition.term != Terms::TRUE);
        conditions
    }
}

impl Terms {
    pub(crate) fn unfold_call(&mut self, function: FunctionId, arguments: &[TermId]) -> TermId {
        let Function { parameters, body, .. } = self[function].clone();
        let (fits, body) = self.instantiate(&parameters, body, arguments);
        if self.domain(body).kind == Kind::Bool { self.all([fits, body]) } else { body }
    }

    /// Whether the arguments are in their types, and the body over them.
    ///
    /// The body was analysed for arguments in their types. One that may be outside enters through a
    /// check, so that the result cannot be moved ahead of the first formula.
    pub(crate) fn instantiate(
        &mut self,
        parameters: &[(VarId, TypeId)],
        body: TermId,
        arguments: &[TermId],
    ) -> (TermId, TermId) {
        let (mut members, mut substitution) = (Vec::new(), Vec::new());
        for (&(var, ty), &argument) in parameters.iter().zip(arguments) {
            members.push(self.member(argument, ty));
            substitution.push((var, self.checked(argument, ty, Span::default())));
        }
        (self.all(members), self.substitute(body, &substitution))
    }
}
