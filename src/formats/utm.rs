//! Universal Transverse Mercator on the WGS 84 ellipsoid, by Krüger's series in the third flattening.
//!
//! The functions come from the `libm` crate, so that every CPU projects to the same bits.

use libm::{asinh, atan, atan2, atanh, cos, cosh, hypot, sin, sinh, tan};

const FLATTENING: f64 = 1.0 / 298.257_223_563;
const N: f64 = FLATTENING / (2.0 - FLATTENING);
const N2: f64 = N * N;
const N3: f64 = N2 * N;
const N4: f64 = N2 * N2;
/// Metres on the map for a radian along the central meridian.
const SCALE: f64 = 0.9996 * 6_378_137.0 / (1.0 + N) * (1.0 + N2 / 4.0 + N4 / 64.0);
const FALSE_EASTING: f64 = 500_000.0;

const SPHERE_TO_MAP: [f64; 4] = [
    N / 2.0 - 2.0 / 3.0 * N2 + 5.0 / 16.0 * N3 + 41.0 / 180.0 * N4,
    13.0 / 48.0 * N2 - 3.0 / 5.0 * N3 + 557.0 / 1440.0 * N4,
    61.0 / 240.0 * N3 - 103.0 / 140.0 * N4,
    49561.0 / 161_280.0 * N4,
];
const MAP_TO_SPHERE: [f64; 4] = [
    -(N / 2.0 - 2.0 / 3.0 * N2 + 37.0 / 96.0 * N3 - N4 / 360.0),
    -(N2 / 48.0 + N3 / 15.0 - 437.0 / 1440.0 * N4),
    -(17.0 / 480.0 * N3 - 37.0 / 840.0 * N4),
    -(4397.0 / 161_280.0 * N4),
];
const CONFORMAL_TO_GEODETIC: [f64; 4] = [
    2.0 * N - 2.0 / 3.0 * N2 - 2.0 * N3 + 116.0 / 45.0 * N4,
    7.0 / 3.0 * N2 - 8.0 / 5.0 * N3 - 227.0 / 45.0 * N4,
    56.0 / 15.0 * N3 - 136.0 / 35.0 * N4,
    4279.0 / 630.0 * N4,
];

/// One of the 60 regular zones, north or south.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zone {
    number: u16,
    north: bool,
    /// In degrees, in the caller's own range of longitudes, be it -180 to 180 or 0 to 360.
    meridian: f64,
}

impl Zone {
    pub fn containing(longitude: f64, latitude: f64) -> Self {
        let strip = (longitude / 6.0).floor();
        Self {
            number: (strip + 30.0).rem_euclid(60.0) as u16 + 1,
            north: latitude >= 0.0,
            meridian: 6.0 * strip + 3.0,
        }
    }

    pub fn epsg(&self) -> u16 {
        self.number + if self.north { 32600 } else { 32700 }
    }

    fn false_northing(&self) -> f64 {
        if self.north { 0.0 } else { 10_000_000.0 }
    }

    /// Longitude and latitude in degrees to easting and northing in metres.
    pub fn forward(&self, [longitude, latitude]: [f64; 2]) -> [f64; 2] {
        let (lambda, phi) = ((longitude - self.meridian).to_radians(), latitude.to_radians());
        let eccentricity = (FLATTENING * (2.0 - FLATTENING)).sqrt();
        let tan_conformal = sinh(asinh(tan(phi)) - eccentricity * atanh(eccentricity * sin(phi)));
        let on_sphere = [
            asinh(sin(lambda) / hypot(tan_conformal, cos(lambda))),
            atan2(tan_conformal, cos(lambda)),
        ];
        let [east, north] = add_series(on_sphere, &SPHERE_TO_MAP);
        [FALSE_EASTING + SCALE * east, self.false_northing() + SCALE * north]
    }

    /// Easting and northing in metres to longitude and latitude in degrees.
    pub fn inverse(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let on_map = [(x - FALSE_EASTING) / SCALE, (y - self.false_northing()) / SCALE];
        let [east, north] = add_series(on_map, &MAP_TO_SPHERE);
        let conformal = atan(sin(north) / hypot(sinh(east), cos(north)));
        let [_, latitude] = add_series([0.0, conformal], &CONFORMAL_TO_GEODETIC);
        [self.meridian + atan2(sinh(east), cos(north)).to_degrees(), latitude.to_degrees()]
    }
}

/// z + sum of c_j sin(2 j z), for the complex z = north + i east.
fn add_series([east, north]: [f64; 2], coefficients: &[f64; 4]) -> [f64; 2] {
    coefficients.iter().zip([2.0, 4.0, 6.0, 8.0]).fold([east, north], |[x, y], (c, k)| {
        [x + c * cos(k * north) * sinh(k * east), y + c * sin(k * north) * cosh(k * east)]
    })
}
