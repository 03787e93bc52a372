//! When all blocks meet next, under local steps.
//!
//! A block's step is the time between meetings over a power of two, so it can lose up to half of
//! what it could take. That time is chosen to make the work least.

use super::part::Part;

/// The times that are tried lie this many to a doubling, for this many doublings.
const PER_OCTAVE: usize = 8;
const OCTAVES: usize = 6;
const CHOICES: usize = PER_OCTAVE * OCTAVES + 1;
/// `2^(i/8)`.
const RATIOS: [f64; PER_OCTAVE] =
    [1.0, 1.0905, 1.1892, 1.2968, std::f64::consts::SQRT_2, 1.5422, 1.6818, 1.834];
/// What a dry block costs at each meeting, against a step of a wet one.
const DRY: f64 = 0.06;
/// The work between meetings is at most this many steps of the whole mesh, so that a run still
/// answers promptly.
const MOST_SWEEPS: f64 = 8.0;
/// A later meeting must save this part of the work.
const WORTH: f64 = 0.01;

fn ratio(choice: usize) -> f64 {
    RATIOS[choice % PER_OCTAVE] * f64::from(1 << (choice / PER_OCTAVE))
}

/// The time to the next meeting: from `shortest`, which every block can take, up to `most`. Collective.
pub fn choose(part: &Part, shortest: f64, most: f64) -> f64 {
    // How many blocks can just take each choice in one step; and last, how many are dry.
    let mut counts = [0; CHOICES + 1];
    for (block, pace) in part.water.paces.blocks.iter().enumerate() {
        let over = if pace.is_dry { 0.0 } else { part.water.stable_step(block) / shortest };
        let octave = (over as u32).max(1).ilog2() as usize;
        let within = RATIOS[1..]
            .iter()
            .filter(|&&ratio| ratio * f64::from(1 << octave.min(OCTAVES)) <= over)
            .count();
        counts[if pace.is_dry {
            CHOICES
        } else {
            (octave * PER_OCTAVE + within).min(CHOICES - 1)
        }] += 1;
    }
    shortest * cheapest(&part.comm.count(counts), most / shortest)
}

fn cheapest(counts: &[i64; CHOICES + 1], most: f64) -> f64 {
    let (blocks, mut best) = (counts.iter().sum::<i64>() as f64, (f64::INFINITY, 1.0));
    for choice in (0..CHOICES).take_while(|&choice| ratio(choice) <= most) {
        let steps = |own: usize| counts[own] << choice.saturating_sub(own).div_ceil(PER_OCTAVE);
        let work = (0..CHOICES).map(steps).sum::<i64>() as f64;
        let rate = (work + DRY * counts[CHOICES] as f64) / ratio(choice);
        if work <= MOST_SWEEPS * blocks && rate < (1.0 - WORTH) * best.0 {
            best = (rate, ratio(choice));
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bulk_of_the_blocks_gets_the_step_that_it_can_take() {
        let mut counts = [0; CHOICES + 1];
        counts[0] = 10;
        assert_eq!(cheapest(&counts, 100.0), 1.0);
        counts[20] = 1000;
        assert_eq!(cheapest(&counts, 100.0), 4.0 * std::f64::consts::SQRT_2);
        assert_eq!(cheapest(&counts, 1.5), std::f64::consts::SQRT_2);
    }
}
