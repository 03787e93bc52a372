use super::okada::Rectangle;
use super::*;
use crate::formats::Subfault;
use crate::mesh::geometry::Bounds;
use approx::assert_abs_diff_eq;

#[test]
fn okadas_table_2_holds_to_its_printed_digits() {
    // The place and the dip; then x, y and z for a unit of strike slip, of dip slip and of opening.
    let table = [
        (
            [2.0, 3.0],
            70.0,
            "-8.689e-3 -4.298e-3 -2.747e-3 -4.682e-3 -3.527e-2 -3.564e-2 -2.660e-4 1.056e-2 3.214e-3",
        ),
        ([0.0, 0.0], 90.0, "0 5.253e-3 0 0 0 0 1.223e-2 0 -1.606e-2"),
        ([0.0, 0.0], -90.0, "0 -1.303e-3 0 0 0 0 3.507e-3 0 -7.740e-3"),
    ];
    for (place, dip, printed) in table {
        let slips = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let values =
            slips.map(|slip| Rectangle::new([3.0, 2.0], 4.0, dip, slip).displacement(place));
        let show =
            |&value: &f64| if value.abs() < 1e-15 { "0".into() } else { format!("{value:.3e}") };
        assert_eq!(values.as_flattened().iter().map(show).collect::<Vec<_>>().join(" "), printed);
    }
}

#[test]
fn okadas_singular_lines_and_vertical_faults_are_limits_of_the_rest() {
    let slip = [0.7, -0.4, 0.2];
    for dip in [0.0, 30.0, 45.0, 90.0_f64] {
        let fault = Rectangle::new([3.0, 2.0], 4.0, dip, slip);
        let nearby = Rectangle::new([3.0, 2.0], 4.0, dip - 1e-3, slip);
        // Across the ends, and where the plane meets the surface.
        let trace = 4.0 / dip.max(1.0).to_radians().tan();
        for place in
            [[0.0, 1.0], [3.0, -2.0], [0.0, trace], [3.0, trace], [-5.0, trace], [1.0, 0.0]]
        {
            let beside = nearby.displacement([place[0] + 1e-6, place[1] + 1e-6]);
            assert_abs_diff_eq!(fault.displacement(place)[..], beside[..], epsilon = 2e-5);
        }
    }
    // A thrust that breaks the surface leaves a scarp of its slip's own height.
    let thrust = Rectangle::new([3.0, 2.0], 1.0, 30.0, [0.0, 1.0, 0.0]);
    let [hanging, on, foot] =
        [-1e-7, 0.0, 1e-7].map(|y| thrust.displacement([1.0, 3f64.sqrt() + y])[2]);
    assert_abs_diff_eq!(hanging - foot, 0.5, epsilon = 1e-5);
    assert!(foot <= on && on <= hanging);
    assert!([-1.0, 0.0, 3.0].iter().all(|&x| thrust.displacement([x, 3f64.sqrt()])[2].abs() < 1.0));
}

#[test]
fn the_table_of_a_rupture_is_the_sum_of_its_subfaults() {
    let mut random = fastrand::Rng::with_seed(5);
    // Striking north and dipping east, from the surface down; 4 by 3 of them.
    let subfault = |index: u32| {
        let (along, down) = (f64::from(index % 4), f64::from(index / 4));
        Subfault {
            place: [down * 1e4 * 0.75f64.sqrt(), along * 2e4],
            depth: down * 5e3,
            dip: 30.0,
            rake: 60.0 + 60.0 * random.f64(),
            slip: 1.0 + 4.0 * random.f64(),
            length: 2e4,
            width: 1e4,
            time: 10.0 * along,
            rise_time: 7.0 * down,
            ..Subfault::default()
        }
    };
    let subfaults: Vec<Subfault> = (0..12).map(subfault).collect();
    let area = Bounds { low: [-3e6, -1e6], high: [1e6, 2e6] };
    let rupture = Rupture::new(Fault { subfaults: &subfaults, reference: 1.0, globe: None }, area);
    assert_eq!(rupture.end(), 44.0);
    for _ in 0..3000 {
        let reach = [5e4, 9e5][random.usize(..2)];
        let ([x, y], t) = (
            [0.0, 3e4].map(|middle| middle + reach * (2.0 * random.f64() - 1.0)),
            60.0 * random.f64() - 5.0,
        );
        let own = |own: &Subfault| {
            let (sine, cosine) = own.rake.to_radians().sin_cos();
            let slip = [cosine, sine, 0.0].map(|part| part * own.slip);
            let local = [y - own.place[1] + 1e4, own.place[0] - x + 1e4 * 0.75f64.sqrt()];
            let done = ((t - own.time) / own.rise_time).clamp(0.0, 1.0);
            done * Rectangle::new([2e4, 1e4], own.depth + 5e3, 30.0, slip).displacement(local)[2]
        };
        assert_abs_diff_eq!(
            rupture.at([x, y], t),
            subfaults.iter().map(own).sum::<f64>(),
            epsilon = 1e-3
        );
    }
    assert_eq!(rupture.at([1e3, 0.0], -1e-9), 0.0);
}

#[test]
fn constituents_agree_with_utide() {
    // UTide 0.4 at latitude 40, at 07:00 on 13 September 2008 and at 18:00 on 1 March 2020: the
    // speed in degrees an hour, and then f and V + u. Its corrections are Foreman's, which differ
    // from Schureman's by the smaller lines that they take in.
    let table = [
        ("M2", 28.984104, [[0.973, 256.5], [1.004, 6.5]]),
        ("S2", 30.0, [[1.002, 209.9], [1.0, 180.1]]),
        ("N2", 28.43973, [[0.974, 3.4], [1.007, 124.5]]),
        ("K2", 30.082137, [[1.23, 206.7], [0.991, 122.4]]),
        ("K1", 15.041069, [[1.089, 13.1], [1.005, 331.2]]),
        ("O1", 13.943036, [[1.149, 241.1], [1.001, 39.3]]),
        ("P1", 14.958931, [[0.994, 202.7], [0.999, 199.3]]),
        ("Q1", 13.398661, [[1.17, 348.2], [1.011, 156.4]]),
        ("MU2", 27.968208, [[0.993, 301.6], [1.007, 193.8]]),
        ("NU2", 28.512583, [[0.98, 194.3], [1.007, 77.4]]),
        ("LDA2", 29.455625, [[0.968, 139.0], [1.005, 115.6]]),
        ("T2", 29.958933, [[1.0, 320.4], [1.0, 123.3]]),
        ("MKS2", 29.066242, [[1.199, 253.3], [0.995, 308.7]]),
        ("MK3", 44.025173, [[1.06, 269.6], [1.009, 337.6]]),
        ("M4", 57.968208, [[0.947, 152.9], [1.009, 12.9]]),
        ("MN4", 57.423834, [[0.948, 259.9], [1.011, 131.0]]),
        ("MS4", 58.984104, [[0.975, 106.4], [1.004, 186.6]]),
        ("MK4", 59.066242, [[1.197, 103.2], [0.995, 128.8]]),
        ("M6", 86.952313, [[0.922, 49.4], [1.013, 19.4]]),
        ("2MS6", 87.968208, [[0.949, 2.8], [1.008, 193.1]]),
        ("M8", 115.936417, [[0.897, 305.8], [1.017, 25.8]]),
        ("SSA", 0.082137, [[1.0, 345.3], [1.0, 320.0]]),
    ];
    let lesser = [
        ("2N2", 27.895355, [[1.104, 111.2], [1.032, 236.3]]),
        ("EPS2", 27.423834, [[1.05, 49.0], [1.017, 309.2]]),
        ("L2", 29.528479, [[1.311, 326.5], [0.766, 73.7]]),
        ("2Q1", 12.854286, [[1.195, 95.6], [1.02, 273.3]]),
        ("RHO1", 13.471514, [[1.174, 177.7], [0.946, 108.3]]),
        ("J1", 15.585443, [[1.223, 267.7], [1.013, 212.1]]),
    ];
    for (table, [of_factor, of_angle]) in [(&table[..], [0.03, 1.5]), (&lesser[..], [0.14, 7.0])] {
        for &(name, speed, expected) in table {
            let constituent = Constituent::named(name).unwrap();
            assert_abs_diff_eq!(constituent.speed().to_degrees() * 3600.0, speed, epsilon = 2e-6);
            for (unix, [factor, angle]) in
                [1_221_289_200.0, 1_583_085_600.0].into_iter().zip(expected)
            {
                let [f, u] = constituent.nodal(unix);
                let miss =
                    libm::remainder((constituent.argument(unix) + u).to_degrees() - angle, 360.0);
                assert!(
                    (f - factor).abs() < of_factor && miss.abs() < of_angle,
                    "{name}: {f}, {miss}"
                );
            }
        }
    }
}
