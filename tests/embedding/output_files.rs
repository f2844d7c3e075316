//! A command that fails leaves all files as they were, and none overwrites what it reads.

use crate::cases::binary;
use crate::firmware::{Folder, run, succeed};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

const PROGRAM: &str = "fluent n: int; action a { n := n + 1; } proc main { a; } proc stuck { test false; }";

fn folder_with(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path(name), text).expect("a file"));
    folder
}

/// Temporary files go to the folder too, so that any that are left show.
fn shell(folder: &Folder, line: &str) -> Command {
    let mut command = folder.command("sh -c");
    command.arg(line.replace("gologc", "\"$0\"")).arg(binary()).env("TMPDIR", folder.path(""));
    command
}

fn contents(folder: &Folder) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let paths =
        std::fs::read_dir(folder.path("")).expect("a folder").map(|entry| entry.expect("a file").path());
    paths.map(|path| (path.clone(), std::fs::read(path).ok())).collect()
}

#[track_caller]
fn assert_refused_harmlessly(folder: &Folder, line: &str, message: &str) {
    let (before, output) = (contents(folder), run(&mut shell(folder, line)));
    assert!(output.code == 2 && output.stderr.contains(message), "{line}: {output:?}");
    let after = contents(folder);
    assert!(before == after, "{line} changed some of {:?}", after.keys());
}

#[test]
fn a_failed_build_leaves_the_earlier_output() {
    let earlier = ["x.so", "x.a", "x.c", "x.h", "y.so", "r.a"].map(|name| (name, "earlier"));
    let folder = folder_with(&[&earlier[..], &[("p.golog", PROGRAM), ("bad.golog", "proc main {")]].concat());
    std::fs::create_dir(folder.path("y.h")).unwrap();
    let overlong = "r".repeat(300);
    for (line, message) in [
        ("gologc build bad.golog -o x.c --runtime r.a", "bad.golog:1"),
        ("LD=false CC=false gologc build p.golog -o x.so", "`false` failed (exit status: 1)"),
        ("OBJCOPY=absent gologc build p.golog -o x.a", "cannot run `absent`"),
        ("CC=false gologc build p.golog -o x.so --backend c", "`false` failed"),
        ("AR=false gologc build p.golog -o x.c --runtime r.a", "`false` failed"),
        ("gologc build p.golog -o y.so", "cannot write `y.h`"),
        ("gologc build p.golog -o x.c --runtime absent/r.a", "No such file or directory"),
        // Only the last renaming fails.
        (&format!("gologc build p.golog -o x.c --runtime {overlong}.a"), "too long"),
        (&format!("gologc build p.golog -o new.c --runtime {overlong}.a"), "too long"),
        ("ulimit -f 8; gologc build p.golog -o x.c", "too large"),
        ("ulimit -f 8; gologc build p.golog -o x.so", "too large"),
    ] {
        assert_refused_harmlessly(&folder, line, message);
    }
}

#[test]
fn a_failed_plot_leaves_the_earlier_plot() {
    let folder = folder_with(&[("p.golog", PROGRAM), ("n.svg", "earlier")]);
    for (line, message) in [
        ("gologc project p.golog --query n --plot n.svg --proc stuck", "nothing to plot"),
        ("ulimit -f 1; gologc project p.golog --query n --plot n.svg", "too large"),
    ] {
        assert_refused_harmlessly(&folder, line, message);
    }
}

#[test]
fn no_output_overwrites_an_input() {
    let folder = folder_with(&[
        ("p.c", PROGRAM),
        ("p.a", PROGRAM),
        ("part.h", PROGRAM),
        ("whole.golog", "include \"part.h\";"),
        ("lines", "// None."),
    ]);
    std::fs::hard_link(folder.path("p.c"), folder.path("linked")).unwrap();
    for line in [
        "gologc build p.c -o ./p.c",
        "gologc build - -o p.c < p.c",
        "gologc build p.a -o x.c --runtime p.a",
        "gologc build whole.golog -o part.so",
        "gologc run whole.golog --record part.h",
        "gologc run p.c --record linked",
        "gologc run p.c --events - --record lines < lines",
        "gologc project p.c --query n --plot p.c",
        "gologc project p.c --query n --actions lines --plot lines",
    ] {
        assert_refused_harmlessly(&folder, line, "would overwrite");
    }
}

#[test]
fn links_and_pipes_are_written_through() {
    let folder = folder_with(&[("p.golog", PROGRAM), ("real.svg", "earlier")]);
    let plot = "gologc project p.golog --query n --plot";
    succeed(&mut shell(&folder, &format!("ln -s real.svg link.svg && {plot} link.svg && test -L link.svg")));
    assert!(std::fs::read_to_string(folder.path("real.svg")).unwrap().starts_with("<svg"));
    let piped = format!("mkfifo pipe && exec 3<> pipe && {plot} pipe > log && test -p pipe && head -c 4 <&3");
    assert_eq!(succeed(&mut shell(&folder, &piped)), "<svg");
}

#[test]
fn the_linker_takes_no_file_name_for_options() {
    let folder = folder_with(&[("p.golog", PROGRAM), ("x.so", "a --no-such-option")]);
    for name in ["@x.so", "-x.so", "a \"b\",\n.so"] {
        for linker in ["", "CC=cc"] {
            succeed(&mut shell(&folder, &format!("{linker} gologc build p.golog --output='{name}'")));
            let library = std::fs::read(folder.path(name)).unwrap();
            assert!(library.split(|&byte| byte == 0).any(|text| text == name.as_bytes()), "{name}");
        }
    }
}
