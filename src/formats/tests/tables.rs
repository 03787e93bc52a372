use super::*;

fn series(input: impl AsRef<[u8]>) -> Result<Vec<[f64; 2]>> {
    read_with(read_series, input, "")
}

#[test]
fn a_series_reads_the_same_however_it_is_saved() {
    for text in [
        "0,1.5\n60,-0.25\n120,3\n",
        "0, 1.5,\n60,\t-.25,\n,,\n+120, 3.,\n",
        "Marée à 3 m, 2019\n\nTIME (S);LEVEL (M)\n0;1,5\n60;-2,5D-01\n120;3\n",
        "# gauge 7\n  0   1,5\n % calm\n 60  -0,25\n120   3\n",
        "\"level\",\"time\"\n\"1,5\",\"0\"\n\"-0,25\",\"60\"\n\"3\",\"120\"\n",
        "t\teta\ns\tm\n0\t1.5\n6E1\t-0.25\n120\t3\n",
        "Gauge 7\ntime eta\n0 1.5\n60 -0.25\n120 3\n",
        "site,time,level\npier,0,1.5\npier,60,-0.25\npier,120,3\n",
    ] {
        for bytes in resaved(text) {
            assert_eq!(series(bytes), Ok(vec![[0.0, 1.5], [60.0, -0.25], [120.0, 3.0]]), "{text}");
        }
    }
}

#[test]
fn a_doubtful_series_is_refused_with_its_cause() {
    for (text, expected) in [
        ("0,1.5\n60,2\n60,3", "file:3: time 60 does not come after 60"),
        ("t,eta\n0,1.O\n60,2", "file:2: `1.O` is not a number"),
        ("t,eta\nO,1\n60,2", "file:2: `O` is not a number"),
        ("t,eta\nabout 0,1\n60,2", "file:2: `about 0` is not a number"),
        ("t,eta\n0s,1m\n60,2", "file:2: `0s` is not a number"),
        ("#REF!,1\n60,2", "file:1: `#REF!` is not a number"),
        ("0,1\n#DIV/0!,2", "file:2: `#DIV/0!` is not a number"),
        ("0,1\n60,2 m", "file:2: `2 m` is not a number"),
        ("0,1\n60,\n120,3", "file:2: column 2 has no finite number"),
        ("0,1\n60,nan", "file:2: column 2 has no finite number"),
        ("0,1\n60,2,5", "file:2: the first row has 2 cells"),
        ("0,1,5\n60,2,5", "write decimals with `.`"),
        ("0\t1\n1,200\t2", "file:2: the comma in `1,200` could mark decimals or thousands"),
        ("0;1,5\n1.200;2", "could mark decimals or thousands"),
        ("time,eta\n2019-01-01 00:00,1.5", "a date"),
        ("time (h),eta\n0,1", "seconds"),
        ("time,eta", "no rows of numbers"),
    ] {
        assert_refused(series(text), expected);
    }
}

#[test]
fn a_table_keeps_its_header_and_lines() {
    let table = read_with(read_table, "Gauges\nX (m)   water level\n\n1 2\n3 4", "").unwrap();
    assert_eq!(table.column(&["x"]), Some(0));
    assert_eq!(table.header, ["X (m)", "water level"]);
    assert_eq!((table.rows, table.lines), (vec![vec![1.0, 2.0], vec![3.0, 4.0]], vec![4, 5]));
    assert!(read_with(read_table, "Source: survey\n1,2", "").unwrap().header.is_empty());
    assert_refused(read_with(read_table, "x\n0,5\n1,5", ""), "decimal commas");
}

#[test]
fn polygons_come_from_rows_and_from_geojson() {
    let rings = |name| {
        read_polygons(&seed_path(name))
            .unwrap()
            .into_iter()
            .map(|polygon| polygon.rings)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        rings("table/rings.csv"),
        [[[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0]]], [[[5.0, 5.0], [6.0, 5.0], [6.0, 6.0]]]]
    );
    assert_eq!(
        rings("table/holed.geojson"),
        [[[[0.0, 0.0], [9.0, 0.0], [0.0, 9.0]], [[1.0, 1.0], [1.0, 2.0], [2.0, 1.0]]]]
    );
    for (text, expected) in [
        ("0,0\n1,1\n0,0", "file:1: a polygon has fewer than 3"),
        (r#"{"type":"Point","coordinates":[0,0]}"#, "`Point` is no polygon"),
        (r#"{"type":"Polygon","coordinates":[[0,0]]}"#, "in place of a list or a point"),
        (&r#"{"a":"#.repeat(100_000), "recursion limit"),
    ] {
        assert_refused(read_with(read_polygons, text, ""), expected);
    }
}
