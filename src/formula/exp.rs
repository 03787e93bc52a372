//! An exponential without branches or fused multiply-adds, so that loops over it vectorise and
//! every CPU gives the same bits.

/// Adding this rounds to a whole number, which is then the low bits of the sum.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2 in two parts. The first has 32 bits, so that its whole multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0x1f_ffff);
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// 1/2!, 1/3!, ..., 1/13!. The next term is under 0.04 ulp.
const TAYLOR: [f64; 12] = {
    let mut terms = [0.0; 12];
    let (mut index, mut factorial) = (0, 1.0);
    while index < terms.len() {
        factorial *= (index + 2) as f64;
        terms[index] = 1.0 / factorial;
        index += 1;
    }
    terms
};

/// e^x = 2^k e^r, with k whole and |r| <= ln(2)/2.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.clamp(-746.0, 710.0);
    let k = (x * std::f64::consts::LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    let (r2, c) = (r * r, TAYLOR);
    let r4 = r2 * r2;
    let cubic = |i: usize| (c[i] + c[i + 1] * r) + r2 * (c[i + 2] + c[i + 3] * r);
    let tail = cubic(0) + r4 * (cubic(4) + r4 * cubic(8));
    // Two factors, because 2^k alone is out of range near overflow and underflow.
    let half = (0.5 * k + ROUNDER) - ROUNDER;
    (1.0 + (r + r2 * tail)) * power_of_two(half) * power_of_two(k - half)
}

#[inline(always)]
fn power_of_two(whole: f64) -> f64 {
    f64::from_bits((whole + (ROUNDER + 1023.0)).to_bits() << 52)
}
