//! A host that follows an events file as `gologc run` does, one call at a time.

use super::library::{Instance, Library, Status, UNLIMITED};
use crate::cases::{Case, cases_under};
use std::collections::VecDeque;

#[derive(Clone, Debug, Default)]
pub struct Run {
    /// Each line that is not yet taken, and the `N` of its `@N`.
    lines: VecDeque<(Option<usize>, String)>,
    max_actions: Option<usize>,
    pub actions: Vec<String>,
    pub ending: Option<Status>,
    /// The last call was a step that spent its budget.
    pub is_thinking: bool,
}

impl Run {
    pub fn new(events: &str, max_actions: Option<usize>) -> Run {
        let line = |line: &str| match line.strip_prefix('@').and_then(|line| line.split_once(' ')) {
            Some((due, line)) => (Some(due.parse().expect("a number of actions")), line.to_owned()),
            None => (None, line.to_owned()),
        };
        Run { lines: events.lines().map(line).collect(), max_actions, ..Run::default() }
    }

    pub fn queries_left(&self) -> usize {
        self.lines.iter().filter(|(_, line)| line.starts_with('?')).count()
    }

    /// Makes the next move, unless the run has ended.
    pub fn advance(&mut self, instance: &mut Instance, budget: u64) -> bool {
        if self.ending.is_some() {
            return false;
        }
        self.is_thinking = false;
        self.ending = self.next_move(instance, budget).err();
        true
    }

    fn next_move(&mut self, instance: &mut Instance, budget: u64) -> Result<(), Status> {
        let done = self.actions.len();
        let is_due = |(due, _): &(Option<usize>, String)| due.is_some_and(|due| due <= done);
        let index = if instance.awaited().is_some() {
            self.lines.iter().position(|line| !is_due(line)).expect("an answer")
        } else if Some(done) == self.max_actions {
            return Err("limit");
        } else if self.lines.front().is_some_and(is_due) {
            0
        } else {
            match instance.step(budget) {
                Err("blocked") if self.lines.front().is_some_and(|line| line.0.is_none()) => 0,
                Err("thinking") => {
                    self.is_thinking = true;
                    return Ok(());
                }
                step => return step.map(|action| self.actions.push(action)),
            }
        };
        let (_, line) = self.lines.remove(index).expect("a line");
        let status = match line.strip_prefix('=') {
            Some(values) => instance.answer(values),
            None if line.starts_with('?') => "ok",
            None => match line.strip_prefix("time ") {
                Some(time) => instance.set_time(time.parse().expect("a time")),
                None => instance.post(&line),
            },
        };
        if status == "ok" { Ok(()) } else { Err(status) }
    }

    /// All its actions, and how it ends.
    pub fn finish(mut self, instance: &mut Instance, budget: u64) -> (Vec<String>, Status) {
        while self.advance(instance, budget) {}
        (self.actions, self.ending.expect("an ending"))
    }
}

/// A program and what happens to it.
pub struct Scenario {
    pub name: String,
    pub library: Library,
    pub run: Run,
}

impl Scenario {
    /// `args` are those of a case, without the command.
    pub fn new(source: &std::path::Path, args: &[String], events: &str) -> Scenario {
        let (mut flags, mut max_actions) = (Vec::new(), None);
        for pair in args.chunks(2) {
            match pair[0].as_str() {
                "--events" => {}
                "--max-actions" => max_actions = Some(pair[1].parse().expect("a number of actions")),
                _ => flags.extend(pair.iter().map(String::as_str)),
            }
        }
        let name = format!("{} {}\n{events}", source.display(), args.join(" "));
        Scenario { name, library: Library::build(source, &flags), run: Run::new(events, max_actions) }
    }

    fn of(case: &Case) -> Scenario {
        Scenario::new(&case.path, &case.args[1..], &case.stdin)
    }

    /// The cases of `tests/programs/patrol.golog`, which have searches, sensing, recursion and threads.
    pub fn patrols() -> Vec<Scenario> {
        cases_under("tests/programs/patrol.golog").iter().map(Scenario::of).collect()
    }

    /// The `run` cases in some folders or files.
    pub fn runs_under(places: &[&str]) -> Vec<(Case, Scenario)> {
        let cases = places.iter().flat_map(|place| cases_under(place)).filter(|case| case.args[0] == "run");
        let with_scenario = |case: Case| {
            let scenario = Scenario::of(&case);
            (case, scenario)
        };
        cases.map(with_scenario).collect()
    }

    /// How many steps end in thought under each budget. None of the budgets may change the run.
    pub fn thinking_steps<const COUNT: usize>(&self, budgets: [u64; COUNT]) -> [usize; COUNT] {
        let expected = self.undisturbed();
        budgets.map(|budget| {
            let (mut run, mut instance, mut count) = (self.run.clone(), self.library.start(), 0);
            while run.advance(&mut instance, budget) {
                count += usize::from(run.is_thinking);
            }
            assert_eq!(run.finish(&mut instance, budget), expected, "budget {budget}: {}", self.name);
            count
        })
    }

    pub fn undisturbed(&self) -> (Vec<String>, Status) {
        self.run.clone().finish(&mut self.library.start(), UNLIMITED)
    }
}
