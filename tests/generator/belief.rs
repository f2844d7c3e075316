//! Hidden fluents, noisy sensors, processes, and conditions on belief and on projections.

use super::types::{Members, boolean, named};
use super::{Action, Generator};

const TRIALS: usize = 2;

const REPORTING: &str = "fluent job;
fluent ready;
fluent verdict;
action order { job; ready := false; reward -1; }
exogenous action accepted { job := false; }
exogenous action report(v: bool) { verdict := v; ready; }";

impl Generator {
    /// The fluents that chance and processes write. Where they are not hidden, only processes draw them.
    pub(super) fn declare_plant(&mut self) {
        let hidden = if self.profile.hidden { "hidden " } else { "" };
        self.emit(format!("{hidden}fluent h0;\n{hidden}fluent h1: 0..2;\n{hidden}fluent flag(0..1);"));
        if self.profile.hidden {
            self.declare_hidden();
        }
        if self.profile.processes {
            self.declare_processes();
        }
    }

    fn declare_hidden(&mut self) {
        let (first, second) = (self.probability(), self.hidden_effect(1));
        self.emit_code(&format!("initially {{ chance {{ {first} => {{ h0; h1 := 1; }} }} {second} }}"));
        let effects = [self.draw(&mut |this| this.hidden_effect(0)), self.hidden_effect(2)];
        for (name, effects) in ["shake0", "shake1"].into_iter().zip(effects) {
            let reward = format!("if {} {{ reward 1; }}", self.hidden_formula());
            self.emit_code(&format!("action {name} {{ {effects} {reward} }}"));
            self.actions.push(Action::plain(name));
        }
        self.emit(
            "hidden fluent scar;\nsuccessor scar iff did shake0 and h0 or scar and not did shake1;".into(),
        );
        let noise = format!("chance {{ {} => {{ reading := (h1 + 1) % 3; }} }}", self.probability());
        self.emit("fluent reading: 0..2;".to_owned());
        self.emit_code(&format!("action look senses reading {{ reading := h1; {noise} }}"));
        let (effect, formula) = (self.hidden_effect(1), self.hidden_formula());
        self.emit_code(&format!("action probe senses {formula} {{ {effect} }}"));
        self.emit("action ask senses coin;".to_owned());
        let reading = named("0..2", Members::Range(0, 2));
        for (name, ty) in [("look", reading), ("probe", boolean()), ("ask", boolean())] {
            self.actions.push(Action { senses: vec![ty], ..Action::plain(name) });
        }
    }

    fn hidden_effect(&mut self, nesting: u32) -> String {
        match self.rng.u32(if nesting == 0 { 0..5 } else { 3..10 }) {
            0 => "h0 := not h0;".to_owned(),
            1 => format!("h0 := {};", self.hidden_formula()),
            2 => format!("h1 := {};", self.rng.u32(0..3)),
            3 => "h1 := (h1 + 1) % 3;".to_owned(),
            4 => "flag(h1 % 2) := h0;".to_owned(),
            5 => format!("if {} {{ {} }}", self.hidden_formula(), self.hidden_effect(nesting - 1)),
            6 => "forall n: 0..1 where n <= h1 { chance { (h1 + n) / 4 => { flag(n) := not flag(n); } } }"
                .into(),
            7 => format!("{} {}", self.hidden_effect(nesting - 1), self.hidden_effect(0)),
            _ => self.draw(&mut |this| this.hidden_effect(nesting - 1)),
        }
    }

    pub(super) fn hidden_formula(&mut self) -> String {
        let atoms =
            ["h0", "h0", "(not h0)", "(h1 == 0)", "(h1 >= 1)", "(h1 < 2)", "(exists n: 0..1. flag(n))"];
        match self.rng.u32(0..4) {
            0 => format!("({} {} {})", self.one_of(&atoms), self.one_of(&["and", "or"]), self.one_of(&atoms)),
            _ => self.one_of(&atoms).to_owned(),
        }
    }

    fn declare_processes(&mut self) {
        self.emit(REPORTING.to_owned());
        for index in 0..2 {
            let (effect, motion) =
                (self.hidden_effect(1), if index == 0 { self.motion() } else { String::new() });
            self.emit_code(&format!("action work{index} {{ {effect} {motion} reward {index}; }}"));
        }
        let (steps, formula, lie) = (self.process_steps(1), self.hidden_formula(), self.probability());
        // An action that no process does would count as the controller's.
        let report = format!("chance {{ {lie} => {{ report(false); }} else => {{ report({formula}); }} }}");
        let mut processes = vec![format!(
            "process worker {{ loop {{ test job; accepted; work0; {steps} work1; {report} }} }}"
        )];
        if self.chance(50) {
            let steps = self.process_steps(3);
            processes.insert(self.rng.usize(0..=1), format!("process weather {{ {steps} }}"));
        }
        processes.iter().for_each(|process| self.emit_code(process));
    }

    fn process_steps(&mut self, count: u32) -> String {
        let step = |_| {
            let (work, duration) = (format!("work{};", self.rng.u32(0..2)), self.duration());
            match self.rng.u32(0..8) {
                0 => format!("chance {{ {} => {{ wait {duration}; {work} }} }}", self.probability()),
                1 => format!("if {} {{ wait {duration}; }} else {{ {work} }}", self.hidden_formula()),
                2 => format!("race {{ wait until {}; {work} }} or {{ wait 2; }}", self.linear_formula(0)),
                3 => format!("concurrent {{ wait {duration}; {work} }} and {{ wait 1; work1; }}"),
                _ => format!("wait {duration}; {work}"),
            }
        };
        (0..count).map(step).collect::<Vec<_>>().join(" ")
    }

    /// The procedures that projection tests run. Each may draw, and may project those before it.
    pub(super) fn declare_trials(&mut self) {
        let draws = std::mem::replace(&mut self.profile.draws, true);
        for index in 0..TRIALS {
            let (action, plant) = (self.action(), self.plant_statement());
            self.emit_code(&format!("proc trial{index}(n: int) {{ if n > 0 {{ {action} }} {plant} }}"));
            self.trials += 1;
        }
        self.profile.draws = draws;
    }

    /// A statement that gives the processes work, or that changes or senses hidden fluents.
    pub(super) fn plant_statement(&mut self) -> String {
        let (yes, no) = (self.mark(), self.mark());
        if self.profile.processes && (!self.profile.hidden || self.chance(50)) {
            return match self.rng.u32(0..5) {
                0 => "order;".to_owned(),
                1 => format!("order; race {{ test ready; {yes} }} or {{ wait {}; }}", self.duration()),
                _ => format!("order; test ready; if verdict {{ {yes} }} else {{ {no} }}"),
            };
        }
        match self.rng.u32(0..6) {
            0 => format!("shake{};", self.rng.u32(0..2)),
            1 => "probe;".to_owned(),
            2 | 3 if self.profile.deliberates => {
                format!("look; if {} {{ {yes} }} else {{ shake0; }}", self.opinion())
            }
            _ => format!("look; if reading == 1 {{ {yes} }}"),
        }
    }

    /// A number that the controller can compute about what it cannot see, or about what is to come.
    pub(super) fn estimate(&mut self) -> String {
        let formula = self.hidden_formula();
        if self.trials == 0 || self.profile.hidden && self.chance(60) {
            return format!("belief({})", if self.chance(25) { "h1 / 2" } else { &formula });
        }
        let (mut call, argument) =
            (format!("trial{}", self.rng.usize(..self.trials)), self.one_of(&["0", "1", "fuel"]));
        call += &format!("({argument})");
        if self.profile.time && self.chance(40) {
            call += &format!(" until now + {}", self.duration());
        }
        match self.rng.u32(0..6) {
            0 => format!("expected(utility after {call})"),
            1 => format!("expected(h1 / 2 after {call})"),
            2 => format!("(if lookahead({formula} or fuel > 1 after {call}) then 1 else 0)"),
            _ => format!("probability({formula} after {call})"),
        }
    }

    pub(super) fn opinion(&mut self) -> String {
        let (order, bound) = (self.one_of(&[">", ">=", "<", "<="]), self.one_of(&["0.25", "0.5", "0.75"]));
        format!("({} {order} {bound})", self.estimate())
    }
}
