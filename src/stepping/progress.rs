//! The state of the time loop, the same on every rank, and the names that it is saved under.

use std::collections::BTreeMap;

use super::judgement::Judgement;
use super::step_limits::StepLimits;
use crate::parallel::ExactSum;

/// A step of less than this part of the first one has collapsed.
const COLLAPSED: f64 = 1e-5;

/// Numbers by name.
pub type Named = BTreeMap<String, Vec<f64>>;

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub time: f64,
    pub steps: u64,
    pub last_step: f64,
    /// As long as the smallest element allows, even if it is dry.
    pub first_step: f64,
    /// After a step was taken again, the next ones grow back gradually.
    pub step_ceiling: f64,
    pub retaken_steps: u64,
    /// Of the present state.
    pub limits: StepLimits,
    /// Of any element so far.
    pub least_height: f64,
    pub initial_volume: f64,
    /// For how long the mesh has been in motion.
    pub moving_time: f64,
    pub plan: Plan,
    /// Up to the last restart or repartition; the ranks' own tallies come on top.
    pub totals: Totals,
}

/// What passes from one plan of the mover to the next.
#[derive(Clone, Copy, Default)]
pub struct Plan {
    /// How much more time the mesh's velocity is good for.
    pub time_left: f64,
    /// How many of the shortest steps the elements have carried their beds for.
    pub carried_steps: f64,
    /// The metric's regularisation parameter for each field.
    pub alpha: [f64; 2],
    pub judgement: Judgement,
}

/// What the ranks tally apart.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub inflow: ExactSum,
    pub velocity_resets: u64,
    pub element_updates: u64,
    pub least_depth: f64,
    pub largest_displacement: f64,
}

/// A field of [`Progress`].
enum Value<'a> {
    Real(&'a mut f64),
    Reals(&'a mut [f64]),
    Count(&'a mut u64),
    Sum(&'a mut ExactSum),
}

impl Progress {
    pub fn new() -> Self {
        let totals = Totals { least_depth: f64::INFINITY, ..Totals::default() };
        Self { step_ceiling: f64::INFINITY, least_height: f64::INFINITY, totals, ..Self::default() }
    }

    pub fn set_limits(&mut self, limits: StepLimits) {
        self.limits = limits;
        self.least_height = self.least_height.min(limits.height.get());
    }

    pub fn is_collapsed(&self, dt: f64) -> bool {
        dt.is_nan() || dt < COLLAPSED * self.first_step || self.time + dt == self.time
    }

    /// Checkpoints hold these names: add to them, but never change what one means.
    fn fields(&mut self) -> Vec<(&'static str, Value<'_>)> {
        use Value::{Count, Real, Reals, Sum};
        let StepLimits { at_rest, moving, height, height_ahead } = &mut self.limits;
        vec![
            ("time", Real(&mut self.time)),
            ("steps", Count(&mut self.steps)),
            ("last_step", Real(&mut self.last_step)),
            ("first_step", Real(&mut self.first_step)),
            ("step_ceiling", Real(&mut self.step_ceiling)),
            ("retaken_steps", Count(&mut self.retaken_steps)),
            ("minus_crossing_at_rest", Real(bytemuck::cast_mut(&mut at_rest.crossing))),
            ("minus_crossing", Real(bytemuck::cast_mut(&mut moving.crossing))),
            ("speed_at_rest", Real(&mut at_rest.speed.0)),
            ("speed", Real(&mut moving.speed.0)),
            ("minus_height", Real(bytemuck::cast_mut(height))),
            ("minus_height_ahead", Real(bytemuck::cast_mut(height_ahead))),
            ("least_height", Real(&mut self.least_height)),
            ("initial_volume", Real(&mut self.initial_volume)),
            ("moving_time", Real(&mut self.moving_time)),
            ("carried_steps", Real(&mut self.plan.carried_steps)),
            ("element_updates", Count(&mut self.totals.element_updates)),
            ("plan_time_left", Real(&mut self.plan.time_left)),
            ("alpha", Reals(&mut self.plan.alpha)),
            ("plan_stage", Count(&mut self.plan.judgement.stage)),
            ("inflow", Sum(&mut self.totals.inflow)),
            ("velocity_resets", Count(&mut self.totals.velocity_resets)),
            ("least_depth", Real(&mut self.totals.least_depth)),
            ("largest_displacement", Real(&mut self.totals.largest_displacement)),
        ]
    }

    pub fn to_named(mut self) -> Named {
        let numbers = |value| match value {
            Value::Real(value) => vec![*value],
            Value::Reals(values) => values.to_vec(),
            Value::Count(count) => vec![*count as f64],
            Value::Sum(sum) => sum.to_numbers(),
        };
        self.fields().into_iter().map(|(name, value)| (name.to_owned(), numbers(value))).collect()
    }

    /// A name that is missing keeps its first value. `None` if one has the wrong length.
    pub fn from_named(named: &Named) -> Option<Self> {
        let mut progress = Self::new();
        for (name, value) in progress.fields() {
            match (value, named.get(name).map(Vec::as_slice)) {
                (_, None) => {}
                (Value::Real(value), Some(&[number])) => *value = number,
                (Value::Count(count), Some(&[number])) => *count = number as u64,
                (Value::Reals(values), Some(numbers)) if numbers.len() == values.len() => {
                    values.copy_from_slice(numbers)
                }
                (Value::Sum(sum), Some(numbers)) => *sum = ExactSum::from_numbers(numbers)?,
                _ => return None,
            }
        }
        Some(progress)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_comes_back_and_a_missing_one_keeps_its_default() {
        let mut named = Progress::new().to_named();
        named.values_mut().flatten().zip(1..).for_each(|(number, i)| *number = f64::from(i));
        assert_eq!(Progress::from_named(&named).unwrap().to_named(), named);
        named.remove("step_ceiling");
        assert_eq!(Progress::from_named(&named).unwrap().step_ceiling, f64::INFINITY);
        named.insert("alpha".into(), vec![1.0]);
        assert!(Progress::from_named(&named).is_none());
    }
}
