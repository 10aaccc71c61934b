//! The arguments that `simulate geran` and `simulate utra` share: the warning and its signature.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, ensure};
use serde::Serialize;
use warning::values;

use super::common::CommonArgs;
use crate::cli::flags::{Given, MessageFlags};
use alert_files::key_files;
use cell::Files;
use simulate::scenario::Scenario;
use umts_gsm::{Broadcast, PhoneSettings};
use warning::signing::{SecretKey, Trust};
use warning::{Composed, Disaster, Draft, Warning};

/// The simulated clock starts on 1 January 2020. So a signature that a real key leaves in a
/// capture is stale everywhere else.
const EPOCH_S: u32 = 1_577_836_800;
/// Signs when no key is given. It is no secret, and only simulated handsets trust it.
const BUILT_IN_SEED: [u8; 32] = *b"warncast simulations sign by me.";
const DURATIONS: std::ops::RangeInclusive<Duration> =
    Duration::from_secs(4)..=Duration::from_secs(600);

/// What follows the warning type in a primary notification.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Security {
    /// The standard's field of 50 octets, all zero
    Empty,
    /// Experimental: a time and a signature, which need 68 octets
    Ed25519,
}

#[derive(clap::Args)]
pub(super) struct ScenarioArgs {
    /// A warning in TOML, or CAP XML [default: an ETWS test with no text]
    ///
    /// A text goes by cell broadcast; add --warning-type for ETWS.
    #[arg(conflicts_with_all = MessageFlags::CONTENTS)]
    file: Option<PathBuf>,
    /// How long the warning is on air, from 4s to 10min
    #[arg(long, value_name = "TIME", value_parser = values::time, default_value = "60s")]
    duration: Duration,
    /// The security information [default: ed25519 on UMTS, empty on GSM]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    security: Option<Security>,
    /// Sign with this secret key from `warncast keygen`, and not the built-in one
    #[arg(long, value_name = "FILE", conflicts_with = "security")]
    key: Option<PathBuf>,
    /// Handsets show only what these public keys verify [default: the signer's, if any]
    #[arg(long, value_name = "FILE")]
    trust: Vec<PathBuf>,
    /// The warning types that handsets respond to [default: all]
    #[arg(long, value_name = "TYPE,...", value_delimiter = ',')]
    causes: Vec<Disaster>,
    #[command(flatten)]
    options: MessageFlags,
}

impl ScenarioArgs {
    /// Whether the user asked for signatures.
    pub(super) fn wants_signatures(&self) -> bool {
        self.security == Some(Security::Ed25519) || self.key.is_some() || !self.trust.is_empty()
    }

    pub(super) fn scenario(
        &self,
        common: &CommonArgs,
        default_security: Security,
        default_handsets: u64,
    ) -> anyhow::Result<Scenario> {
        ensure!(
            DURATIONS.contains(&self.duration),
            "--duration must be from 4s to 10min"
        );
        let files = Files::default().reads("a warning", &self.file);
        common.check_outputs(files.reads("a key", self.key.iter().chain(&self.trust)))?;
        let mut broadcast = Broadcast::new(&self.warning()?)?;
        let signer = match (&self.key, self.security.unwrap_or(default_security)) {
            (Some(path), _) => Some(key_files::read_secret_key(path)?),
            (None, Security::Ed25519) => Some(SecretKey::from_seed(&BUILT_IN_SEED)),
            (None, Security::Empty) => None,
        };
        let mut trusted = key_files::read_public_keys(&self.trust)?;
        if let Some(signer) = signer {
            broadcast.sign(&signer, EPOCH_S);
            trusted.extend(self.trust.is_empty().then(|| signer.public()));
        }
        let trust = (!trusted.is_empty()).then(|| Trust::new(trusted));
        Ok(Scenario {
            broadcast,
            policy: PhoneSettings::new(trust, EPOCH_S.into(), self.causes.clone()),
            duration_ms: self.duration.as_millis() as u64,
            handsets: common.handsets.unwrap_or(default_handsets),
            loss: common.loss,
            seed: common.seed,
        })
    }

    fn warning(&self) -> anyhow::Result<Warning> {
        let options = &self.options.options();
        let given = match &self.file {
            Some(path) => Some(Given::read(path, options, &Default::default())?),
            None => self.options.own(true)?,
        };
        let request = match given.inspect(Given::log_notes) {
            Some(given) => given.sendable()?,
            None => {
                let named = options.message_id.and_then(Disaster::of);
                let mut draft = Draft::default();
                draft.warning_type = named.or(Some(Disaster::Test));
                alert_files::from_draft(draft, options)?
            }
        };
        let warning = first_warning(request)?.warning;
        if warning
            .content
            .as_ref()
            .is_some_and(|content| !content.coordinates.is_empty())
        {
            tracing::warn!(
                "UMTS and GSM have no field for the area: the whole cell shows the warning"
            );
        }
        if warning.broadcasts > 0 || !warning.repeat_every.is_zero() || warning.lifetime.is_some() {
            tracing::warn!(
                "repeat_every and broadcasts are left out, as is lifetime: the warning repeats for --duration"
            );
        }
        Ok(warning)
    }
}

/// The one warning of a request that a cell with a single warning sends.
pub(super) fn first_warning(request: alert_files::Submission) -> anyhow::Result<Composed> {
    if request.warnings.len() > 1 {
        tracing::warn!("only the first language is simulated");
    }
    let first = request.warnings.into_iter().next();
    first.context("the alert only cancels others, so it has nothing to send")
}

/// The JSON of either command: what was simulated, then what came of it.
#[derive(Serialize)]
pub(super) struct Summary<'a, Settings, Report> {
    message_id: u16,
    serial: u16,
    security_octets: Option<usize>,
    handsets: u64,
    loss: f64,
    seed: u64,
    duration_ms: u64,
    drx_ms: u64,
    cell: Settings,
    #[serde(flatten)]
    report: &'a Report,
}

impl<'a, Settings, Report> Summary<'a, Settings, Report> {
    pub(super) fn new(
        scenario: &Scenario,
        drx_ms: u64,
        cell: Settings,
        report: &'a Report,
    ) -> Self {
        let Broadcast { key, primary, .. } = &scenario.broadcast;
        Self {
            message_id: key.message_id.0,
            serial: key.serial.0,
            security_octets: primary.as_ref().map(|primary| primary.security.len()),
            handsets: scenario.handsets,
            loss: scenario.loss,
            seed: scenario.seed,
            duration_ms: scenario.duration_ms,
            drx_ms,
            cell,
            report,
        }
    }

    /// One line for the top of a report or a picture.
    pub(super) fn title(&self, technology: &str) -> String {
        let Self {
            handsets, drx_ms, ..
        } = self;
        let loss = simulate::report::percent(self.loss);
        format!("{technology}: {handsets} handsets, DRX cycle {drx_ms} ms, {loss} of blocks lost")
    }
}
