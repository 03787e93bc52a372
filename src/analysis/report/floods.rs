//! The flood maps that a run wrote, thinned to the size of a picture.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::camera::PIXELS;
use super::packed::Packed;
use super::plan::film;
use crate::Result;
use crate::analysis::grid::Grid;
use crate::formats::{self, Raster, Surface};
use crate::mesh::geometry::Bounds;
use crate::store::layout::{MAPS, damaged};

#[derive(Serialize)]
pub struct Floods {
    grid: Grid,
    film: f64,
    /// By the name of the file, without its extension.
    maps: BTreeMap<&'static str, Packed>,
}

impl Floods {
    /// Nothing if the run wrote no maps.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = |map: &str, ending: &str| folder.join(map).with_extension(ending);
        let Some(ending) = ["tif", "asc"].into_iter().find(|ending| path(MAPS[0], ending).exists())
        else {
            return Ok(None);
        };
        let (grid, depths) = read_thinned(&path(MAPS[0], ending))?;
        let film = film(depths.iter().copied());
        let pack = |map: &'static str| {
            let (_, values) = read_thinned(&path(map, ending))?;
            if values.len() != depths.len() {
                return Err(damaged(&path(map, ending), "the map of depth has another size"));
            }
            let if_wet = |(&value, &depth)| if depth > film / 4.0 { value } else { f64::NAN };
            let values: Vec<f64> = values.iter().zip(&depths).map(if_wet).collect();
            Ok((map, Packed::relief(&values, grid.columns)))
        };
        // Earlier releases wrote no map of the hazard.
        let written = MAPS.into_iter().filter(|&map| map != MAPS[4] || path(map, ending).exists());
        Ok(Some(Self { grid, film, maps: written.map(pack).collect::<Result<_>>()? }))
    }
}

fn read_thinned(path: &Path) -> Result<(Grid, Vec<f64>)> {
    let (Surface::Grid(file), _) = formats::read_surface(path, None)? else {
        return Err(damaged(path, "it is not a grid"));
    };
    let Raster { columns, rows, transform, values } =
        file.whole().map_err(|error| error.at(path.display()))?;
    let [west, width, _, north, _, height] = transform;
    let bounds = Bounds::around([
        [west, north],
        [west + width * columns as f64, north + height * rows as f64],
    ]);
    let stride = (values.len() as f64 / PIXELS).sqrt().ceil() as usize;
    let grid = Grid { bounds, columns: columns.div_ceil(stride), rows: rows.div_ceil(stride) };
    let nearest = |[x, y]: [f64; 2]| {
        values[((y - north) / height) as usize * columns + ((x - west) / width) as usize]
    };
    Ok((grid, grid.centres_from_top().map(nearest).collect()))
}
