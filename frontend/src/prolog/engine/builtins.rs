//! The predicates that are not written in Prolog. `library.pl` has the others.

use super::Outcome;
use super::arithmetic::{evaluate, order};
use super::effort;
use super::near_misses::DECIMAL_POINT;
use super::solver::Solver;
use super::term::Term;

const BUILT_IN: &str = r"fail/0 false/0 =/2 \=/2 ==/2 \==/2 @</2 @>/2 @=</2 @>=/2 compare/3 is/2 </2 >/2 =</2 >=/2 =:=/2 =\=/2
    var/1 nonvar/1 atom/1 number/1 integer/1 float/1 atomic/1 compound/1 callable/1 is_list/1 string/1 ground/1 \+/1 not/1
    findall/3 bagof/3 setof/3 functor/3 arg/3 =../2 copy_term/2 msort/2 sort/2 length/2 current_predicate/1
    atom_length/2 atom_chars/2 atom_codes/2 atom_string/2 atom_number/2 atomic_list_concat/2 atomic_list_concat/3 string_concat/3";
const PRINTING: &str = "write writeln write_canonical writeq print nl format tab print_message message logging report_message flush_output";
const MAX_ARITY: i64 = 10_000;

/// A user's clauses for these are passed over, as Prolog refuses them.
pub fn is_built_in(name: &str, arity: usize) -> bool {
    static ALL: std::sync::LazyLock<std::collections::HashSet<(&str, usize)>> =
        std::sync::LazyLock::new(|| {
            let parts = BUILT_IN.split_whitespace().filter_map(|functor| functor.rsplit_once('/'));
            parts.filter_map(|(name, arity)| Some((name, arity.parse().ok()?))).collect()
        });
    ALL.contains(&(name, arity)) || name == "call" && arity > 0
}

pub fn prints(name: &str) -> bool {
    PRINTING.split(' ').any(|other| other == name)
}

/// What to write in the place of a predicate that cannot be compiled.
fn refusal(name: &str) -> Option<&'static str> {
    Some(match name {
        "assert" | "asserta" | "assertz" | "retract" | "retractall" | "abolish" | "setval" | "getval"
        | "incval" | "nb_setval" | "nb_getval" | "b_setval" | "b_getval" | "flag" | "setarg" | "recorda"
        | "recordz" => "keep what changes in a fluent, and change it by an action",
        "random" | "random_between" | "random_member" | "random_permutation" | "random_select" | "maybe"
        | "shuffle" | "set_random" => {
            "let a sensing or exogenous action bring the value in, or convert the program and use `chance`"
        }
        "read"
        | "read_term"
        | "get_char"
        | "read_line_to_string"
        | "open"
        | "close"
        | "see"
        | "tell"
        | "shell"
        | "process_create"
        | "consult"
        | "halt"
        | "sleep"
        | "get_time"
        | "cputime"
        | "statistics" => {
            "a controller reaches the world only through its actions: make this an action, with `senses` if it has a result"
        }
        "throw" => "let the goal fail instead",
        _ => return None,
    })
}

pub enum Reply {
    Holds(bool),
    Call(Term),
}

fn is_member(term: &Term, candidates: Vec<Term>) -> Reply {
    let equations = candidates.into_iter().map(|candidate| Term::new("=", [term.clone(), candidate]));
    Reply::Call(equations.rfold(Term::atom("fail"), |rest, equation| Term::new(";", [equation, rest])))
}

fn spelling(term: &Term) -> Option<String> {
    match term.look() {
        Term::Text(text) => {
            effort::text(text.len());
            Some(text.to_string())
        }
        Term::Atom(_) | Term::Int(_) | Term::Real(_) => Some(term.to_string()),
        _ => None,
    }
}

fn number(text: &str) -> Option<Term> {
    text.parse()
        .ok()
        .map(Term::Int)
        .or_else(|| text.parse().ok().filter(|real: &f64| real.is_finite()).map(Term::Real))
}

impl Solver {
    fn number(&self, term: &Term) -> Outcome<Term> {
        evaluate(term).map_err(|why| self.error(why, ""))
    }

    pub(super) fn built_in(&mut self, goal: &Term) -> Outcome<Reply> {
        let arguments: Vec<Term> = goal.arguments().iter().map(Term::look).collect();
        let name = goal.parts().map_or("", |parts| parts.0);
        if let Some(holds) = self.test(name, &arguments)? {
            return Ok(Reply::Holds(holds));
        }
        if let Some((result, value)) = self.function(name, &arguments)? {
            return self.unify(result, &value).map(Reply::Holds);
        }
        Ok(match (name, &arguments[..]) {
            ("call", [callee, more @ ..]) => Reply::Call(match callee.parts() {
                Some((name, first)) => Term::new(name, first.iter().chain(more).cloned()),
                None => callee.clone(),
            }),
            ("bagof" | "setof", [template, goal, result]) => {
                self.bags(template, goal, result, name == "setof")?
            }
            ("length", [list, length]) if let Some(items) = list.items() => {
                Reply::Holds(self.unify(length, &Term::Int(items.len() as i64))?)
            }
            ("length", [list, length]) => {
                Reply::Call(Term::new("$length", [list.clone(), Term::Int(0), length.clone()]))
            }
            ("arg", [Term::Int(index), term, argument]) => {
                let own = usize::try_from(*index)
                    .ok()
                    .and_then(|index| term.arguments().get(index.checked_sub(1)?));
                is_member(argument, Vec::from_iter(own.cloned()))
            }
            ("arg", [index, term, argument]) => {
                let pairs = term
                    .arguments()
                    .iter()
                    .zip(1..)
                    .map(|(argument, index)| Term::list([Term::Int(index), argument.clone()]));
                is_member(&Term::list([index.clone(), argument.clone()]), pairs.collect())
            }
            ("holds", [formula, situation]) => Reply::Call(self.classic_goal(formula, situation)?),
            _ if prints(name) => {
                self.warn(
                    format!("`{name}` prints nothing in a compiled program"),
                    "to show something, make it an action",
                );
                Reply::Holds(true)
            }
            _ if is_built_in(name, arguments.len()) => {
                return Err(self.error(format!("`{goal}` does not have the arguments that it needs"), ""));
            }
            _ => return self.undefined(goal).map(|()| Reply::Holds(false)),
        })
    }

    /// For a goal that has no clause, and so fails.
    pub fn undefined(&mut self, goal: &Term) -> Outcome<()> {
        let Some((name, arity)) = goal.functor() else { return Ok(()) };
        if let Some(help) = refusal(&name) {
            return Err(self.error(format!("`{name}/{arity}` cannot be compiled"), help));
        }
        if self.database.clauses(goal).is_none() {
            let near = [arity + 1, arity.saturating_sub(1)]
                .into_iter()
                .find(|&near| self.database.defines(&name, near));
            let help = match near {
                Some(near) => format!("there is `{name}/{near}`; {DECIMAL_POINT}"),
                None => "if it is a library predicate that gologc lacks, define it in your file".to_owned(),
            };
            self.warn(format!("`{name}/{arity}` is not defined, so it fails"), &help);
        } else if self.database.multifile.contains(&(name.clone(), arity)) {
            self.warn(
                format!("`{name}/{arity}` is multifile, but has no clause in these files, so it fails"),
                "also name the file that has its clauses",
            );
        }
        Ok(())
    }

    fn test(&mut self, name: &str, arguments: &[Term]) -> Outcome<Option<bool>> {
        Ok(Some(match (name, arguments) {
            ("fail" | "false", []) => false,
            ("=", [a, b]) => self.unify(a, b)?,
            (r"\=", [a, b]) => !self.proves(&Term::new("=", [a.clone(), b.clone()]))?,
            (r"\+" | "not", [goal]) => !self.proves(goal)?,
            ("==", [a, b]) => a == b,
            (r"\==", [a, b]) => a != b,
            ("@<", [a, b]) => a < b,
            ("@>", [a, b]) => a > b,
            ("@=<", [a, b]) => a <= b,
            ("@>=", [a, b]) => a >= b,
            ("<" | ">" | "=<" | ">=" | "=:=" | r"=\=", [a, b]) => {
                let order = order(&self.number(a)?, &self.number(b)?);
                match name {
                    "<" => order.is_lt(),
                    ">" => order.is_gt(),
                    "=<" => order.is_le(),
                    ">=" => order.is_ge(),
                    _ => order.is_eq() == (name == "=:="),
                }
            }
            ("var", [a]) => a.is_var(),
            ("nonvar", [a]) => !a.is_var(),
            ("atom", [a]) => matches!(a, Term::Atom(_)),
            ("number", [a]) => matches!(a, Term::Int(_) | Term::Real(_)),
            ("integer", [a]) => matches!(a, Term::Int(_)),
            ("float", [a]) => matches!(a, Term::Real(_)),
            ("string", [a]) => matches!(a, Term::Text(_)),
            ("atomic", [a]) => !matches!(a, Term::Var(_) | Term::Compound(..)),
            ("compound", [a]) => matches!(a, Term::Compound(..)),
            ("callable", [a]) => a.parts().is_some(),
            ("is_list", [a]) => a.items().is_some(),
            ("ground", [a]) => a.variables().is_empty(),
            ("current_predicate", [predicate]) => match predicate.resolved().parts() {
                Some(("/", [Term::Atom(name), Term::Int(arity)])) => {
                    self.database.defines(name, *arity as usize)
                }
                _ => return Ok(None),
            },
            _ => return Ok(None),
        }))
    }

    /// The argument that is a goal's result, and its value.
    fn function<'t>(&mut self, name: &str, arguments: &'t [Term]) -> Outcome<Option<(&'t Term, Term)>> {
        let joined = |items: &[Term], separator: &str| {
            let texts = items.iter().map(spelling).collect::<Option<Vec<_>>>()?;
            effort::text(texts.iter().map(|text| text.len() + separator.len()).sum());
            Some(texts.join(separator))
        };
        let characters =
            |text: String, one: fn(char) -> Term| Term::list(text.chars().map(one).collect::<Vec<_>>());
        let atom = |text: String| Term::atom(&text);
        let (result, value) = match (name, arguments) {
            ("is", [result, term]) => (result, Some(self.number(term)?)),
            ("findall", [template, goal, result]) => (result, Some(Term::list(self.all(template, goal)?))),
            ("copy_term", [term, result]) => (result, Some(term.renamed())),
            ("compare", [result, a, b]) => {
                (result, Some(Term::atom(["<", "=", ">"][(a.compare(b) as i8 + 1) as usize])))
            }
            ("=..", [result @ Term::Var(_), list]) => (
                result,
                list.items().and_then(|items| match &items[..] {
                    [Term::Atom(name), arguments @ ..] => Some(Term::new(name, arguments.to_vec())),
                    [only] => Some(only.clone()),
                    _ => None,
                }),
            ),
            ("=..", [term, result]) => (
                result,
                Some(Term::list(
                    [term.functor().map_or(term.clone(), |functor| Term::Atom(functor.0))]
                        .into_iter()
                        .chain(term.arguments().to_vec()),
                )),
            ),
            ("functor", [result @ Term::Var(_), Term::Atom(name), Term::Int(arity @ 0..MAX_ARITY)]) => {
                (result, Some(Term::general(name, *arity as usize)))
            }
            ("functor", [term, result, arity]) if !term.is_var() => {
                let fits = self.unify(arity, &Term::Int(term.arguments().len() as i64))?;
                return Ok(Some(if fits {
                    (result, term.functor().map_or(term.clone(), |functor| Term::Atom(functor.0)))
                } else {
                    (arity, Term::Int(-1))
                }));
            }
            ("sort" | "msort", [list, result]) => (
                result,
                list.items().map(|mut items| {
                    items.sort();
                    if name == "sort" {
                        items.dedup();
                    }
                    Term::list(items)
                }),
            ),
            ("string_concat", [_, _, result]) => {
                (result, joined(&arguments[..2], "").map(|text| Term::Text(text.into())))
            }
            ("atomic_list_concat", [list, result]) => {
                (result, list.items().and_then(|items| joined(&items, "")).map(atom))
            }
            ("atomic_list_concat", [list, separator, result]) => {
                match list.items().and_then(|items| joined(&items, &spelling(separator)?)) {
                    Some(text) => (result, Some(atom(text))),
                    None => (
                        list,
                        spelling(result).zip(spelling(separator)).map(|(text, separator)| {
                            Term::list(text.split(&separator).map(Term::atom).collect::<Vec<_>>())
                        }),
                    ),
                }
            }
            ("atom_length", [text, result]) => {
                (result, spelling(text).map(|text| Term::Int(text.chars().count() as i64)))
            }
            ("atom_chars", [result @ Term::Var(_), list]) => {
                (result, list.items().and_then(|items| joined(&items, "")).map(atom))
            }
            ("atom_chars", [text, result]) => {
                (result, spelling(text).map(|text| characters(text, |one| Term::atom(&one.to_string()))))
            }
            ("atom_codes", [text, result]) => {
                (result, spelling(text).map(|text| characters(text, |one| Term::Int(one as i64))))
            }
            ("atom_string", [result @ Term::Var(_), text]) => (result, spelling(text).map(atom)),
            ("atom_string", [text, result]) => (result, spelling(text).map(|text| Term::Text(text.into()))),
            ("atom_number", [result @ Term::Var(_), value]) => (result, spelling(value).map(atom)),
            // No atom unifies with a number, so the goal fails if the text is none.
            ("atom_number", [text, result]) => spelling(text)
                .and_then(|text| number(&text))
                .map_or((text, Some(Term::list([Term::Int(0)]))), |value| (result, Some(value))),
            _ => return Ok(None),
        };
        Ok(value.map(|value| (result, value)))
    }

    /// One solution for each binding of the goal's free variables.
    fn bags(&mut self, template: &Term, goal: &Term, result: &Term, sorted: bool) -> Outcome<Reply> {
        let (mut goal, mut bound) = (goal.look(), template.variables());
        while let Some(("^", [variables, inner])) = goal.parts() {
            bound.extend(variables.variables());
            goal = inner.look();
        }
        let free = Term::list(
            goal.variables().into_iter().filter(|variable| !bound.contains(variable)).collect::<Vec<_>>(),
        );
        let mut pairs = self.all(&Term::new("-", [free.clone(), template.clone()]), &goal)?;
        // Variables that stay unbound are alike.
        let witness =
            |pair: &Term| pair.arguments()[0].map(&mut |part| part.is_var().then(|| Term::atom("_")));
        pairs.sort_by_key(witness);
        let bags = pairs.chunk_by(|a, b| witness(a) == witness(b)).map(|group| {
            let mut items: Vec<Term> = group.iter().map(|pair| pair.arguments()[1].clone()).collect();
            if sorted {
                items.sort();
                items.dedup();
            }
            Term::list([group[0].arguments()[0].clone(), Term::list(items)])
        });
        Ok(is_member(&Term::list([free, result.clone()]), bags.collect()))
    }
}
