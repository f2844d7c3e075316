//! Calls of procedures and actions.
//!
//! Arguments are passed by name. So a procedure is compiled once for each shape that its arguments have,
//! and only the numbers and plain objects in them become parameters.

use super::Translator;
use super::actions::Role;
use super::cases::{Case, always};
use super::code::{Binder, Code, applied, braced, declared};
use super::domain::{Domain, Value};
use super::inference::Fact;
use super::names::{Space, identifier};
use super::programs::{Block, followed};
use super::values::{replaced, values_in};
use crate::prolog::Dialect;
use crate::prolog::engine::{Outcome, Term};
use std::collections::BTreeSet;
use std::rc::Rc;

/// A procedure that is called with ever larger terms, of so many sizes, is taken to have no end.
const MOST_SIZES: usize = 24;

/// The constructs of the full interpreter that have no counterpart, with what to write.
const LACKING: [(&str, &str); 4] = [
    (
        "rndet rconc rpi",
        "a compiled choice is not random: use `ndet`, `conc` or `pi`, or convert the program and use `chance`",
    ),
    (
        "searchc branch searchcp wscp",
        "convert the program with `search`, and declare its sensed fluents `unknown`: `search` then branches by itself",
    ),
    (
        "wndet star rrobin atomic sync goal achieve exogint time ttime",
        "write it with `if`, `ndet`, `conc`, `pconc` and `gexec`",
    ),
    ("sim commit abort", "leave it out: a search plans with the program's own actions"),
];

pub struct Procedure {
    pub key: Rc<str>,
    /// The call, with a Prolog variable for each parameter.
    shape: Term,
    parameters: Vec<Term>,
}

impl Translator {
    /// The cases that bind `body` to what a call or an abbreviation stands for.
    pub(super) fn definitions(&mut self, call: &Term, body: &Term) -> Outcome<Vec<Case>> {
        let goal = Term::new("proc", [call.clone(), body.clone()]);
        let cases = self.unfold(&goal)?;
        if matches!(self.dialect, Dialect::IndiGologFull | Dialect::DtGolog) {
            self.first(cases, &goal.variables())
        } else {
            Ok(cases)
        }
    }

    /// The heads of a procedure's clauses.
    fn heads(&self, name: &str, arity: usize) -> Vec<Term> {
        let clauses = self.solver.database.named("proc", 2);
        clauses
            .iter()
            .map(|clause| clause.head().arguments()[0].clone())
            .filter(|head| head.is(name, arity))
            .collect()
    }

    pub(super) fn call_statement(&mut self, call: &Term, name: &str, rest: &[Term]) -> Outcome<Block> {
        let (arguments, body) = (call.arguments(), Term::var("_"));
        if let ("$do", [action]) = (name, arguments) {
            return self.do_action(&action.look()).and_then(|block| self.sequence(block, rest));
        }
        let locals = self.names.locals.clone();
        let definitions = self.definitions(call, &body)?;
        if !definitions.is_empty() {
            if !call.variables().is_empty() {
                return self.branch(definitions, false, &followed(&body, rest));
            }
            self.names.locals = locals;
            return self.call_procedure(call, name).and_then(|block| self.sequence(block, rest));
        }
        let Some(action) = self.action(name, arguments.len(), Role::Own)? else {
            if let Some((_, help)) =
                LACKING.iter().find(|entry| entry.0.split(' ').any(|other| other == name))
            {
                return Err(self.solver.error(format!("`{name}` cannot be compiled"), help));
            }
            if self.heads(name, arguments.len()).is_empty() {
                self.solver.warn(
                    format!(
                        "`{name}/{}` is neither an action nor a procedure, so the program blocks there",
                        arguments.len()
                    ),
                    "to do nothing, write `[]` or `?(true)`",
                );
            }
            return Ok(Block::blocked());
        };
        let is_evaluated = self.dialect == Dialect::IndiGologFull && !matches!(name, "set" | "unset");
        let (arguments, mut cases) =
            if is_evaluated { self.evaluate_all(arguments)? } else { (arguments.to_vec(), always()) };
        let term = Term::new(name, arguments);
        if !call.variables().is_empty() {
            cases = self.each(cases, |this| this.possible(&term, &action))?;
            cases.iter_mut().for_each(|case| case.place = None);
        }
        self.branch(cases, false, &followed(&Term::new("$do", [term]), rest))
    }

    fn do_action(&mut self, term: &Term) -> Outcome<Block> {
        let name = term.parts().map_or("", |parts| parts.0);
        let action = self.action(name, term.arguments().len(), Role::Own)?;
        let call = action.map(|action| self.call_of(&action, term.arguments())).transpose()?.flatten();
        Ok(call.map_or(Block::blocked(), |(guard, call)| Block::action(format!("{call};")).provided(&guard)))
    }

    /// Whether an atom stands for nothing but itself.
    fn is_plain_object(&mut self, name: &str) -> Outcome<bool> {
        Ok(self.heads(name, 0).is_empty()
            && !matches!(name, "[]" | "nil")
            && self.fluent(name, 0)?.is_none()
            && self.action(name, 0, Role::Own)?.is_none())
    }

    fn call_procedure(&mut self, call: &Term, name: &str) -> Outcome<Block> {
        let arguments: Vec<Term> = call.arguments().iter().map(Term::look).collect();
        let heads = self.heads(name, arguments.len());
        // Beside a program or a formula, an atom may be the name that a `pi` in the body binds.
        let has_terms = arguments.iter().any(|argument| matches!(argument, Term::Compound(..)));
        let (mut shape, mut parameters, mut given) = (Vec::new(), Vec::new(), Vec::new());
        for (index, argument) in arguments.iter().enumerate() {
            let is_parameter = match argument {
                Term::Atom(atom) => {
                    !has_terms
                        && heads.iter().all(|head| head.arguments()[index].is_var())
                        && self.is_plain_object(atom)?
                }
                other => !matches!(other, Term::Compound(..)),
            };
            let parts = if is_parameter { vec![argument.clone()] } else { values_in(argument) };
            let wish =
                heads.iter().map(|head| head.arguments()[index].variable_name()).find(|name| &**name != "_");
            let own: Vec<Term> = parts.iter().map(|_| Term::var(wish.as_deref().unwrap_or("X"))).collect();
            shape.push(replaced(argument, &parts, &own));
            parameters.extend(own);
            given.extend(parts);
        }
        let shape = Term::new(name, shape);
        let places: Vec<Term> =
            parameters.iter().zip(1..).map(|(_, index)| Term::atom(&format!("_{index}"))).collect();
        let key: Rc<str> = replaced(&shape, &parameters, &places).to_string().into();
        if !self.procedures.iter().any(|other| other.key == key) {
            let inside = |other: &&Rc<Procedure>| {
                other.shape.functor() == call.functor() && other.key.len() < key.len()
            };
            if self
                .procedures
                .iter()
                .filter(inside)
                .map(|other| other.key.len())
                .collect::<BTreeSet<_>>()
                .len()
                == MOST_SIZES
            {
                return Err(self.solver.error(
                    format!("the arguments of `{name}` grow without bound, since they are passed by name"),
                    "compute a number first: pi(m, [?(m is N - 1), p(m)])",
                ));
            }
            self.procedures.push(Rc::new(Procedure { key: key.clone(), shape: shape.clone(), parameters }));
        }
        let mut codes = Vec::new();
        for (index, scalar) in given.iter().enumerate() {
            self.widen(&(key.clone(), index), &Domain::of(scalar))?;
            let Some((_, code)) = self.within(scalar, &self.learned.domain(&(key.clone(), index))) else {
                return Ok(Block::blocked());
            };
            codes.push(code);
        }
        codes.extend(self.round_of_call(&key));
        let text = format!("{};", Code::call(&self.procedure_name(&key, &shape), &codes));
        Ok(Block {
            text,
            may_finish: self.learned.knows(&Fact::MayFinish(key.clone())),
            acts: !self.learned.knows(&Fact::MayNotAct(key)),
        })
    }

    fn procedure_name(&mut self, key: &str, shape: &Term) -> String {
        let atoms = shape.arguments().iter().filter(|argument| matches!(argument, Term::Atom(_)));
        let parts: Vec<String> = shape
            .functor()
            .map(|functor| functor.0.to_string())
            .into_iter()
            .chain(atoms.map(Term::to_string))
            .collect();
        let wish = identifier(&parts.join("_"));
        let is_action = self.action_names.iter().any(|action| *action.0 == *wish);
        self.name(Space::Callables, key, &if is_action { format!("do_{wish}") } else { wish })
    }

    pub(super) fn declare_procedure(&mut self, procedure: &Procedure) -> Outcome<String> {
        let (mut binders, mut values) = (Vec::new(), Vec::new());
        for (index, parameter) in procedure.parameters.iter().enumerate() {
            let (wish, domain) =
                (parameter.variable_name(), self.learned.domain(&(procedure.key.clone(), index)));
            if domain.is_empty() {
                return Ok(String::new());
            }
            let binder = Binder { name: self.local(&wish), ty: self.type_of(&domain, &wish) };
            values.push(Value::term(Code::word(&binder.name), &domain));
            binders.push(binder);
        }
        binders.extend(self.enter_procedure(&procedure.key));
        let body = Term::var("_");
        let cases = self.definitions(&replaced(&procedure.shape, &procedure.parameters, &values), &body)?;
        let block = self.branch(cases, false, &[body])?;
        if block.may_finish {
            self.learn(Fact::MayFinish(procedure.key.clone()));
        }
        if !block.acts {
            self.learn(Fact::MayNotAct(procedure.key.clone()));
        }
        let name = self.procedure_name(&procedure.key, &procedure.shape);
        Ok(braced(&format!("proc {}", applied(&name, &declared(&binders))), &block.text))
    }
}
