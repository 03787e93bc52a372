//! Which vertices of the rim may slide, and which must stay.

use super::geometry::{Bounds, Point, cross, dot, length, minus, scaled};
use super::{Freedom, Mesh, RimSide};

pub(super) fn restrict(mesh: &mut Mesh, rim: &[RimSide], part_of_side: &[usize]) {
    // Sliding along a bend would change the domain, so only round-off may pass for straight.
    let round_off = 4.0 * f64::EPSILON * Bounds::around(mesh.vertices.iter().copied()).reach();
    let mut touches: Vec<(u32, usize, u32)> = (rim.iter().zip(part_of_side))
        .flat_map(|(RimSide { ends: [a, b], .. }, &part)| [(*a, part, *b), (*b, part, *a)])
        .collect();
    touches.sort_unstable();
    for at_vertex in touches.chunk_by(|a, b| a.0 == b.0) {
        let point = |vertex: u32| mesh.vertices[vertex as usize];
        mesh.freedom[at_vertex[0].0 as usize] = match *at_vertex {
            [(vertex, part, before), (_, other, after)] if part == other && mesh.dimension == 2 => {
                along([before, vertex, after].map(point), round_off)
            }
            _ => Freedom::Fixed,
        };
    }
    share_among_twins(mesh);
}

fn along([before, vertex, after]: [Point; 3], round_off: f64) -> Freedom {
    let chord = minus(after, before);
    let tangent = chord.map(|component| component / length(chord));
    let goes_on = dot(minus(vertex, before), minus(after, vertex)) > 0.0;
    if !goes_on || cross(tangent, minus(vertex, before)).abs() > round_off {
        return Freedom::Fixed;
    }
    // Adding zero turns -0 into 0.
    Freedom::Slide(scaled(tangent, if tangent > [0.0; 2] { 1.0 } else { -1.0 }).map(|c| c + 0.0))
}

/// Twins are translates of each other, so they slide alike unless one of them is held.
fn share_among_twins(mesh: &mut Mesh) {
    for (vertex, &twin) in mesh.twin.iter().enumerate() {
        if mesh.freedom[vertex] == Freedom::Fixed {
            mesh.freedom[twin as usize] = Freedom::Fixed;
        }
    }
    for (vertex, &twin) in mesh.twin.iter().enumerate() {
        mesh.freedom[vertex] = mesh.freedom[twin as usize];
    }
}
