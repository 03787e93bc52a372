//! Each kind of mistake in a case file gets its place and its mend.

use super::{Folder, LINE, PLANE};

#[test]
fn mistakes_in_the_file_name_their_line() {
    let folder = Folder::with(&[]);
    // `LINE` has 7 lines, and ends within [time].
    for (tail, words) in [
        ("[scheme]\ndegre = 1", &["case.toml:9:", "`scheme.degre`", "did you mean `degree`?"][..]),
        ("[phisics]", &["case.toml:8:", "did you mean `physics`?"]),
        ("degree = 1", &["case.toml:8:", "`scheme.degree`"]),
        ("banana = 1", &["case.toml:8:", "`end`, `max_steps`, `wall_limit`"]),
        ("[scheme]\n\nflux = \"hlc\"", &["case.toml:10:", "did you mean `hllc`?"]),
        ("[scheme]\nflux = 1", &["case.toml:9:", "text in quotes"]),
        ("[scheme]\ndegree = 2.5", &["case.toml:9:", "whole number"]),
        ("[physics]\ngravity = \"9.81\"", &["case.toml:9:", "without quotes"]),
        ("[physics]\ngravity = nan", &["case.toml:9:", "`physics.gravity` is NaN"]),
        ("[physics]\ngravity = 9,81", &["case.toml:9:", "decimals with `.`"]),
        ("[physics]\nrain = [[0, 1], [5, 0]]", &["case.toml:9:", "a number or a formula"]),
        ("[bed]\nelevation = sin(x)", &["case.toml:9:", "in quotes"]),
        ("[bed]\nelevation = \u{201c}x\u{201d}", &["case.toml:9:", "curly quotes"]),
        ("[bed]\nelevation = { file = \"C:\\data\\dem.asc\" }", &["case.toml:9:", "with `/`"]),
        ("[bed]\nelevation = { fle = \"a\" }", &["case.toml:9:", "`bed.elevation.fle`", "`file`"]),
        ("[bed]\nelevation = \"dem.asc\"", &["case.toml:9:", "{ file = \"dem.asc\" }"]),
        ("[bed]\nelevation\u{a0}= \"x\"", &["case.toml:9:", "U+00A0"]),
        ("end = 2", &["case.toml:8:", "once"]),
        ("[output]\ntimes = [\n0.1,\ninf]", &["case.toml:11:", "`output.times[1]` is inf"]),
        ("[[output.gauges]]\nname = \"a\"", &["case.toml:8:", "`output.gauges[0].at` is missing"]),
        ("[[output.gauges]]\nname = \"far\"\nat = [11]", &["case.toml:10:", "\"far\"", "outside"]),
        ("[boundary]\nlefft = \"wall\"", &["case.toml:9:", "did you mean `left`?"]),
    ] {
        folder.refuses(&format!("{LINE}{tail}"), &[], words);
    }
    folder.refuses("", &[], &["case.toml: `mesh` is missing"]);
    folder.refuses(&LINE.replace("end = 1", ""), &[], &["case.toml:6: `time.end` is missing"]);
}

#[test]
fn mistakes_in_an_override_name_it() {
    let folder = Folder::with(&[]);
    for (setting, words) in [
        ("scheme.degree", "KEY=VALUE"),
        ("=1", "KEY=VALUE"),
        ("mesh.x.0=1", "as a whole"),
        ("degree=1", "`scheme.degree`"),
        ("sceme.degree=1", "did you mean `scheme`?"),
        ("scheme.cfl=", "to remove"),
        ("scheme.degree=4", "0, 1, 2 or 3"),
        ("scheme.degree=-1", "whole number"),
        ("scheme.cfl=0", "greater than 0"),
        ("scheme.tvb_m=-1", "0 or more"),
        ("scheme.variables=h", "preset"),
        ("motion.mode=moving", "`adaptive`, `fixed`, `prescribed`"),
        ("motion.mode=prescribed", "no motion is given"),
        ("motion.refinement=0.5", "1 to 1000"),
        ("motion.tau=0", "greater than 0"),
        ("time.end=0", "greater than 0"),
        ("time.end=NaN", "finite"),
        ("time.wall_limit=-5", "greater than 0"),
        ("physics.gravity=0", "greater than 0"),
        ("physics.manning=-0.03", "0 or more"),
        ("physics.manning=0.01*(5-x)", " at (6, 0), and must be 0 or more"),
        ("physics.rain=sqrt(0.5-t)", "NaN when t = 0.50390625"),
        ("physics.wind=5", "not a vector"),
        ("physics.inflows=[{at=[1,1],radius=0,q=1}]", "radius"),
        ("physics.inflows=[{at=[1,1],radius=1,q=\"x\"}]", "in `t` alone"),
        ("physics.inflows=[{at=[20,1],radius=1,q=1}]", "outside"),
        ("mesh.cells=[5,4", "not valid TOML"),
        ("mesh.cells=5", "two numbers"),
        ("mesh.cells=[0,4]", "no elements"),
        ("mesh.cells=[9000000000000,9000000000000]", "limit"),
        ("mesh.x=[1,0]", "lower end first"),
        ("mesh.x=[0,1e300]", "keep lengths"),
        ("mesh.size=1", "does not go with `mesh.x`"),
        ("constants.g=9.8", "physics.gravity"),
        ("constants.a-b=1", "letters"),
        ("constants.a=a+1", "each other"),
        ("constants.a=1/0", "finite"),
        ("bed.elevation=mesh", "no bed of its own"),
        ("bed.elevation=sinn(x)", "did you mean `sin`?"),
        ("bed.elevation=t", "cannot change in time"),
        ("bed.raise=B", "outside [bed]"),
        ("bed.elevation=sqrt(9-x)", "is NaN at (10, 0)"),
        ("bed.elevation.file=absent.asc", "no such file"),
        ("regions.a.files=absent/*.csv", "matches no file"),
        ("initial.h=1", "either"),
        ("initial.u=1/x", "is inf at (0, 0)"),
        ("exact.h=1/(1-t)", "is inf when t = 1"),
        ("boundary.left=level", "`boundary.left.eta` is missing"),
        ("boundary.left=open", "`transmissive`"),
        ("boundary.left={type=\"wall\",q=1}", "does not go with"),
        ("boundary.left={type=\"state\",h=\"y-1\"}", "at (0, 0.5)"),
        ("boundary.left=periodic", "`left` has no partner"),
        ("boundary.gate={type=\"wall\",where=\"x>99\"}", "no side"),
        ("output.times=[-1]", "0 or more"),
        ("output.every=1e-9", "limit"),
        ("output.gauge_every=0", "greater than 0"),
        ("output.maxima.cell=-1", "greater than 0"),
        ("output.gauges=[{name=\"a\",at=[1]}]", "[x, y]"),
        ("output.gauges=[{name=\"a\",at=[1,1]},{name=\"a\",at=[2,1]}]", "repeats"),
    ] {
        folder.refuses(PLANE, &[setting], &[&format!("--set {setting}: "), words]);
    }
    folder.refuses(
        PLANE,
        &["scheme.preset=paper", "scheme.degree=3"],
        &["--set scheme.degree=3", "1 and 2"],
    );
    folder.refuses(
        PLANE,
        &["initial.u=1", "initial.hv=1"],
        &["`initial.hv` does not go with `initial.u`"],
    );
    folder.refuses(PLANE, &["initial.eta=", "initial.h=-1"], &["0 or more"]);
    let gates =
        ["boundary.a={type=\"wall\",where=\"x>5\"}", "boundary.b={type=\"wall\",where=\"x>9\"}"];
    folder.refuses(PLANE, &gates, &["`boundary.a` and `boundary.b` both claim"]);
}

#[test]
fn one_dimension_has_no_y() {
    let folder = Folder::with(&[]);
    for setting in [
        "initial.v=1",
        "initial.hv=x",
        "physics.coriolis=1e-4",
        "physics.wind=[0,5]",
        "exact.hv=0",
        "mesh.projection=utm",
        "boundary.left={type=\"state\",h=1,v=1}",
    ] {
        folder.refuses(LINE, &[setting], &[setting, "no meaning in 1D"]);
    }
    folder.refuses(LINE, &["boundary.top=wall"], &["no boundary `top`"]);
    folder.refuses(LINE, &["boundary.right=periodic"], &["`right` has no partner"]);
    folder.build(
        LINE,
        &["initial.v=0", "physics.wind=5", "motion={mode=\"prescribed\",x=\"x\",y=\"y\"}"],
    );
}

#[test]
fn size_and_nesting_are_limited() {
    let folder = Folder::with(&[]);
    folder.refuses(&"# padding\n".repeat(500_000), &[], &["4 MiB"]);
    folder.refuses(&format!("a = {}", "[".repeat(100_000)), &[], &["case.toml:1:"]);
    folder.refuses(&format!("{}a = 1", "a.".repeat(100_000)), &[], &["case.toml:1:"]);
    folder.refuses(LINE, &[&format!("{}a=1", "a.".repeat(100_000))], &["KEY=VALUE"]);
}

#[test]
fn mangled_cases_never_panic() {
    let (folder, mut random) = (Folder::with(&[]), fastrand::Rng::with_seed(7));
    let text = super::case(PLANE, super::settings::BUSY).as_run();
    let values = [
        "0",
        "-1",
        "1e308",
        "1e-320",
        "nan",
        "\"\"",
        "\"\u{e9}\"",
        "\"1/x\"",
        "[]",
        "[0, 0]",
        "{}",
        "true",
        "1979-05-27",
    ];
    let mut refused = 0;
    for _ in 0..1500 {
        let mut lines: Vec<String> = text.lines().map(Into::into).collect();
        let (line, other) = (random.usize(..lines.len()), random.usize(..lines.len()));
        match (random.u8(..5), lines[line].clone().split_once('=')) {
            (0, _) => lines.swap(line, other),
            (1, _) | (_, None) => drop(lines.remove(line)),
            (_, Some((key, _))) => {
                lines[line] = format!("{key}= {}", random.choice(values).unwrap())
            }
        }
        if let Err(error) = folder.try_build(&lines.join("\n"), &[]) {
            let message = error.to_string();
            assert!(message.starts_with("case.toml") && message.contains("help: "), "{message}");
            refused += 1;
        }
    }
    assert!((500..1400).contains(&refused), "{refused}");
}
