//! Questions to the store of clauses, and changes to it. A change is drafted by calls to the runtime, and the
//! id of its result is written with the action's other effects.

use super::code::{CALL, Code, word_of};
use super::{Shared, Unit};
use crate::lir::{self, Block, Op, Operand, Symbol, Value};
use crate::sites::Cause;
use gologc_frontend::model::{ActionId, FluentId, Kind, TypeId};
use gologc_ir::Program;
use gologc_ir::knowledge::AtomWrite;
use gologc_ir::term::{Term, TermId};
use gologc_runtime::Status;
use gologc_runtime::abi::{NONE, REFUSED, exit};

/// The table that `runtime::knowledge::Schema` reads.
pub fn schema(Program { theory, layout, limits, .. }: &Program) -> Vec<u64> {
    let model = &theory.terms.model;
    let mut words = vec![
        layout.atoms,
        limits.splits,
        limits.max_clauses,
        model.max_objects,
        model.spares,
        model.families.len() as u64,
    ];
    words.extend(model.families.iter().map(|family| family.first as u64));
    for (index, fluent) in model.fluents.iter().enumerate().filter(|(_, fluent)| fluent.unknown) {
        let values =
            if model[fluent.ty].kind == Kind::Bool { 0 } else { model[fluent.ty].size().unwrap_or(1) };
        let size = |&ty: &TypeId| model[ty].size().unwrap_or(1);
        let first = layout.first_atom(FluentId::new(index));
        let count = fluent.parameters.iter().map(size).product::<u64>() * values.max(1);
        words.extend([first, first + count, values, fluent.parameters.len() as u64]);
        for &ty in fluent.parameters.iter().rev() {
            let start = |family: usize| {
                model
                    .families_of(ty)
                    .find(|&own| own == family)
                    .and_then(|_| model[ty].position(model.families[family].first))
            };
            words.push(size(&ty));
            words.extend((0..model.families.len()).map(|family| start(family).unwrap_or(NONE)));
        }
    }
    words
}

impl Unit<'_> {
    /// The entry that forms the first knowledge.
    pub fn know(&mut self) -> lir::Function {
        let mut code = Code::new(self, "know", 3);
        let (program, first) = (code.program, code.model.knowledge.first().map(|formula| formula.span));
        // Formulas read the objects in use, and which values are possible, from knowledge that has nothing yet.
        code.draft(Operand::Const(0));
        let empty = code.conclude(None);
        code.b.store(code.state, code.unit.shape.knowledge_word, empty);
        code.draft(Operand::Const(0));
        for (&formula, declared) in program.theory.knowledge.iter().zip(&code.model.knowledge) {
            let contradiction = code.fault(declared.span, Cause::Contradiction, None);
            code.assert(formula, true, Some(contradiction));
        }
        let contradiction = first.map(|span| code.fault(span, Cause::Contradiction, None));
        let id = code.conclude(contradiction);
        code.b.store(code.state, code.unit.shape.knowledge_word, id);
        code.leave(exit::DONE);
        code.finish(|_| {})
    }
}

impl Code<'_, '_> {
    /// Calls the runtime. A status that it returns leaves the function, or for a surprise goes to a block.
    fn ask_runtime(
        &mut self,
        name: &'static str,
        arguments: &[Operand],
        surprised: Option<Block>,
    ) -> Operand {
        let (program, env) = (self.program, self.b.load(CALL, word_of!(Call.env)));
        let schema = self.table(Shared::Schema, || schema(program));
        let result = self.b.compute(Value::Call(Symbol::Runtime(name), [&[env, schema], arguments].concat()));
        surprised
            .into_iter()
            .for_each(|block| self.b.exit_if(Op::Equal, result, Status::Surprise.refusal(), block));
        let refused = self.interruption(result);
        self.b.exit_if(Op::And, result, REFUSED, refused);
        result
    }

    fn knowledge_id(&mut self) -> Operand {
        self.b.load(self.state, self.unit.shape.knowledge_word)
    }

    pub fn is_entailed(&mut self, formula: TermId) -> Operand {
        let ([words, length], id) = (self.ground(&[(formula, true)]), self.knowledge_id());
        self.ask_runtime("golog_entails", &[id, words, length], None)
    }

    fn draft(&mut self, id: Operand) {
        self.ask_runtime("golog_draft", &[id], None);
    }

    /// The id of the knowledge that was drafted.
    pub fn conclude(&mut self, surprised: Option<Block>) -> Operand {
        self.ask_runtime("golog_conclude", &[], surprised)
    }

    /// Starts a draft for an action that changes the knowledge, and tells whether it is one.
    pub fn draft_effects(&mut self, id: ActionId, arguments: &[Operand]) -> bool {
        let action = self.program.theory.action(id);
        if !action.changes_knowledge {
            return false;
        }
        let knowledge = self.knowledge_id();
        self.draft(knowledge);
        for (&(_, ty), &argument) in action.parameters.iter().zip(arguments) {
            self.bring_into_use(ty, argument);
        }
        true
    }

    pub fn bring_into_use(&mut self, ty: TypeId, object: Operand) {
        if self.model.is_open(ty) {
            self.ask_runtime("golog_use", &[object], None);
        }
    }

    pub fn write_atom(&mut self, write: &AtomWrite) {
        // The arguments are checked already, so this block is never reached.
        let outside = self.leaving(exit::FAULT);
        let literal = self.literal(write.place.fluent, &write.place.arguments, true, outside);
        let [words, length] = self.ground(
            &[write.unmet, write.condition, write.opposite, write.value].map(|formula| (formula, true)),
        );
        // The literal is positive, which leaves its lowest bit free.
        let target = self.b.op(Op::Or, literal, u64::from(write.yields));
        self.ask_runtime("golog_write", &[target, words, length], None);
    }

    /// Drafts the knowledge that sensed values add to, if some are unknown, and returns its id.
    pub fn learn(
        &mut self,
        id: ActionId,
        values: &[Option<Operand>],
        surprised: Option<Block>,
    ) -> Option<Operand> {
        let action = self.program.theory.action(id);
        action.observations.first()?;
        let knowledge = self.knowledge_id();
        self.draft(knowledge);
        for &(index, var, formula) in &action.observations {
            self.scope.extend(values[index].map(|value| (var, value)));
            self.assert(formula, true, surprised);
        }
        Some(self.conclude(surprised))
    }

    /// Conjunctions are taken apart here, so that no formula is longer than it must be.
    fn assert(&mut self, term: TermId, truth: bool, surprised: Option<Block>) {
        let terms = self.terms;
        match (&terms[term], truth) {
            (Term::Not(inner), _) => self.assert(*inner, !truth, surprised),
            (Term::All(parts), true) | (Term::Any(parts), false) => {
                parts.iter().for_each(|&part| self.assert(part, truth, surprised))
            }
            (Term::Exists(bindings), false) if terms.is_unknown(term) => {
                self.each_instance(bindings, |code, parts| code.assert_some(parts, false, surprised));
            }
            (Term::Any(parts), true) | (Term::All(parts), false) => {
                let ((plain, unknown), done): ((Vec<_>, Vec<_>), _) =
                    (parts.iter().partition(|&&part| !terms.is_unknown(part)), self.b.block());
                plain.into_iter().for_each(|part| self.jump_if(part, truth, done));
                self.assert_some(&unknown, truth, surprised);
                self.b.start(done);
            }
            _ => self.assert_clause(&[(term, truth)], surprised),
        }
    }

    /// One of the parts has this truth value.
    fn assert_some(&mut self, parts: &[TermId], truth: bool, surprised: Option<Block>) {
        match parts {
            [only] => self.assert(*only, truth, surprised),
            [] => self.assert_clause(&[(gologc_ir::term::Terms::FALSE, true)], surprised),
            _ => self.assert_clause(&parts.iter().map(|&part| (part, truth)).collect::<Vec<_>>(), surprised),
        }
    }

    fn assert_clause(&mut self, disjuncts: &[(TermId, bool)], surprised: Option<Block>) {
        let [words, length] = self.ground(disjuncts);
        self.ask_runtime("golog_assert", &[words, length], surprised);
    }
}
