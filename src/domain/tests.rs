use super::curve::{self, Centre};
use super::partition::{self, Load};
use crate::mesh::generate::Lattice;
use crate::mesh::geometry::{Bounds, centroid, distance};
use crate::mesh::{Across, MAX_ELEMENTS, MeshElement, Part};
use crate::parallel::{Comm, runtime};
use crate::simd::BLOCK;

const SQUARE: Bounds = Bounds { low: [-1.0; 2], high: [1.0; 2] };

/// Runs the calling test again on so many ranks, which get to do the work.
fn on_ranks(ranks: usize, work: impl FnOnce(&Comm)) {
    if runtime::launched() {
        return work(&runtime::start());
    }
    let mut command = std::process::Command::new("mpirun");
    // Other tests may have started MPI in this process, which leaves its marks.
    command.env_clear().envs(std::env::vars().filter(|(name, _)| {
        !["OMPI_", "PMIX_", "PMI_", "ORTE_"].iter().any(|start| name.starts_with(start))
    }));
    for name in ["ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"] {
        command.env(format!("OMPI_{name}"), "1");
    }
    command.args(["-n", &ranks.to_string()]).arg(std::env::current_exe().unwrap());
    let done = command
        .args(["--exact", std::thread::current().name().unwrap(), "--nocapture"])
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
    assert!(done.status.success() && said.contains("1 passed"), "{said}");
}

#[test]
fn ranks_together_find_one_curve_and_an_even_partition_in_stages() {
    on_ranks(5, |comm| {
        let lattice = Lattice::new(SQUARE, [61, 47]);
        let (count, element) = (lattice.elements(), |id: u32| lattice.element(id).unwrap());
        let order = |holder: &dyn Fn(u32) -> usize| {
            let own = (0..count as u32).filter(|&id| holder(id) == comm.rank());
            let centres = own.map(|id| Centre::new(id, element(id).corners)).collect();
            comm.gather_to_all(curve::order(comm, centres, count, 100))
        };
        let curve = order(&|_| 0);
        assert_eq!(curve, order(&|id| id as usize * 5 / count));
        assert_eq!(curve, order(&|id| 1 + (id as usize).pow(2) % 7 % 4));
        let mut block_of = vec![u32::MAX; count];
        (0..).zip(&curve).for_each(|(place, &id)| block_of[id as usize] = place / BLOCK as u32);
        assert!(curve.len() == count && !block_of.contains(&u32::MAX));
        // The curve never leaps.
        let centres: Vec<_> = curve.iter().map(|&id| centroid(element(id).corners)).collect();
        assert!(centres.windows(2).all(|pair| distance(pair[0], pair[1]) < 10.0 * 2.0 / 47.0));

        let (places, mut loads, mut joins) =
            (curve::stretch(comm.rank(), 5, count), vec![], vec![]);
        for ids in curve[places].chunks(BLOCK) {
            let block = block_of[ids[0] as usize];
            let is_fine = centres[block as usize * BLOCK][0] > 0.6;
            loads.push(Load { block, work: if is_fine { [0, 0, 64] } else { [16, 0, 0] } });
            for (&id, side) in ids.iter().flat_map(|id| [0, 1, 2].map(|side| (id, side))) {
                if let Across::Element { index, .. } = element(id).across(side) {
                    joins.push([block, block_of[index as usize]]);
                }
            }
        }
        let owners =
            partition::in_stages(comm, &loads, &joins, vec![(2, 4), (2, 2), (2, 1)], 4).unwrap();
        for kind in [0, 2] {
            let mut work = [0; 5];
            loads
                .iter()
                .zip(&owners)
                .for_each(|(load, &owner)| work[owner] += i64::from(load.work[kind]));
            let work = comm.count(work);
            assert!(work.iter().all(|&own| 45 * own < 10 * work.iter().sum::<i64>()), "{work:?}");
        }
        let owners = comm.gather_to_all(owners);
        let cut = joins.iter().filter(|join| owners[join[0] as usize] != owners[join[1] as usize]);
        let [cut] = comm.count([cut.count() as i64]);
        assert!(cut < count as i64 / 6, "{cut} sides are cut");
    });
}

#[test]
fn the_largest_mesh_is_numbered_closed_and_shared_out_without_overflow() {
    let cells = [25_000, 14_000];
    let lattice = Lattice::new(Bounds { low: [0.0; 2], high: cells.map(|n| n as f64) }, cells);
    assert_eq!(lattice.elements(), MAX_ELEMENTS);
    let parts = [0; 4].map(|_| Part { name: "rim".into(), boundary: None });
    let draft = lattice.border().unwrap();
    let tags: Vec<_> = draft.rim().iter().map(|side| side.tags[0] as usize).collect();
    let border = draft.finish(&parts, &tags).unwrap();
    assert_eq!(border.elements.len(), 4 * (2 * 25_000 + 2 * 14_000 - 4));
    let element = |id: u32| match MeshElement::new(&border, border.index_of(id)) {
        outer if outer.id == id => outer,
        _ => lattice.element(id).unwrap(),
    };
    let (mut random, last) = (fastrand::Rng::with_seed(1), MAX_ELEMENTS as u32 - 1);
    for id in (0..5000).map(|_| random.u32(..last)).chain(0..9).chain(last - 200_000..=last) {
        let (own, cell) = (element(id), u64::from(id) / 4);
        assert_eq!(own.corners[2], [cell % 25_000, cell / 25_000].map(|line| line as f64 + 0.5));
        assert_eq!(u64::from(own.nodes[2]), 25_001 * 14_001 + cell);
        for side in 0..3 {
            let Across::Element { index, side: far } = own.across(side) else {
                panic!("{id} has a rim")
            };
            let (other, far) = (element(index), usize::from(far));
            assert_eq!(other.across(far), Across::Element { index: id, side: side as u8 });
            assert_eq!(
                [own.nodes[side], own.nodes[(side + 1) % 3]],
                [other.nodes[(far + 1) % 3], other.nodes[far]]
            );
        }
    }
    for ranks in [1, 33, 1000, 100_003] {
        let stretches: Vec<_> =
            (0..ranks).map(|rank| curve::stretch(rank, ranks, MAX_ELEMENTS)).collect();
        assert!(
            stretches.windows(2).all(|two| two[0].end == two[1].start && two[0].end % BLOCK == 0)
        );
        assert_eq!((stretches[0].start, stretches[ranks - 1].end), (0, MAX_ELEMENTS));
        let (mut group, mut longest) = (ranks, u32::MAX);
        for (parts, length) in partition::stages(ranks, MAX_ELEMENTS, 600) {
            let runs = (1 << curve::depth(MAX_ELEMENTS)) * group / ranks / length as usize;
            assert!(
                runs < 50_000 && length <= longest && length.is_power_of_two(),
                "{ranks} ranks"
            );
            (group, longest) = (group.div_ceil(parts), length);
        }
        assert_eq!(group, 1);
    }
    let blocks = (MAX_ELEMENTS / BLOCK) as u32;
    for block in (0..5000).map(|_| random.u32(..blocks - 1)).chain([0, blocks - 2]) {
        assert!(curve::path_to(block, MAX_ELEMENTS) < curve::path_to(block + 1, MAX_ELEMENTS));
    }
    // The dearest blocks there can be, in two kinds.
    let run = (MAX_ELEMENTS / BLOCK / 1000) as u64 * 2048;
    let (kinds, weights) = partition::within_32_bits(&[[run, 0, 3 * run]; 1000]);
    assert!(kinds == 2 && weights.iter().all(|&weight| weight > 1000));
    assert!(weights.iter().map(|&weight| i64::from(weight)).sum::<i64>() < i64::from(i32::MAX));
}
