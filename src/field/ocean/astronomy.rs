//! The tide's constituents: their speeds, equilibrium arguments and nodal corrections, after
//! Schureman (1958), whose conventions NOAA's constants follow.

use libm::{atan2, cos, sin, tan};
use std::f64::consts::FRAC_PI_2;

const CENTURY: f64 = 36_525.0 * 86_400.0;
/// Noon of 1 January 2000, in seconds since 1970.
const EPOCH: f64 = 946_728_000.0;
/// In degrees at the epoch, and in a century: the mean sun's hour angle at Greenwich `T`, and the
/// mean longitudes of the moon `s`, the sun `h`, the lunar perigee `p` and the solar perigee.
const ANGLES: [[f64; 2]; 5] = [
    [0.0, 360.0 * 36_525.0],
    [218.316_4, 481_267.881_2],
    [280.466_5, 36_000.769_8],
    [83.353_2, 4_069.013_7],
    [282.937_3, 1.719_5],
];
/// The same for the moon's ascending node.
const NODE: [f64; 2] = [125.044_5, -1_934.136_3];

/// Whose nodal correction a constituent takes.
#[derive(Clone, Copy, Debug)]
enum Nodal {
    Mm,
    Mf,
    O1,
    J1,
    Oo1,
    M1,
    K1,
    M2,
    L2,
    K2,
    M3,
}

#[derive(Clone, Copy, Debug)]
pub struct Constituent {
    /// The first is the usual one.
    names: &'static [&'static str],
    /// Of [`ANGLES`].
    multiples: [i8; 5],
    /// Right angles that are added.
    quarters: i8,
    /// Each with its multiple.
    nodal: &'static [(Nodal, i8)],
}

const fn wave(
    names: &'static [&'static str],
    multiples: [i8; 5],
    quarters: i8,
    nodal: &'static [(Nodal, i8)],
) -> Constituent {
    Constituent { names, multiples, quarters, nodal }
}

const CONSTITUENTS: &[Constituent] = {
    use Nodal::*;
    &[
        wave(&["M2"], [2, -2, 2, 0, 0], 0, &[(M2, 1)]),
        wave(&["S2"], [2, 0, 0, 0, 0], 0, &[]),
        wave(&["N2"], [2, -3, 2, 1, 0], 0, &[(M2, 1)]),
        wave(&["K2"], [2, 0, 2, 0, 0], 0, &[(K2, 1)]),
        wave(&["K1"], [1, 0, 1, 0, 0], -1, &[(K1, 1)]),
        wave(&["O1"], [1, -2, 1, 0, 0], 1, &[(O1, 1)]),
        wave(&["P1"], [1, 0, -1, 0, 0], 1, &[]),
        wave(&["Q1"], [1, -3, 1, 1, 0], 1, &[(O1, 1)]),
        wave(&["2N2"], [2, -4, 2, 2, 0], 0, &[(M2, 1)]),
        wave(&["MU2"], [2, -4, 4, 0, 0], 0, &[(M2, 1)]),
        wave(&["NU2"], [2, -3, 4, -1, 0], 0, &[(M2, 1)]),
        wave(&["EPS2"], [2, -5, 4, 1, 0], 0, &[(M2, 1)]),
        wave(&["LAM2", "LDA2", "LA2", "LAMBDA2"], [2, -1, 0, 1, 0], 2, &[(M2, 1)]),
        wave(&["L2"], [2, -1, 2, -1, 0], 2, &[(L2, 1)]),
        wave(&["T2"], [2, 0, -1, 0, 1], 0, &[]),
        wave(&["R2"], [2, 0, 1, 0, -1], 2, &[]),
        wave(&["2SM2"], [2, 2, -2, 0, 0], 0, &[(M2, -1)]),
        wave(&["MKS2"], [2, -2, 4, 0, 0], 0, &[(M2, 1), (K2, 1)]),
        wave(&["2Q1"], [1, -4, 1, 2, 0], 1, &[(O1, 1)]),
        wave(&["RHO1", "RHO"], [1, -3, 3, -1, 0], 1, &[(O1, 1)]),
        wave(&["M1"], [1, -1, 1, 1, 0], -1, &[(M1, 1)]),
        wave(&["S1"], [1, 0, 0, 0, 0], 0, &[]),
        wave(&["J1"], [1, 1, 1, -1, 0], -1, &[(J1, 1)]),
        wave(&["OO1"], [1, 2, 1, 0, 0], -1, &[(Oo1, 1)]),
        wave(&["M3"], [3, -3, 3, 0, 0], 0, &[(M3, 1)]),
        wave(&["MK3"], [3, -2, 3, 0, 0], -1, &[(M2, 1), (K1, 1)]),
        wave(&["2MK3"], [3, -4, 3, 0, 0], 1, &[(M2, 2), (K1, -1)]),
        wave(&["M4"], [4, -4, 4, 0, 0], 0, &[(M2, 2)]),
        wave(&["MN4"], [4, -5, 4, 1, 0], 0, &[(M2, 2)]),
        wave(&["MS4"], [4, -2, 2, 0, 0], 0, &[(M2, 1)]),
        wave(&["MK4"], [4, -2, 4, 0, 0], 0, &[(M2, 1), (K2, 1)]),
        wave(&["N4"], [4, -6, 4, 2, 0], 0, &[(M2, 2)]),
        wave(&["S4"], [4, 0, 0, 0, 0], 0, &[]),
        wave(&["M6"], [6, -6, 6, 0, 0], 0, &[(M2, 3)]),
        wave(&["2MS6"], [6, -4, 4, 0, 0], 0, &[(M2, 2)]),
        wave(&["S6"], [6, 0, 0, 0, 0], 0, &[]),
        wave(&["M8"], [8, -8, 8, 0, 0], 0, &[(M2, 4)]),
        wave(&["MF"], [0, 2, 0, 0, 0], 0, &[(Mf, 1)]),
        wave(&["MSF"], [0, 2, -2, 0, 0], 0, &[(M2, -1)]),
        wave(&["MM"], [0, 1, 0, -1, 0], 0, &[(Mm, 1)]),
        wave(&["SSA"], [0, 0, 2, 0, 0], 0, &[]),
        wave(&["SA"], [0, 0, 1, 0, 0], 0, &[]),
        wave(&["Z0", "STEADY"], [0; 5], 0, &[]),
    ]
};

/// In radians, at a time in seconds since 1970.
fn angle([first, rate]: [f64; 2], unix: f64) -> f64 {
    ((first + rate * ((unix - EPOCH) / CENTURY)) % 360.0).to_radians()
}

impl Constituent {
    pub fn named(name: &str) -> Option<Self> {
        let has_name = |known: &&Self| known.names.iter().any(|own| own.eq_ignore_ascii_case(name));
        CONSTITUENTS.iter().find(has_name).copied()
    }

    pub fn names() -> Vec<&'static str> {
        CONSTITUENTS.iter().map(|known| known.names[0]).collect()
    }

    fn combined(&self, of: impl Fn([f64; 2]) -> f64) -> f64 {
        ANGLES.iter().zip(self.multiples).map(|(&each, times)| f64::from(times) * of(each)).sum()
    }

    /// In rad/s.
    pub fn speed(&self) -> f64 {
        self.combined(|[_, rate]| rate.to_radians() / CENTURY)
    }

    /// The equilibrium argument `V` at Greenwich, in radians.
    pub fn argument(&self, unix: f64) -> f64 {
        self.combined(|each| angle(each, unix)) + f64::from(self.quarters) * FRAC_PI_2
    }

    /// The nodal factor `f`, and the angle `u` in radians.
    pub fn nodal(&self, unix: f64) -> [f64; 2] {
        self.nodal.iter().fold([1.0, 0.0], |[factor, turn], &(kind, times)| {
            let [f, u] = kind.at(unix);
            [(0..times.abs()).fold(factor, |factor, _| factor * f), turn + f64::from(times) * u]
        })
    }
}

impl Nodal {
    /// `f` and `u`. The moon's orbit is inclined by `i` to the equator, and crosses it at the right
    /// ascension `nu`, which is the longitude `xi` in the orbit.
    fn at(self, unix: f64) -> [f64; 2] {
        let node = libm::remainder(angle(NODE, unix), std::f64::consts::TAU);
        let i = libm::acos(0.913_695 - 0.035_692 * cos(node));
        let [wide, narrow] = [1.018_83, 0.644_12].map(|ratio| libm::atan(ratio * tan(0.5 * node)));
        let (nu, xi) = (wide - narrow, node - wide - narrow);
        let twice_perigee = 2.0 * (angle(ANGLES[3], unix) - xi);
        let (sin2, half_cos2, double) = (sin(i) * sin(i), 0.5 + 0.5 * cos(i), sin(2.0 * i));
        // The length and the angle of `1 + ratio exp(i turn)`.
        let beat = |ratio: f64, turn: f64| {
            let [x, y] = [1.0 + ratio * cos(turn), ratio * sin(turn)];
            [libm::hypot(x, y), atan2(y, x)]
        };
        let times = |[f, u]: [f64; 2], [length, turn]: [f64; 2]| [f * length, u + turn];
        let o1 = [sin(i) * half_cos2 / 0.38, 2.0 * xi - nu];
        let m2 = [half_cos2 * half_cos2 / 0.9154, 2.0 * (xi - nu)];
        match self {
            Self::Mm => [(2.0 / 3.0 - sin2) / 0.5021, 0.0],
            Self::Mf => [sin2 / 0.1578, -2.0 * xi],
            Self::O1 => o1,
            Self::J1 => [double / 0.7214, -nu],
            Self::Oo1 => [sin(i) * (1.0 - half_cos2) / 0.0164, -2.0 * xi - nu],
            Self::M1 => times([1.435 * o1[0], -nu], beat(0.5 / 1.435, -twice_perigee)),
            // The sun's part is steady, and the moon's turns.
            Self::K1 => times([0.3170, 0.0], beat(double / 0.3347, -nu)),
            Self::K2 => times([0.3173, 0.0], beat(sin2 / 0.0727, -2.0 * nu)),
            Self::M2 => m2,
            Self::L2 => times(m2, beat(6.0 - 6.0 / half_cos2, twice_perigee)),
            Self::M3 => [half_cos2 * half_cos2 * half_cos2 / 0.8758, 3.0 * (xi - nu)],
        }
    }
}
