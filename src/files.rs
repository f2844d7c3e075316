//! Writes output files, all or none.

use crate::Error;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// A file's new contents, under another name in its folder.
struct Staged {
    target: PathBuf,
    contents: TempPath,
}

/// What a target was before it was replaced.
enum Earlier {
    Absent,
    Linked(TempPath),
    /// The file system has no hard links.
    Lost,
}

/// Writes all files under other names first, and then renames them. If that fails, earlier files stay as they were.
pub fn replace_files(files: &[(&Path, &[u8])]) -> Result<(), Error> {
    let mut staged = Vec::new();
    for &(path, bytes) in files {
        let file = stage(path, bytes).map_err(|error| Error::file("write", path, error))?;
        staged.extend(file.map(|file| (path, file)));
    }
    let mut replaced = Vec::new();
    for (path, Staged { target, contents }) in staged {
        let earlier = Earlier::keep(&target);
        if let Err(failure) = contents.persist(&target) {
            replaced.into_iter().for_each(|(target, earlier): (PathBuf, Earlier)| earlier.put_back(&target));
            return Err(Error::file("write", path, failure.error));
        }
        replaced.push((target, earlier));
    }
    Ok(())
}

/// A device or a pipe must not be replaced, so it is written at once. A symbolic link is followed.
fn stage(path: &Path, bytes: &[u8]) -> io::Result<Option<Staged>> {
    if path.exists() && !path.is_file() {
        return std::fs::write(path, bytes).map(|()| None);
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let (mut file, contents) = beside(&target, |name| File::create_new(name))?;
    file.write_all(bytes)?;
    Ok(Some(Staged { target, contents }))
}

fn beside<T>(target: &Path, create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    let folder = target.parent().unwrap_or(Path::new("."));
    Ok(tempfile::Builder::new().make_in(folder, create)?.into_parts())
}

impl Earlier {
    fn keep(target: &Path) -> Earlier {
        match beside(target, |name| std::fs::hard_link(target, name)) {
            Ok(((), link)) => Earlier::Linked(link),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Earlier::Absent,
            Err(_) => Earlier::Lost,
        }
    }

    /// The error that led here is the one to report.
    fn put_back(self, target: &Path) {
        match self {
            Earlier::Absent => drop(std::fs::remove_file(target)),
            Earlier::Linked(link) => drop(link.persist(target)),
            Earlier::Lost => {}
        }
    }
}
