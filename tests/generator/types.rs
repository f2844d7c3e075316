//! The types of a generated domain.

use super::Generator;
use std::rc::Rc;

pub const TEXTS: [&str; 3] = [r#""hi""#, r#""a \"b\"""#, r#""""#];

#[derive(PartialEq)]
pub enum Members {
    Bool,
    Int,
    Real,
    Text,
    Range(i64, i64),
    /// The numbers in the objects' names.
    Objects(Vec<usize>),
}

pub struct Declared {
    pub name: String,
    pub members: Members,
}

pub type Type = Rc<Declared>;

pub fn named(name: &str, members: Members) -> Type {
    Rc::new(Declared { name: name.to_owned(), members })
}

pub fn boolean() -> Type {
    named("bool", Members::Bool)
}

pub fn int() -> Type {
    named("int", Members::Int)
}

pub fn real() -> Type {
    named("real", Members::Real)
}

pub fn text() -> Type {
    named("text", Members::Text)
}

pub fn number(value: i64) -> String {
    if value < 0 { format!("({value})") } else { value.to_string() }
}

impl Declared {
    /// How many values a variable takes. One of an infinite type is fixed to a few.
    pub fn size(&self) -> u64 {
        match &self.members {
            Members::Bool | Members::Int | Members::Real => 2,
            Members::Text => TEXTS.len() as u64,
            Members::Range(low, high) => high.abs_diff(*low) + 1,
            Members::Objects(objects) => objects.len() as u64,
        }
    }

    pub fn is_finite(&self) -> bool {
        !matches!(self.members, Members::Int | Members::Real)
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.members, Members::Int | Members::Range(..))
    }

    pub fn is_within(&self, other: &Declared) -> bool {
        match (&self.members, &other.members) {
            (Members::Range(..), Members::Int) => true,
            (Members::Range(a, b), Members::Range(low, high)) => low <= a && b <= high,
            (Members::Objects(these), Members::Objects(those)) => these.iter().all(|one| those.contains(one)),
            (these, those) => these == those,
        }
    }

    /// Whether the checker accepts a value of this type where one of the other is needed.
    pub fn is_compatible(&self, other: &Declared) -> bool {
        match (&self.members, &other.members) {
            (Members::Objects(these), Members::Objects(those)) => these.iter().any(|one| those.contains(one)),
            (these, those) => these == those || self.is_integer() && other.is_integer(),
        }
    }
}

impl Generator {
    pub(super) fn declare_types(&mut self) {
        for index in 0..self.rng.usize(2..=3) {
            let low = self.one_of(&[0, 0, 1, 1, -2, -5, 3, 62]);
            let size = self.one_of(&[1, 2, 3, 3, 4, 4, 5, 7, 8, 9]);
            self.declare_range(&format!("R{index}"), low, size);
        }
        if self.chance(45) {
            let (low, size) =
                (self.one_of(&[0, 0, 1, -3, -64, 7]), self.one_of(&[17, 33, 63, 64, 65, 70, 130]));
            self.declare_range("Wide", low, size);
        }
        let pool = if self.chance(6) { 70 } else { self.rng.usize(3..=7) };
        let (first, second) = (self.some_objects(pool), self.some_objects(pool));
        let mut union = vec![pool];
        union.extend(&second);
        union.extend(first.iter().filter(|object| !second.contains(object)));
        self.declare_objects("First", first);
        self.declare_objects("Second", second);
        self.emit(format!("type Both = {{ o{pool}, Second, First }};"));
        self.types.push(named("Both", Members::Objects(union)));
    }

    fn declare_range(&mut self, name: &str, low: i64, size: i64) {
        self.emit(format!("type {name} = {low}..{};", low + size - 1));
        self.types.push(named(name, Members::Range(low, low + size - 1)));
    }

    fn some_objects(&mut self, pool: usize) -> Vec<usize> {
        let mut objects: Vec<usize> = (0..pool).collect();
        if self.chance(60) {
            self.rng.shuffle(&mut objects);
        }
        objects.truncate(self.rng.usize(pool / 2..pool));
        objects
    }

    fn declare_objects(&mut self, name: &str, objects: Vec<usize>) {
        let names: Vec<String> = objects.iter().map(|object| format!("o{object}")).collect();
        self.emit(format!("type {name} = {{ {} }};", names.join(", ")));
        self.types.push(named(name, Members::Objects(objects)));
    }

    /// A finite type with at most so many members, or else `bool`. The domain's favourite comes up often,
    /// so that variables and arguments meet.
    pub(super) fn finite_type(&mut self, max_size: u64) -> Type {
        if let Some(favourite) = self.favourite.clone().filter(|ty| ty.size() <= max_size && self.chance(40))
        {
            return favourite;
        }
        let fitting: Vec<Type> = self.types.iter().filter(|ty| ty.size() <= max_size).cloned().collect();
        match self.rng.choice(fitting) {
            Some(ty) if self.chance(92) => ty,
            _ if max_size >= 3 && self.chance(40) => text(),
            _ => boolean(),
        }
    }

    pub(super) fn any_type(&mut self) -> Type {
        match self.rng.u32(0..10) {
            0 | 1 => int(),
            2 => real(),
            _ => self.finite_type(u64::MAX),
        }
    }

    pub(super) fn literal(&mut self, ty: &Type) -> String {
        match &ty.members {
            Members::Int if self.risks_fault() => number(self.one_of(&[i64::MAX, i64::MIN, 1 << 62])),
            Members::Int if self.chance(10) => number(self.one_of(&[63, 64, 65, -64, 128, 255, 256, 1000])),
            Members::Int => number(self.rng.i64(-3..=8)),
            Members::Real if self.risks_fault() => "1.0e308".to_owned(),
            Members::Real => self
                .one_of(&["0.0", "0.1", "0.3", "0.5", "(-1.5)", "2.0", "2.0000000005", "2.000000002"])
                .into(),
            _ => member(&mut self.rng, ty),
        }
    }
}

/// A constant of the type, with the ends of a range more likely than the rest.
pub fn member(rng: &mut fastrand::Rng, ty: &Type) -> String {
    match &ty.members {
        Members::Bool => rng.bool().to_string(),
        Members::Int => rng.i64(0..9).to_string(),
        Members::Real => format!("{:?}", f64::from(rng.i32(-8..8)) / 4.0),
        Members::Text => TEXTS[rng.usize(..TEXTS.len())].to_owned(),
        &Members::Range(low, high) => {
            let anywhere = rng.i64(low..=high);
            [low, high, anywhere, anywhere, anywhere][rng.usize(..5)].to_string()
        }
        Members::Objects(objects) => format!("o{}", objects[rng.usize(..objects.len())]),
    }
}
