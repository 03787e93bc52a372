//! The sphere, the air's pressure, the drags, and a bed that rises.

use crate::support::Sandbox;

/// Williamson and others (1992), case 2, between two parallels.
const ZONAL: &str = r#"
[constants]
speed = 38.61068276698372
depth = "2.94e4/g"
fall = "(6.37122e6*7.292e-5*speed + speed^2/2)/g"
[mesh]
projection = "sphere"
x = [150, 240]
y = [10, 80]
cells = [6, 6]
[physics]
gravity = 9.80616
radius = 6.37122e6
coriolis = "2*7.292e-5*sin(lat*pi/180)"
[initial]
h = "depth - fall*sin(y*pi/180)^2"
u = "speed*cos(y*pi/180)"
[boundary]
left = "periodic"
right = "periodic"
[motion]
mode = "fixed"
[time]
end = 20000
[exact]
h = "depth - fall*sin(y*pi/180)^2"
"#;

/// The same flow about a tilted axis, with no rotation. It crosses the parallels, and the date line.
const TILTED: &str = r#"
[constants]
speed = 40
a = 0.7
d = "pi/180"
[mesh]
projection = "sphere"
x = [160, 200]
y = [30, 70]
cells = [6, 6]
[initial]
h = "1000 - speed^2/2/g*(sin(y*d)*cos(a) - cos(x*d)*cos(y*d)*sin(a))^2"
u = "speed*(cos(y*d)*cos(a) + cos(x*d)*sin(y*d)*sin(a))"
v = "-speed*sin(x*d)*sin(a)"
[boundary]
default = "transmissive"
[motion]
mode = "fixed"
[time]
end = 20000
[exact]
h = "1000 - speed^2/2/g*(sin(y*d)*cos(a) - cos(x*d)*cos(y*d)*sin(a))^2"
"#;

/// A standing wave with the shape of a spherical harmonic of degree 3, between walls at which it has no slope.
const HARMONIC: &str = r#"
[constants]
d = "pi/180"
rate = "sqrt(12*g*4000)/6371000"
[mesh]
projection = "sphere"
x = [0, 90]
y = [-35.264389682754654, 35.264389682754654]
cells = [6, 6]
[bed]
elevation = -4000
[initial]
eta = "1e-4*sin(y*d)*cos(y*d)^2*cos(2*x*d)"
[motion]
mode = "fixed"
[time]
end = 20000
[exact]
eta = "1e-4*sin(y*d)*cos(y*d)^2*cos(2*x*d)*cos(rate*t)"
"#;

fn order(case: &Sandbox, degree: usize, quantity: &str) -> f64 {
    let errors = [8, 16].map(|cells| {
        let run = case
            .set(&format!("scheme.degree={degree}"))
            .set(&format!("mesh.cells=[{cells},{cells}]"));
        run.arg("--force").run().number(&format!("/errors/{quantity}/l1"))
    });
    (errors[0] / errors[1]).log2()
}

#[test]
fn steady_flows_and_a_wave_keep_their_order() {
    for (case, quantity) in [(ZONAL, "h"), (TILTED, "h"), (HARMONIC, "eta")] {
        for (degree, wanted) in [(0, 1.6), (1, 1.8), (2, 2.8), (3, 3.5)] {
            let order = order(&Sandbox::new(case), degree, quantity);
            assert!(order > wanted, "order {order} at degree {degree} for {case}");
        }
    }
}

#[test]
fn a_moving_mesh_keeps_the_order() {
    let wobble = "sin((x - 160)*pi/20)*sin((y - 30)*pi/20)*sin(t/3000)";
    let case = Sandbox::new(TILTED).set("motion.mode=prescribed");
    let case = case.set(&format!("motion.x=x + {wobble}")).set(&format!("motion.y=y + {wobble}"));
    assert!(order(&case, 2, "h") > 2.7);
}

const ISLANDS: &str = r#"
[mesh]
projection = "sphere"
x = [170, 200]
y = [55, 80]
cells = [9, 9]
[physics]
coriolis = 1.3e-4
[bed]
elevation = "-900 + 1300*sin(x)*cos(0.8*y) + 200*sin(7*x + 5*y)"
[initial]
eta = 0
[time]
end = 100000
[exact]
hu = 0
hv = 0
"#;

#[test]
fn a_sea_among_islands_stays_still() {
    for degree in 0..=3 {
        let run = Sandbox::new(ISLANDS).set(&format!("scheme.degree={degree}")).run();
        assert!(
            run.number("/errors/hu/linf").max(run.number("/errors/hv/linf")) < 1e-7,
            "degree {degree}"
        );
    }
}

#[test]
fn a_wave_among_islands_keeps_its_volume_and_its_bits() {
    for degree in [0, 2] {
        let case = Sandbox::new(ISLANDS)
            .set(&format!("scheme.degree={degree}"))
            .set("time.end=8000")
            .set("motion.rest=false");
        let case = case.set("initial.eta=5*exp(-((x - 184)^2/9 + (y - 66)^2/2))");
        let run = case.run();
        assert!((run.number("/volume/final") / run.number("/volume/initial") - 1.0).abs() < 1e-13);
        assert_eq!(case.ranks(3).out("three").run().digest(), run.digest());
    }
}

#[test]
fn volumes_and_places_are_those_of_the_globe() {
    let case = Sandbox::new(HARMONIC)
        .set("mesh.x=[0,360]")
        .set("mesh.y=[-30,80]")
        .set("mesh.cells=[24,12]")
        .set("time.end=1");
    let case = case
        .set("boundary.default=wall")
        .set("boundary.left=periodic")
        .set("boundary.right=periodic");
    let case = case.set("initial.eta=sin(x*d)").set("output.gauges=[{name='west', at=[-90, 20]}]");
    let run = case.file("points.csv", "x,y\n270,20\n-90,20\n10,85\n").run();
    let area = 2.0 * std::f64::consts::PI * 6371e3_f64.powi(2) * (80_f64.to_radians().sin() + 0.5);
    assert!((run.number("/volume/initial") / (4000.0 * area) - 1.0).abs() < 1e-9);
    let levels = run.sample(&["--points", "points.csv"]).column("eta");
    assert!(
        (levels[0] + 1.0).abs() < 1e-3 && levels[0] == levels[1] && levels[2].is_nan(),
        "{levels:?}"
    );
    assert!((run.gauges().column("west.eta")[0] + 1.0).abs() < 1e-3);
    let grid = run.sample(&["--grid", "4x2"]);
    assert!((grid.column("x")[0] - 45.0).abs() + (grid.column("y")[0] + 2.5).abs() < 1e-9);
}

#[test]
fn what_the_sphere_cannot_do_is_refused() {
    let case = Sandbox::new(HARMONIC);
    case.set("mesh.y=[0,85]").start().wait().expect_error(2, &["mesh.projection", "within 80"]);
    case.set("boundary.default=periodic")
        .set("mesh.y=[-20,20]")
        .start()
        .wait()
        .expect_error(2, &["two latitudes"]);
    case.set("scheme.preset=paper").start().wait().expect_error(2, &["for the plane"]);
    case.set("output.gauges=[{name='far', at=[120, 10]}]")
        .start()
        .wait()
        .expect_error(2, &["(120, 10)"]);
}

const BASIN: &str = r#"
[mesh]
x = [0, 1e5]
y = [0, 1e5]
cells = [8, 8]
[bed]
elevation = -20
[initial]
eta = 0
[time]
end = 5000
"#;

#[test]
fn a_low_lifts_the_level_as_an_inverse_barometer() {
    let low = "2000*cos(x*pi/1e5)*cos(y*pi/1e5)";
    for degree in 0..=3 {
        let case = Sandbox::new(BASIN)
            .set(&format!("scheme.degree={degree}"))
            .set("time.end=40000")
            .set("physics.density=1025");
        let case =
            case.set(&format!("physics.pressure=101325 - {low}")).set("physics.linear_drag=8e-4");
        let error = case.set(&format!("exact.eta={low}/1025/g")).run().number("/errors/eta/l1");
        assert!(error < 0.01 * 0.2, "{error} at degree {degree}");
    }
}

#[test]
fn a_current_decays_as_each_drag_has_it() {
    let with_manning = "physics={drag=0.001, manning=0.02}";
    for (physics, exact) in [
        ("physics.drag=0.0025", "20/(1 + 0.0025*t/20)"),
        ("physics.linear_drag=2e-4", "20*exp(-2e-4*t)"),
        (with_manning, "20/(1 + (0.001 + g*0.02^2/20^(1/3))*t/20)"),
    ] {
        for degree in [0, 2] {
            let case = Sandbox::new(BASIN)
                .set("boundary.default=periodic")
                .set("initial.u=1")
                .set(physics);
            let run = case
                .set(&format!("scheme.degree={degree}"))
                .set(&format!("exact.hu={exact}"))
                .run();
            assert!(run.number("/errors/hu/linf") < 0.01, "{physics} at degree {degree}");
        }
    }
}

#[test]
fn a_bed_that_rises_evenly_lifts_a_lake_and_leaves_it_still() {
    let frames = [0.0, 1.0, 2.0].map(|lift| format!("{lift} {lift}\n{lift} {lift}\n")).concat();
    let dtopo =
        format!("2 mx\n2 my\n3 mt\n160 xlower\n50 ylower\n100 t0\n50 dx\n35 dy\n150 dt\n{frames}");
    let case = Sandbox::new(ISLANDS)
        .file("lift.tt3", dtopo)
        .set("earthquake.uplift={ file = 'lift.tt3' }")
        .set("time.end=600");
    for degree in [0, 2] {
        let case = case
            .set(&format!("scheme.degree={degree}"))
            .set("output.gauges=[{ name = 'sea', at = [180.5, 63] }]");
        let run = case.out(&format!("whole{degree}")).run();
        assert!(run.number("/errors/hu/linf") < 1e-3, "degree {degree}");
        let (times, levels) = (run.gauges().column("time"), run.gauges().column("sea.eta"));
        assert!(
            times
                .iter()
                .zip(levels)
                .all(
                    |(time, level)| (level - ((time - 100.0) / 150.0).clamp(0.0, 2.0)).abs() < 0.07
                )
        );
        let halves = case.out(&format!("halves{degree}"));
        halves.set("time.max_steps=20").run();
        assert_eq!(halves.ranks(2).arg("--restart").run().digest(), run.digest());
    }
}
