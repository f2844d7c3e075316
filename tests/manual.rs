//! The fenced blocks and the links of `README.md` and `docs/`.
//!
//! Each page is replayed from the top in a folder of its own. A fence names its language, and may also name a file
//! there, as in `golog robot.golog`: the block is then added to the end of that file.
//!
//! | Language | What is checked |
//! |---|---|
//! | `golog`, `prolog` | The block, or its file so far, compiles; Golog without warnings |
//! | `console` | Each `$ COMMAND` prints the lines below it. A last line `...` stands for all further ones |
//! | `c` | A block that starts with `#include` compiles. Its own `"NAME.h"` is that of a program in `HEADERS` |

use crate::cases::{Output, binary, finish, in_project};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

const SECONDS_PER_COMMAND: u64 = 60;
const UNCHECKED_LANGUAGES: [&str; 7] = ["sh", "text", "rust", "python", "cmake", "toml", "json"];

/// The programs whose headers a C block can include, besides those that its page builds.
const HEADERS: [(&str, &str); 2] =
    [("elevator", "examples/firmware/elevator.golog"), ("courier", "examples/courier.golog")];

struct Block {
    line: usize,
    language: String,
    file: Option<String>,
    text: String,
}

struct Page {
    path: PathBuf,
    blocks: Vec<Block>,
    /// The numbered lines outside the blocks.
    prose: Vec<(usize, String)>,
}

impl Page {
    fn read(path: &Path) -> Page {
        let source = fs::read_to_string(path).expect("a readable page");
        let mut page = Page { path: path.to_owned(), blocks: Vec::new(), prose: Vec::new() };
        let mut lines = (1..).zip(source.lines());
        while let Some((line, text)) = lines.next() {
            let content = text.trim_start();
            if !content.starts_with("```") && !content.starts_with("~~~") {
                page.prose.push((line, text.to_owned()));
                continue;
            }
            let info = content.trim_start_matches(['`', '~']);
            let (indent, fence) =
                (&text[..text.len() - content.len()], &content[..content.len() - info.len()]);
            let mut body = String::new();
            loop {
                let (_, text) =
                    lines.next().unwrap_or_else(|| panic!("{}: no closing fence", page.place(line)));
                if text.trim() == fence {
                    break;
                }
                body = body + text.strip_prefix(indent).unwrap_or(text) + "\n";
            }
            let mut words = info.split_whitespace().map(str::to_owned);
            page.blocks.push(Block {
                line,
                language: words.next().unwrap_or_default(),
                file: words.next(),
                text: body,
            });
        }
        page
    }

    fn place(&self, line: usize) -> String {
        format!("{}:{line}", self.path.display())
    }

    fn faulty_blocks(&self) -> Vec<String> {
        let folder = Folder::new();
        let fault =
            |block: &Block| Some(format!("{}: {}", self.place(block.line), folder.replay(block).err()?));
        self.blocks.iter().filter_map(fault).collect()
    }

    /// The anchors that GitHub gives to the headings.
    fn anchors(&self) -> Vec<String> {
        let mut anchors = Vec::new();
        for (_, heading) in self.prose.iter().filter(|(_, text)| text.starts_with('#')) {
            let mut name = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            name.retain(|letter| letter.is_alphanumeric() || letter == '-' || letter == '_');
            let numbered = (1..).map(|number| format!("{name}-{number}"));
            anchors
                .extend(std::iter::once(name.clone()).chain(numbered).find(|name| !anchors.contains(name)));
        }
        anchors
    }

    fn broken_links(&self) -> Vec<String> {
        let mut broken = Vec::new();
        for (line, text) in &self.prose {
            let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', ' ']).next());
            for target in targets.filter(|target| !target.contains("://") && !self.leads_to(target)) {
                broken.push(format!("{}: `{target}` leads nowhere", self.place(*line)));
            }
        }
        broken
    }

    fn leads_to(&self, target: &str) -> bool {
        let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
        let path = if file.is_empty() { self.path.clone() } else { self.path.with_file_name(file) };
        path.exists() && (anchor.is_empty() || Page::read(&path).anchors().iter().any(|name| name == anchor))
    }
}

/// Where a page's files are written and its commands run.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Folder {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let gologc = fs::canonicalize(binary()).expect("the compiler is built");
        fs::create_dir(folder.path().join("bin")).expect("a folder for the compiler");
        std::os::unix::fs::symlink(gologc, folder.path().join("bin/gologc")).expect("a link to the compiler");
        Folder(folder)
    }

    fn replay(&self, block: &Block) -> Result<(), String> {
        let ending = if block.language == "prolog" { "pl" } else { &block.language };
        let file = block.file.clone().unwrap_or(format!("line{}.{ending}", block.line));
        let path = self.0.path().join(&file);
        fs::write(&path, fs::read_to_string(&path).unwrap_or_default() + &block.text)
            .expect("the block is saved");
        match block.language.as_str() {
            "golog" => self.expect(&format!("gologc check {file}"), ""),
            "prolog" => self.expect(&format!("gologc check {file}"), "..."),
            "console" => self.replay_session(&block.text),
            "c" if block.text.starts_with("#include") => self.compile_c(&file, &block.text),
            "c" => Ok(()),
            language if UNCHECKED_LANGUAGES.contains(&language) => Ok(()),
            language => Err(format!("the fence needs a known language, and has `{language}`")),
        }
    }

    fn replay_session(&self, session: &str) -> Result<(), String> {
        let commands = session.strip_prefix("$ ").ok_or("a session starts with `$ `")?;
        commands.split("\n$ ").try_for_each(|exchange| {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            self.expect(command, shown)
        })
    }

    fn compile_c(&self, file: &str, source: &str) -> Result<(), String> {
        for (name, program) in HEADERS.iter().filter(|(name, _)| source.contains(&format!("\"{name}.h\""))) {
            let program = in_project(program);
            let program =
                shlex::try_quote(program.to_str().expect("a Unicode path")).expect("a path without NUL");
            self.expect(&format!("gologc build {program} -o {name}.c"), "...")?;
        }
        self.expect(&format!("cc -std=c99 -pedantic -Wall -Wextra -Werror -fsyntax-only {file}"), "")
    }

    /// Status 1 is `gologc`'s answer "no". It passes if the page shows that answer in full.
    fn expect(&self, command: &str, shown: &str) -> Result<(), String> {
        let Output { code, stdout, .. } = self.shell(command);
        let (shown, printed) = (trimmed(shown), trimmed(&stdout));
        let agrees = match shown.strip_suffix("...") {
            Some(start) => code == 0 && printed.starts_with(start),
            None => printed == shown && (code == 0 || code == 1 && !shown.is_empty()),
        };
        if agrees {
            return Ok(());
        }
        Err(format!("`{command}` should print\n{shown}\nbut ended with {code} after\n{printed:.4000}"))
    }

    /// Both streams go to `stdout`, as on a terminal. `timeout` also ends the shell's children.
    fn shell(&self, line: &str) -> Output {
        let script = format!("exec 2>&1; PATH=\"$PWD/bin:$PATH\"; {line}");
        let mut command = Command::new("timeout");
        command.args([&SECONDS_PER_COMMAND.to_string(), "sh", "-c", &script]).current_dir(self.0.path());
        finish(&mut command, "", Duration::from_secs(2 * SECONDS_PER_COMMAND))
    }
}

/// Without the white space at the ends of lines and of the text, which a page cannot show.
fn trimmed(text: &str) -> String {
    text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn pages() -> Vec<Page> {
    let docs = fs::read_dir(in_project("docs")).expect("the docs folder");
    let mut paths: Vec<PathBuf> = docs.map(|entry| entry.expect("a folder entry").path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.sort();
    paths.push(in_project("README.md"));
    paths.iter().map(|path| Page::read(path)).collect()
}

fn assert_no_faults(faults_of: fn(&Page) -> Vec<String>) {
    let faults: Vec<String> = pages().iter().flat_map(faults_of).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn programs_compile_and_sessions_replay() {
    assert_no_faults(Page::faulty_blocks);
}

#[test]
fn links_resolve() {
    assert_no_faults(Page::broken_links);
}

#[test]
fn the_readme_links_to_every_page() {
    let readme = fs::read_to_string(in_project("README.md")).expect("a readable page");
    for page in pages().iter().filter(|page| page.path.starts_with(in_project("docs"))) {
        let name = page.path.file_name().expect("a file name").display();
        assert!(readme.contains(&format!("](docs/{name})")), "{name}");
    }
}

fn faults_in(markdown: &str) -> Vec<String> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("page.md");
    fs::write(&path, markdown).expect("the page is written");
    let page = Page::read(&path);
    [page.faulty_blocks(), page.broken_links()].concat()
}

#[test]
fn a_sound_page_passes() {
    let page = "# A `title`, twice\n# A title twice\n[one](#a-title-twice) [two](page.md#a-title-twice-1)\n\
        ```golog a.golog\naction a;\n```\n\
        ```golog a.golog\nproc main { a; }\n```\n\
        ```console\n$ gologc run a.golog\na\n...\n$ true\n$ echo '[x](y)' >&2\n[x](y)\n```\n\
        ```prolog\nprim_action(a).\nposs(a, true).\nproc(main, [a]).\n```\n";
    assert_eq!(faults_in(page), Vec::<String>::new());
}

#[test]
fn each_kind_of_mistake_fails() {
    for page in [
        "```\naction a;\n```",
        "```gollog\naction a;\n```",
        "```golog\nproc main { a; }\n```",
        "- item\n  ~~~golog\n  proc main { a; }\n  ~~~",
        "```golog\naction a;\n```\n```golog\nproc main { a; }\n```",
        "```golog\nfluent n: 0..3; action warns { n := 4; } proc main { warns; }\n```",
        "```prolog\nprim_action(a.\n```",
        "```console\necho a\n```",
        "```console\n$ echo a\nb\n```",
        "```console\n$ echo a; echo b\na\n```",
        "```console\n$ echo a\nb\n...\n```",
        "```console\n$ echo a; false\n...\n```",
        "```console\n$ false\n```",
        "```c\n#include \"elevator.h\"\nelevator_nothing x;\n```",
        "[link](missing.md)",
        "# Title\n[link](#other)",
        "```sh\n# comment\n```\n[link](page.md#comment)",
    ] {
        assert_eq!(faults_in(page).len(), 1, "{page}");
    }
}
