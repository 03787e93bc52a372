//! What the solver is asked to solve. Every value has been checked, and is in the user's metres.

use crate::Error;
use crate::element::Shape;
use crate::field::Field;
use crate::mesh::sphere::Sphere;
use crate::physics::culvert::Culvert;

#[derive(Clone, Debug)]
pub struct Problem {
    pub shape: Shape,
    pub physics: Physics,
    /// If the metres are those of its map.
    pub sphere: Option<Sphere>,
    /// With `bed.raise` and the uplift added. Only the latter changes in time.
    pub bed: Field,
    pub uplift: Option<Uplift>,
    pub survey: Survey,
    pub initial: Initial,
    /// The parts of the rim that are not periodic. One may have no sides.
    pub boundaries: Vec<Boundary>,
    pub structures: Vec<Structure>,
    /// The discharge across each is recorded.
    pub sections: Vec<Section>,
    /// The mesh's vertices stay on these, as on weirs and sections.
    pub breaklines: Vec<Line>,
    pub scheme: Scheme,
    pub motion: Motion,
    /// How many times finer the first mesh may get in the shallows, if it is graded to the terrain.
    pub grading: Option<f64>,
    pub end: f64,
}

impl Problem {
    /// The time from which the bed stays as it is.
    pub fn last_ground(&self) -> f64 {
        self.uplift.as_ref().map_or(0.0, |uplift| uplift.until)
    }

    /// Whether results need more of the bed than the elements hold.
    pub fn stores_terrain(&self) -> bool {
        self.shape.degree == 0 && !self.survey.is_faceted
    }
}

/// What an earthquake does to the bed, and to the water on it.
#[derive(Clone, Debug)]
pub struct Uplift {
    pub lift: Field,
    /// The times between which it changes.
    pub from: f64,
    pub until: f64,
}

/// How finely the bed is known.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    /// Between its points, if that is known.
    pub spacing: Option<f64>,
    /// One of them.
    pub anchor: [f64; 2],
    /// Whether the bed is a plane in each element.
    pub is_faceted: bool,
}

#[derive(Clone, Debug)]
pub struct Physics {
    pub gravity: f64,
    /// Of the water and of the air, in kg/m3.
    pub density: f64,
    pub air_density: f64,
    pub manning: Field,
    /// The bed's stress over the density is also `drag |u| u + linear_drag h u`.
    pub drag: Field,
    pub linear_drag: Field,
    /// Of the air, in Pa.
    pub pressure: Field,
    /// On the sphere, `tan(lat) / R`.
    pub curvature: Field,
    /// The parameter `f`, in 1/s.
    pub coriolis: Field,
    /// In m/s.
    pub rain: Field,
    /// In m/s, 10 m above the water.
    pub wind: [Field; 2],
    pub inflows: Vec<Inflow>,
    pub infiltration: Option<Infiltration>,
}

/// What the soil takes in. All are fields, in metres and m/s.
#[derive(Clone, Debug)]
pub enum Infiltration {
    /// Everything until it has had `initial`, and then this `rate`.
    Constant {
        initial: Field,
        rate: Field,
    },
    GreenAmpt {
        conductivity: Field,
        suction: Field,
        deficit: Field,
    },
}

/// Two or more points.
pub type Line = Vec<[f64; 2]>;

#[derive(Clone, Debug)]
pub struct Section {
    pub name: String,
    /// Its key and where that is given, for a message.
    pub label: Label,
    pub lines: Vec<Line>,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub key: String,
    pub place: String,
}

impl Label {
    /// An error that reads "`key` problem".
    pub fn error(&self, name: &str, problem: &str) -> Error {
        Error::input(format!("`{}` (\"{name}\") {problem}", self.key)).at(&self.place)
    }
}

#[derive(Clone, Debug)]
pub struct Structure {
    pub name: String,
    pub label: Label,
    pub works: Works,
}

#[derive(Clone, Debug)]
pub enum Works {
    Weir {
        lines: Vec<Line>,
        crest: Field,
        coefficient: f64,
    },
    Culvert {
        ends: [End; 2],
        barrel: Culvert,
    },
    /// With one end, the water leaves the mesh.
    Pump {
        ends: Vec<End>,
        q: Field,
    },
}

/// Where a culvert or a pump opens, and the disc of water that it acts on.
#[derive(Clone, Copy, Debug)]
pub struct End {
    pub at: [f64; 2],
    pub centre: [f64; 2],
    pub radius: f64,
}

impl Structure {
    pub fn lines(&self) -> &[Line] {
        match &self.works {
            Works::Weir { lines, .. } => lines,
            Works::Culvert { .. } | Works::Pump { .. } => &[],
        }
    }

    pub fn ends(&self) -> &[End] {
        match &self.works {
            Works::Weir { .. } => &[],
            Works::Culvert { ends, .. } => ends,
            Works::Pump { ends, .. } => ends,
        }
    }
}

/// Water added over a disc, or taken from it.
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
    /// Lets water leave as in uniform flow down this slope.
    Normal(f64),
    /// Lets out the discharge that belongs to the level: pairs of the two, both rising.
    Rating(Vec<[f64; 2]>),
    /// The whole outer state.
    State {
        h: Field,
        u: Field,
        v: Field,
    },
}

/// The method, as separate choices. `docs/method.md` says which of them each preset makes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scheme {
    pub flux: Flux,

    pub bed_update: BedUpdate,
    pub limiter: Limiter,
    pub positivity: Positivity,
    pub integrator: Integrator,
    pub stepping: Stepping,
    pub step_rule: StepRule,
    /// The Courant number.
    pub cfl: f64,
    /// Whether the user chose it, and so should hear of it if the run fails.
    pub cfl_is_given: bool,
}

/// What the scheme solves for beside the discharge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknown {
    Level,
    Depth,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flux {
    Hllc,
    /// HLL with one speed for the whole mesh, in both directions.
    LaxFriedrichs,
    /// Lax-Friedrichs on this unknown, with the hydrostatic correction for a moving edge.
    CorrectedLaxFriedrichs(Unknown),
}

/// How the bed follows a moving mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BedUpdate {
    /// Advected by the flow's own scheme, and restored every few steps.
    Carried,
    /// Projected anew at each stage, which keeps this unknown.
    Projected(Unknown),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Positivity {
    /// Elements wet and dry.
    Shorelines,
    /// The depth is scaled about its mean, which must stay positive by itself.
    Scaling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrator {
    /// A prediction inside each element, and one flux through each side.
    OneStep,
    /// The same for finite volumes, whose slopes come from their neighbours: degree 0.
    Hancock,
    /// The strong-stability-preserving Runge-Kutta method of three stages and third order.
    Ssprk33,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stepping {
    /// Each block of elements at its own pace.  Not for [`Integrator::Ssprk33`].
    Local,
    Global,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepRule {
    /// The least time in which waves cross an element. A step that proves too long is retaken.
    Crossing,
    /// The least height of an element over the fastest wave anywhere. No step is retaken.
    LeastHeight,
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

/// The mover's choices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adaptation {
    pub hessian: Hessian,
    pub regularisation: Regularisation,
    /// The weight of the depth's metric.
    pub delta: f64,
    pub unit: MetricUnit,
    /// A soft ceiling on the metric's trace.
    pub beta: Option<f64>,
    /// About how many times finer than the mean the mesh may get.
    pub refinement: Option<f64>,
    pub smoothing: Smoothing,
    pub pace: Pace,
    pub planning: Planning,
    /// Whether a mesh with little to gain comes to rest.
    pub may_rest: bool,
}

/// How second derivatives are recovered from values at the vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hessian {
    /// By averaging gradients twice.
    Averaged,
    /// By fitting a quadratic to each vertex's neighbours.
    LeastSquares,
}

/// The equation for the metric's parameter `alpha`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regularisation {
    /// Two elements in three go to the features.
    Share,
    /// By the mean of `det |H|`.
    Determinant,
}

/// Where the metric is 1. The mesh equation's speed goes as its `d/4`th power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetricUnit {
    Peak,
    CalmWater,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Smoothing {
    /// This many averages over each node's neighbours.
    Cycles(usize),
    /// As many as cover about one in this many parts of a line, which full order needs there.
    FixedWidth(usize),
}

/// How fast the nodes relax towards the metric's mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// Each as fast as is stable, with momentum.
    Preconditioned,
    /// With this response time `tau`, in seconds.
    ResponseTime(f64),
    /// With `tau = 0.1 N^(-1/d)`, for `N` elements in `d` dimensions.
    ResponseTimeByCount,
}

/// How often the mesh gets a new velocity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Planning {
    EveryStep,
    /// After a few of the shortest steps: more at higher degrees, whose steps are shorter.
    ByDegree,
}
