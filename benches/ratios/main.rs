//! Times whole processes against their baselines, checks each answer, and prints tables in Markdown.
//! `docs/benchmarks.md` gives the method.

mod against_c;
mod chart;
mod compiling;
mod engines;
mod growth;
mod job;
mod maps;
mod peers;
mod programs;
mod runner;
mod table;

use clap::Parser;
use runner::Runner;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use table::Tables;

#[derive(Parser)]
#[command(bin_name = "cargo bench --bench ratios --")]
struct Options {
    /// Run only the benchmarks whose names contain one of these
    words: Vec<String>,
    /// How often to run each process; the fastest counts
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// The seconds after which a process is ended, and its benchmark fails
    #[arg(long, default_value_t = 600, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Draw the ratios against C and the peers to this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Put generated inputs and built programs in this folder, and leave them there
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    /// Show each command, with its time and memory
    #[arg(long)]
    verbose: bool,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

type Benchmark = fn(&Runner, &mut Tables);

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("lift", against_c::lift),
    ("blocks", against_c::blocks),
    ("ruin", against_c::ruin),
    ("grid", against_c::grid),
    ("dining", against_c::dining),
    ("rumour", against_c::rumour),
    ("step", against_c::step),
    ("threads", against_c::threads),
    ("peer-spin", peers::spin),
    ("peer-storm", peers::storm),
    ("peer-ergo", peers::ergo),
    ("peer-indigolog", peers::indigolog),
    ("growth-objects", growth::objects),
    ("growth-declarations", growth::declarations),
    ("growth-executed", growth::executed),
    ("growth-text", growth::text),
    ("growth-horizon", growth::horizon),
    ("list", growth::list),
    ("map-named", maps::named),
    ("map-numbered", maps::numbered),
    ("map-coordinates", maps::coordinates),
    ("map-loop", maps::looped),
    ("map-pairs", maps::pairs),
    ("map-define", maps::defined),
    ("compile-elevator", compiling::elevator),
    ("compile-long", compiling::long),
    ("compile-shapes", compiling::shapes),
    ("replan", engines::replan),
    ("belief", engines::belief),
    ("exact", engines::exact),
    ("inspect", engines::inspect),
    ("doors", engines::doors),
    ("coffee", engines::coffee),
    ("decide", engines::decide),
    ("wumpus", engines::wumpus),
];

fn main() -> ExitCode {
    let options = Options::parse();
    let names: Vec<&str> = BENCHMARKS.iter().map(|benchmark| benchmark.0).collect();
    if let Some(word) = options.words.iter().find(|word| !names.iter().any(|name| name.contains(*word))) {
        eprintln!("no benchmark's name contains `{word}`; there are {}", names.join(", "));
        return ExitCode::from(2);
    }
    let (runner, mut tables, mut failed) = (Runner::new(&options), Tables::default(), Vec::new());
    for &(name, benchmark) in BENCHMARKS {
        if options.words.is_empty() || options.words.iter().any(|word| name.contains(word)) {
            eprintln!("running {name}");
            // One wrong answer should not cost the rest of a long run.
            if catch_unwind(AssertUnwindSafe(|| benchmark(&runner, &mut tables))).is_err() {
                failed.push(name);
            }
        }
    }
    print!("{tables}");
    if let Some(path) = &options.chart
        && let Err(error) = chart::draw(path, &tables.bars)
    {
        eprintln!("cannot draw {}: {error}", path.display());
        failed.push("the chart");
    }
    if failed.is_empty() {
        return ExitCode::SUCCESS;
    }
    eprintln!("failed: {}", failed.join(", "));
    ExitCode::FAILURE
}
