//! What clusters have and a laptop has not. A preloaded library stands in for each. And what large
//! runs need: stored meshes, and files that no rank has whole.

use crate::stored::{self, FLOOD, assert_same_results};
use crate::support::Sandbox;

/// Runs on three ranks, each with this C source preloaded. It must make the file `met`.
fn run_with(case: &Sandbox, source: &str) -> Sandbox {
    let head = "#define _GNU_SOURCE\n#include <dlfcn.h>\n#include <errno.h>\n#include <fcntl.h>\n#include <stdarg.h>\n\
                #include <stdlib.h>\n#include <string.h>\n#include <sys/vfs.h>\n#include <unistd.h>\n\
                static void meet(void) { close(creat(\"met\", 0600)); }\n";
    case.file("mock.c", format!("{head}{source}"));
    case.launch(&["cc", "-shared", "-fPIC", "-fno-builtin", "-o", "mock.so", "mock.c", "-ldl"])
        .wait()
        .expect(0);
    let run = case.ranks(3).out("mocked");
    run.start_through(&["sh", "-c", "LD_PRELOAD=\"./mock.so $LD_PRELOAD\" exec \"$@\"", "sh"])
        .wait()
        .expect(0);
    assert!(case.path("met").exists());
    run
}

#[test]
fn a_file_system_need_not_reserve_space() {
    let source = "
        int fallocate(int file, int mode, off_t start, off_t length) { meet(); errno = EOPNOTSUPP; return -1; }
        int posix_fallocate(int file, off_t start, off_t length) { return EBADF; }";
    let case = Sandbox::new(FLOOD);
    assert_same_results(&run_with(&case, source), &case.run());
}

#[test]
fn nfs_need_not_have_locks() {
    let source = r#"
        int statfs(const char *path, struct statfs *facts) {
            int (*real)(const char *, struct statfs *) = dlsym(RTLD_NEXT, "statfs");
            int status = real(path, facts);
            if (strstr(path, ".h5")) facts->f_type = 0x6969;
            return status;
        }
        int flock(int file, int how) { errno = ENOLCK; return -1; }
        int fcntl(int file, int command, ...) {
            if (command == F_SETLK || command == F_SETLKW) { meet(); errno = ENOLCK; return -1; }
            va_list rest;
            va_start(rest, command);
            int (*real)(int, int, ...) = dlsym(RTLD_NEXT, "fcntl");
            return real(file, command, va_arg(rest, void *));
        }"#;
    let case = Sandbox::new(FLOOD);
    assert_same_results(&run_with(&case, source), &case.run());
}

#[test]
fn nodes_need_not_have_the_same_libm() {
    let source = r#"
        #define OFF(name) double name(double x, double y) { \
            double (*real)(double, double) = dlsym(RTLD_NEXT, #name); \
            return real(x, y) * (1 + 1e-13); }
        OFF(exp) OFF(log) OFF(log2) OFF(pow) OFF(cbrt) OFF(hypot) OFF(sin) OFF(cos) OFF(atan2)
        OFF(sinh) OFF(cosh) OFF(tanh) OFF(acosh) OFF(log1p)
        __attribute__((constructor)) static void start(void) { meet(); }"#;
    let bay = r#"
        mesh = { x = [0, 4], y = [0, 2], cells = [12, 6] }
        initial.eta = "1 + 0.1*exp(-9*(x - 1)^2)"
        physics.inflows = [{ at = [3, 1], radius = 0.4, q = 0.01 }]
        boundary.left = { type = "discharge", q = 0.1 }
        motion.rest = false
        time.end = 0.1"#;
    for case in [
        Sandbox::new(bay),
        Sandbox::new(bay).set("scheme.preset=paper"),
        Sandbox::new(bay).set("mesh={x=[0,4],cells=160}").set("physics={}"),
    ] {
        assert_eq!(run_with(&case, source).digest(), case.run().digest());
    }
}

/// An SMS mesh of 6,000 triangles with a rough bed, in no helpful order.
fn rough_mesh() -> String {
    let (mut random, mut text) = (fastrand::Rng::with_seed(1), String::from("MESH2D\n"));
    let mut cells: Vec<usize> = (0..60 * 50).map(|cell| cell / 60 * 61 + cell % 60 + 1).collect();
    random.shuffle(&mut cells);
    for (index, a) in cells.into_iter().enumerate() {
        text += &format!("E4Q {} {a} {} {} {} 1\n", index + 1, a + 1, a + 62, a + 61);
    }
    for node in 0..61 * 51 {
        text += &format!(
            "ND {} {} {} {}\n",
            node + 1,
            5e5 + f64::from(node % 61),
            node / 61,
            0.3 * random.f64()
        );
    }
    text
}

const ON_ITS_OWN_BED: &str = r#"
    mesh.file = "rough.2dm"
    bed.elevation = "mesh"
    initial.eta = "1 + 0.2*exp(-((x - 500020)^2 + (y - 20)^2)/20)"
    boundary.west = { type = "level", eta = 1, where = "x < 500000.1" }
    scheme.degree = 1
    motion.rest = false
    time.end = 0.3"#;

#[test]
fn a_stored_mesh_runs_to_the_bits_of_its_recipe() {
    let lattice = Sandbox::new(
        "initial.eta = \"1 + 0.1*sin(x)\"\ntime.end = 0.05\nboundary.default = \"periodic\"",
    );
    for case in [
        Sandbox::new(ON_ITS_OWN_BED).file("rough.2dm", rough_mesh()),
        lattice.set("mesh={x=[0,6.3],y=[0,1.1],cells=[31,7]}").out("plane"),
        lattice.set("mesh={x=[0,6.3],cells=50}").out("line"),
    ] {
        let run = case.run();
        let as_run = run.result("case.toml");
        case.ranks(2)
            .shoalmesh(&["mesh", as_run.to_str().unwrap(), "--out", "stored.mesh"])
            .expect(0);
        let stored = case.set("mesh={file=\"stored.mesh\"}").out("stored").arg("--force");
        assert_eq!(stored.ranks(3).run().digest(), run.digest());
    }
}

#[test]
fn a_stored_mesh_that_is_damaged_or_misplaced_is_refused() {
    let case = Sandbox::new(ON_ITS_OWN_BED).file("rough.2dm", rough_mesh());
    case.shoalmesh(&["mesh", "case.toml", "--out", "rough.2dm"])
        .expect_error(2, &["rough.2dm", "there already"]);
    case.shoalmesh(&["mesh", "case.toml", "--out", "good.mesh"]).expect(0);
    let good = std::fs::read(case.path("good.mesh")).unwrap();
    // In the header, the border, the elements of the last rank and the bed; and then cut short.
    for place in [40, 5000, good.len() * 6 / 10, good.len() - 100, good.len()] {
        let mut bad = good.clone();
        match bad.get_mut(place) {
            Some(byte) => *byte ^= 1,
            None => bad.truncate(place - 1),
        }
        let run = case.file("bad.mesh", bad).set("mesh.file=bad.mesh").ranks(2);
        run.start().wait().expect_error(2, &["bad.mesh", "damaged", "shoalmesh mesh"]);
    }
    let degrees = Sandbox::new(
        "mesh = { x = [4, 5], y = [50, 51], cells = [4, 4], projection = \"utm\" }\ninitial.eta = 1\ntime.end = 1",
    );
    degrees.shoalmesh(&["mesh", "case.toml", "--out", "utm.mesh"]).expect(0);
    degrees
        .set("mesh={file=\"utm.mesh\"}")
        .start()
        .wait()
        .expect_error(2, &["mesh.file", "other coordinates"]);
}

#[test]
fn only_the_root_opens_a_mesh_file() {
    let case = Sandbox::new(ON_ITS_OWN_BED).file("rough.2dm", rough_mesh());
    let source = r#"
        int open64(const char *path, int flags, ...) {
            va_list rest;
            va_start(rest, flags);
            int (*real)(const char *, int, int) = dlsym(RTLD_NEXT, "open64");
            if (strstr(path, ".2dm")) {
                int log = real("met", O_WRONLY | O_CREAT | O_APPEND, 0600);
                write(log, getenv("PMIX_RANK") ?: getenv("PMI_RANK"), 1);
                close(log);
            }
            return real(path, flags, va_arg(rest, int));
        }"#;
    assert_eq!(run_with(&case, source).digest(), case.run().digest());
    // Once for its first bytes, and once to parse it.
    assert_eq!(std::fs::read(case.path("met")).unwrap(), b"00");
}

#[test]
fn maps_of_many_tiles_are_written_in_place_and_outlive_a_restart() {
    // The maps have 301 x 141 cells. Still water has the depth that the bed leaves it.
    let case = Sandbox::new(
        r#"
        mesh = { x = [0, 30.1], y = [0, 14.1], cells = [12, 6] }
        bed.elevation = "0.01*x + 0.02*y"
        initial.eta = 1
        time.end = 0.5
        output.maxima.cell = 0.1"#,
    );
    let run = case.ranks(3).set("time.end=0.2").run();
    let run = run.ranks(2).set("time.end=0.5").arg("--restart").run();
    let depths = stored::cells(&run, "max_depth.tif");
    assert_eq!(depths.len(), 301 * 141);
    for (cell, depth) in (0..).zip(depths) {
        let [x, y] = [cell % 301, 140 - cell / 301].map(|index| 0.05 + 0.1 * f64::from(index));
        assert!((depth - (1.0 - 0.01 * x - 0.02 * y)).abs() < 1e-9, "{depth} at {x}, {y}");
    }
    assert!(stored::cells(&run, "arrival.tif").iter().all(|&time| time == 0.0));
}

#[test]
fn a_mistake_is_named_alike_on_any_rank_count() {
    let case = Sandbox::new(FLOOD);
    for mistake in ["physics.manning=sqrt(0.5 - y)", "physics.rain=if(x > 1, 0.3 - t, 0)*1e-5"] {
        let said = |ranks| {
            let said = case.ranks(ranks).set(mistake).start().wait().expect(2).stderr;
            said.lines().find(|line| line.starts_with("error")).unwrap().to_owned()
        };
        assert_eq!(said(1), said(3));
    }
}

#[test]
fn maps_on_the_sphere_are_in_degrees() {
    // A degree of latitude is 100 km here, so the cells are half a degree.
    let run = Sandbox::new(
        r#"
        mesh = { x = [10, 30], y = [40, 70], cells = [10, 15], projection = "sphere" }
        physics.radius = 5729577.951308232
        bed.elevation = "lon + 2*lat - 500"
        initial.eta = 0
        time.end = 10
        output.maxima.cell = 50000"#,
    );
    let run = run.ranks(2).run();
    let depths = stored::cells(&run, "max_depth.tif");
    assert_eq!(depths.len(), 40 * 60);
    for (cell, depth) in (0..).zip(depths) {
        let (lon, lat) = (10.25 + 0.5 * f64::from(cell % 40), 69.75 - 0.5 * f64::from(cell / 40));
        assert!((depth - (500.0 - lon - 2.0 * lat)).abs() < 0.01, "{depth} at {lon}, {lat}");
    }
    let map = run.result("max_depth.tif");
    let said = run.ranks(1).launch(&["gdalinfo", map.to_str().unwrap()]).wait().expect(0).stdout;
    assert!(
        said.contains("Lower Right (  30.0000000,  40.0000000)") && said.contains("WGS 84"),
        "{said}"
    );
}
