//! The commands of `docs/tutorial.md` work, and what it says of their results is true.

use std::path::Path;

use crate::support::{PROGRAM, Sandbox};

#[test]
fn the_tutorial_leads_to_a_flood_map() {
    let blocks = include_str!("../../docs/tutorial.md").split("```sh\n").skip(1);
    let commands: String = blocks.map(|block| block.split_once("```").unwrap().0).collect();
    let script = format!("PATH=\"$1:$PATH\"\n{commands}");
    let folder = Path::new(PROGRAM).parent().unwrap().to_str().unwrap();
    let sandbox = Sandbox::new("");
    sandbox.launch(&["sh", "-ec", &script, "sh", folder]).wait().expect(0);

    for file in
        ["out/valley/report.html", "out/valley/max_depth.tif", "depth_240s.tif", "valley.nc"]
    {
        assert!(sandbox.path(file).exists(), "{file}");
    }
    let peak = |out| sandbox.out(out).gauges().column("village.h").into_iter().fold(0.0, f64::max);
    let (open, walled) = (peak("out/valley"), peak("out/wall"));
    assert!(open > 0.5 && walled < 0.8 * open, "{open} m, and {walled} m with the wall");
}
