//! The tables against ground whose volumes and passes are known.

use approx::assert_abs_diff_eq;

use super::layout::Layout;
use super::level::depth_under;
use super::table::Tables;
use crate::element::Shape;
use crate::simd::Vec2;

/// Of the reference triangle, at degree 1: two sections on each side.
fn tables(ground: impl Fn(f64, f64) -> f64) -> Tables {
    let layout = Layout::new(Shape { dimension: 2, degree: 1 }, 8);
    let mut tables = Tables::new(layout.segments.len());
    let heights: Vec<f64> = layout.points.iter().map(|&[r, s]| ground(r, s)).collect();
    tables.fill(&layout, 0, &heights, [[0.0, -1.0], [1.0, 1.0], [-1.0, 0.0]].map(Vec2::of));
    tables
}

fn crests(tables: &Tables) -> Vec<f64> {
    tables
        .sections
        .iter()
        .map(|section| tables.floor.0[0] + f64::from(section.lows[0].0[0]))
        .collect()
}

#[test]
fn a_plane_holds_its_wedge_or_its_pyramid() {
    let (from_side, from_corner) = (tables(|_, s| s), tables(|r, s| r + s));
    for step in 0..=50 {
        let level = f64::from(step) / 50.0;
        let wedge = level * level - level.powi(3) / 3.0;
        assert_abs_diff_eq!(
            depth_under(&from_side, 0, [1.0 / 3.0, 1.0], level),
            wedge,
            epsilon = 0.012
        );
        assert_abs_diff_eq!(
            depth_under(&from_corner, 0, [2.0 / 3.0, 1.0], level),
            level.powi(3) / 3.0,
            epsilon = 0.008
        );
    }
    assert_abs_diff_eq!(depth_under(&from_side, 0, [1.0 / 3.0, 1.0], 5.0), 5.0 - 1.0 / 3.0);
    assert_eq!(depth_under(&from_side, 0, [1.0 / 3.0, 1.0], -0.1), 0.0);
}

#[test]
fn a_side_spills_at_its_lowest_point() {
    assert_abs_diff_eq!(
        crests(&tables(|r, _| r))[..],
        [0.0, 0.5, 0.5, 0.0, 0.0, 0.0][..],
        epsilon = 1e-6
    );
    let notched_levee = tables(|r, s| if s < 0.01 { 2.0 + 4.0 * (r - 0.25).abs() } else { 0.0 });
    assert_abs_diff_eq!(crests(&notched_levee)[..2], [2.0, 3.0][..], epsilon = 1e-5);
}

#[test]
fn a_ridge_inside_an_element_closes_the_sides_beyond_it() {
    // It cuts off the corner at r = 1, where the ground is lowest.
    let ridge = tables(|r, _| if (r - 0.75).abs() < 0.01 { 1.0 } else { -0.1 * r });
    assert_abs_diff_eq!(crests(&ridge)[..], [-0.05, 1.0, 1.0, -0.05, 0.0, 0.0][..], epsilon = 1e-6);
}
