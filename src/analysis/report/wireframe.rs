//! The edges of a 2D mesh, found from its elements' corners.

use std::collections::HashMap;

use super::packed::Packed;
use crate::mesh::geometry::plus;
use crate::mesh::sphere::to_user;
use crate::store::stored::Stored;

pub struct Wireframe {
    /// For each vertex, an element's corner that lies on it: `3 * element + corner`.
    corners: Vec<usize>,
    edges: Vec<[usize; 2]>,
}

impl Wireframe {
    pub fn new(elements: &[[[f64; 2]; 3]]) -> Self {
        let (mut numbers, mut corners, mut edges) = (HashMap::new(), Vec::new(), Vec::new());
        for (index, element) in elements.iter().enumerate() {
            let [a, b, c] = std::array::from_fn(|corner| {
                *numbers.entry(element[corner].map(f64::to_bits)).or_insert_with(|| {
                    corners.push(3 * index + corner);
                    corners.len() - 1
                })
            });
            edges.extend([(a, b), (b, c), (c, a)].map(|(from, to)| [from.min(to), from.max(to)]));
        }
        edges.sort_unstable();
        edges.dedup();
        Self { corners, edges }
    }

    /// Every edge's first vertex, then every edge's second.
    pub fn edges(&self) -> Packed {
        let ends = [0, 1].map(|end| self.edges.iter().map(move |edge| edge[end] as f64));
        Packed::whole_numbers(&ends.into_iter().flatten().collect::<Vec<_>>())
    }

    /// One coordinate of each vertex, when the same elements have moved.
    pub fn places(&self, elements: &[[[f64; 2]; 3]], stored: &Stored, axis: usize) -> Packed {
        let place = |&corner: &usize| {
            to_user(stored.sphere.as_ref(), plus(stored.origin, elements.as_flattened()[corner]))
                [axis]
        };
        Packed::line(&self.corners.iter().map(place).collect::<Vec<_>>())
    }
}
