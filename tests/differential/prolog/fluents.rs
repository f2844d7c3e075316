//! Fluents, their first values, and the terms that read them.

use super::writer::{Sort, Twin, Variable, Writer, applied, call, head, natives, prologs, same, twin};
use gologc::prolog::Dialect;

/// Each round of a loop spends one of this, so that all executions end.
pub const FUEL: &str = "fuel";
/// There is always this fluent with no arguments, which `set` and `branch_on` name.
pub const FLAG: &str = "flag";

#[derive(Clone)]
pub struct Fluent {
    pub name: String,
    pub sorts: Vec<Sort>,
    /// A relational fluent has none.
    pub value: Option<Sort>,
    /// Its IndiGolog declaration lists its instances.
    pub is_listed: bool,
}

impl Fluent {
    /// In source text, a fluent cannot have the name of an object, such as the argument of `set`.
    pub fn native(&self, arguments: &[impl AsRef<str>]) -> String {
        applied(&format!("{}_now", self.name), arguments)
    }
}

pub fn fuel() -> Fluent {
    Fluent { name: FUEL.to_owned(), sorts: Vec::new(), value: Some(Sort::Count), is_listed: true }
}

/// A clause that holds for the members of its parameters' sorts.
pub fn for_all_members(fact: String, parameters: &[Variable]) -> String {
    let guards: Vec<String> = parameters.iter().map(Variable::guard).collect();
    if guards.is_empty() { fact } else { format!("{fact} :- {}", guards.join(", ")) }
}

impl Writer {
    pub fn declare_fluents(&mut self) {
        self.fluents.push(Fluent { name: FLAG.to_owned(), value: None, ..fuel() });
        for _ in 0..self.rng.u32(2..=4) {
            let value = self.one_of(&[None, None, Some(Sort::Item), Some(Sort::Level), Some(Sort::Count)]);
            let sorts = self.finite_sorts(if value.is_some() { 1 } else { 2 });
            let fluent = Fluent { name: self.fresh("f"), sorts, value, is_listed: self.chance(70) };
            self.fluents.push(fluent);
        }
        for fluent in self.fluents.clone().into_iter().chain([fuel()]) {
            self.declare_fluent(&fluent);
            self.tuples(&fluent.sorts).iter().for_each(|tuple| self.give_first_value(&fluent, tuple));
        }
    }

    fn declare_fluent(&mut self, fluent: &Fluent) {
        let types: Vec<&str> = fluent.sorts.iter().map(|sort| sort.type_name()).collect();
        let value_type = fluent.value.map_or("bool", Sort::type_name);
        self.declaration(format!("fluent {}: {value_type};", fluent.native(&types)));
        let predicate = match (self.dialect, fluent.value) {
            (Dialect::IndiGologPlain, _) => "prim_fluent",
            (Dialect::IndiGologFull, None) => "rel_fluent",
            (Dialect::IndiGologFull, Some(_)) => "fun_fluent",
            _ => return self.restore(&fluent.name, types.len() + usize::from(fluent.value.is_some())),
        };
        let parameters = self.parameters(&fluent.sorts);
        let fact = format!("{predicate}({})", head(&fluent.name, &parameters).prolog);
        self.clause(for_all_members(fact, if fluent.is_listed { &parameters } else { &[] }));
    }

    /// sGolog needs none of these, as its axioms are clauses of `holds`.
    pub fn restore(&mut self, name: &str, arity: usize) {
        if self.dialect != Dialect::SGolog {
            let arguments: Vec<String> = (0..arity).map(|place| format!("X{place}")).collect();
            let (formula, goal) = (applied(name, &arguments), self.in_situation(name, &arguments, "S"));
            self.clause(format!("restoreSitArg({formula}, S, {goal})"));
        }
    }

    pub fn in_situation(&self, name: &str, arguments: &[impl AsRef<str>], situation: &str) -> String {
        match self.dialect {
            Dialect::SGolog => format!("holds({}, {situation})", applied(name, arguments)),
            _ => applied(name, &arguments.iter().map(AsRef::as_ref).chain([situation]).collect::<Vec<_>>()),
        }
    }

    /// A fluent or an abbreviation as a condition.
    pub fn at_present(&self, name: &str, arguments: &[&str]) -> String {
        if self.writes_goals { self.in_situation(name, arguments, "S") } else { applied(name, arguments) }
    }

    fn give_first_value(&mut self, fluent: &Fluent, tuple: &[String]) {
        let value = match fluent.value {
            _ if fluent.name == FUEL => self.rng.u32(2..=4).to_string(),
            Some(sort) => self.member(sort),
            None => self.chance(50).to_string(),
        };
        self.declaration(format!("initially {{ {} := {value}; }}", fluent.native(tuple)));
        if !self.is_classic() {
            self.clause(format!("initially({}, {value})", applied(&fluent.name, tuple)));
        } else if value != "false" {
            let arguments = [tuple.to_vec(), Vec::from_iter(fluent.value.map(|_| value))].concat();
            self.clause(self.in_situation(&fluent.name, &arguments, "s0"));
        }
    }

    pub fn fluent_with_value(&mut self, value: Option<Sort>) -> Option<Fluent> {
        let fitting: Vec<&Fluent> = self.fluents.iter().filter(|fluent| fluent.value == value).collect();
        self.rng.choice(fitting).cloned()
    }

    /// A variable or a constant.
    pub fn simple_term(&mut self, sort: Sort) -> Twin {
        let variables: Vec<Variable> = self.scope.iter().filter(|one| one.sort == sort).cloned().collect();
        let variable = self.rng.choice(variables).filter(|_| self.chance(80));
        same(&variable.map_or_else(|| self.member(sort), |variable| variable.name))
    }

    pub fn simple_terms(&mut self, sorts: &[Sort]) -> Vec<Twin> {
        sorts.iter().map(|&sort| self.simple_term(sort)).collect()
    }

    /// To the plain interpreter, a fluent inside a fluent is a mere symbol.
    pub fn fluent_arguments(&mut self, sorts: &[Sort]) -> Vec<Twin> {
        let argument = |&sort: &Sort| {
            let nests = self.dialect != Dialect::IndiGologPlain && self.chance(20);
            if nests { self.term(sort) } else { self.simple_term(sort) }
        };
        sorts.iter().map(argument).collect()
    }

    pub fn value_of(&mut self, fluent: &Fluent) -> Twin {
        let arguments = self.fluent_arguments(&fluent.sorts);
        let native = fluent.native(&natives(&arguments));
        if !self.is_classic() {
            return twin(call(&fluent.name, &arguments).prolog, native);
        }
        let value = self.bound_variable(Sort::Count).name;
        let read = self.at_present(&fluent.name, &[prologs(&arguments), vec![&value]].concat());
        self.reads.push((value.clone(), read));
        twin(value, native)
    }

    /// A term that needs no `is`.
    pub fn term(&mut self, sort: Sort) -> Twin {
        match self.fluent_with_value(Some(sort)).filter(|_| self.chance(55)) {
            Some(fluent) => self.value_of(&fluent),
            None => self.simple_term(sort),
        }
    }

    pub fn number(&mut self, depth: u32) -> Twin {
        if depth == 0 || self.chance(30) {
            let sort = self.one_of(&[Sort::Level, Sort::Count, Sort::Count]);
            return if self.chance(15) { self.value_of(&fuel()) } else { self.term(sort) };
        }
        let (left, divisor) = (self.number(depth - 1), self.rng.u32(2..=3));
        let Twin { prolog, native } = &left;
        match self.rng.u32(0..8) {
            0 => twin(format!("({prolog} mod {divisor})"), format!("({native} % {divisor})")),
            1 => twin(
                format!("({prolog} // {divisor})"),
                format!("(if {native} < 0 then -div(-{native}, {divisor}) else div({native}, {divisor}))"),
            ),
            2 => call("abs", &[left]),
            3 => call(self.one_of(&["min", "max"]), &[left, self.number(0)]),
            _ => {
                let (operator, right) = (self.one_of(&["+", "-"]), self.number(depth - 1));
                twin(
                    format!("({prolog} {operator} {})", right.prolog),
                    format!("({native} {operator} {})", right.native),
                )
            }
        }
    }

    /// The condition that binds a variable to a new term, and that term as source text.
    pub fn binding(&mut self, variable: &str, sort: Sort) -> Twin {
        let (operator, term) =
            if sort == Sort::Count { ("is", self.number(2)) } else { ("=", self.term(sort)) };
        twin(self.after_reads(format!("({variable} {operator} {})", term.prolog)), term.native)
    }
}
