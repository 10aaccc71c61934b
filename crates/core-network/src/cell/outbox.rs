//! Keeps a node's answers in the order of the requests, although the cell gives some only once it
//! has stored a change. An answer that a slow disk holds up is overtaken by those behind it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use crate::endpoint::Endpoint;
use crate::ran::{RanIes, StopResponse, WriteReplaceResponse};

/// How long a response that is not ready holds up later PDUs.
const PATIENCE: Duration = Duration::from_millis(500);

pub(super) enum Response {
    WriteReplace(WriteReplaceResponse),
    Stop(StopResponse),
}

enum Item {
    Encoded(Vec<u8>),
    /// With the time of its request.
    Awaited(Receiver<Response>, Instant),
}

#[derive(Default)]
pub(super) struct Outbox(VecDeque<Item>);

impl Outbox {
    /// Keeps a place for a response, behind all that `end` has been given to send.
    pub fn reserve(&mut self, end: &mut Endpoint<RanIes>) -> Sender<Response> {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        self.0
            .extend(end.take_output().into_iter().map(Item::Encoded));
        self.0.push_back(Item::Awaited(receiver, Instant::now()));
        sender
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The PDUs that may be sent now. With `is_last`, none waits for an earlier one.
    pub fn take(&mut self, end: &mut Endpoint<RanIes>, is_last: bool) -> Vec<Vec<u8>> {
        self.0
            .extend(end.take_output().into_iter().map(Item::Encoded));
        let mut is_held_up = false;
        self.0.retain_mut(|item| {
            match item {
                _ if is_held_up => return true,
                Item::Encoded(pdu) => end.send_encoded(std::mem::take(pdu)),
                Item::Awaited(response, since) => match response.try_recv() {
                    Ok(Response::WriteReplace(response)) => end.send(&response),
                    Ok(Response::Stop(response)) => end.send(&response),
                    Err(why) => {
                        is_held_up = why.is_empty() && !is_last && since.elapsed() < PATIENCE;
                        return why.is_empty();
                    }
                },
            }
            false
        });
        end.take_output()
    }
}
