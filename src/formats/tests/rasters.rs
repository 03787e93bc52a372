use super::*;

pub fn grid_at(path: &Path) -> Result<(Raster, Declared)> {
    match read_surface(path, None)? {
        (Surface::Grid(file), declared) => Ok((file.whole()?, declared)),
        _ => panic!("not a grid"),
    }
}

pub fn grid(input: impl AsRef<[u8]>, beside: &str) -> Result<Raster> {
    read_with(grid_at, input, beside).map(|read| read.0)
}

/// What every sample holds.
pub fn sample() -> Raster {
    let (transform, values) =
        ([100.0, 10.0, 0.0, 220.0, 0.0, -10.0], vec![1.5, 2.0, 3.0, 4.0, f64::NAN, 6.0]);
    Raster { columns: 3, rows: 2, transform, values }
}

/// Takes NaN as equal to itself.
#[track_caller]
pub fn assert_same(read: Raster, expected: Raster) {
    assert_eq!(format!("{read:?}"), format!("{expected:?}"));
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
            assert_same(grid(bytes, "").unwrap(), sample());
        }
    }
}

#[test]
fn points_off_an_even_grid_stay_scattered() {
    for last in [[1.3, 1.0, 4.0], [0.0, 1.0, 4.0]] {
        let text = format!("z,x,y\n1,0,0\n2,1,0\n3,0,1\n4,{},{}", last[0], last[1]);
        let points = vec![[0.0, 0.0, 1.0], [1.0, 0.0, 2.0], [0.0, 1.0, 3.0], last];
        let (read, _) = read_with(|path| read_surface(path, None), text, "").unwrap();
        assert!(matches!(read, Surface::Scattered(read) if read == points));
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
