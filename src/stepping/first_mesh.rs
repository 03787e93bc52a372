//! The first mesh: graded to the terrain, and then adapted to the initial water. Both read the
//! given fields at a few points of each element, which costs far less than projecting them.
//! All of it is collective, and returns this rank's largest displacement.

use super::initial::level_and_depth;
use super::mesh_velocity::{next_term, plan};
use super::part::Part;
use super::progress::Progress;
use crate::Result;
use crate::domain::{MovingMesh, Points};
use crate::motion::Mover;
use crate::parallel::{Comm, ExactSum};
use crate::physics::inverse_depth;
use crate::problem::{Adaptation, Flow, Height, Planning, Problem};
use crate::simd::{BLOCK, Row};

/// Cycles of each kind, on a line and in the plane.
const GRADINGS: [usize; 2] = [200, 48];
const ADAPTATIONS: [usize; 2] = [100, 24];
/// A sea wets this part of the mesh, and its level's deviation is under this part of its depth.
/// Any other water is a flood or a river, whose first shore tells nothing.
const LEAST_WET: f64 = 0.5;
const MOST_UNEVEN: f64 = 0.25;
/// A point towards each corner, on a line and in the plane.
const POINTS: [&[[f64; 2]]; 2] = [
    &[[0.25, 0.0], [0.75, 0.0]],
    &[[1.0 / 6.0; 2], [2.0 / 3.0, 1.0 / 6.0], [1.0 / 6.0, 2.0 / 3.0]],
];

/// Moves the mesh to its home, which is finer in the shallows by as much as `refinement` lets it.
pub fn grade(part: &mut Part, refinement: f64) -> Result<f64> {
    let cycles = GRADINGS[part.mesh.dimension() - 1];
    let Part { comm, problem, mesh, elements, .. } = part;
    let Some(sea) = Sea::find(comm, problem, mesh)? else { return Ok(0.0) };
    let (mut mover, mut displacement) = (Mover::new(comm, mesh, *elements), 0.0);
    let mut fineness = vec![[Row::ZERO; 3]; mesh.subdomain.own_blocks()];
    for cycle in 0..cycles {
        let found = fineness.iter_mut().enumerate().try_for_each(|(block, rows)| {
            points(mesh, block).evaluate(&problem.bed, 0.0, rows)?;
            Row::flat_mut(rows).iter_mut().for_each(|bed| *bed = sea.fineness(*bed, refinement));
            Ok(())
        });
        comm.agree(found)?;
        let Some(ways) = mover.grade(mesh, &fineness, cycle == 0) else { break };
        mesh.velocity.copy_from_slice(ways);
        mesh.spread_velocity();
        displacement = mesh.advance(1.0);
    }
    mesh.halt();
    mesh.home.clone_from(&mesh.displacement);
    Ok(displacement)
}

/// Moves the mesh towards the initial water, which has been projected on it, if that pays.
pub fn adapt(part: &mut Part, progress: &mut Progress, adaptation: &Adaptation) -> Result<f64> {
    let (mut term, mut displacement) = (next_term(part, progress, adaptation), 0.0);
    let mut fields = vec![[[Row::ZERO; 3]; 2]; part.mesh.subdomain.own_blocks()];
    for cycle in 0..ADAPTATIONS[part.mesh.dimension() - 1] {
        // Only the projection is sure to see a narrow wave, so it decides.
        if !plan(part, progress, adaptation, term, (cycle > 0).then_some(&fields[..])) {
            return Ok(0.0);
        }
        displacement = part.mesh.advance(term.time);
        let found = fields.iter_mut().enumerate().try_for_each(|(block, fields)| {
            head_and_depth(part.problem, &part.mesh, block).map(|found| *fields = found)
        });
        part.comm.agree(found)?;
        // A plan for one step must shorten as the elements shrink.
        if adaptation.planning == Planning::EveryStep {
            progress.set_limits(part.step_limits(None));
            term = next_term(part, progress, adaptation);
        }
    }
    part.mesh.halt();
    part.water.project(&part.mesh)?;
    progress.set_limits(part.step_limits(None));
    Ok(displacement)
}

fn points(mesh: &MovingMesh, block: usize) -> Points {
    Points::new(mesh, mesh.pose(block, 0.0), POINTS[mesh.dimension() - 1])
}

/// The initial level and depth at [`POINTS`].
fn water(problem: &Problem, points: &Points) -> Result<[[Row; 3]; 2]> {
    let (Height::Level(given) | Height::Depth(given)) = &problem.initial.water;
    let [mut levels, mut depths] = [[Row::ZERO; 3]; 2];
    points.evaluate(given, 0.0, &mut levels)?;
    points.evaluate(&problem.bed, 0.0, &mut depths)?;
    for (level, depth) in Row::flat_mut(&mut levels).iter_mut().zip(Row::flat_mut(&mut depths)) {
        (*level, *depth) = level_and_depth(&problem.initial.water, *depth, *level);
    }
    Ok([levels, depths])
}

/// What [`crate::dg::Monitor`] gives: at the corners, from the plane through [`POINTS`].
fn head_and_depth(problem: &Problem, mesh: &MovingMesh, block: usize) -> Result<[[Row; 3]; 2]> {
    let (points, flow) = (points(mesh, block), &problem.initial.flow);
    let [mut heads, depths] = water(problem, &points)?;
    let (Flow::Velocity(components) | Flow::Discharge(components)) = flow;
    for component in components {
        let mut values = [Row::ZERO; 3];
        points.evaluate_unchecked(component, 0.0, &mut values);
        let given = Row::flat(&values).iter().zip(Row::flat(&depths));
        for (head, (&value, &depth)) in Row::flat_mut(&mut heads).iter_mut().zip(given) {
            let speed = if matches!(flow, Flow::Velocity(_)) {
                value
            } else {
                value * inverse_depth(depth)
            };
            if depth > 0.0 && speed.is_finite() {
                *head += 0.5 * speed * speed / problem.physics.gravity;
            }
        }
    }
    let corners = mesh.dimension() + 1;
    Ok([heads, depths].map(|rows| {
        let mean = |lane: usize| {
            rows[..corners].iter().map(|row| row.0[lane]).sum::<f64>() / corners as f64
        };
        rows.map(|row| Row(std::array::from_fn(|lane| 2.0 * row.0[lane] - mean(lane))))
    }))
}

/// The mean level and depth of the initial water.
struct Sea {
    level: f64,
    depth: f64,
}

impl Sea {
    fn find(comm: &Comm, problem: &Problem, mesh: &MovingMesh) -> Result<Option<Self>> {
        let mut sums = [ExactSum::default(); 5];
        let sampled = (0..mesh.subdomain.own_blocks()).try_for_each(|block| {
            let [levels, depths] = water(problem, &points(mesh, block))?;
            for lane in 0..mesh.subdomain.filled(block) {
                let area = mesh.frame(block * BLOCK + lane).area(mesh.dimension());
                for (level, depth) in levels.iter().zip(depths).take(mesh.dimension() + 1) {
                    let (level, depth) = (level.0[lane], depth.0[lane]);
                    let wet = if depth > 0.0 { area } else { 0.0 };
                    let terms = [area, wet, wet * level, wet * level * level, wet * depth];
                    sums.iter_mut().zip(terms).for_each(|(sum, term)| sum.add(term));
                }
            }
            Ok(())
        });
        comm.agree(sampled)?;
        let [area, wet, level, square, depth] = comm.sum(sums).map(ExactSum::value);
        let [level, square, depth] = [level, square, depth].map(|sum| sum / wet);
        let is_even = square - level * level < (MOST_UNEVEN * depth).powi(2);
        Ok((wet >= LEAST_WET * area && is_even).then_some(Self { level, depth }))
    }

    /// The square of how many times smaller an element should be than at the mean depth. Waves
    /// shorten as `h^(1/2)` and grow as `h^(-1/4)`, so sizes go as `h^(3/4)`. Land counts by its
    /// height over the sea, which brings elements to both sides of the shore.
    fn fineness(&self, bed: f64, refinement: f64) -> f64 {
        let ratio =
            ((self.level - bed).abs() / self.depth + (refinement * refinement).recip()).recip();
        (ratio * ratio.sqrt()).max(1.0)
    }
}
