//! One driver, `replay.c`, must print the same on every target as on the host.

use super::{Board, Folder, have, have_runtime, run, succeed, without_stack_report};
use crate::cases::{case_files, in_project};
use crate::generator::{Generator, Profile};
use std::path::PathBuf;

const FREESTANDING: &str = "-ffreestanding -fno-pic -nostdlib -static -Wl,--gc-sections";
const LIMITS: &str = "--name controller --max-depth 32 --max-threads 32";
const SECONDS: u32 = 60;

struct Replay {
    folder: Folder,
    source: PathBuf,
    options: String,
    on_host: String,
}

impl Replay {
    /// None if the host cannot build the program.
    fn new(source: PathBuf, options: &str) -> Option<Replay> {
        let (folder, options) = (Folder::new(), format!("{LIMITS} {options}"));
        if run(&mut folder.build(&source, &format!("{options} -o controller.a"))).code != 0 {
            return None;
        }
        let mut replay = Replay { folder, source, options, on_host: String::new() };
        replay.on_host = replay.as_process("cc", "controller.a", "");
        Some(replay)
    }

    fn strain(options: &str) -> Replay {
        let replay =
            Replay::new(in_project("tests/firmware/strain.golog"), options).expect("a valid program");
        for part in ["post ok", "restore ok", "action hop", "action tally", "read fault", "step fault"] {
            assert!(replay.on_host.contains(part), "no `{part}` in\n{}", replay.on_host);
        }
        replay
    }

    fn build(&self, options: &str) {
        succeed(&mut self.folder.build(&self.source, &format!("{} {options}", self.options)));
    }

    fn compile(&self, compiler: &str, board: &[PathBuf], libraries: &str) {
        let mut command = self.folder.command(&format!("{compiler} -O1 -Wall -Wextra -Werror -o image -I."));
        let boards = in_project("examples/firmware/boards");
        command.arg("-I").arg(&boards).arg("-L").arg(&boards).arg(in_project("tests/firmware/replay.c"));
        succeed(command.args(board).args(libraries.split(' ')));
    }

    fn as_process(&self, compiler: &str, libraries: &str, emulator: &str) -> String {
        self.compile(compiler, &[in_project("tests/firmware/process.c")], libraries);
        succeed(
            self.folder.command(&format!("timeout {SECONDS} {emulator} ./image")).env("LD_LIBRARY_PATH", "."),
        )
    }

    fn assert_same(&self, printed: &str) {
        let difference = printed.lines().zip(self.on_host.lines()).position(|(a, b)| a != b);
        let around =
            |text: &str| text.lines().skip(difference.unwrap_or(0)).take(3).collect::<Vec<_>>().join("\n");
        let (source, there, here) = (self.source.display(), around(printed), around(&self.on_host));
        assert!(
            printed == self.on_host,
            "{source} differs at line {difference:?}:\n{there}\nOn the host:\n{here}"
        );
    }

    /// Links no library but the controller's, and returns the bytes of stack that the run used.
    fn assert_same_on(&self, board: &Board) -> u64 {
        self.build(&format!("-o controller.a --target {}", board.target));
        let boards = in_project("examples/firmware/boards");
        let own = boards.join(board.name);
        let files = [boards.join("start.c"), own.join("board.c"), "-T".into(), own.join("link.ld")];
        self.compile(&format!("{} {} {FREESTANDING}", board.compiler, board.flags), &files, "controller.a");
        let options = "-nic none -display none -monitor none -serial stdio -no-reboot -kernel image";
        let serial =
            succeed(&mut self.folder.command(&format!("timeout {SECONDS} {} {options}", board.emulator)));
        let (printed, stack) = without_stack_report(&serial);
        self.assert_same(printed);
        stack
    }
}

fn assert_stack_is_bounded_on(name: &'static str) {
    let Some(board) = Board::named(name) else { return };
    let [small, large] = ["-DN=10", "-DN=30"].map(|size| Replay::strain(size).assert_same_on(&board));
    println!("{name}: {small} and {large} bytes of stack");
    assert_eq!(small, large, "the stack grows with the input");
}

#[test]
fn cortex_m4_agrees_in_bounded_stack() {
    assert_stack_is_bounded_on("cortex-m4");
}

#[test]
fn aarch64_agrees_in_bounded_stack() {
    assert_stack_is_bounded_on("aarch64");
}

#[test]
fn riscv64_agrees_in_bounded_stack() {
    assert_stack_is_bounded_on("riscv64");
}

#[test]
fn the_programs_of_the_cases_agree_on_cortex_m4() {
    let Some(board) = Board::named("cortex-m4") else { return };
    let files = case_files().into_iter().filter(|file| file.starts_with(in_project("tests/conformance")));
    let replays: Vec<Replay> = files.filter_map(|file| Replay::new(file, "")).collect();
    assert!(replays.iter().filter(|replay| replay.on_host.contains("project ok")).count() >= 4);
    for replay in replays {
        replay.assert_same_on(&board);
    }
}

#[test]
fn knowledge_agrees_on_cortex_m4() {
    let Some(board) = Board::named("cortex-m4") else { return };
    for (entry, part) in
        [("main", "action open"), ("packing", "step too_many_objects"), ("forever", "restore ok")]
    {
        let replay = Replay::new(in_project("tests/hosts/vault.golog"), &format!("--proc {entry}"));
        let replay = replay.expect("a valid program");
        assert!(replay.on_host.contains(part), "no `{part}` in\n{}", replay.on_host);
        replay.assert_same_on(&board);
    }
}

#[test]
fn random_programs_agree_on_all_boards() {
    let boards: Vec<Board> =
        ["cortex-m4", "aarch64", "riscv64"].into_iter().filter_map(Board::named).collect();
    for seed in (0..6).take_while(|_| !boards.is_empty()) {
        let search = seed % 2 == 0;
        let profile = Profile {
            depth: 2,
            size: 8,
            fuel: 4,
            cycle_percent: 0,
            search,
            events: Some(20),
            ..Profile::PLAIN
        };
        let folder = Folder::new();
        let source = folder.path(&format!("seed{seed}.golog"));
        std::fs::write(&source, Generator::new(fastrand::Rng::with_seed(seed), profile).source)
            .expect("a file");
        let replay = Replay::new(source, "").expect("a valid program");
        for board in &boards {
            replay.assert_same_on(board);
        }
    }
}

fn assert_linux_libraries_agree(architecture: &str, target: &str) {
    let (compiler, emulator) = (format!("{architecture}-linux-gnu-gcc"), format!("qemu-{architecture}"));
    if !have(&[&compiler, &emulator]) || !have_runtime(target) {
        return;
    }
    let (replay, emulator) = (Replay::strain(""), format!("{emulator} -L /usr/{architecture}-linux-gnu"));
    for (output, libraries) in [
        ("controller.a", "controller.a"),
        ("controller.so", "controller.so"),
        ("controller.o --runtime runtime.a", "controller.o runtime.a"),
    ] {
        replay.build(&format!("--target {target} -o {output}"));
        replay.assert_same(&replay.as_process(&compiler, libraries, &emulator));
    }
}

#[test]
fn aarch64_linux_agrees() {
    assert_linux_libraries_agree("aarch64", "aarch64-unknown-linux-gnu");
}

#[test]
fn riscv64_linux_agrees() {
    assert_linux_libraries_agree("riscv64", "riscv64gc-unknown-linux-gnu");
}

/// `GOLOGC_ALL_TARGETS=1` adds those that differ only in the processor's features, as each takes a minute.
#[test]
fn other_bare_targets_agree() {
    let targets = [
        ("x86_64-unknown-none", "x86_64-linux-gnu-gcc", "qemu-x86_64"),
        ("thumbv6m-none-eabi", "arm-none-eabi-gcc -mcpu=cortex-m0", "qemu-arm"),
        (
            "riscv32imac-unknown-none-elf",
            "riscv64-linux-gnu-gcc -march=rv32imac -mabi=ilp32 -mno-relax -Wl,--no-relax",
            "qemu-riscv32",
        ),
        ("thumbv7m-none-eabi", "arm-none-eabi-gcc -mcpu=cortex-m3", "qemu-arm"),
        ("thumbv7em-none-eabi", "arm-none-eabi-gcc -mcpu=cortex-m4", "qemu-arm"),
        ("thumbv8m.main-none-eabihf", "arm-none-eabi-gcc -mcpu=cortex-m33 -mfloat-abi=hard", "qemu-arm"),
    ];
    let count = if std::env::var_os("GOLOGC_ALL_TARGETS").is_some() { targets.len() } else { 3 };
    let replay = Replay::strain("");
    for (target, compiler, emulator) in targets.into_iter().take(count) {
        if have(&[compiler.split(' ').next().expect("a program"), emulator]) && have_runtime(target) {
            replay.build(&format!("--target {target} -o controller.a"));
            replay.assert_same(&replay.as_process(
                &format!("{compiler} {FREESTANDING}"),
                "controller.a",
                emulator,
            ));
        }
    }
}

#[test]
fn printed_source_agrees_on_the_host() {
    let replay = Replay::strain("");
    replay.build("-o controller.c --runtime runtime.a");
    for compiler in ["cc", "clang"].into_iter().filter(|compiler| have(&[compiler])) {
        let compiler = format!("{compiler} -std=c99 -pedantic");
        replay.assert_same(&replay.as_process(&compiler, "controller.c runtime.a", ""));
    }
    replay.build("-o controller.so --backend c");
    replay.assert_same(&replay.as_process("cc", "controller.so", ""));
}

#[test]
fn printed_source_agrees_on_a_32_bit_processor() {
    let Some(board) = Board::named("cortex-m4").filter(|_| have(&["qemu-arm"])) else { return };
    let replay = Replay::strain("");
    replay.build(&format!("-o controller.c --runtime runtime.a --target {}", board.target));
    let compiler = format!("{} {} {FREESTANDING}", board.compiler, board.flags);
    replay.assert_same(&replay.as_process(&compiler, "controller.c runtime.a -lgcc", "qemu-arm"));
}
