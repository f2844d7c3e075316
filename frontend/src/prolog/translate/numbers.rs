//! Arithmetic on run-time values.

use super::Translator;
use super::cases::{Case, provided};
use super::code::{Code, Level};
use super::domain::{Domain, Kind, Value};
use super::values::{replaced, values_in};
use crate::prolog::engine::{Outcome, Term, effort, evaluate};

const LARGEST_POWER: i64 = 8;

/// Division that rounds toward zero.
fn truncated(a: &Code, b: &Code) -> Code {
    let zero = Code::word(0);
    let same_sign = a.compare("<", &zero).compare("==", &b.compare("<", &zero));
    same_sign.choice(
        &Code::call("div", &[a.clone(), b.clone()]),
        &Code::call("div", &[a.minus(), b.clone()]).minus(),
    )
}

impl Translator {
    /// `is`, or a comparison. It fails for a value that is not a number.
    pub(super) fn calculate(&mut self, name: &str, a: &Term, b: &Term) -> Outcome<Vec<Case>> {
        let (mut guards, mut sides) = (Vec::new(), [a.clone(), b.clone()]);
        for side in &mut sides[usize::from(name == "is")..] {
            for value in values_in(side) {
                self.expect(&value, &Domain::numbers(Kind::Int));
                let domain = Domain::of(&value);
                if !domain.kind.is_number() {
                    let numbers = Domain::new(domain.common(&Domain::numbers(Kind::Real)));
                    let Some((guard, code)) = self.within(&value, &numbers) else { return Ok(Vec::new()) };
                    guards.push(guard);
                    *side = replaced(side, &[value], &[Value::term(code, &numbers)]);
                }
            }
        }
        self.each(provided(Code::all(guards)), |this| {
            let right = this.number(&sides[1])?;
            if name == "is" {
                return this.unify(a, &right);
            }
            let left = this.number(&sides[0])?;
            let operator = match name {
                "=<" => "<=",
                "=:=" => "==",
                r"=\=" => "!=",
                same => same,
            };
            Ok(provided(this.code(&left).compare(operator, &this.code(&right))))
        })
    }

    pub(super) fn number(&mut self, term: &Term) -> Outcome<Term> {
        let term = term.look();
        let Some((name, arguments)) = term.parts().filter(|_| !values_in(&term).is_empty()) else {
            return match &term {
                Term::Value(value) if value.domain.kind.is_number() => Ok(term),
                _ => evaluate(&term).map_err(|why| self.solver.error(why, "")),
            };
        };
        let _level = effort::descend();
        let operands = arguments.iter().map(|argument| self.number(argument)).collect::<Outcome<Vec<_>>>()?;
        let kind = operands.iter().map(|operand| Domain::of(operand).kind).max().unwrap_or(Kind::Int);
        let codes: Vec<Code> = operands.iter().map(|operand| self.code(operand)).collect();
        let (code, kind) = match (name, &codes[..], kind) {
            ("+", [_], _) | ("floor" | "ceiling" | "round" | "truncate" | "integer", [_], Kind::Int) => {
                return Ok(operands[0].clone());
            }
            ("-", [a], _) => (a.minus(), kind),
            ("+" | "-", [a, b], _) => (a.infix(name, Level::Sum, b), kind),
            ("*", [a, b], _) => (a.infix(name, Level::Product, b), kind),
            ("/", [a, b], _) => (a.infix(name, Level::Product, b), Kind::Real),
            ("abs", [_], _) | ("min" | "max", [_, _], _) | ("div", [_, _], Kind::Int) => {
                (Code::call(name, &codes), kind)
            }
            ("sqrt", [_], _) => (Code::call(name, &codes), Kind::Real),
            ("float", [a], _) => (a.infix("*", Level::Product, &Code::word("1.0")), Kind::Real),
            ("mod", [a, b], Kind::Int) => (a.infix("%", Level::Product, b), kind),
            ("//", [a, b], Kind::Int) => (truncated(a, b), kind),
            ("rem", [a, b], Kind::Int) => {
                (a.infix("-", Level::Sum, &b.infix("*", Level::Product, &truncated(a, b))), kind)
            }
            ("sign", [a], Kind::Int) => (
                Code::call("max", &[Code::word(1).minus(), Code::call("min", &[Code::word(1), a.clone()])]),
                kind,
            ),
            ("**" | "^", [a, _], _) if let Term::Int(power @ 1..=LARGEST_POWER) = operands[1] => {
                ((1..power).fold(a.clone(), |so_far, _| so_far.infix("*", Level::Product, a)), kind)
            }
            _ => {
                return Err(self.solver.error(
                    format!("`{name}/{}` cannot be computed at run time for these numbers", codes.len()),
                    "use + - * / // mod abs min max and sqrt",
                ));
            }
        };
        Ok(Value::term(code, &Domain::numbers(kind)))
    }
}
