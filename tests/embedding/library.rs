//! Any controller, built as a shared object and called through its exported symbols.

use gologc_frontend::model::{ActionId, Model};
use gologc_frontend::{Checker, Disk, FileId, Options};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};

unsafe extern "C" {
    fn dlopen(path: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
}

const RTLD_NOW: c_int = 2;
pub const UNLIMITED: u64 = 0;
const SOLVE_BYTES: usize = 1 << 18;
const EXPECT_BYTES: usize = 1 << 22;

/// Words that no instance should rely on.
const JUNK: u64 = 0xA5A5_A5A5_A5A5_A5A5;

/// A status by its name.
pub type Status = &'static str;

/// Calls an export, given its parameters' types.
macro_rules! call {
    ($library:expr, $suffix:literal($($argument:expr => $type:ty),*) -> $result:ty) => {{
        let name = concat!("any_", $suffix, "\0").as_ptr().cast();
        let handle = $library.handle;
        // SAFETY: the types are the header's, and callers pass memory of the sizes that they give.
        let function: Option<extern "C" fn($($type),*) -> $result> = unsafe { std::mem::transmute(dlsym(handle, name)) };
        function.expect("an export")($($argument),*)
    }};
    ($library:expr, $suffix:literal($($argument:expr => $type:ty),*)) => {
        $library.status(call!($library, $suffix($($argument => $type),*) -> i32))
    };
}

pub mod graphs;

pub struct Library {
    handle: *mut c_void,
    pub source: PathBuf,
    /// Reads and spells actions.
    checker: RefCell<Checker>,
    record_words: usize,
}

/// An action or event with its arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Call(ActionId, Vec<i64>);

impl Library {
    pub fn build(source: &Path, flags: &[&str]) -> Library {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let output = folder.path().join("any.so");
        super::build(source, &output, flags);
        let path = CString::new(super::text(&output)).expect("a path without NUL");
        // SAFETY: a controller runs no code when it is loaded.
        let handle = unsafe { dlopen(path.as_ptr(), RTLD_NOW) };
        assert!(!handle.is_null(), "the library loads");
        let values = |flag| flags.windows(2).filter(move |pair| pair[0] == flag).map(|pair| pair[1]);
        let options = Options {
            entry: Some(values("--proc").next().unwrap_or("main").to_owned()),
            overrides: values("-D")
                .filter_map(|pair| pair.split_once('='))
                .map(|(a, b)| (a.into(), b.into()))
                .collect(),
            ..Options::default()
        };
        let max_objects = values("--max-objects").next().map(|count| count.parse().expect("a number"));
        let options = Options { max_objects: max_objects.unwrap_or(options.max_objects), ..options };
        let text = std::fs::read_to_string(source).expect("a readable program");
        let checker = if gologc::prolog::is_prolog(source, &text) {
            let options = gologc::Options { source: options, ..Default::default() };
            gologc::Compilation::new(source, &text, &options).expect("the program compiles").checker
        } else {
            Checker::new(source, &text, &Disk, &options)
        };
        let arity = checker.model.actions.iter().map(|action| action.parameters.len()).max();
        let record_words = 1 + arity.unwrap_or(0).max(1);
        Library { handle, source: source.to_owned(), checker: RefCell::new(checker), record_words }
    }

    fn status(&self, code: i32) -> Status {
        let name = call!(self, "status_name"(code.into() => i64) -> *const c_char);
        assert!(!name.is_null(), "{code} is a status");
        // SAFETY: the name is a constant of the library, which is never unloaded.
        unsafe { CStr::from_ptr(name) }.to_str().expect("UTF-8")
    }

    fn model(&self) -> std::cell::Ref<'_, Model> {
        std::cell::Ref::map(self.checker.borrow(), |checker| &checker.model)
    }

    fn parse<T, E>(&self, text: &str, read: impl FnOnce(&mut Checker, FileId) -> Result<T, E>) -> T {
        let mut checker = self.checker.borrow_mut();
        let file = checker.sources.add("line", text);
        read(&mut checker, file).unwrap_or_else(|_| panic!("`{text}` does not fit the program"))
    }

    fn call(&self, text: &str) -> Call {
        let (id, arguments) = self.parse(text, Checker::ground_action);
        Call(id, arguments)
    }

    fn decode(&self, record: &[i64]) -> Call {
        let (id, arity) = (record[0] as u32, (record[0] >> 32) as u16);
        Call(ActionId(id), record[1..=arity.into()].to_vec())
    }

    fn spell(&self, Call(id, arguments): &Call) -> String {
        self.model().spell_action(*id, arguments)
    }

    fn block(&self) -> Vec<u64> {
        vec![JUNK; call!(self, "instance_size"() -> usize) / 8]
    }

    fn description(&self) -> serde_json::Value {
        let description = call!(self, "describe"() -> *const c_char);
        // SAFETY: the description is a constant of the library.
        let description = unsafe { CStr::from_ptr(description) };
        serde_json::from_slice(description.to_bytes()).expect("JSON")
    }

    /// The id of a fluent or define.
    pub fn value(&self, name: &str) -> u32 {
        let description = self.description();
        let mut values = description["values"].as_array().expect("a list").iter();
        values.position(|value| value["name"] == name).expect("a fluent or define") as u32
    }

    /// With the workspace that the header proposes.
    pub fn start(&self) -> Instance<'_> {
        self.start_in(self.description()["workspace_bytes"].as_u64().expect("a size") as usize)
    }

    pub fn start_in(&self, workspace_bytes: usize) -> Instance<'_> {
        self.try_start_in(workspace_bytes).expect("enough workspace")
    }

    pub fn try_start_in(&self, workspace_bytes: usize) -> Result<Instance<'_>, Status> {
        let (mut words, mut workspace) = (self.block(), vec![JUNK; workspace_bytes / 8]);
        let status = call!(self, "init"(words.as_mut_ptr() => *mut u64, 8 * words.len() => usize,
            workspace.as_mut_ptr() => *mut u64, workspace_bytes => usize));
        if_ok(status, Instance { library: self, words, _workspace: workspace })
    }
}

fn if_ok<T>(status: Status, value: T) -> Result<T, Status> {
    if status == "ok" { Ok(value) } else { Err(status) }
}

/// The header's `golog_expectation`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Expectation {
    pub finished: f64,
    pub mean: f64,
    pub utility: f64,
    pub remainder: f64,
}

/// Actions, events and answers are source text here.
pub struct Instance<'l> {
    library: &'l Library,
    words: Vec<u64>,
    _workspace: Vec<u64>,
}

impl<'l> Instance<'l> {
    fn own(&mut self) -> *mut u64 {
        self.words.as_mut_ptr()
    }

    pub fn step(&mut self, budget: u64) -> Result<String, Status> {
        let (library, mut record) = (self.library, vec![0; self.library.record_words]);
        match call!(library, "step"(self.own() => *mut u64, budget => u64, record.as_mut_ptr() => *mut i64)) {
            "action" => Ok(library.spell(&library.decode(&record))),
            status => Err(status),
        }
    }

    fn awaited_call(&mut self) -> Option<Call> {
        let (library, mut record) = (self.library, vec![0; self.library.record_words]);
        let status = call!(library, "awaited"(self.own() => *mut u64, record.as_mut_ptr() => *mut i64));
        (status == "action").then(|| library.decode(&record))
    }

    pub fn awaited(&mut self) -> Option<String> {
        self.awaited_call().map(|call| self.library.spell(&call))
    }

    /// Takes what follows `=` in a line of events: sensed values, or an outcome.
    pub fn answer(&mut self, values: &str) -> Status {
        let (library, Call(id, _)) = (self.library, self.awaited_call().expect("an answer is due"));
        if library.model()[id].stochastic.is_some() {
            return self.outcome(values);
        }
        let types: Vec<_> = library.model()[id].senses.iter().map(|sensed| sensed.ty).collect();
        let values = library.parse(values, |checker, file| checker.ground_values(file, &types));
        self.answer_words(&values)
    }

    pub fn answer_words(&mut self, values: &[i64]) -> Status {
        call!(self.library, "answer"(self.own() => *mut u64, values.as_ptr() => *const i64, values.len() => usize))
    }

    pub fn outcome(&mut self, outcome: &str) -> Status {
        let (library, Call(id, values)) = (self.library, self.library.call(outcome));
        call!(library, "outcome"(self.own() => *mut u64, id.0 => u32, values.as_ptr() => *const i64, values.len() => usize))
    }

    pub fn post(&mut self, event: &str) -> Status {
        let (library, Call(id, values)) = (self.library, self.library.call(event));
        call!(library, "post"(self.own() => *mut u64, id.0 => u32, values.as_ptr() => *const i64, values.len() => usize))
    }

    pub fn set_time(&mut self, now: f64) -> Status {
        call!(self.library, "move_time"(self.own() => *mut u64, &now => *const f64))
    }

    pub fn next_wake(&mut self) -> Result<f64, Status> {
        let mut time = f64::NAN;
        if_ok(call!(self.library, "next_wake"(self.own() => *mut u64, &mut time => *mut f64)), time)
    }

    pub fn seed(&mut self, seed: u64) -> Status {
        call!(self.library, "seed"(self.own() => *mut u64, seed => u64))
    }

    pub fn read(&mut self, id: u32) -> Result<i64, Status> {
        let mut value = 0;
        let status = call!(self.library, "read"(self.own() => *mut u64, id => u32, null() => *const i64,
            0 => usize, &mut value => *mut i64));
        if_ok(status, value)
    }

    pub fn belief(&mut self, id: u32, arguments: &[i64]) -> Result<f64, Status> {
        let mut mean = f64::NAN;
        let status = call!(self.library, "belief"(self.own() => *mut u64, id => u32,
            arguments.as_ptr() => *const i64, arguments.len() => usize, &mut mean => *mut f64));
        if_ok(status, mean)
    }

    pub fn expect(&mut self, id: u32, arguments: &[i64], until: Option<f64>) -> Result<Expectation, Status> {
        self.expect_in(id, arguments, until, EXPECT_BYTES)
    }

    pub fn expect_in(
        &mut self,
        id: u32,
        arguments: &[i64],
        until: Option<f64>,
        bytes: usize,
    ) -> Result<Expectation, Status> {
        let (mut memory, mut sums) = (vec![JUNK; bytes / 8], Expectation::default());
        let status = call!(self.library, "expect"(self.own() => *mut u64, id => u32,
            arguments.as_ptr() => *const i64, arguments.len() => usize, until.as_ref() => Option<&f64>,
            memory.as_mut_ptr() => *mut u64, bytes => usize, &mut sums => *mut Expectation));
        if_ok(status, sums)
    }

    /// The status, and how many actions succeeded.
    pub fn project(&mut self, actions: &[String]) -> (Status, usize) {
        let (status, done, _) = self.project_to_copy(actions);
        (status, done)
    }

    /// The copy may share this instance's workspace, so it must not outlive it.
    pub fn project_to_copy(&mut self, actions: &[String]) -> (Status, usize, Instance<'l>) {
        let (library, mut future, mut done) = (self.library, self.library.block(), 0);
        let record = |Call(id, values)| {
            [id.0.into()].into_iter().chain(values).chain(std::iter::repeat(0)).take(library.record_words)
        };
        let records: Vec<i64> = actions.iter().flat_map(|action| record(library.call(action))).collect();
        let status = call!(library, "project"(self.own() => *mut u64, records.as_ptr() => *const i64,
            actions.len() => usize, future.as_mut_ptr() => *mut u64, 8 * future.len() => usize,
            &mut done => *mut usize));
        (status, done, Instance { library, words: future, _workspace: Vec::new() })
    }

    pub fn solve(&mut self, shortest: bool) -> Result<Vec<String>, Status> {
        const CAPACITY: usize = 256;
        let (library, mut memory, mut length) = (self.library, vec![JUNK; SOLVE_BYTES / 8], 0);
        let mut plan = vec![0; CAPACITY * library.record_words];
        let status = call!(library, "solve"(self.own() => *mut u64, shortest.into() => u32,
            memory.as_mut_ptr() => *mut u64, SOLVE_BYTES => usize, plan.as_mut_ptr() => *mut i64,
            CAPACITY => usize, &mut length => *mut usize));
        let actions = plan.chunks(library.record_words).take(length);
        if status == "ok" {
            Ok(actions.map(|record| library.spell(&library.decode(record))).collect())
        } else {
            Err(status)
        }
    }

    pub fn save(&mut self) -> Vec<u8> {
        let (library, mut size) = (self.library, 0);
        let status = call!(library, "save"(self.own() => *mut u64, null_mut() => *mut u8, 0 => usize, &mut size => *mut usize));
        assert_eq!(status, "no_room");
        let mut bytes = vec![JUNK as u8; size];
        let status = call!(library, "save"(self.own() => *mut u64, bytes.as_mut_ptr() => *mut u8, bytes.len() => usize,
            &mut size => *mut usize));
        assert_eq!((status, size), ("ok", bytes.len()));
        bytes
    }

    pub fn restore(&mut self, snapshot: &[u8]) -> Status {
        call!(self.library, "restore"(self.own() => *mut u64, snapshot.as_ptr() => *const u8, snapshot.len() => usize))
    }
}
