//! What the fuzz targets share.

pub mod mutation;

use gologc::{Compilation, Native, Options, Wanted};
use gologc_frontend::encoding::read_text;
use gologc_runtime::Controller;

const WORKSPACE_WORDS: usize = 1 << 15;

/// Takes a file's bytes as far as the low-level IR, or words its errors. Low limits keep each input quick.
pub fn compile(name: &str, bytes: &[u8], entry: &str) {
    let Ok(text) = read_text(bytes) else { return };
    // The fuzzer has no business with this machine's files.
    if text.contains("include") {
        return;
    }
    let mut options = Options::default();
    (options.source.max_setup, options.source.max_nesting) = (5_000, 200);
    (options.prolog.max_inferences, options.prolog.max_nesting) = (50_000, 200);
    options.source.entry = Some(entry.to_owned());
    match Compilation::new(name.as_ref(), &text, &options) {
        Ok(compilation) if compilation.program.layout.fluent_words < 1 << 12 => {
            compilation.lower(&Wanted { run: true, apply: true, sense: true, ..Wanted::default() });
        }
        Ok(_) => {}
        Err(error) => assert!(!error.render(false).is_empty()),
    }
}

/// A compiled program, with the memory for one controller.
pub struct Robot {
    pub compilation: Compilation,
    pub native: Native,
    pub memory: Memory,
}

pub struct Memory {
    instance: Vec<u64>,
    workspace: Vec<u64>,
}

impl Robot {
    pub fn new(source: &str) -> Robot {
        let compilation =
            Compilation::new("robot.golog".as_ref(), source, &Options::default()).expect("a program");
        let wanted = Wanted { run: true, online: true, apply: true, sense: true, ..Wanted::default() };
        let native = compilation.native(&wanted).expect("machine code");
        let instance = vec![0; native.machine().shape().instance_words() as usize];
        Robot { compilation, native, memory: Memory { instance, workspace: vec![0; WORKSPACE_WORDS] } }
    }
}

impl Memory {
    pub fn start<'a>(&'a mut self, native: &'a Native) -> Controller<'a> {
        let workspace = if native.machine().searches() { &mut self.workspace[..] } else { &mut [] };
        Controller::new(native.machine(), &mut self.instance, workspace).expect("a controller")
    }
}
