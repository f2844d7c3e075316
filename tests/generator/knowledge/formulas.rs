//! Terms and formulas over unknown fluents. None of them can fault.

use super::{Domain, Fluent, Sort};

impl Domain {
    fn one_of<'a>(&mut self, texts: &[&'a str]) -> &'a str {
        texts[self.rng.usize(..texts.len())]
    }

    pub(super) fn sort(&mut self) -> Sort {
        [Sort::Side, Sort::Digit, Sort::Side, Sort::Digit, Sort::Place, Sort::Bool][self.rng.usize(..6)]
    }

    /// Brings a new variable into scope while `body` is written.
    pub(super) fn binding(&mut self, sort: Sort, body: impl FnOnce(&mut Self, &str) -> String) -> String {
        let name = format!("x{}", self.scope.len());
        self.scope.push((name.clone(), sort));
        let text = body(self, &name);
        self.scope.pop();
        text
    }

    pub(super) fn reading<T>(&mut self, unknowns: bool, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.reads_unknowns, unknowns);
        let text = write(self);
        self.reads_unknowns = outer;
        text
    }

    pub(super) fn call(&mut self, name: &str, parameters: &[Sort], depth: u32) -> String {
        let arguments: Vec<String> = parameters.iter().map(|&sort| self.term(sort, depth)).collect();
        format!("{name}({})", arguments.join(", "))
    }

    fn read(&mut self, sort: Sort, depth: u32) -> Option<String> {
        let unknown = self.reads_unknowns && self.chance(90);
        let fitting = self.fluents.iter().filter(|fluent| fluent.sort == sort && fluent.unknown == unknown);
        let Fluent { name, parameters, .. } = self.rng.choice(fitting.copied().collect::<Vec<_>>())?;
        // A relation is false outside its types.
        if sort == Sort::Bool && depth > 0 && self.chance(30) {
            match parameters {
                [Sort::Digit] => return Some(format!("{name}({})", self.integer(depth - 1))),
                [Sort::Side] => return Some(format!("{name}({})", self.wide_place(depth - 1))),
                _ => {}
            }
        }
        let arguments: Vec<String> = parameters.iter().map(|&sort| self.argument(sort, depth)).collect();
        Some(format!("{name}({})", arguments.join(", ")))
    }

    fn argument(&mut self, sort: Sort, depth: u32) -> String {
        if depth > 0 && self.chance(40) { self.term(sort, depth - 1) } else { self.simple(sort) }
    }

    /// A place that the checker cannot tell to be outside `Side`.
    fn wide_place(&mut self, depth: u32) -> String {
        self.read(Sort::Place, depth).unwrap_or_else(|| "spot".to_owned())
    }

    /// A variable or a constant.
    pub(super) fn simple(&mut self, sort: Sort) -> String {
        let variables: Vec<_> = self.scope.iter().filter(|(_, own)| *own == sort).cloned().collect();
        match self.rng.choice(variables) {
            Some((name, _)) if self.chance(75) => name,
            _ => self.one_of(sort.values()).to_owned(),
        }
    }

    pub(super) fn term(&mut self, sort: Sort, depth: u32) -> String {
        match (sort, self.rng.u32(0..10)) {
            (Sort::Bool, _) => self.formula(depth),
            (_, 0) if depth > 0 => {
                let [yes, no] = [(); 2].map(|()| self.term(sort, depth - 1));
                format!("(if {} then {yes} else {no})", self.formula(depth - 1))
            }
            (Sort::Digit, 1 | 2) if depth > 0 => format!("({} % 3)", self.integer(depth)),
            (_, 3) if depth > 0 => self.defined(sort, depth - 1).unwrap_or_else(|| self.simple(sort)),
            (_, 4 | 5) => self.simple(sort),
            _ => self.read(sort, depth).unwrap_or_else(|| self.simple(sort)),
        }
    }

    fn defined(&mut self, sort: Sort, depth: u32) -> Option<String> {
        let fitting: Vec<_> = self.defines.iter().filter(|define| define.2 == sort).cloned().collect();
        let (name, parameter, _) = self.rng.choice(fitting).filter(|_| self.reads_unknowns)?;
        Some(self.call(&name, &[parameter], depth))
    }

    pub(super) fn integer(&mut self, depth: u32) -> String {
        let [a, b] = [(); 2].map(|()| self.term(Sort::Digit, depth.saturating_sub(1)));
        match self.rng.u32(0..8) {
            0 => format!("abs({a} - {b})"),
            1 => format!("{}({a}, {b})", self.one_of(&["min", "max"])),
            2 => format!("div({a} + 2, {b} + 1)"),
            3 => a,
            _ => format!("({a} {} {b})", self.one_of(&["+", "+", "-", "*"])),
        }
    }

    fn atom(&mut self, depth: u32) -> String {
        let unknown = self.reads_unknowns;
        let sorts: Vec<Sort> = self
            .fluents
            .iter()
            .filter(|fluent| fluent.unknown == unknown)
            .map(|fluent| fluent.sort)
            .collect();
        let sort = if self.chance(85) { sorts[self.rng.usize(..sorts.len())] } else { self.sort() };
        let Some(read) = self.read(sort, depth) else { return self.simple(Sort::Bool) };
        match sort {
            Sort::Bool if self.chance(35) => format!("(not {read})"),
            Sort::Bool => read,
            Sort::Place if self.chance(20) => format!("({read} in Side)"),
            Sort::Digit if self.chance(30) => {
                format!("({read} {} {})", self.one_of(&["<", "<=", ">", ">="]), self.argument(sort, depth))
            }
            _ => format!("({read} {} {})", self.one_of(&["==", "!="]), self.argument(sort, depth)),
        }
    }

    pub fn formula(&mut self, depth: u32) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.atom(0) };
        match self.rng.u32(0..22) {
            0..=7 => {
                let connective = self.one_of(&["or", "or", "or", "and", "and", "implies", "iff", "!="]);
                format!("({} {connective} {})", self.formula(inner), self.formula(inner))
            }
            8 => format!("(not {})", self.formula(inner)),
            9 => {
                let [condition, yes, no] = [(); 3].map(|()| self.formula(inner));
                format!("(if {condition} then {yes} else {no})")
            }
            10..=12 => {
                let (sort, quantifier) = (self.sort(), self.one_of(&["exists", "forall"]));
                self.binding(sort, |this, x| {
                    format!("({quantifier} {x}: {}. {})", sort.name(), this.formula(inner))
                })
            }
            13 => format!(
                "({} {} {})",
                self.integer(depth),
                self.one_of(&["==", "<", "!="]),
                self.integer(inner)
            ),
            14 => format!("({} / 2 > 0.4)", self.integer(depth)),
            15 => {
                let value = self.term(Sort::Digit, inner);
                self.binding(Sort::Digit, |this, x| {
                    format!("(exists {x}: int. {x} == {value} and {})", this.formula(inner))
                })
            }
            16 | 17 => self.defined(Sort::Bool, inner).unwrap_or_else(|| self.atom(depth)),
            18 | 19 if self.asks => {
                // The reference interpreter takes exponential time for `knows` inside `knows`.
                self.asks = false;
                let (question, sort) = (self.one_of(&["knows", "knows_whether"]), self.sort());
                let sort = if question == "knows" { Sort::Bool } else { sort };
                let operand = self.reading(true, |this| this.term(sort, inner));
                self.asks = true;
                format!("{question}({operand})")
            }
            _ => self.atom(depth),
        }
    }
}
