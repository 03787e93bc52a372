//! What the solver is asked to solve. Every value has been checked, and is in the user's metres.

use crate::element::Shape;
use crate::field::Field;

#[derive(Clone, Debug)]
pub struct Problem {
    pub shape: Shape,
    pub physics: Physics,
    /// With `bed.raise` added.
    pub bed: Field,
    pub initial: Initial,
    /// The parts of the rim that are not periodic. One may have no sides.
    pub boundaries: Vec<Boundary>,
    pub scheme: Scheme,
    pub motion: Motion,
    pub end: f64,
}

#[derive(Clone, Debug)]
pub struct Physics {
    pub gravity: f64,
    pub manning: Field,
    /// The parameter `f`, in 1/s.
    pub coriolis: Field,
    /// In m/s.
    pub rain: Field,
    /// In m/s, 10 m above the water.
    pub wind: [Field; 2],
    pub inflows: Vec<Inflow>,
}

/// Water added over a disc.
#[derive(Clone, Debug)]
pub struct Inflow {
    pub at: [f64; 2],
    pub radius: f64,
    /// A series, in m3/s (1D: m2/s).
    pub q: Field,
}

#[derive(Clone, Debug)]
pub struct Initial {
    pub water: Height,
    pub flow: Flow,
}

#[derive(Clone, Debug)]
pub enum Height {
    Level(Field),
    Depth(Field),
}

#[derive(Clone, Debug)]
pub enum Flow {
    Velocity([Field; 2]),
    Discharge([Field; 2]),
}

#[derive(Clone, Debug)]
pub struct Boundary {
    pub name: String,
    pub condition: Condition,
}

#[derive(Clone, Debug)]
pub enum Condition {
    Wall,
    Transmissive,
    /// Holds this level.
    Level(Field),
    /// Sends this level in, and lets waves out.
    Wave(Field),
    /// A series: the inflow through the whole boundary.
    Discharge(Field),
    /// The whole outer state.
    State {
        h: Field,
        u: Field,
        v: Field,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scheme {
    pub form: Form,
    pub flux: Flux,
    pub limiter: Limiter,
    pub cfl: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Default,
    /// As published, in the level and the discharge.
    PaperLevel,
    /// The paper's comparison scheme, in the depth and the discharge.
    PaperDepth,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flux {
    Hllc,
    LaxFriedrichs,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limiter {
    Auto,
    Strict,
    /// With its constant `M`.
    Tvb(f64),
    None,
}

#[derive(Clone, Debug)]
pub enum Motion {
    Fixed,
    /// Where the vertex that began at `x, y` is at `t`.
    Prescribed([Field; 2]),
    Adaptive(Adaptation),
}

/// The mover picks what the user leaves out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Adaptation {
    pub paper: bool,
    pub refinement: Option<f64>,
    pub tau: Option<f64>,
    pub beta: Option<f64>,
    pub delta: Option<f64>,
    pub smoothing: Option<usize>,
}
