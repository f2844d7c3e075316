//! The firmware example on its boards, and its size.

use super::{Board, Folder, have, run, succeed, without_stack_report};
use crate::cases::{binary, in_project};
use std::process::Command;

const FLASH_BUDGET: u64 = 8 << 10;
const RAM_BUDGET: u64 = 256;

/// Builds in the folder, and returns what came from the serial port.
fn boot(folder: &Folder, board: &Board, procedure: &str) -> String {
    succeed(
        Command::new(in_project("examples/firmware/run"))
            .args([board.name, procedure])
            .env("GOLOGC", binary())
            .env("BUILD", folder.path("build"))
            .env_remove("CFLAGS"),
    )
}

fn assert_board_follows_the_host(name: &'static str) {
    let Some(board) = Board::named(name).filter(|_| have(&["cmake", "make"])) else { return };
    for procedure in ["main", "planned"] {
        let (folder, example) = (Folder::new(), in_project("examples/firmware"));
        let files = [example.join(format!("{procedure}.events")), example.join("elevator.golog")];
        let host = run(folder.gologc().args(["run", "--proc", procedure, "--events"]).args(files));
        assert!(host.code == 1 && host.stdout.lines().count() > 15, "{host:?}");
        assert_eq!(without_stack_report(&boot(&folder, &board, procedure)).0, host.stdout, "{procedure}");
    }
}

#[test]
fn runs_on_cortex_m4() {
    assert_board_follows_the_host("cortex-m4");
}

#[test]
fn runs_on_aarch64() {
    assert_board_follows_the_host("aarch64");
}

#[test]
fn runs_on_riscv64() {
    assert_board_follows_the_host("riscv64");
}

#[test]
fn the_elevator_fits_its_budget_on_cortex_m4() {
    let Some(board) = Board::named("cortex-m4") else { return };
    let (folder, source) = (Folder::new(), in_project("examples/firmware/elevator.golog"));
    let report =
        run(&mut folder.build(&source, &format!("-o elevator.a --target {}", board.target))).fields();
    let reported = |field: &str| report[field].as_u64().unwrap_or_else(|| panic!("no {field} in {report}"));
    // The code and constants of an image that has only these functions.
    let flash = |options: &str| {
        succeed(
            &mut folder.command(&format!("arm-none-eabi-ld -e elevator_init {options} elevator.a -o image")),
        );
        let table = succeed(&mut folder.command("arm-none-eabi-size image"));
        let sizes: Vec<u64> = table.split_whitespace().filter_map(|word| word.parse().ok()).take(3).collect();
        assert_eq!(sizes[1..], [0, 0], "the controller has no variables of its own");
        sizes[0]
    };
    let online = flash("--gc-sections -u elevator_step -u elevator_post -u elevator_answer");
    let ram = reported("instance_bytes") + reported("workspace_bytes");
    assert!(online <= FLASH_BUDGET && ram <= RAM_BUDGET, "{online} bytes of flash, {ram} of RAM");
    let header = std::fs::read_to_string(folder.path("elevator.h")).expect("the header");
    for (field, measured) in [("online_flash_bytes", online), ("flash_bytes", flash(""))] {
        assert!(reported(field).abs_diff(measured) <= measured / 100, "{measured} bytes, but {report}");
        assert!(header.contains(&format!("#define ELEVATOR_{} {}\n", field.to_uppercase(), reported(field))));
    }
}
