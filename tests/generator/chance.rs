//! Chance statements, and chance in the effects of actions.

use super::statements::Body;
use super::types::boolean;
use super::{Action, Generator};

const DECLARATIONS: &str = "fluent coin;
fluent tally: 0..4 = 2;
action up requires tally < 4 { tally := tally + 1; reward 1; }
action down requires tally > 0 { tally := tally - 1; reward -0.25; }";

impl Generator {
    pub(super) fn declare_chance(&mut self) {
        self.emit(DECLARATIONS.to_owned());
        let (heads, prize) = (self.probability(), self.draw(&mut |this| this.prize()));
        self.emit_code(&format!("action gamble {{ forall n: 0..1 where n <= tally {{ {prize} }} }}"));
        let effects = format!("coin := false; chance {{ {heads} => {{ coin; reward 2; }} }}");
        self.emit_code(&format!("action toss senses coin {{ {effects} }}"));
        self.actions.push(Action::plain("gamble"));
        self.actions.push(Action { senses: vec![boolean()], ..Action::plain("toss") });
    }

    fn prize(&mut self) -> String {
        format!("reward {};", self.one_of(&["1", "-2", "0.5", "tally", "fuel / 2"]))
    }

    /// Above 0, and at most a half.
    pub(super) fn probability(&mut self) -> String {
        match self.rng.u32(0..8) {
            0 => "((tally + 1) / 10)".to_owned(),
            1 => format!("(if {} then 0.5 else 0.125)", self.formula(0)),
            _ => self.one_of(&["0.5", "0.5", "0.25", "0.125", "0.3", "(1 / 3)"]).to_owned(),
        }
    }

    /// `chance`, as a statement or as an effect. Some outcomes have no probability.
    pub(super) fn draw(&mut self, arm: Body) -> String {
        let probabilities = match self.rng.u32(0..60) {
            0..=4 => vec!["(tally / 4)".to_owned()],
            5..=7 => vec!["0".to_owned(), self.probability()],
            8..=11 => ["0.1", "0.2", "0.7"].map(str::to_owned).into(),
            12..=29 => vec![self.probability(), self.probability()],
            _ => vec![self.probability()],
        };
        let mut arms: Vec<String> =
            probabilities.iter().map(|probability| format!("{probability} => {{ {} }}", arm(self))).collect();
        if self.chance(60) {
            arms.push(format!("else => {{ {} }}", arm(self)));
        }
        format!("chance {{ {} }}", arms.join(" "))
    }

    /// A draw in which one outcome runs `body`.
    pub(super) fn draw_around(&mut self, body: Body) -> String {
        let mut first = Some(body(self));
        self.draw(&mut |this| first.take().unwrap_or_else(|| this.plain_action()))
    }

    pub(super) fn chance_statement(&mut self) -> String {
        let (probability, mark) = (self.probability(), self.mark());
        match self.rng.u32(0..if self.profile.random_walks { 16 } else { 6 }) {
            0 if self.chance(15) => {
                format!("chance {{ 0.75 => {{ {mark} }} tally / 8 => {{ up; }} 0.125 => {{ }} }}")
            }
            0 => format!("toss; if coin {{ {mark} }}"),
            1 => self.draw(&mut |this| this.one_of(&["up;", "down;", "gamble;"]).to_owned()),
            2 => format!("chance {{ 0.125 => {{ test false; }} {probability} => {{ {mark} }} }}"),
            3..=5 => self.draw(&mut Self::plain_action),
            6 | 7 | 12..=14 => {
                let bet = format!("chance {{ {probability} => {{ up; }} else => {{ down; }} }}");
                format!("while tally > 0 and tally < 4 {{ {bet} }}")
            }
            8 => format!("toss; while coin {{ {mark} gamble; toss; }}"),
            9 => format!("while tally < 3 {{ chance {{ {probability} => {{ up; }} }} }}"),
            10 if self.chance(self.profile.cycle_percent) => {
                format!("chance {{ 0.25 => {{ loop {{ gamble; chance {{ 0.5 => {{ {mark} }} }} }} }} }}")
            }
            _ => {
                "while tally > 0 { chance { 0.5 => { down; } 0.25 => { if tally < 4 { up; } } } }".to_owned()
            }
        }
    }
}
