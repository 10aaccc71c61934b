//! srsRAN_4G's enb.conf, sib.conf and rr.conf as our cell and warning files.

mod carrier;
mod cell;
mod identity;
mod ini;
mod libconfig;
mod message;
mod warnings;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::settings::{self, Settings, shown};
use super::{File, Findings, Import, check};

/// Where srsENB's files are. Those not given are found as enb.conf names them.
pub struct Paths<'a> {
    pub enb: &'a Path,
    pub sib: Option<&'a Path>,
    pub rr: Option<&'a Path>,
}

struct Sources {
    enb: Settings,
    sib: Settings,
    rr: Settings,
}

/// Translates the cell at `index` in rr.conf's list, with its warnings.
pub fn srsran(paths: &Paths, index: usize) -> Result<Import> {
    let text = settings::read(paths.enb)?;
    ensure!(
        !super::ocudu::is_gnb_file(&text),
        "{}: this is the file of a gNB, OCUDU's or srsRAN Project's: read it with `warncast import \
         ocudu`",
        shown(paths.enb)
    );
    let enb = ini::parse(shown(paths.enb), &text)?;
    let sib = libconfig::load(&locate(paths.enb, &enb, "sib", paths.sib)?)?;
    let rr = libconfig::load(&locate(paths.enb, &enb, "rr", paths.rr)?)?;
    let sources = Sources { enb, sib, rr };

    let mut findings = Findings::default();
    let messages = cell::si_messages(&sources.sib)?;
    let draft = cell::translate(&sources, index, &messages, &mut findings)?;
    let warnings = warnings::translate(&sources.sib, &messages, &mut findings)?;
    let cell = settle(&draft, &warnings, &sources, &mut findings)?;

    let files = [&sources.enb, &sources.sib, &sources.rr];
    files
        .iter()
        .for_each(|file| findings.leave_out_unused(file));
    Ok(Import {
        read: files.map(|file| file.name.clone()).into(),
        cell,
        warnings,
        findings,
    })
}

/// The cell file with as much of srsENB's schedule as will run: srsENB promises no delay, so it
/// takes schedules that we cannot.
fn settle(
    draft: &cell::Draft,
    warnings: &[File],
    Sources { enb, sib, .. }: &Sources,
    findings: &mut Findings,
) -> Result<String> {
    let cell::Draft {
        basics,
        broadcast,
        window,
    } = draft;
    let whole = format!("{basics}{broadcast}{window}");
    let Err(refusal) = check(&whole, warnings) else {
        return Ok(whole);
    };
    let reason = format!(
        "the cell chooses its own, since with srsENB's: {}",
        refusal.root_cause()
    );
    findings.leave_out(sib, "sib1.si_window_length", &reason);
    let without_window = format!("{basics}{broadcast}");
    if check(&without_window, warnings).is_ok() {
        return Ok(without_window);
    }
    check(basics, warnings)
        .with_context(|| format!("{} describes a cell that warncast cannot run", enb.name))?;
    findings.leave_out(sib, "sib1.sched_info", &reason);
    findings.leave_out(enb, "scheduler.max_sib_coderate", &reason);
    Ok(basics.clone())
}

/// srsENB looks in its working folder, which is usually enb.conf's. Files that were copied from
/// elsewhere, and srsRAN's examples, lie side by side whatever enb.conf says.
fn locate(enb_path: &Path, enb: &Settings, kind: &str, given: Option<&Path>) -> Result<PathBuf> {
    let key = format!("enb_files.{kind}_config");
    let named = enb
        .text(&key)
        .map_or(format!("{kind}.conf").into(), PathBuf::from);
    if let Some(given) = given {
        return Ok(given.into());
    }
    let beside = enb_path.with_file_name(named.file_name().unwrap_or_default());
    let folder = enb_path.parent().unwrap_or(Path::new(""));
    let mut candidates = vec![folder.join(&named), named.clone(), beside.clone()];
    if enb_path
        .extension()
        .is_some_and(|extension| extension == "example")
    {
        candidates.insert(0, beside.with_added_extension("example"));
    }
    candidates
        .into_iter()
        .find(|path| path.is_file())
        .ok_or_else(|| {
            let problem = format!(
                "{} is neither beside this file nor in the working folder: name it with --{kind}",
                shown(&named)
            );
            enb.refusal(&key, problem)
        })
}
