//! Actions with outcomes, choices that differ in reward, `optimize` and `local`.

use super::statements::Body;
use super::types::{Members, boolean, named};
use super::{Action, Generator, call};

const STOCHASTIC_ACTIONS: usize = 3;

const DECLARATIONS: &str = "fluent spot: 0..3 = 1;
fluent jammed;
fluent button;
fluent wins: 0..2;
successor wins == n iff did win(_) and n == min(wins + 1, 2) or did lose and n == 0;
action read_button senses button;
action win(n: int) { reward n; }
action lose { jammed := not jammed; reward -1; }
action shift(d: -1..1) requires spot + d >= 0 and spot + d <= 3 { spot := spot + d; reward spot - 1; }";

impl Generator {
    pub(super) fn declare_outcomes(&mut self) {
        self.emit(DECLARATIONS.to_owned());
        let (best, bonus) = (self.rng.u32(0..4), self.one_of(&["0", "1", "0.5", "wins"]));
        let effects = format!("spot := max(0, min(3, spot + d)); reward {bonus} - abs(spot + d - {best});");
        self.emit_code(&format!("action slide(d: -1..1) {{ {effects} }}"));
        self.actions.push(Action { senses: vec![boolean()], ..Action::plain("read_button") });
        if self.profile.hidden {
            self.declare_hidden_outcomes();
        }
        for index in 0..STOCHASTIC_ACTIONS {
            self.declare_stochastic(index);
        }
    }

    fn declare_hidden_outcomes(&mut self) {
        let (needed, rewarded, sensed) =
            (self.hidden_formula(), self.hidden_formula(), self.hidden_formula());
        self.emit(format!("action hint(n: 0..2);\naction strike requires {needed} {{ reward 2; }}"));
        self.emit("action lunge outcomes { 0.25 => strike; else => hint(h1); }".to_owned());
        self.actions.push(Action::plain("lunge"));
        self.emit(format!("action guess(b: bool) {{ reward if b == {rewarded} then 4 else -3; }}"));
        self.emit(format!("action survey senses {sensed}, h1 == 1 {{ reward -0.25; }}"));
        self.actions.push(Action { senses: vec![boolean(), boolean()], ..Action::plain("survey") });
    }

    fn declare_stochastic(&mut self, index: usize) {
        let identifies = self.chance(35);
        let mut probabilities = match self.rng.u32(0..10) {
            0 => vec!["(spot / 3)".to_owned()],
            1 => vec!["0".to_owned(), self.outcome_probability()],
            2 => ["0.1", "0.2", "0.7"].map(str::to_owned).into(),
            3 | 4 => vec![self.outcome_probability(), self.outcome_probability()],
            _ => vec![self.outcome_probability()],
        };
        if probabilities.len() < 3 {
            probabilities.push("else".to_owned());
        }
        let mut arms = String::new();
        for (position, probability) in probabilities.iter().enumerate() {
            let has_condition = identifies && (position + 1 < probabilities.len() || self.chance(15));
            let condition =
                self.one_of(&["button", "button", "not button", "button != jammed", "spot > d + 1"]);
            let when = if has_condition { format!(" when {condition}") } else { String::new() };
            arms += &format!("{probability} => {}{when}; ", self.outcome(identifies));
        }
        let requires = self.one_of(&["true", "true", "true", "true", "not jammed or d == 0"]);
        let identify = if identifies {
            format!(" identify {{ {} }}", self.identification(index))
        } else {
            String::new()
        };
        self.emit_code(&format!(
            "action try{index}(d: -1..1) requires {requires} outcomes {{ {arms}}}{identify}"
        ));
        let parameters = vec![named("-1..1", Members::Range(-1, 1))];
        self.actions.push(Action { parameters, ..Action::plain(&format!("try{index}")) });
    }

    /// At most a half. An event or a hidden fluent may make it 0.
    fn outcome_probability(&mut self) -> String {
        match self.rng.u32(0..6) {
            0 | 1 if self.profile.hidden => {
                format!("(if {} then 0.5 else {})", self.hidden_formula(), self.one_of(&["0", "0.125"]))
            }
            2 if self.profile.events.is_some() => {
                format!("(if alarm == {} then 0.5 else 0)", self.rng.bool())
            }
            _ => self.probability(),
        }
    }

    fn outcome(&mut self, is_identified: bool) -> String {
        match self.rng.u32(0..16) {
            0..=3 if self.profile.hidden => {
                let hint = if is_identified { "hint(wins)" } else { "hint(h1)" };
                self.one_of(&[hint, hint, "hint(1)", "shake0", "shake1", "strike"]).to_owned()
            }
            4 | 5 => {
                let is_plain = |action: &&Action| action.name.starts_with('a') && action.senses.is_empty();
                let plain: Vec<Action> = self.actions.iter().filter(is_plain).cloned().collect();
                let action = self.rng.choice(plain).unwrap_or_else(|| Action::plain("lose"));
                let arguments: Vec<String> =
                    action.parameters.iter().map(|ty| self.call_argument(ty)).collect();
                call(&action.name, &arguments)
            }
            6 => self.one_of(&["shift(d)", "shift(1)", "up", "slide(d + 1)"]).to_owned(),
            7..=10 => self.one_of(&["win(3)", "win(spot)", "win(d)", "lose", "lose", "gamble"]).to_owned(),
            _ => self.one_of(&["slide(d)", "slide(d)", "slide(-d)", "slide(0)", "slide(1)"]).to_owned(),
        }
    }

    /// The block of `identify`. It may do the actions with outcomes that are declared before.
    fn identification(&mut self, index: usize) -> String {
        match self.rng.u32(0..8) {
            0 => String::new(),
            1 => "read_button; if button { mark(d); read_button; }".to_owned(),
            2 if index > 0 => format!("try{}(d); read_button;", self.rng.usize(..index)),
            3 if self.profile.events.is_some() => "read_button; test alarm;".to_owned(),
            4 => "search { pick n: 0..1 { slide(n); read_button; test spot > 1 or n == 1; } }".to_owned(),
            _ => "read_button;".to_owned(),
        }
    }

    fn attempt(&mut self, direction: &str) -> String {
        format!("try{}({direction});", self.rng.usize(..STOCHASTIC_ACTIONS))
    }

    /// One action that earns, costs or tells something.
    fn venture(&mut self) -> String {
        let direction = self.one_of(&["-1", "0", "1", "1"]);
        match self.rng.u32(0..12) {
            0..=3 if self.profile.hidden => {
                self.one_of(&["look;", "probe;", "survey;", "guess(true);", "guess(false);"]).to_owned()
            }
            4 => self.one_of(&["toss;", "toss;", "gamble;", "win(1);", "lose;"]).to_owned(),
            5 => format!("slide({direction});"),
            _ => self.attempt(direction),
        }
    }

    pub(super) fn outcome_condition(&mut self) -> String {
        let conditions =
            ["(spot >= 2)", "(spot == 1)", "(spot < 2)", "jammed", "(not jammed)", "coin", "(wins > 0)"];
        self.one_of(&conditions).to_owned()
    }

    pub(super) fn decision_statement(&mut self) -> String {
        let (first, second, condition) = (self.venture(), self.venture(), self.outcome_condition());
        match self.rng.u32(0..10) {
            0 | 1 => format!("pick n: -1..1 {{ {} }}", self.attempt("n")),
            2 => format!("{first} if {condition} {{ {second} }}"),
            3 => format!("choose {{ {first} test {condition}; }} or {{ {second} }}"),
            4 => format!("{first} choose {{ test {condition}; win(2); }} or {{ {second} }}"),
            5 | 6 if self.profile.hidden => {
                format!("choose {{ }} or {{ {first} }} pick b: bool {{ guess(b); }}")
            }
            7 => first,
            _ => format!("choose {{ {first} }} or {{ {second} }}"),
        }
    }

    /// A choice between `body` and something else that is worth weighing.
    pub(super) fn alternatives(&mut self, body: Body) -> String {
        let mut branches = [body(self), self.decision_statement()];
        self.rng.shuffle(&mut branches);
        format!("choose {{ {} }} or {{ {} }}", branches[0], branches[1])
    }

    pub(super) fn optimize(&mut self, body: Body) -> String {
        self.optimize_depth += 1;
        let inner = match self.rng.u32(0..5) {
            0 => body(self),
            1 => format!("{} {}", self.decision_statement(), body(self)),
            2 => format!("{} {}", body(self), self.decision_statement()),
            3 => format!("concurrent {{ {} }} and {{ {} }}", body(self), self.decision_statement()),
            _ => self.alternatives(body),
        };
        self.optimize_depth -= 1;
        let horizon = self.one_of(&["1", "2", "2", "3", "min(spot, 2) + 1"]);
        let head = match self.rng.u32(0..12) {
            0 => "local(wins)".to_owned(),
            1..=5 => format!("local({horizon})"),
            _ => format!("optimize({horizon})"),
        };
        self.unless_blocked(|_| format!("{head} {{ {inner} }}"))
    }

    /// The body of a search in which the way on depends on a result.
    pub(super) fn contingency(&mut self, body: Body) -> String {
        let (split, condition, inner, other) =
            (self.venture(), self.outcome_condition(), body(self), self.mark());
        match self.rng.u32(0..4) {
            0 => inner,
            1 => format!("{split} choose {{ test {condition}; {inner} }} or {{ {other} }}"),
            2 => format!("{split} repeat {{ burn; slide(1); }} test spot >= 2; {inner}"),
            // The second way is chosen before the split, yet serves the results that the first cannot.
            _ => format!(
                "choose {{ {other} {split} test {condition}; {inner} }} or {{ {other} {split} lose; }}"
            ),
        }
    }

    /// A formula that results of actions make true or false.
    pub fn goal(&mut self) -> String {
        let condition = self.outcome_condition();
        match self.rng.u32(0..4) {
            0 if self.profile.hidden => format!("({condition} iff {})", self.hidden_formula()),
            1 => format!("({condition} and {})", self.outcome_condition()),
            2 => format!("(spot == {})", self.one_of(&[0, 2, 3])),
            _ => condition,
        }
    }

    /// Declares the procedure `open`: a few statements that leave much to choose.
    pub fn declare_open_procedure(&mut self) {
        let (first, second) = (self.decision_statement(), self.action());
        let body = match self.rng.u32(0..5) {
            0 => format!("repeat {{ {first} }} {second}"),
            1 => format!("repeat {{ choose {{ {first} }} or {{ {second} }} }}"),
            2 => format!("concurrent {{ {first} }} and {{ {second} }} {}", self.decision_statement()),
            3 => format!("while not {} {{ {first} }} {second}", self.outcome_condition()),
            _ => format!("{first} {second} {}", self.decision_statement()),
        };
        self.emit_code(&format!("proc open {{ {body} }}"));
    }
}
