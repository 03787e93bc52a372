//! The level at which a thin element holds its volume.
//!
//! With the lowest share `w` of the ground at the mean height `z_w`, and its middle at `x_w`:
//!
//! ```text
//! level = min over w of  h / w + (1 - film) z_w - tilt(x_w)
//! ```

use super::table::{ELEMENT_SHARES, Low, Tables};
use super::{Ground, Pools};
use crate::dg::state::{BED, H, Scratch, film_share, higher_modes, load_column, mean, thin_row};
use crate::element::{Column, Element, ElementKernel, MAX_POINTS};
use crate::limiters::NEWLY_THIN;
use crate::physics::sources::resistance;
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::simd::{Lanes, Mask, Real, Vec2};

/// An element that moves counts as at least this wet, or its sides would sweep it empty.
const LEAST_SHARE_IN_MOTION: f64 = 0.3;
/// Depths of mean `d` and variance `s^2` convey as much as the even depth `d + UNEVEN s^2 / d`.
const UNEVEN: f64 = 0.88;

/// A wedge conveys as much as an even depth of this part of its deepest.
const WEDGE: f64 = 0.65;

/// What the heights of a table are put against.
#[derive(Clone, Copy)]
pub struct Heights<V> {
    /// Over the mean bed.
    pub floor: V,
    pub summit: V,
}

impl<V: Real> Heights<V> {
    #[inline(always)]
    pub fn of(lanes: Lanes<V>, tables: &Tables, [bed, summit]: [V; 2]) -> Self {
        Self { floor: lanes.load(&tables.floor) - bed, summit: (summit - bed).at_least(0.0) }
    }

    /// `1 / w`, and `z_w` over the mean bed. The table and the mean bed may come from different
    /// points, so a bound makes sure that they agree once the level has reached the summit.
    #[inline(always)]
    fn low(self, lanes: Lanes<V>, low: &Low) -> (V, V) {
        let inverse = lanes.get(&low.inverse);
        (inverse, (lanes.get(&low.ground) + self.floor).max(self.summit - self.summit * inverse))
    }

    /// The level of a flat pond of this mean depth.
    #[inline(always)]
    pub fn flat_level(self, lanes: Lanes<V>, tables: &Tables, depth: V) -> V {
        let mut level = depth;
        for low in &tables.lows {
            let (inverse, ground) = self.low(lanes, low);
            level = level.min(depth.multiply_add(inverse, ground));
        }
        level
    }
}

/// The inverse of the formula above, for still water. `heights` are the mean bed and the summit.
pub fn depth_under(tables: &Tables, lane: usize, heights: [f64; 2], level: f64) -> f64 {
    let (lanes, rise) = (Lanes { zero: 0.0, first: lane }, level - heights[0]);
    let lows = tables.lows.iter().map(|low| Heights::of(lanes, tables, heights).low(lanes, low));
    lows.map(|(inverse, ground)| (rise - ground) / inverse).fold(rise.max(0.0), f64::max)
}

/// How far a tilt lowers the lowest corner, and raises the highest.
#[inline(always)]
pub fn fall_and_rise<V: Real, E: Element>(tilt: Vec2<V>) -> (V, V) {
    let mut modes = [tilt.x.splat(0.0); MAX_POINTS];
    (modes[1], modes[2]) = (tilt.x, if E::DIMENSION == 2 { tilt.y } else { modes[0] });
    let (mut fall, mut rise) = (tilt.x.splat(V::TINY), modes[0]);
    for &value in &E::TO_CORNERS.times(&modes)[..E::SIDES] {
        (fall, rise) = (fall.max(-value), rise.max(value));
    }
    (fall, rise)
}

/// The water of a thin element, whose level is to be found.
#[derive(Clone, Copy)]
pub struct Holding<V> {
    pub depth: V,
    pub mean_bed: V,
    pub film: V,
    pub tilt: Vec2<V>,
}

/// The wet part of a thin element.
#[derive(Clone, Copy)]
pub struct Wet<V> {
    pub share: V,
    /// The mean, and the greatest without the tilt.
    pub depth: V,
    deepest: V,
    /// Of its ground, if it is not the whole.
    variance: V,
}

impl<V: Real> Holding<V> {
    /// Fills `pools`, and returns the part that is wet. The tilt is cut down to lower no corner
    /// by more than the water's depth. `moves` marks the elements that do, if any may.
    #[inline(always)]
    pub fn settle<E: Element>(
        &mut self,
        lanes: Lanes<V>,
        Ground { tables, relief, .. }: Ground,
        moves: Option<V::Mask>,
        pools: &mut Pools,
    ) -> Wet<V> {
        let (depth, wet) = (self.depth, self.depth.exceeds(DRY_DEPTH));
        self.film = wet.select(self.film, lanes.zero);
        let heights = Heights::of(lanes, tables, [self.mean_bed, lanes.load(&relief.summit)]);
        let (pond, (fall, rise)) = (-self.film + 1.0, fall_and_rise::<V, E>(self.tilt));
        let mut lowest = heights.low(lanes, &tables.lows[0]).1.capped(0.0);
        if let Some(moves) = moves.filter(|moves| moves.any()) {
            let mut counted = lanes.zero;
            for low in &tables.lows {
                let (inverse, ground) = heights.low(lanes, low);
                counted = counted
                    .min(inverse.exceeds(1.0 / LEAST_SHARE_IN_MOTION).select(lanes.zero, ground));
            }
            lowest = moves.select(counted, lowest);
        }
        let lowest = lowest * pond;
        let is_drowned = wet & heights.summit.multiply_add(pond, fall).below(depth);

        let (mut level, mut inverse, mut kept) = (depth, lanes.splat(1.0), lanes.splat(1.0));
        let (mut middle, mut low, mut variance) = ([lanes.zero; 2], lanes.zero, lanes.zero);
        if !is_drowned.all() {
            let (mut lows, mut flat) =
                ([(lanes.zero, lanes.zero, lanes.zero); ELEMENT_SHARES], depth);
            for k in 0..ELEMENT_SHARES {
                let (inverse, mut ground) = heights.low(lanes, &tables.lows[k]);
                if let Some(moves) = moves {
                    ground = (moves & inverse.exceeds(1.0 / LEAST_SHARE_IN_MOTION))
                        .select(lanes.zero, ground);
                }
                lows[k] = (inverse, ground, ground.multiply_add(pond, depth * inverse));
                flat = flat.min(lows[k].2);
            }
            kept = wet.select(((flat - lowest) / fall).at_least(0.0).capped(1.0), lanes.zero);
            kept = is_drowned.select(lanes.splat(1.0), kept);
            self.tilt = self.tilt * kept;
            for k in (0..ELEMENT_SHARES).rev() {
                let ((own_inverse, ground, flat), table) = (lows[k], &tables.lows[k]);
                let at = Vec2::new(lanes.get(&table.middle[0]), lanes.get(&table.middle[1]));
                let tilted = flat - self.tilt.dot(at);
                let is_lower = tilted.below(level) & !is_drowned;
                (level, low) = (is_lower.select(tilted, level), is_lower.select(ground, low));
                inverse = is_lower.select(own_inverse, inverse);
                variance = is_lower.select(lanes.get(&table.variance), variance);
                middle = [is_lower.select(at.x, middle[0]), is_lower.select(at.y, middle[1])];
            }
        }
        let wet_depth = depth * inverse;
        let deepest = (low.multiply_add(pond, wet_depth) - lowest).at_least(0.0);
        lanes.store(&mut pools.film, self.film);
        lanes.store(&mut pools.offset, level - depth);
        lanes.store(&mut pools.deepest, rise.multiply_add(kept, deepest));
        lanes.store_vec2(&mut pools.middle, Vec2::of(middle));
        lanes.store(&mut pools.ground, low);
        Wet { share: inverse.inverse(), depth: wet_depth, deepest, variance }
    }

    /// The even depth that would convey as much as the `wet` part, from the table's variances.
    #[inline(always)]
    pub fn hydraulic_depth(self, lanes: Lanes<V>, tables: &Tables, bed: Vec2<V>, wet: Wet<V>) -> V {
        let pond = -self.film + 1.0;
        let wedge = bed * pond - self.tilt;
        let whole = (lanes.get(&tables.scatter) * pond).multiply_add(pond, wedge.dot(wedge));
        let variance = wet.share.below(lanes.splat(1.0)).select(wet.variance * pond * pond, whole);
        (variance * inverse_depth(wet.depth))
            .scale_add(UNEVEN, wet.depth)
            .min(wet.deepest.max(wet.depth))
    }
}

/// The linear modes of a surface, less what follows the ground.
#[inline(always)]
pub fn tilt<V: Real, E: Element>(surface: &Column<V>, bed: &Column<V>, film: V) -> Column<V> {
    let mut tilt = [film.splat(0.0); MAX_POINTS];
    for mode in 1..=E::DIMENSION {
        tilt[mode] = surface[mode] - bed[mode] * film;
    }
    tilt
}

pub struct FindLevel<'a> {
    pub state: &'a mut Scratch,
    pub ground: Ground<'a>,
    /// Comes with the film of the elements that were thin already.
    pub pools: &'a mut Pools,
}

impl ElementKernel for FindLevel<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, ground, pools) = (&mut *self.state, self.ground, &mut *self.pools);
        let mark = lanes.load(&state[thin_row(E::MODES)]);
        let thin = mark.exceeds(0.0);
        if !thin.any() {
            return;
        }
        let (depth, surface) =
            (mean::<V, E>(lanes, state, H), higher_modes::<V, E>(lanes, state, BED));
        let bed = load_column(lanes, ground.bed, E::MODES);
        let (is_new, mut film) = (mark.exceeds(NEWLY_THIN - 0.5), lanes.load(&pools.film));
        if is_new.any() {
            let roughness = lanes.load(&ground.relief.roughness);
            film = is_new.select(film_share::<V, E>(&surface, &bed, roughness), film);
        }
        let film = depth.exceeds(DRY_DEPTH).select(film, lanes.zero);
        let mut tilt = tilt::<V, E>(&surface, &bed, film);
        let mean_bed = mean::<V, E>(lanes, state, BED);
        let mut water = Holding { depth, mean_bed, film, tilt: Vec2::new(tilt[1], tilt[2]) };
        let wet =
            water.settle::<E>(lanes, ground, Some(lanes.load(ground.carried).exceeds(0.0)), pools);
        // At a shoreline the water is a wedge.
        let conveying = (wet.deepest * WEDGE).max(wet.depth).min(wet.depth * 1.5);
        lanes.store(&mut pools.resistance, resistance(conveying));
        (tilt[1], tilt[2]) = (water.tilt.x, water.tilt.y);
        lanes.store(&mut state[thin_row(E::MODES)], thin.select(wet.share, lanes.zero));
        for mode in 1..E::MODES {
            let shape = bed[mode].multiply_add(film, tilt[mode]);
            lanes.store(&mut state[BED * E::MODES + mode], thin.select(shape, surface[mode]));
        }
    }
}
