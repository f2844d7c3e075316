//! Types, and which values fit where.

use super::names::{BUILT_IN_TYPES, Global, declare, declared_twice};
use super::{Checked, Checker, Typed};
use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::model::*;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

/// What the checker knows of an expression's values.
#[derive(Clone, Debug)]
pub struct Sort {
    pub kind: Kind,
    /// For an object: it is in one of these sets.
    pub origins: BTreeSet<Origin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Type(TypeId),
    Object(i64),
}

impl From<Kind> for Sort {
    fn from(kind: Kind) -> Sort {
        Sort { kind, origins: BTreeSet::new() }
    }
}

impl Sort {
    pub fn is_number(&self) -> bool {
        matches!(self.kind, Kind::Int | Kind::Real)
    }
}

impl Checker {
    pub(super) fn declare_built_in_types(&mut self) {
        let texts = Members::Range(0, self.model.texts.len() as i64 - 1);
        let members = [Members::Range(0, 1), Members::Unbounded, Members::Unbounded, texts];
        let kinds = [Kind::Bool, Kind::Int, Kind::Real, Kind::Text];
        for ((name, kind), members) in BUILT_IN_TYPES.into_iter().zip(kinds).zip(members) {
            self.add_type(name.to_owned(), kind, members);
        }
    }

    pub(super) fn add_type(&mut self, name: String, kind: Kind, members: Members) -> TypeId {
        self.model.types.push(Type { name, kind, members });
        TypeId::new(self.model.types.len() - 1)
    }

    /// Numbers the objects, those of the largest types first, so that most types are consecutive runs.
    pub(super) fn declare_objects(&mut self) {
        let declarations: Vec<_> = self.pending.types.iter().map(|slot| Rc::clone(&slot.syntax)).collect();
        let mut lists: Vec<Vec<&ast::Name>> =
            (0..declarations.len()).map(|index| self.list_objects(&declarations, index)).collect();
        lists.sort_by_key(|list| std::cmp::Reverse(list.len()));
        for name in lists.into_iter().flatten() {
            if !matches!(self.names.values.get(&name.text), Some((Global::Object(_), _))) {
                let object = Global::Object(self.model.objects.len() as i64);
                self.model.objects.push(name.text.clone());
                declare(&mut self.names.values, name, object, &mut self.diagnostics);
            }
        }
        for declaration in declarations
            .iter()
            .filter(|declaration| matches!(declaration.body, ast::TypeBody::Objects(_, true)))
        {
            if !self.names.families.contains_key(&declaration.name.text) {
                self.declare_family(&declaration.name);
            }
        }
    }

    fn list_objects<'a>(
        &self,
        declarations: &'a [Rc<ast::TypeDeclaration>],
        index: usize,
    ) -> Vec<&'a ast::Name> {
        let members = |index: usize| match &declarations[index].body {
            ast::TypeBody::Objects(names, _) => (index, names.iter()),
            ast::TypeBody::Other(_) => (index, [].iter()),
        };
        let (mut list, mut seen, mut open) = (Vec::new(), HashSet::from([index]), vec![members(index)]);
        while let Some((index, mut names)) = open.pop() {
            let Some(name) = names.next() else { continue };
            open.push((index, names));
            match self.names.types.get(&name.text) {
                Some(&(inner, _)) if inner != index => {
                    open.extend(seen.insert(inner).then(|| members(inner)))
                }
                _ => list.push(name),
            }
        }
        list
    }

    pub(super) fn ty(&mut self, syntax: &ast::Type) -> Checked<TypeId> {
        match syntax {
            ast::Type::Named(name) => self.type_named(name),
            ast::Type::Range(low, high, span) => {
                let bounds = self.all([low, high], |this, bound| {
                    let bound = this.expecting(bound, TypeId::INT)?;
                    Ok(this.constant(&bound)?.bits())
                })?;
                let (low, high) = (bounds[0], bounds[1]);
                if low > high {
                    let error = Diagnostic::error(*span, format!("the range {low}..{high} is empty"));
                    return Err(
                        self.report(error.help("a range includes both ends, and the lower comes first"))
                    );
                }
                if high.checked_sub(low).is_none_or(|width| width == i64::MAX) {
                    return Err(
                        self.report(Diagnostic::error(*span, "this range is too wide").help("use `int`"))
                    );
                }
                Ok(self.add_type(format!("{low}..{high}"), Kind::Int, Members::Range(low, high)))
            }
        }
    }

    pub(super) fn type_named(&mut self, name: &ast::Name) -> Checked<TypeId> {
        match self.names.types.get(&name.text) {
            Some(&(index, _)) => self.resolve_type(index),
            None => match BUILT_IN_TYPES.iter().position(|built_in| *built_in == name.text) {
                Some(index) => Ok(TypeId::new(index)),
                None => Err(self.unknown_type(name)),
            },
        }
    }

    pub(super) fn type_declaration(&mut self, declaration: &ast::TypeDeclaration) -> Checked<TypeId> {
        let names = match &declaration.body {
            ast::TypeBody::Objects(names, _) => names,
            ast::TypeBody::Other(other) => {
                let ty = self.ty(other)?;
                if matches!(other, ast::Type::Range(..)) {
                    self.model[ty].name = declaration.name.text.clone();
                }
                return Ok(ty);
            }
        };
        let mut listed = HashMap::new();
        let parts = self.all(names, |this, name| {
            if let Some(first) = listed.insert(&name.text, name.span) {
                return Err(this.report(declared_twice(name, first)));
            }
            if name.text != declaration.name.text && this.names.types.contains_key(&name.text) {
                let ty = this.type_named(name)?;
                if this.model[ty].kind != Kind::Object {
                    return Err(this.error(name.span, format!("`{}` is not a type of objects", name.text)));
                }
                return Ok(this.model[ty].values().collect());
            }
            match this.names.values.get(&name.text) {
                Some(&(Global::Object(object), _)) => Ok(vec![object]),
                _ => Err(super::Reported),
            }
        })?;
        let (mut list, mut positions) = (Vec::new(), HashMap::new());
        let own = self
            .names
            .families
            .get(&declaration.name.text)
            .into_iter()
            .flat_map(|family| family.first..=family.last());
        let mut objects: Vec<i64> = parts.into_iter().flatten().chain(own).collect();
        objects.sort_by_key(|&object| {
            self.model.families.first().filter(|family| object >= family.first).map(|_| object)
        });
        for object in objects {
            positions.entry(object).or_insert_with(|| {
                list.push(object);
                list.len() as u64 - 1
            });
        }
        let members = match list[..] {
            [] => return Err(self.error(declaration.name.span, "a type needs at least one object")),
            [first, ..] if list.iter().copied().eq(first..first + list.len() as i64) => {
                Members::Range(first, first + list.len() as i64 - 1)
            }
            _ => Members::List(list, positions),
        };
        Ok(self.add_type(declaration.name.text.clone(), Kind::Object, members))
    }

    pub(super) fn sort_of(&self, ty: TypeId) -> Sort {
        let kind = self.model[ty].kind;
        Sort { kind, origins: (kind == Kind::Object).then_some(Origin::Type(ty)).into_iter().collect() }
    }

    /// The first type that holds all values of a sort.
    pub(super) fn type_holding(&self, sort: &Sort) -> Option<TypeId> {
        let holds = |ty: &Type, origin: &Origin| match *origin {
            Origin::Type(own) => self.model[own].values().all(|object| ty.contains(Value::Int(object))),
            Origin::Object(object) => ty.contains(Value::Int(object)),
        };
        let fits = |ty: &Type| ty.kind == sort.kind && sort.origins.iter().all(|origin| holds(ty, origin));
        self.model.types.iter().position(fits).map(TypeId::new)
    }

    /// Whether values of these sorts can be compared.
    pub(super) fn compatible(&self, a: &Sort, b: &Sort) -> bool {
        let model = &self.model;
        let overlap = |a: Origin, b: Origin| match (a, b) {
            (Origin::Type(a), Origin::Type(b)) => {
                a == b || model[a].values().any(|object| model[b].contains(Value::Int(object)))
            }
            (Origin::Type(ty), Origin::Object(object)) | (Origin::Object(object), Origin::Type(ty)) => {
                model[ty].contains(Value::Int(object))
            }
            (Origin::Object(a), Origin::Object(b)) => model.types.iter().any(|ty| {
                ty.kind == Kind::Object && ty.contains(Value::Int(a)) && ty.contains(Value::Int(b))
            }),
        };
        match (a.kind, b.kind) {
            (Kind::Object, Kind::Object) => {
                a.origins.iter().any(|&a| b.origins.iter().any(|&b| overlap(a, b)))
            }
            _ => a.kind == b.kind || a.is_number() && b.is_number(),
        }
    }

    pub(super) fn describe(&self, sort: &Sort) -> String {
        match (sort.kind, sort.origins.first()) {
            (Kind::Bool, _) => "a truth value".to_owned(),
            (Kind::Int, _) => "an integer".to_owned(),
            (Kind::Real, _) => "a real".to_owned(),
            (Kind::Text, _) => "a text".to_owned(),
            (_, Some(Origin::Type(ty))) => format!("an object of `{}`", self.model[*ty].name),
            (_, Some(Origin::Object(object))) => {
                format!("the object `{}`", self.model.objects[*object as usize])
            }
            (_, None) => "an object".to_owned(),
        }
    }

    /// The object whose name is a term's text, unless that is a call which can give an object.
    fn object_written_as(&self, syntax: &ast::Expr) -> Option<i64> {
        let text = self.sources.excerpt(syntax.span);
        let name = match &syntax.kind {
            ast::ExprKind::Text(_) | ast::ExprKind::Int(_) | ast::ExprKind::Negate(_) => text.to_owned(),
            ast::ExprKind::Apply(call) if !call.arguments.is_empty() => {
                match self.names.values.get(&call.name.text) {
                    Some((Global::Define(_), _)) => return None,
                    Some(&(Global::Fluent(fluent), _))
                        if self.model[self.model[fluent].ty].kind == Kind::Object =>
                    {
                        return None;
                    }
                    _ => text.split_whitespace().collect(),
                }
            }
            _ => return None,
        };
        if let Some(&(Global::Object(object), _)) = self.names.values.get(&name) {
            Some(object)
        } else {
            None
        }
    }

    /// Checks an expression that stands where a value of `ty` is needed.
    pub(super) fn expecting(&mut self, syntax: &ast::Expr, ty: TypeId) -> Checked<Expr> {
        if self.model[ty].kind == Kind::Object
            && let Some(object) = self.object_written_as(syntax)
        {
            return Ok(Expr::new(Node::Value(Value::Int(object)), Kind::Object, syntax.span));
        }
        let Typed { expr, sort } = self.expression(syntax)?;
        let wanted = self.sort_of(ty);
        if self.compatible(&sort, &wanted) && (sort.kind, wanted.kind) != (Kind::Real, Kind::Int) {
            return Ok(if wanted.kind == Kind::Real { to_real(expr) } else { expr });
        }
        let message = format!("expected {}, found {}", self.describe(&wanted), self.describe(&sort));
        let error = Diagnostic::error(syntax.span, message);
        Err(self.report(match (wanted.kind, sort.kind) {
            (Kind::Int, Kind::Real) => error.help("`/` always gives a real; `div(a, b)` gives an integer"),
            (Kind::Bool, _) => error.help("compare it with something, as in `x == y`"),
            (Kind::Int | Kind::Real, Kind::Bool) => error.help("write `if ... then 1 else 0`"),
            (Kind::Object, _) => {
                let example = self.model.spell(Kind::Object, Value::Int(self.model[ty].member(0)));
                error.help(format!("`{}` holds objects such as `{example}`", self.model[ty].name))
            }
            _ => error,
        }))
    }
}

pub fn to_real(expr: Expr) -> Expr {
    let span = expr.span;
    if expr.kind == Kind::Int { Expr::new(Node::Unary(Unary::ToReal, expr), Kind::Real, span) } else { expr }
}
