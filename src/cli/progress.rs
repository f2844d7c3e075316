//! How far the command has got, and the line that shows it on a terminal.

use gologc_runtime::Gauge;
use serde_json::{Value as Json, json};
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Work that takes less, or that prints more often, needs no line.
const PATIENCE: Duration = Duration::from_secs(1);
const ERASE_LINE: &str = "\r\x1b[K";

pub static GAUGE: Gauge = Gauge::new();
pub static SAMPLES: AtomicUsize = AtomicUsize::new(0);
/// Those of a run or a list.
pub static ACTIONS: AtomicUsize = AtomicUsize::new(0);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    Reading,
    Compiling,
    Running,
    Waiting,
    Searching,
    Projecting,
    /// With the number of samples to take.
    Sampling(u64),
}

struct Screen {
    activity: Activity,
    shown: bool,
    /// Something was written since the last look.
    disturbed: bool,
    /// The cursor is behind other text, which the line would erase.
    mid_line: bool,
}

static SCREEN: Mutex<Screen> =
    Mutex::new(Screen { activity: Activity::Reading, shown: false, disturbed: false, mid_line: false });

fn screen() -> MutexGuard<'static, Screen> {
    SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn activity() -> Activity {
    screen().activity
}

pub fn begin(activity: Activity) {
    screen().activity = activity;
}

/// Whether standard error is a terminal that can show colour and erase a line.
pub fn takes_escapes() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Takes the line away before other text goes to the terminal.
pub fn make_way(text: &[u8]) {
    let mut screen = screen();
    if std::mem::take(&mut screen.shown) {
        let _ = write!(std::io::stderr(), "{ERASE_LINE}");
    }
    screen.disturbed = true;
    screen.mid_line = text.last().map_or(screen.mid_line, |&last| last != b'\n');
}

/// Nothing can be done if standard error is closed.
pub fn say(text: &str) {
    make_way(text.as_bytes());
    let _ = std::io::stderr().write_all(text.as_bytes());
}

pub struct Meter {
    started: Instant,
    quiet_since: Instant,
    draws: bool,
}

impl Meter {
    pub fn start(draws: bool) -> Meter {
        Meter { started: Instant::now(), quiet_since: Instant::now(), draws }
    }

    pub fn draw(&mut self) {
        let mut screen = screen();
        let listens = matches!(screen.activity, Activity::Reading | Activity::Waiting);
        if std::mem::take(&mut screen.disturbed) || screen.mid_line || listens {
            self.quiet_since = Instant::now();
        } else if self.draws && self.quiet_since.elapsed() >= PATIENCE {
            let _ = write!(std::io::stderr(), "{ERASE_LINE}{}", self.describe(screen.activity));
            screen.shown = true;
        }
    }

    pub fn describe(&self, activity: Activity) -> String {
        let count = |(noun, number): (&str, usize)| match (noun, activity) {
            ("samples", Activity::Sampling(all)) => format!(", {number} of {all} samples"),
            ("horizon", _) => format!(", horizon {number}"),
            _ => format!(", {}", super::output::count(number as u64, noun.trim_end_matches('s'))),
        };
        let counts: String = counts(activity).map(count).collect();
        format!("{}: {:.1} s{counts}", activity.name(), self.started.elapsed().as_secs_f64())
    }

    pub fn json(&self, activity: Activity) -> Json {
        let mut fields =
            json!({ "activity": activity.name(), "seconds": self.started.elapsed().as_secs_f64() });
        counts(activity).for_each(|(noun, number)| fields[noun] = number.into());
        fields
    }
}

fn counts(activity: Activity) -> impl Iterator<Item = (&'static str, usize)> {
    // Elsewhere the gauge counts the actions of projection tests, which are only imagined.
    let is_projection = activity == Activity::Projecting && ACTIONS.load(Relaxed) == 0;
    let actions = if is_projection { &GAUGE.actions } else { &ACTIONS };
    let all =
        [("samples", &SAMPLES), ("actions", actions), ("states", &GAUGE.states), ("horizon", &GAUGE.horizon)];
    all.into_iter().map(|(noun, number)| (noun, number.load(Relaxed))).filter(|&(_, number)| number > 0)
}

impl Activity {
    fn name(self) -> &'static str {
        match self {
            Activity::Reading => "reading",
            Activity::Compiling => "compiling",
            Activity::Running => "running",
            Activity::Waiting => "waiting",
            Activity::Searching => "searching",
            Activity::Projecting => "projecting",
            Activity::Sampling(_) => "sampling",
        }
    }
}
