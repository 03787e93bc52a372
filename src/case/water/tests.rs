//! Earthquakes, tides and storms, from their files to their fields.

use crate::case::Case;
use crate::error::Result;
use crate::field::Field;
use crate::mesh::geometry::Point;
use crate::problem::Condition;
use approx::{assert_abs_diff_eq, assert_relative_eq};

/// Across the date line.
const OCEAN: &str = "[mesh]\nprojection = 'sphere'\nx = [170, 190]\ny = [-30, 30]\ncells = [4, 12]\n\
    [bed]\nelevation = -4000\n[initial]\neta = 0\n[time]\nend = 43200\n";
const DEGREE: f64 = 6_371_000.0 * std::f64::consts::PI / 180.0;

fn read(files: &[(&str, &str)], settings: &[&str]) -> Result<Case> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let settings: Vec<String> = settings.iter().map(|&setting| setting.into()).collect();
    Case::from_toml(OCEAN, folder.path(), &settings)
}

#[track_caller]
fn refuses(files: &[(&str, &str)], settings: &[&str], words: &str) {
    let message = read(files, settings).map(drop).unwrap_err().to_string();
    assert!(message.contains(words) && message.contains("help: "), "{message}");
}

/// In the case's own coordinates.
fn at(case: &Case, field: &Field, place: Point, t: f64) -> f64 {
    field.at(case.problem.sphere.map_or(place, |sphere| sphere.place(place)), t)
}

fn lift(case: &Case, place: Point, t: f64) -> f64 {
    at(case, &case.problem.uplift.as_ref().unwrap().lift, place, t)
}

#[test]
fn a_fault_lifts_the_same_however_it_is_given() {
    // Okada's case 2 in km, striking east: 1000 m of dip slip lower the point by 35.64 m.
    let (sine, cosine) = 70f64.to_radians().sin_cos();
    let point = [180.0 + 2e3 / DEGREE, 3e3 / DEGREE];
    let lon = -180.0 + 1500.0 / DEGREE;
    let row = |up: f64| format!("{lon},{},{}", 2e3 * up * cosine / DEGREE, 4.0 - 2.0 * up * sine);
    let header = "lon,lat,depth (km),strike,dip,rake,slip_cm,length_km,width [km]";
    for (reference, up) in [("top", 1.0), ("centre", 0.5), ("bottom", 0.0)] {
        let table = format!("{header}\n{},90,70,90,100,3,2", row(up));
        let section = format!("earthquake={{file='f.csv', reference='{reference}'}}");
        let case = read(&[("f.csv", &table)], &[&section]).unwrap();
        assert_relative_eq!(lift(&case, point, 0.0), -3.564e-2, max_relative = 2e-3);
    }
    let table = "x,y,depth,strike,dip,rake,slip,length,width,time (min),rise_time\n1500,0,4000,90,70,90,1,3000,2000,1,20";
    let plane = [
        "mesh={x=[-1e4,1e4], y=[-1e4,1e4], cells=[2,2]}",
        "earthquake={file='f.csv', reference='bottom'}",
    ];
    let case = read(&[("f.csv", table)], &plane).unwrap();
    assert_eq!(
        case.problem.uplift.as_ref().map(|uplift| [uplift.from, uplift.until]),
        Some([60.0, 80.0])
    );
    for (t, share) in [(59.0, 0.0), (65.0, 0.25), (99.0, 1.0)] {
        assert_relative_eq!(lift(&case, [2e3, 3e3], t), -3.564e-2 * share, max_relative = 2e-3);
    }
}

#[cfg(feature = "gdal")]
#[test]
fn faults_and_the_earths_rotation_find_their_place_under_any_system() {
    let table =
        "lon,lat,depth,strike,dip,rake,slip,length,width\n0.1,52,9000,20,25,80,3,60000,30000";
    let meshes = [
        ("mesh={x=[-1,1], y=[51,53], cells=[2,2], projection='sphere'}", [0.0, 52.0]),
        ("mesh={x=[0,1], y=[51,53], cells=[2,2], projection='utm'}", [294_071.081, 5_765_288.255]),
        (
            "mesh={x=[2e5,4e5], y=[57e5,58e5], cells=[2,2], crs='EPSG:32631'}",
            [294_071.081, 5_765_288.255],
        ),
    ];
    let lifts = meshes.map(|(mesh, place)| {
        let case =
            read(&[("f.csv", table)], &[mesh, "earthquake.file=f.csv", "physics.coriolis=earth"])
                .unwrap();
        assert_relative_eq!(
            at(&case, &case.problem.physics.coriolis, place, 0.0),
            1.149_253e-4,
            max_relative = 1e-6
        );
        lift(&case, place, 0.0)
    });
    assert!(lifts[0] > 0.3);
    assert_abs_diff_eq!(lifts[..], [lifts[0]; 3][..], epsilon = 1e-3);
}

#[test]
fn a_doubtful_fault_is_refused() {
    let header = "lon,lat,depth,strike,dip,rake,slip,length,width";
    for (table, words) in [
        (format!("{header}\n180,0,35,16,14,104,15,450,100"), "may be km"),
        (format!("{header} (km)\n180,0,35,16,14,104,15,450,100"), "`depth` has no unit"),
        (format!("{header} (miles)\n180,0,35,16,14,104,15,450,100"), "is not known"),
        (format!("{header}\n0,180,35e3,16,14,104,15,45e4,1e5"), "f.csv:2: `lat`"),
        (format!("{header}\n180,0,-35e3,16,14,104,15,45e4,1e5"), "positive downwards"),
        (format!("{header}\n180,0,1e3,16,14,104,15,45e4,1e5"), "above the ground"),
        ("lon,lat,depth\n1,2,3".into(), "no column `strike`"),
    ] {
        refuses(&[("f.csv", &table)], &["earthquake={file='f.csv', reference='centre'}"], words);
    }
}

#[test]
fn a_dtopo_file_rises_through_its_times() {
    let header = "3 mx\n2 my\n2 mt\n-181 xlower\n10 ylower\n5 t0\n1 dx\n2 dy\n10 dt\n";
    let file = format!("{header}1 1 1\n0 0 0\n4 6 8\n0 2 4\n");
    let case = read(&[("d.tt3", &file)], &["earthquake.uplift={file='d.tt3'}"]).unwrap();
    for (place, t, expected) in [
        ([180.0, 12.0], 4.9, 0.0),
        ([180.0, 12.0], 5.0, 1.0),
        ([180.5, 11.0], 10.0, 2.75),
        ([181.0, 10.0], 99.0, 4.0),
        ([185.0, 10.0], 99.0, 0.0),
    ] {
        assert_abs_diff_eq!(lift(&case, place, t), expected, epsilon = 1e-9);
    }
    refuses(
        &[("d.tt3", &file[..file.len() - 3])],
        &["earthquake.uplift={file='d.tt3'}"],
        "cut short",
    );
}

fn level(case: &Case, place: Point, t: f64) -> f64 {
    let Condition::Level(level) = &case.problem.boundaries[0].condition else { unreachable!() };
    at(case, level, place, t)
}

#[test]
fn a_tide_is_the_same_from_a_list_and_from_each_kind_of_table() {
    let exact = |t: f64| {
        let wave = |speed: f64, phase: f64| (speed * t / 3600.0 - phase).to_radians().cos();
        0.2 + 0.5 * wave(28.984_104_2, 343.0) + 0.1 * wave(15.041_068_6, 180.0)
    };
    let list = "[{name='M2', amplitude=0.5, phase=343}, {period=86164.0907, amplitude='lon/1700', phase=180}]";
    for (tide, table) in [
        (list, ""),
        (
            "{file='t.csv'}",
            "Constituent #\tName\tAmplitude\tPhase\tSpeed\tDescription\n1\tM2\t0.5\t343\t28.984104\tLunar one\n4\tK1\t0.1\t180\t15.041069\tAnother",
        ),
        ("{file='t.csv', unit='cm'}", "constituent;amp;phase\nm2;50;-17\nK1;10;180"),
        (
            "{file='t.csv'}",
            "lon,lat,M2_amp,M2_phase,K1_amp,K1_phase\n170,9,.4,343,.1,180\n170,-30,9,0,9,0\n170,-9,.6,343,.1,180",
        ),
        (
            "{file='t.csv'}",
            "lon,lat,name,amplitude (mm),phase\n170,9,M2,400,343\n170,-9,M2,600,343\n170,9,K1,100,180\n170,-9,K1,100,180",
        ),
    ] {
        let side = format!("boundary.left={{type='level', eta=0.2, tide={tide}}}");
        let case = read(&[("t.csv", table)], &[&side]).unwrap();
        for t in [0.0, 1e4, 4e4] {
            assert_abs_diff_eq!(level(&case, [170.0, 0.0], t), exact(t), epsilon = 1e-6);
        }
        let ramped = read(&[("t.csv", table)], &[&side, "boundary.left.ramp=2e4"]).unwrap();
        for (t, share) in [(0.0, 0.0), (1e4, 0.5), (4e4, 1.0)] {
            assert_abs_diff_eq!(
                level(&ramped, [170.0, 0.0], t),
                0.2 + share * (exact(t) - 0.2),
                epsilon = 1e-6
            );
        }
    }
    // UTide has f = 1.089 and V + u = 13.1 degrees.
    let dated = [
        "time.start=2008-09-13 07:00",
        "boundary.left={type='level', tide=[{name='K1', amplitude=1, phase=73.1}]}",
    ];
    assert_abs_diff_eq!(
        level(&read(&[], &dated).unwrap(), [170.0, 0.0], 0.0),
        0.5445,
        epsilon = 3e-3
    );
    refuses(
        &[],
        &["boundary.left={type='level', tide=[{name='M22', amplitude=1}]}"],
        "did you mean `M2`",
    );
    refuses(&[], &["boundary.left={type='wall', tide=[]}"], "does not go with");
}

#[test]
fn adcircs_own_tide_goes_to_its_open_nodes() {
    let mesh = "bay\n2 4\n7 0 0 5\n8 100 0 5\n9 100 100 5\n5 0 100 5\n1 3 7 8 9\n2 3 7 9 5\n1\n2\n2\n9\n8\n0\n0\n";
    let settings = "bay\nrun 1\n1\n1\n600\n0\n1\n0\n1\n1\n1\n1\n1 ! NWP\nmannings_n_at_sea_floor\n0\n0\n8 ! NWS\n1 ! NRAMP\n\
        9.81\n0.005\n3\n0.5 ! STATIM\n0.25\n2008 9 1 0 1 0.9\n5\n2 ! DRAMP\n0.35 0.3 0.35\n0.05\n0 0\n0.0025\n0\n0\n0 ! NTIF\n\
        1 ! NBFR\nM2\n1.4e-4 1.02 98\nM2\n0.4 30\n0.6 30\n110 ! ANGINN\n0 0 0 0\n";
    let files = [
        ("fort.14", mesh),
        ("fort.15", settings),
        ("t.csv", "node,M2_amp,M2_phase\n8,0.6,0\n9,0.4,0"),
    ];
    let side = |file: &str| format!("boundary.open1={{type='level', tide={{file='{file}'}}}}");
    let case = read(&files, &["mesh={file='fort.14'}", &side("fort.15")]).unwrap();
    let exact = 1.02
        * 0.55
        * (1.4e-4 * (4e4 + 21_600.0) + 68f64.to_radians()).cos()
        * (4e4f64 / 86_400.0).tanh();
    assert_abs_diff_eq!(level(&case, [100.0, 25.0], 4e4), exact, epsilon = 1e-12);
    let case = read(&files, &["mesh={file='fort.14'}", &side("t.csv")]).unwrap();
    assert_abs_diff_eq!(level(&case, [100.0, 25.0], 0.0), 0.55, epsilon = 1e-12);
    for (other, line) in [
        (settings.replace("0.6 30\n", ""), ":39"),
        (settings.replace("0.6 30\n", "0.6 30\n1 1\n"), ":40"),
    ] {
        refuses(
            &[files[0], ("fort.15", &other)],
            &["mesh={file='fort.14'}", &side("fort.15")],
            line,
        );
    }
}

#[test]
fn a_storm_is_hollands_in_both_hemispheres_and_across_the_date_line() {
    for (side, sign) in [('N', 1.0), ('S', -1.0)] {
        // The middle line lacks its radii.
        let line = |hour: &str, lon: &str, rest: &str| {
            format!(
                "WP, 01, 20240506{hour},   , BEST,   0, 200{side}, {lon}, 100,  950, TY,  34, NEQ, 1, 1, 1, 1, {rest}\n"
            )
        };
        let track = [
            line("00", "1790W", "1008, 900, 10"),
            line("06", "1800E", ""),
            line("12", "1790E", "1008, 900, 30"),
        ]
        .concat();
        let case =
            read(&[("b.dat", &track)], &["physics.storm.file=b.dat", "time.start=2024-05-06"])
                .unwrap();
        assert_eq!(case.warnings, [""; 0]);
        let physics = &case.problem.physics;
        let drift = DEGREE * 20f64.to_radians().cos() / 21_600.0;
        let peak = (100.0 * 1852.0 / 3600.0 - drift) / 0.9;
        let shape = 1.15 * std::f64::consts::E * peak * peak / 6325.0;
        for r in [1e4, 37_040.0, 1e5, 5e5] {
            // Poleward of the eye, which moves west.
            let value =
                |field: &Field| at(&case, field, [180.0, sign * (20.0 + r / DEGREE)], 21_600.0);
            let (s, turning) =
                ((37_040.0 / r).powf(shape), r * 7.292e-5 * 20f64.to_radians().sin());
            let gradient = (s * (1.0 - s).exp() * peak * peak + turning * turning).sqrt() - turning;
            assert_abs_diff_eq!(
                value(&physics.wind[0]),
                -gradient * (0.792 + drift / peak),
                epsilon = 0.03
            );
            assert_abs_diff_eq!(value(&physics.wind[1]), 0.0, epsilon = 0.03);
            assert_abs_diff_eq!(
                value(&physics.pressure),
                -6325.0 * (1.0 - (-s).exp()),
                epsilon = 3.0
            );
        }
        refuses(&[("b.dat", &track)], &["physics.storm.file=b.dat"], "set `time.start`");
        refuses(
            &[("b.dat", &track)],
            &["physics.storm.file=b.dat", "time.start=2023-05-06"],
            "wholly outside",
        );
        refuses(&[("b.dat", &track.repeat(2))], &["physics.storm.file=b.dat"], "b.dat:4");
    }
}
