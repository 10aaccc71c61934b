//! warncast.toml: what a cell inside a host cannot take from the host's own configuration.

use std::net::SocketAddr;
use std::path::Path;

use alert_files::cap;
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use warning::values::printable;

/// The optional file in a hosted cell's state folder. Its keys are the cell file's.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HostFile {
    radio: RadioTable,
    broadcast: BroadcastTable,
    pub(super) cap: cap::Config,
    #[serde(alias = "ngap")]
    s1ap: core_network::Config,
    pub(super) control: ControlTable,
    /// Its path, for errors.
    #[serde(skip)]
    name: String,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct RadioTable {
    shielded_or_licensed: bool,
    licensed_plmn: bool,
}

/// The scheduler checks these values when the host makes its cell.
#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BroadcastTable {
    pub period_ms: Option<u32>,
    pub max_code_rate: Option<f64>,
    pub transmissions: Option<u8>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ControlTable {
    pub address: Option<SocketAddr>,
}

impl HostFile {
    /// Reads the file in `folder` and the files that it names. Without one, all is at its default.
    pub fn load(folder: &Path) -> Result<Self> {
        let path = folder.join("warncast.toml");
        let name = printable(&path.display().to_string());
        // A link that leads nowhere is an error, since its writer meant there to be a file.
        let mut file: Self = match path.symlink_metadata() {
            Ok(_) => alert_files::parse_toml(&name, &alert_files::read_text(&path)?)?,
            Err(_) => Self::default(),
        };
        file.cap.resolve(folder).with_context(|| name.clone())?;
        ensure!(
            !file.s1ap.describes_the_node(),
            "{name}: the host sets up its own link to the core, so [s1ap] and [ngap] take only \
             emergency_area_ids, primary_duration and strict_order"
        );
        Ok(Self { name, ..file })
    }

    pub fn broadcast(&self) -> &BroadcastTable {
        &self.broadcast
    }

    pub(super) fn core(&self) -> &core_network::Config {
        &self.s1ap
    }

    /// Refuses a cell that the user has not allowed. Its samples may reach a radio by ways that we
    /// cannot see, so a real network's code needs a licence even without one.
    pub(super) fn permit(&self, radiates: bool, mcc: u16) -> Result<()> {
        let allowed = radio::Config {
            shielded_or_licensed: self.radio.shielded_or_licensed || !radiates,
            licensed_plmn: self.radio.licensed_plmn,
            ..radio::Config::default()
        };
        let missing = allowed.missing_permissions(mcc);
        ensure!(
            missing.is_empty(),
            "a false alert harms people. The [radio] table of {} must first state: {}",
            self.name,
            missing.join("; ")
        );
        Ok(())
    }

    /// Refuses keys that the host has not taken, which would otherwise do nothing in silence.
    pub(super) fn check_is_taken(&self, made: &BroadcastTable) -> Result<()> {
        let wanted = &self.broadcast;
        let merged = BroadcastTable {
            period_ms: wanted.period_ms.or(made.period_ms),
            max_code_rate: wanted.max_code_rate.or(made.max_code_rate),
            transmissions: wanted.transmissions.or(made.transmissions),
        };
        ensure!(
            merged == *made,
            "{}: the host has made its cell with other values than [broadcast] states: set them in \
             the host's own configuration",
            self.name
        );
        Ok(())
    }
}
