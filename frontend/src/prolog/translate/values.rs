//! Code that compares, converts and looks up run-time values. A scalar is a constant or one such value.

use super::Translator;
use super::cases::Case;
use super::code::{Binder, Code, Level};
use super::domain::{Domain, Kind, Value, column, product, size};
use crate::prolog::engine::{Outcome, Term};

/// With no more rows than this, equalities read better than a table.
const FEW: usize = 3;
const LARGEST_TABLE: u64 = 1 << 24;
pub const MOST_COMBINATIONS: usize = 50_000;

pub fn values_in(term: &Term) -> Vec<Term> {
    let mut seen = std::collections::BTreeSet::new();
    term.open_parts().filter(|part| matches!(part, Term::Value(_)) && seen.insert(part.clone())).collect()
}

pub fn replaced(term: &Term, old: &[Term], new: &[Term]) -> Term {
    term.map(&mut |part| old.iter().position(|one| one == part).map(|index| new[index].clone()))
}

pub fn domains(terms: &[Term]) -> Vec<Domain> {
    terms.iter().map(Domain::of).collect()
}

impl Translator {
    pub(super) fn code(&mut self, scalar: &Term) -> Code {
        match scalar {
            Term::Value(value) => value.code.clone(),
            _ => self.constant(scalar, Domain::of(scalar).kind),
        }
    }

    /// A compound term with values in it becomes one value, an object.
    pub(super) fn scalar(&mut self, term: &Term) -> Outcome<Term> {
        let term = term.resolved();
        if let Some(Term::Var(variable)) = term.variables().first() {
            return Err(self.solver.error(
                format!("nothing gives `{}` a value before it is needed", variable.name),
                "bind it in a test or a precondition first",
            ));
        }
        if matches!(term, Term::Value(_)) || term.is_constant() {
            return Ok(term);
        }
        let parts = values_in(&term);
        let Some(rows) = product(&domains(&parts), MOST_COMBINATIONS) else {
            return Err(self.solver.error(
                format!("`{term}` stands for too many terms to be stored or passed"),
                "keep its parts in separate fluents or arguments",
            ));
        };
        let results = Domain::new(rows.iter().map(|row| replaced(&term, &parts, row)));
        let rows: Vec<_> = rows.iter().map(|row| (&row[..], replaced(&term, &parts, row))).collect();
        Ok(self.function(&term.to_string(), &parts, &rows, &results))
    }

    pub(super) fn equal(&mut self, a: &Term, b: &Term) -> Code {
        let (left, right) = (Domain::of(a), Domain::of(b));
        self.expect(a, &right);
        self.expect(b, &left);
        let (common, numeric) = (left.common(&right), left.kind.is_number() && right.kind.is_number());
        match (a, b) {
            _ if a == b => Code::word(true),
            _ if common.is_empty() && (!numeric || size(&[left.clone(), right.clone()]).is_some()) => {
                Code::word(false)
            }
            _ if size(&[left.clone(), right.clone()]) == Some(1) => Code::word(true),
            (Term::Value(a), Term::Value(b)) if numeric || left.kind == right.kind => {
                a.code.compare("==", &b.code)
            }
            (Term::Value(_), Term::Value(_)) => Code::any(
                common
                    .iter()
                    .map(|member| Code::all([a, b].map(|side| self.equal(side, member))))
                    .collect::<Vec<_>>(),
            ),
            (Term::Value(value), constant) | (constant, Term::Value(value)) => match value.domain.kind {
                Kind::Bool if constant.is("true", 0) => value.code.clone(),
                Kind::Bool => value.code.not(),
                kind => value.code.compare("==", &self.constant(constant, kind)),
            },
            _ => Code::word(false),
        }
    }

    /// When the scalar is in the domain, and how it is then written there.
    pub(super) fn within(&mut self, scalar: &Term, domain: &Domain) -> Option<(Code, Code)> {
        self.expect(scalar, domain);
        let Term::Value(value) = scalar else {
            return domain.contains(scalar).then(|| (Code::word(true), self.constant(scalar, domain.kind)));
        };
        let (common, keys) = (value.domain.common(domain), std::slice::from_ref(scalar));
        let rows: Vec<Vec<Term>> = common.iter().map(|member| vec![member.clone()]).collect();
        let guard = if domain.includes(&value.domain) && !value.domain.is_empty() {
            Code::word(true)
        } else {
            self.relation("among", keys, &rows)
        };
        if guard.is(false) {
            None
        } else if value.domain.kind == domain.kind
            || (value.domain.kind, domain.kind) == (Kind::Int, Kind::Real)
        {
            Some((guard, value.code.clone()))
        } else {
            let rows: Vec<_> = rows.iter().map(|row| (&row[..], row[0].clone())).collect();
            Some((guard, self.lookup("converted", keys, &rows, &Domain::new(common).with_kind(domain.kind))))
        }
    }

    fn matches(&mut self, keys: &[Term], row: &[Term]) -> Code {
        Code::all(keys.iter().zip(row).map(|(key, member)| self.equal(key, member)).collect::<Vec<_>>())
    }

    /// The argument types of a table with these rows, and each row as its arguments.
    fn indices(&mut self, name: &str, keys: &[Term], rows: &[Vec<Term>]) -> Option<(String, Vec<String>)> {
        let used = |(index, key): (usize, Domain)| {
            if key.finite().is_some() { key } else { column(rows, index).with_kind(key.kind) }
        };
        let domains: Vec<Domain> = domains(keys).into_iter().enumerate().map(used).collect();
        let size = domains.iter().try_fold(1u64, |size, domain| size.checked_mul(domain.type_size()?));
        size.filter(|size| rows.len() > FEW && *size <= LARGEST_TABLE)?;
        let types: Vec<String> = domains.iter().map(|domain| self.type_of(domain, name)).collect();
        let mut spell = |row: &Vec<Term>| {
            row.iter()
                .zip(&domains)
                .map(|(member, domain)| self.constant(member, domain.kind).to_string())
                .collect::<Vec<_>>()
                .join(", ")
        };
        Some((
            format!("({})", types.join(", ")),
            rows.iter().map(|row| format!("({})", spell(row))).collect(),
        ))
    }

    /// Whether the keys are one of the rows, which are distinct and within their domains.
    pub(super) fn relation(&mut self, name: &str, keys: &[Term], rows: &[Vec<Term>]) -> Code {
        if size(&domains(keys)) == Some(rows.len()) {
            return Code::word(!rows.is_empty());
        }
        if let [Term::Value(key)] = keys
            && rows.len() > 2
        {
            let members = column(rows, 0).with_kind(key.domain.kind);
            if members.kind == Kind::Object {
                return key.code.infix("in", Level::Comparison, &Code::word(self.type_of(&members, name)));
            }
            if let Some((low, high)) = members.range().filter(|_| members.fills_type()) {
                return Code::all(
                    [(">=", low), ("<=", high)]
                        .map(|(operator, bound)| key.code.compare(operator, &self.code(&Term::Int(bound)))),
                );
            }
        }
        let Some((signature, entries)) = self.indices(name, keys, rows) else {
            return Code::any(rows.iter().map(|row| self.matches(keys, row)).collect::<Vec<_>>());
        };
        let arguments: Vec<Code> = keys.iter().map(|key| self.code(key)).collect();
        Code::call(&self.table(name, &signature, &entries), &arguments)
    }

    /// The result of the row that the keys are known to be.
    pub(super) fn function(
        &mut self,
        name: &str,
        keys: &[Term],
        rows: &[(&[Term], Term)],
        results: &Domain,
    ) -> Term {
        match (results.members(), (0..keys.len()).find(|&index| rows.iter().all(|row| row.0[index] == row.1)))
        {
            ([only], _) => only.clone(),
            (_, Some(index)) => keys[index].clone(),
            _ => Value::term(self.lookup(name, keys, rows, results), results),
        }
    }

    fn lookup(&mut self, name: &str, keys: &[Term], rows: &[(&[Term], Term)], results: &Domain) -> Code {
        let codes: Vec<Code> = rows.iter().map(|row| self.constant(&row.1, results.kind)).collect();
        let Some((signature, entries)) =
            self.indices(name, keys, &rows.iter().map(|row| row.0.to_vec()).collect::<Vec<_>>())
        else {
            let last = codes.last().cloned().unwrap_or(Code::word(0));
            return rows
                .iter()
                .zip(&codes)
                .rfold(last, |rest, (row, code)| self.matches(keys, row.0).choice(code, &rest));
        };
        let entries: Vec<String> =
            entries.iter().zip(codes).map(|(entry, code)| format!("{entry} := {code}")).collect();
        let arguments: Vec<Code> = keys.iter().map(|key| self.code(key)).collect();
        let signature = format!("{signature}: {}", self.type_of(results, name));
        Code::call(&self.table(name, &signature, &entries), &arguments)
    }

    /// A new variable of the generated program. Its case keeps it from the other members of its type.
    pub(super) fn variable(&mut self, wish: &str, domain: &Domain) -> (Term, Case) {
        let binder = Binder { name: self.local(wish), ty: self.type_of(domain, wish) };
        let code = Code::word(&binder.name);
        let whole = if domain.kind == Kind::Bool { Domain::truths() } else { Domain::numbers(domain.kind) };
        let rows: Vec<Vec<Term>> = domain.members().iter().map(|member| vec![member.clone()]).collect();
        let guard = if domain.fills_type() {
            Code::word(true)
        } else {
            self.relation("among", &[Value::term(code.clone(), &whole)], &rows)
        };
        (Value::term(code, domain), Case { binders: vec![binder], ..Case::when(guard) })
    }

    /// Each member of a finite domain in turn, as the solutions of `term`.
    pub(super) fn any_of(&mut self, term: &Term, domain: &Domain) -> Outcome<Vec<Case>> {
        let members = domain.members();
        if members.len() < 2 || self.counting {
            return Ok(members
                .iter()
                .map(|member| self.unify(term, member))
                .collect::<Outcome<Vec<_>>>()?
                .concat());
        }
        let wish = term.variable_name();
        let (value, case) = if domain.is_in_type_order() {
            self.variable(&wish, domain)
        } else {
            let ranks: Vec<Term> = (1..=members.len() as i64).map(Term::Int).collect();
            let (rank, case) = self.variable("K", &Domain::new(ranks.clone()));
            let rows: Vec<_> = ranks.chunks(1).zip(members.iter().cloned()).collect();
            (self.function(&format!("nth_{wish}").to_lowercase(), &[rank], &rows, domain), case)
        };
        self.each(vec![case], |this| this.unify(term, &value))
    }
}
