//! Fluents as sets of tuples. An IndiGolog fluent's tuple is its arguments and its value; a classic
//! one's is all its arguments but the situation. Some places of a tuple are keys, and the others columns.

use super::Translator;
use super::cases::{Case, always, provided};
use super::code::{Code, applied, braced, lines};
use super::domain::{Domain, Kind, Slot, Value, column, product, size};
use super::inference::Fact;
use super::names::Space;
use crate::prolog::engine::{Clause, Outcome, Term};
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

const MOST_INSTANCES: usize = 200_000;

pub struct Fluent {
    pub name: Rc<str>,
    pub arity: usize,
    /// The name with its arity.
    pub key: Rc<str>,
    pub place: Option<Span>,
    /// For each place of a tuple, whether the declaration lists all that can stand there.
    closed: Vec<bool>,
}

/// The first value of each instance that has one, for the domains that the keys had.
pub type Initial = (Vec<Domain>, Rc<BTreeMap<Vec<Term>, Vec<Term>>>);

pub struct Layout {
    pub domains: Vec<Domain>,
    pub keys: Vec<usize>,
    pub columns: Vec<usize>,
}

pub fn initially(writes: impl IntoIterator<Item = String>) -> String {
    const WIDTH: usize = 96;
    let mut rows: Vec<String> = Vec::new();
    for write in writes {
        match rows.last_mut().filter(|row| row.len() + write.len() < WIDTH) {
            Some(row) => *row += &format!(" {write}"),
            None => rows.push(write),
        }
    }
    if rows.is_empty() { String::new() } else { braced("initially", &lines(rows)) }
}

pub fn at<T: Clone>(items: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| items[place].clone()).collect()
}

impl Fluent {
    pub fn slot(&self, place: usize) -> Slot {
        (self.key.clone(), place)
    }

    pub fn is_closed(&self, place: usize) -> bool {
        self.closed[place]
    }

    pub fn general(&self) -> Vec<Term> {
        self.closed.iter().map(|_| Term::var("X")).collect()
    }

    pub fn instance(&self, tuple: &[Term]) -> Term {
        Term::new(&self.name, tuple[..self.arity].to_vec())
    }

    pub fn declaration(&self, tuple: &[Term]) -> Term {
        Term::new("$fluent", [self.instance(tuple)])
    }

    /// The goal for a classic fluent.
    pub fn in_situation(&self, tuple: &[Term], situation: Term) -> Term {
        Term::new(&self.name, tuple.iter().cloned().chain([situation]))
    }

    fn at_first(&self, tuple: &[Term]) -> Term {
        match tuple.get(self.arity) {
            Some(value) => Term::new("$initially", [self.instance(tuple), value.clone()]),
            None => self.in_situation(tuple, Term::atom("s0")),
        }
    }
}

impl Translator {
    pub(super) fn fluent(&mut self, name: &str, arity: usize) -> Outcome<Option<Rc<Fluent>>> {
        let key: Rc<str> = format!("{name}/{arity}").into();
        if let Some(known) = self.fluents.get(&key) {
            return Ok(known.clone());
        }
        let (general, mut closed) = (Term::general(name, arity), vec![false; arity]);
        let database = &self.solver.database;
        let place = if self.dialect.has_situations() {
            let clauses = database.named(name, arity + 1);
            let has_axiom = |clause: &&Clause| clause.head().arguments()[arity].is("do", 2);
            clauses
                .iter()
                .find(has_axiom)
                .filter(|_| !matches!(&*key, "poss/1" | "reward/1" | "prob/2"))
                .map(|clause| clause.span)
        } else {
            let clauses = ["prim_fluent", "rel_fluent", "fun_fluent"].map(|name| database.named(name, 1));
            let place = clauses
                .iter()
                .flat_map(|clauses| clauses.iter())
                .find(|clause| clause.head().arguments()[0].is(name, arity))
                .and_then(|clause| clause.span);
            let rows = self.attempt(general.arguments(), &Term::new("$fluent", [general.clone()]));
            for (index, closed) in closed.iter_mut().enumerate() {
                let Some(rows) = rows.as_ref().filter(|rows| !rows.is_empty()) else { break };
                *closed = rows.iter().all(|row| row[index].is_constant());
                self.widen(&(key.clone(), index), &column(rows, index))?;
            }
            closed.push(false);
            rows.map_or(place.is_some(), |rows| !rows.is_empty()).then_some(place)
        };
        let fluent =
            place.map(|place| Rc::new(Fluent { name: name.into(), arity, key: key.clone(), place, closed }));
        self.fluents.insert(key, fluent.clone());
        if let Some(fluent) = &fluent {
            let tuple = fluent.general();
            match self.attempt(&tuple, &fluent.at_first(&tuple)) {
                Some(rows) => rows.iter().try_for_each(|row| self.admit(fluent, row))?,
                None => self.learn(Fact::Universal(fluent.key.clone())),
            }
        }
        Ok(fluent)
    }

    /// Makes room for a tuple that the fluent can come to have.
    pub(super) fn admit(&mut self, fluent: &Fluent, tuple: &[Term]) -> Outcome<()> {
        for (place, term) in tuple.iter().enumerate().filter(|entry| !fluent.closed[entry.0]) {
            if term.variables().is_empty() {
                let scalar = self.scalar(term)?;
                let known = self.learned.domain(&fluent.slot(place));
                let is_number = place == fluent.arity && known.kind.is_number();
                self.expect(&scalar, &if is_number { Domain::numbers(known.kind) } else { known });
                self.widen(&fluent.slot(place), &Domain::of(&scalar))?;
            } else {
                self.learn(Fact::Universal(fluent.key.clone()));
            }
        }
        Ok(())
    }

    pub(super) fn layout(&mut self, fluent: &Fluent) -> Outcome<Layout> {
        let mut domains: Vec<Domain> =
            (0..fluent.closed.len()).map(|place| self.learned.domain(&fluent.slot(place))).collect();
        let is_column = |place: &usize| {
            *place == fluent.arity || self.dialect.has_situations() && domains[*place].finite().is_none()
        };
        let (columns, keys): (Vec<usize>, Vec<usize>) = (0..domains.len()).partition(is_column);
        for &key in &keys {
            if domains[key].finite().is_none() {
                let mut error = self.solver.error(
                    format!("an argument of `{}` is computed, and has no range", fluent.key),
                    "give it one where the fluent is declared, as with between/3",
                );
                error.span = fluent.place.or(error.span);
                return Err(error);
            }
            domains[key] = domains[key].as_key();
        }
        Ok(Layout { domains, keys, columns })
    }

    fn initial(&mut self, fluent: &Fluent, layout: &Layout) -> Outcome<Rc<BTreeMap<Vec<Term>, Vec<Term>>>> {
        let domains = at(&layout.domains, &layout.keys);
        if let Some((_, values)) = self.initials.get(&fluent.key).filter(|known| known.0 == domains) {
            return Ok(values.clone());
        }
        let (mut values, general) = (BTreeMap::new(), fluent.general());
        // Clauses may need their arguments bound, so each instance is asked for if there are not too many.
        let instances = product(&domains, MOST_INSTANCES).unwrap_or_else(|| vec![at(&general, &layout.keys)]);
        for instance in instances {
            let mut tuple = general.clone();
            layout.keys.iter().zip(instance).for_each(|(&key, member)| tuple[key] = member);
            let mut goal = fluent.at_first(&tuple);
            if !self.dialect.has_situations() {
                goal = Term::new(",", [fluent.declaration(&tuple), goal]);
            }
            if at(&tuple, &layout.keys).iter().all(Term::is_constant) && !self.dialect.has_situations() {
                goal = Term::new("->", [goal, Term::atom("true")]);
            }
            for row in self.rows(&tuple, &goal)? {
                let row = row.iter().map(|term| self.scalar(term)).collect::<Outcome<Vec<_>>>()?;
                self.admit(fluent, &row)?;
                let first = values.entry(at(&row, &layout.keys)).or_insert(at(&row, &layout.columns));
                if self.dialect.has_situations() && *first != at(&row, &layout.columns) {
                    return Err(self.solver.error(
                        format!("`{}` holds for several computed numbers at once", fluent.key),
                        "give the numbers a range, with between/3 in the declarations of the actions that change it",
                    ));
                }
            }
        }
        let values = Rc::new(values);
        self.initials.insert(fluent.key.clone(), (domains, values.clone()));
        Ok(values)
    }

    /// The generated fluent that says which keys have a tuple, unless all do or nothing asks.
    pub(super) fn presence(&mut self, fluent: &Fluent, layout: &Layout) -> Outcome<Option<String>> {
        if layout.columns.is_empty() {
            return Ok(Some(self.name(Space::Values, &fluent.key, &fluent.name.replace(' ', "_"))));
        }
        let is_total = size(&at(&layout.domains, &layout.keys)) == Some(self.initial(fluent, layout)?.len());
        let is_needed = self.dialect.has_situations()
            || !is_total && self.learned.knows(&Fact::Partial(fluent.key.clone()));
        Ok(is_needed.then(|| {
            self.name(
                Space::Values,
                &format!("has {}", fluent.key),
                &format!("has_{}", fluent.name.replace(' ', "_")),
            )
        }))
    }

    pub(super) fn column_name(&mut self, fluent: &Fluent, place: usize) -> String {
        self.name(Space::Values, &format!("{} {place}", fluent.key), &fluent.name.replace(' ', "_"))
    }

    /// When the keys of a tuple are those of an instance, and their code.
    pub(super) fn address(&mut self, layout: &Layout, tuple: &[Term]) -> Outcome<Option<(Code, Vec<Code>)>> {
        let mut parts = Vec::new();
        for &key in &layout.keys {
            let scalar = self.scalar(&tuple[key])?;
            parts.push(self.within(&scalar, &layout.domains[key]));
        }
        let parts: Option<(Vec<Code>, Vec<Code>)> = parts.into_iter().collect();
        Ok(parts.map(|(guards, keys)| (Code::all(guards), keys)))
    }

    /// Binds the keys in Prolog's order, and goes on with their code.
    fn visit(
        &mut self,
        fluent: &Fluent,
        tuple: &[Term],
        mut next: impl FnMut(&mut Self, &Layout, &[Code]) -> Outcome<Vec<Case>>,
    ) -> Outcome<Vec<Case>> {
        if self.affected.as_ref() != Some(&fluent.key) {
            self.learn(Fact::Needed(fluent.key.clone()));
        }
        let layout = self.layout(fluent)?;
        self.initial(fluent, &layout)?;
        let is_unbound = |key: usize| !tuple[key].variables().is_empty();
        let mut cases = if layout.keys.iter().any(|&key| fluent.closed[key] && is_unbound(key)) {
            self.cases(&fluent.declaration(tuple))?
        } else {
            always()
        };
        for &key in &layout.keys {
            cases = self.each(cases, |this| {
                if is_unbound(key) {
                    return this.any_of(&tuple[key], &layout.domains[key]);
                }
                if !fluent.closed[key] && this.learned.knows(&Fact::Universal(fluent.key.clone())) {
                    let scalar = this.scalar(&tuple[key])?;
                    this.widen(&fluent.slot(key), &Domain::of(&scalar))?;
                }
                Ok(always())
            })?;
        }
        self.each(cases, |this| match this.address(&layout, tuple)? {
            Some((guard, keys)) => this.each(provided(guard), |this| next(this, &layout, &keys)),
            None => Ok(Vec::new()),
        })
    }

    fn value_at(&mut self, fluent: &Fluent, layout: &Layout, place: usize, keys: &[Code]) -> Term {
        let (code, slot) = (Code::fluent(&self.column_name(fluent, place), keys), fluent.slot(place));
        Term::Value(Rc::new(Value {
            code,
            domain: layout.domains[place].clone(),
            source: self.sensed.get(&slot).cloned(),
        }))
    }

    pub(super) fn read(&mut self, fluent: &Fluent, tuple: &[Term]) -> Outcome<Vec<Case>> {
        self.learn(Fact::Partial(fluent.key.clone()));
        self.visit(fluent, tuple, |this, layout, keys| {
            let presence = this.presence(fluent, layout)?;
            let values: Vec<Term> =
                layout.columns.iter().map(|&place| this.value_at(fluent, layout, place, keys)).collect();
            let cases = provided(presence.map_or(Code::word(true), |name| Code::fluent(&name, keys)));
            if !this.sensed.contains(&fluent.slot(fluent.arity))
                && layout.domains.iter().any(Domain::is_empty)
            {
                return Ok(Vec::new());
            }
            this.each(cases, |this| {
                this.unify(&Term::list(at(tuple, &layout.columns)), &Term::list(values.clone()))
            })
        })
    }

    /// An IndiGolog fluent as a formula. To that, having no value is the same as being false.
    pub(super) fn test(&mut self, fluent: &Fluent, arguments: &[Term]) -> Outcome<Vec<Case>> {
        let (slot, truth) = (fluent.slot(fluent.arity), Term::atom("true"));
        let tuple = [arguments, std::slice::from_ref(&truth)].concat();
        if !Domain::truths().includes(&self.learned.domain(&slot)) {
            return self.read(fluent, &tuple);
        }
        self.widen(&slot, &Domain::truths())?;
        self.visit(fluent, &tuple, |this, layout, keys| {
            let value = this.value_at(fluent, layout, fluent.arity, keys);
            Ok(provided(this.equal(&value, &truth)))
        })
    }

    pub(super) fn at_start(&mut self) -> Code {
        self.learn(Fact::MarksStart);
        Code::fluent(&self.name(Space::Values, "start", "at_start"), &[])
    }

    pub(super) fn declare_fluent(&mut self, fluent: &Fluent) -> Outcome<String> {
        let layout = self.layout(fluent)?;
        let initial = self.initial(fluent, &layout)?;
        if layout.domains.iter().any(Domain::is_empty) {
            return Ok(String::new());
        }
        let domains = at(&layout.domains, &layout.keys);
        let types =
            domains.iter().map(|domain| self.type_of(domain, &fluent.name)).collect::<Vec<_>>().join(", ");
        let mut spell = |keys: &Vec<Term>| {
            keys.iter()
                .zip(&domains)
                .map(|(key, domain)| self.constant(key, domain.kind).to_string())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let keys: Vec<String> = initial.keys().map(&mut spell).collect();
        let (mut declarations, mut writes) = (Vec::new(), Vec::new());
        if let Some(name) = self.presence(fluent, &layout)? {
            declarations.push(format!("fluent {};", applied(&name, &types)));
            writes.extend(keys.iter().map(|keys| applied(&name, keys) + ";"));
        }
        for (index, &place) in layout.columns.iter().enumerate() {
            let (name, domain) = (self.column_name(fluent, place), &layout.domains[place]);
            let values: Vec<String> =
                initial.values().map(|row| self.constant(&row[index], domain.kind).to_string()).collect();
            let is_uniform =
                values.iter().collect::<BTreeSet<_>>().len() == 1 && size(&domains) == Some(values.len());
            let ty = if domain.kind == Kind::Bool {
                String::new()
            } else {
                format!(": {}", self.type_of(domain, &fluent.name))
            };
            let default =
                if is_uniform && values[0] != "false" { format!(" = {}", values[0]) } else { String::new() };
            declarations.push(format!("fluent {}{ty}{default};", applied(&name, &types)));
            let given = keys.iter().zip(&values).filter(|entry| !is_uniform && entry.1 != "false");
            writes
                .extend(given.map(|(keys, value)| super::effects::assignment(&applied(&name, keys), value)));
        }
        Ok(lines(declarations.into_iter().chain([initially(writes)])))
    }

    /// The fluent that stands for `done(action)`.
    pub(super) fn record_of(&mut self, action: &Term) -> Outcome<Term> {
        let Some((name, arguments)) = action.parts() else {
            return Err(self
                .solver
                .error("`done` needs the name of an action", "name each action that can be meant"));
        };
        let (general, record) = (Term::general(name, arguments.len()), format!("{name}_was_done"));
        if self.fluent(&record, arguments.len())?.is_none() {
            let (instance, truth) = (Term::new(&record, general.arguments().to_vec()), Term::atom("true"));
            for head in [
                Term::new("rel_fluent", [instance.clone()]),
                Term::new("causes_true", [general, instance, truth.clone()]),
            ] {
                self.solver.database.add(Clause::new(head, truth.clone(), self.solver.place));
            }
            self.fluents.remove(&*format!("{record}/{}", arguments.len()));
        }
        Ok(Term::new(&record, arguments.to_vec()))
    }
}
