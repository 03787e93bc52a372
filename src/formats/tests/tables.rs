use super::*;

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
fn polygons_end_where_they_close_or_their_id_changes() {
    let rings = |text: &str| {
        let (polygons, _) = read_with(|path| read_polygons(path, None), text, "")?;
        Ok(polygons.into_iter().map(|polygon| polygon.rings).collect::<Vec<_>>())
    };
    for text in [
        &seed_text("table/rings.csv"),
        "FID,POINT_X,POINT_Y\n0,0,0\n1,2,0\n2,2,1\n3,0,0\n4,5,5\n5,6,5\n6,6,6",
        "id,E,N\n7,0,0\n7,2,0\n7,2,1\n9,5,5\n9,6,5\n9,6,6",
        ",name,y (cm),x (cm)\n0,a,0,0\n1,a,0,200\n2,a,100,200\n3,b,500,500\n4,b,500,600\n5,b,600,600",
    ] {
        let expected =
            [[[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0]]], [[[5.0, 5.0], [6.0, 5.0], [6.0, 6.0]]]];
        assert_eq!(rings(text).unwrap(), expected, "{text}");
    }
    assert_refused(
        rings("id,x,y\n1,0,0\n1,2,0\n1,2,1\nTotal,4,1"),
        "file:5: the last row is a `Total`",
    );
    assert_refused(rings("0,0\n1,1\n0,0"), "file:1: a polygon has fewer than 3");
}

#[test]
fn points_keep_their_names_as_text() {
    for (text, names) in [
        ("name,x,y\npier,1,2\n007,3,4", ["pier", "007"]),
        ("id,Easting,Northing,Station\n1,1,2,12\n2,3,4,P 2", ["12", "P 2"]),
        ("pier,1,2\nquay,3,4", ["pier", "quay"]),
        ("1 2\n3 4", ["", ""]),
    ] {
        let (points, _) = read_with(|path| read_points(path, None, 2), text, "").unwrap();
        let expected = [(names[0], [1.0, 2.0]), (names[1], [3.0, 4.0])];
        assert_eq!(
            points,
            expected.map(|(name, at)| NamedPoint { name: name.into(), at }),
            "{text}"
        );
    }
}
