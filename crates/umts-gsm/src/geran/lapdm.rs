//! LAPDm in multiple frame operation on SAPI 0 (TS 44.006 5.5), from the network to a phone.
//! The window is one frame.

use std::collections::VecDeque;

use super::block::{Octets, filled};

/// SAPI 0, with the C/R bit of the network's commands and of the phone's responses.
const ADDRESS: u8 = 0x03;
/// N201: the information octets of a frame on the FACCH.
const INFORMATION_OCTETS: usize = 20;
/// N200: the most retransmissions on a full-rate FACCH.
const MOST_RETRANSMISSIONS: u8 = 34;
pub(super) const MAX_MESSAGE_OCTETS: usize = 251;

// The control field.
const POLL_OR_FINAL: u8 = 0x10;
const RECEIVE_READY: u8 = 0x01;
const REJECT: u8 = 0x09;
// The length indicator.
const MORE: u8 = 0x02;
const LAST_LENGTH_OCTET: u8 = 0x01;

/// Whether a message may pre-empt others, or be pre-empted (TS 44.018 3.1.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Priority {
    Low,
    High,
}

#[derive(Clone, Debug)]
struct Message {
    priority: Priority,
    rest: VecDeque<u8>,
    begun: bool,
}

#[derive(Clone, Debug)]
struct Unacknowledged {
    frame: Octets,
    t200_expires: u64,
    retransmissions: u8,
}

/// The network's end.
#[derive(Clone, Debug)]
pub(super) struct Sender {
    t200_frames: u64,
    queue: VecDeque<Message>,
    /// V(S).
    next: u8,
    waiting: Option<Unacknowledged>,
    failed: bool,
}

impl Sender {
    pub(super) fn new(t200_frames: u64) -> Self {
        Self {
            t200_frames,
            queue: VecDeque::new(),
            next: 0,
            waiting: None,
            failed: false,
        }
    }

    /// A message of high priority overtakes those of low priority, and cuts short one that has
    /// begun. That one still needs a last frame, or the phone would join the two messages.
    pub(super) fn send(&mut self, message: Vec<u8>, priority: Priority) {
        let mut place = self.queue.len();
        if priority == Priority::High {
            if let Some(current) = self.queue.front_mut()
                && current.begun
                && current.priority == Priority::Low
                && current.rest.len() > INFORMATION_OCTETS
            {
                current.rest.truncate(1);
            }
            let stays_ahead = |queued: &&Message| queued.begun || queued.priority == Priority::High;
            place = self.queue.iter().take_while(stays_ahead).count();
        }
        let rest = message.into();
        self.queue.insert(
            place,
            Message {
                priority,
                rest,
                begun: false,
            },
        );
    }

    /// Whether everything is acknowledged, or the link has failed.
    pub(super) fn is_done(&self) -> bool {
        self.failed || self.queue.is_empty() && self.waiting.is_none()
    }

    /// The frame to send in a block that starts at `now`.
    pub(super) fn poll(&mut self, now: u64) -> Option<Octets> {
        let t200_expires = now + self.t200_frames;
        if let Some(waiting) = &mut self.waiting {
            if now < waiting.t200_expires {
                return None;
            }
            // Timer recovery, 5.5.7.
            if waiting.retransmissions == MOST_RETRANSMISSIONS {
                self.failed = true;
                return None;
            }
            waiting.retransmissions += 1;
            waiting.t200_expires = t200_expires;
            waiting.frame[1] |= POLL_OR_FINAL;
            return Some(waiting.frame);
        }
        let frame = self.next_frame()?;
        self.waiting = Some(Unacknowledged {
            frame,
            t200_expires,
            retransmissions: 0,
        });
        Some(frame)
    }

    fn next_frame(&mut self) -> Option<Octets> {
        let message = self.queue.front_mut()?;
        message.begun = true;
        let length = message.rest.len().min(INFORMATION_OCTETS);
        let mut frame = vec![
            ADDRESS,
            self.next << 1,
            (length as u8) << 2 | LAST_LENGTH_OCTET,
        ];
        frame.extend(message.rest.drain(..length));
        if message.rest.is_empty() {
            self.queue.pop_front();
        } else {
            frame[2] |= MORE;
        }
        self.next = (self.next + 1) % 8;
        Some(filled(&frame))
    }

    /// Takes the phone's response. RR and REJ both acknowledge the frames before their N(R).
    pub(super) fn receive(&mut self, frame: &Octets) {
        let supervisory = matches!(frame[1] & 0x0f, RECEIVE_READY | REJECT);
        if frame[0] == ADDRESS && supervisory && frame[1] >> 5 == self.next && !self.failed {
            self.waiting = None;
        }
    }
}

/// The phone's end.
#[derive(Clone, Debug, Default)]
pub(super) struct Receiver {
    /// V(R).
    expected: u8,
    message: Vec<u8>,
}

impl Receiver {
    /// The response to an information frame, and the message that it completes.
    pub(super) fn receive(&mut self, frame: &Octets) -> Option<(Octets, Option<Vec<u8>>)> {
        let [address, control, length, information @ ..] = frame;
        if *address != ADDRESS || control & 1 != 0 {
            return None;
        }
        let data = information.get(..usize::from(length >> 2))?;
        let (mut answer, mut message) = (REJECT, None);
        if control >> 1 & 7 == self.expected {
            answer = RECEIVE_READY;
            self.expected = (self.expected + 1) % 8;
            self.message.extend(data);
            self.message.truncate(MAX_MESSAGE_OCTETS);
            message = (length & MORE == 0).then(|| std::mem::take(&mut self.message));
        }
        let control = self.expected << 5 | control & POLL_OR_FINAL | answer;
        Some((filled(&[ADDRESS, control, LAST_LENGTH_OCTET]), message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs the link for at most `steps`, losing frames of either direction as `lost` says.
    fn deliver(
        link: &mut (Sender, Receiver),
        steps: std::ops::Range<u64>,
        mut lost: impl FnMut() -> bool,
    ) -> Vec<Vec<u8>> {
        let mut messages = Vec::new();
        for now in steps {
            if let Some(frame) = link.0.poll(now).filter(|_| !lost()) {
                let (response, message) = link.1.receive(&frame).unwrap();
                messages.extend(message);
                if !lost() {
                    link.0.receive(&response);
                }
            }
        }
        messages
    }

    #[test]
    fn messages_arrive_once_and_in_order_whatever_is_lost() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut link = (Sender::new(2), Receiver::default());
        let sent: Vec<Vec<u8>> = (1..=251)
            .map(|length| vec![length; length.into()])
            .collect();
        sent.iter()
            .for_each(|message| link.0.send(message.clone(), Priority::Low));
        assert_eq!(deliver(&mut link, 0..20_000, || random.f64() < 0.3), sent);
        assert!(link.0.is_done() && !link.0.failed);
    }

    #[test]
    fn a_high_priority_message_cuts_one_short_and_overtakes_the_next() {
        let mut link = (Sender::new(2), Receiver::default());
        link.0.send(vec![1; 200], Priority::Low);
        link.0.send(vec![2; 30], Priority::Low);
        assert!(deliver(&mut link, 0..2, || false).is_empty());
        link.0.send(vec![3; 60], Priority::High);
        link.0.send(vec![4; 60], Priority::High);
        let expected = [vec![1; 41], vec![3; 60], vec![4; 60], vec![2; 30]];
        assert_eq!(deliver(&mut link, 2..20, || false), expected);
    }

    #[test]
    fn a_silent_phone_is_polled_after_each_t200_until_n200() {
        let mut sender = Sender::new(31);
        sender.send(vec![0; 5], Priority::High);
        let sent = (0..2000).filter_map(|now| Some((now, sender.poll(now)?[1])));
        let polls = (1..=34).map(|count| (31 * count, POLL_OR_FINAL));
        assert_eq!(
            Vec::from_iter(sent),
            Vec::from_iter([(0, 0)].into_iter().chain(polls))
        );
        assert!(sender.is_done());
    }
}
