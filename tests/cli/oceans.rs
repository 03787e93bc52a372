//! Tides, earthquakes and storms in whole runs.

use std::f64::consts::TAU;

use crate::support::Sandbox;

#[test]
fn a_tide_stands_in_a_channel_as_linear_theory_has_it() {
    // With linear drag, the level is `a cosh(k (L - x)) / cosh(k L)`, where `k^2 = (i w tau - w^2) / (g h)`.
    let case = "[mesh]\nx = [0, 6e4]\ncells = 12\n[bed]\nelevation = -10\n[initial]\neta = 0\n\
        [physics]\nlinear_drag = 2e-4\n[time]\nend = 178856.6\n[output]\ngauges = [{ name = 'head', at = 6e4 }]\n\
        [boundary]\nleft = { type = 'level', ramp = 4e4, tide = [{ name = 'M2', amplitude = 1e-3, phase = 40 }] }";
    let gauges = Sandbox::new(case).run().gauges();
    let speed = TAU / 44_714.16;
    let (size, angle) =
        ((speed * speed.hypot(2e-4) / 98.1).sqrt() * 6e4, 0.5 * 2e-4f64.atan2(-speed));
    let (a, b) = (size * angle.cos(), size * angle.sin());
    let (real, imaginary) = (a.cosh() * b.cos(), a.sinh() * b.sin());
    let (amplitude, lag) =
        (1e-3 / real.hypot(imaginary), 40f64.to_radians() + imaginary.atan2(real));
    let readings = gauges.column("time").into_iter().zip(gauges.column("head.eta"));
    let errors = readings
        .filter(|(t, _)| *t > 1.3e5)
        .map(|(t, eta)| (eta - amplitude * (speed * t - lag).cos()).abs());
    let error = errors.reduce(f64::max).unwrap();
    assert!(error < 2e-3 * amplitude, "{error} of {amplitude}");
}

#[test]
fn a_storm_and_an_earthquake_give_the_same_bits_on_any_ranks() {
    let case = "[mesh]\nprojection = 'sphere'\nx = [178, 182]\ny = [18, 22]\ncells = [6, 6]\n\
        [bed]\nelevation = '-200 + 60*(lon - 178)'\n[initial]\neta = 0\n[time]\nend = 3600\nstart = 2024-05-06\n\
        [physics]\ncoriolis = 'earth'\nstorm = { file = 'track.dat' }\n[earthquake]\nfile = 'fault.csv'\nreference = 'top'\n\
        [boundary]\nleft = { type = 'wave', tide = [{ name = 'M2', amplitude = 0.2 }] }";
    let line = |hour: &str, lon: &str| {
        format!("WP,1,20240506{hour},,BEST,0,200N,{lon},100,950,TY,0,,0,0,0,0,1008,200,30\n")
    };
    let fault = "lon,lat,depth,strike,dip,rake,slip,length,width,time,rise_time\n179.5,20,1e4,0,20,90,3,1e5,5e4,100,50";
    let sandbox = Sandbox::new(case)
        .file("track.dat", line("00", "1800E") + &line("06", "1790E"))
        .file("fault.csv", fault);
    let alone = sandbox.run();
    assert_eq!(alone.digest(), sandbox.ranks(3).out("three").run().digest());
    let [initial, last, inflow] =
        ["initial", "final", "inflow"].map(|name| alone.number(&format!("/volume/{name}")));
    assert!((last - initial - inflow).abs() < 1e-13 * initial);
}

#[cfg(feature = "gdal")]
#[test]
fn a_shower_brings_the_files_volume_and_lets_dry_land_sleep() {
    use netcdf3::{DataSet, FileWriter, Version};
    let case = "[mesh]\nx = [0, 4000]\ny = [0, 400]\ncells = [80, 8]\n[bed]\nelevation = 'x/200'\n[initial]\nh = 0\n\
        [physics]\nmanning = 0.03\nrain = { file = 'radar.nc', accumulation = 'interval' }\n[time]\nend = 1000";
    let sandbox = Sandbox::new(case);
    // 3, 0 and 2 mm fall in three intervals, on the first 400 m and tapering off over as many.
    let axes = [
        ("time", "min", vec![5.0, 10.0, 15.0]),
        ("y", "m", vec![0.0, 400.0]),
        ("x", "m", (0..11).map(|column| 400.0 * f64::from(column)).collect()),
    ];
    let mut set = DataSet::new();
    for (name, unit, values) in &axes {
        set.add_fixed_dim(name, values.len()).unwrap();
        set.add_var_f64(name, &[name]).unwrap();
        set.add_var_attr_string(name, "units", unit).unwrap();
    }
    set.add_var_f64("rain", &["time", "y", "x"]).unwrap();
    set.add_var_attr_string("rain", "units", "mm").unwrap();
    let mut file = FileWriter::open(sandbox.path("radar.nc")).unwrap();
    file.set_def(&set, Version::Classic, 0).unwrap();
    axes.iter().for_each(|(name, _, values)| file.write_var_f64(name, values).unwrap());
    let depth = |cell: usize| if cell % 11 < 2 { [3.0, 0.0, 2.0][cell / 22] } else { 0.0 };
    file.write_var_f64("rain", &(0..66).map(depth).collect::<Vec<_>>()).unwrap();
    file.close().unwrap();

    for degree in [0, 1] {
        let run = sandbox
            .set(&format!("scheme.degree={degree}"))
            .set("motion.mode=fixed")
            .out(&format!("{degree}"))
            .run();
        assert!((run.number("/volume/final") / (5e-3 * 600.0 * 400.0) - 1.0).abs() < 1e-11);
        let everywhere = run.set("physics.rain.offset=1e-30").out(&format!("{degree}-all")).run();
        let updates = [&run, &everywhere].map(|run| run.number("/element_updates"));
        assert!(updates[0] < 0.75 * updates[1], "{updates:?}");
    }
}
