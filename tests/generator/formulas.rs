//! Formulas, with the shapes under quantifiers that the compiler treats specially.

use super::types::{Members, Type, boolean, int, real};
use super::{Generator, Variable, call, list};

const ORDERS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

impl Generator {
    pub(super) fn formula(&mut self, depth: u32) -> String {
        match self.rng.u32(0..10) {
            _ if depth == 0 => self.atomic_formula(0),
            0..=2 => self.connect(|this| this.formula(depth - 1)),
            3..=6 if self.affords(4) => self.quantified(depth - 1),
            _ => self.atomic_formula(depth),
        }
    }

    /// A formula that holds more often than not.
    pub(super) fn likely_formula(&mut self, depth: u32) -> String {
        format!("({} or {})", self.formula(depth), self.formula(depth.min(1)))
    }

    fn connect(&mut self, mut part: impl FnMut(&mut Self) -> String) -> String {
        match self.rng.u32(0..12) {
            0 | 1 => format!("(not {})", part(self)),
            2 => format!("(if {} then {} else {})", part(self), part(self), part(self)),
            3 => format!("({} and {} and {})", part(self), part(self), part(self)),
            _ => {
                let connective = self.one_of(&["and", "and", "and not", "or", "or", "or", "implies", "iff"]);
                format!("({} {connective} {})", part(self), part(self))
            }
        }
    }

    fn atomic_formula(&mut self, depth: u32) -> String {
        if self.did_allowed && self.chance(30) {
            return self.did(&[]);
        }
        let wants_relation = self.chance(45);
        let Some((text, ty)) = self.reference(depth, &|ty| (ty.members == Members::Bool) == wants_relation)
        else {
            return self.literal(&boolean());
        };
        match ty.members {
            Members::Bool if self.chance(35) => format!("(not {text})"),
            Members::Bool => text,
            _ => self.constrain(&text, &ty, depth.saturating_sub(1)),
        }
    }

    /// Compares a term of exactly this type with another, or tests its membership.
    fn constrain(&mut self, term: &str, ty: &Type, depth: u32) -> String {
        let related: Vec<Type> = self.types.iter().filter(|other| other.is_compatible(ty)).cloned().collect();
        if let Some(other) = self.rng.choice(related).filter(|_| self.chance(10)) {
            return format!("({term} in {})", other.name);
        }
        let is_number = ty.is_integer() || ty.members == Members::Real;
        let order = self.one_of(if is_number { &ORDERS } else { &ORDERS[..2] });
        let other = match self.rng.u32(0..12) {
            0 if is_number => self.term(&real(), depth),
            1 if is_number => self.term(&int(), depth),
            2 | 3 => self.loose_term(ty, depth),
            _ => self.term(ty, depth),
        };
        if self.chance(65) {
            format!("({term} {order} {other})")
        } else {
            format!("({other} {order} {term})")
        }
    }

    fn quantified(&mut self, depth: u32) -> String {
        self.quantify(depth, |this, variables, filter| {
            let is_finite = variables.iter().all(|variable| variable.ty.is_finite());
            let (focus, variables) = (this.one_of(variables), list(variables));
            match this.rng.u32(0..6) {
                0 if is_finite => format!("(forall {variables}. {filter})"),
                0..=2 => {
                    format!("(forall {variables}. {filter} implies {})", this.formula_about(&focus, depth))
                }
                3 => format!("(not exists {variables}. {filter})"),
                _ => format!("(exists {variables}. {filter})"),
            }
        })
    }

    /// Binds new variables for `build`, and gives it a formula about them that fixes any of infinite type.
    pub(super) fn quantify(
        &mut self,
        depth: u32,
        build: impl FnOnce(&mut Self, &[Variable], &str) -> String,
    ) -> String {
        let ty = match self.rng.u32(0..20) {
            0..=2 => int(),
            3 => real(),
            _ => self.finite_type(self.room()),
        };
        let mut variables = vec![self.variable(&ty)];
        let fixing = (!ty.is_finite()).then(|| self.fix(&variables[0], depth));
        if self.chance(25) && self.affords(2 * ty.size()) {
            let second = self.finite_type(self.room() / ty.size());
            let second = self.variable(&second);
            variables.insert(self.rng.usize(0..=1), second);
        }
        self.within(&variables, |this| {
            let mut parts: Vec<String> = fixing.into_iter().collect();
            for variable in &variables {
                if parts.is_empty() || this.chance(60) {
                    parts.push(this.formula_about(variable, depth));
                }
            }
            build(this, &variables, &format!("({})", parts.join(" and ")))
        })
    }

    /// Equalities that leave finitely many values to a variable that is not in scope yet.
    pub(super) fn fix(&mut self, variable: &Variable, depth: u32) -> String {
        let Variable { name, ty } = variable;
        match self.rng.u32(0..8) {
            0..=2 => format!("({} or {})", self.fix(variable, 0), self.fix(variable, 0)),
            3 if depth > 0 && self.affords(16) => {
                let inner = self.finite_type(self.room().min(16) / 2);
                let inner = self.variable(&inner);
                self.within(std::slice::from_ref(&inner), |this| {
                    let (filter, value) = (this.formula_about(&inner, 0), this.term(ty, depth - 1));
                    format!("(exists {inner}. {filter} and {name} == {value})")
                })
            }
            4 => format!("({} and {} == {name})", self.formula(0), self.term(ty, depth)),
            _ => format!("({name} == {})", self.term(ty, depth)),
        }
    }

    pub(super) fn formula_about(&mut self, variable: &Variable, depth: u32) -> String {
        let Variable { name, ty } = variable;
        match self.rng.u32(0..12) {
            0..=3 if depth > 0 => self.connect(|this| match this.chance(80) {
                true => this.formula_about(variable, depth - 1),
                false => this.formula(depth - 1),
            }),
            4 if depth > 0 && self.affords(4) => self.quantified(depth - 1),
            5 if ty.is_integer() => {
                let (low, high) = (self.lenient_term(ty, 0), self.lenient_term(ty, 0));
                let (above, below) = (self.one_of(&["<", "<="]), self.one_of(&["<", "<="]));
                format!("({low} {above} {name} and {name} {below} {high})")
            }
            6 | 7 => self.constrain(name, ty, depth.min(1)),
            _ => self.application_to(variable, depth).unwrap_or_else(|| self.constrain(name, ty, 0)),
        }
    }

    /// A formula in which a fluent or define has the variable as an argument, in any position.
    fn application_to(&mut self, variable: &Variable, depth: u32) -> Option<String> {
        let takes_it = |parameter: &Type| variable.ty.is_compatible(parameter);
        let mut symbols = self.symbols_where(|symbol| symbol.parameters.iter().any(takes_it));
        self.rng.shuffle(&mut symbols);
        if self.chance(70) {
            symbols
                .sort_by_key(|symbol| !symbol.parameters.iter().any(|ty| ty.members == variable.ty.members));
        }
        let symbol = symbols.first()?;
        let positions: Vec<usize> =
            (0..symbol.parameters.len()).filter(|&i| takes_it(&symbol.parameters[i])).collect();
        let (position, argument_depth) = (self.one_of(&positions), self.rng.u32(0..=depth.min(1)));
        let (mut arguments, parameter) =
            (self.arguments(symbol, argument_depth), &symbol.parameters[position]);
        arguments[position].clone_from(&variable.name);
        if symbol.ty.members == Members::Bool {
            if variable.ty.is_integer() && self.chance(12) {
                arguments[position] = self.shifted(&variable.name);
            }
            return Some(format!("({}{})", self.one_of(&["", "", "not "]), call(&symbol.name, &arguments)));
        }
        let comparison = self.constrain(&call(&symbol.name, &arguments), &symbol.ty, 0);
        if variable.ty.is_within(parameter) || self.risks_fault() {
            return Some(comparison);
        }
        Some(format!("({} in {} and {comparison})", variable.name, parameter.name))
    }

    /// A `did` pattern that mentions as many of the variables as fit.
    pub(super) fn did(&mut self, variables: &[Variable]) -> String {
        let mut actions = self.actions.clone();
        self.rng.shuffle(&mut actions);
        if let Some(first) = variables.first().filter(|_| self.chance(80)) {
            actions.sort_by_key(|action| !action.parameters.iter().any(|ty| first.ty.is_compatible(ty)));
        }
        let (action, mut unused) = (&actions[0], variables.to_vec());
        let mut positions: Vec<usize> = (0..action.parameters.len()).collect();
        self.rng.shuffle(&mut positions);
        let mut patterns = vec!["_".to_owned(); positions.len()];
        for position in positions {
            let ty = &action.parameters[position];
            match unused.iter().position(|variable| variable.ty.is_compatible(ty)) {
                Some(index) if self.chance(90) => patterns[position] = unused.remove(index).name,
                _ if self.chance(25) => patterns[position] = self.atom(ty),
                _ if self.chance(10) => patterns[position] = self.loose_term(ty, 0),
                _ => {}
            }
        }
        format!("(did {})", call(&action.name, &patterns))
    }
}
