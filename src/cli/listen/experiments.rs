//! The flags of `warncast listen` for the two experiments.

use std::path::PathBuf;
use std::time::Duration;

use alert_files::key_files;
use listen::Experiments;
use lte::handset::Verifier;
use warning::signing::Trust;
use warning::values;

#[derive(clap::Args)]
#[command(next_help_heading = "Experiments")]
pub(super) struct ExperimentArgs {
    /// Also take warnings from paging blocks
    #[arg(long)]
    paging_blocks: bool,
    /// The same, and check their signatures against these public keys from `warncast keygen`
    #[arg(long, value_name = "FILE")]
    pub trust: Vec<PathBuf>,
    /// Alert only for warnings that a trusted key has signed
    #[arg(long, requires = "trust")]
    verified_only: bool,
    /// How long a signature is believed [default: 1h]
    #[arg(long, value_name = "TIME", value_parser = values::time, requires = "trust")]
    max_age: Option<Duration>,
    /// When the first sample was taken, such as 2026-01-31T12:00:00Z [default: judge by the clock]
    #[arg(long, value_name = "DATE", value_parser = date, requires = "trust")]
    recorded_at: Option<u64>,
    /// Let the phone of --identity follow the ETWS tag in SIB1
    #[arg(long, requires = "identity")]
    etws_tag: bool,
}

fn date(text: &str) -> Result<u64, String> {
    let time = text.trim().parse::<jiff::Timestamp>().ok();
    let seconds = time.and_then(|time| time.as_second().try_into().ok());
    seconds.ok_or_else(|| "write a time since 1970 and its zone, as in 2026-01-31T12:00:00Z".into())
}

impl ExperimentArgs {
    pub(super) fn read(&self) -> anyhow::Result<Experiments> {
        let mut trust = Trust::new(key_files::read_public_keys(&self.trust)?);
        if let Some(age) = self.max_age {
            trust.max_age_s = age.as_secs().try_into()?;
        }
        let verifier = (!trust.keys.is_empty()).then_some(Verifier {
            trust,
            verified_only: self.verified_only,
            now: 0,
        });
        Ok(Experiments {
            etws_tag: self.etws_tag,
            paging_blocks: self.paging_blocks || verifier.is_some(),
            verifier,
            recorded_at: self.recorded_at,
        })
    }
}
