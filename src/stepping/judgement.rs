//! Whether the mesh follows its waves: what that would gain, against what it would cost. All of it
//! comes from counts, so it is the same on any machine and any number of ranks.

use crate::motion::Course;
use crate::problem::{Condition, Problem};

/// The gain, in updates to the same error, at which the mesh starts and stops. It must cover the
/// mover, the dearer updates of moving elements, and a mesh that is never quite the metric's.
const STARTS: f64 = 6.0;
const STOPS: f64 = 2.5;
/// A driven flow forgets its waves, and their errors. It gets this many plans for each element
/// along one axis, which takes a wave about a quarter of the way across.
const DRIVEN_PLANS: f64 = 4.0;
/// The way home takes at most this many plans for each such element.
const RETURN_PLANS: f64 = 1.0;

#[derive(Clone, Copy, Default)]
pub struct Judgement {
    /// Plans that have followed the waves, in all.
    pub followed: u64,
    /// 0 at rest, 1 while following, and from there the plans on the way home.
    pub stage: u64,
}

impl Judgement {
    /// Whether the mesh will never move again. `elements` counts those of all ranks.
    pub fn is_final(&self, problem: &Problem, elements: usize) -> bool {
        self.stage == 0 && self.is_spent(problem, elements)
    }

    /// A mesh whose plans last `stretch` times too long lags, and needs that much more to gain.
    pub fn decide(
        &mut self,
        problem: &Problem,
        elements: usize,
        stretch: f64,
        gain: &dyn Fn() -> f64,
    ) -> Course {
        let needed = stretch * if self.stage == 1 { STOPS } else { STARTS };
        if !self.is_spent(problem, elements) && gain() > needed {
            (self.followed, self.stage) = (self.followed + 1, 1);
            return Course::Follow;
        }
        if self.stage == 0 || self.stage as f64 > RETURN_PLANS * along_axis(problem, elements) {
            return Course::Rest;
        }
        self.stage += 1;
        Course::Return
    }

    fn is_spent(&self, problem: &Problem, elements: usize) -> bool {
        self.followed as f64 >= DRIVEN_PLANS * along_axis(problem, elements) && is_driven(problem)
    }
}

fn along_axis(problem: &Problem, elements: usize) -> f64 {
    if problem.shape.dimension == 1 { elements as f64 } else { (elements as f64).sqrt() }
}

/// Whether anything but the initial water and incoming waves moves it.
fn is_driven(Problem { physics, boundaries, .. }: &Problem) -> bool {
    let is_free = |condition: &Condition| {
        matches!(condition, Condition::Wall | Condition::Transmissive | Condition::Wave(_))
    };
    !boundaries.iter().all(|boundary| is_free(&boundary.condition))
        || !physics.inflows.is_empty()
        || physics.wind.iter().chain([&physics.rain]).any(|field| field.constant() != Some(0.0))
}
