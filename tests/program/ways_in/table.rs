//! The scenarios: what is sent when, and what must come of it at every way in.

use crate::live_cell::alert;

#[derive(Clone)]
pub enum Message {
    Cap(String),
    /// The keys of a warning file.
    Warning(String),
}

#[derive(Default)]
pub struct Scenario {
    pub name: String,
    /// Each with its time in ms.
    pub steps: Vec<(u64, Message)>,
    /// The serial number that is asked for in every step.
    pub serial: Option<u16>,
    /// For each warning that starts, in order: whether it is in force in the end.
    pub in_force: Vec<bool>,
    /// What the sender is told.
    pub told: &'static str,
    /// The last step is refused in those words. A list that is known beforehand is refused whole,
    /// and the protocols that must answer a live key with success do so.
    pub is_refused: bool,
    /// What is told concerns a bound, which a core network does not know.
    pub is_about_a_bound: bool,
    /// The last step is a drill that the cell refuses, unless a core network orders it.
    pub is_obeyed_from_a_core: bool,
}

/// Every warning that ends by itself has done so by then.
pub const END_MS: u64 = 7000;

/// It never expires, since the test core would wait for that.
fn cap(identifier: &str, kind: &str, referenced: &str) -> String {
    let dated = alert(identifier, kind, referenced, 0);
    dated
        .replace("<expires>", "<!--")
        .replace("</expires>", "-->")
}

fn scenario(name: &str, messages: Vec<Message>, in_force: &[bool], told: &'static str) -> Scenario {
    Scenario {
        name: name.into(),
        steps: (0..).step_by(400).zip(messages).collect(),
        in_force: in_force.into(),
        told,
        ..Scenario::default()
    }
}

fn of_alerts<const N: usize>(
    name: &str,
    alerts: [String; N],
    in_force: &[bool],
    told: &'static str,
) -> Scenario {
    scenario(name, alerts.map(Message::Cap).into(), in_force, told)
}

fn of_warnings<const N: usize>(
    name: &str,
    keys: [&str; N],
    in_force: &[bool],
    told: &'static str,
) -> Scenario {
    scenario(
        name,
        keys.map(|keys| Message::Warning(keys.into())).into(),
        in_force,
        told,
    )
}

/// The alerts' times count from this call.
pub fn scenarios() -> Vec<Scenario> {
    let a = || cap("a", "Alert", "");
    let mut all = Vec::new();
    for status in ["Test", "Exercise", "Draft", "System"] {
        let drill = cap("c", "Cancel", "a").replace("Actual", status);
        all.push(of_alerts(
            &format!("a Cancel with {status}"),
            [a(), drill],
            &[true],
            "stays on air",
        ));
    }
    let drill = |kind| cap("d", kind, "a").replace("Actual", "Test");
    let all_clear = cap("u", "Update", "a")
        .replace(
            "<urgency>Immediate",
            "<responseType>AllClear</responseType><urgency>Past",
        )
        .replace("Severe", "Minor");
    let from_another = cap("c", "Cancel", "a").replace("<sender>lab", "<sender>other");
    let harbour = format!("text = '{}'", "Leave the harbour now. ".repeat(52));
    let tsunami = "warning_type = 'tsunami'\ntext = 'Go uphill.'\nrepeat_every = '2s'";
    let etws_drill = |name, keys| Scenario {
        is_refused: true,
        is_obeyed_from_a_core: true,
        ..of_warnings(
            name,
            [tsunami, keys],
            &[true],
            "would take the place of warning 4353",
        )
    };
    let version = |kind, referenced, time: &str| {
        let other = cap("a", kind, referenced).replace("Flood a", &format!("Flood at {time}"));
        other.replace(
            "<sent>2020-01-01T00:00",
            &format!("<sent>2020-01-01T{time}"),
        )
    };
    all.extend([
        Scenario {
            is_refused: true,
            ..of_alerts(
                "a Cancel that names nothing",
                [a(), cap("c", "Cancel", "")],
                &[true],
                "must name the alerts",
            )
        },
        etws_drill("an ETWS test", "warning_type = 'test'\ntext = 'Drill'"),
        etws_drill(
            "a test by its warning type",
            "message_id = 4352\nwarning_type = 'test'\ntext = 'Drill'",
        ),
        of_alerts(
            "an Update under its alert's identifier",
            [a(), version("Update", "a", "00:30")],
            &[false, true],
            "",
        ),
        of_alerts(
            "a later Alert under that identifier",
            [a(), version("Alert", "", "00:30")],
            &[false, true],
            "",
        ),
        of_alerts(
            "an earlier Alert under that identifier",
            [version("Alert", "", "00:30"), a()],
            &[true],
            "later `sent`",
        ),
        of_alerts(
            "a Cancel under that identifier",
            [a(), version("Cancel", "a", "00:30")],
            &[false],
            "",
        ),
        of_alerts(
            "such a Cancel without references",
            [a(), version("Cancel", "", "00:30")],
            &[false],
            "",
        ),
        of_alerts(
            "a test Update",
            [a(), drill("Update")],
            &[true, true],
            "stays on air",
        ),
        of_alerts(
            "a test Cancel first",
            [drill("Cancel"), a()],
            &[true],
            "holds no Actual alert back",
        ),
        of_alerts(
            "an Update",
            [a(), cap("u", "Update", "a")],
            &[false, true],
            "",
        ),
        of_alerts(
            "an Update after its Cancel",
            [a(), cap("c", "Cancel", "u"), cap("u", "Update", "a")],
            &[false],
            "nothing new goes out",
        ),
        of_alerts(
            "an all-clear that no rule sends",
            [a(), all_clear],
            &[false],
            "nothing new goes out",
        ),
        of_alerts(
            "the same alert twice",
            [a(), a()],
            &[true],
            "on air already",
        ),
        of_alerts(
            "an original after its Update",
            [cap("u", "Update", "a"), a()],
            &[true],
            "was replaced by",
        ),
        of_alerts(
            "a Cancel from another sender",
            [a(), from_another],
            &[false],
            "another sender",
        ),
        of_alerts(
            "an alert that expires",
            [alert("a", "Alert", "", 6)],
            &[false],
            "",
        ),
        Scenario {
            steps: vec![(6500, Message::Cap(alert("a", "Alert", "", 6)))],
            is_refused: true,
            ..of_alerts("an alert that has expired by its time", [], &[], "expired")
        },
        Scenario {
            serial: Some(0x4011),
            is_refused: true,
            ..of_alerts(
                "an Update under the live serial",
                [a(), cap("u", "Update", "a")],
                &[true],
                "other contents",
            )
        },
        Scenario {
            serial: Some(0x4011),
            is_refused: true,
            ..of_warnings(
                "other contents under a live key",
                ["text = 'One'", "text = 'Two'"],
                &[true],
                "other contents",
            )
        },
        Scenario {
            serial: Some(0x4011),
            ..of_warnings(
                "the same warning twice",
                ["text = 'One'"; 2],
                &[true],
                "on air already",
            )
        },
        of_warnings(
            "a lifetime",
            ["text = 'One'\nlifetime = '2s'"],
            &[false],
            "",
        ),
        Scenario {
            is_about_a_bound: true,
            ..of_warnings(
                "too short a lifetime",
                ["text = 'One'\nlifetime = '200ms'"],
                &[false],
                "too short",
            )
        },
        of_warnings(
            "a long text beside a pausing ETWS warning",
            [tsunami, &harbour],
            &[true, true],
            "",
        ),
    ]);
    all
}
