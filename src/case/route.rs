//! The way between a file's coordinates and the mesh's metres.

use crate::error::{Error, Result};
use crate::formats::gis::Transform;
use crate::formats::utm::Zone;
use crate::formats::{Axes, Crs, could_be_degrees};
use crate::mesh::geometry::{Bounds, Point, between, distance, show};
use crate::mesh::sphere::Sphere;

/// In degrees of longitude from the middle of the mesh. UTM breaks down at 90.
pub const FURTHEST: f64 = 45.0;

#[derive(Clone, Debug)]
pub enum Route {
    Same,
    /// From degrees, around the longitude of the mesh's middle.
    Utm {
        zone: Zone,
        middle: f64,
    },
    /// From degrees.
    Sphere(Sphere),
    /// To degrees, and from there onto the sphere.
    ViaDegrees(Box<Route>, Sphere),
    /// `area` is where PROJ is to pick the best shift of datums for.
    Proj {
        file: Crs,
        mesh: Crs,
        area: Option<[Point; 2]>,
    },
}

/// The same longitude, within half a turn of `middle`.
pub fn unwrapped([longitude, latitude]: Point, middle: f64) -> Point {
    [longitude - 360.0 * ((longitude - middle) / 360.0).round(), latitude]
}

/// Some points of a box as longitude and latitude, in one piece across the date line.
pub fn in_degrees(crs: &Crs, points: &mut [Point]) -> Result<()> {
    Transform::new(crs, &Crs::wgs_84(), None)?.apply(points);
    let middle = points[points.len() / 2][0];
    points.iter_mut().for_each(|point| *point = unwrapped(*point, middle));
    Ok(())
}

impl Route {
    /// Through PROJ, for a place that is this box in the system `known`. Also says whether PROJ
    /// knows how the two datums differ.
    pub fn between(file: &Crs, mesh: &Crs, (known, place): (&Crs, Bounds)) -> Result<(Self, bool)> {
        let mut points: Vec<Point> = place.lattice(2).collect();
        in_degrees(known, &mut points)?;
        let Bounds { low, high } = Bounds::around(points);
        let area =
            Some([low, high].map(|corner| unwrapped(corner, 0.0))).filter(|_| low[0] < high[0]);
        let knows_datums = Transform::new(file, mesh, area)?.knows_datums;
        Ok((Self::Proj { file: file.clone(), mesh: mesh.clone(), area }, knows_datums))
    }

    pub fn sphere(&self) -> Option<Sphere> {
        match self {
            Self::Sphere(sphere) | Self::ViaDegrees(_, sphere) => Some(*sphere),
            _ => None,
        }
    }

    pub fn is_from_degrees(&self) -> bool {
        match self {
            Self::Sphere(_) => true,
            Self::ViaDegrees(first, _) => first.is_from_degrees(),
            Self::Same => false,
            Self::Utm { .. } => true,
            Self::Proj { file, .. } => file.axes == Axes::Degrees,
        }
    }

    /// A point that has no place in the mesh's system becomes NaN.
    pub fn forward(&self, points: &mut [Point]) -> Result<()> {
        match self {
            Self::Same => {}
            Self::Sphere(sphere) => points.iter_mut().for_each(|point| {
                let is_on_it = could_be_degrees(*point) && point[1].abs() <= 90.0;
                *point = if is_on_it { sphere.place(*point) } else { [f64::NAN; 2] };
            }),
            Self::ViaDegrees(first, sphere) => {
                first.forward(points)?;
                Self::Sphere(*sphere).forward(points)?;
            }
            Self::Utm { zone, middle } => points.iter_mut().for_each(|point| {
                let near = unwrapped(*point, *middle);
                let is_near = could_be_degrees(*point)
                    && near[1].abs() <= 90.0
                    && (near[0] - middle).abs() <= FURTHEST;
                *point = if is_near { zone.forward(near) } else { [f64::NAN; 2] };
            }),
            Self::Proj { file, mesh, area } => {
                if self.is_from_degrees() {
                    points.iter_mut().for_each(|point| *point = unwrapped(*point, 0.0));
                }
                Transform::new(file, mesh, *area)?.apply(points);
            }
        }
        Ok(())
    }

    /// As [`Self::forward`], for points that must all have a place.
    pub fn to_metres(&self, points: &mut [Point]) -> Result<()> {
        let given = points.to_vec();
        self.forward(points)?;
        let Some(lost) = points.iter().position(|point| point[0].is_nan()) else { return Ok(()) };
        let point = show(given[lost]);
        Err(match self {
            Self::Proj { file, mesh, .. } => Error::input(format!("{point} of {file} has no place in {mesh}"))
                .mend("give the file its true system, with x or the longitude first"),
            Self::Sphere(_) | Self::ViaDegrees(..) => Error::input(format!("{point} is not a longitude and latitude"))
                .mend("with `mesh.projection = \"sphere\"`, give every point in degrees, longitude first, or give its file a system"),
            _ => Error::input(format!("{point} is not a longitude and latitude within {FURTHEST} degrees of the mesh's middle"))
                .mend("with `mesh.projection = \"utm\"`, give every point in degrees, longitude first"),
        })
    }

    /// From metres. Longitudes stay in one piece around the point in the middle of the list.
    pub fn backward(&self, points: &mut [Point]) -> Result<()> {
        match self {
            Self::Same => {}
            Self::Sphere(sphere) => {
                points.iter_mut().for_each(|point| *point = sphere.inverse(*point))
            }
            Self::ViaDegrees(first, sphere) => {
                points.iter_mut().for_each(|point| *point = unwrapped(sphere.inverse(*point), 0.0));
                first.backward(points)?;
            }
            Self::Utm { zone, .. } => {
                points.iter_mut().for_each(|point| *point = zone.inverse(*point))
            }
            Self::Proj { file, mesh, area } => {
                Transform::new(mesh, file, *area)?.apply(points);
                if self.is_from_degrees() {
                    let middle = points[points.len() / 2][0];
                    points.iter_mut().for_each(|point| *point = unwrapped(*point, middle));
                }
            }
        }
        Ok(())
    }

    /// How far apart, at most, two routes put the points of a box of the mesh, in metres.
    pub fn gap_to(&self, other: &Self, place: Bounds) -> Result<f64> {
        let mut points: Vec<Point> = place.lattice(2).collect();
        self.backward(&mut points)?;
        other.forward(&mut points)?;
        let gaps = points.into_iter().zip(place.lattice(2)).map(|(a, b)| distance(a, b));
        Ok(gaps.fold(0.0, |most, gap| if gap.is_nan() { f64::INFINITY } else { gap.max(most) }))
    }
}

/// How far the lengths of a system are from true within a box: the ratio that is furthest from 1.
pub fn stretch(crs: &Crs, place: Bounds) -> Result<f64> {
    const STEP: f64 = 10.0;
    /// Of WGS 84: the equator's radius, and the square of the eccentricity.
    const ELLIPSOID: [f64; 2] = [6_378_137.0, 0.006_694_38];
    let starts = [place.low, between(place.low, place.high, 0.5), place.high];
    let mut points = starts.map(|[x, y]| [[x, y], [x + STEP, y], [x, y + STEP]]);
    in_degrees(crs, points.as_flattened_mut())?;
    let ratio = |from: Point, to: Point| {
        let (sine, cosine) = libm::sincos(from[1].to_radians());
        let squeeze = 1.0 - ELLIPSOID[1] * sine * sine;
        let (east, north) =
            (cosine * (to[0] - from[0]), (1.0 - ELLIPSOID[1]) / squeeze * (to[1] - from[1]));
        STEP / (ELLIPSOID[0] / squeeze.sqrt() * libm::hypot(east, north).to_radians())
    };
    let ratios = points
        .into_iter()
        .flat_map(|[start, east, north]| [ratio(start, east), ratio(start, north)]);
    Ok(ratios.fold(
        1.0,
        |worst, ratio| if (ratio - 1.0).abs() > (worst - 1.0_f64).abs() { ratio } else { worst },
    ))
}
