//! Whether the mesh follows its waves: what that would gain, against what it would cost. All of it
//! comes from counts, so it is the same on any machine and any number of ranks.

use crate::motion::Course;
use crate::problem::{Condition, Problem};

/// The gain, in updates to the same error, at which the mesh starts and stops, by dimension. It
/// must cover the mover, the dearer updates of moving elements, and a mesh that is never quite the metric's.
const STARTS: [f64; 2] = [3.0, 6.0];
const STOPS: [f64; 2] = [2.0, 2.5];
/// A driven flow forgets its waves, and their errors, in this many plans for each element along
/// one axis: a few crossings of the mesh.
const MEMORY: f64 = 8.0;

#[derive(Clone, Copy, Default)]
pub struct Judgement {
    /// 0 at rest, 1 while following, and from there the plans on the way home.
    pub stage: u64,
}

impl Judgement {
    /// For a mesh that may be anywhere.
    pub const AWAY: Self = Self { stage: 2 };

    pub fn is_at_rest(self) -> bool {
        self.stage == 0
    }

    /// The way home takes at most a plan for each element along one axis.
    pub fn decide(&mut self, dimension: usize, along_axis: f64, gain: f64) -> Course {
        let needed = if self.stage == 1 { STOPS } else { STARTS }[dimension - 1];
        let course;
        (self.stage, course) = if gain > needed {
            (1, Course::Follow)
        } else if self.is_at_rest() || self.stage as f64 > along_axis {
            (0, Course::Rest)
        } else {
            (self.stage + 1, Course::Return)
        };
        course
    }

    /// Whether the run is so long, for plans of this `time`, that nothing would remain of a gain.
    pub fn is_futile(self, problem: &Problem, along_axis: f64, time: f64) -> bool {
        self.stage != 1 && problem.end > MEMORY * along_axis * time && is_driven(problem)
    }
}

/// Whether anything but the initial water and incoming waves moves it.
fn is_driven(Problem { physics, boundaries, structures, .. }: &Problem) -> bool {
    let is_free = |condition: &Condition| {
        matches!(condition, Condition::Wall | Condition::Transmissive | Condition::Wave(_))
    };
    !boundaries.iter().all(|boundary| is_free(&boundary.condition))
        || !physics.inflows.is_empty()
        || structures.iter().any(|structure| !structure.ends().is_empty())
        || physics.pressure.depends_on_place()
        || physics.wind.iter().chain([&physics.rain]).any(|field| field.constant() != Some(0.0))
}
