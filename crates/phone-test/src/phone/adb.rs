//! An Android phone through adb. It needs USB debugging, and no root.

use std::io::ErrorKind;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use control::reports::Setting;
use warning::Point;
use warning::values::quoted;

use super::android_log::{APP_TAG, AndroidLog, SERVICE_TAG};
use super::lines::Program;
use super::{Need, Phone, Sign, detail};
use crate::Halt;

/// The first command may have to start adb's server.
const PATIENCE: Duration = Duration::from_secs(20);
const MOST_OUTPUT_LINES: usize = 256;
const PROPERTIES: [(&str, &str); 5] = [
    ("Maker", "ro.product.manufacturer"),
    ("Model", "ro.product.model"),
    ("Android", "ro.build.version.release"),
    ("Build", "ro.build.fingerprint"),
    ("API level", "ro.build.version.sdk"),
];
/// Android 12 lets the shell stand in for the providers of positions.
const LEAST_LEVEL_FOR_POSITION: u32 = 31;
const PROVIDERS: [&str; 3] = ["fused", "gps", "network"];
/// Android takes only a position that arrives after the warning, so it is given again and again.
const POSITION_PERIOD: Duration = Duration::from_secs(1);
/// What a shell command ends with if all of it has worked.
const WORKED: &str = "warncast-done";

pub(super) struct Android {
    serial: String,
    logcat: Program,
    log: AndroidLog,
    details: Vec<Setting>,
    api_level: u32,
    /// The position that stands in for the phone's own, and when it was last given.
    position: Option<(Point, Instant)>,
}

impl Android {
    pub fn open(serial: Option<&str>) -> Result<Self> {
        let serial = choose_device(&output_of(&["devices"])?, serial)?;
        let script = PROPERTIES.map(|(_, property)| format!("getprop {property}"));
        let values =
            shell(&serial, &script)?.map_err(|why| anyhow!("the phone's shell says {why}"))?;
        let details = PROPERTIES
            .iter()
            .zip(&values)
            .map(|((name, _), value)| detail(name, value));
        let filters = [SERVICE_TAG, APP_TAG].map(|tag| format!("{tag}:V"));
        let logcat = [
            "-s",
            &serial,
            "logcat",
            "-v",
            "tag",
            "-T",
            "1",
            &filters[0],
            &filters[1],
            "*:S",
        ];
        Ok(Self {
            logcat: start(&logcat)?,
            log: AndroidLog::default(),
            details: details.collect(),
            api_level: values
                .last()
                .and_then(|it| it.trim().parse().ok())
                .unwrap_or(0),
            position: None,
            serial,
        })
    }

    /// Runs commands of `cmd location providers`, in which `{}` stands for each provider in turn.
    fn for_providers(commands: &[&str]) -> Vec<String> {
        let of = |provider| {
            commands
                .iter()
                .map(move |it| format!("cmd location providers {}", it.replace("{}", provider)))
        };
        PROVIDERS.into_iter().flat_map(of).collect()
    }

    fn give_position(&mut self, position: Point) -> Result<Result<Vec<String>, String>> {
        self.position = Some((position, Instant::now()));
        let command = format!("set-test-provider-location {{}} --location {position}");
        shell(&self.serial, &Self::for_providers(&[&command]))
    }

    fn give_own_position_back(&mut self) -> Result<()> {
        if self.position.take().is_some() {
            let mut script = Self::for_providers(&["remove-test-provider {}"]);
            script.push("appops set com.android.shell android:mock_location default".to_owned());
            // Each is tried, whatever becomes of the one before.
            drop(shell(&self.serial, &[script.join("; ")])?);
        }
        Ok(())
    }
}

fn start(arguments: &[&str]) -> Result<Program> {
    let mut command = Command::new("adb");
    command.args(arguments);
    match Program::start(command, true) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            bail!("adb is not on the PATH: install it, as with `apt install adb`")
        }
        started => started.context("cannot start adb"),
    }
}

fn output_of(arguments: &[&str]) -> Result<Vec<String>> {
    let (adb, deadline, mut output) = (start(arguments)?, Instant::now() + PATIENCE, Vec::new());
    while let Ok(line) = adb.lines.next_before(deadline) {
        output.push(line.with_context(|| format!("adb has not answered in {PATIENCE:?}"))?);
        output.truncate(MOST_OUTPUT_LINES);
    }
    Ok(output)
}

/// Runs commands on the phone until one fails. Gives their output, or else its first line.
fn shell(serial: &str, commands: &[String]) -> Result<Result<Vec<String>, String>> {
    let script = format!("{} && echo {WORKED}", commands.join(" && "));
    let mut output = output_of(&["-s", serial, "shell", &script])?;
    Ok(match output.pop_if(|last| last == WORKED) {
        Some(_) => Ok(output),
        None => Err(quoted(
            output
                .iter()
                .find(|it| !it.is_empty())
                .map_or("", String::as_str),
        )),
    })
}

/// Picks the phone from what `adb devices` prints: a serial number, a tab and a state on each line.
fn choose_device(listing: &[String], wanted: Option<&str>) -> Result<String> {
    let devices = listing.iter().filter_map(|line| line.split_once('\t'));
    let devices =
        Vec::from_iter(devices.filter(|(serial, _)| wanted.is_none_or(|it| it == *serial)));
    match (&devices[..], wanted) {
        ([(serial, "device")], _) => Ok((*serial).to_owned()),
        ([(_, "unauthorized")], _) => {
            bail!("the phone has not authorised this computer: unlock it, and allow USB debugging")
        }
        ([(_, state)], _) => bail!("adb cannot use the phone, whose state is {}", quoted(state)),
        ([], Some(serial)) => bail!(
            "adb finds no phone {}: `adb devices` lists those that it has",
            quoted(serial)
        ),
        ([], None) => bail!("adb finds no phone: plug one in, and turn USB debugging on"),
        (several, _) => {
            let serials = Vec::from_iter(several.iter().map(|(serial, _)| quoted(serial)));
            bail!(
                "adb finds several phones: name one of {} with --phone adb:SERIAL",
                serials.join(", ")
            )
        }
    }
}

impl Phone for Android {
    fn details(&self) -> Vec<Setting> {
        self.details.clone()
    }

    fn lacks(&self, need: Need) -> Option<String> {
        let reason = match need {
            Need::Settings => {
                "adb cannot change the alert settings without root; --phone ask can judge it"
            }
            Need::Position if self.api_level < LEAST_LEVEL_FOR_POSITION => {
                "adb can set a position only from Android 12 on"
            }
            _ => return None,
        };
        Some(reason.to_owned())
    }

    fn poll(&mut self, now_ms: u64) -> Result<Vec<Sign>> {
        if let Some((position, _)) = self
            .position
            .filter(|(_, at)| at.elapsed() >= POSITION_PERIOD)
        {
            // It has worked before, and a phone that has gone ends the log too.
            drop(self.give_position(position)?);
        }
        let lines = self.logcat.lines.take();
        let lines = lines.map_err(|_| anyhow!("the phone's log has ended: is it unplugged?"))?;
        Ok(lines
            .iter()
            .filter_map(|line| self.log.read(now_ms, line))
            .collect())
    }

    fn set_position(&mut self, position: Option<Point>) -> Result<(), Halt> {
        let Some(position) = position else {
            return Ok(self.give_own_position_back()?);
        };
        let mut outcome = Ok(Vec::new());
        if self.position.replace((position, Instant::now())).is_none() {
            let mut script =
                vec!["appops set com.android.shell android:mock_location allow".to_owned()];
            script.extend(Self::for_providers(&[
                "add-test-provider {}",
                "set-test-provider-enabled {} true",
            ]));
            outcome = shell(&self.serial, &script)?;
        }
        if outcome.is_ok() {
            outcome = self.give_position(position)?;
        }
        if let Err(why) = outcome {
            self.give_own_position_back()?;
            return Err(Halt::Skip(format!(
                "the phone does not let adb set its position: {why}"
            )));
        }
        Ok(())
    }
}

impl Drop for Android {
    fn drop(&mut self) {
        // A phone that has gone cannot be told.
        let _ = self.give_own_position_back();
    }
}
