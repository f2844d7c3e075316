//! Lists the runs of a projection, likeliest first: a best-first search over their beginnings.
//! Runs that differ only in what no action shows are one.

use super::plot::Curve;
use super::{Report, rounded};
use crate::cli::output::spell_action;
use crate::cli::session::Session;
use gologc_runtime::{Controller, End, Projection, Status, Stop};
use serde_json::{Value as Json, json};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// What one beginning takes, roughly, apart from its states.
const BEGINNING_BYTES: u64 = 512;
/// The listing is complete when less probability than this is missing.
const COMPLETE: f64 = 1e-12;

/// An action, or the start or end of a run.
#[derive(Clone)]
pub struct Moment {
    pub action: Option<String>,
    pub time: f64,
    /// Each curve's value and rate just after it, in one of the run's worlds.
    pub readings: Vec<[f64; 2]>,
}

pub struct Trace {
    pub probability: f64,
    pub moments: Vec<Moment>,
}

pub struct Search<'a> {
    pub rules: Projection,
    /// The probability of all runs that end.
    pub finished: f64,
    pub most: usize,
    pub curves: &'a [Curve],
}

/// The runs that go on from one beginning with the same moment.
struct Group {
    moment: Moment,
    probability: f64,
    states: Vec<(f64, Vec<u64>)>,
}

impl Search<'_> {
    fn readings(
        &self,
        mut read: impl FnMut(u32, &[u64]) -> Result<f64, Status>,
    ) -> Result<Vec<[f64; 2]>, Status> {
        self.curves
            .iter()
            .map(|curve| Ok([read(curve.value, &curve.arguments)?, read(curve.rate, &curve.arguments)?]))
            .collect()
    }

    fn sort_into(&self, groups: &mut Vec<Group>, session: &Session, end: &mut End) -> Result<(), Status> {
        if end.stop == Stop::Blocked {
            return Ok(());
        }
        let action = end.action().map(|(action, arguments)| spell_action(session.model(), action, arguments));
        let same = |group: &Group| {
            group.moment.action == action
                && (action.is_none() || rounded(group.moment.time) == rounded(end.now()))
        };
        let index = groups.iter().position(same).unwrap_or(groups.len());
        if index == groups.len() {
            let readings =
                self.readings(|query, arguments| end.read(query, arguments).map(f64::from_bits))?;
            groups.push(Group {
                moment: Moment { action, time: end.now(), readings },
                probability: 0.0,
                states: Vec::new(),
            });
        }
        groups[index].probability += end.probability;
        groups[index].states.extend((end.stop == Stop::Acted).then(|| (end.probability, end.state.to_vec())));
        Ok(())
    }

    pub fn run(
        &self,
        session: &Session,
        controller: &mut Controller,
        memory: &mut [u64],
    ) -> Result<Vec<Trace>, Status> {
        let rules = Projection { one_action: true, ..self.rules };
        let start = Moment {
            action: None,
            time: 0.0,
            readings: self.readings(|query, arguments| controller.belief(query, arguments))?,
        };
        // Each moment, and the index of the one before it.
        let mut moments = vec![(start, 0)];
        let mut waiting =
            BTreeMap::from([((Reverse(1f64.to_bits()), 0), (1.0, Vec::<(f64, Vec<u64>)>::new()))]);
        let (mut traces, mut missing, mut bytes) = (Vec::new(), self.finished, 0);
        while traces.len() < self.most && missing > COMPLETE * self.finished {
            let Some(((_, last), (probability, states))) = waiting.pop_first() else { break };
            if last > 0 && states.is_empty() {
                let path: Vec<usize> =
                    std::iter::successors(Some(last), |&at| (at > 0).then(|| moments[at].1)).collect();
                traces.push(Trace {
                    probability,
                    moments: path.into_iter().rev().map(|at| moments[at].0.clone()).collect(),
                });
                missing -= probability;
                continue;
            }
            let mut groups = Vec::new();
            let visit = &mut |end: &mut End| self.sort_into(&mut groups, session, end);
            if last == 0 {
                controller.project_from_start(rules, memory, visit)?;
            } else {
                let states: Vec<(f64, &[u64])> =
                    states.iter().map(|(probability, state)| (*probability, &state[..])).collect();
                // SAFETY: these are ends of this controller's projections.
                unsafe { controller.project_states(&states, rules, memory, visit) }?;
            }
            for Group { moment, probability, states } in groups {
                bytes += BEGINNING_BYTES + states.iter().map(|state| 8 * state.1.len() as u64).sum::<u64>();
                waiting
                    .insert((Reverse(rounded(probability).to_bits()), moments.len()), (probability, states));
                moments.push((moment, last));
            }
            if moments.len() as u64 > session.options.max_states {
                return Err(Status::TooManyStates);
            }
            if bytes > session.options.max_memory {
                return Err(Status::NoRoom);
            }
        }
        Ok(traces)
    }
}

pub fn add_to(report: &mut Report, traces: &[Trace], timed: bool) {
    let mut listed = Vec::new();
    for trace in traces {
        let steps =
            || trace.moments.iter().filter_map(|moment| Some((moment.action.as_deref()?, moment.time)));
        let (actions, times): (Vec<&str>, Vec<f64>) = steps().unzip();
        listed.push(json!({ "probability": trace.probability, "actions": actions, "times": times }));
        report.text += &format!("\nwith probability {}:\n", rounded(trace.probability));
        for (action, time) in steps() {
            report.text += &if timed {
                format!("{:>10}  {action}\n", (time * 1e6).round() / 1e6)
            } else {
                format!("  {action}\n")
            };
        }
    }
    let unlisted = report.fields["finished"].as_f64().unwrap_or(0.0)
        - traces.iter().map(|trace| trace.probability).sum::<f64>();
    if unlisted > COMPLETE {
        report.text += &format!("\nruns beyond --max-traces have probability {}\n", rounded(unlisted));
    }
    report.fields["traces"] = Json::from(listed);
}
