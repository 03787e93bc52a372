//! Files in many formats and systems, which GDAL's own programs write, give one case.

use super::Folder;
use crate::mesh::Mesh;
use crate::mesh::geometry::turn;
use approx::assert_abs_diff_eq;
use netcdf3::{DataSet, FileWriter, Version};

const SQUARE: &str = "[mesh]\nx = [500300, 500700]\ny = [4200300, 4200700]\ncells = [4, 4]\n[initial]\nh = 1\n[time]\nend = 1\n";
const UTM: &str = "mesh.crs=EPSG:32610";

/// Rises by 1 in 100 to the east, and by twice that to the north.
fn plane([x, y]: [f64; 2]) -> f64 {
    0.01 * (x - 5e5) + 0.02 * (y - 42e5)
}

/// With the plane on a square kilometre, as `dem.tif`.
fn terrain(files: &[(&str, &str)]) -> Folder {
    let centre = |cell: i32| {
        [500_005.0 + 10.0 * f64::from(cell % 100), 4_200_995.0 - 10.0 * f64::from(cell / 100)]
    };
    let values: String = (0..10_000).map(|cell| format!("{} ", plane(centre(cell)))).collect();
    let grid = format!(
        "ncols 100\nnrows 100\nxllcorner 500000\nyllcorner 4200000\ncellsize 10\nNODATA_value -9999\n{values}"
    );
    let folder = Folder::with(&[files, &[("dem.asc", &grid)]].concat());
    folder.gdal("gdal_translate -a_srs EPSG:32610 dem.asc dem.tif");
    folder
}

fn area(mesh: &Mesh) -> f64 {
    (0..mesh.elements.len())
        .map(|element| mesh.corners(element))
        .map(|[a, b, c]| 0.5 * turn(a, b, c))
        .sum()
}

#[test]
fn terrain_is_the_same_in_any_format_system_and_unit() {
    let folder = terrain(&[]);
    for (command, tolerance) in [
        ("gdal_translate -co COMPRESS=ZSTD -co TILED=YES dem.tif a.tif", 1e-5),
        ("gdal_translate -co COMPRESS=LERC dem.tif b.tif", 1e-5),
        (
            "gdal_translate -co COMPRESS=LZW -co TILED=YES -ot Int16 -scale 0 1 0 1000 -a_scale 0.001 dem.tif c.tif",
            1e-3,
        ),
        ("gdal_translate -scale 0 1200 0 3937 -a_srs EPSG:32610+6360 dem.tif feet.tif", 1e-5),
        ("gdal_translate dem.tif d.nc", 1e-5),
        ("gdal_translate dem.tif f.img", 1e-5),
        ("gdal_translate -of EHdr dem.tif g.bil", 1e-5),
        ("gdal_translate -of GSAG dem.tif h.grd", 1e-5),
        ("gdal_translate dem.tif i.gpkg", 1e-5),
        ("gdalbuildvrt j.vrt dem.asc", 1e-5),
        // A metre's error in the place is a centimetre or two in the height.
        (
            "gdalwarp -r bilinear -wo XSCALE=1 -wo YSCALE=1 -et 0 -t_srs EPSG:4326 dem.tif k.tif",
            5e-3,
        ),
        (
            "gdalwarp -r bilinear -wo XSCALE=1 -wo YSCALE=1 -et 0 -t_srs EPSG:4326 dem.tif l.nc",
            5e-3,
        ),
        (
            "gdalwarp -r bilinear -wo XSCALE=1 -wo YSCALE=1 -et 0 -t_srs EPSG:3857 dem.tif m.tif",
            5e-3,
        ),
        (
            "gdalwarp -r bilinear -wo XSCALE=1 -wo YSCALE=1 -et 0 -t_srs EPSG:2227 dem.tif n.tif",
            5e-3,
        ),
        (
            "gdalwarp -r bilinear -wo XSCALE=1 -wo YSCALE=1 -et 0 -t_srs EPSG:26710 dem.tif o.tif",
            5e-3,
        ),
    ] {
        folder.gdal(command);
        let name = command.split(' ').rfind(|word| !word.starts_with("dem.")).unwrap();
        let (case, mesh) = folder.build(SQUARE, &[UTM, &format!("bed.elevation.file={name}")]);
        for point in mesh.bounds().lattice(7) {
            let error = case.problem.bed.at(point, 0.0) - plane(point);
            assert!(error.abs() < tolerance, "{command}: {error}");
        }
    }
    assert!(
        folder.warnings(SQUARE, &[UTM, "bed.elevation.file=n.tif"]).contains("laid out in feet")
    );
    folder.refuses(
        SQUARE,
        &["bed.elevation.file=n.tif"],
        &["n.tif: the file is in feet", "mesh.crs"],
    );
    folder.refuses(SQUARE, &["bed.elevation.file=l.nc"], &["l.nc: the file is in degrees"]);
    folder.refuses(SQUARE, &[UTM, "mesh.projection=none"], &["does not go with"]);
    folder.refuses(SQUARE, &["mesh.crs=EPSG:4326"], &["in degrees"]);
    folder.refuses(SQUARE, &["mesh.crs=EPSG:1"], &["does not know"]);

    let case = folder.build(SQUARE, &["bed.elevation.file=feet.tif", "initial.h.file=k.tif"]).0;
    assert_eq!((case.crs.unwrap().epsg, case.warnings), (Some(32610), vec![]));
    assert!(folder.warnings(SQUARE, &["mesh.crs=EPSG:3857"]).contains("Web Mercator"));
    folder.gdal("gdal_translate -a_srs EPSG:26910 dem.tif nad83.tif");
    let unrelated = "mesh.crs=+proj=utm +zone=10 +ellps=intl";
    assert!(
        folder
            .warnings(SQUARE, &[unrelated, "bed.elevation.file=nad83.tif"])
            .contains("knows no datum shift")
    );
}

#[test]
fn masks_and_the_gaps_of_a_mosaic_are_voids() {
    let folder = terrain(&[]);
    folder.gdal("gdal_translate -a_nodata none -srcwin 0 0 45 100 dem.tif west.tif");
    folder.gdal("gdal_translate -a_nodata none -srcwin 55 0 45 100 dem.tif east.tif");
    folder.gdal("gdalbuildvrt gap.vrt west.tif east.tif");
    folder.gdal("gdalwarp -dstalpha west.tif east.tif alpha.tif");
    folder.gdal("gdal_translate -b 1 -mask 2 alpha.tif masked.tif");
    for name in ["gap.vrt", "alpha.tif", "masked.tif"] {
        let terrain = format!("bed.elevation.file={name}");
        folder.refuses(SQUARE, &[&terrain], &["NODATA under the mesh"]);
        let case = folder.build(SQUARE, &[&terrain, "bed.elevation.nodata_fill=-7"]).0;
        let beds = [500_400.0, 500_500.0].map(|x| case.problem.bed.at([x, 4_200_500.0], 0.0));
        assert_abs_diff_eq!(beds[..], [14.0, -7.0][..], epsilon = 1e-5);
    }
}

#[test]
fn a_window_is_read_from_a_raster_too_large_to_hold() {
    let folder = Folder::with(&[]);
    folder.gdal("gdal_create -outsize 100000 100000 -ot Float32 -a_nodata -1 -a_ullr 450000 4250000 550000 4150000 -co TILED=YES -co BLOCKXSIZE=1024 -co BLOCKYSIZE=1024 -co SPARSE_OK=YES wide.tif");
    let terrain = "bed.elevation={file='wide.tif',nodata_fill=2}";
    assert_eq!(
        folder.build(SQUARE, &[terrain]).0.problem.bed.at([500_400.0, 4_200_400.0], 0.0),
        2.0
    );
    folder.refuses(
        SQUARE,
        &[terrain, "mesh.x=[450000,550000]", "mesh.y=[4150000,4250000]"],
        &["past the limit of 500000000"],
    );
}

/// The globe in cells of a degree from this longitude on, with `z = 100 sin(lon) + lat`, packed.
fn write_globe(folder: &Folder, name: &str, west: f64, dimensions: [&str; 2]) {
    let mut set = DataSet::new();
    let axes = [("lon", west, 360), ("lat", -90.0, 180)].map(|(axis, from, count)| {
        set.add_fixed_dim(axis, count).unwrap();
        set.add_var_f64(axis, &[axis]).unwrap();
        // As a cropped file has it, which must not be believed.
        set.add_var_attr_f64(axis, "actual_range", vec![-7.0, 7.0]).unwrap();
        (0..count).map(|cell| from + 0.5 + cell as f64).collect::<Vec<_>>()
    });
    for variable in ["z", "source"] {
        set.add_var_i32(variable, &dimensions).unwrap();
        set.add_var_attr_f64(variable, "scale_factor", vec![1e-4]).unwrap();
    }
    let mut file = FileWriter::open(folder.0.path().join(name)).unwrap();
    file.set_def(&set, Version::Classic, 0).unwrap();
    let place = |cell: usize| {
        if dimensions[0] == "lat" { [cell % 360, cell / 360] } else { [cell / 180, cell % 180] }
    };
    let z = |[lon, lat]: [usize; 2]| {
        (1e4 * (100.0 * axes[0][lon].to_radians().sin() + axes[1][lat])) as i32
    };
    file.write_var_i32("z", &(0..360 * 180).map(place).map(z).collect::<Vec<_>>()).unwrap();
    file.write_var_f64("lon", &axes[0]).and_then(|()| file.write_var_f64("lat", &axes[1])).unwrap();
    file.close().unwrap();
}

#[test]
fn longitudes_a_turn_apart_are_one_place() {
    let folder = Folder::with(&[]);
    write_globe(&folder, "east.nc", 0.0, ["lat", "lon"]);
    write_globe(&folder, "both.nc", -180.0, ["lat", "lon"]);
    write_globe(&folder, "turned.nc", 20.0, ["lon", "lat"]);
    for (name, middle) in
        [("east", 0.0), ("east", -156.0), ("both", 180.0), ("both", 204.0), ("turned", -30.0_f64)]
    {
        let (terrain, range) = (
            format!("bed.elevation={{file='{name}.nc',variable='z'}}"),
            format!("mesh.x=[{},{}]", middle - 2.0, middle + 2.0),
        );
        let gauge =
            format!("output.gauges=[{{name='a',at=[{},41]}}]", (middle + 0.25).rem_euclid(360.0));
        let case = folder
            .build(SQUARE, &[&terrain, &range, &gauge, "mesh.y=[40,42]", "mesh.projection=utm"])
            .0;
        let expected = 100.0 * (middle + 0.25).to_radians().sin() + 41.0;
        assert_abs_diff_eq!(
            case.problem.bed.at(case.output.gauges[0].at, 0.0),
            expected,
            epsilon = 5e-3
        );
    }
    folder.refuses(
        SQUARE,
        &[UTM, "bed.elevation.file=east.nc"],
        &["set `variable`", "`z`, `source`"],
    );
}

#[test]
fn outlines_regions_and_gauges_come_from_any_layer_in_any_system() {
    let geojson = |kind: &str, coordinates: &str| {
        format!(
            r#"{{"type":"Feature","properties":{{"name":"pier"}},"geometry":{{"type":"{kind}","coordinates":{coordinates}}}}}"#
        )
    };
    let square = geojson(
        "Polygon",
        "[[[500300,4200300],[500700,4200300],[500700,4200700],[500300,4200700],[500300,4200300]]]",
    );
    let folder =
        terrain(&[("square.json", &square), ("point.json", &geojson("Point", "[500400,4200500]"))]);
    for (ending, system) in
        [("shp", 2227), ("gpkg", 3857), ("geojson", 4326), ("fgb", 32611), ("kml", 4326)]
    {
        for name in ["square", "point"] {
            let options = if ending == "geojson" { " -lco RFC7946=YES" } else { "" };
            folder.gdal(&format!("ogr2ogr -s_srs EPSG:32610 -t_srs EPSG:{system}{options} {name}.{ending} {name}.json"));
        }
        let (outline, gauges) = (
            format!("mesh={{outline='square.{ending}',size=100}}"),
            format!("output.gauges={{file='point.{ending}'}}"),
        );
        let region = format!("regions.a.file=square.{ending}");
        let (case, mesh) =
            folder.build(SQUARE, &[&outline, UTM, &gauges, &region, "bed.raise=3*a"]);
        assert!((area(&mesh) - 160_000.0).abs() < 10.0, "{ending}: {}", area(&mesh));
        assert_abs_diff_eq!(
            case.output.gauges[0].at[..],
            [500_400.0, 4_200_500.0][..],
            epsilon = 0.01
        );
        assert_eq!(
            [500_299.0, 500_301.0].map(|x| case.problem.bed.at([x, 4_200_500.0], 0.0)),
            [0.0, 3.0]
        );
        assert_eq!((&*case.output.gauges[0].name, &case.warnings), ("pier", &vec![]));
    }
    assert!(folder.warnings(SQUARE, &["regions.a.file=square.geojson"]).contains("set `mesh.crs`"));
    folder.refuses(SQUARE, &["mesh={outline='square.shp',size=100}"], &["in feet"]);
    folder.gdal("ogr2ogr -update -nln more square.gpkg square.json");
    folder.refuses(SQUARE, &["regions.a.file=square.gpkg"], &["2 layers of polygons", "`layer`"]);
    folder.build(SQUARE, &["regions.a={file='square.gpkg',layer='square'}"]);

    // A turned raster has a stair of cells for its rim, which loses half a cell or so.
    folder.gdal("gdalwarp -t_srs EPSG:32612 dem.tif turned.tif");
    let (case, mesh) = folder
        .build(SQUARE, &["mesh={outline='turned.tif',size=60}", "bed.elevation.file=turned.tif"]);
    assert!(
        (0.96e6..1.01e6).contains(&area(&mesh)) && mesh.elements.len() < 1500,
        "{} in {}",
        area(&mesh),
        mesh.elements.len()
    );
    assert_eq!(case.crs.unwrap().epsg, Some(32612));
}
