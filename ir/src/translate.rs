//! The model's expressions and effects as terms.

use crate::term::*;
use crate::theory::{Action, Condition, Origin, Place, Theory, Update};
use gologc_frontend::model::{
    self, ActionId, Candidates, Comparison, Connective, Effect, Expr, Kind, LocalId,
};
use gologc_frontend::model::{DefineId, Model, Node, Parameter, Quantifier, TypeId, Unary};
use std::collections::HashMap;
use std::sync::Arc;

pub struct Translator<'a> {
    pub theory: &'a mut Theory,
    pub model: Arc<Model>,
    pub scope: HashMap<LocalId, TermId>,
    /// The action that `did` refers to, and its arguments.
    pub done: Option<(ActionId, Vec<TermId>)>,
    /// The defines that use `did`, as they are for that action.
    pub regressed: HashMap<DefineId, FunctionId>,
}

impl<'a> Translator<'a> {
    pub fn new(theory: &'a mut Theory) -> Self {
        Translator {
            model: theory.model(),
            theory,
            scope: HashMap::new(),
            done: None,
            regressed: HashMap::new(),
        }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.theory.terms
    }

    pub fn declare(&mut self, local: LocalId, domain: Domain) -> VarId {
        let var = self.theory.terms.variable(&self.model[local].name, domain, Role::Value);
        self.scope.insert(local, self.theory.terms.var(var));
        var
    }

    pub fn parameters(&mut self, parameters: &[Parameter]) -> Vec<(VarId, TypeId)> {
        let declare = |p: &Parameter| (self.declare(p.local, self.theory.terms.type_domain(p.ty)), p.ty);
        parameters.iter().map(declare).collect()
    }

    pub fn binders(&mut self, binders: &[model::Binder]) -> Vec<Binder> {
        let translate = |binder: &model::Binder| {
            let values = binder.candidates.as_ref().map(|candidates| self.candidates(candidates));
            let var = self.declare(binder.local, self.theory.terms.type_domain(binder.ty));
            Binder { var, ty: binder.ty, values }
        };
        binders.iter().map(translate).collect()
    }

    pub fn bindings(&mut self, binders: &[model::Binder], filter: &Expr) -> Bindings {
        Bindings { binders: self.binders(binders), filter: self.term(filter) }
    }

    /// Candidates reuse the locals of the formulas and defines that they came from, so scopes are restored.
    fn candidates(&mut self, candidates: &Candidates) -> TermId {
        match candidates {
            Candidates::One(value) => {
                let value = self.term(value);
                self.terms().possible_values(value)
            }
            Candidates::Union(parts) => {
                let parts = parts.iter().map(|part| self.candidates(part)).collect();
                self.terms().union(parts)
            }
            Candidates::Each(binders, filter, inner) => {
                self.restoring(binders.iter().map(|b| b.local), |this| {
                    let (mut bindings, inner) = (this.bindings(binders, filter), this.candidates(inner));
                    let plain = this.terms().split_filter(&bindings).0;
                    bindings.filter = this.terms().all(plain);
                    this.terms().gather(bindings, inner)
                })
            }
        }
    }

    fn restoring<T>(
        &mut self,
        locals: impl Iterator<Item = LocalId>,
        translate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer: Vec<_> = locals.filter_map(|local| Some((local, *self.scope.get(&local)?))).collect();
        let result = translate(self);
        self.scope.extend(outer);
        result
    }

    pub fn list(&mut self, expressions: &[Expr]) -> Vec<TermId> {
        expressions.iter().map(|expr| self.term(expr)).collect()
    }

    fn checked_list(&mut self, arguments: &[Expr], types: impl Iterator<Item = TypeId>) -> Vec<TermId> {
        let check = |(argument, ty): (&Expr, TypeId)| {
            let term = self.term(argument);
            self.terms().checked(term, ty, argument.span)
        };
        arguments.iter().zip(types).map(check).collect()
    }

    pub fn term(&mut self, expr: &Expr) -> TermId {
        let (model, span) = (Arc::clone(&self.model), expr.span);
        match &*expr.node {
            Node::Value(value) => self.terms().value(expr.kind, *value),
            Node::Local(local) => self.scope[local],
            Node::Fluent(fluent, arguments) => {
                let arguments = match expr.kind {
                    Kind::Bool => self.list(arguments),
                    _ => self.checked_list(arguments, model[*fluent].parameters.iter().copied()),
                };
                self.terms().read(*fluent, arguments)
            }
            Node::Define(define, arguments) => {
                let arguments = match expr.kind {
                    Kind::Bool => self.list(arguments),
                    _ => self.checked_list(arguments, model[*define].parameters.iter().map(|p| p.ty)),
                };
                let function = self.define(*define);
                self.theory.apply(function, arguments)
            }
            Node::Not(operand) => self.negation(operand),
            Node::Unary(operator, operand) => {
                let operand = self.term(operand);
                self.terms().unary(*operator, operand, span)
            }
            Node::Binary(operator, a, b) => {
                let (a, b) = (self.term(a), self.term(b));
                self.terms().binary(*operator, a, b, span)
            }
            Node::Compare(comparison, a, b) => self.compare(*comparison, a, b),
            Node::Connect(Connective::Iff, a, b) => self.compare(Comparison::Equal, a, b),
            Node::Connect(Connective::Implies, a, b) => {
                let (mut parts, mut last) = (vec![self.negation(a)], b);
                while let Node::Connect(Connective::Implies, premise, rest) = &*last.node {
                    parts.push(self.negation(premise));
                    last = rest;
                }
                parts.push(self.term(last));
                self.terms().any(parts)
            }
            Node::Connect(connective, ..) => {
                let parts: Vec<_> =
                    chain(expr, *connective).into_iter().map(|part| self.term(part)).collect();
                if *connective == Connective::And { self.terms().all(parts) } else { self.terms().any(parts) }
            }
            Node::In(operand, ty) => {
                let operand = self.term(operand);
                self.terms().member(operand, *ty)
            }
            Node::If(condition, yes, no) => {
                let (condition, yes, no) = (self.term(condition), self.term(yes), self.term(no));
                self.terms().conditional(condition, yes, no)
            }
            Node::Quantified(quantifier, binders, body) => {
                let Bindings { binders, filter: body } = self
                    .restoring(binders.iter().map(|binder| binder.local), |this| {
                        this.bindings(binders, body)
                    });
                let terms = self.terms();
                match quantifier {
                    Quantifier::Exists => terms.exists(Bindings { binders, filter: body }),
                    Quantifier::The => terms.the(Bindings { binders, filter: body }, span),
                    Quantifier::Sum => terms.sum(Bindings { binders, filter: Terms::TRUE }, body, span),
                    Quantifier::Forall => terms.for_all(binders, body),
                }
            }
            Node::Belief(operand) => {
                let (function, arguments) = self.closure("belief", operand);
                self.terms().intern(Term::Belief(function, arguments))
            }
            Node::Project(test) => {
                let mut operands = self.list(&test.arguments);
                operands.extend(self.list(test.until.as_slice()));
                let query = test.query.as_ref().map(|query| self.closure("projected", query));
                let (terms, has_until) = (self.terms(), test.until.is_some());
                terms.projections.push(Projection {
                    root: test.root,
                    has_until,
                    query: query.as_ref().map(|query| query.0),
                });
                operands.extend(query.into_iter().flat_map(|query| query.1));
                terms.intern(Term::Project(ProjectionId::new(terms.projections.len() - 1), operands))
            }
            Node::Knows(formula) => {
                let formula = self.term(formula);
                self.terms().knows(formula)
            }
            Node::LastUsed(family) => self.terms().intern(Term::LastUsed(*family)),
            Node::Did(action, patterns) => self.did(*action, patterns),
            Node::DidArgument(action, position) => match &self.done {
                Some((done, arguments)) if done == action => arguments[*position],
                _ => self.terms().value(expr.kind, model::Value::from_bits(expr.kind, 0)),
            },
        }
    }

    /// A function for an expression that is evaluated in other states, and the variables that it takes along.
    fn closure(&mut self, name: &str, expr: &Expr) -> (FunctionId, Vec<TermId>) {
        let (body, terms) = (self.term(expr), self.terms());
        let captured = terms.facts(body).free.clone();
        let unchecked = |&var: &VarId| {
            (var, if terms[var].domain.kind == Kind::Real { TypeId::REAL } else { TypeId::INT })
        };
        let function = terms.function(Function {
            name: name.to_owned(),
            parameters: captured.iter().map(unchecked).collect(),
            body,
        });
        (function, captured.into_iter().map(|var| terms.var(var)).collect())
    }

    fn negation(&mut self, expr: &Expr) -> TermId {
        let operand = self.term(expr);
        self.terms().not(operand)
    }

    fn compare(&mut self, comparison: Comparison, a: &Expr, b: &Expr) -> TermId {
        let (a, b) = (self.term(a), self.term(b));
        self.terms().compare(comparison, a, b)
    }

    /// A define that uses `did` is regressed anew at each use.
    fn define(&mut self, id: DefineId) -> FunctionId {
        let define = &Arc::clone(&self.model)[id];
        if !define.uses_did {
            return self.theory.define(id);
        }
        if let Some(&function) = self.regressed.get(&id) {
            return function;
        }
        let (parameters, body) = self.restoring(define.parameters.iter().map(|p| p.local), |this| {
            (this.parameters(&define.parameters), this.term(&define.body))
        });
        let function = self.terms().function(Function { name: define.name.clone(), parameters, body });
        *self.regressed.entry(id).or_insert(function)
    }

    fn did(&mut self, action: ActionId, patterns: &[Option<Expr>]) -> TermId {
        let Some((_, arguments)) = self.done.clone().filter(|(done, _)| *done == action) else {
            return Terms::FALSE;
        };
        let mut equations = Vec::new();
        for (pattern, mut argument) in patterns.iter().zip(arguments) {
            let Some(pattern) = pattern else { continue };
            if pattern.kind != self.terms().domain(argument).kind {
                argument = self.terms().unary(Unary::ToReal, argument, pattern.span);
            }
            let pattern = self.term(pattern);
            equations.push(self.terms().compare(Comparison::Equal, pattern, argument));
        }
        self.terms().all(equations)
    }

    pub fn conditions(&mut self, formula: &Expr) -> Vec<Condition> {
        let condition = |part: &Expr| Condition { term: self.term(part), origin: Origin::Formula(part.span) };
        let conditions = chain(formula, Connective::And).into_iter().map(condition);
        conditions.filter(|condition| condition.term != Terms::TRUE).collect()
    }

    pub fn action(&mut self, action: &model::Action) -> Action {
        let parameters = self.parameters(&action.parameters);
        let mut requires = self.conditions(&action.requires);
        for condition in &mut requires {
            // A large conjunct becomes a call, so that it is not copied to every use of the action.
            let name = format!("{}_requires", action.name);
            let body = condition.term;
            let used: Vec<_> =
                parameters.iter().copied().filter(|p| self.theory.terms.mentions(body, p.0)).collect();
            let arguments = used.iter().map(|&(var, _)| self.theory.terms.var(var)).collect();
            let function = self.terms().function(Function { name, parameters: used, body });
            condition.term = self.theory.apply(function, arguments);
        }
        let sensed = |sensed: &model::Sensed| {
            (self.term(&sensed.value), sensed.stored.as_ref().map(|place| self.place(place)))
        };
        let senses: Vec<_> = action.senses.iter().map(sensed).collect();
        let (terms, mut observations) = (self.terms(), Vec::new());
        for (index, (&(value, _), declared)) in senses.iter().zip(&action.senses).enumerate() {
            if terms.is_unknown(value) {
                let var = terms.variable("sensed", terms.type_domain(declared.ty), Role::Value);
                let reported = terms.var(var);
                let equation = terms.compare(Comparison::Equal, value, reported);
                observations.push((
                    index,
                    var,
                    terms.objective(equation, true, crate::objective::Form::Clauses),
                ));
            }
        }
        Action {
            parameters,
            requires,
            updates: self.updates(&action.effects),
            senses,
            outcomes: Vec::new(),
            observations,
            changes_knowledge: false,
            size: 0,
        }
    }

    fn place(&mut self, place: &model::Place) -> Place {
        let fluent = &Arc::clone(&self.model)[place.fluent];
        Place {
            fluent: place.fluent,
            arguments: self.checked_list(&place.arguments, fluent.parameters.iter().copied()),
        }
    }

    fn updates(&mut self, effects: &[Effect]) -> Vec<Update> {
        let update = |effect: &Effect| match effect {
            Effect::Write(place, value, span) => {
                let (place, value) = (self.place(place), self.term(value));
                let value = self.theory.terms.checked(value, self.model[place.fluent].ty, *span);
                Update::Write(place, value)
            }
            Effect::If(condition, yes, no) => {
                Update::If(self.term(condition), self.updates(yes), self.updates(no))
            }
            Effect::Forall(binders, filter, body) => {
                let (mut bindings, mut body) = (self.bindings(binders, filter), self.updates(body));
                if let [Update::If(condition, yes, no)] = &mut body[..]
                    && no.is_empty()
                {
                    bindings.filter = self.terms().all([bindings.filter, *condition]);
                    body = std::mem::take(yes);
                }
                Update::Each(bindings, body)
            }
            Effect::Chance(chance) => {
                let outcomes = chance.outcomes.iter().map(|outcome| self.updates(outcome)).collect();
                Update::Chance(self.list(&chance.probabilities), outcomes, chance.span)
            }
            Effect::Reward(amount) => Update::Reward(self.term(amount), amount.span),
        };
        let updates: Vec<Update> = effects.iter().map(update).collect();
        updates.into_iter().flat_map(|update| self.in_text_order(update)).collect()
    }

    /// Of two writes to one place the later in the text wins, whichever round of a loop makes it. A loop
    /// in which that can matter becomes one loop for each write.
    fn in_text_order(&mut self, update: Update) -> Vec<Update> {
        let Update::Each(bindings, body) = &update else { return vec![update] };
        let round: Vec<TermId> =
            bindings.binders.iter().map(|binder| self.theory.terms.var(binder.var)).collect();
        let mut first_arguments: HashMap<_, Vec<TermId>> = HashMap::new();
        let mut rounds_collide = false;
        Update::visit_writes(body, &self.model, 1, &mut |place, _, _| {
            if let Some(first) = first_arguments.insert(place.fluent, place.arguments.clone()) {
                rounds_collide |= first != place.arguments || !round.iter().all(|var| first.contains(var));
            }
        });
        // Copies of a `chance` would each draw for themselves.
        if rounds_collide && !Update::draws(body) { one_by_one(&update) } else { vec![update] }
    }
}

/// A copy of the update for each write or reward in it.
fn one_by_one(update: &Update) -> Vec<Update> {
    let leaves = |body: &[Update]| {
        body.iter().flat_map(one_by_one).map(|leaf| vec![leaf]).collect::<Vec<_>>().into_iter()
    };
    match update {
        Update::If(condition, yes, no) if !yes.is_empty() || !no.is_empty() => {
            let otherwise = leaves(no).map(|leaf| Update::If(*condition, Vec::new(), leaf));
            leaves(yes).map(|leaf| Update::If(*condition, leaf, Vec::new())).chain(otherwise).collect()
        }
        Update::Each(bindings, body) if !body.is_empty() => {
            leaves(body).map(|leaf| Update::Each(bindings.clone(), leaf)).collect()
        }
        leaf => vec![leaf.clone()],
    }
}

/// The operands of a run of one connective.
fn chain(expr: &Expr, connective: Connective) -> Vec<&Expr> {
    let (mut waiting, mut parts) = (vec![expr], Vec::new());
    while let Some(next) = waiting.pop() {
        match &*next.node {
            Node::Connect(found, a, b) if *found == connective => waiting.extend([b, a]),
            _ => parts.push(next),
        }
    }
    parts
}
