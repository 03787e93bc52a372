//! From shifts of the computational mesh to displacements of the physical one. A node goes to
//! the physical point that its home now maps to, found within its own patch:
//! `x_new = Psi(xi_home)`, for the piecewise linear `Psi` with `Psi(xi_i) = x_i`.

use super::assembly::{Assembly, Block, CornerRows, foreseen};
use super::guard::MOST_OF_ELEMENT;
use crate::domain::{Frame, Frames, MovingMesh, Pose};
use crate::mesh::Freedom;
use crate::simd::{BLOCK, Kernel, Lanes, Mask, Real, Vec2};

/// A node that would move by less than this part of an element stays, which costs nothing.
const AT_REST: f64 = 1e-6;

/// `coast` is how far ahead in time the physical mesh was taken.
pub fn map_back(
    mesh: &MovingMesh,
    assembly: &mut Assembly,
    coast: f64,
    shifts: &mut [[f64; 2]],
    displacement: &mut [[f64; 2]],
) {
    assembly.over_elements(mesh, shifts, |block, shifts, Block { home, .. }, corners| {
        let (pose, nodes) = (mesh.pose(block, coast), &mesh.subdomain.nodes_of[block]);
        mesh.instructions.run(&mut Candidates {
            pose,
            home,
            nodes,
            dimension: mesh.dimension(),

            shifts,
            corners,
        });
    });
    let [fits, xs, ys] = assembly.corners.flat();
    displacement.fill([0.0; 2]);
    for node in assembly.mobile.iter().map(|&node| node as usize) {
        let patch = mesh.subdomain.patches.of(node).iter().map(|&slot| slot as usize);
        let best = patch
            .reduce(|best, slot| if fits[slot] > fits[best] { slot } else { best })
            .unwrap_or(0);
        let way = Vec2::new(xs[best], ys[best]);
        displacement[node] = match mesh.subdomain.freedom[node] {
            Freedom::Slide(tangent) => Vec2::of(tangent) * way.dot(Vec2::of(tangent)),
            _ => way,
        }
        .array();
    }
}

/// For each corner: how well the point sought lies in this element, and the way to it.
struct Candidates<'a> {
    pose: Pose<'a>,
    home: &'a Frames,
    nodes: &'a [[u32; BLOCK]; 3],
    dimension: usize,

    shifts: &'a [[f64; 2]],
    corners: CornerRows<'a, 3>,
}

impl Kernel for Candidates<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let (shift, physical) = (
            Frame::gather(lanes, self.shifts, self.nodes),
            foreseen(lanes, self.pose, self.dimension),
        );
        let computational = Frame::load(lanes, self.home).plus(shift);
        let area = computational.area(self.dimension);
        let (gradients, inverse_area) =
            (computational.hat_gradients(self.dimension), area.inverse());
        let shifts = shift.corners();
        for corner in 0..3 {
            // How the barycentric coordinates change on the way back to its home.
            let back = shifts[corner] * -inverse_area;
            let changes = [gradients[0].dot(back), gradients[1].dot(back), gradients[2].dot(back)];
            let fit = if self.dimension == 1 {
                -changes[corner]
            } else {
                changes[(corner + 1) % 3].min(changes[(corner + 2) % 3])
            };
            let reach = changes[0].abs().max(changes[1].abs()).max(changes[2].abs());
            let scale = (lanes.splat(MOST_OF_ELEMENT) / reach).capped(1.0);
            let way = (physical.edges[0] * changes[1] + physical.edges[1] * changes[2]) * scale;
            let way = Vec2::select(
                area.exceeds(0.0) & reach.exceeds(AT_REST),
                way,
                Vec2::new(lanes.zero, lanes.zero),
            );
            lanes.store(
                &mut self.corners[0][corner],
                area.exceeds(0.0).select(fit, lanes.splat(f64::MIN)),
            );
            lanes.store(&mut self.corners[1][corner], way.x);
            lanes.store(&mut self.corners[2][corner], way.y);
        }
    }
}
