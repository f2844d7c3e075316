//! The runtime as machine code for any target.

use super::runtime_flags::RUNTIME_FLAGS;
use super::{cache, rust};
use crate::Error;
use crate::target::Target;
use crate::tools::Scratch;
use std::path::PathBuf;

const HOST_OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));
const SOURCE: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/runtime_source.rs"));

pub struct Runtime {
    pub object: PathBuf,
    /// An archive of what compilers call and a C library would hold: `memcpy`, division, soft floating point.
    pub builtins: Option<PathBuf>,
}

impl Runtime {
    pub fn of(target: Target, scratch: &Scratch, progress: fn(&str)) -> Result<Runtime, Error> {
        if target.is_host() {
            return Ok(Runtime { object: scratch.write("runtime.o", HOST_OBJECT)?, builtins: None });
        }
        let optimisation = if target.is_bare() { "-Copt-level=z" } else { "-Copt-level=3" };
        let flags = [&RUNTIME_FLAGS[..], &[optimisation, "--target", target.triple]].concat();
        let folder =
            cache::entry(&format!("runtime-{}", target.triple), &format!("{flags:?}{SOURCE:?}"), |folder| {
                let rustc = rust::compiler_for(target, progress)?;
                progress(&format!("building the runtime for {}, once", target.triple));
                for (name, text) in SOURCE {
                    scratch.write(&format!("runtime/{name}"), text)?;
                }
                rustc
                    .args(&flags)
                    .args([format!("--remap-path-prefix={}=runtime", scratch.path("runtime").display())])
                    .args([
                        "--emit=link,obj".into(),
                        "--out-dir".into(),
                        folder.to_owned(),
                        scratch.path("runtime/lib.rs"),
                    ])
                    .run()
                    .map(drop)
            })?;
        Ok(Runtime {
            object: folder.join("gologc_runtime.o"),
            builtins: Some(folder.join("libgologc_runtime.a")),
        })
    }
}
