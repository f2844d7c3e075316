//! Program terms to statements.
//!
//! A Prolog variable stays unbound until a test or a precondition binds it. What follows and shares it must
//! then be inside the `pick` that does so, so each construct is given that part of its continuation.

use super::Translator;
use super::actions::BLOCKED;
use super::cases::{Case, provided, solvable, turns};
use super::code::{Binder, Code, braced, declared, lines};
use super::conditions::opened;
use super::domain::Value;
use super::inference::Fact;
use super::values::{replaced, values_in};
use crate::prolog::Dialect;
use crate::prolog::engine::{Outcome, Term, effort};

#[derive(Clone, Default)]
pub struct Block {
    pub text: String,
    /// It may be able to finish without a step.
    pub may_finish: bool,
    /// It surely does an action before it finishes.
    pub acts: bool,
}

impl Block {
    pub fn step(text: impl Into<String>) -> Block {
        Block { text: text.into(), may_finish: false, acts: false }
    }

    pub fn action(text: impl Into<String>) -> Block {
        Block { acts: true, ..Block::step(text) }
    }

    pub fn blocked() -> Block {
        Block::action(BLOCKED)
    }

    fn empty() -> Block {
        Block { text: String::new(), may_finish: true, acts: false }
    }

    pub fn then(mut self, next: Block) -> Block {
        effort::visits(next.text.len() as u64 / 8);
        if !self.text.is_empty() && !next.text.is_empty() {
            self.text.push('\n');
        }
        self.text += &next.text;
        Block {
            may_finish: self.may_finish && next.may_finish,
            acts: self.acts || next.acts,
            text: self.text,
        }
    }

    fn inside(self, head: &str) -> Block {
        Block { text: braced(head, &self.text), ..self }
    }

    fn either(condition: &Code, yes: Block, no: Block) -> Block {
        let head = braced(&format!("if {condition}"), &yes.text);
        let text = match &no.text {
            _ if condition.is(true) => return yes,
            _ if condition.is(false) => return no,
            text if text.is_empty() => head,
            text => format!("{head} {}", braced("else", text)),
        };
        Block { text, may_finish: yes.may_finish || no.may_finish, acts: yes.acts && no.acts }
    }

    pub fn provided(self, condition: &Code) -> Block {
        Block::either(condition, self, Block::blocked())
    }

    fn joined(first: &str, word: &str, mut blocks: Vec<Block>) -> Block {
        if blocks.len() < 2 {
            return blocks.pop().unwrap_or(Block::blocked());
        }
        let parts: Vec<String> = blocks
            .iter()
            .enumerate()
            .map(|(index, block)| braced(if index == 0 { first } else { word }, &block.text))
            .collect();
        Block {
            text: parts.join(" "),
            may_finish: blocks.iter().any(|block| block.may_finish),
            acts: blocks.iter().all(|block| block.acts),
        }
    }
}

pub fn followed(first: &Term, rest: &[Term]) -> Vec<Term> {
    [std::slice::from_ref(first), rest].concat()
}

fn variables(terms: &[Term]) -> Vec<Term> {
    Term::list(terms.to_vec()).variables()
}

impl Translator {
    pub(super) fn block(&mut self, mut programs: &[Term]) -> Outcome<Block> {
        let mut block = Block::empty();
        while let Some(first) = programs.first() {
            let (mut unbound, mut end) = (first.variables(), 1);
            while !unbound.is_empty()
                && let Some(last) = programs[end..]
                    .iter()
                    .rposition(|later| later.variables().iter().any(|variable| unbound.contains(variable)))
            {
                end += last + 1;
                unbound = variables(&programs[..end]);
            }
            let next = self
                .after(&block, |this| this.nested(|this| this.statement(&first.look(), &programs[1..end])));
            // Going on finds the other errors, and what a later pass may need.
            block = block.then(next.or_else(|error| self.note_error(error).map(|()| Block::blocked()))?);
            programs = &programs[end..];
        }
        Ok(block)
    }

    fn after<T>(&mut self, earlier: &Block, work: impl FnOnce(&mut Self) -> T) -> T {
        let has_acted = self.has_acted;
        self.has_acted |= earlier.acts;
        let result = work(self);
        self.has_acted = has_acted;
        result
    }

    pub(super) fn sequence(&mut self, first: Block, rest: &[Term]) -> Outcome<Block> {
        let rest = self.after(&first, |this| this.block(rest))?;
        Ok(first.then(rest))
    }

    fn alone(&mut self, program: &Term) -> Outcome<Block> {
        self.block(std::slice::from_ref(program))
    }

    fn statement(&mut self, program: &Term, rest: &[Term]) -> Outcome<Block> {
        let is_classic = self.dialect.has_situations();
        if let Some(items) =
            program.items().or_else(|| (is_classic && program.is(":", 2)).then(|| program.chain(":")))
        {
            return self.block(&[&items[..], rest].concat());
        }
        let Some((name, arguments)) = program.parts() else {
            let Term::Value(_) = program else {
                return Err(self.solver.error(
                    format!("`{program}` is run, but is not a program"),
                    "bind it to an action first",
                ));
            };
            let meant = Term::var("_");
            let cases = self.split(program, |this, member| this.unify(&meant, member))?;
            return self.branch(cases, false, &followed(&meant, rest));
        };
        let meaning = Term::var("_");
        let cases = self.unfold(&Term::new("$means", [program.clone(), meaning.clone()]))?;
        if let Some(case) = cases.first().filter(|case| {
            case.is_certain()
                && !program.arguments().first().is_some_and(|name| program.is("pi", 2) && name.is_var())
        }) {
            return self.under(case, |this| this.block(&followed(&meaning, rest)));
        }
        match (name, arguments) {
            ("?", [condition]) if condition.is("wait_exog_action", 0) => {
                let (events, seen) = (self.events(), self.local("Seen"));
                Ok(Block::step(format!("let {seen} = {events};\ntest {events} != {seen};"))
                    .then(self.block(rest)?))
            }
            ("?", [condition]) => {
                let cases = self.holds(condition)?;
                self.branch(cases, true, rest)
            }
            ("$where", [condition, body]) => {
                let cases = self.holds(condition)?;
                self.branch(cases, false, &followed(body, rest))
            }
            ("$with", [name, value, body]) => {
                self.block(&followed(&replaced(body, &[name.look()], std::slice::from_ref(value)), rest))
            }
            ("$each", [name, values, body]) if let Some(values) = values.items() => {
                let round = |value| Term::new("$with", [name.clone(), value, body.clone()]);
                self.block(&values.into_iter().map(round).chain(rest.iter().cloned()).collect::<Vec<_>>())
            }
            // The list depends on a value that is known only at run time.
            ("for" | "pickBest", [_, _, _]) if !cases.is_empty() => {
                let cases = self.first(cases, std::slice::from_ref(&meaning))?;
                self.branch(cases, false, &followed(&meaning, rest))
            }
            ("pi", [name, body]) => self.block(&followed(&opened(name, body), rest)),
            ("ndet", [_, _]) => self.choice(program, rest),
            ("if", [condition, yes, no]) => {
                self.conditional(condition, &followed(yes, rest), &followed(no, rest))
            }
            ("while", [condition, body]) if !program.variables().is_empty() => {
                // The first round binds the variables for good.
                let again = Term::new("$while", arguments.to_vec());
                self.conditional(condition, &[&[body.clone(), again][..], rest].concat(), rest)
            }
            ("while" | "$while", [condition, body]) => {
                let condition = solvable(&self.holds(condition)?);
                let body = if condition.is(false) { Block::empty() } else { self.alone(body)? };
                let may_finish = body.may_finish || !condition.is(true);
                self.sequence(
                    Block { may_finish, acts: false, ..body.inside(&format!("while {condition}")) },
                    rest,
                )
            }
            ("star", [body]) if !program.variables().is_empty() => {
                let again = Term::list([body.clone(), Term::new("$star", [body.clone()])]);
                self.choice(&Term::new("ndet", [Term::list([]), again]), rest)
            }
            ("star" | "$star", [body]) => {
                Ok(Block { may_finish: true, acts: false, ..self.alone(body)?.inside("repeat") }
                    .then(self.block(rest)?))
            }
            ("search" | "iconc" | "$interrupts", [_]) | ("conc" | "pconc" | "$race", [_, _])
                if !is_classic =>
            {
                self.enclosed(name, program, rest)
            }
            _ => self.call_statement(program, name, rest),
        }
    }

    /// Constructs from which no binding can come out.
    fn enclosed(&mut self, name: &str, program: &Term, rest: &[Term]) -> Outcome<Block> {
        let parts = match (name, program.arguments()) {
            ("$interrupts", [handlers]) => {
                let handlers = handlers.items().unwrap_or_default();
                handlers.into_iter().map(|handler| Term::new("$handler", [handler])).collect()
            }
            ("conc" | "pconc", _) => program.chain(name),
            (_, parts) => parts.to_vec(),
        };
        if name == "search" {
            self.learn(Fact::Searches);
        }
        let mut seen = variables(rest);
        for own in parts.iter().map(Term::variables) {
            if let Some(shared) = own.iter().find(|variable| seen.contains(variable)) {
                return Err(self.solver.error(
                    format!(
                        "`{}` is still unbound where it is shared with a search or between threads",
                        shared.variable_name()
                    ),
                    "bind it in a test before",
                ));
            }
            seen.extend(own);
        }
        let mut blocks = parts.iter().map(|part| self.alone(part)).collect::<Outcome<Vec<_>>>()?;
        let all_may_finish = blocks.iter().all(|block| block.may_finish);
        if self.dialect == Dialect::IndiGologPlain && (name == "iconc" || name != "search" && all_may_finish)
        {
            self.solver.warn(
                format!("this `{name}` finishes as soon as it can, while the interpreter would take its steps first"),
                "to make it go on, follow it with a test of what it should achieve",
            );
        }
        let block = match name {
            "search" => blocks.remove(0).inside("search"),
            "iconc" => {
                Block { may_finish: true, acts: false, ..blocks.remove(0).inside("repeat concurrent") }
            }
            "$race" => Block::joined("race", "or", blocks),
            "conc" => Block { may_finish: all_may_finish, ..Block::joined("concurrent", "and", blocks) },
            "pconc" => Block { may_finish: all_may_finish, ..Block::joined("priority", "over", blocks) },
            _ => Block {
                text: braced("interrupts", &lines(blocks.iter().map(|block| handler(&block.text)))),
                ..Block::empty()
            },
        };
        self.sequence(block, rest)
    }

    fn choice(&mut self, program: &Term, rest: &[Term]) -> Outcome<Block> {
        let mut parts: Vec<Term> = program.chain("ndet").iter().flat_map(|part| part.chain("#")).collect();
        // One interpreter finishes only if it has no step, and the other whenever it can.
        let is_empty = |part: &Term| part.is("[]", 0);
        match self.dialect {
            Dialect::IndiGologPlain => parts.sort_by_key(is_empty),
            Dialect::IndiGologFull => parts.sort_by_key(|part| !is_empty(part)),
            Dialect::DtGolog => parts.reverse(),
            Dialect::Golog | Dialect::SGolog => {}
        }
        let blocks =
            parts.iter().map(|part| self.block(&followed(part, rest))).collect::<Outcome<Vec<_>>>()?;
        let out_of_turn = match self.dialect {
            Dialect::IndiGologPlain => &blocks[..parts.iter().rposition(|part| !is_empty(part)).unwrap_or(0)],
            Dialect::IndiGologFull if !is_empty(&parts[0]) => &blocks[1..],
            _ => &[],
        };
        if out_of_turn.iter().any(|block| block.may_finish) {
            self.solver.warn("a branch of this `ndet` can finish without a step; the branches are still tried in the order written", "to settle the order, start that branch with `?(true)`");
        }
        Ok(Block::joined("choose", "or", blocks))
    }

    fn conditional(&mut self, condition: &Term, yes: &[Term], no: &[Term]) -> Outcome<Block> {
        if matches!(self.dialect, Dialect::Golog | Dialect::SGolog) && !condition.variables().is_empty() {
            let tests =
                [condition.clone(), Term::new("-", [condition.clone()])].map(|test| Term::new("?", [test]));
            let blocks = vec![self.block(&followed(&tests[0], yes))?, self.block(&followed(&tests[1], no))?];
            return Ok(Block::joined("choose", "or", blocks));
        }
        let cases = self.holds(condition)?;
        let cases = self.project(cases, &variables(yes))?;
        let holds = solvable(&cases);
        let no = if holds.is(true) { Block::empty() } else { self.block(no)? };
        if cases.iter().all(|case| case.bindings.is_empty()) {
            let yes = if holds.is(false) { Block::empty() } else { self.block(yes)? };
            return Ok(Block::either(&holds, yes, no));
        }
        let cases = self.first(cases, &variables(yes))?;
        let yes = self.branch(cases, false, yes)?;
        Ok(if no.text == BLOCKED { yes } else { Block::either(&holds, yes, no) })
    }

    /// Goes on with `rest` in each case. With `is_step`, choosing the case is a step of its own.
    pub(super) fn branch(&mut self, cases: Vec<Case>, is_step: bool, rest: &[Term]) -> Outcome<Block> {
        let variables = variables(rest);
        let mut cases = self.restrict(cases, &variables)?;
        if self.dialect == Dialect::DtGolog {
            cases = self.first(cases, &variables)?;
        }
        if cases.iter().all(|case| case.bindings.is_empty()) {
            cases = provided(solvable(&cases));
        }
        self.alternatives(&cases, 0, is_step, rest)
    }

    /// The binders before `index` are picked already.
    fn alternatives(&mut self, cases: &[Case], index: usize, is_step: bool, rest: &[Term]) -> Outcome<Block> {
        let mut blocks = Vec::new();
        for run in turns(cases, index) {
            let mut case = run[0].clone();
            if run.len() > 1 {
                let head = format!("pick {}", declared(&case.binders[index..=index]));
                blocks.push(self.alternatives(run, index + 1, is_step, rest)?.inside(&head));
                continue;
            }
            let is_frozen = self.freeze(&mut case);
            let (condition, binders) = (case.condition(), declared(&case.binders[index..]));
            let body = self.under(&case, |this| this.block(rest))?;
            let (filter, body) = match (is_step, is_frozen) {
                (true, false) => (Code::word(true), Block::step(format!("test {condition};")).then(body)),
                (true, true) => (condition, Block::step("test true;").then(body)),
                (false, _) => (condition, body),
            };
            blocks.push(match (binders.is_empty(), filter.is(true)) {
                (true, _) => body.provided(&filter),
                (false, true) => body.inside(&format!("pick {binders}")),
                (false, false) => body.inside(&format!("pick {binders} where {filter}")),
            });
        }
        Ok(Block::joined("choose", "or", blocks))
    }

    /// A variable keeps the value that a fluent had when it was bound. Says whether any needed that.
    fn freeze(&mut self, case: &mut Case) -> bool {
        let (mut old, mut new) = (Vec::new(), Vec::new());
        for (variable, term) in &mut case.bindings {
            for part in values_in(term) {
                let Term::Value(value) = &part else { continue };
                if value.code.reads_state && !old.contains(&part) {
                    let wish = variable.variable_name();
                    let binder = Binder { name: self.local(&wish), ty: self.type_of(&value.domain, &wish) };
                    let code = Code::word(&binder.name);
                    case.conditions.push(code.compare("==", &value.code));
                    case.binders.push(binder);
                    new.push(Term::Value(
                        Value { code, domain: value.domain.clone(), source: value.source.clone() }.into(),
                    ));
                    old.push(part.clone());
                }
            }
            *term = replaced(term, &old, &new);
        }
        !old.is_empty()
    }
}

/// A handler that is one `pick`, or one `if` that otherwise blocks, has its condition after `when`.
fn handler(text: &str) -> String {
    let is_single = text.lines().skip(1).filter(|line| !line.starts_with(' ')).count() <= 1;
    let guarded =
        text.strip_prefix("if ").and_then(|text| text.strip_suffix(&format!(" {}", braced("else", BLOCKED))));
    match guarded.or(text.strip_prefix("pick ")).filter(|_| is_single) {
        Some(handler) => format!("when {handler}"),
        None => braced("when true", text),
    }
}
