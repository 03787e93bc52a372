//! What must hold of each parser on any bytes. The fuzzer and the mutation tests share it.

use super::*;

/// In an input, what follows this line stands for the file beside it.
const BESIDE: &[u8] = b"--beside--\n";

pub(super) fn split(input: &[u8]) -> (&[u8], Option<&[u8]>) {
    match input.windows(BESIDE.len()).position(|window| window == BESIDE) {
        Some(index) => (&input[..index], Some(&input[index + BESIDE.len()..])),
        None => (input, None),
    }
}

/// Panics if the parser breaks a promise, and returns whether it accepted the input.
pub fn check(target: &str, input: &[u8]) -> bool {
    let (bytes, other) = split(input);
    let beside: Beside = &|_| Ok(other.map(|bytes| (bytes.to_vec(), "beside".into())));
    let text = text::decode(bytes).unwrap_or_default();
    match target {
        "gmsh" => parse_mesh(bytes, "file", beside).map(check_mesh).is_ok(),
        "adcirc" => adcirc::parse(&text, "file").map(check_mesh).is_ok(),
        "sms" => sms::parse(&text, "file").map(check_mesh).is_ok(),
        "selafin" => selafin::parse(bytes, "file", beside).map(check_mesh).is_ok(),
        "esri_ascii" => {
            parse_surface(bytes, "file", beside).map(|read| check_surface(read.0)).is_ok()
        }
        "table" => {
            let declared = &mut Declared::default();
            let pick = series::Pick { column: None, wanted: &[units::LENGTH] };
            let clock =
                series::Clock { start: dates::Instant::parse("2024-05-06"), ..Default::default() };
            xyz::parse(&text, "file", declared).map(check_surface).is_ok()
                | table::parse(&text, "file").is_ok_and(|table| {
                    series::Series::in_time(&table, pick, &clock, "file")
                        .map(|read| check_series(read.points))
                        .is_ok()
                        | features::polygons(&table, "file", declared).map(check_polygons).is_ok()
                        | features::points(&table, 2, "file", declared).is_ok()
                })
        }
        "ocean" => {
            let table = table::parse(&text, "file");
            let of_table = |read: &dyn Fn(&Table) -> bool| table.as_ref().is_ok_and(read);
            ocean::atcf::parse(&text, "file").map(check_track).is_ok()
                | ocean::fort15::parse(&text, "file", 2).map(check_constants).is_ok()
                | ocean::dtopo::parse(&text, "file").and_then(check_stack).is_ok()
                | of_table(&|table| ocean::subfaults::parse(table, "file").is_ok())
                | of_table(&|table| {
                    ocean::constituents::parse(table, "file").map(check_constants).is_ok()
                })
        }
        _ => panic!("no parser is called {target}"),
    }
}

fn all_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}

fn check_mesh(mesh: MeshFile) {
    let count = mesh.vertices.len();
    assert!(all_finite(mesh.vertices.as_flattened()));
    let is_whole = |bed: &Bed| {
        bed.heights().len()
            == if let Bed::AtVertices(_) = bed { count } else { mesh.triangles.len() }
    };
    assert!(mesh.bed.as_ref().is_none_or(|bed| is_whole(bed) && all_finite(bed.heights())));
    assert!(!mesh.triangles.is_empty() && mesh.triangles.len() == mesh.element_labels.len());
    let pairs = mesh.tagged_edges.iter().map(|(edge, _)| edge).chain(&mesh.periodic).flatten();
    assert!(pairs.chain(mesh.triangles.as_flattened()).all(|&vertex| (vertex as usize) < count));
    assert!(mesh.tagged_edges.iter().all(|&(_, tag)| (tag as usize) < mesh.tags.len()));
    assert!(mesh.tags.iter().all(|tag| tag.name.is_some() || tag.number.is_some()));
}

fn check_surface(surface: Surface) {
    match surface {
        Surface::Scattered(points) => assert!(all_finite(points.as_flattened())),
        Surface::Grid(file) => {
            let raster = file.whole().unwrap();
            assert!(
                !raster.values.is_empty() && raster.values.len() == raster.columns * raster.rows
            );
            assert!(all_finite(&raster.transform));
            assert!(!raster.values.iter().any(|value| value.is_infinite()));
        }
    }
}

fn check_track(track: Track) {
    assert!(track.fixes.len() > 1 && track.fixes.is_sorted_by(|a, b| a.time < b.time));
    for Fix { time, place: [x, y], wind, pressure, wind_radius, outer_radius } in track.fixes {
        assert!(all_finite(&[time, x, y, wind, pressure, outer_radius]) && wind_radius > 0.0);
    }
}

fn check_constants(Constants { rhythms, values, .. }: Constants) {
    assert!(!values.is_empty());
    assert!(
        values.iter().all(|site| site.len() == rhythms.len() && all_finite(site.as_flattened()))
    );
}

fn check_stack(stack: Stack) -> Result<()> {
    assert!(all_finite(&stack.times) && stack.times.is_sorted_by(|a, b| a < b));
    stack.layer(stack.times.len() - 1).map(|layer| check_surface(Surface::Grid(layer)))
}

fn check_series(series: Vec<[f64; 2]>) {
    assert!(!series.is_empty() && all_finite(series.as_flattened()));
    assert!(series.is_sorted_by(|a, b| a[0] < b[0]));
}

fn check_polygons(polygons: Vec<Polygon>) {
    assert!(!polygons.is_empty() && polygons.iter().all(|polygon| !polygon.rings.is_empty()));
    for ring in polygons.iter().flat_map(|polygon| &polygon.rings) {
        assert!(ring.len() >= 3 && ring.first() != ring.last() && all_finite(ring.as_flattened()));
    }
}
