use super::*;

fn parse(text: &str) -> Result<Formula, FormulaError> {
    let constants = [("g".into(), 9.81), ("depth".into(), 4.0)];
    Formula::parse(text, &Names { constants: &constants, variables: &["x", "y", "t"] })
}

/// At x = 3, y = -2, t = 0.
fn value(text: &str) -> f64 {
    parse(text).unwrap().eval(&[3.0, -2.0, 0.0])
}

#[test]
fn arithmetic_reads_as_on_paper() {
    for (text, expected) in [
        ("1/2", 0.5),
        ("-x^2", -9.0),
        ("2^x^2", 512.0),
        ("y^-2*8", 2.0),
        ("y^7", -128.0),
        ("y^9", -512.0),
        ("1e-5", 1e-5),
        ("1.5D+1 + .5", 15.5),
        ("x - y - 1", 4.0),
        ("12/x/2", 2.0),
        ("x - (y - 1)", 6.0),
        ("(x + 1)*y", -8.0),
        ("x*-y + 1", 7.0),
        ("depth^0.5", 2.0),
        ("x > 1 || y > 0 && t > 0", 1.0),
        ("(x >= 3) + (x <= 3) + (x == 3) + (x != 3) + (x < 3)", 3.0),
        ("min(x, y, t) + max(x, y)", 1.0),
        ("if(y, abs(y), 5)\n+ floor(-0.5) + ceil(0.5)", 2.0),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn functions_agree_with_the_standard_library() {
    let a = 0.375_f64;
    for (name, expected) in [
        ("sqrt", a.sqrt()),
        ("exp", a.exp()),
        ("ln", a.ln()),
        ("log10", a.log10()),
        ("sin", a.sin()),
        ("cos", a.cos()),
        ("tan", a.tan()),
        ("asin", a.asin()),
        ("acos", a.acos()),
        ("atan", a.atan()),
        ("sinh", a.sinh()),
        ("cosh", a.cosh()),
        ("tanh", a.tanh()),
    ] {
        approx::assert_ulps_eq!(value(&format!("{name}(x/8)")), expected);
    }
    approx::assert_ulps_eq!(value("atan2(y, x)"), f64::atan2(-2.0, 3.0));
}

#[test]
fn exp_is_within_one_ulp_from_underflow_to_overflow() {
    let mut random = fastrand::Rng::with_seed(1);
    for scale in [1e-8, 1.0, 30.0, 760.0] {
        for _ in 0..100_000 {
            let x = scale * (2.0 * random.f64() - 1.0);
            assert!(exp::exp(x).to_bits().abs_diff(x.exp().to_bits()) <= 1, "{x}");
        }
    }
    assert_eq!([0.0, f64::NEG_INFINITY, f64::INFINITY].map(exp::exp), [1.0, 0.0, f64::INFINITY]);
}

#[test]
fn nan_vanishes_only_where_it_is_not_needed() {
    for nan in ["sqrt(y)", "sqrt(-1)"] {
        let value = |form: &str| value(&form.replace('N', nan));
        for form in [
            "min(N, 1)",
            "min(1, N)",
            "max(N, 1)",
            "max(1, N)",
            "N > 0",
            "0 < N",
            "N == 0",
            "N != 0",
            "N^0",
            "1^N",
            "if(N, 1, 1)",
            "N && 0",
            "N || 1",
            "1 && N",
            "0 || N",
            "exp(N)",
            "0*N",
        ] {
            assert!(value(form).is_nan(), "{form}");
        }
        for form in ["if(y > 0, N, 1)", "if(y < 0, 1, N)", "y < 0 || N", "1 + (y > 0 && N)"] {
            assert_eq!(value(form), 1.0, "{form}");
        }
    }
}

#[test]
fn constant_parts_are_worked_out() {
    assert_eq!(parse("if(depth > 1, 2*depth^2, x)").unwrap().constant(), Some(32.0));
    let formula = parse("1 + if(x > 0, 0, sin(t))").unwrap();
    assert_eq!(
        (formula.constant(), [0, 1, 2].map(|index| formula.uses(index))),
        (None, [true, false, true])
    );
}

#[test]
fn mistakes_get_their_column_and_mend() {
    for (text, column, mend) in [
        ("1 + dpeth", 5, "`depth`"),
        ("X", 1, "`x`"),
        ("sqr(x)", 1, "`sqrt`"),
        ("log(x)", 1, "`ln`"),
        ("z", 1, "x, y, t, pi, g, depth"),
        ("2x", 2, "`*`"),
        ("g(x)", 1, "`g*(...)`"),
        ("x**2", 2, "`a^b`"),
        ("0 < x < 1", 7, "&&"),
        ("x = 1", 3, "`==`"),
        ("1 + (x", 5, "`)`"),
        ("x)", 2, "`(`"),
        ("0,5", 2, "`.`"),
        ("if(x, 1)", 1, "condition, a, b"),
        ("x +", 4, "a number"),
        ("", 1, "a number"),
        ("1e999", 1, "1e-5"),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.column == column && error.mend.contains(mend), "{text}: {error:?}");
    }
}

#[test]
fn size_and_nesting_are_limited_but_long_sums_are_not_deep() {
    assert_eq!(value(&"+x".repeat(50_000)), 150_000.0);
    assert_eq!(value(&format!("{}x{}", "abs(".repeat(199), ")".repeat(199))), 3.0);
    for text in ["+x".repeat(50_001), "(".repeat(201), "-".repeat(9000), "x^".repeat(9000)] {
        assert!(parse(&text).unwrap_err().problem.contains("limit"));
    }
}

fn random_formula(random: &mut fastrand::Rng, depth: usize) -> String {
    let leaves = ["x", "y", "t", "2", "0", "0.3"];
    let forms = [
        "(A+B)",
        "(A-B)",
        "A*B",
        "A/B",
        "A^3",
        "(A)^B",
        "-A",
        "(A<B)",
        "(A&&B)",
        "(A||B)",
        "exp(A)",
        "sqrt(A)",
        "min(A,B)",
        "max(A,B)",
        "if(A>B,C,A)",
        "if(A,B,C)",
    ];
    let form = random.choice(if depth == 0 { &leaves[..] } else { &forms[..] }).unwrap();
    ['A', 'B', 'C'].into_iter().filter(|&hole| form.contains(hole)).fold(
        form.to_string(),
        |text, hole| {
            let depth = random.usize(..depth);
            text.replace(hole, &random_formula(random, depth))
        },
    )
}

#[test]
fn a_batch_gives_the_bits_of_single_points_and_no_slip_panics() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..3000 {
        let mut text = random_formula(&mut random, 5);
        assert!(fuzzing::check(&text), "{text}");
        text.remove(random.usize(..text.len()));
        text.insert(
            random.usize(..=text.len()),
            random.choice(['(', ')', ',', '.', 'e', '−', '^']).unwrap(),
        );
        fuzzing::check(&text);
    }
}
