//! Over an open type, the compiler must know all that the LBGolog paper's grounding knows as objects come into
//! use, and nothing that fails in a closed domain with several more objects.

use super::Compiled;
use super::ground::{Clause, Formula, Literal, Setup};
use crate::differential::seeds;
use fastrand::Rng;
use std::ops::Range;

const DOMAINS: u64 = 6;
const ACTIONS: usize = 6;
const QUESTIONS: usize = 12;
/// Beyond this, an atom is sensed and not written.
const MAX_RESOLVENTS: usize = 400;

/// Object 0 is the named one, and object `i` is `Thing#i`.
const MAX_USED: u8 = 3;
/// The paper's representatives of all other objects.
const SPARES: Range<u8> = 10..13;
const CLOSED: Range<u8> = 0..MAX_USED + 4;
/// Each with its arity.
const PREDICATES: [(&str, usize); 5] = [("z", 0), ("p", 1), ("q", 1), ("e", 2), ("w", 0)];

#[derive(Clone, Copy)]
enum Term {
    Object(u8),
    Variable(usize),
}

impl Term {
    fn random(rng: &mut Rng, variables: usize, objects: u8) -> Term {
        match variables > 0 && rng.u32(..5) > 0 {
            true => Term::Variable(rng.usize(..variables)),
            false => Term::Object(rng.u8(..=objects)),
        }
    }

    fn spell(self) -> String {
        match self {
            Term::Object(0) => "a".to_owned(),
            Term::Object(number) => format!("Thing#{number}"),
            Term::Variable(index) => format!("x{index}"),
        }
    }

    fn value(self, bound: &[u8]) -> u8 {
        match self {
            Term::Object(object) => object,
            Term::Variable(index) => bound[index],
        }
    }
}

/// A quantifier binds the next variable.
enum Sentence {
    Literal(usize, [Term; 2], bool),
    Equation([Term; 2], bool),
    Or(Box<[Sentence; 2]>),
    And(Box<[Sentence; 2]>),
    Exists(Box<Sentence>),
    Forall(Box<Sentence>),
}

impl Sentence {
    fn literal(rng: &mut Rng, variables: usize, objects: u8) -> Sentence {
        let predicate = [0, 1, 1, 2, 2, 3, 3, 4][rng.usize(..8)];
        Sentence::Literal(predicate, [(); 2].map(|()| Term::random(rng, variables, objects)), rng.bool())
    }

    fn clause(rng: &mut Rng, variables: usize, objects: u8, length: u32) -> Sentence {
        let mut clause = Sentence::literal(rng, variables, objects);
        for _ in 1..length {
            clause = Sentence::Or(Box::new([clause, Sentence::literal(rng, variables, objects)]));
        }
        if variables > 0 && rng.u32(..3) == 0 {
            let terms = [Term::Variable(variables - 1), Term::random(rng, variables - 1, 0)];
            clause = Sentence::Or(Box::new([Sentence::Equation(terms, rng.u32(..4) > 0), clause]));
        }
        clause
    }

    fn fact(rng: &mut Rng) -> Sentence {
        let (variables, length) = (rng.usize(1..=2), [1, 2, 2, 2, 2, 3][rng.usize(..6)]);
        (0..variables)
            .fold(Sentence::clause(rng, variables, 0, length), |body, _| Sentence::Forall(Box::new(body)))
    }

    fn question(rng: &mut Rng, variables: usize, objects: u8, depth: u32) -> Sentence {
        let inner = |rng: &mut Rng, variables| Sentence::question(rng, variables, objects, depth - 1);
        match rng.u32(0..8) {
            0 | 1 if depth > 0 && variables < 2 => Sentence::Exists(Box::new(inner(rng, variables + 1))),
            2..=4 if depth > 0 && variables < 2 => Sentence::Forall(Box::new(inner(rng, variables + 1))),
            5 if depth > 0 => Sentence::Or(Box::new([(); 2].map(|()| inner(rng, variables)))),
            6 if depth > 0 => Sentence::And(Box::new([(); 2].map(|()| inner(rng, variables)))),
            choice => Sentence::clause(rng, variables, objects, 1 + choice % 3),
        }
    }

    fn spell(&self, variables: usize) -> String {
        match self {
            Sentence::Literal(predicate, terms, truth) => {
                let (name, arity) = PREDICATES[*predicate];
                let arguments: Vec<_> = terms[..arity].iter().map(|term| term.spell()).collect();
                format!("{}{name}({})", if *truth { "" } else { "not " }, arguments.join(", "))
            }
            Sentence::Equation([a, b], truth) => {
                format!("{} {} {}", a.spell(), if *truth { "==" } else { "!=" }, b.spell())
            }
            Sentence::Or(parts) => {
                format!("({} or {})", parts[0].spell(variables), parts[1].spell(variables))
            }
            Sentence::And(parts) => {
                format!("({} and {})", parts[0].spell(variables), parts[1].spell(variables))
            }
            Sentence::Exists(body) => format!("(exists x{variables}: Thing. {})", body.spell(variables + 1)),
            Sentence::Forall(body) => format!("(forall x{variables}: Thing. {})", body.spell(variables + 1)),
        }
    }

    fn ground(&self, objects: &[u8], bound: &[u8]) -> Formula {
        let instances = |body: &Sentence| {
            objects.iter().map(|&object| body.ground(objects, &[bound, &[object]].concat())).collect()
        };
        match self {
            Sentence::Literal(..) => Formula::Clause([self.instance(bound)].into()),
            Sentence::Equation([a, b], truth) if (a.value(bound) == b.value(bound)) == *truth => {
                Formula::All(Vec::new())
            }
            Sentence::Equation(..) => Formula::Clause(Clause::new()),
            Sentence::Or(parts) => {
                Formula::or(parts[0].ground(objects, bound), parts[1].ground(objects, bound))
            }
            Sentence::And(parts) => {
                Formula::All(parts.iter().map(|part| part.ground(objects, bound)).collect())
            }
            Sentence::Exists(body) => Formula::Any(instances(body)),
            Sentence::Forall(body) => Formula::All(instances(body)),
        }
    }

    fn instance(&self, bound: &[u8]) -> Literal {
        let &Sentence::Literal(predicate, terms, truth) = self else {
            unreachable!("only a literal has one")
        };
        let argument =
            |index: usize| if index < PREDICATES[predicate].1 { terms[index].value(bound) } else { 0 };
        ((predicate as u8, [argument(0), argument(1)]), truth)
    }
}

/// The same knowledge as the paper grounds it, and over the closed domain.
struct Groundings {
    paper: Setup,
    closed: Setup,
    used: u8,
}

fn add_instances(setup: &mut Setup, fact: Formula) {
    match fact {
        Formula::Clause(clause) => setup.add(clause),
        Formula::All(parts) => parts.into_iter().for_each(|part| add_instances(setup, part)),
        // A clause with a true equation.
        Formula::Any(_) => {}
    }
}

impl Groundings {
    fn objects(&self) -> Vec<u8> {
        (0..=self.used).chain(SPARES).collect()
    }

    /// Adds a fact, unless that leaves no world.
    fn assume(&mut self, fact: &Sentence) -> bool {
        let (objects, mut closed) = (self.objects(), self.closed.clone());
        add_instances(&mut closed, fact.ground(&Vec::from_iter(CLOSED), &[]));
        let is_consistent = closed.has_world();
        if is_consistent {
            add_instances(&mut self.paper, fact.ground(&objects, &[]));
            (self.paper, self.closed) = (self.paper.propagated(None), closed.propagated(None));
        }
        is_consistent
    }

    fn bring_into_use(&mut self, object: u8) {
        while self.used < object {
            self.used += 1;
            for (clause, spare) in
                self.paper.0.clone().iter().flat_map(|clause| SPARES.map(move |spare| (clause, spare)))
            {
                let renamed = |&((predicate, arguments), truth): &Literal| {
                    ((predicate, arguments.map(|own| if own == spare { self.used } else { own })), truth)
                };
                self.paper.add(clause.iter().map(renamed).collect());
            }
        }
    }

    /// Does a random action. Gives its declaration after the name, its arguments, and its answer.
    fn act(&mut self, rng: &mut Rng) -> (String, String, String) {
        let arguments = [(); 2].map(|()| rng.u8(..=MAX_USED.min(self.used + 1)));
        self.bring_into_use(arguments[0].max(arguments[1]));
        let [subject, condition] = [(); 2].map(|()| Sentence::literal(rng, 2, 0));
        let (literal @ (atom, truth), mut answer) = (subject.instance(&arguments), String::new());
        let place = subject.spell(2).replace("not ", "");
        let body = if rng.u32(..5) < 2 || self.closed.resolvents(atom) > MAX_RESOLVENTS {
            let truth = truth == self.closed.propagated(Some(literal)).has_world();
            [&mut self.paper, &mut self.closed]
                .into_iter()
                .for_each(|setup| *setup = setup.propagated(Some((atom, truth))));
            answer = format!("= {truth}\n");
            format!("senses {place};")
        } else {
            let condition = rng.bool().then_some(condition);
            let instance = condition.as_ref().map(|condition| condition.instance(&arguments));
            [&mut self.paper, &mut self.closed].into_iter().for_each(|setup| setup.write(literal, instance));
            format!(
                "{{ if {} {{ {place} := {truth}; }} }}",
                condition.map_or("true".to_owned(), |own| own.spell(2))
            )
        };
        let arguments = arguments.map(|object| Term::Object(object).spell()).join(", ");
        (format!("(x0: Thing, x1: Thing) {body}"), arguments, answer)
    }
}

#[test]
fn knows_lies_between_the_papers_grounding_and_a_closed_domain() {
    let (mut believed, mut unknown) = (0, 0);
    for seed in seeds(DOMAINS) {
        let rng = &mut Rng::with_seed(seed);
        let mut now = Groundings { paper: Setup::default(), closed: Setup::default(), used: 0 };
        let mut source = "type Thing = { a, ... };\naction shown(known: int);\n".to_owned();
        for (name, arity) in PREDICATES {
            source += &format!("unknown fluent {name}({});\n", vec!["Thing"; arity].join(", "));
        }
        for fact in (0..rng.u32(2..6)).map(|_| Sentence::fact(rng)).filter(|fact| now.assume(fact)) {
            source += &format!("knowledge {{ {}; }}\n", fact.spell(0));
        }
        let (mut main, mut answers, mut steps) = (String::new(), String::new(), Vec::new());
        for step in 0..ACTIONS {
            let (declaration, arguments, answer) = now.act(rng);
            let questions: Vec<_> = (0..QUESTIONS).map(|_| Sentence::question(rng, 0, now.used, 3)).collect();
            let asked = |(bit, question): (usize, &Sentence)| {
                format!("(if knows({}) then {} else 0)", question.spell(0), 1 << bit)
            };
            let asked: Vec<_> = questions.iter().enumerate().map(asked).collect();
            source += &format!("action act{step}{declaration}\n");
            main += &format!("act{step}({arguments});\nshown({});\n", asked.join("\n    + "));
            answers += &answer;
            steps.push((questions, now.objects(), now.paper.propagated(None), now.closed.clone()));
        }
        let options = format!("--splits={} --max-objects={MAX_USED}", [0, 1, 0, 2][seed as usize % 4]);
        let compiled = Compiled::run(&format!("{source}proc main {{\n{main}}}\n"), &options, &answers, seed);
        let reports = compiled.shown();
        for (step, (questions, objects, paper, closed)) in steps.iter().enumerate() {
            for (bit, question) in questions.iter().enumerate() {
                let (knows, believes) =
                    (reports[step][0] >> bit & 1 == 1, paper.believes(&question.ground(objects, &[]), 0));
                let is_right = if knows {
                    closed.entails(&question.ground(&Vec::from_iter(CLOSED), &[]))
                } else {
                    !believes
                };
                assert!(
                    is_right,
                    "{}\nafter act{step}, knows({}) is {knows}",
                    compiled.story,
                    question.spell(0)
                );
                (believed, unknown) = (believed + usize::from(believes), unknown + usize::from(!knows));
            }
        }
    }
    println!("the paper's grounding knows {believed} answers, and {unknown} are not known");
    assert!(believed > 0 && unknown > 0);
}
