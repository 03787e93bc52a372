//! The shallow water equations at a point: pure functions, in SI units.
//!
//! ```text
//! h_t + div m = rain
//! m_t + div (m u) + g h grad eta = wind + Coriolis - friction,    m = h u,  eta = h + B
//! ```

pub mod characteristics;
pub mod culvert;
pub mod flux;
pub mod outer;
pub mod sensor;
pub mod soil;
pub mod sources;
pub mod weir;

use crate::simd::Real;

/// An element whose mean depth is at most this many metres is dry: its water stays put.
pub const DRY_DEPTH: f64 = 1e-6;

/// `1 / h`, kept finite. Where the depth vanishes the limiters make the discharge vanish too.
#[inline(always)]
pub fn inverse_depth<V: Real>(depth: V) -> V {
    depth.at_least(1e-6 * DRY_DEPTH).inverse()
}

/// Where a rising function passes 0, between 0 and `most`; or the end that is nearest to that.
/// It is the Illinois method, which keeps the root in a bracket.
pub fn root(function: impl Fn(f64) -> f64, most: f64) -> f64 {
    let mut ends = [(0.0, function(0.0)), (most, function(most))];
    if ends[0].1 >= 0.0 || ends[1].1 <= 0.0 {
        return if ends[0].1 >= 0.0 { 0.0 } else { most };
    }
    let (mut guess, mut last) = (most, 2);
    for _ in 0..60 {
        let [(low, below), (high, above)] = ends;
        let before = std::mem::replace(&mut guess, low - below * (high - low) / (above - below));
        let value = function(guess);
        if value == 0.0 || (guess - before).abs() <= 1e-12 * guess {
            break;
        }
        let end = usize::from(value > 0.0);
        ends[end] = (guess, value);
        if std::mem::replace(&mut last, end) == end {
            ends[1 - end].1 *= 0.5;
        }
    }
    guess
}
