//! Statements and procedures.

use super::Command;
use super::actions::{Action, PASS, Role, TICK};
use super::fluents::FLAG;
use super::writer::{Signature, Sort, Twin, Variable, Writer, call, head, natives, prologs, same, twin};
use gologc::prolog::Dialect;

pub const BLOCKED: &str = "test false;";

/// The call of an action or a procedure as a statement.
pub fn step(call: &Twin) -> Twin {
    twin(&call.prolog, format!("{};", call.native))
}

fn test(condition: &Twin) -> Twin {
    twin(format!("?({})", condition.prolog), format!("test {};", condition.native))
}

fn conditional(condition: &Twin, yes: &Twin, no: &Twin) -> Twin {
    twin(
        format!("if({}, {}, {})", condition.prolog, yes.prolog, no.prolog),
        format!("if {} {{ {} }} else {{ {} }}", condition.native, yes.native, no.native),
    )
}

impl Writer {
    pub fn declare_procedures(&mut self) {
        let is_exhaustive = self.command == Command::SolveAll;
        self.clause(format!("proc(twice(E), {})", self.sequence(&[same("E"), same("E")]).prolog));
        for _ in 0..self.rng.u32(0..=2) {
            self.size = if is_exhaustive { 1 } else { 2 };
            self.declare_procedure();
        }
        self.size = if is_exhaustive { self.rng.u32(2..=4) } else { self.rng.u32(4..=9) };
        let mut parts = Vec::new();
        while self.size > 0 {
            parts.push(self.statement());
        }
        parts.extend((0..2).map(|_| self.observation()));
        let Twin { prolog, mut native } = self.sequence(&parts);
        if self.command == Command::Run && matches!(self.dialect, Dialect::Golog | Dialect::SGolog) {
            native = format!("search {{ {native} }}");
        }
        self.clause(format!("proc(main, {prolog})"));
        self.declaration(format!("proc main {{ {native} }}"));
    }

    fn declare_procedure(&mut self) {
        let (name, mut sorts, recurs) = (self.fresh("p"), self.finite_sorts(2), self.chance(35));
        sorts.extend(recurs.then_some(Sort::Count));
        let parameters = self.parameters(&sorts);
        let mut body = self.within(&parameters, Self::eager);
        if recurs {
            body = self.counting_down(&name, &parameters, body);
        } else if !parameters.is_empty() && self.chance(50) {
            body.native = self.declare_special_case(&name, &parameters, &body.native);
        }
        let head = head(&name, &parameters);
        self.clause(format!("proc({}, {})", head.prolog, body.prolog));
        self.declaration(format!("proc {} {{ {} }}", head.native, body.native));
        self.procedures.push(Signature { name, sorts });
    }

    /// The last parameter counts the rounds.
    fn counting_down(&mut self, name: &str, parameters: &[Variable], round: Twin) -> Twin {
        let (left, fewer) = (&parameters[parameters.len() - 1].name, self.fresh("x"));
        let mut arguments: Vec<Twin> = parameters.iter().map(|parameter| same(&parameter.name)).collect();
        arguments[parameters.len() - 1] = same(&fewer);
        let count = twin(format!("?({fewer} is {left} - 1)"), format!("let {fewer} = {left} - 1;"));
        let mut again = self.sequence(&[count, step(&call(name, &arguments))]);
        again.prolog = format!("pi({fewer}, {})", again.prolog);
        let mut parts = [round, again];
        self.rng.shuffle(&mut parts);
        conditional(&same(&format!("({left} > 0)")), &self.sequence(&parts), &self.nothing())
    }

    /// Adds a clause for one value of the first parameter. Returns the source text for both clauses.
    fn declare_special_case(&mut self, name: &str, parameters: &[Variable], general: &str) -> String {
        let (first, member) = (&parameters[0].name, self.member(parameters[0].sort));
        let Twin { prolog, native } = self.within(&parameters[1..], Self::eager);
        let special = [&[Variable { name: member.clone(), ..parameters[0] }], &parameters[1..]].concat();
        self.clause(format!("proc({}, {prolog})", head(name, &special).prolog));
        let matching = format!("if {first} == {member} {{ {native} }}");
        match self.dialect {
            Dialect::IndiGologFull | Dialect::DtGolog => format!("{matching} else {{ {general} }}"),
            _ => format!("choose {{ {matching} else {{ {BLOCKED} }} }} or {{ {general} }}"),
        }
    }

    /// Lets the state show in the actions.
    fn observation(&mut self) -> Twin {
        let [yes, no] = ["1", "0"].map(|number| step(&call("show_count", &[same(number)])));
        conditional(&self.formula(1), &yes, &no)
    }

    pub fn sequence(&self, parts: &[Twin]) -> Twin {
        let prolog = match self.is_classic() {
            true => format!("({})", prologs(parts).join(" : ")),
            false => format!("[{}]", prologs(parts).join(", ")),
        };
        twin(prolog, natives(parts).join("\n    "))
    }

    fn nothing(&self) -> Twin {
        match self.dialect {
            Dialect::Golog => test(&same("true")),
            Dialect::DtGolog | Dialect::SGolog => twin("nil", ""),
            Dialect::IndiGologPlain | Dialect::IndiGologFull => twin("[]", ""),
        }
    }

    fn choice(&self, left: &Twin, right: &Twin) -> Twin {
        let right_is_first = match self.dialect {
            Dialect::DtGolog => true,
            Dialect::IndiGologPlain => left.prolog == "[]",
            Dialect::IndiGologFull => right.prolog == "[]",
            Dialect::Golog | Dialect::SGolog => false,
        };
        let (first, second) = if right_is_first { (right, left) } else { (left, right) };
        let prolog = match self.is_classic() {
            true => format!("({} # {})", left.prolog, right.prolog),
            false => format!("ndet({}, {})", left.prolog, right.prolog),
        };
        twin(prolog, format!("choose {{ {} }} or {{ {} }}", first.native, second.native))
    }

    /// Without a way round what is impossible, most programs would soon be blocked.
    pub fn or_pass(&mut self, program: Twin) -> Twin {
        if self.chance(6) {
            return program;
        }
        match self.dialect {
            Dialect::DtGolog => self.choice(&step(&same(PASS)), &program),
            _ => self.choice(&program, &step(&same(PASS))),
        }
    }

    fn action(&mut self) -> Twin {
        let own: Vec<Action> =
            self.actions.iter().filter(|action| action.role != Role::Event).cloned().collect();
        let Action { name, sorts, .. } = self.one_of(&own);
        // Only the full interpreter evaluates an action's arguments.
        let arguments = match self.dialect {
            Dialect::IndiGologFull => self.fluent_arguments(&sorts),
            _ => self.simple_terms(&sorts),
        };
        step(&call(&name, &arguments))
    }

    /// A program that cannot finish without a step. For the others, IndiGolog's order in a choice is left open.
    fn eager(&mut self) -> Twin {
        let first = if self.chance(35) { test(&self.formula(2)) } else { self.action() };
        let (first, rest) = (self.or_pass(first), self.statement());
        self.sequence(&[first, rest])
    }

    fn round(&mut self) -> Twin {
        let body = self.statement();
        self.sequence(&[step(&same(TICK)), body])
    }

    pub fn statement(&mut self) -> Twin {
        if self.size == 0 || self.chance(20) {
            let action = self.action();
            return self.or_pass(action);
        }
        self.size -= 1;
        match self.rng.u32(0..20) {
            0 => {
                let parts = [self.statement(), self.statement()];
                self.sequence(&parts)
            }
            1 | 2 => {
                let mut branches =
                    [self.eager(), if self.chance(25) { self.nothing() } else { self.eager() }];
                self.rng.shuffle(&mut branches);
                self.choice(&branches[0], &branches[1])
            }
            3 | 4 => {
                let no = if self.chance(25) { self.nothing() } else { self.statement() };
                conditional(&self.formula(2), &self.statement(), &no)
            }
            5 => {
                let (has_fuel, wanted) = (self.has_fuel(), self.formula(2));
                let (condition, body) = (self.and(&has_fuel, &wanted), self.round());
                twin(
                    format!("while({}, {})", condition.prolog, body.prolog),
                    format!("while {} {{ {} }}", condition.native, body.native),
                )
            }
            6 if self.dialect != Dialect::DtGolog => self.star(),
            7 => {
                let once = self.statement();
                twin(format!("twice({})", once.prolog), format!("{0} {0}", once.native))
            }
            8..=10 if !self.procedures.is_empty() => {
                let Signature { name, sorts } = self.one_of(&self.procedures.clone());
                let argument = |&sort: &Sort| match sort {
                    Sort::Count => same(&self.rng.u32(0..=2).to_string()),
                    _ => self.simple_term(sort),
                };
                step(&call(&name, &sorts.iter().map(argument).collect::<Vec<_>>()))
            }
            14.. if !self.is_classic() => self.indigolog_statement(),
            16.. if self.dialect == Dialect::SGolog => self.branching(),
            _ => self.pick(),
        }
    }

    /// A test that makes a search go on with the loop before it, unless the fuel is spent.
    fn goal(&mut self) -> Twin {
        let (has_fuel, goal) = (self.has_fuel(), self.formula(1));
        conditional(&has_fuel, &test(&goal), &self.nothing())
    }

    fn star(&mut self) -> Twin {
        let body = self.round();
        let mut native = format!("repeat {{ {} }}", body.native);
        // The plain interpreter tries another round before it goes on.
        if self.dialect == Dialect::IndiGologPlain {
            let head = head(&self.fresh("rounds"), &self.scope);
            native = format!("{};", head.prolog);
            self.declaration(format!(
                "proc {} {{ choose {{ {} {native} }} or {{ }} }}",
                head.native, body.native
            ));
        }
        let parts = [twin(format!("star({})", body.prolog), native), self.goal()];
        self.sequence(&parts)
    }

    fn branching(&mut self) -> Twin {
        let [sense, branch] = ["sense", "branch_on"].map(|name| step(&call(name, &[same(FLAG)])));
        let parts = [
            sense,
            branch,
            conditional(&twin(FLAG, format!("{FLAG}_now")), &self.statement(), &self.statement()),
        ];
        let is_blind = self.chance(8);
        self.sequence(&parts[usize::from(is_blind)..])
    }

    fn indigolog_statement(&mut self) -> Twin {
        let is_full = self.dialect == Dialect::IndiGologFull;
        match self.rng.u32(0..if is_full { 11 } else { 8 }) {
            0..=2 => {
                let [name, opening, between] =
                    self.one_of(&[["conc", "concurrent", "and"], ["pconc", "priority", "over"]]);
                let (left, right) = (self.thread(), self.thread());
                twin(
                    format!("{name}({}, {})", left.prolog, right.prolog),
                    format!("{opening} {{ {} }} {between} {{ {} }}", left.native, right.native),
                )
            }
            3 => {
                let Twin { prolog, native } = self.round();
                let parts = [
                    twin(format!("iconc({prolog})"), format!("repeat concurrent {{ {native} }}")),
                    self.goal(),
                ];
                self.sequence(&parts)
            }
            4 | 5 => {
                let parts = [self.eager(), self.goal()];
                let Twin { prolog, native } = self.sequence(&parts);
                self.or_pass(twin(format!("search({prolog})"), format!("search {{ {native} }}")))
            }
            6 | 7 => self.interrupts(),
            8 => self.for_each(),
            9 => step(&call(self.one_of(&["set", "unset"]), &[same(FLAG)])),
            _ => {
                let (condition, body) = (self.formula(1), self.eager());
                twin(
                    format!("gexec({}, {})", condition.prolog, body.prolog),
                    format!("race {{ while {} {{ {BLOCKED} }} }} or {{ {} }}", condition.native, body.native),
                )
            }
        }
    }

    /// It may have to wait for another, which shows how the two interleave.
    fn thread(&mut self) -> Twin {
        let parts = [if self.chance(20) { test(&self.formula(1)) } else { self.statement() }, self.eager()];
        self.sequence(&parts)
    }

    /// The handler as Prolog, and as what follows `pick`.
    fn handler(&mut self) -> Twin {
        let has_fuel = self.has_fuel();
        if self.chance(50) {
            let wanted = self.formula(1);
            let (trigger, body) = (self.and(&has_fuel, &wanted), self.round());
            return twin(
                format!("interrupt({}, {})", trigger.prolog, body.prolog),
                format!("{}: 0..0 where {} {{ {} }}", self.fresh("k"), trigger.native, body.native),
            );
        }
        let solutions = self.solutions(Some(has_fuel));
        let parts = [step(&same(TICK)), self.using(&solutions.variable)];
        let body = self.sequence(&parts);
        twin(
            format!("interrupt({}, {}, {})", solutions.variable.name, solutions.prolog, body.prolog),
            format!("{} {{ {} }}", solutions.first(), body.native),
        )
    }

    fn interrupts(&mut self) -> Twin {
        let handlers: Vec<Twin> = (0..self.rng.u32(1..=3)).map(|_| self.handler()).collect();
        let native = match self.dialect {
            Dialect::IndiGologFull => format!("interrupts {{ when {} }}", natives(&handlers).join(" when ")),
            _ => format!(
                "start_interrupts; priority {{ while interrupting {{ pick {} }} }} over {{ stop_interrupts; }}",
                natives(&handlers).join(" } } over { while interrupting { pick ")
            ),
        };
        twin(format!("prioritized_interrupts([{}])", prologs(&handlers).join(", ")), native)
    }
}
