//! `solution.xdmf`, which shows `solution.h5` to ParaView and PyVista as a time series.

use super::layout::{SOLUTION, snapshot_dataset};
use crate::element::{QUANTITIES, Shape};

/// An element's nodes in reference coordinates, in VTK's order. XDMF stops at quadratic cells.
pub fn display_nodes(shape: Shape) -> &'static [[f64; 2]] {
    cell(shape).1
}

fn cell(shape: Shape) -> (&'static str, &'static [[f64; 2]]) {
    const LINE: &[[f64; 2]] = &[[0.0, 0.0], [1.0, 0.0], [0.5, 0.0]];
    const TRIANGLE: &[[f64; 2]] =
        &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.5, 0.0], [0.5, 0.5], [0.0, 0.5]];
    match (shape.dimension, shape.degree) {
        (1, 0 | 1) => ("Polyline", &LINE[..2]),
        (1, _) => ("Edge_3", LINE),
        (_, 0 | 1) => ("Triangle", &TRIANGLE[..3]),
        _ => ("Triangle_6", TRIANGLE),
    }
}

pub fn describe(shape: Shape, elements: usize, times: &[f64]) -> String {
    let grids = times.iter().enumerate().map(|(slot, &time)| grid(shape, elements, slot, time));
    format!(
        r#"<?xml version="1.0"?>
<Xdmf Version="3.0">
<Domain>
<Grid Name="solution" GridType="Collection" CollectionType="Temporal">
{}</Grid>
</Domain>
</Xdmf>
"#,
        grids.collect::<String>()
    )
}

fn grid(shape: Shape, elements: usize, slot: usize, time: f64) -> String {
    let (kind, each) = (cell(shape).0, display_nodes(shape).len());
    let nodes = elements * each;
    let item = |number: &str, dimensions: String, dataset: &str| {
        format!(
            r#"<DataItem Format="HDF" NumberType="{number}" Precision="8" Dimensions="{dimensions}">{SOLUTION}:{dataset}</DataItem>"#
        )
    };
    let cells = item("Int", format!("{elements} {each}"), "/cells");
    let points = item("Float", format!("{nodes} 3"), &snapshot_dataset(slot, "points"));
    let attributes = QUANTITIES.map(|(name, _)| {
        let values = item("Float", nodes.to_string(), &snapshot_dataset(slot, name));
        format!(
            r#"<Attribute Name="{name}" AttributeType="Scalar" Center="Node">{values}</Attribute>"#
        )
    });
    format!(
        r#"<Grid Name="water" GridType="Uniform">
  <Time Value="{time:?}"/>
  <Topology TopologyType="{kind}" NumberOfElements="{elements}" NodesPerElement="{each}">{cells}</Topology>
  <Geometry GeometryType="XYZ">{points}</Geometry>
  {}
</Grid>
"#,
        attributes.join("\n  ")
    )
}
