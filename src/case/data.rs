//! Fields and series that come from files.

use super::coordinates::is_degrees;
use super::file::{self, Column, Data, FillRule};
use super::reader::{Reader, Varies};
use super::wording::suggestion;
use crate::error::{Error, Result};
use crate::field::{Curve, Fill, Grid, Source, Tin};
use crate::formats::{self, Raster, Surface, Table};
use std::path::Path;

/// Where a file could also be a table of two columns, these endings make it a surface.
const SURFACE_ENDINGS: [&str; 6] = ["asc", "cog", "grd", "tif", "tiff", "xyz"];

impl Data {
    fn scaled(&self, value: f64) -> f64 {
        value * self.scale.unwrap_or(1.0) + self.offset.unwrap_or(0.0)
    }

    fn fill(&self) -> Fill {
        match self.nodata_fill {
            None => Fill::Nothing,
            Some(file::Fill::Value(value)) => Fill::Value(value),
            Some(file::Fill::Rule(FillRule::Nearest)) => Fill::Nearest,
        }
    }

    fn is_named_as_surface(&self) -> bool {
        let ending = Path::new(&self.file).extension().unwrap_or_default();
        SURFACE_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known))
    }
}

impl Reader {
    pub(super) fn data(&mut self, key: &str, data: &Data, varies: Varies) -> Result<Source> {
        match varies {
            Varies::InTime => Ok(Source::Series(Curve::new(self.series(key, data)?))),
            _ if data.is_named_as_surface() => self.surface(key, data),
            Varies::InBoth => self.data(key, data, Varies::InTime),
            _ if self.dimension == 1 => {
                Ok(Source::Profile(Curve::new(self.pairs(key, data)?), data.fill()))
            }
            _ => self.surface(key, data),
        }
    }

    /// Pairs of time and value.
    pub(super) fn series(&self, key: &str, data: &Data) -> Result<Vec<[f64; 2]>> {
        if data.nodata_fill.is_some() {
            let key = format!("{key}.nodata_fill");
            return Err(self
                .places
                .error(&key, "has no meaning for a series")
                .mend("remove it: a series holds its end values"));
        }
        self.pairs(key, data)
    }

    fn pairs(&self, key: &str, data: &Data) -> Result<Vec<[f64; 2]>> {
        let path = self.path(&format!("{key}.file"), &data.file)?;
        let pairs = match &data.column {
            None => formats::read_series(&path)?,
            Some(column) => {
                let table = formats::read_table(&path)?;
                let column = self.column(&format!("{key}.column"), column, &table)?;
                formats::series_in(table, column, &path)?
            }
        };
        Ok(pairs.into_iter().map(|[at, value]| [at, data.scaled(value)]).collect())
    }

    fn column(&self, key: &str, column: &Column, table: &Table) -> Result<usize> {
        let found = match column {
            Column::Number(number) => number.checked_sub(1).filter(|&index| index < table.width()),
            Column::Heading(name) => table.column(&[&name.to_lowercase()]),
        };
        found.ok_or_else(|| {
            let mend = match column {
                Column::Heading(name) if !table.header.is_empty() => {
                    suggestion(name, &table.header)
                }
                _ => format!("give a number from 2 to {}; the first column is 1", table.width()),
            };
            self.places.error(key, "is not a column of the file").mend(mend)
        })
    }

    fn surface(&mut self, key: &str, data: &Data) -> Result<Source> {
        if data.column.is_some() {
            let key = format!("{key}.column");
            return Err(self
                .places
                .error(&key, "has no meaning for a surface")
                .mend("remove it, and give a file of x, y and the value"));
        }
        let path = self.path(&format!("{key}.file"), &data.file)?;
        let source = match formats::read_surface(&path)? {
            Surface::Grid(raster) => self.grid(raster, data, &path),
            Surface::Scattered(points) => self.scattered(&points, data),
        };
        source.map_err(|error| error.at(path.display()))
    }

    fn grid(&mut self, mut raster: Raster, data: &Data, path: &Path) -> Result<Source> {
        self.coordinates.admit(raster.declares_degrees, path)?;
        raster.values.iter_mut().for_each(|value| *value = data.scaled(*value));
        // A raster that is already in the mesh's zone needs no projecting.
        let zone = self.coordinates.zone().filter(|zone| raster.epsg != Some(zone.epsg()));
        if let Some(zone) = zone
            && !is_degrees([raster.transform[0], raster.transform[3]])
        {
            return Err(Error::input(
                "`mesh.projection` is \"utm\", but this raster is not in degrees",
            )
            .mend(format!(
                "warp it to a GeoTIFF in EPSG:4326 or EPSG:{}, with `gdalwarp -t_srs`",
                zone.epsg()
            )));
        }
        if !raster.declares_degrees {
            self.epsg = self.epsg.or(raster.epsg);
        }
        Ok(Source::Grid(Grid::new(raster, zone.and(self.degrees.clone()), data.fill())))
    }

    fn scattered(&self, points: &[[f64; 3]], data: &Data) -> Result<Source> {
        let in_metres = |&[x, y, value]: &[f64; 3]| {
            self.coordinates.to_metres([x, y]).map(|[x, y]| [x, y, data.scaled(value)])
        };
        // Points too far off to project are of no use, unless all are.
        let near: Vec<_> = points.iter().filter_map(|point| in_metres(point).ok()).collect();
        if near.is_empty() {
            points.first().map(in_metres).transpose()?;
        }
        Ok(Source::Tin(Tin::scattered(&near, data.fill())?))
    }
}
