//! Generated inputs, with their answers worked out here and not by the compiler.

use crate::job::Job;
use std::fmt::Display;
use std::path::Path;

const MODULUS: u64 = 1_000_003;

/// The end of a run of `lift.golog`.
#[derive(Default)]
pub struct Lift {
    pub served: u64,
    pub wear: u64,
    pub actions: u64,
}

impl Lift {
    pub fn serve(calls: u64, mut each_action: impl FnMut(&dyn Display)) -> Lift {
        let (mut served, mut wear, mut actions, mut floor, mut seed) = (0, 0, 0, 0, 1u64);
        let mut act = |action: &dyn Display| {
            actions += 1;
            each_action(action);
        };
        while served < calls {
            let mut on = [false; 64];
            for _ in 0..4 {
                seed = (seed * 1_103_515_245 + 12_345) % (1 << 31);
                on[(seed >> 16) as usize % 64] = true;
                act(&"request");
            }
            for goal in (0..64).filter(|&floor| on[floor as usize]) {
                while floor != goal {
                    let (action, factor, next) =
                        if floor < goal { ("up", 3, floor + 1) } else { ("down", 5, floor - 1) };
                    (wear, floor) = ((wear * factor + floor) % (1 << 20), next);
                    act(&action);
                }
                served += 1;
                act(&format_args!("turnoff({goal})"));
            }
        }
        Lift { served, wear, actions }
    }

    /// As the C programs and the interpreters print it.
    pub fn answer(&self) -> String {
        format!("{} {}", self.served, self.wear)
    }
}

/// The best expected reward for so many moves in `grid.golog`, if no cell is a goal.
pub fn roaming_value(side: usize, horizon: u64) -> f64 {
    let mut values = vec![0.0; side * side];
    for _ in 0..horizon {
        let best = |cell: usize| {
            let (x, y) = (cell / side, cell % side);
            let at = |dx: isize, dy: isize| {
                values[x.saturating_add_signed(dx).min(side - 1) * side
                    + y.saturating_add_signed(dy).min(side - 1)]
            };
            let moves = [(0, 1), (1, 0), (0, -1), (-1, 0)]
                .map(|(dx, dy)| 0.8 * at(dx, dy) + 0.1 * (at(dy, dx) + at(-dy, -dx)));
            let in_puddle = ((x + 1) * 7 + (y + 1) * 13).is_multiple_of(11);
            moves.into_iter().fold(f64::MIN, f64::max) - if in_puddle { 5.0 } else { 1.0 }
        };
        values = (0..side * side).map(best).collect();
    }
    values[0]
}

/// A program that ends with this value of its fluent `total`.
pub struct Program {
    pub text: String,
    total: u64,
}

impl Program {
    pub fn project(&self, file: &Path) -> Job {
        Job::gologc("project", file, &["--query", "total"])
            .prints(&format!("finished total = {}", self.total))
    }

    /// The events must ask for `total`.
    pub fn run(&self, file: &Path, events: &Path) -> Job {
        Job::gologc("run", file, &["--json", "--events"])
            .arg(events)
            .prints("status finished")
            .prints(&format!("answers {}", self.total))
    }
}

pub fn joined<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    show: impl FnMut(T) -> String,
) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(separator)
}

/// Named objects in a ring, each with a fluent. A walk goes round it a hundred times.
pub fn ring_of_objects(objects: u64) -> Program {
    const LAPS: u64 = 100;
    let names = joined(0..objects, ", ", |n| format!("item{n}"));
    let links = joined(0..objects, "\n", |n| format!("    next(item{n}) := item{};", (n + 1) % objects));
    let text = format!(
        "type Item = {{ {names} }};
fluent next(Item): Item;
fluent visits(Item): int;
fluent at: Item;
fluent total: int;
initially {{\n{links}\n}}
action visit(i: Item) requires i == next(at) {{ at := i; visits(i) := visits(i) + 1; }}
action count {{ total := total + (sum i: Item. visits(i)); }}
proc main {{
    while visits(item0) < {LAPS} {{ visit(next(at)); if at == item0 {{ count; }} }}
}}\n"
    );
    Program { text, total: objects * (1..=LAPS).sum::<u64>() }
}

/// Actions that each have a fluent of their own, and need that of the one before. Each is done once.
pub fn chain_of_actions(actions: u64) -> Program {
    let declarations = joined(1..=actions, "\n", |n| {
        let effects = format!("done{n}; total := (total * 31 + {n}) % {MODULUS};");
        format!("fluent done{n};\naction task{n} requires done{} and not done{n} {{ {effects} }}", n - 1)
    });
    let calls = joined(1..=actions, "\n", |n| format!("    task{n};"));
    let text = format!(
        "fluent total: int;\nfluent done0: bool = true;\n{declarations}\nproc main {{\n{calls}\n}}\n"
    );
    Program { text, total: (1..=actions).fold(0, |total, n| (total * 31 + n) % MODULUS) }
}

const SLOTS: u64 = 16;

/// Writes random statements, and executes each as it goes.
struct Writer {
    random: fastrand::Rng,
    total: u64,
    lit: [bool; SLOTS as usize],
}

impl Writer {
    fn add(&mut self, amount: u64) {
        self.total = (self.total * 31 + amount) % MODULUS;
    }

    /// A line, and how many statements it has, with the nested ones.
    fn line(&mut self) -> (String, usize) {
        let (amount, slot) = (self.random.u64(1..1000), self.random.u64(0..SLOTS));
        let was_lit = self.lit[slot as usize];
        match self.random.u32(0..8) {
            0 => {
                self.add(amount);
                (format!("add({amount});"), 1)
            }
            1 => {
                self.lit[slot as usize] ^= true;
                (format!("flip({slot});"), 1)
            }
            2 => (format!("test total != {MODULUS} + {amount} or lit({slot});"), 1),
            3 => {
                match self.total % 7 < slot % 7 {
                    true => self.add(amount),
                    false => self.lit[slot as usize] ^= true,
                }
                (format!("if total % 7 < {} {{ add({amount}); }} else {{ flip({slot}); }}", slot % 7), 3)
            }
            4 => {
                if was_lit {
                    self.add(amount);
                    self.lit[slot as usize] = false;
                }
                (format!("while lit({slot}) {{ add({amount}); flip({slot}); }}"), 3)
            }
            5 => {
                let first = (0..slot).find(|&other| self.lit[other as usize]).unwrap_or(slot);
                self.add(first + amount);
                (format!("pick s: Slot where lit(s) or s == {slot} {{ add(s + {amount}); }}"), 2)
            }
            6 => {
                self.lit[slot as usize] = false;
                if !was_lit {
                    self.add(amount);
                }
                (format!("choose {{ clear({slot}); }} or {{ add({amount}); }}"), 3)
            }
            _ => {
                self.add(self.total % amount);
                (format!("add(total % {amount});"), 1)
            }
        }
    }

    fn body(&mut self, statements: usize) -> String {
        let (mut body, mut written) = (String::new(), 0);
        while written < statements {
            let (line, count) = self.line();
            body += &format!("    {line}\n");
            written += count;
        }
        body
    }
}

/// At least so many statements of eight kinds, in procedures of equal length that `main` calls in turn.
pub fn varied_statements(statements: usize, procedures: usize) -> Program {
    let mut writer = Writer { random: fastrand::Rng::with_seed(1), total: 0, lit: Default::default() };
    let parts = joined(0..procedures, "\n", |n| {
        format!("proc part{n} {{\n{}}}", writer.body(statements / procedures))
    });
    let calls = joined(0..procedures, " ", |n| format!("part{n};"));
    let text = format!(
        "type Slot = 0..{SLOTS} - 1;
fluent total: int;
fluent lit(Slot);
action add(amount: int) {{ total := (total * 31 + amount) % {MODULUS}; }}
action flip(s: Slot) {{ lit(s) := not lit(s); }}
action clear(s: Slot) requires lit(s) {{ lit(s) := false; }}
{parts}
proc main {{ {calls} }}\n"
    );
    Program { text, total: writer.total }
}
