// cargo run --release --example standing_wave

use std::ops::ControlFlow;

use shoalmesh::{Case, Existing, Result, Snapshot};

/// Half a period of the slowest wave in a basin: the high water crosses to the other wall.
const CASE: &str = r#"
[mesh]
x = [0, 10]
cells = 20

[initial]
eta = "1 + 0.001*cos(pi*x/10)"

[time]
end = 3.1928
"#;

pub fn main() -> Result<()> {
    let case = Case::from_toml(CASE, ".", &["scheme.degree=3".into()])?;
    let summary = shoalmesh::run(&case, "out/standing_wave", Existing::Replace, |step| {
        if step.count() % 20 == 0
            && let Some(water) = step.water_at([5.1, 0.0])
        {
            println!("t = {:.2} s: {:.5} m2/s pass the middle", step.time(), water.hu);
        }
        ControlFlow::Continue(())
    })?;
    if let Some(water) = Snapshot::read("out/standing_wave", None)?.water_at([10.0, 0.0]) {
        println!("After {} steps the level at the far wall is {:.4} m", summary.steps, water.eta());
    }
    Ok(())
}
