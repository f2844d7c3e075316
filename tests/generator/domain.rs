//! Fluents, defines, actions and successor-state axioms.

use super::types::{Members, TEXTS, Type, boolean, int};
use super::{Action, Generator, Role, Symbol, Variable, call, list};

/// The most instances of a fluent. The oracle evaluates an axiom for each, after every action.
fn max_instances(role: Role) -> u64 {
    match role {
        Role::Constant => 5000,
        Role::Axiomatised => 140,
        _ => 600,
    }
}

/// A projection holds many states, and a belief many worlds, so there they are kept small.
const MAX_INSTANCES_WITH_EXTENSIONS: u64 = 9;

impl Generator {
    pub(super) fn declare_domain(&mut self) {
        self.declare_types();
        self.favourite = Some(self.one_of(&self.types.clone()));
        self.declare_fluents();
        self.declare_initially();
        // Which of several runs or worlds meets a fault first is left open.
        self.fault_percent =
            if !self.is_extended() && self.chance(30) { self.one_of(&[2, 5, 12]) } else { 0 };
        for index in 0..self.rng.usize(0..=4) {
            self.declare_define(index);
        }
        self.declare_actions();
        if self.chance(30) {
            self.declare_did_define();
        }
        for fluent in self.symbols_where(|symbol| symbol.role == Role::Axiomatised) {
            self.declare_axiom(&fluent);
        }
    }

    fn declare_fluents(&mut self) {
        let fuel = self.profile.fuel;
        self.emit(format!("fluent fuel: 0..{fuel} = {fuel};"));
        self.emit(format!("define texts = {} == {} or {} == {0};", TEXTS[0], TEXTS[1], TEXTS[2]));
        let has_axioms = self.chance(50);
        for index in 0..self.rng.usize(5..=9) {
            let role = match self.rng.u32(0..10) {
                _ if index < 3 => Role::Written,
                0..=2 => Role::Constant,
                3..=6 if has_axioms => Role::Axiomatised,
                _ => Role::Written,
            };
            let arity = if index < 2 { 0 } else { self.one_of(&[0, 1, 1, 1, 2, 2, 2, 3]) };
            let room = if self.is_extended() { MAX_INSTANCES_WITH_EXTENSIONS } else { max_instances(role) };
            let parameters = self.finite_types(arity, room);
            let ty = if index == 0 || index > 1 && self.chance(50) { boolean() } else { self.any_type() };
            let name = format!("f{index}");
            let names: Vec<String> = parameters.iter().map(|ty| ty.name.clone()).collect();
            let initial = if self.chance(30) { format!(" = {}", self.literal(&ty)) } else { String::new() };
            self.emit(format!("fluent {}: {}{initial};", call(&name, &names), ty.name));
            self.symbols.push(Symbol { name, parameters, ty, role, cost: 1 });
        }
        let ty = int();
        self.symbols.push(Symbol {
            name: "fuel".into(),
            parameters: Vec::new(),
            ty,
            role: Role::Derived,
            cost: 1,
        });
    }

    fn finite_types(&mut self, count: usize, mut room: u64) -> Vec<Type> {
        let mut types = Vec::new();
        for _ in 0..count {
            let ty = self.finite_type(room);
            room /= ty.size();
            types.push(ty);
        }
        self.rng.shuffle(&mut types);
        types
    }

    /// Fills tables with patterns that are neither empty nor full.
    fn declare_initially(&mut self) {
        let mut effects = Vec::new();
        for fluent in
            self.symbols_where(|symbol| symbol.role != Role::Derived && !symbol.parameters.is_empty())
        {
            let variables = self.variables(&fluent.parameters);
            let place = call(&fluent.name, &names(&variables));
            if self.chance(75) {
                effects.push(self.within(&variables, |this| {
                    let hash: Vec<String> =
                        variables.iter().map(|variable| this.scramble(variable)).collect();
                    let (hash, modulus) = (hash.join(" + "), this.one_of(&[2, 3, 5, 7, 23]));
                    let value = match fluent.ty.members {
                        Members::Bool => this.one_of(&["true", "true", "true", "false"]).to_owned(),
                        Members::Range(low, _) => format!("{low} + ({hash}) % {}", fluent.ty.size()),
                        _ => this.term(&fluent.ty, 0),
                    };
                    let filter = format!("({hash}) % {modulus} {} 0", this.one_of(&["==", "==", "!="]));
                    format!("forall {} where {filter} {{ {place} := {value}; }}", list(&variables))
                }));
            }
            effects.extend((0..self.rng.usize(0..4)).map(|_| self.write(&fluent, 0)));
        }
        self.emit_code(&format!("initially {{ {} }}", effects.join(" ")));
    }

    /// An integer that depends on the variable.
    fn scramble(&mut self, Variable { name, ty }: &Variable) -> String {
        match ty.is_integer() {
            true => format!("{name} * {}", self.one_of(&[1, 2, 3, 11])),
            false => {
                format!("(if {name} == {} or {name} == {} then 1 else 0)", self.literal(ty), self.literal(ty))
            }
        }
    }

    fn declare_define(&mut self, index: usize) {
        let parameters: Vec<Type> = (0..self.rng.usize(0..=2)).map(|_| self.any_type()).collect();
        let (variables, name) = (self.variables(&parameters), format!("d{index}"));
        // An object-valued body could have a narrower sort than its type, and then comparisons would not check.
        let ty =
            Some(self.any_type()).filter(|ty| !matches!(ty.members, Members::Objects(_)) && self.chance(45));
        let (ty, depth) = (ty.unwrap_or_else(boolean), self.profile.depth + 2 * u32::from(self.chance(15)));
        self.greatest_weight = 1;
        let body = self.with_parameters(&variables, |this| match variables.first() {
            Some(first) if ty.members == Members::Bool => this.formula_about(first, depth),
            _ => this.term(&ty, depth),
        });
        self.emit(format!("define {} = {body};", head(&name, &variables)));
        let cost = self.greatest_weight * (1 + body.len() as u64 / 100);
        self.symbols.push(Symbol { name, parameters, ty, role: Role::Derived, cost });
    }

    fn declare_did_define(&mut self) {
        let parameters = vec![self.finite_type(u64::MAX)];
        let variables = self.variables(&parameters);
        let body = self.with_parameters(&variables, |this| {
            format!("{} or {}", this.did(&variables), this.did(&variables))
        });
        self.emit(format!("define {} = {body};", head("touched", &variables)));
        self.symbols.push(Symbol {
            name: "touched".into(),
            parameters,
            ty: boolean(),
            role: Role::Did,
            cost: 1,
        });
    }

    fn declare_actions(&mut self) {
        self.emit(
            "action mark(n: int);\naction tell(b: bool);\naction gauge(r: real);\naction say(t: text);"
                .into(),
        );
        self.emit("action burn requires fuel > 0 { fuel := fuel - 1; reward 1; }".into());
        for index in 0..self.rng.usize(3..=5) {
            self.declare_action(format!("a{index}"), false);
        }
        if let Some(limit) = self.profile.events {
            self.emit(format!("fluent events: 0..{limit};\nfluent alarm;"));
            for index in 0..self.rng.usize(1..=2) {
                self.declare_action(format!("e{index}"), true);
            }
        }
    }

    fn declare_action(&mut self, name: String, exogenous: bool) {
        let count = self.one_of(&[0, 1, 1, 2, 2, 3]);
        let parameters = match exogenous {
            true => self.finite_types(count.min(2), 9),
            false => (0..count).map(|_| self.any_type()).collect(),
        };
        let (variables, depth) = (self.variables(&parameters), self.profile.depth);
        let (mut senses, may_be_impossible) = (Vec::new(), self.chance(35));
        let declaration = self.with_parameters(&variables, |this| {
            let mut requires = if may_be_impossible { this.likely_formula(depth) } else { "true".to_owned() };
            let (mut effects, mut sensing) = (this.effects(2), String::new());
            if let Some(limit) = this.profile.events.filter(|_| exogenous) {
                requires = format!("events < {limit} and {requires}");
                effects += " events := events + 1; alarm := not alarm;";
            } else if this.profile.events.is_some() && !this.profile.hidden && this.chance(35) {
                let places: Vec<String> =
                    (0..this.rng.usize(1..=2)).map(|_| this.sensed(&mut senses)).collect();
                sensing = format!(" senses {}", places.join(", "));
            }
            format!("action {} requires {requires}{sensing} {{ {effects} }}", head(&name, &variables))
        });
        self.emit_code(&format!("{}{declaration}", if exogenous { "exogenous " } else { "" }));
        self.actions.push(Action { name, parameters, senses, exogenous, may_be_impossible });
    }

    fn sensed(&mut self, types: &mut Vec<Type>) -> String {
        let small = |symbol: &Symbol| symbol.role == Role::Written && symbol.ty.size() < 10;
        let fluent = self.one_of(&self.symbols_where(small));
        // The language leaves open whether a sensed fluent's arguments are evaluated offline.
        let arguments =
            self.without_faults(|this| this.arguments(&Symbol { ty: int(), ..fluent.clone() }, 1));
        types.push(fluent.ty);
        call(&fluent.name, &arguments)
    }

    fn effects(&mut self, nesting: u32) -> String {
        let count = if nesting == 2 { self.rng.usize(1..=3) } else { self.rng.usize(1..=2) };
        (0..count).map(|_| self.effect(nesting)).collect::<Vec<_>>().join(" ")
    }

    fn effect(&mut self, nesting: u32) -> String {
        let depth = self.profile.depth.saturating_sub(1);
        let fluent = self.one_of(&self.symbols_where(|symbol| symbol.role == Role::Written));
        match self.rng.u32(0..14) {
            0 if nesting > 0 => format!("if {} {{ {} }}", self.formula(depth), self.effects(nesting - 1)),
            1 if nesting > 0 => {
                let (yes, no) = (self.effects(nesting - 1), self.effects(nesting - 1));
                format!("if {} {{ {yes} }} else {{ {no} }}", self.formula(depth))
            }
            2 | 3 if nesting > 0 && self.affords(4) => self.quantify(depth, |this, variables, filter| {
                format!("forall {} where {filter} {{ {} }}", list(variables), this.effects(nesting - 1))
            }),
            4..=6 => self.write_everywhere(&fluent, depth),
            7 => format!("{} {}", self.write(&fluent, depth), self.write(&fluent, depth)),
            8 => format!("reward {} / 4;", self.without_faults(|this| this.atom(&int()))),
            _ => self.write(&fluent, depth),
        }
    }

    fn write(&mut self, fluent: &Symbol, depth: u32) -> String {
        let arguments: Vec<String> = fluent.parameters.iter().map(|ty| self.term(ty, depth.min(1))).collect();
        self.assign(&call(&fluent.name, &arguments), &fluent.ty, depth)
    }

    /// Writes whole rows or columns, often from other instances of the same fluent.
    fn write_everywhere(&mut self, fluent: &Symbol, depth: u32) -> String {
        let (mut variables, mut arguments, mut room) = (Vec::new(), Vec::new(), self.room());
        for ty in &fluent.parameters {
            if ty.size() <= room && self.chance(75) {
                let variable = self.variable(ty);
                room /= ty.size();
                arguments.push(variable.name.clone());
                variables.push(variable);
            } else {
                arguments.push(self.term(ty, 0));
            }
        }
        let Some(focus) = self.rng.choice(variables.clone()) else { return self.write(fluent, depth) };
        self.within(&variables, |this| {
            let filter = if this.chance(70) { this.formula_about(&focus, depth) } else { "true".to_owned() };
            let place = call(&fluent.name, &arguments);
            let write = match this.chance(30) {
                true => format!("{place} := {};", call(&fluent.name, &this.arguments(fluent, 1))),
                false => this.assign(&place, &fluent.ty, depth),
            };
            format!("forall {} where {filter} {{ {write} }}", list(&variables))
        })
    }

    fn assign(&mut self, place: &str, ty: &Type, depth: u32) -> String {
        match (&ty.members, self.rng.u32(0..5)) {
            (Members::Bool, 0) => format!("{place};"),
            (Members::Bool, 1) => format!("{place} := false;"),
            (Members::Bool, 2) => format!("{place} := not {place};"),
            (Members::Int, _) => format!("{place} := {} % 1000 - 9;", self.term(ty, depth)),
            (&Members::Range(low, _), 0 | 1) => {
                format!("{place} := {low} + ({place} + 1 - {low}) % {};", ty.size())
            }
            _ => format!("{place} := {};", self.term(ty, depth)),
        }
    }

    fn declare_axiom(&mut self, fluent: &Symbol) {
        let variables = self.variables(&fluent.parameters);
        let (old, depth) = (call(&fluent.name, &names(&variables)), self.profile.depth.min(2));
        self.did_allowed = true;
        let axiom = self.within(&variables, |this| {
            if fluent.ty.members != Members::Bool || this.chance(10) {
                let value = this.variable(&fluent.ty);
                let cases = (0..this.rng.usize(1..=3)).map(|_| this.new_value(&variables, &value));
                let mut cases: Vec<String> = cases.collect();
                cases.extend(
                    this.chance(20)
                        .then(|| format!("{} == {old} and not {}", value.name, this.did(&variables))),
                );
                return format!("== {} iff {}", value.name, cases.join(" or "));
            }
            let (on, off) = (this.cause(&variables), this.cause(&variables));
            match this.rng.u32(0..8) {
                0 => format!("iff {}", this.formula(depth)),
                1 => format!("iff ({old} iff not {on})"),
                2 => format!("iff if {on} then {} else {old}", this.formula(depth)),
                3 => format!("iff ({old} or {on}) and not {off}"),
                4 => format!("iff {on} or {} and not {off}", call(&fluent.name, &this.arguments(fluent, 1))),
                _ => format!("iff {on} or {old} and not {off} and not {}", this.cause(&variables)),
            }
        });
        self.did_allowed = false;
        self.emit(format!("successor {} {axiom};", head(&fluent.name, &variables)));
    }

    /// An action, perhaps in some context, that changes the instance with these arguments.
    fn cause(&mut self, variables: &[Variable]) -> String {
        match self.rng.u32(0..8) {
            0 | 1 if self.affords(2) => {
                let ty = self.finite_type(self.room());
                let hidden = self.variable(&ty);
                let mentioned = [std::slice::from_ref(&hidden), variables].concat();
                self.within(&mentioned[..1], |this| {
                    format!(
                        "(exists {hidden}. {} and {})",
                        this.did(&mentioned),
                        this.formula_about(&hidden, 1)
                    )
                })
            }
            2 => format!("({} and {})", self.did(variables), self.formula(1)),
            3 => format!("({} and {})", self.formula(1), self.did(variables)),
            4 => format!("({} or {})", self.did(variables), self.did(variables)),
            _ => self.did(variables),
        }
    }

    /// One way in which a functional fluent gets the value.
    fn new_value(&mut self, variables: &[Variable], value: &Variable) -> String {
        let Variable { name, ty } = value;
        match self.rng.u32(0..6) {
            0 if ty.is_integer() => format!("did mark({name})"),
            1 if ty.is_integer() => format!("(exists n: int. did mark(n) and {name} == n % 4)"),
            2 | 3 if ty.is_finite() && self.affords(ty.size()) => {
                let mentioned = [std::slice::from_ref(value), variables].concat();
                self.within(&mentioned[..1], |this| match this.rng.bool() {
                    true => this.did(&mentioned),
                    false => format!("{} and {}", this.did(variables), this.formula_about(value, 1)),
                })
            }
            _ if ty.is_finite() => {
                format!("{} and {name} == {}", self.did(variables), self.lenient_term(ty, 1))
            }
            _ => format!("{} and {name} == min({}, 999)", self.cause(variables), self.term(ty, 1)),
        }
    }
}

fn names(variables: &[Variable]) -> Vec<String> {
    variables.iter().map(|variable| variable.name.clone()).collect()
}

pub fn head(name: &str, parameters: &[Variable]) -> String {
    if parameters.is_empty() { name.to_owned() } else { format!("{name}({})", list(parameters)) }
}
