//! `project`.

mod list;
mod phrases;
mod plot;
mod recent;
mod sampling;
mod sum;
mod traces;

use super::Answer;
use super::arguments::Project;
use super::output::{rounded, spell, value};
use super::progress::Activity;
use super::session::Session;
use gologc::{Error, ErrorKind, Native, Wanted};
use gologc_frontend::Diagnostic;
use gologc_frontend::model::{Expr, Kind, Value};
use gologc_runtime::{Controller, Projection, Status, Stop};
use serde_json::{Value as Json, json};

#[derive(Clone, Copy)]
enum Query {
    Utility,
    Numbered(u32, Kind),
}

impl Query {
    fn kind(self) -> Kind {
        match self {
            Query::Utility => Kind::Real,
            Query::Numbered(_, kind) => kind,
        }
    }

    /// The value's bits at an end whose runs have this mean reward.
    fn read(self, reward: f64, read: impl FnOnce(u32) -> Result<u64, Status>) -> Result<u64, Status> {
        match self {
            Query::Utility => Ok(reward.to_bits()),
            Query::Numbered(number, _) => read(number),
        }
    }

    fn number(self, bits: u64) -> f64 {
        Value::from_bits(self.kind(), bits as i64).real()
    }
}

/// The ends of an exact projection.
#[derive(Default)]
struct Ends {
    count: u64,
    finished: f64,
    means: Vec<f64>,
    /// The queries' bits at the last end. If that is the only one, they are exact.
    last: Vec<u64>,
    /// The first query's values with their probabilities, if they are to be drawn.
    distribution: Option<Vec<(f64, f64)>>,
    /// Why runs do not finish.
    obstacle: Option<String>,
}

impl Ends {
    fn add(
        &mut self,
        queries: &[Query],
        probability: f64,
        reward: f64,
        mut read: impl FnMut(u32) -> Result<u64, Status>,
    ) -> Result<(), Status> {
        self.last = queries
            .iter()
            .map(|query| query.read(reward / probability, &mut read))
            .collect::<Result<_, _>>()?;
        (self.count, self.finished) = (self.count + 1, self.finished + probability);
        for ((mean, query), &bits) in self.means.iter_mut().zip(queries).zip(&self.last) {
            *mean += probability * query.number(bits);
        }
        if let Some(distribution) = &mut self.distribution {
            distribution.push((queries[0].number(self.last[0]), probability));
        }
        Ok(())
    }
}

/// What to print, for programs and for people.
struct Report {
    fields: Json,
    text: String,
    distribution: Option<Vec<(f64, f64)>>,
}

pub fn project(session: &mut Session, options: &Project) -> Answer {
    let (queries, mut functions) = queries(session, &options.queries)?;
    if let Some(span) =
        session.compilation.checker.model.first_unknown_sensing(session.compilation.checker.entry.as_slice())
    {
        let warning =
            Diagnostic::warning(span, "a projection gets no answers, so it learns nothing from this");
        session.report(&[warning.help("`solve` and `verify` follow every answer")]);
    }
    let draws_time = options.plot.is_some() && queries.is_empty();
    let curves = if draws_time { plot::curves(session, options, &mut functions)? } else { Vec::new() };
    let wanted = Wanted {
        run: options.actions.is_none(),
        samples: options.samples.is_some(),
        in_bulk: !options.trace && !draws_time,
        apply: options.actions.is_some(),
        queries: functions,
        ..Wanted::default()
    };
    let native = session.compilation.native(&wanted)?;
    let rules = Projection {
        until: options.until,
        max_actions: session.options.max_actions.unwrap_or(u64::MAX),
        one_action: false,
    };
    let report = match options.samples {
        Some(samples) => sampling::estimate(session, &native, options, &queries, rules, samples)?,
        None => session.with_engine(&native, Activity::Projecting, |session, controller, memory| {
            let mut report = exact(session, &native, controller, memory, options, &queries, rules)?;
            if options.actions.is_none() && (options.trace || draws_time) {
                let finished = report.fields["finished"].as_f64().unwrap_or(0.0);
                let search = traces::Search {
                    rules,
                    finished,
                    most: if options.trace { options.max_traces } else { 1 },
                    curves: &curves,
                };
                let traces = search
                    .run(session, controller, memory)
                    .map_err(|status| session.stopped(status, &native, controller))?;
                if let Some(path) = options.plot.as_ref().filter(|_| draws_time) {
                    plot::over_time(path, &curves, traces.first())?;
                }
                if options.trace {
                    traces::add_to(&mut report, &traces, session.model().clock.is_some());
                }
            }
            Ok(report)
        })?,
    };
    if let (Some(path), Some(distribution)) = (&options.plot, report.distribution) {
        plot::distribution(path, &options.queries[0], queries[0].kind(), distribution)?;
    }
    session.output.result(report.fields, || report.text)?;
    Ok(true)
}

fn queries(
    session: &mut Session,
    texts: &[String],
) -> Result<(Vec<Query>, Vec<gologc_ir::term::FunctionId>), Error> {
    let (mut queries, mut expressions): (_, Vec<Expr>) = (Vec::new(), Vec::new());
    for text in texts {
        if session.is_utility(text) {
            queries.push(Query::Utility);
            continue;
        }
        let file = session.add_source("--query", 1, text);
        let expr = session.query(file)?;
        if matches!(expr.kind, Kind::Object | Kind::Text) {
            let error = Diagnostic::error(
                expr.span,
                "a projection takes the mean of a query, so it must be a number or a formula",
            );
            return Err(session
                .error(ErrorKind::Input, error.help(format!("ask about one value, as in `{text} == ...`"))));
        }
        queries.push(Query::Numbered(expressions.len() as u32, expr.kind));
        expressions.push(expr);
    }
    Ok((queries, session.compile_queries(&expressions.iter().collect::<Vec<_>>())?))
}

fn exact(
    session: &mut Session,
    native: &Native,
    controller: &mut Controller,
    memory: &mut [u64],
    options: &Project,
    queries: &[Query],
    rules: Projection,
) -> Result<Report, Error> {
    let distribution = (options.plot.is_some() && !queries.is_empty()).then(Vec::new);
    let mut ends = Ends { means: vec![0.0; queries.len()], distribution, ..Ends::default() };
    let (mut fields, mut text, mut listed) = (json!({}), String::new(), options.trace.then(Vec::new));
    if let Some(path) = &options.actions {
        list::project(session, native, controller, path, queries, &mut ends, listed.as_mut())?;
    } else {
        let summary = controller.project_from_start(rules, memory, &mut |end| match end.stop {
            Stop::Ended => ends.add(queries, end.probability, end.reward, |query| end.read(query, &[])),
            _ => {
                ends.obstacle = Some("the program is blocked".to_owned());
                Ok(())
            }
        });
        let summary = summary.map_err(|status| session.stopped(status, native, controller))?;
        (fields["remainder"], fields["states"]) = (summary.remainder.into(), summary.states.into());
        if summary.remainder > 0.0 {
            text = format!("not followed: runs with probability {:.1e}\n", summary.remainder);
        }
    }
    let (model, certain) = (session.model(), ends.count == 1 && ends.finished == 1.0);
    let (mut values, mut lines) = (Vec::new(), String::new());
    for (index, (query, written)) in queries.iter().zip(&options.queries).enumerate() {
        let (json, shown) = match query.kind() {
            kind if certain => {
                let bits = ends.last[index];
                let shown = if kind == Kind::Real { rounded(ends.means[index]).to_bits() } else { bits };
                (
                    value(model, if kind == Kind::Bool { Kind::Int } else { kind }, bits),
                    spell(model, kind, shown),
                )
            }
            _ => (ends.means[index].into(), rounded(ends.means[index]).to_string()),
        };
        values.push(json);
        lines += &format!("{written} = {shown}\n");
    }
    fields["finished"] = if certain || ends.count == 0 { ends.count.into() } else { ends.finished.into() };
    fields["values"] = values.into();
    let head = match rounded(ends.finished) {
        0.0 => format!("not finished: {}\n", ends.obstacle.unwrap_or("the program runs for ever".to_owned())),
        1.0 => format!("finished\n{lines}"),
        probability => format!("finished with probability {probability}\n{lines}"),
    };
    let mut report = Report { fields, text: head + &text, distribution: ends.distribution };
    if let Some(actions) = listed.filter(|_| options.actions.is_some()) {
        let moments = actions.into_iter().map(|action| traces::Moment {
            action: Some(action),
            time: 0.0,
            readings: Vec::new(),
        });
        let trace = (ends.count > 0)
            .then(|| traces::Trace { probability: ends.finished, moments: moments.collect() });
        traces::add_to(&mut report, trace.as_slice(), false);
    }
    Ok(report)
}
