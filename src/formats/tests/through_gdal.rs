//! GDAL 3.6 wrote the GeoTIFFs.

use super::rasters::{assert_same, grid, grid_at, sample};
use super::*;

fn geotiff(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/rasters").join(name)).unwrap()
}

fn system(code: u32) -> Option<Crs> {
    gis::declared_by(&format!("EPSG:{code}")).unwrap().crs
}

#[test]
fn every_format_gives_the_same_raster() {
    for (bytes, epsg) in [
        (seed("esri_ascii/corner.asc"), None),
        (seed("esri_ascii/geoclaw_with_prj.asc"), Some(32756)),
        (seed("esri_ascii/centre_with_wkt.asc"), Some(28356)),
        (seed("table/grid.xyz"), None),
        (geotiff("plain.tif"), Some(32756)),
        (geotiff("deflate_tiles_point.tif"), Some(32756)),
        (geotiff("lzw_big.tif"), Some(32756)),
        (geotiff("packbits_scaled.tif"), Some(32756)),
    ] {
        let (raster, declared) = read_with(grid_at, bytes, "prj").unwrap();
        assert_same(raster, sample());
        assert_eq!(declared.crs.and_then(|crs| crs.epsg), epsg);
    }
}

#[test]
fn written_rasters_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let (plain, oblong) = (sample().transform, [0.125, 0.5, 0.0, 7.0, 0.0, -0.25]);
    let rotated = [5.0, 0.8, 0.6, 7.0, 0.6, -0.8];
    for (name, transform) in
        [("a.asc", plain), ("b.asc", oblong), ("c.TIF", oblong), ("d.tif", rotated)]
    {
        let mut raster = Raster { transform, ..sample() };
        raster.values[0] = 1e-7 / 3.0;
        write_raster(&folder.path().join(name), &raster, system(27700).as_ref()).unwrap();
        let (read, declared) = grid_at(&folder.path().join(name)).unwrap();
        assert_same(read, raster);
        assert_eq!(declared.crs.unwrap().epsg, Some(27700));
    }
    assert_refused(write_raster(&folder.path().join("e.png"), &sample(), None), "`.tif` or `.asc`");
}

#[test]
fn degrees_and_feet_never_pass_for_metres() {
    let with_prj = |prj: &str| {
        read_with(grid_at, seed_text("esri_ascii/corner.asc") + "--beside--\n" + prj, "PRJ")
            .map(|read| read.1)
    };
    let axes = |prj: &str| with_prj(prj).unwrap().crs.unwrap().axes;
    assert_eq!(axes(r#"GEOGCS["WGS 84",UNIT["degree",0.01745]]"#), Axes::Degrees);
    assert_eq!(axes(&gis::prj(&system(2227).unwrap())), Axes::Feet);
    assert_refused(with_prj(r#"PROJCS["Plane",GEOGCS["NAD83"],UNIT["Foot_US",0.3048]]"#), "feet");
    let heights = r#",VERTCS["NAVD_1988",VDATUM["North_American_Vertical_Datum_1988"],PARAMETER["Vertical_Shift",0.0],PARAMETER["Direction",1.0],UNIT["Foot_US",0.3048006096012192]]"#;
    let compound = with_prj(&(gis::prj(&system(26910).unwrap()) + heights)).unwrap();
    assert_eq!(compound.crs.unwrap().epsg, Some(26910));
    approx::assert_abs_diff_eq!(compound.height_unit.unwrap(), 1200.0 / 3937.0, epsilon = 1e-12);
    let (_, headed) = read_with(grid_at, "lon,lat,z\n0,0,1\n1,0,1\n0,1,1\n1,1,1", "").unwrap();
    assert_eq!(headed.crs, Some(Crs::wgs_84()));
}

#[test]
fn a_bare_tiff_needs_its_world_file() {
    let mut bytes = geotiff("bare.tif");
    assert_refused(grid(&bytes, ""), "does not say where it lies");
    bytes.extend(b"--beside--\n10\n0\n0\n-10\n105\n215\n");
    assert_same(grid(bytes, "tfw").unwrap(), sample());
}

#[test]
fn a_tiff_that_is_cut_short_or_promises_too_much_is_refused() {
    let mut bytes = geotiff("plain.tif");
    for length in (4..bytes.len()).step_by(7) {
        assert!(grid(&bytes[..length], "").is_err(), "{length}");
    }
    // The directory's first entry is the width.
    assert_eq!(bytes[10..20], [0, 1, 3, 0, 1, 0, 0, 0, 3, 0]);
    bytes[19] = 200;
    assert_refused(grid(bytes, ""), "cut short or damaged");
}

#[test]
fn geojson_gives_polygons_with_holes_and_named_points() {
    let polygons = |text: &[u8]| read_with(|path| read_polygons(path, None), text, "");
    let holed = r#"{"type":"FeatureCollection","features":[{"type":"Feature","properties":{},"geometry":null},
        {"type":"Feature","properties":{"name":"pré"},"geometry":{"type":"MultiPolygon",
        "coordinates":[[[[0,0],[900,0],[0,900],[0,0]],[[1,1],[1,2],[2,1]]]]}}]}"#;
    for bytes in resaved(holed) {
        let (read, declared) = polygons(&bytes).unwrap();
        let rings = vec![
            vec![[0.0, 0.0], [900.0, 0.0], [0.0, 900.0]],
            vec![[1.0, 1.0], [1.0, 2.0], [2.0, 1.0]],
        ];
        assert_eq!((read, declared.crs), (vec![Polygon { rings }], None));
    }
    let named = holed.replacen(
        '{',
        r#"{"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::27700"}},"#,
        1,
    );
    assert_eq!(polygons(named.as_bytes()).unwrap().1.crs.unwrap().epsg, Some(27700));
    let mislabelled = named.replace("EPSG::27700", "OGC:1.3:CRS84");
    assert_eq!(polygons(mislabelled.as_bytes()).unwrap().1.crs, None);
    let point = r#"{"type":"Feature","properties":{"Name":"pier"},"geometry":{"type":"Point","coordinates":[9,49]}}"#;
    let (points, declared) = read_with(|path| read_points(path, None, 2), point, "").unwrap();
    assert_eq!(
        (points, declared.is_presumed),
        (vec![NamedPoint { name: "pier".into(), at: [9.0, 49.0] }], true)
    );
    for (text, expected) in [
        (point, "a point is no polygon"),
        (r#"{"type":"LineString","coordinates":[[0,0],[1,1]]}"#, "with a buffer"),
        (r#"{"type":"Polygon","coordinates":[[0,0]]}"#, "file: "),
        (&holed.replace("[900,0]", "[900,\"a\"]"), "file"),
        (&r#"{"a":"#.repeat(100_000), "recursion limit"),
    ] {
        assert_refused(polygons(text.as_bytes()), expected);
    }
}
