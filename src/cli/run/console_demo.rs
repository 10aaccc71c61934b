//! `warncast demo --console`: a live cell whose samples go to our own receiver.

use std::net::SocketAddr;

use anyhow::{Context, Result};
use control::{Feed, Server};
use listen::{Event, Listener, Options};
use phy::Complex32;
use radio::Source;
use serde_json::json;

use super::{Args, run_with};
use crate::cli::flags::{CellFlags, ControlFlags, PagingFlags, SinkFlags};
use crate::cli::output;

/// An idle handset in the cell.
pub(super) struct Phone {
    identity: u16,
    json: bool,
}

pub(in crate::cli) fn run(
    cell: CellFlags,
    paging: PagingFlags,
    control: Option<SocketAddr>,
    identity: u16,
    json: bool,
) -> Result<()> {
    let folder = tempfile::tempdir().context("cannot make a state folder for the demo")?;
    let state = Some(folder.path().to_owned());
    let args = Args {
        cell,
        paging,
        json,
        sink: SinkFlags::in_real_time(),
        control: ControlFlags { state, control },
        ..Args::default()
    };
    run_with(args, Some(Phone { identity, json }))
}

impl Phone {
    /// Prints the console's link, and listens on a thread of its own until the samples end.
    pub(super) fn start(self, source: Box<dyn Source>, server: &Server) -> Result<()> {
        let options = Options {
            identity: Some(self.identity),
            ..Options::default()
        };
        let mut listener = Listener::new(source.sample_rate(), options)?;
        listener.set_centre_frequency(source.frequency());
        let (link, feed) = (server.console_link(), server.feed());
        if self.json {
            output::json(&json!({"event": "console", "link": link}))?;
        } else {
            output::line(format_args!(
                "A test cell is running, with warncast's receiver as the phone. Nothing is \
                 transmitted.\nOpen its console in a browser, and press Ctrl-C here to end:\n\n  \
                 {link}\n"
            ))?;
        }
        let listen = move || {
            if let Err(error) = self.listen(source, listener, &feed) {
                tracing::error!("the receiver has stopped: {error:#}");
            }
        };
        let thread = std::thread::Builder::new().name("phone".into());
        thread.spawn(listen).context("cannot start the receiver")?;
        Ok(())
    }

    fn listen(
        &self,
        mut source: Box<dyn Source>,
        mut listener: Listener,
        feed: &Feed,
    ) -> Result<()> {
        let mut samples = vec![Complex32::ZERO; 1 << 16];
        while let count @ 1.. = source.read(&mut samples)? {
            for event in listener.push(&samples[..count])? {
                if let Event::Heard(alert) = &event {
                    feed.heard(alert.subject.key, alert.says.text());
                }
                // The console goes on working when nobody reads the terminal's copy.
                let _ = match (&event, self.json) {
                    (Event::Heard(_), false) => output::line(&event),
                    (Event::Alert(_), true) => output::json(&event),
                    _ => Ok(()),
                };
            }
        }
        Ok(())
    }
}
