//! Cases that read meshes, terrain, polygons and series.

use super::{Folder, LINE, PLANE};

use crate::mesh::Across;
use crate::problem::Condition;
use approx::assert_abs_diff_eq;

const FROM_FILE: &str = "[mesh]\nfile = \"bay.msh\"\n[initial]\neta = 1\n[time]\nend = 1\n";

/// A square with the bed `1, 2, 4, 3` at its corners. Its left side is "sea" (7), and its bottom 8.
fn gmsh([x, y]: [f64; 2], side: f64) -> String {
    let (right, top) = (x + side, y + side);
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 7 \"sea\"\n$EndPhysicalNames\n\
         $Nodes\n4\n1 {x} {y} 1\n2 {right} {y} 2\n3 {right} {top} 4\n4 {x} {top} 3\n$EndNodes\n\
         $Elements\n4\n1 1 2 7 1 4 1\n2 1 2 8 2 1 2\n11 2 2 9 1 1 2 3\n12 2 2 9 1 1 4 3\n$EndElements\n"
    )
}

#[test]
fn a_mesh_file_brings_its_names_and_its_bed() {
    let folder = Folder::with(&[("bay.msh", &gmsh([5e5, 6e6], 10.0))]);
    for sea in ["boundary.sea=transmissive", "boundary.7=transmissive"] {
        let (case, mesh) = folder.build(FROM_FILE, &[sea, "bed.elevation=mesh"]);
        assert_eq!((mesh.origin, case.warnings.len()), ([5e5, 6e6], 0));
        assert_abs_diff_eq!(
            case.problem.bed.at([500_002.5, 6_000_005.0], 0.0),
            2.25,
            epsilon = 1e-14
        );
        assert!(matches!(case.problem.boundaries[0].condition, Condition::Transmissive));
        let sides = |index| {
            mesh.across
                .as_flattened()
                .iter()
                .filter(|&&across| across == Across::Boundary(index))
                .count()
        };
        assert_eq!([0, 1, 2].map(sides), [1, 1, 2]);
    }
    assert!(folder.build(FROM_FILE, &[]).0.warnings[0].contains("bed.elevation = \"mesh\""));
    folder.refuses(FROM_FILE, &["boundary.left=wall"], &["no boundary `left`", "`sea`, `7`, `8`"]);
    folder.refuses(FROM_FILE, &["boundary.sea=wall", "boundary.7=wall"], &["the same boundary"]);
    let doubled = Folder::with(&[("bay.msh", &gmsh([0.0; 2], 1.0).replace("1 1 4 3", "1 3 2 1"))]);
    doubled.refuses(FROM_FILE, &[], &["bay.msh: element 12 is a duplicate of element 11"]);
}

#[test]
#[cfg(feature = "gdal")]
fn degrees_are_projected_only_on_request() {
    use crate::formats::{Crs, Raster, write_raster};
    let folder = Folder::with(&[("bay.msh", &gmsh([3.0, 0.0], 0.01))]);
    let values = vec![10.0, 20.0];
    let transform = [3.0, 0.005, 0.0, 0.01, 0.0, -0.01];
    let raster = Raster { columns: 2, rows: 1, transform, values };
    write_raster(&folder.0.path().join("dem.tif"), &raster, Some(&Crs::wgs_84())).unwrap();
    let (terrain, gauge) =
        ("bed.elevation.file=dem.tif", "output.gauges=[{name=\"a\",at=[3.005,0]}]");

    let (case, mesh) =
        folder.build(FROM_FILE, &["mesh.projection=utm", terrain, gauge, "physics.coriolis=lon"]);
    // On the equator and the zone's meridian, a degree east is the Earth's radius times 0.9996.
    let degree = 0.9996 * 6_378_137.0_f64.to_radians();
    let at = case.output.gauges[0].at;
    assert_eq!(case.crs.as_ref().unwrap().epsg, Some(32631));
    assert_abs_diff_eq!(mesh.bounds().extent()[0], 0.01 * degree, epsilon = 1e-3);
    assert_abs_diff_eq!(at[0], 5e5 + 0.005 * degree, epsilon = 1e-3);
    assert_abs_diff_eq!(case.problem.bed.at(at, 0.0), 15.0, epsilon = 1e-6);
    assert_abs_diff_eq!(case.problem.physics.coriolis.at(at, 0.0), 3.005, epsilon = 1e-9);

    let warnings = |overrides: &[&str]| folder.build(FROM_FILE, overrides).0.warnings.join("\n");
    assert!(warnings(&[]).contains("looks like degrees"));
    assert_eq!(warnings(&["mesh.projection=none", terrain]), "");
    folder.refuses(FROM_FILE, &[terrain], &["dem.tif: ", "mesh.projection"]);
    folder.refuses(PLANE, &["mesh.projection=utm", "mesh.y=[0,400]"], &["the mesh spans"]);
    let in_metres = "output.gauges=[{name=\"a\",at=[500100,10]}]";
    folder.refuses(FROM_FILE, &["mesh.projection=utm", in_metres], &["not a longitude"]);
}

#[test]
fn terrain_must_lie_under_the_whole_mesh() {
    // The void is too small to hold a vertex or the centre of an element.
    let value = |cell: usize| if cell == 100 * 3 + 4 { "-9999 " } else { "5 " };
    let header =
        "ncols 100\nnrows 40\nxllcorner 0\nyllcorner 0\ncellsize 0.1\nNODATA_value -9999\n";
    let folder = Folder::with(&[(
        "dem.asc",
        &format!("{header}{}", (0..4000).map(value).collect::<String>()),
    )]);
    let terrain = "bed.elevation={file=\"dem.asc\",scale=-1,offset=1}";
    folder.refuses(
        PLANE,
        &[terrain],
        &["`bed.elevation` has no data at (0.45, 3.65)", "row 4, column 5", "nodata_fill"],
    );
    folder.refuses(PLANE, &[terrain, "mesh.x=[1,11]"], &["(11, 0)", "spans (0, 0) to (10, 4)"]);
    let beside = folder.build(PLANE, &[terrain, "mesh.x=[0.5,10]"]).0.problem.bed;
    assert_eq!([[0.5, 3.65], [10.0, 4.0]].map(|point| beside.at(point, 0.0)), [-4.0; 2]);
    let filled = folder
        .build(PLANE, &[terrain, "mesh.x=[0,11]", "bed.elevation.nodata_fill=7"])
        .0
        .problem
        .bed;
    assert_abs_diff_eq!(filled.at([0.45, 3.65], 0.0), 7.0, epsilon = 1e-12);
    assert_eq!(filled.at([11.0, 1.0], 0.0), 7.0);
}

#[test]
fn the_nearest_data_can_fill_the_gaps() {
    let raster = "ncols 5\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n\
                  -9999 -9999 -9999 -9999 8\n1 -9999 -9999 -9999 -9999\n";
    let folder = Folder::with(&[("dem.asc", raster), ("few.xyz", "0 0 1\n0.1 0 2\n0.03 0.1 1\n")]);
    let bed = |file: &str| {
        let setting = format!("bed.elevation={{file=\"{file}\",nodata_fill=\"nearest\"}}");
        folder.build(PLANE, &[&setting]).0.problem.bed
    };
    let points = [[0.5, 1.5], [2.5, 0.5], [2.5, 1.5], [4.5, 0.5], [10.0, 4.0]];
    assert_eq!(points.map(|point| bed("dem.asc").at(point, 0.0)), [1.0, 1.0, 8.0, 8.0, 8.0]);
    assert_eq!(bed("few.xyz").at([10.0, 0.0], 0.0), 2.0);
}

#[test]
fn series_and_profiles_are_linear_between_their_rows() {
    let folder = Folder::with(&[
        ("two.csv", "0,0\n10,5\n"),
        ("wide.csv", "time,a,b (cm)\n0,1,100\n1,2,\n2,3,300\n"),
        ("back.csv", "0,1,1\n0,2,2\n"),
    ]);
    let measured =
        "output.gauges=[{name=\"a\",at=1,measured={file=\"wide.csv\",column=\"B\",scale=0.01}}]";
    let case = folder
        .build(
            LINE,
            &["bed.elevation.file=two.csv", "physics.rain={file=\"wide.csv\",column=2}", measured],
        )
        .0;
    assert_eq!(case.problem.bed.at([4.0, 0.0], 9.0), 2.0);
    assert_eq!(
        [-1.0, 0.5, 7.0].map(|t| case.problem.physics.rain.at([4.0, 0.0], t)),
        [1.0, 1.5, 3.0]
    );
    assert_eq!(case.output.gauges[0].measured, Some(vec![[0.0, 1.0], [2.0, 3.0]]));
    folder.refuses(LINE, &["bed.elevation.file=two.csv", "mesh.x=[0,30]"], &["past the profile"]);
    folder.refuses(LINE, &["physics.rain={file=\"wide.csv\",column=4}"], &["from 2 to 3"]);
    folder.refuses(LINE, &["physics.rain={file=\"back.csv\",column=3}"], &["back.csv:2: "]);
}

#[test]
fn regions_and_outlines_are_found_again_from_another_folder() {
    let square =
        |low: f64, high: f64| format!("{low},{low}\n{high},{low}\n{high},{high}\n{low},{high}\n");
    let folder = Folder::with(&[
        ("rim.csv", &square(0.0, 10.0)),
        ("houses/a.csv", &square(1.0, 2.0)),
        ("houses/b.csv", &square(3.0, 4.0)),
    ]);
    let settings = [
        "mesh={outline=\"rim.csv\",size=\"1-0.5*houses\"}",
        "regions.houses.files=houses/*.csv",
        "bed.raise=3*houses",
        "boundary.top=transmissive",
    ];
    let (first, mesh) = folder.build(PLANE, &settings);
    let (second, again) = Folder::with(&[]).build(&first.as_run(), &[]);
    assert_eq!(mesh, again);
    assert_eq!([1.5, 2.5, 3.5].map(|x| second.problem.bed.at([x, x], 0.0)), [3.0, 0.0, 3.0]);
    folder.refuses(&first.as_run(), &["mesh.size=x-5"], &["`mesh.size` is -", "greater than 0"]);
    folder.refuses(&first.as_run(), &["mesh.size=1e-6"], &["over 20000000 triangles"]);
}

#[test]
fn every_case_of_the_paper_loads_without_a_warning() {
    let cases: Vec<_> = glob::glob("cases/paper/*.toml").unwrap().flatten().collect();
    assert!(cases.len() >= 6);
    for path in cases {
        let case = crate::case::Case::load(&path, &[]).unwrap();
        assert_eq!(super::with_mesh(case).map(|(case, _)| case.warnings), Ok(vec![]), "{path:?}");
    }
}
