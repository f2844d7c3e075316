//! The exported functions. Each is defined with the header's own prototype, as C leaves a call through
//! any other type undefined.

use super::{Unit, internal, list};
use crate::Error;
use crate::lir::{Export, Scalar, Symbol};
use std::collections::BTreeSet;

pub fn print(unit: &mut Unit, header: &str) -> Result<String, Error> {
    let (mut targets, mut definitions) = (BTreeSet::new(), String::new());
    for export in &unit.module.exports {
        targets.insert(declaration_of_target(export));
        let (prototype, parameters) = prototype(header, export).ok_or_else(|| internal(&export.name))?;
        let bound = export.bound.iter().map(|&data| format!("&{}", unit.name(Symbol::Data(data))));
        let arguments = bound.chain(parameters).collect::<Vec<_>>().join(", ");
        definitions += &format!("\n{prototype} {{\n    return {}({arguments});\n}}\n", export.target);
    }
    Ok(targets.into_iter().chain([definitions]).collect())
}

fn declaration_of_target(export: &Export) -> String {
    let ty = |scalar: &Scalar| match scalar {
        Scalar::Pointer => "const void *",
        Scalar::Size => "size_t",
        Scalar::Bits32 => "uint32_t",
        Scalar::Bits64 => "uint64_t",
    };
    let parameters = export.bound.iter().map(|_| &Scalar::Pointer).chain(&export.parameters);
    let result = if export.result == Scalar::Bits32 { "int32_t" } else { ty(&export.result) };
    format!("{result} {}({});\n", export.target, list(parameters.map(|scalar| ty(scalar).to_owned())))
}

/// The export's prototype, which starts a line, and the names of its parameters.
fn prototype<'h>(header: &'h str, export: &Export) -> Option<(&'h str, Vec<String>)> {
    let (start, open) = header.match_indices(&format!("{}(", export.name)).find_map(|(at, call)| {
        let start = header[..at].rfind('\n')? + 1;
        let result = &header[start..at];
        (result.starts_with(char::is_alphabetic) && result.ends_with([' ', '*']))
            .then_some((start, at + call.len()))
    })?;
    let close = open + header[open..].find(");")?;
    let names = header[open..close].split(',').take(export.parameters.len());
    let names = names.map(|parameter| parameter.rsplit([' ', '*']).next().map(str::to_owned));
    Some((&header[start..=close], names.collect::<Option<_>>()?))
}
