//! Monte Carlo projection on all cores. Sums are exact, so no result depends on which thread took a sample.

use super::sum::ExactSum;
use super::{Query, Report, rounded};
use crate::cli::arguments::{Common, Project};
use crate::cli::faults::Failure;
use crate::cli::memory::{Home, Memory};
use crate::cli::progress::{self, Activity};
use crate::cli::session::Session;
use gologc::{Error, Native};
use gologc_runtime::{Controller, Projection, Status, Stop};
use serde_json::{Value as Json, json};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Threads take samples in runs of at most this many.
const BATCH: u64 = 256;

#[derive(Clone, Default)]
struct Tally {
    finished: u64,
    /// Each query's sum, and the sum of its squares.
    sums: Vec<[ExactSum; 2]>,
    /// How often the first query had these bits.
    counts: BTreeMap<u64, u64>,
}

struct Sampler<'a> {
    native: &'a Native,
    options: &'a Project,
    queries: &'a [Query],
    rules: Projection,
    batch: u64,
    next: AtomicU64,
    /// Lowered to the index of a sample that fails, so that the first failure is the one reported.
    end: AtomicU64,
}

impl Sampler<'_> {
    fn sample(
        &self,
        controller: &mut Controller,
        memory: &mut [u64],
        index: u64,
        tally: &mut Tally,
    ) -> Result<(), Status> {
        controller.sample(self.options.seed, index, self.rules, memory, &mut |end| {
            if end.stop != Stop::Ended {
                return Ok(());
            }
            tally.finished += 1;
            for (position, (query, [sum, squares])) in self.queries.iter().zip(&mut tally.sums).enumerate() {
                let bits = query.read(end.reward, |query| end.read(query, &[]))?;
                sum.add(query.number(bits));
                squares.add(query.number(bits).powi(2));
                if position == 0 && self.options.plot.is_some() {
                    *tally.counts.entry(bits).or_default() += 1;
                }
            }
            Ok(())
        })
    }

    fn work(&self, common: &Common, (mut home, mut memory): (Home, Memory)) -> Result<Tally, (u64, Failure)> {
        let mut controller = home.start(self.native, common).map_err(|failure| (0, failure))?;
        let mut tally = Tally { sums: vec![Default::default(); self.queries.len()], ..Tally::default() };
        loop {
            let first = self.next.fetch_add(self.batch, Relaxed);
            for index in first..first + self.batch {
                if index >= self.end.load(Relaxed) {
                    return Ok(tally);
                }
                if let Err(status) = self.sample(&mut controller, memory.words(), index, &mut tally) {
                    self.end.fetch_min(index, Relaxed);
                    return Err((index, (status, controller.fault())));
                }
            }
            progress::SAMPLES.fetch_add(self.batch as usize, Relaxed);
        }
    }
}

pub fn estimate(
    session: &mut Session,
    native: &Native,
    options: &Project,
    queries: &[Query],
    rules: Projection,
    samples: u64,
) -> Result<Report, Error> {
    progress::begin(Activity::Sampling(samples));
    let cores = || std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
    let threads = options.threads.unwrap_or_else(cores).min(samples);
    let (next, end) = (options.first_sample.into(), (options.first_sample + samples).into());
    let sampler = Sampler {
        native,
        options,
        queries,
        rules,
        batch: (samples / threads / 8).clamp(1, BATCH),
        next,
        end,
    };
    let room =
        |_| Ok((session.home(native, 2 * threads)?, Memory::new(options.common.max_memory / 2 / threads)?));
    let rooms = (0..threads).map(room).collect::<Result<Vec<_>, Error>>()?;
    let results: Vec<_> = std::thread::scope(|scope| {
        let start =
            |room| std::thread::Builder::new().spawn_scoped(scope, || sampler.work(&options.common, room));
        let workers: Vec<_> = rooms.into_iter().map(start).collect();
        workers
            .into_iter()
            .flatten()
            .map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    if let Some(&(index, failure)) =
        results.iter().filter_map(|result| result.as_ref().err()).min_by_key(|failed| failed.0)
    {
        let mut error = session.failure(failure, native);
        error.diagnostics[0].message += &format!(", in sample {index}");
        return Err(error);
    }
    let total = results.into_iter().flatten().reduce(|mut total, tally| {
        total.finished += tally.finished;
        total
            .sums
            .iter_mut()
            .flatten()
            .zip(tally.sums.iter().flatten())
            .for_each(|(sum, other)| sum.merge(other));
        tally.counts.into_iter().for_each(|(bits, count)| *total.counts.entry(bits).or_default() += count);
        total
    });
    let total = total.ok_or_else(|| Error::fault("cannot start a thread; lower --threads"))?;
    if let Some(index) =
        total.sums.iter().position(|[_, squares]| !(squares.rounded() * samples as f64).is_finite())
    {
        return Err(Error::fault(format!(
            "arithmetic overflow in the standard error of `{}`; scale the query down",
            options.queries[index]
        )));
    }
    Ok(report(&total, options, queries, samples))
}

fn report(tally: &Tally, options: &Project, queries: &[Query], samples: u64) -> Report {
    let count = samples as f64;
    let estimate = |sum: f64, squares: f64| {
        (sum / count, ((squares - sum * sum / count).max(0.0) / (count - 1.0).max(1.0) / count).sqrt())
    };
    let (finished, finished_error) = estimate(tally.finished as f64, tally.finished as f64);
    let (values, errors): (Vec<f64>, Vec<f64>) =
        tally.sums.iter().map(|[sum, squares]| estimate(sum.rounded(), squares.rounded())).unzip();
    let parts =
        |which: usize| tally.sums.iter().map(|sums| Json::from(sums[which].parts())).collect::<Json>();
    let mut text = format!("finished in {} of {samples} samples\n", tally.finished);
    for ((query, &value), &error) in options.queries.iter().zip(&values).zip(&errors) {
        text +=
            &format!("{query} = {} ± {}\n", rounded(value), format!("{error:.1e}").parse().unwrap_or(error));
    }
    let fields = json!({
        "finished": finished,
        "values": values,
        "errors": errors,
        "finished_error": finished_error,
        "samples": samples,
        "totals": { "finished": tally.finished, "sums": parts(0), "squares": parts(1) },
    });
    let shares = |query: &Query| {
        tally.counts.iter().map(|(&bits, &times)| (query.number(bits), times as f64 / count)).collect()
    };
    Report { fields, text, distribution: queries.first().filter(|_| options.plot.is_some()).map(shares) }
}
