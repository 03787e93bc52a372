//! `shoalmesh converge`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs, process};

use super::case_args::CaseArgs;
use super::progress::Progress;
use super::{print, tell};
use crate::analysis::converge::{Level, Row, Study, order};
use crate::analysis::grid::Cells;
use crate::case::Case;
use crate::output::Existing;
use crate::output::summary::{Norms, Status, Summary};
use crate::parallel::{Comm, runtime};
use crate::simulation::{self, Step};
use crate::{Error, Result};

/// Run a case on finer and finer meshes, and print its errors and their observed orders
#[derive(clap::Args)]
#[command(after_help = "Example:
  shoalmesh new smooth --from accuracy
  shoalmesh converge smooth/case.toml --cells 20,40,80 --set scheme.degree=1

The errors are against the case's [exact], or else against a finer run. It works under mpirun.")]
pub struct Args {
    #[command(flatten)]
    case: CaseArgs,
    /// Cells along x of each mesh. In 2D those along y follow in proportion, or write 40x10
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', required = true)]
    cells: Vec<Cells>,
    /// Cells of the finer run [default, without [exact]: 4 times the last; in 2D, twice]
    #[arg(long, value_name = "N")]
    reference: Option<Cells>,
    /// Keep each run's results in this folder, under its count of cells
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results there
    #[arg(long, requires = "out")]
    force: bool,
    /// Print no progress
    #[arg(long)]
    quiet: bool,
}

pub fn run(args: Args) -> Result<()> {
    let comm = runtime::start();
    let case = args.case.load(&comm)?;
    let with = |set| Case::load(&args.case.case, &[&args.case.set[..], &[set]].concat());
    let study = comm.agree(Study::new(&case, &args.cells, args.reference, with))?;
    let parent = args.out.clone().map_or_else(|| comm.on_root(|| scratch_folder(&comm)), Ok)?;
    let rows = study.measure(&comm, &parent, |level, folder| solve(&comm, &args, level, folder));
    comm.on_root(|| {
        if args.out.is_none() && fs::remove_dir_all(&parent).is_err() {
            tell(&format!("warning: could not delete {}", parent.display()));
        }
        let table = table(&rows?);
        let truth = study.reference.map(|finer| format!("a run on {} cells", finer.name));
        tell(&format!("Errors against {}:", truth.as_deref().unwrap_or("[exact]")));
        print(&table)
    })
}

/// Ranks on several nodes share the working folder, and seldom the temporary one.
fn scratch_folder(comm: &Comm) -> Result<PathBuf> {
    let parent = if comm.size() > 1 { PathBuf::from(".") } else { env::temp_dir() };
    let folder = parent.join(format!("shoalmesh-converge-{}", process::id()));
    fs::create_dir(&folder).map_err(|cause| {
        let error = Error::input(format!("cannot be made: {cause}")).at(folder.display());
        error.mend("name a folder for the runs with --out")
    })?;
    Ok(folder)
}

fn solve(comm: &Comm, args: &Args, level: &Level, folder: &Path) -> Result<Summary> {
    let mut progress =
        (comm.is_root() && !args.quiet).then(|| Progress::new(&level.case, comm.size()));
    let mut watch = |step: &Step| {
        progress.iter_mut().for_each(|progress| progress.show(step));
        ControlFlow::Continue(())
    };
    let existing = if args.force { Existing::Replace } else { Existing::Keep };
    let summary =
        simulation::run_since(Instant::now(), comm, &level.case, folder, existing, &mut watch)?;
    if summary.status != Status::Finished || summary.time < level.case.problem.end {
        let problem =
            format!("the run on {} cells stopped early, at t = {}", level.name, summary.time);
        return Err(
            Error::run(problem).mend("raise time.max_steps or time.wall_limit, or leave them out")
        );
    }
    Ok(summary)
}

/// Each quantity has a block of rows.
fn table(rows: &[Row]) -> String {
    let line = |[name, cells, elements, l1, l1_order, linf, linf_order]: [&str; 7]| {
        format!(
            "{name:<8} {cells:>10} {elements:>9} {l1:>12} {l1_order:>9} {linf:>12} {linf_order:>10}\n"
        )
    };
    let mut text = line(["quantity", "cells", "elements", "l1", "l1_order", "linf", "linf_order"]);
    for (quantity, (name, _)) in rows[0].errors.iter().enumerate() {
        for (index, row) in rows.iter().enumerate() {
            let figures = |norm: fn(&Norms) -> f64| {
                let error = |row: &Row| norm(&row.errors[quantity].1);
                let since =
                    |last: &Row| order([error(last), error(row)], [last.along_x, row.along_x]);
                let order = rows[..index].last().map(since).filter(|order| order.is_finite());
                [
                    format!("{:.4e}", error(row)),
                    order.map_or("-".into(), |order| format!("{order:.2}")),
                ]
            };
            let ([l1, l1_order], [linf, linf_order]) = (figures(|n| n.l1), figures(|n| n.linf));
            let elements = row.elements.to_string();
            text += &line([name, &row.cells, &elements, &l1, &l1_order, &linf, &linf_order]);
        }
    }
    text
}
