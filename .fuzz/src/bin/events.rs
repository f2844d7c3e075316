//! Lines of events, JSON messages and lists of actions are taken or refused, and never cause a panic.
//! The quick reader of lists must agree with the parser.
#![no_main]
#![expect(dead_code, reason = "the command line's readers have parts that only it calls")]

#[path = "../../../src/cli/events.rs"]
mod events;
#[path = "../../../src/cli/input.rs"]
mod input;
#[path = "../../../src/cli/messages.rs"]
mod messages;
#[path = "../../../src/cli/project/phrases.rs"]
mod phrases;

use events::{Kind, Line};
use gologc_frontend::model::{ActionId, TypeId};
use gologc_frontend::{Checker, Diagnostic, FileId};
use gologc_fuzz::Robot;
use gologc_runtime::Controller;
use std::cell::RefCell;

const SOURCE: &str = include_str!("../../../tests/hosts/kinds.golog");

thread_local! {
    static ROBOT: RefCell<Robot> = RefCell::new(Robot::new(SOURCE));
}

fn words(values: Vec<i64>) -> Vec<u64> {
    values.into_iter().map(|bits| bits as u64).collect()
}

/// The controller may refuse what the checker lets through.
fn take(
    kind: Kind,
    file: FileId,
    awaited: &[TypeId],
    checker: &mut Checker,
    controller: &mut Controller,
) -> Result<(), Vec<Diagnostic>> {
    let _ = match kind {
        Kind::Query => return checker.query(file).map(drop),
        Kind::Answer => controller.answer(&words(checker.ground_values(file, awaited)?)),
        Kind::Time => {
            controller.set_time(f64::from_bits(checker.ground_values(file, &[TypeId::REAL])?[0] as u64))
        }
        Kind::Event => {
            let (action, arguments) = checker.ground_action(file)?;
            controller.post(action.0, &words(arguments))
        }
    };
    Ok(())
}

fn compare_readers(text: &str, checker: &mut Checker, phrases: &mut phrases::Phrases) {
    let file = checker.sources.add("list", text);
    let parsed = checker.ground_action(file).ok().map(|(action, arguments)| (action, words(arguments)));
    if let Some((action, arguments)) = phrases.read(text.as_bytes()) {
        assert_eq!(Some((action, arguments.to_vec())), parsed, "{text}");
    } else if let Some((action, arguments)) = parsed {
        phrases.learn(&checker.model, text, action, &arguments);
    }
}

fn read(bytes: &[u8], robot: &mut Robot) {
    // Queries add to the model, so each input has a checker of its own.
    let options = gologc_frontend::Options { max_setup: 5_000, max_nesting: 200, ..Default::default() };
    let mut checker = Checker::new("robot.golog".as_ref(), SOURCE, &gologc_frontend::Disk, &options);
    let mut controller = robot.memory.start(&robot.native);
    let mut lines = input::Lines::new("events".to_owned(), Box::new(std::io::Cursor::new(bytes.to_vec())));
    let mut phrases = phrases::Phrases::default();
    while let Ok(Some(text)) = lines.next() {
        compare_readers(text, &mut checker, &mut phrases);
        for _ in 0..4 {
            let _ = controller.step(100);
        }
        let senses = controller.awaited().map(|action| &checker.model[ActionId(action.id)].senses);
        let awaited: Option<Vec<_>> = senses.map(|senses| senses.iter().map(|sensed| sensed.ty).collect());
        let message = messages::from_json(text, awaited.as_deref(), &checker.model).ok().flatten();
        let Ok(line) = Line::parse(1, message.as_deref().unwrap_or(text)) else { continue };
        let file = checker.sources.add("events", &line.text);
        if let Err(errors) =
            take(line.kind, file, &awaited.unwrap_or_default(), &mut checker, &mut controller)
        {
            assert!(errors.iter().any(|error| !error.render(&checker.sources, false).is_empty()), "{text}");
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ROBOT.with_borrow_mut(|robot| read(bytes, robot)));
