//! Nested quantifiers over small, large and sparse relations, where the compiler plans most.

use super::{Coverage, Trial, seeds};
use fastrand::Rng;

const PROGRAMS: u64 = 40;

/// This makes relations sparse. They hold for none of the added values, so the oracle can do without them.
const LARGER: &str = "-D FAR=1029 -D LINE=39";

/// `Wide` takes more than a word, and `Odd` has gaps.
const DOMAIN: &str = "
type Few = 1..5;
type Wide = 0..69;
const FAR = 69;
const LINE = 7;
type Far = 0..FAR;
type Line = 0..LINE;
type Thing = { ant, bee, cat, dog };
type Odd = { dog, ant, cat };
fluent link(Few, Few);
fluent next(Few): Few;
fluent lit(Few);
fluent owns(Odd, Few);
fluent near(Wide, Few);
fluent band(Wide, Wide);
fluent road(Far, Far);
fluent toll(Far, Far): -3..9 = 2;
fluent hop(Line, Line, Line, Line);
fluent at: Far;
fluent row: Line;
fluent column: Line;
fluent steps: int;
action mark(a: Few, b: Few) { link(a, b) := not link(a, b); lit(a) := not lit(b); next(b) := a; steps := steps + 1; }
action drive(to: Far) { at := to; steps := steps + 1; }
action jump(r: Line, c: Line) { row := r; column := c; steps := steps + 1; }
";

struct Writer {
    rng: Rng,
    /// Each variable's name and type.
    scope: Vec<(String, &'static str)>,
}

impl Writer {
    fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn term(&mut self, ty: &str) -> String {
        let variables: Vec<_> = self.scope.iter().filter(|variable| variable.1 == ty).collect();
        let variable = self.rng.choice(variables).filter(|_| self.rng.u8(..8) > 0);
        let plain = variable.map(|variable| variable.0.clone()).unwrap_or_else(|| match ty {
            "Odd" => self.one_of(&["ant", "cat", "dog"]).to_owned(),
            _ => self.rng.u8(1..=5).to_string(),
        });
        match (ty, self.rng.u8(..12)) {
            ("Few", 0 | 1) => format!("next({plain})"),
            ("Few", 2) => format!("({plain} * 2 % 5 + 1)"),
            _ => plain,
        }
    }

    fn atom(&mut self) -> String {
        let (a, b) = (self.term("Few"), self.term("Few"));
        match self.rng.u8(..10) {
            0..3 => format!("link({a}, {b})"),
            3 => format!("lit({a})"),
            4 => format!("owns({}, {a})", self.term("Odd")),
            5 => format!("near({}, {a})", self.term("Wide")),
            6 => format!("link({a} + 1, {b})"),
            7 => format!("{a} > 1 and {a} <= 4"),
            _ => format!("{a} {} {b}", self.one_of(&["==", "==", "!=", "<"])),
        }
    }

    /// Some variables, and a formula about them.
    fn bound(&mut self, types: &[&'static str], depth: u32) -> (String, String) {
        let outer = self.scope.len();
        self.scope.extend(types.iter().zip(outer..).map(|(ty, number)| (format!("v{number}"), *ty)));
        let binders: Vec<_> = self.scope[outer..].iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
        let formula = format!("{} and {}", self.formula(0), self.formula(depth));
        self.scope.truncate(outer);
        (binders.join(", "), formula)
    }

    fn formula(&mut self, depth: u32) -> String {
        match self.rng.u8(..8) {
            0 => format!("(not {})", self.formula(depth)),
            _ if depth == 0 => format!("({})", self.atom()),
            1 | 2 => {
                let (left, connective) = (self.formula(depth - 1), self.one_of(&["and", "or", "implies"]));
                format!("({left} {connective} {})", self.formula(depth - 1))
            }
            _ => {
                let wide =
                    [if self.scope.iter().any(|variable| variable.1 == "Wide") { "Few" } else { "Wide" }];
                let types =
                    self.one_of(&[&["Few"][..], &["Few"], &["Few"], &["Odd"], &["Few", "Odd"], &wide]);
                let (binders, body) = self.bound(types, depth - 1);
                format!("({}exists {binders}. {body})", self.one_of(&["", "not "]))
            }
        }
    }

    /// A formula about `a` and `b` that holds for few pairs.
    fn narrow_band(&mut self) -> String {
        let (period, gap) = (self.rng.u8(2..12), self.rng.u8(..3));
        match self.rng.u8(..5) {
            0 => format!(
                "abs(a % {period} - b % {period}) + abs(div(a, {period}) - div(b, {period})) == {gap}"
            ),
            1 => {
                format!("b == a * {period} - 40 or not (max(a, b) - min(a, b) > {gap} or a % {period} == 0)")
            }
            2 => {
                format!("(a < 30 iff b > 50) and (b + {gap} in Few implies near(a, 1)) and b % {period} == 1")
            }
            3 => format!("exists k: Few. b - a == (if a > 20 then -k else k * {period})"),
            _ => format!("a != {gap} and div(60, a - {gap}) == b - {period}"),
        }
    }

    fn facts(&mut self) -> String {
        let mut text = String::new();
        for _ in 0..9 {
            let [a, b, odd] = ["Few", "Few", "Odd"].map(|ty| self.term(ty));
            text += &format!("link({a}, {b}); owns({odd}, {b}); near({}, {a}); ", self.rng.u8(..70));
        }
        for _ in 0..30 {
            let [from, to] = [(); 2].map(|()| self.one_of(&[0, 1, 33, 64, 69]));
            let [r, c, s, d] = [(); 4].map(|()| self.one_of(&[0, 3, 7]));
            text += &format!("road({from}, {to}); toll({to}, {from}) := {}; ", self.rng.i8(-3..=9));
            text += &format!("hop({r}, {c}, {s}, {d});\n");
        }
        text + &format!("lit({}); next(2) := {};", self.term("Few"), self.term("Few"))
    }
}

fn program(seed: u64) -> (String, Vec<String>) {
    let mut writer = Writer { rng: Rng::with_seed(seed), scope: Vec::new() };
    let (facts, band) = (writer.facts(), writer.narrow_band());
    let [(pair, wanted), (_, chosen)] = [(); 2].map(|()| writer.bound(&["Few", "Few"], 2));
    let road =
        writer.one_of(&["road(at, to)", "road(to, at) or to == 7", "road(at, to) and toll(at, to) > 0"]);
    let hop = writer.one_of(&[
        "hop(row, column, r, c)",
        "hop(c, row, column, r) and r != row",
        "hop(r, column, row, c) or (r == 5 and c == column)",
        "hop(row, r, c, c)",
    ]);
    let source = format!(
        "{DOMAIN}
         define wanted({pair}) = {wanted};
         initially {{ {facts} forall a: Wide, b: Wide where {band} {{ band(a, b); }} }}
         proc main {{
             if exists a: Few, b: Few. wanted(a, b) {{ pick a: Few, b: Few {{ test wanted(a, b); mark(a, b); }} }}
             choose {{ pick {pair} where {chosen} {{ mark(v0, v1); }} }} or {{ mark(1, 2); }}
         }}
         proc travel {{
             repeat {{ test steps < 2; pick to: Far where {road} {{ drive(to); }} }}
             choose {{ pick r: Line, c: Line where {hop} {{ jump(r, c); }} }} or {{ jump(0, 0); }}
         }}"
    );
    let mut queries = vec![format!("forall a: Wide, b: Wide. band(a, b) iff ({band})")];
    for types in [&["Few"][..], &["Few", "Few"], &["Odd", "Few"], &["Wide"]] {
        let (binders, formula) = writer.bound(types, 2);
        queries.push(format!("sum {binders}. if {formula} then 1 else 0"));
    }
    (source, queries)
}

#[test]
fn quantifiers_over_relations() {
    let mut coverage = Coverage::new(PROGRAMS);
    for seed in seeds(PROGRAMS) {
        let (source, queries) = program(seed);
        let mut project = vec!["project"];
        project.extend(queries.iter().flat_map(|query| ["--query", query]));
        for args in [&project[..], &["solve", "--all"], &["solve", "--all", "--proc", "travel"]] {
            let trial = Trial::of(&source, args, "");
            if trial.is_comparable() {
                trial.assert_compiler_agrees(&source, seed);
                if args.contains(&"travel") {
                    trial.assert_agrees_with_options(&source, seed, LARGER);
                }
                assert!(
                    trial.list("values").first().is_none_or(|same| same.as_f64() == Some(1.0)),
                    "seed {seed}: {}",
                    queries[0]
                );
                coverage.trials.push(trial);
            }
        }
    }
    coverage.at_least(80, "were projected", |trial| trial.finished() == 1.0);
    coverage.at_least(100, "have three executions", |trial| trial.number("count") >= 3);
    coverage.at_least(30, "count something", |trial| {
        trial.list("values").iter().any(|sum| sum.as_f64() > Some(1.0))
    });
}
