//! Reads object files.

use crate::Error;
use cranelift_object::object::{File, Object, ObjectSection, ObjectSymbol, RelocationTarget, SectionIndex};
use std::collections::{HashMap, HashSet};

fn parse(object: &[u8]) -> Result<File<'_>, Error> {
    File::parse(object).map_err(|error| Error(format!("cannot read an object file: {error}")))
}

/// The global symbols that the object defines.
pub fn definitions(object: &[u8]) -> Result<Vec<String>, Error> {
    let file = parse(object)?;
    let defined = file.symbols().filter(|symbol| symbol.is_global() && symbol.is_definition());
    Ok(defined.filter_map(|symbol| symbol.name().ok().map(str::to_owned)).collect())
}

/// The bytes of code and constants that a linker keeps for each list of symbols, when it drops unused sections.
/// Each section is padded to its alignment.
pub fn bytes_needed_by<const N: usize>(objects: &[Vec<u8>], roots: [&[&str]; N]) -> Result<[u64; N], Error> {
    let files = objects.iter().map(|object| parse(object)).collect::<Result<Vec<_>, _>>()?;
    let mut homes: HashMap<&str, (usize, SectionIndex)> = HashMap::new();
    for (number, file) in files.iter().enumerate() {
        let globals = file.symbols().filter(|symbol| symbol.is_global());
        homes.extend(
            globals.filter_map(|symbol| Some((symbol.name().ok()?, (number, symbol.section_index()?)))),
        );
    }
    Ok(roots.map(|roots| {
        let mut waiting: Vec<_> = roots.iter().filter_map(|root| homes.get(root).copied()).collect();
        let (mut kept, mut bytes) = (HashSet::new(), 0);
        while let Some((number, index)) = waiting.pop() {
            let file = &files[number];
            let Some(section) = file.section_by_index(index).ok().filter(|_| kept.insert((number, index)))
            else {
                continue;
            };
            bytes += section.size().next_multiple_of(section.align().max(1));
            waiting.extend(section.relocations().filter_map(|(_, relocation)| match relocation.target() {
                RelocationTarget::Symbol(symbol) => {
                    let symbol = file.symbol_by_index(symbol).ok()?;
                    symbol
                        .section_index()
                        .map(|own| (number, own))
                        .or_else(|| homes.get(symbol.name().ok()?).copied())
                }
                RelocationTarget::Section(section) => Some((number, section)),
                _ => None,
            }));
        }
        bytes
    }))
}
