//! The report as JUnit XML, which CI servers read.

use std::fmt::{self, Display, Formatter};

use super::{Report, Verdict, escaped};

pub(super) struct Junit<'a>(pub &'a Report);

impl Display for Junit<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let report = self.0;
        let errors = usize::from(report.aborted.is_some());
        writeln!(
            f,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>"
        )?;
        writeln!(
            f,
            "<testsuite name=\"warncast test-phone\" tests=\"{}\" failures=\"{}\" errors=\"{errors}\" \
             skipped=\"{}\" timestamp=\"{}\" time=\"{:.3}\">\n<properties>",
            report.cases.len() + errors,
            report.count(Verdict::Fail),
            report.count(Verdict::Skip),
            report.started.strftime("%Y-%m-%dT%H:%M:%S"),
            report.finished.duration_since(report.started).as_secs_f64(),
        )?;
        for (owner, details) in [("Phone", &report.phone), ("Cell", &report.cell)] {
            for detail in details {
                let (name, value) = (escaped(&detail.name), escaped(&detail.value));
                writeln!(f, "<property name=\"{owner}: {name}\" value=\"{value}\"/>")?;
            }
        }
        writeln!(f, "</properties>")?;
        for case in &report.cases {
            let (name, seconds) = (escaped(&case.name), case.air_time_ms as f64 / 1e3);
            writeln!(
                f,
                "<testcase classname=\"phone\" name=\"{name}\" time=\"{seconds:.3}\">"
            )?;
            match case.verdict {
                Verdict::Pass => (),
                Verdict::Fail => writeln!(f, "<failure message=\"{}\"/>", escaped(&case.reason))?,
                Verdict::Skip => writeln!(f, "<skipped message=\"{}\"/>", escaped(&case.reason))?,
            }
            f.write_str("<system-out>")?;
            for entry in &case.log {
                let text = entry.text.as_deref().unwrap_or_default();
                writeln!(
                    f,
                    "{} ms: {} {}",
                    entry.at_ms,
                    escaped(&entry.words),
                    escaped(text)
                )?;
            }
            writeln!(f, "</system-out>\n</testcase>")?;
        }
        // Otherwise a run that has lost its phone would look like one with some cases skipped.
        if let Some(cause) = &report.aborted {
            let error = format!("<error message=\"{}\"/>", escaped(cause));
            writeln!(
                f,
                "<testcase classname=\"run\" name=\"the whole run\">{error}</testcase>"
            )?;
        }
        writeln!(f, "</testsuite>\n</testsuites>")
    }
}
