//! Attaching to small trees. None of their lines is another project's.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::stacks::Place;
use crate::tree::{Change, Tree};
use crate::{Changes, OCUDU, SRSRAN, Stack, State};

const TOY: Stack = Stack {
    name: "toy",
    program: "toy",
    source_folders: &["src"],
    adapter_folder: "src/warncast",
    include: "src/warncast/toy.hpp",
    headers: &[("toy.hpp", "inline void hook(int) {}\n")],
    places: &[
        Place {
            file: "src/a.cc",
            function: "mac::run",
            before: None,
            needs: &["tti"],
            code: "hook(tti);",
        },
        Place {
            file: "src/b.cc",
            function: "rrc::init",
            before: Some("list.size()"),
            needs: &[],
            code: "hook(1);\nhook(2);",
        },
    ],
};

const A: &str = r#"/* mac::run(int tti) { in a comment */
#include "a.h"
#define RUN mac::run(0) { \
  }
void mac::run(int);
void other::mac::run(int tti)
{
}
void caller() { log("mac::run() {", '{', R"x(mac::run() {")x", 1'000); mac::run(3); }
void mac :: run(int tti = f(1)) const
{ // a brace: }
	step();
}
"#;

const B: &str = "\
int rrc::init() { return init(0); }
int rrc::init(int a)
{
  if (a) {
    for (int i = 0;
         i < list.size(); ++i) {
    }
  }
}";

/// What the first version of `attach` made of A. Every later one must undo it.
const A_ATTACHED: &str = include_str!("../tests/attached_v1.cc.txt");

fn tree(files: &[(&str, &[u8])]) -> TempDir {
    let root = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = root.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    root
}

fn toy_tree(a: &str, b: &str) -> TempDir {
    tree(&[("src/a.cc", a.as_bytes()), ("src/b.cc", b.as_bytes())])
}

/// Every file and folder, with its mode and bytes.
fn snapshot(folder: &Path) -> BTreeMap<PathBuf, (u32, Vec<u8>)> {
    let mut all = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            all.extend(snapshot(&path));
        }
        let mode = path.metadata().unwrap().permissions().mode();
        all.insert(path.clone(), (mode, fs::read(path).unwrap_or_default()));
    }
    all
}

fn attach(stack: &Stack, root: &TempDir) -> State {
    let changes = Changes::to_attach(stack, root.path()).unwrap();
    changes.apply().unwrap();
    changes.state()
}

fn undo(stack: &Stack, root: &TempDir) {
    let changes = Changes::to_undo(stack, root.path()).unwrap();
    changes.apply().unwrap();
}

fn read(root: &TempDir, path: &str) -> String {
    fs::read_to_string(root.path().join(path)).unwrap()
}

fn refusal(root: &TempDir) -> String {
    let before = snapshot(root.path());
    let error = Changes::to_attach(&TOY, root.path()).unwrap_err();
    assert_eq!(snapshot(root.path()), before);
    format!("{error:#}")
}

#[test]
fn calls_go_into_the_named_function_and_not_into_what_looks_like_it() {
    let root = toy_tree(A, B);
    assert_eq!(attach(&TOY, &root), State::Stock);
    assert_eq!(read(&root, "src/a.cc"), A_ATTACHED);
    let before_the_loop = "  if (a) {\n    // warncast attach: begin\n    hook(1);\n    hook(2);\n    \
                           // warncast attach: end\n    for (";
    assert!(read(&root, "src/b.cc").contains(before_the_loop));
    assert!(read(&root, "src/warncast/toy.hpp").ends_with("inline void hook(int) {}\n"));
}

#[test]
fn undoing_gives_back_every_byte_and_mode() {
    let windows = format!("\u{feff}{}", B.replace('\n', "\r\n"));
    let latin_1 = [b"// \xe9\xff\n", A.as_bytes()].concat();
    let root = tree(&[("src/a.cc", &latin_1), ("src/b.cc", windows.as_bytes())]);
    fs::set_permissions(root.path().join("src/a.cc"), Permissions::from_mode(0o750)).unwrap();
    let before = snapshot(root.path());
    attach(&TOY, &root);
    let attached = read(&root, "src/b.cc");
    assert!(attached.starts_with("\u{feff}// warncast attach: begin\r\n#include"));
    assert_eq!(
        attached.matches('\n').count(),
        attached.matches("\r\n").count()
    );
    undo(&TOY, &root);
    assert_eq!(snapshot(root.path()), before);
    undo(&TOY, &root);
    assert_eq!(snapshot(root.path()), before);
}

#[test]
fn a_second_run_changes_nothing_and_the_users_edits_survive() {
    let root = toy_tree(A, B);
    attach(&TOY, &root);
    let edited = read(&root, "src/a.cc").replace("step();", "mine();");
    fs::write(root.path().join("src/a.cc"), edited).unwrap();
    fs::write(root.path().join("src/warncast/notes.h"), "mine").unwrap();
    let again = Changes::to_attach(&TOY, root.path()).unwrap();
    assert_eq!((again.state(), again.paths().count()), (State::Attached, 0));
    undo(&TOY, &root);
    assert_eq!(read(&root, "src/a.cc"), A.replace("step();", "mine();"));
    assert_eq!(read(&root, "src/warncast/notes.h"), "mine");
}

#[test]
fn a_newer_version_leaves_what_it_would_have_made_of_a_stock_tree() {
    let newer = Stack {
        headers: &[("other.hpp", "")],
        places: &TOY.places[1..],
        ..TOY
    };
    let (updated, fresh) = (toy_tree(A, B), toy_tree(A, B));
    attach(&TOY, &updated);
    assert_eq!(attach(&newer, &updated), State::Outdated);
    attach(&newer, &fresh);
    let contents = |root: &TempDir| snapshot(root.path()).into_values().collect::<Vec<_>>();
    assert_eq!(contents(&updated), contents(&fresh));
    assert_eq!(read(&updated, "src/a.cc"), A);
}

#[test]
fn the_marks_of_the_first_version_are_undone() {
    let banner = b"// warncast attach wrote this file, and replaces or removes it.\n";
    let root = tree(&[
        ("src/a.cc", A_ATTACHED.as_bytes()),
        ("src/warncast/old.h", banner),
    ]);
    undo(&TOY, &root);
    assert_eq!(read(&root, "src/a.cc"), A);
    assert!(!root.path().join("src/warncast").exists());
}

#[test]
fn an_unknown_tree_is_refused_with_the_place_and_stays_as_it_was() {
    let twice = format!("{B}\n{B}");
    for (a, b, cause) in [
        ("", B, "src/a.cc: it has no function mac::run"),
        ("void mac::run(int t)\n{\n}", B, "mac::run needs tti"),
        (
            "void mac::run(int tti) { x(); }",
            B,
            "does not begin a line",
        ),
        (
            A,
            "int rrc::init()\n{\n}",
            "rrc::init has no statement with list.size()",
        ),
        (A, &twice, "src/b.cc: it has several functions rrc::init"),
        (
            A,
            "\n// warncast attach: begin\n",
            "line 2 has lost its partner",
        ),
        (
            A,
            "// warncast attach: end\n",
            "line 1 has lost its partner",
        ),
    ] {
        let refusal = refusal(&toy_tree(a, b));
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert!(refusal(&tree(&[])).ends_with("it has no src/a.cc"));
    assert!(Changes::to_undo(&TOY, tree(&[]).path()).is_err());
}

#[test]
fn links_huge_files_and_the_users_own_files_are_not_written() {
    let (root, outside) = (toy_tree(A, B), tree(&[("b.cc", B.as_bytes())]));
    let (b, folder) = (
        root.path().join("src/b.cc"),
        root.path().join("src/warncast"),
    );
    symlink(outside.path(), &folder).unwrap();
    assert!(refusal(&root).contains("warncast\" is a link"));
    fs::remove_file(&folder).unwrap();
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("toy.hpp"), "mine").unwrap();
    assert!(refusal(&root).contains("is never overwritten"));
    fs::File::create(&b)
        .unwrap()
        .set_len((8 << 20) + 1)
        .unwrap();
    assert!(refusal(&root).contains("up to 8 MiB"));
    fs::remove_file(&b).unwrap();
    symlink(outside.path().join("b.cc"), &b).unwrap();
    assert!(refusal(&root).contains("b.cc\" is a link"));
}

#[test]
fn a_failure_at_the_last_file_puts_the_others_back() {
    let root = tree(&[("a", b"old"), ("gone", b"old"), ("folder/x", b"")]);
    let before = snapshot(root.path());
    let change = |path: &str, before: Option<&str>, after: Option<&str>| Change {
        path: path.into(),
        before: before.map(Into::into),
        after: after.map(Into::into),
    };
    // The first cannot be renamed over, and the second cannot even be prepared.
    for last in ["folder", "no/such/folder"] {
        let changes = [
            change("a", Some("old"), Some("new")),
            change("gone", Some("old"), None),
            change("own/new", None, Some("new")),
            change(last, None, Some("new")),
        ];
        let error = Tree::open(root.path()).unwrap().apply(&changes, "own");
        assert!(
            error
                .unwrap_err()
                .to_string()
                .ends_with("nothing has changed")
        );
        assert_eq!(snapshot(root.path()), before);
    }
}

#[test]
fn a_source_that_is_cut_anywhere_is_refused_or_undone_exactly() {
    let mut attached = 0;
    for length in 0..=A.len() {
        let cut = &A.as_bytes()[..length];
        if let Ok(text) = crate::with_calls(&TOY, cut, &[&TOY.places[0]]) {
            assert_eq!(crate::marks::remove(&text).unwrap(), cut);
            attached += 1;
        }
    }
    assert_eq!(attached, 2, "only with the function's last brace");
}

#[test]
fn each_table_has_every_header_and_function_that_it_uses() {
    for stack in [SRSRAN, OCUDU] {
        let has = |name| stack.headers.iter().any(|header| header.0 == name);
        for (_, text) in stack.headers {
            let includes = text.lines().filter_map(|it| it.strip_prefix("#include \""));
            includes.for_each(|name| assert!(has(name.trim_end_matches('"')), "{name}"));
        }
        let (_, adapter) = stack.headers.last().unwrap();
        for place in stack.places {
            let (_, call) = place.code.split_once("_adapter::").unwrap();
            let name = call.split(['(', '<']).next().unwrap();
            assert!(adapter.contains(&format!(" {name}(")), "{name}");
            let mut folders = stack.source_folders.iter();
            assert!(folders.any(|folder| place.file.starts_with(folder)));
        }
    }
}

#[test]
fn a_call_goes_after_a_constructors_initialisers_and_into_a_function_of_any_scope() {
    const STACK: Stack = Stack {
        places: &[
            Place {
                file: "src/a.cc",
                function: "mac::mac",
                before: None,
                needs: &[],
                code: "hook(1);",
            },
            Place {
                file: "src/b.cc",
                function: "init",
                before: Some("list.size()"),
                needs: &[],
                code: "hook(2);",
            },
        ],
        ..TOY
    };
    let root = toy_tree(
        "mac::mac(int n) :\n  a(f({n})), base<T>{n, 2}, c()\n{\n  go();\n}\n",
        B,
    );
    attach(&STACK, &root);
    assert!(read(&root, "src/a.cc").contains("c()\n{\n  // warncast attach: begin\n  hook(1);"));
    assert!(read(&root, "src/b.cc").contains("hook(2);\n    // warncast attach: end\n    for"));

    let root = toy_tree("mac::mac(int n) : a(n), b(\n", B);
    let refusal = Changes::to_attach(&STACK, root.path()).unwrap_err();
    assert!(format!("{refusal:#}").contains("no function mac::mac"));
}
