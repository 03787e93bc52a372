//! The shape of a thin element's surface, from the water that it is joined to.
//!
//! Least squares over the neighbours give the slopes of the level and of the ground. The surface
//! follows the ground (`film`) as far as the level does, and is tilted by the rest. Dry or
//! separate neighbours do not count, so the surface of a lake is flat. A limiter keeps the surface
//! from standing higher at a dry side than any neighbour's, so no water climbs.

use super::Pools;
use super::traces::mode_axes;
use crate::dg::records::{FaceTerm, block_rows, side_row};
use crate::dg::state::{
    BED, H, HU, Scratch, is_thin, load_column, mean, sized, thin_row, variance, wet_depth,
};
use crate::domain::Pose;
use crate::element::{Column, Element, ElementKernel, MAX_POINTS};
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};

/// A neighbour counts in full once the water that joins them is this part of the element's depth.
const JOINED: f64 = 0.25;
/// Added to the normal equations, for an element with one neighbour or none. Each gives about 8.
const RIDGE: f64 = 0.1;
/// The surface is flat until levels differ by the first of these parts of the depth.
const STEEP: [f64; 2] = [0.1, 0.2];
/// The level must follow this much of the ground's fall for any film, and for a whole one.
const FOLLOWS: [f64; 2] = [0.4, 0.8];
/// The neighbours' ground must explain this much of the element's for any film, and for a whole one.
const EXPLAINED: [f64; 2] = [0.4, 0.75];
/// This much of a film is a whole one. A sheet is so thin that any less would pool at its low end.
const NEARLY: f64 = 0.8;
/// A neighbour is downhill if it is lower by this part of the drop to their side.
const BELOW: f64 = 0.1;
/// It is more than a sheet if it is this part of that drop deep.
const POND: f64 = 0.03;
/// Water from above feeds a film until it is about this part of the element's relief deep.
const SHEET: [f64; 2] = [0.03, 0.06];
/// It counts this many times over, since the sheet that it makes is thinner than the pool it fills.
const FEEDS: f64 = 3.0;
/// A film is being fed if it gains this part of the element's water in one crossing of a wave.
const FED: f64 = 0.05;
/// How fast a film drains into a pond, in crossings of a wave: at first, and once unfed.
const DRAINAGE: [f64; 2] = [0.25, 8.0];

pub struct ShapeSurface<'a> {
    /// The state that the step began with.
    pub before: &'a [Row],
    pub pools: &'a Pools,
    pub bed: &'a [Row],
    pub roughness: &'a Row,
    pub pose: Pose<'a>,
    pub records: &'a [Row],
    pub rain: &'a Row,
    pub gravity: f64,
    pub duration: f64,
    pub state: &'a mut Scratch,
    pub film: Row,
}

/// A neighbour's water, from the element's own.
#[derive(Clone, Copy)]
struct Neighbour<V> {
    weight: V,
    /// 1 less the weight, but 0 on the boundary.
    dryness: V,
    /// As a change in the values of the linear modes.
    way: Vec2<V>,
    level_rise: V,
    ground_rise: V,
}

impl ShapeSurface<'_> {
    #[inline(always)]
    fn neighbour<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        side: usize,
        depth: V,
    ) -> Neighbour<V> {
        let records = &self.records[..block_rows::<E>()];
        let connection = lanes.load(&records[side_row::<E>(side, FaceTerm::Connection)]);
        let weight =
            ((connection - DRY_DEPTH) * inverse_depth(depth * JOINED)).at_least(0.0).capped(1.0);
        let (counts, none) = (connection.exceeds(DRY_DEPTH), Vec2::new(lanes.zero, lanes.zero));
        let way = lanes.load_vec2(&records[side_row::<E>(side, FaceTerm::ToNeighbour(0))..]);
        let [a, b] = mode_axes::<V, E>(self.pose.frame(lanes));
        let way = match E::DIMENSION {
            1 => Vec2::new(way.x / a.x, lanes.zero),
            _ => Vec2::new(way.cross(b), a.cross(way)) * a.cross(b).inverse(),
        };
        let rises = lanes.load_vec2(&records[side_row::<E>(side, FaceTerm::LevelRise)..]);
        let [level_rise, ground_rise] = Vec2::select(counts, rises, none).array();
        let dryness = connection.below(lanes.zero).select(lanes.zero, -weight + 1.0);
        Neighbour { weight, dryness, way: Vec2::select(counts, way, none), level_rise, ground_rise }
    }

    /// The film, up to `most`, and the tilt that fit the neighbours best.
    #[inline(always)]
    fn fit<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        around: &[Neighbour<V>],
        bed: &Column<V>,
        most: V,
    ) -> (V, Vec2<V>) {
        let (mut xx, mut xy, mut yy) = (lanes.splat(RIDGE), lanes.zero, lanes.splat(RIDGE));
        let (mut level, mut ground) = (Vec2::new(xy, xy), Vec2::new(xy, xy));
        let (mut shared, mut square) = (lanes.zero, lanes.splat(1e-100));
        for &Neighbour { weight, way, level_rise, ground_rise, .. } in around {
            let pull = way * weight;
            (xx, xy, yy) = (xx + pull.x * way.x, xy + pull.x * way.y, yy + pull.y * way.y);
            (level, ground) =
                (pull.multiply_add(level_rise, level), pull.multiply_add(ground_rise, ground));
            shared = (weight * ground_rise).multiply_add(level_rise, shared);
            square = (weight * ground_rise).multiply_add(ground_rise, square);
        }
        let inverse = (xx * yy - xy * xy).inverse();
        for slope in [&mut level, &mut ground] {
            *slope = Vec2::new(yy * slope.x - xy * slope.y, xx * slope.y - xy * slope.x) * inverse;
        }
        // A stream in a valley follows its floor, but is no film on its sides.
        let roughness = lanes.load(self.roughness);
        let own = (variance::<V, E>(bed) + roughness * roughness).at_least(1e-100);
        let mut explained = ground.dot(Vec2::new(bed[1], bed[2])) / own;
        // On the boundary there may be too few neighbours to tell, so a sheet stays one.
        for neighbour in around {
            explained = (neighbour.weight + neighbour.dryness)
                .exceeds(0.0)
                .select(explained, explained.max(lanes.load(&self.pools.film)));
        }

        let film = (shared / square).ramp(FOLLOWS) * explained.ramp(EXPLAINED);
        let film = film.min(most);
        (film, level - ground * film)
    }

    /// How much of that film and tilt may stay.
    #[inline(always)]
    fn limit<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        around: &[Neighbour<V>],
        bed: &Column<V>,
        (film, tilt): (V, Vec2<V>),
        depth: V,
    ) -> V {
        let (mut up, mut down) = (lanes.zero, lanes.zero);
        for neighbour in around {
            let rise = neighbour.level_rise * neighbour.weight;
            (up, down) = (up.max(rise), down.max(-rise));
        }
        let mut shape = [lanes.zero; MAX_POINTS];
        for mode in 1..E::MODES {
            shape[mode] = bed[mode] * film;
        }
        (shape[1], shape[2]) = (shape[1] + tilt.x, shape[2] + tilt.y);
        shape[0] = -(tilt.dot(lanes.load_vec2(&self.pools.middle))
            + film * lanes.load(&self.pools.ground));
        let corners = E::TO_CORNERS.times(&shape);

        let (range, tiny) = (up + down, lanes.splat(1e-100));
        let (mut rise, mut fall, mut dry_rise) = (tiny, tiny, tiny);
        for (side, neighbour) in around.iter().enumerate() {
            let half_way =
                (film * neighbour.ground_rise + tilt.dot(neighbour.way)) * neighbour.weight * 0.5;
            (rise, fall) = (rise.max(half_way), fall.max(-half_way));
            let highest = corners[side].max(corners[(side + E::DIMENSION - 1) % 3]);
            dry_rise = dry_rise.max(highest * neighbour.dryness);
        }
        // A little slack keeps a neighbour at the very same level from flattening a slope.
        let kept = ((up + range * 0.1) / rise)
            .min((down + range * 0.1) / fall)
            .min((up + tiny) / dry_rise);
        let kept = (kept * (1.0 / NEARLY)).capped(1.0);
        // Near a lake's rest, only the flat surface is sure to be stable.
        let steep = (range * inverse_depth(depth)).ramp(STEEP);
        kept * steep
    }

    /// Of the points along a side, in m3/s.
    #[inline(always)]
    fn least_outflow<V: Real, E: Element>(&self, lanes: Lanes<V>, side: usize) -> V {
        let mut least = lanes.splat(f64::INFINITY);
        for point in 0..E::ALONG_SIDE.count {
            least = least.min(
                lanes.load(&self.records[side_row::<E>(side, FaceTerm::Flux { point, field: H })]),
            );
        }
        least
    }

    /// What runs in as a sheet, all along the sides that reach the element's top, in m3/s.
    #[inline(always)]
    fn inflow_from_above<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        bed: &Column<V>,
        depth: V,
    ) -> V {
        let (corners, mut total) = (E::TO_CORNERS.times(bed), lanes.zero);
        let top = corners[0].max(corners[1]).max(corners[E::SIDES - 1]) - bed[0];
        for side in 0..E::SIDES {
            let ends = [corners[side] - bed[0], corners[(side + E::DIMENSION - 1) % 3] - bed[0]];
            let is_high =
                (top * 0.9).below(ends[0].max(ends[1])) & (top * 0.01).below(ends[0] + ends[1]);
            let mut least = lanes.splat(f64::INFINITY);
            for point in 0..E::ALONG_SIDE.count {
                least =
                    least.min(-lanes.load(
                        &self.records[side_row::<E>(side, FaceTerm::Flux { point, field: H })],
                    ));
            }
            total = total + is_high.select(least.at_least(0.0), lanes.zero);
        }
        // Where the modes miss the ground, as at a levee, their top may be no top at all.
        let total = lanes.load(self.roughness).below(top * 0.25).select(total, lanes.zero);
        total * (-(depth / top.at_least(1e-100)).ramp(SHEET) + 1.0)
    }

    /// The film at which the element's low end meets the water below it. One that dipped under that
    /// water would draw it in and spread it uphill, and so pump for ever.
    #[inline(always)]
    fn most_film<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        around: &[Neighbour<V>],
        bed: &Column<V>,
        [had, depth]: [V; 2],
    ) -> V {
        let mut relief = *bed;
        relief[0] = -lanes.load(&self.pools.ground);
        let (corners, mut most) = (E::TO_CORNERS.times(&relief), lanes.splat(1.0));
        for (side, neighbour) in around.iter().enumerate() {
            let drop = -corners[side].min(corners[(side + E::DIMENSION - 1) % 3]);
            let submergence = lanes.load(&self.records[side_row::<E>(side, FaceTerm::Submergence)]);
            let outflow = self.least_outflow::<V, E>(lanes, side);
            // While water only leaves by this side, the film need not shrink.
            let submergence =
                outflow.below(lanes.splat(-1e-9)).select(submergence, submergence.capped(0.0));
            let is_below = neighbour.level_rise.below(drop * -BELOW) & drop.exceeds(0.0);
            let is_pond = (drop * POND).below(depth + neighbour.level_rise - neighbour.ground_rise);
            let is_below = is_below & is_pond;
            most = is_below.select(most.min(had - submergence / drop), most);
        }
        most.at_least(0.0)
    }
}

/// Gives the `thin` elements this surface, and leaves their water only its means.
#[inline(always)]
fn store_surface<V: Real, E: Element>(
    lanes: Lanes<V>,
    state: &mut Scratch,
    thin: V::Mask,
    surface: &Column<V>,
) {
    for mode in 1..E::MODES {
        for field in H..=BED {
            let (row, value) = (
                &mut state[field * E::MODES + mode],
                if field == BED { surface[mode] } else { lanes.zero },
            );
            lanes.store(row, thin.select(value, lanes.load(row)));
        }
    }
}

impl ElementKernel for ShapeSurface<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let before = sized::<E>(self.before);
        let thin = is_thin::<V, E>(lanes, before);
        let (old, new) = (mean::<V, E>(lanes, before, H), mean::<V, E>(lanes, self.state, H));
        let holds_water = old.max(new).exceeds(DRY_DEPTH);
        if !(thin & holds_water).any() {
            return store_surface::<V, E>(lanes, self.state, thin, &[lanes.zero; MAX_POINTS]);
        }
        let (depth, bed) =
            (wet_depth::<V, E>(lanes, before), load_column(lanes, self.bed, E::MODES));
        let mut around = [self.neighbour::<V, E>(lanes, 0, depth); 3];
        for side in 1..E::SIDES {
            around[side] = self.neighbour::<V, E>(lanes, side, depth);
        }
        let around = &around[..E::SIDES];

        // Rain and water from above feed a film, and water from lower ground floods it.
        let area = self.pose.frame(lanes).area(E::DIMENSION);
        let rain = lanes.load(self.rain).at_least(0.0) * self.duration;
        let fed = (self.inflow_from_above::<V, E>(lanes, &bed, old) / area)
            .scale_add(self.duration * FEEDS, rain);
        let was_wet = old.exceeds(DRY_DEPTH);
        let had = was_wet.select(
            lanes.load(&self.pools.film),
            rain.exceeds(0.0).select(lanes.splat(1.0), lanes.zero),
        );
        let crossings = (depth.at_least(0.0) * self.gravity
            / if E::DIMENSION == 1 { area * area } else { area })
        .sqrt()
            * self.duration;
        let is_fed = rain.exceeds(0.0) | (crossings * old * FED).below(fed);

        // Only a film that is fed may grow. Any other would feed on itself, and amplify round-off.
        let (film, tilt) =
            self.fit::<V, E>(lanes, around, &bed, is_fed.select(lanes.splat(1.0), had));
        let kept = self.limit::<V, E>(lanes, around, &bed, (film, tilt), depth);
        let drained =
            crossings * (is_fed.select(lanes.zero, -had + 1.0) * DRAINAGE[1] + DRAINAGE[0]);
        let mut from_below = lanes.zero;
        for (side, neighbour) in around.iter().enumerate() {
            let inflow = -self.least_outflow::<V, E>(lanes, side).capped(0.0);
            from_below =
                from_below + neighbour.ground_rise.below(lanes.zero).select(inflow, lanes.zero);
        }
        let undiluted =
            (old + 1e-100) / ((from_below / area).scale_add(self.duration, old) + 1e-100);
        let left = had * (-drained + 1.0).at_least(0.0) * undiluted;
        let left =
            ((-left + 1.0) * fed.min(new.at_least(0.0))).multiply_add(inverse_depth(new), left);
        let fitted = film * kept;
        let film = fitted.max(left).min(self.most_film::<V, E>(lanes, around, &bed, [had, depth]));
        lanes.store(&mut self.film, film);

        let share = lanes.load(&before[thin_row(E::MODES)]);
        // In a partly wet element the force of a tilt would not match its flux, and could grow.
        let kept = share.exceeds(0.99).select(kept * (-(film - fitted).abs() + 1.0), lanes.zero);
        let tilt = [lanes.zero, tilt.x * kept, tilt.y * kept];
        let (state, mut surface, mut spills) = (&mut *self.state, bed, lanes.zero);
        for mode in 1..E::MODES {
            let shape =
                bed[mode] * film + if mode <= E::DIMENSION { tilt[mode] } else { lanes.zero };
            surface[mode] = holds_water.select(shape, lanes.zero);
        }
        store_surface::<V, E>(lanes, state, thin, &surface);
        // A puddle that reaches no side has nowhere to flow.
        for side in 0..E::SIDES {
            spills = spills.max(lanes.load(&self.records[side_row::<E>(side, FaceTerm::Joining)]));
        }
        for field in HU..HU + E::DIMENSION {
            let row = &mut state[field * E::MODES];
            lanes.store(
                row,
                (thin & was_wet & !spills.exceeds(1e-3 * DRY_DEPTH))
                    .select(lanes.zero, lanes.load(row)),
            );
        }
    }
}
