//! The first state, of a new run or of a changed one. Collective.

use super::cfl::StableStep;
use super::first_mesh;
use super::judgement::Judgement;
use super::mesh_velocity::prescribe;
use super::part::Part;
use super::progress::{Plan, Progress};
use crate::problem::Motion;
use crate::{Error, Result};

/// Returns this rank's largest displacement.
pub fn first_state(part: &mut Part, progress: &mut Progress) -> Result<f64> {
    let (problem, mut displacement) = (part.problem, 0.0);
    if let Motion::Prescribed(position) = &problem.motion {
        prescribe(part, position, 0.0, 1.0)?;
        displacement = part.mesh.advance(1.0);
        part.mesh.halt();
    }
    if let Some(refinement) = problem.grading {
        displacement = first_mesh::grade(part, refinement)?;
        part.hold_terrain()?;
    }
    part.note_home();
    part.water.project(&part.mesh)?;
    progress.set_limits(part.step_limits(None));
    if let Motion::Adaptive(adaptation) = &problem.motion {
        displacement = displacement.max(first_mesh::adapt(part, progress, adaptation)?);
    }
    if progress.limits.height.get() <= 0.0 {
        return Err(Error::input("the prescribed motion turns an element inside out at t = 0")
            .at("[motion]")
            .mend("`x` and `y` are positions, not displacements: write `x + ...`"));
    }
    progress.first_step = first_step(part, progress);
    Ok(displacement)
}

/// Refuses a weir, a section or a breakline that is new to a mesh which has moved since it was given.
pub fn check_lines(Part { comm, mesh, water, problem, .. }: &Part) -> Result<()> {
    let has_moved = water.lines.pinned.iter().any(|&node| mesh.displacement[node] != [0.0; 2]);
    if matches!(problem.motion, Motion::Prescribed(_)) || comm.max([has_moved.into()]) == [0.0] {
        return Ok(());
    }
    Err(Error::input(
        "a weir, a section or a breakline has been added where the checkpoint's mesh has moved",
    )
    .mend("keep their lines as they were, or run from the start with --force"))
}

fn first_step(part: &Part, progress: &Progress) -> f64 {
    StableStep::new(part.problem, &progress.limits, progress.least_height).at_rest
}

/// Drops all that a restored state has from the scheme, the motion and the physics that made it.
pub fn start_afresh(part: &mut Part, progress: &mut Progress) -> Result<()> {
    if let Motion::Prescribed(position) = &part.problem.motion {
        prescribe(part, position, progress.time, 1.0)?;
        let gap =
            part.mesh.velocity.as_flattened().iter().fold(0.0, |most, gap| gap.abs().max(most));
        let [gap] = part.comm.max([gap]);
        if gap > 1e-6 * progress.limits.height.get() {
            return Err(Error::input(format!("`motion.x` and `motion.y` put a vertex {gap:.3e} m from where the checkpoint has it"))
                .at("[motion]")
                .mend("keep `motion.mode` and its formulas as they were, or run from the start with --force"));
        }
    }
    part.mesh.halt();
    part.water.adopt(&part.mesh)?;
    part.water.paces.forget();
    (progress.plan, progress.step_ceiling) =
        (Plan { judgement: Judgement::AWAY, ..Plan::default() }, f64::INFINITY);
    progress.set_limits(part.step_limits(None));
    progress.first_step = first_step(part, progress);
    Ok(())
}
