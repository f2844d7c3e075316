//! A shortest path across a square map, for each way to write which cells are adjacent.

use crate::growth;
use crate::job::{Job, words};
use crate::programs::joined;
use crate::runner::Runner;
use crate::table::{Table, Tables};

/// The smaller has a tenth of the edges.
const SIDES: [usize; 2] = [32, 100];

const MAPS: Table = Table {
    title: "A sparse map",
    labels: &["Name", "`adjacent` is"],
    figures: &["Edges", "Time", "Memory", "Time, larger", "Memory, larger"],
};

const NEIGHBOURS: &str = "abs(a % SIDE - b % SIDE) + abs(div(a, SIDE) - div(b, SIDE)) == 1";

fn are_adjacent(side: usize, a: usize, b: usize) -> bool {
    (a % side).abs_diff(b % side) + (a / side).abs_diff(b / side) == 1
}

/// Cells are numbered row by row.
fn edges(side: usize) -> impl Iterator<Item = (usize, usize)> {
    let east = (0..side * side).filter(move |cell| cell % side + 1 < side).map(|cell| (cell, cell + 1));
    let south = (0..side * (side - 1)).map(move |cell| (cell, cell + side));
    east.chain(south).flat_map(|(a, b)| [(a, b), (b, a)])
}

fn facts(side: usize, cell: impl Fn(usize) -> String) -> String {
    let facts = joined(edges(side), "\n", |(a, b)| format!("    adjacent({}, {});", cell(a), cell(b)));
    format!("initially {{\n{facts}\n}}")
}

/// Whether the output is a shortest path between opposite corners.
fn crosses(side: usize, text: &str) -> bool {
    let cell = |line: &str| {
        let numbers = words(line).filter_map(|word| word.trim_start_matches("cell").parse::<usize>().ok());
        numbers.fold(0, |row, column| row * side + column)
    };
    let path: Vec<usize> =
        [0].into_iter().chain(text.lines().filter(|line| line.starts_with("go(")).map(cell)).collect();
    path.len() == 2 * side - 1
        && path.last() == Some(&(side * side - 1))
        && path.windows(2).all(|step| are_adjacent(side, step[0], step[1]))
}

fn search(runner: &Runner, tables: &mut Tables, name: &str, form: &str, program: impl Fn(usize) -> String) {
    let runs = runner.fastest(SIDES.map(|side| {
        let file = runner.write(&format!("map_{name}_{side}.golog"), &program(side));
        Job::gologc("solve", &file, &["--shortest"])
            .such_that("a shortest path".to_owned(), move |text| crosses(side, text))
    }));
    let [few, many] = SIDES.map(|side| edges(side).count() as f64);
    tables.row(&MAPS, &[&format!("`map-{name}`"), form], &growth::figures(many / few, runs));
}

fn walk(cells: &str, adjacent: &str, goal: &str) -> String {
    format!(
        "{cells}
{adjacent}
fluent at: Cell;
action go(to: Cell) requires adjacent(at, to) {{ at := to; }}
proc main {{ repeat {{ pick to: Cell {{ go(to); }} }} test at == {goal}; }}\n"
    )
}

fn walk_numbered(side: usize, adjacent: &str) -> String {
    walk(&format!("const SIDE = {side};\ntype Cell = 0..SIDE * SIDE - 1;"), adjacent, "SIDE * SIDE - 1")
}

fn relation(initially: &str) -> String {
    format!("fluent adjacent(Cell, Cell);\n{initially}")
}

pub fn named(runner: &Runner, tables: &mut Tables) {
    search(runner, tables, "named", "Facts about named cells", |side| {
        let name = |cell| format!("cell{cell}");
        let cells = format!("type Cell = {{ {} }};", joined(0..side * side, ", ", name));
        walk(&cells, &relation(&facts(side, name)), &name(side * side - 1))
    });
}

pub fn numbered(runner: &Runner, tables: &mut Tables) {
    search(runner, tables, "numbered", "Facts about numbered cells", |side| {
        walk_numbered(side, &relation(&facts(side, |cell| cell.to_string())))
    });
}

pub fn coordinates(runner: &Runner, tables: &mut Tables) {
    search(runner, tables, "coordinates", "Facts about rows and columns", |side| {
        let (last, facts) = (side - 1, facts(side, |cell| format!("{}, {}", cell / side, cell % side)));
        format!(
            "type Line = 0..{last};
fluent adjacent(Line, Line, Line, Line);
{facts}
fluent row: Line;
fluent column: Line;
action go(r: Line, c: Line) requires adjacent(row, column, r, c) {{ row := r; column := c; }}
proc main {{ repeat {{ pick r: Line, c: Line {{ go(r, c); }} }} test row == {last} and column == {last}; }}\n"
        )
    });
}

pub fn looped(runner: &Runner, tables: &mut Tables) {
    let initially = "initially {
    forall a: Cell where a % SIDE < SIDE - 1 { adjacent(a, a + 1); adjacent(a + 1, a); }
    forall a: Cell where a + SIDE in Cell { adjacent(a, a + SIDE); adjacent(a + SIDE, a); }
}";
    search(runner, tables, "loop", "Set by a `forall` over cells", |side| {
        walk_numbered(side, &relation(initially))
    });
}

pub fn pairs(runner: &Runner, tables: &mut Tables) {
    let initially =
        format!("initially {{ forall a: Cell, b: Cell where {NEIGHBOURS} {{ adjacent(a, b); }} }}");
    search(runner, tables, "pairs", "Set by a `forall` over pairs of cells", |side| {
        walk_numbered(side, &relation(&initially))
    });
}

pub fn defined(runner: &Runner, tables: &mut Tables) {
    let define = "define adjacent(a: Cell, b: Cell) =
    b == a - SIDE or b == a + SIDE or (b == a - 1 and a % SIDE > 0) or (b == a + 1 and b % SIDE > 0);";
    search(runner, tables, "define", "A `define` with four equations", |side| walk_numbered(side, define));
}
