//! Seeded random cases, which must all keep the invariants.

use fastrand::Rng;

use crate::invariants::{assert_conserves, largest_current};
use crate::support::Sandbox;

struct RandomCase {
    text: String,
    /// A lake at rest, on a mesh whose motion must not stir it.
    is_still: bool,
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// Lengths are in units of `L` and heights of `D`, from a flume to a sea.
fn random_case(seed: u64) -> RandomCase {
    let random = &mut Rng::with_seed(seed);
    let (length, depth) = (10f64.powf(4.0 * random.f64()), 10f64.powf(4.0 * random.f64() - 2.0));
    let (is_plane, datum) = (random.u8(..3) > 0, pick(random, &["0", "0", "-40", "800"]));
    let (y, mesh) = match is_plane {
        true => (
            "y",
            format!(
                "y = [0, {}], cells = [{}, {}]",
                0.7 * length,
                random.u8(3..16),
                random.u8(3..10)
            ),
        ),
        false => ("0", format!("cells = {}", random.u8(5..90))),
    };
    let [a, b, c, d, e] = [0; 5].map(|_| random.f64());
    let bed = [
        "0".to_owned(),
        format!("{a}*2*x/L"),
        format!("{a}*1.5*sin({b}*20*x/L)*cos({c}*15*{y}/L)"),
        format!("if(x + {b}*{y} > {c}*L, {a}*2, 0) + {d}*0.3*floor(3*sin(9*x/L + 7*{y}/L))"),
    ];
    let bed = &bed[random.usize(..bed.len())];
    let is_lake = random.u8(..4) == 0;
    let level = match is_lake {
        true => "1".to_owned(),
        false => format!(
            "if(x - {e}*{y} < ({d}*0.6 + 0.2)*L, 2.5, {})",
            pick(random, &["-9", "0.3", "1", "2.4"])
        ),
    };
    let mode = pick(random, &["fixed", "adaptive", "adaptive", "prescribed"]);
    let boundary =
        if is_lake { "wall" } else { pick(random, &["wall", "wall", "periodic", "transmissive"]) };
    let text = format!(
        r#"
        constants = {{ L = {length}, D = {depth} }}
        mesh = {{ x = [0, {length}], {mesh} }}
        bed.elevation = "{datum} + D*({bed})"
        initial.eta = "{datum} + D*({level})"
        physics.manning = {}
        boundary.default = "{boundary}"
        scheme = {{ degree = {}, limiter = "{}", flux = "{}" }}
        motion = {{ mode = "{mode}", rest = {}, x = "x + 0.06*L*sin(2*pi*x/L)*sin(9*t*sqrt(g*D)/L)" }}
        time.end = {}
        exact = {{ hu = 0{} }}
        "#,
        pick(random, &["0", "0.03"]),
        random.u8(1..=3),
        pick(random, &["auto", "auto", "auto", "strict", "tvb"]),
        pick(random, &["hllc", "hllc", "hllc", "lax-friedrichs"]),
        random.bool(),
        0.8 * length / (9.81 * depth).sqrt(),
        if is_plane { ", hv = 0" } else { "" },
    );
    RandomCase { text, is_still: is_lake && (mode != "prescribed" || bed == "0") }
}

fn check(seeds: std::ops::Range<u64>, settings: &[&str]) {
    for seed in seeds {
        let RandomCase { text, is_still } = random_case(seed);
        println!("seed {seed}:{text}");
        let run =
            settings.iter().fold(Sandbox::new(&text), |case, setting| case.set(setting)).run();
        assert_conserves(&run);
        if is_still {
            let mean_depth = run.number("/volume/initial")
                / run.number("/elements")
                / run.number("/min_element_height");
            assert!(
                largest_current(&run) < 1e-11 * mean_depth.clamp(1.0, 100.0),
                "{}",
                run.summary()
            );
        }
        if seed % 4 == 0 {
            let ranks = 2 + seed as usize / 4 % 3;
            assert_eq!(
                run.ranks(ranks).out("parallel").run().digest(),
                run.digest(),
                "on {ranks} ranks"
            );
        }
    }
}

#[test]
fn the_first_hundred_keep_the_invariants() {
    check(0..100, &[]);
}

#[test]
fn the_second_hundred_keep_the_invariants() {
    check(100..200, &[]);
}

#[test]
fn sixty_at_degree_0_keep_the_invariants() {
    check(200..260, &["scheme={ degree = 0 }", "motion={}"]);
}
