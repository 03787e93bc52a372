//! Runs kernels with the run's element and instructions as compile-time parameters.

use std::marker::PhantomData;

use crate::element::{Element, Shape, Simplex};
use crate::simd::{Instructions, Kernel, Lanes, Real};

/// Work on one block that depends on the element.
pub trait ElementKernel {
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>);
}

#[derive(Clone, Copy)]
pub struct Engine {
    pub instructions: Instructions,
    pub shape: Shape,
}

impl Engine {
    pub fn run(self, kernel: &mut impl ElementKernel) {
        match (self.shape.dimension, self.shape.degree) {
            (1, 1) => self.run_on::<Simplex<1, 1>>(kernel),
            (1, 2) => self.run_on::<Simplex<1, 2>>(kernel),
            (1, _) => self.run_on::<Simplex<1, 3>>(kernel),
            (_, 1) => self.run_on::<Simplex<2, 1>>(kernel),
            (_, 2) => self.run_on::<Simplex<2, 2>>(kernel),
            (_, _) => self.run_on::<Simplex<2, 3>>(kernel),
        }
    }

    fn run_on<E: Element>(self, kernel: &mut impl ElementKernel) {
        self.instructions.run(&mut On(kernel, PhantomData::<E>));
    }
}

struct On<'a, K, E>(&'a mut K, PhantomData<E>);

impl<K: ElementKernel, E: Element> Kernel for On<'_, K, E> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        self.0.run::<V, E>(lanes);
    }
}
