//! Statements that bind a variable. Prolog does so in a test or a precondition, in the order of the clauses.

use super::actions::Role;
use super::programs::{BLOCKED, step};
use super::writer::{Sort, Twin, Variable, Writer, call, same, twin};
use gologc::prolog::Dialect;

/// A condition with the solutions that it gives a variable.
pub struct Solutions {
    pub variable: Variable,
    pub prolog: String,
    /// The variable that numbers the candidates in Prolog's order.
    rank: String,
    last_rank: usize,
    native: String,
}

impl Solutions {
    fn binders(&self) -> String {
        format!("{}: 0..{}, {}", self.rank, self.last_rank, self.variable.declared())
    }

    fn exist(&self) -> String {
        format!("(exists {}. {})", self.binders(), self.native)
    }

    /// What follows `pick` to take each in turn.
    fn each(&self) -> String {
        format!("{} where {}", self.binders(), self.native)
    }

    /// The same for the first alone.
    pub fn first(&self) -> String {
        let Solutions { variable, rank, last_rank, native, .. } = self;
        let least = format!("the {rank}: 0..{last_rank}. exists {}. {native}", variable.declared());
        format!("{} and {rank} == ({least})", self.each())
    }
}

impl Writer {
    /// One may be a variable.
    fn some_members(&mut self, sort: Sort) -> Vec<String> {
        let mut members = self.members(sort);
        self.rng.shuffle(&mut members);
        members.truncate(self.rng.usize(1..=3));
        if self.chance(30) {
            members.push(self.simple_term(sort).native);
        }
        members
    }

    /// `candidates` are conditions in source text, each of which fixes the variable.
    fn solutions_among(&mut self, variable: Variable, candidates: &[String], condition: Twin) -> Solutions {
        let rank = self.fresh("k");
        let ranked: Vec<String> = candidates
            .iter()
            .enumerate()
            .map(|(index, candidate)| format!("{rank} == {index} and {candidate}"))
            .collect();
        let native = format!("({}) and {}", ranked.join(" or "), condition.native);
        Solutions { variable, prolog: condition.prolog, rank, last_rank: candidates.len() - 1, native }
    }

    /// `also` is a further condition, which does not mention the variable.
    pub fn solutions(&mut self, also: Option<Twin>) -> Solutions {
        let sort = self.finite_sort();
        let variable = self.bound_variable(sort);
        let (name, mut members) = (&variable.name, self.members(sort));
        let equations =
            |members: &[String]| members.iter().map(|member| format!("{name} == {member}")).collect();
        let (mut condition, candidates): (Twin, Vec<String>) = match self.rng.u32(0..5) {
            0 => {
                members = self.some_members(sort);
                (twin(format!("member({name}, [{}])", members.join(", ")), "true"), equations(&members))
            }
            1 if sort == Sort::Item => {
                let from = self.simple_term(sort).native;
                let facts = self.links.iter().map(|[own, to]| format!("{from} == {own} and {name} == {to}"));
                (twin(format!("link({from}, {name})"), "true"), facts.collect())
            }
            // The order of a classic fluent's instances is left open.
            2 | 3
                if !self.is_classic()
                    && let Some(relation) = self.relation_over(&variable) =>
            {
                (relation, equations(&members))
            }
            _ => (twin(variable.guard(), "true"), equations(&members)),
        };
        let filter =
            self.chance(70).then(|| self.within(std::slice::from_ref(&variable), |this| this.formula(1)));
        for more in filter.iter().chain(&also) {
            condition = self.and(&condition, more);
        }
        self.solutions_among(variable, &candidates, condition)
    }

    /// A program that shows the variable's value, and may use it.
    pub fn using(&mut self, variable: &Variable) -> Twin {
        let show = step(&call(&format!("show_{}", variable.sort.predicate()), &[same(&variable.name)]));
        let rest = self.within(std::slice::from_ref(variable), Self::statement);
        if self.chance(50) { self.sequence(&[show, rest]) } else { self.sequence(&[rest, show]) }
    }

    pub fn pick(&mut self) -> Twin {
        let pick = match (self.rng.u32(0..8), self.dialect) {
            (0 | 1, _) => return self.assignment(),
            (2, Dialect::IndiGologPlain | Dialect::IndiGologFull) => return self.pick_by_condition(),
            (3, Dialect::IndiGologFull) | (2..=4, Dialect::DtGolog) => return self.pick_from_list(),
            (4 | 5, dialect) if dialect != Dialect::DtGolog => self.pick_by_action(),
            _ => None,
        };
        let pick = pick.unwrap_or_else(|| self.pick_by_test());
        self.or_pass(pick)
    }

    fn assignment(&mut self) -> Twin {
        let sort = self.one_of(&[Sort::Item, Sort::Level, Sort::Count]);
        let variable = self.bound_variable(sort);
        let (binding, body, name) =
            (self.binding(&variable.name, sort), self.using(&variable), &variable.name);
        let bound = twin(format!("?({})", binding.prolog), format!("let {name} = {};", binding.native));
        let all = self.sequence(&[bound, body]);
        // The block ends the variable's scope.
        twin(format!("pi({name}, {})", all.prolog), format!("if true {{ {} }}", all.native))
    }

    /// DTGolog commits to a test's first solution.
    fn pick_by_test(&mut self) -> Twin {
        let solutions = self.solutions(None);
        let body = self.using(&solutions.variable);
        let all = self.sequence(&[twin(format!("?({})", solutions.prolog), "test true;"), body]);
        let binders = if self.dialect == Dialect::DtGolog { solutions.first() } else { solutions.each() };
        twin(
            format!("pi({}, {})", solutions.variable.name, all.prolog),
            format!("pick {binders} {{ {} }}", all.native),
        )
    }

    /// IndiGolog's `if` commits to the first solution.
    fn pick_by_condition(&mut self) -> Twin {
        let solutions = self.solutions(None);
        let (yes, no) = (self.using(&solutions.variable), self.statement());
        twin(
            format!(
                "pi({}, if({}, {}, {}))",
                solutions.variable.name, solutions.prolog, yes.prolog, no.prolog
            ),
            format!(
                "if {} {{ pick {} {{ {} }} }} else {{ {} }}",
                solutions.exist(),
                solutions.first(),
                yes.native,
                no.native
            ),
        )
    }

    fn pick_by_action(&mut self) -> Option<Twin> {
        let binds =
            self.actions.iter().filter(|one| one.is_listed && one.role == Role::Own && !one.sorts.is_empty());
        let action = self.rng.choice(binds.collect::<Vec<_>>())?.clone();
        let (mut arguments, mut variables) = (self.simple_terms(&action.sorts), Vec::new());
        for (argument, &sort) in arguments.iter_mut().zip(&action.sorts) {
            if variables.is_empty() || self.chance(60) {
                let variable = self.bound_variable(sort);
                *argument = same(&variable.name);
                variables.push(variable);
            }
        }
        let body = self.within(&variables[1..], |this| this.using(&variables[0]));
        let all = self.sequence(&[step(&call(&action.name, &arguments)), body]);
        Some(variables.iter().rfold(all, |inner, variable| {
            twin(
                format!("pi({}, {})", variable.name, inner.prolog),
                format!("pick {} {{ {} }}", variable.declared(), inner.native),
            )
        }))
    }

    /// The list as Prolog, and a copy of the body for each of its members.
    fn over_list(&mut self) -> (String, Vec<String>) {
        let sort = self.finite_sort();
        let (variable, members) = (self.bound_variable(sort), self.some_members(sort));
        let (body, name) = (self.using(&variable), &variable.name);
        let copy =
            |member| format!("pick {} where {name} == {member} {{ {} }}", variable.declared(), body.native);
        (format!("{name}, [{}], {}", members.join(", "), body.prolog), members.iter().map(copy).collect())
    }

    fn pick_from_list(&mut self) -> Twin {
        let (arguments, mut copies) = self.over_list();
        let is_best = self.dialect == Dialect::DtGolog;
        if is_best {
            copies.reverse();
        }
        twin(
            format!("{}({arguments})", if is_best { "pickBest" } else { "pi" }),
            format!("choose {{ {} }} or {{ {BLOCKED} }}", copies.join(" } or { ")),
        )
    }

    pub fn for_each(&mut self) -> Twin {
        let (arguments, copies) = self.over_list();
        twin(format!("for({arguments})"), copies.join(" "))
    }
}
