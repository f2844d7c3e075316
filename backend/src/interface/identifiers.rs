//! Users' names as identifiers of other languages.

use std::collections::HashSet;

/// Keywords of C and C++, and names that their standard headers or compilers define.
const C_RESERVED: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char \
    class co_await co_return co_yield compl complex concept const const_cast consteval constexpr constinit \
    continue contract_assert decltype default delete do double dynamic_cast else enum errno explicit export \
    extern false float for friend goto i386 if imaginary inline int linux long math_errhandling mutable \
    namespace new noexcept noreturn not not_eq nullptr offsetof operator or or_eq private protected public \
    register reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast \
    stderr stdin stdout struct switch template this thread_local throw true try typedef typeid typename \
    typeof typeof_unqual union unix unsigned using virtual void volatile while xor xor_eq";

/// ASCII letters, digits and underscores; other letters become their code, and the rest underscores.
pub fn ascii(name: &str) -> String {
    let spell = |c: char| match c {
        _ if c.is_ascii_alphanumeric() => c.to_string(),
        _ if c.is_alphanumeric() => format!("u{:x}", u32::from(c)),
        _ => "_".to_owned(),
    };
    name.chars().map(spell).collect()
}

/// A name that can stand alone in C, such as that of a parameter or a field.
pub fn standalone_in_c(name: &str) -> String {
    let name = ascii(name);
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return format!("x{name}");
    }
    let like_a_macro = !name.contains(|c: char| c.is_ascii_lowercase());
    if like_a_macro || name.ends_with("_t") || C_RESERVED.split(' ').any(|word| word == name) {
        name + "_"
    } else {
        name
    }
}

/// Hands out each identifier once. One that is taken gets a number.
#[derive(Default)]
pub struct Unique(HashSet<String>);

impl Unique {
    pub fn without(taken: &[&str]) -> Unique {
        Unique(taken.iter().map(|&name| name.to_owned()).collect())
    }

    pub fn take(&mut self, wanted: String) -> String {
        let (mut name, mut number) = (wanted.clone(), 1);
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
        name
    }
}
