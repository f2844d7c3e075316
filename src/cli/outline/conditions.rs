//! Finds formulas that tell the results of an action apart, from what the controller can read afterwards.

use super::Branch;
use gologc_frontend::arithmetic::compare;
use gologc_frontend::model::{Action, Binder, Comparison, Expr, FluentId, Kind, LocalId, Model, Node, Value};
use gologc_frontend::{Sources, Span};
use gologc_ir::layout::Layout;
use std::collections::BTreeSet;

/// A fluent and the row-major index of its arguments.
type Instance = (FluentId, u64);

pub struct Conditions<'a> {
    pub model: &'a Model,
    pub layout: &'a Layout,
    pub sources: &'a Sources,
    pub action: &'a Action,
    pub arguments: &'a [u64],
    pub knows_is_shadowed: bool,
}

/// A formula that holds in one result, and for each of some others whether it is false there.
type Test = (String, Vec<bool>);

impl Conditions<'_> {
    /// A conjunction that holds in `own`, and in none of the others that differ from it noticeably.
    pub fn separate(&self, own: &Branch, others: &[&Branch]) -> String {
        let (mut others, mut conjuncts) = (others.to_vec(), Vec::new());
        while !others.is_empty() {
            let best = |tests: Vec<Test>| {
                let power = |test: &Test| test.1.iter().filter(|&&excludes| excludes).count();
                tests.into_iter().rev().filter(|test| power(test) > 0).max_by_key(power)
            };
            let found = best(self.visible_tests(own, &others))
                .or_else(|| best(self.knowledge_tests(own, &others)))
                .or_else(|| best(self.belief_tests(own, &others, false)));
            let Some((formula, excluded)) = found.or_else(|| best(self.belief_tests(own, &others, true)))
            else {
                break;
            };
            conjuncts.push(formula);
            let mut excluded = excluded.into_iter();
            others.retain(|_| excluded.next() == Some(false));
        }
        if conjuncts.is_empty() { "true".to_owned() } else { conjuncts.join(" and ") }
    }

    /// The instances of some fluents in which these states are not all the same.
    fn varying(&self, hidden: bool, states: &[&[u64]]) -> Vec<Instance> {
        let fluents =
            (0..self.model.fluents.len()).map(FluentId::new).filter(|&id| self.model[id].hidden == hidden);
        let differences = |id| {
            states[1..].iter().flat_map(move |other| {
                self.layout.differences(id, states[0], other).map(move |index| (id, index))
            })
        };
        let mut instances: Vec<Instance> = fluents.flat_map(differences).collect();
        instances.sort_unstable();
        instances.dedup();
        instances
    }

    fn value(&self, (fluent, index): Instance, state: &[u64]) -> i64 {
        self.layout.value(fluent, index, state)
    }

    fn kind(&self, (fluent, _): Instance) -> Kind {
        self.model[self.model[fluent].ty].kind
    }

    fn equal(&self, instance: Instance, a: i64, b: i64) -> bool {
        compare(
            Comparison::Equal,
            Value::from_bits(self.kind(instance), a),
            Value::from_bits(self.kind(instance), b),
        )
    }

    fn equation(&self, instance: Instance, value: i64) -> String {
        let (term, kind) = (self.model.write_instance(instance.0, instance.1), self.kind(instance));
        match (kind, value) {
            (Kind::Bool, 0) => format!("not {term}"),
            (Kind::Bool, _) => term,
            _ => format!("{term} == {}", self.model.write(kind, value)),
        }
    }

    /// What was sensed comes first, and then what has few values, as more branches can share such tests.
    fn visible_tests(&self, own: &Branch, others: &[&Branch]) -> Vec<Test> {
        let states: Vec<&[u64]> = [own].iter().chain(others).map(|branch| &branch.state[..]).collect();
        let mut instances = self.varying(false, &states);
        instances.sort_by_key(|&(fluent, _)| {
            let unsensed = self.action.senses.iter().all(|sensed| sensed.name != self.model[fluent].name);
            (unsensed, self.model[self.model[fluent].ty].size().unwrap_or(u64::MAX))
        });
        let excluded = |instance| {
            let value = self.value(instance, &own.state);
            others.iter().map(move |other| !self.equal(instance, value, self.value(instance, &other.state)))
        };
        let best =
            instances.into_iter().rev().max_by_key(|&instance| excluded(instance).filter(|&is| is).count());
        Vec::from_iter(
            best.map(|best| (self.equation(best, self.value(best, &own.state)), excluded(best).collect())),
        )
    }

    /// What the action has just made known.
    fn knowledge_tests(&self, own: &Branch, others: &[&Branch]) -> Vec<Test> {
        let unknown = self
            .action
            .senses
            .iter()
            .enumerate()
            .filter(|(_, sensed)| self.model.unknown_read(&sensed.value).is_some());
        let test = |(index, sensed): (usize, &gologc_frontend::model::Sensed)| {
            let ((bindings, text), value) = (self.instantiated(&sensed.value), own.observed[index]);
            let operand = if matches!(*sensed.value.node, Node::Fluent(..) | Node::Define(..)) {
                text.clone()
            } else {
                format!("({text})")
            };
            let formula = match (sensed.value.kind, value) {
                (Kind::Bool, 0) => format!("not {operand}"),
                (Kind::Bool, _) => text,
                (kind, _) => format!("{operand} == {}", self.model.write(kind, value as i64)),
            };
            let formula = if bindings.is_empty() { formula } else { format!("{bindings}({formula})") };
            // What was just sensed is known either way, so a bare condition would do as well.
            let knows = if self.knows_is_shadowed { "" } else { "knows" };
            (
                format!("{knows}({formula})"),
                others.iter().map(|other| other.observed[index] != value).collect(),
            )
        };
        unknown.map(test).collect()
    }

    /// What to write for each argument in an expression, and the quantifiers that must then come before it.
    /// An object gets an alias if a bound variable of the same name would capture it.
    fn spelled_arguments(&self, expr: &Expr) -> (String, Vec<String>) {
        let (model, mut bindings, mut spelled) = (self.model, String::new(), Vec::new());
        for (index, (parameter, &bits)) in self.action.parameters.iter().zip(self.arguments).enumerate() {
            let (ty, mut alias) = (&model[parameter.ty], format!("argument{}", index + 1));
            let value = model.write(ty.kind, bits as i64);
            let captures = |binder: &Binder| model[binder.local].name == model.objects[bits as usize];
            let is_captured = ty.kind == Kind::Object
                && expr.any(&mut |node| matches!(node, Node::Quantified(_, binders, _) if binders.iter().any(captures)));
            if is_captured {
                while self.sources.excerpt(expr.span).contains(&alias) || model.objects.contains(&alias) {
                    alias.push('_');
                }
                bindings += &format!("exists {alias}: `{}`. {alias} == {value} and ", ty.name);
            }
            spelled.push(if is_captured { alias } else { value });
        }
        (bindings, spelled)
    }

    /// The quantifiers for aliases, and an expression's text with the action's arguments in the place of its
    /// parameters.
    fn instantiated(&self, expr: &Expr) -> (String, String) {
        let (bindings, spelled) = self.spelled_arguments(expr);
        let (mut waiting, mut arguments) = (vec![expr], BTreeSet::new());
        while let Some(part) = waiting.pop() {
            let is_it = |local| matches!(*part.node, Node::Local(own) if own == local);
            let written =
                |local: LocalId| self.sources.excerpt(part.span).trim_matches('`') == self.model[local].name;
            if let Some(index) = self
                .action
                .parameters
                .iter()
                .position(|parameter| is_it(parameter.local) && written(parameter.local))
            {
                arguments.insert((part.span, &spelled[index]));
            }
            waiting.extend(part.operands());
        }
        let (mut text, mut rest) = (String::new(), expr.span);
        for (span, value) in arguments {
            text += &(self.sources.excerpt(Span { end: span.start, ..rest }).to_owned() + value);
            rest.start = span.end;
        }
        (bindings, text + self.sources.excerpt(rest))
    }

    /// Bounds on how likely one value of a hidden fluent is or, failing those, a whole world.
    fn belief_tests(&self, own: &Branch, others: &[&Branch], whole: bool) -> Vec<Test> {
        let worlds: Vec<&[u64]> =
            [own].iter().chain(others).flat_map(|branch| &branch.worlds).map(|world| &world.1[..]).collect();
        if worlds.is_empty() {
            return Vec::new();
        }
        let (instances, mut events) = (self.varying(true, &worlds), BTreeSet::new());
        for world in worlds {
            let values: Vec<_> =
                instances.iter().map(|&instance| (instance, self.value(instance, world))).collect();
            events.extend(values.chunks(if whole { values.len().max(1) } else { 1 }).map(<[_]>::to_vec));
        }
        let mut tests = Vec::new();
        for event in events {
            let probability = |branch: &Branch| {
                let happens = |world: &[u64]| {
                    event
                        .iter()
                        .all(|&(instance, value)| self.equal(instance, value, self.value(instance, world)))
                };
                branch.worlds.iter().filter(|world| happens(&world.1)).fold(0.0, |sum, world| sum + world.0)
            };
            let formula: Vec<_> =
                event.iter().map(|&(instance, value)| self.equation(instance, value)).collect();
            let (mine, theirs): (f64, Vec<f64>) =
                (probability(own), others.iter().map(|other| probability(other)).collect());
            // Sums in another order differ by rounding, which the bound must stay well clear of.
            let below = |other: f64| mine - other > 1e-9 * mine && mine > 1e-250;
            let Some(nearest) = theirs.iter().copied().filter(|&other| below(other)).reduce(f64::max) else {
                continue;
            };
            let scale = if mine - nearest > 1e-6 {
                1.0
            } else {
                10f64.powi(-(mine - nearest).log10().floor() as i32)
            };
            let factor = if scale == 1.0 { String::new() } else { format!(" * {scale:e}") };
            let formula = format!(
                "belief({}){factor} > {:?}",
                formula.join(" and "),
                between(nearest * scale, mine * scale)
            );
            tests.push((mine - nearest, (formula, theirs.into_iter().map(below).collect())));
        }
        tests.sort_by(|a, b| b.0.total_cmp(&a.0));
        tests.into_iter().map(|test| test.1).collect()
    }
}

/// A number with few digits in the middle half of an interval.
fn between(low: f64, high: f64) -> f64 {
    let middle = low.midpoint(high);
    let rounded = (0..17).filter_map(|digits| format!("{middle:.digits$e}").parse::<f64>().ok());
    rounded.into_iter().find(|rounded| (rounded - middle).abs() <= (high - low) / 4.0).unwrap_or(middle)
}
