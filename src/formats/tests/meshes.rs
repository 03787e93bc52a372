//! Every sample is the rectangle from (0, 0) to (2, 1), in four triangles.

use super::*;

fn bed() -> Option<Bed> {
    Some(Bed::AtVertices(vec![-1.0, -2.0, -3.0, -4.0, -5.0, -6.5]))
}

fn mesh(input: impl AsRef<[u8]>) -> Result<MeshFile> {
    read_with(read_mesh, input, "cli")
}

fn areas(mesh: &MeshFile) -> Vec<f64> {
    let area = |[a, b, c]: [[f64; 2]; 3]| {
        0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
    };
    mesh.triangles
        .iter()
        .map(|corners| area(corners.map(|vertex| mesh.vertices[vertex as usize])))
        .collect()
}

/// Each tag as `name/number`, with the midpoints of its edges.
fn tags(mesh: &MeshFile) -> Vec<String> {
    let describe = |(tag, index): (&Tag, u32)| {
        let edges = mesh.tagged_edges.iter().filter(|edge| edge.1 == index);
        let ends = edges.map(|edge| edge.0.map(|vertex| mesh.vertices[vertex as usize]));
        let mut middles: Vec<_> = ends
            .map(|[a, b]| format!("{:.1},{:.1}", (a[0] + b[0]) / 2.0, (a[1] + b[1]) / 2.0))
            .collect();
        middles.sort();
        let number = tag.number.map(|number| number.to_string()).unwrap_or_default();
        format!("{}/{number} {}", tag.name.as_deref().unwrap_or_default(), middles.join(" "))
    };
    mesh.tags.iter().zip(0..).map(describe).collect()
}

fn rectangle(name: &str) -> MeshFile {
    let mesh = mesh(seed(name)).unwrap();
    assert_eq!(mesh.vertices.len(), 6, "{name}");
    approx::assert_abs_diff_eq!(areas(&mesh)[..], [0.5; 4][..], epsilon = 1e-10);
    mesh
}

#[test]
fn gmsh_gives_corners_names_and_twins_in_every_form() {
    for name in ["v2_text", "v2_binary_order2", "v4_text_quads_order2", "v4_binary_parametric"] {
        let mesh = rectangle(&format!("gmsh/{name}.msh"));
        assert_eq!(
            tags(&mesh),
            ["open sea/7 0.5,0.0 1.5,0.0", "/3 0.0,0.5 2.0,0.5", "/8 0.5,1.0 1.5,1.0"]
        );
        assert_eq!(mesh.bed, None);
        assert!(mesh.periodic.len() >= 2);
        for [a, b] in
            mesh.periodic.iter().map(|pair| pair.map(|vertex| mesh.vertices[vertex as usize]))
        {
            assert_eq!([a[0] - b[0], a[1] - b[1]], [2.0, 0.0]);
        }
    }
}

#[test]
fn adcirc_depths_become_elevations_and_boundaries_get_names() {
    let mesh = rectangle("adcirc/fort.14");
    assert_eq!(mesh.bed, bed());
    assert_eq!(
        tags(&mesh),
        ["open1/ 0.5,0.0 1.5,0.0", "land1/ 0.5,1.0 1.5,1.0", "land2/ 0.0,0.5 2.0,0.5"]
    );
}

#[test]
fn an_adcirc_island_is_closed() {
    let island = mesh(seed_text("adcirc/fort.14").replace("3 0\n4\n5\n6", "3 1\n1\n5\n4")).unwrap();
    assert_eq!(tags(&island)[1], "land1/ 0.0,0.5 0.5,0.5 0.5,1.0");
}

#[test]
fn sms_nodestrings_become_tags() {
    let mesh = rectangle("sms/basin.2dm");
    assert_eq!((&mesh.bed, &mesh.element_labels[..]), (&bed(), &[1, 2, 7, 7][..]));
    assert_eq!(tags(&mesh), ["open sea/7 0.5,0.0 1.5,0.0", "/2 0.5,1.0 1.5,1.0"]);
}

#[test]
fn selafin_takes_its_tags_from_the_file_beside_it() {
    let (tagged, bare) =
        (rectangle("selafin/big_single_with_cli.slf"), rectangle("selafin/little_double.slf"));
    assert_eq!(
        tags(&tagged),
        [
            "liquid1/ 0.5,0.0 1.5,0.0",
            "wall/ 0.0,0.5 0.5,1.0 1.5,1.0 2.0,0.5",
            "telemac1/ 0.5,0.0 1.5,0.0"
        ]
    );
    assert_eq!((tagged.bed, bare.bed, bare.tags), (bed(), bed(), vec![]));
    let whole = seed("selafin/big_single_with_cli.slf");
    let last_line = whole.trim_ascii_end().iter().rposition(|&byte| byte == b'\n').unwrap();
    assert_refused(mesh(&whole[..last_line]), "file.cli: the nodes of this file do not go around");
}

#[test]
fn a_dented_quadrilateral_is_cut_inside() {
    for corners in ["1 2 3 4", "2 3 4 1"] {
        let dart =
            mesh(format!("ND 1 0 0 0\nND 2 9 -1 0\nND 3 8 0 0\nND 4 9 1 0\nE4Q 1 {corners}"))
                .unwrap();
        assert_eq!(areas(&dart), [4.0, 4.0]);
    }
}

#[test]
fn resaved_meshes_read_the_same() {
    for name in
        ["gmsh/v2_text.msh", "gmsh/v4_text_quads_order2.msh", "adcirc/fort.14", "sms/basin.2dm"]
    {
        let text = seed_text(name).replace("open sea", "océan");
        let fortran = text
            .replace("6.5", "0.65D+01")
            .replace("E3T ", "e3t\t")
            .replace("NS ", "NS\u{a0}")
            .replace("Nodes", "NODES");
        for bytes in resaved(&text).into_iter().chain([fortran.into()]) {
            assert_eq!(mesh(bytes).unwrap(), mesh(&text).unwrap(), "{name}");
        }
    }
}

#[test]
fn a_file_cut_short_never_gives_part_of_its_triangles() {
    for name in [
        "gmsh/v2_text.msh",
        "gmsh/v4_binary_parametric.msh",
        "adcirc/fort.14",
        "selafin/little_double.slf",
    ] {
        let bytes = seed(name);
        for length in 0..bytes.len() {
            let read = parse_mesh(&bytes[..length], name, &|_| Ok(None));
            assert!(
                read.ok().is_none_or(|mesh| mesh.triangles.len() == 4),
                "{name} cut at {length}"
            );
        }
    }
}

#[test]
fn mistakes_in_meshes_name_their_line() {
    let gmsh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n\
                $Elements\n1\n1 2 0 1 2 3\n$EndElements\n";
    let (adcirc, sms) = (&seed_text("adcirc/fort.14")[..], &seed_text("sms/basin.2dm")[..]);
    for (text, from, to, expected) in [
        (gmsh, "2.2", "4.0", "file:2: Gmsh format 4.0 is not read"),
        (
            gmsh,
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes",
            "$NOD",
            "Gmsh format 1.0 is not read",
        ),
        (gmsh, "3 0 1 0", "3 0 0 1", "the mesh lies in a vertical plane"),
        (gmsh, "\n3\n", "\n3000000000\n", "file:5: the file promises 3000000000 nodes"),
        (gmsh, "2 1 0 0", "2 nan 0 0", "file:7: node 2 is at"),
        (gmsh, "3 0 1 0", "2 0 1 0", "file:8: node 2 is defined twice"),
        (gmsh, "1 2 3", "1 2 9", "file:12: node 9 is used"),
        (gmsh, "1 2 0 1", "1 4 0 1 1", "file:12: this is a 3D mesh"),
        (gmsh, "1 2 0 1", "1 1 0", "file: the mesh has no triangles"),
        (adcirc, "3 6 !", "3 6000000000 !", "file:2: the file promises"),
        (adcirc, "2.0 0.0 3.0", "2.0 0.0", "file:5: the line ends before the depth"),
        (sms, "-5.0", "-5.O", "file:11: expected z, found `-5.O`"),
        (sms, "E3T", "\u{200b}E3T", "file:3: the card"),
        (sms, "-60", "60", "does not end"),
    ] {
        assert_refused(mesh(text.replace(from, to)), expected);
    }
}

#[test]
fn basement_gives_each_element_its_bed() {
    let nodes = "ND 1 0 0 0\nND 2 1 0 0\nND 3 1 1 0\nND 4 0 1 0\nND 5 2 0 0\n";
    let read =
        |elements: &str| mesh(format!("MESH2D\nNUM_MATERIALS_PER_ELEM 2\n{elements}{nodes}"));
    let beds = read("E4Q 1 1 2 3 4 7 412.4\nE3T 2 2 5 3 7 413\n").unwrap().bed;
    assert_eq!(beds, Some(Bed::OfTriangles(vec![412.4, 412.4, 413.0])));
    assert!(read("E3T 1 1 2 3 7 2\n").unwrap().bed.unwrap().is_zero());
    assert_refused(read("E3T 1 1 2 3 7 412.4\nE3T 2 2 5 3 7\n"), "element 2 has no elevation");
}

#[test]
fn telemac_numbers_from_the_south_west_wherever_its_file_starts() {
    let whole = seed("selafin/big_single_with_cli.slf");
    // The nodes anticlockwise from (0, 0), and each one's codes.
    for (codes, expected) in [
        (
            ["2 2", "4 5", "4 5", "2 2", "5 4", "5 4"],
            &["telemac1/ 1.5,0.0", "telemac2/ 0.5,1.0"][..],
        ),
        (
            ["2 2", "4 5", "4 5", "5 4", "5 4", "2 2"],
            &["telemac1/ 1.5,0.0 2.0,0.5", "telemac2/ 1.5,1.0"],
        ),
        (["4 5", "4 5", "2 2", "2 2", "2 2", "4 5"], &["telemac1/ 0.0,0.5 0.5,0.0"]),
        (["4 5", "2 2", "5 4", "5 4", "2 2", "4 5"], &["telemac1/ 2.0,0.5", "telemac2/ 0.0,0.5"]),
    ] {
        for first in 0..6 {
            let line = |step: usize| {
                format!(
                    "{} 2 0 0 0 0 2 0 0 0 {} 0\n",
                    codes[step % 6],
                    [1, 2, 3, 6, 5, 4][step % 6]
                )
            };
            let cli: String = (first..first + 6).map(line).collect();
            let read =
                mesh([fuzzing::split(&whole).0, b"--beside--\n", cli.as_bytes()].concat()).unwrap();
            let mut numbered = tags(&read);
            numbered.retain(|tag| tag.starts_with("telemac"));
            assert_eq!(numbered, expected, "{cli}");
        }
    }
}
