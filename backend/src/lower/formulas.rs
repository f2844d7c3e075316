//! Tests known literals, and writes ground formulas out for the runtime; `abi::formula` has their form.

use super::Shared;
use super::code::{CALL, Code, word_of};
use crate::lir::{Block, Op, Operand, Var};
use gologc_frontend::model::FluentId;
use gologc_ir::term::{Binder, Bindings, Term, TermId};
use gologc_runtime::abi::formula;

/// A conjunction or disjunction whose parts are being written.
#[derive(Clone, Copy)]
struct Junction {
    conjunction: bool,
    /// Where to go when a plain part decides it.
    decided: Block,
}

impl Code<'_, '_> {
    /// The address of the knowledge's words in the store.
    fn knowledge(&mut self) -> Operand {
        let b = &mut self.b;
        let (id, env) =
            (b.load(self.state, self.unit.shape.knowledge_word), b.load(CALL, word_of!(Call.env)));
        let store = b.load(env, word_of!(Env.store));
        let entry = b.index(store, id);
        // An entry's own word, its length, and the link to the first clauses.
        b.index(entry, 3)
    }

    pub fn last_used(&mut self, family: usize) -> Operand {
        let knowledge = self.knowledge();
        let used = self.b.load(knowledge, family as u64);
        self.b.op(Op::Add, used, self.model.families[family].first - 1)
    }

    /// Jumps to `outside` if an argument is outside its type.
    pub fn literal(
        &mut self,
        fluent: FluentId,
        arguments: &[TermId],
        holds: bool,
        outside: Block,
    ) -> Operand {
        let (declared, values) = (&self.model[fluent], self.values(arguments));
        let mut atom = Operand::Const(0);
        for ((&ty, &argument), value) in
            declared.parameters.iter().chain([&declared.ty]).zip(arguments).zip(values)
        {
            let position = self.position(value, self.terms.domain(argument), ty, outside);
            let row = self.b.op(Op::Mul, atom, self.model[ty].size().unwrap_or(1));
            atom = self.b.op(Op::Add, row, position);
        }
        let doubled = self.b.op(Op::ShiftLeft, atom, 1);
        self.b.op(Op::Add, doubled, 2 * self.program.layout.first_atom(fluent) + u64::from(!holds))
    }

    pub fn is_known(&mut self, fluent: FluentId, arguments: &[TermId], holds: bool) -> Operand {
        let (result, done) = (self.b.copy(u64::from(!holds)), self.b.block());
        let (literal, knowledge) = (self.literal(fluent, arguments, holds, done), self.knowledge());
        let b = &mut self.b;
        let (bits, word) =
            (b.index(knowledge, self.model.families.len() as u64), b.op(Op::ShiftRight, literal, 6));
        let word = b.load_at(bits, word);
        let shifted = b.op(Op::ShiftRight, word, literal);
        let bit = b.op(Op::And, shifted, 1);
        b.set(result, bit);
        b.start(done);
        result.into()
    }

    /// The most words that a formula's parts can take.
    fn words_of(&self, term: TermId) -> u64 {
        let repeated = |bindings: &Bindings, body: u64| {
            bindings.binders.iter().map(|binder| self.values_of(binder)).fold(body, u64::saturating_mul)
        };
        match &self.terms[term] {
            _ if !self.terms.is_unknown(term) => 0,
            Term::Atom(..) => 1,
            Term::Not(inner) | Term::Let(_, _, inner) => self.words_of(*inner),
            Term::Exists(bindings) => repeated(bindings, self.words_of(bindings.filter)).saturating_add(1),
            other => {
                other.operands().into_iter().map(|part| self.words_of(part)).fold(1, u64::saturating_add)
            }
        }
    }

    fn values_of(&self, binder: &Binder) -> u64 {
        binder.values.map_or_else(|| self.model[binder.ty].size().unwrap_or(1), |set| self.size_of_set(set))
    }

    fn size_of_set(&self, set: TermId) -> u64 {
        match &self.terms[set] {
            Term::Union(parts) => {
                parts.iter().map(|&part| self.size_of_set(part)).fold(0, u64::saturating_add)
            }
            Term::Gather(bindings, inner) => bindings
                .binders
                .iter()
                .map(|binder| self.values_of(binder))
                .fold(self.size_of_set(*inner), u64::saturating_mul),
            _ => 1,
        }
    }

    /// Writes formulas, each with its truth value, one after another. Returns their address and words.
    pub fn ground(&mut self, formulas: &[(TermId, bool)]) -> [Operand; 2] {
        // Beyond this, the scratch memory is too large for the program to be accepted.
        const EXCESSIVE: u64 = 1 << 32;
        let words = formulas
            .iter()
            .map(|formula| self.words_of(formula.0).min(EXCESSIVE) + 1)
            .sum::<u64>()
            .next_power_of_two();
        // A plain part may ask what is known in turn, and then needs an area of its own.
        let start = self.area(Shared::Formula(formulas[0].0, words), words);
        let end = self.b.copy(start);
        for &(term, truth) in formulas {
            self.junction(formula::AND, end, |code, junction| code.part(term, truth, junction, end));
        }
        let bytes = self.b.op(Op::Sub, end, start);
        [start, self.b.op(Op::ShiftRight, bytes, 3)]
    }

    fn junction(&mut self, kind: u64, end: Var, parts: impl FnOnce(&mut Self, Junction)) {
        let (head, decided, done) = (self.b.copy(end), self.b.block(), self.b.block());
        self.b.update(end, Op::Add, 8);
        parts(self, Junction { conjunction: kind != formula::OR, decided });
        let b = &mut self.b;
        let bytes = b.op(Op::Sub, end, head);
        let words = b.op(Op::ShiftRight, bytes, 3);
        let header = b.op(Op::Or, words, kind);
        b.store(head, 0, header);
        b.jump(done);
        b.start(decided);
        b.store(head, 0, 1 | if kind == formula::OR { formula::AND } else { formula::OR });
        b.set(end, head);
        b.update(end, Op::Add, 8);
        b.start(done);
    }

    /// Adds to a junction that a term has a truth value.
    fn part(&mut self, term: TermId, truth: bool, outer: Junction, end: Var) {
        let terms = self.terms;
        let within = |code: &mut Self, kind: u64, parts: &dyn Fn(&mut Self, Junction)| {
            if kind == if outer.conjunction { formula::AND } else { formula::OR } {
                parts(code, outer)
            } else {
                code.junction(kind, end, parts)
            }
        };
        match &terms[term] {
            _ if !terms.is_unknown(term) => self.jump_if(term, truth != outer.conjunction, outer.decided),
            Term::Atom(fluent, arguments) => {
                let done = self.b.block();
                let literal = self.literal(
                    *fluent,
                    arguments,
                    truth,
                    if truth == outer.conjunction { outer.decided } else { done },
                );
                self.b.store(end, 0, literal);
                self.b.update(end, Op::Add, 8);
                self.b.start(done);
            }
            Term::Not(inner) => self.part(*inner, !truth, outer, end),
            &Term::Let(var, value, body) => self.scoped(|code| {
                let value = code.value(value);
                code.scope.push((var, value));
                code.part(body, truth, outer, end);
            }),
            Term::Exists(bindings) => {
                let open = bindings.binders.iter().any(|binder| self.model.is_open(binder.ty));
                let kind = if truth {
                    formula::OR
                } else if open {
                    formula::EVERY
                } else {
                    formula::AND
                };
                within(self, kind, &|code, junction| {
                    code.each_instance(bindings, |code, parts| match parts {
                        [only] => code.part(*only, truth, junction, end),
                        _ => code.junction(
                            if truth { formula::AND } else { formula::OR },
                            end,
                            |code, inner| {
                                parts.iter().for_each(|&part| code.part(part, truth, inner, end));
                            },
                        ),
                    });
                });
            }
            junction => {
                let kind = if matches!(junction, Term::All(_)) == truth { formula::AND } else { formula::OR };
                within(self, kind, &|code, inner| {
                    junction.operands().into_iter().for_each(|part| code.part(part, truth, inner, end))
                });
            }
        }
    }

    /// Loops over the bindings that satisfy the plain conjuncts of their filter. `body` gets the others.
    pub fn each_instance(&mut self, bindings: &Bindings, body: impl FnOnce(&mut Self, &[TermId])) {
        let ((plain, unknown), done) = (self.terms.split_filter(bindings), self.b.block());
        self.scoped(|code| {
            let next = code.each_where(&bindings.binders, plain, done, None);
            body(code, &unknown);
            code.b.jump(next);
        });
        self.b.start(done);
    }
}
