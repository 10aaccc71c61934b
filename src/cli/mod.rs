//! The command line: one file a command.

mod attach;
mod bench;
mod demo;
mod flags;
mod import;
mod keygen;
mod listen;
mod manual;
mod output;
mod plan;
mod remote;
mod run;
mod simulate;
mod test_mme;
mod test_phone;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use control::log;
use tracing::Level;
use warning::values;

/// Public warnings (ETWS and CMAS) for LTE and 5G NR test cells
#[derive(Parser)]
#[command(name = "warncast", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Log details too
    #[arg(short, long, global = true)]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Broadcast a test warning in a built-in cell, and decode it from the samples
    Demo(demo::Args),
    /// Run a cell
    Run(Box<run::Args>),
    /// Start a warning in a running cell
    Send(remote::SendArgs),
    /// List the warnings of a running cell
    List(remote::ListArgs),
    /// Stop a warning in a running cell
    Cancel(remote::CancelArgs),
    /// Show how a running cell is doing
    Status(remote::StatusArgs),
    /// Print the link that opens a running cell's console in a browser
    Console(remote::ConsoleArgs),
    /// Find the cell in samples or a packet capture, and print the alerts that a phone would show
    Listen(listen::Args),
    /// Run test cases against a phone or a modem, and give a verdict on each
    TestPhone(Box<test_phone::Args>),
    /// Show the pages, segments and delay of a warning before it is sent
    Plan(plan::Args),
    /// Run a population of handsets against a real scheduler
    #[command(subcommand)]
    Simulate(simulate::Command),
    /// Measure the time per subframe on this machine
    Bench(bench::Args),
    /// Turn another stack's configuration into cell and warning files
    Import(import::Args),
    /// Put warncast into the source tree of srsENB or of OCUDU's gnb
    Attach(attach::Args),
    /// Make a key pair for signed warnings
    Keygen(keygen::Args),
    /// Act as an MME and AMF that sends warnings to cells, or relays a CBC's
    TestMme(test_mme::Args),
    /// Print the completion script for a shell
    Completions(manual::CompletionsArgs),
    /// Write the man pages
    Man(manual::ManArgs),
}

/// Runs the program with the process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| refuse_flags(&error));
    let level = match (cli.quiet, cli.verbose) {
        (true, _) => Level::WARN,
        (_, true) => Level::DEBUG,
        // Only the model hears such a cell, and its log would bury the verdicts.
        _ if matches!(&cli.command, Command::TestPhone(it) if it.phone.is_model()) => Level::ERROR,
        _ => Level::INFO,
    };
    log::start(level);
    // Without the handler a write past the limit kills the program, which is no worse.
    let _ = radio::survive_file_size_limit();
    let code = match dispatch(cli.command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if reader_has_gone(&error) => ExitCode::SUCCESS,
        Err(error) => {
            // With standard error closed too, the exit code is all that is left.
            let _ = log::Stderr.write_all(format!("error: {error:#}\n").as_bytes());
            ExitCode::FAILURE
        }
    };
    log::flush();
    code
}

/// clap repeats a refused value as it was given, which must not steer the terminal.
fn refuse_flags(error: &clap::Error) -> ! {
    let is_unsafe = |word: OsString| word.to_string_lossy().contains(values::is_unsafe_to_print);
    if !error.use_stderr() || !std::env::args_os().any(is_unsafe) {
        error.exit();
    }
    for line in error.render().to_string().lines() {
        let _ = writeln!(io::stderr(), "{}", values::printable(line));
    }
    std::process::exit(error.exit_code())
}

fn dispatch(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Demo(args) => demo::run(args),
        Command::Run(args) => run::run(*args),
        Command::Send(args) => remote::send(args),
        Command::List(args) => remote::list(args),
        Command::Cancel(args) => remote::cancel(args),
        Command::Status(args) => remote::status(args),
        Command::Console(args) => remote::console(args),
        Command::Listen(args) => listen::run(args),
        Command::TestPhone(args) => test_phone::run(*args),
        Command::Plan(args) => plan::run(args),
        Command::Simulate(command) => simulate::run(command),
        Command::Bench(args) => bench::run(args),
        Command::Import(args) => import::run(args),
        Command::Attach(args) => attach::run(args),
        Command::Keygen(args) => keygen::run(args),
        Command::TestMme(args) => test_mme::run(args),
        Command::Completions(args) => manual::completions(args),
        Command::Man(args) => manual::man(args),
    }
}

/// A bare broken pipe comes from standard output, as in `warncast listen … | head`.
fn reader_has_gone(error: &anyhow::Error) -> bool {
    error.chain().count() == 1
        && error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
