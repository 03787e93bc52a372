//! Units, and the warnings about data that misses.

use super::{Folder, LINE, PLANE};
use approx::assert_relative_eq;

const GRID: &str = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 5\n";

#[test]
fn a_unit_is_applied_once_whoever_states_it() {
    let folder = Folder::with(&[
        ("said.csv", "t,rain (mm/h)\n0,36\n1,36"),
        ("bare.csv", "0,36\n1,36"),
        ("sum.csv", "t,rain (mm)\n0,9\n1,9"),
    ]);
    for (keys, factor, warning) in [
        ("file='said.csv'", 1.0, ""),
        ("file='said.csv',unit='mm/h'", 1.0, ""),
        ("file='bare.csv',unit='mm/h'", 1.0, ""),
        ("file='sum.csv',unit='mm/15min'", 1.0, ""),
        ("file='said.csv',scale=2.777777777778e-7", 1.0, ""),
        ("file='said.csv',scale=2", 2.0, ""),
        ("file='said.csv',scale=5.555555555556e-7", 2.0, "set `unit` to apply both"),
        ("file='said.csv',unit='cm/h'", 10.0, "states another unit"),
        ("file='bare.csv'", 3.6e6, "`physics.rain` reaches 36 m/s"),
    ] {
        let rain = format!("physics.rain={{{keys}}}");
        let (case, said) = (folder.build(LINE, &[&rain]).0, folder.warnings(LINE, &[&rain]));
        assert_relative_eq!(
            case.problem.physics.rain.at([0.0; 2], 0.5),
            1e-5 * factor,
            max_relative = 1e-10
        );
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{keys}: {said}");
    }
    folder.refuses(LINE, &["physics.rain={file='sum.csv'}"], &["is a rate", "mm/15min"]);
    folder.refuses(
        LINE,
        &["physics.rain={file='bare.csv',unit='cfs'}"],
        &["no unit of `physics.rain`"],
    );
}

#[test]
fn data_that_misses_is_named() {
    let folder = Folder::with(&[
        ("far.csv", "20,0\n30,0\n30,9"),
        ("across.csv", "1.1,-9\n1.2,-9\n1.2,9\n1.1,9"),
        ("dem.asc", &format!("{GRID}1 2 3 4")),
        ("void.asc", &format!("{GRID}1 2 -32768 4")),
        ("far.xyz", "50 50 1\n60 50 1\n53 60 1"),
        ("chart.xyz", "x y depth\n-1 -1 5\n30 0 5\n0 30 5"),
        ("unix.csv", "1704067200,1\n1704070800,3"),
        ("hours.csv", "0,1\n24,3"),
        ("gap.csv", "0,1\n600,\n3600,3"),
        ("logger.csv", "0,1\n600,-9999\n3600,3"),
        ("dated.csv", "2024-01-01 00:00,1\n2024-01-01 01:00,3"),
    ]);
    let level = |keys: &str| format!("boundary.left={{type='level',eta={{{keys}}}}}");
    for (settings, warning) in [
        (&["regions.a.file=far.csv"][..], "`regions.a` covers none of the mesh"),
        (&["regions.a.file=across.csv"], ""),
        (
            &[
                "bed.elevation={file='dem.asc',nodata_fill=0}",
                "mesh.x=[-20,-10]",
                "mesh.projection=none",
            ],
            "dem.asc has no data on the mesh",
        ),
        (&["bed.elevation={file='dem.asc',nodata_fill=0}", "mesh.x=[-9,1]"], ""),
        (
            &["bed.elevation={file='far.xyz',nodata_fill='nearest'}"],
            "far.xyz has no data on the mesh",
        ),
        (&["bed.elevation.file=void.asc", "mesh.projection=none"], "set `nodata = -32768`"),
        (&["bed.elevation={file='void.asc',nodata=-32768,nodata_fill=0}"], ""),
        (&["bed.elevation.file=chart.xyz"], "set `scale = -1`"),
        (&["bed.elevation={file='chart.xyz',scale=-1}"], ""),
        (&["physics.rain=400"], "reaches 400 m/s"),
        (&["physics.rain=400/3.6e6"], ""),
        (&["mesh.x=[-98,-60]", "mesh.y=[8,46]", "bed.elevation=-4000"], "looks like degrees"),
        (&["mesh.x=[-98,-60]", "mesh.y=[8,46]", "bed.elevation=-4"], ""),
        (&[&level("file='unix.csv'")], "wholly outside the run's t = 0 to 3600 s"),
        (&[&level("file='unix.csv'"), "time.start=2024-01-01"], ""),
        (&[&level("file='hours.csv'")], "set `time_unit`"),
        (&[&level("file='hours.csv',time_unit='h'")], ""),
        (&[&level("file='gap.csv'")], "gap.csv:2 has no value"),
        (&[&level("file='logger.csv'")], "holds -9999"),
        (&[&level("file='logger.csv',nodata=-9999")], ""),
        (&[&level("file='dated.csv'"), "time.start=2024-01-01T00:00:00Z"], ""),
        (
            &[&level("file='dated.csv'"), "time.start=2025-01-01"],
            "wholly outside the run's 2025-01-01 00:00:00+00:00",
        ),
        (&[&level("file='dated.csv'"), "time.start=2024-01-01 00:30"], "holds its end values"),
        (&[&level("file='dated.csv'"), "time.start=2024-01-01 01:00+01:00"], "names no time zone"),
    ] {
        let said = folder.warnings(PLANE, &[&["time.end=3600"], settings].concat());
        assert!(
            said.contains(warning) && said.is_empty() == warning.is_empty(),
            "{settings:?}: {said}"
        );
    }
    folder.refuses(PLANE, &["time.start=06/05/2024"], &["two readings"]);
}
