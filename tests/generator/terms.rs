//! Terms. Anything but an atom comes in parentheses.

use super::types::{Members, Type, int, number, real};
use super::{Generator, Symbol, Variable, call, list};

impl Generator {
    /// A term whose value is surely in the type, unless the program is meant to fault.
    pub(super) fn term(&mut self, ty: &Type, depth: u32) -> String {
        if ty.members == Members::Bool {
            return self.formula(depth);
        }
        if self.risks_fault() {
            return self.loose_term(ty, depth);
        }
        if depth == 0 || self.chance(40) {
            let reference = self.chance(80).then(|| self.reference(depth, &|found| found.is_within(ty)));
            return reference.flatten().map_or_else(|| self.literal(ty), |(text, _)| text);
        }
        let depth = depth - 1;
        match (self.rng.u32(0..10), &ty.members) {
            (0 | 1, _) if ty.is_finite() && self.affords(ty.size()) => self.description(ty, depth),
            (2, _) => self.conditional(ty, depth),
            (_, Members::Int) => self.integer_operation(depth),
            (_, Members::Real) => self.real_operation(depth),
            (3..=7, &Members::Range(low, _)) => {
                format!("({} + {} % {})", number(low), self.term(&int(), depth), ty.size())
            }
            (_, &Members::Range(low, high)) => {
                format!("min({high}, max({}, {low}))", self.term(&int(), depth))
            }
            _ => self.conditional(ty, depth),
        }
    }

    /// A term that the checker accepts for the type, but whose value may be outside it.
    pub(super) fn loose_term(&mut self, ty: &Type, depth: u32) -> String {
        match self.reference(depth, &|found| found.is_compatible(ty)) {
            Some((text, _)) if ty.is_integer() && self.chance(50) => self.shifted(&text),
            Some((text, _)) => text,
            None => self.literal(ty),
        }
    }

    /// An argument for a place where a value outside the type is no fault.
    pub(super) fn lenient_term(&mut self, ty: &Type, depth: u32) -> String {
        if self.chance(15) { self.loose_term(ty, depth) } else { self.term(ty, depth) }
    }

    pub(super) fn shifted(&mut self, term: &str) -> String {
        format!("({term} {} {})", self.one_of(&["+", "-"]), self.rng.u32(1..=2))
    }

    /// A variable, fluent or define of a type that is wanted.
    pub(super) fn reference(&mut self, depth: u32, wanted: &dyn Fn(&Type) -> bool) -> Option<(String, Type)> {
        let variables: Vec<Variable> =
            self.scope.iter().filter(|variable| wanted(&variable.ty)).cloned().collect();
        let mut symbols = self.symbols_where(|symbol| wanted(&symbol.ty));
        symbols.retain(|symbol| depth > 0 || symbol.parameters.is_empty() || self.rng.u32(0..3) == 0);
        if !variables.is_empty() && (symbols.is_empty() || self.chance(55)) {
            let innermost_of_two = self.rng.usize(..variables.len()).max(self.rng.usize(..variables.len()));
            let Variable { name, ty } = variables[innermost_of_two].clone();
            return Some((name, ty));
        }
        let symbol = self.rng.choice(symbols)?;
        let arguments = self.arguments(&symbol, depth);
        Some((call(&symbol.name, &arguments), symbol.ty))
    }

    pub(super) fn arguments(&mut self, symbol: &Symbol, depth: u32) -> Vec<String> {
        let argument = |ty: &Type| match (depth.checked_sub(1), &symbol.ty.members) {
            (None, _) => self.atom(ty),
            (Some(depth), Members::Bool) => self.lenient_term(ty, depth),
            (Some(depth), _) => self.term(ty, depth),
        };
        symbol.parameters.iter().map(argument).collect()
    }

    /// A variable or a literal in the type.
    pub(super) fn atom(&mut self, ty: &Type) -> String {
        let fitting = self.scope.iter().filter(|variable| variable.ty.is_within(ty));
        let names: Vec<String> = fitting.map(|variable| variable.name.clone()).collect();
        self.rng.choice(names).filter(|_| self.chance(80)).unwrap_or_else(|| self.literal(ty))
    }

    fn conditional(&mut self, ty: &Type, depth: u32) -> String {
        format!("(if {} then {} else {})", self.formula(depth), self.term(ty, depth), self.term(ty, depth))
    }

    fn description(&mut self, ty: &Type, depth: u32) -> String {
        let variable = self.variable(ty);
        let body = self.within(std::slice::from_ref(&variable), |this| this.formula_about(&variable, depth));
        if self.risks_fault() {
            return format!("(the {variable}. {body})");
        }
        match self.rng.bool() {
            true => format!("(the {variable}. {body} or {} == {})", variable.name, self.literal(ty)),
            false => format!(
                "(if (exists {variable}. {body}) then (the {variable}. {body}) else {})",
                self.atom(ty)
            ),
        }
    }

    fn integer_operation(&mut self, depth: u32) -> String {
        let operator = self.rng.u32(0..14);
        if operator >= 10 && self.affords(4) {
            return self.sum(&int(), depth);
        }
        let (a, b) = (self.term(&int(), depth), self.term(&int(), depth));
        match operator {
            0 => format!("({a} - {b})"),
            1 => format!("({a} * {b})"),
            2 => format!("div({a}, {})", self.divisor(&b)),
            3 => format!("({a} % {})", self.divisor(&b)),
            4 => format!("{}({a}, {b})", self.one_of(&["min", "max"])),
            5 => format!("abs({a})"),
            6 => format!("(-{a})"),
            7 => format!("div({}, 0.5)", self.term(&real(), depth)),
            _ => format!("({a} + {b})"),
        }
    }

    fn divisor(&mut self, term: &str) -> String {
        match self.rng.u32(0..4) {
            _ if self.risks_fault() => term.to_owned(),
            0 => format!("(if {term} == 0 then -1 else {term})"),
            _ => number(self.one_of(&[1, 2, 3, 4, 7, 8, 64, -1, -2, -3])),
        }
    }

    fn real_operation(&mut self, depth: u32) -> String {
        let other = self.one_of(&[int(), real()]);
        let (a, b) = (self.term(&real(), depth), self.term(&other, depth));
        match self.rng.u32(0..9) {
            0 => format!("({b} - {a})"),
            1 => format!("({a} * {b})"),
            2 if self.risks_fault() => format!("(sqrt({a}) / {b})"),
            2 => format!("({b} / (abs({a}) + 1))"),
            3 => format!("sqrt(abs({b}))"),
            4 => format!("{}({a}, {b})", self.one_of(&["min", "max"])),
            5 => format!("(max(min({b}, 99), -99) % {})", self.one_of(&["0.75", "(-2.5)"])),
            6 if self.affords(4) => self.sum(&real(), depth),
            _ => format!("({a} + {b})"),
        }
    }

    fn sum(&mut self, ty: &Type, depth: u32) -> String {
        let zero = if ty.is_integer() { "0" } else { "0.0" };
        self.quantify(depth, |this, variables, filter| {
            let summand = match this.rng.u32(0..3) {
                0 if variables.iter().all(|variable| variable.ty.is_finite()) => this.term(ty, depth),
                1 | 2 if ty.is_integer() && this.chance(70) => filter.to_owned(),
                _ => format!("if {filter} then {} else {zero}", this.term(ty, depth)),
            };
            format!("(sum {}. {summand})", list(variables))
        })
    }
}
