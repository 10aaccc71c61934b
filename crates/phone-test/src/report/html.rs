//! The report as one page, which needs no other file and runs no script.

use std::fmt::{self, Display, Formatter};

use super::{CAPTURE, CaseReport, Happening, Report, Verdict, escaped};

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">"#;
const STYLE: &str = include_str!("page.css");

pub(super) struct Page<'a>(pub &'a Report);

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (report, totals) = (self.0, self.0.totals());
        writeln!(
            f,
            "{HEAD}\n<title>Phone test: {totals}</title>\n<style>\n{STYLE}</style>"
        )?;
        writeln!(f, "<main>\n<h1>Phone test: {totals}</h1>")?;
        writeln!(
            f,
            "<p class=faint>Public warnings, tested with warncast {} on {} for {} s. This is a lab's \
             own test, and no certification or statement of conformance.</p>",
            report.version,
            report.started.strftime("%Y-%m-%d at %H:%M UTC"),
            report.finished.duration_since(report.started).as_secs(),
        )?;
        if let Some(cause) = &report.aborted {
            writeln!(
                f,
                "<p class=aborted>The run ended early: {}</p>",
                escaped(cause)
            )?;
        }
        writeln!(f, "<div class=details>")?;
        for (title, details) in [("Phone", &report.phone), ("Cell", &report.cell)] {
            writeln!(f, "<section><h2>{title}</h2><dl>")?;
            for detail in details {
                writeln!(
                    f,
                    "<dt>{}<dd>{}",
                    escaped(&detail.name),
                    escaped(&detail.value)
                )?;
            }
            writeln!(f, "</dl></section>")?;
        }
        writeln!(f, "</div>")?;
        for (title, verdict) in [
            ("Failed", Verdict::Fail),
            ("Passed", Verdict::Pass),
            ("Skipped", Verdict::Skip),
        ] {
            if report.count(verdict) > 0 {
                writeln!(f, "<h2>{title}</h2>")?;
            }
            let mut cases = report.cases.iter().filter(|it| it.verdict == verdict);
            cases.try_for_each(|case| write_case(f, case))?;
        }
        let capture = match report.has_capture {
            true => {
                format!("The cell's blocks are in <a href={CAPTURE}>{CAPTURE}</a>, for Wireshark.")
            }
            false => "There is no capture, since the test saw none of the running cell's blocks."
                .to_owned(),
        };
        writeln!(
            f,
            "<p class=faint>Times are air times. The bound is the time within which the cell brings a \
             warning to every idle phone. A probe is a test alert that shows whether the phone can \
             hear. {capture}</p>\n</main>"
        )
    }
}

fn write_case(f: &mut Formatter<'_>, case: &CaseReport) -> fmt::Result {
    let (verdict, open) = (
        case.verdict,
        if case.verdict == Verdict::Fail {
            " open"
        } else {
            ""
        },
    );
    let [name, reason, about, clause] =
        [&case.name, &case.reason, &case.about, &case.clause].map(|it| escaped(it));
    writeln!(
        f,
        "<details class={verdict}{open}><summary><span class=verdict>{verdict}</span><b>{name}</b>\
         <span>{reason}</span></summary>\n<div class=body><p>{about} <span class=faint>{clause}</span></p>"
    )?;
    if !case.alerts.is_empty() {
        writeln!(
            f,
            "<table class=times><tr><th>Warning<th>Time to alert<th>The cell's bound<th>Allowed"
        )?;
        for alert in &case.alerts {
            let time =
                (alert.time_to_alert_ms).map_or("not timed".to_owned(), |ms| format!("{ms} ms"));
            let (name, bound, allowed) =
                (escaped(&alert.warning), alert.bound_ms, alert.allowed_ms);
            writeln!(f, "<tr><td>{name}<td>{time}<td>{bound} ms<td>{allowed} ms")?;
        }
        writeln!(f, "</table>")?;
    }
    writeln!(f, "<table class=log>")?;
    for entry in &case.log {
        let what = match entry.what {
            Happening::Sent => "sent",
            Happening::Seen => "seen",
            Happening::Step => "",
        };
        let seconds = entry.at_ms as f64 / 1e3;
        write!(
            f,
            "<tr><td>{seconds:.3} s<th>{what}<td>{}",
            escaped(&entry.words)
        )?;
        if let Some(text) = &entry.text {
            write!(f, "<blockquote dir=auto>{}</blockquote>", escaped(text))?;
        }
        writeln!(f)?;
    }
    writeln!(f, "</table></div></details>")
}
