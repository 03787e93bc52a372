//! How the [map of a sphere](crate::mesh::sphere) stretches lengths.
//!
//! With `a = cos(lat) / cos(lat0)`, a true metre is `D = (1 / a, a)` metres of the map, east and
//! north. Velocities stay true, so the equations on the sphere are those of the plane with `D grad`
//! for each gradient and `D N` for each side's normal, and a few [sources](crate::forcing).

use crate::element::{Element, ElementKernel, Engine};
use crate::mesh::sphere::Sphere;
use crate::simd::{Lanes, Real, Vec2};

#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The sine of the latitude at the mesh's origin, and its rate along y.
    sine: [f64; 2],
    secant: f64,
}

impl Stretch {
    pub fn new(sphere: &Sphere, origin: [f64; 2]) -> Self {
        let rate = sphere.sine_per_metre();
        Self { sine: [origin[1] * rate, rate], secant: sphere.cosine.recip() }
    }

    /// `D`, this far north of the origin.
    #[inline(always)]
    pub fn at<V: Real>(&self, y: V) -> Vec2<V> {
        let sine = y * self.sine[1] + self.sine[0];
        let a = (-(sine * sine) + 1.0).at_least(1e-6).sqrt() * self.secant;
        Vec2::new(a.inverse(), a)
    }

    /// A side's true normal times its length at the part `along` of it, from that at its middle.
    #[inline(always)]
    pub fn along_side<V: Real>(&self, normal: Vec2<V>, middle: V, along: f64) -> Vec2<V> {
        let on_map = normal.unstretched(self.at(middle));
        on_map.stretched(self.at(on_map.x * (along - 0.5) + middle))
    }
}

/// An [`ElementKernel`] that is compiled once for the plane and once for the sphere. A branch in it
/// would cost the plane a tenth of its speed.
pub trait Posed: Sized {
    fn run<V: Real, E: Element, const CURVED: bool>(&mut self, lanes: Lanes<V>);

    #[inline(always)]
    fn run_on(self, engine: Engine, stretch: Option<&Stretch>) {
        match stretch {
            None => engine.run(&mut On::<_, false>(self)),
            Some(_) => engine.run(&mut On::<_, true>(self)),
        }
    }
}

struct On<K, const CURVED: bool>(K);

impl<K: Posed, const CURVED: bool> ElementKernel for On<K, CURVED> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        if const { !CURVED || E::DIMENSION == 2 } {
            self.0.run::<V, E, CURVED>(lanes);
        }
    }
}
