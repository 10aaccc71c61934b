//! `warncast attach`.

use std::path::PathBuf;

use attach::{Changes, State};

use super::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The stack that the source tree holds
    stack: Stack,
    /// The root of its source tree
    #[arg(value_name = "DIR")]
    tree: PathBuf,
    /// Change nothing, and say whether the tree is attached or could be
    #[arg(long, conflicts_with = "undo")]
    check: bool,
    /// Take the adapter and its calls out again
    #[arg(long)]
    undo: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stack {
    /// srsENB in srsRAN_4G, from release 21.10 on
    Srsran,
    /// The 5G gnb of OCUDU, or of srsRAN Project 25.10
    Ocudu,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let tree = &args.tree;
    let stack = match args.stack {
        Stack::Srsran => &attach::SRSRAN,
        Stack::Ocudu => &attach::OCUDU,
    };
    let changes = match args.undo {
        true => Changes::to_undo(stack, tree)?,
        false => Changes::to_attach(stack, tree)?,
    };
    let (mut state, mut changed) = (changes.state(), Vec::new());
    if !args.check {
        changes.apply()?;
        state = if args.undo {
            State::Stock
        } else {
            State::Attached
        };
        changed.extend(changes.paths().map(|path| path.to_string_lossy()));
    }
    if args.json {
        let report = serde_json::json!({ "state": state, "changed": changed });
        return Ok(output::json(&report)?);
    }
    for path in &changed {
        output::line(format_args!("Changed {path:?}"))?;
    }
    let program = stack.program;
    let verdict = match state {
        State::Stock if args.check => "is not attached, and can be.".to_owned(),
        State::Outdated => "has another version's adapter: attach again to update it.".to_owned(),
        State::Stock => "holds nothing of warncast's.".to_owned(),
        State::Attached if changed.is_empty() => "is attached, and up to date.".to_owned(),
        State::Attached => format!(
            "is attached. Build {program} again, and start it with WARNCAST_STATE set to a \
             folder. It then loads libwarncast_service, which must be installed."
        ),
    };
    Ok(output::line(format_args!("{tree:?} {verdict}"))?)
}
