//! The interpreters, and the clauses that stand in for each.

use super::engine::{Clause, Database, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Golog,
    IndiGologPlain,
    IndiGologFull,
    DtGolog,
    SGolog,
}

impl Dialect {
    pub const ALL: [Dialect; 5] =
        [Dialect::Golog, Dialect::IndiGologPlain, Dialect::IndiGologFull, Dialect::DtGolog, Dialect::SGolog];

    pub fn name(self) -> &'static str {
        match self {
            Dialect::Golog => "golog",
            Dialect::IndiGologPlain => "indigolog-plain",
            Dialect::IndiGologFull => "indigolog-full",
            Dialect::DtGolog => "dtgolog",
            Dialect::SGolog => "sgolog",
        }
    }

    /// Fluents are predicates with a situation as their last argument.
    pub(super) fn has_situations(self) -> bool {
        !matches!(self, Dialect::IndiGologPlain | Dialect::IndiGologFull)
    }

    pub(super) fn guess(database: &Database) -> (Dialect, &'static str) {
        const SIGNS: [(&str, Dialect); 6] = [
            ("agentAction", Dialect::DtGolog),
            ("primitive_action", Dialect::Golog),
            ("rel_fluent", Dialect::IndiGologFull),
            ("fun_fluent", Dialect::IndiGologFull),
            ("prim_fluent", Dialect::IndiGologPlain),
            ("prim_action", Dialect::IndiGologPlain),
        ];
        match SIGNS.into_iter().find(|sign| database.defines(sign.0, 1)) {
            Some((_, Dialect::Golog)) if database.mentions("branch_on", 1) => (Dialect::SGolog, "branch_on"),
            Some((sign, dialect)) => (dialect, sign),
            None => (Dialect::IndiGologPlain, "no declarations"),
        }
    }

    /// An empty database with the interpreter's operators, if they are not the usual ones.
    pub(super) fn own_operators(self, max_nesting: u64) -> Option<Database> {
        (self == Dialect::SGolog).then(|| {
            let mut database = Database::new(max_nesting);
            database.consult(Default::default(), ":- op(970, xfy, :), op(950, xfy, #).");
            database
        })
    }

    pub(super) fn provide(self, database: &mut Database) {
        let texts: &[&str] = match self {
            Dialect::Golog => &[include_str!("dialects/classic.pl")],
            Dialect::DtGolog => &[include_str!("dialects/classic.pl"), include_str!("dialects/dtgolog.pl")],
            Dialect::SGolog => &[include_str!("dialects/classic.pl"), include_str!("dialects/sgolog.pl")],
            Dialect::IndiGologPlain => {
                &[include_str!("dialects/indigolog.pl"), include_str!("dialects/plain.pl")]
            }
            Dialect::IndiGologFull => {
                &[include_str!("dialects/indigolog.pl"), include_str!("dialects/full.pl")]
            }
        };
        if self.has_situations() {
            give_own_predicates(database);
        }
        texts.iter().for_each(|text| database.provide(text, false));
        database.provide(include_str!("library.pl"), true);
    }
}

/// Some files state a fluent's axioms as clauses of `holds`, and some contain the whole interpreter.
fn give_own_predicates(database: &mut Database) {
    for clause in database.take("holds", 2).iter() {
        let [head, body] = clause.instance();
        let [fluent, situation] = head.arguments() else { continue };
        let Some((name, arguments)) = fluent.parts().filter(|_| !super::translate::is_connective(fluent))
        else {
            continue;
        };
        let at = |arguments: &[Term], situation: &Term| {
            Term::new(name, arguments.iter().chain([situation]).cloned())
        };
        if !database.defines(name, arguments.len() + 1) {
            let (general, any) = (Term::general(name, arguments.len()), Term::var("S"));
            let restored = at(general.arguments(), &any);
            database.add(Clause::new(
                Term::new("restoreSitArg", [general, any, restored]),
                Term::atom("true"),
                clause.span,
            ));
        }
        database.add(Clause::new(at(arguments, situation), body, clause.span));
    }
}
