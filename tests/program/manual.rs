//! Completions, man pages, and the commands and links of the manual.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, iter};

use crate::common::{Lab, root};
use crate::packages::INSTALLING;
use crate::zmq::serve;

/// The README's commands that cannot run inside a test, beside those that install warncast. They
/// start the tests, or need srsRAN, against which tests/srsran runs them.
const NOT_RUN: [&str; 4] = [
    "scripts/test",
    "warncast attach srsran ~/srsRAN_4G",
    "WARNCAST_STATE=cell srsenb enb.conf",
    "warncast send --state cell --text \"This is a test.\"",
];

/// Stops at the first failure, and leaves no cell running.
const PRELUDE: &str = "set -eo pipefail; trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n";
const END_OF_STEP: &str = "=== end of step ===";

#[test]
fn bash_completes_commands_and_flags() {
    let lab = Lab::new();
    let script = lab.write("warncast.bash", lab.run(&["completions", "bash"]));
    let ask = "source \"$0\"; COMP_WORDS=(warncast run --pc); COMP_CWORD=2; \
               _warncast warncast --pc run; echo \"${COMPREPLY[@]}\"";
    let output = Command::new("bash").args(["-c", ask]).arg(script).output();
    assert_eq!(output.unwrap().stdout, b"--pcap\n");
}

#[test]
fn every_command_has_a_man_page() {
    let lab = Lab::new();
    lab.run(&["man", "man1"]);
    let page = |name: &str| fs::read_to_string(lab.path("man1").join(name)).unwrap();
    assert!(page("warncast.1").contains("warncast\\-listen(1)"));
    assert!(page("warncast-run.1").contains("\\-\\-duration"));
    assert!(page("warncast-simulate-lte.1").contains("\\-\\-loss"));
    assert!(
        lab.refusal(&["man", "man1/warncast.1"])
            .contains("man1/warncast.1")
    );
}

#[test]
fn the_commands_of_the_readme_run_and_print_what_it_says() {
    assert_eq!(follow("README.md"), [&NOT_RUN[..], &INSTALLING].concat());
}

#[test]
fn the_commands_of_the_tutorial_run_and_print_what_it_says() {
    let left_out = follow("docs/tutorial.md");
    assert!(left_out.is_empty(), "{left_out:?}");
}

#[test]
fn the_commands_of_the_guide_to_testing_phones_run_and_print_what_it_says() {
    let left_out = follow("docs/test-phone.md");
    assert!(left_out.is_empty(), "{left_out:?}");
}

#[test]
fn the_commands_that_measure_latency_run_and_print_what_their_page_says() {
    let left_out = follow("docs/latency.md");
    assert!(left_out.is_empty(), "{left_out:?}");
}

/// Our own cell stands in for the stack, on a free port and with a Unix socket for SCTP.
#[test]
fn the_commands_beside_another_stack_run_as_their_pages_give_them() {
    for (name, cell) in [("srsenb", "prb = 25"), ("ocudu", "rat = 'nr'\nband = 3")] {
        let page = fs::read_to_string(root().join(format!("docs/{name}.md"))).unwrap();
        let given = |start: &str| page.lines().find(|line| line.starts_with(start)).unwrap();
        let lab = Lab::new();
        lab.write("cell.toml", format!("[cell]\n{cell}"));
        let (_cell, address) = serve(&lab, &["--state=cell", "--mme=unix:core"]);
        let listen = given("warncast listen").replace("tcp://127.0.0.1:2000", &address);
        let core = given("warncast test-mme").replace("20s", "1s");
        let host = core.split(' ').nth(3).unwrap();
        let printed = run_in_scratch_folder(&format!(
            "{PRELUDE}cd {:?}\nexec 3>&1 >printed\n{listen}\n{}\n\
             until grep -q '| This is a test.' printed; do sleep 0.1; done\n{} >&3",
            lab.path(""),
            given("warncast send"),
            core.replace(host, "unix:core"),
        ));
        assert!(printed.contains("is stopped in cell"), "{name}: {printed}");
    }
}

#[test]
fn the_index_lists_every_page() {
    let index = fs::read_to_string(root().join("docs/README.md")).unwrap();
    let listed = links(&index);
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        let is_listed = listed.iter().any(|link| link == name);
        assert!(is_listed || name == "README.md", "the index lacks {name}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_its_anchor_to_a_heading() {
    let mut broken = Vec::new();
    for page in pages().into_iter().chain([root().join("README.md")]) {
        for link in links(&fs::read_to_string(&page).unwrap()) {
            if !link.contains("://") && !leads_somewhere(&page, &link) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

/// An `sh` block, and the `text` block after it, which shows some of the lines that it prints.
struct Step<'a> {
    commands: &'a str,
    shown: &'a str,
}

fn steps(page: &str) -> Vec<Step<'_>> {
    let mut steps = Vec::new();
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => steps.push(Step {
                commands,
                shown: "",
            }),
            ("text", shown) => steps.last_mut().unwrap().shown = shown,
            (language, _) => panic!("a block of {language:?} would not be checked"),
        }
    }
    steps
}

/// Runs a page's steps in one shell, checks what they print, and gives the commands left out.
fn follow(name: &str) -> Vec<String> {
    let page = fs::read_to_string(root().join(name)).unwrap();
    let steps = steps(&page);
    assert!(!steps.is_empty(), "{name} has no commands");
    let (mut script, mut left_out) = (PRELUDE.to_owned(), Vec::new());
    for step in &steps {
        for line in step.commands.lines() {
            let command = line.split(" # ").next().unwrap().trim();
            if NOT_RUN.contains(&command) || INSTALLING.contains(&command) {
                left_out.push(command.to_owned());
            } else {
                script += &command.replace("cargo run --release --", "warncast");
                script += "\n";
            }
        }
        script += &format!("echo '{END_OF_STEP}'\n");
    }
    assert!(!script.contains("cargo "), "{name} would build: {script}");

    let printed = run_in_scratch_folder(&script);
    let outputs: Vec<_> = printed.split(END_OF_STEP).collect();
    assert_eq!(outputs.len(), steps.len() + 1, "{printed}");
    for (step, output) in steps.iter().zip(outputs) {
        let mut lines = output.lines();
        for shown in step.shown.lines() {
            let is_printed = lines.any(|line| reads_as(line, shown));
            assert!(is_printed, "{name} shows {shown:?}, but got:\n{output}");
        }
    }
    left_out
}

/// What a script prints, with the built program on its path and the example files at hand.
fn run_in_scratch_folder(script: &str) -> String {
    let lab = Lab::new();
    std::os::unix::fs::symlink(root().join("configs"), lab.path("configs")).unwrap();
    let built = Path::new(env!("CARGO_BIN_EXE_warncast")).parent().unwrap();
    let usual = env::var_os("PATH").unwrap();
    let path = env::join_paths(iter::once(built.to_owned()).chain(env::split_paths(&usual)));
    // The limit only keeps a broken page from hanging the test.
    let output = Command::new("timeout")
        .args(["120", "bash", "-c", script])
        .env("PATH", path.unwrap())
        .current_dir(lab.path(""))
        .output()
        .unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{script}\n{printed}\n{log}");
    printed
}

/// Whether `line` is what the manual shows, in which `…` stands for anything.
fn reads_as(line: &str, shown: &str) -> bool {
    let Some((start, more)) = shown.split_once('…') else {
        return line == shown;
    };
    line.strip_prefix(start).is_some_and(|rest| {
        let mut tails = (0..=rest.len()).filter_map(|at| rest.get(at..));
        tails.any(|tail| reads_as(tail, more))
    })
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(root().join("docs")).unwrap();
    let mut pages: Vec<_> = docs.map(|entry| entry.unwrap().path()).collect();
    pages.retain(|path| path.extension().is_some_and(|end| end == "md"));
    pages
}

/// A page without its blocks of code.
fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

fn links(page: &str) -> Vec<String> {
    let target = |rest: &str| rest.split(')').next().unwrap().to_owned();
    prose(page).split("](").skip(1).map(target).collect()
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = match file {
        "" => page.to_owned(),
        _ => page.with_file_name(file),
    };
    if anchor.is_empty() {
        return target.exists();
    }
    let text = prose(&fs::read_to_string(target).unwrap_or_default());
    let mut headings = text.lines().filter(|line| line.starts_with('#'));
    headings.any(|heading| anchor_of(heading) == anchor)
}

/// As GitHub makes it.
fn anchor_of(heading: &str) -> String {
    let title = heading.trim_start_matches('#').trim().to_lowercase();
    let mut anchor = title.replace(' ', "-");
    anchor.retain(|letter| letter.is_alphanumeric() || matches!(letter, '-' | '_'));
    anchor
}
