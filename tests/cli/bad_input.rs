//! Each kind of bad input exits 2 before any result is written, with its place and its mend.

use crate::support::Sandbox;

const CASE: &str = r#"[mesh]
x = [0, 4]
y = [0, 2]
cells = [8, 4]
[initial]
eta = 1
[time]
end = 0.1
"#;

#[track_caller]
fn assert_refused(case: &Sandbox, words: &[&str]) {
    case.start().wait().expect_error(2, &[words, &["help:"]].concat());
    assert!(!case.path("out").exists());
}

#[test]
fn mistakes_in_the_case_file() {
    for (old, new, words) in [
        ("cells", "cels", &["case.toml:4", "cells"][..]),
        ("[initial]", "[intial]", &["case.toml:5", "initial"]),
        ("end = 0.1", "end = [1]", &["case.toml:8", "end"]),
        ("end = 0.1", "end = nan", &["case.toml:8", "end"]),
        ("end = 0.1", "end = -1", &["case.toml:8", "end"]),
        ("end = 0.1", "", &["case.toml", "end"]),
        ("[8, 4]", "[8, 0]", &["case.toml:4", "cells"]),
        ("[8, 4]", "[8, 4", &["case.toml:"]),
        ("[8, 4]", "[4000000, 4000000]", &["case.toml:4", "cells"]),
        ("eta = 1", r#"eta = "1 + sinn(x)""#, &["case.toml:6", "sinn"]),
        ("eta = 1", r#"eta = "(1 + x""#, &["case.toml:6"]),
        ("eta = 1", r#"eta = { file = "gone.asc" }"#, &["gone.asc"]),
    ] {
        assert_refused(&Sandbox::new(&CASE.replace(old, new)), words);
    }
    Sandbox::new(CASE).ranks(2).shoalmesh(&["run", "gone.toml"]).expect_error(2, &["gone.toml"]);
}

#[test]
fn mistakes_in_overrides() {
    for (assignment, words) in [
        ("scheme.degre=1", &["degre", "degree"][..]),
        ("scheme.degree=7", &["scheme.degree"]),
        ("scheme.flux=hlcc", &["hllc"]),
        ("physics.gravity=0", &["physics.gravity"]),
        ("scheme.degree", &["scheme.degree"]),
        ("output.maxima.cell=1e-7", &["output.maxima"]),
        ("output.every=1e-12", &["output.every"]),
    ] {
        assert_refused(&Sandbox::new(CASE).set(assignment), words);
    }
}

/// The root alone sees the whole mesh, and a formula may fail on one rank's part of it.
#[test]
fn mistakes_that_only_some_ranks_see() {
    for (assignment, words) in [
        ("initial.eta=1 + sqrt(3.8 - x)", &["initial.eta"][..]),
        ("bed.elevation=ln(x - 0.2)", &["bed.elevation"]),
        ("physics.manning=0.01*sqrt(3.8 - x)", &["physics.manning"]),
        ("exact.h=sqrt(3.8 - x)", &["exact.h"]),
        ("boundary.lefft=wall", &["lefft", "left"]),
        ("boundary.left=periodic", &["left", "no partner"]),
        ("output.gauges=[{ name = 'pier', at = [5, 1] }]", &["pier"]),
    ] {
        assert_refused(&Sandbox::new(CASE).ranks(3).set(assignment), words);
    }
}

/// A Gmsh file with these triangles, on the corners of a square and three more nodes.
fn gmsh(triangles: &[&str]) -> String {
    let nodes = "1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n6 0.7 0.2 0\n7 2 0.5 0\n";
    let element = |(index, corners)| format!("{} 2 2 1 1 {corners}\n", index + 101);
    let elements: String = triangles.iter().enumerate().map(element).collect();
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n7\n{nodes}$EndNodes\n\
         $Elements\n{}\n{elements}$EndElements\n",
        triangles.len()
    )
}

#[test]
fn mistakes_in_the_mesh() {
    let case = Sandbox::new("mesh.file = 'bay.msh'\ninitial.eta = 1\ntime.end = 0.1").ranks(2);
    let square = gmsh(&["1 2 3", "1 3 4"]);
    for (what, mesh, place) in [
        ("degenerate", gmsh(&["1 2 3", "1 3 4", "1 2 5"]), "103"),
        ("duplicate", gmsh(&["1 2 3", "1 3 4", "3 1 2"]), "103"),
        ("overlapping", gmsh(&["1 2 3", "1 3 4", "6 5 7"]), "103"),
        ("non-manifold", gmsh(&["1 2 3", "1 3 4", "1 3 6"]), "103"),
        ("an unknown node", gmsh(&["1 2 3", "1 3 99"]), "99"),
        ("truncated", square[..square.len() - 20].to_owned(), "bay.msh:"),
        (
            "a header that promises too much",
            square.replace("$Nodes\n7", "$Nodes\n900000000"),
            "bay.msh:",
        ),
    ] {
        println!("{what}");
        assert_refused(&case.file("bay.msh", mesh), &["bay.msh", place]);
    }
    assert_eq!(case.file("bay.msh", square).run().number("/elements"), 2.0);
}

#[test]
fn terrain_with_a_void_under_the_mesh() {
    let header = "ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n";
    let case =
        Sandbox::new(CASE).file("dem.asc", format!("{header}0 0 0 -9999\n0 0 0 0\n")).ranks(3);
    assert_refused(&case.set("bed.elevation={ file = 'dem.asc' }"), &["dem.asc", "nodata_fill"]);
    let filled = case.set("bed.elevation={ file = 'dem.asc', nodata_fill = 0 }").run();
    approx::assert_abs_diff_eq!(filled.number("/volume/final"), 8.0, epsilon = 1e-12);
}
