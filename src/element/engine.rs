//! Runs kernels with the run's element and instructions as compile-time parameters.

use std::marker::PhantomData;

use super::{Element, Shape, Simplex};
use crate::simd::{Instructions, Kernel, Lanes, Real};

/// Work on one block that depends on the element.
pub trait ElementKernel: Sized {
    /// As [`Kernel::WIDE`], on triangles. It is for what the default scheme does in open water.
    const WIDE: bool = false;

    const SINGLE: bool = false;

    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>);

    /// As a method of the kernel, this is compiled apart from other kernels, and so in parallel.
    #[inline(never)]
    fn dispatch(&mut self, Engine { instructions, shape }: Engine) {
        macro_rules! run_on {
            ($dimension:literal, $degree:literal) => {
                instructions.run(&mut On(self, PhantomData::<Simplex<$dimension, $degree>>))
            };
        }
        match (shape.dimension, shape.degree) {
            (1, 0 | 1) => run_on!(1, 1),
            (1, 2) => run_on!(1, 2),
            (1, _) => run_on!(1, 3),
            (_, 0 | 1) => run_on!(2, 1),
            (_, 2) => run_on!(2, 2),
            (_, _) => run_on!(2, 3),
        }
    }

    /// For the kernels of degree 0, which are compiled for no higher one.
    #[inline(never)]
    fn dispatch_linear(&mut self, Engine { instructions, shape }: Engine) {
        match shape.dimension {
            1 => instructions.run(&mut On(self, PhantomData::<Simplex<1, 1>>)),
            _ => instructions.run(&mut On(self, PhantomData::<Simplex<2, 1>>)),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Engine {
    pub instructions: Instructions,
    pub shape: Shape,
}

impl Engine {
    #[inline(always)]
    pub fn run(self, kernel: &mut impl ElementKernel) {
        kernel.dispatch(self);
    }
}

struct On<'a, K, E>(&'a mut K, PhantomData<E>);

impl<K: ElementKernel, E: Element> Kernel for On<'_, K, E> {
    const WIDE: bool = K::WIDE && E::DIMENSION == 2;
    const SINGLE: bool = K::SINGLE;

    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        self.0.run::<V, E>(lanes);
    }
}
