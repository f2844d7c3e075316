//! Continuous fluents and waits. Constants are dyadic, so times that tie do so exactly.

use super::statements::Body;
use super::types::{Members, named};
use super::{Action, Generator};

const RATES: [&str; 8] = ["1", "1", "2", "0.5", "4", "-1", "-0.5", "0"];
const DURATIONS: [&str; 8] = ["1", "1", "2", "2", "0.5", "1.5", "3", "0"];
const LEVELS: [&str; 8] = ["0", "1", "2", "2.5", "3", "4", "6", "-2"];
const PLACES: [&str; 4] = ["c0", "c1", "pos(0)", "pos(1)"];

const DECLARATIONS: &str = "type Axis = 0..1;
continuous c0 = 0;
continuous c1 = 4;
continuous pos(Axis) = 1;
fluent level: real = 2;
define gap = c0 - c1;
define blend(u: real, v: real) = u / 2 + v;
define near(u: real, v: real) = abs(u - v) <= 0.5;
define past(a: Axis) = pos(a) >= level;
define unless(b: bool) = not b or now >= 6;
action steer(a: Axis, speed: real) { pos(a) := linear(pos(a), speed); }";

impl Generator {
    pub(super) fn declare_time(&mut self) {
        self.emit(DECLARATIONS.to_owned());
        let starts = PLACES.map(|place| format!("{place} := linear({place}, {});", self.one_of(&RATES)));
        self.emit_code(&format!("initially {{ {} }}", starts.join(" ")));
        for index in 0..2 {
            let (name, effects) = (format!("veer{index}"), [self.motion(), self.motion()].join(" "));
            self.emit_code(&format!("action {name} {{ {effects} }}"));
            self.actions.push(Action::plain(&name));
        }
        if self.profile.events.is_some() {
            self.emit("exogenous action located(n: 0..4) { c0 := linear(n, rate(c1)); }".to_owned());
            let parameters = vec![named("0..4", Members::Range(0, 4))];
            self.actions.push(Action { parameters, exogenous: true, ..Action::plain("located") });
        }
    }

    pub(super) fn motion(&mut self) -> String {
        let (place, rate, level) = (self.one_of(&PLACES), self.one_of(&RATES), self.one_of(&LEVELS));
        match self.rng.u32(0..9) {
            0 => format!("{place} := {place};"),
            1 => format!("{place} := linear({level}, {rate});"),
            2 => format!("{place} := linear({place}, -rate({place}));"),
            3 => format!("forall a: Axis {{ pos(a) := linear(pos(1 - a), {rate}); }}"),
            4 => format!("if {place} > level {{ {place} := linear(level, {rate}); }}"),
            _ => format!("{place} := linear({place}, {rate});"),
        }
    }

    pub(super) fn duration(&mut self) -> &'static str {
        self.one_of(&DURATIONS)
    }

    pub(super) fn linear_term(&mut self, depth: u32) -> String {
        if depth == 0 || self.chance(45) {
            return self
                .one_of(&["c0", "c0", "c1", "pos(0)", "pos(fuel % 2)", "now", "now", "gap"])
                .to_owned();
        }
        let (a, b) = (self.linear_term(depth - 1), self.linear_term(depth - 1));
        match self.rng.u32(0..12) {
            0 => format!("({a} + {b})"),
            1 => format!("({a} - {b})"),
            2 => format!("({} * {a})", self.one_of(&["2", "0.5", "level"])),
            3 => format!("(-{a} / 2)"),
            4 | 5 => format!("abs({a} - {})", self.one_of(&LEVELS)),
            6 => format!("min({a}, {b})"),
            7 => format!("max({a}, {b})"),
            8 => format!("blend({a}, {b})"),
            9 => format!("(if {} then {a} else {b})", self.formula(0)),
            10 => "(sum a: Axis. pos(a))".to_owned(),
            _ => format!("max({a}, level)"),
        }
    }

    pub(super) fn linear_formula(&mut self, depth: u32) -> String {
        if depth > 0 && self.chance(50) {
            let (a, b) = (self.linear_formula(depth - 1), self.linear_formula(depth - 1));
            return match self.rng.u32(0..10) {
                0 => format!("(not {a})"),
                1 => format!("unless({a})"),
                2 => format!("(if {a} then {b} else {})", self.linear_formula(0)),
                3 => format!("({a} and {})", self.likely_formula(0)),
                _ => format!("({a} {} {b})", self.one_of(&["and", "and", "or", "or", "implies", "iff"])),
            };
        }
        let (term, level) = (self.linear_term(depth), self.one_of(&LEVELS));
        let order = self.one_of(&[">=", ">=", ">", ">", "==", "==", "<=", "<", "!="]);
        match self.rng.u32(0..10) {
            0 => format!("near({term}, {level})"),
            1 => format!("({} a: Axis. past(a))", self.one_of(&["exists", "forall"])),
            2 => format!("(exists a: Axis. pos(a) + a {order} {term})"),
            3 | 4 => format!("({term} {order} {})", self.linear_term(depth)),
            _ => format!("({term} {order} {level})"),
        }
    }

    /// A wait, or a change of course. Most conditions that might never hold come with a way out.
    pub(super) fn timed_statement(&mut self) -> String {
        let (condition, duration) = (self.linear_formula(2), self.duration());
        let (start, mark) = (format!("t{}", self.serial_number()), self.mark());
        match self.rng.u32(0..16) {
            0..=3 => format!("wait {duration}; {mark}"),
            4 => format!("wait until {condition}; {mark}"),
            5..=7 => format!("choose {{ wait until {condition}; {mark} }} or {{ {} }}", self.mark()),
            8 | 9 => format!("race {{ wait until {condition}; {mark} }} or {{ wait {duration} + 2; }}"),
            10 | 11 => {
                let (term, order) = (self.linear_term(1), self.one_of(&[">", ">=", "=="]));
                let moved = format!("abs({term} - {start}) {order} {duration} or now >= {start}_end");
                format!("let {start} = {term}; let {start}_end = now + 4; wait until {moved}; {mark}")
            }
            12 => {
                let (first, second) =
                    (format!("now >= 3 * {duration}"), format!("now > 3 * {}", self.duration()));
                format!("choose {{ wait until {first}; {mark} }} or {{ wait until {second}; }}")
            }
            13 => format!("pick a: Axis {{ wait until past(a) or now >= 5 + a; mark(a); }} {mark}"),
            14 => format!("tell({condition});"),
            _ => format!("steer({}, {});", self.rng.u32(0..2), self.one_of(&RATES)),
        }
    }

    /// A policy that watches over `body`, or that runs `body` until a time is up.
    pub(super) fn policy(&mut self, body: Body) -> String {
        let (condition, body, mark) = (self.linear_formula(1), body(self), self.mark());
        let pause = match self.rng.bool() {
            true => format!("wait until not {condition};"),
            false => format!("wait {};", self.duration()),
        };
        match self.rng.u32(0..4) {
            0 => format!("race {{ whenever {condition} {{ burn; {body} {pause} }} }} or {{ wait 4; }}"),
            1 => format!(
                "interrupts {{ when fuel > 1 {{ burn; {pause} {mark} }} when fuel > 0 {{ burn; {body} }} }}"
            ),
            _ => {
                format!("with {{ whenever {condition} {{ burn; {mark} {pause} }} }} do {{ {body} wait 2; }}")
            }
        }
    }

    /// A clock line. It is seldom earlier than the last.
    pub(super) fn time_line(&mut self) -> String {
        self.clock += if self.chance(3) { -0.5 } else { self.one_of(&[0.0, 0.5, 1.0, 1.0, 2.0, 2.0, 4.0]) };
        format!("time {}", self.clock.max(0.0))
    }

    pub(super) fn time_queries(&self) -> Vec<String> {
        PLACES.into_iter().chain(["now", "rate(c0)"]).map(str::to_owned).collect()
    }
}
