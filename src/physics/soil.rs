//! The depth that a soil can take in during a step, once it has had `taken`.

/// All until it has had `initial`, and then this `rate`. `supply` is all the water that there is.
#[inline]
pub fn constant_loss(taken: f64, [initial, rate]: [f64; 2], supply: f64, dt: f64) -> f64 {
    let lacking = (initial - taken).max(0.0);
    lacking + rate * dt * (1.0 - lacking / supply.max(1e-100)).max(0.0)
}

/// Green and Ampt's `F' = K (1 + P / F)`, with `P` the suction times the deficit. The midpoint rule
/// makes it a quadratic, and is exact for the first rush.
#[inline]
pub fn green_ampt(taken: f64, [conductivity, suction, deficit]: [f64; 3], dt: f64) -> f64 {
    let gravity = conductivity * dt;
    let (half, product) = (taken - 0.5 * gravity, 2.0 * gravity * (taken + suction * deficit));
    let root = (half * half + product).sqrt();
    if half > 0.0 { product / (root + half) } else { root - half }
}
