//! Vector instructions, picked at run time.
//!
//! Data lies in blocks of eight elements, a [`Row`] for each quantity. A [`Kernel`] is written
//! once over [`Real`], and runs on as many lanes of a block at a time as the processor takes.
//!
//! A lane's bits must not depend on its neighbours in the block, which change with the
//! partition. A kernel may therefore skip work on `mask.any()` only where the work would
//! have left the other lanes exactly as they are.
//!
//! All that a kernel calls is `#[inline(always)]`: a function that is not inlined is compiled
//! without the vector instructions. For that reason kernels use loops, not iterator chains.

mod real;
mod vec2;

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Level, Simd, SimdBase};

pub use real::{Mask, Real};
pub use vec2::Vec2;

/// Elements in a block.
pub const BLOCK: usize = 8;

/// One quantity for each element of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [f64; BLOCK]);

impl Row {
    pub const ZERO: Self = Self([0.0; BLOCK]);

    pub fn flat(rows: &[Self]) -> &[f64] {
        bytemuck::cast_slice(rows)
    }

    pub fn flat_mut(rows: &mut [Self]) -> &mut [f64] {
        bytemuck::cast_slice_mut(rows)
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.0.iter().fold(true, |all, &value| all & (value == 0.0))
    }

    /// The two halves first, which the compiler does in vectors.
    #[inline(always)]
    fn reduce(&self, pick: fn(f64, f64) -> f64) -> f64 {
        let [a, b, c, d] = std::array::from_fn(|lane| pick(self.0[lane], self.0[lane + 4]));
        pick(pick(a, c), pick(b, d))
    }

    #[inline]
    pub fn least(&self) -> f64 {
        self.reduce(Real::min)
    }

    #[inline]
    pub fn largest(&self) -> f64 {
        self.reduce(Real::max)
    }
}

/// A [`Row`] in single precision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Short(pub [f32; BLOCK]);

/// The part of a block that a kernel is working on.
#[derive(Clone, Copy)]
pub struct Lanes<V> {
    pub zero: V,
    pub first: usize,
}

impl<V: Real> Lanes<V> {
    #[inline(always)]
    pub fn splat(self, value: f64) -> V {
        self.zero.splat(value)
    }

    #[inline(always)]
    pub fn load(self, row: &Row) -> V {
        self.zero.load(&row.0[self.range()])
    }

    #[inline(always)]
    pub fn get(self, row: &Short) -> V {
        let values = &row.0[self.range()];
        self.zero.with_short_lanes(
            #[inline(always)]
            |lane| values[lane],
        )
    }

    #[inline(always)]
    pub fn put(self, row: &mut Short, value: V) {
        value.store_short(&mut row.0[self.range()]);
    }

    #[inline(always)]
    pub fn get_vec2(self, rows: &[Short]) -> Vec2<V> {
        Vec2::new(self.get(&rows[0]), self.get(&rows[1]))
    }

    #[inline(always)]
    pub fn put_vec2(self, rows: &mut [Short], value: Vec2<V>) {
        self.put(&mut rows[0], value.x);
        self.put(&mut rows[1], value.y);
    }

    #[inline(always)]
    pub fn store(self, row: &mut Row, value: V) {
        value.store(&mut row.0[self.range()]);
    }

    #[inline(always)]
    pub fn load_vec2(self, rows: &[Row]) -> Vec2<V> {
        Vec2::new(self.load(&rows[0]), self.load(&rows[1]))
    }

    #[inline(always)]
    pub fn store_vec2(self, rows: &mut [Row], value: Vec2<V>) {
        self.store(&mut rows[0], value.x);
        self.store(&mut rows[1], value.y);
    }

    /// Lowers `row` to `value` where that is less.
    #[inline(always)]
    pub fn lower(self, row: &mut Row, value: V) {
        self.store(row, self.load(row).min(value));
    }

    /// Raises `row` to `value` where that is more.
    #[inline(always)]
    pub fn raise(self, row: &mut Row, value: V) {
        self.store(row, self.load(row).max(value));
    }

    /// Reads `table[indices[lane]]` for each lane.
    #[inline(always)]
    pub fn gather<const N: usize>(self, table: &[[f64; N]], indices: &[u32; BLOCK]) -> [V; N] {
        let mut entries = [&[0.0; N]; BLOCK];
        for (entry, &index) in entries.iter_mut().zip(&indices[self.range()]) {
            *entry = &table[index as usize];
        }
        let mut values = [self.zero; N];
        for (column, value) in values.iter_mut().enumerate() {
            *value = self.zero.with_lanes(|lane| entries[lane][column]);
        }
        values
    }

    /// Reads a block's worth of `table`, an entry for each lane.
    #[inline(always)]
    pub fn load_entries<const N: usize>(self, table: &[[f64; N]]) -> [V; N] {
        let entries = &table[self.range()];
        let mut values = [self.zero; N];
        for (column, value) in values.iter_mut().enumerate() {
            *value = self.zero.with_lanes(|lane| entries[lane][column]);
        }
        values
    }

    #[inline(always)]
    pub fn store_entries<const N: usize>(self, table: &mut [[f64; N]], values: [V; N]) {
        for (lane, entry) in table[self.range()].iter_mut().enumerate() {
            for column in 0..N {
                entry[column] = values[column].lane(lane);
            }
        }
    }

    /// The mask shows the compiler that the range lies within a block.
    #[inline(always)]
    pub fn range(self) -> std::ops::Range<usize> {
        let first = self.first & (BLOCK - V::WIDTH);
        first..first + V::WIDTH
    }
}

/// Work on one block.
pub trait Kernel: Sized {
    /// Whether it is worth the time to compile it for AVX-512 too. If not, it uses AVX2 there.
    const WIDE: bool = true;

    /// Whether single precision is enough. Vectors then hold a whole block.
    const SINGLE: bool = false;

    fn run<V: Real>(&mut self, lanes: Lanes<V>);

    #[inline]
    #[cold]
    fn run_scalar(&mut self) {
        run_block(0.0, self);
    }
}

/// The instructions that kernels run with. All but the portable ones give the same bits.
#[derive(Clone, Copy, Debug)]
pub enum Instructions {
    #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
    Avx512(fearless_simd::Avx512, fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Portable,
}

macro_rules! vectorised {
    ($simd:ident, $vector:ident, $kernel:ident) => {
        $simd.vectorize(
            #[inline(always)]
            || run_block(real::Vector(fearless_simd::$vector::splat($simd, 0.0)), $kernel),
        )
    };
}

impl Instructions {
    /// Those that this processor has, the widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let level = Level::new();
        let all = [
            #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
            level.as_avx512().zip(level.as_avx2()).map(|(wide, narrow)| Self::Avx512(wide, narrow)),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Self::Neon),
            Some(Self::Portable),
        ];
        all.into_iter().flatten()
    }

    /// The widest, or those that the variable `SHOALMESH_SIMD` names.
    pub fn chosen() -> crate::Result<Self> {
        let wanted = std::env::var("SHOALMESH_SIMD").ok().filter(|name| !name.is_empty());
        let is_wanted = |set: &Self| wanted.as_ref().is_none_or(|name| name == set.name());
        Self::available().find(is_wanted).ok_or_else(|| {
            let names: Vec<_> = Self::available().map(Self::name).collect();
            crate::Error::input("this processor does not have these instructions")
                .at("the environment variable SHOALMESH_SIMD")
                .mend(format!("unset it, or choose one of: {}", names.join(", ")))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
            Self::Avx512(..) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable => "portable",
        }
    }

    /// Runs the kernel on every lane of its block.
    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: &mut K) {
        match self {
            #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
            Self::Avx512(wide, narrow) => {
                if const { K::WIDE && !K::SINGLE } {
                    vectorised!(wide, f64x8, kernel)
                } else {
                    Self::run_narrow(narrow, kernel)
                }
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => Self::run_narrow(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => Self::run_narrow(simd, kernel),
            Self::Portable => kernel.run_scalar(),
        }
    }

    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    #[inline(always)]
    fn run_narrow<K: Kernel>(simd: impl Simd, kernel: &mut K) {
        if const { K::SINGLE } {
            vectorised!(simd, f32x8, kernel)
        } else {
            vectorised!(simd, f64x4, kernel)
        }
    }
}

#[inline(always)]
fn run_block<V: Real>(zero: V, kernel: &mut impl Kernel) {
    for part in 0..BLOCK / V::WIDTH {
        kernel.run(Lanes { zero, first: part * V::WIDTH });
    }
}
