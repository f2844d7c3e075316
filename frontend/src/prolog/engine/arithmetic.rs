//! The values of arithmetic terms, as SWI-Prolog has them.

use super::effort;
use super::term::Term;

fn real(number: f64) -> Result<Term, String> {
    if number.is_finite() { Ok(Term::Real(number)) } else { Err("the result is not a number".to_owned()) }
}

fn int(number: Option<i64>) -> Result<Term, String> {
    number.map(Term::Int).ok_or_else(|| "division by zero, or a result beyond 64 bits".to_owned())
}

fn rounded(number: f64) -> Result<Term, String> {
    int((number.abs() < 9e18).then_some(number as i64))
}

pub fn magnitude(number: &Term) -> f64 {
    match *number {
        Term::Int(number) => number as f64,
        Term::Real(number) => number,
        _ => f64::NAN,
    }
}

pub fn order(a: &Term, b: &Term) -> std::cmp::Ordering {
    match (a, b) {
        (Term::Int(a), Term::Int(b)) => a.cmp(b),
        _ => (magnitude(a) + 0.0).total_cmp(&(magnitude(b) + 0.0)),
    }
}

pub fn evaluate(term: &Term) -> Result<Term, String> {
    let term = term.look();
    let (name, arguments) = match &term {
        Term::Int(_) | Term::Real(_) => return Ok(term),
        Term::Var(variable) => {
            return Err(format!("`{}` has no value yet, and arithmetic needs one", variable.name));
        }
        _ => term.parts().ok_or_else(|| format!("`{term}` is not a number"))?,
    };
    let _level = effort::descend();
    effort::visits(effort::VISITS_PER_STEP / 2);
    let values = arguments.iter().map(evaluate).collect::<Result<Vec<_>, _>>()?;
    let [x, y] = [0, 1].map(|index| values.get(index).map_or(0.0, magnitude));
    match (name, &values[..]) {
        ("pi", []) => real(std::f64::consts::PI),
        ("e", []) => real(std::f64::consts::E),
        ("inf" | "infinite", []) => Ok(Term::Real(f64::INFINITY)),
        ("+", [a]) | ("floor" | "ceiling" | "round" | "truncate" | "integer", [a @ Term::Int(_)]) => {
            Ok(a.clone())
        }
        ("-", [Term::Int(a)]) => int(a.checked_neg()),
        ("abs", [Term::Int(a)]) => int(a.checked_abs()),
        ("sign", [Term::Int(a)]) => int(Some(a.signum())),
        ("min" | "max", [a, b]) => Ok(if order(a, b).is_le() == (name == "min") { a } else { b }.clone()),
        ("/", [Term::Int(a), Term::Int(b)]) if a.checked_rem(*b).is_none_or(|rest| rest == 0) => {
            int(a.checked_div(*b))
        }
        ("**" | "^", [Term::Int(a), Term::Int(b @ 0..)]) => {
            int(u32::try_from(*b).ok().and_then(|b| a.checked_pow(b)))
        }
        (
            "+" | "-" | "*" | "//" | "mod" | "rem" | "div" | ">>" | "<<" | r"/\" | r"\/" | "xor" | "gcd",
            &[Term::Int(a), Term::Int(b)],
        ) => int(integers(name, a, b)),
        ("floor", [_]) => rounded(x.floor()),
        ("ceiling", [_]) => rounded(x.ceil()),
        ("round" | "integer", [_]) => rounded(x.round()),
        ("truncate", [_]) => rounded(x.trunc()),
        _ => real(match (name, values.len()) {
            ("-", 1) => -x,
            ("abs", 1) => x.abs(),
            ("sign", 1) => {
                if x == 0.0 {
                    0.0
                } else {
                    x.signum()
                }
            }
            ("float", 1) => x,
            ("sqrt", 1) => x.sqrt(),
            ("exp", 1) => x.exp(),
            ("log", 1) => x.ln(),
            ("sin", 1) => x.sin(),
            ("cos", 1) => x.cos(),
            ("tan", 1) => x.tan(),
            ("atan", 1) => x.atan(),
            ("atan" | "atan2", 2) => x.atan2(y),
            ("+", 2) => x + y,
            ("-", 2) => x - y,
            ("*", 2) => x * y,
            ("/", 2) => x / y,
            ("**" | "^", 2) => x.powf(y),
            ("random" | "random_float" | "cputime" | "realtime", _) => {
                return Err(format!("`{name}` gives another value each time, so it cannot be compiled"));
            }
            _ => return Err(format!("`{term}` is not a number")),
        }),
    }
}

fn integers(operator: &str, a: i64, b: i64) -> Option<i64> {
    let modulo =
        || a.checked_rem(b).map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest });
    match operator {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "//" => a.checked_div(b),
        "rem" => a.checked_rem(b),
        "mod" => modulo(),
        "div" => a.checked_sub(modulo()?)?.checked_div(b),
        ">>" => a.checked_shr(b.try_into().ok()?),
        "<<" => a.checked_mul(2i64.checked_pow(b.try_into().ok()?)?),
        r"/\" => Some(a & b),
        r"\/" => Some(a | b),
        "xor" => Some(a ^ b),
        _ if b == 0 => a.checked_abs(),
        _ => integers(operator, b, a.checked_rem(b)?),
    }
}
