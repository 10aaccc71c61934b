//! Lines from a port, a program or a terminal, read without holding the test up.

use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};
use rustix::process::{Pid, Signal, kill_process_group};

/// The rest of a longer line is dropped.
const LONGEST_LINE: u64 = 64 << 10;
/// A writer that is further ahead than this waits.
const QUEUED_LINES: usize = 256;
/// How long a program has to end once it is told to.
const ENDING: Duration = Duration::from_secs(1);

/// The other end has closed, and every line has been taken.
#[derive(Debug)]
pub(super) struct Closed;

pub(super) struct Lines(Receiver<String>);

impl Lines {
    /// A line ends at a line feed. Carriage returns before that are dropped, and others stay.
    pub fn of(reader: impl Read + Send + 'static) -> io::Result<Self> {
        let (lines, receiver) = crossbeam_channel::bounded(QUEUED_LINES);
        let mut reader = BufReader::new(reader);
        let mut read_line = move || {
            let mut line = Vec::new();
            let count = (&mut reader)
                .take(LONGEST_LINE)
                .read_until(b'\n', &mut line)
                .ok()?;
            if count as u64 == LONGEST_LINE && !line.ends_with(b"\n") {
                reader.skip_until(b'\n').ok()?;
            }
            let line = String::from_utf8_lossy(&line);
            (count > 0).then(|| line.trim_end_matches(['\r', '\n']).to_owned())
        };
        let read_all = move || while read_line().is_some_and(|line| lines.send(line).is_ok()) {};
        std::thread::Builder::new()
            .name("phone".into())
            .spawn(read_all)?;
        Ok(Self(receiver))
    }

    /// The next line, unless none has come by the `deadline`.
    pub fn next_by(&self, deadline: Instant) -> Result<Option<String>, Closed> {
        match self.0.recv_deadline(deadline) {
            Ok(line) => Ok(Some(line)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Closed),
        }
    }

    /// The same, but none after the deadline even from a writer that never pauses.
    pub fn next_before(&self, deadline: Instant) -> Result<Option<String>, Closed> {
        if Instant::now() > deadline {
            Ok(None)
        } else {
            self.next_by(deadline)
        }
    }

    /// The lines that are waiting.
    pub fn take(&self) -> Result<Vec<String>, Closed> {
        let first = self.next_by(Instant::now())?;
        Ok(first
            .into_iter()
            .chain(self.0.try_iter().take(QUEUED_LINES))
            .collect())
    }
}

/// A program and its output. Dropping it ends the program and all that it has started.
pub(super) struct Program {
    pub child: Child,
    pub lines: Lines,
}

impl Program {
    /// Its standard error is among the lines `with_errors`, and otherwise is the test's own.
    pub fn start(mut command: Command, with_errors: bool) -> io::Result<Self> {
        let (output, writer) = io::pipe()?;
        if with_errors {
            command.stderr(writer.try_clone()?);
        }
        let lines = Lines::of(output)?;
        // In a group of its own, Ctrl-C does not end it before the test has tidied up.
        let child = command
            .stdin(Stdio::piped())
            .stdout(writer)
            .process_group(0)
            .spawn()?;
        Ok(Self { child, lines })
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        // The child is not reaped until the end, so its number cannot go to another process.
        let (group, deadline) = (Pid::from_child(&self.child), Instant::now() + ENDING);
        let _ = kill_process_group(group, Signal::TERM);
        while let Ok(Some(_)) = self.lines.next_before(deadline) {}
        let _ = kill_process_group(group, Signal::KILL);
        let _ = self.child.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overlong_line_is_cut_and_the_next_is_whole() {
        let input = [&[b'x'; 200_000][..], b"\nen\rText \r\r\n\xff"].concat();
        let lines = Lines::of(io::Cursor::new(input)).unwrap();
        let read = Vec::from_iter(lines.0.iter());
        assert_eq!(read, [&"x".repeat(64 << 10), "en\rText ", "\u{fffd}"]);
        assert!(lines.take().is_err());
    }
}
