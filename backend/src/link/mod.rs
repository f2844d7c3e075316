//! Makes the files of a controller, for any target.

mod cache;
mod inspect;
mod linker;
mod runtime;
mod runtime_flags;
mod rust;

use crate::interface::{Flash, Library};
use crate::target::{Compiler, Target};
use crate::tools::{Scratch, c_compiler, read};
use crate::{Backend, Error, c, cranelift};
use linker::Linker;
use runtime::Runtime;
use std::path::{Path, PathBuf};

/// The functions that a host needs to run a controller online.
const ONLINE_EXPORTS: [&str; 4] = ["init", "step", "post", "answer"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Shared,
    Static,
    Object,
    Source,
}

impl Format {
    pub fn of(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()? {
            "so" => Some(Format::Shared),
            "a" => Some(Format::Static),
            "o" => Some(Format::Object),
            "c" => Some(Format::Source),
            _ => None,
        }
    }

    /// An object for another target has none, so that making it needs no toolchain.
    pub fn has_runtime(self, target: Target) -> bool {
        match self {
            Format::Shared | Format::Static => true,
            Format::Object => target.is_host(),
            Format::Source => false,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Job {
    pub target: Target,
    pub backend: Backend,
    /// Is told of steps that take long.
    pub progress: fn(&str),
}

pub struct Product {
    pub bytes: Vec<u8>,
    /// Unknown for source.
    pub flash: Option<Flash>,
}

impl Job {
    /// The contents of the file `output`, whose header will lie beside it.
    pub fn controller(&self, library: &Library, format: Format, output: &Path) -> Result<Product, Error> {
        let (module, file_name) = (&library.lowered.module, output.file_name().unwrap_or_default());
        if format == Format::Source {
            let header = Path::new(file_name).with_extension("h");
            let header = header.to_str().ok_or_else(|| Error("a C file needs a name in UTF-8".to_owned()))?;
            return Ok(Product { bytes: c::library(module, header, &library.header())?.into(), flash: None });
        }
        if format == Format::Shared && self.target.is_bare() {
            return Err(Error(format!("{} has no shared libraries; build a .a", self.target.triple)));
        }
        let scratch = Scratch::new()?;
        let linker = Linker { target: self.target, scratch: &scratch };
        let exports: Vec<&str> = module.exports.iter().map(|export| export.name.as_str()).collect();
        let mut objects = vec![self.compile(library, &scratch)?];
        if format.has_runtime(self.target) {
            let runtime = Runtime::of(self.target, &scratch, self.progress)?;
            objects.extend([runtime.object].into_iter().chain(runtime.builtins));
            // Starting tools is most of a small build, and the host's shared libraries need only one.
            if format != Format::Shared || !self.target.is_host() {
                objects = vec![linker.combine(&objects, &exports)?];
            }
        }
        let online = ONLINE_EXPORTS.map(|suffix| format!("{}_{suffix}", library.name));
        let code = objects.iter().map(|object| read(object)).collect::<Result<Vec<_>, _>>()?;
        let [online_bytes, all_bytes] =
            inspect::bytes_needed_by(&code, [&online.each_ref().map(String::as_str), &exports])?;
        let flash = Flash { online_bytes, all_bytes };
        let bytes = read(&match format {
            Format::Shared => {
                linker.shared_library(&objects, &exports, file_name, self.backend == Backend::Cranelift)?
            }
            Format::Static => linker.archive(&objects[0])?,
            Format::Object | Format::Source => objects.remove(0),
        })?;
        Ok(Product { bytes, flash: Some(flash) })
    }

    /// A static library of the runtime alone. It serves any number of controllers that have none.
    pub fn runtime(&self) -> Result<Vec<u8>, Error> {
        let scratch = Scratch::new()?;
        let linker = Linker { target: self.target, scratch: &scratch };
        let runtime = Runtime::of(self.target, &scratch, self.progress)?;
        let defined = inspect::definitions(&read(&runtime.object)?)?;
        let roots: Vec<&str> =
            defined.iter().map(String::as_str).filter(|name| name.starts_with("golog_")).collect();
        let inputs: Vec<PathBuf> = [runtime.object].into_iter().chain(runtime.builtins).collect();
        read(&linker.archive(&linker.combine(&inputs, &roots)?)?)
    }

    fn compile(&self, library: &Library, scratch: &Scratch) -> Result<PathBuf, Error> {
        let module = &library.lowered.module;
        if (self.backend, self.target.compiler) == (Backend::Cranelift, Compiler::Cranelift) {
            return scratch.write("controller.o", cranelift::object_file(module, self.target)?);
        }
        let (header, object) = (library.header(), scratch.path("controller.o"));
        scratch.write("controller.h", &header)?;
        let source = scratch.write("controller.c", c::library(module, "controller.h", &header)?)?;
        c_compiler(self.target)?.args(["-c", "-o"]).args([&object, &source]).run()?;
        Ok(object)
    }
}
