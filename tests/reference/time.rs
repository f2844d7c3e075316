//! The clock, and the earliest time at which a condition holds.

use super::arithmetic::{binary, compare, tolerance};
use super::explore::noting;
use super::machine::{Env, Outcome, World};
use gologc_frontend::model::*;
use std::collections::HashMap;

/// How many tolerances past its crossing a strict comparison wakes.
const OVERSHOOT: f64 = 1.01;

/// Times within the tolerance tie.
pub fn is_earlier(a: f64, b: f64) -> bool {
    compare(Comparison::Less, Value::Real(a), Value::Real(b))
}

impl<'m> World<'m> {
    pub fn now(&self) -> f64 {
        self.model().clock.map_or(0.0, |clock| self.state.real((clock, 0)))
    }

    /// The world at a later time, with nothing changed but the continuous fluents. Time never goes back.
    pub fn at_time(&self, time: f64) -> Outcome<World<'m>> {
        let (mut later, delay) = (self.clone(), time - self.now());
        let Some(clock) = self.model().clock.filter(|_| delay > 0.0) else { return Ok(later) };
        for (id, fluent) in self.model().fluents.iter().enumerate() {
            let (id, Some(rate)) = (FluentId::new(id), fluent.rate) else { continue };
            for index in 0..self.state.instances_of(id) {
                self.machine.spend(1)?;
                let change = Value::Real(self.state.real((rate, index)) * delay);
                let value = binary(Binary::Add, Value::Real(self.state.real((id, index))), change)?;
                later.state.set((id, index), value.bits());
            }
        }
        later.state.set((clock, 0), Value::Real(time).bits());
        Ok(later)
    }

    /// A condition changes only where two compared values meet or part, so those times are tried in order.
    pub fn earliest(&self, condition: &'m Expr, env: &Env) -> Outcome<Option<f64>> {
        if self.holds(condition, env)? {
            return Ok(Some(self.now()));
        }
        let mut survey = Survey { world: self, parameters: HashMap::new(), crossings: Vec::new() };
        survey.formula(condition, env)?;
        let delays = survey.crossings.iter().flat_map(|crossing| [crossing.meeting, crossing.parting]);
        let mut delays: Vec<f64> = delays.filter(|delay| *delay > 0.0 && delay.is_finite()).collect();
        delays.sort_by(f64::total_cmp);
        delays.dedup();
        for delay in delays {
            if self.at_time(self.now() + delay)?.holds(condition, env)? {
                if survey.is_crowded_at(delay) {
                    self.machine.chose_freely.set(true);
                }
                return Ok(Some(self.now() + delay));
            }
        }
        Ok(None)
    }
}

/// A value now, and its change in a unit of time.
#[derive(Clone, Copy, PartialEq)]
struct Line {
    value: f64,
    slope: f64,
}

impl Line {
    fn level(value: f64) -> Line {
        Line { value, slope: 0.0 }
    }

    fn negated(self) -> Line {
        Line { value: -self.value, slope: -self.slope }
    }

    fn plus(self, other: Line) -> Line {
        Line { value: self.value + other.value, slope: self.slope + other.slope }
    }

    /// One of the two is level.
    fn times(self, other: Line) -> Line {
        Line { value: self.value * other.value, slope: self.slope * other.value + self.value * other.slope }
    }

    fn over(self, divisor: Line) -> Line {
        Line { value: self.value / divisor.value, slope: self.slope / divisor.value }
    }
}

fn pairwise(left: &[Line], right: &[Line], combine: fn(Line, Line) -> Line) -> Vec<Line> {
    left.iter().flat_map(|&a| right.iter().map(move |&b| combine(a, b))).collect()
}

/// The delays after which two lines meet, and after which they no longer count as equal.
struct Crossing {
    meeting: f64,
    parting: f64,
}

/// Collects the crossings of a condition. Those of pieces that are never in force do no harm.
struct Survey<'w, 'm> {
    world: &'w World<'m>,
    /// The real parameters of the defines being looked into.
    parameters: HashMap<LocalId, Vec<Line>>,
    crossings: Vec<Crossing>,
}

impl<'m> Survey<'_, 'm> {
    /// Whether two crossings here all but coincide, so that a correct compiler may wake at either.
    fn is_crowded_at(&self, delay: f64) -> bool {
        let meetings = self.crossings.iter().map(|crossing| crossing.meeting);
        let near: Vec<f64> = meetings.filter(|meeting| (meeting - delay).abs() < 1e-7).collect();
        near.iter().any(|meeting| (meeting - near[0]).abs() > 1e-12)
    }

    /// A part that faults has no crossings. Whether it is ever reached shows when the condition is tried.
    fn formula(&mut self, formula: &'m Expr, env: &Env) -> Outcome<()> {
        noting(&mut None, self.parts_of(formula, env)).map(drop)
    }

    fn parts_of(&mut self, formula: &'m Expr, env: &Env) -> Outcome<()> {
        self.world.machine.spend(1)?;
        match &*formula.node {
            Node::Compare(_, a, b) if a.kind == Kind::Real => {
                let (left, right) = (self.lines(a, env)?, self.lines(b, env)?);
                left.iter().for_each(|&a| right.iter().for_each(|&b| self.cross(a, b)));
            }
            Node::Quantified(_, binders, body) => {
                for inner in self.world.bindings(binders, env) {
                    self.formula(body, &inner?)?;
                }
            }
            Node::Define(define, arguments) => {
                if let Some(inner) = self.enter(*define, arguments, env)? {
                    self.formula(&self.world.model()[*define].body, &inner)?;
                }
            }
            Node::Belief(_) | Node::Project(_) => {}
            _ => formula.operands().into_iter().try_for_each(|operand| self.formula(operand, env))?,
        }
        Ok(())
    }

    fn cross(&mut self, a: Line, b: Line) {
        let closing = a.slope - b.slope;
        if closing != 0.0 {
            let meeting = (b.value - a.value) / closing;
            let margin = OVERSHOOT * tolerance(a.value + a.slope * meeting);
            self.crossings.push(Crossing { meeting, parting: meeting + margin / closing.abs() });
        }
    }

    fn enter(&mut self, define: DefineId, arguments: &'m [Expr], env: &Env) -> Outcome<Option<Env>> {
        let (parameters, mut reals) = (&self.world.model()[define].parameters, Vec::new());
        for (parameter, argument) in parameters.iter().zip(arguments) {
            match argument.kind {
                Kind::Real => reals.push((parameter.local, self.lines(argument, env)?)),
                _ => self.formula(argument, env)?,
            }
        }
        self.parameters.extend(reals);
        Ok(self.world.bind(parameters, &self.world.arguments(arguments, env)?))
    }

    /// Lines such that at every time the real lies on one of them.
    fn lines(&mut self, term: &'m Expr, env: &Env) -> Outcome<Vec<Line>> {
        let (world, model) = (self.world, self.world.model());
        let present = || Ok(Line::level(world.value(term, env)?.real()));
        let lines = match &*term.node {
            Node::Local(local) if self.parameters.contains_key(local) => self.parameters[local].clone(),
            Node::Fluent(fluent, arguments) if model[*fluent].continuous => {
                let arguments = world.arguments(arguments, env)?;
                let rate = model[*fluent].rate.and_then(|rate| world.instance(rate, &arguments));
                vec![Line { slope: rate.map_or(1.0, |rate| world.state.real(rate)), ..present()? }]
            }
            Node::Define(define, arguments) => match self.enter(*define, arguments, env)? {
                Some(inner) => self.lines(&model[*define].body, &inner)?,
                None => Vec::new(),
            },
            Node::Unary(Unary::Negate, operand) => {
                self.lines(operand, env)?.into_iter().map(Line::negated).collect()
            }
            Node::Unary(Unary::Abs, operand) => {
                self.lines(operand, env)?.into_iter().flat_map(|line| [line, line.negated()]).collect()
            }
            Node::Binary(operator, a, b) => {
                let (a, b) = (self.lines(a, env)?, self.lines(b, env)?);
                match operator {
                    Binary::Add => pairwise(&a, &b, Line::plus),
                    Binary::Subtract => pairwise(&a, &b, |a, b| a.plus(b.negated())),
                    Binary::Multiply => pairwise(&a, &b, Line::times),
                    Binary::Divide => pairwise(&a, &b, Line::over),
                    Binary::Min | Binary::Max => [a, b].concat(),
                    Binary::Modulo => vec![present()?],
                }
            }
            Node::If(condition, yes, no) => {
                let crossings = self.crossings.len();
                self.formula(condition, env)?;
                let (taken, other) = if world.holds(condition, env)? { (yes, no) } else { (no, yes) };
                let mut lines = self.lines(taken, env)?;
                if self.crossings.len() > crossings {
                    lines.extend(noting(&mut None, self.lines(other, env))?.unwrap_or_default());
                }
                lines
            }
            Node::Quantified(Quantifier::Sum, binders, body) => {
                let mut total = vec![Line::level(0.0)];
                for inner in world.bindings(binders, env) {
                    total = pairwise(&total, &self.lines(body, &inner?)?, Line::plus);
                    world.machine.spend(total.len() as u64)?;
                }
                total
            }
            _ => vec![present()?],
        };
        world.machine.spend(lines.len() as u64)?;
        Ok(lines)
    }
}
