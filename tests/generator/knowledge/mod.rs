//! Random domains with unknown fluents, and few enough worlds to list.

mod formulas;
mod programs;

use fastrand::Rng;

pub const MAX_WORLDS: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Bool,
    Digit,
    Side,
    Place,
}

const DECLARATIONS: &str = "type Digit = 0..2;\ntype Side = { a, b };\ntype Place = { c, Side };\n";

impl Sort {
    fn name(self) -> &'static str {
        ["bool", "Digit", "Side", "Place"][self as usize]
    }

    fn values(self) -> &'static [&'static str] {
        [&["false", "true"][..], &["0", "1", "2"], &["a", "b"], &["c", "a", "b"]][self as usize]
    }
}

#[derive(Clone, Copy)]
struct Fluent {
    name: &'static str,
    parameters: &'static [Sort],
    sort: Sort,
    unknown: bool,
}

const fn unknown(name: &'static str, parameters: &'static [Sort], sort: Sort) -> Fluent {
    Fluent { name, parameters, sort, unknown: true }
}

const UNKNOWN: [Fluent; 12] = [
    unknown("p", &[], Sort::Bool),
    unknown("q", &[], Sort::Bool),
    unknown("u", &[], Sort::Bool),
    unknown("r", &[Sort::Side], Sort::Bool),
    unknown("s", &[Sort::Digit], Sort::Bool),
    unknown("e", &[Sort::Side, Sort::Bool], Sort::Bool),
    unknown("n", &[], Sort::Digit),
    unknown("m", &[], Sort::Digit),
    unknown("at", &[], Sort::Place),
    unknown("hand", &[], Sort::Side),
    unknown("f", &[Sort::Side], Sort::Digit),
    unknown("g", &[Sort::Side], Sort::Side),
];

const PLAIN: [Fluent; 3] = [
    Fluent { unknown: false, ..unknown("k", &[], Sort::Digit) },
    Fluent { unknown: false, ..unknown("mark", &[Sort::Side], Sort::Bool) },
    Fluent { unknown: false, ..unknown("spot", &[], Sort::Place) },
];

impl Fluent {
    fn instances(&self) -> Vec<String> {
        let extend = |lists: Vec<Vec<&'static str>>, sort: &Sort| {
            lists
                .iter()
                .flat_map(|list| sort.values().iter().map(move |value| [list, &[*value][..]].concat()))
                .collect()
        };
        let lists: Vec<Vec<&str>> = self.parameters.iter().fold(vec![Vec::new()], extend);
        lists.iter().map(|list| format!("{}({})", self.name, list.join(", "))).collect()
    }

    fn worlds(&self) -> usize {
        self.sort.values().len().pow(self.instances().len() as u32)
    }
}

#[derive(Clone)]
struct Action {
    name: String,
    parameters: Vec<Sort>,
    sensed: Vec<Sort>,
}

pub struct Domain {
    pub rng: Rng,
    pub source: String,
    fluents: Vec<Fluent>,
    /// The fluents that have successor-state axioms.
    axiomatic: Vec<Fluent>,
    /// Each with the sorts of its parameter and of its value.
    defines: Vec<(String, Sort, Sort)>,
    actions: Vec<Action>,
    events: Vec<Action>,
    scope: Vec<(String, Sort)>,
    reads_unknowns: bool,
    /// Formulas may use `knows`.
    asks: bool,
}

impl Domain {
    /// An `objective` one has no preconditions and no `knows`, so its worlds do not depend on the reasoner.
    /// The knowledge may be contradictory.
    pub fn new(mut rng: Rng, objective: bool, max_worlds: usize) -> Domain {
        let (mut pool, mut fluents, mut worlds) = (UNKNOWN, PLAIN.to_vec(), 1);
        rng.shuffle(&mut pool);
        for fluent in pool {
            if worlds * fluent.worlds() <= max_worlds {
                worlds *= fluent.worlds();
                fluents.push(fluent);
            }
        }
        let axiomatic =
            fluents.iter().copied().filter(|fluent| fluent.unknown && rng.u32(..4) == 0).collect();
        let mut domain = Domain {
            rng,
            source: DECLARATIONS.to_owned(),
            fluents,
            axiomatic,
            defines: Vec::new(),
            actions: Vec::new(),
            events: Vec::new(),
            scope: Vec::new(),
            reads_unknowns: true,
            asks: false,
        };
        domain.declare_fluents_and_knowledge();
        domain.asks = !objective;
        (0..5).for_each(|index| domain.declare_action(index, objective));
        domain.axiomatic.clone().into_iter().for_each(|fluent| domain.declare_axiom(fluent));
        domain
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn line(&mut self, text: String) {
        self.source += &(text + "\n");
    }

    fn declare_fluents_and_knowledge(&mut self) {
        for Fluent { name, parameters, sort, unknown } in self.fluents.clone() {
            let parameters: Vec<_> = parameters.iter().map(|sort| sort.name()).collect();
            let prefix = if unknown { "unknown " } else { "" };
            self.line(format!("{prefix}fluent {name}({}): {};", parameters.join(", "), sort.name()));
        }
        self.line("initially { k := 1; mark(b); }".to_owned());
        for (index, sort) in [Sort::Bool, self.sort(), Sort::Digit].into_iter().enumerate() {
            let parameter = self.sort();
            let text = self.binding(parameter, |this, x| {
                format!("define d{index}({x}: {}) = {};", parameter.name(), this.term(sort, 1))
            });
            self.line(text);
            self.defines.push((format!("d{index}"), parameter, sort));
        }
        for _ in 0..self.rng.u32(0..=3) {
            let depth = self.rng.u32(0..=2);
            let (first, second) = (self.formula(depth), self.formula(depth.min(1)));
            let connective = if self.chance(70) { "or" } else { "iff" };
            self.line(format!("knowledge {{ {first} {connective} {second}; }}"));
        }
    }

    /// Brings parameters into scope, and gives their declaration.
    fn enter(&mut self, parameters: &[Sort]) -> String {
        self.scope =
            parameters.iter().enumerate().map(|(index, &sort)| (format!("x{index}"), sort)).collect();
        self.scope
            .iter()
            .map(|(name, sort)| format!("{name}: {}", sort.name()))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The first two sense, and the last is an event.
    fn declare_action(&mut self, index: usize, objective: bool) {
        let parameters: Vec<Sort> = (0..self.rng.u32(0..=1)).map(|_| self.sort()).collect();
        let (senses, is_event, name) = (index < 2, index == 4, format!("act{index}"));
        let mut text = format!("action {name}({})", self.enter(&parameters));
        if !objective && self.chance(25) {
            text += &format!(" requires {} or {}", self.formula(1), self.formula(0));
        }
        let count = if senses { self.rng.usize(1..=index + 1) } else { 0 };
        let (values, sensed): (Vec<String>, Vec<Sort>) = (0..count).map(|_| self.sensed()).unzip();
        if senses {
            text += &format!(" senses {}", values.join(", "));
        }
        let effects = if senses && self.chance(60) { String::new() } else { self.effects(2, false) };
        self.line(format!("{}{text} {{ {effects} }}", if is_event { "exogenous " } else { "" }));
        if is_event { &mut self.events } else { &mut self.actions }.push(Action { name, parameters, sensed });
        self.scope.clear();
    }

    fn sensed(&mut self) -> (String, Sort) {
        let asks = std::mem::replace(&mut self.asks, false);
        let fluent = self.fluents[self.rng.usize(PLAIN.len()..self.fluents.len())];
        let uncertain_arguments = self.chance(30);
        let read = self.reading(uncertain_arguments, |this| this.call(fluent.name, fluent.parameters, 0));
        let sensed = match self.rng.u32(0..10) {
            0..=3 => {
                let connective = if self.rng.bool() { "or" } else { "iff" };
                (
                    format!("({read} == {} {connective} {})", self.simple(fluent.sort), self.formula(1)),
                    Sort::Bool,
                )
            }
            4 => ("k".to_owned(), Sort::Digit),
            _ => (read, fluent.sort),
        };
        self.asks = asks;
        sensed
    }

    /// Under an `uncertain` condition, only unknown fluents are written.
    fn effects(&mut self, depth: u32, uncertain: bool) -> String {
        let count = self.rng.u32(1..=depth + 1);
        (0..count).map(|_| self.effect(depth, uncertain)).collect::<Vec<_>>().join(" ")
    }

    fn effect(&mut self, depth: u32, uncertain: bool) -> String {
        let reads = self.chance(75);
        let condition = |this: &mut Self| this.reading(reads, |this| this.formula(1));
        match self.rng.u32(0..10) {
            0..=2 if depth > 0 => {
                let (condition, yes) = (condition(self), self.effects(depth - 1, uncertain || reads));
                let no =
                    if self.chance(40) { self.effects(depth - 1, uncertain || reads) } else { String::new() };
                format!("if {condition} {{ {yes} }} else {{ {no} }}")
            }
            3 | 4 if depth > 0 => {
                let sort = self.sort();
                self.binding(sort, |this, x| {
                    let (filter, body) = (condition(this), this.effects(depth - 1, uncertain || reads));
                    format!("forall {x}: {} where {filter} {{ {body} }}", sort.name())
                })
            }
            _ => self.write(uncertain),
        }
    }

    fn write(&mut self, uncertain: bool) -> String {
        let unknown = uncertain || self.chance(80);
        let has_axiom = |fluent: &Fluent| self.axiomatic.iter().any(|other| other.name == fluent.name);
        let writable = self.fluents.iter().filter(|fluent| fluent.unknown == unknown && !has_axiom(fluent));
        let Some(fluent) = self.rng.choice(writable.copied().collect::<Vec<_>>()) else {
            return String::new();
        };
        let (uncertain_place, depth) = (unknown && self.chance(40), self.rng.u32(0..=1));
        let place = self.reading(uncertain_place, |this| this.call(fluent.name, fluent.parameters, 0));
        let value = match self.chance(35) {
            true => self.simple(fluent.sort),
            false => self.reading(unknown, |this| this.term(fluent.sort, depth)),
        };
        format!("{place} := {value};")
    }

    fn did(&mut self) -> String {
        let actions = [&self.actions[..], &self.events[..]].concat();
        let Action { name, parameters, .. } = self.rng.choice(actions).expect("an action");
        let mut pattern = |&sort: &Sort| if self.chance(40) { "_".to_owned() } else { self.term(sort, 0) };
        format!("did {name}({})", parameters.iter().map(&mut pattern).collect::<Vec<_>>().join(", "))
    }

    /// Actions that it does not name leave the fluent as it is.
    fn declare_axiom(&mut self, Fluent { name, parameters, sort, .. }: Fluent) {
        let head = format!("successor {name}({})", self.enter(parameters));
        let variables: Vec<_> = self.scope.iter().map(|(name, _)| name.clone()).collect();
        let cause = |this: &mut Self| format!("({} and {})", this.did(), this.formula(1));
        let text = match sort {
            Sort::Bool => {
                let itself = format!("{name}({})", variables.join(", "));
                format!("{head} iff {} or {itself} and not {};", cause(self), cause(self))
            }
            _ => {
                let value = self.term(sort, 1);
                self.binding(sort, |this, x| {
                    format!("{head} == {x} iff {} or {} and {x} == {value};", cause(this), this.did())
                })
            }
        };
        self.line(text);
        self.scope.clear();
    }
}
