//! Actions, with their preconditions, effects, sensing, outcomes and rewards.

use super::fluents::{FLAG, FUEL, Fluent, for_all_members, fuel};
use super::writer::{Sort, Twin, Variable, Writer, applied, head, natives, prologs, same, twin};
use gologc::prolog::Dialect;

/// It spends fuel.
pub const TICK: &str = "tick";
/// It is always possible, and does nothing.
pub const PASS: &str = "pass";
/// In an effect on a functional fluent, the Prolog variable for the new value.
pub const NEW_VALUE: &str = "V";

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Own,
    Event,
    Outcome,
    /// With the sort of its result, if that is no truth value.
    Sensing(Option<Sort>),
}

#[derive(Clone)]
pub struct Action {
    pub name: String,
    pub sorts: Vec<Sort>,
    pub role: Role,
    /// Its declaration lists its instances, and so can bind a variable.
    pub is_listed: bool,
}

/// Of the effects that apply to an instance, the first counts.
#[derive(Clone)]
pub struct Effect {
    pub action: String,
    pub fluent: String,
    pub arguments: Vec<String>,
    pub condition: Twin,
    /// `true`, `false`, or a condition that binds the new value.
    pub value: String,
    statement: String,
}

impl Writer {
    pub fn declare_actions(&mut self) {
        self.declare_bookkeeping();
        for _ in 0..self.rng.u32(2..=4) {
            let action = self.new_action("a", Role::Own);
            if self.dialect == Dialect::DtGolog && self.chance(60) {
                self.declare_stochastic(&action);
            } else {
                self.declare_deterministic(&action);
            }
            self.actions.push(action);
        }
        if !self.is_classic() {
            let event = Action { is_listed: true, ..self.new_action("e", Role::Event) };
            self.declare_deterministic(&event);
            self.actions.push(event);
            self.declare_sensing();
        }
        self.declare_built_in_actions();
    }

    fn new_action(&mut self, stem: &str, role: Role) -> Action {
        Action { name: self.fresh(stem), sorts: self.finite_sorts(2), role, is_listed: self.chance(65) }
    }

    /// The actions that bound loops and show the state.
    fn declare_bookkeeping(&mut self) {
        let plain = |name: &str| Action {
            name: name.to_owned(),
            sorts: Vec::new(),
            role: Role::Own,
            is_listed: false,
        };
        let (has_fuel, old) = (self.has_fuel(), self.value_of(&fuel()));
        let spending = Effect {
            action: TICK.to_owned(),
            fluent: FUEL.to_owned(),
            arguments: Vec::new(),
            condition: same("true"),
            value: self.after_reads(format!("{NEW_VALUE} is {} - 1", old.prolog)),
            statement: format!("{0} := {0} - 1;", old.native),
        };
        self.declare(&plain(TICK), &[], &has_fuel, vec![spending], "");
        self.declare(&plain(PASS), &[], &same("true"), Vec::new(), "");
        for sort in [Sort::Item, Sort::Level, Sort::Count] {
            let parameters = self.parameters(&[sort]);
            self.declare(
                &plain(&format!("show_{}", sort.predicate())),
                &parameters,
                &same("true"),
                Vec::new(),
                "",
            );
        }
    }

    /// The source text for the actions that an interpreter brings with it.
    fn declare_built_in_actions(&mut self) {
        let declarations = match self.dialect {
            Dialect::IndiGologPlain => "fluent interrupting;
                action start_interrupts { interrupting := true; }
                action stop_interrupts { interrupting := false; }"
                .to_owned(),
            Dialect::IndiGologFull => format!(
                "type Flag = {{ {FLAG} }};
                action set(f: Flag) {{ {FLAG}_now := true; }}
                action unset(f: Flag) {{ {FLAG}_now := false; }}"
            ),
            Dialect::SGolog => {
                self.clause("primitive_action(sense(_)).\nposs(sense(_), _)".to_owned());
                format!(
                    "type Flag = {{ {FLAG} }};
                    fluent sensed;
                    action sense(f: Flag) {{ sensed; }}
                    action assm(f: Flag, truth: 0..1) requires sensed {{ {FLAG}_now := truth == 1; }}
                    action branch_on(f: Flag) outcomes {{ 0.5 => assm(f, 1); 0.5 => assm(f, 0); }}"
                )
            }
            Dialect::DtGolog => return self.clause("reward(0, s0)".to_owned()),
            Dialect::Golog => return,
        };
        self.declaration(declarations);
    }

    fn list(&mut self, action: &Action, parameters: &[Variable]) {
        let predicate = match (action.role, self.dialect) {
            (Role::Outcome, _) => return,
            (Role::Event, _) => "exog_action",
            (_, Dialect::DtGolog) => "agentAction",
            _ if self.is_classic() => "primitive_action",
            _ => "prim_action",
        };
        let fact = format!("{predicate}({})", head(&action.name, parameters).prolog);
        self.clause(for_all_members(fact, if action.is_listed { parameters } else { &[] }));
    }

    fn declare(
        &mut self,
        action: &Action,
        parameters: &[Variable],
        requires: &Twin,
        effects: Vec<Effect>,
        senses: &str,
    ) {
        self.list(action, parameters);
        let head = head(&action.name, parameters);
        if self.is_classic() {
            self.clause(format!("poss({}, S) :- {}", head.prolog, requires.prolog));
        } else if action.role != Role::Event {
            self.clause(format!("poss({}, {})", head.prolog, requires.prolog));
        }
        // In source text, the last write counts.
        let mut statements: Vec<String> =
            effects.iter().rev().map(|effect| effect.statement.clone()).collect();
        if self.dialect == Dialect::DtGolog {
            statements.push(self.within(parameters, |this| this.reward(&head.prolog, &effects)));
        }
        self.declaration(format!(
            "{}action {} requires {} {senses} {{ {} }}",
            if action.role == Role::Event { "exogenous " } else { "" },
            head.native,
            requires.native,
            statements.join(" ")
        ));
        self.effects.extend(effects);
    }

    fn declare_deterministic(&mut self, action: &Action) {
        let parameters = self.parameters(&action.sorts);
        let term = head(&action.name, &parameters).prolog;
        let (requires, mut effects) = self.within(&parameters, |this| {
            let percent = match action.role {
                Role::Event => 0,
                Role::Outcome => 20,
                _ => 55,
            };
            let requires = if this.chance(percent) { this.formula(2) } else { same("true") };
            (requires, (0..this.rng.u32(1..=3)).map(|_| this.effect(&term)).collect::<Vec<_>>())
        });
        // Only the plain interpreter goes by the order of the clauses. In the others, making true comes first.
        if self.dialect != Dialect::IndiGologPlain {
            effects.sort_by_key(|effect| effect.value == "false");
        }
        self.declare(action, &parameters, &requires, effects, "");
    }

    fn effect(&mut self, action: &str) -> Effect {
        let fluent = self.one_of(&self.fluents.clone());
        let (mut arguments, mut universals) = (self.simple_terms(&fluent.sorts), Vec::new());
        for (argument, &sort) in arguments.iter_mut().zip(&fluent.sorts) {
            if self.chance(25) {
                let variable = Variable { name: self.fresh("Z"), sort };
                *argument = same(&variable.name);
                universals.push(variable);
            }
        }
        let (mut condition, value) = self.within(&universals, |this| {
            let condition = if this.chance(50) { this.formula(1) } else { same("true") };
            let value = match fluent.value {
                Some(sort) => this.binding(NEW_VALUE, sort),
                None => same(&this.chance(50).to_string()),
            };
            (condition, value)
        });
        let place = fluent.native(&natives(&arguments));
        let mut statement = format!("if {} {{ {place} := {}; }}", condition.native, value.native);
        for variable in &universals {
            statement = format!("forall {} {{ {statement} }}", variable.declared());
            if self.is_classic() || !fluent.is_listed {
                condition.prolog = self.conjunction(&variable.guard(), &condition.prolog);
            }
        }
        let arguments = prologs(&arguments).into_iter().map(str::to_owned).collect();
        Effect {
            action: action.to_owned(),
            fluent: fluent.name,
            arguments,
            condition,
            value: value.prolog,
            statement,
        }
    }

    /// Objects are left out: the host can name only those that the program compares the fluent with.
    fn declare_sensing(&mut self) {
        let can_be_sensed = |fluent: &&Fluent| matches!(fluent.value, None | Some(Sort::Count));
        let fluent = self.one_of(&self.fluents.iter().filter(can_be_sensed).cloned().collect::<Vec<_>>());
        let action =
            Action { sorts: fluent.sorts.clone(), ..self.new_action("look", Role::Sensing(fluent.value)) };
        let parameters = self.parameters(&action.sorts);
        let names: Vec<&str> = parameters.iter().map(|parameter| &*parameter.name).collect();
        self.clause(format!("senses({}, {})", applied(&action.name, &names), applied(&fluent.name, &names)));
        self.declare(
            &action,
            &parameters,
            &same("true"),
            Vec::new(),
            &format!("senses {}", fluent.native(&names)),
        );
        self.actions.push(action);
    }

    fn declare_stochastic(&mut self, action: &Action) {
        let parameters = self.parameters(&action.sorts);
        let names: Vec<&str> = parameters.iter().map(|parameter| &*parameter.name).collect();
        let [good, bad] = ["good", "bad"].map(|suffix| {
            let outcome =
                Action { name: format!("{}_{suffix}", action.name), role: Role::Outcome, ..action.clone() };
            self.declare_deterministic(&outcome);
            applied(&outcome.name, &names)
        });
        let (head, condition) =
            (head(&action.name, &parameters), self.within(&parameters, |this| this.formula(1)));
        let [yes, no] = [(); 2].map(|()| self.one_of(&["0.125", "0.25", "0.5", "0.75", "0.875"]));
        self.list(action, &parameters);
        self.clause(format!("nondetActions({}, _, [{good}, {bad}])", head.prolog));
        self.clause(format!(
            "prob({good}, Share, S) :- ({} -> Share = {yes} ; Share = {no})",
            condition.prolog
        ));
        self.clause(format!("prob({bad}, Share, S) :- prob({good}, Other, S), Share is 1 - Other"));
        self.declaration(format!(
            "action {} outcomes {{ (if {} then {yes} else {no}) => {good}; else => {bad}; }}",
            head.native, condition.native
        ));
    }

    /// DTGolog rewards a situation, so the reward can depend on the action's effects.
    fn reward(&mut self, action: &str, effects: &[Effect]) -> String {
        let condition = if self.chance(40) {
            let on_flag = effects.iter().filter(|effect| effect.fluent == FLAG);
            let afterwards = on_flag.rfold(format!("{FLAG}_now"), |otherwise, effect| {
                format!("(if {} then {} else {otherwise})", effect.condition.native, effect.value)
            });
            twin(format!("{FLAG}(do({action}, S))"), afterwards)
        } else {
            self.formula(1)
        };
        let [yes, no] = [(); 2].map(|()| self.rng.i32(-3..=9));
        self.clause(format!("reward(R, do({action}, S)) :- ({} -> R = {yes} ; R = {no})", condition.prolog));
        format!("reward (if {} then {yes} else {no});", condition.native)
    }

    pub fn event(&mut self) -> String {
        let event = self.actions.iter().find(|action| action.role == Role::Event).expect("an event").clone();
        applied(&event.name, &event.sorts.iter().map(|&sort| self.member(sort)).collect::<Vec<_>>())
    }

    /// What the host reports after a sensing action, given as the run spells it.
    pub fn answer(&mut self, spelled: &str) -> String {
        match self.actions.iter().find(|action| spelled.starts_with(&action.name)).map(|action| action.role) {
            Some(Role::Sensing(Some(sort))) => self.member(sort),
            _ => self.chance(50).to_string(),
        }
    }
}
