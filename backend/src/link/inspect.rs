//! Reads object files.

use crate::Error;
use cranelift_object::object::{File, Object, ObjectSection, ObjectSymbol, RelocationTarget, SectionIndex};
use std::collections::HashSet;

fn parse(object: &[u8]) -> Result<File<'_>, Error> {
    File::parse(object).map_err(|error| Error(format!("cannot read an object file: {error}")))
}

/// The global symbols that the object defines.
pub fn definitions(object: &[u8]) -> Result<Vec<String>, Error> {
    let file = parse(object)?;
    let defined = file.symbols().filter(|symbol| symbol.is_global() && symbol.is_definition());
    Ok(defined.filter_map(|symbol| symbol.name().ok().map(str::to_owned)).collect())
}

/// The bytes of code and constants that a linker keeps for these symbols, when it drops unused sections.
/// Each section is padded to its alignment.
pub fn bytes_needed_by(object: &[u8], roots: &[&str]) -> Result<u64, Error> {
    let file = parse(object)?;
    let is_root = |name: &str| roots.contains(&name);
    let roots = file.symbols().filter(|symbol| symbol.is_global() && symbol.name().is_ok_and(is_root));
    let mut waiting: Vec<SectionIndex> = roots.filter_map(|symbol| symbol.section_index()).collect();
    let (mut kept, mut bytes) = (HashSet::new(), 0);
    while let Some(index) = waiting.pop() {
        let Some(section) = file.section_by_index(index).ok().filter(|_| kept.insert(index)) else {
            continue;
        };
        bytes += section.size().next_multiple_of(section.align().max(1));
        waiting.extend(section.relocations().filter_map(|(_, relocation)| match relocation.target() {
            RelocationTarget::Symbol(symbol) => file.symbol_by_index(symbol).ok()?.section_index(),
            RelocationTarget::Section(section) => Some(section),
            _ => None,
        }));
    }
    Ok(bytes)
}
