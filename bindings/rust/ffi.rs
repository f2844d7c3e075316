// The C interface and its encoding of values: the private module `ffi` of every generated module.

use std::ffi::{c_char, CStr};

/// A value as the C interface passes it.
pub trait Word: Copy {
    fn to_word(self) -> u64;
    fn from_word(word: u64) -> Self;

    /// Writes it as source text.
    fn spell(self, f: &mut std::fmt::Formatter) -> std::fmt::Result;
}

impl Word for bool {
    fn to_word(self) -> u64 {
        self.into()
    }

    fn from_word(word: u64) -> Self {
        word != 0
    }

    fn spell(self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self}")
    }
}

impl Word for i64 {
    fn to_word(self) -> u64 {
        self as u64
    }

    fn from_word(word: u64) -> Self {
        word as i64
    }

    fn spell(self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self}")
    }
}

impl Word for f64 {
    fn to_word(self) -> u64 {
        self.to_bits()
    }

    fn from_word(word: u64) -> Self {
        f64::from_bits(word)
    }

    fn spell(self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

/// An action, event, answer or quantity.
pub trait Call: Sized {
    /// Passes on the action's id, and the arguments or sensed values.
    fn with_words<T>(self, receive: impl FnOnce(u32, &[u64]) -> T) -> T;
    fn from_words(id: u32, words: &[u64]) -> Option<Self>;
}

/// Declares an enum of objects or texts, from each one's variant, id, name and source text.
macro_rules! members {
    ($(#[$doc:meta])* $type:ident { $($variant:ident = $id:literal, $name:literal, $spelled:literal;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $type {
            $($variant,)*
        }

        impl $type {
            /// In declared order.
            pub const ALL: &'static [$type] = &[$($type::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $($type::$variant => $name,)*
                }
            }
        }

        impl ffi::Word for $type {
            fn to_word(self) -> u64 {
                match self {
                    $($type::$variant => $id,)*
                }
            }

            fn from_word(word: u64) -> Self {
                match word {
                    $($id => $type::$variant,)*
                    _ => unreachable!("the controller keeps values within their types"),
                }
            }

            fn spell(self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str(match self {
                    $($type::$variant => $spelled,)*
                })
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

/// Converts an object type to and from `Object`.
macro_rules! subset {
    ($type:ident) => {
        impl From<$type> for Object {
            fn from(member: $type) -> Object {
                ffi::Word::from_word(ffi::Word::to_word(member))
            }
        }

        impl std::convert::TryFrom<Object> for $type {
            type Error = Error;

            fn try_from(object: Object) -> Result<$type, Error> {
                $type::ALL
                    .iter()
                    .copied()
                    .find(|&member| Object::from(member) == object)
                    .ok_or(Error::BadArgument)
            }
        }
    };
}

/// Declares an enum of calls, from each one's variant and fields, id and source text.
macro_rules! calls {
    ($(#[$doc:meta])* $type:ident {
        $($(#[$variant_doc:meta])* $variant:ident $(($($field:ident: $kind:ty),+))? = $id:literal, $name:literal;)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $type {
            $($(#[$variant_doc])* $variant $(($($kind),+))?,)*
        }

        impl ffi::Call for $type {
            fn with_words<T>(self, receive: impl FnOnce(u32, &[u64]) -> T) -> T {
                match self {
                    $($type::$variant $(($($field),+))? => receive($id, &[$($(ffi::Word::to_word($field)),+)?]),)*
                }
            }

            fn from_words(id: u32, words: &[u64]) -> Option<Self> {
                let mut words = words.iter();
                match id {
                    $($id => Some($type::$variant $(($(<$kind as ffi::Word>::from_word(*words.next()?)),+))?),)*
                    _ => None,
                }
            }
        }

        /// As `gologc run` writes it.
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                match *self {
                    $($type::$variant $(($($field),+))? => {
                        f.write_str($name)?;
                        $(
                            let mut separator = "(";
                            $(
                                f.write_str(std::mem::replace(&mut separator, ", "))?;
                                ffi::Word::spell($field, f)?;
                            )+
                            f.write_str(")")?;
                        )?
                        Ok(())
                    })*
                }
            }
        }
    };
}

/// The header's `NAME_action`.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
pub struct Record {
    pub id: u32,
    arity: u16,
    senses: u16,
    arguments: [u64; super::MAX_ARGUMENTS],
}

impl Record {
    pub fn new(id: u32, words: &[u64]) -> Record {
        let mut arguments = [0; super::MAX_ARGUMENTS];
        arguments[..words.len()].copy_from_slice(words);
        Record { id, arity: words.len() as u16, senses: 0, arguments }
    }

    pub fn action(&self) -> super::Action {
        Call::from_words(self.id, &self.arguments).expect("the controller does only its own actions")
    }
}

#[repr(C)]
struct FaultReport {
    message: *const c_char,
    file: *const c_char,
    line: u32,
    column: u32,
    value: i64,
}

/// # Safety
/// The instance must be this controller's.
pub unsafe fn fault_of(instance: *mut u64) -> super::Fault {
    let empty = b"\0".as_ptr().cast();
    let mut report = FaultReport { message: empty, file: empty, line: 0, column: 0, value: 0 };
    // SAFETY: the caller's promise; the texts are constants of the library, which is linked statically.
    unsafe {
        last_fault(instance, &mut report);
        let text = |pointer| CStr::from_ptr(pointer).to_str().unwrap_or_default();
        let FaultReport { message, file, line, column, value } = report;
        super::Fault { message: text(message), file: text(file), line, column, value }
    }
}

unsafe extern "C" {
    #[link_name = symbol!("init")]
    pub fn init(instance: *mut u64, size: usize, workspace: *mut u64, workspace_size: usize) -> i32;
    #[link_name = symbol!("step")]
    pub fn step(instance: *mut u64, budget: u64, action: *mut Record) -> i32;
    #[link_name = symbol!("awaited")]
    pub fn awaited(instance: *mut u64, action: *mut Record) -> i32;
    #[link_name = symbol!("answer")]
    pub fn answer(instance: *mut u64, values: *const u64, count: usize) -> i32;
    #[link_name = symbol!("post")]
    pub fn post(instance: *mut u64, event: u32, arguments: *const u64, count: usize) -> i32;
    #[link_name = symbol!("read")]
    pub fn read(instance: *mut u64, id: u32, arguments: *const u64, count: usize, value: *mut u64) -> i32;
    #[link_name = symbol!("project")]
    pub fn project(
        instance: *mut u64,
        actions: *const Record,
        count: usize,
        future: *mut u64,
        future_size: usize,
        done: *mut usize,
    ) -> i32;
    #[link_name = symbol!("solve")]
    pub fn solve(
        instance: *mut u64,
        shortest: u32,
        memory: *mut u64,
        memory_size: usize,
        plan: *mut Record,
        capacity: usize,
        length: *mut usize,
    ) -> i32;
    #[link_name = symbol!("move_time")]
    pub fn move_time(instance: *mut u64, now: *const f64) -> i32;
    #[link_name = symbol!("next_wake")]
    pub fn next_wake(instance: *mut u64, time: *mut f64) -> i32;
    #[link_name = symbol!("seed")]
    pub fn seed(instance: *mut u64, seed: u64) -> i32;
    #[link_name = symbol!("belief")]
    pub fn belief(instance: *mut u64, id: u32, arguments: *const u64, count: usize, mean: *mut f64) -> i32;
    #[link_name = symbol!("save")]
    pub fn save(instance: *mut u64, buffer: *mut u8, capacity: usize, size: *mut usize) -> i32;
    #[link_name = symbol!("restore")]
    pub fn restore(instance: *mut u64, snapshot: *const u8, size: usize) -> i32;
    #[link_name = symbol!("last_fault")]
    fn last_fault(instance: *mut u64, fault: *mut FaultReport) -> i32;
}
