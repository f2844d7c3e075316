//! Online execution, with the event lines of section 9.

use super::belief::{Belief, Worlds};
use super::expressions::OUTSIDE_TYPE;
use super::machine::{Env, Ground, Outcome, Stop, Waits, World};
use super::options::Choice;
use super::program::Program;
use super::time::is_earlier;
use gologc_frontend::model::{Expr, FluentId, Kind, Node, Value};
use serde_json::{Value as Json, json};
use std::collections::HashSet;

pub const MISSING_ANSWER: Stop = Stop::Fault("a sensing action has no answer");
pub const SILENT_FOR_EVER: Stop = Stop::Fault("silent steps go on for ever");
const TIME_GOES_BACK: Stop = Stop::Fault("time goes back");

pub enum Event {
    Exogenous(Ground),
    Time(f64),
    Query(Expr),
    Answer(Vec<Expr>),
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
}

impl<'m> Run<'m> {
    pub fn new(world: World<'m>, lines: &'m [Line]) -> Self {
        let world = World { waits: Waits::AreTests, ..world };
        Run { world, lines, actions: Vec::new(), answers: Vec::new(), settled: 0 }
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
                Some(Choice::Finish) => return Ok("finished"),
                Some(Choice::Step(None, rest) | Choice::Wait(_, rest)) => program = rest,
                Some(Choice::Draw(mut outcomes)) => {
                    if outcomes.len() > 1 {
                        self.world.machine.chose_freely.set(true);
                    }
                    program = outcomes.swap_remove(0).1;
                }
                Some(Choice::Step(Some(action), rest)) => {
                    self.perform(action)?;
                    program = rest;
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

    fn perform(&mut self, action: Ground) -> Outcome<()> {
        let (believed, mut next) = (self.world.believed_after(&action)?, self.own_world_after(&action)?);
        let (model, mut places) = (next.model(), Vec::new());
        let env = Env::of(&model[action.action].parameters, &action.arguments);
        for sensed in &model[action.action].senses {
            places.push(match &*sensed.value.node {
                Node::Fluent(fluent, arguments) if Some(*fluent) != model.clock => {
                    Some(next.instance(*fluent, &next.arguments(arguments, &env)?).ok_or(OUTSIDE_TYPE)?)
                }
                _ => None,
            });
        }
        self.actions.push(action.clone());
        if !next.machine.chose_freely.get() {
            self.settled = self.actions.len();
        }
        let reported = self.take_report(&action)?;
        for (place, value) in places.into_iter().zip(&reported) {
            place.into_iter().for_each(|instance| next.state.set(instance, value.bits()));
        }
        if next.belief.is_kept() {
            next.belief = next.belief_given(believed, &action, &reported)?;
        }
        self.world = next;
        Ok(())
    }

    fn take_report(&mut self, action: &Ground) -> Outcome<Vec<Value>> {
        let senses = &self.world.model()[action.action].senses;
        if senses.is_empty() {
            return Ok(Vec::new());
        }
        let [Line { event: Event::Answer(values), .. }, later @ ..] = self.lines else {
            return Err(MISSING_ANSWER);
        };
        if values.len() != senses.len() {
            return Err(Stop::Unsupported);
        }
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
        let worlds = if world.belief.is_kept() { world.believed() } else { vec![(1.0, world.clone())] };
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
            &Event::Time(time) => {
                self.world = World { belief: self.world.belief_at(time)?, ..self.world.at_time(time)? }
            }
            Event::Query(query) => self.answer(query)?,
            // The language does not say what an answer that nothing asked for does.
            Event::Answer(_) => return Err(Stop::Unsupported),
        }
        self.lines = later;
        Ok(true)
    }

    fn answer(&mut self, query: &'m Expr) -> Outcome<()> {
        let model = self.world.model();
        self.answers.push(match (query.kind, self.world.value(query, &Env::default())?) {
            (_, Value::Real(real)) => json!(real),
            (Kind::Bool, Value::Int(truth)) => json!(truth != 0),
            (Kind::Object, Value::Int(object)) => json!(model.objects[object as usize]),
            (Kind::Text, Value::Int(text)) => json!(model.texts[text as usize]),
            (_, Value::Int(number)) => json!(number),
        });
        Ok(())
    }
}
