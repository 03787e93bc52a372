//! A grid, or a series of grids, in a NetCDF file, placed by the values of its axes.
//!
//! It is read as an array. As a raster, GDAL would trust the `actual_range` that a cropped file
//! keeps from the whole globe.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use gdal::cpl::CslStringList;
use gdal::raster::{GdalDataType, Group, MDArray};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

use super::rasters::check_length;
use super::{Scope, netcdf_times, systems, unreadable};
use crate::error::{Error, Result};
use crate::formats::crs::{Axes, Crs, Declared};
use crate::formats::raster::{RasterFile, Window, room_for, unless_void};
use crate::formats::series::TimeUnit;
use crate::formats::text::{self, quote};
use crate::formats::{Stack, read_beside, units};

/// What NetCDF leaves in real cells that were never written.
const DEFAULT_FILL: f64 = 9.969_209_968_386_869e36;
const REGRID: &str = "put it on an even grid, with `gdalwarp` or `cdo remapbil`";

/// A survey in the BAG format is HDF5 too.
pub fn recognises(path: &Path) -> bool {
    let head = text::head(path);
    let is_bag = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("bag"));
    head.starts_with(b"CDF") || head.starts_with(b"\x89HDF") && !is_bag
}

/// A variable of a file, whose last two dimensions are a grid's.
struct Variable {
    dataset: Dataset,
    name: String,
    /// The names and lengths of the other dimensions.
    layers: Vec<(String, usize)>,
    size: [usize; 2],
    transform: [f64; 6],
}

pub fn open(path: &Path, variable: Option<&str>) -> Result<(RasterFile, Declared)> {
    let (variable, declared) = Variable::open(path, variable)?;
    if let Some(along) = variable.layers.iter().find(|dimension| dimension.1 != 1) {
        return Err(variable.too_many_layers(along));
    }
    Ok((Variable::layer(Arc::new(Mutex::new(variable)), 0)?, declared))
}

/// Nothing if the variable has one layer. `unit` stands in for that of the file's times.
pub fn open_stack(
    path: &Path,
    variable: Option<&str>,
    unit: Option<TimeUnit>,
) -> Result<Option<(Stack, Declared)>> {
    if !recognises(path) {
        return Ok(None);
    }
    let _scope = Scope::enter();
    let (variable, declared) = Variable::open(path, variable)?;
    let mut long = variable.layers.iter().filter(|dimension| dimension.1 > 1);
    let Some((along, _)) = long.next() else { return Ok(None) };
    if let Some(second) = long.next() {
        return Err(variable.too_many_layers(second));
    }
    let (times, meaning) = {
        let root = variable.dataset.root_group().map_err(unreadable)?;
        let array = array_in(&root, &variable.name)?;
        (netcdf_times::read(&root, along, &array, unit)?, attribute(&array, "standard_name"))
    };
    let variable = Arc::new(Mutex::new(variable));
    let stack = Stack {
        times: times.seconds,
        since: times.since,
        periods: times.periods,
        is_geographic: meaning
            .is_some_and(|name| name.starts_with("eastward") || name.starts_with("northward")),
        layers: Box::new(move |index| Variable::layer(variable.clone(), index)),
    };
    Ok(Some((stack, declared)))
}

impl Variable {
    fn open(path: &Path, variable: Option<&str>) -> Result<(Self, Declared)> {
        let dataset = super::open(path, GdalOpenFlags::GDAL_OF_MULTIDIM_RASTER, &["netCDF"])?;
        let root = dataset.root_group().map_err(unreadable)?;
        let name = pick(&root, variable)?;
        let array = array_in(&root, &name)?;
        let dimensions = array.dimensions().map_err(unreadable)?;
        let mut layers: Vec<_> =
            dimensions.into_iter().map(|along| (along.name(), along.size())).collect();
        let plane = layers.split_off(layers.len() - 2);
        let (outer, inner) = (Axis::read(&root, &plane[0])?, Axis::read(&root, &plane[1])?);
        let is_transposed = outer.is_x || inner.is_y;
        let [x, y] = if is_transposed { [&outer, &inner] } else { [&inner, &outer] };

        let mut declared = system_of(path, &name, &array)?;
        if declared.crs.is_none() && x.is_in_degrees {
            declared.crs = Some(Crs::wgs_84());
        }
        declared.describe_values(&name, Some(array.unit()));
        if let Some(direction) = attribute(&array, "positive") {
            declared.are_depths = direction.eq_ignore_ascii_case("down");
        }
        // Axes in kilometres go with a system in metres, or with none.
        let is_metric = declared.crs.as_ref().is_none_or(|crs| crs.axes == Axes::Metres);
        let [east, north] = [x, y].map(|axis| axis.unit.filter(|_| is_metric).unwrap_or(1.0));
        let [dx, dy] = [x.step * east, y.step * north];
        // The columns and rows are the array's own, whichever of them runs east.
        let [west, south] = [x.first * east - 0.5 * dx, y.first * north - 0.5 * dy];
        let transform = if is_transposed {
            [west, 0.0, dx, south, dy, 0.0]
        } else {
            [west, dx, 0.0, south, 0.0, dy]
        };
        let size = [inner.count, outer.count];
        if text::head(path).starts_with(b"CDF") {
            check_length(path, size, bytes_in(&root) / (size[0] * size[1]).max(1))?;
        }
        drop(array);
        drop(root);
        Ok((Self { dataset, name, layers, size, transform }, declared))
    }

    fn too_many_layers(&self, (along, count): &(String, usize)) -> Error {
        Error::input(format!("{} has {count} layers along {}", quote(&self.name), quote(along)))
            .mend("keep one, with `ncks -d` or `gdal_translate -b`")
    }

    /// Along the one dimension that has several.
    fn layer(shared: Arc<Mutex<Self>>, index: usize) -> Result<RasterFile> {
        fn lock(shared: &Mutex<Variable>) -> MutexGuard<'_, Variable> {
            shared.lock().unwrap_or_else(PoisonError::into_inner)
        }
        let Self { size, transform, .. } = *lock(&shared);
        RasterFile::new(size, transform, move |window, values| {
            let (_scope, own) = (Scope::enter(), lock(&shared));
            let first: Vec<u64> =
                own.layers.iter().map(|along| if along.1 > 1 { index as u64 } else { 0 }).collect();
            let root = own.dataset.root_group().map_err(unreadable)?;
            read_window(&array_in(&root, &own.name)?, &first, window, values)
        })
    }
}

/// Of all the numbers of a file. The classic format takes what a short file lacks for zeros.
fn bytes_in(root: &Group) -> usize {
    let bytes = |name: String| {
        let array = array_in(root, &name).ok()?;
        let kind = GdalDataType::try_from(array.datatype().numeric_datatype()).ok()?;
        Some((array.num_elements() as usize).saturating_mul(kind.bytes().into()))
    };
    let names = root.array_names(CslStringList::new());
    names.into_iter().filter_map(bytes).fold(0, usize::saturating_add)
}

/// By GDAL's reader of rasters, since the crate panics on an array that has no system.
fn system_of(path: &Path, name: &str, array: &MDArray) -> Result<Declared> {
    if ["grid_mapping", "esri_pe_string"].iter().all(|key| attribute(array, key).is_none()) {
        return Declared::from_prj(&|extension| read_beside(path, extension));
    }
    let options = DatasetOptions { allowed_drivers: Some(&["netCDF"]), ..Default::default() };
    let path = std::path::absolute(path).unwrap_or_default();
    let raster = Dataset::open_ex(format!("NETCDF:\"{}\":{name}", path.display()), options)
        .map_err(unreadable)?;
    raster.spatial_ref().map_or(Ok(Declared::default()), systems::declared)
}

pub(super) fn array_in<'a>(group: &'a Group, name: &str) -> Result<MDArray<'a>> {
    group.open_md_array(name, CslStringList::new()).map_err(unreadable)
}

pub(super) fn attribute(array: &MDArray, name: &str) -> Option<String> {
    array.attribute(name).ok().map(|value| value.read_as_string())
}

fn pick(root: &Group, variable: Option<&str>) -> Result<String> {
    let is_grid = |name: &String| {
        let is_bounds = name.ends_with("_bnds") || name.ends_with("_bounds");
        !is_bounds
            && array_in(root, name).is_ok_and(|array| {
                array.num_dimensions() >= 2 && array.datatype().class().is_numeric()
            })
    };
    let grids: Vec<String> =
        root.array_names(CslStringList::new()).into_iter().filter(is_grid).collect();
    let list = grids.iter().take(30).map(|name| quote(name)).collect::<Vec<_>>().join(", ");
    match (variable, &grids[..]) {
        (_, []) => Err(Error::input("the file has no variable of two dimensions")
            .mend("give a NetCDF file of a grid")),
        (None, [only]) => Ok(only.clone()),
        (Some(name), _) if grids.iter().any(|grid| grid == name) => Ok(name.to_owned()),
        _ => Err(Error::input(variable.map_or("the file has several grids".into(), |name| {
            format!("the file has no grid {}", quote(name))
        }))
        .mend(format!("set `variable` beside `file`, to one of {list}"))),
    }
}

/// The evenly spaced centres of the cells along a dimension.
struct Axis {
    first: f64,
    step: f64,
    count: usize,
    /// In metres, if it states a length.
    unit: Option<f64>,
    is_x: bool,
    is_y: bool,
    is_in_degrees: bool,
}

impl Axis {
    fn read(root: &Group, &(ref name, count): &(String, usize)) -> Result<Self> {
        let (array, own_name) = coordinates_of(root, name)?;
        let unit = array.unit().to_lowercase();
        if unit.contains(" since ") {
            return Err(Error::input(format!(
                "{}, a time, is one of the grid's last two dimensions",
                quote(name)
            ))
            .mend("give a grid in the order time, y, x; `ncpdq -a` changes the order"));
        }
        let mut values = values_of(&array)?;
        // A window of the globe may jump by a turn.
        if unit.starts_with("deg") {
            for index in 1..values.len() {
                let turns = ((values[index] - values[index - 1]) / 360.0).round();
                values[index] -= if count > 2 { 360.0 * turns } else { 0.0 };
            }
        }
        let [first, last] =
            [values.first(), values.last()].map(|end| end.copied().unwrap_or(f64::NAN));
        let step = (last - first) / (count as f64 - 1.0);
        // Axes are often stored in single precision.
        let slack = 0.01 * step.abs() + 2.0 * f64::from(f32::EPSILON) * first.abs().max(last.abs());
        if !(0..)
            .zip(&values)
            .all(|(index, value)| (first + f64::from(index) * step - value).abs() <= slack)
        {
            return Err(Error::input(format!(
                "the values of {} are not evenly spaced",
                quote(name)
            ))
            .mend(REGRID));
        }
        let axis = attribute(&array, "axis").unwrap_or_default();
        let is = |letter: &str, short: &str, heading: &str| {
            own_name == letter
                || own_name.starts_with(short)
                || own_name.starts_with(heading)
                || unit.ends_with(heading)
                || axis.eq_ignore_ascii_case(letter)
        };
        Ok(Self {
            first,
            step,
            count,
            unit: units::parse(&unit)
                .filter(|unit| unit.dimension == units::LENGTH)
                .map(|unit| unit.factor),
            is_x: is("x", "lon", "east"),
            is_y: is("y", "lat", "north"),
            is_in_degrees: unit.starts_with("deg")
                || unit.is_empty() && own_name.starts_with("lon"),
        })
    }
}

/// The variable that holds a dimension's coordinates, and its name in lower case.
pub(super) fn coordinates_of<'a>(root: &'a Group, name: &str) -> Result<(MDArray<'a>, String)> {
    let is_along = |array: &MDArray| {
        array.dimensions().is_ok_and(|all| all.len() == 1 && all[0].name() == name)
            && array.datatype().class().is_numeric()
    };
    // It need not have the dimension's name.
    let names = [name.to_owned()].into_iter().chain(root.array_names(CslStringList::new()));
    let mut arrays = names.filter_map(|name| {
        Some((array_in(root, &name).ok().filter(is_along)?, name.to_lowercase()))
    });
    arrays.next().ok_or_else(|| {
        Error::input(format!("the dimension {} has no coordinates of its own", quote(name)))
            .mend(REGRID)
    })
}

/// All of them, unpacked.
pub(super) fn values_of(array: &MDArray) -> Result<Vec<f64>> {
    room_for(array.num_elements(), 1)?;
    let counts: Vec<usize> =
        array.dimensions().map_err(unreadable)?.iter().map(|along| along.size()).collect();
    let stored = array.read_as::<f64>(vec![0; counts.len()], counts).map_err(unreadable)?;
    let (scale, offset) = packing(array);
    Ok(stored.iter().map(|value| value * scale + offset).collect())
}

fn numbers(array: &MDArray, name: &str) -> Vec<f64> {
    let numeric = array.attribute(name).ok().filter(|value| value.datatype().class().is_numeric());
    numeric.map(|value| value.read_as_f64_array()).unwrap_or_default()
}

/// The scale and the offset.
fn packing(array: &MDArray) -> (f64, f64) {
    let number = |name: &str| numbers(array, name).first().copied();
    (number("scale_factor").unwrap_or(1.0), number("add_offset").unwrap_or(0.0))
}

fn read_window(
    array: &MDArray,
    layer: &[u64],
    [columns, rows]: &Window,
    values: &mut [f64],
) -> Result<()> {
    let first = [layer, &[rows.start as u64, columns.start as u64]].concat();
    let counts = [vec![1; layer.len()], vec![rows.len(), columns.len()]].concat();
    array.read_into_slice(values, first, counts).map_err(unreadable)?;
    let marks = [numbers(array, "_FillValue"), numbers(array, "missing_value"), vec![DEFAULT_FILL]]
        .concat();
    let (scale, offset) = packing(array);
    for value in values {
        *value =
            marks.iter().fold(*value, |value, &mark| unless_void(value, mark)) * scale + offset;
    }
    Ok(())
}
