//! Users' names as Rust identifiers.

use gologc_backend::interface::identifiers::ascii;

const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self \
    static struct super trait true try type typeof unsafe unsized use virtual where while yield";

/// What the generated module declares, and what it uses of the prelude.
const TYPES: &str = "Action Answer Controller Error Event Expectation Fault Object Occurrence Plan Projection \
    Quantity State Step Text Err FnOnce From Into IntoIterator None Ok Option Result Some T Vec";

/// The methods of `Controller` and `State`, and those that traits give to every type.
const METHODS: &str = "answer as_instance awaited awaited_record belief borrow borrow_mut check_status \
    checked_call deref expect into new next_wake post project read_mean read_value restore save seed set_time \
    solve step try_into type_id uninitialised with_workspace";

/// Starts a name with a letter, and ends one that is taken with an underscore.
fn usable(name: String, letter: char, taken: &str) -> String {
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        format!("{letter}{name}")
    } else if KEYWORDS.split(' ').chain(taken.split(' ')).any(|word| word == name) {
        name + "_"
    } else {
        name
    }
}

fn camel_case(name: &str) -> String {
    let capitalise = |word: &str| word[..1].to_uppercase() + &word[1..];
    ascii(name).split('_').filter(|word| !word.is_empty()).map(capitalise).collect()
}

pub fn snake_case(name: &str) -> String {
    let (mut snake, mut after_lowercase) = (String::new(), false);
    for c in ascii(name).chars() {
        if after_lowercase && c.is_ascii_uppercase() {
            snake.push('_');
        }
        snake.push(c.to_ascii_lowercase());
        after_lowercase = c.is_ascii_lowercase();
    }
    snake
}

pub fn of_type(name: &str) -> String {
    usable(camel_case(name), 'X', TYPES)
}

/// `ALL` is the list of an enum's members.
pub fn of_variant(name: &str) -> String {
    usable(camel_case(name), 'X', "ALL")
}

pub fn of_method(name: &str) -> String {
    usable(snake_case(name), 'x', METHODS)
}

pub fn of_parameter(name: &str) -> String {
    usable(snake_case(name), 'x', "")
}

pub fn of_module(name: &str) -> String {
    usable(name.to_owned(), 'x', "core std")
}
