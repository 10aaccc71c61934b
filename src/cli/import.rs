//! `warncast import`.

use std::fs;
use std::io::Write;
use std::num::NonZeroUsize;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::output;
use cell::Files;
use cell::import::{CELL_FILE, Findings, Import, LeftOut, ocudu, srsran};
use warning::values::printable;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    stack: Stack,
}

#[derive(clap::Subcommand)]
enum Stack {
    /// Read srsRAN_4G's enb.conf, and the sib.conf and rr.conf that it names
    Srsran(SrsranArgs),
    /// Read the gnb.yml of OCUDU or of srsRAN Project
    Ocudu(OcuduArgs),
}

#[derive(clap::Args)]
struct SrsranArgs {
    #[arg(value_name = "enb.conf", help = "srsENB's main file")]
    enb: PathBuf,
    /// In place of the sib.conf that enb.conf names
    #[arg(long, value_name = "FILE")]
    sib: Option<PathBuf>,
    /// In place of the rr.conf that enb.conf names
    #[arg(long, value_name = "FILE")]
    rr: Option<PathBuf>,
    /// Which entry of rr.conf's cell_list to import
    #[arg(long, value_name = "N", default_value = "1")]
    cell: NonZeroUsize,
    #[command(flatten)]
    writing: Writing,
}

#[derive(clap::Args)]
struct OcuduArgs {
    /// The gNB's files, as it takes them with -c: a later one overrides an earlier one
    #[arg(value_name = "gnb.yml", required = true)]
    files: Vec<PathBuf>,
    /// Which entry of the list `cells` to import
    #[arg(long, value_name = "N", default_value = "1")]
    cell: NonZeroUsize,
    #[command(flatten)]
    writing: Writing,
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Writing {
    /// The folder for cell.toml and the warning files [default: the working folder]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Replace files that are there already
    #[arg(long)]
    force: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    read: Vec<String>,
    cell: String,
    warnings: Vec<String>,
    /// The arguments of the `warncast` command that does what the other stack did.
    run: Vec<String>,
    #[serde(flatten)]
    findings: Findings,
}

pub(crate) fn run(Args { stack }: Args) -> Result<()> {
    let (import, args) = match stack {
        Stack::Srsran(args) => {
            let paths = srsran::Paths {
                enb: &args.enb,
                sib: args.sib.as_deref(),
                rr: args.rr.as_deref(),
            };
            (srsran::srsran(&paths, args.cell.get() - 1)?, args.writing)
        }
        Stack::Ocudu(args) => (
            ocudu::ocudu(&args.files, args.cell.get() - 1)?,
            args.writing,
        ),
    };
    let folder = args.output.unwrap_or_default();
    write_files(&folder, &import, args.force)?;

    let path = |name| folder.join(name).to_string_lossy().into_owned();
    let mut run = vec!["run".into(), "--config".into(), path(CELL_FILE)];
    for file in import.warnings.iter().filter(|file| file.sent) {
        run.extend(["--send".into(), path(file.name)]);
    }
    let report = Report {
        read: import.read,
        cell: path(CELL_FILE),
        warnings: import.warnings.iter().map(|file| path(file.name)).collect(),
        run,
        findings: import.findings,
    };
    if args.json {
        output::json(&report)?;
    } else {
        print(&report)?;
    }
    Ok(())
}

/// No file takes its name until all are written whole.
fn write_files(folder: &Path, import: &Import, force: bool) -> Result<()> {
    let shown = |path: &Path| printable(&path.to_string_lossy());
    let warnings = import.warnings.iter().map(|file| (file.name, &file.text));
    let files: Vec<_> = [(CELL_FILE, &import.cell)]
        .into_iter()
        .chain(warnings)
        .collect();
    for (name, _) in &files {
        let path = folder.join(name);
        ensure!(
            force || path.symlink_metadata().is_err(),
            "{} is there already: choose another folder with --output, or replace it with --force",
            shown(&path)
        );
    }
    Files::default()
        .reads("a file that it imports", &import.read)
        .makes_folder(folder)
        .writes("--output", files.iter().map(|(name, _)| folder.join(name)))
        .check()?;
    let cannot_write = || format!("cannot write in {}", shown(&folder.join(".")));
    fs::create_dir_all(folder).with_context(cannot_write)?;
    let mut drafts = Vec::new();
    for (name, text) in files {
        let mut draft = tempfile::Builder::new()
            .permissions(fs::Permissions::from_mode(0o666))
            .tempfile_in(folder.join("."))
            .with_context(cannot_write)?;
        draft
            .write_all(text.as_bytes())
            .with_context(cannot_write)?;
        drafts.push((draft, folder.join(name)));
    }
    for (draft, path) in drafts {
        let kept = if force {
            draft.persist(&path)
        } else {
            draft.persist_noclobber(&path)
        };
        kept.map_err(|failure| failure.error)
            .with_context(|| format!("cannot write {}", shown(&path)))?;
    }
    Ok(())
}

fn print(report: &Report) -> std::io::Result<()> {
    let Findings { left_out, notes } = &report.findings;
    output::line(format_args!("Read {}", report.read.join(", ")))?;
    let written = [std::slice::from_ref(&report.cell), &report.warnings].concat();
    output::line(format_args!("Wrote {}", printable(&written.join(", "))))?;
    for file in &report.read {
        let entries: Vec<_> = left_out
            .iter()
            .filter(|entry| &entry.file == file)
            .collect();
        if !entries.is_empty() {
            output::line(format_args!("\nLeft out of {file}:"))?;
        }
        let mut unused = Vec::new();
        for LeftOut { key, reason, .. } in entries {
            match reason {
                Some(reason) => output::line(format_args!("  {key}: {reason}"))?,
                None => unused.push(key.as_str()),
            }
        }
        if !unused.is_empty() {
            output::line("  What a cell that only broadcasts does not need, or sets itself:")?;
            unused
                .iter()
                .try_for_each(|key| output::line(format_args!("    {key}")))?;
        }
    }
    if !notes.is_empty() {
        output::line(format_args!("\n{}", notes.join("\n")))?;
    }
    let words: Vec<_> = report.run.iter().map(|word| quoted(word)).collect();
    output::line(format_args!(
        "\nTry it: warncast {} --duration 5s",
        words.join(" ")
    ))
}

/// A word as a shell needs it.
fn quoted(word: &str) -> String {
    if word
        .chars()
        .all(|letter| letter.is_alphanumeric() || "-_./".contains(letter))
    {
        return word.into();
    }
    format!("'{}'", printable(word).replace('\'', r"'\''"))
}
