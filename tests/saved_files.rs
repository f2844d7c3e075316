//! Files as editors save them.

use crate::cases::gologc;
use serde_json::{Value as Json, json};

const MAIN: &str =
    "// Café\ninclude \"salle à manger.golog\";\n\nproc main { sert(thé); test prêt; sert(café); }\n";
const DOMAIN: &str = "type Boisson = { thé, café };\nfluent prêt;\nfluent servi(Boisson);\n\
    action sert(b: Boisson) { servi(b); }\nexogenous action sonne(b: Boisson) { prêt; }\n";
const PROLOG: &str =
    "% Café\nprimitive_action(sert('thé')).\nposs(sert(_), _).\n\nproc(main, sert('thé') : sert('thé')).\n";

fn ways_to_save(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let spaced = |space: &str| {
        text.replace(" :", &format!("{space}:")).replace('(', &format!("({space}")).into_bytes()
    };
    vec![
        ("UTF-8", text.into()),
        ("a byte-order mark and CRLF", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16 with no mark", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Windows-1252", text.chars().map(|c| u8::try_from(c).expect("a Latin letter")).collect()),
        ("CR", text.replace('\n', "\r").into()),
        ("separate accents", text.replace('é', "e\u{301}").replace('à', "a\u{300}").into()),
        ("tabs", spaced("\t")),
        ("no-break spaces", spaced("\u{a0}")),
        ("blank lines and no last line end", text.replace('\n', "\n \n").trim_end().into()),
    ]
}

/// Saves all files in each way, and gives a field of the result. An argument that is a file's name becomes its path.
fn results(files: &[(&str, &str)], arguments: &[&str], field: &str) -> Vec<(&'static str, Json)> {
    let folder = tempfile::Builder::new().prefix("où donc ").tempdir().expect("a temporary folder");
    let path = |name: &str| folder.path().join(name).to_str().expect("a Unicode path").to_owned();
    let is_file = |word: &str| files.iter().any(|file| file.0 == word);
    let line: Vec<String> =
        arguments.iter().map(|&word| if is_file(word) { path(word) } else { word.to_owned() }).collect();
    let result = |(index, (way, _)): (usize, (&'static str, _))| {
        for (name, text) in files {
            std::fs::write(path(name), &ways_to_save(text)[index].1).expect("the file is written");
        }
        let output = gologc(&line.iter().map(String::as_str).chain(["--json"]).collect::<Vec<_>>(), "");
        assert_eq!(output.code, 0, "{way}: {output:?}");
        (way, output.fields()[field].clone())
    };
    ways_to_save("").into_iter().enumerate().map(result).collect()
}

#[test]
fn sources_events_and_action_lists_mean_the_same() {
    let list = "sert(thé)\n".repeat(20) + "// un café\nsert(café)\n";
    let files =
        [("main", MAIN), ("salle à manger.golog", DOMAIN), ("events", "sonne(thé)\n"), ("list", &list)];
    for (way, actions) in results(&files, &["run", "main", "--events", "events"], "actions") {
        assert_eq!(actions, json!(["sert(thé)", "sert(café)"]), "{way}");
    }
    for (way, values) in
        results(&files, &["project", "main", "--actions", "list", "--query", "servi(café)"], "values")
    {
        assert_eq!(values, json!([1]), "{way}");
    }
}

#[test]
fn prolog_means_the_same() {
    for (way, actions) in results(&[("menu.pl", PROLOG)], &["solve", "menu.pl", "--proc", "main"], "actions")
    {
        assert_eq!(actions, json!(["sert(thé)", "sert(thé)"]), "{way}");
    }
}

#[test]
fn a_file_that_is_not_text_is_refused_in_one_line() {
    let output = gologc(&["check", env!("CARGO_BIN_EXE_gologc")], "");
    assert!(
        output.code == 2 && output.stderr.contains("not text") && output.stderr.trim().lines().count() == 1,
        "{output:?}"
    );
}

#[test]
fn an_included_file_may_have_separate_accents_in_its_name() {
    let files = [("main", MAIN), ("salle a\u{300} manger.golog", DOMAIN)];
    for (way, status) in results(&files, &["check", "main"], "status") {
        assert_eq!(status, "ok", "{way}");
    }
}
