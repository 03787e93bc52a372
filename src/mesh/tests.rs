use super::generate::Lattice;
use super::geometry::{Bounds, Point, centroid, distance, minus, plus, turn};
use super::locate::{Locator, contains, reference_point};
use super::outline::Sketch;
use super::*;
use crate::error::Result;
use crate::formats::Polygon;
use approx::{assert_abs_diff_eq, assert_relative_eq};

const AREA: Bounds = Bounds { low: [-1.0, 0.1], high: [2.0, 1.3] };

/// Tag `i` is boundary `i` unless it is periodic. Untagged sides count as tag 0.
fn close(draft: Draft, periodic: &[u16]) -> Result<Mesh> {
    let part = |tag| Part {
        name: format!("tag {tag}"),
        boundary: Some(tag).filter(|tag| !periodic.contains(tag)),
    };
    let tags: Vec<_> =
        draft.rim().iter().map(|side| side.tags.first().map_or(0, |&tag| tag as usize)).collect();
    draft.finish(&(0..5).map(part).collect::<Vec<_>>(), &tags)
}

/// A lattice's triangles, loose.
fn rectangle(bounds: Bounds, cells: [usize; 2]) -> Triangles {
    let Draft { mesh, rim, .. } = Lattice::new(bounds, cells).whole().unwrap();
    let tagged_edges = rim.iter().map(|side| (side.ends, side.tags[0])).collect();
    let Mesh { origin, vertices, elements: corners, .. } = mesh;
    Triangles { origin, vertices, corners, tagged_edges, ..Triangles::default() }
}

fn areas(mesh: &Mesh) -> impl Iterator<Item = f64> {
    (0..mesh.elements.len())
        .map(|element| mesh.corners(element))
        .map(|[a, b, c]| 0.5 * turn(a, b, c))
}

/// Elements turn left, and neighbours point at each other across the same edge. Returns the area.
#[track_caller]
fn assert_sound(mesh: &Mesh) -> f64 {
    let ends = |element: usize, side: usize| {
        [side, (side + 1) % 3].map(|corner| mesh.elements[element][corner] as usize)
    };
    for (element, side) in
        (0..mesh.elements.len()).flat_map(|element| [0, 1, 2].map(|side| (element, side)))
    {
        let Across::Element { index, side: far } = mesh.across[element][side] else { continue };
        assert_eq!(
            mesh.across[index as usize][far as usize],
            Across::Element { index: element as u32, side: side as u8 }
        );
        let ([a, b], [d, c]) = (ends(element, side), ends(index as usize, far as usize));
        assert_eq!(
            [a, b].map(|v| (mesh.twin[v], mesh.freedom[v])),
            [c, d].map(|v| (mesh.twin[v], mesh.freedom[v]))
        );
        let [a, b, c, d] = [a, b, c, d].map(|vertex| mesh.vertices[vertex]);
        assert!(distance(minus(b, a), minus(d, c)) < 1e-14);
    }
    assert!(areas(mesh).all(|area| area > 0.0));
    areas(mesh).sum()
}

fn count(mesh: &Mesh, freedom: Freedom) -> usize {
    mesh.freedom.iter().filter(|&&other| other == freedom).count()
}

fn refusal(vertices: &[Point], corners: &[[u32; 3]]) -> String {
    let labels = (101..).take(corners.len()).collect();
    let triangles = Triangles {
        vertices: vertices.into(),
        corners: corners.into(),
        labels,
        ..Triangles::default()
    };
    triangles.connect().err().expect("the mesh is bad").to_string()
}

#[test]
fn a_rectangle_slides_along_its_sides() {
    let mesh = close(Lattice::new(AREA, [5, 3]).whole().unwrap(), &[]).unwrap();
    assert_relative_eq!(assert_sound(&mesh), 3.6, max_relative = 1e-14);
    assert_eq!((mesh.elements.len(), mesh.bounds()), (60, AREA));
    let kinds =
        [Freedom::Fixed, Freedom::Slide([1.0, 0.0]), Freedom::Slide([0.0, 1.0]), Freedom::Free];
    assert_eq!(kinds.map(|kind| count(&mesh, kind)), [4, 8, 4, 23]);
    assert_eq!([mesh.across[0][0], mesh.across[3][0]], [Across::Boundary(2), Across::Boundary(0)]);
}

#[test]
fn a_border_closes_as_the_whole_mesh_does_when_its_triangles_are_joined_by_search() {
    let mut random = fastrand::Rng::with_seed(2);
    for periodic in [&[][..], &[0, 1], &[0, 1, 2, 3]].repeat(8) {
        let cells = [0, 2].map(|tag| random.usize(if periodic.contains(&tag) { 3 } else { 1 }..8));
        let lattice = Lattice::new(AREA, cells);
        let whole = close(rectangle(AREA, cells).connect().unwrap(), periodic).unwrap();
        let border = close(lattice.border().unwrap(), periodic).unwrap();
        assert_eq!(border.periods, whole.periods);
        for id in 0..lattice.elements() as u32 {
            let outer = MeshElement::new(&border, border.index_of(id));
            let made = if outer.id == id { outer } else { lattice.element(id).unwrap() };
            assert_eq!(format!("{made:?}"), format!("{:?}", MeshElement::new(&whole, id as usize)));
        }
    }
}

#[test]
fn a_rectangle_far_away_has_the_same_bits() {
    let at = |low| rectangle(Bounds { low, high: plus(low, [10.0, 7.0]) }, [3, 3]);
    assert_eq!(at([0.0; 2]).vertices, at([5e5, 6e6]).vertices);
}

#[test]
fn an_interval_can_be_a_ring() {
    let line = Bounds { low: [-1.0, 0.0], high: [2.0, 0.0] };
    let ring = close(Lattice::new(line, [3, 0]).whole().unwrap(), &[0, 1]).unwrap();
    assert_eq!(
        ring.across[0][..2],
        [Across::Element { index: 2, side: 1 }, Across::Element { index: 1, side: 0 }]
    );
    assert_eq!(
        (count(&ring, Freedom::Fixed), ring.twin, ring.periods),
        (2, vec![0, 1, 2, 0], vec![[3.0, 0.0]])
    );
    assert_eq!(
        close(Lattice::new(line, [1, 0]).whole().unwrap(), &[]).unwrap().across[0][..2],
        [0, 1].map(Across::Boundary)
    );
    for cells in [1, 2] {
        assert!(
            close(Lattice::new(line, [cells, 0]).whole().unwrap(), &[0, 1])
                .unwrap_err()
                .to_string()
                .contains("at least 3 cells")
        );
    }
}

#[test]
fn shuffled_sheared_and_untagged_meshes_close_into_a_torus() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..60 {
        let (shear, wave) = (random.f64() - 0.5, if round % 2 == 0 { 0.0 } else { 0.05 });
        let cells = [random.usize(3..9), random.usize(3..9)];
        let bend = |[x, y]: Point| {
            [x + shear * y + wave * ((y - 0.1) * std::f64::consts::TAU / 1.2).sin(), y]
        };
        let mut triangles = rectangle(AREA, cells).map(bend);
        random.shuffle(&mut triangles.corners);
        triangles.corners.iter_mut().for_each(|corners| random.shuffle(corners));
        // As in a file with few digits.
        triangles.vertices.as_flattened_mut().iter_mut().for_each(|x| *x += 1e-8 * random.f64());
        if round % 4 < 2 {
            triangles.tagged_edges.clear();
        }
        if round % 4 == 1 {
            triangles.twins = vec![[0, cells[0] as u32], [(cells[1] * (cells[0] + 1)) as u32, 0]];
        }
        let mesh = close(triangles.connect().unwrap(), &[0, 1, 2, 3]).unwrap();
        assert_relative_eq!(assert_sound(&mesh), 3.6, max_relative = 1e-6);
        let vertices = (0..).zip(&mesh.twin).filter(|(vertex, twin)| vertex == *twin).count();
        // Euler's formula for a torus.
        assert_eq!((2 * vertices, mesh.periods.len()), (mesh.elements.len(), 2));
    }
}

#[test]
fn periodic_sides_need_partners_and_room() {
    let close =
        |cells, periodic: &[u16]| close(rectangle(AREA, cells).connect().unwrap(), periodic);
    assert_eq!(close([3, 1], &[0, 1]).unwrap().periods, [[3.0, 0.0]]);
    assert!(close([4, 4], &[0, 1, 3]).unwrap_err().to_string().contains("`tag 3` has no partner"));
    for cells in [[1, 5], [2, 5]] {
        assert!(close(cells, &[0, 1]).unwrap_err().to_string().contains("at least 3 cells"));
    }
}

#[test]
fn bad_elements_are_refused_by_the_numbers_in_their_file() {
    let points = [
        [0., 0.],
        [4., 0.],
        [0., 4.],
        [4., 4.],
        [1., 1.],
        [2., 2.],
        [2., 1.],
        [1., 2.],
        [4., 0.],
        [0., 4.],
        [3., -1.],
    ];
    for (corners, words) in [
        (
            &[[0, 1, 2], [0, 4, 3]][..],
            "element 102 is degenerate: its corners (0, 0), (1, 1) and (4, 4)",
        ),
        (&[[0, 0, 0]], "element 101 is degenerate"),
        (&[[0, 1, 2], [1, 3, 2], [2, 1, 0]], "element 103 is a duplicate of element 101"),
        (&[[0, 1, 2], [1, 3, 2], [1, 2, 4]], "non-manifold: elements 101, 102 and 103"),
        (&[[0, 1, 2], [1, 2, 4]], "elements 101 and 102 overlap"),
        (&[[0, 1, 2], [4, 6, 7]], "elements 102 and 101 overlap"),
        (&[[0, 1, 2], [4, 3, 10]], "overlap"),
        (&[[0, 1, 2], [0, 8, 9]], "overlap"),
        (&[[0, 1, 2], [8, 3, 9]], "without sharing"),
        (&[[0, 1, 2], [1, 3, 5], [5, 3, 2]], "without sharing"),
        (&[], "has 0 triangles"),
    ] {
        let message = refusal(&points, corners);
        assert!(message.contains(words), "{corners:?}: {message}");
    }
}

#[test]
fn a_graded_mesh_is_searched_as_by_brute_force() {
    let unit = Bounds { low: [0.0; 2], high: [1.0; 2] };
    let graded = rectangle(unit, [30, 30]).map(|point| point.map(|x| x.powi(4)));
    let mesh = close(graded.connect().unwrap(), &[]).unwrap();
    let elements: Vec<_> = (0..mesh.elements.len()).map(|element| mesh.corners(element)).collect();
    let (locator, mut random) = (Locator::new(2, elements.clone()), fastrand::Rng::with_seed(2));
    let strewn = (0..1000).map(|_| [0; 2].map(|_| (1.1 * random.f64()).powi(4)));
    for point in strewn.chain(mesh.vertices.iter().copied()) {
        let lowest =
            elements.iter().position(|corners| contains(2, reference_point(2, corners, point)));
        assert_eq!(
            (locator.find(point).map(|found| found.0), lowest.is_some()),
            (lowest, unit.holds(point))
        );
    }
    let line = Locator::new(
        1,
        vec![[[0.0; 2], [1.0, 0.0], [1.0, 0.0]], [[1.0, 0.0], [3.0, 0.0], [3.0, 0.0]]],
    );
    assert_eq!(
        [1.0, 2.5, 3.1].map(|x| line.find([x, 0.0])),
        [Some((0, [1.0, 0.0])), Some((1, [0.75, 0.0])), None]
    );
    assert_eq!(Locator::new(2, Vec::new()).find([0.0; 2]), None);
}

fn fill(rings: Vec<Vec<Point>>, size: impl Fn(Point) -> f64) -> Result<Mesh> {
    close(
        outline::fill(
            Sketch { polygons: vec![Polygon { rings }], ..Sketch::default() },
            &|point| Ok(size(point)),
        )?
        .connect()?,
        &[],
    )
}

#[test]
fn an_outline_is_meshed_to_its_size() {
    let far = |ring: &[Point]| ring.iter().map(|&point| plus(point, [5e5, 6e6])).collect();
    let rings = vec![
        far(&[[0., 0.], [0., 50.], [100., 50.], [100., 0.]]),
        far(&[[40., 20.], [60., 20.], [50., 30.]]),
    ];
    let mesh = fill(rings, |[x, _]| 0.5 + 0.04 * (x - 5e5)).unwrap();
    assert_relative_eq!(assert_sound(&mesh), 4900.0, max_relative = 1e-12);
    let (mut ratios, mut rim) = (Vec::new(), [0.0; 5]);
    for (element, across) in mesh.across.iter().enumerate() {
        let corners = mesh.corners(element);
        for side in 0..3 {
            let length = distance(corners[side], corners[(side + 1) % 3]);
            ratios.push(length / (0.5 + 0.04 * centroid(corners)[0]));
            if let Across::Boundary(tag) = across[side] {
                rim[tag as usize] += length;
            }
        }
    }
    assert_abs_diff_eq!(ratios.iter().sum::<f64>() / ratios.len() as f64, 1.0, epsilon = 0.05);
    assert!(ratios.iter().all(|ratio| (0.45..1.7).contains(ratio)));
    assert_abs_diff_eq!(
        rim[..],
        [50.0, 50.0, 100.0, 100.0, 20.0 + 800f64.sqrt()][..],
        epsilon = 1e-9
    );
}

#[test]
fn ragged_outlines_keep_their_area_or_are_refused() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..200 {
        let count = random.usize(3..40);
        let ray =
            |step: usize| (step as f64 * std::f64::consts::TAU / count as f64, 0.1 + random.f64());
        let mut ring: Vec<Point> =
            (0..count).map(ray).map(|(angle, r)| [r * angle.cos(), r * angle.sin()]).collect();
        let area: f64 = winding::edges_of(&ring).map(|[a, b]| 0.5 * turn([0.0; 2], a, b)).sum();
        let size = 0.08 + random.f64().powi(3);
        assert_relative_eq!(
            assert_sound(&fill(vec![ring.clone()], |_| size).unwrap()),
            area,
            max_relative = 1e-12
        );
        random.shuffle(&mut ring);
        match fill(vec![ring], |_| size) {
            Ok(mesh) => assert!(assert_sound(&mesh) > 0.0),
            Err(error) => assert!(error.to_string().contains("crosses itself"), "{error}"),
        }
    }
    assert!(fill(vec![vec![[0.0; 2], [1.0, 0.0], [2.0, 0.0]]], |_| 0.3).is_err());
}

#[test]
fn the_mesh_of_a_valid_area_covers_most_of_the_data_and_no_void() {
    let mut random = fastrand::Rng::with_seed(6);
    for round in 0..30 {
        let (waves, holes) = ([0; 4].map(|_| 0.3 * random.f64()), [0.0, 0.002, 0.3][round % 3]);
        let has_data = |x: f64, y: f64| {
            (waves[0] * x + waves[1] * y).sin() + (waves[2] * x - waves[3] * y).cos() > -0.5
        };
        let value = |cell: u32| {
            if has_data((cell % 50).into(), (cell / 50).into()) && random.f64() >= holes {
                1.0
            } else {
                f64::NAN
            }
        };
        let values: Vec<f64> = (0..50 * 40).map(value).collect();
        let raster = crate::formats::Raster { columns: 50, rows: 40, transform: [0.0; 6], values };
        let rings = valid_area::trace(&raster);
        let polygons =
            valid_area::polygons(&rings, &vec![6.0; rings.concat().len()], f64::INFINITY);
        let mesh =
            outline::fill(Sketch { polygons: polygons.to_vec(), ..Sketch::default() }, &|_| {
                Ok(6.0)
            })
            .and_then(Triangles::connect)
            .unwrap()
            .mesh;
        let mut area = 0.0;
        for [a, b, c] in (0..mesh.elements.len()).map(|element| mesh.corners(element)) {
            area += 0.5 * geometry::turn(a, b, c);
            for _ in 0..20 {
                let [x, y] =
                    geometry::between(geometry::between(a, b, random.f64()), c, random.f64());
                assert_eq!(raster.values[y as usize * 50 + x as usize], 1.0, "round {round}");
            }
        }
        let cells = raster.values.iter().filter(|value| !value.is_nan()).count() as f64;
        assert!(
            area <= cells + 1e-6 && (holes > 0.1 || area > 0.85 * cells),
            "round {round}: {area} of {cells}"
        );
    }
}
