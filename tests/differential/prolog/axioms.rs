//! Effects as Prolog: IndiGolog's effect axioms, or successor-state axioms.

use super::actions::{Effect, NEW_VALUE};
use super::fluents::{FLAG, Fluent, fuel};
use super::writer::{Variable, Writer, applied};
use gologc::prolog::Dialect;

/// The goal that says that the effect applies to the instance, if the action is `A`.
fn applies(effect: &Effect, instance: &[&str]) -> String {
    let equations: String = instance
        .iter()
        .zip(&effect.arguments)
        .map(|(place, argument)| format!("{place} = {argument}, "))
        .collect();
    format!("(A = {}, {equations}{})", effect.action, effect.condition.prolog)
}

fn none_of(goals: &[String]) -> String {
    goals.iter().map(|goal| format!(r"\+ {goal}, ")).collect()
}

impl Writer {
    pub fn declare_axioms(&mut self) {
        if !self.is_classic() {
            return self.effects.clone().iter().for_each(|effect| self.declare_effect_axiom(effect));
        }
        for fluent in self.fluents.clone().into_iter().chain([fuel()]) {
            let effects: Vec<Effect> =
                self.effects.iter().filter(|effect| effect.fluent == fluent.name).cloned().collect();
            let parameters = self.parameters(&fluent.sorts);
            match fluent.value {
                None => self.declare_relational_axiom(&fluent, &parameters, &effects),
                Some(_) => self.declare_functional_axiom(&fluent, &parameters, &effects),
            }
        }
    }

    fn declare_effect_axiom(&mut self, effect: &Effect) {
        let Effect { action, value, .. } = effect;
        let (instance, condition) = (applied(&effect.fluent, &effect.arguments), &effect.condition.prolog);
        self.clause(match (&**value, self.dialect) {
            ("true" | "false", Dialect::IndiGologFull) => {
                format!("causes_{value}({action}, {instance}, {condition})")
            }
            ("true" | "false", _) => format!("causes_val({action}, {instance}, {value}, {condition})"),
            _ => format!("causes_val({action}, {instance}, {NEW_VALUE}, and({condition}, {value}))"),
        });
    }

    fn declare_relational_axiom(&mut self, fluent: &Fluent, parameters: &[Variable], effects: &[Effect]) {
        let instance: Vec<&str> = parameters.iter().map(|parameter| &*parameter.name).collect();
        let [mut ways, undoing] = [("true", 1), ("false", 0)].map(|(value, assumed)| {
            let is_assumed = self.dialect == Dialect::SGolog && fluent.name == FLAG;
            let own = effects
                .iter()
                .filter(|effect| effect.value == value)
                .map(|effect| applies(effect, &instance));
            own.chain(is_assumed.then(|| format!("A = assm({FLAG}, {assumed})"))).collect::<Vec<_>>()
        });
        ways.push(format!("{}, {}true", self.in_situation(&fluent.name, &instance, "S"), none_of(&undoing)));
        let head = self.in_situation(&fluent.name, &instance, "do(A, S)");
        if self.chance(50) {
            ways = vec![ways.join("\n    ; ")];
        }
        ways.iter().for_each(|body| self.clause(format!("{head} :- {body}")));
    }

    fn declare_functional_axiom(&mut self, fluent: &Fluent, parameters: &[Variable], effects: &[Effect]) {
        let instance: Vec<&str> = parameters.iter().map(|parameter| &*parameter.name).collect();
        let [head, kept] = ["do(A, S)", "S"].map(|situation| {
            self.in_situation(&fluent.name, &[&instance[..], &[NEW_VALUE]].concat(), situation)
        });
        let conditions: Vec<String> = effects.iter().map(|effect| applies(effect, &instance)).collect();
        let (ways, commits) = (conditions.iter().zip(effects).enumerate(), self.chance(50));
        let mut ways: Vec<String> = ways
            .map(|(index, (condition, effect))| match commits {
                true => format!("{condition} -> {}", effect.value),
                false => format!("{}{condition}, {}", none_of(&conditions[..index]), effect.value),
            })
            .collect();
        ways.push(if commits { kept } else { none_of(&conditions) + &kept });
        let guards: String = parameters.iter().map(|parameter| parameter.guard() + ", ").collect();
        self.clause(format!("{head} :- {guards}({})", ways.join("\n    ; ")));
    }
}
