use super::*;

fn grid(input: impl AsRef<[u8]>, beside: &str) -> Result<Raster> {
    read_with(read_surface, input, beside).map(|surface| match surface {
        Surface::Grid(raster) => raster,
        Surface::Scattered(_) => panic!("not a grid"),
    })
}

/// What every sample holds.
fn sample(epsg: Option<u16>) -> Raster {
    let (transform, values) =
        ([100.0, 10.0, 0.0, 220.0, 0.0, -10.0], vec![1.5, 2.0, 3.0, 4.0, f64::NAN, 6.0]);
    Raster { columns: 3, rows: 2, transform, values, declares_degrees: false, epsg }
}

/// Takes NaN as equal to itself.
#[track_caller]
fn assert_same(read: Raster, expected: Raster) {
    assert_eq!(format!("{read:?}"), format!("{expected:?}"));
}

#[test]
fn every_format_gives_the_same_raster() {
    for (name, epsg) in [
        ("esri_ascii/corner.asc", None),
        ("esri_ascii/geoclaw_with_prj.asc", Some(32756)),
        ("esri_ascii/centre_with_wkt.asc", Some(28356)),
        ("table/grid.xyz", None),
        ("geotiff/plain.tif", Some(32756)),
        ("geotiff/deflate_tiles_point.tif", Some(32756)),
        ("geotiff/lzw_big.tif", Some(32756)),
        ("geotiff/packbits_scaled.tif", Some(32756)),
    ] {
        assert_same(grid(seed(name), "prj").unwrap(), sample(epsg));
    }
}

#[test]
fn resaved_grids_read_the_same() {
    for text in ["esri_ascii/corner.asc", "table/grid.xyz"].map(seed_text) {
        let retyped = [
            text.to_uppercase(),
            text.replace(' ', "\t").replace('.', ","),
            format!("Survey of 2019\n{text}"),
        ];
        for bytes in resaved(&text).into_iter().chain(retyped.map(Into::into)) {
            assert_same(grid(bytes, "").unwrap(), sample(None));
        }
    }
}

#[test]
fn written_rasters_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let (plain, oblong) = (sample(None).transform, [0.125, 0.5, 0.0, 7.0, 0.0, -0.25]);
    let rotated = [5.0, 0.8, 0.6, 7.0, 0.6, -0.8];
    for (name, transform) in
        [("a.asc", plain), ("b.asc", oblong), ("c.TIF", oblong), ("d.tif", rotated)]
    {
        let mut raster = Raster { transform, ..sample(Some(32633)) };
        raster.values[0] = 1e-7 / 3.0;
        write_raster(&folder.path().join(name), &raster).unwrap();
        let Surface::Grid(read) = read_surface(&folder.path().join(name)).unwrap() else {
            panic!()
        };
        assert_same(read, raster);
    }
    assert_refused(write_raster(&folder.path().join("e.png"), &sample(None)), "`.tif` or `.asc`");
}

#[test]
fn degrees_and_feet_never_pass_for_metres() {
    let with_prj = |prj| grid(seed_text("esri_ascii/corner.asc") + "--beside--\n" + prj, "PRJ");
    assert!(with_prj(r#"GEOGCS["WGS 84",UNIT["degree",0.01745]]"#).unwrap().declares_degrees);
    assert_refused(with_prj(r#"PROJCS["Plane",GEOGCS["NAD83"],UNIT["Foot_US",0.3048]]"#), "feet");
    assert!(grid("lon,lat,z\n0,0,1\n1,0,1\n0,1,1\n1,1,1", "").unwrap().declares_degrees);
    let degrees = Raster { declares_degrees: true, ..sample(Some(4326)) };
    assert_same(grid(geotiff::encode(&degrees).unwrap(), "").unwrap(), degrees);
}

#[test]
fn points_off_an_even_grid_stay_scattered() {
    for last in [[1.3, 1.0, 4.0], [0.0, 1.0, 4.0]] {
        let text = format!("z,x,y\n1,0,0\n2,1,0\n3,0,1\n4,{},{}", last[0], last[1]);
        let points = vec![[0.0, 0.0, 1.0], [1.0, 0.0, 2.0], [0.0, 1.0, 3.0], last];
        assert_eq!(read_with(read_surface, text, ""), Ok(Surface::Scattered(points)));
    }
    assert_refused(
        grid("0 0 1\n1 0 -9999\n0 1 3", ""),
        "file:2: this scattered point has no value",
    );
}

#[test]
fn mistakes_in_grids_name_their_line() {
    for (from, to, expected) in [
        ("ncols 3", "ncols 3000000000", "promises 6000000000 values"),
        ("ncols 3", "ncols 2", "file:8: `-99` follows the last of 2 x 2"),
        ("nrows 2", "nrows 3", "file:8: the file ends before"),
        ("cellsize 10", "cellsize 0", "`cellsize` above 0"),
        ("cellsize", "celsize", "file:5: `celsize 10` is not a key"),
        ("1.5 2", "1.5 z", "file:7: expected one of the 3 x 2 values, found `z`"),
    ] {
        assert_refused(grid(seed_text("esri_ascii/corner.asc").replace(from, to), ""), expected);
    }
}

#[test]
fn a_bare_tiff_needs_its_world_file() {
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut bytes).unwrap();
    let values = [1.5, 2.0, 3.0, 4.0, -9999.0, 6.0];
    encoder.write_image::<tiff::encoder::colortype::Gray32Float>(3, 2, &values).unwrap();
    let mut bytes = bytes.into_inner();
    assert_refused(grid(&bytes, ""), "does not say where it lies");
    bytes.extend(b"--beside--\n10\n0\n0\n-10\n105\n215\n");
    assert_same(grid(bytes, "tfw").unwrap(), sample(None));
}

#[test]
fn a_tiff_that_promises_too_much_is_refused() {
    let mut bytes = seed("geotiff/plain.tif");
    // The directory's first entry is the width.
    assert_eq!(bytes[10..20], [0, 1, 3, 0, 1, 0, 0, 0, 3, 0]);
    bytes[19] = 200;
    assert_refused(grid(bytes, ""), "promises 51203 x 2 cells");
}
