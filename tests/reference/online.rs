//! Online execution, with the event lines of section 9.

use super::belief::{Belief, Worlds};
use super::expressions::OUTSIDE_TYPE;
use super::machine::{Env, Ground, Outcome, Stop, Waits, World};
use super::options::Choice;
use super::outcomes::Observation;
use super::program::{Program, Term, block};
use super::time::is_earlier;
use gologc_frontend::model::{Expr, FluentId, Kind, Node, Value};
use serde_json::{Value as Json, json};
use std::collections::HashSet;

pub const MISSING_ANSWER: Stop = Stop::Fault("a sensing action has no answer");
pub const SILENT_FOR_EVER: Stop = Stop::Fault("silent steps go on for ever");
const TIME_GOES_BACK: Stop = Stop::Fault("time goes back");
const IMPOSSIBLE_OUTCOME: Stop = Stop::Fault("an outcome is impossible");
const NO_OUTCOME: Stop = Stop::Fault("no `when` holds");

const MAX_OPEN_IDENTIFICATIONS: usize = 4;

pub enum Event {
    Exogenous(Ground),
    Time(f64),
    Query(Expr),
    /// The line as sensed values, and as an outcome. The action before it decides which is meant.
    Answer(Option<Vec<Expr>>, Option<Ground>),
}

pub struct Line {
    /// The `N` of `@N`.
    pub due: Option<usize>,
    pub event: Event,
}

pub struct Run<'m> {
    /// What the controller reads. Its hidden fluents mean nothing.
    world: World<'m>,
    lines: &'m [Line],
    pub actions: Vec<Ground>,
    pub answers: Vec<Json>,
    /// How many actions were done before any free choice.
    pub settled: usize,
    /// The actions whose `identify` blocks are running, each with the program that waits for it.
    identifying: Vec<(Ground, Program<'m>)>,
    /// The outcomes that the host could name, if it left an action without an answer.
    pub unnamed: Vec<Ground>,
}

impl<'m> Run<'m> {
    pub fn new(world: World<'m>, lines: &'m [Line]) -> Self {
        let world = World { waits: Waits::AreTests, ..world };
        Run {
            world,
            lines,
            actions: Vec::new(),
            answers: Vec::new(),
            settled: 0,
            identifying: Vec::new(),
            unnamed: Vec::new(),
        }
    }

    /// Runs to the end, and gives the status.
    pub fn execute(
        &mut self,
        initial: Worlds<'m>,
        program: Program<'m>,
        max_actions: Option<usize>,
    ) -> Outcome<&'static str> {
        if self.world.model().has_hidden() {
            self.world.belief = Belief::settled(initial, 0.0)?;
        }
        let status = self.control(program, max_actions)?;
        for line in self.lines {
            if let Event::Query(query) = &line.event {
                self.answer(query)?;
            }
        }
        Ok(status)
    }

    fn control(&mut self, mut program: Program<'m>, max_actions: Option<usize>) -> Outcome<&'static str> {
        let mut since_last_action = HashSet::new();
        while Some(self.actions.len()) != max_actions {
            let done = self.actions.len();
            while self.take_line(|due| due.is_some_and(|due| due <= done))? {}
            if !since_last_action.insert(self.world.configuration(&program)?) {
                return Err(SILENT_FOR_EVER);
            }
            match self.world.choices(&program).next().transpose()? {
                Some(Choice::Finish) => {
                    let Some((action, rest)) = self.identifying.pop() else { return Ok("finished") };
                    program = self.conclude(&action, self.identified(&action)?, &rest)?;
                    since_last_action.clear();
                }
                Some(Choice::Step(None, rest) | Choice::Wait(_, rest)) => program = rest,
                Some(Choice::Draw(mut outcomes)) => {
                    if outcomes.len() > 1 {
                        self.world.machine.chose_freely.set(true);
                    }
                    program = outcomes.swap_remove(0).1;
                }
                Some(Choice::Step(Some(action), rest)) => {
                    program = match self.world.model()[action.action].stochastic {
                        Some(_) => self.attempt(action, rest)?,
                        None => Term::told(&rest, &self.perform(action)?),
                    };
                    since_last_action.clear();
                }
                None if self.take_line(|due| due.is_none())? => since_last_action.clear(),
                None => return Ok("blocked"),
            }
        }
        Ok("limit")
    }

    /// The controller's own state after an action. A believed world lends it hidden values that make sense.
    fn own_world_after(&self, action: &Ground) -> Outcome<World<'m>> {
        let mut own = self.world.clone();
        if let Some((_, lender)) = self.world.believed().first() {
            let hidden = own.model().fluents.iter().enumerate().filter(|(_, fluent)| fluent.hidden);
            hidden.for_each(|(index, _)| own.state.copy_fluent(FluentId::new(index), &lender.state));
        }
        own.after(action)
    }

    fn record(&mut self, action: &Ground) {
        self.actions.push(action.clone());
        if !self.world.machine.chose_freely.get() {
            self.settled = self.actions.len();
        }
    }

    /// Does an action with outcomes, and gives the program to go on with.
    fn attempt(&mut self, action: Ground, rest: Program<'m>) -> Outcome<Program<'m>> {
        let model = self.world.model();
        self.record(&action);
        if let Some(identify) = model[action.action].identify() {
            if self.identifying.len() == MAX_OPEN_IDENTIFICATIONS {
                return Err(Stop::OverBudget);
            }
            let procedure = &model[identify.procedure];
            let program = block(&procedure.body, &Env::of(&procedure.parameters, &action.arguments));
            self.identifying.push((action, rest));
            return Ok(program);
        }
        let mut named = Vec::new();
        for (_, world) in self.world.candidates_for_truth() {
            for position in 0..model[action.action].outcomes().len() {
                named.push(world.outcome_at(&action, position)?);
            }
        }
        let [Line { event: Event::Answer(_, outcome), .. }, later @ ..] = self.lines else {
            self.unnamed = named;
            return Err(MISSING_ANSWER);
        };
        self.lines = later;
        // The language does not say what naming an action that is no outcome does.
        let outcome = outcome.clone().filter(|outcome| named.contains(outcome)).ok_or(Stop::Unspecified)?;
        self.conclude(&action, outcome, &rest)
    }

    /// The first outcome whose `when` holds.
    fn identified(&self, action: &Ground) -> Outcome<Ground> {
        let declared = &self.world.model()[action.action];
        for (position, arm) in declared.outcomes().iter().enumerate() {
            if self.world.holds(&arm.when, &Env::of(&declared.parameters, &action.arguments))? {
                return self.world.outcome_at(action, position);
            }
        }
        Err(NO_OUTCOME)
    }

    /// Applies the outcome that an action turned out to have.
    fn conclude(&mut self, action: &Ground, outcome: Ground, rest: &Program<'m>) -> Outcome<Program<'m>> {
        let worlds = self.world.candidates_for_truth();
        if !worlds.iter().try_fold(false, |any, (_, world)| Ok(any || world.possible(&outcome)?))? {
            return Err(IMPOSSIBLE_OUTCOME);
        }
        let mut next = self.own_world_after(&outcome)?;
        if next.belief.is_kept() {
            next.belief = Belief::settled(self.world.believed_after(action, Some(&outcome))?, next.now())?;
        }
        self.world = next;
        Ok(Term::told(rest, &Observation { outcome: Some(outcome), readings: Vec::new() }))
    }

    fn perform(&mut self, action: Ground) -> Outcome<Observation> {
        let (believed, mut next) =
            (self.world.believed_after(&action, None)?, self.own_world_after(&action)?);
        let (model, mut places) = (next.model(), Vec::new());
        let env = Env::of(&model[action.action].parameters, &action.arguments);
        for sensed in &model[action.action].senses {
            places.push(match &*sensed.value.node {
                Node::Fluent(fluent, arguments)
                    if Some(*fluent) != model.clock && !model[*fluent].unknown =>
                {
                    Some(next.instance(*fluent, &next.arguments(arguments, &env)?).ok_or(OUTSIDE_TYPE)?)
                }
                _ => None,
            });
        }
        self.record(&action);
        let reported = self.take_report(&action)?;
        if model.has_knowledge() {
            next = next.given_answer(&action, &reported)?;
        }
        for (place, value) in places.into_iter().zip(&reported) {
            place.into_iter().for_each(|instance| next.state.set(instance, value.bits()));
        }
        if next.belief.is_kept() {
            next.belief = next.belief_given(believed, &action, &reported)?;
        }
        self.world = next;
        Ok(Observation { outcome: None, readings: reported.into_iter().map(Value::bits).collect() })
    }

    fn take_report(&mut self, action: &Ground) -> Outcome<Vec<Value>> {
        let senses = &self.world.model()[action.action].senses;
        if senses.is_empty() {
            return Ok(Vec::new());
        }
        let [Line { event: Event::Answer(values, _), .. }, later @ ..] = self.lines else {
            return Err(MISSING_ANSWER);
        };
        let values =
            values.as_ref().filter(|values| values.len() == senses.len()).ok_or(Stop::Unsupported)?;
        self.lines = later;
        let report = senses.iter().zip(values).map(|(sensed, value)| {
            let value = self.world.value(value, &Env::default())?;
            self.world.storable(sensed.ty, value).map_err(|_| Stop::Unsupported)
        });
        report.collect()
    }

    fn undergo(&mut self, event: &Ground) -> Outcome<()> {
        let world = &self.world;
        let is_predicted = world.belief.is_kept() && world.model()[event.action].by_process;
        let worlds = world.candidates_for_truth();
        if !worlds.iter().try_fold(is_predicted, |any, (_, world)| Ok(any || world.possible(event)?))? {
            return Err(Stop::Fault("an event is impossible"));
        }
        let belief =
            if world.belief.is_kept() { world.belief_after_event(event)? } else { Belief::default() };
        self.world = World { belief, ..self.own_world_after(event)? };
        Ok(())
    }

    /// Takes the next line if its time has come.
    fn take_line(&mut self, is_due: impl Fn(Option<usize>) -> bool) -> Outcome<bool> {
        let Some((line, later)) = self.lines.split_first().filter(|(line, _)| is_due(line.due)) else {
            return Ok(false);
        };
        match &line.event {
            Event::Exogenous(event) => self.undergo(event)?,
            &Event::Time(time) if is_earlier(time, self.world.now()) => return Err(TIME_GOES_BACK),
            &Event::Time(time) => self.world = self.world.waited(time)?,
            Event::Query(query) => self.answer(query)?,
            // The language does not say what an answer that nothing asked for does.
            Event::Answer(..) => return Err(Stop::Unsupported),
        }
        self.lines = later;
        Ok(true)
    }

    fn answer(&mut self, query: &'m Expr) -> Outcome<()> {
        let model = self.world.model();
        let Some(value) = self.world.known_value(query)? else {
            self.answers.push(Json::Null);
            return Ok(());
        };
        self.answers.push(match (query.kind, value) {
            (_, Value::Real(real)) => json!(real),
            (Kind::Bool, Value::Int(truth)) => json!(truth != 0),
            (Kind::Object, Value::Int(object)) => json!(model.objects[object as usize]),
            (Kind::Text, Value::Int(text)) => json!(model.texts[text as usize]),
            (_, Value::Int(number)) => json!(number),
        });
        Ok(())
    }
}
