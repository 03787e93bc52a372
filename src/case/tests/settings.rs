//! What a good case turns into.

use super::{Folder, LINE, PLANE, case};
use crate::case::{Case, schema};
use crate::mesh::{Across, Freedom};
use crate::problem::{
    BedUpdate, Condition, Flow, Flux, Height, Integrator, Limiter, Motion, Pace, Positivity,
    Scheme, StepRule, Stepping, Unknown,
};

/// Something in every section.
pub const BUSY: &[&str] = &[
    "title=Say \"when\"",
    "constants={a=\"2*file\",file=0.5}",
    "bed={elevation=\"a*x\",raise=1}",
    "physics={manning=\"0.01*B\",wind=[\"t\",2],inflows=[{at=[1,1],radius=1,q=\"1+t\"}]}",
    "initial.hu=y",
    "boundary={left={type=\"state\",h=1,u=\"y\"},top=\"periodic\",bottom=\"periodic\"}",
    "scheme={preset=\"paper\",cfl=0.1}",
    "motion={mode=\"prescribed\",x=\"x+0.01*t\",tau=0.1}",
    "time={end=2,max_steps=5,wall_limit=60}",
    "output={times=[0.5],every=1,gauges=[{name=\"a\",at=[1,2]}],maxima={cell=1}}",
    "exact.h=x*t",
];

#[test]
fn defaults_and_the_preset() {
    let plain = case(LINE, &[]).problem;
    assert_eq!((plain.shape.dimension, plain.shape.degree, plain.physics.gravity), (1, 2, 9.81));
    let default = Scheme {
        flux: Flux::Hllc,
        stepping: Stepping::Local,
        bed_update: BedUpdate::Carried,
        limiter: Limiter::Auto,
        positivity: Positivity::Shorelines,
        integrator: Integrator::OneStep,
        step_rule: StepRule::Crossing,
        cfl: 0.45 * 0.39,
        cfl_is_given: false,
    };
    assert_eq!(plain.scheme, default);
    assert!(matches!(plain.motion, Motion::Adaptive(mover) if mover.pace == Pace::Preconditioned));

    let paper = case(LINE, &["scheme.preset=paper"]).problem;
    let published = Scheme {
        flux: Flux::CorrectedLaxFriedrichs(Unknown::Level),
        stepping: Stepping::Global,
        bed_update: BedUpdate::Projected(Unknown::Level),
        limiter: Limiter::Tvb(0.0),
        positivity: Positivity::Scaling,
        integrator: Integrator::Ssprk33,
        step_rule: StepRule::LeastHeight,
        cfl: 0.18,
        cfl_is_given: false,
    };
    assert_eq!(paper.scheme, published);
    let Motion::Adaptive(mover) = paper.motion else { panic!("the preset's mesh moves") };
    assert_eq!(
        (mover.pace, mover.beta, mover.delta),
        (Pace::ResponseTimeByCount, Some(1000.0), 0.1)
    );

    let changed = case(
        LINE,
        &["scheme={preset=\"paper\",flux=\"hllc\",variables=\"h\",tvb_m=5}", "scheme.cfl=.1"],
    );
    let (flux, bed_update, limiter) =
        (Flux::Hllc, BedUpdate::Projected(Unknown::Depth), Limiter::Tvb(5.0));
    assert_eq!(
        changed.problem.scheme,
        Scheme { flux, bed_update, limiter, cfl: 0.1, cfl_is_given: true, ..published }
    );
}

#[test]
fn keys_that_are_not_selected_are_ignored() {
    let overrides =
        [BUSY, &["motion.mode=fixed", "scheme.tvb_m=3", "scheme.limiter=none"]].concat();
    let case = case(PLANE, &overrides);
    assert!(matches!(case.problem.motion, Motion::Fixed));
    assert_eq!((case.problem.scheme.limiter, case.warnings.len()), (Limiter::None, 0));
}

#[test]
fn formulas_see_constants_gravity_and_the_raised_bed() {
    let problem = case(PLANE, &[BUSY, &["initial.eta=B+g", "physics.gravity=10"]].concat()).problem;
    let (Height::Level(level), Flow::Discharge([hu, hv])) =
        (&problem.initial.water, &problem.initial.flow)
    else {
        panic!("{:?}", problem.initial)
    };
    assert_eq!(
        [&problem.bed, level, hu, hv].map(|field| field.at([3.0, 2.0], 0.0)),
        [4.0, 14.0, 2.0, 0.0]
    );
    assert_eq!(problem.physics.wind.map(|part| part.depends_on_time()), [true, false]);
}

#[test]
fn output_times_are_sorted_round_and_end_at_the_end() {
    let text = format!("{LINE}[output]\ntimes = [0.9, 0, 0.25, 0.3]\nevery = 0.1");
    let shortened = case(&text, &["time.end=0.4"]);
    assert_eq!(shortened.output.times, [0.1, 0.2, 0.25, 0.3, 0.4]);
    assert!(shortened.warnings.is_empty() && case(&shortened.as_run(), &[]).warnings.is_empty());
    assert!(case(&text, &["output.times=[2]"]).warnings[0].contains("past `time.end`"));
}

#[test]
fn the_case_as_run_runs_as_it_did() {
    let first = case(PLANE, BUSY);
    let second = case(&first.as_run(), &[]);
    assert_eq!(first.as_run(), second.as_run());
    assert_eq!((first.problem.scheme, "Say \"when\""), (second.problem.scheme, &*second.title));
    let keys: toml::Table = first.as_run().parse().unwrap();
    assert_eq!(keys["scheme"]["flux"].as_str(), Some("lax-friedrichs"));
    assert_eq!(keys["physics"]["gravity"].as_float(), Some(9.81));
}

#[test]
fn a_formula_picks_part_of_a_side() {
    let gate = "boundary.left={type=\"discharge\",q=3,where=\"y>2\"}";
    let (case, mesh) = Folder::with(&[]).build(PLANE, &[gate, "boundary.default=transmissive"]);
    let sides = |index| {
        mesh.across
            .as_flattened()
            .iter()
            .filter(|&&across| across == Across::Boundary(index))
            .count()
    };
    let parts: Vec<_> = case
        .problem
        .boundaries
        .iter()
        .zip(0..)
        .map(|(part, index)| (&*part.name, sides(index)))
        .collect();
    assert_eq!(parts, [("left", 2), ("rest of left", 2), ("right", 4), ("bottom", 5), ("top", 5)]);
    assert!(matches!(case.problem.boundaries[1].condition, Condition::Transmissive));
    let freedom_at =
        |point| mesh.freedom[mesh.vertices.iter().position(|&vertex| vertex == point).unwrap()];
    assert_eq!(
        [freedom_at([0.0, 2.0]), freedom_at([0.0, 3.0])],
        [Freedom::Fixed, Freedom::Slide([0.0, 1.0])]
    );
}

#[test]
fn gauges_may_stand_on_walls_and_corners() {
    let gauges =
        "output.gauges=[{name=\"a\",at=[500010.1,6e6]},{name=\"b\",at=[500000.1,6000001.7]}]";
    let far = ["mesh.x=[500000.1,500010.1]", "mesh.y=[6e6,6000004]", gauges];
    assert_eq!(case(PLANE, &far).output.gauges[0].at, [500010.1, 6e6]);
}

#[test]
fn a_case_is_named_after_its_file_or_folder() {
    let folder =
        Folder::with(&[("bay/case.toml", LINE), ("bay/storm.toml", &format!("\u{feff}{LINE}"))]);
    let name = |file: &str| Case::load(folder.0.path().join(file), &[]).unwrap().name;
    assert_eq!([name("bay/case.toml"), name("bay/storm.toml")], ["bay", "storm"]);
}

#[test]
fn the_manual_has_every_key_of_the_schema() {
    fn keys(schema: &serde_json::Value, found: &mut Vec<String>) {
        found.extend(
            schema["properties"].as_object().into_iter().flat_map(|known| known.keys().cloned()),
        );
        let children = schema.as_object().into_iter().flat_map(|object| object.values());
        children
            .chain(schema.as_array().into_iter().flatten())
            .for_each(|child| keys(child, found));
    }
    let schema: serde_json::Value = serde_json::from_str(&schema()).unwrap();
    assert_eq!(schema["required"], serde_json::json!(["mesh", "initial", "time"]));
    let mut found = Vec::new();
    keys(&schema, &mut found);
    assert!(found.iter().any(|key| key == "nodata_fill"));
    let manual = [
        include_str!("../../../docs/case.md"),
        include_str!("../../../docs/floods.md"),
        include_str!("../../../docs/oceans.md"),
        include_str!("../../../docs/formats.md"),
    ]
    .concat();
    found.retain(|key| {
        !manual.contains(&format!("`{key}`")) && !manual.contains(&format!("`[{key}]`"))
    });
    assert_eq!(found, [""; 0]);
}
