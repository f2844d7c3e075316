//! What is said to a generated program: queries, invariants, events and lists of actions.

use super::types::{Members, Type, boolean, int, member, real};
use super::{Generator, Role, Symbol, call, list};

impl Generator {
    /// An expression with a mean: a truth value or a number.
    pub fn numeric_query(&mut self) -> String {
        let ty = self.one_of(&[boolean(), boolean(), int(), int(), real()]);
        self.term(&ty, self.profile.depth + 1)
    }

    /// One query for each fluent, which most changes to it would change.
    pub fn state_digests(&mut self) -> Vec<String> {
        let fluents = self.symbols_where(|symbol| symbol.role != Role::Derived);
        let digest = |fluent: &Symbol| {
            let variables = self.variables(&fluent.parameters);
            let names: Vec<String> = variables.iter().map(|variable| variable.name.clone()).collect();
            let mut product = self.as_number(&call(&fluent.name, &names), &fluent.ty);
            for (variable, offset) in variables.iter().zip([200, 300, 500]) {
                product += &format!(" * ({} + {offset})", self.as_number(&variable.name, &variable.ty));
            }
            if variables.is_empty() { product } else { format!("sum {}. {product}", list(&variables)) }
        };
        fluents.iter().map(digest).collect()
    }

    fn as_number(&mut self, term: &str, ty: &Type) -> String {
        match ty.members {
            Members::Int | Members::Real | Members::Range(..) => term.to_owned(),
            _ => {
                let (first, second) = (self.literal(ty), self.literal(ty));
                format!("(if {term} == {first} then 1 else if {term} == {second} then 2 else 5)")
            }
        }
    }

    pub fn invariant(&mut self) -> String {
        if let Some(invariant) = self.extension_invariant() {
            return invariant;
        }
        let (formula, fuel) = (self.formula(self.profile.depth), self.rng.u32(0..=self.profile.fuel));
        if self.chance(40) { format!("fuel >= {fuel} or {formula}") } else { formula }
    }

    /// An action with constant arguments.
    pub fn ground_action(&mut self, exogenous: bool) -> Option<String> {
        let actions: Vec<_> = self.actions.iter().filter(|action| action.exogenous == exogenous).collect();
        let action = self.rng.choice(actions)?;
        let arguments: Vec<String> = action.parameters.iter().map(|ty| member(&mut self.rng, ty)).collect();
        Some(call(&action.name, &arguments))
    }

    /// An exogenous action, a clock line or a `?` query.
    pub fn event(&mut self) -> String {
        if let Some(line) = self.extension_event() {
            return line;
        }
        let action = self.ground_action(true).filter(|_| self.chance(70));
        action.unwrap_or_else(|| {
            let ty = self.any_type();
            format!("? {}", self.term(&ty, self.profile.depth))
        })
    }

    /// The line that answers a sensing action, given as the run spells it.
    pub fn answer(&mut self, spelled: &str) -> String {
        let name = spelled.split('(').next();
        let action =
            self.actions.iter().find(|action| Some(&*action.name) == name).expect("a declared action");
        let values: Vec<String> = action.senses.iter().map(|ty| member(&mut self.rng, ty)).collect();
        format!("= {}", values.join(", "))
    }
}
