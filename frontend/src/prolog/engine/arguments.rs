//! The arguments of a compound term, which its copies share.

use super::effort;
use super::term::Term;
use std::rc::Rc;

/// For the counts of references, the term's name and the allocator.
const OVERHEAD_BYTES: usize = 64;

#[derive(Clone, Debug)]
pub struct Arguments {
    terms: Rc<[Term]>,
    /// There is no run-time value in them and no variable, bound or not, so most traversals can pass them by.
    pub are_fixed: bool,
}

fn bytes(terms: &[Term]) -> usize {
    OVERHEAD_BYTES + size_of_val(terms)
}

impl Arguments {
    pub fn is_shared_with(&self, other: &Arguments) -> bool {
        Rc::ptr_eq(&self.terms, &other.terms)
    }

    /// Takes out the compound terms that nothing else holds.
    fn detach(&mut self, orphans: &mut Vec<Arguments>) {
        for term in Rc::get_mut(&mut self.terms).into_iter().flatten() {
            if let Term::Compound(_, inner) = std::mem::replace(term, Term::Int(0))
                && Rc::strong_count(&inner.terms) == 1
            {
                orphans.push(inner);
            }
        }
    }
}

impl FromIterator<Term> for Arguments {
    fn from_iter<I: IntoIterator<Item = Term>>(terms: I) -> Arguments {
        let terms: Rc<[Term]> = terms.into_iter().collect();
        effort::visits(terms.len() as u64);
        effort::hold(bytes(&terms));
        Arguments { are_fixed: terms.iter().all(Term::is_fixed), terms }
    }
}

impl std::ops::Deref for Arguments {
    type Target = [Term];

    fn deref(&self) -> &[Term] {
        &self.terms
    }
}

/// Without recursion, as a list is as deep as it is long.
impl Drop for Arguments {
    fn drop(&mut self) {
        if Rc::strong_count(&self.terms) == 1 {
            effort::release(bytes(&self.terms));
            let mut orphans = Vec::new();
            self.detach(&mut orphans);
            while let Some(mut orphan) = orphans.pop() {
                orphan.detach(&mut orphans);
            }
        }
    }
}
