//! The snapshots as NetCDF under the UGRID conventions, with a value for each element.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use netcdf3::{DataSet, FileWriter, InvalidDataSet, NC_FILL_F64, Version};

use super::means;
use super::solution::Solution;
use crate::element::Water;
use crate::mesh::geometry::{Point, plus};
use crate::mesh::sphere::to_user;
use crate::physics::DRY_DEPTH;
use crate::store::stored::Stored;
use crate::{Error, Result};

const MESH: &str = "mesh";
const NODE_COORDINATES: [&str; 2] = ["mesh_node_x", "mesh_node_y"];
/// MDAL looks for this name.
const SYSTEM: &str = "projected_coordinate_system";

/// The name, the long name, the unit and the value. MDAL pairs components by their long names.
type Variable = (&'static str, &'static str, &'static str, fn(&Water) -> f64);

const VARIABLES: [Variable; 7] = [
    ("eta", "water level", "m", |water| water.eta()),
    ("h", "water depth", "m", |water| water.h),
    ("B", "bed elevation", "m", |water| water.bed),
    ("hu", "unit discharge, x-component", "m2 s-1", |water| water.hu),
    ("hv", "unit discharge, y-component", "m2 s-1", |water| water.hv),
    ("u", "velocity, x-component", "m s-1", |water| velocity(water.hu, water.h)),
    ("v", "velocity, y-component", "m s-1", |water| velocity(water.hv, water.h)),
];

fn velocity(discharge: f64, depth: f64) -> f64 {
    if depth > DRY_DEPTH { discharge / depth } else { 0.0 }
}

/// `given` has the corners of the elements that the values are means over.
pub fn write(stored: &Stored, given: &[[Point; 3]], path: &Path) -> Result<()> {
    let failed = |cause: &dyn std::fmt::Debug| {
        Error::run(format!("cannot be written: {cause:?}"))
            .mend("check that its folder exists, is writable and has room")
    };
    let (nodes, corners) = joined(given, stored.shape.corners());
    let place = if stored.shape.dimension == 1 { "edge" } else { "face" };
    let layout = lay_out(stored, nodes.len(), place).map_err(|cause| failed(&cause))?;
    let file = BufWriter::new(File::create(path).map_err(|cause| failed(&cause.kind()))?);
    let mut writer =
        FileWriter::open_seek_write("", Box::new(file)).map_err(|cause| failed(&cause))?;
    writer.set_def(&layout, Version::Offset64Bit, 0).map_err(|cause| failed(&cause))?;
    for (axis, name) in NODE_COORDINATES.into_iter().enumerate() {
        let coordinates: Vec<f64> = nodes
            .iter()
            .map(|&node| to_user(stored.sphere.as_ref(), plus(stored.origin, node))[axis])
            .collect();
        writer.write_var_f64(name, &coordinates).map_err(|cause| failed(&cause))?;
    }
    writer
        .write_var_i32(&format!("mesh_{place}_nodes"), &corners)
        .map_err(|cause| failed(&cause))?;
    for name in [MESH].into_iter().chain(stored.crs.as_ref().map(|_| SYSTEM)) {
        writer.write_var_i32(name, &[0]).map_err(|cause| failed(&cause))?;
    }
    let drawing = stored.drawing()?;
    for (index, &time) in stored.times.iter().enumerate() {
        writer.write_record_f64("time", index, &[time]).map_err(|cause| failed(&cause))?;
        let means = means::over(&Solution::of(stored, index, drawing.clone())?, given);
        for (name, .., value) in VARIABLES {
            let values: Vec<f64> =
                means.iter().map(|water| water.as_ref().map_or(NC_FILL_F64, value)).collect();
            writer.write_record_f64(name, index, &values).map_err(|cause| failed(&cause))?;
        }
    }
    // Closing drops the buffer without a word of a full disk. Going back to the first time flushes it.
    writer
        .write_record_f64("time", 0, &stored.times[..1])
        .and_then(|()| writer.close())
        .map_err(|cause| failed(&cause))
}

/// The distinct corners, and each element's among them.
fn joined(given: &[[Point; 3]], count: usize) -> (Vec<Point>, Vec<i32>) {
    let (mut nodes, mut known) = (Vec::new(), HashMap::new());
    let mut index_of = |corner: &Point| {
        *known.entry(corner.map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
            nodes.push(*corner);
            nodes.len() as i32 - 1
        })
    };
    let corners = given.iter().flat_map(|corners| &corners[..count]).map(&mut index_of).collect();
    (nodes, corners)
}

fn lay_out(
    stored: &Stored,
    nodes: usize,
    place: &str,
) -> std::result::Result<DataSet, InvalidDataSet> {
    let (elements, connections) = (format!("mesh_{place}"), format!("mesh_{place}_nodes"));
    let role = format!("{place}_node_connectivity");
    let mut set = DataSet::new();
    set.add_global_attr_string("Conventions", "CF-1.8 UGRID-1.0")?;
    set.add_global_attr_string("source", concat!("shoalmesh ", env!("CARGO_PKG_VERSION")))?;
    set.set_unlimited_dim("time", stored.times.len())?;
    for (name, size) in [
        ("mesh_node", nodes),
        (&elements, stored.elements),
        ("mesh_corner", stored.shape.corners()),
    ] {
        set.add_fixed_dim(name, size)?;
    }
    let mapping = stored.crs.as_ref().map(|_| ("grid_mapping", SYSTEM));
    let describe = |set: &mut DataSet, name: &str, facts: &[(&str, &str)]| {
        facts.iter().try_for_each(|(key, text)| set.add_var_attr_string(name, key, text))
    };

    set.add_var_i32::<&str>(MESH, &[])?;
    set.add_var_attr_i32(MESH, "topology_dimension", vec![stored.shape.dimension as i32])?;
    let (coordinates, dimension) = (NODE_COORDINATES.join(" "), format!("{place}_dimension"));
    describe(
        &mut set,
        MESH,
        &[
            ("cf_role", "mesh_topology"),
            ("node_coordinates", &coordinates),
            (&role, &connections),
            (&dimension, &elements),
        ],
    )?;
    set.add_var_i32(&connections, &[&elements, "mesh_corner"])?;
    set.add_var_attr_i32(&connections, "start_index", vec![0])?;
    describe(&mut set, &connections, &[("cf_role", &role)])?;
    let axes = match stored.sphere {
        Some(_) => [("longitude", "degrees_east"), ("latitude", "degrees_north")],
        None => [("projection_x_coordinate", "m"), ("projection_y_coordinate", "m")],
    };
    for (name, (axis, unit)) in NODE_COORDINATES.into_iter().zip(axes) {
        set.add_var_f64(name, &["mesh_node"])?;
        describe(&mut set, name, &[("standard_name", axis), ("units", unit)])?;
        describe(&mut set, name, mapping.as_slice())?;
    }
    if let Some(crs) = &stored.crs {
        set.add_var_i32::<&str>(SYSTEM, &[])?;
        describe(&mut set, SYSTEM, &[("crs_wkt", &crs.wkt), ("wkt", &crs.wkt)])?;
        crs.epsg.map(|code| set.add_var_attr_i32(SYSTEM, "epsg", vec![code as i32])).transpose()?;
    }

    set.add_var_f64("time", &["time"])?;
    // Not every reader takes an offset, so the date is in UTC.
    let unit =
        stored.start.map_or("seconds".into(), |start| format!("seconds since {}", start.in_utc()));
    describe(&mut set, "time", &[("standard_name", "time"), ("units", &unit)])?;
    for (name, long_name, unit, _) in VARIABLES {
        set.add_var_f64(name, &["time", &elements])?;
        set.add_var_attr_f64(name, "_FillValue", vec![NC_FILL_F64])?;
        describe(
            &mut set,
            name,
            &[("long_name", long_name), ("units", unit), ("mesh", MESH), ("location", place)],
        )?;
        describe(&mut set, name, mapping.as_slice())?;
    }
    Ok(set)
}
