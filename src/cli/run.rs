//! `shoalmesh run`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};

use super::case_args::CaseArgs;
use super::progress::Progress;
use super::words::{self, count, duration, number};
use super::{DONE, STOPPED, print, tell};
use crate::output::Existing;
use crate::output::summary::{Status, Summary};
use crate::parallel::runtime;
use crate::simulation::Remark;
use crate::simulation::{self, Step};
use crate::{Error, Result};

/// Run a case, alone or under mpirun
#[derive(clap::Args)]
#[command(after_help = "Example:
  shoalmesh run dam/case.toml
  mpirun -n 8 shoalmesh run dam/case.toml --out out/fine --set 'mesh.cells=[320,200]'

SIGINT (Ctrl-C), SIGTERM and SIGUSR1 make a run write a checkpoint and exit with status 3.")]
pub struct Args {
    #[command(flatten)]
    case: CaseArgs,
    /// The folder for the results [default: out/<case name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on from the folder's checkpoint, on any number of ranks; from the start if it has none
    #[arg(long)]
    restart: bool,
    /// Replace the results in the folder; its other files stay
    #[arg(long, conflicts_with = "restart")]
    force: bool,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
}

pub fn run(args: Args) -> Result<u8> {
    let started = Instant::now();
    let signalled = catch_signals()?;
    let comm = runtime::start();
    let case = args.case.load(&comm)?;
    let folder = args.out.clone().unwrap_or_else(|| Path::new("out").join(&case.name));
    let existing = match (args.restart, args.force) {
        (true, _) => Existing::Resume,
        (_, true) => Existing::Replace,
        _ => Existing::Keep,
    };
    let speaks = comm.is_root() && !args.quiet;
    let mut progress = speaks.then(|| Progress::new(&case, comm.size()));
    let mut watch = |step: &Step| {
        for remark in step.notes() {
            match remark {
                Remark::Warning(warning) if comm.is_root() => tell(&format!("warning: {warning}")),
                Remark::Note(note) if speaks => tell(&format!("note: {note}")),
                _ => {}
            }
        }
        if let Some(progress) = &mut progress {
            progress.show(step);
        }
        match signalled.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    };
    let summary = simulation::run_since(started, &comm, &case, &folder, existing, &mut watch)?;
    drop(progress);
    let closing = || figures(&summary, &folder) + &next_command(&args, &summary, &folder);
    comm.on_root(|| if speaks { print(&closing()) } else { Ok(()) })?;
    Ok(if summary.status == Status::Stopped { STOPPED } else { DONE })
}

fn catch_signals() -> Result<Arc<AtomicBool>> {
    let signalled = Arc::default();
    for signal in [SIGINT, SIGTERM, SIGUSR1] {
        signal_hook::flag::register(signal, Arc::clone(&signalled))
            .map_err(|cause| Error::run(format!("cannot catch signal {signal}: {cause}")))?;
    }
    Ok(signalled)
}

fn figures(summary: &Summary, folder: &Path) -> String {
    let Summary { volume, seconds, .. } = summary;
    let verb = if summary.status == Status::Stopped { "Stopped" } else { "Finished" };
    let (time, steps) = (number(summary.time), count(summary.steps as usize, "step"));
    let mut text =
        format!("{verb} at t = {time} s, after {steps} in {}.\n", duration(seconds.total));
    let mut row = |name: &str, value: String| text += &format!("  {name:<14}{value}\n");
    let scale = volume.initial.max(volume.r#final).max(f64::MIN_POSITIVE);
    let imbalance = (volume.r#final - volume.initial - volume.inflow).abs() / scale;
    let balance =
        if imbalance == 0.0 { "exactly".into() } else { format!("to {imbalance:.0e} of itself") };
    row("volume", format!("balanced {balance}"));
    row("least depth", format!("{} m", number(summary.min_depth)));
    row(
        "mesh",
        match (summary.max_vertex_displacement, summary.moving_time) {
            (0.0, _) => "did not move".into(),
            (way, 0.0) => {
                format!("was fitted at the start, by up to {} m, and then rested", number(way))
            }
            (way, time) => format!("moved for {} s, by up to {} m", number(time), number(way)),
        },
    );
    for (name, error) in &summary.errors {
        let norms = format!("mean {}, largest {}", number(error.l1), number(error.linf));
        row(&format!("error in {name}"), norms);
    }
    row("digest", summary.digest.clone());
    row("results", folder.display().to_string());
    text
}

fn next_command(args: &Args, summary: &Summary, folder: &Path) -> String {
    let folder = words::path(folder);
    if summary.status != Status::Stopped {
        return format!("Next: shoalmesh report {folder}\n");
    }
    let launcher =
        if summary.ranks > 1 { format!("mpirun -n {} ", summary.ranks) } else { String::new() };
    format!("Next: {launcher}shoalmesh run {} --out {folder} --restart\n", args.case.typed())
}
