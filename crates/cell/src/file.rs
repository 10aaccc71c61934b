//! The cell file. Every key has a default.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Rat;
use alert_files::{cap, key_files};
use anyhow::{Context, Result, ensure};
use lte::config::ExperimentsTable;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use warning::values;

/// A cell as its user describes it.
#[derive(Clone, Debug, Default)]
pub struct CellFile {
    /// This file and those that it names, each with what it is.
    pub files: Vec<(&'static str, PathBuf)>,
    pub cell: crate::CellConfig,
    pub radio: radio::Config,
    pub cap: cap::Config,
    pub core: core_network::Config,
}

/// The one key that says how the others are read.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Head {
    cell: HeadOfCell,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a table")]
struct HeadOfCell {
    #[serde(deserialize_with = "values::deserialize_choice")]
    rat: Rat,
    /// Only NR has this key.
    band: Option<IgnoredAny>,
}

/// The first four are each technology's own.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Tables<C: Default, P: Default, B: Default> {
    cell: C,
    paging: P,
    broadcast: B,
    experiments: Option<ExperimentsTable>,
    radio: radio::Config,
    cap: cap::Config,
    #[serde(alias = "ngap")]
    s1ap: core_network::Config,
}

impl CellFile {
    /// The default cell of a technology.
    pub fn of(rat: Rat) -> Self {
        let cell = match rat {
            Rat::Lte => crate::CellConfig::Lte(lte::Config::default()),
            Rat::Nr => crate::CellConfig::Nr(nr::Config::default()),
        };
        Self {
            cell,
            ..Self::default()
        }
    }

    /// Reads a cell file and the files that it names, or gives the default cell.
    pub fn load(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else {
            return Ok(Self::default());
        };
        let mut file = Self::parse(&path.display().to_string(), &alert_files::read_text(path)?)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        file.files.push(("the cell file", path.into()));
        let mapping = file.cap.mapping_file(folder);
        file.files
            .extend(mapping.map(|path| ("the cell's CAP mapping", path)));
        file.cap
            .resolve(folder)
            .with_context(|| file.cell.name().to_owned())?;
        file.read_signing_key(folder)
            .with_context(|| file.cell.name().to_owned())?;
        Ok(file)
    }

    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let head: Head = alert_files::parse_toml(name, text)?;
        let printable = values::printable(name);
        ensure!(
            head.cell.rat == Rat::Nr || head.cell.band.is_none(),
            "{printable}: [cell] band is for NR: add rat = \"nr\" to [cell]. An LTE cell's band \
             follows from [radio]"
        );
        match head.cell.rat {
            Rat::Lte => Self::from_tables(name, text, |cell, paging, broadcast, experiments| {
                Ok(crate::CellConfig::Lte(lte::Config {
                    cell,
                    paging,
                    broadcast,
                    experiments: experiments.unwrap_or_default(),
                    name: printable,
                    ..Default::default()
                }))
            }),
            Rat::Nr => Self::from_tables(name, text, |cell, paging, broadcast, experiments| {
                ensure!(
                    experiments.is_none(),
                    "{printable}: [experiments] is for LTE: leave it out of an NR cell"
                );
                Ok(crate::CellConfig::Nr(nr::Config {
                    cell,
                    paging,
                    broadcast,
                    name: printable,
                    ..Default::default()
                }))
            }),
        }
    }

    fn from_tables<C, P, B>(
        name: &str,
        text: &str,
        describe: impl FnOnce(C, P, B, Option<ExperimentsTable>) -> Result<crate::CellConfig>,
    ) -> Result<Self>
    where
        C: Default + DeserializeOwned,
        P: Default + DeserializeOwned,
        B: Default + DeserializeOwned,
    {
        let tables: Tables<C, P, B> = alert_files::parse_toml(name, text)?;
        let mut cell = describe(
            tables.cell,
            tables.paging,
            tables.broadcast,
            tables.experiments,
        )?;
        cell.tune(&tables.radio)?;
        Ok(Self {
            files: Vec::new(),
            cell,
            radio: tables.radio,
            cap: tables.cap,
            core: tables.s1ap,
        })
    }

    /// The key's path counts from the cell file's `folder`.
    fn read_signing_key(&mut self, folder: &Path) -> Result<()> {
        let crate::CellConfig::Lte(lte::Config { experiments, .. }) = &mut self.cell else {
            return Ok(());
        };
        let Some(path) = &experiments.signing_key else {
            return Ok(());
        };
        ensure!(
            experiments.paging_blocks,
            "[experiments] signing_key needs paging_blocks = true, since only paging blocks \
             carry a signature"
        );
        let path = folder.join(path);
        let secret = key_files::read_secret_key(&path);
        self.files.push(("the cell's signing key", path));
        experiments.signer = Some(Arc::new(secret.context("[experiments] signing_key")?));
        Ok(())
    }
}
