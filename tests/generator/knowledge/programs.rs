//! Programs and event lines for a domain with unknown fluents.

use super::{Action, Domain, Sort};

/// A number has a bit for so many worlds or questions.
const BITS: usize = 60;
const QUESTIONS: usize = 12;

impl Domain {
    /// Declares `main`, which does fixed actions and shows the knowledge after each, and `quiet`, which only does
    /// them. `shown(low, high, known)` has a bit for each world that is not excluded, and for each known question.
    pub fn declare_reports(&mut self, length: usize) {
        let (mut equations, mut worlds) = (Vec::new(), 1);
        for fluent in self.fluents.iter().filter(|fluent| fluent.unknown) {
            let values = fluent.sort.values();
            for instance in fluent.instances() {
                let digit = format!("div(w, {worlds}) % {}", values.len());
                let value = match fluent.sort {
                    Sort::Bool => format!("{digit} == 1"),
                    Sort::Digit => digit,
                    _ => format!("if {digit} == 0 then a else if {digit} == 1 then b else {}", values[0]),
                };
                equations.push(format!("{instance} == ({value})"));
                worlds *= values.len();
            }
        }
        let questions: Vec<String> = (0..QUESTIONS)
            .map(|bit| {
                let (first, second) = (self.formula(bit as u32 % 3), self.formula(bit as u32 % 2));
                format!("(if knows({first} or {second}) then {} else 0)", 1 << bit)
            })
            .collect();
        let steps: Vec<String> = (0..length).map(|_| self.ground(false)).collect();
        self.line(format!(
            "type Bit = 0..{last};\nfluent weight(Bit): int = 1;\n\
             initially {{ forall i: Bit where i > 0 {{ weight(i) := 2 * weight(i - 1); }} }}\n\
             define is_world(w: int) = {};\n\
             define left(from: int) = sum i: Bit. if from + i < {worlds} and not knows(not is_world(from + i)) then weight(i) else 0;\n\
             define answers = {};\n\
             action shown(low: int, high: int, known: int);\n\
             proc show {{ shown(left(0), left({BITS}), answers); }}\n\
             proc main {{ show; {}; show; }}\nproc quiet {{ {}; }}",
            equations.join(" and "),
            questions.join("\n    + "),
            steps.join("; show; "),
            steps.join("; "),
            last = BITS - 1,
        ));
    }

    fn ground(&mut self, event: bool) -> String {
        let action =
            self.rng.choice(if event { &self.events } else { &self.actions }).expect("an action").clone();
        let arguments: Vec<String> = action.parameters.iter().map(|&sort| self.simple(sort)).collect();
        format!("{}({})", action.name, arguments.join(", "))
    }

    /// An event or a query.
    pub fn event(&mut self) -> String {
        match self.rng.u32(0..5) {
            0 | 1 => self.ground(true),
            2 => format!("? {}", self.integer(1)),
            _ => {
                let sort = self.sort();
                format!("? {}", self.term(sort, 1))
            }
        }
    }

    /// An answer, possible or not, to an action as a run writes it.
    pub fn answer(&mut self, done: &str) -> String {
        let action = self.actions.iter().find(|action| done.starts_with(&action.name)).expect("an action");
        let values: Vec<String> = action.sensed.clone().into_iter().map(|sort| self.simple(sort)).collect();
        format!("= {}", values.join(", "))
    }

    /// Declares `main`. Each pass of a loop takes fuel, so no configuration repeats.
    pub fn declare_program(&mut self, searches: bool) {
        let sort = self.sort();
        let helper = self
            .binding(sort, |this, x| format!("proc helper({x}: {}) {{ {} }}", sort.name(), this.block(1)));
        let (sensing, call) = (self.act(0..2), self.call("helper", &[sort], 0));
        let mut body = format!(
            "{sensing}\n    {}\n    choose {{ {call}; }} or {{ }}\n    {}",
            self.block(2),
            self.block(2)
        );
        if searches {
            let shortest = if self.chance(40) { "shortest" } else { "" };
            body = format!("{} search {shortest} {{\n    {body}\n}} {}", self.act(0..4), self.block(1));
        }
        self.line("fluent fuel: int = 2;\naction burn { fuel := fuel - 1; }".to_owned());
        self.line(format!("{helper}\nproc main {{\n    {body}\n}}"));
    }

    fn act(&mut self, among: std::ops::Range<usize>) -> String {
        let Action { name, parameters, .. } = self.actions[self.rng.usize(among)].clone();
        let uncertain = self.chance(25);
        self.reading(uncertain, |this| this.call(&name, &parameters, 0)) + ";"
    }

    fn block(&mut self, depth: u32) -> String {
        (0..self.rng.u32(1..=2)).map(|_| self.statement(depth)).collect::<Vec<_>>().join(" ")
    }

    fn statement(&mut self, depth: u32) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.act(0..4) };
        let (condition, sort) = (self.formula(1), self.sort());
        let demanding = match self.rng.u32(0..12) {
            0 | 1 => format!("test {condition}; {}", self.block(inner)),
            2..=4 => format!("if {condition} {{ {} }} else {{ {} }}", self.block(inner), self.block(inner)),
            5 => format!("while fuel > 0 and {condition} {{ burn; {} }}", self.block(inner)),
            6 | 7 => self.binding(sort, |this, x| {
                format!("pick {x}: {} where {} {{ {} }}", sort.name(), this.formula(1), this.block(inner))
            }),
            8 => {
                let value = self.term(sort, 1);
                let body = self.binding(sort, |this, x| format!("let {x} = {value}; {}", this.block(inner)));
                format!("if true {{ {body} }}")
            }
            9 => format!("guard {condition} {{ {} }}", self.block(inner)),
            10 => format!("concurrent {{ {} }} and {{ test {condition}; }}", self.block(inner)),
            _ => self.act(0..4),
        };
        // Much is never known, and a program that always waits for it would not get far.
        if self.chance(75) {
            format!("choose {{ {demanding} }} or {{ {} }}", self.act(0..4))
        } else {
            demanding
        }
    }
}
