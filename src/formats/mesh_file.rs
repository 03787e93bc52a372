//! A mesh as its file has it, and the builder that every mesh reader fills.

use std::collections::{HashMap, HashSet};

use super::crs::Declared;
use crate::error::{Error, Result};

/// The most nodes, and the most triangles.
const MOST_ITEMS: usize = 200_000_000;
const MOST_TAGS: usize = 60_000;

/// Every index is in range, every number finite, and every vertex a corner of some triangle.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshFile {
    pub vertices: Vec<[f64; 2]>,
    pub bed: Option<Bed>,
    /// In either orientation.
    pub triangles: Vec<[u32; 3]>,
    /// The file's own number of each triangle, for messages.
    pub element_labels: Vec<u64>,
    /// Two vertices and an index into `tags`. An edge may lie inside the mesh, and may have several tags.
    pub tagged_edges: Vec<([u32; 2], u32)>,
    pub tags: Vec<Tag>,
    /// Vertices that periodicity identifies.
    pub periodic: Vec<[u32; 2]>,
    pub declared: Declared,
}

/// Elevations, up positive.
#[derive(Clone, Debug, PartialEq)]
pub enum Bed {
    AtVertices(Vec<f64>),
    /// Level within each.
    OfTriangles(Vec<f64>),
}

impl Bed {
    pub fn heights(&self) -> &[f64] {
        let (Self::AtVertices(heights) | Self::OfTriangles(heights)) = self;
        heights
    }

    pub fn is_zero(&self) -> bool {
        self.heights().iter().all(|&height| height == 0.0)
    }
}

/// What a case file may call a group of edges. It has a name, a number or both.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Tag {
    pub name: Option<String>,
    pub number: Option<i64>,
}

impl Tag {
    pub(super) fn named(name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), number: None }
    }
}

#[derive(Default)]
pub(super) struct Builder {
    mesh: MeshFile,
    heights: Vec<f64>,
    nodes: HashMap<u64, u32>,
    tags: HashMap<Tag, u32>,
}

impl Builder {
    pub fn node(&mut self, label: u64, [x, y, z]: [f64; 3]) -> Result<()> {
        within_limit(self.heights.len(), MOST_ITEMS, "nodes")?;
        if ![x, y, z].iter().all(|value| value.is_finite()) {
            return Err(Error::input(format!("node {label} is at ({x}, {y}, {z})"))
                .mend("give it finite values"));
        }
        if self.nodes.insert(label, self.heights.len() as u32).is_some() {
            return Err(
                Error::input(format!("node {label} is defined twice")).mend("renumber the nodes")
            );
        }
        self.mesh.vertices.push([x, y]);
        self.heights.push(z);
        Ok(())
    }

    fn index(&self, label: u64) -> Result<u32> {
        self.nodes.get(&label).copied().ok_or_else(|| {
            Error::input(format!("node {label} is used, but the mesh does not define it"))
                .mend("the file may be cut short: copy or export it again")
        })
    }

    /// Adds a triangle, or a quadrilateral as two, by the labels of its 3 or 4 corners.
    pub fn face(&mut self, label: u64, corners: &[u64]) -> Result<()> {
        within_limit(self.mesh.triangles.len(), MOST_ITEMS, "triangles")?;
        let [a, b, c] = [self.index(corners[0])?, self.index(corners[1])?, self.index(corners[2])?];
        match corners.get(3).map(|&corner| self.index(corner)).transpose()? {
            // Some programs write a triangle as a quadrilateral with its last corner repeated.
            Some(d) if d != c && d != a => {
                self.mesh.triangles.extend(split([a, b, c, d], &self.mesh.vertices))
            }
            _ => self.mesh.triangles.push([a, b, c]),
        }
        self.mesh.element_labels.resize(self.mesh.triangles.len(), label);
        Ok(())
    }

    /// Tags the edges between successive nodes.
    pub fn path(&mut self, labels: &[u64], tag: Tag) -> Result<()> {
        within_limit(self.tags.len(), MOST_TAGS, "boundary tags")?;
        let tag = *self.tags.entry(tag).or_insert_with_key(|tag| {
            self.mesh.tags.push(tag.clone());
            self.mesh.tags.len() as u32 - 1
        });
        for pair in labels.windows(2).filter(|pair| pair[0] != pair[1]) {
            self.mesh.tagged_edges.push(([self.index(pair[0])?, self.index(pair[1])?], tag));
        }
        Ok(())
    }

    pub fn triangles(&self) -> usize {
        self.mesh.triangles.len()
    }

    pub fn place(&self, label: u64) -> Result<[f64; 2]> {
        Ok(self.mesh.vertices[self.index(label)? as usize])
    }

    pub fn twins(&mut self, a: u64, b: u64) -> Result<()> {
        self.mesh.periodic.push([self.index(a)?, self.index(b)?]);
        Ok(())
    }

    /// The edges that have one triangle, each as its lower and its higher node label.
    pub fn rim(&self) -> HashSet<[u64; 2]> {
        let mut labels = vec![0; self.heights.len()];
        self.nodes.iter().for_each(|(&label, &index)| labels[index as usize] = label);
        let mut rim = HashSet::new();
        for [a, b, c] in
            self.mesh.triangles.iter().map(|corners| corners.map(|v| labels[v as usize]))
        {
            for edge in [[a, b], [b, c], [c, a]].map(|[from, to]| [from.min(to), from.max(to)]) {
                if !rim.remove(&edge) {
                    rim.insert(edge);
                }
            }
        }
        rim
    }

    /// Drops the nodes that are no triangle's corner, such as those of second order.
    pub fn finish(self) -> Result<MeshFile> {
        let Self { mut mesh, heights, .. } = self;
        if mesh.triangles.is_empty() {
            return Err(Error::input("the mesh has no triangles or quadrilaterals")
                .mend("mesh the surface; in Gmsh, a model with physical groups also needs a Physical Surface"));
        }
        let mut used = vec![false; heights.len()];
        mesh.triangles.iter().flatten().for_each(|&vertex| used[vertex as usize] = true);
        let kept: Vec<usize> = (0..used.len()).filter(|&old| used[old]).collect();
        let mut new = vec![None; used.len()];
        kept.iter().zip(0..).for_each(|(&old, index)| new[old] = Some(index));
        let pair = |[a, b]: [u32; 2]| Some([new[a as usize]?, new[b as usize]?]);

        mesh.vertices = kept.iter().map(|&old| mesh.vertices[old]).collect();
        mesh.bed = Some(Bed::AtVertices(kept.iter().map(|&old| heights[old]).collect()));
        mesh.triangles
            .iter_mut()
            .flatten()
            .for_each(|vertex| *vertex = new[*vertex as usize].unwrap_or_default());
        mesh.tagged_edges =
            mesh.tagged_edges.iter().filter_map(|&(edge, tag)| Some((pair(edge)?, tag))).collect();
        mesh.periodic = mesh.periodic.iter().copied().filter_map(pair).collect();
        Ok(mesh)
    }
}

fn within_limit(count: usize, limit: usize, things: &str) -> Result<()> {
    if count < limit {
        return Ok(());
    }
    Err(Error::input(format!("the mesh is past the limit of {limit} {things}"))
        .mend(format!("use fewer {things}")))
}

/// Cuts along the shorter diagonal, or the only one inside a dented quadrilateral.
fn split([a, b, c, d]: [u32; 4], vertices: &[[f64; 2]]) -> [[u32; 3]; 2] {
    let step = |from: u32, to: u32| {
        [0, 1].map(|axis| vertices[to as usize][axis] - vertices[from as usize][axis])
    };
    let cross = |u: [f64; 2], v: [f64; 2]| u[0] * v[1] - u[1] * v[0];
    let square = |u: [f64; 2]| u[0] * u[0] + u[1] * u[1];
    let (ac, bd) = (step(a, c), step(b, d));
    let ac_inside = cross(ac, step(a, b)) * cross(ac, step(a, d)) < 0.0;
    let bd_inside = cross(bd, step(b, a)) * cross(bd, step(b, c)) < 0.0;
    // The margin keeps round-off from choosing in a rectangle.
    let bd_shorter = square(bd) < 0.999 * square(ac);
    if bd_inside && (bd_shorter || !ac_inside) {
        [[a, b, d], [b, c, d]]
    } else {
        [[a, b, c], [a, c, d]]
    }
}
