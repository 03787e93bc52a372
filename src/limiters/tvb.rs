//! The TVB limiter of Cockburn and Shu, on the characteristic variables of `(eta, hu, hv)`.
//!
//! Each wave's departure `a` from the mean at the middle of a side stays if `|a| <= M size^2`,
//! and else becomes `minmod(a, b)`. On a line `b` is the smaller difference to the neighbours'
//! means. On a triangle it is 1.5 times the departure of the plane through its own mean and two
//! of theirs. An element with any wave changed becomes linear.
//!
//! Of the two such planes it takes the one with the smaller weights. The one with positive weights
//! can be a difference of two large rises, which flattens smooth waves on right-angled triangles.

use crate::dg::records::side_row;
use crate::dg::state::{
    BED, H, HU, HV, Scratch, higher_modes, level_modes, mean, mean_discharge, sized,
};
use crate::domain::Pose;
use crate::element::ElementKernel;
use crate::element::{Column, Element, MAX_POINTS, basis};
use crate::physics::characteristics::Characteristics;
use crate::simd::{Lanes, Mask, Real, Row, Vec2};
use crate::sweep::Entry;

/// What an element tells its neighbour.
#[derive(Clone, Copy)]
enum Neighbour {
    /// Of `eta`, `hu` or `hv`.
    Mean(usize),
    /// Two entries: the vector from its centre to the middle of the side.
    ToMiddle,
}

impl Entry for Neighbour {
    #[inline(always)]
    fn row(self) -> usize {
        match self {
            Self::Mean(field) => field,
            Self::ToMiddle => 3,
        }
    }
}

pub const WIDTH: usize = 5;
/// How much steeper than the neighbours' means a triangle may be.
const STEEPNESS: f64 = 1.5;
const MIDDLES: [[f64; 2]; 3] = [[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]];

#[inline(always)]
fn means<V: Real, E: Element>(lanes: Lanes<V>, state: &[Row]) -> [V; 3] {
    let discharge = mean_discharge::<V, E>(lanes, state);
    [mean::<V, E>(lanes, state, H) + mean::<V, E>(lanes, state, BED), discharge.x, discharge.y]
}

pub struct Means<'a> {
    pub state: &'a [Row],
    pub pose: Pose<'a>,
    pub records: &'a mut [Row],
}

impl ElementKernel for Means<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (means, frame) = (means::<V, E>(lanes, sized::<E>(self.state)), self.pose.frame(lanes));
        for side in 0..E::SIDES {
            for field in 0..3 {
                lanes.store(
                    &mut self.records[side_row::<E>(side, Neighbour::Mean(field))],
                    means[field],
                );
            }
            lanes.store_vec2(
                &mut self.records[side_row::<E>(side, Neighbour::ToMiddle)..],
                frame.to_side(2, side),
            );
        }
    }
}

pub struct Tvb<'a> {
    /// Departures of less than this times the element's size squared are left alone.
    pub curvature: f64,
    pub gravity: f64,
    pub pose: Pose<'a>,
    pub neighbours: &'a [Row],
    pub state: &'a mut Scratch,
}

#[inline(always)]
fn minmod<V: Real>(a: V, b: V) -> V {
    a.min(b).at_least(0.0) + a.max(b).capped(0.0)
}

#[inline(always)]
fn dot3<V: Real>(values: [V; 3], weights: [f64; 3]) -> V {
    values[0] * weights[0] + values[1] * weights[1] + values[2] * weights[2]
}

/// `|a| + |b|`, where `way = a first + b second`.
#[inline(always)]
fn total_weight<V: Real>(way: Vec2<V>, first: Vec2<V>, second: Vec2<V>) -> V {
    (way.cross(second).abs() + first.cross(way).abs()) / first.cross(second).abs()
}

/// The limited slopes of `eta`, `hu` and `hv`, and the largest change of any wave.
type Slopes<V> = ([[V; 2]; 3], V);

impl ElementKernel for Tvb<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let state = &*self.state;
        let fields = [
            level_modes::<V, E>(lanes, state),
            higher_modes::<V, E>(lanes, state, HU),
            higher_modes::<V, E>(lanes, state, HV),
        ];
        let (own, mut rises) = (means::<V, E>(lanes, state), [[lanes.zero; 3]; 3]);
        for side in 0..E::SIDES {
            for field in 0..3 {
                let row = side_row::<E>(side, Neighbour::Mean(field));
                rises[side][field] = lanes.load(&self.neighbours[row]) - own[field];
            }
        }
        let (slopes, change) = match E::DIMENSION {
            1 => self.on_interval::<V, E>(lanes, &fields, rises),
            _ => self.on_triangle::<V, E>(lanes, &fields, rises),
        };
        let limited = change.exceeds(0.0);
        for field in [H, HU, HV] {
            for mode in 1..E::MODES {
                let mut new =
                    if mode <= E::DIMENSION { slopes[field][mode - 1] } else { lanes.zero };
                if field == H {
                    new = new - lanes.load(&self.state[BED * E::MODES + mode]);
                }
                let row = &mut self.state[field * E::MODES + mode];
                lanes.store(row, limited.select(new, lanes.load(row)));
            }
        }
    }
}

impl Tvb<'_> {
    #[inline(always)]
    fn waves<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        direction: Vec2<V>,
    ) -> Characteristics<V> {
        let (depth, discharge) =
            (mean::<V, E>(lanes, self.state, H), mean_discharge::<V, E>(lanes, self.state));
        Characteristics::new(depth, discharge, direction, self.gravity)
    }

    /// Limits each wave to its bound, and raises `change` by what that took.
    #[inline(always)]
    fn limit<V: Real>(
        &self,
        mut waves: [V; 3],
        bounds: [V; 3],
        size_squared: V,
        change: &mut V,
    ) -> [V; 3] {
        for wave in 0..3 {
            let is_small = waves[wave].abs().at_most(size_squared * self.curvature);
            let limited = is_small.select(waves[wave], minmod(waves[wave], bounds[wave]));
            *change = change.max((limited - waves[wave]).abs());
            waves[wave] = limited;
        }
        waves
    }

    #[inline(always)]
    fn on_interval<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        fields: &[Column<V>; 3],
        rises: [[V; 3]; 3],
    ) -> Slopes<V> {
        let waves = self.waves::<V, E>(lanes, Vec2::new(lanes.splat(1.0), lanes.zero));
        let (back, ahead) = (waves.split(rises[0]), waves.split(rises[1]));
        let bounds = [minmod(-back[0], ahead[0]), lanes.zero, minmod(-back[2], ahead[2])];
        let (length, mut change) = (self.pose.frame(lanes).area(1), lanes.zero);
        let ends = [E::TO_CORNERS.times(&fields[0]), E::TO_CORNERS.times(&fields[1])];
        self.limit(
            waves.split([-ends[0][0], -ends[1][0], lanes.zero]),
            bounds,
            length * length,
            &mut change,
        );
        self.limit(
            waves.split([ends[0][1], ends[1][1], lanes.zero]),
            bounds,
            length * length,
            &mut change,
        );
        let scale = E::TO_CORNERS.entry(1, 1);
        let linear = waves.split([fields[0][1] * scale, fields[1][1] * scale, lanes.zero]);
        let [level, discharge, _] =
            waves.join(self.limit(linear, bounds, length * length, &mut { change }));
        ([[level * scale.recip(); 2], [discharge * scale.recip(); 2], [lanes.zero; 2]], change)
    }

    #[inline(always)]
    fn on_triangle<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        fields: &[Column<V>; 3],
        rises: [[V; 3]; 3],
    ) -> Slopes<V> {
        let frame = self.pose.frame(lanes);
        let mut to_neighbour = [frame.to_side(2, 0); 3];
        for side in 0..3 {
            let theirs =
                lanes.load_vec2(&self.neighbours[side_row::<E>(side, Neighbour::ToMiddle)..]);
            // Beyond the boundary the element meets itself: take its image in the side's middle.
            let way = frame.to_side(2, side) - theirs;
            to_neighbour[side] = Vec2::select(way.dot(way).exceeds(0.0), way, theirs + theirs);
        }
        let linear: [Column<f64>; 3] = const {
            let mut table = [[0.0; MAX_POINTS]; 3];
            let mut side = 0;
            while side < 3 {
                let values = basis::values(2, MIDDLES[side]);
                (table[1][side], table[2][side]) = (values[1], values[2]);
                side += 1;
            }
            table
        };
        let (mut departures, mut change) = ([[lanes.zero; 3]; 3], lanes.zero);
        for side in 0..3 {
            // Write the way to the middle in terms of this neighbour and another, with the least weights.
            let (way, first) = (frame.to_side(2, side), to_neighbour[side]);
            let [next, last] = [(side + 1) % 3, (side + 2) % 3];
            let takes_next = total_weight(way, first, to_neighbour[next]).below(total_weight(
                way,
                first,
                to_neighbour[last],
            ));
            let second = Vec2::select(takes_next, to_neighbour[next], to_neighbour[last]);
            let inverse = lanes.splat(STEEPNESS) / first.cross(second);
            let weights = [way.cross(second) * inverse, first.cross(way) * inverse];
            let (mut bounds, mut own) = ([lanes.zero; 3], [lanes.zero; 3]);
            for field in 0..3 {
                let other = takes_next.select(rises[next][field], rises[last][field]);
                bounds[field] = rises[side][field] * weights[0] + other * weights[1];
                own[field] =
                    fields[field][1] * linear[1][side] + fields[field][2] * linear[2][side];
            }
            let waves = self.waves::<V, E>(lanes, way * way.length().inverse());
            let limited = waves.join(self.limit(
                waves.split(own),
                waves.split(bounds),
                frame.area(2) * 2.0,
                &mut change,
            ));
            for field in 0..3 {
                departures[field][side] = limited[field];
            }
        }
        let mut slopes = [[lanes.zero; 2]; 3];
        for field in 0..3 {
            let balanced = balance(departures[field]);
            for mode in 1..3 {
                slopes[field][mode - 1] =
                    dot3(balanced, [linear[mode][0], linear[mode][1], linear[mode][2]])
                        * (1.0 / 3.0);
            }
        }
        (slopes, change)
    }
}

/// Shrinks the rises or the falls until they add up to zero, which keeps the mean.
#[inline(always)]
fn balance<V: Real>(mut departures: [V; 3]) -> [V; 3] {
    let [a, b, c] = departures;
    let up = a.at_least(0.0) + b.at_least(0.0) + c.at_least(0.0);
    let down = -(a.capped(0.0) + b.capped(0.0) + c.capped(0.0));
    let shrink = up.min(down) / up.max(down).at_least(1e-100);
    let factors =
        [down.below(up).select(shrink, a.splat(1.0)), up.below(down).select(shrink, a.splat(1.0))];
    for departure in &mut departures {
        *departure = *departure * departure.exceeds(0.0).select(factors[0], factors[1]);
    }
    departures
}
