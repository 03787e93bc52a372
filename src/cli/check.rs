//! `shoalmesh check`.

use super::case_args::CaseArgs;
use super::words::{bytes, count, number};
use crate::Result;
use crate::case::Case;
use crate::mesh::geometry::{rounded, show};
use crate::parallel::runtime;
use crate::problem::{Condition, Integrator, Motion};
use crate::simulation::Forecast;
use crate::stepping::Bottleneck;

/// Read and check a case without stepping, and say what its run will take
#[derive(clap::Args)]
#[command(after_help = "Example:\n  shoalmesh check dam/case.toml --set 'mesh.cells=[320,200]'")]
pub struct Args {
    #[command(flatten)]
    case: CaseArgs,
}

pub fn run(args: Args) -> Result<()> {
    let comm = runtime::start();
    let case = args.case.load(&comm)?;
    let forecast = Forecast::of(&comm, &case)?;
    let bottlenecks =
        forecast.bottlenecks.iter().map(|found| warning(found, case.problem.shape.dimension));
    for warning in forecast.warnings.iter().cloned().chain(bottlenecks).filter(|_| comm.is_root()) {
        super::tell(&format!("warning: {warning}"));
    }
    let mut rows = setting(&case, &forecast);
    rows.extend(cost(&case, &forecast, comm.size()));
    let table: String = rows.iter().map(|(name, value)| format!("  {name:<17}{value}\n")).collect();
    let text = format!("{}: no mistakes found\n{table}{}", case.title, hint(&case, &forecast));
    comm.on_root(|| super::print(&format!("{text}Next: shoalmesh run {}\n", args.case.typed())))
}

fn hint(case: &Case, Forecast { start, is_ruled_by_friction, .. }: &Forecast) -> String {
    let reason = match case.problem.scheme.integrator {
        Integrator::OneStep if start.wet_area < 0.5 * start.area => "most of the ground is dry",
        Integrator::OneStep if *is_ruled_by_friction => "friction rules this flow",
        _ => return String::new(),
    };
    format!(
        "Hint: {reason}, so `scheme.degree = 0` should be about as accurate, and several times faster\n"
    )
}

fn warning(bottleneck: &Bottleneck, dimension: usize) -> String {
    let Bottleneck { is_dry, gain, place, length, .. } = *bottleneck;
    let (elements, gain, length) =
        (count(bottleneck.count, "element"), number(gain), number(length));
    let when = if is_dry { "if water gets there, " } else { "" };
    let place = place.map(|coordinate| rounded(coordinate, 9));
    let worst = match dimension {
        1 => format!("is {length} m long, at x = {}", place[0]),
        _ => format!("has a side of {length} m, at {}", show(place)),
    };
    format!(
        "{when}{elements} will make the time step {gain} times shorter than the rest need; the worst {worst}\n  \
         help: merge the points that lie close together there, or mesh that spot again"
    )
}

fn setting(case: &Case, forecast: &Forecast) -> Vec<(&'static str, String)> {
    let (problem, start) = (&case.problem, &forecast.start);
    let (kind, area, volume) = match problem.shape.dimension {
        1 => ("interval", "m", "m2"),
        _ => ("triangle", "m2", "m3"),
    };
    let motion = match problem.motion {
        Motion::Fixed => "fixed",
        Motion::Prescribed(_) => "prescribed",
        Motion::Adaptive(_) => "adaptive",
    };
    let elements = count(forecast.elements, kind);
    let mut rows = vec![
        ("elements", format!("{elements} of degree {}, {motion}", problem.shape.degree)),
        ("least height", format!("{} m", number(start.min_element_height))),
    ];
    rows.extend(case.crs.as_ref().map(|crs| ("coordinates", crs.to_string())));
    rows.extend(
        case.start.map(|start| ("dates", format!("{start} to {}", start.after(problem.end)))),
    );
    for (boundary, &sides) in problem.boundaries.iter().zip(&forecast.boundary_sides) {
        if sides > 0 {
            let (condition, sides) = (name(&boundary.condition), count(sides, "side"));
            rows.push(("boundary", format!("{}: {condition}, {sides}", boundary.name)));
        }
    }
    if forecast.periods > 0 {
        rows.push(("boundary", format!("periodic in {}", count(forecast.periods, "direction"))));
    }
    let share = 100.0 * start.wet_area / start.area;
    rows.push(("wet area", format!("{} {area}, {share:.0} % of all", number(start.wet_area))));
    rows.push(("volume", format!("{} {volume}", number(start.volume))));
    rows
}

fn cost(case: &Case, forecast: &Forecast, ranks: usize) -> Vec<(&'static str, String)> {
    let end = number(case.problem.end);
    let steps = match forecast.flood_step {
        Some(step) => format!(
            "about {} of {} s to t = {end} s, a guess from the water that will come in",
            number((case.problem.end / step).ceil()),
            number(step)
        ),
        None => format!("about {} to t = {end} s, at that time step", number(forecast.steps)),
    };
    let (memory, disk) = (bytes(forecast.memory_bytes), bytes(forecast.disk_bytes));
    let mut rows = vec![
        ("first time step", format!("{} s", number(forecast.time_step.min(case.problem.end)))),
        ("steps", steps),
        ("element updates", format!("about {}", number(forecast.element_updates.ceil()))),
        ("memory", format!("about {memory} on {}", count(ranks, "rank"))),
        ("disk", format!("about {disk}, with {}", count(forecast.snapshots, "snapshot"))),
    ];
    rows.extend(forecast.map_size.map(|[x, y]| ("flood maps", format!("{x} x {y} cells"))));
    rows
}

fn name(condition: &Condition) -> &'static str {
    match condition {
        Condition::Wall => "wall",
        Condition::Transmissive => "transmissive",
        Condition::Level(_) => "level",
        Condition::Wave(_) => "wave",
        Condition::Discharge(_) => "discharge",
        Condition::State { .. } => "state",
        Condition::Normal(_) => "normal",
        Condition::Rating(_) => "rating",
    }
}
