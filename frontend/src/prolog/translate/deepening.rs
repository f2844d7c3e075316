//! Iterative deepening: a procedure that calls itself with a larger bound before any action.
//!
//! It has infinitely many executions with the same first action, and a search keeps them all for replanning.
//! So its rounds are counted, and one too many is a fault. That ends the keeping, and stops a search that needs it.

use super::Translator;
use super::code::{Binder, Code, Level};
use super::inference::Fact;
use super::names::Space;
use std::rc::Rc;

pub struct Caller {
    key: Rc<str>,
    /// The parameter that counts its rounds.
    round: Option<String>,
}

impl Translator {
    /// The procedures that one can call, directly or not, before it does an action.
    fn called_at_once(&self, key: &Rc<str>) -> Vec<Rc<str>> {
        let (mut found, mut waiting) = (Vec::new(), vec![key.clone()]);
        while let Some(caller) = waiting.pop() {
            for fact in self.learned.facts.range(Fact::CallsAtOnce(caller.clone(), "".into())..) {
                match fact {
                    Fact::CallsAtOnce(from, _) if *from != caller => break,
                    Fact::CallsAtOnce(_, callee) if !found.contains(callee) => {
                        found.push(callee.clone());
                        waiting.push(callee.clone());
                    }
                    _ => {}
                }
            }
        }
        found
    }

    fn deepens(&self, key: &Rc<str>) -> bool {
        self.learned.knows(&Fact::Searches)
            && self.learned.counts(key)
            && self.called_at_once(key).contains(key)
    }

    /// Returns the parameter for the round, if the procedure needs one.
    pub(super) fn enter_procedure(&mut self, key: &Rc<str>) -> Option<Binder> {
        let round = self.deepens(key).then(|| self.local("Round"));
        self.caller = Some(Caller { key: key.clone(), round: round.clone() });
        round.map(|name| Binder { name, ty: "int".to_owned() })
    }

    pub(super) fn round_of_call(&mut self, callee: &Rc<str>) -> Option<Code> {
        let caller = self
            .caller
            .as_ref()
            .filter(|_| !self.has_acted)
            .map(|caller| (caller.key.clone(), caller.round.clone()));
        if let Some((key, _)) = &caller {
            self.learn(Fact::CallsAtOnce(key.clone(), callee.clone()));
        }
        self.deepens(callee).then(|| match caller {
            Some((key, Some(round))) if self.called_at_once(callee).contains(&key) => {
                Code::call(&self.next_round(), &[Code::word(round).infix("+", Level::Sum, &Code::word(1))])
            }
            _ => Code::word(0),
        })
    }

    fn next_round(&mut self) -> String {
        self.name(Space::Values, "round", "deepened")
    }

    pub(super) fn deepening_bound(&mut self, most: u64) -> String {
        if !self.procedures.iter().any(|procedure| self.deepens(&procedure.key)) {
            return String::new();
        }
        // The fault names the type.
        format!(
            "type `--max-deepening` = 0..{most};\ndefine {}(round: `--max-deepening`) = round;",
            self.next_round()
        )
    }
}
