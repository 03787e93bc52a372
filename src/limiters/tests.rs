//! Each limiter's bounds, on random elements.

use approx::assert_abs_diff_eq;
use fastrand::Rng;

use super::damping::Damp;
use super::positivity::{Findings, KeepPositive};
use super::tvb::Tvb;
use crate::dg::records::{FaceTerm, side_row};
use crate::dg::state::{BED, H, HU, Scratch, level_modes, modes, variance};
use crate::domain::{Frames, Pose};
use crate::element::{Column, Element, ElementKernel, Simplex};
use crate::simd::{Lanes, Row};

type Line = Simplex<1, 2>;
type Triangle = Simplex<2, 2>;

const LANE: Lanes<f64> = Lanes { zero: 0.0, first: 0 };
const ONES: Row = Row([1.0; _]);
const REFERENCE: Frames = [Row::ZERO, Row::ZERO, ONES, Row::ZERO, Row::ZERO, ONES];
const POSE: Pose = Pose { start: &REFERENCE, velocity: None, time: 0.0, stretch: None };

/// Water 1 m deep on average, with higher modes of up to `size`.
fn random_state<E: Element>(random: &mut Rng, size: f64) -> Scratch {
    let mut state = [Row::ZERO; _];
    for field in [H, HU, BED] {
        for mode in 1..E::MODES {
            state[field * E::MODES + mode].0[0] = size * (2.0 * random.f64() - 1.0);
        }
    }
    state[H] = ONES;
    state
}

fn field<E: Element>(state: &Scratch, field: usize) -> Column<f64> {
    modes::<f64, E>(LANE, state, field)
}

#[test]
fn damping_keeps_the_means_and_flattens_the_level_at_its_rate() {
    let mut random = Rng::with_seed(1);
    let mut fluxes = [Row::ZERO; 128];
    fluxes[side_row::<Triangle>(1, FaceTerm::Damping)] = ONES;
    for _ in 0..100 {
        let mut before = random_state::<Triangle>(&mut random, 0.1);
        before[BED * Triangle::MODES..].fill(Row::ZERO);
        let (mut state, bed) = (before, &[Row::ZERO; Triangle::MODES]);
        Damp {
            fluxes: &fluxes,
            pose: POSE,
            duration: Some(0.05),
            bed,
            carried: &ONES,
            state: &mut state,
        }
        .run::<f64, Triangle>(LANE);
        // The rate is `degree * 1 / (2 * area)`, and the area a half.
        for (mode, degree) in [0.0, 1.0, 1.0, 2.0, 2.0, 2.0].into_iter().enumerate() {
            for unknown in [H, HU] {
                let expected = field::<Triangle>(&before, unknown)[mode] * f64::exp(-0.05 * degree);
                assert_abs_diff_eq!(
                    field::<Triangle>(&state, unknown)[mode],
                    expected,
                    epsilon = 1e-7
                );
            }
        }
    }
}

#[test]
fn tvb_keeps_a_wave_between_its_neighbours_means() {
    let mut random = Rng::with_seed(2);
    for _ in 0..1000 {
        let mut state = random_state::<Line>(&mut random, 0.1);
        state[HU * Line::MODES..].fill(Row::ZERO);
        let (rises, mut neighbours) = ([0; 2].map(|_| random.f64() - 0.5), [Row::ZERO; 128]);
        (0..2).for_each(|side| neighbours[side_row::<Line>(side, H)].0[0] = 1.0 + rises[side]);
        Tvb {
            curvature: 0.0,
            gravity: 9.81,
            pose: POSE,
            neighbours: &neighbours,
            state: &mut state,
        }
        .run::<f64, Line>(LANE);
        assert_eq!(state[H], ONES);
        let level = level_modes::<f64, Line>(LANE, &state);
        for (end, rise) in Line::TO_CORNERS.times(&level).into_iter().zip(rises) {
            assert!((-1e-12..=1.0 + 1e-12).contains(&(end / rise)), "{end} towards {rise}");
        }
        assert!(rises[0] * rises[1] < 0.0 || variance::<f64, Line>(&level) < 1e-30);
    }
}

#[test]
fn scaling_leaves_no_negative_depth_and_keeps_the_level() {
    let (mut random, mut scaled) = (Rng::with_seed(3), 0);
    for _ in 0..1000 {
        let before = random_state::<Triangle>(&mut random, 0.3);
        let (mut state, bed) = (before, &[Row::ZERO; Triangle::MODES]);
        KeepPositive {
            state: &mut state,
            bed,
            carried: &ONES,
            relief: None,
            gravity: 9.81,
            least_depth: None,
            held: &Row::ZERO,
            findings: Findings::default(),
        }
        .run::<f64, Triangle>(LANE);
        let depth = field::<Triangle>(&state, H);
        let values = [Triangle::TO_SIDES.times(&depth), Triangle::TO_VOLUME.times(&depth)];
        assert!(depth[0] == 1.0 && values.as_flattened().iter().all(|&depth| depth >= 0.0));
        let [old, new] = [&before, &state].map(|state| level_modes::<f64, Triangle>(LANE, state));
        assert_abs_diff_eq!(old[..], new[..], epsilon = 1e-15);
        scaled += usize::from(depth != field::<Triangle>(&before, H));
    }
    assert!((100..1000).contains(&scaled));
}
