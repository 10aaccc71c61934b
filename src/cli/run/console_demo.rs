//! `warncast demo --console`: a live cell whose samples go to our own receiver.

use std::net::SocketAddr;

use anyhow::{Context, Result};
use control::reports::Heard;
use control::{Feed, Server};
use listen::{Event, Listener, Options, Says};
use phy::Complex32;
use radio::Source;
use serde_json::json;

use crate::cli::flags::{CellFlags, PagingFlags};
use crate::cli::output;
use cell::LiveOptions;

/// An idle handset in the cell.
struct Phone {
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
    let mut options = LiveOptions {
        to_memory: true,
        state: Some(folder.path().to_owned()),
        control,
        ..LiveOptions::default()
    };
    options.sink.realtime = true;
    let mut cell = super::start(&cell.load(&paging)?, options)?;
    let samples = cell.take_samples();
    let (samples, server) = samples
        .zip(cell.server())
        .context("the cell has no console")?;
    Phone { identity, json }.start(samples, server)?;
    super::run_to_the_end(cell, None, None, json)
}

impl Phone {
    /// Prints the console's link, and listens on a thread of its own until the samples end.
    fn start(self, source: Box<dyn Source>, server: &Server) -> Result<()> {
        let options = Options {
            identity: Some(self.identity),
            ..Options::default()
        };
        let listener = Listener::of(&*source, options)?;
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
                    feed.heard(alert.subject.key, heard(&alert.says));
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

fn heard(says: &Says) -> Heard {
    match says.clone() {
        Says::Primary { disaster, .. } => Heard {
            warning_type: Some(disaster.to_owned()),
            ..Heard::default()
        },
        Says::Text {
            text,
            language,
            area,
            ..
        } => Heard {
            text: Some(text),
            language,
            area,
            warning_type: None,
        },
    }
}
