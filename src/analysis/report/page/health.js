// How far the run can be trusted, and where its time went.

function healthTiles(summary, dimension) {
  const { volume, history } = summary;
  const most = extent(history.map((moment) => moment.volume), [volume.initial, volume.final])[1];
  const tile = (value, label) => html("div", {}, html("b", {}, value), label);
  const bytes = summary.peak_memory_bytes.reduce((sum, each) => sum + each, 0);
  return html("div", { class: "tiles" },
    tile(format(most && Math.abs(volume.final - volume.initial - volume.inflow) / most, 2), "volume error, relative"),
    tile(`${format(volume.inflow)} m${dimension === 1 ? "²" : "³"}`, "net inflow"),
    tile(`${format(summary.min_depth)} m`, "least depth"),
    tile(`${format(summary.min_element_height)} m`, "thinnest element"),
    tile(`${format(summary.max_vertex_displacement)} m`, "furthest vertex travel"),
    summary.element_updates > 0 && tile(count(summary.element_updates), "steps of single elements"),
    tile(`${format(bytes / 1e6)} MB`, "peak memory, all ranks"),
  );
}

function historyCharts({ history, volume }, dimension, snapshotTimes) {
  const unit = dimension === 1 ? "m²" : "m³";
  const plot = (title, yLabel, moments, value, from = []) => {
    const series = [{ x: moments.map((moment) => moment.time), y: moments.map(value), style: "computed" }];
    const yRange = widen(extent(series[0].y, from), 0.06);
    return chart({ title, yLabel, series, yRange, width: 380, height: 210 });
  };
  // A step that lands on a snapshot is cut short for that reason alone.
  const fullSteps = history.filter((moment) => !snapshotTimes.includes(moment.time));
  return [
    plot("Volume", unit, history, (moment) => moment.volume, [0]),
    plot("Volume that inflow does not explain", unit, history, (moment) => moment.volume - volume.initial - moment.inflow),
    plot("Time between meetings of all elements", "s", fullSteps.length > 1 ? fullSteps : history.slice(1), (moment) => moment.time_step, [0]),
  ];
}

function table(title, rows) {
  const row = (cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell)));
  return html("figure", {}, html("figcaption", {}, html("b", {}, title)), html("table", {}, ...rows.map(row)));
}

function phaseTable({ total, setup, stepping, motion, communication, output }) {
  const phases = [["Set-up", setup], ["Stepping", stepping], ["\u2003moving the mesh", motion], ["\u2003messages", communication], ["Output", output]];
  const share = (seconds) => html("div", { class: "share", style: `--share: ${(100 * seconds) / total}%` });
  return table("Wall time by phase", phases.map(([name, seconds]) => [name, share(seconds), `${format(seconds, 2)} s`]));
}

// On a line it is a chart, and in the plane a map.
async function shortSteps({ grid, rates }, land) {
  const [values, title] = [await unpack(rates), "Where the steps are short"];
  const unit = "shortest step / own step";
  if (!land) {
    const x = Array.from(values, (_, i) => linear([-0.5, grid.columns - 0.5], [grid.box[0], grid.box[2]])(i));
    return [chart({ title, xLabel: "x (m)", yLabel: unit, series: [{ x, y: values, style: "computed" }], yRange: [0, 1.05], width: 380, height: 210 })];
  }
  const map = new MapView(land, []);
  const layer = { grid, values, scale: colourScale(PALETTES.speed, [0, 1]), depth: values.map((rate) => (rate >= 0 ? 1 : 0)), film: 0.5 };
  const describe = (place) => (valueAt(values, grid, place) >= 0 ? `${format(valueAt(values, grid, place), 2)} of the most steps` : "dry");
  return [map.canvas, map.readout, () => map.show({ layer, title: unit, caption: `${title}, in the snapshots`, shore: [], describe })];
}

async function showHealth({ summary, dimension, short_steps }, snapshotTimes, land) {
  const repairs = Object.entries(summary.repairs).map(([name, times]) => [name.replaceAll("_", " "), count(times)]);
  const errors = Object.entries(summary.errors).map(([name, { l1, linf }]) => [name, `mean ${format(l1)}`, `largest ${format(linf)}`]);
  const charts = html("div", { class: "charts narrow" },
    ...historyCharts(summary, dimension, snapshotTimes),
    Object.keys(summary.budget).length > 0 && budgetTable(summary, dimension),
    phaseTable(summary.seconds),
    table("Repairs", repairs.length ? repairs : [["None"]]),
    errors.length > 0 && table("Errors against the exact solution", errors),
  );
  const [picture, readout, draw] = await shortSteps(short_steps, land);
  const card = section("health", "Health of the run");
  card.append(healthTiles(summary, dimension), charts);
  if (land) card.append(picture, readout);
  else charts.append(picture);
  draw?.();
}
