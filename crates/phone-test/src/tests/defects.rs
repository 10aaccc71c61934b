//! The suite against the model, sound and with each defect.

use std::time::Duration;

use warning::Class;

use super::bench;
use super::faulty::Defect::{self, *};
use super::faulty::Faulty;
use crate::{Bench, CaseReport, Options, Verdict, suite};

/// Each defect, with a case that it must fail and words of the reason.
#[rustfmt::skip]
const MATRIX: &[(Defect, &str, &str)] = &[
    (Slow, "basic", "\"alert\" after 5"),
    (IgnoresPaging, "basic", "did not show \"alert\""),
    (Deaf, "area-outside", "silence would prove nothing"),
    (LosesLastPage, "long-text", "ends after 1302 of"),
    (LosesLastPage, "ucs2-long", "ends after 560 of"),
    (NoExtensionTable, "gsm7-alphabet", "it has \" e.\" for \"€.\""),
    (ReadsUcs2AsGsm7, "ucs2", "from character 1 "),
    (ShowsLanguagePrefix, "language-prefix", "it has \"ro\\r"),
    (DropsAdditionalLanguages, "second-language", "did not show \"alert\""),
    (IgnoresSettings, "language-filter", "showed \"french\" where"),
    (FiltersEveryLanguage, "language-primary", "did not show \"finnish\""),
    (NoDuplicateDetection, "duplicate", "showed \"alert\" where"),
    (NoDuplicateDetection, "etws-duplicate", "showed \"alert\" where"),
    (IgnoresUpdateNumber, "update", "did not show \"second\""),
    (ComparesSerialsAlone, "same-serial", "did not show \"second\""),
    (DropsClass(Class::Presidential), "presidential", "did not show \"alert\""),
    (DropsClass(Class::Extreme), "extreme", "did not show \"alert\""),
    (DropsClass(Class::Severe), "severe", "did not show \"alert\""),
    (DropsClass(Class::PublicSafety), "public-safety", "did not show \"alert\""),
    (DropsClass(Class::Amber), "amber", "did not show \"alert\""),
    (DropsClass(Class::Exercise), "exercise", "did not show \"alert\""),
    (DropsClass(Class::LocalTest), "local-test", "did not show \"alert\""),
    (DropsClass(Class::Etws), "etws-text", "did not show \"alert\""),
    (LosesLastCharacter, "operator", "\"alert\" with another text"),
    (LosesLastCharacter, "eu-info", "\"alert\" with another text"),
    (LosesLastCharacter, "epws", "\"alert\" with another text"),
    (LosesLastCharacter, "etws-test", "\"alert\" with another text"),
    (IgnoresSettings, "opt-out", "showed \"amber\" where"),
    (OptsOutOfPresidential, "no-opt-out", "did not show \"alert\""),
    (NoPrimary, "etws-primary", "primary notification of \"alert\" within 4000 ms"),
    (PrimaryHidesText, "etws-both", "did not show \"text\""),
    (IgnoresScope, "scope-cell", "did not show \"alert\""),
    (IgnoresScope, "scope-network", "did not show \"alert\""),
    (ForgetsInEachCell, "scope-area", "showed \"alert\" where"),
    (SwapsCoordinates, "area-inside", "did not show \"alert\""),
    (IgnoresArea, "area-outside", "showed \"alert\" where"),
    (IgnoresArea, "area-polygon", "showed \"outside\" where"),
    (IgnoresTrigger, "trigger", "did not show \"alert\""),
    (ShowsTrigger, "trigger", "showed \"trigger\" where"),
    (IgnoresSharedArea, "trigger-shared", "did not show \"north\""),
    (OneWarningAtATime, "concurrent", "did not show \""),
    (OneWarningAtATime, "concurrent-etws", "did not show \"etws\""),
    (DeafToDci1c, "dci-1c", "did not show \"alert\""),
    (HangsOnMalformed, "missing-pages", "did not show \"next\""),
    (ShowsMalformed, "overlong-page", "showed \"malformed\" where"),
    (HangsOnMalformed, "malformed-trigger", "did not show \"next\""),
];

fn run_with(defect: Defect, name: &str) -> CaseReport {
    let camping = Some(Duration::from_secs(1));
    let mut bench: Bench = bench(Options {
        camping,
        ..Options::default()
    });
    bench.phone = Box::new(Faulty::new(bench.phone.into_model().unwrap(), defect));
    let cases = suite::pick(&suite::built_in().unwrap(), &[name.to_owned()]).unwrap();
    bench.run(&cases, |_| ()).cases.remove(0)
}

#[test]
fn the_sound_model_passes_every_case() {
    let report = bench(Options::default()).run(&suite::built_in().unwrap(), |_| ());
    let others = Vec::from_iter(report.cases.iter().filter(|it| it.verdict != Verdict::Pass));
    assert!(others.is_empty() && report.aborted.is_none(), "{others:#?}");
    for alert in report.cases.iter().flat_map(|case| &case.alerts) {
        assert!(
            (1..=alert.bound_ms).contains(&alert.time_to_alert_ms.unwrap()),
            "{alert:?}"
        );
    }
}

#[test]
fn each_defect_fails_a_case_and_each_case_is_failed_by_a_defect() {
    for case in suite::built_in().unwrap() {
        assert!(MATRIX.iter().any(|row| row.1 == case.name), "{}", case.name);
    }
    let is_missed = |&(defect, name, words): &(Defect, &str, &str)| {
        let CaseReport {
            verdict, reason, ..
        } = run_with(defect, name);
        let is_caught = verdict == Verdict::Fail && reason.contains(words);
        (!is_caught).then(|| format!("{defect:?} in {name}: {verdict}, {reason}"))
    };
    let missed = Vec::from_iter(MATRIX.iter().filter_map(is_missed));
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn a_phone_without_an_optional_class_is_not_failed() {
    let report = run_with(DropsClass(Class::EuInfo), "eu-info");
    assert_eq!(report.verdict, Verdict::Skip, "{}", report.reason);
}
