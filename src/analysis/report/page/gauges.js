// The gauges' records, over measurements where the case gives them.

const GAUGE_FIELDS = [
  { key: "eta", name: "Level", label: "level (m)" },
  { key: "h", name: "Depth", label: "depth (m)" },
  { key: "speed", name: "Speed", label: "speed (m/s)" },
  { key: "hu", name: "hu", label: "hu (m²/s)" },
  { key: "hv", name: "hv", label: "hv (m²/s)" },
];

function showGauges(gauges, dimension) {
  const fields = GAUGE_FIELDS.slice(0, 3 + dimension);
  const field = choice(fields, fields[0], draw);
  const narrow = gauges.length % 3 === 0 || gauges.length > 4;
  const charts = html("div", { class: narrow ? "charts narrow" : "charts" });

  function figure(gauge) {
    const { key, label } = field.chosen;
    const measured = key === "eta" && gauge.measured;
    const series = [{ ...gauge.records[key], style: "computed", name: measured && "computed" }];
    if (measured) series.unshift({ ...measured, style: "measured", name: "measured" });
    return chart({ title: gauge.name, yLabel: label, series, width: narrow ? 380 : 560, height: 230 });
  }

  function draw() {
    charts.replaceChildren(...gauges.map(figure));
  }

  section("gauges", "Gauges", field).append(charts);
  draw();
}
