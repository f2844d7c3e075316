//! Ground formulas, and their clauses.

use super::{Literal, bit};
use crate::Status;
use crate::abi::formula::{AND, EVERY, KIND, OR};

/// A clause that takes more choices than this is one of too many.
const MAX_CHOICES: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Formula<'a> {
    words: &'a [u64],
    negated: bool,
    /// Spare objects stand for themselves only, so they cannot make an `Every` true.
    asymmetric: bool,
}

pub(super) enum Shape {
    Literal(Literal),
    All,
    /// Its parts include representatives of objects that nothing has named.
    Every,
    Any,
}

impl<'a> Formula<'a> {
    pub const FALSE: Self = Formula { words: &[OR | 1], negated: false, asymmetric: false };

    /// The formulas that lie one after another in these words.
    pub fn sequence(mut words: &'a [u64]) -> impl Iterator<Item = Formula<'a>> + Clone {
        core::iter::from_fn(move || {
            let head = *words.first()?;
            let own;
            (own, words) = words.split_at(if head & KIND == 0 { 1 } else { (head & !KIND) as usize });
            Some(Formula { words: own, negated: false, asymmetric: false })
        })
    }

    pub fn not(self) -> Self {
        Formula { negated: !self.negated, ..self }
    }

    pub fn asymmetric(self) -> Self {
        Formula { asymmetric: true, ..self }
    }

    pub fn shape(self) -> Shape {
        match (self.words[0] & KIND, self.negated) {
            (EVERY, false) => Shape::Every,
            (AND, false) | (OR, true) => Shape::All,
            (0, _) => Shape::Literal(self.words[0] as Literal ^ Literal::from(self.negated)),
            _ => Shape::Any,
        }
    }

    pub fn parts(self) -> impl Iterator<Item = Formula<'a>> + Clone {
        Formula::sequence(&self.words[1..]).map(move |part| Formula { words: part.words, ..self })
    }

    pub fn literals(self) -> impl Iterator<Item = Literal> {
        self.words.iter().filter(|&word| word & KIND == 0).map(|&word| word as Literal)
    }

    /// Its truth, if the known literals decide it.
    pub fn value(self, known: &[u64]) -> Option<bool> {
        let decisive = match self.shape() {
            Shape::Literal(literal) => {
                return (bit(known, literal) || bit(known, literal ^ 1)).then(|| bit(known, literal));
            }
            shape => matches!(shape, Shape::Any),
        };
        let is_partial = self.asymmetric && matches!(self.shape(), Shape::Every);
        let mut value = (!is_partial).then_some(!decisive);
        for part in self.parts() {
            match part.value(known) {
                Some(truth) if truth == decisive => return Some(truth),
                Some(_) => {}
                None => value = None,
            }
        }
        value
    }

    /// The parts that the known literals leave open.
    pub fn open_parts<'k>(self, known: &'k [u64]) -> impl Iterator<Item = Formula<'a>> + use<'a, 'k> {
        self.parts().filter(move |part| part.value(known).is_none())
    }
}

/// Lists the clauses of a disjunction of formulas by distribution. Each clause takes one open part of every
/// conjunction, and the choices count up like the digits of a number.
pub(super) struct Distribution {
    /// For each conjunction that was met: the part to take, and whether there is one after it.
    choices: [(u32, bool); MAX_CHOICES],
    recorded: usize,
    used: usize,
    /// Leave out what rests on representatives.
    cautious: bool,
}

impl Distribution {
    pub fn new(cautious: bool) -> Self {
        Distribution { choices: [(0, false); MAX_CHOICES], recorded: 0, used: 0, cautious }
    }

    /// Gives the literals that a formula has in the present clause, or returns false if that is true. `add` tells
    /// the same, and may take a literal for false in the rest of the clause, to spare choices that say nothing new.
    pub fn choose(
        &mut self,
        formula: Formula,
        known: &mut [u64],
        add: &mut impl FnMut(Literal, &mut [u64]) -> Result<bool, Status>,
    ) -> Result<bool, Status> {
        match (formula.value(known), formula.shape()) {
            (Some(truth), _) => Ok(!truth),
            (_, Shape::Literal(literal)) => add(literal, known),
            (_, Shape::Any) => {
                formula.parts().try_fold(true, |open, part| Ok(open && self.choose(part, known, add)?))
            }
            (_, Shape::Every) if self.cautious => Ok(true),
            _ => self.take_part(formula, known)?.map_or(Ok(true), |part| self.choose(part, known, add)),
        }
    }

    fn take_part<'f>(
        &mut self,
        conjunction: Formula<'f>,
        known: &[u64],
    ) -> Result<Option<Formula<'f>>, Status> {
        let mut parts = conjunction.open_parts(known);
        let (mut chosen, mut next) = (parts.next(), parts.next());
        if next.is_some() {
            let choice = self.choices.get_mut(self.used).ok_or(Status::TooManyClauses)?;
            if self.used == self.recorded {
                (choice.0, self.recorded) = (0, self.recorded + 1);
            }
            for _ in 0..choice.0 {
                (chosen, next) = (next, parts.next());
            }
            (choice.1, self.used) = (next.is_some(), self.used + 1);
        }
        Ok(chosen)
    }

    /// Moves on to the next clause, if there is one.
    pub fn advance(&mut self) -> bool {
        self.used = 0;
        while let Some(last) = self.recorded.checked_sub(1) {
            if self.choices[last].1 {
                self.choices[last].0 += 1;
                return true;
            }
            self.recorded = last;
        }
        false
    }
}
