//! Keeps what takes long to build, for later runs.

use crate::Error;
use std::env::var_os;
use std::path::{Path, PathBuf};

fn root() -> Option<PathBuf> {
    let folder = |variable| var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from);
    let usual = || folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")));
    std::path::absolute(folder("GOLOGC_CACHE").or_else(|| Some(usual()?.join("gologc")))?).ok()
}

/// The folder for this name and these ingredients. If there is none, `fill` makes its contents.
pub fn entry(
    name: &str,
    ingredients: &str,
    fill: impl FnOnce(&Path) -> Result<(), Error>,
) -> Result<PathBuf, Error> {
    let root =
        root().ok_or_else(|| Error("there is no home folder; set GOLOGC_CACHE to a folder".to_owned()))?;
    let name = format!("{name}-{:016x}", gologc_runtime::checksum(ingredients.as_bytes()));
    let folder = root.join(&name);
    if folder.exists() {
        return Ok(folder);
    }
    let failed = |error: std::io::Error| {
        Error(format!(
            "cannot write the cache `{}`: {error}; set GOLOGC_CACHE to another folder",
            root.display()
        ))
    };
    std::fs::create_dir_all(&root).map_err(failed)?;
    // Parallel builds wait for the first, and an interrupted one leaves no entry.
    let lock = std::fs::File::create(root.join(format!("{name}.lock"))).map_err(failed)?;
    lock.lock().map_err(failed)?;
    if !folder.exists() {
        let staged = tempfile::tempdir_in(&root).map_err(failed)?;
        fill(staged.path())?;
        std::fs::rename(staged.path(), &folder).map_err(failed)?;
    }
    Ok(folder)
}
