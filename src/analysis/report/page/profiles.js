// The animation of a 1D run, and the paths of its vertices.

async function showProfiles(packed) {
  const frames = await Promise.all(packed.frames.map(unpackAll));
  const [first, times] = [frames[0], frames.map((frame) => frame.time)];
  const over = (key) => extent(...frames.map((frame) => frame[key]));
  const [xRange, levels] = [over("vertices"), widen(over("eta"), 0.1)];
  const scenery = widen(extent(over("bed"), over("eta")), 0.1);
  const discharges = widen(extent(over("hu"), [-1e-9, 1e-9]), 0.08);
  const paths = Array.from(first.vertices, (_, i) => ({ x: frames.map((frame) => frame.vertices[i]), y: times, style: "vertices" }));
  const along = (options) => chart({ xLabel: "x (m)", xRange, ...options });
  const charts = html("div", { class: "charts" });

  function draw(index) {
    const { x, eta, bed, hu, vertices, time } = frames[index];
    const surface = { x, y: eta, style: "computed" };
    const sea = { x, y: eta.map((level, i) => (Number.isNaN(level) ? bed[i] : level)), style: "sea", filled: true };
    const notch = [levels[0], linear([0, 1], levels)(0.035)];
    const marks = Array.from(vertices, (at) => ({ x: [at, at], y: notch, style: "vertices" }));
    const start = { x: first.x, y: first.eta, style: "initial", name: "at the start" };
    const now = { x: xRange, y: [time, time], style: "now" };
    charts.replaceChildren(
      along({ title: "Water and bed", yLabel: "elevation (m)", yRange: scenery, series: [sea, { x, y: bed, style: "ground", filled: true }, surface] }),
      along({ title: "Water level, over the vertices", yLabel: "level (m)", yRange: levels, series: [...marks, start, surface] }),
      along({ title: "Discharge", yLabel: "hu (m²/s)", yRange: discharges, series: [{ x, y: hu, style: "computed" }] }),
      along({ title: `Paths of the vertices${packed.stride > 1 ? ` (1 in ${packed.stride})` : ""}`, yLabel: "time (s)", yRange: widen(extent(times)), series: [...paths, now] }),
    );
  }

  const player = new Player(frames, draw);
  section("water", "Water").append(charts, player.node);
  await player.refresh();
}
