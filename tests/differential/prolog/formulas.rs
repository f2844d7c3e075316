//! Conditions: IndiGolog's formulas, the classic ones, and Prolog goals about a situation.

use super::fluents::fuel;
use super::writer::{
    Signature, Sort, Twin, Variable, Writer, applied, call, head, natives, prologs, same, twin,
};
use gologc::prolog::Dialect;

impl Writer {
    pub fn declare_abbreviations(&mut self) {
        for _ in 0..self.rng.u32(0..=2) {
            let (name, sorts) = (self.fresh("d"), self.finite_sorts(2));
            let parameters = self.parameters(&sorts);
            let (head, body) = (head(&name, &parameters), self.within(&parameters, |this| this.formula(2)));
            self.declaration(format!("define {} = {};", head.native, body.native));
            if self.is_classic() {
                let names: Vec<&str> = parameters.iter().map(|parameter| &*parameter.name).collect();
                self.clause(format!("{} :- {}", self.at_present(&name, &names), body.prolog));
                self.restore(&name, sorts.len());
            } else {
                self.clause(format!("proc({}, {})", head.prolog, body.prolog));
            }
            self.abbreviations.push(Signature { name, sorts });
        }
    }

    fn connected(&self, a: &str, b: &str, [goal, classic, indigolog]: [&str; 3]) -> String {
        match (self.writes_goals, self.is_classic()) {
            (true, _) => format!("({a}{goal} {b})"),
            (_, true) => format!("({a} {classic} {b})"),
            _ => format!("{indigolog}({a}, {b})"),
        }
    }

    pub fn conjunction(&self, a: &str, b: &str) -> String {
        self.connected(a, b, [",", "&", "and"])
    }

    fn disjunction(&self, a: &str, b: &str) -> String {
        self.connected(a, b, [" ;", "v", "or"])
    }

    fn negation(&self, a: &str) -> String {
        match (self.writes_goals, self.is_classic()) {
            (true, _) => format!(r"(\+ {a})"),
            (_, true) => format!("(- {a})"),
            _ => format!("neg({a})"),
        }
    }

    fn implication(&self, a: &str, b: &str) -> String {
        match self.dialect {
            _ if self.writes_goals => format!("({a} -> {b} ; true)"),
            Dialect::IndiGologPlain => self.disjunction(&self.negation(a), b),
            Dialect::IndiGologFull => format!("impl({a}, {b})"),
            _ => format!("({a} => {b})"),
        }
    }

    fn existential(&self, variable: &str, body: String) -> String {
        if self.writes_goals { body } else { format!("some({variable}, {body})") }
    }

    pub fn and(&self, a: &Twin, b: &Twin) -> Twin {
        twin(self.conjunction(&a.prolog, &b.prolog), format!("({} and {})", a.native, b.native))
    }

    /// Puts the reads of the terms just drawn before the condition that uses them.
    pub fn after_reads(&mut self, condition: String) -> String {
        let reads = std::mem::take(&mut self.reads);
        reads
            .iter()
            .rfold(condition, |rest, (value, read)| self.existential(value, self.conjunction(read, &rest)))
    }

    pub fn has_fuel(&mut self) -> Twin {
        let fuel = self.value_of(&fuel());
        twin(self.after_reads(format!("({} > 0)", fuel.prolog)), format!("({} > 0)", fuel.native))
    }

    pub fn formula(&mut self, depth: u32) -> Twin {
        if depth == 0 || self.chance(25) {
            let atom = self.atom();
            return twin(self.after_reads(atom.prolog), atom.native);
        }
        if self.chance(30) {
            return self.quantified(depth - 1);
        }
        let a = self.formula(depth - 1);
        if self.chance(25) {
            return twin(self.negation(&a.prolog), format!("(not {})", a.native));
        }
        let b = self.formula(depth - 1);
        let (prolog, operator) = match self.rng.u32(0..7) {
            0 | 1 => return self.and(&a, &b),
            2 => (self.implication(&a.prolog, &b.prolog), "implies"),
            3 if self.is_classic() && !self.writes_goals => {
                (format!("({} <=> {})", a.prolog, b.prolog), "iff")
            }
            4 if !self.is_classic() => (format!("or([{}, {}])", a.prolog, b.prolog), "or"),
            _ => (self.disjunction(&a.prolog, &b.prolog), "or"),
        };
        twin(prolog, format!("({} {operator} {})", a.native, b.native))
    }

    fn quantified(&mut self, depth: u32) -> Twin {
        let sort = self.finite_sort();
        let variable = self.bound_variable(sort);
        let range = self.relation_over(&variable).unwrap_or_else(|| twin(variable.guard(), "true"));
        let body = self.within(std::slice::from_ref(&variable), |this| this.formula(depth));
        let (name, declared) = (&variable.name, variable.declared());
        if self.chance(55) {
            let both = self.and(&range, &body);
            return twin(
                self.existential(name, both.prolog),
                format!("(exists {declared}. {})", both.native),
            );
        }
        let prolog = match self.dialect {
            _ if self.writes_goals && self.chance(50) => format!("forall({}, {})", range.prolog, body.prolog),
            _ if self.writes_goals || self.dialect == Dialect::IndiGologPlain => {
                let exception = self.conjunction(&range.prolog, &self.negation(&body.prolog));
                self.negation(&self.existential(name, exception))
            }
            _ => format!("all({name}, {})", self.implication(&range.prolog, &body.prolog)),
        };
        twin(prolog, format!("(forall {declared}. {} implies {})", range.native, body.native))
    }

    /// A relational fluent that can bind the variable.
    pub fn relation_over(&mut self, variable: &Variable) -> Option<Twin> {
        let fluent = self.fluent_with_value(None).filter(|fluent| fluent.is_listed)?;
        let place = fluent.sorts.iter().position(|&sort| sort == variable.sort)?;
        let mut arguments = self.simple_terms(&fluent.sorts);
        arguments[place] = same(&variable.name);
        Some(twin(self.at_present(&fluent.name, &prologs(&arguments)), fluent.native(&natives(&arguments))))
    }

    fn atom(&mut self) -> Twin {
        let compared = |a: Twin, [prolog, native]: [&str; 2], b: Twin| {
            twin(
                format!("({} {prolog} {})", a.prolog, b.prolog),
                format!("({} {native} {})", a.native, b.native),
            )
        };
        match self.rng.u32(0..10) {
            0 => call("link", &[self.term(Sort::Item), self.term(Sort::Item)]),
            1 | 2 => {
                let sort = self.finite_sort();
                let operator = self.one_of(&[["=", "=="], [r"\=", "!="], ["==", "=="], [r"\==", "!="]]);
                compared(self.term(sort), operator, self.term(sort))
            }
            3 | 4 => {
                let operator =
                    self.one_of(&[["<", "<"], ["=<", "<="], [">", ">"], ["=:=", "=="], [r"=\=", "!="]]);
                compared(self.number(1), operator, self.number(1))
            }
            5 | 6 if !self.abbreviations.is_empty() => {
                let Signature { name, sorts } = self.one_of(&self.abbreviations.clone());
                let arguments = self.fluent_arguments(&sorts);
                twin(self.at_present(&name, &prologs(&arguments)), applied(&name, &natives(&arguments)))
            }
            _ => {
                let fluent = self.fluent_with_value(None).expect("the flag at least");
                let arguments = self.fluent_arguments(&fluent.sorts);
                twin(self.at_present(&fluent.name, &prologs(&arguments)), fluent.native(&natives(&arguments)))
            }
        }
    }
}
