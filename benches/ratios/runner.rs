//! Builds C programs, and runs and measures jobs.

use crate::Options;
use crate::job::{Job, figure, source};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// What `measure.c` exits with when the alarm has ended a process.
const TIMED_OUT: i32 = 128 + 14;

pub struct Measured {
    pub seconds: f64,
    pub kib: f64,
    pub text: String,
}

pub struct Runner<'a> {
    options: &'a Options,
    folder: PathBuf,
    _removed_at_the_end: tempfile::TempDir,
}

impl Runner<'_> {
    pub fn new(options: &Options) -> Runner<'_> {
        let temporary = tempfile::tempdir().expect("a temporary folder");
        let folder = options.keep.as_deref().unwrap_or(temporary.path());
        let folder = std::fs::create_dir_all(folder)
            .and_then(|()| folder.canonicalize())
            .unwrap_or_else(|error| panic!("cannot make {}: {error}", folder.display()));
        let runner = Runner { options, folder, _removed_at_the_end: temporary };
        runner.c("measure.c");
        runner
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.path(name);
        std::fs::write(&path, text).expect("the folder is writable");
        path
    }

    /// Runs a step of a build, in the folder.
    pub fn prepare(&self, command: &mut Command) {
        let output = command.current_dir(&self.folder).output();
        let output = output.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        assert!(output.status.success(), "{command:?} failed:\n{stdout}{stderr}");
    }

    pub fn cc(&self, file: &Path, flags: &[&str]) -> PathBuf {
        let program = self.folder.join(file.file_stem().expect("a file name"));
        self.prepare(
            Command::new("cc").args(["-O2", "-march=native", "-o"]).args([&program, file]).args(flags),
        );
        program
    }

    pub fn c(&self, file: &str) -> Job {
        Job::new(self.cc(&source(file), &[]))
    }

    /// Compiles a C program that drives a controller as a shared object.
    pub fn host(&self, file: &str, controller: &Path, flags: &[&str]) -> PathBuf {
        let library = self.folder.join(controller.file_name().expect("a file name")).with_extension("so");
        self.once(&Job::gologc("build", controller, flags).arg("-o").arg(&library).prints("wrote"));
        self.cc(&source(file), &["-I.", &library.to_string_lossy(), "-Wl,-rpath,$ORIGIN"])
    }

    /// Panics unless the answer is right.
    pub fn once(&self, job: &Job) -> Measured {
        let report = self.path("measured.txt");
        let mut command = Command::new(self.path("measure"));
        command.arg(&report).arg(self.options.timeout.to_string()).args(&job.line).stdin(Stdio::null());
        let output = command.output().expect("the command starts");
        let [text, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        assert!(output.status.code() != Some(TIMED_OUT), "{job}\ntook over {} s", self.options.timeout);
        assert!(
            output.status.code() == Some(job.exit),
            "{job}\n{}:\n{text:.2000}{errors:.2000}",
            output.status
        );
        if let Some(wanted) = job.unmet(&text) {
            panic!("{job}\nshould print {wanted}, but gave\n{text:.2000}{errors:.2000}");
        }
        let report = std::fs::read_to_string(report).expect("the measurement is written");
        let seconds = figure(if job.times_itself { &text } else { &report }, "seconds");
        let kib = figure(&report, "kib");
        if self.options.verbose {
            eprintln!("{seconds:8.3} s {:7.1} MiB  {job}", kib / 1024.0);
        }
        Measured { seconds, kib, text: text.into_owned() }
    }

    /// Each job's fastest run. The jobs take turns, so that a drift in the machine's speed meets them all.
    pub fn fastest<const JOBS: usize>(&self, jobs: [Job; JOBS]) -> [Measured; JOBS] {
        let mut best = jobs.each_ref().map(|job| self.once(job));
        for _ in 1..self.options.rounds {
            for (best, job) in best.iter_mut().zip(&jobs) {
                let run = self.once(job);
                if run.seconds < best.seconds {
                    *best = run;
                }
            }
        }
        best
    }
}
