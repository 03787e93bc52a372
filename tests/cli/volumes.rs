//! Degree 0: coarse elements that know the fine ground inside them.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::invariants::assert_conserves;
use crate::rough_ground::{SEA, largest, largest_discharge};
use crate::support::{Sandbox, read};

fn volumes(case: &str) -> Sandbox {
    Sandbox::new(case).set("scheme.degree=0").arg("--force")
}

/// An ESRI grid of 1 m cells from the origin.
fn raster([columns, rows]: [u32; 2], ground: impl Fn(f64, f64) -> f64) -> String {
    let row = |y: u32| {
        (0..columns)
            .map(|x| format!("{} ", ground(f64::from(x) + 0.5, f64::from(y) + 0.5)))
            .collect::<String>()
    };
    let values: Vec<_> = (0..rows).rev().map(row).collect();
    format!(
        "ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize 1\n{}\n",
        values.join("\n")
    )
}

#[test]
fn a_smooth_flow_has_second_order() {
    let vortex = volumes(include_str!("../../cases/benchmarks/vortex.toml")).set("time.end=0.5");
    let [coarse, fine] = [32, 64].map(|cells| {
        let run = vortex.set(&format!("mesh.cells=[{cells}, {cells}]")).run();
        ["h", "hu"].map(|name| run.number(&format!("/errors/{name}/l1")))
    });
    assert!(
        (0..2).all(|field| (coarse[field] / fine[field]).log2() > 1.8),
        "{coarse:?}, then {fine:?}"
    );
}

#[test]
fn a_dam_break_follows_ritters_solution() {
    let case = r#"
        mesh = { x = [-10, 10], cells = 400 }
        initial.h = "if(x < 0, 1, 0)"
        time.end = 1
        exact.h = "min(1, max(0, 2/3 - x/(3*t*sqrt(g)))^2)"
    "#;
    let strip = volumes(case).set("mesh={ x = [-10, 10], y = [0, 0.2], cells = [200, 2] }");
    for case in [volumes(case), strip] {
        let run = case.run();
        assert_conserves(&run);
        assert!(run.number("/errors/h/l1") < 2e-3, "{}", run.summary()["errors"]);
    }
}

#[test]
fn a_ditch_far_narrower_than_the_elements_carries_its_normal_depth() {
    let case = r#"
        constants = { S = 0.002, n = 0.03, start = 0, drift = 0 }
        mesh = { x = [0, 600], y = [0, 200], cells = [12, 4] }
        physics.manning = "n"
        bed.elevation = "-S*x + 2*max(0, min(1, abs(y - start - drift*x)/sqrt(1 + drift^2) - 1.5))"
        bed.resolution = 0.5
        initial.h = 0
        boundary.left = { type = "discharge", q = "3.375*sqrt(S)/n" }
        boundary.right = { type = "level", eta = "1 - S*600" }
        time.end = 4000
    "#;
    // At 1 m deep, its floor of 3 m and its banks of 2 in 1 convey as much as 3.375 m of floor.
    for (start, drift) in [(62.0, 0.0), (40.0, 0.2)] {
        let points: String = (2..11)
            .map(|i| f64::from(i) * 50.0 + 7.0)
            .map(|x| format!("{x},{}\n", start + drift * x))
            .collect();
        let case = volumes(case)
            .set(&format!("constants.start={start}"))
            .set(&format!("constants.drift={drift}"));
        let run = case.file("at.csv", points).run();
        assert_conserves(&run);
        let depths = run.sample(&["--points", "at.csv"]).column("h");
        assert!(largest(depths.iter().map(|depth| depth - 1.0)) < 0.1, "{depths:?}");
    }
}

#[test]
fn a_hollow_holds_its_true_volume_and_is_drawn_without_the_inputs() {
    let case = r#"
        mesh = { x = [0, 100], y = [0, 100], cells = [1, 1] }
        physics = { manning = 0.03, inflows = [{ at = [50, 20], radius = 2, q = "if(t < 100, pi/2, 0)" }] }
        bed.elevation = { file = "ground.asc" }
        initial.h = 0
        time.end = 300
        output.maxima.cell = 1
    "#;
    // Filled to 1 m, this bowl is 10 m in radius and holds 50 pi.
    let bowl = |x: f64, y: f64| (0.01 * ((x - 50.0).powi(2) + (y - 20.0).powi(2))).min(2.0);
    let run = volumes(case).file("ground.asc", raster([100, 100], bowl)).run();
    std::fs::remove_file(run.path("ground.asc")).unwrap();
    let samples = run.sample(&["--grid", "100x100"]);
    let [x, y, h, bed] = ["x", "y", "h", "B"].map(|name| samples.column(name));
    for i in 0..h.len() {
        assert_abs_diff_eq!(bed[i], bowl(x[i], y[i]), epsilon = 1e-9);
        assert_abs_diff_eq!(h[i], (1.0 - bed[i]).max(0.0), epsilon = 0.02);
    }
    run.shoalmesh(&["report", "out"]).expect(0);
    // The map has the same cells, so it can stand in for the ground of another run.
    let map = Sandbox::new(&format!(
        "mesh = {{ x = [0, 100], y = [0, 100], cells = [1, 1] }}\nscheme.degree = 0\ninitial.h = 0\ntime.end = 1\nbed.elevation = {{ file = {:?} }}",
        run.result("max_depth.tif")
    ));
    assert_abs_diff_eq!(
        map.run().sample(&["--grid", "100x100"]).column("B")[..],
        h[..],
        epsilon = 1e-9
    );
}

#[test]
fn a_levee_on_mesh_lines_holds_to_the_bottom_of_its_notch() {
    let case = r#"
        mesh = { x = [0, 200], y = [0, 100], cells = [4, 2] }
        bed = { elevation = "if(abs(x - 100) < 1, if(abs(y - 17) < 1, 1.5, 2), 0)", resolution = 0.5 }
        physics.manning = 0.03
        initial.eta = "if(x < 100, level, -1)"
        constants.level = 1.499
        time.end = 60000
    "#;
    let levels = |run: Sandbox| {
        run.file("at.csv", "x,y\n40,60\n160,60\n")
            .run()
            .sample(&["--points", "at.csv"])
            .column("eta")
    };
    assert_abs_diff_eq!(levels(volumes(case))[..], [1.499, 0.0][..], epsilon = 1e-12);
    assert_abs_diff_eq!(
        levels(volumes(case).set("constants.level=1.9"))[..],
        [1.5, 0.4][..],
        epsilon = 0.02
    );
    // At an eighth of a side, the notch is missed.
    let coarse = volumes(case).set("constants.level=1.9").set("bed.resolution=7");
    assert_abs_diff_eq!(levels(coarse)[..], [1.9, 0.0][..], epsilon = 1e-12);
}

#[test]
fn rain_has_its_kinematic_depth_on_a_curved_slope_and_an_uneven_mesh() {
    let case = r#"
        mesh = { outline = "rim.csv", size = 6 }
        physics = { manning = 0.03, rain = "0.05/3600" }
        bed.elevation = "-0.3*x + 0.0005*x^2"
        initial.h = 0
        boundary.outlet = { type = "transmissive", where = "x > 199.9" }
        time.end = 1500
    "#;
    let run = volumes(case).file("rim.csv", "x,y\n0,0\n200,0\n200,40\n0,40\n").run();
    let samples = run.sample(&["--grid", "10x8"]);
    let kinematic = |x: f64| (0.03 * 0.05 / 3600.0 * x / (0.3 - 0.001 * x).sqrt()).powf(0.6);
    let lower = samples.column("x").into_iter().zip(samples.column("h")).filter(|&(x, _)| x > 45.0);
    let error = largest(lower.map(|(x, h)| h / kinematic(x) - 1.0));
    assert!(error < 0.02, "{error}");
}

#[test]
fn a_stirred_lake_among_hills_comes_to_rest() {
    let lake =
        volumes(SEA).set("bed.elevation='-3 + 8*sin(x/310)*cos(y/270) + 3.5*sin(x/130 + y/170)'");
    let lake = lake
        .set("mesh.cells=[12, 12]")
        .set("initial.eta='0.5*exp(-((x - 1500)^2 + (y - 1700)^2)/600^2)'");
    let run = lake.set("time.end=100000").run();
    assert_conserves(&run);
    let current = largest_discharge(&run.sample(&["--grid", "60x60"]));
    assert!(current < 1e-2, "{current}");
}

#[test]
fn a_ripple_in_deep_water_does_not_grow_at_walls_or_cliffs() {
    let case = r#"
        regions.island.file = "island.csv"
        bed = { elevation = -50 }
        initial.eta = "0.01*exp(-((x - 7000)^2 + (y - 9000)^2)/3000^2)"
        time.end = 40000
    "#;
    let sea = volumes(case)
        .file("rim.csv", "x,y\n0,0\n20000,1000\n23000,9000\n17000,19000\n6000,21000\n-3000,11000\n")
        .file("island.csv", "x,y\n12000,5000\n16000,6000\n15000,12000\n11000,10000\n");
    // Right angles allow the shortest step. The rim of an uneven mesh, and a cliff, cut off neighbours.
    let squares = sea.set("mesh={ x = [0, 2e4], y = [0, 2e4], cells = [10, 10] }");
    let uneven = sea.set("mesh={ outline = 'rim.csv', size = '1500 + x/20' }");
    let rough = uneven.set("mesh.size='2500 + 1800*sin(x/900)*sin(y/700)'");
    for sea in [squares, uneven.set("bed.raise=60*island"), rough] {
        let samples = sea.run().sample(&["--grid", "40x40"]);
        let water = samples.column("h").into_iter().zip(samples.column("eta"));
        let level = largest(water.filter(|&(h, _)| h > 1.0).map(|(_, eta)| eta));
        assert!(level < 4e-3, "{level}");
    }
}

#[test]
fn friction_wind_and_coriolis_have_their_exact_effects() {
    let case = r#"
        mesh = { x = [0, 1000], y = [0, 1000], cells = [4, 4] }
        initial = { h = 1, u = 1 }
        boundary.default = "periodic"
        time.end = 200
    "#;
    for (physics, exact) in [
        ("manning = 0.03", "1/(1 + g*0.03^2*t)"),
        ("coriolis = 0.004", "cos(0.004*t)"),
        (
            "wind = [20, 0], coriolis = 0.004",
            "cos(0.004*t) + 1.225e-3*2.09e-3*400*sin(0.004*t)/0.004",
        ),
    ] {
        let case = volumes(case)
            .set(&format!("physics={{ {physics} }}"))
            .set(&format!("exact.hu='{exact}'"));
        let [long, short] = [0.6, 0.3]
            .map(|cfl| case.set(&format!("scheme.cfl={cfl}")).run().number("/errors/hu/linf"));
        assert!(long < 1e-3 && short < long / 3.4, "{physics}: {long:e}, then {short:e}");
    }
}

#[test]
fn a_restart_on_other_ranks_has_the_same_bits_and_outputs() {
    let flood = volumes(include_str!("../../cases/examples/flood.toml"))
        .file("terrain.asc", include_str!("../../cases/examples/terrain.asc"))
        .set("physics.rain='if(t > 150, 1e-5, 0)'")
        .set("time.end=220");
    let whole = flood.out("whole").run();
    let half = format!("time.max_steps={}", whole.number("/steps") as u64 * 2 / 3);
    flood.ranks(2).set(&half).run();
    let restart = Sandbox::new("");
    let case = read(&flood.result("case.toml")).replace("max_steps", "# max_steps");
    let out = flood.path("out").to_str().unwrap().to_owned();
    let resumed = restart.file("case.toml", case).out(&out).ranks(3).arg("--restart").run();
    assert_eq!((resumed.digest(), resumed.gauges()), (whole.digest(), whole.gauges()));
    assert_eq!(resumed.sample(&["--grid", "60x40"]), whole.sample(&["--grid", "60x40"]));
    let map = |run: &Sandbox| std::fs::read(run.result("max_depth.tif")).unwrap();
    assert!(map(&resumed) == map(&whole));
}

#[test]
fn check_suggests_it_for_a_flood_and_guesses_the_cost() {
    let flood = Sandbox::new(include_str!("../../cases/validation/ea2.toml"));
    let check = |case: &Sandbox, setting: &str| {
        case.shoalmesh(&["check", "case.toml", "--set", setting]).expect(0).stdout
    };
    let text = check(&flood, "scheme.degree=0");
    let guess: f64 = text
        .split_once("element updates  about ")
        .unwrap()
        .1
        .lines()
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert_relative_eq!(
        guess,
        flood.set("scheme.degree=0").run().number("/element_updates"),
        max_relative = 0.67
    );
    assert!(
        !text.contains("Hint")
            && check(&flood, "scheme.degree=1").contains("dry, so `scheme.degree = 0`")
    );
    assert!(check(&Sandbox::new(SEA), "physics.manning=0.1").contains("friction rules"));
    assert!(!check(&Sandbox::new(SEA), "physics.manning=0.02").contains("Hint"));
}

#[test]
fn what_needs_polynomials_is_refused() {
    for setting in [
        "scheme.limiter=tvb",
        "scheme.flux=lax-friedrichs",
        "motion={ mode = 'prescribed', x = 'x' }",
        "scheme.preset=paper",
    ] {
        volumes(SEA).set(setting).start().wait().expect_error(2, &["degree"]);
    }
    volumes(SEA).set("bed.resolution=0").start().wait().expect_error(2, &["bed.resolution"]);
}

#[test]
fn rain_among_walls_on_a_steep_slope_runs_at_a_streams_speed() {
    let case = r#"
        mesh = { x = [0, 200], y = [0, 150], cells = [7, 5] }
        physics = { manning = 0.04, rain = 2e-5 }
        bed.elevation = "-0.15*x + 1.5*sin(y/25) + 0.05*sin(x/2)*sin(y/3) + if(sin(x/9)*sin(y/7) > 0.9, 3, 0)"
        bed.resolution = 1
        initial.h = 0
        boundary.right = { type = "level", eta = -100 }
        time.end = 900
        output.every = 30
    "#;
    // All the rain, 0.6 m3/s, in a rill 1 m wide would flow at 3.2 m/s by Manning's formula.
    let run = volumes(case).run();
    assert_conserves(&run);
    for time in ["30", "300", "600", "900"] {
        let samples = run.sample(&["--grid", "100x75", "--time", time]);
        let [h, hu, hv] = ["h", "hu", "hv"].map(|name| samples.column(name));
        let fastest = largest((0..h.len()).map(|i| hu[i].hypot(hv[i]) / h[i].max(1e-3)));
        assert!(fastest < 3.2, "{fastest} at {time} s");
    }
}
