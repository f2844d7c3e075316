//! Procedures. Loops burn fuel and recursion counts down, so most programs have finitely many executions.

use super::domain::head;
use super::types::{Members, Type, boolean, int, named, real, text};
use super::{Generator, Procedure, call, list};

/// Writes the statements of a block.
pub type Body<'a> = &'a mut dyn FnMut(&mut Generator) -> String;

impl Generator {
    pub(super) fn declare_procedures(&mut self) {
        for index in 0..self.rng.usize(0..=2) {
            let parameters: Vec<Type> = (0..self.rng.usize(0..=2)).map(|_| self.any_type()).collect();
            let (variables, name) = (self.variables(&parameters), format!("p{index}"));
            let body = self.with_parameters(&variables, |this| this.block(1 + this.profile.size / 4));
            self.emit_code(&format!("proc {} {{ {body} }}", head(&name, &variables)));
            self.procedures.push(Procedure { name, parameters, is_recursive: false });
        }
        if self.chance(45) {
            self.declare_recursion();
        }
        let size = self.profile.size;
        let mut parts = vec![self.action(), self.statement(size / 3), self.statement(size - size / 3)];
        if self.profile.search {
            parts[2] = self.search(&mut |this| this.block(size / 2));
            parts[1] = self.around(size / 3, &mut |this| this.search(&mut |this| this.block(size / 3)));
        }
        if self.profile.optimizes {
            parts[0] = self.optimize(&mut |this| this.block(size / 2));
        }
        parts.extend(self.procedures.last().cloned().map(|last| self.call_procedure(&last)));
        parts.extend(self.extension_statements());
        self.rng.shuffle(&mut parts);
        parts.extend((0..self.profile.depth).map(|_| self.observation()));
        self.emit_code(&format!("proc main {{ {} }}", parts.join(" ")));
    }

    /// One or two procedures that call each other with a falling count, from inside any kind of statement.
    fn declare_recursion(&mut self) {
        let counter = if self.chance(70) { int() } else { named("0..3", Members::Range(0, 3)) };
        let mut group = Vec::new();
        for index in 0..self.rng.usize(1..=2) {
            let parameters = (0..self.rng.usize(0..=1)).map(|_| self.any_type()).collect();
            group.push(Procedure { name: format!("r{index}"), parameters, is_recursive: true });
        }
        for (index, procedure) in group.iter().enumerate() {
            let callee = &group[(index + 1) % group.len()];
            let variables = self.variables(&[std::slice::from_ref(&counter), &procedure.parameters].concat());
            let count = &variables[0].name;
            let mut recurse = |this: &mut Generator| {
                let mut arguments = vec![format!("{count} - 1")];
                arguments.extend(callee.parameters.iter().map(|ty| this.term(ty, 1)));
                let call = format!("{};", call(&callee.name, &arguments));
                this.in_sequence(&call)
            };
            let body = self.with_parameters(&variables, |this| {
                let body = match this.rng.u32(0..10) {
                    0 | 1 => recurse(this),
                    2 => format!("{} {}", recurse(this), recurse(this)),
                    3..=5 => this.concurrency(1, &mut recurse),
                    6 => this.around(1, &mut |this| this.around(1, &mut recurse)),
                    _ => this.around(1, &mut recurse),
                };
                match counter.is_finite() && this.rng.bool() {
                    // Below zero the call is impossible, which ends the recursion.
                    true => format!("choose {{ mark({count}); {body} }} or {{ }}"),
                    false => format!(
                        "if {count} > 0 {{ {} }} else {{ {} }}",
                        this.in_sequence(&body),
                        this.block(0)
                    ),
                }
            });
            self.emit_code(&format!("proc {} {{ {body} }}", head(&procedure.name, &variables)));
        }
        self.procedures.push(group.swap_remove(0));
    }

    fn in_sequence(&mut self, middle: &str) -> String {
        let before = if self.chance(55) { self.action() } else { String::new() };
        let after = if self.chance(35) { self.action() } else { String::new() };
        format!("{before} {middle} {after}")
    }

    /// Statements with about `size` leaves.
    fn block(&mut self, size: u32) -> String {
        match size {
            0 if self.chance(55) => String::new(),
            0 => self.action(),
            _ if self.chance(6) => self.binding(&mut |this| this.block(size)),
            2.. if self.chance(50) => {
                let first = self.rng.u32(1..size);
                format!("{} {}", self.statement(first), self.block(size - first))
            }
            _ => self.statement(size),
        }
    }

    fn statement(&mut self, size: u32) -> String {
        match self.rng.u32(0..20) {
            _ if size > 1 => {
                let others = self.rng.u32(1..=size / 2);
                self.around(others, &mut |this| this.block(size - others))
            }
            0..=4 => self.around(0, &mut Self::action),
            5 => self.unless_blocked(|this| format!("test {};", this.likely_condition())),
            6..=8 if !self.procedures.is_empty() => {
                let procedure = self.one_of(&self.procedures.clone());
                self.call_procedure(&procedure)
            }
            _ => self.action(),
        }
    }

    /// A compound statement around `body`, whose other blocks have `size` leaves.
    fn around(&mut self, size: u32, body: Body) -> String {
        if let Some(statement) = self.extension_around(size, body) {
            return statement;
        }
        match self.rng.u32(0..32) {
            0..=2 => format!("if {} {{ {} }} else {{ {} }}", self.condition(), body(self), self.block(size)),
            3 => format!(
                "if {} {{ {} }} else if {} {{ {} }}",
                self.condition(),
                self.block(size),
                self.condition(),
                body(self)
            ),
            4..=8 => self.join("choose", "or", size, body),
            9..=11 => self.unless_blocked(|this| format!("pick {}", this.selection(body))),
            12 | 13 => {
                format!("while fuel > 0 and {} {{ {} }}", self.likely_condition(), self.burning(2, body))
            }
            14 => {
                format!("while {} {{ if fuel > 0 {{ {} }} }}", self.likely_condition(), self.burning(2, body))
            }
            15 | 16 => format!("repeat {{ {} }} {}", self.burning(2, body), self.demand()),
            17 => format!(
                "race {{ test fuel < {}; }} or {{ loop {{ {} }} }}",
                self.fuel_level(),
                self.burning(2, body)
            ),
            18 | 19 => format!("guard {} {{ {} }}", self.guard_condition(), body(self)),
            20 => format!("if true {{ {} }}", self.binding(body)),
            21 if self.chance(self.profile.cycle_percent) => self.cycle(body),
            22..=24 if self.profile.search && self.search_depth < 2 => self.search(body),
            _ => self.concurrency(size, body),
        }
    }

    pub(super) fn concurrency(&mut self, size: u32, body: Body) -> String {
        match self.rng.u32(0..12) {
            0..=3 => self.join("concurrent", "and", size, body),
            4 | 5 => self.join("priority", "over", size, body),
            6 => self.join("race", "or", size, body),
            7 => format!("with {{ {} }} do {{ {} }}", self.waiting(size), body(self)),
            8 => format!("priority {{ {} }} over {{ {} }}", self.waiting(size), body(self)),
            9 => format!("repeat concurrent {{ {} }} {}", self.burning_first(body), self.demand()),
            _ => self.interrupts(size, body),
        }
    }

    fn join(&mut self, keyword: &str, separator: &str, size: u32, body: Body) -> String {
        let mut branches = vec![body(self), self.block(size)];
        if self.chance(18) {
            branches.push(self.block(0));
        }
        self.rng.shuffle(&mut branches);
        format!("{keyword} {{ {} }}", branches.join(&format!(" }} {separator} {{ ")))
    }

    /// A thread that sleeps until another one changes the state.
    fn waiting(&mut self, size: u32) -> String {
        let (condition, body) = (self.condition(), self.block(size));
        match self.rng.u32(0..3) {
            0 => format!("choose {{ test {condition}; {body} }} or {{ }}"),
            1 => format!("repeat {{ guard {condition} {{ burn; }} {body} }}"),
            _ => format!("while fuel > 0 and {condition} {{ burn; {body} }}"),
        }
    }

    fn interrupts(&mut self, size: u32, body: Body) -> String {
        let mut handlers = vec![self.handler(body)];
        handlers.extend((0..self.one_of(&[0, 1, 1, 2])).map(|_| self.handler(&mut |this| this.block(size))));
        self.rng.shuffle(&mut handlers);
        format!("interrupts {{ {} }}", handlers.join(" "))
    }

    fn handler(&mut self, body: Body) -> String {
        match self.rng.u32(0..3) {
            0 => format!("when {}", self.selection(&mut |this| this.burning_first(body))),
            1 => format!("when fuel >= {} {{ {} }}", self.fuel_level(), self.burning(1, body)),
            _ => format!("when {} {{ {} }}", self.likely_condition(), self.burning_first(body)),
        }
    }

    /// `x: T where E { .. }`. Over a wide type, few bindings pass.
    fn selection(&mut self, body: Body) -> String {
        let depth = self.condition_depth().min(1);
        self.quantify(depth, |this, variables, filter| {
            let mut filter = filter.to_owned();
            if variables.iter().all(|variable| variable.ty.is_finite()) && this.chance(50) {
                filter = format!("({filter} or {} == {})", variables[0].name, this.literal(&variables[0].ty));
            }
            for variable in
                variables.iter().filter(|variable| variable.ty.size() > 9 && variable.ty.is_integer())
            {
                filter += &format!(" and {} % {} == 0", variable.name, variable.ty.size() / 4);
            }
            format!("{} where {filter} {{ {} }}", list(variables), body(this))
        })
    }

    /// A loop's body in which every pass with a step burns fuel, though many can finish without one.
    fn burning(&mut self, nesting: u32, body: Body) -> String {
        if nesting == 0 || self.chance(45) {
            return if self.chance(75) {
                format!("burn; {}", body(self))
            } else {
                format!("{} burn;", body(self))
            };
        }
        let (inner, other) = (self.burning(nesting - 1, body), format!("burn; {}", self.block(0)));
        match self.rng.u32(0..9) {
            0 => format!("if {} {{ {inner} }}", self.likely_condition()),
            1 => format!("choose {{ {inner} }} or {{ }}"),
            2 => format!("choose {{ }} or {{ {inner} }}"),
            3 => format!("repeat {{ {inner} }}"),
            4 => format!("while fuel > {} {{ {inner} }}", self.fuel_level()),
            5 => format!("if {} {{ {other} }} {inner}", self.condition()),
            6 => format!("choose {{ {inner} }} or {{ }} or {{ {other} }}"),
            7 => format!(
                "concurrent {{ {inner} }} and {{ if fuel > 1 and {} {{ {other} }} }}",
                self.condition()
            ),
            _ => format!("repeat {{ {other} }} if fuel > 0 {{ {inner} }}"),
        }
    }

    /// A body whose first step burns fuel, so that it cannot begin without any.
    fn burning_first(&mut self, body: Body) -> String {
        let inner = format!("burn; {}", body(self));
        match self.rng.u32(0..6) {
            0 => format!("if {} {{ {inner} }}", self.likely_condition()),
            1 => format!("choose {{ }} or {{ {inner} }}"),
            _ => inner,
        }
    }

    /// A loop that needs no fuel, so that configurations may repeat.
    fn cycle(&mut self, body: Body) -> String {
        match self.rng.u32(0..4) {
            0 => format!("while {} {{ {} }}", self.condition(), body(self)),
            1 => format!("choose {{ loop {{ {} }} }} or {{ }}", body(self)),
            _ => format!("repeat {{ {} }} test {};", body(self), self.likely_condition()),
        }
    }

    fn search(&mut self, body: Body) -> String {
        self.search_depth += 1;
        let mut inner = if self.profile.outcomes { self.contingency(body) } else { body(self) };
        if self.profile.events.is_some() && self.chance(50) {
            inner += &format!(" if alarm {{ {} }} else {{ {} }}", self.mark(), self.block(0));
        }
        if self.chance(50) {
            // Both ways begin alike, so the second stays open after the first action.
            let (shared, condition) = (self.action(), self.condition());
            let detour = format!("{shared} {} {}", self.action(), self.action());
            inner = format!("choose {{ {shared} {inner} test {condition}; }} or {{ {detour} }}");
        }
        self.search_depth -= 1;
        self.unless_blocked(|this| format!("search {}{{ {inner} }}", this.one_of(&["", "shortest "])))
    }

    fn binding(&mut self, body: Body) -> String {
        let found = self.reference(1, &|_| true).filter(|_| self.chance(50));
        let (value, ty) = found.unwrap_or_else(|| (self.term(&int(), self.profile.depth), int()));
        let variable = self.variable(&ty);
        format!(
            "let {} = {value}; {}",
            variable.name,
            self.with_parameters(std::slice::from_ref(&variable), body)
        )
    }

    /// Online, a loop that may finish does so at once. This makes what follows wait for some passes.
    fn demand(&mut self) -> String {
        if self.chance(60) { format!("guard fuel < {} {{ }}", self.fuel_level() + 1) } else { String::new() }
    }

    pub(super) fn unless_blocked(&mut self, statement: impl FnOnce(&mut Self) -> String) -> String {
        let statement = statement(self);
        if self.chance(55) { format!("choose {{ {statement} }} or {{ {} }}", self.mark()) } else { statement }
    }

    fn fuel_level(&mut self) -> u32 {
        self.rng.u32(1..self.profile.fuel)
    }

    fn condition_depth(&mut self) -> u32 {
        self.rng.u32(0..=self.profile.depth)
    }

    fn condition(&mut self) -> String {
        if let Some(condition) = self.extension_condition() {
            return condition;
        }
        if self.profile.events.is_some() && self.chance(35) {
            // Every event flips it, so events wake threads and spoil plans.
            return self.one_of(&["alarm", "(not alarm)"]).to_owned();
        }
        let depth = self.condition_depth();
        self.formula(depth)
    }

    fn likely_condition(&mut self) -> String {
        let depth = self.condition_depth();
        self.likely_formula(depth)
    }

    fn guard_condition(&mut self) -> String {
        format!("{} or {}", self.likely_condition(), self.condition())
    }

    fn call_procedure(&mut self, procedure: &Procedure) -> String {
        let mut arguments: Vec<String> =
            procedure.parameters.iter().map(|ty| self.call_argument(ty)).collect();
        if procedure.is_recursive {
            let count = self.one_of(&["1", "2", "2", "3", "min(fuel, 2)", "min(fuel + 1, 3)"]);
            arguments.insert(0, count.to_owned());
        }
        format!("{};", call(&procedure.name, &arguments))
    }

    pub(super) fn call_argument(&mut self, ty: &Type) -> String {
        if self.chance(4) { self.loose_term(ty, 1) } else { self.term(ty, self.profile.depth.min(1)) }
    }

    /// An action, or a simple statement of an extension.
    pub(super) fn action(&mut self) -> String {
        self.extension_statement().unwrap_or_else(|| self.plain_action())
    }

    pub(super) fn plain_action(&mut self) -> String {
        let own: Vec<_> = self.actions.iter().filter(|action| !action.exogenous).cloned().collect();
        match self.rng.u32(0..10) {
            0..=2 => self.mark(),
            3 | 4 => self.observation(),
            _ => {
                let action = self.one_of(&own);
                let arguments: Vec<String> =
                    action.parameters.iter().map(|ty| self.call_argument(ty)).collect();
                let call = format!("{};", call(&action.name, &arguments));
                if action.may_be_impossible { self.unless_blocked(|_| call) } else { call }
            }
        }
    }

    /// An action that shows where in the program a run is.
    pub(super) fn mark(&mut self) -> String {
        format!("mark({});", self.serial_number())
    }

    /// An action that shows the value of an expression.
    fn observation(&mut self) -> String {
        let (name, ty) = match self.rng.u32(0..10) {
            0..=3 => ("tell", boolean()),
            4..=7 => ("mark", int()),
            8 => ("gauge", real()),
            _ => ("say", text()),
        };
        format!("{name}({});", self.term(&ty, self.profile.depth))
    }
}
