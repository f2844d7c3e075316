//! Mixes time, chance, belief and decisions into a program, as far as its profile asks for them.

use super::Generator;
use super::statements::Body;

impl Generator {
    pub(super) fn is_extended(&self) -> bool {
        self.profile.time || self.is_uncertain()
    }

    fn is_uncertain(&self) -> bool {
        self.profile.draws || self.profile.outcomes || self.has_plant()
    }

    fn has_plant(&self) -> bool {
        self.profile.hidden || self.profile.processes
    }

    pub(super) fn declare_extensions(&mut self) {
        if self.profile.time {
            self.declare_time();
        }
        if self.is_uncertain() {
            self.declare_chance();
        }
        if self.has_plant() {
            self.declare_plant();
        }
        if self.profile.outcomes {
            self.declare_outcomes();
        }
        if self.profile.deliberates {
            self.declare_trials();
        }
    }

    /// One simple statement for each extension in the profile.
    pub(super) fn extension_statements(&mut self) -> Vec<String> {
        let mut statements = Vec::new();
        statements.extend(self.profile.time.then(|| self.timed_statement()));
        statements.extend(self.profile.draws.then(|| self.chance_statement()));
        statements.extend(self.has_plant().then(|| self.plant_statement()));
        statements.extend(self.profile.deliberates.then(|| format!("tell({});", self.opinion())));
        statements.extend(self.profile.outcomes.then(|| self.decision_statement()));
        statements
    }

    pub(super) fn extension_statement(&mut self) -> Option<String> {
        let statements = (self.is_extended() && self.chance(45)).then(|| self.extension_statements())?;
        Some(self.one_of(&statements))
    }

    pub(super) fn extension_around(&mut self, size: u32, body: Body) -> Option<String> {
        match self.is_extended().then(|| self.rng.u32(0..10))? {
            0 if self.profile.time => Some(self.policy(body)),
            1 | 2 if self.profile.time => Some(self.concurrency(size.max(1), body)),
            3 if self.profile.draws => Some(self.draw_around(body)),
            4 | 5 if self.profile.optimizes && self.optimize_depth < 2 => Some(self.optimize(body)),
            6 if self.profile.outcomes => Some(self.alternatives(body)),
            _ => None,
        }
    }

    pub(super) fn extension_condition(&mut self) -> Option<String> {
        match self.is_extended().then(|| self.rng.u32(0..10))? {
            0 | 1 if self.profile.time => Some(self.linear_formula(1)),
            2..=4 if self.profile.deliberates => Some(self.opinion()),
            5..=7 if self.profile.outcomes => Some(self.outcome_condition()),
            _ => None,
        }
    }

    pub(super) fn extension_event(&mut self) -> Option<String> {
        match self.is_extended().then(|| self.rng.u32(0..20))? {
            0..=6 if self.profile.time => Some(self.time_line()),
            7 if self.profile.time => Some(format!("? {}", self.linear_term(1))),
            8..=14 if self.profile.processes => {
                Some(self.one_of(&["accepted", "accepted", "report(true)", "report(false)"]).to_owned())
            }
            19 if self.profile.outcomes => Some("? spot".to_owned()),
            15..=18 if self.profile.deliberates => Some(format!("? {}", self.estimate())),
            _ => None,
        }
    }

    /// Queries about the fluents of the extensions.
    pub fn extension_queries(&mut self) -> Vec<String> {
        let mut queries = if self.profile.time { self.time_queries() } else { Vec::new() };
        if self.is_uncertain() {
            queries.extend(["tally", "coin"].map(str::to_owned));
        }
        if self.has_plant() {
            queries.extend(["h0", "h1", "flag(0) and not flag(1)"].map(str::to_owned));
        }
        if self.profile.outcomes {
            queries.extend(["spot", "jammed", "wins"].map(str::to_owned));
        }
        queries.extend(self.profile.hidden.then(|| "scar".to_owned()));
        queries.extend(self.profile.deliberates.then(|| format!("{} * (1 + h1)", self.estimate())));
        queries
    }

    /// An invariant that only some results of chance break.
    pub(super) fn extension_invariant(&mut self) -> Option<String> {
        if self.profile.outcomes && self.chance(60) {
            return Some(format!("not {}", self.goal()));
        }
        let tally = self.is_uncertain().then(|| format!("tally != {}", self.one_of(&[0, 1, 3, 4])))?;
        match self.rng.u32(0..4) {
            0 => Some(tally),
            1 => Some(format!("{tally} or not coin")),
            2 if self.has_plant() => Some(format!("{} or {}", self.hidden_formula(), self.hidden_formula())),
            3 if self.profile.hidden => Some(format!("not scar or {}", self.hidden_formula())),
            _ => None,
        }
    }
}
