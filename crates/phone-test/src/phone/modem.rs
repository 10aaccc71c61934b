//! A modem on a serial port, which prints cell broadcasts as TS 27.005 says.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use control::reports::Setting;
use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, ControlModes, OptionalActions, QueueSelector};
use warning::printable;

use super::cbm::CbmReader;
use super::lines::{Closed, Lines};
use super::{Need, Phone, Sign, detail};

/// Modems on USB ignore it.
const BAUD: u32 = 115_200;
const PATIENCE: Duration = Duration::from_secs(5);
/// A modem may miss the first command, as it wakes or finds the baud rate.
const GREETINGS: usize = 3;
const GREETING_PATIENCE: Duration = Duration::from_secs(2);
/// Every identifier that a cell may send, and then those that any modem should take.
const CHANNELS: [&str; 2] = ["4352-4422,6400,40960-45055", "4352-4400"];
/// The third value has broadcasts printed at once. Modems differ in the first values that they take.
const ROUTINGS: [&str; 2] = ["2,0,2", "1,0,2"];

pub(super) struct Modem {
    port: File,
    name: String,
    lines: Lines,
    reader: CbmReader,
    details: Vec<Setting>,
    /// Text mode in ASCII, in which the modem changes or drops other characters.
    is_lossy: bool,
}

impl Modem {
    pub fn open(path: &Path) -> Result<Self> {
        let name = printable(&path.display().to_string());
        let port =
            open_port(path).with_context(|| format!("cannot use the modem's port {name}"))?;
        let mut modem = Self {
            lines: Lines::of(port.try_clone()?)?,
            port,
            name,
            reader: CbmReader::default(),
            details: Vec::new(),
            is_lossy: false,
        };
        modem.greet()?;
        modem.set_up()?;
        Ok(modem)
    }

    fn greet(&mut self) -> Result<()> {
        for attempt in 0..GREETINGS {
            if self.exchange("AT", GREETING_PATIENCE)?.is_some() {
                // An earlier greeting may be answered too, and must not pass for the next answer.
                let quiet = Instant::now() + GREETING_PATIENCE * u32::from(attempt > 0);
                while let Ok(Some(_)) = self.lines.next_before(quiet) {}
                return Ok(());
            }
        }
        bail!(
            "nothing answers AT on {}: a modem has several ports, so try another, and stop \
             ModemManager if it holds this one",
            self.name
        )
    }

    fn set_up(&mut self) -> Result<()> {
        for (name, command) in [
            ("Maker", "AT+CGMI"),
            ("Model", "AT+CGMM"),
            ("Firmware", "AT+CGMR"),
        ] {
            let answer = self.command(command)?.unwrap_or_default();
            let own_prefix = format!("{}:", &command[2..]);
            let lines = answer
                .iter()
                .map(|line| line.strip_prefix(&own_prefix).unwrap_or(line));
            let value = lines
                .filter(|line| !line.starts_with(['+', '^', '%']))
                .find(|line| *line != "RING");
            self.details.extend(value.map(|value| detail(name, value)));
        }
        // An earlier run may have left a character set in which the channels would be misread.
        self.command("AT+CSCS=\"IRA\"")?;
        let is_pdu = self.command("AT+CMGF=0")?.is_some();
        if !is_pdu {
            self.require(&["AT+CMGF=1".to_owned()], "PDU mode and text mode")?;
        }
        self.require(
            &CHANNELS.map(|it| format!("AT+CSCB=0,\"{it}\",\"\"")),
            "the channels of warnings",
        )?;
        self.require(
            &ROUTINGS.map(|it| format!("AT+CNMI={it}")),
            "to print cell broadcasts",
        )?;
        self.reader.is_text_in_hex = !is_pdu && self.command("AT+CSCS=\"UCS2\"")?.is_some();
        self.is_lossy = !is_pdu && !self.reader.is_text_in_hex;
        self.details
            .push(detail("Mode", if is_pdu { "PDU" } else { "text" }));
        Ok(())
    }

    /// Tries each of the commands until the modem takes one.
    fn require(&mut self, commands: &[String], what: &str) -> Result<()> {
        for command in commands {
            if self.command(command)?.is_some() {
                return Ok(());
            }
        }
        bail!(
            "the modem on {} refuses {what} ({}); many need a SIM that is unlocked",
            self.name,
            commands[0]
        )
    }

    /// The lines before `OK`, or none if the modem answers with an error.
    fn command(&mut self, command: &str) -> Result<Option<Vec<String>>> {
        let answer = self.exchange(command, PATIENCE)?;
        let (is_ok, lines) = answer
            .with_context(|| format!("the modem on {} does not answer {command}", self.name))?;
        Ok(is_ok.then_some(lines))
    }

    /// Whether the modem said `OK`, and what before it. None if it gave no final answer in time.
    fn exchange(
        &mut self,
        command: &str,
        patience: Duration,
    ) -> Result<Option<(bool, Vec<String>)>> {
        let written = self.port.write_all(format!("{command}\r").as_bytes());
        written.map_err(|_| self.unplugged(Closed))?;
        let (deadline, mut answer) = (Instant::now() + patience, Vec::new());
        while let Some(line) = self
            .lines
            .next_before(deadline)
            .map_err(|it| self.unplugged(it))?
        {
            let line = line.trim();
            if line == "OK"
                || line == "ERROR"
                || line.starts_with("+CMS ERROR")
                || line.starts_with("+CME ERROR")
            {
                return Ok(Some((line == "OK", answer)));
            }
            let is_echo = line.starts_with("AT");
            if !line.is_empty() && !is_echo && answer.len() < 16 {
                answer.push(line.to_owned());
            }
        }
        Ok(None)
    }

    fn unplugged(&self, _: Closed) -> anyhow::Error {
        anyhow!("the modem on {} has gone: is it unplugged?", self.name)
    }
}

fn open_port(path: &Path) -> Result<File> {
    // Without NONBLOCK, opening waits for a carrier that a modem's port may never signal.
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let port = match rustix::fs::open(path, flags, Mode::empty()) {
        Err(rustix::io::Errno::ACCESS) => {
            bail!("you may not open it; on Debian, join the group dialout")
        }
        port => port?,
    };
    ensure!(termios::isatty(&port), "it is not a serial port");
    let mut settings = termios::tcgetattr(&port)?;
    settings.make_raw();
    settings.set_speed(BAUD)?;
    settings.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
    settings.control_modes -= ControlModes::CRTSCTS;
    termios::tcsetattr(&port, OptionalActions::Now, &settings)?;
    termios::tcflush(&port, QueueSelector::IFlush)?;
    rustix::fs::fcntl_setfl(&port, OFlags::empty())?;
    Ok(port.into())
}

impl Phone for Modem {
    fn details(&self) -> Vec<Setting> {
        self.details.clone()
    }

    fn lacks(&self, need: Need) -> Option<String> {
        let reason = match need {
            Need::Primary => "AT commands have no standard report of an ETWS primary notification",
            Need::Screen | Need::Position => "a modem leaves areas and triggers to its host",
            Need::Settings => "a modem leaves the user's settings to its host",
            Need::WholeAlphabet if self.is_lossy => "this modem prints texts in ASCII only",
            Need::WholeAlphabet => return None,
        };
        Some(reason.to_owned())
    }

    fn poll(&mut self, _: u64) -> Result<Vec<Sign>> {
        let lines = self.lines.take().map_err(|it| self.unplugged(it))?;
        Ok(lines
            .iter()
            .filter_map(|line| self.reader.read(line))
            .collect())
    }
}
