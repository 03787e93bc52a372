//! Series of grids as weather services write them.

use crate::case::Case;
use crate::error::Result;
use crate::field::Field;
use crate::mesh::geometry::Bounds;
use approx::{assert_abs_diff_eq, assert_relative_eq};
use netcdf3::{DataSet, FileWriter, Version};

const HOUR: f64 = 3600.0;
/// Across Greenwich, 3 degrees west of the middle of its zone.
const CASE: &str = "[mesh]\nx = [280000, 320000]\ny = [5740000, 5780000]\ncells = [2, 2]\ncrs = 'EPSG:32631'\n\
    [initial]\nh = 1\n[time]\nend = 10800\nstart = '2024-05-06 22:00'\n";
/// Where that mesh has longitude 0 and latitude 52.
const GREENWICH: [f64; 2] = [294_071.081, 5_765_288.255];
/// At 22:00 on 6 May 2024.
const HOURS_SINCE_1900: f64 = 1_090_006.0;

/// Hourly layers from 21:00, north row first, with longitudes from 0 to 359.
struct Weather {
    unit: &'static str,
    calendar: &'static str,
    has_bounds: bool,
    /// Of the hours since 22:00, the longitude from -180 and the latitude.
    value: fn(f64, f64, f64) -> f64,
}

const RAIN: Weather =
    Weather { unit: "mm/h", calendar: "gregorian", has_bounds: false, value: |_, _, _| 0.0 };

impl Weather {
    fn case(&self, settings: &[&str]) -> Result<Case> {
        let folder = tempfile::tempdir().unwrap();
        let hours: Vec<f64> = (-1..6).map(f64::from).collect();
        let times = hours.iter().map(|hour| HOURS_SINCE_1900 + hour);
        let axes = [
            ("time", "hours since 1900-01-01 00:00:00.0", times.clone().collect::<Vec<_>>()),
            ("latitude", "degrees_north", vec![54.0, 53.0, 52.0, 51.0, 50.0]),
            ("longitude", "degrees_east", (0..360).map(f64::from).collect()),
        ];
        let mut set = DataSet::new();
        for (name, unit, values) in &axes {
            set.add_fixed_dim(name, values.len()).unwrap();
            set.add_var_f64(name, &[name]).unwrap();
            set.add_var_attr_string(name, "units", unit).unwrap();
        }
        set.add_var_attr_string("time", "calendar", self.calendar).unwrap();
        set.add_fixed_dim("ends", 2).unwrap();
        set.add_var_f64("time_bnds", &["time", "ends"]).unwrap();
        if self.has_bounds {
            set.add_var_attr_string("time", "bounds", "time_bnds").unwrap();
        }
        set.add_var_i16("v", &["time", "latitude", "longitude"]).unwrap();
        set.add_var_attr_string("v", "units", self.unit).unwrap();
        set.add_var_attr_f64("v", "scale_factor", vec![0.125]).unwrap();
        set.add_var_attr_f64("v", "add_offset", vec![100.0]).unwrap();
        set.add_var_attr_i16("v", "_FillValue", vec![-32767]).unwrap();
        let packed = |cell: usize| {
            let east = ((cell + 180) % 360) as f64 - 180.0;
            let value = (self.value)(hours[cell / 1800], east, axes[1].2[cell / 360 % 5]);
            if value.is_nan() { -32767 } else { (8.0 * (value - 100.0)) as i16 }
        };
        let mut file = FileWriter::open(folder.path().join("w.nc")).unwrap();
        file.set_def(&set, Version::Classic, 0).unwrap();
        axes.iter().for_each(|(name, _, values)| file.write_var_f64(name, values).unwrap());
        let bounds: Vec<f64> = times.flat_map(|time| [time - 1.0, time]).collect();
        file.write_var_f64("time_bnds", &bounds).unwrap();
        file.write_var_i16("v", &(0..7 * 1800).map(packed).collect::<Vec<_>>()).unwrap();
        file.close().unwrap();
        let settings: Vec<String> = settings.iter().map(|&setting| setting.into()).collect();
        let case = Case::from_toml(CASE, folder.path(), &settings)?;
        crate::case::tests::with_mesh(case).map(|(case, _)| case)
    }

    fn rain(&self, beside: &str) -> Result<Field> {
        let case = self.case(&[&format!("physics.rain={{file='w.nc'{beside}}}")])?;
        Ok(case.problem.physics.rain)
    }
}

/// In mm, as a step from one hour to another gathers it.
fn fallen(rain: &Field, from: f64, to: f64) -> f64 {
    let (time, dt) = (from * HOUR, (to - from) * HOUR);
    let samples = rain.samples(time, dt);
    let sum: f64 = samples.iter().map(|[part, w]| w * rain.at(GREENWICH, time + part * dt)).sum();
    1e3 * dt * sum / samples.iter().map(|sample| sample[1]).sum::<f64>()
}

#[test]
fn a_rate_is_linear_in_time_and_space_across_greenwich() {
    let value = |hour: f64, east: f64, north: f64| {
        20.0 + 4.0 * hour + east.clamp(-9.0, 9.0) + 2.0 * (north - 52.0)
    };
    let weather = Weather { value, ..RAIN };
    let formula = "physics.rain=(20 + 4*t/3600 + lon + 2*(lat - 52))/3.6e6";
    let in_degrees =
        ["mesh.crs=", "mesh.projection=utm", "mesh.x=[-0.4, 0.5]", "mesh.y=[51.5, 52.5]"];
    let [read, exact] = ["physics.rain={file='w.nc'}", formula].map(|rain| {
        weather.case(&[&in_degrees[..], &[rain]].concat()).unwrap().problem.physics.rain
    });
    for point in (Bounds { low: [27e4, 572e4], high: [32e4, 580e4] }).lattice(4) {
        assert_relative_eq!(read.at(point, 5000.0), exact.at(point, 5000.0), max_relative = 1e-9);
    }
    assert_eq!(read.knots(), [0.0, HOUR, 2.0 * HOUR, 3.0 * HOUR, 4.0 * HOUR]);
    assert_relative_eq!(fallen(&weather.rain("").unwrap(), 0.0, 3.0), 78.0, max_relative = 1e-6);
}

#[test]
fn depths_fall_in_their_own_hours() {
    // 8, 0 and 2 mm fall in the hours to 23:00, 00:00 and 01:00.
    let hourly = |hour: f64, _, _| [1.0, 3.0, 8.0, 0.0, 2.0, 5.0, 1.0][(hour + 1.0) as usize];
    let daily = |hour: f64, _, _| [7.0, 10.0, 18.0, 18.0, 2.0, 7.0, 8.0][(hour + 1.0) as usize];
    let total = |hour: f64, _, _| [7.0, 10.0, 18.0, 18.0, 20.0, 25.0, 26.0][(hour + 1.0) as usize];
    let depths = Weather { unit: "kg m**-2", value: hourly, ..RAIN };
    for rain in [
        depths.rain(", accumulation='interval'"),
        Weather { has_bounds: true, ..depths }.rain(""),
        Weather { has_bounds: true, unit: "mm h-1", ..depths }.rain(""),
        Weather { value: daily, ..depths }.rain(", accumulation='daily'"),
        Weather { value: total, ..depths }.rain(", accumulation='total'"),
    ] {
        let (rain, area) = (rain.unwrap(), Bounds::around([GREENWICH]));
        assert_relative_eq!(fallen(&rain, 0.0, 3.0), 10.0, max_relative = 1e-12);
        assert_relative_eq!(fallen(&rain, 0.75, 2.1), 2.2, max_relative = 1e-12);
        assert!(rain.is_zero_within(area, HOUR, 2.0 * HOUR));
        assert!(!rain.is_zero_within(area, HOUR, 2.0 * HOUR + 1.0));
        assert!(!rain.is_zero_within(area, HOUR - 1.0, 2.0 * HOUR));
    }
    let refused = |rain: Result<Field>| rain.unwrap_err().to_string();
    assert!(refused(depths.rain("")).contains("set `accumulation`"));
    assert!(
        refused(Weather { value: daily, ..depths }.rain(", accumulation='total'"))
            .contains("-16 mm/h")
    );
    assert!(refused(Weather { calendar: "360_day", ..RAIN }.rain("")).contains("`360_day`"));
    assert!(refused(Weather { unit: "K", ..RAIN }.rain("")).contains("no known unit"));
    let holed = Weather { value: |hour, _, _| if hour == 2.0 { f64::NAN } else { 1.0 }, ..RAIN };
    assert!(refused(holed.rain("")).contains("has a void"));
    assert_relative_eq!(
        fallen(&holed.rain(", nodata_fill=0").unwrap(), 0.0, 3.0),
        2.0,
        max_relative = 1e-12
    );
}

#[test]
fn land_that_a_shower_misses_is_known_to_be_dry() {
    let rain = Weather { value: |_, east, _| f64::from(east > 0.0), ..RAIN }.rain("").unwrap();
    let at = |x: f64| Bounds { low: [x, 576e4], high: [x + 1e3, 577e4] };
    assert!(
        rain.is_zero_within(at(285e3), 0.0, HOUR) && !rain.is_zero_within(at(294e3), 0.0, HOUR)
    );
}

#[test]
fn a_wind_to_the_north_follows_the_meridian() {
    let weather = Weather { unit: "m s**-1", value: |_, _, _| 10.0, ..RAIN };
    let case = weather.case(&["physics.wind=[{file='w.nc', scale=0}, {file='w.nc'}]"]).unwrap();
    let [x, y] = case.problem.physics.wind.map(|part| part.at(GREENWICH, 100.0));
    // The grid's convergence is atan(tan 3 sin 52) degrees.
    assert_abs_diff_eq!(x.atan2(y).to_degrees(), 2.3649, epsilon = 2e-3);
    assert_abs_diff_eq!(x.hypot(y), 10.0, epsilon = 1e-6);
}
