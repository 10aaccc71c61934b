//! What case files may say, and what the built-in ones cover.

use std::collections::{BTreeSet, HashSet};
use std::io::Cursor;

use warning::Class;

use super::bench;
use crate::{Case, Operator, Options, Verdict, suite};

fn parse(steps: &str, keys: &str) -> Result<Case, String> {
    let text = format!("version = 1\nsteps = [{steps}]\n[warnings.a]\n{keys}");
    Case::parse("mine", "mine.toml", &text).map_err(|error| format!("{error:#}"))
}

#[test]
fn the_suite_is_its_folder_and_covers_every_class() {
    let cases = suite::built_in().unwrap();
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap();
    let files =
        BTreeSet::from_iter(folder.map(|it| it.unwrap().file_name().into_string().unwrap()));
    assert_eq!(
        files,
        cases.iter().map(|it| format!("{}.toml", it.name)).collect()
    );
    assert!(
        cases
            .iter()
            .all(|it| it.about.ends_with('.') && it.clause.contains(char::is_numeric))
    );
    let warnings = cases.iter().flat_map(|case| case.warnings.values());
    let classes = warnings.map(|it| it.composed.warning.key.message_id.class());
    assert_eq!(
        classes.collect::<HashSet<_>>(),
        Class::NAMED.map(|(_, id)| id.class()).into()
    );
    for case in suite::pick(&cases, &["long-text".to_owned(), "UCS2 long".to_owned()]).unwrap() {
        assert_eq!(case.warnings["alert"].composed.pages, 15);
    }
}

#[test]
fn a_case_that_makes_no_sense_is_refused_with_the_cause() {
    let (sound, text) = ("{ send = 'a' }, { shows = 'a' }", "text = 'Test'");
    assert!(parse(sound, text).is_ok());
    for (steps, keys, words) in [
        ("{ send = 'a' }", text, "no phone can fail it"),
        (
            "{ shows = 'a' }",
            text,
            "step 1: no step before it sends \"a\"",
        ),
        (
            "{ send = 'a' }, { silent = 'trigger' }",
            text,
            "step 2: no step before",
        ),
        ("{ send = 'b' }", text, "no table [warnings.\"b\"]"),
        (
            "{ send = 'a', shows = 'a' }",
            text,
            "line 2: steps: a step has one of",
        ),
        ("{ sned = 'a' }", text, "unknown field `sned`"),
        (
            "{ send = 'a', within = '1s' }",
            text,
            "`within` needs `shows`",
        ),
        ("{ replace = 'a' }", text, "`replace` needs `with`"),
        ("{ silent = [] }", text, "names no warning"),
        ("{ move = 'moon' }", text, "\"network\""),
        ("{ wait = '3days' }", text, "48 hours"),
        ("{ position = [91, 0] }", text, "is not a place"),
        (&"{ ask = '?' },".repeat(201), text, "200 steps"),
        (sound, &"#".repeat(65 << 10), "64 KiB"),
        (
            sound,
            "text = 'Take shelter now'",
            "must have the word \"test\"",
        ),
        (
            sound,
            "text = 'Test'\nserial = 5",
            "each run picks a fresh one",
        ),
        (sound, "text = 'Test'\nmessage_id = 4360", "is reserved"),
        (
            sound,
            "text = 'Test'\n[warnings.probe]",
            "that name is taken",
        ),
    ] {
        let refusal = parse(steps, keys).unwrap_err();
        assert!(
            refusal.starts_with("mine.toml: ") && refusal.contains(words),
            "{refusal}"
        );
    }
    for (text, words) in [
        ("version = 2\nnew = 1", "of version 2"),
        ("text = 'Test'", "is not a case file"),
    ] {
        assert!(
            Case::parse("", "", text)
                .unwrap_err()
                .to_string()
                .contains(words)
        );
    }
}

#[test]
fn a_file_of_version_1_with_every_kind_of_step_runs() {
    let case = Case::parse("all", "all", include_str!("case_v1.toml")).unwrap();
    let operator = Some(Operator::new(|_| (), Cursor::new("perhaps\ny\nNo\n")));
    let report = bench(Options {
        operator,
        ..Options::default()
    })
    .run(&[case.clone(), case.clone()], |_| ());
    let verdicts = Vec::from_iter(report.cases.iter().map(|it| it.verdict));
    assert_eq!(verdicts, [Verdict::Pass, Verdict::Fail], "{report:#?}");
    assert!(
        report.cases[1]
            .reason
            .contains("answered no to \"Did it vibrate?\"")
    );
    let unattended = bench(Options::default()).run(&[case], |_| ());
    assert_eq!(unattended.cases[0].verdict, Verdict::Skip);
}
