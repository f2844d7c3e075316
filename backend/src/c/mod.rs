//! The low-level IR as freestanding C99.
//!
//! All arithmetic is on `uint64_t`, so none overflows. Only what is used is printed, so that no warning
//! is due. Private names have no underscore, and all names in a header have one.

mod exports;
mod function;
mod load;

pub use load::Loaded;

use crate::lir::{Data, DataId, FunctionId, Module, Symbol};
use crate::{Error, engines};
use std::collections::BTreeMap;

/// A controller whose exports are declared by the header, which lies beside it under this name.
pub fn library(module: &Module, header_name: &str, header: &str) -> Result<String, Error> {
    // These end the name or are undefined in an `#include`, and `??` starts a trigraph.
    if header_name.contains(|c: char| c.is_control() || "\"'\\".contains(c)) || header_name.contains("??") {
        return Err(Error(format!("C cannot include a header named {header_name:?}; rename the output")));
    }
    let mut unit = Unit::new(module);
    let exports = exports::print(&mut unit, header)?;
    let declare = |name: &str, parameters: Option<usize>| {
        Ok(match parameters {
            Some(count) => format!("uint64_t {name}({});\n", words(count)),
            None => format!("void {name}(void);\n"),
        })
    };
    unit.finish(&format!("#include \"{header_name}\"\n"), declare, &exports)
}

/// A machine that calls the runtime of this process. The function `entrance` returns its address.
fn machine(module: &Module, machine: DataId, entrance: &str) -> Result<String, Error> {
    let mut unit = Unit::new(module);
    let ending =
        format!("const void *{entrance}(void) {{ return &{}; }}\n", unit.name(Symbol::Data(machine)));
    let bind = |name: &str, parameters: Option<usize>| {
        let found = engines::addresses().into_iter().find(|engine| engine.0 == name);
        let (_, address) = found.ok_or_else(|| internal(name))?;
        let ty =
            parameters.map_or("void (*)(void)".to_owned(), |count| format!("uint64_t (*)({})", words(count)));
        Ok(format!("#define {name} (({ty})(uintptr_t){:#x}ull)\n", address.expose_provenance()))
    };
    unit.finish("", bind, &ending)
}

fn internal(what: impl std::fmt::Debug) -> Error {
    Error(format!("cannot print {what:?} as C"))
}

fn words(count: usize) -> String {
    list(std::iter::repeat_n("uint64_t".to_owned(), count))
}

/// A list of parameters.
fn list(parameters: impl Iterator<Item = String>) -> String {
    let all: Vec<String> = parameters.collect();
    if all.is_empty() { "void".to_owned() } else { all.join(", ") }
}

fn literal(word: u64) -> String {
    if word < 1 << 16 { format!("{word}ull") } else { format!("{word:#x}ull") }
}

/// One file, and what has been mentioned in it.
struct Unit<'a> {
    module: &'a Module,
    /// Mentioned, and perhaps not yet printed.
    waiting: Vec<Symbol>,
    /// The runtime's functions, with the number of parameters of those that are called.
    runtime: BTreeMap<&'static str, Option<usize>>,
}

impl<'a> Unit<'a> {
    fn new(module: &'a Module) -> Self {
        Unit { module, waiting: Vec::new(), runtime: BTreeMap::new() }
    }

    fn name(&mut self, symbol: Symbol) -> String {
        self.waiting.push(symbol);
        match symbol {
            Symbol::Function(id) => self.function_name(id),
            Symbol::Data(id) => format!("data{}", id.index()),
            Symbol::Runtime(name) => name.to_owned(),
        }
    }

    fn function_name(&self, id: FunctionId) -> String {
        const LONGEST: usize = 24;
        let letters: String =
            self.module[id].name.chars().filter(char::is_ascii_alphabetic).take(LONGEST).collect();
        format!("{letters}F{}", id.index())
    }

    fn data(&mut self, id: DataId) -> String {
        let (module, name) = (self.module, format!("data{}", id.index()));
        match &module[id] {
            Data::Words(words) => {
                format!(
                    "static const uint64_t {name}[] = {};\n",
                    rows(words.iter().map(|&word| literal(word)), 4)
                )
            }
            // Numbers, as C limits the length of strings.
            Data::Bytes(bytes) => format!(
                "static const union {{ unsigned char bytes[{}]; uint64_t alignment; }} {name} = {{{}}};\n",
                bytes.len().max(1),
                rows(bytes.iter().map(u8::to_string), 20)
            ),
            Data::Pointers(pointers) => {
                let pointers = pointers.iter().map(|pointer| match *pointer {
                    None => "{NULL}".to_owned(),
                    Some(data @ Symbol::Data(_)) => format!("{{&{}}}", self.name(data)),
                    Some(code) => format!("{{.code = (void (*)(void)){}}}", self.name(code)),
                });
                format!("static const anyPointer {name}[] = {};\n", rows(pointers, 1))
            }
        }
    }

    /// Prints all that has been mentioned, and all that this mentions.
    fn finish(
        mut self,
        includes: &str,
        declare: impl Fn(&str, Option<usize>) -> Result<String, Error>,
        ending: &str,
    ) -> Result<String, Error> {
        // In the order of their ids, data only points back.
        let (mut functions, mut data) = (BTreeMap::new(), BTreeMap::new());
        while let Some(symbol) = self.waiting.pop() {
            match symbol {
                Symbol::Function(id) if !functions.contains_key(&id.index()) => {
                    functions.insert(id.index(), function::print(&mut self, id)?);
                }
                Symbol::Data(id) if !data.contains_key(&id.index()) => {
                    data.insert(id.index(), self.data(id));
                }
                Symbol::Runtime(name) => drop(self.runtime.entry(name).or_default()),
                _ => {}
            }
        }
        let prototypes = functions.keys().map(|&index| FunctionId::new(index)).map(|id| {
            format!("static uint64_t {}({});\n", self.function_name(id), words(self.module[id].parameters))
        });
        let prototypes: String = prototypes.collect();
        let code = functions.into_values().collect::<Vec<_>>().join("\n");
        let parts = [
            format!("/* Generated by gologc; do not edit. */\n{includes}"),
            include_str!("prelude.h").to_owned(),
            self.runtime.iter().map(|(name, &count)| declare(name, count)).collect::<Result<_, _>>()?,
            helpers_for(&code),
            prototypes,
            data.into_values().collect(),
            code,
            ending.to_owned(),
        ];
        Ok(parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n"))
    }
}

/// An initialiser. C has no empty ones.
fn rows(items: impl Iterator<Item = String>, width: usize) -> String {
    let items: Vec<String> = items.collect();
    let lines: String = items.chunks(width).map(|row| format!("    {},\n", row.join(", "))).collect();
    if items.is_empty() { "{0}".to_owned() } else { format!("{{\n{lines}}}") }
}

/// Each paragraph of the file is one function, which calls only those above it.
fn helpers_for(code: &str) -> String {
    let mut used = String::new();
    for helper in include_str!("helpers.h").trim_end().rsplit("\n\n") {
        let head = helper.lines().find(|line| line.starts_with("static")).unwrap_or_default();
        let call =
            head.split_inclusive('(').next().and_then(|start| start.rsplit(' ').next()).unwrap_or(head);
        if code.contains(call) || used.contains(call) {
            used = format!("{helper}\n{}{used}", if used.is_empty() { "" } else { "\n" });
        }
    }
    used
}
