//! The command line: arguments in, messages out.

mod case_args;
mod check;
mod compare;
mod converge;
mod export;
mod mesh;
mod new;
mod progress;
mod report;
mod run;
mod sample;
mod schema;
mod words;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::parallel::runtime;
use crate::{Error, ErrorKind, Result};

const DONE: u8 = 0;
const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const STOPPED: u8 = 3;

const AFTER_HELP: &str = "Example:
  shoalmesh new dam
  mpirun -n 4 shoalmesh run dam/case.toml
  shoalmesh report out/dam

Exit status: 0 done, 1 the run failed, 2 bad input, 3 stopped early with a checkpoint.";

/// Shallow water solver: high-order discontinuous Galerkin on a mesh that moves with the waves.
#[derive(Parser)]
#[command(name = "shoalmesh", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    New(new::Args),
    Run(run::Args),
    Check(check::Args),
    Mesh(mesh::Args),
    Report(report::Args),
    Sample(sample::Args),
    Export(export::Args),
    Compare(compare::Args),
    Converge(converge::Args),
    Schema(schema::Args),
    /// Print a script that completes this program's arguments in a shell
    #[command(after_help = "Example:\n  source <(shoalmesh completions bash)")]
    Completions {
        /// The shell that is to run the script
        shell: clap_complete::Shell,
    },
}

/// The `shoalmesh` program.
pub fn main() -> ExitCode {
    // A write past `ulimit -f` should fail with a message, not end the process.
    // SAFETY: ignoring a signal runs no code of ours.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    // Rust has printed a panic by the time that it is caught.
    ExitCode::from(std::panic::catch_unwind(exit_status).unwrap_or(FAILED))
}

fn exit_status() -> u8 {
    let outcome = match Cli::try_parse() {
        Ok(cli) => execute(cli.command),
        Err(usage) => alone(|| {
            let _ = usage.print();
            Ok(())
        })
        .map(|_| if usage.use_stderr() { BAD_INPUT } else { DONE }),
    };
    outcome.unwrap_or_else(|error| {
        let _ = alone(|| {
            tell(&format!("error: {error}"));
            Ok(())
        });
        if error.kind() == ErrorKind::Input { BAD_INPUT } else { FAILED }
    })
}

fn execute(command: Command) -> Result<u8> {
    match command {
        Command::New(args) => alone(|| new::run(args)),
        Command::Run(args) => run::run(args),
        Command::Check(args) => check::run(args).map(|()| DONE),
        Command::Mesh(args) => mesh::run(args).map(|()| DONE),
        Command::Report(args) => alone(|| report::run(args)),
        Command::Sample(args) => alone(|| sample::run(args)),
        Command::Export(args) => alone(|| export::run(args)),
        Command::Compare(args) => alone(|| compare::run(args)),
        Command::Converge(args) => converge::run(args).map(|()| DONE),
        Command::Schema(args) => alone(|| schema::run(args)),
        Command::Completions { shell } => alone(|| {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "shoalmesh", &mut script);
            print(&String::from_utf8_lossy(&script))
        }),
    }
}

/// Does work that needs no MPI. Under `mpirun` the root does it, and the other ranks wait: the
/// first to exit with an error would have the root killed before it has spoken.
fn alone(work: impl FnOnce() -> Result<()>) -> Result<u8> {
    if runtime::launched() { runtime::start().on_root(work) } else { work() }.map(|()| DONE)
}

fn print(text: &str) -> Result<()> {
    stream(|output| output.write_all(text.as_bytes()))
}

/// Writes results to standard output. A reader that has had enough, such as `head`, is no error.
fn stream(write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    let mut output = std::io::BufWriter::new(std::io::stdout().lock());
    match write(&mut output).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::run(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. A run outlives a log that has closed.
fn tell(line: &str) {
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}
