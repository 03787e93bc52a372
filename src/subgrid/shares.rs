//! The few straight lines that a table keeps of a curve of volume against level.
//!
//! If the lowest share `w` of the ground has the mean height `z_w`, then `w (level - z_w)` touches
//! the curve of the mean depth from below. The shares are picked for the ground at hand, so a
//! narrow channel gets one of its own.

/// Heights within this many metres are one.
const FLAT: f64 = 1e-9;

/// The lowest `count` of some samples.
#[derive(Clone, Copy)]
pub struct Share {
    pub count: usize,
    pub part: f64,
    /// Their mean height.
    pub rise: f64,
}

/// `samples` start with their heights over the lowest point, and are sorted by them. The last share
/// is the whole, which also fills any that are not needed. The first is a chord from the lowest
/// point, so that water starts there.
pub fn choose<const N: usize, const M: usize>(samples: &[[f64; M]]) -> [Share; N] {
    let mut sums = Vec::with_capacity(samples.len() + 1);
    sums.push(0.0);
    samples.iter().for_each(|sample| sums.push(sums[sums.len() - 1] + sample[0]));
    let volume = |count: usize, level: f64| count as f64 * level - sums[count];
    let crossing = |few: usize, many: usize| (sums[many] - sums[few]) / (many - few) as f64;
    // Two lines are furthest from the curve where they cross. Small volumes count for more.
    let gap = |few: usize, many: usize| {
        let level = crossing(few, many);
        let count = few + samples[few..many].partition_point(|sample| sample[0] < level);
        let error = (volume(count, level) - volume(few, level)) / volume(count, level).sqrt();
        (few < count && count < many && level - samples[few][0] > FLAT).then_some((error, count))
    };
    let mut counts = [samples.len(); N];
    for found in 1..N {
        let gaps =
            (0..found).filter_map(|k| gap(if k == 0 { 0 } else { counts[k - 1] }, counts[k]));
        let Some((_, count)) = gaps.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        counts[found] = count;
        counts.sort_unstable();
    }
    let part = |count: usize| count as f64 / samples.len() as f64;
    let mut shares =
        counts.map(|count| Share { count, part: part(count), rise: crossing(0, count) });
    let Share { count, part, rise } = shares[0];
    if rise > FLAT {
        let level = if count < counts[1] { crossing(count, counts[1]) } else { 2.0 * rise };
        shares[0] = Share { count, part: part * (1.0 - rise / level).max(0.1), rise: 0.0 };
    }
    shares
}
