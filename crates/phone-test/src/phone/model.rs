//! warncast's own idle handset, which decodes the cell's samples.

use std::path::Path;

use anyhow::{Result, ensure};
use control::reports::Setting;
use listen::{Listener, Received};
use phy::Complex32;
use radio::Source;
use radio::capture::Pcap;
use scheduler::rrc::handset::{Alerter, Body, Notification, PhoneSettings};
use warning::Point;

use super::{Alert, Need, Phone, Sign, detail};
use crate::Halt;
use crate::bench::STEP_MS;

/// Any paging identity would do: the cell's bound holds for all.
const IDENTITY: u16 = 617;

pub(crate) struct Model {
    source: Box<dyn Source>,
    /// The receiver and RRC, which hand up each whole notification.
    pub listener: Listener,
    /// What lies above them.
    pub alerter: Alerter,
    subframe: Vec<Complex32>,
    /// How much it has read, if its first sample was the cell's first, so that this is air time.
    air_time_ms: Option<u64>,
}

impl Model {
    pub fn of_own_cell(source: Box<dyn Source>) -> Result<Self> {
        let options = listen::Options {
            identity: Some(IDENTITY),
            position: None,
        };
        let mut listener = Listener::of(&*source, options)?;
        listener.take_received();
        Ok(Self {
            subframe: vec![Complex32::ZERO; (source.sample_rate() / 1e3) as usize],
            source,
            listener,
            alerter: Alerter::default(),
            air_time_ms: Some(0),
        })
    }

    /// The cell is another process, so the capture holds what the model decodes.
    pub fn of_running_cell(source: Box<dyn Source>, pcap: Option<&Path>) -> Result<Self> {
        let mut model = Self {
            air_time_ms: None,
            ..Self::of_own_cell(source)?
        };
        if let Some(path) = pcap {
            model.listener.capture_to(Pcap::create(path)?);
        }
        Ok(model)
    }

    /// Reads the samples up to this air time, or else one step's worth.
    pub fn receive(&mut self, now_ms: u64) -> Result<Vec<Received>> {
        let read_ms = self
            .air_time_ms
            .as_mut()
            .map(|ms| std::mem::replace(ms, now_ms));
        let mut left = read_ms.map_or(STEP_MS, |ms| now_ms - ms) as usize * self.subframe.len();
        while left > 0 {
            let wanted = left.min(self.subframe.len());
            let count = self.source.read(&mut self.subframe[..wanted])?;
            ensure!(
                count > 0,
                "the samples from {} have ended",
                self.source.name()
            );
            self.listener.push(&self.subframe[..count])?;
            left -= count;
        }
        Ok(self.listener.take_received())
    }

    /// What the phone shows because of a notification.
    pub fn judge(&mut self, received: Received) -> Vec<Alert> {
        let Notification { sib, key, body, .. } = received.notification;
        self.alerter.duplicates.location = received.location;
        let judged = self.alerter.judge(received.time_ms, sib, key, body);
        // It is whole at the end of its subframe.
        let at_ms = self.air_time_ms.map(|_| received.time_ms + 1);
        let alerts = judged.alerts().filter_map(show);
        alerts.map(|alert| Alert { at_ms, ..alert }).collect()
    }
}

/// Like Android, it shows nothing for a text that is empty or cannot be decoded.
pub(crate) fn show(notification: &Notification) -> Option<Alert> {
    let mut alert = Alert {
        key: Some(notification.key),
        ..Alert::default()
    };
    match &notification.body {
        Body::Primary(primary) => alert.disaster = primary.warning_type.disaster(),
        Body::Text { content, .. } => {
            alert.text = Some(Some(content.text().ok()?.text).filter(|it| !it.is_empty())?);
        }
    }
    Some(alert)
}

impl Phone for Model {
    fn details(&self) -> Vec<Setting> {
        vec![detail(
            "Model",
            "warncast's idle handset, on the cell's samples",
        )]
    }

    fn lacks(&self, _: Need) -> Option<String> {
        None
    }

    fn poll(&mut self, now_ms: u64) -> Result<Vec<Sign>> {
        let received = self.receive(now_ms)?.into_iter();
        Ok(received
            .flat_map(|it| self.judge(it))
            .map(Sign::Alert)
            .collect())
    }

    fn set_position(&mut self, position: Option<Point>) -> Result<(), Halt> {
        self.alerter.position = position;
        Ok(())
    }

    fn set_settings(&mut self, settings: Option<&PhoneSettings>) -> Result<(), Halt> {
        self.alerter.settings = settings.cloned().unwrap_or_default();
        Ok(())
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.listener.finish().map(drop)
    }

    #[cfg(test)]
    fn into_model(self: Box<Self>) -> Option<Model> {
        Some(*self)
    }
}
