//! Follows `include` declarations.

use crate::ast::Declaration;
use crate::diagnostic::Diagnostic;
use crate::encoding::read_text;
use crate::parse::{self, Findings};
use crate::source::Sources;
use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

/// Where included files come from. The frontend reads no others.
pub trait Files {
    /// The file's text, and a path that is the same however the file was named.
    fn read(&self, path: &Path) -> io::Result<(String, PathBuf)>;
}

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<(String, PathBuf)> {
        // A pipe or a device could keep the compiler waiting for ever.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a plain file"));
        }
        Ok((read_text(std::fs::File::open(path)?)?, path.canonicalize().unwrap_or_else(|_| path.to_owned())))
    }
}

/// A file's declarations. Included ones take the place of their `include`.
pub fn declarations(
    path: &Path,
    text: &str,
    files: &dyn Files,
    sources: &mut Sources,
    findings: &mut Findings,
) -> Vec<Declaration> {
    let seen = path.canonicalize().into_iter().collect();
    let mut loader = Loader { files, sources, findings, seen, declarations: Vec::new() };
    loader.load(path, text);
    loader.declarations
}

struct Loader<'a> {
    files: &'a dyn Files,
    sources: &'a mut Sources,
    findings: &'a mut Findings,
    seen: HashSet<PathBuf>,
    declarations: Vec<Declaration>,
}

impl Loader<'_> {
    fn load(&mut self, path: &Path, text: &str) {
        let file = self.sources.add(&path.display().to_string(), text);
        for declaration in parse::file(self.sources, file, self.findings) {
            let Declaration::Include(name) = declaration else {
                self.declarations.push(declaration);
                continue;
            };
            let folder = path.parent().unwrap_or(Path::new(""));
            let read = |path: PathBuf| self.files.read(&path).map(|found| (found, path));
            // Source text has its accents composed, but a file's name may not.
            let (included, decomposed) =
                (folder.join(&name.text), folder.join(name.text.nfd().collect::<String>()));
            match read(included.clone()).or_else(|error| read(decomposed).map_err(|_| error)) {
                Ok(((text, identity), included)) => {
                    if self.seen.insert(identity) {
                        self.load(&included, &text);
                    }
                }
                Err(error) => self.findings.errors.push(
                    Diagnostic::error(name.span, format!("cannot read `{}`: {error}", included.display()))
                        .help("the path is relative to the including file"),
                ),
            }
        }
    }
}
