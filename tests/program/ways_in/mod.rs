//! One table of scenarios, at every way in to a 1.4 MHz cell.

mod c_abi;
mod table;

use std::process::Output;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::common::{Lab, wait_for};
use crate::live_cell::Cell;
use table::{END_MS, Message, Scenario, scenarios};

/// Runs the scenarios side by side, since they mostly wait. Each makes its alerts as it starts.
fn for_each(is_expressed: fn(&Scenario) -> bool, check: fn(&Lab, &Scenario)) {
    let chosen = scenarios()
        .into_iter()
        .enumerate()
        .filter(|(_, scenario)| is_expressed(scenario));
    std::thread::scope(|scope| {
        for (index, scenario) in chosen {
            let run = move || check(&Lab::new(), &scenarios()[index]);
            std::thread::Builder::new()
                .name(scenario.name)
                .spawn_scoped(scope, run)
                .unwrap();
            std::thread::sleep(Duration::from_millis(150));
        }
    });
}

impl Scenario {
    fn has_no_alert(&self) -> bool {
        self.steps
            .iter()
            .all(|(_, message)| matches!(message, Message::Warning(_)))
    }

    fn serial_flag(&self) -> Option<String> {
        self.serial.map(|serial| format!("--serial={serial}"))
    }

    /// Runs a command that takes the whole list. Gives its output unless it is to refuse.
    fn run_list(&self, lab: &Lab, command: &str, checks_what_is_told: bool) -> Option<Vec<Value>> {
        let send = |(index, (at, message)): (usize, &(u64, Message))| {
            let path = lab.write(&format!("{index}"), message.body());
            format!("--send={}@{at}ms", path.display())
        };
        let mut command = lab.command(&Vec::from_iter(command.split(' ')));
        command.args(self.steps.iter().enumerate().map(send));
        let Output {
            status,
            stdout,
            stderr,
        } = command
            .args(self.serial_flag())
            .arg("--json")
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&stderr);
        assert!(!checks_what_is_told || log.contains(self.told), "{log}");
        assert_eq!(status.success(), !self.is_refused, "{log}");
        let lines = serde_json::Deserializer::from_slice(&stdout).into_iter();
        (!self.is_refused).then(|| lines.map(Result::unwrap).collect())
    }

    /// Waits until the live cell has, of the warnings `started`, those that are to be in force.
    fn wait_for_outcome(&self, cell: &Cell, started: &[Value]) {
        assert_eq!(started.len(), self.in_force.len());
        wait_for("the outcome", || {
            let live = Vec::from_iter(cell.api.warnings().iter().map(key_of));
            (Vec::from_iter(started.iter().map(|key| live.contains(key))) == self.in_force)
                .then_some(())
        });
    }
}

impl Message {
    fn body(&self) -> &str {
        let (Self::Cap(body) | Self::Warning(body)) = self;
        body
    }
}

fn key_of(warning: &Value) -> Value {
    serde_json::json!([warning["message_id"], warning["serial"]])
}

fn array(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

#[test]
fn by_the_api() {
    for_each(
        |_| true,
        |lab, scenario| {
            let (begun, cell) = (Instant::now(), Cell::start(lab));
            let query = scenario
                .serial
                .map_or(String::new(), |serial| format!("?serial={serial}"));
            let (mut started, mut told, mut last_status) = (Vec::new(), String::new(), 0);
            for (at, message) in &scenario.steps {
                std::thread::sleep(Duration::from_millis(*at).saturating_sub(begun.elapsed()));
                let (status, reply) = cell
                    .api
                    .try_call("POST", &format!("/v1/warnings{query}"), message.body())
                    .unwrap();
                if status == 201 {
                    started.push(key_of(
                        &serde_json::from_str::<Value>(&reply).unwrap()["warnings"][0],
                    ));
                }
                (told, last_status) = (told + &reply, status);
            }
            assert!(told.contains(scenario.told), "{told}");
            assert!(
                !scenario.is_refused || matches!(last_status, 409 | 422),
                "{last_status}"
            );
            scenario.wait_for_outcome(&cell, &started);
        },
    );
}

#[test]
fn by_run_send() {
    for_each(
        |_| true,
        |lab, scenario| {
            let command = format!("run --prb=6 --duration={END_MS}ms");
            let Some(lines) = scenario.run_list(lab, &command, true) else {
                return;
            };
            let mut warnings = array(&lines[0]["warnings"]).to_vec();
            warnings.sort_by_key(|warning| warning["first_page_ms"].as_u64());
            assert_eq!(
                Vec::from_iter(warnings.iter().map(|w| w["end"].is_null())),
                scenario.in_force
            );
        },
    );
}

#[test]
fn by_simulate() {
    for_each(
        |_| true,
        |lab, scenario| {
            let command = format!("simulate lte --prb=6 --handsets=1024 --duration={END_MS}ms");
            let Some(lines) = scenario.run_list(lab, &command, true) else {
                return;
            };
            let parts = array(&lines[0]["warnings"]);
            let texts = parts.iter().filter(|part| part["sib"] != 10);
            assert_eq!(
                Vec::from_iter(texts.map(|text| text["end"].is_null())),
                scenario.in_force
            );
            for part in parts {
                let (bound, measured) = (part["bound_ms"].as_u64(), &part["measured"]);
                assert!(
                    bound.is_none()
                        || (measured["missed"] == 0 && measured["max_ms"].as_u64() <= bound)
                );
                assert!(bound.is_none() || !scenario.is_about_a_bound);
            }
        },
    );
}

const LINKED: [&str; 2] = ["--realtime", "--mme=unix:s1"];

fn written_keys(lines: &[Value]) -> impl Iterator<Item = Value> {
    lines
        .iter()
        .filter(|line| line["event"] == "write_replace_response")
        .map(key_of)
}

#[test]
fn by_the_test_mme() {
    for_each(
        |_| true,
        |lab, scenario| {
            let cell = Cell::start_with(lab, 6, &LINKED);
            let is_told = !scenario.is_about_a_bound;
            if let Some(lines) = scenario.run_list(lab, "test-mme --listen=unix:s1", is_told) {
                scenario.wait_for_outcome(&cell, &Vec::from_iter(written_keys(&lines)));
            }
        },
    );
}

/// Each step comes from a new core that knows nothing, so the cell alone decides.
#[test]
fn by_s1ap() {
    for_each(Scenario::has_no_alert, |lab, scenario| {
        let (cell, mut started) = (Cell::start_with(lab, 6, &LINKED), Vec::new());
        for (_, message) in &scenario.steps {
            lab.write("warning", message.body());
            let serial = scenario.serial_flag();
            let command = ["test-mme", "--listen=unix:s1", "--send=warning"]
                .into_iter()
                .chain(serial.as_deref());
            started.extend(written_keys(&lab.json_lines(&Vec::from_iter(command))));
        }
        started.dedup();
        let obeyed = Scenario {
            in_force: vec![false, true],
            ..Scenario::default()
        };
        let expected = if scenario.is_obeyed_from_a_core {
            &obeyed
        } else {
            scenario
        };
        expected.wait_for_outcome(&cell, &started);
        assert!(!cell.api.texts().contains(&"Two".to_owned()));
    });
}

#[test]
fn by_the_c_abi() {
    for_each(Scenario::has_no_alert, |_, scenario| {
        let (in_force, receipts) = c_abi::play(scenario);
        assert_eq!(in_force, scenario.in_force);
        assert_eq!(
            receipts[0].reach_all_within_ms == 0,
            scenario.is_about_a_bound
        );
    });
}
