//! Ground clauses, with the LBGolog paper's reasoning over them: the logic SL, and progression by forgetting.

use std::collections::BTreeSet;

/// Proofs over a closed domain can take exponentially many cases. Counterexamples take few.
const MAX_CASES: u32 = 400;

/// A predicate and its arguments.
pub type Atom = (u8, [u8; 2]);
pub type Literal = (Atom, bool);
pub type Clause = BTreeSet<Literal>;

fn opposite((atom, truth): Literal) -> Literal {
    (atom, !truth)
}

/// Negation is only in literals.
#[derive(Clone)]
pub enum Formula {
    Clause(Clause),
    Any(Vec<Formula>),
    All(Vec<Formula>),
}

impl Formula {
    /// A disjunction of clauses is a clause.
    pub fn or(a: Formula, b: Formula) -> Formula {
        match (a, b) {
            (Formula::Clause(a), Formula::Clause(b)) => Formula::Clause(&a | &b),
            (a, b) => Formula::Any(vec![a, b]),
        }
    }
}

#[derive(Clone, Default)]
pub struct Setup(pub BTreeSet<Clause>);

impl Setup {
    pub fn add(&mut self, clause: Clause) {
        if !clause.iter().any(|&literal| clause.contains(&opposite(literal))) {
            self.0.insert(clause);
        }
    }

    /// With a literal, if one is given, and closed under unit propagation. Subsumed clauses may be missing.
    pub fn propagated(&self, literal: Option<Literal>) -> Setup {
        let mut clauses: Vec<Clause> =
            self.0.iter().cloned().chain(literal.map(|unit| [unit].into())).collect();
        let mut units = BTreeSet::new();
        loop {
            let before = units.len();
            units.extend(clauses.iter().filter(|clause| clause.len() == 1).flatten().copied());
            if units.len() == before {
                return Setup(clauses.into_iter().collect());
            }
            clauses.retain(|clause| clause.len() == 1 || clause.is_disjoint(&units));
            clauses
                .iter_mut()
                .for_each(|clause| clause.retain(|&literal| !units.contains(&opposite(literal))));
        }
    }

    /// Belief at a level of SL, for a setup that is propagated.
    pub fn believes(&self, formula: &Formula, level: u32) -> bool {
        let splits = |clause: &Clause| {
            clause.len() > 1
                && clause.iter().all(|&case| self.propagated(Some(case)).believes(formula, level - 1))
        };
        let reduces = match formula {
            Formula::Clause(clause) => self.0.iter().any(|stored| stored.is_subset(clause)),
            Formula::Any(parts) => parts.iter().any(|part| self.believes(part, level)),
            Formula::All(parts) => parts.iter().all(|part| self.believes(part, level)),
        };
        reduces || level > 0 && self.0.iter().any(splits)
    }

    pub fn has_world(&self) -> bool {
        self.finds_world(&mut { u32::MAX })
    }

    /// It is false once the cases are spent.
    fn finds_world(&self, cases_left: &mut u32) -> bool {
        let mut setup = self.propagated(None);
        if setup.0.contains(&Clause::new()) || *cases_left == 0 {
            return false;
        }
        *cases_left -= 1;
        // A literal whose opposite is nowhere may as well be true.
        loop {
            let (literals, before): (Clause, _) =
                (setup.0.iter().flatten().copied().collect(), setup.0.len());
            setup.0.retain(|clause| clause.iter().all(|&literal| literals.contains(&opposite(literal))));
            if setup.0.len() == before {
                break;
            }
        }
        let Some(&literal) = setup.0.iter().min_by_key(|clause| clause.len()).and_then(Clause::first) else {
            return true;
        };
        [literal, opposite(literal)]
            .into_iter()
            .any(|case| setup.propagated(Some(case)).finds_world(cases_left))
    }

    /// Classical entailment, or that no counterexample is found soon.
    pub fn entails(&self, formula: &Formula) -> bool {
        if let Formula::All(parts) = formula {
            return parts.iter().all(|part| self.entails(part));
        }
        let mut setup = self.clone();
        let falsity = setup.name_falsity(formula, &mut 0);
        !setup.propagated(Some(falsity)).finds_world(&mut { MAX_CASES })
    }

    /// A new literal that implies that the formula is false.
    fn name_falsity(&mut self, formula: &Formula, names: &mut u16) -> Literal {
        *names += 1;
        let name = ((u8::MAX, names.to_le_bytes()), true);
        let mut of = |parts: &[Formula]| parts.iter().map(|part| self.name_falsity(part, names)).collect();
        let consequences: Vec<Vec<Literal>> = match formula {
            Formula::Clause(clause) => clause.iter().map(|&literal| vec![opposite(literal)]).collect(),
            Formula::Any(parts) => Vec::into_iter(of(parts)).map(|part| vec![part]).collect(),
            Formula::All(parts) => vec![of(parts)],
        };
        consequences
            .into_iter()
            .for_each(|parts| self.add(parts.into_iter().chain([opposite(name)]).collect()));
        name
    }

    /// How many clauses forgetting an atom makes.
    pub fn resolvents(&self, atom: Atom) -> usize {
        let count = |truth| self.0.iter().filter(|clause| clause.contains(&(atom, truth))).count();
        count(true) * count(false)
    }

    /// Progression by an action that makes a literal true, always or under a condition.
    pub fn write(&mut self, literal @ (atom, truth): Literal, condition: Option<Literal>) {
        const OLD: Atom = (u8::MAX, [0; 2]);
        let before = |literal: Literal| if literal.0 == atom { (OLD, literal.1) } else { literal };
        self.0 = self.0.iter().map(|clause| clause.iter().copied().map(before).collect()).collect();
        match condition.map(before) {
            None => self.add([literal].into()),
            Some(condition) => {
                self.add([opposite(condition), literal].into());
                self.add([(OLD, !truth), literal].into());
                self.add([condition, (OLD, truth), opposite(literal)].into());
            }
        }
        let [positive, negative]: [Vec<Clause>; 2] = [true, false]
            .map(|truth| self.0.extract_if(.., |clause| clause.contains(&(OLD, truth))).collect());
        for (first, second) in
            positive.iter().flat_map(|first| negative.iter().map(move |second| (first, second)))
        {
            self.add(first.union(second).copied().filter(|literal| literal.0 != OLD).collect());
        }
        *self = self.propagated(None);
    }
}
