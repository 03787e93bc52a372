//! A key's `{ file = ... }`: what kind of data it is, and which keys may stand beside it.

mod gridded;
#[cfg(all(test, feature = "gdal"))]
mod tests;

use super::file::{self, Data, FillRule};
use super::reader::{Reader, Varies};
use crate::error::Result;
use crate::field::{Curve, Fill, Source};
use crate::formats;
use std::path::{Path, PathBuf};

impl Data {
    pub(super) fn fill(&self) -> Fill {
        match self.nodata_fill {
            None => Fill::Nothing,
            Some(file::Fill::Value(value)) => Fill::Value(value),
            Some(file::Fill::Rule(FillRule::Nearest)) => Fill::Nearest,
        }
    }
}

impl Reader {
    pub(super) fn data(&mut self, key: &str, data: &Data, varies: Varies) -> Result<Source> {
        if varies == Varies::InBoth
            && let Some(stack) = self.stack_of(key, data)?
        {
            return self.gridded(key, data, stack, false);
        }
        match varies {
            Varies::InTime => Ok(Source::Series(Curve::new(self.series(key, data, true)?))),
            _ if formats::is_named_as_surface(Path::new(&data.file)) => self.surface(key, data),
            Varies::InBoth => self.data(key, data, Varies::InTime),
            _ if self.dimension == 1 => self.profile(key, data),
            _ => self.surface(key, data),
        }
    }

    /// The file's path, once the keys beside it are those that this kind of data has.
    pub(super) fn path_of(
        &self,
        key: &str,
        data: &Data,
        kind: &str,
        own: &[&str],
    ) -> Result<PathBuf> {
        let given = [
            ("nodata_fill", data.nodata_fill.is_some()),
            ("column", data.column.is_some()),
            ("variable", data.variable.is_some()),
            ("time_unit", data.time_unit.is_some()),
            ("time_zone", data.time_zone.is_some()),
            ("date_order", data.date_order.is_some()),
            ("accumulation", data.accumulation.is_some()),
        ];
        if let Some((name, _)) =
            given.iter().find(|(name, is_given)| *is_given && !own.contains(name))
        {
            return Err(self
                .places
                .error(&format!("{key}.{name}"), format!("has no meaning for {kind}"))
                .mend("remove it"));
        }
        self.path(&format!("{key}.file"), &data.file)
    }
}
