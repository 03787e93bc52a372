//! A small case that uses every output, and a reader of its files that is not the program's.

use std::path::Path;

use crate::support::Sandbox;

/// A bore crosses a pond, where the mesh follows it, and runs up a dry, bumpy slope.
pub const FLOOD: &str = r#"
title = "A flood"
[mesh]
x = [0, 4]
y = [0, 2]
cells = [16, 4]
[bed]
elevation = "0.2*x + 0.05*sin(3*x)*cos(2*y)"
[initial]
eta = "if(x < 0.6, 0.65 + 0.05*y, 0.4)"
[motion]
rest = false
[time]
end = 0.8
[output]
times = [0.1, 0.2, 0.3, 0.4]
gauges = [{ name = "inside", at = [1.3, 0.7] }, { name = "vertex", at = [2, 1] }, { name = "corner", at = [0, 0] }]
gauge_every = 0.025
maxima = { cell = 0.125 }
"#;

pub const MAPS: [&str; 5] =
    ["max_depth.tif", "max_level.tif", "max_speed.tif", "arrival.tif", "max_hazard.tif"];

pub fn open(path: &Path, mode: hdf5::OpenMode) -> hdf5::File {
    // A lock would live on in the programs that other tests start meanwhile.
    let mut options = hdf5::File::with_options();
    #[cfg(hdf5_locks_are_optional)]
    options.fapl().file_locking(false);
    options.open_as(path, mode).unwrap()
}

/// The time of each stored snapshot, and the bits of all its datasets.
pub fn snapshots(run: &Sandbox) -> Vec<(f64, Vec<u64>)> {
    let file = open(&run.result("solution.h5"), hdf5::OpenMode::Read);
    let times = file.dataset("time").unwrap().read_raw::<f64>().unwrap();
    let read = |(index, time)| {
        let datasets = file.group(&format!("snapshots/{index}")).unwrap().datasets().unwrap();
        let values = datasets.iter().flat_map(|dataset| dataset.read_raw::<f64>().unwrap());
        (time, values.map(f64::to_bits).collect())
    };
    times.into_iter().enumerate().filter(|(_, time)| !time.is_nan()).map(read).collect()
}

pub fn times(run: &Sandbox) -> Vec<f64> {
    snapshots(run).into_iter().map(|(time, _)| time).collect()
}

/// Requires the same bits in all that does not depend on the machine.
#[track_caller]
pub fn assert_same_results(run: &Sandbox, reference: &Sandbox) {
    let [summary, expected] = [run, reference].map(|run| {
        let mut summary = run.summary();
        for key in ["ranks", "repartitions", "seconds", "peak_memory_bytes"] {
            summary[key].take();
        }
        summary
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&summary[key], value, "{key} differs");
    }
    assert!(snapshots(run) == snapshots(reference), "the snapshots differ");
    for name in ["gauges.csv", "solution.xdmf"].into_iter().chain(MAPS) {
        let [file, expected] = [run, reference].map(|run| std::fs::read(run.result(name)).unwrap());
        assert!(file == expected, "{name} differs");
    }
}

/// A raster's cells, northernmost row first.
pub fn cells(run: &Sandbox, name: &str) -> Vec<f64> {
    let (map, raw) = (run.result(name), run.path("cells.bin"));
    let words = ["gdal_translate", "-q", "-of", "ENVI", "-ot", "Float64"];
    let paths = [&map, &raw].map(|path| path.to_str().unwrap());
    run.ranks(1).launch(&[&words[..], &paths].concat()).wait().expect(0);
    std::fs::read(&raw)
        .unwrap()
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f64::from_ne_bytes(bytes))
        .collect()
}
