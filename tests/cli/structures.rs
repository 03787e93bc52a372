//! Weirs, culverts, pumps, infiltration, outlets and sections, against their formulas.

use crate::support::{Sandbox, Table, read};

/// A river that runs over a weir at x = 50, into a held level.
const WEIR: &str = r#"
structures = [{ type = "weir", line = [[50, 0], [50, 10]], crest = 1.5 }]
[mesh]
x = [0, 100]
y = [0, 10]
cells = [20, 2]
[physics]
manning = 0.01
[initial]
eta = "if(x < 50, 1.95, 0.6)"
[boundary]
left = { type = "discharge", q = 6.028 }
right = { type = "level", eta = 0.6 }
[time]
end = 400
[output]
gauges = [{ name = "above", at = [43, 4] }, { name = "below", at = [57, 4] }]
sections = [{ name = "mid", line = [[71, -1], [76, 11]] }, { name = "inlet", line = [[0, 10], [0, 0]] }]
"#;

/// Two basins with a levee between them.
const BASINS: &str = r#"
structures = [{ type = "weir", line = [[50, 0], [50, 20]], crest = 5 }]
[mesh]
x = [0, 100]
y = [0, 20]
cells = [15, 3]
[physics]
manning = 0.01
[initial]
eta = "if(x < 50, 2, 1)"
[time]
end = 300
[output]
gauges = [{ name = "above", at = [20, 9] }, { name = "below", at = [80, 9] }]
"#;
const LEVEE: &str = "{ type = 'weir', line = [[50, 0], [50, 20]], crest = 5 }";

fn degrees(case: &Sandbox) -> impl Iterator<Item = (usize, Sandbox)> {
    (0..=3).map(|degree| (degree, case.set(&format!("scheme.degree={degree}")).arg("--force")))
}

fn table(run: &Sandbox, name: &str) -> Table {
    Table::parse(&read(&run.result(name)))
}

fn last(table: &Table, column: &str) -> f64 {
    *table.column(column).last().unwrap()
}

/// Over the last half of the rows.
fn late_mean(table: &Table, column: &str) -> f64 {
    let late = table.column(column).split_off(table.rows.len() / 2);
    late.iter().sum::<f64>() / late.len() as f64
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64, degree: usize) {
    assert!(
        (found / wanted - 1.0).abs() <= tolerance,
        "{found} is not {wanted}, at degree {degree}"
    );
}

/// The volume, and the budget, to round-off.
#[track_caller]
fn assert_balanced(run: &Sandbox) {
    let [initial, last, inflow] =
        ["initial", "final", "inflow"].map(|name| run.number(&format!("/volume/{name}")));
    let budget: Vec<f64> = run.summary()["budget"]
        .as_object()
        .unwrap()
        .values()
        .map(|volume| volume.as_f64().unwrap())
        .collect();
    let scale = budget.iter().fold(initial, |most, volume| most.max(volume.abs()));
    assert!((last - initial - inflow).abs() < 1e-12 * scale, "{initial} + {inflow} is not {last}");
    assert!(
        (budget.iter().sum::<f64>() - inflow).abs() < 1e-12 * scale,
        "{budget:?} is not {inflow}"
    );
    assert!(run.number("/min_depth") >= 0.0);
}

#[test]
fn a_weir_passes_its_formulas_discharge_free_and_drowned() {
    let drowned = Sandbox::new(WEIR)
        .set("boundary.left.q=3.715")
        .set("boundary.right.eta=1.9")
        .set("initial.eta=if(x < 50, 2, 1.9)")
        .set("initial.hu=0.3715");
    let slanted = Sandbox::new(WEIR)
        .set("structures=[{ type = 'weir', line = [[49, 0], [51.5, 10]], crest = 1.5, cd = 0.8 }]");
    for (case, crest_length) in
        [(Sandbox::new(WEIR), 10.0), (drowned, 10.0), (slanted, 0.8 * 10.308)]
    {
        for (degree, case) in degrees(&case).take(3) {
            let run = case.run();
            let [high, low] = ["above.eta", "below.eta"]
                .map(|column| (last(&run.gauges(), column) - 1.5).max(0.0));
            let formula =
                crest_length * 1.7049 * high.powf(1.5) * (1.0 - (low / high).powf(1.5)).powf(0.385);
            let (passed, sections) =
                (last(&table(&run, "structures.csv"), "weir1.q"), table(&run, "sections.csv"));
            assert_near(passed, formula, 0.02, degree);
            // A crooked weir sheds eddies.
            assert_near(late_mean(&sections, "mid.q"), passed, 0.02, degree);
            assert_near(
                last(&sections, "inlet.q"),
                -run.number("/budget/boundary.left") / 400.0,
                1e-6,
                degree,
            );
            assert_balanced(&run);
        }
    }
}

#[test]
fn nothing_passes_under_a_crest_and_still_water_stays_still() {
    let case = Sandbox::new(BASINS)
        .set("mesh.cells=[16,3]")
        .set("bed.elevation=0.7*sin(x/3)*cos(y/2) + 0.5")
        .set("exact.hu=0")
        .set("time.end=100");
    for (degree, case) in degrees(&case) {
        assert!(case.run().number("/errors/hu/linf") < 1e-11, "degree {degree}");
        let waves = case
            .set("initial.eta=if(x < 50, 2 + exp(-(x - 30)^2/50), -1)")
            .set("motion.rest=false")
            .set("time.end=30")
            .run();
        let sampled = waves.sample(&["--grid", "50x10"]);
        assert!(sampled.rows.iter().all(|row| row[0] < 50.0 || row[3] == 0.0), "degree {degree}");
        assert_balanced(&waves);
    }
}

#[test]
fn a_deeply_drowned_weir_is_hardly_felt_and_a_breach_ends_as_open_water() {
    let river = Sandbox::new(WEIR)
        .set("boundary.left.q=30")
        .set("boundary.right.eta=3")
        .set("initial.eta=3")
        .set("initial.hu=3")
        .set("time.end=200");
    let level = |crest: &str| {
        let run = river
            .set(&format!(
                "structures=[{{ type = 'weir', line = [[50, 0], [50, 10]], crest = {crest} }}]"
            ))
            .arg("--force")
            .run();
        last(&run.gauges(), "above.eta")
    };
    assert!((level("0.5") - level("-1")).abs() < 1e-3);
    let breach = "structures=[{ type = 'weir', line = [[50, 0], [50, 20]], crest = 'if(abs(y - 10) < 3, max(0, 3 - t/20), 3)' }]";
    for (degree, case) in degrees(
        &Sandbox::new(BASINS)
            .set("mesh.cells=[16,3]")
            .set(breach)
            .set("initial.eta=if(x < 50, 2, 0)")
            .set("physics.manning=0.1"),
    )
    .take(3)
    {
        let run = case.set("time.end=900").run();
        let flows = table(&run, "structures.csv");
        assert!(flows.rows.iter().all(|row| row[0] > 20.0 || row[1] == 0.0));
        assert_near(last(&run.gauges(), "below.eta"), 1.0, 0.03, degree);
    }
}

#[test]
fn a_culvert_passes_its_formulas_discharge_both_ways() {
    let (pipe, inverts) = ("diameter = 1.2", "inverts = [0.3, 0], length = 30");
    // Its worked headwaters under inlet control, and under a tailwater of 2 m.
    for (shape, discharge, [high, low]) in [
        (pipe, 3.0, [1.716 + 0.3, 0.5]),
        (pipe, 3.0, [2.389 + 0.3, 2.0]),
        ("width = 2, height = 1.5", 8.0, [2.302 + 0.3, 2.0]),
    ] {
        for (degree, case) in degrees(&Sandbox::new(BASINS)).take(3) {
            let (ends, sense) = if degree == 1 {
                ("from = [62, 10], to = [38, 10], inverts = [0, 0.3], length = 30".into(), -1.0)
            } else {
                (format!("from = [38, 10], to = [62, 10], {inverts}"), 1.0)
            };
            let case = case
                .set(&format!("structures=[{LEVEE}, {{ type = 'culvert', {shape}, {ends} }}]"))
                .set("bed.elevation=-2")
                .set("mesh.cells=[16,3]");
            let case =
                case.set(&format!("initial.eta=if(x < 50, {high}, {low})")).set("time.end=150");
            let held = |level: f64| format!("{{ type = 'level', eta = {level} }}");
            let run = case
                .set(&format!("boundary={{ left = {}, right = {} }}", held(high), held(low)))
                .run();
            assert_near(
                late_mean(&table(&run, "structures.csv"), "culvert1.q"),
                sense * discharge,
                0.02,
                degree,
            );
            assert_balanced(&run);
        }
    }
}

#[test]
fn levels_meet_without_ringing_or_shorter_steps() {
    let culvert = format!(
        "structures=[{LEVEE}, {{ type = 'culvert', from = [38, 10], to = [62, 10], diameter = 1, inverts = [0, 0] }}]"
    );
    let weir = "structures=[{ type = 'weir', line = [[50, 0], [50, 20]], crest = 1.4, cd = 0.6 }]";
    for (structure, column) in [(culvert.as_str(), "culvert1.q"), (weir, "weir1.q")] {
        for (degree, case) in
            degrees(&Sandbox::new(BASINS).set("mesh.cells=[16,3]").set("time.end=900")).take(3)
        {
            let alone = case.run().number("/element_updates");
            let run = case.set(structure).run();
            let flows = table(&run, "structures.csv").column(column);
            let [least, most] =
                [f64::min, f64::max].map(|pick| flows.iter().copied().fold(0.0, pick));
            assert!(least > -0.05 * most, "{least} against {most} in {column}, at degree {degree}");
            assert_near(last(&run.gauges(), "above.eta"), 1.5, 0.01, degree);
            assert!(run.number("/element_updates") <= 1.02 * alone, "{column} at degree {degree}");
            assert!(run.number("/volume/inflow").abs() < 1e-9);
        }
    }
}

#[test]
fn pumps_and_negative_inflows_take_what_there_is() {
    for (degree, case) in degrees(&Sandbox::new(BASINS).set("mesh.cells=[16,3]")) {
        let pump = |rest: &str| {
            format!("structures=[{LEVEE}, {{ type = 'pump', from = [25, 10], {rest} }}]")
        };
        let run = case.set(&pump("to = [75, 10], q = 2")).set("time.end=50").run();
        assert!(
            table(&run, "structures.csv").column("pump1.q").iter().all(|q| (q - 2.0).abs() < 1e-9)
        );

        // A hollow with 157 m3 in it.
        let hollow = case
            .set("bed.elevation=min(1.2, ((x - 25)^2 + (y - 10)^2)/100)")
            .set("initial.eta=1")
            .set("time.end=150");
        for (setting, account) in [
            (pump("to = [75, 10], q = 5"), None),
            (pump("q = 5"), Some("structure.pump1")),
            ("physics.inflows=[{ at = [25, 10], radius = 3, q = -5 }]".into(), Some("inflows")),
        ] {
            let run = hollow.set(&setting).run();
            assert_balanced(&run);
            match account {
                Some(account) => assert_near(
                    -run.number(&format!("/budget/{account}")),
                    run.number("/volume/initial"),
                    0.03,
                    degree,
                ),
                None => assert_near(
                    run.number("/volume/final"),
                    run.number("/volume/initial"),
                    1e-12,
                    degree,
                ),
            }
        }
    }
}

const FIELD: &str = r#"
[mesh]
x = [0, 1000]
y = [0, 1000]
cells = [4, 4]
[physics]
rain = "30/3.6e6"
infiltration = { model = "constant", initial = 0.015, rate = "2.5/3.6e6" }
[initial]
h = 0
[time]
end = 7200
"#;

#[test]
fn infiltration_gives_the_worked_depths() {
    let loam = "physics.infiltration={ model = 'green-ampt', conductivity = '6.5/3.6e6', suction = 0.167, deficit = 0.34 }";
    for (degree, case) in degrees(&Sandbox::new(FIELD)) {
        let run = case.run();
        assert_near(run.number("/volume/final"), 41.25e3, 1e-3, degree);
        assert_near(run.number("/budget/rain"), 60e3, 1e-12, degree);
        assert_balanced(&run);
        let loam = case.set(loam).set("time.end=3600");
        assert_near(
            loam.set("physics.rain=50/3.6e6").run().number("/budget/infiltration"),
            -30.17e3,
            0.01,
            degree,
        );
        assert_near(
            loam.set("physics.rain=0").set("initial.h=0.5").run().number("/budget/infiltration"),
            -31.66e3,
            0.005,
            degree,
        );
        assert_near(
            loam.set("physics.rain=0").set("initial.h=0.01").run().number("/budget/infiltration"),
            -10e3,
            1e-3,
            degree,
        );
    }
}

#[test]
fn the_soil_stays_with_the_ground_under_a_moving_mesh() {
    // The west has had its fill within a minute, and the east takes none. A mesh that took the soil's
    // state along would bring fresh soil west.
    let case = Sandbox::new(FIELD)
        .set("physics.rain=0")
        .set("initial.h=1")
        .set("mesh.cells=[40,2]")
        .set("time.end=600")
        .set("scheme.degree=1");
    let case = case
        .set("physics.infiltration={ model = 'constant', initial = 'if(x < 500, 0.01, 0)' }")
        .set("motion.mode=prescribed");
    let run = case.set("motion.x=x - 250*sin(pi*x/1000)*t/600").run();
    assert_near(run.number("/budget/infiltration"), -5e3, 0.15, 1);
    assert_balanced(&run);
}

const REACH: &str = r#"
[mesh]
x = [0, 400]
y = [0, 20]
cells = [20, 2]
[physics]
manning = 0.03
[bed]
elevation = "0.002*(400 - x)"
[initial]
h = 0
[boundary]
left = { type = "discharge", q = 20 }
right = { type = "normal", slope = 0.002 }
[time]
end = 3000
[output]
gauges = [{ name = "end", at = [399, 9] }]
"#;

#[test]
fn outlets_hold_normal_depth_and_their_rating() {
    let normal = (0.03 / 0.002_f64.sqrt()).powf(0.6);
    let case = Sandbox::new(REACH)
        .file("curve.csv", "Discharge (m3/s),Stage (cm)\n0,50\n10,110\n30,150\n");
    for (degree, case) in degrees(&case).take(3) {
        assert_near(last(&case.run().gauges(), "end.h"), normal, 0.01, degree);
        let run =
            case.set("boundary.right={ type = 'rating', curve = { file = 'curve.csv' } }").run();
        assert_near(last(&run.gauges(), "end.eta"), 1.3, 0.01, degree);
        assert_balanced(&run);
    }
}

#[test]
fn structures_give_the_same_bits_on_any_ranks_and_across_a_restart() {
    let all = "structures=[{ type = 'weir', line = [[47, 0], [55, 9], [49, 20]], crest = '2.2 - t/40' }, \
        { type = 'culvert', from = [5, 4], to = [95, 16], diameter = 1 }, { type = 'pump', from = [90, 3], to = [8, 17], q = 4 }]";
    let case = Sandbox::new(BASINS)
        .set(all)
        .set("mesh.cells=[40,8]")
        .set("time.end=30")
        .set("motion.rest=false")
        .set("output.every=15");
    let case = case
        .set("bed.elevation=x/90 + 0.3*sin(x/2)*cos(y)")
        .set("initial.eta=if(x < 40, 2.1, 0.8)")
        .set("physics.rain=if(x > 70, 1e-4, 0)");
    let case = case.set("physics.infiltration={ model = 'green-ampt', conductivity = 1e-5, suction = 0.1, deficit = 0.3 }");
    let case = case.set("output.sections=[{ name = '=cut', line = [[30, 0], [33, 20]] }]");
    for degree in [0, 2] {
        let case = case.set(&format!("scheme.degree={degree}"));
        let (one, three) =
            (case.out(&format!("one{degree}")).run(), case.out(&format!("three{degree}")));
        three.set("time.max_steps=21").ranks(2).run();
        let three = three.ranks(3).arg("--restart").run();
        assert_eq!(one.digest(), three.digest());
        assert_eq!(one.summary()["budget"], three.summary()["budget"]);
        for file in ["structures.csv", "sections.csv"] {
            assert_eq!(read(&one.result(file)), read(&three.result(file)));
        }
        assert!(read(&one.result("sections.csv")).starts_with("time,'=cut.q\n0.0,"));
        assert_balanced(&one);
    }
}

#[test]
fn a_structure_that_cannot_be_is_refused_by_name() {
    let culvert = "type = 'culvert', name = 'mill', from = [38, 10]";
    for (keys, words) in [
        (format!("{culvert}, to = [620, 10], diameter = 1"), &["mill", "`to` off the mesh"][..]),
        (format!("{culvert}, to = [62, 10], diameter = -1"), &["mill", "structures[0].diameter"]),
        (format!("{culvert}, to = [62, 10], diameter = 1200"), &["mill", "in metres"]),
        (format!("{culvert}, to = [62, 10], width = 1"), &["mill", "height` is missing"]),
        (
            format!("{culvert}, to = [62, 10], diameter = 1, crest = 2"),
            &["mill", "crest` does not go"],
        ),
        (format!("{culvert}, to = [38, 10], diameter = 1"), &["mill", "same point"]),
        (
            format!("{culvert}, to = [62, 10], diameter = 1, inlet = 'straight-sides'"),
            &["mill", "of a box"],
        ),
        (
            "type = 'weir', line = [[500, 0], [500, 20]], crest = 1".into(),
            &["weir1", "between no two elements"],
        ),
        ("type = 'weir', line = [[50, 0]], crest = 1".into(), &["weir1", "fewer than 2"]),
        ("type = 'pump', from = [5, 5], q = -1".into(), &["pump1", "0 or more"]),
    ] {
        Sandbox::new(BASINS)
            .set(&format!("structures=[{{ {keys} }}]"))
            .start()
            .wait()
            .expect_error(2, words);
    }
}

/// The corners of the elements at the end of a run.
fn corners(run: &Sandbox) -> Vec<[[f64; 2]; 3]> {
    let file = hdf5::File::open(run.result("solution.h5")).unwrap();
    let numbers: Vec<f64> = file.dataset("snapshots/1/corners").unwrap().read_raw().unwrap();
    numbers.as_chunks::<2>().0.as_chunks::<3>().0.to_vec()
}

/// The length of the mesh's sides that have both ends where this is 0, counted once from each element.
fn length_on(run: &Sandbox, offset: impl Fn([f64; 2]) -> f64) -> f64 {
    let sides = corners(run).into_iter().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
    sides
        .filter(|side| side.iter().all(|&end| offset(end).abs() < 1e-9))
        .map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1]))
        .sum()
}

const SITE: &str = r#"
[mesh]
outline = "site.csv"
size = 8
[initial]
eta = "1 + 0.3*exp(-((x - 30)^2 + (y - 50)^2)/100)"
[scheme]
degree = 1
[time]
end = 4
"#;

#[test]
fn the_mesh_follows_breaklines_and_stays_on_them() {
    let lines = "id,x,y\na,-20,40\na,130,40\nb,61,-5\nb,61,99.5\nring,10,60\nring,40,60\nring,40,90\nring,10,90\nring,10,60\n";
    let case = Sandbox::new(SITE)
        .file("site.csv", "x,y\n0,0\n100,0\n100,100\n0,100\n")
        .file("lines.csv", lines);
    let run = case.set("mesh.breaklines={ file = 'lines.csv' }").set("motion.rest=false").run();
    assert!(run.number("/max_vertex_displacement") > 1.0);
    assert_near(length_on(&run, |[_, y]| y - 40.0), 200.0, 1e-12, 1);
    assert_near(length_on(&run, |[x, _]| x - 61.0), 200.0, 1e-12, 1);
    assert_near(length_on(&run, |[_, y]| y - 90.0), 60.0, 1e-12, 1);
    let area: f64 = corners(&run)
        .iter()
        .map(|[a, b, c]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
        .sum();
    assert_near(0.5 * area, 1e4, 1e-12, 1);
}

#[test]
fn a_finely_drawn_outline_is_thinned_on_request() {
    let point = |step: u32| {
        let angle = f64::from(step) * std::f64::consts::TAU / 2000.0;
        format!(
            "{},{}\n",
            50.0 + 50.0 * angle.cos(),
            50.0 + (50.0 + 0.1 * (300.0 * angle).sin()) * angle.sin()
        )
    };
    let case = Sandbox::new(SITE)
        .file("site.csv", (0..2000).map(point).collect::<String>())
        .set("initial.eta=1")
        .set("time.max_steps=1");
    let (fine, thin) = (case.run(), case.out("thin").set("mesh.simplify=true").run());
    assert!(fine.number("/min_element_height") < 0.2 && thin.number("/min_element_height") > 2.0);
    assert_near(thin.number("/volume/initial"), fine.number("/volume/initial"), 0.005, 1);
}

#[test]
fn a_line_or_a_polygon_picks_a_boundary_to_its_ends() {
    let case = Sandbox::new(SITE)
        .file("site.csv", "x,y\n0,0\n100,0\n100,100\n0,100\n")
        .set("initial.eta=1")
        .set("initial.u=1")
        .set("time.end=1e-3")
        .arg("--force");
    for pick in ["line = [[-3, 62], [2, 31]]", "polygon = [[-5, 31], [5, 31], [5, 62], [-5, 62]]"] {
        let run =
            case.set(&format!("boundary.gate={{ type = 'state', h = 1, u = 1, {pick} }}")).run();
        assert_near(run.number("/budget/boundary.gate"), 31e-3, 2e-3, 1);
    }
    let astray = case.set("boundary.gate={ type = 'wall', line = [[300, 10], [300, 60]] }");
    astray.start().wait().expect_error(2, &["boundary.gate", "along the rim"]);
}

#[test]
fn land_sleeps_where_no_rain_falls() {
    let case = Sandbox::new(FIELD)
        .set("physics.infiltration=")
        .set("mesh.cells=[32,8]")
        .set("scheme.degree=0")
        .set("time.end=30")
        .set("output.every=1");
    let updates = |rain: &str| {
        case.set(&format!("physics.rain={rain}")).arg("--force").run().number("/element_updates")
    };
    let everywhere = updates("1e-6");
    assert!(
        updates("if(x < 100, 1e-6, 0)").max(updates("if(x < 100 + t, 1e-6, 0)")) < 0.3 * everywhere
    );
}

#[test]
fn a_dam_across_a_rough_valley_holds_its_lake_at_the_crest() {
    let dam =
        "structures=[{ type = 'weir', line = [[205, -1], [221, 60], [198, 121]], crest = 3 }]";
    let case = Sandbox::new(FIELD)
        .set(dam)
        .set("mesh={ x = [0, 300], y = [0, 120], cells = [8, 3] }")
        .set("physics.infiltration=")
        .set("physics.manning=0.04");
    let case = case
        .set("bed.elevation=0.01*(205 - x) + 0.11*abs(y - 57) + 0.4*sin(x/7)*cos(y/5)")
        .set("physics.rain=if(t < 1500, 2e-5, 0)");
    let case = case
        .set("physics.inflows=[{ at = [20, 57], radius = 10, q = 'if(t < 1000, 20, 0)' }]")
        .set("boundary.right=transmissive");
    let case = case.set("time.end=3000").set("output.gauges=[{ name = 'lake', at = [170, 57] }]");
    for (degree, case) in degrees(&case).take(3) {
        let run = case.run();
        assert!((last(&run.gauges(), "lake.eta") - 3.0).abs() < 0.05, "degree {degree}");
        assert!(
            table(&run, "structures.csv")
                .column("weir1.q")
                .iter()
                .all(|q| (-0.5..22.0).contains(q)),
            "degree {degree}"
        );
        assert_balanced(&run);
    }
}
