//! What `build` needs for other targets, and what it says when that is missing.

use super::{Board, Folder, have_runtime, run, succeed};
use crate::cases::in_project;
use std::process::Command;

fn build(folder: &Folder, options: &str) -> Command {
    folder.build(&in_project("examples/firmware/elevator.golog"), options)
}

/// With no other program, and nothing cached.
fn build_alone(folder: &Folder, options: &str) -> Command {
    let mut command = build(folder, options);
    command.env_clear().env("PATH", folder.path("nothing")).env("GOLOGC_CACHE", folder.path("cache"));
    command
}

fn assert_refused(command: &mut Command, message: &str) {
    let output = run(command);
    assert!(output.code == 2 && output.stderr.contains(message), "{command:?}: {output:?}");
}

#[test]
fn objects_and_source_need_no_toolchain() {
    const RISCV_COMPRESSED_WITH_DOUBLES: u8 = 5;
    let folder = Folder::new();
    for (target, machine, flags) in [
        ("x86_64-unknown-none", 62, 0),
        ("aarch64-none-elf", 183, 0),
        ("riscv64-linux-gnu", 243, RISCV_COMPRESSED_WITH_DOUBLES),
        ("riscv64gc-unknown-none-elf", 243, RISCV_COMPRESSED_WITH_DOUBLES),
    ] {
        let report = succeed(&mut build_alone(&folder, &format!("-o x.o --target {target}")));
        assert!(report.replace(' ', "").contains("\"has_runtime\":false"), "{report}");
        let elf = std::fs::read(folder.path("x.o")).expect("an object");
        assert_eq!((elf[18], elf[48]), (machine, flags), "{target}");
    }
    let sources = ["", "--target thumbv6m-none-eabi"].map(|target| {
        succeed(&mut build_alone(&folder, &format!("-o x.c {target}")));
        std::fs::read(folder.path("x.c")).expect("the source")
    });
    assert!(sources[0] == sources[1], "the source depends on the target");
}

#[test]
fn a_missing_toolchain_is_named_and_earlier_output_stays() {
    let folder = Folder::new();
    std::fs::write(folder.path("x.a"), "earlier").expect("a file");
    for (options, message) in [
        ("-o x.a --target aarch64-unknown-none", "`rustup target add aarch64-unknown-none`"),
        ("-o x.a --target thumbv7em-none-eabihf", "`apt-get install gcc-arm-none-eabi`"),
        ("-o x.c --runtime x.a --target thumbv7m-none-eabi", "`rustup target add thumbv7m-none-eabi`"),
    ] {
        assert_refused(&mut build_alone(&folder, options), message);
    }
    assert_eq!(std::fs::read(folder.path("x.a")).expect("the file"), b"earlier");
    assert!(!folder.path("x.h").exists() && !folder.path("x.c").exists());
}

#[test]
fn bad_requests_are_refused() {
    let folder = Folder::new();
    for (options, message) in [
        ("-o x.a --target pdp11", "thumbv7em-none-eabihf"),
        ("-o x.a --target aarch64", "there is no target"),
        ("-o x.so --target aarch64-unknown-none", "no shared libraries"),
        ("-o x.a --runtime r.a", "leave out --runtime"),
        ("-o x.c --runtime x.h", "end `x.h` in .a"),
        ("-o x.o --backend c --target aarch64-unknown-none", "no C compiler is known"),
    ] {
        assert_refused(&mut build(&folder, options), message);
    }
    std::fs::write(folder.path("file"), "").expect("a file");
    let mut uncachable = build(&folder, "-o x.a --target aarch64-unknown-none");
    assert_refused(uncachable.env("GOLOGC_CACHE", folder.path("file")), "set GOLOGC_CACHE");
}

#[test]
fn the_runtime_is_built_once_and_output_repeats() {
    if !have_runtime("aarch64-unknown-none") {
        return;
    }
    let [first, second] = [(); 2].map(|()| {
        let folder = Folder::new();
        let output = run(&mut build(&folder, "-o x.a --target aarch64-unknown-none"));
        assert!(output.code == 0 && output.stderr.is_empty(), "{output:?}");
        std::fs::read(folder.path("x.a")).expect("a library")
    });
    assert!(first == second);
}

#[test]
fn two_controllers_link_into_one_image() {
    let Some(board) = Board::named("cortex-m4") else { return };
    let folder = Folder::new();
    for options in ["-o one.a", "-o two.a --proc planned"] {
        succeed(&mut build(&folder, &format!("{options} --target {}", board.target)));
    }
    succeed(&mut folder.command("arm-none-eabi-ld -e one_init --whole-archive one.a two.a -o image"));
    let symbols = succeed(&mut folder.command("arm-none-eabi-nm image"));
    assert!(symbols.contains(" T one_step\n") && symbols.contains(" T two_step\n"), "{symbols}");
}
