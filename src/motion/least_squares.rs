//! Hessians at the nodes, from the quadratic that fits each node's neighbours best: Zhang and
//! Naga's recovery. A node on the rim, or one whose neighbours fix no quadratic, takes the mean of
//! their Hessians.

use super::assembly::Assembly;
use crate::domain::{MovingMesh, Slot};
use crate::simd::Vec2;

/// A term is not fixed if the earlier ones explain all but this part of its square.
const SINGULAR: f64 = 1e-4;

/// A fit from one side takes a wave along the rim for curvature across it, and the nodes would
/// collapse onto the rim. With this weight it counts only where there is no other.
const ONE_SIDED: f64 = 1e-9;

/// Of both fields, at the live nodes. Collective.
pub fn hessians(
    mesh: &MovingMesh,
    assembly: &mut Assembly,
    values: &mut [[f64; 2]],
    hessians: &mut [[f64; 6]],
) {
    assembly.halo.exchange(values);
    // Each fit times its weight, and that weight.
    let mut fits = assembly.node_table::<7>();
    for node in assembly.live.iter().map(|&node| node as usize) {
        let points = neighbours(mesh, assembly, values, node);
        let fit = if mesh.dimension() == 1 { parabola(points) } else { quadric(points) };
        // A closed patch has as many neighbours as elements. The ring has the node itself too.
        let is_on_rim =
            mesh.subdomain.rings.of(node).len() > mesh.subdomain.patches.of(node).len() + 1;
        let weight = if is_on_rim { ONE_SIDED } else { 1.0 };
        fits[node] = fit.map_or([0.0; 7], |[[a, b, c], [d, e, f]]| {
            [a, b, c, d, e, f, 1.0].map(|entry| weight * entry)
        });
    }
    assembly.halo.exchange(&mut fits);
    for node in assembly.live.iter().map(|&node| node as usize) {
        let mut sum = fits[node];
        if sum[6] < 1.0 {
            for &other in mesh.subdomain.rings.of(node) {
                sum.iter_mut().zip(fits[other as usize]).for_each(|(sum, fit)| *sum += fit);
            }
        }
        hessians[node] = std::array::from_fn(|entry| sum[entry] / sum[6].max(ONE_SIDED));
    }
}

/// The way to a neighbour, and how much higher each field is there.
type Point = (Vec2<f64>, [f64; 2]);

/// The other corners of the node's active elements.
fn neighbours<'a>(
    mesh: &'a MovingMesh,
    assembly: &'a Assembly,
    values: &'a [[f64; 2]],
    node: usize,
) -> impl Iterator<Item = Point> + 'a {
    let slots = mesh.subdomain.patches.of(node).iter().map(|&slot| Slot(slot));
    slots.filter(|slot| assembly.active[slot.block()].0[slot.lane()] > 0.0).flat_map(move |slot| {
        let (corners, count) = (mesh.frame(slot.element()).corners(), mesh.dimension() + 1);
        (1..count).map(move |step| {
            let corner = (slot.corner() + step) % count;
            let other = values[mesh.subdomain.node_at(Slot::new(slot.element(), corner))];
            let rises = [0, 1].map(|field| other[field] - values[node][field]);
            (corners[corner] - corners[slot.corner()], rises)
        })
    })
}

fn parabola(points: impl Iterator<Item = Point>) -> Option<[[f64; 3]; 2]> {
    let rows = points.map(|(way, rises)| ([way.x, 0.5 * way.x * way.x], rises));
    Some(least_squares(rows)?.map(|[_, xx]| [xx, 0.0, 0.0]))
}

fn quadric(points: impl Iterator<Item = Point>) -> Option<[[f64; 3]; 2]> {
    let rows =
        points.map(|(Vec2 { x, y }, rises)| ([x, y, 0.5 * x * x, x * y, 0.5 * y * y], rises));
    Some(least_squares(rows)?.map(|[_, _, xx, xy, yy]| [xx, xy, yy]))
}

/// The terms' weights for each field, by the normal equations.
fn least_squares<const N: usize>(
    rows: impl Iterator<Item = ([f64; N], [f64; 2])>,
) -> Option<[[f64; N]; 2]> {
    let (mut normal, mut right) = ([[0.0; N]; N], [[0.0; N]; 2]);
    for (terms, rises) in rows {
        for i in 0..N {
            (i..N).for_each(|j| normal[i][j] += terms[i] * terms[j]);
            (0..2).for_each(|field| right[field][i] += terms[i] * rises[field]);
        }
    }
    let squares: [f64; N] = std::array::from_fn(|i| normal[i][i]);
    for i in 0..N {
        if normal[i][i] <= SINGULAR * squares[i] {
            return None;
        }
        for j in i + 1..N {
            let factor = normal[i][j] / normal[i][i];
            (j..N).for_each(|k| normal[j][k] -= factor * normal[i][k]);
            right.iter_mut().for_each(|right| right[j] -= factor * right[i]);
        }
    }
    for right in &mut right {
        for i in (0..N).rev() {
            let known: f64 = (i + 1..N).map(|j| normal[i][j] * right[j]).sum();
            right[i] = (right[i] - known) / normal[i][i];
        }
    }
    Some(right)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_is_recovered_from_seven_neighbours_and_not_from_four() {
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..200 {
            let [p, q, xx, xy, yy] = [0; 5].map(|_| 2.0 * random.f64() - 1.0);
            let size = 10f64.powf(8.0 * random.f64() - 4.0);
            let points = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(|turn: f64| {
                let angle = 0.9 * turn + 0.3 * random.f64();
                let (x, y) = (size * angle.cos(), 0.2 * size * angle.sin());
                let rise = p * x + q * y + 0.5 * (xx * x * x + yy * y * y) + xy * x * y;
                (Vec2::new(x, y), [rise, p * x])
            });
            let [curved, plane] = quadric(points.into_iter()).unwrap();
            approx::assert_abs_diff_eq!(curved[..], [xx, xy, yy][..], epsilon = 1e-7);
            approx::assert_abs_diff_eq!(plane[..], [0.0; 3][..], epsilon = 1e-7);
            assert!(quadric(points.into_iter().take(4)).is_none());
        }
    }
}
