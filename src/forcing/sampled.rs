//! A user's field at the points of the elements, evaluated no more often than it changes.

use crate::Result;
use crate::domain::{BlockAt, MovingMesh, Points, Pose};
use crate::element::{MAX_POINTS, Rule};
use crate::field::{Field, Ramp};
use crate::mesh::geometry::Bounds;
use crate::simd::{BLOCK, Row};

pub struct Sampled<'a> {
    field: &'a Field,
    rule: Rule,
    /// Of one block; of every block, if the field varies in space alone.
    values: Vec<Row>,
    varies: VariesIn,
}

enum VariesIn {
    /// Or not at all. `filled_at` is the time that the values are for.
    Time {
        ramp: Ramp,
        filled_at: f64,
    },
    Space,
    /// A step that is too long for two samples has a ramp for each point of each lane.
    Both {
        ramps: Vec<Ramp>,
        /// For each block, whether those are all 0.
        vanishes: Vec<bool>,
    },
}

impl<'a> Sampled<'a> {
    /// `None` if the field is zero.
    pub fn new(field: &'a Field, rule: Rule, blocks: usize) -> Option<Self> {
        let (varies, stored) = match (field.depends_on_place(), field.depends_on_time()) {
            (false, _) => (VariesIn::Time { ramp: Ramp::default(), filled_at: f64::NAN }, 1),
            (true, false) => (VariesIn::Space, blocks),
            (true, true) => {
                (VariesIn::Both { ramps: Vec::new(), vanishes: vec![false; blocks] }, 1)
            }
        };
        let values = vec![Row::ZERO; rule.count * stored];
        (field.constant() != Some(0.0)).then_some(Self { field, rule, values, varies })
    }

    fn points(&self, mesh: &MovingMesh, pose: Pose) -> Points {
        Points::new(mesh, pose, &self.rule.points[..self.rule.count])
    }

    /// Follows a block to where it is this long into the step.
    pub fn follow(&mut self, mesh: &MovingMesh, block: usize, elapsed: f64) -> Result<()> {
        if !matches!(self.varies, VariesIn::Space) {
            return Ok(());
        }
        let points = self.points(mesh, mesh.pose(block, elapsed));
        points.evaluate(self.field, 0.0, &mut self.values[block * self.rule.count..])
    }

    /// Integrates the field over the step of `dt` from `time`.
    pub fn begin_step(&mut self, mesh: &MovingMesh, time: f64, dt: f64) -> Result<()> {
        match &mut self.varies {
            VariesIn::Time { ramp, filled_at } => {
                (*ramp, *filled_at) = (self.field.ramp(time, dt)?, f64::NAN)
            }
            VariesIn::Space => {}
            VariesIn::Both { ramps, vanishes } if self.field.is_sampled_directly(dt) => {
                ramps.clear();
                vanishes.fill(false);
            }
            VariesIn::Both { ramps, vanishes } => {
                let (mut ramps, mut vanishes) = (std::mem::take(ramps), std::mem::take(vanishes));
                let (samples, count) = (self.field.samples(time, dt), self.rule.count * BLOCK);
                ramps.resize(count * vanishes.len(), Ramp::default());
                for (block, ramps) in ramps.chunks_mut(count).enumerate() {
                    let pose = mesh.pose(block, 0.5 * dt);
                    if self.field.may_vanish()
                        && self.field.is_zero_within(bounds(mesh, pose), time, time + dt)
                    {
                        ramps.fill(Ramp::default());
                    } else {
                        self.fill_ramps(self.points(mesh, pose), [time, dt], &samples, ramps)?;
                    }
                    vanishes[block] = ramps.iter().all(|ramp| ramp.mean == 0.0);
                }
                self.varies = VariesIn::Both { ramps, vanishes };
            }
        }
        Ok(())
    }

    /// From the mean and the first moment in time, by samples at these parts of the step, with these weights.
    fn fill_ramps(
        &self,
        points: Points,
        [time, dt]: [f64; 2],
        samples: &[[f64; 2]],
        ramps: &mut [Ramp],
    ) -> Result<()> {
        let (mut values, mut sums) = ([Row::ZERO; MAX_POINTS], [[0.0; 2]; MAX_POINTS * BLOCK]);
        for &[part, weight] in samples {
            points.evaluate(self.field, time + part * dt, &mut values)?;
            for ([sum, moment], value) in sums.iter_mut().zip(Row::flat(&values[..self.rule.count]))
            {
                *sum += weight * value;
                *moment += weight * value * (part - 0.5);
            }
        }
        let share = samples.iter().map(|[_, weight]| weight).sum::<f64>().recip();
        for (ramp, [sum, moment]) in ramps.iter_mut().zip(&sums) {
            *ramp = Ramp::new(sum * share, 12.0 * moment * share, time, dt);
        }
        Ok(())
    }

    /// In a step that is too short for ramps, looks at whether it vanishes on a block, by its ends and middle.
    pub fn look_at(&mut self, mesh: &MovingMesh, block: usize, [time, dt]: [f64; 2]) {
        if matches!(&self.varies, VariesIn::Both { ramps, .. } if ramps.is_empty()) {
            let (points, mut values) =
                (self.points(mesh, mesh.pose(block, 0.5 * dt)), [Row::ZERO; MAX_POINTS]);
            let is_zero = [0.5, 1.0, 0.0].into_iter().all(|part| {
                points.evaluate_unchecked(self.field, time + part * dt, &mut values);
                values[..self.rule.count].iter().all(Row::is_zero)
            });
            if let VariesIn::Both { vanishes, .. } = &mut self.varies {
                vanishes[block] = is_zero;
            }
        }
    }

    /// Whether it is known to vanish on a block all through this step.
    #[inline]
    pub fn is_zero_on(&self, block: usize) -> bool {
        match &self.varies {
            VariesIn::Time { ramp, .. } => ramp.mean == 0.0,
            VariesIn::Space => {
                self.values[block * self.rule.count..][..self.rule.count].iter().all(Row::is_zero)
            }
            VariesIn::Both { vanishes, .. } => vanishes[block],
        }
    }

    #[inline]
    pub fn values(&mut self, at: BlockAt) -> Result<&[Row]> {
        let count = self.rule.count;
        match &mut self.varies {
            VariesIn::Space => return Ok(&self.values[at.block * count..][..count]),
            VariesIn::Time { ramp, filled_at } => {
                if std::mem::replace(filled_at, at.time) != at.time {
                    self.values.fill(Row([ramp.at(at.time); BLOCK]));
                }
            }
            VariesIn::Both { ramps, .. } if ramps.is_empty() => {
                let ([early, late], points) = (at.gauss_times(), self.points(at.mesh, at.pose()));
                points.evaluate(self.field, early, &mut self.values)?;
                if early < late {
                    let mut later = [Row::ZERO; MAX_POINTS];
                    points.evaluate(self.field, late, &mut later)?;
                    let pairs = Row::flat_mut(&mut self.values).iter_mut().zip(Row::flat(&later));
                    pairs.for_each(|(value, later)| *value = 0.5 * (*value + later));
                }
            }
            VariesIn::Both { ramps, .. } => {
                let values = Row::flat_mut(&mut self.values).iter_mut();
                values
                    .zip(&ramps[at.block * count * BLOCK..])
                    .for_each(|(value, ramp)| *value = ramp.at(at.time));
            }
        }
        Ok(&self.values)
    }
}

/// Of a block, in the user's coordinates.
fn bounds(mesh: &MovingMesh, pose: Pose) -> Bounds {
    let corners = (0..BLOCK).flat_map(|lane| pose.lane(lane).corners());
    Bounds::around(corners.map(|corner| mesh.to_user(corner)))
}
