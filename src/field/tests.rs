use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::*;
use crate::formats::{Polygon, Raster, RasterFile};
use crate::mesh::geometry::Bounds;
use approx::assert_abs_diff_eq;

fn field(source: Source) -> Field {
    Field::new(source, "key", "place".into())
}

fn plane([x, y]: Point) -> f64 {
    3.0 + 0.5 * x - 2.0 * y
}

/// The plane on 20 x 10 oblong, turned cells.
fn turned_raster() -> (Field, impl Fn(f64, f64) -> Point) {
    let transform @ [x, a, b, y, c, d] = [-20.0, 1.6, 1.8, 5.0, 1.2, -2.4];
    let point = move |column: f64, row: f64| [x + a * column + b * row, y + c * column + d * row];
    let values = (0..200)
        .map(|cell| plane(point(f64::from(cell % 20) + 0.5, f64::from(cell / 20) + 0.5)))
        .collect();
    let raster = Raster { columns: 20, rows: 10, transform, values };
    (field(Source::Grid(Grid::of(raster).unwrap())), point)
}

/// The plane over the square from 0 to 10, with most points crowded into one corner.
fn survey() -> Field {
    let mut random = fastrand::Rng::with_seed(1);
    let inner = (0..5000).map(|_| [0; 2].map(|_| 10.0 * random.f64().powi(4)));
    let points = inner.chain([[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0], [0.0, 10.0]]);
    let points: Vec<_> = points.map(|[x, y]| [x, y, plane([x, y])]).collect();
    field(Source::Tin(Tin::scattered(&points, Fill::Nothing).unwrap()))
}

/// A ring between the radii 2 and 4, and a square that overlaps it.
fn region() -> Field {
    let circle = |radius: f64| {
        let angles = (0..2000).map(|step| f64::from(step) * std::f64::consts::TAU / 2000.0);
        angles.map(|angle| [radius * angle.cos(), radius * angle.sin()]).collect()
    };
    let square = vec![[3.0, 0.0], [3.0, 5.0], [8.0, 5.0], [8.0, 0.0]];
    field(Source::Region(Region::new(&[
        Polygon { rings: vec![circle(4.0), circle(2.0)] },
        Polygon { rings: vec![square] },
    ])))
}

#[test]
fn a_raster_is_bilinear_inside_and_level_out_to_its_rim() {
    let ((grid, point), mut random) = (turned_raster(), fastrand::Rng::with_seed(2));
    for _ in 0..1000 {
        let (column, row) = (21.8 * random.f64() - 0.9, 11.8 * random.f64() - 0.9);
        let held = point(column.clamp(0.5, 19.5), row.clamp(0.5, 9.5));
        assert_abs_diff_eq!(grid.at(point(column, row), 0.0), plane(held), epsilon = 1e-12);
    }
    assert!(
        [point(-1.1, 5.0), point(5.0, 11.1), [f64::NAN; 2]]
            .iter()
            .all(|&off| grid.at(off, 0.0).is_nan())
    );
}

#[test]
fn scattered_points_give_back_their_plane() {
    let (tin, mut random) = (survey(), fastrand::Rng::with_seed(3));
    for _ in 0..5000 {
        let point = [0; 2].map(|_| 10.0 * random.f64().powi(3));
        assert_abs_diff_eq!(tin.at(point, 0.0), plane(point), epsilon = 1e-9);
    }
    assert_abs_diff_eq!(tin.at([10.1, 4.0], 0.0), plane([10.0, 4.0]), epsilon = 1e-12);
    assert!(tin.at([10.5, 4.0], 0.0).is_nan() && tin.at([f64::NAN; 2], 0.0).is_nan());
    assert!(Tin::scattered(&[[0.0; 3], [1.0; 3], [2.0; 3]], Fill::Nothing).is_err());
}

#[test]
fn a_region_is_the_union_of_its_polygons_without_their_holes() {
    let (region, mut random) = (region(), fastrand::Rng::with_seed(4));
    for _ in 0..5000 {
        let [x, y] = [0; 2].map(|_| 20.0 * random.f64() - 10.0);
        let inside =
            (2.0..4.0).contains(&x.hypot(y)) || (3.0..8.0).contains(&x) && (0.0..5.0).contains(&y);
        assert_eq!(region.at([x, y], 0.0), f64::from(inside), "{x} {y}");
    }
}

#[test]
fn a_value_does_not_depend_on_its_batch() {
    let bed = turned_raster().0.plus(&survey());
    let names = [("unused".into(), survey()), ("ring".into(), region()), ("B".into(), bed.clone())];
    let formula = field(Source::Expression(
        Expression::parse("if(ring, B*t, sin(x)) + if(0, unused, y)", &[], &names).unwrap(),
    ));
    let mut random = fastrand::Rng::with_seed(5);
    let [x, y] = [0; 2].map(|_| (0..1001).map(|_| 8.0 * random.f64()).collect::<Vec<_>>());
    let mut values = vec![0.0; x.len()];
    formula.eval_many(&x, &y, 2.0, &mut values);
    for (point, value) in x.into_iter().zip(y).map(Point::from).zip(values) {
        assert_eq!(value.to_bits(), formula.at(point, 2.0).to_bits());
        let branch = if names[1].1.at(point, 0.0) == 1.0 {
            2.0 * bed.at(point, 0.0)
        } else {
            point[0].sin()
        };
        assert_abs_diff_eq!(value, branch + point[1], epsilon = 1e-12);
    }
}

#[test]
fn neighbouring_points_get_the_bits_that_they_would_alone() {
    let mut random = fastrand::Rng::with_seed(6);
    let lattice = (0..400)
        .map(|index| [f64::from(index % 20) * 0.3, f64::from(index / 20) * 0.3, random.f64()]);
    let tin =
        field(Source::Tin(Tin::scattered(&lattice.collect::<Vec<_>>(), Fill::Nothing).unwrap()));
    // Many of these lie on edges and vertices.
    let (x, y): (Vec<_>, Vec<_>) = (0..10_000)
        .map(|index| (f64::from(index % 100) * 0.05, f64::from(index / 100) * 0.05))
        .unzip();
    let mut values = vec![0.0; x.len()];
    tin.eval_many(&x, &y, 0.0, &mut values);
    for (point, value) in x.into_iter().zip(y).map(Point::from).zip(values) {
        assert!(
            (-1e-12..1.0).contains(&value) && value.to_bits() == tin.at(point, 0.0).to_bits(),
            "{point:?}"
        );
    }
}

#[test]
fn the_table_of_degrees_is_within_a_metre_over_a_sea() {
    let (zone, mut random) =
        (crate::formats::utm::Zone::containing(3.0, 55.0), fastrand::Rng::with_seed(7));
    let area = Bounds { low: [0.0, 5.65e6], high: [1e6, 6.65e6] };
    let invert = |nodes: &mut [Point]| {
        nodes.iter_mut().for_each(|node| *node = zone.inverse(*node));
        Ok::<_, ()>(())
    };
    let degrees = Warp::new(area, invert).unwrap();
    for _ in 0..2000 {
        let point = area.low.map(|low| low + 1e6 * random.f64());
        assert_abs_diff_eq!(zone.forward(degrees.at(point))[..], point[..], epsilon = 1.0);
        assert_abs_diff_eq!(degrees.source_of(degrees.at(point))[..], point[..], epsilon = 1e-3);
    }
}

/// A raster that is read as a file is. `cells_read` counts.
fn on_demand(
    raster: &Raster,
    setting: Setting,
    fill: Fill,
    cells_read: &Arc<AtomicUsize>,
) -> Field {
    let (mut file, cells_read) =
        (RasterFile::in_memory(raster.clone()).unwrap(), cells_read.clone());
    file.is_in_memory = false;
    let count = Box::new(move |values: &mut [f64]| {
        cells_read.fetch_add(values.len(), Relaxed);
        [f64::NAN; 2]
    });
    field(Source::Grid(Grid::open(file, String::new(), setting, fill, count).unwrap()))
}

#[test]
fn a_window_has_the_bits_of_the_whole_raster() {
    let mut random = fastrand::Rng::with_seed(4);
    for round in 0..100 {
        let (share, [columns, rows]) =
            (random.f64().powi(12), [[40, 30], [700, 140]][usize::from(round % 8 == 0)]);
        let values = (0..columns * rows)
            .map(|cell| if cell == 77 || random.f64() < share { random.f64() } else { f64::NAN })
            .collect();
        let transform = [500_000.3, 0.7, 0.1 * random.f64(), 4e6, 0.1 * random.f64(), -0.9];
        let (raster, size) =
            (Raster { columns, rows, transform, values }, [columns as f64, rows as f64]);
        let low =
            [499_990.0 + 1.1 * size[0] * random.f64(), 4e6 + 5.0 - 1.3 * size[1] * random.f64()];
        let reach = Bounds { low, high: low.map(|low| low + size[0] / 4.0 * random.f64()) };
        for fill in [Fill::Nothing, Fill::Value(3.0), Fill::Nearest] {
            let [part, whole] = [Some(reach), None].map(|reach| {
                on_demand(&raster, Setting { reach, ..Setting::default() }, fill, &Arc::default())
            });
            let _all = whole.visit(reach.padded(1e6)).unwrap();
            for point in reach.lattice(6) {
                let [part, whole] =
                    [&part, &whole].map(|field| format!("{:?}", field.at(point, 0.0)));
                assert_eq!(part, whole, "{fill:?}");
            }
        }
    }
}

#[test]
fn terrain_is_read_where_it_is_needed_and_let_go_elsewhere() {
    // Single precision holds the values in the west, but not those in the east.
    let height = |x: f64, y: f64| 3.0 * x + y + (x - 600.5).max(0.0) * 0.1;
    let values = (0..1_000_000)
        .map(|cell| height(f64::from(cell % 1000) + 0.5, f64::from(cell / 1000) + 0.5));
    let transform = [0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let (raster, read) =
        (Raster { columns: 1000, rows: 1000, transform, values: values.collect() }, Arc::default());
    let bed = on_demand(&raster, Setting::default(), Fill::Nothing, &read);
    let hold = |x: f64| bed.hold([[[x, 10.0], [x + 200.0, 10.0], [x, 200.0]]].into_iter()).unwrap();
    let newly_read = || read.swap(0, Relaxed);
    hold(10.0);
    assert!((38_000..100_000).contains(&newly_read()));
    assert_eq!((bed.at([128.25, 127.75], 0.0), newly_read()), (height(128.25, 127.75), 0));
    hold(700.0);
    newly_read();
    assert_eq!(bed.at([20.0, 20.0], 0.0), 80.0);
    assert!((1..20_000).contains(&newly_read()));
    for [x, y] in (Bounds { low: [0.5; 2], high: [999.5; 2] }).lattice(333) {
        assert!((bed.at([x, y], 0.0) - height(x, y)).abs() < 1e-11, "{x}, {y}");
    }
}
